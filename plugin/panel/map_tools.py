"""The panel's map tools: picking a feature, drawing a pipe and moving a node."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...engine.jobs.study.content import NODE_ROLES
from ...engine.jobs.study.network_edits import Anchor
from ...processing_provider.styles import symbols
from .open_study import OpenStudy

NODE_PIXELS, PIPE_PIXELS, DRAG_PIXELS = 7, 8, 4


def rubber_band(canvas: QgsMapCanvas, colour: str, width: int) -> QgsRubberBand:
    """Create a temporary mark on the map. Remove it from the canvas's scene when done."""
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
    band.setColor(QColor(colour))
    band.setWidth(width)
    band.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
    band.setIconSize(14)
    return band


class StudyTool(QgsMapTool):
    """Snaps to the study's nodes and pipes, whatever the project's own snapping is."""

    roles: Sequence[str] = (*NODE_ROLES, "pipes")

    def __init__(self, canvas: QgsMapCanvas, study: OpenStudy) -> None:
        super().__init__(canvas)
        self._study = study
        self._hover = rubber_band(canvas, "#80ff00ff", 2)
        self._sketch = rubber_band(canvas, symbols.AMBER, 2)

    def anchor_at(self, position: QPoint, roles: Sequence[str] | None = None) -> Anchor:
        """Return the node, or else the pipe, at a pixel. The point is in the network's CRS."""
        clicked = self.toMapCoordinates(position)
        for role in self.roles if roles is None else roles:
            if (layer := self._study.layers.layer(role)) is None or not layer.isSpatial():
                continue
            pixels = PIPE_PIXELS if role == "pipes" else NODE_PIXELS
            box = QgsRectangle(clicked, clicked).buffered(pixels * self.canvas().mapUnitsPerPixel())
            request = QgsFeatureRequest(self.toLayerCoordinates(layer, box)).setNoAttributes()
            request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
            point = QgsGeometry.fromPointXY(self.toLayerCoordinates(layer, clicked))
            near = list(layer.getFeatures(request))
            if near:
                feature = min(near, key=lambda each: each.geometry().distance(point))
                foot = feature.geometry().nearestPoint(point).asPoint()
                return Anchor((foot.x(), foot.y()), role, feature.id())
        if (layer := self._study.layers.layer("nodes")) is not None:
            clicked = self.toLayerCoordinates(layer, clicked)
        return Anchor((clicked.x(), clicked.y()))

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        anchor = self.anchor_at(event.pos())
        self._draw(self._hover, [anchor] if anchor.role else [])

    def deactivate(self) -> None:
        self._hover.reset()
        self._sketch.reset()
        super().deactivate()

    def remove(self) -> None:
        """Take the tool and its marks off the canvas."""
        self.canvas().unsetMapTool(self)
        for band in (self._hover, self._sketch):
            self.canvas().scene().removeItem(band)
        self.deleteLater()

    def _draw(self, band: QgsRubberBand, anchors: Sequence[Anchor]) -> None:
        points = [QgsPointXY(*anchor.point) for anchor in anchors]
        if not points:
            band.reset()
        elif len(points) == 1:
            band.setToGeometry(
                QgsGeometry.fromPointXY(points[0]), self._study.layers.layer("nodes")
            )
        else:
            band.setToGeometry(
                QgsGeometry.fromPolylineXY(points), self._study.layers.layer("nodes")
            )


class PickTool(StudyTool):
    """A click picks a node or a pipe, with Shift or Ctrl as one more. Dragging pans the map."""

    def __init__(
        self, canvas: QgsMapCanvas, study: OpenStudy, pick: Callable[[Anchor, bool], None]
    ) -> None:
        super().__init__(canvas, study)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self._pick, self._pressed, self._is_panning = pick, QPoint(), False

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed = event.pos()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        is_far = (event.pos() - self._pressed).manhattanLength() > DRAG_PIXELS
        if event.buttons() & Qt.MouseButton.LeftButton and (is_far or self._is_panning):
            self._is_panning = True
            self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._is_panning:
            self._is_panning = False
            self.canvas().panActionEnd(event.pos())
        elif event.button() == Qt.MouseButton.LeftButton:
            adding = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
            is_added = bool(event.modifiers() & adding)
            self._pick(self.anchor_at(event.pos(), ["pipes"] if is_added else None), is_added)


class DrawPipeTool(StudyTool):
    """Each click adds a vertex. The pipe ends on a node or a pipe, or with a right click."""

    def __init__(
        self, canvas: QgsMapCanvas, study: OpenStudy, draw: Callable[[list[Anchor]], None]
    ) -> None:
        super().__init__(canvas, study)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._finish, self._anchors = draw, list[Anchor]()
        self._revision = ""

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        super().canvasMoveEvent(event)
        if self._anchors:
            self._draw(self._sketch, [*self._anchors, self.anchor_at(event.pos())])

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._revision != self._study.scenario.revision:  # what it was snapped to may be gone
            self._revision, self._anchors = self._study.scenario.revision, []
        if event.button() == Qt.MouseButton.LeftButton:
            self._anchors.append(self.anchor_at(event.pos()))
            if len(self._anchors) == 1 or self._anchors[-1].role is None:
                self._draw(self._sketch, self._anchors)
                return
        anchors, self._anchors = self._anchors, []
        self._sketch.reset()
        if len(anchors) > 1:
            self._finish(anchors)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._anchors = []
        elif event.key() == Qt.Key.Key_Backspace:
            self._anchors = self._anchors[:-1]
            event.ignore()  # or QGIS would also delete the selected features
        self._draw(self._sketch, self._anchors)

    def deactivate(self) -> None:
        self._anchors = []
        super().deactivate()


class MoveNodeTool(StudyTool):
    """Drag a node, or click it and then click its new place, as with QGIS's own vertex tool."""

    roles = NODE_ROLES

    def __init__(
        self, canvas: QgsMapCanvas, study: OpenStudy, move: Callable[[Anchor, Anchor], None]
    ) -> None:
        super().__init__(canvas, study)
        self.setCursor(Qt.CursorShape.SizeAllCursor)
        self._move, self._pressed = move, QPoint()
        self._node: Anchor | None = None

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._drop()
        elif self._node is None and (anchor := self.anchor_at(event.pos())).role:
            self._node, self._pressed = anchor, event.pos()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._node is None:
            super().canvasMoveEvent(event)
        else:
            self._draw(self._sketch, [self._node, self.anchor_at(event.pos(), ())])

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        node = self._node
        if node is not None and (event.pos() - self._pressed).manhattanLength() > DRAG_PIXELS:
            self._drop()
            self._move(node, self.anchor_at(event.pos(), ()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._drop()

    def deactivate(self) -> None:
        self._drop()
        super().deactivate()

    def _drop(self) -> None:
        self._node = None
        self._hover.reset()
        self._sketch.reset()
