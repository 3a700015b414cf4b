"""Gather the demo's layers into town.qgz, and draw it as map.png."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, QSize

from waterwright.plugin.sample import add_sample
from waterwright.processing_provider.styles.registry import apply_style
from waterwright.processing_provider.styles.stacking import add_on_top

RESULTS = {
    "segments": "Segments",
    "pipes": "Sized pipes",
    "nodes": "Node pressures",
    "problems": "Problems",
}
PAGE_WIDTH, PAGE_HEIGHT, LEGEND_WIDTH = 330, 175, 60  # mm


def gather(project: QgsProject, folder: Path) -> dict[str, QgsVectorLayer]:
    """Add the sample town and its styled results to the project, and return the results by name."""
    add_sample(project, folder)
    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(not isinstance(node.layer(), QgsVectorLayer))
        node.setExpanded(False)
    layers = {}
    for name, title in RESULTS.items():
        layers[name] = QgsVectorLayer(str(folder / f"{name}.gpkg"), title)
        apply_style(layers[name], name)
        add_on_top(project, layers[name])
    segments = project.layerTreeRoot().findLayer(layers["segments"])
    segments.setItemVisibilityChecked(False)
    segments.setExpanded(False)
    return layers


def lay_out(
    project: QgsProject, legend_layers: list[QgsVectorLayer], extent: QgsRectangle
) -> QgsPrintLayout:
    """Add a print layout with a map of `extent`, and a legend of the `legend_layers` layers."""
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName("Design")
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(PAGE_WIDTH, PAGE_HEIGHT))
    view = QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(0, 0, PAGE_WIDTH - LEGEND_WIDTH, PAGE_HEIGHT))
    view.zoomToExtent(extent)
    layout.addLayoutItem(view)
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    for layer in legend_layers:
        legend.model().rootGroup().addLayer(layer)
    legend.setLinkedMap(view)
    legend.setLegendFilterByMapEnabled(True)
    layout.addLayoutItem(legend)
    legend.attemptMove(QgsLayoutPoint(PAGE_WIDTH - LEGEND_WIDTH + 1, 2))
    project.layoutManager().addLayout(layout)
    return layout


def make_project(folder: Path) -> None:
    """Write town.qgz and map.png beside the results in `folder`."""
    project = QgsProject.instance()
    project.setFileName(str(folder / "town.qgz"))
    layers = gather(project, folder)
    extent = layers["pipes"].extent().buffered(70)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))
    layout = lay_out(project, [layers["pipes"], layers["nodes"]], extent)
    image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 110)
    if not (image.save(str(folder / "map.png")) and project.write()):
        raise SystemExit(f"The project or its map could not be written to {folder}.")
    project.clear()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application = QgsApplication([], True, profile)
        application.initQgis()
        make_project(Path(sys.argv[1]).resolve())
        application.exitQgis()
