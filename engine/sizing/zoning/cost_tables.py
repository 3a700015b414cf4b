"""The least cost of all that lies beyond a place, by its static level and its head at peak."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Floats, Ints

ROUND_OFF = 1e-6  # m
_HEADS = 40
# Cost changes fastest where little head is to spare, so the heads lie closest there.
_GRID = np.linspace(0.0, 1.0, _HEADS) ** 2


@dataclass(frozen=True)
class HeadGrid:
    """Heads in m, from the `least` that will do to `span` above it."""

    least: float
    span: float

    @property
    def heads(self) -> Floats:
        return np.asarray(self.least + self.span * _GRID)


def locate(head: ArrayLike, least: ArrayLike, span: ArrayLike) -> tuple[Ints, Floats, Floats]:
    """Place heads in grids: the cell of each, its share of that cell, and inf if it is too low."""
    spare = np.subtract(head, least)
    share = np.minimum(np.maximum(spare / span, 0.0), 1.0)
    cell = np.minimum((np.sqrt(share) * (_HEADS - 1)).astype(np.int64), _HEADS - 2)
    within = (share - _GRID[cell]) / (_GRID[cell + 1] - _GRID[cell])
    return cell, within, np.where(spare < -ROUND_OFF, np.inf, 0.0)


@dataclass(frozen=True)
class CostTable:
    """Costs as static levels × heads. Between two levels, the higher holds."""

    levels: Floats
    grid: HeadGrid
    cost: Floats
    penalty: float  # of a level above them all

    def at(self, level: Floats, head: Floats) -> Floats:
        """The costs for every level with every head, in an array of levels × the heads' shape."""
        row, over = self._rows(level)
        cell, within, too_low = locate(head, self.grid.least, self.grid.span)
        cost = self.cost[row]
        if over.any():
            cost = cost + over[:, None]
        return np.asarray(cost[:, cell] + np.diff(cost)[:, cell] * within + too_low)

    def capped(self, level: Floats, head: Floats) -> Floats:
        """The costs as levels × heads, behind a reducing valve that is set to each level."""
        row, over = self._rows(level)
        reduced = np.minimum(head, level[:, None])
        cell, within, too_low = locate(reduced, self.grid.least, self.grid.span)
        below, above = self.cost[row[:, None], cell], self.cost[row[:, None], cell + 1]
        return np.asarray(below + (above - below) * within + too_low + over[:, None])

    def _rows(self, level: Floats) -> tuple[Ints, Floats]:
        excess = level - self.levels[-1]
        row = np.minimum(self.levels.searchsorted(level - ROUND_OFF), len(self.levels) - 1)
        return row, excess_penalty(excess, self.penalty)


def excess_penalty(excess: Floats, penalty: float) -> Floats:
    """The cost of passing a limit by so many metres. It grows, so that the least is preferred."""
    return np.asarray(np.where(excess > ROUND_OFF, penalty * (1 + excess / 100), 0.0))
