"""QGIS geometries to the engine's arrays of vertices, and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from qgis.core import (
    QgsAbstractGeometry,
    QgsCurve,
    QgsCurvePolygon,
    QgsGeometry,
    QgsLineString,
    QgsMultiLineString,
    QgsMultiPoint,
    QgsPoint,
    QgsPolygon,
    QgsWkbTypes,
)

from ...engine.model.arrays import Floats
from ...engine.model.table import Geometry, Shape

KINDS = {
    QgsWkbTypes.GeometryType.PointGeometry: Geometry.POINT,
    QgsWkbTypes.GeometryType.LineGeometry: Geometry.LINE,
    QgsWkbTypes.GeometryType.PolygonGeometry: Geometry.POLYGON,
}
SIMPLE_TYPES = {
    Geometry.NONE: QgsWkbTypes.Type.NoGeometry,
    Geometry.POINT: QgsWkbTypes.Type.Point,
    Geometry.LINE: QgsWkbTypes.Type.LineString,
    Geometry.POLYGON: QgsWkbTypes.Type.Polygon,
}
LINE_HEADER_BYTES = 9  # byte order, type and vertex count


def kind_of(wkb_type: QgsWkbTypes.Type) -> Geometry:
    """Classify a WKB type as point, line, polygon or no geometry."""
    return KINDS.get(QgsWkbTypes.geometryType(wkb_type), Geometry.NONE)


def vertices(line: QgsLineString) -> Floats:
    """Return a line's vertices as an array, keeping Z and dropping M."""
    kept = 2 + line.is3D()
    values = np.frombuffer(bytes(line.asWkb()), dtype=np.float64, offset=LINE_HEADER_BYTES)
    return values.reshape(-1, kept + line.isMeasure())[:, :kept].copy()


def to_shape(geometry: QgsGeometry) -> Shape:
    """Return an array of vertices for each part or ring, with curves cut into straight segments."""
    if geometry.isEmpty():
        return ()
    return tuple(part for part in _parts(geometry.constGet()) if len(part))


def part_kinds(geometry: QgsGeometry, count: int) -> list[Geometry]:
    """Return the kind of each of the `count` arrays that `to_shape` gives."""
    if not count or (kind := kind_of(geometry.wkbType())) is not Geometry.NONE:
        return [kind] * count if count else []
    members = geometry.asGeometryCollection()
    return [kind for each in members for kind in part_kinds(each, len(to_shape(each)))]


def _parts(geometry: QgsAbstractGeometry) -> Iterator[Floats]:
    if isinstance(geometry, QgsPoint):
        if not geometry.isEmpty():
            yield np.array([(geometry.x(), geometry.y(), geometry.z())[: 2 + geometry.is3D()]])
    elif isinstance(geometry, QgsLineString):
        yield vertices(geometry)
    elif isinstance(geometry, QgsCurve):
        yield vertices(geometry.curveToLine())
    elif isinstance(geometry, QgsCurvePolygon):
        yield from _parts(geometry.exteriorRing())
        for index in range(geometry.numInteriorRings()):
            yield from _parts(geometry.interiorRing(index))
    elif geometry is not None:
        for index in range(geometry.numGeometries()):
            yield from _parts(geometry.geometryN(index))


def to_geometry(shape: Shape, kind: Geometry) -> QgsGeometry:
    """Build a QGIS geometry from arrays of vertices, multi-part if there are several."""
    if not shape or kind is Geometry.NONE:
        return QgsGeometry()
    if kind is Geometry.POINT:
        parts = [QgsPoint(*part[0].tolist()) for part in shape]
    else:
        parts = [QgsLineString(*part.T.tolist()) for part in shape]
    if kind is Geometry.POLYGON:
        return _filled(parts)
    if len(parts) == 1:
        return QgsGeometry(parts[0])
    collection = QgsMultiPoint() if kind is Geometry.POINT else QgsMultiLineString()
    for part in parts:
        collection.addGeometry(part)
    return QgsGeometry(collection)


def _filled(rings: Sequence[QgsLineString]) -> QgsGeometry:
    """Return the area inside an odd number of the rings (the even-odd rule)."""
    areas = []
    for ring in rings:
        polygon = QgsPolygon()
        polygon.setExteriorRing(ring)
        areas.append(QgsGeometry(polygon))
    whole = areas[0]
    for area in areas[1:]:
        whole = whole.symDifference(area)
    return whole


def widest_type(base: QgsWkbTypes.Type, geometries: Sequence[QgsGeometry]) -> QgsWkbTypes.Type:
    """Return a layer type that holds all these geometries without losing a part or a Z."""
    found = {geometry.wkbType() for geometry in geometries if not geometry.isNull()}
    if any(QgsWkbTypes.isMultiType(each) for each in found):
        base = QgsWkbTypes.multiType(base)
    if any(QgsWkbTypes.hasZ(each) for each in found):
        base = QgsWkbTypes.addZ(base)
    return base


def as_type(geometry: QgsGeometry, wkb_type: QgsWkbTypes.Type) -> QgsGeometry:
    """Coerce a geometry to a layer's type, unless that would split it into several."""
    if geometry.isNull() or geometry.wkbType() == wkb_type:
        return geometry
    converted = geometry.coerceToType(wkb_type)
    return converted[0] if len(converted) == 1 else geometry
