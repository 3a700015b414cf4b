"""A quick estimate of the dual values of the split-length linear program.

A pipe's dual value is the cost that one more metre of head loss in it would save.
"""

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
    """Estimate the dual value of the link that feeds each node, in cost for a metre of head.

    A pass from the leaves finds the head that each subtree takes at each of a range of dual values.
    A pass from the roots then reads off the dual value at the head that is available.

    `loss` follows each pipe's convex hull, and `rate` is the saving for a metre of head in each
    step along it.
    """
    rates = rate[(rate > 0) & (rate < 1e20)]
    high, low = (rates.max(), rates.min()) if len(rates) else (1.0, 1.0)
    dual_grid = np.geomspace(2 * high, low / 2, _POINTS)
    rows, parent = np.arange(len(loss))[:, None], forest.parent.tolist()
    places = rows * (_POINTS + 1) + (-dual_grid).searchsorted(-rate)
    steps = np.bincount(places.ravel(), minlength=len(loss) * (_POINTS + 1)).reshape(len(loss), -1)
    curves = loss[rows, steps.cumsum(axis=1)[:, :-1]]
    bottom, top = forest.head_window
    subtree_head: dict[int, Floats] = {}
    for node in forest.order.tolist():
        check()
        own = np.maximum(subtree_head.get(node, bottom[node]), bottom[node])
        subtree_head[node] = np.minimum(own, forest.valve_head[node]) + _RAMP
        curves[node] += subtree_head[node]
        others = subtree_head.get(parent[node])
        subtree_head[parent[node]] = (
            curves[node] if others is None else _join_subtrees(others, curves[node], dual_grid)
        )
    head, position, points = top.copy(), np.zeros(len(loss)), np.arange(float(_POINTS))
    for root in forest.roots:
        if forest.price[root]:
            wanted = np.interp(-forest.price[root], -dual_grid, subtree_head[root])
            head[root] = min(max(wanted, bottom[root]), top[root])
    for node in forest.order[::-1].tolist():
        position[node] = np.interp(head[parent[node]], curves[node], points)
        surplus = max(head[parent[node]] - curves[node, -1], 0.0)
        head[node] = min(
            np.interp(position[node], points, subtree_head[node]) + surplus, forest.valve_head[node]
        )
    return np.asarray(np.exp(np.interp(position, points, np.log(dual_grid))))


def _join_subtrees(first: Floats, second: Floats, dual_grid: Floats) -> Floats:
    """Join two subtrees at one node. At any head, their dual values add up."""
    heads = np.sort(np.concatenate([first, second]))
    total = np.interp(heads, first, dual_grid) + np.interp(heads, second, dual_grid)
    return np.asarray(np.interp(-dual_grid, -total, heads) + _RAMP)
