"""A Lagrangian lower bound, for trees too large for exact Pareto fronts.

The dynamic program is run again on a grid of heads. A cell holds a lower bound on the least
value, over the heads inside it, of cost + dual value × head. Any dual values give a true bound.
Those of the linear relaxation make that sum nearly flat, so that a cell's width loses little
however deep the tree is.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...model.arrays import Floats
from .dynamic_programming import Forest, ForestSolution, HeadCostFront, through_link

_MARGIN = 1e-7  # m around each window, against round-off


def lower_bound(
    forest: Forest,
    solution: ForestSolution,
    dual_value: Floats,
    cells: int,
    check: Callable[[], None],
) -> float:
    """A proved lower bound on the cost of any design with one size a pipe.

    The fronts that `solution` has exactly are used as they are. The rest go on a grid that divides
    the widest range of heads into so many `cells`.
    """
    grid = _HeadGrid(forest.within_cost(solution.cost), solution, dual_value, cells)
    for node in forest.order.tolist():
        if not solution.is_exact[forest.parent[node]]:
            check()
            grid.pass_up(node)
    return math.fsum(map(grid.at_root, forest.roots))


class _HeadGrid:
    """The bounds by cell of head at each node, summed from the leaves towards the roots."""

    def __init__(
        self, forest: Forest, solution: ForestSolution, dual_value: Floats, cells: int
    ) -> None:
        self._forest, self._solution = forest, solution
        self._bottom, self._top = forest.head_window[0] - _MARGIN, forest.head_window[1] + _MARGIN
        self._step = (
            max((self._top - self._bottom)[~solution.is_exact].max(initial=0.0), 1.0) / cells
        )
        # Behind a reducing valve, the head no longer moves metre for metre with the parent's.
        self._dual_value = np.where(np.isfinite(forest.valve_head), 0.0, dual_value)
        self._dual_value[forest.roots] = forest.price[forest.roots]
        self._children_dual_value = np.zeros(len(dual_value))
        self._sums: dict[int, Floats] = {}

    def _span(self, node: int) -> tuple[int, int]:
        """The first cell of a node's range of heads, and the number of its cells."""
        first = math.floor(self._bottom[node] / self._step)
        return first, math.floor(self._top[node] / self._step) - first + 1

    def pass_up(self, node: int) -> None:
        """Add the bounds of a node's subtree and its feed to those of its parent."""
        upstream = int(self._forest.parent[node])
        if self._solution.is_exact[node]:
            values = self._front_on_grid(
                through_link(self._forest, node, self._solution.fronts[node]), upstream
            )
        else:
            values = self._through_link(node, upstream)
            self._children_dual_value[upstream] += self._dual_value[node]
        if upstream in self._sums:
            values += self._sums[upstream]
        self._sums[upstream] = values

    def _front_on_grid(self, front: HeadCostFront, node: int) -> Floats:
        """Put an exact front on the node's grid, rounding its heads down."""
        first, count = self._span(node)
        cell = np.clip(np.floor((front[0] - _MARGIN) / self._step) - first, 0, count)
        widths = np.diff(cell.astype(np.int64), prepend=0, append=count)
        return np.repeat(np.concatenate([[np.inf], front[1]]), widths)

    def _at_node(self, node: int) -> Floats:
        values = self._sums.pop(node)
        unmatched = self._dual_value[node] - self._children_dual_value[node]
        if unmatched:
            first = self._span(node)[0] + (unmatched < 0)
            edge = np.arange(first, first + len(values)) * self._step
            values += unmatched * edge.clip(self._bottom[node], self._top[node])
        return values

    def _through_link(self, node: int, upstream: int) -> Floats:
        forest, values = self._forest, self._at_node(node)
        # A cell's heads, less a loss, fall into two neighbouring cells.
        either = np.concatenate([values[:1], np.minimum(values[:-1], values[1:]), values[-1:]])
        first, count = self._span(upstream)
        result, is_capped = np.full(count, np.inf), math.isfinite(forest.valve_head[node])
        for choice in np.flatnonzero(forest.efficient_choices[node]).tolist():
            loss, cost, lowest = forest.loss[node, choice], forest.cost[node, choice], 0
            if forest.clearing_head is not None and forest.clearing_head[node, choice] > -math.inf:
                clearing_head = forest.clearing_head[node, choice] - _MARGIN
                lowest = max(math.floor(clearing_head / self._step) - first, 0)
            shift = self._span(node)[0] + math.floor(loss / self._step) - first
            start, end = (min(max(at, lowest), count) for at in (shift, shift + len(either)))
            added = cost + self._dual_value[node] * loss
            if start < end:
                part = result[start:end]
                np.minimum(part, either[start - shift : end - shift] + added, out=part)
            if is_capped:
                np.minimum(result[end:], values[-1] + added, out=result[end:])
        return result

    def at_root(self, root: int) -> float:
        """The lower bound for the whole tree under this root, with its pumping."""
        price = self._forest.price[root]
        if self._solution.is_exact[root]:
            heads, costs = self._solution.fronts[root]
            least = (costs + price * heads).min()
        else:
            least = self._at_node(root).min()
        return float(least - (price * self._forest.lowest[root] if price else 0.0))
