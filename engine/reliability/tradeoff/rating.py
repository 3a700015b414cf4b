"""EPANET's word on the designs of a front, as many of them as there is time for."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...model.errors import HydraulicsError
from ...model.progress import Progress
from ...model.reliability import RatedDesign, ReliabilityMeasure, TradeOffCurve, TradeOffRequest
from ...model.text import tr
from ..assess import assess
from .pareto_front import SAME_COST, ParetoFront, by_importance, non_dominated
from .search import ParetoSearch

_FALLBACKS = 20  # designs tried for the top of the curve, should EPANET refuse the dearest


class Rating:
    """The two ends of the curve are rated even past the deadline."""

    def __init__(self, search: ParetoSearch, wish: TradeOffRequest, progress: Progress) -> None:
        self._problem, self._search, self._wish = search.problem, search, wish
        self._progress, self._tried = progress, 0

    def fill(
        self, curve: TradeOffCurve, front: ParetoFront, points: int, deadline: float
    ) -> TradeOffCurve:
        """Where the walk has undercut the least cost, percentages are over its design."""
        wish = self._wish
        if len(front) and front.cost[0] < curve.cheapest.cost * (1 - SAME_COST):
            offers = [curve.cheapest, *self._rate(curve, front, 0, 0.0, 0.0)]
            cheapest = min(offers, key=lambda offer: offer.cost)
            curve = replace(curve, cheapest=cheapest, budget=wish.highest.over(cheapest.cost))
        lowest, self._tried = wish.lowest.over(curve.cheapest.cost), 0
        front = front[front.within(lowest) : front.within(curve.budget) + 1]
        rated = self._offers(curve, front, points, deadline)
        kept = _sifted([curve.cheapest, *rated], wish.objective, lowest, points)
        return replace(curve, offers=kept, found=len(kept) + max(len(front) - self._tried, 0))

    def _offers(
        self, curve: TradeOffCurve, front: ParetoFront, points: int, deadline: float
    ) -> list[RatedDesign]:
        """The dearest that EPANET passes, and then the rest, those that matter most first."""
        offers: list[RatedDesign] = []
        top, began = len(front), time.monotonic()
        while not offers and top > max(len(front) - _FALLBACKS, 0):
            top -= 1
            offers += self._rate(curve, front, top, 0.0, 1 / points)
        order = by_importance(front.cost[: top + 1], front.score[: top + 1]) if top else np.zeros(0)
        for row in order[order != top].tolist():
            now, done = time.monotonic(), len(offers)
            if done >= points:
                break
            if row and now + (now - began) / self._tried > deadline:
                message = tr(
                    "The time limit let {count} designs be rated in EPANET. Allow more time for a "
                    "fuller curve.",
                    count=done,
                )
                (self._progress.warn if self._wish.points else self._progress.info)(message)
                break
            offers += self._rate(curve, front, row, done / min(points, len(front)), 1 / points)
        return offers

    def _rate(
        self, curve: TradeOffCurve, front: ParetoFront, row: int, done: float, share: float
    ) -> Iterator[RatedDesign]:
        design, known = self._search.design(front, row), curve.cheapest.design
        self._tried += 1
        if (design.pipes, design.source_heads) == (known.pipes, known.source_heads):
            yield curve.cheapest
            return
        part, threads = self._progress.part(done, done + share), self._search.threads
        with suppress(HydraulicsError):
            check_result = check(self._problem, design, part.part(0.0, 0.2))
            if check_result.feasible and check_result.cost <= curve.budget * (1 + SAME_COST):
                rated = assess(self._problem, check_result, part.part(0.2, 1.0), threads=threads)
                yield RatedDesign(design, check_result, rated)


def _sifted(
    offers: list[RatedDesign], objective: ReliabilityMeasure, lowest: float, points: int
) -> tuple[RatedDesign, ...]:
    """Non-dominated on EPANET's figures, from the best for the lowest budget upwards."""
    cost, score = np.array([(offer.cost, offer.scores[objective]) for offer in offers]).T
    rows = np.array(non_dominated(cost, np.nan_to_num(score, nan=-np.inf)))
    rows = rows[max(np.count_nonzero(cost[rows] <= lowest * (1 + SAME_COST)) - 1, 0) :]
    rows = rows[np.sort(by_importance(cost[rows], score[rows])[:points])]
    return tuple(offers[row] for row in rows)
