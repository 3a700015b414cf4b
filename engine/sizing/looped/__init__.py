"""Least-cost designs of any network, by search. No bound is proved.

Each method returns its best design, or the closest one where none meets the rules.
"""

from __future__ import annotations

import time

from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress

_ONE_SIZE_SHARE = 0.65  # of a split's time


def anneal(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """One size a pipe."""
    began = time.monotonic()
    from .search import LoopedSearch  # loading numba counts against the time limit

    with LoopedSearch(problem, search_settings, progress, began) as search:
        return search.design(search.run(), "anneal")


def split(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """The best one-size design, made cheaper by changing size part-way along its pipes."""
    began = time.monotonic()
    from ...optimize.deadline import Deadline
    from .search import LoopedSearch
    from .splitting import split_pipes

    with LoopedSearch(problem, search_settings, progress.part(0, _ONE_SIZE_SHARE), began) as search:
        best = search.run(_ONE_SIZE_SHARE)
        deadline = Deadline(search.seconds_left, progress.part(_ONE_SIZE_SHARE, 1))
    design = search.design(best, "split")
    return split_pipes(search.choices, search.pipe_choices(best), design, search.active, deadline)
