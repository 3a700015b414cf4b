"""Choosing the features that an input takes from a layer of mixed geometry."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from ...model.errors import name_some
from ...model.table import Geometry, Row, Table
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ..demand.polygons import centroid

GEOMETRY_NAMES = {
    Geometry.POINT: mark("points"),
    Geometry.LINE: mark("lines"),
    Geometry.POLYGON: mark("polygons"),
    Geometry.NONE: mark("no geometry"),
}


def by_kind(table: Table) -> dict[Geometry, Table]:
    """Return the table of each kind of geometry that a layer holds."""
    return {each.geometry: each for each in (replace(table, other_kinds=()), *table.other_kinds)}


def kinds_taken(
    table: Table, wanted: Collection[Geometry], claimed: Collection[Geometry]
) -> list[Geometry]:
    """Choose among a layer's kinds for an input. Other inputs can take only those `claimed`.

    Buildings may be both points and polygons. In a map that has streets too, the points are
    more likely to be anything else, so they are not taken.
    """
    held: list[Geometry] = [kind for kind in by_kind(table) if kind is not Geometry.NONE]
    suitable = [kind for kind in held if kind in wanted]
    kinds = [kind for kind in suitable if kind not in claimed] or suitable
    return [Geometry.POLYGON] if Geometry.POLYGON in kinds and Geometry.LINE in held else kinds


def as_points(points: Table, polygons: Table) -> Table:
    """Join points and polygons in one table, with each polygon at its centroid."""
    columns = tuple(dict.fromkeys((*points.columns, *polygons.columns)))
    blank = dict.fromkeys(columns)
    rows = {
        row.key: Row(
            blank | dict(row.values), (centroid([p[:, :2] for p in row.shape])[None],), row.key
        )
        for row in polygons.rows
    }
    rows |= {
        row.key: Row(blank | dict(row.values), tuple(p[:, :2] for p in row.shape), row.key)
        for row in points.rows
    }
    ordered = tuple(sorted(rows.values(), key=lambda row: row.key or 0))
    return replace(points, columns=columns, rows=ordered, types={**points.types, **polygons.types})


def warn_of_unused(table: Table, used: Collection[Geometry], context: ReadContext) -> None:
    """Name the features of a mixed layer that no input took."""
    for kind, unused in by_kind(table).items():
        if kind not in used:
            message = tr(
                "'{table}' mixes kinds of geometry, and the {count:,} features with {kind} are "
                "not used: {features}. If they belong to another input, give the same file for it.",
                table=table.name,
                count=len(unused.rows),
                kind=tr(GEOMETRY_NAMES[kind]),
                features=name_some(str(row.key) for row in unused.rows),
            )
            context.warn("row_left_out", message)
