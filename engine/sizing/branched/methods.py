"""Least-cost designs of branched networks, with a proved lower bound."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...model.design import Design
from ...model.problem import Effort, Problem
from ...model.progress import Progress
from ..choices import list_choices
from ..clock import Clock
from .classes import best_plan
from .plan import Plan
from .tree import Tree


def split(problem: Problem, effort: Effort, progress: Progress) -> Design:
    """Pipes may change size along their length. Gives the closest design where none will do."""
    return _size(problem, "split", Clock(effort.time_limit, progress))


def discrete(problem: Problem, effort: Effort, progress: Progress) -> Design:
    """One size a pipe. Gives the closest design where none will do."""
    return _size(problem, "discrete", Clock(effort.time_limit, progress))


def _size(problem: Problem, method: str, clock: Clock) -> Design:
    tree = Tree(list_choices(problem), clock.progress)
    plan, bound = best_plan(tree, method == "discrete", clock)
    proved = None if bound == -math.inf else bound
    for eased in _eased(tree, clock) if plan is None and clock.left else ():
        eased.is_impossible = False
        if plan := best_plan(eased, method == "discrete", clock)[0]:
            break
    return (plan or Plan.of_choices(tree, tree.widest())).design(method, proved)


def _eased(tree: Tree, clock: Clock) -> Iterator[Tree]:
    """Ask of each node only what the largest sizes give it; then also let pressures rise."""
    uncapped = Tree(tree.choices, clock.progress, ceilings=False)
    for number, (case, capped) in enumerate(zip(uncapped.cases, tree.cases, strict=True)):
        clock.progress.check()
        best = uncapped.heads(uncapped.least_loss(number), uncapped.highest)
        case.low, capped.low = case.low.clip(None, best), capped.low.clip(None, best)
    yield tree
    yield uncapped
