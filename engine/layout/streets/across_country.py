"""The cheapest ways across country on a DEM, by Dijkstra's method on a grid of 16 directions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation, map_coordinates, maximum_filter
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Flags, Floats, Ints
from ...model.network import Point
from ...model.progress import Progress
from ...network.terrain.geodesy import to_cartesian, units_per_metre
from ...network.topology.linework import Linework, concatenated_ranges
from ..place import Place
from .noding import points_along

_CELLS_ACROSS, _FINEST_CELL_M = 301, 3.0
_WINDOWS = (1.5, 4.0, 10.0)  # times the straight distance, tried in turn
_LEAST_WINDOW_M = 200.0
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1))
_STEEP_SLOPE = 0.4  # at which a metre of trench costs double
_SECTORS = 8
_ONWARD_WEIGHT = 0.6  # of the distance that remains from a street to the customers
_MOST_EXCESS = 1.6  # over the best way, of one that is still offered
_LOW_CLEARANCE_M = 5.0


@dataclass(frozen=True)
class GradeLine:
    """A gravity main's ground must stay under `head` less `gradient` times its distance, in m."""

    head: float
    gradient: float


def ways_across_country(
    place: Place,
    origin: Point,
    streets: Linework,
    towards: Floats | None,
    grade: GradeLine | None,
    progress: Progress,
) -> list[Floats]:
    """Lines from `origin` to the streets, which avoid barred areas and gaps in the DEM.

    With a point to head `towards`, the best line in each direction is offered. Otherwise only the
    cheapest is. Without a `grade` line the main is pumped, and may climb. There may be none.
    """
    at = np.array([origin])
    straight = float(streets.nearest(to_cartesian(at, place.crs)).distance[0])
    for window in _WINDOWS:
        progress.check()
        grid = _Grid(place, at[0], max(window * straight, _LEAST_WINDOW_M), grade)
        if lines := grid.lines_to(streets, towards):
            return lines
    return []


class _Grid:
    """Square cells around an origin. Positions are rows and columns, with the origin's central."""

    def __init__(
        self, place: Place, origin: Floats, radius: float, grade: GradeLine | None
    ) -> None:
        self._place, self._origin = place, origin
        self._cell = max(2 * radius / _CELLS_ACROSS, _FINEST_CELL_M)
        self._half = int(radius / self._cell)
        self._step = self._cell * units_per_metre(origin, place.crs)
        size = 2 * self._half + 1
        cells = np.indices((size, size)).reshape(2, -1).T
        self._level = place.dem.sample(self._points(cells), place.crs).reshape(size, size)
        away = np.hypot(*(cells - self._half).T).reshape(size, size)
        barred = place.in_barred_area(self._points(cells)).reshape(size, size)
        is_blocked = np.isnan(self._level) | binary_dilation(barred, np.ones((3, 3), dtype=bool))
        self._level = np.nan_to_num(self._level, nan=np.nanmean(np.append(self._level, 0.0)))
        self._factor = np.ones((size, size))
        if grade:
            # The ground between two cells may be higher than at either.
            crest = (self._level + maximum_filter(self._level, 3)) / 2
            clearance = (
                grade.head
                - grade.gradient * self._cell * away
                - np.where(away > 3, crest, self._level)
            )
            is_blocked |= (clearance < 0) & (away > 1.5)
            self._factor += (1 - clearance / _LOW_CLEARANCE_M).clip(0, 1)
        self._factor[is_blocked] = np.inf
        self._factor[self._half, self._half] = 1.0

    def _points(self, cells: Floats | Ints) -> Floats:
        return np.asarray(self._origin + (cells - self._half) * self._step)

    def lines_to(self, streets: Linework, towards: Floats | None) -> list[Floats]:
        """The lines from the origin, each of which ends at the first street that it meets."""
        counts = np.ceil(2 * streets.lengths / self._cell).astype(np.int64) + 1
        line = np.repeat(np.arange(len(counts)), counts)
        along = concatenated_ranges(counts) / (counts[line] - 1) * streets.lengths[line]
        on_street = points_along(streets, line, along)
        cells = np.rint((on_street - self._origin) / self._step).astype(np.int64) + self._half
        is_inside = ((cells >= 0) & (cells < len(self._level))).all(axis=1)
        on_street, cells = on_street[is_inside], cells[is_inside]
        flat = cells @ (len(self._level), 1)
        start = self._half * (len(self._level) + 1)
        is_street = np.isin(np.arange(self._level.size), flat[flat != start])
        cost, before = dijkstra(self._graph(is_street), indices=start, return_predecessors=True)
        score = (
            cost[flat] + np.hypot(*((on_street - self._points(cells)) / self._step).T) * self._cell
        )
        sector = np.zeros(len(flat))
        if towards is not None:
            score += _ONWARD_WEIGHT * self._cell * np.hypot(*((on_street - towards) / self._step).T)
            sector = np.floor(np.arctan2(*(cells - self._half).T) / (2 * np.pi) * _SECTORS)
        order = np.lexsort((score, sector))
        best = order[np.diff(sector[order], prepend=-np.inf) > 0]
        best = best[
            np.isfinite(score[best]) & (score[best] <= _MOST_EXCESS * score.min(initial=np.inf))
        ]
        lines = []
        for target in best.tolist():
            path = [int(flat[target])]
            while before[path[-1]] >= 0:
                path.append(int(before[path[-1]]))
            corners = self._straightened(np.column_stack(np.divmod(path[::-1], len(self._level))))
            lines.append(
                np.vstack([self._points(corners[: max(len(corners) - 1, 1)]), on_street[target]])
            )
        return lines

    def _graph(self, is_street: Flags) -> csr_matrix:
        size = len(self._level)
        number = np.arange(size * size).reshape(size, size)
        level, factor = self._level.ravel(), self._factor.ravel()
        starts, ends, costs = [], [], []
        for rows, columns in _DIRECTIONS:
            a = number[: size - rows, max(-columns, 0) : size - max(columns, 0)].ravel()
            b = a + rows * size + columns
            # A knight's move passes over two cells.
            over = a + rows // 2 * size + int(columns / 2), b - rows // 2 * size - int(columns / 2)
            mean = (factor[a] + factor[b] + factor[over[0]] + factor[over[1]]) / 4
            cost = mean * self._trench(np.hypot(rows, columns) * self._cell, level[b] - level[a])
            for first, second in ((a, b), (b, a)):
                is_open = np.isfinite(cost) & ~is_street[first]
                starts.append(first[is_open])
                ends.append(second[is_open])
                costs.append(cost[is_open])
        positions = np.concatenate(starts), np.concatenate(ends)
        return csr_matrix((np.concatenate(costs), positions), shape=(size * size,) * 2)

    @staticmethod
    def _trench(run: Floats | float, rise: Floats) -> Floats:
        return np.asarray(run * (1 + (rise / run / _STEEP_SLOPE) ** 2))

    def _cost(self, corners: Sequence[Floats]) -> float:
        """The cost of straight lines through some positions."""
        line = np.array(corners, dtype=float)
        along = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        at = np.linspace(0.0, along[-1], 2 + int(2 * along[-1]))
        cells = np.array([np.interp(at, along, axis) for axis in line.T])
        factor = self._factor[tuple(np.rint(cells).astype(np.int64))]
        rise = np.diff(map_coordinates(self._level, cells, order=1))
        return float(self._trench(at[1] * self._cell, rise) @ ((factor[1:] + factor[:-1]) / 2))

    def _straightened(self, cells: Ints) -> Ints:
        """Replace each run of cells by a straight line, where that costs no more."""
        if len(cells) < 3:
            return cells
        direct = self._cost([cells[0], cells[-1]])
        if np.isfinite(direct) and direct <= 1.02 * self._cost(list(cells)):
            return cells[[0, -1]]
        ahead, across = cells[-1] - cells[0], cells[1:-1] - cells[0]
        middle = 1 + int(np.abs(across[:, 0] * ahead[1] - across[:, 1] * ahead[0]).argmax())
        first, second = self._straightened(cells[: middle + 1]), self._straightened(cells[middle:])
        return np.vstack([first, second[1:]])
