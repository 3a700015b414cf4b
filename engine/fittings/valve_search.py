"""A local search for the valves that keep the worst shut-off least, and then the mean.

It starts with a valve at every site, and merges the two segments that cost least for each valve
saved. It then splits segments along random spanning trees, moves their boundaries and merges again,
keeping what is better. A segment's shut-off depends on that segment alone, so each move is local.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush, nlargest, nsmallest
from itertools import count as counter

from ..optimize.deadline import Deadline
from .segments import IsolationGraph

_MAX_NEW_VALVES = 4  # to split one segment
_CUTS_EVALUATED = 2
_ROUNDS_WITHOUT_GAIN = 150
_FIXED = 1000  # stands for the valves that would part a pump or a control valve


@dataclass(eq=False)
class _Zone:
    """Connected vertices that are shut together, on both sides of any pump or reducing valve."""

    vertices: frozenset[int]
    length: int
    loss: int
    merged_with: dict[_Zone, _Zone] = field(default_factory=dict, repr=False)

    @property
    def cost(self) -> int:
        return self.length * self.loss


_Split = tuple[_Zone, _Zone, int]  # and the valves between them
# The worst shut-off, the rise in cost for each valve saved, a tie-break, two zones and the valves.
_Merge = tuple[int, float, int, _Zone, _Zone, int]


class ValveSearch:
    """A division of the network into zones, which needs `count` valves besides the `fixed` ones.

    `bound` is a proved least worst shut-off, below which only the mean matters.
    """

    def __init__(
        self, graph: IsolationGraph, fixed: Set[int], valves: Set[int], bound: int, seed: int
    ) -> None:
        self._graph, self._fixed, self._bound = graph, fixed, bound
        self._random = random.Random(seed)  # nosec B311
        self._is_site = [connection.point is not None for connection in graph.connections]
        self._ways = [[way for way in ways if way[1] not in fixed] for ways in graph.neighbours]
        self._zones: dict[_Zone, None] = {}
        self._owner = [_Zone(frozenset(), 0, 0)] * len(graph.neighbours)
        self._replace((), [self._zone(each) for each in graph.components({*fixed, *valves})])
        self.count = len(self.valves())
        self._valve_value = 0.0  # the cost that the last merge added, for each valve saved

    def valves(self) -> frozenset[int]:
        """The connections that need a valve, besides the fixed ones."""
        owner = self._owner
        return frozenset(
            n
            for n, (start, end, _, _) in enumerate(self._graph.connections)
            if owner[start] is not owner[end] and n not in self._fixed
        )

    def improve(self, count: int, work: float, deadline: Deadline) -> None:
        """Come down to `count` valves, then search for so much of the graph's `work`."""
        supply = self._graph.supply
        self._merge_down(count, self._bound, deadline)
        limit, stalled = supply.work + work, 0
        best, saved = self._score(), self._state()
        while supply.work < limit and stalled < _ROUNDS_WITHOUT_GAIN and not deadline.is_over:
            deadline.progress.check()
            self._perturb(count, best[0], limit, deadline)
            score = self._score()
            stalled = 0 if score < best else stalled + 1
            if score <= best and self.count <= count:
                best, saved = score, self._state()
            else:
                self._zones, self._owner, self.count = dict(saved[0]), list(saved[1]), saved[2]

    def _state(self) -> tuple[dict[_Zone, None], list[_Zone], int]:
        return dict(self._zones), list(self._owner), self.count

    def _score(self) -> tuple[int, int, int]:
        self._graph.supply.work += len(self._zones)
        worst = max(self._bound, *(zone.loss for zone in self._zones))
        return worst, sum(zone.cost for zone in self._zones), self.count

    def _perturb(self, count: int, worst: int, limit: float, deadline: Deadline) -> None:
        """Split some zones, and pay for the new valves by merging others."""
        draw = self._random.random
        many = int((2 + len(self._zones) / 8) ** draw())
        if worst > self._bound and draw() < 0.6:
            cap = max(self._bound, int(worst * (1 - 0.1 * draw() ** 2)) - 1)
            chosen = nlargest(many, self._zones, key=lambda zone: zone.loss)
            chosen = [zone for zone in chosen if zone.loss > cap]
        else:
            cap = worst
            chosen = nlargest(many, self._zones, key=lambda zone: zone.cost * draw() ** 4)
        self._move_boundaries(chosen, cap, limit)
        changed: list[_Zone] = []
        for zone in dict.fromkeys(self._owner[min(zone.vertices)] for zone in chosen):
            if split := self._best_split(zone, _MAX_NEW_VALVES, cap):
                self._replace((zone,), split[:2])
                self.count += split[2]
                changed += split[:2]
        self._move_boundaries(changed, cap, limit)
        self._move_boundaries(self._merge_down(count, cap, deadline), cap, limit)

    def _zone(self, vertices: frozenset[int]) -> _Zone:
        length = sum(map(self._graph.length.__getitem__, vertices))
        return _Zone(vertices, length, self._graph.loss(vertices) if length else 0)

    def _merged(self, first: _Zone, second: _Zone) -> _Zone:
        if second not in first.merged_with:
            zone = second.merged_with.get(first) or self._zone(first.vertices | second.vertices)
            first.merged_with[second] = zone
        return first.merged_with[second]

    def _replace(self, old: Iterable[_Zone], new: Iterable[_Zone]) -> None:
        for zone in old:
            del self._zones[zone]
            zone.merged_with.clear()
        for zone in new:
            self._zones[zone] = None
            for vertex in zone.vertices:
                self._owner[vertex] = zone

    def _borders(self, zone: _Zone) -> Counter[_Zone]:
        """The zones next to one, and the number of valves that part it from each."""
        owner, ways = self._owner, self._ways
        self._graph.supply.work += len(zone.vertices)
        return Counter(
            owner[other] for v in zone.vertices for other, _ in ways[v] if owner[other] is not zone
        )

    def _merge_down(self, count: int, cap: int, deadline: Deadline) -> list[_Zone]:
        """Merge until `count` valves are enough, passing `cap` only when nothing else is left."""
        order, made = counter(), []

        def entry(first: _Zone, second: _Zone, valves: int) -> _Merge:
            merged = self._merged(first, second)
            rise = (merged.cost - first.cost - second.cost) / valves
            return max(merged.loss, cap), rise, next(order), first, second, valves

        if self.count <= count:
            return []
        rank = {zone: n for n, zone in enumerate(self._zones)}
        heap = [
            entry(zone, other, valves)
            for zone in self._zones
            for other, valves in self._borders(zone).items()
            if rank[zone] < rank[other]
        ]
        heapify(heap)
        while self.count > count and heap:
            _, rise, _, first, second, valves = heappop(heap)
            if first in self._zones and second in self._zones:
                deadline.progress.check()
                made.append(merged := self._merged(first, second))
                self._replace((first, second), (merged,))
                self.count, self._valve_value = self.count - valves, max(rise, 0.0)
                for other, between in self._borders(merged).items():
                    heappush(heap, entry(merged, other, between))
        return made

    def _move_boundaries(self, zones: Iterable[_Zone], cap: int, limit: float) -> None:
        """Merge each zone with a neighbour and split them afresh, and go on wherever that gains."""
        pending = list(zones)
        while pending and self._graph.supply.work < limit:
            zone = pending.pop()
            borders = list(self._borders(zone).items()) if zone in self._zones else []
            self._random.shuffle(borders)
            for other, valves in borders:
                split = self._best_split(self._merged(zone, other), valves, cap)
                if split and self._key(split, cap) < self._key((zone, other, valves), cap):
                    self._replace((zone, other), split[:2])
                    self.count += split[2] - valves
                    pending += split[:2]
                    break

    def _key(self, split: _Split, cap: int) -> tuple[int, int]:
        first, second, valves = split
        cost = first.cost + second.cost + round(valves * self._valve_value)
        return max(first.loss, second.loss, cap), cost

    def _best_split(self, zone: _Zone, most: int, cap: int) -> _Split | None:
        """Split a zone with at most so many valves, by cutting a random spanning tree of it.

        Each cut is rated by the demand on its two sides, and the likeliest are worked out in full.
        """
        graph, supply = self._graph, self._graph.supply
        order, parent, crossing = self._spanning_tree(zone.vertices)
        length = {vertex: graph.length[vertex] for vertex in order}
        demand = {vertex: graph.demand[vertex] for vertex in order}
        rated = []
        for vertex in reversed(order[1:]):
            if supply.is_on_branch[vertex]:
                lower, upper = graph.demand_beyond[vertex], zone.loss
            else:
                for first in supply.branches_from(vertex):
                    demand[vertex] += graph.demand_beyond[first]
                lower = demand[vertex]
                upper = zone.loss - lower
                demand[parent[vertex]] += lower
            below = length[vertex]
            length[parent[vertex]] += below
            if (valves := crossing[vertex]) <= most:
                cost = below * lower + (zone.length - below) * upper + valves * self._valve_value
                worst = max(lower * bool(below), upper * (below < zone.length), cap)
                rated.append((worst, cost, vertex, valves))
        splits = []
        for _, _, top, valves in nsmallest(_CUTS_EVALUATED, rated):
            side = {top}
            for vertex in order:
                if parent[vertex] in side:
                    side.add(vertex)
            splits.append((self._zone(frozenset(side)), self._zone(zone.vertices - side), valves))
        return min(splits, key=lambda split: self._key(split, cap), default=None)

    def _spanning_tree(
        self, vertices: frozenset[int]
    ) -> tuple[list[int], dict[int, int], dict[int, int]]:
        """Grow a random tree from the vertex nearest a source.

        Returns the vertices with each after its parent, their parents, and the valves that would
        part each one's subtree from the rest. Each connection that is not in the tree has a bit,
        which cancels in a subtree that holds both its ends.
        """
        supply, draw = self._graph.supply, self._random.random
        supply.work += 6 * len(vertices)
        root = min(vertices, key=lambda vertex: (supply.depth[vertex], vertex))
        order, parent, way_in, bits = [], dict[int, int](), {}, dict.fromkeys(vertices, 0)
        frontier, bit, unpartable = [(-1, root, -1)], 1, 0
        while frontier:
            chosen = int(draw() * len(frontier))
            frontier[chosen], frontier[-1] = frontier[-1], frontier[chosen]
            origin, vertex, connection = frontier.pop()
            if vertex in parent:
                bits[origin] ^= bit
                bits[vertex] ^= bit
                unpartable |= 0 if self._is_site[connection] else bit
                bit <<= 1
                continue
            order.append(vertex)
            parent[vertex], way_in[vertex] = origin, connection
            for other, way in self._ways[vertex]:
                if other in vertices and other not in parent:
                    frontier.append((vertex, other, way))
        crossing = {}
        for vertex in reversed(order[1:]):
            can_part = self._is_site[way_in[vertex]] and not bits[vertex] & unpartable
            crossing[vertex] = 1 + bits[vertex].bit_count() if can_part else _FIXED
            bits[parent[vertex]] ^= bits[vertex]
        return order, parent, crossing
