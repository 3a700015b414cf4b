"""The columns that GIS formats take for a primary key, made fit to be one.

A GeoPackage stores a column called `fid` as its key, and QGIS leaves out each feature that repeats
a value. The pieces of a split line, and a source that feeds two schemes, would repeat theirs.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ..model.table import Row, Table

GEOPACKAGE_KEY = "fid"
SPARE_KEY = "ww_fid"  # a GeoPackage's key where the user's own `fid` cannot be one
# SpatiaLite's key is ogc_fid, and a file geodatabase's is OBJECTID.
KEY_COLUMNS = (GEOPACKAGE_KEY, SPARE_KEY, "ogc_fid", "objectid")
_LARGEST_KEY = 2**62  # leaves room for new keys in a signed 64-bit integer
_DIGITS = re.compile(r"0|[1-9][0-9]{0,18}")


def are_keys(values: Sequence[object]) -> bool:
    """Tell whether the values are distinct integers that a GeoPackage takes as its key."""
    whole = all(type(value) is int and 0 <= value <= _LARGEST_KEY for value in values)
    return whole and len(set(values)) == len(values)


def with_unique_keys(table: Table, source: Table | None = None) -> Table:
    """Return the table with a distinct integer in every row of each key column.

    A value stays with the first feature that has it, and the other rows get new numbers. If that
    replaces any value, the column as it was is added as `orig_fid`, or the like. A column that was
    already no key in `source`, the input that the table extends, is left as the user had it.
    """
    for name in [name for name in table.columns if name.lower() in KEY_COLUMNS]:
        if source is None or _is_key_where_filled(source, name):
            table = _renumbered(table, name)
    return table


def _is_key_where_filled(table: Table, name: str) -> bool:
    values = [row.values.get(name) for row in table.rows]
    return are_keys(values) or are_keys([_as_key(v) for v in values if v not in (None, "")])


def _renumbered(table: Table, name: str) -> Table:
    values = [row.values.get(name) for row in table.rows]
    if name.lower() == GEOPACKAGE_KEY and are_keys(values):
        return replace(table, types={**table.types, name: int})
    keys = list(map(_as_key, values))
    filled = [n for n, value in enumerate(values) if value not in (None, "")]
    if name.lower() != GEOPACKAGE_KEY and (are_keys(keys) or any(keys[n] is None for n in filled)):
        return table  # such a column of text is the user's own, and few formats object to it
    unused = count(max(filter(None, keys), default=0) + 1)
    taken, replaced = set[int | None](), False
    # The layer's own features choose before those that came from another layer.
    for n in sorted(range(len(keys)), key=lambda n: table.rows[n].key is None):
        if keys[n] is None or keys[n] in taken:
            keys[n] = next(unused)
            replaced = replaced or values[n] not in (None, "")
        taken.add(keys[n])
    added = {_original_name(name, table.columns): values} if replaced else {}
    cells: dict[str, Sequence[object]] = {name: keys, **added}
    rows = tuple(
        Row({**row.values, **{k: column[n] for k, column in cells.items()}}, row.shape, row.key)
        for n, row in enumerate(table.rows)
    )
    types = {**table.types, name: int}
    return replace(table, columns=(*table.columns, *added), rows=rows, types=types)


def _as_key(value: object) -> int | None:
    """Read a key, which a shapefile holds as a decimal number and a CSV file as text."""
    if (isinstance(value, str) and _DIGITS.fullmatch(value)) or (
        isinstance(value, float) and value.is_integer()
    ):
        value = int(value)
    return value if type(value) is int and 0 <= value <= _LARGEST_KEY else None


def _original_name(name: str, columns: Sequence[str]) -> str:
    taken = {column.lower() for column in columns}
    names = (f"orig_{name.lower()}{n if n > 1 else ''}" for n in count(1))
    return next(each for each in names if each not in taken)
