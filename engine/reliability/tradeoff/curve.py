"""A whole run: the least cost, the search above it, and EPANET's word on each design."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...model.errors import HydraulicsError, InputError
from ...model.problem import Effort, Problem
from ...model.progress import Progress
from ...model.reliability import Curve, Objective, Offer, Wish
from ...model.text import tr
from ...model.verdict import Sized
from ...sizing.branched.tree import is_branched
from ...sizing.looped.warmup import compile_once, compile_search
from ...sizing.run import size
from ..assess import assess
from ..failures import rating_seconds
from .front import CAPACITY, SAME_COST, Front, by_importance, non_dominated
from .satisfaction import Ascent
from .search import Search
from .warmup import walk_a_ring

_SIZING_SHARE, _RATING_SHARE = 0.3, 0.35  # of a time limit, and of what sizing leaves of it
_RATING_SECONDS = 8.0  # on a nominal machine
_FEWEST_POINTS, _USUAL_POINTS = 3, 6
_FALLBACKS = 20  # designs tried for the top of the curve, should EPANET refuse the dearest


def trade_off(problem: Problem, wish: Wish, effort: Effort, progress: Progress) -> Curve:
    """A time limit covers all but compiling. The least-cost design is always made and rated."""
    if not is_branched(problem.network):
        compile_search(problem.network, progress.part(0.0, 0.02))
    compile_once(progress.part(0.0, 0.02), walk_a_ring)
    limit = effort.time_limit
    deadline = math.inf if limit is None else time.monotonic() + limit
    sizing = replace(effort, time_limit=limit and limit * _SIZING_SHARE)
    sized = size(problem, "auto", sizing, progress.part(0.02, 0.3))
    began = time.monotonic()
    assessment = assess(problem, sized.verdict, progress.part(0.3, 0.33), threads=effort.threads)
    cheapest, each = Offer(sized.design, sized.verdict, assessment), time.monotonic() - began
    span = max(wish.lowest.over(cheapest.cost), cheapest.cost), wish.highest.over(cheapest.cost)
    curve = Curve(wish.objective, span[1], sized, cheapest)
    if failure := _failure(sized, span[1]):
        return replace(curve, failure=failure)
    _require_a_task(cheapest, wish.objective, span)
    points = wish.points or _usual_points(problem)
    if limit is not None:
        left = max(deadline - time.monotonic(), 0.0)
        reserve = max(min(points * each, _RATING_SHARE * left), (wish.points or 2) * each)
        effort = replace(effort, time_limit=max(left - reserve, 0.3 * left))
    steps = progress.part(0.33, 0.85)
    with Search(problem, wish.objective, sized.design, span, effort, steps) as search:
        is_direct = wish.objective is Objective.DEMAND_SATISFACTION
        front, is_exhaustive = Ascent(search).climb() if is_direct else search.climb()
    rating = _Rating(problem, search, wish, effort.threads, progress.part(0.85, 1.0))
    curve = rating.fill(curve, front, points, math.inf if wish.points else deadline)
    return replace(curve, is_exhaustive=is_exhaustive)


def _failure(sized: Sized, budget: float) -> str | None:
    if sized.failure is None and budget < sized.verdict.cost * (1 - SAME_COST):
        return tr(
            "The budget of {budget:,.0f} is too small: the cheapest design found that meets the "
            "rules costs {cost:,.0f}, and is the one shown. Raise the budget, or relax the rules.",
            budget=budget,
            cost=sized.verdict.cost,
        )
    return sized.failure


def _require_a_task(cheapest: Offer, objective: Objective, span: tuple[float, float]) -> None:
    if math.isnan(cheapest.scores[objective]):
        reasons = (finding.message for finding in cheapest.assessment.findings)
        raise InputError(tr("The objective has no value on this network."), *reasons)
    if span[0] > span[1] * (1 + SAME_COST):
        raise InputError(
            tr(
                "The lowest budget, {lowest:,.0f}, is above the budget, {budget:,.0f}. Lower it.",
                lowest=span[0],
                budget=span[1],
            )
        )


def _usual_points(problem: Problem) -> int:
    checking = 3e-6 * len(problem.network.pipes) * len(problem.loadings)
    quick = _RATING_SECONDS / (rating_seconds(problem) + checking)
    return int(min(max(quick, _USUAL_POINTS), CAPACITY))


class _Rating:
    """Puts the designs of a front through EPANET."""

    def __init__(
        self, problem: Problem, search: Search, wish: Wish, threads: int | None, progress: Progress
    ) -> None:
        self._problem, self._search, self._wish = problem, search, wish
        self._threads, self._progress, self._tried = threads, progress, 0

    def fill(self, curve: Curve, front: Front, points: int, deadline: float) -> Curve:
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

    def _offers(self, curve: Curve, front: Front, points: int, deadline: float) -> list[Offer]:
        """The dearest that EPANET passes, and then the rest, those that matter most first."""
        offers: list[Offer] = []
        top, took = len(front), 0.0
        while not offers and top > max(len(front) - _FALLBACKS, 0):
            top -= 1
            offers += self._rate(curve, front, top, 0.0, 1 / points)
        order = by_importance(front.cost[: top + 1], front.score[: top + 1]) if top else np.zeros(0)
        for row in order[order != top].tolist():
            began, done = time.monotonic(), len(offers)
            if done >= points or (done >= _FEWEST_POINTS and began + took > deadline):
                break
            offers += self._rate(curve, front, row, done / min(points, len(front)), 1 / points)
            took = time.monotonic() - began
        return offers

    def _rate(
        self, curve: Curve, front: Front, row: int, done: float, share: float
    ) -> Iterator[Offer]:
        design, known = self._search.design(front, row), curve.cheapest.design
        self._tried += 1
        if (design.pipes, design.source_heads) == (known.pipes, known.source_heads):
            yield curve.cheapest
            return
        part = self._progress.part(done, done + share)
        with suppress(HydraulicsError):
            verdict = check(self._problem, design, part.part(0.0, 0.2))
            if verdict.feasible and verdict.cost <= curve.budget * (1 + SAME_COST):
                rated = assess(self._problem, verdict, part.part(0.2, 1.0), threads=self._threads)
                yield Offer(design, verdict, rated)


def _sifted(
    offers: list[Offer], objective: Objective, lowest: float, points: int
) -> tuple[Offer, ...]:
    """Non-dominated on EPANET's figures, from the best for the lowest budget upwards."""
    cost, score = np.array([(offer.cost, offer.scores[objective]) for offer in offers]).T
    rows = np.array(non_dominated(cost, np.nan_to_num(score, nan=-np.inf)))
    rows = rows[max(np.count_nonzero(cost[rows] <= lowest * (1 + SAME_COST)) - 1, 0) :]
    rows = rows[np.sort(by_importance(cost[rows], score[rows])[:points])]
    return tuple(offers[row] for row in rows)
