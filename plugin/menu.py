"""Plugins > Waterwright."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsApplication, QgsProcessingAlgorithm, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QFileDialog, QMenu, QPushButton, QWidget

from ..engine.model.errors import WaterwrightError
from ..engine.model.text import tr
from ..processing_provider import packages
from ..processing_provider.algorithm import ICON
from ..processing_provider.messages import show_message
from ..processing_provider.open_dialogs import show_dialog
from ..processing_provider.roles import STUDY_ROLE, likely_inputs
from .blank_network import create_blank_network
from .manual import Manual
from .sample import add_sample, copy_sample, sample_folder

if TYPE_CHECKING:
    from .panel.dock import DesignPanel

TITLE = "Waterwright"
MAIN_ALGORITHMS = ("designscheme", "layoutnetwork", "sizenetwork")
# In the order that a design needs them. Each line is one group of the menu.
OTHER_ALGORITHMS = (
    ("buildnetwork", "allocatedemand", "designfromlines", "sitetanks"),
    ("checknetwork", "assessreliability", "sizeforreliability", "planoperation"),
    ("placefittings", "traceshutoff", "makedrawings"),
    ("importinp", "exportinp", "writeresults"),
)


class Menu:
    """The Plugins > Waterwright menu and its commands. Creating it adds it to QGIS."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._manual: Manual | None = None
        self._dialog: QWidget
        self.menu = QMenu(TITLE, iface.mainWindow())
        self.menu.setIcon(QIcon(ICON))
        self.panel: DesignPanel | None = None
        self._panel_action = QAction(QIcon(ICON), tr("Design panel"), iface.mainWindow())
        self._panel_action.triggered.connect(lambda: self.show_panel())
        self.menu.addAction(self._panel_action)
        self.menu.addSeparator()
        iface.addToolBarIcon(self._panel_action)
        iface.projectRead.connect(self._follow_project)
        self._add(tr("Open the sample town"), self.open_sample)
        self._add(tr("Reset the sample town"), lambda: self.open_sample(afresh=True))
        self._add(tr("New pipe and node layers…"), self.new_layers)
        for name in MAIN_ALGORITHMS:
            self._add_algorithm(name)
        others = self.menu.addMenu(tr("Other algorithms"))
        for group in OTHER_ALGORITHMS:
            others.addSeparator()
            for name in group:
                self._add_algorithm(name, others)
        self.menu.addSeparator()
        self._add(tr("Install packages…"), self.install)
        self._add(tr("Help"), self.help)
        iface.pluginMenu().addMenu(self.menu)
        if found := packages.lacking():
            self._offer_installer(packages.explain(found))
        self._follow_project()

    def remove(self) -> None:
        self._iface.projectRead.disconnect(self._follow_project)
        self._iface.removeToolBarIcon(self._panel_action)
        self._panel_action.deleteLater()
        if self.panel is not None:
            self.panel.remove()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()

    def show_panel(self) -> None:
        """Dock the design panel, offering the installer first if packages are missing."""
        if packages.lacking():
            self.install()
        if packages.lacking():
            return
        if self.panel is None:
            from .panel.dock import DesignPanel  # loads the engine

            self.panel = DesignPanel(self._iface)
        self.panel.setUserVisible(True)
        self.panel.follow_project()

    def open_sample(self, afresh: bool = False) -> None:
        """Start a new project on the user's copy of the sample town, or `afresh` on a new copy."""
        if not self._iface.newProject(True):
            return
        profile = Path(QgsApplication.qgisSettingsDirPath())
        earlier = sample_folder(profile)
        folder = sample_folder(profile, afresh)
        add_sample(QgsProject.instance(), copy_sample(folder))
        self._iface.zoomFull()
        QgsProject.instance().setDirty(False)
        step = tr("Next, choose Plugins > Waterwright > Design a whole scheme, and press Run.")
        if folder != earlier:
            kept = tr("Your earlier copy of the sample is still in {folder}.", folder=earlier)
            step = f"{step} {kept}"
        self._show_message(step)

    def new_layers(self) -> None:
        """Ask for a file name, and start editing empty pipe and node layers in it."""
        project = QgsProject.instance()
        chosen, _ = QFileDialog.getSaveFileName(
            self._iface.mainWindow(),
            tr("New pipe and node layers"),
            str(Path(project.homePath() or Path.home()) / "network.gpkg"),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,  # an existing file is refused
        )
        if not chosen:
            return
        path = Path(chosen if chosen.lower().endswith(".gpkg") else f"{chosen}.gpkg")
        has_map = bool(project.mapLayers())
        pipes, nodes = create_blank_network(project, path)
        pipes.startEditing()
        nodes.startEditing()
        self._iface.setActiveLayer(nodes)
        step = tr("Draw the nodes, with at least one reservoir, and then the pipes between them.")
        if has_map:
            self._show_message(step)
        else:
            first = tr("Add a DEM or a base map first: lengths are measured on the ground.")
            self._show_message(f"{first} {step}", Qgis.MessageLevel.Warning)

    def open_algorithm(self, name: str) -> None:
        """Open an algorithm's dialog on the likeliest layers, offering the installer if needed."""
        import processing

        if not _algorithm(name).canExecute()[0]:
            self.install()
        if (algorithm := _algorithm(name)).canExecute()[0]:
            inputs = likely_inputs(QgsProject.instance(), algorithm)
            self._dialog = processing.createAlgorithmDialog(algorithm.id(), inputs)
            show_dialog(self._dialog, self._iface.mainWindow())

    def install(self) -> None:
        from .installer.dialog import InstallerDialog  # a quarter of the plugin's load time

        InstallerDialog(self._iface.mainWindow()).exec()

    def help(self) -> None:
        self._manual = self._manual or Manual(self._iface.mainWindow())
        self._manual.show()
        self._manual.raise_()

    def _follow_project(self) -> None:
        """Show the panel for a project that has a study."""
        layers = QgsProject.instance().mapLayers().values()
        has_study = any(layer.customProperty(STUDY_ROLE) for layer in layers)
        if has_study and not packages.lacking():
            self.show_panel()

    def _add_algorithm(self, name: str, menu: QMenu | None = None) -> None:
        self._add(f"{_algorithm(name).displayName()}…", lambda: self.open_algorithm(name), menu)

    def _add(self, text: str, command: Callable[[], None], menu: QMenu | None = None) -> None:
        def run() -> None:
            try:
                command()
            except (WaterwrightError, OSError) as error:
                self._show_message(str(error), Qgis.MessageLevel.Critical)

        (menu or self.menu).addAction(text).triggered.connect(run)

    def _show_message(self, text: str, level: Qgis.MessageLevel = Qgis.MessageLevel.Info) -> None:
        show_message(TITLE, text, level)

    def _offer_installer(self, text: str) -> None:
        bar = self._iface.messageBar()
        message = bar.createMessage(TITLE, text)
        button = QPushButton(tr("Install packages…"), message)

        def install() -> None:
            self.install()
            if not packages.lacking() and not sip.isdeleted(message):
                bar.popWidget(message)

        button.clicked.connect(install)
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Warning, 0)


def _algorithm(name: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"waterwright:{name}")
