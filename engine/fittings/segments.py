"""The segments that valves divide a network into, and the demand that a repair in each shuts off.

A segment is all that is reached without passing a valve (Walski 1993). Its repair also cuts off
whatever is fed only through it (Jun and Loganathan 2007).
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..hydraulics.branches import is_shut
from ..hydraulics.reachability import is_one_way
from ..model.network import Pump
from .customers import Customers
from .mains import MainPoint, MainsNetwork
from .supply import SupplyGraph

# Sums are kept in whole numbers of these, so that equal shut-offs compare as equal.
FLOW_STEP, LENGTH_STEP = 1e-13, 1e-3  # m³/s, m
_WORST_SHARE = 0.1


class Connection(NamedTuple):
    """Where two vertices meet. One that has a `point` can hold a valve."""

    start: int
    end: int
    is_one_way: bool
    point: MainPoint | None


class MainPart(NamedTuple):
    """A stretch of a main, between two shares of its length."""

    main: int
    low: float
    high: float


@dataclass(frozen=True)
class ValvedSegment:
    """A segment with some pipe in it. `loss` is in FLOW_STEP, and `length` in LENGTH_STEP.

    `shut` is what its repair must empty: itself, and whatever feeds it through a pump, check valve
    or reducing valve with no isolation valve between.
    """

    vertices: frozenset[int]
    shut: frozenset[int]
    length: int
    loss: int


@dataclass(frozen=True)
class ShutoffFigures:
    """The demand in m³/s that one repair shuts off, if every metre is as likely to break."""

    worst: float
    mean: float
    worst_tenth: float  # the mean over the tenth of the length whose repair shuts off most
    length_at_worst: float  # m of main whose repair shuts off `worst`


class IsolationGraph:
    """A network whose vertices are its nodes, then the parts of its mains between `points`.

    A set of valves is a set of positions in `connections`. There is no connection at a `closed`
    point, nor in the middle of a closed pipe that has none. A pump that is off can be started, so
    it passes water.
    """

    def __init__(
        self,
        mains: MainsNetwork,
        customers: Customers,
        points: Iterable[MainPoint],
        closed: Collection[MainPoint] = (),
    ) -> None:
        self.mains, self.node_count = mains, len(mains.network.nodes)
        with_closed = {point.main for point in closed}
        self.closed = set(closed) | {
            MainPoint(n, 0.5)
            for n in range(len(mains.mains))
            if mains.pipe(n).closed and n not in with_closed
        }
        self.parts: list[MainPart] = []
        self.parts_of: list[range] = []  # by main, the vertices of its parts
        self.connections: list[Connection] = []
        self._connect([*points, *self.closed])
        self.connection_at = {c.point: n for n, c in enumerate(self.connections) if c.point}
        count = self.node_count + len(self.parts)
        # By vertex, each neighbour and the connection to it.
        self.neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        self.feeders: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        self.outlets: list[list[int]] = [[] for _ in range(count)]
        for n, (start, end, is_one_way_, _) in enumerate(self.connections):
            for tail, head in ((start, end), (end, start)):
                self.neighbours[tail].append((head, n))
                if tail == start or not is_one_way_:
                    self.feeders[head].append((tail, n))
                    self.outlets[tail].append(head)
        self.sources = [n for n, node in enumerate(mains.network.nodes) if node.is_source]
        self.supply = SupplyGraph(self.outlets, self.sources)
        self._weigh(customers)

    def _connect(self, points: Iterable[MainPoint]) -> None:
        network, cuts = self.mains.network, defaultdict[int, set[float]](set)
        for point in points:
            cuts[point.main].add(point.share)
        for n, main in enumerate(self.mains.mains):
            shares, first = sorted(cuts[n] | {0.0, 1.0}), self.node_count + len(self.parts)
            self.parts += [MainPart(n, *span) for span in pairwise(shares)]
            self.parts_of.append(range(first, first + len(shares) - 1))
            chain = pairwise([main.start, *self.parts_of[n], main.end])
            self.connections += [
                Connection(*ends, self.mains.pipe(n).check_valve and not share, MainPoint(n, share))
                for ends, share in zip(chain, shares, strict=True)
                if (n, share) not in self.closed
            ]
        for n, link in enumerate(network.links[len(network.pipes) :], len(network.pipes)):
            if isinstance(link, Pump) or not is_shut(link):
                self.connections.append(Connection(*network.link_ends[n], is_one_way(link), None))

    def _weigh(self, customers: Customers) -> None:
        along, mains = customers.along_mains.tolist(), self.mains.mains
        demand = customers.at_nodes.tolist() + [along[n] * (b - a) for n, a, b in self.parts]
        self.building_vertices = [self.vertex_at(b.tap) for b in customers.buildings]
        buildings = [0] * len(demand)
        for vertex, own in zip(self.building_vertices, customers.of_buildings, strict=True):
            demand[vertex] += float(own)
            buildings[vertex] += 1
        is_supplied = list(map(self.supply.is_supplied, range(len(demand))))
        self.demand = [round(q / FLOW_STEP) * k for q, k in zip(demand, is_supplied, strict=True)]
        self.buildings = [count * k for count, k in zip(buildings, is_supplied, strict=True)]
        self.length = [0] * self.node_count + [
            max(round(mains[n].length * (b - a) / LENGTH_STEP), 1) for n, a, b in self.parts
        ]
        self.demand_beyond = self.supply.subtree_totals(self.demand)
        self._buildings_beyond = self.supply.subtree_totals(self.buildings)

    def part(self, vertex: int) -> MainPart:
        """The stretch of main that a vertex is. It must not be a node."""
        return self.parts[vertex - self.node_count]

    def vertex_at(self, point: MainPoint) -> int:
        """The part of a main that a point lies on."""
        parts = self.parts_of[point.main]
        return parts[bisect_left(parts, point.share, key=lambda vertex: self.part(vertex).high)]

    def valves_at(self, points: Iterable[MainPoint]) -> frozenset[int]:
        """The connections at these points, less any that are closed."""
        return frozenset(self.connection_at[p] for p in points if p in self.connection_at)

    def to_empty(self, broken: Iterable[int], valves: Set[int]) -> frozenset[int]:
        """The vertices from which water can reach the broken ones without passing a valve."""
        found = set(broken)
        pending = list(found)
        for vertex in pending:
            for feeder, connection in self.feeders[vertex]:
                if feeder not in found and connection not in valves:
                    found.add(feeder)
                    pending.append(feeder)
        return frozenset(found)

    def loss(self, shut: Set[int]) -> int:
        """The demand that goes dry while a connected set of vertices is shut, in FLOW_STEP."""
        dry, branches = self.supply.cut_off(shut)
        own, beyond = self.demand.__getitem__, self.demand_beyond.__getitem__
        return sum(map(own, dry)) + sum(map(beyond, branches))

    def buildings_lost(self, shut: Set[int]) -> int:
        """The number of buildings that go dry while a connected set of vertices is shut."""
        dry, branches = self.supply.cut_off(shut)
        own, beyond = self.buildings, self._buildings_beyond
        return sum(own[v] for v in dry) + sum(beyond[v] for v in branches)

    def components(self, barriers: Set[int]) -> list[frozenset[int]]:
        """The sets of vertices that are joined, either way, without passing these connections."""
        seen, found = [False] * len(self.neighbours), []
        for start in range(len(seen)):
            if not seen[start]:
                seen[start], members = True, [start]
                for vertex in members:
                    for other, connection in self.neighbours[vertex]:
                        if not seen[other] and connection not in barriers:
                            seen[other] = True
                            members.append(other)
                found.append(frozenset(members))
        self.supply.work += len(seen)
        return found

    def segments(self, valves: Set[int]) -> list[ValvedSegment]:
        """The segments that these valves make, the one with the worst shut-off first."""
        one_way = {n for n, connection in enumerate(self.connections) if connection.is_one_way}
        found = []
        for vertices in self.components(one_way.union(valves)):
            if length := sum(map(self.length.__getitem__, vertices)):
                shut = self.to_empty(vertices, valves) if one_way else vertices
                found.append(ValvedSegment(vertices, shut, length, self.loss(shut)))
        return sorted(found, key=lambda segment: (-segment.loss, -segment.length))


def shutoff_figures(segments: list[ValvedSegment]) -> ShutoffFigures:
    """Sum up segments that are in order, the worst first."""
    whole, worst = sum(segment.length for segment in segments), segments[0].loss
    left, in_tenth = whole * _WORST_SHARE, 0.0
    for segment in segments:
        in_tenth += segment.loss * min(segment.length, left)
        left -= min(segment.length, left)
    return ShutoffFigures(
        worst * FLOW_STEP,
        sum(segment.loss * segment.length for segment in segments) / whole * FLOW_STEP,
        in_tenth / (whole * _WORST_SHARE) * FLOW_STEP,
        sum(s.length for s in segments if is_as_large(s.loss, worst)) * LENGTH_STEP,
    )


def is_as_large(loss: float, other: float) -> bool:
    """Whether a loss reaches another, but for the rounding of each vertex's demand."""
    return loss * 1_000_000 >= other * 999_999
