"""Pareto fronts of designs, where lower cost and higher score are better."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats, Ints

CAPACITY = 1024
SAME_COST = 1e-9  # a relative tolerance
SAME_SCORE = 1e-6


@dataclass(frozen=True)
class ParetoFront:
    """Encoded designs, a row each, with their costs and scores.

    It may hold any designs. After `merged` they are non-dominated, and cost and score both rise.
    """

    cost: Floats
    score: Floats
    chosen: NDArray[np.int16]
    source_heads: Floats  # the heads of free and pumped sources

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: slice | list[int] | NDArray[Any]) -> ParetoFront:
        return ParetoFront(
            self.cost[rows], self.score[rows], self.chosen[rows], self.source_heads[rows]
        )

    def best_within(self, budget: float) -> int:
        """The position of the best design for a budget, or else of the cheapest."""
        return max(int(np.searchsorted(self.cost, budget * (1 + SAME_COST), "right")) - 1, 0)

    def merged(self, *others: ParetoFront) -> ParetoFront:
        """Return the non-dominated designs of these fronts together, thinned to `CAPACITY`."""
        front = concatenate(self, *others)
        front = front[non_dominated(front.cost, front.score)]
        if len(front) <= CAPACITY:
            return front
        return front[np.sort(by_hypervolume_gain(front.cost, front.score)[:CAPACITY])]


def concatenate(*fronts: ParetoFront) -> ParetoFront:
    """Put the rows of several fronts together, dominated or not."""
    return ParetoFront(
        *map(np.concatenate, zip(*(vars(front).values() for front in fronts), strict=True))
    )


def non_dominated(cost: Floats, score: Floats) -> list[int]:
    """Return the rows that are Pareto optimal, in order of cost."""
    kept: list[int] = []
    order = np.lexsort((-score, cost))
    for row in order[score[order] >= np.fmax.accumulate(score[order])].tolist():
        if kept and not score[row] > score[kept[-1]] + SAME_SCORE:
            continue
        if kept and cost[row] <= cost[kept[-1]] * (1 + SAME_COST):
            kept.pop()
        kept.append(row)
    return kept


def by_hypervolume_gain(cost: Floats, score: Floats) -> Ints:
    """Order a Pareto front's rows by greedy hypervolume subset selection.

    The two ends come first, and then each time the design that adds the most area under the curve.
    """
    last = len(cost) - 1
    order, gaps = sorted({0, last}), list[tuple[float, int, int, int]]()

    def push_gap(left: int, right: int) -> None:
        if right - left > 1:
            inner = slice(left + 1, right)
            added = (cost[right] - cost[inner]) * (score[inner] - score[left])
            heapq.heappush(gaps, (-added.max(), left + 1 + int(added.argmax()), left, right))

    push_gap(0, last)
    while gaps:
        _, best, left, right = heapq.heappop(gaps)
        order.append(best)
        push_gap(left, best)
        push_gap(best, right)
    return np.array(order, dtype=np.int64)


def marginal_cost(front: ParetoFront, budget: float) -> float:
    """Return what a unit of score costs along the front, around a budget."""
    half_width = 0.2 * (front.cost[-1] - front.cost[0])
    right = min(front.best_within(budget + half_width) + 1, len(front) - 1)
    left = min(front.best_within(budget - half_width), max(right - 1, 0))
    if right > left:
        return float(
            (front.cost[right] - front.cost[left]) / (front.score[right] - front.score[left])
        )
    return 0.3 * budget / max(math.fabs(front.score[0]), 0.1)
