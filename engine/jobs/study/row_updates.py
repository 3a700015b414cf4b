"""Saving an edit of a layer by writing only the rows and columns that it changed."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...model.table import Geometry, Row, Shape, Table
from ...outputs.feature_keys import GEOPACKAGE_KEY
from ...outputs.geopackage import geometry_blob, quoted

_FITTING: dict[str, set[type]] = {
    "TEXT": {str},
    "REAL": {float, int},
    "INTEGER": {int},
    "BOOLEAN": {bool},
}


def update_rows(database: sqlite3.Connection, name: str, before: Table, after: Table) -> bool:
    """Turn a layer that holds `before` into `after`.

    Return False, with nothing written, if the layer must be declared afresh to hold it.
    """
    if _declaration(before) != _declaration(after) or _has_triggers(database, name):
        return False
    old, keys = {row.key: row for row in before.rows}, {row.key for row in after.rows}
    if None in keys or len(keys) < len(after.rows):
        return False
    blank = Row({})
    pairs = [(old.get(row.key, blank), row) for row in after.rows if old.get(row.key) is not row]
    edited = [(was, row) for was, row in pairs if was.values is not row.values]
    earlier = replace(after, rows=tuple(was for was, _ in edited)).by_column()
    later = replace(after, rows=tuple(row for _, row in edited)).by_column()
    columns = [column for column in after.columns if earlier[column] != later[column]]
    cells: list[Sequence[object]] = [later[column] for column in columns]
    declared = dict(database.execute("SELECT name, type FROM pragma_table_info(?)", (name,)))
    for column, values in zip(columns, cells, strict=True):
        kinds = set(map(type, values)) - {type(None)}
        if not kinds.issubset(_FITTING.get(declared.get(column, ""), ())):
            return False
    moved = [row for was, row in pairs if not _is_same_shape(was.shape, row.shape)]
    if moved and after.geometry is not Geometry.NONE:
        drawn, kind, crs, z = database.execute(
            "SELECT column_name, geometry_type_name, srs_id, z FROM gpkg_geometry_columns"
            " WHERE table_name = ?",
            (name,),
        ).fetchone()
        if not all(_fits(row.shape, kind, z) for row in moved):
            return False
    else:
        moved = []
    # SQL takes no parameters for names, so they are quoted. Every value is a parameter.
    table = quoted(name)
    for statement, listed in (
        (f"DELETE FROM {table} WHERE {GEOPACKAGE_KEY} = ?", old.keys() - keys),  # nosec B608
        (f"INSERT INTO {table} ({GEOPACKAGE_KEY}) VALUES (?)", keys - old.keys()),  # nosec B608
    ):
        database.executemany(statement, zip(listed))
    if columns:
        cells.append(tuple(row.key for _, row in edited))
        _set(database, name, columns, zip(*cells, strict=True))
    if moved:
        blobs = ((geometry_blob(row.shape, kind, crs), row.key) for row in moved)
        _set(database, name, [drawn], blobs)
        _widen_extent(database, name, moved)
    return True


def _is_same_shape(first: Shape, second: Shape) -> bool:
    return first is second or (
        len(first) == len(second) and all(map(np.array_equal, first, second))
    )


def _declaration(table: Table) -> object:
    return table.columns, dict(table.types), table.geometry, table.crs and table.crs.wkt


def _has_triggers(database: sqlite3.Connection, name: str) -> bool:
    """A spatial index that a user adds has triggers, which call functions that only GDAL has."""
    query = "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    return bool(database.execute(query, (name,)).fetchone())


def _fits(shape: Shape, kind: str, z: int) -> bool:
    widths = {0: (2,), 1: (3,)}.get(z, (2, 3))
    has_room = len(shape) <= 1 or kind.startswith("MULTI")
    return has_room and all(part.shape[1] in widths for part in shape)


def _set(
    database: sqlite3.Connection,
    name: str,
    columns: Sequence[str],
    records: Iterable[Sequence[object]],
) -> None:
    cells = ", ".join(f"{quoted(column)} = ?" for column in columns)
    update = f"UPDATE {quoted(name)} SET {cells} WHERE {GEOPACKAGE_KEY} = ?"  # nosec B608
    database.executemany(update, records)


def _widen_extent(database: sqlite3.Connection, name: str, rows: Sequence[Row]) -> None:
    if parts := [part[:, :2] for row in rows for part in row.shape]:
        points = np.concatenate(parts)
        corners = (*points.min(axis=0).tolist(), *points.max(axis=0).tolist())
        database.execute(
            "UPDATE gpkg_contents SET min_x = min(ifnull(min_x, :a), :a),"
            " min_y = min(ifnull(min_y, :b), :b), max_x = max(ifnull(max_x, :c), :c),"
            " max_y = max(ifnull(max_y, :d), :d) WHERE table_name = :name",
            {**dict(zip("abcd", corners, strict=True)), "name": name},
        )
