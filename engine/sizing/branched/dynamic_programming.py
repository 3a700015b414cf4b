"""One size a pipe on trees, by dynamic programming from the leaves. Plain arrays throughout."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...model.arrays import Flags, Floats, Ints

_ROUND_OFF = 1e-9
_NEAR = 0.5  # m either side of the expected head, within which states are kept densest

# Rising heads, and the falling least cost of all that lies beyond a node which has each of them.
Front = tuple[Floats, Floats]


@dataclass(frozen=True)
class Forest:
    """Trees that hang from roots. Arrays are by node; a node's row is the link that feeds it."""

    order: Ints  # every node that is not a root, each before its parent
    parent: Ints
    loss: Floats  # nodes × choices: the parent's head less the node's
    cost: Floats  # nodes × choices; inf forbids a choice
    need: Floats  # the least head; -inf for none
    lowest: Floats  # at roots: the range of the head, which is one value for a fixed head
    highest: Floats
    price: Floats  # at roots: of each metre above `lowest`
    cap: Floats  # the most head that a reducing valve lets through; inf for none

    @cached_property
    def roots(self) -> list[int]:
        return sorted(set(self.parent[self.order].tolist()) - set(self.order.tolist()))

    @cached_property
    def window(self) -> tuple[Floats, Floats]:
        """The heads that each node can have in a least-cost design. Crossed if there is none."""
        allowed, order, parent = np.isfinite(self.cost), self.order.tolist(), self.parent.tolist()
        least = np.where(allowed, self.loss, np.inf).min(axis=1).tolist()
        most = np.where(allowed, self.loss, -np.inf).max(axis=1).tolist()
        floor, ample, cap = self.need.tolist(), self.need.tolist(), self.cap.tolist()
        for node in order:
            above = parent[node]
            floor[above] = max(floor[above], floor[node] + least[node])
            ample[above] = max(ample[above], min(ample[node], cap[node]) + most[node])
        top = list(floor)
        for root in self.roots:
            useful = ample[root] if ample[root] > -np.inf else 0.0
            top[root] = min(self.highest[root], max(self.lowest[root], useful))
            floor[root] = max(floor[root], self.lowest[root] if self.price[root] else top[root])
        for node in reversed(order):
            top[node] = min(top[parent[node]] - least[node], cap[node])
            floor[node] = max(floor[node], min(floor[parent[node]] - most[node], cap[node]))
        return np.array(floor, dtype=float), np.array(top, dtype=float)

    @cached_property
    def useful(self) -> Flags:
        """The choices that fit the window, and that no other beats in both loss and cost."""
        by_loss = np.lexsort((self.cost, self.loss))
        cost = np.take_along_axis(self.cost, by_loss, 1)
        before = np.minimum.accumulate(np.insert(cost, 0, np.inf, axis=1), axis=1)[:, :-1]
        unbeaten = np.zeros(cost.shape, dtype=bool)
        np.put_along_axis(unbeaten, by_loss, cost < before, 1)
        floor, top = self.window
        least = np.where(unbeaten, self.loss, np.inf).min(axis=1)
        with np.errstate(invalid="ignore"):
            room = np.fmax(top[self.parent] - floor + _ROUND_OFF, least)
        return np.asarray(unbeaten & (self.loss <= room[:, None]))

    def under(self, cost: float) -> Forest:
        """Without the pumping heads that alone would make a design dearer than `cost`."""
        spare = max(cost - self.cost[self.order].min(axis=1).sum(), 0.0) + 1e-6 * cost
        pumped, highest = self.price > 0, self.highest.copy()
        highest[pumped] = np.minimum(
            highest[pumped], self.lowest[pumped] + spare / self.price[pumped]
        )
        return replace(self, highest=highest) if pumped.any() else self


@dataclass(frozen=True)
class Guide:
    """From the linear relaxation, by node: its head, and what one more metre there would save."""

    head: Floats
    worth: Floats


@dataclass(frozen=True)
class Sizing:
    choice: Ints  # by node
    cost: float  # of the links, and of the head bought at the roots
    fronts: dict[int, Front]  # by node
    is_exact: Flags  # by node: its front lost no state. At every root, `cost` is the least.


def cheapest(
    forest: Forest,
    states: int = 2000,
    guide: Guide | None = None,
    check: Callable[[], None] = lambda: None,
) -> Sizing | None:
    """None proves that no choices give every node its head.

    Fronts longer than `states` are thinned. That can cost money but never head, as every state
    that stays is a real design. `check` is called for each link, and may raise to stop the work.
    """
    floor, top = forest.window
    if (floor > top + _ROUND_OFF).any():
        return None
    is_exact = np.ones(len(floor), dtype=bool)
    arriving: dict[int, list[Front]] = {}
    fronts = {}
    for node in forest.order.tolist():
        check()
        above = int(forest.parent[node])
        fronts[node] = _add_up(arriving.pop(node, []), floor[node])
        front = through_link(forest, node, fronts[node])
        if len(front[0]) > states:
            front, is_exact[above] = _thin(front, states, guide, node, above), False
        is_exact[above] &= is_exact[node]
        arriving.setdefault(above, []).append(front)
    for root in forest.roots:
        fronts[root] = _add_up(arriving[root], floor[root])
    choice, cost = _walk_down(forest, fronts)
    return Sizing(choice, cost, fronts, is_exact)


def through_link(forest: Forest, node: int, front: Front) -> Front:
    """A node's front as its parent sees it, with the best choice for the link between them."""
    floor, top = (edge[forest.parent[node]] for edge in forest.window)
    allowed = forest.useful[node]
    heads = (forest.loss[node, allowed, None] + front[0]).ravel()
    costs = (forest.cost[node, allowed, None] + front[1]).ravel()
    within = np.flatnonzero(heads <= max(top + _ROUND_OFF, heads.min()))
    rising = within[heads[within].argsort(kind="stable")]
    costs = costs[rising]
    is_cheaper = np.ones(len(costs), dtype=bool)
    is_cheaper[1:] = costs[1:] < np.minimum.accumulate(costs)[:-1]
    heads, costs = heads[rising[is_cheaper]], costs[is_cheaper]
    first = max(int(heads.searchsorted(floor, "right")) - 1, 0)
    return heads[first:], costs[first:]


def _add_up(fronts: list[Front], floor: float) -> Front:
    if not fronts:
        return np.array([floor]), np.zeros(1)
    heads, costs = fronts[0]
    if len(fronts) > 1:
        heads = np.concatenate([front[0] for front in fronts])
        steps = np.concatenate([np.diff(front[1], prepend=0.0) for front in fronts])
        rising = heads.argsort(kind="stable")
        heads, costs = heads[rising], steps[rising].cumsum()
    start = max(floor, *(front[0][0] for front in fronts))
    first = int(heads.searchsorted(start, "right")) - 1
    return np.maximum(heads[first:], start), costs[first:]


def _thin(front: Front, states: int, guide: Guide | None, node: int, above: int) -> Front:
    """Keep the best state of each band of head, and the one that needs least."""
    heads, costs = front
    position, score = heads, costs
    if guide is not None:
        position = np.arcsinh((heads - guide.head[above]) / _NEAR)
        score = costs + guide.worth[node] * (heads - heads[0])
    span = max(position[-1] - position[0], _ROUND_OFF)
    band = ((position - position[0]) * (states / span)).astype(np.int64)
    starts = np.flatnonzero(np.diff(band, prepend=-1))
    best = np.repeat(np.minimum.reduceat(score, starts), np.diff(starts, append=len(band)))
    keep = score == best
    keep[0] = True
    return heads[keep], costs[keep]


def _walk_down(forest: Forest, fronts: dict[int, Front]) -> tuple[Ints, float]:
    """Choose from the roots down with the true heads, which wins back what thinning lost."""
    head, choice = np.zeros(len(forest.need)), np.zeros(len(forest.need), dtype=np.int64)
    spent = 0.0
    for root in forest.roots:
        heads, costs = fronts[root]
        head[root] = heads[np.argmin(costs + forest.price[root] * heads)]
        if forest.price[root]:
            spent += forest.price[root] * (head[root] - forest.lowest[root])
    for node in forest.order[::-1].tolist():
        heads, costs = fronts[node]
        reached = np.minimum(head[forest.parent[node]] - forest.loss[node], forest.cap[node])
        state = heads.searchsorted(reached + 4 * _ROUND_OFF, "right") - 1
        choice[node] = best = np.where(state < 0, np.inf, forest.cost[node] + costs[state]).argmin()
        head[node] = max(reached[best], heads[state[best]])
        spent += forest.cost[node, best]
    return choice, float(spent)
