"""Styles for fittings, and for a traced shut-off."""

from __future__ import annotations

from qgis.core import QgsSingleSymbolRenderer, QgsVectorLayer

from ...engine.model.text import tr
from . import symbols as s

_JOINT_SCALE, _LABEL_SCALE = 5000, 2500


def fittings(layer: QgsVectorLayer) -> None:
    """Style fittings by kind. Joints are many, so they show only when zoomed in."""
    kind, action = s.column(layer, "ww_kind"), s.column(layer, "ww_action")
    valve, near = f"{kind} = 'isolation_valve'", f"coalesce(@map_scale, 0) <= {_JOINT_SCALE}"
    rules = [
        (tr("Hydrant"), f"{kind} = 'hydrant'", s.marker(s.RED, 2.4, "pentagon")),
        (tr("Air valve"), f"{kind} = 'air_valve'", s.marker(s.PALE_GREEN, 2.6, "triangle")),
        (tr("Washout"), f"{kind} = 'washout'", s.marker(s.AMBER, 1.9, "square")),
        (
            tr("New valve"),
            f"{valve} AND {action} = 'new'",
            s.marker(s.INK, 2.2, "diamond", s.WHITE),
        ),
        (tr("Existing valve"), f"{valve} AND {action} = 'keep'", s.marker(s.WHITE, 2.2, "diamond")),
    ]
    rules += [
        (name, f"{kind} = '{value}' AND {near}", s.marker(colour, size))
        for name, value, colour, size in (
            (tr("Reducer"), "reducer", s.YELLOW, 1.1),
            (tr("Bend"), "bend", s.WHITE, 1.5),
            (tr("Tee"), "tee", s.BLUE, 2.2),
            (tr("Cross"), "cross", s.NAVY, 2.2),
            (tr("End cap"), "end_cap", s.GREY, 3.0),
        )
    ]
    rules.append((tr("Other"), f"{kind} IS NULL", s.marker(s.WHITE, 1.4)))
    s.draw_by_rules(layer, rules)
    named = f"{kind} IN ('isolation_valve', 'hydrant', 'air_valve', 'washout')"
    s.label(layer, f"if({named}, {s.column(layer, 'id')}, '')", s.INK, _LABEL_SCALE)


def valves_to_close(layer: QgsVectorLayer) -> None:
    """Style the valves of a shut-off boldly, with their ids."""
    layer.setRenderer(QgsSingleSymbolRenderer(s.marker(s.INK, 4.2, "diamond", s.WHITE)))
    s.label(layer, s.column(layer, "id"), s.INK)


def dry_pipes(layer: QgsVectorLayer) -> None:
    """Style dry pipes by why they are dry."""
    cause = s.column(layer, "ww_cause")
    rules = [
        (tr("Broken"), f"{cause} = 'broken'", s.line("#6d0010", 2.0)),
        (tr("Isolated"), f"{cause} = 'isolated'", s.line(s.RED, 1.3)),
        (tr("Cut off"), s.OTHERWISE, s.line(s.AMBER, 1.0)),
    ]
    s.draw_by_rules(layer, rules)


def dry_nodes(layer: QgsVectorLayer) -> None:
    """Style dry nodes as red dots."""
    layer.setRenderer(QgsSingleSymbolRenderer(s.marker(s.RED, 1.6)))


def dry_buildings(layer: QgsVectorLayer) -> None:
    """Style dry buildings as amber squares."""
    layer.setRenderer(QgsSingleSymbolRenderer(s.marker(s.AMBER, 1.6, "square")))
