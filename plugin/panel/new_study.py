"""Making a study from layers, an EPANET file, streets or nothing."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QVBoxLayout,
    QWidget,
)

from ...engine.jobs.job import InputKind, Request
from ...engine.jobs.registry import find_job
from ...engine.jobs.runner import run
from ...engine.jobs.study.content import StudyContent
from ...engine.jobs.study.job_io import with_result
from ...engine.jobs.study.store import StudyNotSavedError, StudyStore
from ...engine.model.errors import InputError, WaterwrightError
from ...engine.model.progress import Progress
from ...engine.model.table import Crs
from ...engine.model.text import mark, tr
from ...engine.tables.settings import parse_settings
from ..sample import DEM, PLACE, SHIPPED
from .importing import (
    INPUTS,
    QGIS_CRS,
    Source,
    engine_crs,
    with_blank_network,
    with_input,
    with_tables,
)
from .widgets import LayerChoice, note

NETWORK_LAYERS = ("pipes", "nodes", "reservoirs", "tanks", "pumps", "valves")
STARTS = {
    "streets": (
        mark("Streets, buildings and a source"),
        ("streets", "buildings", "sources", "dem"),
    ),
    "layers": (mark("Layers of pipes and nodes"), (*NETWORK_LAYERS, "dem")),
    "inp": (mark("An EPANET file"), ("network", "dem")),
    "nothing": (mark("Nothing: draw the network"), ("dem",)),
}


def create_study(
    path: Path,
    sources: Mapping[str, Source],
    crs: QgsCoordinateReferenceSystem,
    table_crs: Crs | None = None,
) -> None:
    """Write a new study from its inputs by role, where `network` is an EPANET file.

    `crs` is that of the EPANET file's coordinates, or the one to draw in. `table_crs` is that of
    the coordinates in tables. If any input is refused, no file is left.
    """
    content = StudyContent.empty()
    if "network" in sources:
        job = find_job("importinp")
        settings = parse_settings(job.options, {}) | {"crs": engine_crs(crs)}
        result = run(
            job, Request(settings, files={"network": Path(sources["network"])}), Progress()
        )
        content = content.with_scenario(with_result(job, content.scenario, {}, result))
    roles = [role for role in sources if role != "network"]
    tables = {role: sources[role] for role in roles if INPUTS[role].kind is InputKind.TABLE}
    content = with_tables(content, tables, table_crs)
    if "streets" not in sources:
        content = with_blank_network(content, crs)
    store = StudyStore(path, QGIS_CRS)
    try:
        store.create(content)
    except StudyNotSavedError as error:
        message = tr("{path} could not be created: {reason}", path=path, reason=error)
        raise InputError(message) from error
    try:
        for role in (role for role in roles if role not in tables):
            content = with_input(content, path, role, sources[role])
        store.save(content)
    except WaterwrightError:
        path.unlink()
        raise


def create_sample_study(folder: Path) -> Path:
    """Make a new study of the sample town's streets in a folder, and return its path."""
    folder.mkdir(parents=True, exist_ok=True)
    sources: dict[str, Source] = {
        role: QgsVectorLayer(f"{SHIPPED / PLACE}|layername={name}", name)
        for role, name in (("streets",) * 2, ("buildings",) * 2, ("sources", "borehole"))
    }
    create_study(
        path := _unused(folder), {**sources, "dem": SHIPPED / DEM}, QgsProject.instance().crs()
    )
    return path


class NewStudyDialog(QDialog):
    """Asks what to start from, and creates the study at `path` when it is accepted."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New study"))
        self.setMinimumWidth(560)
        project = QgsProject.instance()
        self.start = QComboBox()
        for name, (label, _) in STARTS.items():
            self.start.addItem(tr(label), name)
        roles = ("streets", "buildings", "sources", *NETWORK_LAYERS, "dem")
        self.layers = {role: LayerChoice(INPUTS[role]) for role in roles}
        self.inp = QgsFileWidget()
        self.inp.setFilter("EPANET (*.inp *.INP)")
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setCrs(project.crs())
        self.table_crs = QgsProjectionSelectionWidget()
        self.table_crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.table_crs.setToolTip(tr("Needed only for a table with x and y columns."))
        self.file = QgsFileWidget()
        self.file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self.file.setConfirmOverwrite(False)  # an existing file is refused
        self.file.setFilter("GeoPackage (*.gpkg)")
        self.file.setFilePath(str(_unused(Path(project.homePath() or Path.home()))))
        self._form = QFormLayout()
        self._form.addRow(tr("Start from"), self.start)
        self._form.addRow(tr("EPANET file"), self.inp)
        for role, choice in self.layers.items():
            self._form.addRow(tr(INPUTS[role].label), choice)
        self._form.addRow(tr("CRS of the network"), self.crs)
        self._form.addRow(tr("CRS of tables"), self.table_crs)
        self._form.addRow(tr("Save the study as"), self.file)
        self.error = note(is_error=True)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addLayout(self._form)
        text = tr("The study takes copies, so your layers are not changed. You can add more later.")
        for widget in (note(text), self.error, buttons):
            layout.addWidget(widget)
        layout.insertStretch(1)
        if self.layers["pipes"].source() and not self.layers["streets"].source():
            self.start.setCurrentIndex(self.start.findData("layers"))
        self.start.currentIndexChanged.connect(self._show_fields)
        self._show_fields()

    @property
    def path(self) -> Path:
        chosen = self.file.filePath().strip()
        return Path(chosen if chosen.lower().endswith(".gpkg") else f"{chosen}.gpkg").expanduser()

    def accept(self) -> None:
        """Create the study, or stay open and say why not."""
        start, sources = self.start.currentData(), dict[str, Source]()
        for role in STARTS[start][1]:
            if role == "network":
                sources[role] = Path(self.inp.filePath())
            elif (source := self.layers[role].source()) is not None:
                sources[role] = source
        try:
            if not self.path.is_absolute():
                raise InputError(tr("Choose a folder and a name for the study."))
            if start == "inp" and not self.inp.filePath():
                raise InputError(tr("Choose the EPANET file."))
            if start != "nothing" and (first := STARTS[start][1][0]) not in sources:
                raise InputError(tr("Choose a layer for “{name}”.", name=tr(INPUTS[first].label)))
            if start == "nothing" and not self.crs.crs().isValid():
                raise InputError(tr("Choose a CRS, as lengths are measured on the ground."))
            create_study(self.path, sources, self.crs.crs(), engine_crs(self.table_crs.crs()))
        except (WaterwrightError, OSError) as error:
            self.error.setText(str(error))
        else:
            super().accept()

    def _show_fields(self) -> None:
        start = self.start.currentData()
        fields = {**self.layers, "network": self.inp, "crs": self.crs, "table_crs": self.table_crs}
        shown = {*STARTS[start][1], "crs" if start in ("inp", "nothing") else "table_crs"}
        for role, widget in fields.items():
            widget.setVisible(role in shown)
            self._form.labelForField(widget).setVisible(role in shown)


def _unused(folder: Path) -> Path:
    names = (folder / f"study{n if n > 1 else ''}.gpkg" for n in range(1, 10_000))
    return next(path for path in names if not path.exists())
