"""The projected CRS that plans are drawn in, and the sheets that cover the pipes in it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.table import Crs
from ...model.text import tr
from ...network.terrain.geodesy import LONGITUDE_LATITUDE, reproject, units_per_metre
from ...tables import units
from .sheet import MARGIN, PANEL_WIDTH

_TRUE_TO_SCALE = 0.004  # a grid may stretch the ground by this share
_OVERLAP = 12.0  # mm, by which a map reaches beyond its own part on each side
_SHIFTS = 10  # positions of the sheets that are tried, each way
_MOST_SHEETS = 2000


@dataclass(frozen=True)
class DrawingGrid:
    """A CRS in metres or feet. `source` is the network's own."""

    crs: Crs
    source: Crs
    metres_per_unit: float

    @property
    def name(self) -> str:
        found = re.search(r'"([^"]+)"', self.crs.wkt)
        return found[1] if found else ""

    def project(self, lines: Sequence[Floats]) -> list[Floats]:
        """Move arrays of points from the network's CRS, in one call."""
        if not lines:
            return []
        moved = reproject(
            np.concatenate([line[:, :2] for line in lines]), self.source, self.crs.wkt
        )
        return np.split(moved, np.cumsum([len(line) for line in lines])[:-1])


def choose_grid(source: Crs, middle: Floats, wanted: Crs | None) -> DrawingGrid:
    """Take the CRS that is wanted, or the network's if it is true to scale, or else a UTM zone."""
    crs = wanted or source
    if crs.metres_per_unit is not None and crs.wkt == source.wkt:
        return DrawingGrid(crs, source, crs.metres_per_unit)
    point = reproject(middle[None], source, crs.wkt)[0]
    stretch = units_per_metre(point, crs) if np.isfinite(point).all() else np.zeros(2)
    for unit in (1.0, units.FOOT):
        if np.abs(stretch * unit - 1).max() <= _TRUE_TO_SCALE:
            return DrawingGrid(crs, source, unit)
    if wanted:
        raise InputError(
            tr(
                "The CRS of the drawings is not in metres or feet that are true to scale here. "
                "Choose a projected one for this place, or leave it empty."
            )
        )
    longitude, latitude = reproject(middle[None], source, LONGITUDE_LATITUDE)[0].tolist()
    zone = int((longitude + 180) // 6) % 60 + 1
    code = (32700 if latitude < 0 else 32600) + zone
    return DrawingGrid(source.other(f"EPSG:{code}"), source, 1.0)


@dataclass(frozen=True)
class PlanSheet:
    """A sheet's own part of the ground, as left, bottom, right and top in the grid's units.

    Its map reaches a little farther. `adjoining` numbers the sheets to the north, east, south and
    west. Sheet 1 shows the whole network, at a smaller scale.
    """

    number: int
    scale: float
    bounds: tuple[float, float, float, float]
    adjoining: tuple[int | None, ...] = (None,) * 4

    def holds(self, points: Floats) -> bool:
        """Whether a point, or any of several, is in this sheet's own part."""
        is_inside = (points >= self.bounds[:2]) & (points <= self.bounds[2:])
        return bool(is_inside.all(axis=-1).any())


def map_size(paper: tuple[float, float]) -> tuple[float, float]:
    """The width and the height of a plan's map, in mm."""
    return paper[0] - 2 * MARGIN - PANEL_WIDTH, paper[1] - 2 * MARGIN


def plan_sheets(
    lines: Sequence[Floats], grid: DrawingGrid, paper: tuple[float, float], scale: float
) -> list[PlanSheet]:
    """Cover the lines with few sheets, which are numbered in rows from the north-west."""
    own = (np.array(map_size(paper)) - 2 * _OVERLAP) / 1000 / grid.metres_per_unit
    cell = own * scale
    corners = np.concatenate(lines)
    low, high = corners.min(axis=0), corners.max(axis=0)
    # With points a few mm apart, a pipe that only cuts a corner is still within the overlap.
    spacing = cell.min() / 60
    length = sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)
    if min(length / cell.max(), ((high - low) / cell).prod()) > _MOST_SHEETS:
        raise InputError(
            tr(
                "At 1:{scale} the plans would take over {count} sheets. Choose a smaller scale or "
                "larger paper.",
                scale=f"{scale:.0f}",
                count=_MOST_SHEETS,
            )
        )
    points = np.concatenate([densified(line, spacing) for line in lines])
    centred = (low + high - np.ceil((high - low) / cell + 1e-9) * cell) / 2
    origins = (centred - np.array(s) * cell / _SHIFTS for s in product(range(_SHIFTS), repeat=2))
    origin, cells = min(((o, _cells(points, o, cell)) for o in origins), key=lambda t: len(t[1]))
    numbers = {each: n for n, each in enumerate(sorted(cells, key=lambda c: (-c[1], c[0])), 2)}
    whole = max(_round_scale(float(((high - low) / own).max())), scale)
    sheets = [PlanSheet(1, whole, _bounds((low + high - own * whole) / 2, own * whole))]
    for (column, row), number in numbers.items():
        around = (column, row + 1), (column + 1, row), (column, row - 1), (column - 1, row)
        bounds = _bounds(origin + (column, row) * cell, cell)
        sheets.append(PlanSheet(number, scale, bounds, tuple(map(numbers.get, around))))
    return sheets


def _cells(points: Floats, origin: Floats, cell: Floats) -> list[tuple[int, int]]:
    column, row = ((points - origin) // cell).astype(np.int64).T
    rows = int(row.max()) + 1
    return [divmod(key, rows) for key in np.unique(column * rows + row).tolist()]


def densified(line: Floats, spacing: float) -> Floats:
    """A line's vertices, and further points along it at a spacing."""
    along = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    stops = np.append(along, np.arange(0.0, along[-1], spacing))
    return np.column_stack([np.interp(stops, along, axis) for axis in line.T])


def _bounds(corner: Floats, size: Floats) -> tuple[float, float, float, float]:
    left, bottom, right, top = np.append(corner, corner + size).tolist()
    return left, bottom, right, top


def _round_scale(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(least, 1.0)))
    return next(
        power * n for n in (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10) if power * n >= least
    )
