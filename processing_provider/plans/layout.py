"""The print layout of the plans. Positions are in mm from the page's upper left corner."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsExpression,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutObject,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsPrintLayout,
    QgsProject,
    QgsProperty,
    QgsScaleBarSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ...engine.model.text import tr
from ...engine.outputs.drawings.grid import map_size
from ...engine.outputs.drawings.sheet import ALARM, BLACK, MARGIN, PANEL_WIDTH, TitleBlock
from .styles import text_format

_KEY_HEIGHT, _SCALE_HEIGHT, _NOTES_HEIGHT, _VERDICT_HEIGHT, _BLOCK_HEIGHT = 56, 16, 40, 15, 44
_INDEX_HEIGHT = 20
_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
_DEFINED, _ALIGN = QgsLayoutObject.DataDefinedProperty, Qt.AlignmentFlag
if hasattr(Qgis, "MapGridStyle"):  # QGIS 4 moved these, and renamed some
    _CROSSES, _SIDE = Qgis.MapGridStyle.LineCrosses, Qgis.MapGridBorderSide
    _DISPLAY, _DIRECTION = Qgis.MapGridComponentVisibility, Qgis.MapGridAnnotationDirection
else:
    _CROSSES, _SIDE = QgsLayoutItemMapGrid.GridStyle.Cross, QgsLayoutItemMapGrid.BorderSide
    _DISPLAY = QgsLayoutItemMapGrid.DisplayMode
    _DIRECTION = QgsLayoutItemMapGrid.AnnotationDirection
Box = tuple[float, float, float, float]  # left, top, width and height


def plan_layout(
    project: QgsProject,
    layers: Mapping[str, QgsVectorLayer],
    block: TitleBlock,
    notes: Sequence[str],
    in_feet: bool,
) -> QgsPrintLayout:
    """Add the layout to a project, under a name that no other has. Call it on the main thread."""
    layout, manager = QgsPrintLayout(project), project.layoutManager()
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(*block.size))
    name, count = tr("{title}: plans", title=block.title), 1
    while manager.layoutByName(name if count == 1 else f"{name} ({count})"):
        count += 1
    layout.setName(name if count == 1 else f"{name} ({count})")
    atlas = layout.atlas()
    atlas.setCoverageLayer(layers["plan_sheets"])
    atlas.setPageNameExpression('"sheet"')
    atlas.setFilenameExpression('"sheet"')
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"sheet"')
    atlas.setEnabled(True)
    _Page(layout, layers, block).fill(notes, in_feet)
    manager.addLayout(layout)
    return layout


def _literal(text: str) -> str:
    """A label reads what follows [% as an expression."""
    return text.replace("[%", "[ %")


def _set_lettering(target: Any, points: float, colour: str = BLACK, bold: bool = False) -> None:
    """Labels and legends took a font, before later versions of QGIS gave them a text format."""
    lettering = text_format(points, colour, bold)
    if hasattr(target, "setTextFormat"):
        target.setTextFormat(lettering)
        return
    font = lettering.font()
    font.setPointSizeF(points)
    target.setFont(font)
    if hasattr(target, "setFontColor"):
        target.setFontColor(QColor(colour))


class _Page:
    def __init__(
        self, layout: QgsPrintLayout, layers: Mapping[str, QgsVectorLayer], block: TitleBlock
    ) -> None:
        self._layout, self._layers, self._block = layout, layers, block
        self._width, self._height = map_size(block.size)
        self._left = MARGIN + self._width

    def fill(self, notes: Sequence[str], in_feet: bool) -> None:
        main = self._main_map()
        self._edges()
        self._key_map((self._left, MARGIN, PANEL_WIDTH, _KEY_HEIGHT))
        top = MARGIN + _KEY_HEIGHT
        self._scale_and_north(main, top, in_feet)
        self._legend(main, top + _SCALE_HEIGHT)
        top = MARGIN + self._height - _BLOCK_HEIGHT - _VERDICT_HEIGHT - _NOTES_HEIGHT
        words = QgsExpression.quotedString(tr("Long sections:") + " ")
        box = self._left, top - _INDEX_HEIGHT, PANEL_WIDTH, _INDEX_HEIGHT
        self._label(
            "sections", f"[% coalesce({words} || \"sections\", '') %]", box, 5.5, framed=True
        )
        text = "\n".join(f"{n}. {_literal(note)}" for n, note in enumerate(notes, 1))
        self._label("notes", text, (self._left, top, PANEL_WIDTH, _NOTES_HEIGHT), 6, framed=True)
        self._verdict(top + _NOTES_HEIGHT)
        self._title_block(top + _NOTES_HEIGHT + _VERDICT_HEIGHT)
        border = MARGIN, MARGIN, self._width + PANEL_WIDTH, self._height
        frame = self._label("border", "", border, 6, framed=True)
        frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.5))
        frame.setLocked(True)

    def _add(self, item: QgsLayoutItem, name: str, box: Box, framed: bool = False) -> Any:
        self._layout.addLayoutItem(item)
        item.setId(name)
        item.attemptResize(QgsLayoutSize(*box[2:]))
        item.attemptMove(QgsLayoutPoint(*box[:2]))
        item.setFrameEnabled(framed)
        item.setFrameStrokeWidth(QgsLayoutMeasurement(0.25))
        return item

    def _label(
        self,
        name: str,
        text: str,
        box: Box,
        points: float,
        *,
        bold: bool = False,
        colour: str = BLACK,
        framed: bool = False,
    ) -> QgsLayoutItemLabel:
        label = self._add(QgsLayoutItemLabel(self._layout), name, box, framed)
        label.setText(text)
        _set_lettering(label, points, colour, bold)
        label.setMarginX(1.5)
        label.setMarginY(0.8)
        label.setHAlign(_ALIGN.AlignLeft)
        label.setVAlign(_ALIGN.AlignTop)
        return label

    def _map(self, name: str, box: Box, prefix: str) -> QgsLayoutItemMap:
        item = self._add(QgsLayoutItemMap(self._layout), name, box, framed=True)
        shown = [layer for key, layer in self._layers.items() if key.startswith(prefix)]
        item.setCrs(shown[0].crs())
        item.setLayers(shown)
        item.setKeepLayerSet(True)
        return item

    def _main_map(self) -> QgsLayoutItemMap:
        item = self._map("map", (MARGIN, MARGIN, self._width, self._height), "plan_")
        item.zoomToExtent(self._layers["plan_sheets"].extent())
        item.setAtlasDriven(True)
        item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)
        item.dataDefinedProperties().setProperty(_DEFINED.MapScale, QgsProperty.fromField("scale"))
        item.setMapFlags(QgsLayoutItemMap.MapItemFlags())  # no labels cut off at the edge
        self._layout.setReferenceMap(item)
        grid = item.grid()
        grid.setEnabled(True)
        grid.setStyle(_CROSSES)
        grid.setCrossLength(1.5)
        grid.setLineSymbol(QgsLineSymbol.createSimple({"color": "#777777", "width": "0.12"}))
        is_metric = item.crs().mapUnits() == QgsUnitTypes.DistanceUnit.DistanceMeters
        interval = QgsProperty.fromExpression(
            f"""with_variable('span', "scale" / {10 if is_metric else 4}, """
            "round(@span, -floor(log10(@span))))"
        )
        for axis in (_DEFINED.MapGridIntervalX, _DEFINED.MapGridIntervalY):
            grid.dataDefinedProperties().setProperty(axis, interval)
        grid.setAnnotationEnabled(True)
        grid.setAnnotationPrecision(0)
        grid.setAnnotationTextFormat(text_format(6))
        grid.setAnnotationDisplay(_DISPLAY.HideAll, _SIDE.Right)
        grid.setAnnotationDirection(_DIRECTION.Vertical, _SIDE.Left)
        return item

    def _edges(self) -> None:
        """Name the adjoining sheets."""
        middle, centre = MARGIN + self._height / 2, MARGIN + self._width / 2
        corners = {
            "north": (centre - 20, MARGIN + 0.5),
            "south": (centre - 20, MARGIN + self._height - 5.5),
            "west": (MARGIN + 0.5, middle + 20),
            "east": (self._left - 5.5, middle + 20),
        }
        words = QgsExpression.quotedString(tr("Continues on sheet") + " ")
        for side, corner in corners.items():
            text = f"[% coalesce({words} || \"{side}\", '') %]"
            label = self._label(side, text, (*corner, 40, 5), 7.5, bold=True)
            label.setHAlign(_ALIGN.AlignHCenter)
            if side in ("west", "east"):
                label.setItemRotation(-90, False)

    def _key_map(self, box: Box) -> None:
        extent = self._layers["plan_mains"].extent()
        for feature in self._layers["plan_sheets"].getFeatures('"sheet" > 1'):
            extent.combineExtentWith(feature.geometry().boundingBox())
        extent.scale(1.18)
        self._map("key_map", box, "key_").zoomToExtent(extent)
        self._label("key_map_title", tr("Key map"), (*box[:3], 5), 7, bold=True)

    def _scale_and_north(self, main: QgsLayoutItemMap, top: float, in_feet: bool) -> None:
        self._label("scale_box", "", (self._left, top, PANEL_WIDTH, _SCALE_HEIGHT), 6, framed=True)
        box = self._left + PANEL_WIDTH - 13, top + 2, 11, _SCALE_HEIGHT - 4
        arrow = self._add(QgsLayoutItemPicture(self._layout), "north_arrow", box)
        arrow.setPicturePath(_NORTH_ARROW)
        arrow.setLinkedMap(main)
        bar = self._add(
            QgsLayoutItemScaleBar(self._layout), "scale_bar", (self._left + 2, top + 3, 60, 10)
        )
        bar.setLinkedMap(main)
        bar.setStyle("Single Box")
        distance = QgsUnitTypes.DistanceUnit
        bar.setUnits(distance.DistanceFeet if in_feet else distance.DistanceMeters)
        bar.setUnitLabel("ft" if in_feet else "m")
        bar.setNumberOfSegments(2)
        bar.setNumberOfSegmentsLeft(0)
        bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
        bar.setMinimumBarWidth(30)
        bar.setMaximumBarWidth(56)
        bar.setHeight(1.8)
        bar.setLabelBarSpace(1.2)
        bar.setTextFormat(text_format(7))

    def _legend(self, main: QgsLayoutItemMap, top: float) -> None:
        legend = self._add(
            QgsLayoutItemLegend(self._layout), "legend", (self._left, top, PANEL_WIDTH, 60)
        )
        legend.setLinkedMap(main)
        legend.setBackgroundEnabled(False)
        legend.setTitle(tr("Legend"))
        legend.setAutoUpdateModel(False)
        root, styles = legend.model().rootGroup(), QgsLegendStyle.Style
        root.removeAllChildren()
        for name in ("mains", "points", "services", "streets", "buildings", "sheets"):
            if layer := self._layers.get(f"plan_{name}"):
                QgsLegendRenderer.setNodeLegendStyle(root.addLayer(layer), styles.Hidden)
        _set_lettering(legend.rstyle(styles.Title), 7, bold=True)
        _set_lettering(legend.rstyle(styles.SymbolLabel), 6.2)
        legend.rstyle(styles.Symbol).setMargin(QgsLegendStyle.Side.Top, 0.9)
        legend.setSymbolWidth(6)
        legend.setSymbolHeight(2.6)
        legend.setBoxSpace(1.5)
        legend.setColumnCount(2)
        legend.setSplitLayer(True)

    def _verdict(self, top: float) -> None:
        alarm, box = self._block.alarm, (self._left, top, PANEL_WIDTH, _VERDICT_HEIGHT)
        size = 11 if alarm else 6 if len(self._block.verdict) < 260 else 5
        colour = ALARM if alarm else BLACK
        text = _literal(self._block.verdict)
        self._label("verdict", text, box, size, bold=bool(alarm), colour=colour, framed=True)

    def _title_block(self, top: float) -> None:
        block, left, third = self._block, self._left, PANEL_WIDTH / 3
        size = 13 if len(block.title) <= 28 else 10 if len(block.title) <= 75 else 7
        box = left, top, PANEL_WIDTH, 14
        title = self._label("title", _literal(block.title), box, size, bold=True, framed=True)
        title.setVAlign(_ALIGN.AlignVCenter)
        whole, part = map(QgsExpression.quotedString, (tr("General plan"), tr("Plan of the mains")))
        subject = f'[% if("sheet" = 1, {whole}, {part}) %]'
        box = left, top + 14, PANEL_WIDTH, 8
        self._label("subject", subject, box, 10, framed=True).setVAlign(_ALIGN.AlignVCenter)
        scale = "1:[% round(map_get(item_variables('map'), 'map_scale')) %]"
        number = tr(
            "{number} of {count}", number='[% "sheet" %]', count="[% @atlas_totalfeatures %]"
        )
        boxes = [
            *((name, _literal(value)) for name, value in block.signatures()),
            (tr("Scale at {paper}", paper=block.paper_name), scale),
            (tr("Sheet"), number),
        ]
        names = "date", "revision", "drawn_by", "approved_by", "scale", "sheet"
        for n, (name, (heading, value)) in enumerate(zip(names, boxes, strict=True)):
            x, y = left + n % 3 * third, top + 22 + n // 3 * 11
            self._label(f"{name}_heading", heading, (x, y, third, 11), 5.5, framed=True)
            size = 9 if len(value) < 14 or "[%" in value else 6
            self._label(name, value, (x, y + 3.6, third, 7.4), size, bold=name == "sheet")
