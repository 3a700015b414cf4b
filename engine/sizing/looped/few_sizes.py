"""Keeping a search within the most sizes that the rules allow, by shortening its catalogue."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...hydraulics.size_changes import count_sizes
from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...model.text import tr
from ...optimize.deadline import Deadline
from ..choices import list_choices
from ..size_sets import SizeSet, SizeSets, with_only_sizes
from .search import LoopedSearch
from .warmup import compile_search

Method = Callable[[Problem, SearchSettings, Progress], Design]

_CHOOSING_SHARE = 0.35  # of the time, and of the progress bar
_WORK, _SETS_RATED = 8000, (4, 40)  # pipes × √loadings × sets, and the range of the sets


def with_few_sizes(
    method: Method, problem: Problem, search_settings: SearchSettings, progress: Progress
) -> Design:
    """Rate sets of sizes by brief searches, and run `method` with the best set alone."""
    deadline = Deadline.of_search(search_settings.time_limit, progress)
    states = [loading.state for loading in problem.loadings]
    deadline = deadline.postponed(compile_search(problem.network, progress.part(0, 0.05), states))
    unlimited = replace(problem, rules=replace(problem.rules, max_sizes=None))
    choosing, briefly = deadline.share(_CHOOSING_SHARE), progress.muted()
    progress.update(0.05, tr("Choosing which sizes to use"))
    with LoopedSearch(unlimited, search_settings, briefly, choosing) as search:
        found = search.run_briefly()
        first, chosen = search.design(found, ""), search.pipe_choices(found)
    seconds, binding = choosing.elapsed, search.active_loadings
    if count_sizes(first) <= (problem.rules.max_sizes or 0):
        # The limit may well not bind, and then every size should stay on offer.
        half = replace(search_settings, time_limit=deadline.share(0.5).limit)
        design = method(unlimited, half, progress.part(0.05, _CHOOSING_SHARE).without_offers())
        if count_sizes(design) <= (problem.rules.max_sizes or 0):
            return design
        choosing = deadline.share(_CHOOSING_SHARE)
    count = int(np.clip(_WORK / (len(chosen) * len(binding) ** 0.5), *_SETS_RATED))

    def rate(sizes: SizeSet) -> tuple[float, float]:
        few = with_only_sizes(unlimited, sizes)
        with LoopedSearch(few, search_settings, briefly, choosing) as search:
            search.active_loadings = binding
            return search.run_briefly().rank

    def may_go_on(rated: int) -> bool:
        progress.update(0.05 + (_CHOOSING_SHARE - 0.05) * rated / count)
        return rated < count and choosing.has_time_for(seconds / 2)

    sets = SizeSets(list_choices(problem), chosen)
    best = sets.best(rate, may_go_on) if choosing.has_time_for(seconds) else sets.unrated()
    rest = replace(search_settings, time_limit=deadline.limit)
    few = with_only_sizes(unlimited, best[0]) if best else unlimited
    progress = progress if best else progress.without_offers()
    return method(few, rest, progress.part(_CHOOSING_SHARE, 1))
