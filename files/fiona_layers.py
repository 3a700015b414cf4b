"""Layers through Fiona, which is what geopandas before 1.0 reads with.

That geopandas loses feature ids, stops at a line of one vertex, and triples the time taken.
"""

from __future__ import annotations

import math
from datetime import date, datetime
from pathlib import Path
from typing import Any

import fiona
import numpy as np

from ..engine.model.table import Geometry, Row, Table
from ..engine.tables.mixed_geometry import split_by_kind
from .crs import crs_of
from .geometry_kinds import geometry_kind

FIELD_TYPES = {
    **dict.fromkeys(("int", "int16", "int32", "int64"), int),
    "float": float,
    "bool": bool,
    "date": date,  # Fiona gives dates as ISO text, which is how they are stored again
    "datetime": datetime,
}
CURVED = {8: "LineString", 9: "LineString", 10: "Polygon", 11: "MultiLineString", 12: "Polygon"}
WITH_Z = 0x80000000

# Fiona turns curves into lines as it reads, yet refuses a layer that is declared to hold them.
for _code, _name in CURVED.items():
    fiona._geometry.GEOMETRY_TYPES.setdefault(_code, _name)
    fiona._geometry.GEOMETRY_TYPES.setdefault(_code | WITH_Z, _name)


def list_layers(path: Path, encoding: str | None = None) -> dict[str, Geometry]:
    """Return the declared geometry of each layer in a file, by the layer's name."""
    layers = {}
    for name in fiona.listlayers(str(path)):
        with fiona.open(str(path), layer=name, encoding=encoding) as source:
            layers[name] = geometry_kind(source.schema["geometry"])
    return layers


def read_layer(
    path: Path, layer: str, name: str, declared: Geometry, encoding: str | None = None
) -> Table:
    """Read a layer as a table called `name`. It has the `declared` geometry if it has no shapes."""
    rows: list[Row] = []
    kinds: list[list[Geometry]] = []
    with fiona.open(str(path), layer=layer, encoding=encoding) as source:
        wkt = source.crs_wkt  # first: later it raises the error left by a NULL geometry
        fields = {field: kind.split(":")[0] for field, kind in source.schema["properties"].items()}
        for feature in source:
            paths = _paths(_member(feature, "geometry"))
            kinds.append([geometry_kind(kind) for kind, _ in paths])
            shape = tuple(np.array(points, dtype=float)[:, :3] for _, points in paths)
            properties = _member(feature, "properties")
            values = getattr(properties, "_data", properties)
            # Only NaN differs from itself.
            cells = {field: cell if cell == cell else None for field, cell in values.items()}
            rows.append(Row(cells, shape, int(_member(feature, "id"))))
    if len({row.key for row in rows}) < len(rows):  # GeoJSON's own ids, which may repeat
        rows = [Row(row.values, row.shape, n) for n, row in enumerate(rows)]
    types = {field: FIELD_TYPES[kind] for field, kind in fields.items() if kind in FIELD_TYPES}
    crs = None if declared is Geometry.NONE and not any(kinds) else crs_of(wkt)
    return split_by_kind(Table(name, tuple(fields), tuple(rows), declared, crs, types), kinds)


def _member(item: Any, name: str) -> Any:
    """Read an attribute where Fiona has one, as its mappings copy every member for each look-up."""
    return item[name] if type(item) is dict else getattr(item, name)


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _paths(geometry: Any) -> list[tuple[str, Any]]:
    """List each point, line or ring of a geometry, with its kind."""
    if geometry is None:
        return []
    kind = _member(geometry, "type")
    if kind == "GeometryCollection":
        return [path for member in geometry["geometries"] for path in _paths(member)]
    coordinates = _member(geometry, "coordinates")
    parts = coordinates if kind.startswith("Multi") else [coordinates]
    kind = kind.removeprefix("Multi")
    if kind == "Point":
        return [(kind, [point]) for point in parts if point and not _is_nan(point[0])]
    if kind == "Polygon":
        parts = [ring for polygon in parts for ring in polygon]
    return [(kind, points) for points in parts if len(points) > 1]
