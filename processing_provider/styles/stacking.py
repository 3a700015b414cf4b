"""Keeps the Layers panel in order: a group for each run, and one legible map."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

import qgis.utils
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)

from ..roles import READY_MADE, ROLE, RUN, SUPERSEDED
from .registry import STYLE

NUMBER = "waterwright/number"  # of a run's group, counted through the project
RESULTS_GROUP_SETTING = "Processing/Configuration/RESULTS_GROUP_NAME"


def add_on_top(project: QgsProject, layer: QgsMapLayer) -> None:
    """Add a layer to the project, at the top of the Layers panel."""
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)


def show(node: QgsLayerTreeLayer, shown: bool) -> None:
    """Check a layer and expand its legend, or uncheck and collapse it."""
    node.setItemVisibilityChecked(shown)
    show_legend(node, shown)


def show_legend(node: QgsLayerTreeLayer | QgsLayerTreeGroup, shown: bool) -> None:
    """Expand or collapse a legend. It is toggled, as the Layers panel follows only a change."""
    node.setExpanded(not shown)
    node.setExpanded(shown)


def run_groups(within: QgsLayerTreeGroup) -> dict[str, QgsLayerTreeGroup]:
    """Return the group of each run, by the run's name, wherever the user has moved it."""
    groups: dict[str, QgsLayerTreeGroup] = {}
    for group in within.findGroups():
        groups |= run_groups(group)
        if run := group.customProperty(RUN):
            groups[run] = group
    return groups


def group_of_run(project: QgsProject, run: str, title: str) -> QgsLayerTreeGroup:
    """Return a run's group. A new one is numbered, and goes on top."""
    root = project.layerTreeRoot()
    groups = run_groups(root)
    if run in groups:
        return groups[run]
    number = 1 + max((int(each.customProperty(NUMBER, 0)) for each in groups.values()), default=0)
    wanted = QgsSettings().value(RESULTS_GROUP_SETTING)
    parent = root.findGroup(wanted) if wanted else None
    group = (root if parent is None else parent).insertGroup(0, f"{title} ({number})")
    group.setCustomProperty(RUN, run)
    group.setCustomProperty(NUMBER, number)
    return group


def stack(
    project: QgsProject, layer: QgsMapLayer, group: QgsLayerTreeGroup, depths: Mapping[str, int]
) -> QgsLayerTreeLayer:
    """Move a layer into its run's group, below the layers there that have a lower depth.

    QGIS loads results at the selected layer and in the order of their names, which buries some.
    A name that is taken gets the run's number, so that a dialog's list tells the layers apart.
    """
    if len(project.mapLayersByName(layer.name())) > 1:
        layer.setName(f"{layer.name()} ({group.customProperty(NUMBER)})")
    node = project.layerTreeRoot().findLayer(layer.id())
    over = [
        place
        for place, key in enumerate(group.findLayerIds())
        if key != layer.id() and depths.get(key, inf) <= depths[layer.id()]
    ]
    group.insertChildNode(max(over, default=-1) + 1, node.clone())
    node.parent().removeChildNode(node)
    return group.findLayer(layer.id())


def turn_to(project: QgsProject, layer: QgsMapLayer) -> None:
    """Make a result the active layer, and collapse the groups of the other runs."""
    if qgis.utils.iface is not None:  # the group of the active layer would open again
        qgis.utils.iface.setActiveLayer(layer)
    for run, group in run_groups(project.layerTreeRoot()).items():
        show_legend(group, run == layer.customProperty(RUN))


def hide_superseded(project: QgsProject, layer: QgsVectorLayer) -> list[str]:
    """Uncheck the earlier results that would show from under this one, and their problems.

    Returns the ids of the layers that this one is the first to replace in their role.
    """
    if not layer.isSpatial() or _is_problems(layer):
        return []
    earlier = [
        node
        for node in project.layerTreeRoot().findLayers()
        if node.layer()
        and node.layer().customProperty(STYLE)
        and node.layer().customProperty(RUN) != layer.customProperty(RUN)
    ]
    covered = [node.layer() for node in earlier if _covers(layer, node.layer())]
    runs = {other.customProperty(RUN) for other in covered}
    for node in earlier:
        other = node.layer()
        if other in covered or (_is_problems(other) and other.customProperty(RUN) in runs):
            show(node, False)
    role = layer.customProperty(ROLE)
    replaced = [
        other
        for other in covered
        if role and other.customProperty(ROLE) == role and not other.customProperty(SUPERSEDED)
    ]
    for other in replaced:
        other.setCustomProperty(SUPERSEDED, True)
    return [other.id() for other in replaced]


def hide_ready_made(project: QgsProject) -> None:
    """Uncheck the sample's own network, whose loops would seem to be part of a layout."""
    for node in project.layerTreeRoot().findLayers():
        if node.layer() and node.layer().customProperty(READY_MADE):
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
