"""Designs by decision, with their costs and scores."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats, Ints

CAPACITY = 1024
SAME_COST = 1e-9  # a share
SAME_SCORE = 1e-6


@dataclass(frozen=True)
class ParetoFront:
    """A row a design. Once `sifted`, cost and score both rise."""

    cost: Floats
    score: Floats
    chosen: NDArray[np.int16]
    lift: Floats  # the heads of free and pumped sources

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: slice | list[int] | NDArray[Any]) -> ParetoFront:
        return ParetoFront(self.cost[rows], self.score[rows], self.chosen[rows], self.lift[rows])

    def within(self, budget: float) -> int:
        """The position of the best design for a budget, or else of the cheapest."""
        return max(int(np.searchsorted(self.cost, budget * (1 + SAME_COST), "right")) - 1, 0)

    def sifted(self, *others: ParetoFront) -> ParetoFront:
        """The non-dominated designs of these fronts together."""
        whole = joined(self, *others)
        whole = whole[non_dominated(whole.cost, whole.score)]
        if len(whole) <= CAPACITY:
            return whole
        return whole[np.sort(by_importance(whole.cost, whole.score)[:CAPACITY])]


def joined(*fronts: ParetoFront) -> ParetoFront:
    return ParetoFront(
        *map(np.concatenate, zip(*(vars(front).values() for front in fronts), strict=True))
    )


def non_dominated(cost: Floats, score: Floats) -> list[int]:
    kept: list[int] = []
    order = np.lexsort((-score, cost))
    for row in order[score[order] >= np.fmax.accumulate(score[order])].tolist():
        if kept and not score[row] > score[kept[-1]] + SAME_SCORE:
            continue
        if kept and cost[row] <= cost[kept[-1]] * (1 + SAME_COST):
            kept.pop()
        kept.append(row)
    return kept


def by_importance(cost: Floats, score: Floats) -> Ints:
    """The two ends of a sifted front, then each time the design that adds most area under it."""
    last = len(cost) - 1
    order, gaps = sorted({0, last}), list[tuple[float, int, int, int]]()

    def note(left: int, right: int) -> None:
        if right - left > 1:
            inner = slice(left + 1, right)
            added = (cost[right] - cost[inner]) * (score[inner] - score[left])
            heapq.heappush(gaps, (-added.max(), left + 1 + int(added.argmax()), left, right))

    note(0, last)
    while gaps:
        _, best, left, right = heapq.heappop(gaps)
        order.append(best)
        note(left, best)
        note(best, right)
    return np.array(order, dtype=np.int64)


def price_near(front: ParetoFront, budget: float) -> float:
    """What a unit of score costs around a budget."""
    reach = 0.2 * (front.cost[-1] - front.cost[0])
    right = min(front.within(budget + reach) + 1, len(front) - 1)
    left = min(front.within(budget - reach), max(right - 1, 0))
    if right > left:
        return float(
            (front.cost[right] - front.cost[left]) / (front.score[right] - front.score[left])
        )
    return 0.3 * budget / max(math.fabs(front.score[0]), 0.1)
