"""The front of an index: rounds of walks, each from the front that the last round left."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

from ...model.arrays import Ints
from ...model.reliability import ReliabilityMeasure
from ...sizing.looped.work_budget import WorkBudget
from .neighbours import Neighbours, evened
from .pareto_front import ParetoFront
from .search import ParetoSearch
from .worker import ParetoRun, ParetoWorker

_RUNS_A_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one curve
_FIRST_RUN, _LONGEST_RUN = 5e2, 8e3  # proposed moves for each pipe that has a choice


def climb(search: ParetoSearch) -> tuple[ParetoFront, bool]:
    """The front, and whether every design was tried."""
    if (every := search.every_design()) is not None:
        return search.start.sifted(every), True
    timed, menu = math.isfinite(search.deadline), search.space.menu
    count = max(search.threads, 2) if timed else _RUNS_A_ROUND
    waves = math.ceil(count / search.threads)
    front, work, number, done = search.start, search.unit * _FIRST_RUN, 0, 0.0
    neighbours, each = Neighbours(menu), search.solve_work()
    while not search.is_late and (timed or done < search.work):
        if search.objective is ReliabilityMeasure.NETWORK_RESILIENCE and 100 * each < count * work:
            some = front[sorted({0, len(front) // 2, len(front) - 1})]
            front = front.sifted(search.rated(evened(menu, some)))
        seconds = (search.deadline - time.monotonic()) / waves
        runs = [_draw_run(search, number + n) for n in range(count)]
        jobs = [partial(_run, front, run, search.active, work, seconds) for run in runs]
        front = front.sifted(search.confirmed(front.sifted(*search.play(jobs)), front))
        if not search.is_late:
            front = neighbours.polish(front, search.rated, count * work / each)
        number, done = number + count, done + count * work
        search.fraction = 0.0 if timed else done / search.work
        work = min(work * 1.5 ** (count / _RUNS_A_ROUND), search.unit * _LONGEST_RUN)
    return front, False


def _draw_run(search: ParetoSearch, number: int) -> ParetoRun:
    """Half the runs work at the top budget, whose design is the one most often wanted."""
    low, high = search.span
    target, onwards = low + (high - low) * search.generator.uniform(size=2) ** 1.5
    if number % 4 < 2:
        target, onwards = high, high if number % 4 == 0 else onwards
    if number in (1, 2):
        target, onwards = (low, high) if number == 1 else (high, low)
    return replace(search.cooling(target), onwards=onwards)


def _run(
    known: ParetoFront,
    run: ParetoRun,
    active: Ints,
    work: float,
    seconds: float,
    walker: ParetoWorker,
) -> ParetoFront:
    return walker.run(known, run, active, WorkBudget(work, time.monotonic() + seconds))
