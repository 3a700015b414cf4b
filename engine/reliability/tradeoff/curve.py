"""A whole run: the least cost, the search above it, and EPANET's word on each design."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from ...model.check_result import SizingResult
from ...model.errors import InputError
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...model.reliability import RatedDesign, ReliabilityMeasure, TradeOffCurve, TradeOffRequest
from ...model.text import tr
from ...sizing.branched.tree import is_branched
from ...sizing.looped.warmup import compile_once, compile_search
from ...sizing.run import size
from ..assess import assess
from ..failures import rating_seconds
from .index_search import climb
from .pareto_front import CAPACITY, SAME_COST
from .rating import Rating
from .satisfaction_search import Ascent
from .search import ParetoSearch
from .warmup import walk_a_ring

_SIZING_SHARE = 0.25  # of a time limit
# Of the time that sizing leaves: for rating the designs that are wanted, and for any beyond those.
_RATING_SHARE, _SPARE_RATING_SHARE = 0.65, 0.35
_RATING_SECONDS = 8.0  # on a nominal machine
_USUAL_POINTS = 6
_NOTABLE_OVERRUN = 0.1  # of a time limit


def trade_off(
    problem: Problem, wish: TradeOffRequest, search_settings: SearchSettings, progress: Progress
) -> TradeOffCurve:
    """A time limit covers all but compiling. The two ends of the curve are always rated."""
    began, compiling, limit = time.monotonic(), 0.0, search_settings.time_limit
    if not is_branched(problem.network):
        compiling += compile_search(problem.network, progress.part(0.0, 0.02))
    message = tr("Compiling the trade-off's search. This happens once, outside any time limit.")
    compiling += compile_once(progress.part(0.0, 0.02), walk_a_ring, message)
    if limit is not None:
        limit = max(limit - (time.monotonic() - began - compiling), limit / 2)
    deadline = math.inf if limit is None else time.monotonic() + limit
    sizing = replace(search_settings, time_limit=limit and limit * _SIZING_SHARE)
    sized = size(problem, "auto", sizing, progress.part(0.02, 0.3))
    began = time.monotonic()
    assessment = assess(
        problem, sized.check_result, progress.part(0.3, 0.33), threads=search_settings.threads
    )
    cheapest, each = (
        RatedDesign(sized.design, sized.check_result, assessment),
        time.monotonic() - began,
    )
    span = max(wish.lowest.over(cheapest.cost), cheapest.cost), wish.highest.over(cheapest.cost)
    curve = TradeOffCurve(wish.objective, span[1], sized, cheapest)
    if failure := _failure(sized, span[1]):
        return replace(curve, failure=failure)
    _require_a_task(cheapest, wish.objective, span)
    points = wish.points or _usual_points(problem)
    is_direct = wish.objective is ReliabilityMeasure.DEMAND_SATISFACTION
    if limit is not None:
        left = max(deadline - time.monotonic(), 0.0)
        # A direct search scores each design at the price of a rating, so it has no time to spare.
        wanted = min(
            (wish.points or (1 if is_direct else _USUAL_POINTS)) * each, _RATING_SHARE * left
        )
        reserve = max(wanted, min(points * each, _SPARE_RATING_SHARE * left))
        search_settings = replace(search_settings, time_limit=left - reserve)
    steps = progress.part(0.33, 0.85)
    with ParetoSearch(
        problem, wish.objective, sized.design, span, search_settings, steps
    ) as search:
        front, is_exhaustive = Ascent(search).climb() if is_direct else climb(search)
    curve = Rating(search, wish, progress.part(0.85, 1.0)).fill(curve, front, points, deadline)
    if limit and (late := time.monotonic() - deadline) > _NOTABLE_OVERRUN * limit:
        message = tr(
            "The run took {seconds:.1f} s more than its time limit, as the ends of the curve are "
            "always rated in EPANET. This network needs a longer limit.",
            seconds=late,
        )
        progress.warn(message)
    return replace(curve, is_exhaustive=is_exhaustive)


def _failure(sized: SizingResult, budget: float) -> str | None:
    if sized.failure is None and budget < sized.check_result.cost * (1 - SAME_COST):
        return tr(
            "The budget of {budget:,.0f} is too small: the cheapest design found that meets the "
            "rules costs {cost:,.0f}, and is the one shown. Raise the budget, or relax the rules.",
            budget=budget,
            cost=sized.check_result.cost,
        )
    return sized.failure


def _require_a_task(
    cheapest: RatedDesign, objective: ReliabilityMeasure, span: tuple[float, float]
) -> None:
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
