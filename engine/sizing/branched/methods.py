"""Least-cost designs of branched networks, with a proved lower bound."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from ...model.design import Design
from ...model.problem import Problem, SearchSettings
from ...model.progress import Progress
from ...optimize.deadline import Deadline
from ..choices import list_choices
from .candidate import TreeCandidate
from .pressure_classes import best_candidate
from .tree import Tree


def split(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """Find the least-cost design in which pipes may change size along their length.

    This solves the split-length linear program (Karmeli et al. 1968). Where no design meets the
    rules, the closest is returned.
    """
    return _size(problem, "split", Deadline.of_search(search_settings.time_limit, progress))


def discrete(problem: Problem, search_settings: SearchSettings, progress: Progress) -> Design:
    """Find the least-cost design with one size a pipe.

    This uses dynamic programming, and a mixed-integer program where more binds than the minimum
    pressures at peak. Where no design meets the rules, the closest is returned.
    """
    return _size(problem, "discrete", Deadline.of_search(search_settings.time_limit, progress))


def _size(problem: Problem, method: str, deadline: Deadline) -> Design:
    tree = Tree(list_choices(problem), deadline.progress)
    candidate, bound = best_candidate(tree, method == "discrete", deadline)
    proved = None if bound == -math.inf else bound
    deadline.progress = deadline.progress.without_offers()
    for relaxed in _relaxations(tree, deadline) if candidate is None and deadline.left else ():
        relaxed.is_infeasible = False
        if candidate := best_candidate(relaxed, method == "discrete", deadline)[0]:
            break
    design = (candidate or TreeCandidate.of_choices(tree, tree.widest())).design(method, proved)
    return replace(design, is_unfinished=deadline.is_over)


def _relaxations(tree: Tree, deadline: Deadline) -> Iterator[Tree]:
    """Yield relaxations of an infeasible tree, changing `tree` itself for the first.

    The first asks of each node and high point only the head that the largest sizes give it. The
    second also drops the upper limits on pressure.
    """
    unlimited = Tree(tree.choices, deadline.progress, upper_limits=False)
    for number, cases in enumerate(zip(unlimited.load_cases, tree.load_cases, strict=True)):
        deadline.progress.check()
        loss = unlimited.least_loss(number)
        best = unlimited.heads(loss, unlimited.highest)
        for case in cases:
            case.min_head = case.min_head.clip(None, best)
            points = case.high_points
            along = best[points.pipe] + (1 - points.share) * (loss - case.drop)[points.pipe]
            case.high_points = replace(points, level=points.level.clip(None, along))
    yield tree
    yield unlimited
