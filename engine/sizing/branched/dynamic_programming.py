"""One size a pipe on trees, by dynamic programming over Pareto fronts of head and cost.

A state of a node is a head there, with the least cost of its subtree at that head. Its front holds
the states that no other beats in both. Fronts are built from the leaves to the roots, and the
choices are then recovered from the roots down. Heads and losses are in m.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Flags, Floats, Ints

_ROUND_OFF = 1e-9
_DENSE_BAND = 0.5  # m either side of the expected head, within which states are kept densest

# A node's Pareto front: rising heads, and the falling least cost of its subtree at each.
HeadCostFront = tuple[Floats, Floats]


@dataclass(frozen=True)
class Forest:
    """Rooted trees to size, as plain arrays by node. A node's row is the link that feeds it."""

    order: Ints  # every node that is not a root, each before its parent
    parent: Ints
    loss: Floats  # nodes × choices: the parent's head less the node's
    cost: Floats  # nodes × choices; inf forbids a choice
    min_head: Floats  # the least head; -inf for none
    lowest: Floats  # at roots: the range of the head, which is one value for a fixed head
    highest: Floats
    price: Floats  # at roots: of each metre above `lowest`
    valve_head: Floats  # the most head that a reducing valve lets through; inf for none
    # nodes × choices: the least head at the parent that clears the link's high ground
    clearing_head: Floats | None = None

    @cached_property
    def roots(self) -> list[int]:
        return sorted(set(self.parent[self.order].tolist()) - set(self.order.tolist()))

    @cached_property
    def head_window(self) -> tuple[Floats, Floats]:
        """The least and most head that each node can have in a least-cost design.

        If the least is over the most anywhere, there is no design.
        """
        allowed, order, parent = np.isfinite(self.cost), self.order.tolist(), self.parent.tolist()
        least = np.where(allowed, self.loss, np.inf).min(axis=1).tolist()
        most = np.where(allowed, self.loss, -np.inf).max(axis=1).tolist()
        bottom, sufficient = self.min_head.tolist(), self.min_head.tolist()
        if self.clearing_head is not None:
            bottom, sufficient = (
                self._raised_by_links(np.where(allowed, self.clearing_head, np.inf).min(axis=1)),
                self._raised_by_links(np.where(allowed, self.clearing_head, -np.inf).max(axis=1)),
            )
        valve_head = self.valve_head.tolist()
        for node in order:
            upstream = parent[node]
            bottom[upstream] = max(bottom[upstream], bottom[node] + least[node])
            sufficient[upstream] = max(
                sufficient[upstream], min(sufficient[node], valve_head[node]) + most[node]
            )
        top = list(bottom)
        for root in self.roots:
            enough = sufficient[root] if sufficient[root] > -np.inf else 0.0
            top[root] = min(self.highest[root], max(self.lowest[root], enough))
            bottom[root] = max(bottom[root], self.lowest[root] if self.price[root] else top[root])
        for node in reversed(order):
            top[node] = min(top[parent[node]] - least[node], valve_head[node])
            bottom[node] = max(
                bottom[node], min(bottom[parent[node]] - most[node], valve_head[node])
            )
        return np.array(bottom, dtype=float), np.array(top, dtype=float)

    def _raised_by_links(self, at_parent: Floats) -> list[float]:
        """Each node's minimum head, raised to what any link from it needs."""
        head = self.min_head.copy()
        np.maximum.at(head, self.parent[self.order], at_parent[self.order])
        return list(head.tolist())

    @cached_property
    def efficient_choices(self) -> Flags:
        """Flags the choices that fit the head window, and that no other beats in loss and cost."""
        by_loss = np.lexsort((self.cost, self.loss))
        cost = np.take_along_axis(self.cost, by_loss, 1)
        before = np.minimum.accumulate(np.insert(cost, 0, np.inf, axis=1), axis=1)[:, :-1]
        non_dominated = np.zeros(cost.shape, dtype=bool)
        np.put_along_axis(non_dominated, by_loss, cost < before, 1)
        bottom, top = self.head_window
        least = np.where(non_dominated, self.loss, np.inf).min(axis=1)
        with np.errstate(invalid="ignore"):
            room = np.fmax(top[self.parent] - bottom + _ROUND_OFF, least)
        return np.asarray(non_dominated & (self.loss <= room[:, None]))

    def within_cost(self, cost: float) -> Forest:
        """The same forest without the pumping heads that alone would cost more than `cost`."""
        left_for_pumping = max(cost - self.cost[self.order].min(axis=1).sum(), 0.0) + 1e-6 * cost
        pumped, highest = self.price > 0, self.highest.copy()
        highest[pumped] = np.minimum(
            highest[pumped], self.lowest[pumped] + left_for_pumping / self.price[pumped]
        )
        return replace(self, highest=highest) if pumped.any() else self


@dataclass(frozen=True)
class PrimalDualSolution:
    """The linear relaxation's head at each node, and the cost that one more metre would save."""

    head: Floats
    dual_value: Floats


@dataclass(frozen=True)
class ForestSolution:
    """The choices that dynamic programming found, and the fronts that it built."""

    choice: Ints  # by node
    cost: float  # of the links, and of the head bought at the roots
    fronts: dict[int, HeadCostFront]  # by node
    is_exact: Flags  # by node: its front lost no state. If all are, `cost` is optimal.


def cheapest_choices(
    forest: Forest,
    states: int = 2000,
    primal_dual: PrimalDualSolution | None = None,
    check: Callable[[], None] = lambda: None,
) -> ForestSolution | None:
    """Find the cheapest choices that give every node its head. None proves that there are none.

    Fronts longer than `states` are thinned, least so near the heads of `primal_dual`. Thinning can
    cost money but never head, as every state that stays is a real design. `check` is called for
    each link, and may raise to stop the work.
    """
    bottom, top = forest.head_window
    if (bottom > top + _ROUND_OFF).any():
        return None
    is_exact = np.ones(len(bottom), dtype=bool)
    arriving: dict[int, list[HeadCostFront]] = {}
    fronts = {}
    for node in forest.order.tolist():
        check()
        upstream = int(forest.parent[node])
        fronts[node] = _merge_fronts(arriving.pop(node, []), bottom[node])
        front = through_link(forest, node, fronts[node])
        if len(front[0]) > states:
            front, is_exact[upstream] = _thin(front, states, primal_dual, node, upstream), False
        is_exact[upstream] &= is_exact[node]
        arriving.setdefault(upstream, []).append(front)
    for root in forest.roots:
        fronts[root] = _merge_fronts(arriving[root], bottom[root])
    choice, cost = _backtrack(forest, fronts)
    return ForestSolution(choice, cost, fronts, is_exact)


def through_link(forest: Forest, node: int, front: HeadCostFront) -> HeadCostFront:
    """A node's front as its parent sees it, with the best choice for the link between them."""
    bottom, top = (edge[forest.parent[node]] for edge in forest.head_window)
    allowed = forest.efficient_choices[node]
    heads = forest.loss[node, allowed, None] + front[0]
    if forest.clearing_head is not None:
        heads = np.maximum(heads, forest.clearing_head[node, allowed, None])
    heads = heads.ravel()
    costs = (forest.cost[node, allowed, None] + front[1]).ravel()
    within = np.flatnonzero(heads <= max(top + _ROUND_OFF, heads.min()))
    rising = within[heads[within].argsort(kind="stable")]
    costs = costs[rising]
    is_cheaper = np.ones(len(costs), dtype=bool)
    is_cheaper[1:] = costs[1:] < np.minimum.accumulate(costs)[:-1]
    heads, costs = heads[rising[is_cheaper]], costs[is_cheaper]
    first = max(int(heads.searchsorted(bottom, "right")) - 1, 0)
    return heads[first:], costs[first:]


def _merge_fronts(fronts: list[HeadCostFront], bottom: float) -> HeadCostFront:
    """Merge the fronts of the branches that leave one node, by adding their costs at each head."""
    if not fronts:
        return np.array([bottom]), np.zeros(1)
    heads, costs = fronts[0]
    if len(fronts) > 1:
        heads = np.concatenate([front[0] for front in fronts])
        steps = np.concatenate([np.diff(front[1], prepend=0.0) for front in fronts])
        rising = heads.argsort(kind="stable")
        heads, costs = heads[rising], steps[rising].cumsum()
    start = max(bottom, *(front[0][0] for front in fronts))
    first = int(heads.searchsorted(start, "right")) - 1
    return np.maximum(heads[first:], start), costs[first:]


def _thin(
    front: HeadCostFront,
    states: int,
    primal_dual: PrimalDualSolution | None,
    node: int,
    upstream: int,
) -> HeadCostFront:
    """Keep the best state in each band of head, and the state that needs the least head."""
    heads, costs = front
    position, score = heads, costs
    if primal_dual is not None:
        position = np.arcsinh((heads - primal_dual.head[upstream]) / _DENSE_BAND)
        score = costs + primal_dual.dual_value[node] * (heads - heads[0])
    span = max(position[-1] - position[0], _ROUND_OFF)
    band = ((position - position[0]) * (states / span)).astype(np.int64)
    starts = np.flatnonzero(np.diff(band, prepend=-1))
    best = np.repeat(np.minimum.reduceat(score, starts), np.diff(starts, append=len(band)))
    keep = score == best
    keep[0] = True
    return heads[keep], costs[keep]


def _backtrack(forest: Forest, fronts: dict[int, HeadCostFront]) -> tuple[Ints, float]:
    """Choose from the roots down with the true heads, which wins back what thinning lost."""
    head, choice = np.zeros(len(forest.min_head)), np.zeros(len(forest.min_head), dtype=np.int64)
    spent = 0.0
    for root in forest.roots:
        heads, costs = fronts[root]
        head[root] = heads[np.argmin(costs + forest.price[root] * heads)]
        if forest.price[root]:
            spent += forest.price[root] * (head[root] - forest.lowest[root])
    for node in forest.order[::-1].tolist():
        heads, costs = fronts[node]
        reached = np.minimum(head[forest.parent[node]] - forest.loss[node], forest.valve_head[node])
        state = heads.searchsorted(reached + 4 * _ROUND_OFF, "right") - 1
        if forest.clearing_head is not None:
            state[forest.clearing_head[node] > head[forest.parent[node]] + 4 * _ROUND_OFF] = -1
        choice[node] = best = np.where(state < 0, np.inf, forest.cost[node] + costs[state]).argmin()
        head[node] = max(reached[best], heads[state[best]])
        spent += forest.cost[node, best]
    return choice, float(spent)
