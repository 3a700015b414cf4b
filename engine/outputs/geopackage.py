"""Tables as an OGC GeoPackage 1.2.

It is written straight into SQLite: through geopandas, saving a large network took longer than
sizing it.
"""

from __future__ import annotations

import sqlite3
import struct
from datetime import date, datetime, timezone
from itertools import compress

import numpy as np

from ..model.table import Geometry, Shape, Table
from ..network.demand.polygons import with_holes
from ..tables.typed_columns import typed_columns, unused_name
from .feature_keys import GEOPACKAGE_KEY, are_keys

CrsDescription = tuple[str, int | None, str]  # its name, its EPSG code, and its WKT 1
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


def add_crs(database: sqlite3.Connection, described: CrsDescription) -> int:
    """Return the number of a CRS in the file, and add the CRS if it is not there."""
    name, epsg, definition = described
    known = dict(database.execute("SELECT definition, srs_id FROM gpkg_spatial_ref_sys"))
    key = epsg or known.get(definition) or max(FIRST_CUSTOM_CRS - 1, *known.values()) + 1
    values = name, key, "EPSG" if epsg else "NONE", key, definition, None, "undefined", None
    # With a raster, GDAL adds columns for WKT 2 and for an epoch.
    width = len(database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)").fetchall())
    places = ",".join("?" * width)
    database.execute(
        f"INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES ({places})",  # nosec B608
        values[:width],
    )
    return int(key)


def add_layer(database: sqlite3.Connection, name: str, table: Table, crs: int) -> None:
    """Write a table as a new layer, in the CRS that `add_crs` numbered."""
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
    declared = ", ".join(f"{quoted(field)} {sql}" for field, (sql, _) in fields.items())
    database.execute(f"CREATE TABLE {quoted(name)} ({declared})")
    # Python's sqlite3 is slowest at binding None, so empty columns are not bound.
    is_bound = [values.count(None) < len(values) for _, values in fields.values()]
    is_bound[-1] = True
    places = ",".join("?" if bound else "NULL" for bound in is_bound)
    insert = f"INSERT INTO {quoted(name)} VALUES ({places})"  # nosec B608
    bound = compress((values for _, values in fields.values()), is_bound)
    database.executemany(insert, zip(*bound, strict=True))


def _add_geometry(
    database: sqlite3.Connection, layer: str, column: str, table: Table, crs: int
) -> tuple[str, list[object]]:
    shapes = [row.shape for row in table.rows]
    kind = ("MULTI" if any(len(shape) > 1 for shape in shapes) else "") + SINGLE[table.geometry]
    heights = {_has_z(shape) for shape in shapes if shape}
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
    return kind, [geometry_blob(shape, kind, crs) for shape in shapes]


def geometry_blob(shape: Shape, kind: str, crs: int) -> bytes | None:
    """Encode a shape for a layer whose type of geometry is `kind`, such as "POINT"."""
    header = struct.pack("<2sBBi", b"GP", 0, 1, crs)  # little-endian, with no envelope
    return header + _wkb(shape, kind, _has_z(shape)) if shape else None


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


def quoted(name: str) -> str:
    """Quote the name of a table or a column for SQL."""
    return '"' + name.replace('"', '""').replace("\0", "") + '"'
