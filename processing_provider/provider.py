"""The `waterwright` provider in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import ICON
from .algorithms import ALGORITHMS


class WaterwrightProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "waterwright"

    def name(self) -> str:
        return "Waterwright"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
