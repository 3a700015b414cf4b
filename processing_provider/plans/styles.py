"""How the plans' layers are drawn and labelled. Sizes are in mm on paper, and text in points."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedLabeling,
    QgsSimpleLineCallout,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from ...engine.fittings.fitting import FittingKind
from ...engine.model.text import tr
from ...engine.outputs.drawings.plan import CHAINAGE, HOUSE_REDUCER, MAIN_NAME, NODE
from ...engine.outputs.works.parts import StructureKind
from ..styles import symbols as s

_SIZE_COLOURS = (
    *("#1769aa", "#1b8a5a", "#d97a00", "#a23b8f", "#00838f"),
    *("#b3261e", "#4a3fa8", "#7a6a00", "#5d4037", "#263238"),
    *("#e0559b", "#6b9e1f", "#00a5d8", "#ff5722"),
)
_BLACK, _WHITE, _BLUE, _PURPLE = "#000000", "#ffffff", "#0b4f9c", "#8e24aa"
# Sheet 1 shows the whole network, with no room for detail.
_ON_WHOLE = "coalesce(@atlas_featurenumber, 0) = 1"
_IN_DETAIL = f"NOT ({_ON_WHOLE})"
# What lies in the overlap is labelled on the sheet that it belongs to.
_LABELLED = f"{_IN_DETAIL} AND coalesce(intersects($geometry, @atlas_geometry), true)"
_PLACEMENT = QgsPalLayerSettings.Placement


def text_format(points: float, colour: str = _BLACK, bold: bool = False) -> QgsTextFormat:
    """The plans' lettering."""
    font, lettering = QFont("Arial"), QgsTextFormat()
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setBold(bold)
    lettering.setFont(font)
    lettering.setSize(points)
    lettering.setColor(QColor(colour))
    return lettering


def _label(
    expression: str, points: float, colour: str, priority: int, bold: bool = False
) -> QgsPalLayerSettings:
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.priority = expression, True, priority
    settings.setFormat(text_format(points, colour, bold))
    return settings


def _with_leader(settings: QgsPalLayerSettings, distance: float) -> QgsPalLayerSettings:
    """Set a label off from its point, on whichever side is free, with a line back to it."""
    settings.placement, settings.dist = _PLACEMENT.AroundPoint, distance
    settings.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiLeft
    leader = QgsSimpleLineCallout()
    leader.setEnabled(True)
    leader.setLineSymbol(_line("#555555", 0.1))
    leader.setOffsetFromAnchor(0.8)
    settings.setCallout(leader)
    return settings


def _label_by_rules(layer: QgsVectorLayer, *rules: tuple[str, QgsPalLayerSettings]) -> None:
    root = QgsRuleBasedLabeling.Rule(None)
    for condition, settings in rules:
        root.appendChild(QgsRuleBasedLabeling.Rule(settings, 0, 0, condition))
    layer.setLabeling(QgsRuleBasedLabeling(root))
    layer.setLabelsEnabled(True)


def _line(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": style, "capstyle": "flat"}
        | {"joinstyle": "round"}
    )


def _shape(name: str, size: float, colour: str, **more: str) -> QgsMarkerSymbol:
    outline = {"outline_color": _BLACK, "outline_width": "0.18"}
    return QgsMarkerSymbol.createSimple(
        {"name": name, "size": str(size), "color": colour} | outline | more
    )


def _stacked(first: QgsMarkerSymbol, *others: QgsMarkerSymbol) -> QgsMarkerSymbol:
    for other in others:
        first.appendSymbolLayer(other.symbolLayer(0).clone())
    return first


def _turned(symbol: QgsMarkerSymbol) -> QgsMarkerSymbol:
    symbol.setDataDefinedAngle(QgsProperty.fromExpression('if(@legend_column_count, 0, -"angle")'))
    return symbol


def _bow_tie(size: float, colour: str) -> QgsMarkerSymbol:
    halves = (_shape("filled_arrowhead", size, colour, angle=turn) for turn in ("0", "180"))
    return _stacked(*halves)


def _point_symbols() -> dict[str, tuple[str, QgsMarkerSymbol]]:
    """By kind, its name in the legend and its symbol."""
    fitting, structure = FittingKind, StructureKind
    symbols: dict[FittingKind | StructureKind, QgsMarkerSymbol] = {
        structure.SOURCE: _stacked(_shape("circle", 4.4, _WHITE), _shape("circle", 2.6, _BLUE)),
        structure.TANK: _stacked(_shape("square", 4.6, _WHITE), _shape("circle", 3.2, _BLUE)),
        structure.PUMP: _stacked(_shape("circle", 4.0, _WHITE), _shape("triangle", 2.4, _BLUE)),
        structure.REDUCING_VALVE: _stacked(
            _shape("circle", 4, _WHITE), _shape("diamond", 3, _PURPLE)
        ),
        structure.BREAK_TANK: _stacked(_shape("square", 4, _WHITE), _shape("diamond", 3, _PURPLE)),
        structure.CONTROL_VALVE: _stacked(
            _shape("circle", 4, _WHITE), _shape("diamond", 3, _BLACK)
        ),
        structure.THROTTLE_VALVE: _turned(_bow_tie(3.2, _PURPLE)),
        structure.BOUNDARY_VALVE: _turned(_bow_tie(3.2, s.RED)),
        structure.STANDPIPE: _stacked(_shape("circle", 3, "#9fd3f5"), _shape("cross", 3, _BLACK)),
        fitting.ISOLATION_VALVE: _turned(_bow_tie(2.4, _BLACK)),
        fitting.HYDRANT: _shape("pentagon", 2.5, s.RED),
        fitting.AIR_VALVE: _shape("equilateral_triangle", 3.0, s.PALE_GREEN),
        fitting.WASHOUT: _shape("square", 1.9, s.AMBER),
        fitting.REDUCER: _shape("diamond", 1.9, s.YELLOW),
        fitting.BEND: _shape("diamond", 1.2, _WHITE),
        **{
            kind: _shape("circle", 1.2, s.GREY)
            for kind in (fitting.TEE, fitting.CROSS, fitting.END_CAP)
        },
    }
    return {
        NODE: (tr("Node, with its joints"), _shape("circle", 1.3, _WHITE)),
        CHAINAGE: (tr("Chainage"), _turned(_shape("line", 2.4, _BLACK))),
        MAIN_NAME: (tr("Start of a main"), _turned(_shape("arrowhead", 2.4, _BLACK))),
        HOUSE_REDUCER: (tr("House reducer"), _shape("diamond", 1.1, _PURPLE, outline_style="no")),
        **{kind.value: (kind.label, symbol) for kind, symbol in symbols.items()},
    }


def _points(layer: QgsVectorLayer) -> None:
    kinds = layer.uniqueValues(layer.fields().indexOf("kind"))
    large = {kind.value for kind in StructureKind}
    symbols, rules = _point_symbols(), []
    if next(layer.getFeatures('"kind" = \'isolation_valve\' AND NOT "is_new"'), None):
        old = f'"kind" = \'isolation_valve\' AND NOT "is_new" AND {_IN_DETAIL}'
        rules.append((tr("Existing valve"), old, _turned(_bow_tie(2.4, _WHITE))))
    for kind, (name, symbol) in symbols.items():
        condition = f"\"kind\" = '{kind}'" + ("" if kind in large else f" AND {_IN_DETAIL}")
        if kind in kinds:
            is_valve = kind == FittingKind.ISOLATION_VALVE.value
            rules.append((name, condition + ' AND "is_new"' * is_valve, symbol))
    s.draw_by_rules(layer, rules)

    def of(*names: str) -> str:
        return f'"kind" IN ({", ".join(map(QgsExpression.quotedString, names))})'

    def always(settings: QgsPalLayerSettings) -> QgsPalLayerSettings:
        settings.displayAll = True
        return settings

    both = "\"label\" || if(coalesce(\"detail\", '') = '', '', char(10) || \"detail\")"
    small = of(FittingKind.BEND.value, FittingKind.REDUCER.value)
    valves = of("isolation_valve", "hydrant", "air_valve", "washout")
    _label_by_rules(
        layer,
        (
            f"{of(*large)} AND {_LABELLED}",
            always(_with_leader(_label(both, 6.5, _BLUE, 10, bold=True), 7)),
        ),
        (f"{of(*large)} AND {_ON_WHOLE}", _with_leader(_label('"id"', 6.5, _BLUE, 10, True), 3)),
        (f"{of(NODE)} AND {_LABELLED}", always(_with_leader(_label(both, 5, _BLACK, 8), 4))),
        (
            f"{valves} AND {_LABELLED}",
            always(_with_leader(_label('"label"', 5, "#a01818", 7), 3.5)),
        ),
        (f"{small} AND {_LABELLED}", _with_leader(_label('"label"', 5, _BLACK, 5), 1.2)),
        (f"{of(MAIN_NAME)} AND {_LABELLED}", _with_leader(_label('"label"', 5.5, _PURPLE, 4), 3)),
        (f"{of(CHAINAGE)} AND {_LABELLED}", _with_leader(_label('"label"', 5, _PURPLE, 3), 1.8)),
    )


def _mains(layer: QgsVectorLayer) -> None:
    sizes = sorted({(f["dn_mm"], f["size"]) for f in layer.getFeatures('"is_new"')})
    rules = [
        (
            name,
            f'"is_new" AND "size" = {QgsExpression.quotedString(name)}',
            _line(_SIZE_COLOURS[n % len(_SIZE_COLOURS)], round(0.45 + 0.6 * n / len(sizes), 2)),
        )
        for n, (_, name) in enumerate(sizes)
    ]
    if next(layer.getFeatures('NOT "is_new"'), None):
        rules.append((tr("Existing pipe"), 'NOT "is_new"', _line("#707070", 0.5, "dash")))
    s.draw_by_rules(layer, rules)
    text = '"size" || char(10) || "label"'
    along, beside = _label(text, 5.5, _BLUE, 9), _with_leader(_label(text, 5, _BLUE, 6), 6)
    along.placement, along.dist = _PLACEMENT.Line, 0.9
    along.multilineAlign = QgsPalLayerSettings.MultiLineAlign.MultiCenter
    along.repeatDistance = 140
    # A pipe that is shorter than its label is labelled from its middle.
    beside.geometryGeneratorEnabled = True
    beside.geometryGenerator = "line_interpolate_point($geometry, length($geometry) / 2)"
    beside.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    along.displayAll = beside.displayAll = True
    name = _label('"main"', 5.5, _PURPLE, 5)
    name.placement, name.dist = _PLACEMENT.Line, 0.5
    name.lineSettings().setMergeLines(True)
    is_long = '"length_m" * 1000 / @map_scale >= 4 + 1.05 * length("size")'
    _label_by_rules(
        layer,
        (f"{_LABELLED} AND {is_long}", along),
        (f"{_LABELLED} AND NOT ({is_long})", beside),
        (_ON_WHOLE, name),
    )


def _services(layer: QgsVectorLayer) -> None:
    s.draw_by_rules(layer, [(tr("Service line"), _IN_DETAIL, _line("#58a6d6", 0.13))])


def _streets(layer: QgsVectorLayer) -> None:
    width = _line("#e6e6e6", 3.5)
    width.setDataDefinedWidth(QgsProperty.fromExpression(f"if({_ON_WHOLE}, 0.8, 3.5)"))
    s.draw_by_rules(layer, [(tr("Street"), "", width)])
    names = _label('"name"', 6.5, "#6b6b6b", 2)
    names.placement, names.dist = _PLACEMENT.Line, 2.0
    names.lineSettings().setMergeLines(True)
    names.obstacleSettings().setIsObstacle(False)
    _label_by_rules(layer, (_IN_DETAIL, names))


def _fill(colour: str | None, outline: str, width: float, style: str = "solid") -> QgsFillSymbol:
    filling = {"color": colour} if colour else {"style": "no"}
    return QgsFillSymbol.createSimple(
        filling | {"outline_color": outline, "outline_width": str(width), "outline_style": style}
    )


def _buildings(layer: QgsVectorLayer) -> None:
    s.draw_by_rules(layer, [(tr("Building"), "", _fill("#efeae2", "#bdb5a8", 0.1))])


def _sheet_numbers(points: float, colour: str) -> QgsPalLayerSettings:
    numbers = _label('"sheet"', points, colour, 10, bold=True)
    numbers.placement, numbers.displayAll = _PLACEMENT.OverPoint, True
    numbers.obstacleSettings().setIsObstacle(False)
    return numbers


def _sheets(layer: QgsVectorLayer) -> None:
    edge = _fill(None, "#8a8a8a", 0.2, "dash dot")
    s.draw_by_rules(layer, [(tr("Edge of a sheet"), '"sheet" > 1', edge)])
    _label_by_rules(layer, (f'"sheet" > 1 AND {_ON_WHOLE}', _sheet_numbers(13, "#9a9a9a")))


def _key_sheets(layer: QgsVectorLayer) -> None:
    this = '"sheet" > 1 AND "sheet" = attribute(@atlas_feature, \'sheet\')'
    rules = [
        (tr("Sheet"), '"sheet" > 1', _fill(None, "#8a8a8a", 0.12)),
        (tr("This sheet"), this, _fill("255,200,0,110", "#c01010", 0.4)),
    ]
    s.draw_by_rules(layer, rules)
    size = min(max(34 / layer.featureCount() ** 0.5, 2.5), 7)
    _label_by_rules(layer, ('"sheet" > 1', _sheet_numbers(size, "#333333")))


def _key_mains(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(_line("#6fa3d0", 0.15)))


STYLES: Mapping[str, Callable[[QgsVectorLayer], None]] = {
    "plan_sheets": _sheets,
    "plan_points": _points,
    "plan_mains": _mains,
    "plan_services": _services,
    "plan_streets": _streets,
    "plan_buildings": _buildings,
    "key_sheets": _key_sheets,
    "key_mains": _key_mains,
}
