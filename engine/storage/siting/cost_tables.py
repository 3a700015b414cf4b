"""Least cost against head and static level, by dynamic programming on a grid.

Heads are rounded to cells, and limits on the static level to a coarser lattice. Rounding each in
the design's favour gives a lower bound. Rounding each against it gives a design that holds.
Cell j stands for heads of j steps or more in the second case, and of up to j steps in the first.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...model.arrays import Flags, Floats, Ints
from .graph import OUTLET_MARGIN, AllOf, Booster, HeadRange, Main, OneOf, SourceGraph, Tank, Vertex

_ROUND_OFF = 1e-7  # of a cell
_LEVEL_TOLERANCE = 5e-4  # m, half of what the check allows
_ANY_LEVEL = np.array([np.inf])
_FAR = 2**40  # cells


@dataclass(frozen=True)
class Grid:
    """The steps of head and of level in m, counted from `origin`, and the way to round."""

    origin: float
    step: float
    level_step: float
    is_optimistic: bool

    def head(self, cells: Ints) -> Floats:
        """The lowest head that each cell stands for."""
        return np.asarray(self.origin + (cells - self.is_optimistic) * self.step)

    def needed(self, head: float) -> int:
        """The first cell that meets a minimum head."""
        return (
            -_FAR if head == -math.inf else math.ceil((head - self.origin) / self.step - _ROUND_OFF)
        )

    def all_needed(self, heads: Floats) -> Ints:
        """As `needed`, for many finite heads."""
        return np.asarray(np.ceil((heads - self.origin) / self.step - _ROUND_OFF), dtype=np.int64)

    def given(self, head: float) -> int:
        """The cell of a head that is on offer."""
        cells = min(max((head - self.origin) / self.step, -_FAR), _FAR)
        return (
            math.ceil(cells - _ROUND_OFF) if self.is_optimistic else math.floor(cells + _ROUND_OFF)
        )

    def lost(self, loss: float) -> int:
        """A head loss in cells."""
        return (math.floor if self.is_optimistic else math.ceil)(loss / self.step)

    def ceiling(self, level: Floats) -> Floats:
        """A limit on the static level, on the lattice. The source's own level is judged exactly."""
        steps = np.floor((level + _LEVEL_TOLERANCE - self.origin) / self.level_step)
        lattice = self.origin + steps * self.level_step
        return np.asarray(lattice + self.is_optimistic * (self.level_step - _LEVEL_TOLERANCE))


@dataclass(frozen=True)
class CostTable:
    """The least cost from a vertex on, as levels × cells. It never rises with the head.

    A row holds for static levels up to its ceiling, and there is no design above the last. There
    is none below the cell `first` either, and beyond the last cell the cost stays as it is.
    """

    ceilings: Floats
    first: int
    costs: Floats

    @property
    def last(self) -> int:
        return self.first + int(self.costs.shape[1]) - 1

    def rows(self, levels: Floats | float) -> Ints:
        return np.asarray(self.ceilings.searchsorted(levels))

    def window(self, first: int, last: int) -> Floats:
        """Every row's costs in a range of cells."""
        if self.first <= first and last <= self.last:
            return self.costs[:, first - self.first : last + 1 - self.first]
        costs, count = np.empty((len(self.ceilings), last + 1 - first)), last + 1 - first
        start, end = (min(max(cell - first, 0), count) for cell in (self.first, self.last + 1))
        costs[:, :start], costs[:, end:] = np.inf, self.costs[:, -1:]
        if start < end:
            costs[:, start:end] = self.costs[:, start + first - self.first :][:, : end - start]
        return costs

    def at(self, level: float, cell: int) -> float:
        """The cost from one cell under one static level."""
        row = self.ceilings.searchsorted(level)
        if row == len(self.ceilings) or cell < self.first:
            return math.inf
        return float(self.costs[row, min(cell - self.first, self.costs.shape[1] - 1)])


class Stretch(NamedTuple):
    """Drops of head from `least` to `most` cells along a main, which cost less by `saving` each."""

    least: int
    most: int
    cost: float  # of the least
    saving: float
    clearing: int  # the first cell from which the main clears the ground
    choice: int | None  # None for a mixture of two sizes


@dataclass(frozen=True)
class Outlets:
    """The heads that a tank or a booster may give, by cell, with the cost from there on."""

    cells: Ints
    heads: Floats
    levels: Floats
    costs: Floats


class CostTables:
    """The tables of one source's graph on one grid. `work` counts the cells worked out."""

    def __init__(self, graph: SourceGraph, grid: Grid, check: Callable[[], None]) -> None:
        self.graph, self.grid = graph, grid
        self._kept: dict[Vertex, CostTable | None] = {}
        self._recent: dict[Vertex, CostTable | None] = {}
        self.work = self.stored = 0
        for junction in graph.junctions:
            check()
            table = self._kept[junction] = self.table(junction)
            self.stored += table.costs.size if table else 0
            self.forget()
        root = self.table(graph.root)
        self.cost = root.at(graph.head, 0) if root else math.inf

    def forget(self) -> None:
        """Drop the tables between junctions, which are quick to work out again."""
        self._recent.clear()

    def table(self, vertex: Vertex) -> CostTable | None:
        """A vertex's table, or None if no design can start there."""
        if vertex in self._kept:
            return self._kept[vertex]
        if vertex not in self._recent:
            table = self._work_out(vertex)
            self.work += table.costs.size if table else 0
            self._recent[vertex] = table and _trimmed(table)
        return self._recent[vertex]

    def _work_out(self, vertex: Vertex) -> CostTable | None:
        if isinstance(vertex, AllOf):
            return self._sum(vertex)
        if isinstance(vertex, OneOf):
            return self._least(vertex)
        if (beyond := self.table(vertex.next)) is None:
            return None
        if isinstance(vertex, Main):
            return self._through_main(vertex, beyond)
        if isinstance(vertex, Tank):
            return self._through_tank(vertex, beyond)
        return self._through_booster(vertex, beyond)

    def _frame(
        self, reach: HeadRange, ceilings: Sequence[Floats], limit: float, first: int, last: int
    ) -> tuple[Floats, int] | None:
        """The rows and the last cell of a new table, less those that cannot be reached."""
        top = self.grid.given(min(reach.top, limit))
        lowest = max(reach.lowest_level, self.grid.origin + (first - 1) * self.grid.step)
        if first > top or lowest > limit:
            return None
        rows = sorted({level for listed in ceilings for level in listed.tolist()})
        end = bisect_left(rows, min(reach.highest_level, limit))
        rows = rows[bisect_left(rows, lowest) : end + 1]
        return (np.array(rows), max(min(last, top), first)) if rows else None

    def _sum(self, vertex: AllOf) -> CostTable | None:
        parts = [table for table in map(self.table, vertex.parts) if table]
        if len(parts) < len(vertex.parts):
            return None
        own = _ANY_LEVEL
        if math.isfinite(vertex.max_level):
            own = self.grid.ceiling(np.array([vertex.max_level]))
        ceilings = [own, *(part.ceilings for part in parts)]
        first = max([self.grid.needed(vertex.min_head), *(part.first for part in parts)])
        last = max((part.last for part in parts), default=first)
        frame = self._frame(vertex.reach, ceilings, min(c[-1] for c in ceilings), first, last)
        if frame is None:
            return None
        rows, last = frame
        costs = np.zeros((len(rows), last + 1 - first))
        for part in parts:
            costs += _by_rows(part.window(first, last), part.rows(rows))
        return CostTable(rows, first, costs)

    def _least(self, vertex: OneOf) -> CostTable | None:
        parts = [table for table in map(self.table, vertex.parts) if table]
        if len(parts) < 2:
            return parts[0] if parts else None
        ceilings = [part.ceilings for part in parts]
        first, last = min(part.first for part in parts), max(part.last for part in parts)
        frame = self._frame(vertex.reach, ceilings, max(c[-1] for c in ceilings), first, last)
        if frame is None:
            return None
        rows, last = frame
        costs = np.full((len(rows), last + 1 - first), np.inf)
        for part in (part for part in parts if part.first <= last):
            own = rows[rows <= part.ceilings[-1]]
            view = costs[: len(own), part.first - first :]
            np.minimum(view, _by_rows(part.window(part.first, last), part.rows(own)), out=view)
        return CostTable(rows, first, costs)

    def past_valve(self, main: Main, table: CostTable) -> CostTable | None:
        """The table beyond a main, as it is seen from before any reducing valve."""
        if math.isinf(main.valve_head):
            return table
        row, last = int(table.rows(main.valve_head)), self.grid.given(main.valve_head)
        if last < table.first:
            return None
        ceilings = np.append(table.ceilings[:row], [np.inf] * (row < len(table.ceilings)))
        return CostTable(ceilings, table.first, table.costs[: row + 1, : last + 1 - table.first])

    def stretches(self, main: Main, allowed: Flags) -> list[Stretch]:
        """What a main can lose, and at what cost, in the allowed choices and their mixtures."""
        grid, cost, loss = self.grid, main.cost.tolist(), main.loss.tolist()
        drop, clearing = [*map(grid.lost, loss)], [*map(grid.needed, main.clearing.tolist())]
        found, cheapest = [], math.inf
        ordered = sorted(np.flatnonzero(allowed).tolist(), key=lambda k: (loss[k], cost[k]))
        for k in ordered:
            if cost[k] < cheapest:
                cheapest = cost[k]
                found.append(Stretch(drop[k], drop[k], cost[k], 0.0, clearing[k], k))
        mixed = [k for k in ordered if main.may_split[k]] if self.graph.splits else []
        hull = _lower_hull(mixed, loss, cost)
        for large, small in zip(hull, hull[1:], strict=False):
            # A drop of d cells may stand for a loss of almost d + 1, in a bound.
            shift = int(grid.is_optimistic)
            least = math.ceil(loss[large] / grid.step) - shift
            most = math.floor(loss[small] / grid.step) - shift
            if least <= most:
                slope = (cost[large] - cost[small]) / (loss[small] - loss[large])
                at_least = cost[large] - slope * ((least + shift) * grid.step - loss[large])
                clears = clearing[hull[0] if grid.is_optimistic else small]
                found.append(Stretch(least, most, at_least, slope * grid.step, clears, None))
        if grid.is_optimistic and len(hull) > 1:
            # A mixture that loses no more than one size may clear ground that this size does not.
            clears = clearing[hull[0]]
            found += [
                Stretch(drop[k], drop[k], cost[k], 0.0, clears, None)
                for k in hull
                if clearing[k] > clears
            ]
        return found

    def _through_main(self, main: Main, next_table: CostTable) -> CostTable | None:
        beyond = self.past_valve(main, next_table)
        if beyond is None or not len(beyond.ceilings) or not len(main.cost):
            return None
        own = self.grid.ceiling(main.max_level)
        grid, loss, clearing = self.grid, main.loss.tolist(), main.clearing.tolist()
        first = max(beyond.first + grid.lost(min(loss)) - 1, grid.needed(min(clearing)))
        last = max(beyond.last + grid.lost(max(loss)), grid.needed(max(clearing)))
        limit = min(own.max(), beyond.ceilings[-1])
        if (frame := self._frame(main.reach, [own, beyond.ceilings], limit, first, last)) is None:
            return None
        rows, last = frame
        costs = np.full((len(rows), last + 1 - first), np.inf)
        origin = beyond.first
        onward = _by_rows(beyond.window(origin, max(last + 1, origin)), beyond.rows(rows))
        for group, allowed in _rows_by_class(rows, own):
            for stretch in self.stretches(main, allowed):
                start = max(first, origin + stretch.least, stretch.clearing)
                if start <= last:
                    source = onward[group if len(onward) > 1 else slice(None)]
                    reached = _along(source[:, : last + 1 - origin - stretch.least], stretch)
                    view = costs[group, start - first :]
                    np.minimum(view, reached[:, start - origin - stretch.least :], out=view)
                    self.work += view.size * (1 if stretch.choice is not None else 8) // 4
        return CostTable(rows, first, np.minimum.accumulate(costs, axis=1))

    def tank_outlets(self, tank: Tank, beyond: CostTable) -> Outlets:
        """Each low water that a tank may have, with its tower's cost added."""
        low, high = self.grid.given(tank.lowest), self.grid.given(tank.highest)
        low = max(low, beyond.first)
        cells = np.arange(low, min(high, max(beyond.last, low)) + 1)
        heads = np.maximum(self.grid.head(cells), tank.lowest)
        levels = heads + tank.tank.depth
        towers = tank.tower_price * np.maximum(heads - tank.ground, 0.0)
        return Outlets(cells, heads, levels, _diagonal(beyond, cells, levels) + towers + tank.cost)

    def _through_tank(self, tank: Tank, beyond: CostTable) -> CostTable | None:
        outlets = self.tank_outlets(tank, beyond)
        if not len(outlets.cells):
            return None
        inlet = self.grid.all_needed(outlets.heads + tank.tank.inlet_pressure)
        best = inlet.searchsorted(np.arange(inlet[0], inlet[-1] + 1), "right") - 1
        return CostTable(
            _ANY_LEVEL, int(inlet[0]), np.minimum.accumulate(outlets.costs)[None, best]
        )

    def booster_outlets(self, booster: Booster, beyond: CostTable, level: float) -> Outlets:
        """Each head that a booster may give, where the static level before it is `level`."""
        cells = np.arange(
            beyond.first, min(beyond.last, self.grid.given(booster.highest_outlet)) + 1
        )
        heads = self.grid.head(cells)
        levels = np.maximum(heads + OUTLET_MARGIN, level)
        return Outlets(cells, heads, levels, _diagonal(beyond, cells, levels))

    def lift_costs(self, booster: Booster, cells: Ints) -> Floats:
        """What it costs to gain so many cells."""
        lifts = (cells - self.grid.is_optimistic) * self.grid.step
        return np.asarray(booster.price * np.maximum(lifts, booster.least_lift))

    def _through_booster(self, booster: Booster, beyond: CostTable) -> CostTable | None:
        outlets = self.booster_outlets(booster, beyond, -math.inf)
        if not len(outlets.cells):
            return None
        first, top = self.grid.given(booster.lowest_suction), int(outlets.cells[-1])
        frame = self._frame(booster.reach, [beyond.ceilings], beyond.ceilings[-1], first, top)
        if frame is None:
            return None
        rows, last = frame
        # A higher level never costs less, so the dearer of the two is that of the higher.
        held = np.maximum(beyond.costs[beyond.rows(rows), : len(outlets.cells)], outlets.costs)
        given = CostTable(rows, beyond.first, np.minimum.accumulate(held, axis=1))
        included = int(booster.least_lift / self.grid.step) + self.grid.is_optimistic
        onward = given.window(first + included, max(top, last + included) + 1)
        gains = np.arange(onward.shape[1]) * booster.price * self.grid.step
        further = np.minimum.accumulate((onward + gains)[:, ::-1], axis=1)[:, ::-1] - gains
        least, one_more = self.lift_costs(booster, np.array([included, included + 1])).tolist()
        count = last + 1 - first
        self.work += 2 * onward.size
        costs = np.minimum(onward[:, :count] + least, further[:, 1 : count + 1] + one_more)
        return CostTable(rows, first, costs)


def _by_rows(costs: Floats, rows: Ints) -> Floats:
    """Pick rows, or only one where they are all the same and it can be broadcast."""
    if len(rows) and rows[0] == rows[-1]:
        return costs[rows[0] : rows[0] + 1]
    return np.asarray(costs[rows])


def _rows_by_class(rows: Floats, ceilings: Floats) -> Iterator[tuple[slice, Flags]]:
    """Yield each run of rows in which the same choices bear the static level."""
    start = 0
    for end in sorted(set(rows.searchsorted(ceilings, "right").tolist()) - {0}):
        yield slice(start, end), ceilings >= rows[start]
        start = end


def _along(onward: Floats, stretch: Stretch) -> Floats:
    """The cost before a stretch, from each cell of `onward` raised by the stretch's least drop."""
    if stretch.least == stretch.most:
        return onward + stretch.cost
    ramp = stretch.saving * np.arange(onward.shape[1])
    if (width := stretch.most - stretch.least + 1) >= len(ramp):
        lowest = np.minimum.accumulate(onward + ramp, axis=1)
    else:
        lowest = minimum_filter1d(
            onward + ramp, width, axis=1, mode="nearest", origin=(width - 1) // 2
        )
    return np.asarray(lowest + (stretch.cost - ramp))


def _lower_hull(ordered: Sequence[int], loss: Sequence[float], cost: Sequence[float]) -> list[int]:
    """The choices on the falling part of the lower convex hull of cost against loss."""
    hull: list[int] = []
    for k in ordered:
        if hull and cost[k] >= cost[hull[-1]]:
            continue
        while len(hull) > 1:
            a, b = hull[-2:]
            if (cost[b] - cost[a]) * (loss[k] - loss[a]) < (cost[k] - cost[a]) * (
                loss[b] - loss[a]
            ):
                break
            hull.pop()
        hull.append(k)
    return hull


def _diagonal(table: CostTable, cells: Ints, levels: Floats) -> Floats:
    """The cost of each cell under a static level of its own."""
    rows, columns = table.rows(levels), np.minimum(cells, table.last) - table.first
    costs = table.costs[np.minimum(rows, len(table.ceilings) - 1), columns]
    return np.asarray(np.where(rows < len(table.ceilings), costs, np.inf))


def _trimmed(table: CostTable) -> CostTable | None:
    """Drop the cells with no design, and those beyond which more head saves nothing."""
    costs = table.costs
    if not (rows := int(np.isfinite(costs[:, -1]).sum())):
        return None
    start = int(np.isfinite(costs[0]).argmax())
    is_final = (costs[:rows] <= costs[:rows, -1:] * (1 + 1e-12)).all(axis=0)
    end = max(int(is_final.argmax()), start)
    if (rows, start, end + 1) == (len(costs), 0, costs.shape[1]):
        return table
    return CostTable(
        table.ceilings[:rows], table.first + start, costs[:rows, start : end + 1].copy()
    )
