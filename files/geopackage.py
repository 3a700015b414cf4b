"""Saving tables as a new GeoPackage."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from ..engine.model.table import Table
from ..engine.outputs.geopackage import NO_CRS, SCHEMA, add_crs, add_layer


def write_geopackage(tables: Mapping[str, Table], path: Path) -> None:
    """Write point layers, line layers and plain tables into a file that does not exist yet."""
    try:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(f"BEGIN;{SCHEMA}")
            systems: dict[str, int] = {}
            for name, table in tables.items():
                wkt = table.crs.wkt if table.crs else ""
                if wkt and wkt not in systems:
                    from .crs import describe

                    systems[wkt] = add_crs(database, describe(wkt))
                add_layer(database, name, table, systems.get(wkt, NO_CRS))
            database.commit()
    except sqlite3.OperationalError as error:  # such as a full disk
        raise OSError(str(error)) from error
