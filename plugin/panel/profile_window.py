"""A node's profile in a window, with its route marked on the map."""

from __future__ import annotations

from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QByteArray, QRectF, Qt
from qgis.PyQt.QtGui import QPainter, QPaintEvent
from qgis.PyQt.QtSvg import QSvgRenderer
from qgis.PyQt.QtWidgets import QDialog, QWidget

from ...engine.jobs.interactive.clicks import node_profile
from ...engine.jobs.interactive.state import Feature
from ...engine.model.errors import InputError
from ...engine.model.table import Geometry
from ...engine.model.text import tr
from ...processing_provider.layers.shapes import to_geometry
from .map_tools import rubber_band
from .open_study import OpenStudy
from .widgets import note, stack


class SvgPicture(QWidget):
    """Draws an SVG picture as large as fits, on white and in its own proportions."""

    def __init__(self) -> None:
        super().__init__()
        self.picture = QSvgRenderer(self)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), Qt.GlobalColor.white)
        if self.picture.isValid():
            size = self.picture.viewBoxF().size()
            size.scale(self.width(), self.height(), Qt.AspectRatioMode.KeepAspectRatio)
            painter.setOpacity(1.0 if self.isEnabled() else 0.3)
            self.picture.render(painter, QRectF(0, 0, size.width(), size.height()))


class ProfileWindow(QDialog):
    """Stays open while the design is edited, and follows each check."""

    def __init__(self, study: OpenStudy, canvas: QgsMapCanvas, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Profile"))
        self.resize(680, 330)
        self._study, self._canvas = study, canvas
        self._node: Feature | None = None
        self.chart, self.caption = SvgPicture(), note()
        stack(self, self.chart, self.caption, margin=6).setStretch(0, 1)
        self._route = rubber_band(canvas, "#70ff00ff", 7)
        self.finished.connect(lambda _: self._route.reset())

    def show_node(self, node: Feature) -> None:
        self._node = node
        self.show()
        self.refresh()

    def refresh(self) -> None:
        study, state = self._study, self._study.state
        self.chart.setEnabled(study.is_checked)
        # The check's thread reads the DEM until it is done.
        if not (self.isVisible() and self._node and state and study.is_checked) or state.is_partial:
            return
        self._route.reset()
        try:
            profile = node_profile(state, self._node)
        except InputError as error:
            self.caption.setText(str(error))
            self.chart.setEnabled(False)
            return
        self.chart.picture.load(QByteArray(profile.svg.encode()))
        self.chart.update()
        self.caption.setText(profile.caption)
        shapes = (state.row(link).shape for link in profile.links if link.layer == "pipes")
        lines = [to_geometry(shape, Geometry.LINE) for shape in shapes if shape]
        if lines:
            self._route.setToGeometry(
                QgsGeometry.collectGeometry(lines), study.layers.layer("pipes")
            )

    def remove(self) -> None:
        """Close, and take the mark off the map."""
        self.close()
        self._canvas.scene().removeItem(self._route)
