"""Data frames, with or without geometry, to tables and back."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from functools import reduce
from typing import Any

import geopandas
import numpy as np
import pandas
from shapely.geometry import LineString, MultiLineString, MultiPoint, Point, Polygon

from ..engine.model.errors import InputError, name_some
from ..engine.model.table import Geometry, Row, Shape, Table
from ..engine.model.text import mark, tr
from ..engine.tables.mixed_geometry import split_by_kind
from ..engine.tables.typed_columns import typed_columns, unused_name
from .crs import crs_of
from .geometry_kinds import geometry_kind

NULLABLE = {float: "float64", int: "Int64", bool: "boolean"}
DTYPE_KINDS = {"f": float, "i": int, "u": int, "b": bool}


def given_table(frame: Any, name: str) -> Table:
    """Convert a user's own data frame. An index that is named or holds text becomes a column.

    WNTR's frames hold their ids in such an index.
    """
    if repeated := frame.columns[frame.columns.duplicated()].tolist():
        text = mark("'{table}' has more than one column called {names}. Rename or remove them.")
        raise InputError(tr(text, table=name, names=name_some(repeated)))
    if frame.index.nlevels > 1 or frame.index.name or frame.index.dtype.kind == "O":
        titles = [title or "id" for title in frame.index.names]
        if len(set(titles)) == len(titles) and not frame.columns.isin(titles).any():
            frame = frame.rename_axis(titles).reset_index()
    return to_table(frame, name)


def to_table(
    frame: Any, name: str, declared: Geometry = Geometry.NONE, integers: Collection[str] = ()
) -> Table:
    """Convert a data frame. `integers` names the columns that pandas made floats, to hold NULLs."""
    parts = list(map(_parts, frame.geometry if _is_spatial(frame) else [None] * len(frame)))
    spatial = frame.geometry.name if _is_spatial(frame) else None
    names = [column for column in frame.columns if column != spatial]
    types = {
        str(column): int if column in integers else DTYPE_KINDS[frame[column].dtype.kind]
        for column in names
        if column in integers or frame[column].dtype.kind in DTYPE_KINDS
    }
    cells = {str(column): _cells(frame[column], types.get(str(column))) for column in names}
    numbered = frame.index.dtype.kind in "iu" and frame.index.is_unique
    keys = frame.index.tolist() if numbered else range(len(frame))
    rows = tuple(
        Row({column: values[n] for column, values in cells.items()}, _shape(parts[n]), key)
        for n, key in enumerate(keys)
    )
    kinds = [[geometry_kind(p.geom_type) for p in row for _ in _paths(p)] for row in parts]
    crs = crs_of(frame.crs) if spatial and (declared is not Geometry.NONE or any(kinds)) else None
    return split_by_kind(Table(name, tuple(cells), rows, declared, crs, types), kinds)


def _is_spatial(frame: Any) -> bool:
    return isinstance(frame, geopandas.GeoDataFrame) and hasattr(frame, "geometry")


def _cells(series: Any, kind: type | None) -> list[object]:
    values = series.astype(object).tolist()
    return [
        None if null else _plain(value, kind)
        for value, null in zip(values, series.isna().tolist(), strict=True)
    ]


def _plain(value: object, kind: type | None) -> object:
    if isinstance(value, pandas.Timestamp):
        return value.to_pydatetime()
    return kind(value) if kind else value


def _parts(geometry: Any) -> list[Any]:
    if geometry is None or geometry.is_empty:
        return []
    if hasattr(geometry, "geoms"):
        return [part for member in geometry.geoms for part in _parts(member)]
    return [geometry]


def _shape(parts: list[Any]) -> Shape:
    paths = (path for part in parts for path in _paths(part))
    return tuple(np.array(path.coords, dtype=float)[:, :3] for path in paths)


def _paths(part: Any) -> list[Any]:
    return [part.exterior, *part.interiors] if isinstance(part, Polygon) else [part]


def to_frame(table: Table) -> Any:
    """Convert a table to a GeoDataFrame, or to a DataFrame if it has no geometry."""
    columns = {name: _series(kind, values) for name, kind, values in typed_columns(table)}
    frame = pandas.DataFrame(columns, index=range(len(table.rows)))
    if table.geometry is Geometry.NONE:
        return frame
    multiple = any(len(row.shape) > 1 for row in table.rows)
    name = unused_name("geometry", table.columns)
    frame[name] = geopandas.GeoSeries(
        [_geometry(row.shape, table.geometry, multiple) for row in table.rows]
    )
    return geopandas.GeoDataFrame(frame, geometry=name, crs=table.crs.wkt if table.crs else None)


def _series(kind: type, values: list[object]) -> Any:
    return pandas.Series(values, dtype=None if kind is datetime else NULLABLE.get(kind, object))


def _geometry(shape: Shape, kind: Geometry, multiple: bool) -> Any:
    if not shape:
        return None
    if kind is Geometry.POINT:
        return MultiPoint([part[0] for part in shape]) if multiple else Point(shape[0][0])
    if kind is Geometry.LINE:
        lines = [LineString(part if len(part) > 1 else [part[0]] * 2) for part in shape]
        return MultiLineString(lines) if multiple else lines[0]
    return reduce(lambda area, ring: area.symmetric_difference(ring), map(Polygon, shape))
