"""Keeps the Layers panel in an order that draws one legible map."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsLayerTreeLayer, QgsMapLayer, QgsProject, QgsVectorLayer

from ..roles import RUN
from .registry import STYLE


def add_on_top(project: QgsProject, layer: QgsMapLayer) -> None:
    """Add a layer to the project, at the top of the Layers panel."""
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)


def show(node: QgsLayerTreeLayer, shown: bool) -> None:
    """Check a layer and expand its legend, or uncheck and collapse it."""
    node.setItemVisibilityChecked(shown)
    show_legend(node, shown)


def show_legend(node: QgsLayerTreeLayer, shown: bool) -> None:
    """Expand or collapse a legend. It is toggled, as the Layers panel follows only a change."""
    node.setExpanded(not shown)
    node.setExpanded(shown)


def stack(project: QgsProject, layer_id: str, depths: Mapping[str, int]) -> QgsLayerTreeLayer:
    """Move a layer to the top of its group, but below the layers of its run with a lower depth.

    QGIS loads results at the selected layer and in the order of their names, which buries some.
    """
    node = project.layerTreeRoot().findLayer(layer_id)
    group = node.parent()
    siblings = group.children()
    over = [
        siblings.index(other)
        for other in map(group.findLayer, depths)
        if other in siblings and depths[other.layerId()] < depths[layer_id]
    ]
    if (place := max(over, default=-1) + 1) != siblings.index(node):
        group.insertChildNode(place, node.clone())
        group.removeChildNode(node)
    return group.findLayer(layer_id)


def hide_superseded(project: QgsProject, layer: QgsVectorLayer) -> None:
    """Uncheck the earlier results that would show from under this one, and their problems."""
    if not layer.isSpatial() or _is_problems(layer):
        return
    earlier = [
        node
        for node in project.layerTreeRoot().findLayers()
        if node.layer()
        and node.layer().customProperty(STYLE)
        and node.layer().customProperty(RUN) != layer.customProperty(RUN)
    ]
    covered = [node for node in earlier if _covers(layer, node.layer())]
    runs = {node.layer().customProperty(RUN) for node in covered}
    for node in earlier:
        other = node.layer()
        if node in covered or (_is_problems(other) and other.customProperty(RUN) in runs):
            show(node, False)


def _is_problems(layer: QgsVectorLayer) -> bool:
    return bool(layer.customProperty(STYLE) == "problems")


def _covers(layer: QgsVectorLayer, other: QgsVectorLayer) -> bool:
    """Return whether two extents mostly overlap. A network may grow a little between runs."""
    if _is_problems(other) or other.geometryType() != layer.geometryType():
        return False
    ours, theirs = layer.extent(), other.extent()
    return bool(
        ours == theirs or ours.intersect(theirs).area() > max(ours.area(), theirs.area()) / 2
    )
