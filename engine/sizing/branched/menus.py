"""The few choices of each pipe that the split-length program is first offered."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.arrays import Flags, Floats
from .fronts import Forest

_POINTS = 160
_DOUBT = 1.6  # how many times too high or too low an estimated worth may be
_RAMP = 1e-9 * np.arange(_POINTS)  # keeps heads rising strictly, so that curves can be inverted


def hulls(forest: Forest) -> Flags:
    """The choices on each pipe's lower convex hull of cost against loss. No others pay."""
    loss, cost, (floor, top) = forest.loss, forest.cost, forest.window
    rows, available = np.arange(len(loss)), np.full(len(loss), np.inf)
    available[forest.order] = top[forest.parent[forest.order]] - floor[forest.order]
    at = np.lexsort((cost, np.where(np.isfinite(cost), loss, np.inf)))[:, 0]
    hull = np.zeros(loss.shape, dtype=bool)
    for _ in range(loss.shape[1]):
        hull[rows, at] = True
        saving, more = cost[rows, at, None] - cost, loss - loss[rows, at, None]
        # Of the choices that lose more head than there is, only the first can be mixed in.
        useful = (saving > 0) & (more > 0) & (loss[rows, at] < available)[:, None]
        rate = np.where(useful, saving / np.where(useful, more, 1.0), 0.0)
        at = np.where(useful.any(axis=1), rate.argmax(axis=1), at)
    return hull


def likely(forest: Forest, hull: Flags, tick: Callable[[], None]) -> Flags:
    """The choices that are best at about the worth that a metre of head will have in each pipe."""
    cost = np.where(hull, forest.cost, np.inf)
    worth, rank = _estimate_worth(forest, cost, tick)[:, None], forest.loss
    rows = np.arange(len(cost))[:, None]
    least, most = (
        rank[rows, (cost + factor * worth * forest.loss).argmin(axis=1, keepdims=True)]
        for factor in (_DOUBT, 1 / _DOUBT)
    )
    return np.asarray(hull & (least <= rank) & (rank <= most))


def _estimate_worth(forest: Forest, cost: Floats, tick: Callable[[], None]) -> Floats:
    """Pass up the head that each subtree takes at each of a range of worths, then pass down."""
    worths = _worth_range(forest, cost)
    rows, parent = np.arange(len(cost)), forest.parent.tolist()
    curves = np.array(
        [forest.loss[rows, (cost + w * forest.loss).argmin(axis=1)] for w in worths]
    ).T
    floor, top = forest.window
    taken: dict[int, Floats] = {}
    for node in forest.order.tolist():
        tick()
        above, own = parent[node], taken.get(node, floor[node])
        taken[node] = np.minimum(np.maximum(own, floor[node]), forest.cap[node]) + _RAMP
        curves[node] += taken[node]
        taken[above] = (
            _together(taken[above], curves[node], worths) if above in taken else curves[node]
        )
    head, position, steps = top.copy(), np.zeros(len(cost)), np.arange(_POINTS)
    for root in forest.roots:
        if forest.price[root]:
            wanted = np.interp(-forest.price[root], -worths, taken[root])
            head[root] = min(max(wanted, floor[root]), top[root])
    for node in forest.order[::-1].tolist():
        position[node] = np.interp(head[parent[node]], curves[node], steps)
        spare = max(head[parent[node]] - curves[node, -1], 0.0)
        head[node] = min(np.interp(position[node], steps, taken[node]) + spare, forest.cap[node])
    return np.asarray(np.exp(np.interp(position, steps, np.log(worths))))


def _worth_range(forest: Forest, cost: Floats) -> Floats:
    """Falling, from where every pipe takes its largest size to where it takes its cheapest."""
    by_loss = np.where(np.isfinite(cost), forest.loss, np.inf).argsort(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        saved, lost = (np.diff(np.take_along_axis(a, by_loss, 1)) for a in (-cost, forest.loss))
        rates = saved / lost
    rates = rates[np.isfinite(rates) & (rates > 0)]
    low, high = (rates.min(), rates.max()) if len(rates) else (1.0, 1.0)
    return np.asarray(np.geomspace(2 * high, low / 2, _POINTS), dtype=float)


def _together(first: Floats, second: Floats, worths: Floats) -> Floats:
    """Two subtrees at one node: at any head, their worths add up."""
    heads = np.sort(np.concatenate([first, second]))
    total = np.interp(heads, first, worths) + np.interp(heads, second, worths)
    return np.asarray(np.interp(-worths, -total, heads) + _RAMP)
