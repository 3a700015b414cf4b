"""Proving the least worst shut-off for a few valves, by branch and bound."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Set

from ..optimize.deadline import Deadline, OutOfTimeError
from .segments import IsolationGraph, ValvedSegment, is_as_large


class ValveProof:
    """Looks for valves with a smaller worst shut-off than the best known, until none can exist.

    Take a connected part of a segment whose repair is already as bad as the best known. Any better
    set has a valve inside that part. So each site in it is tried in turn, and then ruled out.
    """

    def __init__(
        self, graph: IsolationGraph, fixed: Set[int], work: float, deadline: Deadline
    ) -> None:
        self._graph, self._fixed, self._deadline = graph, frozenset(fixed), deadline
        self._limit = graph.supply.work + work
        self._worst, self._bound = 0, 0
        self.better: frozenset[int] | None = None

    def prove(self, count: int, worst: int, bound: int) -> bool:
        """Search every set of `count` new valves, and return whether that was finished.

        `better` then holds the best set, if any has a shut-off under `worst`.
        """
        self._worst, self._bound = worst, bound
        no_sites = {n for n, each in enumerate(self._graph.connections) if each.point is None}
        try:
            self._branch(self._fixed, frozenset(no_sites), count)
        except OutOfTimeError:
            return False
        return True

    def _branch(self, valves: frozenset[int], ruled_out: frozenset[int], left: int) -> None:
        self._deadline.check()
        if self._graph.supply.work > self._limit:
            raise OutOfTimeError
        segments = self._graph.segments(valves)
        if not is_as_large(segments[0].loss, self._worst):
            self._worst, self.better = segments[0].loss, valves - self._fixed
        if not left or is_as_large(self._bound, self._worst):
            return
        needs = [self._sites(s, valves, ruled_out) for s in segments if self._is_bad(s.loss)]
        taken, apart = set[int](), 0
        for sites in sorted(needs, key=len):
            apart += taken.isdisjoint(sites)
            taken.update(sites)
        if apart <= left:
            sites = min(needs, key=len)
            for n, site in enumerate(sites):
                self._branch(valves | {site}, ruled_out.union(sites[:n]), left - 1)

    def _is_bad(self, loss: int) -> bool:
        return is_as_large(loss, self._worst)

    def _sites(self, segment: ValvedSegment, valves: Set[int], ruled_out: Set[int]) -> list[int]:
        """The sites of which one must get a valve, if this segment's shut-off is to be better."""
        graph = self._graph
        parts = (vertex for vertex in segment.vertices if graph.length[vertex])
        start = min(parts, key=lambda vertex: (graph.supply.depth[vertex], vertex))
        way_in: dict[int, int] = {}
        pending = deque([(start, -1)])
        while pending:
            vertex, connection = pending.popleft()
            if vertex not in way_in:
                way_in[vertex] = connection
                for way in graph.feeders[vertex]:
                    if way[1] not in valves:  # what cannot be valved costs no branch
                        (pending.appendleft if way[1] in ruled_out else pending.append)(way)
        order = list(way_in)
        size = bisect_left(
            range(len(order)), True, key=lambda n: self._is_bad(graph.loss(set(order[: n + 1])))
        )
        return [way_in[v] for v in reversed(order[1 : size + 1]) if way_in[v] not in ruled_out]
