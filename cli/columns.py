"""The types and names of a table's columns, as files and data frames need them."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date, datetime

from ..engine.model.table import Table

KEPT_TYPES = (str, float, int, bool, bytes, date, datetime)


def typed_column(table: Table, name: str) -> tuple[type, list[object]]:
    """A column whose values are of mixed or unusual types becomes text."""
    values = [row.values.get(name) for row in table.rows]
    found = {type(value) for value in values if value is not None}
    if found == {int, float}:
        found = {float}
    kind = table.types.get(name) or (found.pop() if len(found) == 1 else str)
    kind = kind if kind in KEPT_TYPES else str
    if kind in (date, datetime):
        return kind, values
    return kind, [None if value is None else kind(value) for value in values]


def unused_name(name: str, taken: Collection[str]) -> str:
    """Letter case does not tell names apart in a GeoPackage."""
    while name.lower() in {other.lower() for other in taken}:
        name += "_"
    return name
