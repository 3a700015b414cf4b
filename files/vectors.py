"""Layers of GIS files, by whichever reader the installed geopandas has."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ..engine.disk.databases import database_uri
from ..engine.model.errors import InputError
from ..engine.model.table import Geometry, Row, Table
from ..engine.model.text import tr
from ..engine.outputs.feature_keys import GEOPACKAGE_KEY
from .encodings import readable

if version("geopandas").startswith("0."):
    from .fiona_layers import list_layers as _list_layers
    from .fiona_layers import read_layer as _read_layer
else:
    from .geopandas_layers import list_layers as _list_layers
    from .geopandas_layers import read_layer as _read_layer


def list_layers(path: Path) -> dict[str, Geometry]:
    """Return the declared geometry of each layer in a file, by the layer's name."""
    with _opening(path), readable(path) as file:
        return _list_layers(file.path, file.encoding)


def read_layer(path: Path, layer: str, geometry: Geometry, with_fid: bool = False) -> Table:
    """Read a layer as a table whose rows are keyed by feature id.

    `with_fid` makes a GeoPackage's `fid` a column too, so that results can carry it.
    """
    name = path.name if layer == path.stem else f"{path.name} ({layer})"
    with _opening(path), readable(path) as file:
        table = _read_layer(file.path, layer, name, geometry, file.encoding)
        table = replace(table, notes=file.notes)
        key = _primary_key(path, layer)
    is_usual = key is not None and key.lower().rstrip("_") == GEOPACKAGE_KEY
    if (
        key is None
        or key in table.columns
        or (is_usual and (not with_fid or _is_unneeded(key, table)))
    ):
        return table
    return _with_key(table, key, is_usual)


def _with_key(table: Table, key: str, is_usual: bool) -> Table:
    rows = tuple(Row({key: row.key, **row.values}, row.shape, row.key) for row in table.rows)
    # Scripts may count on the user's first column staying the first in a result.
    columns = (*table.columns, key) if is_usual else (key, *table.columns)
    others = tuple(_with_key(each, key, is_usual) for each in table.other_kinds)
    types = {key: int, **table.types}
    return replace(table, columns=columns, rows=rows, types=types, other_kinds=others)


def _is_unneeded(key: str, table: Table) -> bool:
    """Whether a `fid` only numbers the rows of a plain table, or stands in for the user's own."""
    return table.geometry is Geometry.NONE or key.endswith("_")


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of M values dropped, which no job reads
            yield
    except (ImportError, InputError):
        raise
    except Exception as error:  # GDAL's errors have no common class across the two libraries
        raise InputError(
            tr(
                "{path} cannot be read as a GIS file. Save it again as a GeoPackage. ({reason})",
                path=path,
                reason=error,
            )
        ) from error


def _primary_key(path: Path, layer: str) -> str | None:
    """Return the name of a GeoPackage layer's primary key.

    GDAL hides that column, but one called `id` is what pipes refer to, and users join on `fid`.
    """
    if path.suffix.lower() != ".gpkg":
        return None
    uri = database_uri(path.resolve(), "immutable=1")
    with closing(sqlite3.connect(uri, uri=True)) as database:
        key = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [layer]).fetchone()
    return key[0] if key else None
