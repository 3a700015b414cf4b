"""The CRS of a table's coordinates: the one given, or one that the other inputs bear out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.table import Crs, Geometry, Raster, Row, Table
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ..terrain.geodesy import LONGITUDE_LATITUDE, crs_name, reproject, units_per_metre
from .coordinates import Positions

CrsMaker = Callable[[str], Crs | None]  # from WKT, or from a code such as "EPSG:4326"

_REACH_M = 5000.0  # beyond another input's extent, as a source may lie outside the village
_SAMPLE = 500


@dataclass(frozen=True)
class Extent:
    """Where another input lies, as its lowest and highest corner in its own CRS."""

    name: str
    crs: Crs
    corners: Floats

    def holds(self, points: Floats, crs: Crs) -> bool:
        """Whether at least half of the points would lie in or near it, if they were in `crs`."""
        try:
            reach = _REACH_M * units_per_metre(self.corners.mean(axis=0), self.crs)
            moved = reproject(points, crs, self.crs.wkt)
        except InputError:
            return False
        is_near = (moved >= self.corners[0] - reach) & (moved <= self.corners[1] + reach)
        return bool(is_near.all(axis=1).mean() >= 0.5)


def extents(
    tables: Sequence[Table], dem: Raster | None, dem_crs: Crs | None, make_crs: CrsMaker
) -> Iterator[Extent]:
    """Yield the extent of each layer that has a CRS, or else the DEM's."""
    drawn = [(table, points) for table in tables if len(points := _vertices(table))]
    for table, points in drawn:
        if table.crs:
            yield Extent(table.name, table.crs, np.array([points.min(axis=0), points.max(axis=0)]))
    if not drawn and dem and (crs := dem_crs or (dem.wkt and make_crs(dem.wkt))):
        (rows, columns), affine = dem.shape, np.reshape(dem.affine, (2, 3))
        points = np.array([[0, 0, 1], [columns, 0, 1], [0, rows, 1], [columns, rows, 1]]) @ affine.T
        yield Extent(dem.name, crs, np.array([points.min(axis=0), points.max(axis=0)]))


def placed(
    positions: Positions, others: Sequence[Extent], make_crs: CrsMaker, context: ReadContext
) -> Table | None:
    """Return the table in its CRS and say which that is, or return None if it cannot be known."""
    table, given = positions.table, context.settings.get("table_crs")
    points = _vertices(table)
    points = points[:: len(points) // _SAMPLE + 1]
    names = {"table": table.name, "columns": ", ".join(positions.headers)}
    is_degrees = positions.is_named_degrees and _fits_degrees(points)
    crs = make_crs(f"EPSG:{positions.srid}") if positions.srid else given
    if is_degrees and not (given and _is_geographic(given)):
        crs = make_crs(LONGITUDE_LATITUDE)
    if crs:
        text = mark("'{table}': the positions are read from {columns}, in {crs}.")
        context.progress.info(tr(text, crs=crs_name(crs), **names))
        return with_crs(table, crs)
    degrees = make_crs(LONGITUDE_LATITUDE) if others and _fits_degrees(points) else None
    for is_swapped in (False, True)[: len(positions.headers)]:
        for other in others:
            for crs in filter(None, (other.crs, degrees)):
                if other.holds(points[:, ::-1] if is_swapped else points, crs):
                    message = tr(
                        "'{table}': the positions in {columns} are taken to be in {crs}, as they "
                        "then lie near '{other}'. If that is wrong, set the CRS of tables.",
                        table=table.name,
                        columns=", ".join(positions.headers[:: -1 if is_swapped else 1]),
                        crs=crs_name(crs),
                        other=other.name,
                    )
                    context.warn("assumed_crs", message)
                    return with_crs(_swapped(table) if is_swapped else table, crs)
    return None


def with_given_crs(table: Table, context: ReadContext) -> Table:
    """Give the CRS of tables to a layer that has none, or that calls its metres degrees.

    GeoJSON is taken to be in degrees whenever it names no CRS.
    """
    given = context.settings.get("table_crs")
    if given is None or table.geometry is Geometry.NONE:
        return table
    if table.crs and (not _is_geographic(table.crs) or _fits_degrees(_vertices(table))):
        return table
    text = mark("'{table}' has no CRS that fits its coordinates, and is read in {crs}.")
    context.progress.info(tr(text, table=table.name, crs=crs_name(given)))
    return with_crs(table, given)


def with_crs(table: Table, crs: Crs) -> Table:
    """Assign a CRS to a table, and to its other kinds of geometry."""
    others = tuple(replace(each, crs=crs) for each in table.other_kinds)
    return replace(table, crs=crs, other_kinds=others)


def _vertices(table: Table) -> Floats:
    tables = (table, *table.other_kinds)
    parts = [part[:, :2] for each in tables for row in each.rows for part in row.shape]
    points = np.concatenate(parts) if parts else np.zeros((0, 2))
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _fits_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _is_geographic(crs: Crs) -> bool:
    return crs.metres_per_unit is None and not ("PROJCRS[" in crs.wkt or "PROJCS[" in crs.wkt)


def _swapped(table: Table) -> Table:
    """Exchange x and y, as surveyors in many countries call the northing x."""
    rows = (Row(r.values, tuple(part[:, ::-1] for part in r.shape), r.key) for r in table.rows)
    return replace(table, rows=tuple(rows))
