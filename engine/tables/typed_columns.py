"""The types and names of a table's columns, in files and data frames."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from typing import Any

from ..model.table import Table

KEPT_TYPES: tuple[type, ...] = (str, float, int, bool, bytes, date, datetime)


def typed_columns(table: Table) -> Iterator[tuple[str, type, list[object]]]:
    """Yield each column's name, its type, and its values in that type."""
    for name, values in table.by_column().items():
        yield name, *_typed(list(values), table.types.get(name))


def _typed(values: list[object], kind: type | None) -> tuple[type, list[object]]:
    """Keep the declared type if every value fits it. Mixed or unusual types become text."""
    found = set(map(type, values)) - {type(None)}
    if kind in KEPT_TYPES and found <= {kind}:
        return kind, values
    filled = [value for value in values if value is not None]
    if kind is None or not _fit(filled, kind):  # a tank's row may bring text to a column of numbers
        kind = float if found == {int, float} else found.pop() if len(found) == 1 else str
    if kind in (date, datetime):
        return kind, values
    kind = kind if kind in KEPT_TYPES else str
    return kind, [None if value is None else kind(value) for value in values]


def _fit(values: Sequence[Any], kind: type) -> bool:
    if kind not in (float, int, bool):
        return True
    try:
        return not any(isinstance(v, str) or (kind is not float and kind(v) != v) for v in values)
    except (TypeError, ValueError, OverflowError):
        return False


def unused_name(name: str, taken: Collection[str]) -> str:
    """Add underscores until a name is free. Case is ignored, as it is in a GeoPackage."""
    while name.lower() in {other.lower() for other in taken}:
        name += "_"
    return name
