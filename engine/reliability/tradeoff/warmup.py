"""A tiny run, which makes numba load or compile every kernel of the Pareto annealing."""

from __future__ import annotations

from ...model.problem import SearchSettings
from ...model.progress import Progress
from ...model.reliability import ReliabilityMeasure
from ...sizing.choices import list_choices
from ...sizing.looped.warmup import tiny_ring
from ...sizing.looped.work_budget import WorkBudget
from .search import ParetoSearch


def run_tiny_search() -> None:
    """Make one shortest possible annealing run on a network of two pipes."""
    problem = tiny_ring()
    design = list_choices(problem).design([0, 0], "anneal")
    with ParetoSearch(
        problem, ReliabilityMeasure.ENTROPY, design, (20.0, 40.0), SearchSettings(), Progress()
    ) as search:
        run = search.random_run(40.0)
        search.run_jobs(
            [lambda worker: worker.run(search.start, run, search.active_loadings, WorkBudget(1.0))]
        )
