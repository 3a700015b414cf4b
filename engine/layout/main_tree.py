"""Routes as a tree of stretches of main, with each customer's connection on one of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from .place import Customers
from .routing.chain import Routes
from .streets.graph import StreetGraph
from .streets.reach import feet_on_steps

NO_STRETCH = -1
_SHORTEST_M, _AT_JUNCTION_M = 1.0, 0.05


@dataclass(frozen=True)
class Offtake:
    """A steady flow in m³/s that leaves at a node, which must keep so much pressure in m."""

    flow: float
    pressure: float


@dataclass(frozen=True, eq=False)
class MainTree:
    """Stretches in depth-first order, each on one edge from `from_m` to `to_m` as water flows.

    A dead end has a node number of its own, after the graph's. A main that is given and closes a
    loop is a dead end here, and `closes_at` is the node that it really reaches.
    """

    graph: StreetGraph
    customers: Customers
    edge: Ints  # by stretch
    from_m: Floats
    to_m: Floats
    parent: Ints  # NO_STRETCH at a source
    start: Ints
    end: Ints
    closes_at: Ints
    stretch: Ints  # by customer; NO_STRETCH for one that is not connected
    along: Floats  # by customer: its connection's distance along its edge
    service: Floats  # by customer: the length of its service line
    offtakes: Mapping[int, Offtake] = field(default_factory=dict)  # by node of the graph

    @property
    def length(self) -> Floats:
        return np.asarray(np.abs(self.to_m - self.from_m))

    @cached_property
    def served(self) -> Ints:
        """The customers that are connected."""
        return np.flatnonzero(self.stretch != NO_STRETCH)

    @cached_property
    def offset(self) -> Floats:
        """For each of `served`: the distance from the start of its stretch."""
        own = self.stretch[self.served]
        return np.asarray(
            np.abs(self.along[self.served] - self.from_m[own]).clip(0, self.length[own])
        )

    @cached_property
    def connection_level(self) -> Floats:
        """For each of `served`: the ground at its connection."""
        return self.graph.levels_at(self.edge[self.stretch[self.served]], self.along[self.served])

    @cached_property
    def subtree_end(self) -> Ints:
        """By stretch: the position after the last stretch that it feeds."""
        return subtree_ends(self.parent)

    @cached_property
    def depth(self) -> Ints:
        """By stretch: how many lead to its end from the source."""
        return self.upstream_sum(np.ones(len(self.edge))).round().astype(np.int64)

    @cached_property
    def source_head(self) -> Floats:
        """By stretch: the head of its source."""
        heads = np.zeros(self.graph.node_count)
        heads[self.graph.source_nodes] = [source.head for source in self.graph.place.sources]
        return self.upstream_sum(np.where(self.parent == NO_STRETCH, heads[self.start], 0.0))

    def by_stretch(self, of_served: Floats) -> Floats:
        """Add up a value of the served customers on each stretch."""
        return np.asarray(np.bincount(self.stretch[self.served], of_served, len(self.edge)), float)

    def downstream_sum(self, values: Floats) -> Floats:
        """Add up a value of the stretches over each one and all that it feeds."""
        running = np.append(0.0, values.cumsum())
        return np.asarray(running[self.subtree_end] - running[:-1])

    def upstream_sum(self, values: Floats) -> Floats:
        """Add up a value of the stretches over each one and those that feed it."""
        ending = np.bincount(self.subtree_end, values, len(values) + 1)[:-1]
        return np.asarray((values - ending).cumsum())

    def without(self, customers: Flags | Ints) -> MainTree:
        """The tree without these customers, and without the mains that only they needed."""
        stretch = self.stretch.copy()
        stretch[customers] = NO_STRETCH
        return replace(self, stretch=stretch).trimmed()

    def trimmed(self) -> MainTree:
        """The tree with each dead end cut back to its last connection."""
        count, is_forced = len(self.edge), self.graph.is_forced[self.edge]
        is_forced = is_forced | np.isin(self.end, list(self.offtakes))
        is_kept = self.downstream_sum(self.by_stretch(np.ones(len(self.served))) + is_forced) > 0
        is_leaf = is_kept & ~is_forced & ~np.isin(np.arange(count), self.parent[is_kept])
        needed = np.full(count, _SHORTEST_M)
        np.maximum.at(needed, self.stretch[self.served], self.offset)
        is_cut = is_leaf & (needed < self.length - 1e-6)
        to_m = np.where(is_cut, self.from_m + np.sign(self.to_m - self.from_m) * needed, self.to_m)
        end = np.where(is_cut, self.graph.node_count, self.end)[is_kept]
        is_dead_end = end >= self.graph.node_count
        end[is_dead_end] = self.graph.node_count + np.arange(is_dead_end.sum())
        number = np.append(is_kept.cumsum() - 1, NO_STRETCH)
        return replace(
            self,
            edge=self.edge[is_kept],
            from_m=self.from_m[is_kept],
            to_m=to_m[is_kept],
            parent=number[self.parent[is_kept]],
            start=self.start[is_kept],
            end=end,
            closes_at=self.closes_at[is_kept],
            stretch=number[self.stretch],
        )


def subtree_ends(parents: Ints) -> Ints:
    """For items in depth-first order, the position after each one's last descendant.

    A root's parent is negative.
    """
    end, parent = list(range(1, len(parents) + 1)), parents.tolist()
    for n in reversed(range(len(end))):
        if parent[n] >= 0:
            end[parent[n]] = max(end[parent[n]], end[n])
    return np.array(end, dtype=np.int64)


def main_tree(graph: StreetGraph, customers: Customers, xyz: Floats, routes: Routes) -> MainTree:
    """Order the routes from their sources, and find where each service line meets its main.

    `xyz` are the customers' Cartesian positions, so that no CRS is used in a search's threads.
    """
    rows, stretch_of = _depth_first(graph, routes)
    edge, side, steps, parent, end, closes_at = np.array(rows, np.int64).reshape(-1, 6).T
    length = graph.length[edge]
    piped = length * steps / graph.steps[edge]
    from_m, to_m = np.where(side, length, 0.0), np.where(side, length - piped, piped)
    stretch, (along, service) = np.full(len(customers), NO_STRETCH), np.zeros((2, len(customers)))
    if len(served := np.flatnonzero(routes.edge >= 0)):
        on_edge, step = routes.edge[served], routes.step[served]
        feet = feet_on_steps(graph, xyz[served], on_edge, step)
        stretch[served] = stretch_of[on_edge, (step >= routes.stub[on_edge, 0]).astype(np.int64)]
        along[served], service[served] = feet.along, feet.distance
        # A connection at a junction belongs to the main that feeds it.
        own = stretch[served]
        is_at_start = (np.abs(feet.along - from_m[own]) < _AT_JUNCTION_M) & (
            parent[own] != NO_STRETCH
        )
        moved = served[is_at_start]
        stretch[moved] = parent[stretch[moved]]
        along[moved] = to_m[stretch[moved]]
    return MainTree(
        graph,
        customers,
        edge,
        from_m,
        to_m,
        parent,
        np.where(side, graph.end[edge], graph.start[edge]),
        end,
        closes_at,
        stretch,
        along,
        service,
    ).trimmed()


def _depth_first(graph: StreetGraph, routes: Routes) -> tuple[list[tuple[int, ...]], Ints]:
    """A row for each stretch, and the stretch of each stub as edges × 2 ends."""
    ends = np.column_stack([graph.start, graph.end]).tolist()
    stub, steps, feeds = routes.stub.tolist(), graph.steps.tolist(), routes.parent_edge.tolist()
    leaving: list[list[tuple[int, int]]] = [[] for _ in feeds]
    for edge in np.flatnonzero(routes.stub.any(axis=1)).tolist():
        if stub[edge][0] == steps[edge]:
            sides = [int(feeds[ends[edge][0]] == edge)]
        else:
            sides = [side for side in (0, 1) if stub[edge][side]]
        for side in sides:
            leaving[ends[edge][side]].append((edge, side))
    rows: list[tuple[int, ...]] = []
    stretch_of = np.full((len(steps), 2), NO_STRETCH)
    sources = dict.fromkeys(graph.source_nodes.tolist())
    waiting = [(*each, NO_STRETCH) for node in reversed(sources) for each in leaving[node]]
    while waiting:
        edge, side, parent = waiting.pop()
        far, is_whole = ends[edge][1 - side], stub[edge][0] == steps[edge]
        stretch_of[edge, slice(None) if is_whole else side] = len(rows)
        goes_on = feeds[far] == edge
        waiting += [(*each, len(rows)) for each in leaving[far] if goes_on]
        closes_at = far if is_whole and not goes_on else -1
        rows.append(
            (edge, side, stub[edge][side], parent, far if goes_on else len(feeds), closes_at)
        )
    return rows, stretch_of
