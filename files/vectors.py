"""Layers of GIS files, by whichever reader the installed geopandas has."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ..engine.model.errors import InputError
from ..engine.model.table import Geometry, Row, Table
from ..engine.model.text import tr

if version("geopandas").startswith("0."):
    from .fiona_layers import list_layers as _list_layers
    from .fiona_layers import read_layer as _read_layer
else:
    from .geopandas_layers import list_layers as _list_layers
    from .geopandas_layers import read_layer as _read_layer


def list_layers(path: Path) -> dict[str, Geometry]:
    """Return the declared geometry of each layer in a file, by the layer's name."""
    with _opening(path):
        return _list_layers(path)


def read_layer(path: Path, layer: str, geometry: Geometry) -> Table:
    """Read a layer as a table whose rows are keyed by feature id."""
    name = path.name if layer == path.stem else f"{path.name} ({layer})"
    with _opening(path):
        table = _read_layer(path, layer, name, geometry)
        key = _named_key(path, layer)
    if key is None:
        return table
    rows = tuple(Row({key: row.key, **row.values}, row.shape, row.key) for row in table.rows)
    return replace(table, columns=(key, *table.columns), rows=rows, types={key: int, **table.types})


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


def _named_key(path: Path, layer: str) -> str | None:
    """Return the name of a GeoPackage layer's primary key, unless it is the usual `fid`.

    GDAL hides that column, but one called `id` is what pipes refer to.
    """
    if path.suffix.lower() != ".gpkg":
        return None
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        key = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [layer]).fetchone()
    return key[0] if key and key[0].lower().rstrip("_") != "fid" else None
