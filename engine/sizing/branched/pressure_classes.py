"""Pressure classes under a free or pumped source: branch and bound on the source's head.

Within a range of heads, offering every size that bears the lowest of them gives a lower bound.
Where the best such candidate uses a size too weak for its own head, the range is cut in two.
"""

from __future__ import annotations

import heapq
import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.best_design import BestDesign
from ...optimize.deadline import Deadline
from .candidate import TreeCandidate
from .search import BranchedSearch, target_gap
from .tree import STATIC_TOLERANCE, Tree

_MAX_WORK = 8000  # ranges × links
_MIN_RANGES = 4


def best_candidate(
    tree: Tree, one_size: bool, deadline: Deadline, first_feasible: bool = False
) -> tuple[TreeCandidate | None, float]:
    """Find the best candidate for a tree, and a proved lower bound on its cost.

    The bound is inf when the tree is infeasible, and -inf when it is unknown. `one_size` forbids
    split pipes. With `first_feasible`, the search stops at any candidate that meets the rules.
    """
    if tree.is_infeasible:
        return None, math.inf
    search = _SourceHeadBranchAndBound(tree, one_size, deadline, first_feasible)
    search.run()
    return search.best, search.bound


class _SourceHeadBranchAndBound:
    """Best-first branch and bound (Land and Doig 1960), whose nodes are ranges of source heads."""

    def __init__(
        self, tree: Tree, one_size: bool, deadline: Deadline, first_feasible: bool
    ) -> None:
        self._tree, self._deadline = tree, deadline
        self._one_size, self._first_feasible = one_size, first_feasible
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
                is_close = self._open[0][0] >= self.best.cost * (1 - target_gap(links, True))
                if (
                    self._first_feasible
                    or is_close
                    or tried >= max(_MAX_WORK // links, _MIN_RANGES)
                ):
                    return
            tried += 1
            parent_bound, _, lowest, highest = heapq.heappop(self._open)
            candidate, bound = self._solve(lowest, highest)
            bound = max(bound, parent_bound)
            if candidate is None or not (cut := self._too_weak(candidate)):
                self._closed_bound = min(self._closed_bound, bound)
                continue
            if self.best is None:
                self._solve(candidate.source_head, candidate.source_head)
            below, above = highest.copy(), lowest.copy()
            below[cut[0]], above[cut[0]] = cut[1], cut[1] + 1.01 * STATIC_TOLERANCE
            heapq.heappush(self._open, (bound, 2 * tried, lowest, below))
            heapq.heappush(self._open, (bound, 2 * tried + 1, above, highest))

    def _solve(self, lowest: Floats, highest: Floats) -> tuple[TreeCandidate | None, float]:
        part = self._tree.between(lowest, highest)
        if part.is_infeasible:
            return None, math.inf
        is_cut = lowest is not self._tree.lowest or highest is not self._tree.highest
        gap = 1.0 if self._first_feasible else target_gap(len(part.order), by_branching=is_cut)
        search = BranchedSearch(part, self._one_size, self._deadline, gap)
        search.on_best = self._offer
        search.run()
        candidate = search.best and replace(search.best, tree=self._tree)
        if (
            candidate
            and not self._too_weak(candidate)
            and (not self.best or candidate.cost < self.best.cost)
        ):
            self.best = candidate
        return candidate, search.bound

    def _offer(self, candidate: TreeCandidate) -> None:
        if not self._too_weak(candidate):
            network = self._tree.problem.network
            best = BestDesign.of_sizes(candidate.cost, network, lambda: candidate.design("", None))
            self._deadline.progress.offer(best)

    def _too_weak(self, candidate: TreeCandidate) -> tuple[int, float] | None:
        """A source whose head some size in use cannot bear, and a head at which to cut."""
        tree = self._tree
        weak = (candidate.shares > 0) & (
            tree.max_source_head < candidate.source_head[tree.root, None] - STATIC_TOLERANCE
        )
        if not weak.any():
            return None
        root = int(tree.root[weak.any(axis=1)][0])
        limits = np.sort(tree.max_source_head[weak & (tree.root == root)[:, None]])
        return root, float(limits[len(limits) // 2])
