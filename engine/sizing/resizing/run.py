"""A whole resizing: the check of the present design, the search, and the check of its result."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...hydraulics.limits import head_ranges
from ...hydraulics.remedies import explain
from ...model.arrays import Floats, Ints
from ...model.best_design import BestDesign
from ...model.check_result import CheckResult, Resizing, SizingResult
from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...model.text import tr
from ...optimize.deadline import Deadline
from ..choices import list_choices
from .alternatives import Alternatives
from .judge import ResizeJudge
from .on_trees import resize_tree, suits_trees
from .search import ResizeSearch

METHOD = "resize"


def resize(
    problem: Problem,
    present: Design,
    selected: Collection[str] | None,
    fewest: bool,
    search_settings: SearchSettings,
    progress: Progress,
) -> SizingResult:
    """Change only the `selected` pipes of a design, or any with None, so that it meets the rules.

    With `fewest`, as few pipes change as can be found, and cost only breaks ties. Otherwise cost
    comes first. Pipes with no size get one. Free and pumped sources keep their present heads.
    """
    deadline = Deadline.of_search(search_settings.time_limit, progress.part(0.05, 0.95))
    progress.update(0.0, tr("Resizing from the present design"))
    ranges = head_ranges(problem)
    heads = {source: head for source, head in present.source_heads.items() if source in ranges}
    present = replace(present, method=METHOD, source_heads=heads)
    alternatives = Alternatives(list_choices(problem), present, selected, fewest)
    first = check(problem, alternatives.design(alternatives.start), progress.part(0.0, 0.05))
    heads = {source: first.source_heads[source] for source in ranges}
    alternatives.present = replace(present, source_heads=heads)
    has_free_options = (alternatives.allowed & (alternatives.extra == 0)).sum() > len(
        alternatives.start
    )
    if not len(alternatives.movable) or (fewest and first.feasible and not has_free_options):
        return _result(alternatives, alternatives.start, True, True, progress, first)
    if suits_trees(alternatives):
        quiet = Deadline.of_search(deadline.limit, deadline.progress.muted())
        chosen, is_fewest = resize_tree(alternatives, quiet)
        if chosen is not None:
            result = check(problem, alternatives.design(chosen), progress.part(0.95, 1.0))
            if result.feasible:
                return _result(alternatives, chosen, is_fewest, False, progress, result)

    def offer(best: Ints) -> None:
        cost = alternatives.total(best)[1]
        progress.offer(
            BestDesign.of_sizes(cost, problem.network, lambda: alternatives.design(best), True)
        )

    judge, promise = ResizeJudge(alternatives, deadline), _promise(alternatives, first)
    search = ResizeSearch(alternatives, judge, promise, search_settings.seed, offer)
    if first.feasible:
        search.best = alternatives.start
    search.run()
    chosen = search.closest if search.best is None else search.best
    result = check(problem, alternatives.design(chosen), progress.part(0.95, 1.0))
    return _result(alternatives, chosen, search.is_fewest, search.is_impossible, progress, result)


def _promise(alternatives: Alternatives, first: CheckResult) -> Floats:
    """By decision: the head that its pipes lose, and far more for one that itself breaks a rule."""
    index = alternatives.choices.problem.network.link_index
    loss = np.nan_to_num(np.fmax(first.peak.loss, first.critical.loss))
    loss[[index[found.link] for found in first.violations if found.link in index]] += 1e6
    return np.asarray(np.bincount(alternatives.decision, loss[: len(alternatives.decision)]), float)


def _result(
    alternatives: Alternatives,
    chosen: Ints,
    is_fewest: bool,
    is_impossible: bool,
    progress: Progress,
    result: CheckResult,
) -> SizingResult:
    problem, design = alternatives.choices.problem, alternatives.design(chosen)
    is_proved = alternatives.fewest and is_fewest and result.feasible
    resizing = Resizing(alternatives.changed_pipes(chosen), alternatives.fewest, is_proved)
    sized = SizingResult(design, result, None, result.findings, resizing=resizing)
    if result.feasible:
        progress.offer(BestDesign.of_sizes(result.cost, problem.network, lambda: design, True))
        progress.info(resizing.description)
        return sized
    if is_impossible:
        headline = tr(
            "No sizes of these pipes meet the rules. Let more pipes change, or size the whole "
            "network afresh. The closest design is shown."
        )
    else:
        headline = tr(
            "No resizing that meets the rules was found. Let more pipes change, or size the whole "
            "network afresh. The closest design is shown."
        )
    return replace(sized, failure="\n".join([headline, *explain(problem, result)]))
