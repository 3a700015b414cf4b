"""Distances on the ground, in metres on the WGS 84 ellipsoid, whatever the layer's CRS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.table import Crs, Raster, Table
from ...model.text import tr

LONGITUDE_LATITUDE = "EPSG:4326"
_SEMI_MAJOR_AXIS = 6378137.0
_FLATTENING = 1 / 298.257223563
_MEAN_RADIUS = 6371008.8


def require_crs(table: Table) -> Crs:
    """Return the table's CRS, or raise an `InputError` if it has none."""
    if table.crs is None:
        raise InputError(
            tr(
                "'{table}' has no coordinate reference system, so nothing in it can be measured. "
                "Assign the CRS that it was drawn in (Assign projection, in QGIS).",
                table=table.name,
            )
        )
    return table.crs


def crs_name(crs: Crs) -> str:
    """Return the name that a CRS's WKT gives it, such as WGS 84 / UTM zone 30N."""
    return crs.wkt.partition('"')[2].partition('"')[0]


def reproject(points: Floats, crs: Crs, target: str) -> Floats:
    """Move points into a CRS given as WKT, dropping any Z."""
    flat = np.ascontiguousarray(np.asarray(points, dtype=float)[:, :2])
    if not len(flat) or crs.wkt == target:
        return flat
    if crs.metres_per_unit is not None:
        raise InputError(
            tr(
                "A layer on a local grid cannot be combined with one in another coordinate "
                "reference system. Give all the layers and the DEM the same one."
            )
        )
    return np.asarray(crs.transform(flat, target), dtype=float)


def reproject_shapes(table: Table, crs: Crs) -> list[list[Floats]]:
    """Each row's parts as x, y and Z, moved in one call. What is absent or invalid is NaN."""
    parts = [part for row in table.rows for part in row.shape if len(part)]
    if not parts:
        return [[] for _ in table.rows]
    flat = np.concatenate([part[:, :2] for part in parts])
    valid = np.isfinite(flat).all(axis=1)
    points = np.full((len(flat), 3), np.nan)
    points[valid, :2] = reproject(flat[valid], require_crs(table), crs.wkt)
    if any(part.shape[1] > 2 for part in parts):
        heights = (p[:, 2] if p.shape[1] > 2 else np.full(len(p), np.nan) for p in parts)
        points[:, 2] = np.concatenate(list(heights))
    moved = iter(np.split(points, np.cumsum([len(part) for part in parts])[:-1]))
    return [[next(moved) for part in row.shape if len(part)] for row in table.rows]


def to_cells(points: Floats, crs: Crs, raster: Raster, wkt: str | None = None) -> Floats:
    """Return each point's column and row from the raster's corner, or NaN outside its CRS.

    `wkt` stands in for the raster's own CRS.
    """
    a, b, c, d, e, f = raster.affine
    moved = reproject(points, crs, wkt or raster.wkt or "") - (c, f)
    moved[~np.isfinite(moved)] = np.nan
    return np.asarray(moved @ np.linalg.inv([[a, d], [b, e]]))


def to_cartesian(points: Floats, crs: Crs) -> Floats:
    """Convert points to n × 3 Earth-centred, Earth-fixed (ECEF) coordinates, in m.

    Straight distances between them are ground distances, to 1 mm in 10 km. Points on a local grid
    are only scaled to metres.
    """
    if crs.metres_per_unit is not None:
        flat = np.asarray(points, dtype=float)[:, :2] * crs.metres_per_unit
        return np.column_stack([flat, np.zeros(len(flat))])
    degrees = reproject(points, crs, LONGITUDE_LATITUDE)
    if not (np.abs(degrees) <= (360, 90)).all():
        raise InputError(
            tr(
                "Some coordinates lie outside their layer's coordinate reference system, as when "
                "metres are labelled as degrees. Assign the CRS that the layer was drawn in."
            )
        )
    longitude, latitude = np.radians(degrees).T
    eccentricity_squared = _FLATTENING * (2 - _FLATTENING)
    normal = _SEMI_MAJOR_AXIS / np.sqrt(1 - eccentricity_squared * np.sin(latitude) ** 2)
    from_axis = normal * np.cos(latitude)
    north = normal * (1 - eccentricity_squared) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), north])


def step_lengths(line: Floats, crs: Crs) -> Floats:
    """Return the ground distance from each vertex to the next, in m."""
    chords = np.linalg.norm(np.diff(to_cartesian(line, crs), axis=0), axis=1)
    if crs.metres_per_unit is not None:
        return np.asarray(chords)
    return np.asarray(2 * _MEAN_RADIUS * np.arcsin(np.minimum(chords / (2 * _MEAN_RADIUS), 1.0)))


def ground_lengths(lines: Sequence[Floats], crs: Crs) -> Floats:
    """Return the horizontal length in m of each line, which has one vertex or more."""
    if not lines:
        return np.zeros(0)
    steps = np.append(step_lengths(np.concatenate([line[:, :2] for line in lines]), crs), 0.0)
    ends = np.cumsum([len(line) for line in lines])
    steps[ends - 1] = 0.0  # from one line's end to the next one's start
    return np.asarray(np.add.reduceat(steps, np.append(0, ends[:-1])))


def units_per_metre(point: Floats, crs: Crs) -> Floats:
    """How much x, and how much y, change for a metre of ground at a point."""
    nudge = 1e-7 * max(float(np.abs(point).max()), 1.0)
    space = to_cartesian(point + np.array([[0, 0], [nudge, 0], [0, nudge]]), crs)
    return np.asarray(nudge / np.linalg.norm(space[1:] - space[0], axis=1))
