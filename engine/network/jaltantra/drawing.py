"""The map of a JalTantra workbook: its nodes' positions, and its pipes' routes between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.errors import name_some
from ...model.table import Crs, Geometry, Table
from ...model.text import tr
from ...tables.headers import Field
from .workbook import MAP_NODES, MAP_PIPES, Workbook

_DEGREES = (Field("longitude", negative=True), Field("latitude", negative=True))


def with_map(book: Workbook, tables: Mapping[str, Table], wgs84: Crs | None) -> dict[str, Table]:
    """Draw the network's tables, if the map places every node. Lengths stay those of the table."""
    reader = book.table(MAP_NODES, "nodes")
    pairs = zip(reader.ids, *map(reader.numbers, _DEGREES), strict=True)
    points = {name: np.array([[x, y]]) for name, x, y in pairs if x is not None and y is not None}
    if not points or wgs84 is None:
        return dict(tables)
    valves = tables["valves"].rows if "valves" in tables else ()
    same_place = {str(row.values["from_node"]): str(row.values["to_node"]) for row in valves}
    points |= {inlet: points[node] for inlet, node in same_place.items() if node in points}
    named = [
        str(row.values.get(column))
        for role, column in (("nodes", "id"), ("pipes", "from_node"), ("pipes", "to_node"))
        for row in tables[role].rows
    ]
    if lacking := dict.fromkeys(name for name in named if name not in points):
        message = tr(
            "'{file}': its map lacks nodes {nodes}, so it is not used, and the results are tables.",
            file=book.name,
            nodes=name_some(lacking),
        )
        book.context.warn("unused_value", message)
        return dict(tables)
    routes = _routes(book)
    drawn = dict(tables)
    for role in tables.keys() & {"nodes", "pipes", "valves"}:
        rows = []
        for row in tables[role].rows:
            if role == "nodes":
                shape = points[str(row.values["id"])]
            else:
                start, end = str(row.values["from_node"]), str(row.values["to_node"])
                between = routes.get((start, same_place.get(end, end)), np.empty((0, 2)))
                shape = np.vstack([points[start], between, points[end]])
            rows.append(replace(row, shape=(shape,)))
        geometry = Geometry.POINT if role == "nodes" else Geometry.LINE
        drawn[role] = replace(tables[role], rows=tuple(rows), geometry=geometry, crs=wgs84)
    return drawn


def _routes(book: Workbook) -> dict[tuple[str | None, str | None], Floats]:
    """The inner vertices of each route, by its end nodes in either order."""
    reader, routes = book.table(MAP_PIPES, "pipes"), {}
    columns = (reader.texts(Field(n)) for n in ("origin_id", "destination_id", "encoded_path"))
    for start, end, text in zip(*columns, strict=True):
        routes[start, end] = decode_polyline(text or "")[1:-1]
        routes.setdefault((end, start), routes[start, end][::-1])
    return routes


def decode_polyline(text: str) -> Floats:
    """Return the longitudes and latitudes in Google's encoded polyline, or none if it is not one.

    Each number is the step from the last point in 0.00001 degrees, in groups of five bits.
    """
    steps, number, shift = [], 0, 0
    for code in (ord(letter) - 63 for letter in text):
        if not 0 <= code < 64 or shift > 30:
            return np.empty((0, 2))
        number, shift = number | (code & 31) << shift, shift + 5
        if code < 32:
            steps.append(~(number >> 1) if number & 1 else number >> 1)
            number = shift = 0
    if shift or len(steps) % 2:
        return np.empty((0, 2))
    points: Floats = np.cumsum(np.array(steps, dtype=float).reshape(-1, 2), axis=0) / 1e5
    return points[:, ::-1]
