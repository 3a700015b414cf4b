"""A layer that holds several kinds of geometry, as GeoJSON, KML and DXF files may."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..model.table import Geometry, Row, Table


def split_by_kind(table: Table, kinds: Sequence[Sequence[Geometry]]) -> Table:
    """Give a table its geometry from `kinds`, which has the kind of each part of each row.

    If they differ, the result holds the first kind, and its `other_kinds` hold the rest.
    """
    found = list(dict.fromkeys(kind for row in kinds for kind in row))
    if len(found) < 2:
        return replace(table, geometry=found[0]) if found else table
    rows: dict[Geometry, list[Row]] = {kind: [] for kind in found}
    for row, own in zip(table.rows, kinds, strict=True):
        for kind in dict.fromkeys(own) or (Geometry.NONE,):
            shape = tuple(part for part, its in zip(row.shape, own, strict=True) if its is kind)
            rows.setdefault(kind, []).append(Row(row.values, shape, row.key))
    filled = {kind: _filled_columns(each) for kind, each in rows.items()}
    anywhere = set().union(*filled.values())
    first, *others = (
        _with_columns(table, kind, each, anywhere - filled[kind]) for kind, each in rows.items()
    )
    return replace(first, other_kinds=tuple(others))


def _filled_columns(rows: Sequence[Row]) -> set[str]:
    return {name for row in rows for name, value in row.values.items() if value is not None}


def _with_columns(table: Table, kind: Geometry, rows: Sequence[Row], foreign: set[str]) -> Table:
    """Make the table of one kind, without the `foreign` columns that only other kinds fill."""
    columns = tuple(name for name in table.columns if name not in foreign)
    return replace(
        table,
        columns=columns,
        rows=tuple(
            Row({n: row.values.get(n) for n in columns}, row.shape, row.key) for row in rows
        ),
        geometry=kind,
        types={name: each for name, each in table.types.items() if name not in foreign},
        reshaped=True,  # a collection's other parts must not come back with the results
    )
