"""The `waterwright` provider in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import ICON
from .algorithms import ALGORITHMS
from .algorithms.design_from_lines import DesignFromLines


class WaterwrightProvider(QgsProcessingProvider):
    """Offers the algorithms and the shipped model to Processing. Add it with `register`."""

    _registered = False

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
        if self._registered:
            self.addAlgorithm(DesignFromLines())

    def register(self) -> None:
        """Join the registry, and only then add the model, which looks its steps up there."""
        self._registered = QgsApplication.processingRegistry().addProvider(self)
        self.addAlgorithm(DesignFromLines())
        self.algorithmsLoaded.emit()
