"""One run of the search: a start, an annealing, and what can be mended after it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Ints
from ...optimize.deadline import OutOfTimeError
from ..choices import Choices
from .candidate import Candidate, ranked
from .crossover import crossed, exact_branches
from .flow_patterns import FlowPattern, PatternFinder
from .work_budget import WorkBudget

_LEAST_HEAT, _SHORT_RUN_HEAT, _LONG_RUN_HEAT = 0.04, 0.1, 2.0
_FEW_PIPES = 60


@dataclass(frozen=True)
class AnnealingRun:
    """All that a run's result depends on, so that threads may finish in any order."""

    seeds: tuple[int, int]
    work: float
    seconds: float
    length: float  # as a share of the longest runs
    start: Candidate | FlowPattern | None  # None looks for a new flow pattern
    best: Candidate
    active: Ints


@dataclass(frozen=True)
class RunResult:
    found: list[Candidate]  # the annealing's own first
    pattern: FlowPattern | None
    active: Ints


def make_run(
    run: AnnealingRun,
    choices: Choices,
    finder: PatternFinder,
    announce: Callable[[Candidate], None],
) -> RunResult:
    worker, start, pattern, others = finder.worker, run.start, None, []
    allowance = WorkBudget(run.work, time.monotonic() + run.seconds)
    worker.begin(run.seeds, run.active)
    smallness = min(_FEW_PIPES / len(choices.count), 1.0)
    if not isinstance(start, Candidate):
        # The larger the network, the more of the saving lies in its flow pattern.
        share = min(0.15 + len(choices.count) / 6000, 0.7)
        pattern = finder.find(allowance.share(share), start)
        if worker.generator.random() < 0.5 * smallness:
            finder.wander()
        others.append(finder.rounded_up())
        announce(others[-1])
        finder.dive()
        others.append(start := finder.rounded_up())
        allowance = WorkBudget(run.work * (1 - share), allowance.deadline)
    # Only a long run can afford to start hot.
    hottest = _SHORT_RUN_HEAT + _LONG_RUN_HEAT * min(run.length, 1.0) * (1 + 4 * smallness)
    heat = math.exp(worker.generator.uniform(*np.log([_LEAST_HEAT, hottest])))
    found = worker.anneal(start, heat, allowance)
    announce(found)

    def check() -> None:
        if worker.stopped:
            raise OutOfTimeError

    mended = crossed(worker, *ranked([run.best, found]))
    if mended is not run.best:
        with suppress(OutOfTimeError):
            mended = exact_branches(choices, worker, mended, check)
    return RunResult([found, mended, *others], pattern, worker.active)
