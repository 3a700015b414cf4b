"""Least-cost designs of branched networks, with a proved lower bound."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...optimize.deadline import Deadline
from ..choices import list_choices
from .candidate import TreeCandidate
from .pressure_classes import best_plan
from .tree import Tree


def split(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """Pipes may change size along their length. Gives the closest design where none will do."""
    return _size(problem, "split", Deadline(search_settings.time_limit, progress))


def discrete(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """One size a pipe. Gives the closest design where none will do."""
    return _size(problem, "discrete", Deadline(search_settings.time_limit, progress))


def _size(problem: Problem, method: str, deadline: Deadline) -> Design:
    tree = Tree(list_choices(problem), deadline.progress)
    plan, bound = best_plan(tree, method == "discrete", deadline)
    proved = None if bound == -math.inf else bound
    for eased in _eased(tree, deadline) if plan is None and deadline.left else ():
        eased.is_impossible = False
        if plan := best_plan(eased, method == "discrete", deadline)[0]:
            break
    return (plan or TreeCandidate.of_choices(tree, tree.widest())).design(method, proved)


def _eased(tree: Tree, deadline: Deadline) -> Iterator[Tree]:
    """Ask of each node only what the largest sizes give it; then also let pressures rise."""
    uncapped = Tree(tree.choices, deadline.progress, ceilings=False)
    for number, (case, capped) in enumerate(zip(uncapped.cases, tree.cases, strict=True)):
        deadline.progress.check()
        best = uncapped.heads(uncapped.least_loss(number), uncapped.highest)
        case.low, capped.low = case.low.clip(None, best), capped.low.clip(None, best)
    yield tree
    yield uncapped
