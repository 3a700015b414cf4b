"""Design the sample town's scheme from the menu, and photograph the dialog and the map.

make_pictures.py runs this inside desktop QGIS.
"""

from __future__ import annotations

from panel_driver import Desktop, play
from qgis.core import QgsProcessingContext
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QToolBar

WIDTH = 860  # pixels, which fits the plugin's manual window


def follow(desktop: Desktop) -> None:
    """Open the sample town, and design its scheme from the borehole."""
    window, folder, project = desktop.iface.mainWindow(), desktop.folder, desktop.project
    desktop.menu.open_sample()
    desktop.menu.open_algorithm("designscheme")
    for part in (*window.findChildren(QToolBar), *window.findChildren(QDockWidget)):
        part.setVisible(part.objectName() == "Layers")
    (dialog,) = (w for w in QApplication.topLevelWidgets() if hasattr(w, "runAlgorithm"))
    fields, context = dialog.mainWidget().wrappers, QgsProcessingContext()
    context.setProject(project)
    borehole = project.mapLayersByName("Borehole")[0].id()
    for name, value in (("SOURCES", borehole), ("CONSUMPTION", 150), ("MIN_PRESSURE", 15)):
        fields[name].setParameterValue(value, context)
    dialog.resize(WIDTH, 810)
    desktop.picture(folder / "scheme-dialog.png", dialog)
    fields["REPORT"].setParameterValue(str(folder / "report.html"), context)
    dialog.runAlgorithm()
    desktop.wait(dialog.wasExecuted, 800)
    dialog.close()
    desktop.iface.messageBar().clearWidgets()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for node in project.layerTreeRoot().findLayers():
        if node.name() in ("Problems", "Fittings", "Pressure zones"):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    desktop.picture(whole := folder / "window.png")
    desktop.canvas.setExtent(
        project.mapLayersByName("Pipes with results")[0].extent().buffered(120)
    )
    desktop.canvas.refresh()
    desktop.picture(whole)
    picture = QImage(str(whole)).scaledToWidth(WIDTH, Qt.TransformationMode.SmoothTransformation)
    picture.save(str(folder / "scheme-result.png"))
    project.clear()  # or QGIS would ask about the temporary layers as it quits


play(follow)
