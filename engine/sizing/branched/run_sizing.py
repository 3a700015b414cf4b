"""One size a pipe on trees where changes of size have a price, by dynamic programming on a grid.

A pipe's cost then depends on its neighbours, so a state of a node is both its head and the size of
the pipe that feeds it. Rounding heads down to the grid gives a real design, and rounding them up
gives a lower bound. Each node's grid passes through its head in a reference design, so only a pipe
that departs from that design is rounded at all. Heads are in m.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...model.arrays import Floats, Ints
from .dynamic_programming import Forest
from .tree import Tree

_WORK = 1.5e7  # nodes × sizes × cells, which is also the memory held
_CELL_RANGE = 96, 4096
_ROUND_OFF = 1e-7  # of a cell


class RunGrid:
    """The grids of one forest about a `reference` choice for each link, which must be feasible.

    `check` is called for each link, and may raise to stop the work.
    """

    def __init__(
        self, tree: Tree, forest: Forest, reference: Ints, check: Callable[[], None]
    ) -> None:
        self._forest, self._price, self._check = forest, tree.change_price, check
        allowed = np.isfinite(forest.cost)
        sizes = np.union1d([0.0], tree.nominal[allowed])
        self._size = sizes.searchsorted(tree.nominal).clip(None, len(sizes) - 1)  # 0: not new
        self._sizes = len(sizes)
        self._tapers = {down for _, down in tree.tapering_pairs}
        self._continues = set[int]()  # the links that run on from their parent's feed
        self._runs: dict[int, list[tuple[int, ...]]] = {}  # by node: its links, alone or in line
        in_line: dict[int, tuple[int, ...]] = {}
        for (first, first_side), (second, second_side) in tree.joints:
            if first_side or second_side:
                self._continues.add(second if first_side else first)
            else:
                in_line[first], in_line[second] = (first, second), ()
        for node in forest.order.tolist():
            if run := in_line.get(node, (node,)):
                self._runs.setdefault(int(forest.parent[node]), []).append(run)
        self._lay_grids(reference)

    def _lay_grids(self, reference: Ints) -> None:
        forest, (bottom, top) = self._forest, self._forest.head_window
        self._loss = forest.loss[np.arange(len(reference)), reference]
        needed = bottom.copy()
        for node in forest.order.tolist():
            above = forest.parent[node]
            needed[above] = max(needed[above], needed[node] + self._loss[node])
        self._origin = np.minimum(needed, top)
        for node in forest.order[::-1].tolist():
            self._origin[node] = self._origin[forest.parent[node]] - self._loss[node]
        nodes = [*forest.order.tolist(), *forest.roots]
        cells = min(max(_WORK / (len(nodes) * self._sizes), _CELL_RANGE[0]), _CELL_RANGE[1])
        self._step = max(float((top - bottom)[nodes].mean()), 1.0) / cells
        self._first, self._last = np.zeros((2, len(top)), dtype=np.int64)
        self._first[nodes] = np.floor((bottom - self._origin)[nodes] / self._step)
        self._last[nodes] = np.ceil((top - self._origin)[nodes] / self._step)
        self._last = np.maximum(self._first, self._last)

    def _heads(self, node: int) -> Floats:
        cells = np.arange(self._first[node], self._last[node] + 1)
        return np.asarray(self._origin[node] + self._step * cells)

    def _with_link(self, node: int, below: Floats, cells: Ints, rounds_up: bool) -> Floats:
        """The cost of a link and all beyond it, as choices × these cells of its parent's grid."""
        forest, above = self._forest, self._forest.parent[node]
        choices = np.flatnonzero(np.isfinite(forest.cost[node]))
        steps = (forest.loss[node, choices] - self._loss[node]) / self._step
        shift = np.floor(steps + _ROUND_OFF) if rounds_up else np.ceil(steps - _ROUND_OFF)
        last = self._last[node]
        if not rounds_up and math.isfinite(forest.valve_head[node]):
            last = min(last, (forest.valve_head[node] - self._origin[node]) // self._step)
        cell = np.minimum(cells - shift[:, None].clip(-1e12, 1e12), last) - self._first[node]
        is_short = cell < 0
        if forest.clearing_head is not None:
            heads = self._origin[above] + self._step * (cells + _ROUND_OFF)
            is_short |= heads < forest.clearing_head[node, choices, None]
        costs = np.full((len(forest.cost[node]), len(cells)), np.inf)
        beyond = below[self._size[node, choices, None], cell.clip(0).astype(np.int64)]
        costs[choices] = np.where(is_short, np.inf, beyond + forest.cost[node, choices, None])
        return costs

    def _by_size(self, node: int, by_choice: Floats) -> Floats:
        costs = np.full((self._sizes, by_choice.shape[1]), np.inf)
        for choice in np.flatnonzero(np.isfinite(self._forest.cost[node])).tolist():
            row = costs[self._size[node, choice]]
            np.minimum(row, by_choice[choice], out=row)
        return costs

    def _any_size(self, costs: Floats, tapers: bool) -> Floats:
        """For each size of the feed, the least of the costs by size that it may lead into."""
        if tapers:
            return np.asarray(np.minimum.accumulate(costs, axis=0))
        return np.broadcast_to(costs.min(axis=0), costs.shape)

    def _of_run(self, run: tuple[int, ...], costs: list[Floats]) -> Floats:
        """The least cost of one or two links from a node, as sizes of its feed × cells."""
        tapers = [link in self._tapers for link in run]
        free = [self._any_size(*each) for each in zip(costs, tapers, strict=True)]
        if len(run) == 2:
            alike = self._any_size(costs[0] + costs[1], any(tapers))
            one_kept = np.minimum(costs[0][0] + free[1], free[0] + costs[1][0])
            return np.asarray(np.minimum(np.minimum(alike, one_kept), sum(free) + self._price))
        if run[0] not in self._continues:
            return free[0]
        least = np.minimum(np.minimum(costs[0], costs[0][0]), free[0] + self._price)
        least[0] = free[0][0]
        return np.asarray(least)

    def _tables(self, rounds_up: bool) -> dict[int, Floats]:
        """By node, the least cost of its subtree as sizes of its feed × cells of its head."""
        forest, tables = self._forest, dict[int, Floats]()
        for node in (*forest.order.tolist(), *forest.roots):
            self._check()
            cells = np.arange(self._first[node], self._last[node] + 1)
            table = np.zeros((self._sizes, len(cells)))
            table[:, self._heads(node) + _ROUND_OFF * self._step < forest.min_head[node]] = np.inf
            for run in self._runs.get(node, ()):
                by_choice = [self._with_link(n, tables[n], cells, rounds_up) for n in run]
                table += self._of_run(run, list(map(self._by_size, run, by_choice)))
            tables[node] = table
        return tables

    def _at_root(self, root: int, table: Floats, rounds_up: bool) -> Floats:
        forest, heads = self._forest, self._heads(root)
        costs = table[0]
        if not rounds_up:
            is_too_high = heads > forest.head_window[1][root] + _ROUND_OFF * self._step
            costs = np.where(is_too_high, np.inf, costs)
        if not forest.price[root]:
            return np.asarray(costs)
        lift = (heads - self._step * rounds_up - forest.lowest[root]).clip(0)
        return np.asarray(costs + forest.price[root] * lift)

    def lower_bound(self) -> float:
        """A proved bound on the cost of links, changes of size and head, with one size a pipe."""
        tables, roots = self._tables(rounds_up=True), self._forest.roots
        return math.fsum(self._at_root(root, tables[root], True).min() for root in roots)

    def cheapest_choices(self) -> Ints | None:
        """The best choice for each link on this grid, or None if the grid holds no design."""
        forest, tables = self._forest, self._tables(rounds_up=False)
        choice, head = np.zeros(len(self._origin), dtype=np.int64), self._origin.copy()
        for root in forest.roots:
            from_the_top = self._at_root(root, tables[root], False)[::-1]
            head[root] = self._heads(root)[::-1][from_the_top.argmin()]
        for node in (*forest.roots, *forest.order[::-1].tolist()):
            # The true heads win back some of what rounding lost.
            cell = np.array([(head[node] - self._origin[node]) / self._step + _ROUND_OFF]) // 1
            for run in self._runs.get(node, ()):
                costs = [self._with_link(n, tables[n], cell, False)[:, 0] for n in run]
                total = self._with_neighbours(run, costs, self._size[node, choice[node]])
                if math.isinf(total.min()):
                    return None
                for link, best in zip(
                    run, np.unravel_index(total.argmin(), total.shape), strict=True
                ):
                    choice[link] = best
                    head[link] = min(head[node] - forest.loss[link, best], forest.valve_head[link])
        return choice

    def _with_neighbours(self, run: tuple[int, ...], costs: list[Floats], feed: int) -> Floats:
        """Add the rules between pipes to the costs by choice, with an axis for each link."""
        sizes = [self._size[link] for link in run]
        for link, own, size in zip(run, costs, sizes, strict=True):
            own[(size > feed) & (link in self._tapers)] = np.inf
        if len(run) == 2:
            first, second, total = sizes[0][:, None], sizes[1], costs[0][:, None] + costs[1]
        else:
            first, second, total = sizes[0], np.array(feed * (run[0] in self._continues)), costs[0]
        return np.asarray(total + self._price * ((first != second) & (first * second > 0)))
