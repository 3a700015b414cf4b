"""The docked panel, which opens and closes studies and follows the project."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QStackedWidget, QWidget

from ...engine.model.text import tr
from ...processing_provider.layers.crs import native_crs
from .background import describe_error
from .map_layers import remove_study_layers, study_in
from .new_study import NewStudyDialog, create_sample_study
from .open_study import OpenStudy
from .study_view import StudyView
from .widgets import button, note, stack

WIDTH = 24  # in heights of a line, as the mean width of a character differs much between systems


class DesignPanel(QgsDockWidget):
    """Shows a study's `view`, or else the ways to start one. Creating it docks it in QGIS."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("Waterwright", iface.mainWindow())
        self.setObjectName("WaterwrightPanel")
        self._iface, self._project = iface, QgsProject.instance()
        self.view: StudyView | None = None
        self.error = note(is_error=True)
        about = tr(
            "A study is one file with your data, rules, scenarios and results. It is saved as you "
            "go, and the design is checked after every change."
        )
        self._commands: dict[str, Callable[[], None]] = {
            tr("New study…"): self.new_study,
            tr("Open a study…"): self._ask_and_open,
        }
        starts = {**self._commands, tr("Try the sample town"): self.open_sample}
        buttons = [button(text, partial(self._guard, c)) for text, c in starts.items()]
        stack(start := QWidget(), note(about), *buttons, self.error, margin=10).addStretch(1)
        self._pages = QStackedWidget()
        self._pages.addWidget(start)
        self.setWidget(self._pages)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        width = WIDTH * self.fontMetrics().height()
        iface.mainWindow().resizeDocks([self], [width], Qt.Orientation.Horizontal)
        self._project.cleared.connect(self.close_study)
        self._project.writeProject.connect(self._save_styles)
        QgsApplication.instance().aboutToQuit.connect(self.close_study)

    def follow_project(self) -> None:
        """Open the study whose layers the project has, if it has any."""
        if path := study_in(self._project):
            self._guard(lambda: self.open_study(path))

    def open_study(self, path: Path) -> None:
        """Open a study in the project, in place of any other."""
        if self.view and self.view.study.path == path.resolve():
            return
        study = OpenStudy(path, self)  # a file that is refused leaves the open one as it is
        self.close_study()
        if is_new := study_in(self._project) != study.path:
            remove_study_layers(self._project)
        is_first = not self._project.mapLayers()
        study.layers.adopt()
        commands = {**self._commands, tr("Close the study"): self._remove_study}
        self.view = StudyView(study, self._iface, commands)
        self._pages.addWidget(self.view)
        self._pages.setCurrentWidget(self.view)
        self.setWindowTitle(f"Waterwright: {study.path.name}")
        self.setUserVisible(True)
        if is_first:
            systems = (each.table.crs for each in study.content.layers.values() if each.table.crs)
            self._project.setCrs(native_crs(next(systems, None)))
        self.view.start()
        if is_new:
            study.layers.save_styles()
            self.view.design.zoom_to_study()

    def close_study(self) -> None:
        """Close the study, and leave its layers in the project."""
        view, self.view = self.view, None
        if view is not None:
            view.remove()
            self._pages.removeWidget(view)
            view.deleteLater()
            view.study.deleteLater()
        self.setWindowTitle("Waterwright")

    def new_study(self) -> None:
        dialog = NewStudyDialog(self)
        if dialog.exec():
            self.open_study(dialog.path)

    def open_sample(self) -> None:
        """Start a new project on a new study of the sample town's streets."""
        if self._iface.newProject(True):
            folder = Path(QgsApplication.qgisSettingsDirPath()) / "waterwright-sample"
            self.open_study(create_sample_study(folder))

    def remove(self) -> None:
        """Close the study, and take the panel out of QGIS."""
        self.close_study()
        self._project.cleared.disconnect(self.close_study)
        self._project.writeProject.disconnect(self._save_styles)
        QgsApplication.instance().aboutToQuit.disconnect(self.close_study)
        self._iface.removeDockWidget(self)
        self.deleteLater()

    def _remove_study(self) -> None:
        self.close_study()
        remove_study_layers(self._project)
        self._iface.mapCanvas().refresh()

    def _save_styles(self, _: object) -> None:
        if self.view is not None:
            self.view.study.layers.save_styles()

    def _ask_and_open(self) -> None:
        folder = self._project.homePath()
        chosen, _ = QFileDialog.getOpenFileName(self, tr("Open a study"), folder, "(*.gpkg)")
        if chosen:
            self.open_study(Path(chosen))

    def _guard(self, command: Callable[[], None]) -> None:
        self.error.setText("")
        try:
            command()
        except Exception as error:
            self.error.setText(describe_error(error))
            self.setUserVisible(True)
