"""A result table as QGIS features, with the user's own fields and geometries as they were."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...engine.model.table import Geometry, Table
from .crs import native_crs
from .reading import LayerSnapshot
from .shapes import SIMPLE_TYPES, as_type, kind_of, to_geometry, widest_type
from .values import FIELD_TYPES, common_kind, new_field, to_qgis, unconstrained

Originals = Sequence[QgsFeature | None]


@dataclass(frozen=True)
class FeatureBatch:
    """All that a feature sink needs to write one output layer."""

    fields: QgsFields
    features: list[QgsFeature]
    wkb_type: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem


def to_features(table: Table, source: LayerSnapshot | None) -> FeatureBatch:
    """Convert a result table to features. Rows from `source` keep their types and geometry."""
    known = source.features if source else {}
    originals = [None if row.key is None else known.get(row.key) for row in table.rows]
    fields, columns = QgsFields(), []
    for name in table.columns:
        field, values = _column(name, table, source, originals)
        if fields.append(field):
            columns.append(values)
    wkb_type, geometries = _geometries(table, source, originals)
    features = []
    for index, geometry in enumerate(geometries):
        feature = QgsFeature(fields)
        feature.setAttributes([values[index] for values in columns])
        feature.setGeometry(as_type(geometry, wkb_type))
        features.append(feature)
    return FeatureBatch(fields, features, wkb_type, native_crs(table.crs))


def _column(
    name: str, table: Table, source: LayerSnapshot | None, originals: Originals
) -> tuple[QgsField, list[object]]:
    given = [row.values.get(name) for row in table.rows]
    index = source.fields.indexFromName(name) if source and name not in table.types else -1
    if source and index >= 0:
        field = unconstrained(source.fields.at(index))
        added = [value for value, old in zip(given, originals, strict=True) if old is None]
        if _holds(field, added):
            return field, [
                to_qgis(value, common_kind([value])) if old is None else old.attribute(index)
                for value, old in zip(given, originals, strict=True)
            ]
    kind = table.types.get(name) or common_kind(given)
    return new_field(name, kind), [to_qgis(value, kind) for value in given]


def _holds(field: QgsField, values: Sequence[object]) -> bool:
    """Return whether added rows fit the field: tank T1 does not fit a column of numbers."""
    present = [value for value in values if value is not None]
    if not present:
        return True
    kind = common_kind(present)
    if field.type() == FIELD_TYPES[str]:
        return field.length() <= 0 or all(len(str(each)) <= field.length() for each in present)
    if kind is int:
        return bool(field.isNumeric())
    return bool(field.type() == FIELD_TYPES[kind])


def _geometries(
    table: Table, source: LayerSnapshot | None, originals: Originals
) -> tuple[QgsWkbTypes.Type, list[QgsGeometry]]:
    base = SIMPLE_TYPES[table.geometry]
    if table.geometry is Geometry.NONE:
        return base, [QgsGeometry()] * len(table.rows)
    copies = False
    if source and not table.reshaped and kind_of(source.wkb_type) is table.geometry:
        base, copies = source.wkb_type, True
    geometries = [
        old.geometry()
        if copies and old is not None and old.hasGeometry()
        else to_geometry(row.shape, table.geometry)
        for row, old in zip(table.rows, originals, strict=True)
    ]
    return widest_type(base, geometries), geometries
