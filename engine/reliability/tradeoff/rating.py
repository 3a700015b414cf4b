"""Checks and rates the designs of a Pareto front in EPANET, as many as there is time for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...model.errors import HydraulicsError
from ...model.progress import Progress
from ...model.reliability import RatedDesign, ReliabilityMeasure, TradeOffCurve, TradeOffRequest
from ...model.text import tr
from ...optimize.deadline import Deadline
from ..assess import assess
from .pareto_front import SAME_COST, ParetoFront, by_hypervolume_gain, non_dominated
from .search import ParetoSearch

_FALLBACKS = 20  # designs tried for the top of the curve, should EPANET refuse the dearest


class FrontRater:
    """Turns the search's front into a curve of rated designs.

    The two ends of the curve are rated even past the deadline.
    """

    def __init__(self, search: ParetoSearch, request: TradeOffRequest, progress: Progress) -> None:
        self._problem, self._search, self._request = search.whole_problem, search, request
        self._progress, self._tried = progress, 0

    def fill_curve(
        self, curve: TradeOffCurve, front: ParetoFront, points: int, deadline: Deadline
    ) -> TradeOffCurve:
        """Return the curve with up to `points` rated designs from the front.

        If the search has found a design under the least cost, budgets given as percentages count
        from that design.
        """
        request = self._request
        if len(front) and front.cost[0] < curve.cheapest.cost * (1 - SAME_COST):
            designs = [curve.cheapest, *self._rate(curve, front, 0, 0.0, 0.0)]
            cheapest = min(designs, key=lambda design: design.cost)
            curve = replace(curve, cheapest=cheapest, budget=request.highest.over(cheapest.cost))
        lowest, self._tried = request.lowest.over(curve.cheapest.cost), 0
        front = front[front.best_within(lowest) : front.best_within(curve.budget) + 1]
        rated = self._rate_front(curve, front, points, deadline)
        kept = _select_points([curve.cheapest, *rated], request.objective, lowest, points)
        return replace(
            curve, designs=kept, designs_found=len(kept) + max(len(front) - self._tried, 0)
        )

    def _rate_front(
        self, curve: TradeOffCurve, front: ParetoFront, points: int, deadline: Deadline
    ) -> list[RatedDesign]:
        """Rate the dearest design that EPANET passes, and then the rest by hypervolume gain."""
        designs: list[RatedDesign] = []
        top, began = len(front), deadline.elapsed
        while not designs and top > max(len(front) - _FALLBACKS, 0):
            top -= 1
            designs += self._rate(curve, front, top, 0.0, 1 / points)
        order = (
            by_hypervolume_gain(front.cost[: top + 1], front.score[: top + 1])
            if top
            else np.zeros(0)
        )
        for row in order[order != top].tolist():
            done = len(designs)
            if done >= points:
                break
            if row and not deadline.has_time_for((deadline.elapsed - began) / self._tried):
                message = tr(
                    "The time limit let {count} designs be rated in EPANET. Allow more time for a "
                    "fuller curve.",
                    count=done,
                )
                (self._progress.warn if self._request.points else self._progress.info)(message)
                break
            designs += self._rate(curve, front, row, done / min(points, len(front)), 1 / points)
        return designs

    def _rate(
        self, curve: TradeOffCurve, front: ParetoFront, row: int, done: float, share: float
    ) -> Iterator[RatedDesign]:
        """Yield the rated design, or nothing if it fails the check or passes the budget."""
        design, known = self._search.design(front, row), curve.cheapest.design
        self._tried += 1
        if (design.pipes, design.source_heads) == (known.pipes, known.source_heads):
            yield curve.cheapest
            return
        part, threads = self._progress.part(done, done + share), self._search.threads
        with suppress(HydraulicsError):
            check_result = check(self._problem, design, part.part(0.0, 0.2))
            fixed = curve.cheapest.fixed_cost
            is_affordable = check_result.cost + fixed <= curve.budget * (1 + SAME_COST)
            if check_result.feasible and is_affordable:
                rated = assess(
                    self._problem,
                    check_result,
                    part.part(0.2, 1.0),
                    threads=threads,
                    is_one_of_many=True,
                )
                yield RatedDesign(design, check_result, rated, fixed)


def _select_points(
    designs: list[RatedDesign], objective: ReliabilityMeasure, lowest: float, points: int
) -> tuple[RatedDesign, ...]:
    """Keep the designs that are Pareto optimal on EPANET's figures, from the lowest budget up."""
    cost, score = np.array([(design.cost, design.scores[objective]) for design in designs]).T
    rows = np.array(non_dominated(cost, np.nan_to_num(score, nan=-np.inf)))
    rows = rows[max(np.count_nonzero(cost[rows] <= lowest * (1 + SAME_COST)) - 1, 0) :]
    rows = rows[np.sort(by_hypervolume_gain(cost[rows], score[rows])[:points])]
    return tuple(designs[row] for row in rows)
