"""Reprojection by QGIS, because pyproj crashes in Processing's worker threads."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsUnitTypes,
)

from ...engine.model.arrays import Floats
from ...engine.model.errors import InputError
from ...engine.model.table import Crs
from ...engine.model.text import tr
from .shapes import vertices


class QgisCrs:
    """The engine's `Crs` protocol, implemented with QGIS's coordinate transforms."""

    def __init__(
        self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> None:
        self.native = QgsCoordinateReferenceSystem(crs)
        self.wkt = wkt_of(crs)
        self._context = QgsCoordinateTransformContext(context)
        self._transforms: dict[str, QgsCoordinateTransform] = {}

    @property
    def metres_per_unit(self) -> float | None:
        """The length of a local grid's unit, or None for a CRS that is tied to the globe."""
        if not self.wkt.startswith(("ENGCRS", "LOCAL_CS")):
            return None
        metres = QgsUnitTypes.DistanceUnit.DistanceMeters
        return float(QgsUnitTypes.fromUnitToUnitFactor(self.native.mapUnits(), metres))

    def transform(self, points: Floats, target: str) -> Floats:
        """Reproject points. One with no place in the target comes back infinite, as in pyproj."""
        flat = np.array(points, dtype=float).reshape(-1, 2)
        if target == self.wkt or not len(flat):
            return flat
        return _reprojected(flat, self._transform_to(target))

    def other(self, code: str) -> QgisCrs:
        """Make another CRS from a code such as "EPSG:32735"."""
        return QgisCrs(_parse(code), self._context)

    def _transform_to(self, target: str) -> QgsCoordinateTransform:
        if target not in self._transforms:
            destination = _parse(target)
            transform = QgsCoordinateTransform(self.native, destination, self._context)
            if not transform.isValid():
                raise InputError(
                    tr(
                        "Coordinates cannot be converted from {source} to {target}. "
                        "Check each layer's CRS.",
                        source=self.native.userFriendlyIdentifier(),
                        target=destination.userFriendlyIdentifier(),
                    )
                )
            self._transforms[target] = transform
        return self._transforms[target]


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """Return a CRS as well-known text, in the version that QGIS prefers."""
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def native_crs(crs: Crs | None) -> QgsCoordinateReferenceSystem:
    """Convert the engine's CRS to QGIS's. None gives an invalid one, which QGIS reads as unset."""
    if crs is None:
        return QgsCoordinateReferenceSystem()
    return crs.native if isinstance(crs, QgisCrs) else _parse(crs.wkt)


def _parse(definition: str) -> QgsCoordinateReferenceSystem:
    if "[" in definition:
        return QgsCoordinateReferenceSystem.fromWkt(definition)
    return QgsCoordinateReferenceSystem(definition)


def _reprojected(points: Floats, transform: QgsCoordinateTransform) -> Floats:
    """Reproject points as one line. One bad point fails it all, so bisect to find that point."""
    line = QgsLineString(points[:, 0].tolist(), points[:, 1].tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(points) == 1:
            return np.full((1, 2), np.inf)
        return np.vstack([_reprojected(half, transform) for half in np.array_split(points, 2)])
    return vertices(line)
