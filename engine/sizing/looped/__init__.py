"""Least-cost designs of any network, by search. No bound is proved.

Each method returns its best design, or the closest one where none meets the rules.
"""

from __future__ import annotations

import time

from ...model.design import Design
from ...model.problem import Effort, Problem
from ...model.progress import Progress

_ONE_SIZE_SHARE = 0.65  # of a split's time


def anneal(problem: Problem, effort: Effort, progress: Progress) -> Design:
    """One size a pipe."""
    began = time.monotonic()
    from .search import Search  # loading numba counts against the time limit

    with Search(problem, effort, progress, began) as search:
        return search.design(search.run(), "anneal")


def split(problem: Problem, effort: Effort, progress: Progress) -> Design:
    """The best one-size design, made cheaper by changing size part-way along its pipes."""
    began = time.monotonic()
    from ..clock import Clock
    from .search import Search
    from .splitting import split_pipes

    with Search(problem, effort, progress.part(0, _ONE_SIZE_SHARE), began) as search:
        best = search.run(_ONE_SIZE_SHARE)
        clock = Clock(search.seconds_left, progress.part(_ONE_SIZE_SHARE, 1))
    design = search.design(best, "split")
    return split_pipes(search.choices, search.pipe_choices(best), design, search.active, clock)
