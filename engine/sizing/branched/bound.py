"""A proved lower bound for trees too large for exact fronts.

The same recursion runs on a grid of heads. A cell holds a lower bound on the least value, over
the heads inside it, of cost + worth × head. Any worth gives a true bound. The relaxation's own
makes that sum nearly flat, so that a cell's width loses little however deep the tree is.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...model.arrays import Floats
from .dynamic_programming import Forest, Front, Sizing, through_link

_MARGIN = 1e-7  # m around each window, against round-off


def lower_bound(
    forest: Forest, sizing: Sizing, worth: Floats, cells: int, check: Callable[[], None]
) -> float:
    """`sizing` lends the fronts that it has exactly; only the rest go on the grid."""
    grid = _HeadGrid(forest.under(sizing.cost), sizing, worth, cells)
    for node in forest.order.tolist():
        if not sizing.is_exact[forest.parent[node]]:
            check()
            grid.pass_up(node)
    return math.fsum(map(grid.at_root, forest.roots))


class _HeadGrid:
    def __init__(self, forest: Forest, sizing: Sizing, worth: Floats, cells: int) -> None:
        self._forest, self._sizing = forest, sizing
        self._floor, self._top = forest.window[0] - _MARGIN, forest.window[1] + _MARGIN
        self._step = max((self._top - self._floor)[~sizing.is_exact].max(initial=0.0), 1.0) / cells
        # Behind a reducing valve, the head no longer moves metre for metre with the parent's.
        self._worth = np.where(np.isfinite(forest.cap), 0.0, worth)
        self._worth[forest.roots] = forest.price[forest.roots]
        self._worth_beyond = np.zeros(len(worth))
        self._sums: dict[int, Floats] = {}

    def _span(self, node: int) -> tuple[int, int]:
        first = math.floor(self._floor[node] / self._step)
        return first, math.floor(self._top[node] / self._step) - first + 1

    def pass_up(self, node: int) -> None:
        above = int(self._forest.parent[node])
        if self._sizing.is_exact[node]:
            values = self._spread(
                through_link(self._forest, node, self._sizing.fronts[node]), above
            )
        else:
            values = self._through_link(node, above)
            self._worth_beyond[above] += self._worth[node]
        if above in self._sums:
            values += self._sums[above]
        self._sums[above] = values

    def _spread(self, front: Front, node: int) -> Floats:
        first, count = self._span(node)
        cell = np.clip(np.floor((front[0] - _MARGIN) / self._step) - first, 0, count)
        widths = np.diff(cell.astype(np.int64), prepend=0, append=count)
        return np.repeat(np.concatenate([[np.inf], front[1]]), widths)

    def _at_node(self, node: int) -> Floats:
        values, unmatched = self._sums.pop(node), self._worth[node] - self._worth_beyond[node]
        if unmatched:
            first = self._span(node)[0] + (unmatched < 0)
            edge = np.arange(first, first + len(values)) * self._step
            values += unmatched * edge.clip(self._floor[node], self._top[node])
        return values

    def _through_link(self, node: int, above: int) -> Floats:
        forest, values = self._forest, self._at_node(node)
        # A cell's heads, less a loss, fall into two neighbouring cells.
        either = np.concatenate([values[:1], np.minimum(values[:-1], values[1:]), values[-1:]])
        first, count = self._span(above)
        result, is_capped = np.full(count, np.inf), math.isfinite(forest.cap[node])
        useful = forest.useful[node]
        for loss, cost in zip(forest.loss[node, useful], forest.cost[node, useful], strict=True):
            shift = self._span(node)[0] + math.floor(loss / self._step) - first
            start, end = (min(max(at, 0), count) for at in (shift, shift + len(either)))
            added = cost + self._worth[node] * loss
            if start < end:
                part = result[start:end]
                np.minimum(part, either[start - shift : end - shift] + added, out=part)
            if is_capped:
                np.minimum(result[end:], values[-1] + added, out=result[end:])
        return result

    def at_root(self, root: int) -> float:
        price = self._forest.price[root]
        if self._sizing.is_exact[root]:
            heads, costs = self._sizing.fronts[root]
            least = (costs + price * heads).min()
        else:
            least = self._at_node(root).min()
        return float(least - (price * self._forest.lowest[root] if price else 0.0))
