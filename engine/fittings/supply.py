"""What loses its supply when part of a network is shut off, found without visiting the rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from heapq import heappop, heappush


class SupplyGraph:
    """A directed graph with sources, in which water passes from each vertex to its `outlets`.

    A vertex keeps its supply if its path in a breadth-first tree avoids the shut vertices. Only
    where it does not is another path looked for, backwards. Branches with no source and no loop
    are added up beforehand. `work` counts the vertices visited, for searches to budget by.
    """

    def __init__(self, outlets: Sequence[Sequence[int]], sources: Iterable[int]) -> None:
        count, roots = len(outlets), list(sources)
        self.work, self._outlets = 0, outlets
        self._parent, self.depth = [-1] * count, [-1] * count
        order = list(roots)
        for root in roots:
            self.depth[root] = 0
        for vertex in order:
            for outlet in outlets[vertex]:
                if self.depth[outlet] < 0:
                    self._parent[outlet], self.depth[outlet] = vertex, self.depth[vertex] + 1
                    order.append(outlet)
        self._feeders: list[list[int]] = [[] for _ in outlets]
        for vertex in order:
            for outlet in outlets[vertex]:
                self._feeders[outlet].append(vertex)
        self._order = order
        self._number_subtrees()
        self._find_branches()

    def _number_subtrees(self) -> None:
        """Number the tree in preorder, so that each subtree is a range of numbers."""
        self._size = [1] * len(self._parent)
        for vertex in reversed(self._order):
            if self._parent[vertex] >= 0:
                self._size[self._parent[vertex]] += self._size[vertex]
        self._first, unused = [0] * len(self._size), {-1: 0}
        for vertex in self._order:
            self._first[vertex] = unused[self._parent[vertex]]
            unused[self._parent[vertex]] += self._size[vertex]
            unused[vertex] = self._first[vertex] + 1

    def _find_branches(self) -> None:
        """Flag each vertex whose subtree is joined to the rest through its parent alone."""
        parent = self._parent
        self.is_on_branch = [depth > 0 for depth in self.depth]
        for vertex in reversed(self._order):
            others = (*self._outlets[vertex], *self._feeders[vertex])
            self.is_on_branch[vertex] &= all(
                other == parent[vertex] or (parent[other] == vertex and self.is_on_branch[other])
                for other in others
            )

    def is_supplied(self, vertex: int) -> bool:
        """Whether water reaches a vertex when nothing is shut."""
        return self.depth[vertex] >= 0

    def subtree_totals(self, amounts: Sequence[int]) -> list[int]:
        """Add up amounts over each vertex and all that the tree has beyond it."""
        totals = list(amounts)
        for vertex in reversed(self._order):
            if self._parent[vertex] >= 0:
                totals[self._parent[vertex]] += totals[vertex]
        return totals

    def branches_from(self, vertex: int) -> list[int]:
        """The first vertices of the branches that a vertex feeds."""
        outlets = dict.fromkeys(self._outlets[vertex])
        return [v for v in outlets if self.is_on_branch[v] and self._parent[v] == vertex]

    def cut_off(self, shut: Set[int]) -> tuple[set[int], set[int]]:
        """Find what a connected set of shut vertices leaves dry, themselves included.

        Returns single vertices, and the first vertices of branches that are dry throughout.
        """
        parent, first, outlets = self._parent, self._first, self._outlets
        pending = [vertex for vertex in shut if self.depth[vertex] >= 0]
        below = [(first[v], first[v] + self._size[v]) for v in pending if parent[v] not in shut]
        dry, branches, supplied = set(shut), set(), set[int]()
        while pending:
            vertex = pending.pop()
            for outlet in outlets[vertex]:
                if outlet in dry or parent[outlet] != vertex:
                    continue
                if self.is_on_branch[outlet]:
                    branches.add(outlet)
                elif found := self._unsupplied_with(outlet, below, dry, supplied):
                    dry.update(found)
                    pending += found
        self.work += len(dry)
        return dry, branches

    def _unsupplied_with(
        self, start: int, below: Sequence[tuple[int, int]], dry: Set[int], supplied: set[int]
    ) -> list[int]:
        """Search upstream for a supply. Failing that, return every vertex that was reached."""
        came_from, heap = {start: -1}, [(0, start)]
        while heap:
            vertex = heappop(heap)[1]
            number = self._first[vertex]
            if vertex in supplied or not any(low <= number < high for low, high in below):
                self.work += 3 * len(came_from)
                while vertex >= 0:
                    supplied.add(vertex)
                    vertex = came_from[vertex]
                return []
            for feeder in self._feeders[vertex]:
                if not (feeder in came_from or feeder in dry or self.is_on_branch[feeder]):
                    came_from[feeder] = vertex
                    heappush(heap, (self.depth[feeder], feeder))
        self.work += 3 * len(came_from)
        return list(came_from)
