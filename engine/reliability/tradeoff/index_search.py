"""The Pareto front of a reliability index, by rounds of annealing from the front so far."""

from __future__ import annotations

import math
from functools import partial

from ...model.arrays import Ints
from ...model.reliability import ReliabilityMeasure
from ...optimize.deadline import Deadline
from ...sizing.looped.work_budget import WorkBudget
from .neighbours import ParetoLocalSearch, uniform_variants
from .pareto_front import ParetoFront
from .run_planner import RunPlanner
from .search import ParetoSearch
from .worker import ParetoRun, ParetoWorker

_RUNS_PER_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one curve
_FIRST_RUN_WORK, _LONGEST_RUN_WORK = 5e2, 8e3  # proposed moves for each pipe that has a choice
_GROWTH = 0.25  # the share of the work done at the top budget that is added to each later run


def find_index_front(search: ParetoSearch) -> tuple[ParetoFront, bool]:
    """Return the Pareto front of the search's index, and whether every design was tried."""
    if (all_designs := search.enumerate_designs()) is not None:
        return search.start.merged(all_designs), True
    is_timed, options = search.deadline.limit is not None, search.space.options
    count = max(search.threads, 2) if is_timed else _RUNS_PER_ROUND
    runs_per_thread = math.ceil(count / search.threads)
    front, work, done = search.start, search.work_unit * _FIRST_RUN_WORK, 0.0
    planner, longest_work = RunPlanner(search), search.work_unit * _LONGEST_RUN_WORK
    local_search, solve_work = ParetoLocalSearch(options), search.solve_work()
    while not search.deadline.is_over and (is_timed or done < search.total_work):
        if (
            search.objective is ReliabilityMeasure.NETWORK_RESILIENCE
            and 100 * solve_work < count * work
        ):
            sample = front[sorted({0, len(front) // 2, len(front) - 1})]
            front = front.merged(search.feasible_designs(uniform_variants(options, sample)))
        seconds = search.deadline.left / runs_per_thread
        runs = planner.draw(front, count)
        jobs = [partial(_run, front, run, search.active_loadings, work, seconds) for run in runs]
        front = front.merged(
            search.confirm_under_fires(front.merged(*search.run_jobs(jobs)), front)
        )
        if not search.deadline.is_over:
            front = local_search.improve(front, search.feasible_designs, count * work / solve_work)
        search.offer(front)
        done += count * work
        search.fraction = 0.0 if is_timed else done / search.total_work
        # Runs lengthen as the search goes on, and more slowly where many must share the front.
        work = min(work + _GROWTH * planner.top_share * count * work, longest_work)
    return front, False


def _run(
    known: ParetoFront,
    run: ParetoRun,
    active_loadings: Ints,
    work: float,
    seconds: float,
    worker: ParetoWorker,
) -> ParetoFront:
    return worker.run(known, run, active_loadings, WorkBudget(work, Deadline(seconds)))
