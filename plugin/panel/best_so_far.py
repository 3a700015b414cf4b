"""A running search's best design: on the map, and as a chart of its cost."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsFeature, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ...engine.jobs.interactive.watch import SizesSoFar
from ...engine.jobs.study.content import NETWORK_ROLES
from ...engine.model.table import Geometry
from ...engine.model.text import tr
from ...processing_provider.layers.crs import native_crs
from ...processing_provider.layers.shapes import to_geometry
from ...processing_provider.styles import symbols
from ...processing_provider.styles.registry import apply_style
from ...processing_provider.styles.stacking import add_on_top
from .open_study import OpenStudy

# They show the design from before the search.
_COVERED = (*NETWORK_ROLES, "problems", "services", "fittings")


class BestSoFarLayer:
    """A temporary layer of the best pipes so far, in place of the study's own."""

    def __init__(self, study: OpenStudy) -> None:
        self._study = study
        self.layer: QgsVectorLayer | None = None

    def show(self, best: SizesSoFar) -> None:
        if not (drawn := [(shape, size) for shape, size in best.pipes if shape]):
            return
        if self.layer is None:
            self.layer = self._create(best)
        if sip.isdeleted(self.layer):
            return
        features = [QgsFeature(self.layer.fields()) for _ in drawn]
        for feature, (shape, size) in zip(features, drawn, strict=True):
            feature.setGeometry(to_geometry(shape, Geometry.LINE))
            feature.setAttributes([size and round(1000 * size, 3)])
        self.layer.dataProvider().truncate()
        self.layer.dataProvider().addFeatures(features)
        self.layer.updateExtents()
        apply_style(self.layer, "pipes")

    def remove(self) -> None:
        if self.layer is None:
            return
        if not sip.isdeleted(self.layer):
            QgsProject.instance().removeMapLayer(self.layer.id())
        self.layer = None
        self._study.layers.cover(())

    def _create(self, best: SizesSoFar) -> QgsVectorLayer:
        layer = QgsVectorLayer(
            "MultiLineString?crs=EPSG:4326&field=ww_dn_mm:double",
            tr("Best design so far, not yet checked"),
            "memory",
        )
        layer.setCrs(native_crs(best.crs))
        layer.setCustomProperty("skipMemoryLayersCheck", 1)
        add_on_top(QgsProject.instance(), layer)
        self._study.layers.cover(_COVERED)
        return layer


class CostChart(QWidget):
    """The cost of the best design against time, as steps."""

    def __init__(self) -> None:
        super().__init__()
        self.history: Sequence[tuple[float, float]] = ()
        self.setFixedHeight(5 * self.fontMetrics().height())

    def set_history(self, history: Sequence[tuple[float, float]]) -> None:
        """Show these pairs of seconds and cost."""
        self.history = history
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.history:
            return
        painter, line = QPainter(self), self.fontMetrics().height()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), self.palette().base())
        box = QRectF(self.rect()).adjusted(6, 2, -6, -2)
        (began, first), (seconds, cost) = self.history[0], self.history[-1]
        top = Qt.AlignmentFlag.AlignTop
        painter.drawText(
            box, top | Qt.AlignmentFlag.AlignLeft, tr("First: {cost:,.0f}", cost=first)
        )
        best = tr("Best: {cost:,.0f}, at {seconds:.0f} s", cost=cost, seconds=seconds)
        painter.drawText(box, top | Qt.AlignmentFlag.AlignRight, best)
        box.adjust(0, line + 4, 0, -4)
        costs = [each for _, each in self.history]
        low, span = min(costs), (max(costs) - min(costs)) or 1.0
        points: list[QPointF] = []
        for time, each in self.history:
            x = box.left() + 0.95 * box.width() * (time - began) / (seconds - began or 1.0)
            points += [QPointF(x, points[-1].y())] if points else []
            points.append(QPointF(x, box.bottom() - box.height() * (each - low) / span))
        painter.setPen(QPen(QColor(symbols.BLUE), 2))
        painter.drawPolyline(QPolygonF([*points, QPointF(box.right(), points[-1].y())]))
