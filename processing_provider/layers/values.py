"""Attribute values and field types, which differ between Qt 5 and Qt 6."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import date, datetime, time
from numbers import Integral, Real
from typing import Any

from qgis.core import Qgis, QgsFeature, QgsField, QgsFields
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES: Any = QMetaType.Type
    _TEXT, _DATE_TIME = _TYPES.QString, _TYPES.QDateTime
else:
    _TYPES = getattr(QVariant, "Type")  # noqa: B009 (Qt 6 has none)
    _TEXT, _DATE_TIME = _TYPES.String, _TYPES.DateTime

FIELD_TYPES = {
    str: _TEXT,
    float: _TYPES.Double,
    int: _TYPES.LongLong,
    bool: _TYPES.Bool,
    datetime: _DATE_TIME,
}


def new_field(name: str, kind: type) -> QgsField:
    """Create a field for values of a Python type, which must be one of `FIELD_TYPES`."""
    return QgsField(name, FIELD_TYPES[kind])


def unconstrained(field: QgsField) -> QgsField:
    """Copy a field without its constraints, since the two halves of a cut pipe share one id."""
    copy = QgsField(
        field.name(),
        field.type(),
        field.typeName(),
        field.length(),
        field.precision(),
        field.comment(),
        field.subType(),
    )
    copy.setAlias(field.alias())
    return copy


def without_aliases(fields: QgsFields) -> QgsFields:
    """Copy fields without their display names, which a temporary layer cannot store."""
    plain = QgsFields()
    for field in map(QgsField, fields):
        field.setAlias("")
        plain.append(field)
    return plain


def to_python(value: object) -> object:
    """Convert a Qt attribute value to plain Python, with None for NULL."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, QDateTime):
        return value.toPyDateTime() if value.isValid() else None
    if isinstance(value, QDate):
        return value.toPyDate() if value.isValid() else None
    if isinstance(value, QTime):
        return value.toPyTime() if value.isValid() else None
    return value


def to_qgis(value: object, kind: type) -> object:
    """Convert a value to plain Python or Qt, as QGIS cannot store a numpy number."""
    if value is None or (isinstance(value, Real) and not math.isfinite(value)):
        return None
    if kind is datetime and isinstance(value, datetime):
        # The temporal controller counts in UTC, so a local hour would play shifted.
        day = QDate(value.year, value.month, value.day)
        clock = QTime(value.hour, value.minute, value.second, value.microsecond // 1000)
        return QDateTime(day, clock, Qt.TimeSpec.UTC)
    if isinstance(value, (date, time)):
        return value.isoformat()
    return kind(value)


def common_kind(values: Iterable[object]) -> type:
    """Return the narrowest of `FIELD_TYPES` that holds all these values."""
    found = {type(value) for value in values if value is not None}
    for kind, family in ((bool, bool), (int, Integral), (float, Real), (datetime, datetime)):
        if found and all(issubclass(each, family) for each in found):
            return kind
    return str


def without_placeholders(feature: QgsFeature) -> QgsFeature:
    """Clear, in place, the words such as Autogenerate that stand in an unsaved feature's key."""
    if feature.id() < 0:
        for index, field in enumerate(feature.fields()):
            value = feature.attribute(index)
            unset = type(value).__name__ == "QgsUnsetAttributeValue"  # since QGIS 3.28
            if unset or (field.isNumeric() and isinstance(value, str) and value[:1].isalpha()):
                feature.setAttribute(index, None)
    return feature
