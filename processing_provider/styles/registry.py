"""The styles by the names that jobs give them."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from . import analysis, design

STYLE = "waterwright/style"  # on a result layer, the name of its style

# In the order that layers are stacked, from the top.
STYLES = {
    "problems": design.problems,
    "worst_failure": analysis.worst_failure,
    "timed_nodes": analysis.timed_nodes,
    "nodes": design.nodes,
    "demand": design.demand,
    "plain_nodes": design.plain_nodes,
    "pumps": design.pumps,
    "valves": design.valves,
    "timed_links": analysis.timed_links,
    "segments": design.pipes,
    "pipes": design.pipes,
    "criticality": analysis.criticality,
    "plain_pipes": design.plain_pipes,
}


def apply_style(layer: QgsVectorLayer, name: str) -> None:
    """Give a layer one of `STYLES`. A table with no geometry is left as it is."""
    if layer.isSpatial():
        STYLES[name](layer)
        layer.triggerRepaint()
