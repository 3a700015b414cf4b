"""The split-length linear program (Karmeli et al. 1968) for minimum pressures in one loading.

It is the linear relaxation of choosing one size a pipe. Only the sizes on a pipe's lower convex
hull of cost against loss can be optimal, and they come into use in order. So a column is the share
of a pipe that steps from one of them to the next, and the only rows are the pipes' head balances.
Steps far from the likely sizes are left out until their reduced cost shows that they would pay
(column generation).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...optimize.deadline import Deadline
from ...optimize.linear_program import LinearProgram
from .dual_values import estimate_dual_values
from .dynamic_programming import Forest, PrimalDualSolution

_ESTIMATE_ERROR_FACTOR = 1.6  # how many times too high or too low a dual value's estimate may be
_ALL_STEPS_UP_TO = 300  # links
_DUAL_TOLERANCE = 1e-7
# On a deep tree, presolve and exact edge weights take longer than the pivots that they save.
_HIGHS_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}


@dataclass(frozen=True)
class SplitRelaxation:
    """The optimum of the split-length linear program."""

    cost: float  # a lower bound on any design; inf when there is none, -inf when unsolved
    shares: Floats | None = None  # nodes × choices
    primal_dual: PrimalDualSolution | None = None


def relax(forest: Forest, deadline: Deadline) -> SplitRelaxation:
    """Solve the split-length linear program by column generation."""
    steps = _IncrementalProgram(forest, deadline)
    while True:
        answer = steps.program.solve(deadline, _HIGHS_OPTIONS)
        if answer.values is None:
            if not steps.add_columns(steps.is_real):
                return SplitRelaxation(answer.bound)
            continue
        dual_value = np.zeros(len(forest.min_head))
        dual_value[forest.order] = -answer.duals
        # A step back that is dearer than the head it wins, or a step on that saves less, stays out.
        gain = np.where(steps.is_behind, -1, 1) * (steps.rate - dual_value[:, None])
        if not steps.add_columns(gain > _DUAL_TOLERANCE * steps.rate):
            primal_dual = PrimalDualSolution(answer.values[: len(dual_value)], dual_value)
            return SplitRelaxation(
                answer.bound + steps.fixed_cost, steps.shares(answer.values), primal_dual
            )


def _hulls(forest: Forest) -> Ints:
    """The choices on each link's lower convex hull, by rising loss. The last one pads its row."""
    loss, cost, (bottom, top) = forest.loss, forest.cost, forest.head_window
    rows, available = np.arange(len(loss)), np.full(len(loss), -np.inf)
    available[forest.order] = top[forest.parent[forest.order]] - bottom[forest.order]
    corners = [np.lexsort((cost, np.where(np.isfinite(cost), loss, np.inf)))[:, 0]]
    for _ in range(loss.shape[1] - 1):
        at = corners[-1]
        saving, more = cost[rows, at, None] - cost, loss - loss[rows, at, None]
        # Of the choices that lose more head than there is, only the first can be mixed in.
        usable = (saving > 0) & (more >= 0) & (loss[rows, at] <= available + 1e-6)[:, None]
        rate = np.where(usable, saving / np.maximum(more, 1e-30), 0.0)
        corners.append(np.where(usable.any(axis=1), rate.argmax(axis=1), at))
    return np.stack(corners, axis=1)


class _IncrementalProgram:
    """The linear program in incremental form, with arrays of nodes × steps along the hull.

    Each pipe starts at a likely size. A step goes on to a cheaper size, or back to a dearer one if
    it `is_behind` the start. `rate` is a step's saving for each metre of head that it loses.
    """

    def __init__(self, forest: Forest, deadline: Deadline) -> None:
        self._forest, self._hull, self.program = forest, _hulls(forest), LinearProgram()
        loss, cost = (np.take_along_axis(a, self._hull, 1) for a in (forest.loss, forest.cost))
        self._lost, self._saved = np.diff(loss), -np.diff(cost)
        self.is_real: Flags = self._saved > 0
        self.rate = np.where(self.is_real, self._saved / np.maximum(self._lost, 1e-30), 0.0)
        start, offered = np.zeros(len(loss), dtype=np.int64), self.is_real
        if len(forest.order) > _ALL_STEPS_UP_TO:
            dual_value = estimate_dual_values(forest, loss, self.rate, deadline.check)[:, None]
            start = (self.rate > dual_value).sum(axis=1)
            offered = (dual_value / _ESTIMATE_ERROR_FACTOR < self.rate) & (
                self.rate < dual_value * _ESTIMATE_ERROR_FACTOR
            )
        self.is_behind: Flags = np.arange(self.rate.shape[1]) < start[:, None]
        self._column = np.full(self.rate.shape, -1)
        self._row = np.zeros(len(loss), dtype=np.int64)
        self._row[forest.order] = np.arange(len(forest.order))
        pumped = forest.price > 0
        self.fixed_cost = float(cost[forest.order, start[forest.order]].sum())
        self.fixed_cost -= float(forest.price[pumped] @ forest.lowest[pumped])
        self._build(loss[np.arange(len(loss)), start], offered, deadline)

    def _build(self, loss: Floats, offered: Flags, deadline: Deadline) -> None:
        forest, program = self._forest, self.program
        low, high = forest.lowest.copy(), forest.highest.copy()
        high[forest.order] = forest.valve_head[forest.order]
        low[forest.order] = np.minimum(forest.min_head, forest.valve_head)[forest.order]
        for head in zip(forest.price.tolist(), low.tolist(), high.tolist(), strict=True):
            program.column(*head)
        terms = [[(node, 1.0), (above, -1.0)] for node, above in enumerate(forest.parent.tolist())]
        columns = []
        for node, cost, least, lost in self._column_data(offered):
            deadline.check()
            columns.append(program.column(cost, least, least + 1))
            terms[node].append((columns[-1], lost))
        self._column[offered] = columns
        for node in forest.order.tolist():
            deadline.check()
            balance = program.at_most if math.isfinite(forest.valve_head[node]) else program.equal
            balance(terms[node], -loss[node])

    def _column_data(self, steps: Flags) -> Iterator[tuple[int, float, float, float]]:
        """Each step's node, cost, least share and loss."""
        parts = steps.nonzero()[0], -self._saved[steps], -1.0 * self.is_behind[steps]
        return zip(*(part.tolist() for part in (*parts, self._lost[steps])), strict=True)

    def add_columns(self, steps: Flags) -> bool:
        """Add columns to the solved program. False if it has them all already."""
        missing = steps & self.is_real & (self._column < 0)
        self._column[missing] = [
            self.program.extend(cost, least, least + 1, (int(self._row[node]), lost))
            for node, cost, least, lost in self._column_data(missing)
        ]
        return bool(missing.any())

    def shares(self, values: Floats) -> Floats:
        """The share of each pipe in each choice, from the solved columns.

        The solver may take steps of equal rate out of order, so the same saving is retaken in
        order.
        """
        taken = self.is_behind + np.where(self._column < 0, 0.0, values[self._column])
        saved = (taken * self._saved).sum(axis=1, keepdims=True)
        before = self._saved.cumsum(axis=1) - self._saved
        beyond = ((saved - before) / np.where(self.is_real, self._saved, np.inf)).clip(0, 1)
        shares, rows = np.zeros(self._hull.shape), np.arange(len(beyond))[:, None]
        np.add.at(shares, (rows, self._hull), -np.diff(beyond, prepend=1.0, append=0.0))
        return shares
