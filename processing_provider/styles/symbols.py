"""The colours, symbols, rules and labels that the styles are made of."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsExpression,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from ...engine.model.text import tr

# Red is kept for what breaks a rule, so that it stands out on any of the maps.
RED, AMBER, YELLOW, GREEN = "#d7191c", "#f59b23", "#f2d54c", "#2e8b57"
PALE_GREEN, PALE_BLUE, BLUE, NAVY = "#b5dfa0", "#7fc1e8", "#2b7bba", "#0b2a5b"
GREY, INK, WHITE = "#8c8c8c", "#222222", "#ffffff"

OTHERWISE = "ELSE"
StyleRule = tuple[str, str, QgsSymbol]  # legend, filter, symbol


def column(layer: QgsVectorLayer, name: str) -> str:
    """Quote a column for an expression. One that the layer lacks is NULL, so that no rule fails."""
    index = layer.fields().lookupField(name)
    if index < 0:
        return "NULL"
    return str(QgsExpression.quotedColumnRef(layer.fields().at(index).name()))


def drawn_flow(layer: QgsVectorLayer) -> str:
    """Return an expression for the flow in L/s, positive in the direction the line was drawn."""
    flow = column(layer, "ww_q_lps")
    return f"coalesce({column(layer, 'ww_along')} * abs({flow}), {flow})"


def line(colour: str, width: float, dashed: bool = False) -> QgsLineSymbol:
    """Create a line symbol, with its width in millimetres."""
    return QgsLineSymbol.createSimple(
        {
            "line_color": colour,
            "line_width": str(width),
            "line_style": "dash" if dashed else "solid",
            "capstyle": "round",
            "joinstyle": "round",
        }
    )


def marker(colour: str, size: float, shape: str = "circle", edge: str = INK) -> QgsMarkerSymbol:
    """Create an outlined point symbol, with its size in millimetres."""
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(size),
            "outline_color": edge,
            "outline_width": "0.15",
        }
    )


def sources(layer: QgsVectorLayer) -> StyleRule:
    """Return the rule that draws reservoirs and tanks as squares."""
    condition = f"lower({column(layer, 'type')}) IN ('reservoir', 'tank')"
    if (spare := column(layer, "ww_spare_m")) != "NULL":  # the type may be in any language
        condition += f" OR ({spare} IS NULL AND {column(layer, 'ww_head_m')} IS NOT NULL)"
    return tr("Source"), condition, marker(NAVY, 4.2, "square", WHITE)


def with_marker(symbol: QgsLineSymbol, middle: QgsMarkerSymbol) -> QgsLineSymbol:
    """Add a marker to the middle of a line symbol, and return that symbol."""
    carrier = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    carrier.setSubSymbol(middle)
    symbol.appendSymbolLayer(carrier)
    return symbol


def with_arrow(symbol: QgsLineSymbol, flow: str) -> QgsLineSymbol:
    """Add an arrow that points with the flow, on lines long enough on screen to carry one."""
    colour = symbol.color().name()
    head = marker(colour, 1.7 + 1.1 * symbol.width(), "arrowhead", colour)
    head.symbolLayer(0).setStrokeWidth(0.2 + 0.25 * symbol.width())
    head.setDataDefinedAngle(QgsProperty.fromExpression(f"if({flow} < 0, 180, 0)"))
    arrow = with_marker(symbol, head).symbolLayer(symbol.symbolLayerCount() - 1)
    shown = f"coalesce(abs({flow}) > 0.001 AND $length * 1000 > 7 * @map_scale, false)"
    enabled = QgsSymbolLayer.Property.PropertyLayerEnabled
    arrow.setDataDefinedProperty(enabled, QgsProperty.fromExpression(shown))
    return symbol


def draw_by_rules(layer: QgsVectorLayer, rules: Iterable[StyleRule]) -> None:
    """Give a layer a rule-based renderer, in which earlier rules are drawn over later ones."""
    root = QgsRuleBasedRenderer.Rule(None)
    listed = list(rules)
    for position, (legend, condition, symbol) in enumerate(listed):
        for index in range(symbol.symbolLayerCount()):
            symbol.symbolLayer(index).setRenderingPass(len(listed) - position)
        otherwise = condition == OTHERWISE
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, legend, "", otherwise))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def label(
    layer: QgsVectorLayer,
    expression: str,
    colour: str,
    below_scale: int = 0,
    at_a_point: bool = False,
) -> None:
    """Label features with an expression, and only when zoomed in past 1:`below_scale` if given.

    A line that is too short to carry its label gets it `at_a_point`.
    """
    text = QgsTextFormat()
    # The default font's name can be an alias, which a saved project would report as missing.
    text.setFont(QFont(QFontInfo(QFont()).family()))
    text.setSize(8)
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = 1.2
    if at_a_point:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = "centroid($geometry)", True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
        settings.dist = 2.5
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        settings.placement = QgsPalLayerSettings.Placement.Line
        along = settings.lineSettings()
        along.setMergeLines(True)  # one label for a run of one size
        settings.setLineSettings(along)
        thinning = settings.thinningSettings()
        thinning.setMinimumFeatureSize(14)
        settings.setThinningSettings(thinning)
    if below_scale:
        settings.scaleVisibility = True
        settings.minimumScale = below_scale
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
