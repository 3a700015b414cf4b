"""The limits along the pipes of a tree: high ground, and pressure classes while water flows.

Shares of length run from a link's parent node, and arrays are by the node that the link feeds.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.branches import Branches
from ...hydraulics.profiles import ProfilePoints
from ...model.arrays import Floats, Ints
from .dynamic_programming import Forest, PrimalDualSolution
from .relaxation import SplitRelaxation

_SAME_SHARE = 1e-9


def by_node(points: ProfilePoints, pipe: Ints, branches: Branches) -> ProfilePoints:
    """Renumber points from pipes to the nodes that they feed. `pipe` is by node, or -1."""
    node_of = np.full(max(pipe.max(), points.pipe.max(initial=0)) + 2, -1)
    node_of[pipe] = np.arange(len(pipe))
    points = points.where(node_of[points.pipe] >= 0)
    node = node_of[points.pipe]
    share = np.where(branches.direction[node] > 0, points.share, 1 - points.share)
    return ProfilePoints(node, share, points.level).where(np.lexsort((share, node)))


def head_to_clear(high: ProfilePoints, friction: Floats) -> Floats:
    """The least head at each pipe's start that clears its high points, as nodes × choices.

    `friction` is the loss of the whole pipe in each choice. The result is -inf with no points.
    """
    needed = np.full(friction.shape, -np.inf)
    np.maximum.at(
        needed, high.pipe, high.level[:, None] + high.share[:, None] * friction[high.pipe]
    )
    return needed


def clearing_credit(loss: Floats, shares: Floats) -> Floats:
    """The head that a split pipe's easier sizes save before each size begins, as rows × choices.

    With the least loss laid first, the pipe clears its high points exactly when the head at its
    start, plus this credit, reaches `head_to_clear` for every choice. That is linear in the shares.
    """
    order = loss.argsort(axis=1, kind="stable")
    rising, share = (np.take_along_axis(values, order, 1) for values in (loss, shares))
    credit = np.empty(loss.shape)
    np.put_along_axis(credit, order, rising * share.cumsum(1) - (rising * share).cumsum(1), 1)
    return credit


def highest_pressure(low: ProfilePoints, start_head: Floats, friction: Floats) -> Floats:
    """The highest pressure along each pipe, were it all of one choice, as nodes × choices."""
    pressure = np.full(friction.shape, -np.inf)
    at_rest = start_head[low.pipe] - low.level
    np.maximum.at(pressure, low.pipe, at_rest[:, None] - low.share[:, None] * friction[low.pipe])
    return pressure


class SubdividedForest:
    """A forest with a node at each high point, on which split lengths are a plain linear program.

    Its optimum is the true one, as sorting a pipe's parts by their loss only lifts the grade line.
    """

    def __init__(self, forest: Forest, high: ProfilePoints, drop: Floats) -> None:
        """`drop` is the part of each link's loss that is not friction, taken at its start."""
        self._count = count = len(forest.parent)
        min_head = forest.min_head.copy()
        at_start, at_end = high.share < _SAME_SHARE, high.share > 1 - _SAME_SHARE
        np.maximum.at(min_head, high.pipe[at_end], high.level[at_end])
        share = np.maximum(high.share, _SAME_SHARE * at_start)[~at_end]
        node, level = high.pipe[~at_end], high.level[~at_end]
        added = count + np.arange(len(node))
        is_first = np.diff(node, prepend=-1) > 0
        is_last = np.diff(node, append=count) > 0
        parent = np.concatenate([forest.parent, np.where(is_first, forest.parent[node], added - 1)])
        parent[node[is_last]] = added[is_last]
        self._part = np.concatenate([np.ones(count), share - np.roll(share, 1) * ~is_first])
        self._part[node[is_last]] = 1 - share[is_last]
        self._part = np.maximum(self._part, _SAME_SHARE)
        self._link = np.concatenate([np.arange(count), node])
        self._top = np.arange(count)  # each link's first part
        self._top[node[is_first]] = added[is_first]
        loss = (forest.loss - drop[:, None])[self._link] * self._part[:, None]
        loss[self._top] += drop[:, None]
        rank = np.zeros(count)
        rank[forest.order] = np.arange(len(forest.order))
        links = np.concatenate([forest.order, added])
        order = links[
            np.lexsort((np.concatenate([0 * forest.order, 1 - share]), rank[self._link[links]]))
        ]

        def extended(values: Floats, fill: float) -> Floats:
            return np.concatenate([values, np.full(len(node), fill)])

        self.forest = Forest(
            order,
            parent,
            loss,
            forest.cost[self._link] * self._part[:, None],
            np.concatenate([min_head, level]),
            extended(forest.lowest, 0.0),
            extended(forest.highest, 0.0),
            extended(forest.price, 0.0),
            extended(forest.valve_head, np.inf),
        )

    def merged(self, relaxed: SplitRelaxation) -> SplitRelaxation:
        """A solution of the subdivided forest, by the nodes and links of the original."""
        if relaxed.shares is None or relaxed.primal_dual is None:
            return relaxed
        shares = np.zeros((self._count, relaxed.shares.shape[1]))
        np.add.at(shares, self._link, relaxed.shares * self._part[:, None])
        head, dual_value = relaxed.primal_dual.head, relaxed.primal_dual.dual_value
        primal_dual = PrimalDualSolution(head[: self._count], dual_value[self._top])
        return replace(relaxed, shares=shares, primal_dual=primal_dual)
