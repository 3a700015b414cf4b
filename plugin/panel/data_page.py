"""The first page: the layers, tables and rasters that the study holds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape

from qgis.gui import QgisInterface
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QMenu, QToolButton, QWidget

from ...engine.jobs.job import Input, InputKind
from ...engine.jobs.study.content import StudyContent, StudyLayer, as_stored
from ...engine.jobs.study.job_io import missing_inputs
from ...engine.jobs.study.settings import given_settings
from ...engine.jobs.study.steps import next_design_job
from ...engine.model.text import tr
from ...engine.tables.spreadsheet import read_table
from ...processing_provider.algorithm import RESOURCES
from .importing import INPUTS, Source, with_input
from .open_study import SIZE, OpenStudy
from .widgets import Guard, ask_for_file, empty, note, stack, suitable_layers

USUAL = ("streets", "buildings", "sources", "dem", "pipes", "nodes", "catalogue", "prices")
EXAMPLES = {"prices": "prices.csv", "tank_costs": "tank-costs.csv"}


class DataPage(QWidget):
    """A line for each input, with what the study has of it and a menu to change that."""

    def __init__(self, study: OpenStudy, iface: QgisInterface, guard: Guard) -> None:
        super().__init__()
        self._study, self._iface, self._guard = study, iface, guard
        self._grid = QGridLayout()
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnStretch(1, 1)
        self._listed: object = None
        self.show_all = QCheckBox(tr("Show every kind of data"))
        self.show_all.toggled.connect(lambda _: self.refresh())
        stack(self, self._grid, self.show_all, margin=6).addStretch(1)

    def refresh(self) -> None:
        content = self._study.content
        needed = {each.name for each in missing_inputs(next_design_job(content), content)}
        lines = [
            (role, self._holding(role), role in needed)
            for role in dict.fromkeys((*USUAL, *INPUTS))
            if role in USUAL or self._holding(role) or self.show_all.isChecked()
        ]
        if lines == self._listed:
            return
        self._listed = lines
        empty(self._grid)
        for line, (role, holding, is_needed) in enumerate(lines):
            declared = INPUTS[role]
            label = note(tr(declared.label), is_bold=bool(holding))
            label.setToolTip(f"<p>{escape(tr(declared.help))}</p>")
            absent = tr("Example prices") if role in ("catalogue", *EXAMPLES) else "–"
            status = note(holding or (tr("Needed") if is_needed else absent), is_error=is_needed)
            for column, widget in enumerate((label, status, self._chooser(declared, holding))):
                self._grid.addWidget(widget, line, column)

    def add(self, role: str, source: Source) -> None:
        """Copy a layer or a file into the study, in place of what it had."""
        study = self._study
        name = tr("Change {layer}", layer=tr(INPUTS[role].label))
        study.change(name, with_input(study.content, study.path, role, source))

    def _holding(self, role: str) -> str:
        content = self._study.content
        if role in content.layers:
            return tr("Rows: {count:,}", count=len(content.layers[role].table.rows))
        if role in content.scenario.documents:
            return content.scenario.documents[role].file_name
        return tr("In the study") if role in content.rasters else ""

    def _chooser(self, declared: Input, holding: str) -> QToolButton:
        chooser = QToolButton()
        chooser.setText(tr("Change") if holding else tr("Add"))
        chooser.setMinimumWidth(12 * self.fontMetrics().averageCharWidth())
        chooser.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        chooser.setMenu(menu := QMenu(chooser))
        menu.aboutToShow.connect(lambda: self._fill(menu, declared, bool(holding)))
        return chooser

    def _fill(self, menu: QMenu, declared: Input, is_held: bool) -> None:
        role = declared.name
        commands: list[tuple[str, Callable[[], None]]] = [
            (layer.name(), partial(self.add, role, layer)) for layer in suitable_layers(declared)
        ]
        commands.append((tr("From a file…"), lambda: self._browse(declared)))
        if role in ("catalogue", *EXAMPLES) and not is_held:
            commands.append((tr("Start from the examples, and edit"), lambda: self._example(role)))
        if is_held and declared.kind is InputKind.TABLE:
            commands.append((tr("Edit its table"), lambda: self._edit(role)))
        if is_held:
            commands.append((tr("Remove from the study"), lambda: self._remove(declared)))
        menu.clear()
        for text, command in commands:
            action = menu.addAction(text.replace("&", "&&"))
            action.triggered.connect(lambda _=False, command=command: self._guard(command))

    def _browse(self, declared: Input) -> None:
        if path := ask_for_file(self, declared):
            self.add(declared.name, path)

    def _example(self, role: str) -> None:
        study, title = self._study, INPUTS[role].label
        material = given_settings(SIZE, study.scenario).get("built_in_catalogue", "pvc")
        name = EXAMPLES.get(role, f"catalogues/{'pvc' if material == 'all' else material}.csv")
        layer = StudyLayer(as_stored(read_table(RESOURCES / name, None, role), tr(title)), title)
        study.change(tr("Change {layer}", layer=tr(title)), study.content.with_data(role, layer))
        self._edit(role)

    def _edit(self, role: str) -> None:
        if (layer := self._study.layers.layer(role)) is not None:
            layer.startEditing()
            self._iface.showAttributeTable(layer)

    def _remove(self, declared: Input) -> None:
        content = self._study.content
        remove: dict[InputKind, Callable[[str, None], StudyContent]] = {
            InputKind.RASTER: content.with_raster,
            InputKind.FILE: content.with_document,
        }
        without = remove.get(declared.kind, content.with_data)(declared.name, None)
        self._study.change(tr("Remove {layer}", layer=tr(declared.label)), without)
