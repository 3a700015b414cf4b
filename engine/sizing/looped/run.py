"""One run of the search: a starting design, annealing, crossover and resizing of the branches."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Ints
from ...optimize.deadline import Deadline, OutOfTimeError
from ..choices import Choices
from .branch_resizing import resize_branches
from .candidate import Candidate, ranked
from .crossover import crossover
from .flow_patterns import FlowPattern, FlowPatternFinder
from .work_budget import WorkBudget

# Initial temperatures, as shares of the cost of a typical step in size.
_MIN_TEMPERATURE, _SHORT_RUN_TEMPERATURE, _LONG_RUN_TEMPERATURE = 0.04, 0.1, 2.0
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
    active_loadings: Ints


@dataclass(frozen=True)
class RunResult:
    """The designs that a run found, its flow pattern, and the loadings that proved binding."""

    found: list[Candidate]  # the annealing's own first
    pattern: FlowPattern | None
    active_loadings: Ints


def execute_run(
    run: AnnealingRun,
    choices: Choices,
    finder: FlowPatternFinder,
    on_found: Callable[[Candidate], None],
) -> RunResult:
    """Carry out a run in the calling thread. `on_found` is told of designs as they are found."""
    worker, start, pattern, others = finder.worker, run.start, None, []
    work_budget = WorkBudget(run.work, Deadline(run.seconds))
    worker.begin(run.seeds, run.active_loadings)
    smallness = min(_FEW_PIPES / len(choices.count), 1.0)
    if not isinstance(start, Candidate):
        # The larger the network, the more of the saving lies in its flow pattern.
        share = min(0.15 + len(choices.count) / 6000, 0.7)
        pattern = finder.find(work_budget.share(share), start)
        if worker.generator.random() < 0.5 * smallness:
            finder.perturb()
        others.append(finder.round_up())
        on_found(others[-1])
        finder.dive()
        others.append(start := finder.round_up(tapers_loops=False))
        work_budget = WorkBudget(run.work * (1 - share), work_budget.deadline)
    # Only a long run can afford a high initial temperature.
    max_temperature = _SHORT_RUN_TEMPERATURE + _LONG_RUN_TEMPERATURE * min(run.length, 1.0) * (
        1 + 4 * smallness
    )
    relative_temperature = math.exp(
        worker.generator.uniform(*np.log([_MIN_TEMPERATURE, max_temperature]))
    )
    found = worker.anneal(start, relative_temperature, work_budget)
    on_found(found)

    def check() -> None:
        if worker.stopped:
            raise OutOfTimeError

    improved = crossover(worker, *ranked([run.best, found]))
    if improved is not run.best:
        with suppress(OutOfTimeError):
            improved = resize_branches(choices, worker, improved, check)
    return RunResult([found, improved, *others], pattern, worker.active_loadings)
