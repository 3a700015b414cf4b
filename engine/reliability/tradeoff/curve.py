"""A whole trade-off: the least-cost design, the Pareto search above it, and rating in EPANET."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.check_result import SizingResult
from ...model.errors import InputError
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...model.reliability import RatedDesign, ReliabilityMeasure, TradeOffCurve, TradeOffRequest
from ...model.text import tr
from ...optimize.deadline import Deadline
from ...sizing.branched.tree import is_branched
from ...sizing.looped.warmup import compile_once, compile_search
from ...sizing.run import size
from ..assess import assess
from ..failures import rating_seconds, ready_for_failures
from .index_search import find_index_front
from .pareto_front import CAPACITY, SAME_COST
from .rating import FrontRater
from .satisfaction_search import SatisfactionSearch
from .search import ParetoSearch
from .warmup import run_tiny_search

_SIZING_SHARE = 0.25  # of a time limit
# Of the time that sizing leaves: for rating the designs that are wanted, and for any beyond those.
_RATING_SHARE, _SPARE_RATING_SHARE = 0.65, 0.35
_RATING_SECONDS = 5.0  # on a nominal machine
_RATING_MARGIN = 1.5  # on the time for the designs that are asked for, as only one rating is timed
_USUAL_POINTS = 6
_NOTABLE_OVERRUN = 0.1  # of a time limit


def trade_off(
    problem: Problem,
    request: TradeOffRequest,
    search_settings: SearchSettings,
    progress: Progress,
    fixed_cost: float = 0.0,
) -> TradeOffCurve:
    """Find the Pareto front of cost against a reliability measure, up to the requested budget.

    A time limit covers everything but compiling. The two ends of the curve are always rated, even
    past the limit. Every cost and budget includes `fixed_cost`.
    """
    stopwatch, compile_seconds, limit = Deadline(None), 0.0, search_settings.time_limit
    if problem.period or not is_branched(problem.network):
        states = [loading.state for loading in problem.loadings]
        compile_seconds += compile_search(problem.network, progress.part(0.0, 0.02), states)
    message = tr("Compiling the trade-off's search. This happens once, outside any time limit.")
    compile_seconds += compile_once(progress.part(0.0, 0.02), run_tiny_search, message)
    began = stopwatch.elapsed
    if ready_for_failures(problem.network, True, progress.part(0.0, 0.02)):
        compile_seconds += stopwatch.elapsed - began
    if limit is not None:
        limit = max(limit - (stopwatch.elapsed - compile_seconds), limit / 2)
    deadline = Deadline.of_search(limit, progress)
    sizing_settings = replace(search_settings, time_limit=limit and limit * _SIZING_SHARE)
    sized = size(problem, "auto", sizing_settings, progress.part(0.02, 0.3))
    began = deadline.elapsed
    assessment = assess(
        problem,
        sized.check_result,
        progress.part(0.3, 0.33),
        threads=search_settings.threads,
        is_one_of_many=True,
    )
    check_share = _check_seconds(problem) / rating_seconds(problem)
    seconds_per_rating = (deadline.elapsed - began) * (1 + check_share)
    cheapest = RatedDesign(sized.design, sized.check_result, assessment, fixed_cost)
    budget_range = (
        max(request.lowest.over(cheapest.cost), cheapest.cost),
        request.highest.over(cheapest.cost),
    )
    curve = TradeOffCurve(request.objective, budget_range[1], sized, cheapest)
    if failure := _failure(sized, cheapest.cost, budget_range[1]):
        return replace(curve, failure=failure)
    _validate_request(cheapest, request.objective, budget_range)
    points = request.points or _usual_points(problem)
    is_direct = request.objective is ReliabilityMeasure.DEMAND_SATISFACTION
    if limit is not None:
        left = deadline.left
        # A direct search scores each design at the price of a rating, so it has no time to spare.
        usual = 1 if is_direct else _USUAL_POINTS
        ratings = _RATING_MARGIN * request.points if request.points else usual
        wanted = min(ratings * seconds_per_rating, _RATING_SHARE * left)
        reserve = max(wanted, min(points * seconds_per_rating, _SPARE_RATING_SHARE * left))
        search_settings = replace(search_settings, time_limit=left - reserve)
    search_progress = progress.part(0.33, 0.85)
    # The search does not see the energy of the network's own pumps, which larger pipes only lower.
    unseen = sized.check_result.costs.station_energy + fixed_cost
    searched = budget_range[0] - unseen, budget_range[1] - unseen
    with ParetoSearch(
        problem, request.objective, sized.design, searched, search_settings, search_progress
    ) as search:
        front, is_exhaustive = (
            SatisfactionSearch(search).find_front() if is_direct else find_index_front(search)
        )
    curve = FrontRater(search, request, progress.part(0.85, 1.0)).fill_curve(
        curve, replace(front, cost=front.cost + unseen), points, deadline
    )
    overrun = 0.0 if progress.stopped() else deadline.overrun
    if limit and overrun > _NOTABLE_OVERRUN * limit:
        message = tr(
            "The run took {seconds:.1f} s more than its time limit, as the ends of the curve are "
            "always rated in EPANET. This network needs a longer limit.",
            seconds=overrun,
        )
        progress.warn(message)
    return replace(curve, is_exhaustive=is_exhaustive)


def _failure(sized: SizingResult, cost: float, budget: float) -> str | None:
    if sized.failure is None and budget < cost * (1 - SAME_COST):
        return tr(
            "The budget of {budget:,.0f} is too small: the cheapest design found that meets the "
            "rules costs {cost:,.0f}, and is the one shown. Raise the budget, or relax the rules.",
            budget=budget,
            cost=cost,
        )
    return sized.failure


def _validate_request(
    cheapest: RatedDesign, objective: ReliabilityMeasure, budget_range: tuple[float, float]
) -> None:
    if math.isnan(cheapest.scores[objective]):
        reasons = (finding.message for finding in cheapest.assessment.findings)
        raise InputError(tr("The objective has no value on this network."), *reasons)
    if budget_range[0] > budget_range[1] * (1 + SAME_COST):
        raise InputError(
            tr(
                "The lowest budget, {lowest:,.0f}, is above the budget, {budget:,.0f}. Lower it.",
                lowest=budget_range[0],
                budget=budget_range[1],
            )
        )


def _check_seconds(problem: Problem) -> float:
    """Estimate the seconds that checking a design in EPANET takes, on a nominal machine."""
    solves = float(len(problem.loadings))
    if problem.period:  # a step every quarter of an hour is usual
        solves += problem.period.duration / 900
    return len(problem.network.pipes) * (4e-5 + 3e-6 * solves)


def _usual_points(problem: Problem) -> int:
    """Return how many designs to rate when the user does not say, from the time that each takes."""
    affordable = _RATING_SECONDS / (rating_seconds(problem) + _check_seconds(problem))
    return int(min(max(affordable, _USUAL_POINTS), CAPACITY))
