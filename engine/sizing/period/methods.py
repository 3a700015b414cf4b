"""Least-cost designs of networks whose tanks fill and empty. No bound is proved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.design import Design
from ...model.problem import ExtendedPeriod, Problem, SearchSettings
from ...model.progress import Progress
from ...optimize.deadline import Deadline
from ..choices import list_choices
from ..size_sets import SizeSets, with_only_sizes
from .surrogate import surrogate

_ONE_SIZE_SHARE = 0.8  # of a split's time
_UNLIMITED_SHARE = 0.4  # of the time, for the search that shows which few sizes to keep
_SPLIT_ALLOWANCES = (0.02, 0.002)  # of each tank's flow, tried in turn


def size_through_time(
    problem: Problem,
    period: ExtendedPeriod,
    method: str,
    known: Sequence[Design],
    search_settings: SearchSettings,
    progress: Progress,
) -> Design:
    """Search for one size a pipe from any `known` designs, then split pipes if `method` asks."""
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    from ..looped.splitting import split_pipes  # loading numba counts against the time limit
    from .search import PeriodSearch

    if problem.rules.max_sizes:
        free = replace(problem, rules=replace(problem.rules, max_sizes=None))
        first, progress = progress.part(0, _UNLIMITED_SHARE), progress.part(_UNLIMITED_SHARE, 1)
        search = PeriodSearch(free, period, search_settings, first.without_offers(), deadline)
        found = search.run(known, _UNLIMITED_SHARE)
        sets = SizeSets(list_choices(problem), found.chosen)
        if best_sets := sets.unrated():
            heads = found.design.source_heads
            known = [search.choices.design(sets.choices_in(best_sets[0]), "", heads)]
            problem = with_only_sizes(problem, best_sets[0])
        deadline = Deadline.of_search(search.deadline.limit, progress)
    share = _ONE_SIZE_SHARE if method == "split" else 1.0
    search = PeriodSearch(problem, period, search_settings, progress.part(0, share), deadline)
    best = search.run(known, share)
    design = replace(best.design, method=method)
    remaining = Deadline.of_search(search.deadline.limit, progress.part(share, 1))
    for allowance in _SPLIT_ALLOWANCES if method == "split" and not best.violation else ():
        allowed = [allowance * slack.mean_flow for slack in best.tanks.values()]
        posed = surrogate(problem, best.run, best.tanks, allowed)
        choices, loadings = replace(search.choices, problem=posed), np.arange(len(posed.loadings))
        if (
            split := split_pipes(choices, best.chosen, design, loadings, remaining, problem)
        ) != design:
            return split
    return design
