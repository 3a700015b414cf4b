"""Layers of GIS files, read through geopandas by whichever library its version works with."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import geopandas

from ..engine.model.errors import InputError
from ..engine.model.table import Geometry, Table
from ..engine.model.text import tr
from .columns import unused_name
from .frames import geometry_kind, to_table

USES_PYOGRIO = not geopandas.__version__.startswith("0.")


def list_layers(path: Path) -> dict[str, Geometry]:
    with _opening(path):
        if USES_PYOGRIO:
            import pyogrio

            return {name: geometry_kind(kind) for name, kind in pyogrio.list_layers(path)}
        fiona = _fiona()
        layers = {}
        for name in fiona.listlayers(str(path)):
            with fiona.open(str(path), layer=name) as source:
                layers[name] = geometry_kind(source.schema["geometry"])
        return layers


def read_layer(path: Path, layer: str, geometry: Geometry) -> Table:
    """Rows are keyed by feature id."""
    with _opening(path):
        frame, integers = (_read_by_pyogrio if USES_PYOGRIO else _read_by_fiona)(path, layer)
        if key := _named_key(path, layer):
            frame.insert(0, key, frame.index)
    name = path.name if layer == path.stem else f"{path.name} ({layer})"
    return to_table(frame, name, geometry, integers)


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of M values dropped, which no job reads
            yield
    except ImportError:
        raise
    except Exception as error:  # GDAL's errors have no common class across the two libraries
        raise InputError(
            tr(
                "{path} cannot be read as a GIS file. Save it again as a GeoPackage. ({reason})",
                path=path,
                reason=error,
            )
        ) from error


def _read_by_pyogrio(path: Path, layer: str) -> tuple[Any, list[str]]:
    import pyogrio

    facts = pyogrio.read_info(path, layer=layer)
    types = zip(facts["fields"], facts["dtypes"], strict=True)
    # A line of one vertex comes back as no geometry, which the engine reports by feature.
    frame = geopandas.read_file(
        path, layer=layer, engine="pyogrio", fid_as_index=True, on_invalid="ignore"
    )
    return frame, [name for name, kind in types if str(kind).startswith("int")]


def _fiona() -> Any:
    import fiona

    # It turns curves into lines as it reads, yet refuses a layer that is declared to hold them.
    curved = {8: "LineString", 9: "LineString", 10: "Polygon", 11: "MultiLineString", 12: "Polygon"}
    for code, name in curved.items():
        for variant in (code, code | 0x80000000):  # with Z
            fiona._geometry.GEOMETRY_TYPES.setdefault(variant, name)
    return fiona


def _read_by_fiona(path: Path, layer: str) -> tuple[Any, list[str]]:
    """As geopandas.read_file, which loses feature ids and stops at a line of one vertex."""
    import pandas

    with _fiona().open(str(path), layer=layer) as source:
        crs = source.crs_wkt or None  # first: later it raises the error left by a NULL geometry
        features, fields = list(source), source.schema["properties"]
    frame = pandas.DataFrame(
        # Fiona's own mapping copies the whole row for each value that is asked of it.
        [getattr(f["properties"], "_data", f["properties"]) for f in features],
        columns=list(fields),
        index=[int(feature["id"]) for feature in features],
        dtype=object,
    )
    for name, kind in fields.items():
        if kind.startswith("float"):
            frame[name] = frame[name].astype(float)
    shapes = geopandas.GeoSeries([_shapely(f["geometry"]) for f in features], index=frame.index)
    column = unused_name("geometry", fields)
    frame = geopandas.GeoDataFrame(frame.assign(**{column: shapes}), geometry=column, crs=crs)
    return frame, [name for name, kind in fields.items() if kind.startswith("int")]


def _shapely(geometry: Any) -> Any:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        if geometry is None:
            return None
        if geometry["type"] == "GeometryCollection":
            return shape(geometry)
        return shape({"type": geometry["type"], "coordinates": geometry["coordinates"]})
    except (ValueError, ShapelyError):
        return None


def _named_key(path: Path, layer: str) -> str | None:
    """GDAL hides a GeoPackage's primary key, but one called `id` is what pipes refer to."""
    if path.suffix.lower() != ".gpkg":
        return None
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        key = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [layer]).fetchone()
    return key[0] if key and key[0].lower().rstrip("_") != "fid" else None
