"""Tables as an OGC GeoPackage 1.2.

It is written straight into SQLite: through geopandas, saving a large network took longer than
sizing it.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Mapping
from contextlib import closing
from datetime import date, datetime, timezone
from itertools import compress
from pathlib import Path

import numpy as np

from ..engine.model.table import Geometry, Shape, Table
from ..engine.network.demand.polygons import with_holes
from ..engine.outputs.feature_keys import GEOPACKAGE_KEY, are_keys
from .columns import typed_columns, unused_name

NO_CRS, FIRST_CUSTOM_CRS = -1, 100_000
WKB_CODES = {
    "POINT": 1,
    "LINESTRING": 2,
    "POLYGON": 3,
    "MULTIPOINT": 4,
    "MULTILINESTRING": 5,
    "MULTIPOLYGON": 6,
}
WKB_Z = 1000
SINGLE = {Geometry.POINT: "POINT", Geometry.LINE: "LINESTRING", Geometry.POLYGON: "POLYGON"}
SQL_TYPES = {
    str: "TEXT",
    float: "REAL",
    int: "INTEGER",
    bool: "BOOLEAN",
    bytes: "BLOB",
    date: "DATE",
    datetime: "DATETIME",
}
SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
    ('WGS 84', 4326, 'EPSG', 4326, 'GEOGCS["WGS 84",DATUM["WGS_1984",'
        || 'SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
        || 'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]', NULL);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
    description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
    srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
    column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
    srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""


def write_geopackage(tables: Mapping[str, Table], path: Path) -> None:
    """Write point layers, line layers and plain tables into a file that does not exist yet."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(f"BEGIN;{SCHEMA}")
            systems: dict[str, int] = {}
            for name, table in tables.items():
                wkt = table.crs.wkt if table.crs else ""
                if wkt and wkt not in systems:
                    systems[wkt] = _add_crs(database, wkt, FIRST_CUSTOM_CRS + len(systems))
                _add_layer(database, name, table, systems.get(wkt, NO_CRS))
            database.commit()
    except sqlite3.OperationalError as error:  # such as a full disk
        raise OSError(str(error)) from error


def _add_crs(database: sqlite3.Connection, wkt: str, spare_id: int) -> int:
    from .crs import describe

    name, epsg, definition = describe(wkt)
    key = epsg or spare_id
    database.execute(
        "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
        (name, key, "EPSG" if epsg else "NONE", key, definition),
    )
    return key


def _add_layer(database: sqlite3.Connection, name: str, table: Table, crs: int) -> None:
    columns: dict[str, tuple[str, list[object]]] = {}
    for column, kind, values in typed_columns(table):
        stored = list(map(_iso, values)) if kind in (date, datetime) else values
        columns[unused_name(column, columns)] = SQL_TYPES[kind], stored
    key = next((column for column in columns if column.lower() == GEOPACKAGE_KEY), None)
    if key and are_keys(columns[key][1]):
        _, keys = columns.pop(key)
    else:
        key, keys = unused_name(GEOPACKAGE_KEY, columns), [None] * len(table.rows)
    fields = {key: ("INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL", keys), **columns}
    database.execute(
        "INSERT INTO gpkg_contents (table_name, identifier, data_type) VALUES (?, ?, 'attributes')",
        (name, name),
    )
    if table.geometry is not Geometry.NONE:
        column = unused_name("geom", columns)
        fields[column] = _add_geometry(database, name, column, table, crs)
    # SQL takes no parameters for names, so they are quoted. Every value is a parameter.
    declared = ", ".join(f"{_quoted(field)} {sql}" for field, (sql, _) in fields.items())
    database.execute(f"CREATE TABLE {_quoted(name)} ({declared})")
    # Python's sqlite3 is slowest at binding None, so empty columns are not bound.
    is_bound = [values.count(None) < len(values) for _, values in fields.values()]
    is_bound[-1] = True
    places = ",".join("?" if bound else "NULL" for bound in is_bound)
    insert = f"INSERT INTO {_quoted(name)} VALUES ({places})"  # nosec B608
    bound = compress((values for _, values in fields.values()), is_bound)
    database.executemany(insert, zip(*bound, strict=True))


def _add_geometry(
    database: sqlite3.Connection, layer: str, column: str, table: Table, crs: int
) -> tuple[str, list[object]]:
    shapes = [row.shape for row in table.rows]
    kind = ("MULTI" if any(len(shape) > 1 for shape in shapes) else "") + SINGLE[table.geometry]
    have_z = list(map(_has_z, shapes))
    heights = set(compress(have_z, shapes))
    z = len(heights) if True in heights else 0  # 1: every shape has it; 2: some have
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)", (layer, column, kind, crs, z)
    )
    extent = [None] * 4
    if heights:
        points = np.concatenate([part[:, :2] for shape in shapes for part in shape])
        extent = [*points.min(axis=0), *points.max(axis=0)]
    database.execute(
        "UPDATE gpkg_contents SET data_type = 'features', srs_id = ?,"
        " min_x = ?, min_y = ?, max_x = ?, max_y = ? WHERE table_name = ?",
        (crs, *extent, layer),
    )
    header = struct.pack("<2sBBi", b"GP", 0, 1, crs)  # little-endian, with no envelope
    return kind, [
        header + _wkb(shape, kind, has_z) if shape else None
        for shape, has_z in zip(shapes, have_z, strict=True)
    ]


def _has_z(shape: Shape) -> bool:
    return bool(shape) and shape[0].shape[1] > 2 and all(part.shape[1] > 2 for part in shape)


def _wkb(shape: Shape, kind: str, z: bool) -> bytes:
    """Encode a shape as little-endian ISO well-known binary (WKB)."""
    start = struct.pack("<BI", 1, WKB_CODES[kind] + WKB_Z * z)
    if kind.startswith("MULTI"):
        members = with_holes(shape) if kind == "MULTIPOLYGON" else [(part,) for part in shape]
        parts = [_wkb(member, kind.removeprefix("MULTI"), z) for member in members]
        return start + struct.pack("<I", len(parts)) + b"".join(parts)
    if kind == "POLYGON":
        rings = (_wkb((ring,), "LINESTRING", z)[len(start) :] for ring in shape)
        return start + struct.pack("<I", len(shape)) + b"".join(rings)
    count = b"" if kind == "POINT" else struct.pack("<I", len(shape[0]))
    points = shape[0][: 1 if kind == "POINT" else None, : 2 + z]
    return b"".join([start, count, np.asarray(points, "<f8").tobytes()])


def _iso(value: object) -> object:
    if not isinstance(value, datetime):
        return value.isoformat() if isinstance(value, date) else value
    moment = value.astimezone(timezone.utc) if value.tzinfo else value
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""').replace("\0", "") + '"'
