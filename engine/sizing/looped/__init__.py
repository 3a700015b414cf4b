"""Least-cost designs of any network, by search. No bound is proved.

Each method returns its best design, or the closest one where none meets the rules.
"""

from __future__ import annotations

from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...optimize.deadline import Deadline

_ONE_SIZE_SHARE = 0.65  # of a split's time
_MOST_OTHER_STARTS = 4
_SPLIT_WORK = 1200  # other starts × links × loadings


def anneal(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """Choose one size for each pipe, by continuous relaxation and simulated annealing."""
    if problem.rules.max_sizes:
        from .few_sizes import with_few_sizes

        return with_few_sizes(anneal, problem, search_settings, progress)
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    from .search import LoopedSearch  # loading numba counts against the time limit

    with LoopedSearch(problem, search_settings, progress, deadline) as search:
        return search.design(search.run(), "anneal")


def split(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """Find good one-size designs, and make them cheaper by changing size part-way along pipes."""
    if problem.rules.max_sizes:
        from .few_sizes import with_few_sizes

        return with_few_sizes(split, problem, search_settings, progress)
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    from .search import LoopedSearch
    from .splitting import split_pipes

    with LoopedSearch(
        problem, search_settings, progress.part(0, _ONE_SIZE_SHARE), deadline
    ) as search:
        best = search.run(_ONE_SIZE_SHARE)
        program_size = len(problem.network.links) * len(search.active_loadings)
        # With a time limit, the time decides how many starts are tried.
        affordable = (
            _MOST_OTHER_STARTS if search_settings.time_limit else _SPLIT_WORK // program_size
        )
        others = search.other_patterns(min(affordable, _MOST_OTHER_STARTS))
        remaining = Deadline.of_search(search.deadline.limit, progress.part(_ONE_SIZE_SHARE, 1))
    design = search.design(best, "split")
    return split_pipes(
        search.choices,
        search.pipe_choices(best),
        design,
        search.active_loadings,
        remaining,
        other_starts=[search.design(found, "split") for found in others],
    )
