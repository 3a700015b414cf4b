"""Styles for a network: as drawn, with its demands, and sized."""

from __future__ import annotations

from qgis.core import (
    QgsFeatureRequest,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...engine.model.text import local_marks, tr
from . import symbols as s

STREET_SCALE = 4000
FEED_COLOURS = {"rising_main": "#c2188b", "gravity_feed": "#0b8a4b"}
THINNEST, THICKEST = 0.4, 1.9  # mm on the map
_LONGEST_STUB = 0.15  # m
CHECK_TOLERANCE = 0.01  # m: less than this over a limit is rounding


def plain_pipes(layer: QgsVectorLayer) -> None:
    """Style pipes that have no results as thin blue lines."""
    layer.setRenderer(QgsSingleSymbolRenderer(s.line(s.BLUE, 0.5)))


def plain_nodes(layer: QgsVectorLayer) -> None:
    """Style nodes that have no results, telling sources from junctions."""
    junctions = (tr("Junction"), s.OTHERWISE, s.marker(s.WHITE, 1.4))
    s.draw_by_rules(layer, [s.sources(layer), junctions])


def pumps(layer: QgsVectorLayer) -> None:
    """Style pumps as green pentagons."""
    _devices(layer, s.GREEN, "pentagon")


def valves(layer: QgsVectorLayer) -> None:
    """Style valves as black diamonds."""
    _devices(layer, s.INK, "diamond")


def demand(layer: QgsVectorLayer) -> None:
    """Style nodes as circles whose area grows with their demand."""
    flow = s.column(layer, "demand_lps")
    largest = layer.maximumValue(layer.fields().lookupField("demand_lps"))
    scale = largest if isinstance(largest, (int, float)) and largest > 0 else 1.0
    circle = s.marker(s.PALE_BLUE, 2.5)
    size = f"1 + 4 * sqrt(max(coalesce({flow}, 0), 0) / {scale})"
    circle.setDataDefinedSize(QgsProperty.fromExpression(size))
    s.draw_by_rules(layer, [s.sources(layer), (tr("Demand, by area"), s.OTHERWISE, circle)])
    s.label(layer, f"if({flow} > 0, format_number({flow}, 2) || ' L/s', '')", s.INK, STREET_SCALE)


def pipes(layer: QgsVectorLayer) -> None:
    """Style sized pipes by diameter, with flow arrows and a label of the size in mm."""
    size, second = s.column(layer, "ww_dn_mm"), s.column(layer, "ww_dn2_mm")
    flow = s.drawn_flow(layer)
    found = layer.uniqueValues(layer.fields().lookupField("ww_dn_mm"))
    sizes = sorted(each for each in found if isinstance(each, (int, float)) and each > 0)
    while sizes and _is_only_pipework(layer, sizes[-1]):
        sizes.pop()
    stops = [QgsGradientStop(0.35, QColor(s.BLUE)), QgsGradientStop(0.7, QColor("#3b3b98"))]
    ramp = QgsGradientColorRamp(QColor("#62b3e4"), QColor("#3d0a4f"), False, stops)
    rules: list[s.StyleRule] = []
    for rank, each in reversed(list(enumerate(sizes))):
        share = rank / max(len(sizes) - 1, 3)
        symbol = s.line(ramp.color(share).name(), THINNEST + share * (THICKEST - THINNEST))
        rules.append(
            (local_marks(f"{each:g} mm"), f"{size} = {each!r}", s.with_arrow(symbol, flow))
        )
    if (role := layer.fields().lookupField("role")) >= 0:
        feeds = (("rising_main", tr("Rising main")), ("gravity_feed", tr("Gravity feed")))
        for kind, legend in (each for each in feeds if each[0] in layer.uniqueValues(role)):
            # Beside its line, as a main that serves the houses may share its street.
            beside = s.line(FEED_COLOURS[kind], 0.9, dashed=True)
            beside.symbolLayer(0).setOffset(1.2)
            rules.append((legend, f"{s.column(layer, 'role')} = '{kind}'", beside))
    if 0 in found:
        rules.append((tr("Not built"), f"{size} = 0", s.line(s.GREY, 0.3, dashed=True)))
    rules.append((tr("Other"), s.OTHERWISE, s.with_arrow(s.line(s.GREY, THINNEST), flow)))
    s.draw_by_rules(layer, rules)
    text = f"if({size} > 0, concat(round({size}, 1), ' / ' || round({second}, 1)), '')"
    s.label(layer, text, s.NAVY)


def _is_only_pipework(layer: QgsVectorLayer, size: float) -> bool:
    """Whether a size is only that of the wide stubs which stand for a tank's own pipework."""
    length = f"coalesce({s.column(layer, 'ww_len_m')}, 1)"
    real = f"{s.column(layer, 'ww_dn_mm')} = {size!r} AND {length} > {_LONGEST_STUB}"
    return (
        next(layer.getFeatures(QgsFeatureRequest().setFilterExpression(real).setLimit(1)), None)
        is None
    )


def nodes(layer: QgsVectorLayer) -> None:
    """Style nodes by their margin to the nearest pressure limit, and label their pressure."""
    spare, pressure = s.column(layer, "ww_spare_m"), s.column(layer, "ww_press_m")
    broken = f"{spare} < -{CHECK_TOLERANCE}"
    tight = f"{spare} >= -{CHECK_TOLERANCE} AND {spare} < 1"
    s.draw_by_rules(
        layer,
        [
            (tr("Pressure limit broken"), broken, s.marker(s.RED, 2.8)),
            *_new_tanks(layer),
            s.sources(layer),
            *_zone_devices(layer),
            (tr("Within 1 m of a limit"), tight, s.marker(s.AMBER, 2.1)),
            (tr("1 to 10 m to spare"), f"{spare} >= 1 AND {spare} < 10", s.marker(s.YELLOW, 1.6)),
            (tr("Over 10 m to spare"), f"{spare} >= 10", s.marker(s.PALE_GREEN, 1.4)),
            (tr("Other"), s.OTHERWISE, s.marker(s.WHITE, 1.4)),
        ],
    )
    s.label(layer, f"format_number({pressure}, 1) || ' m'", s.INK, STREET_SCALE)


def problems(layer: QgsVectorLayer) -> None:
    """Style findings by severity, and show each message as a map tip."""
    severity, message = s.column(layer, "severity"), s.column(layer, "message")
    # Without a DEM every node has this error, and would bury the few faults of the lines.
    unlevelled = f"{severity} = 'error' AND {s.column(layer, 'kind')} IS 'no_elevation'"
    error = f"{severity} = 'error' AND NOT ({unlevelled})"
    s.draw_by_rules(
        layer,
        [
            (tr("Error"), error, s.marker(s.RED, 4.2, "triangle", s.WHITE)),
            (tr("Warning"), f"{severity} = 'warning'", s.marker(s.AMBER, 3.2, "triangle")),
            (tr("No elevation"), unlevelled, s.marker(s.RED, 1.2, edge=s.RED)),
            (tr("Repaired"), s.OTHERWISE, s.marker(s.GREEN, 2.6, "diamond", s.WHITE)),
        ],
    )
    layer.setDisplayExpression(message)
    # A map tip is HTML, and a message quotes the user's own ids.
    layer.setMapTipTemplate(f"[% replace({message}, array('&', '<'), array('&amp;', '&lt;')) %]")


def _new_tanks(layer: QgsVectorLayer) -> list[s.StyleRule]:
    """The rule for sited tanks, as rings that leave a source at the same place in view."""
    if (volume := s.column(layer, "ww_vol_m3")) == "NULL":
        return []
    ring = s.marker("transparent", 7.5, edge=s.GREEN)
    ring.symbolLayer(0).setStrokeWidth(0.9)
    return [(tr("New tank"), f"{volume} IS NOT NULL", ring)]


def _zone_devices(layer: QgsVectorLayer) -> list[s.StyleRule]:
    """The rules for the valves and break tanks on nodes, if the layer can hold any."""
    kind, setting = f"lower({s.column(layer, 'type')})", s.column(layer, "outlet_pressure_m")
    if setting == "NULL":
        return []
    boundary = s.marker(s.WHITE, 3.2, "diamond")
    boundary.symbolLayer(0).setStrokeWidth(0.5)  # white alone is lost on a pale map
    return [
        (tr("Pressure-reducing valve"), f"{setting} > 0", s.marker(s.INK, 3.8, "diamond", s.WHITE)),
        (tr("Break-pressure tank"), f"{setting} = 0", s.marker(s.BLUE, 3.4, "square", s.WHITE)),
        (
            tr("Closed boundary valve"),
            f"{kind} = 'boundary_valve'",
            boundary,
        ),
    ]


def _devices(layer: QgsVectorLayer, colour: str, shape: str) -> None:
    """Mark pumps or valves, which may be points or lines too short to see."""
    symbol = s.marker(colour, 3.4, shape, s.WHITE)
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = s.with_marker(s.line(colour, 0.6), symbol)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
