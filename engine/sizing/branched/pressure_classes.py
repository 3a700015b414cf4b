"""Pressure classes under a free or pumped source: branch and bound on the source's head.

Within a range of heads, offering every size that bears the lowest of them gives a lower bound.
Where the best such plan uses a size too weak for its own head, the range is cut in two.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...optimize.deadline import Deadline
from .candidate import TreeCandidate
from .search import BranchedSearch, wanted_gap
from .tree import STATIC_SLACK, Tree

_WORK = 8000  # ranges × links
_FEWEST_RANGES = 4


def best_plan(
    tree: Tree, single: bool, deadline: Deadline, any_will_do: bool = False
) -> tuple[TreeCandidate | None, float]:
    """The best plan found, and a proved bound: inf when there is no plan, -inf when unknown."""
    if tree.is_impossible:
        return None, math.inf
    ranges = _Ranges(tree, single, deadline, any_will_do)
    ranges.run()
    return ranges.best, ranges.bound


class _Ranges:
    def __init__(self, tree: Tree, single: bool, deadline: Deadline, any_will_do: bool) -> None:
        self._tree, self._single, self._deadline, self._any = tree, single, deadline, any_will_do
        self._open = [(-math.inf, 0, tree.lowest, tree.highest)]
        self._closed_bound = math.inf
        self.best: TreeCandidate | None = None

    @property
    def bound(self) -> float:
        return min([self._closed_bound, *(waiting[0] for waiting in self._open)])

    def run(self) -> None:
        links, tried = len(self._tree.order), 0
        while self._open and self._deadline.left:
            if self.best:
                is_close = self._open[0][0] >= self.best.cost * (1 - wanted_gap(links, True))
                if self._any or is_close or tried >= max(_WORK // links, _FEWEST_RANGES):
                    return
            tried += 1
            known, _, lowest, highest = heapq.heappop(self._open)
            plan, bound = self._solve(lowest, highest)
            bound = max(bound, known)
            if plan is None or not (cut := self._too_weak(plan)):
                self._closed_bound = min(self._closed_bound, bound)
                continue
            if self.best is None:
                self._solve(plan.source_head, plan.source_head)
            below, above = highest.copy(), lowest.copy()
            below[cut[0]], above[cut[0]] = cut[1], cut[1] + 1.01 * STATIC_SLACK
            heapq.heappush(self._open, (bound, 2 * tried, lowest, below))
            heapq.heappush(self._open, (bound, 2 * tried + 1, above, highest))

    def _solve(self, lowest: Floats, highest: Floats) -> tuple[TreeCandidate | None, float]:
        part = self._tree.between(lowest, highest)
        if part.is_impossible:
            return None, math.inf
        is_cut = lowest is not self._tree.lowest or highest is not self._tree.highest
        gap = 1.0 if self._any else wanted_gap(len(part.order), by_branching=is_cut)
        search = BranchedSearch(part, self._single, self._deadline, gap)
        search.run()
        plan = search.best and replace(search.best, tree=self._tree)
        if plan and not self._too_weak(plan) and (not self.best or plan.cost < self.best.cost):
            self.best = plan
        return plan, search.bound

    def _too_weak(self, plan: TreeCandidate) -> tuple[int, float] | None:
        """A source whose head some size in use cannot bear, and a head at which to cut."""
        tree = self._tree
        weak = (plan.shares > 0) & (
            tree.head_limit < plan.source_head[tree.root, None] - STATIC_SLACK
        )
        if not weak.any():
            return None
        root = int(tree.root[weak.any(axis=1)][0])
        limits = np.sort(tree.head_limit[weak & (tree.root == root)[:, None]])
        return root, float(limits[len(limits) // 2])
