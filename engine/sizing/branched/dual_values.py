"""A quick estimate of what a metre of head is worth in each pipe of the split-length optimum."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.arrays import Floats
from .dynamic_programming import Forest

_POINTS = 128
_RAMP = 1e-9 * np.arange(_POINTS)  # keeps heads rising strictly, so that curves can be inverted


def estimate_dual_values(
    forest: Forest, loss: Floats, rate: Floats, check: Callable[[], None]
) -> Floats:
    """Pass up the head that each subtree takes at each of a range of worths, then pass down.

    `loss` follows each pipe's hull, and `rate` is the saving a metre of each step along it.
    """
    rates = rate[(rate > 0) & (rate < 1e20)]
    high, low = (rates.max(), rates.min()) if len(rates) else (1.0, 1.0)
    worths = np.geomspace(2 * high, low / 2, _POINTS)
    rows, parent = np.arange(len(loss))[:, None], forest.parent.tolist()
    places = rows * (_POINTS + 1) + (-worths).searchsorted(-rate)
    steps = np.bincount(places.ravel(), minlength=len(loss) * (_POINTS + 1)).reshape(len(loss), -1)
    curves = loss[rows, steps.cumsum(axis=1)[:, :-1]]
    floor, top = forest.window
    taken: dict[int, Floats] = {}
    for node in forest.order.tolist():
        check()
        own = np.maximum(taken.get(node, floor[node]), floor[node])
        taken[node] = np.minimum(own, forest.cap[node]) + _RAMP
        curves[node] += taken[node]
        others = taken.get(parent[node])
        taken[parent[node]] = curves[node] if others is None else _add(others, curves[node], worths)
    head, position, points = top.copy(), np.zeros(len(loss)), np.arange(float(_POINTS))
    for root in forest.roots:
        if forest.price[root]:
            wanted = np.interp(-forest.price[root], -worths, taken[root])
            head[root] = min(max(wanted, floor[root]), top[root])
    for node in forest.order[::-1].tolist():
        position[node] = np.interp(head[parent[node]], curves[node], points)
        spare = max(head[parent[node]] - curves[node, -1], 0.0)
        head[node] = min(np.interp(position[node], points, taken[node]) + spare, forest.cap[node])
    return np.asarray(np.exp(np.interp(position, points, np.log(worths))))


def _add(first: Floats, second: Floats, worths: Floats) -> Floats:
    """Two subtrees at one node: at any head, their worths add up."""
    heads = np.sort(np.concatenate([first, second]))
    total = np.interp(heads, first, worths) + np.interp(heads, second, worths)
    return np.asarray(np.interp(-worths, -total, heads) + _RAMP)
