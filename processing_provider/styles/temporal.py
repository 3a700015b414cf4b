"""Sets the temporal controller to a plan's day. Until then all 24 hours are drawn at once."""

from __future__ import annotations

import qgis.utils
from qgis.core import (
    QgsDateTimeRange,
    QgsInterval,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, Qt
from qgis.PyQt.QtWidgets import QDockWidget

PANEL = "Temporal Controller"  # its object name, in every language


def show_first_hour(layer: QgsVectorLayer) -> None:
    """Open the temporal controller at a timed layer's first hour, on the desktop only."""
    iface = qgis.utils.iface
    if iface is None or not (layer.isSpatial() and layer.temporalProperties().isActive()):
        return
    controller = iface.mapCanvas().temporalController()
    if isinstance(controller, QgsTemporalNavigationObject):
        set_to_day(controller, layer)
    if panel := iface.mainWindow().findChild(QDockWidget, PANEL):
        panel.show()


def set_to_day(controller: QgsTemporalNavigationObject, layer: QgsVectorLayer) -> None:
    """Make the controller step hourly through the layer's period, and rewind it."""
    start, end = map(layer.fields().lookupField, ("ww_start", "ww_end"))
    day = QgsDateTimeRange(_in_utc(layer.minimumValue(start)), _in_utc(layer.maximumValue(end)))
    controller.setNavigationMode(QgsTemporalNavigationObject.NavigationMode.Animated)
    controller.setTemporalExtents(day)
    controller.setFrameDuration(QgsInterval(1, QgsUnitTypes.TemporalUnit.TemporalHours))
    controller.rewindToStart()


def _in_utc(moment: QDateTime) -> QDateTime:
    """Read a time as UTC, as the plan was written. A layer may give it back with no zone."""
    return QDateTime(moment.date(), moment.time(), Qt.TimeSpec.UTC)
