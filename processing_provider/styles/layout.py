"""Styles for what a layout adds to a network: buildings, service lines and pressure zones."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...engine.model.text import local_marks, tr
from . import symbols as s
from .design import valves

_GOLDEN_ANGLE = 137.5  # degrees of hue, which keeps zones that follow each other apart
_ZONE_OPACITY = 70  # of 255


def buildings(layer: QgsVectorLayer) -> None:
    """Style the buildings that are left out by their reason, and those served faintly."""
    status = s.column(layer, "ww_status")
    served = s.marker(s.GREY, 0.7, edge=s.GREY)
    s.draw_by_rules(
        layer,
        [
            (
                tr("Left out: too high"),
                f"{status} IN ('too_high', 'above_tanks')",
                s.marker(s.RED, 2.4, "triangle", s.WHITE),
            ),
            (
                tr("Left out: too costly"),
                f"{status} = 'too_costly'",
                s.marker(s.AMBER, 2.0, "square"),
            ),
            (
                tr("Left out: no street"),
                f"{status} NOT IN ('served', 'too_high', 'above_tanks', 'too_costly')",
                s.marker(s.RED, 2.0, edge=s.WHITE),
            ),
            (tr("Served"), s.OTHERWISE, served),
        ],
    )
    layer.setDisplayExpression(
        f"coalesce({s.column(layer, 'ww_reason')}, {s.column(layer, 'ww_pipe')})"
    )


def reducing_valves(layer: QgsVectorLayer) -> None:
    """Style valves as usual, and label each with its setting."""
    valves(layer)
    setting = f"format_number({s.column(layer, 'setting_m')}, 1)"
    s.label(layer, f"{s.column(layer, 'id')} || ': ' || {setting} || ' m'", s.INK, at_a_point=True)


def services(layer: QgsVectorLayer) -> None:
    """Style service lines thinly, and mark those that need a house reducer."""
    reducer = f"{s.column(layer, 'ww_reducer')} = 1"
    s.draw_by_rules(
        layer,
        [
            (tr("With a house reducer"), reducer, s.line(s.AMBER, 0.2)),
            (tr("Service line"), s.OTHERWISE, s.line(s.GREY, 0.12)),
        ],
    )


def zones(layer: QgsVectorLayer) -> None:
    """Give each zone a pale colour of its own, and label it with its static level."""
    name, level = s.column(layer, "zone"), s.column(layer, "level_m")
    rules: list[s.StyleRule] = []
    for rank, feature in enumerate(() if "NULL" in (name, level) else layer.getFeatures()):
        colour = QColor.fromHsv(int(200 + rank * _GOLDEN_ANGLE) % 360, 150, 225)
        edge = colour.darker(130).name()
        colour.setAlpha(_ZONE_OPACITY)
        fill = QgsFillSymbol.createSimple({"outline_color": edge, "outline_width": "0.2"})
        fill.setColor(colour)
        legend = f"{feature['zone']}: " + local_marks(f"{feature['level_m']:.1f} m")
        rules.append((legend, f"{name} = {QgsExpression.quotedValue(feature['zone'])}", fill))
    others = (tr("Other"), s.OTHERWISE, QgsFillSymbol.createSimple({"style": "no"}))
    s.draw_by_rules(layer, rules or [others])
    s.label(layer, f"{name} || ': ' || format_number({level}, 0) || ' m'", s.INK)


def _plain(symbol: Callable[[], QgsSymbol]) -> Callable[[QgsVectorLayer], None]:
    return lambda layer: layer.setRenderer(QgsSingleSymbolRenderer(symbol()))


# For the inputs of a layout. They are not results, which a later run would hide.
PLACE_STYLES = {
    "streets": _plain(lambda: s.line(s.WHITE, 0.9)),
    "buildings": _plain(lambda: s.marker(s.GREY, 0.7, "square", s.GREY)),
    "reservoir": _plain(lambda: s.marker(s.NAVY, 4.2, "square", s.WHITE)),
    "borehole": _plain(lambda: s.marker(s.NAVY, 3.6, edge=s.WHITE)),
}
