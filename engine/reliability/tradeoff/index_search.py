"""The Pareto front of a reliability index, by rounds of annealing from the front so far."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from ...model.arrays import Ints
from ...model.reliability import ReliabilityMeasure
from ...optimize.deadline import Deadline
from ...sizing.looped.work_budget import WorkBudget
from .neighbours import ParetoLocalSearch, uniform_variants
from .pareto_front import ParetoFront
from .search import ParetoSearch
from .worker import ParetoRun, ParetoWorker

_RUNS_PER_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one curve
_FIRST_RUN_WORK, _LONGEST_RUN_WORK = 5e2, 8e3  # proposed moves for each pipe that has a choice


def find_index_front(search: ParetoSearch) -> tuple[ParetoFront, bool]:
    """Return the Pareto front of the search's index, and whether every design was tried."""
    if (all_designs := search.enumerate_designs()) is not None:
        return search.start.merged(all_designs), True
    is_timed, options = search.deadline.limit is not None, search.space.options
    count = max(search.threads, 2) if is_timed else _RUNS_PER_ROUND
    runs_per_thread = math.ceil(count / search.threads)
    front, work, number, done = search.start, search.work_unit * _FIRST_RUN_WORK, 0, 0.0
    local_search, solve_work = ParetoLocalSearch(options), search.solve_work()
    while not search.deadline.is_over and (is_timed or done < search.total_work):
        if (
            search.objective is ReliabilityMeasure.NETWORK_RESILIENCE
            and 100 * solve_work < count * work
        ):
            sample = front[sorted({0, len(front) // 2, len(front) - 1})]
            front = front.merged(search.feasible_designs(uniform_variants(options, sample)))
        seconds = search.deadline.left / runs_per_thread
        runs = [_draw_run(search, number + n) for n in range(count)]
        jobs = [partial(_run, front, run, search.active_loadings, work, seconds) for run in runs]
        front = front.merged(
            search.confirm_under_fires(front.merged(*search.run_jobs(jobs)), front)
        )
        if not search.deadline.is_over:
            front = local_search.improve(front, search.feasible_designs, count * work / solve_work)
        number, done = number + count, done + count * work
        search.fraction = 0.0 if is_timed else done / search.total_work
        work = min(work * 1.5 ** (count / _RUNS_PER_ROUND), search.work_unit * _LONGEST_RUN_WORK)
    return front, False


def _draw_run(search: ParetoSearch, number: int) -> ParetoRun:
    """Draw a run's target costs. Half work at the top budget, whose design is most often wanted."""
    low, high = search.budget_range
    target, final_target = low + (high - low) * search.generator.uniform(size=2) ** 1.5
    if number % 4 < 2:
        target, final_target = high, high if number % 4 == 0 else final_target
    if number in (1, 2):
        target, final_target = (low, high) if number == 1 else (high, low)
    return replace(search.random_run(target), final_target=final_target)


def _run(
    known: ParetoFront,
    run: ParetoRun,
    active_loadings: Ints,
    work: float,
    seconds: float,
    worker: ParetoWorker,
) -> ParetoFront:
    return worker.run(known, run, active_loadings, WorkBudget(work, Deadline(seconds)))
