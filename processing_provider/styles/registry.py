"""The styles by the names that jobs give them."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from . import analysis, design, fittings, layout

STYLE = "waterwright/style"  # on a result layer, the name of its style

# In the order that layers are stacked, from the top.
STYLES = {
    "problems": design.problems,
    "valves_to_close": fittings.valves_to_close,
    "dry_nodes": fittings.dry_nodes,
    "dry_buildings": fittings.dry_buildings,
    "dry_pipes": fittings.dry_pipes,
    "fittings": fittings.fittings,
    "worst_failure": analysis.worst_failure,
    "timed_nodes": analysis.timed_nodes,
    "reducing_valves": layout.reducing_valves,
    "nodes": design.nodes,
    "demand": design.demand,
    "plain_nodes": design.plain_nodes,
    "pumps": design.pumps,
    "valves": design.valves,
    "timed_links": analysis.timed_links,
    "shutoff_segments": analysis.criticality,
    "segments": design.pipes,
    "pipes": design.pipes,
    "criticality": analysis.criticality,
    "plain_pipes": design.plain_pipes,
    "buildings": layout.buildings,
    "services": layout.services,
    "zones": layout.zones,
}


def apply_style(layer: QgsVectorLayer, name: str) -> None:
    """Give a layer one of `STYLES`. A table with no geometry is left as it is."""
    if layer.isSpatial():
        STYLES[name](layer)
        layer.triggerRepaint()
