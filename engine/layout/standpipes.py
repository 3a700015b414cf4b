"""Siting public standpipes, so that everyone is within a walk of one that is not overcrowded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.arrays import Flags, Floats, Ints
from ..model.progress import Progress
from ..model.text import tr
from ..network.terrain.geodesy import to_cartesian
from ..network.topology.linework import concatenated_ranges
from .place import LayoutTerms
from .streets.graph import NO_EDGE, STEP_M
from .streets.noding import points_along
from .supply_area import Omission, SupplyArea

_SITES_A_WALK, _MOST_SITES = 12, 6000
_SPARE_HEAD_M = 2.0
_CELLS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class StandpipeRules:
    """How far people may walk, in m, how many may share a standpipe, and what one costs."""

    walking_distance: float
    most_users: float
    price: float


@dataclass(frozen=True, eq=False)
class Standpipes:
    """Their points and ground, and each building's standpipe, or -1, with the walk to it in m."""

    points: Floats
    level: Floats
    standpipe: Ints
    walk: Floats
    omitted: Mapping[int, Omission]


def site_standpipes(
    area: SupplyArea,
    buildings: Floats,
    people: Floats,
    rules: StandpipeRules,
    terms: LayoutTerms,
    progress: Progress,
) -> Standpipes:
    """Cover the buildings from the farthest inwards, which leaves no stragglers behind.

    Each time, the site is the one that serves most people for its price and its new main. People
    walk to the nearest street, and then along the streets, barred ones included.
    """
    progress.update(0.0, tr("Siting the standpipes"))
    graph, walking = area.graph, _Walks(area, buildings, rules.walking_distance)
    level = graph.levels_at(walking.edge, walking.along)
    is_reached = area.is_step_reached[walking.edge, graph.step_of(walking.edge, walking.along)]
    has_head = level + terms.rules.min_pressure + _SPARE_HEAD_M <= area.edge_head[walking.edge]
    sites = np.flatnonzero(is_reached & has_head)
    walks = walking.to_sites(sites, progress.part(0.0, 0.5))
    cover = _Cover(area, walking.edge[sites], walking.along[sites], walks, people, rules, terms)
    cover.fill(progress.part(0.5, 0.95))
    cover.improve()
    used, standpipe = np.unique(np.append(-1, cover.site), return_inverse=True)
    chosen, left = sites[used[1:]], np.flatnonzero(cover.site < 0)
    is_near = walking.nearest(np.flatnonzero(is_reached)) <= rules.walking_distance
    is_on_street = walking.to_street <= rules.walking_distance
    reasons = dict.fromkeys(left.tolist(), Omission.TOO_REMOTE)
    reasons |= dict.fromkeys(left[is_on_street[left]].tolist(), Omission.CUT_OFF)
    reasons |= dict.fromkeys(left[is_near[left]].tolist(), Omission.TOO_HIGH)
    return Standpipes(
        points_along(graph.linework, walking.edge[chosen], walking.along[chosen]),
        level[chosen],
        standpipe[1:] - 1,
        cover.walk,
        reasons,
    )


class _Walks:
    """A graph of the streets with a possible site at every few metres, and the buildings on it."""

    def __init__(self, area: SupplyArea, buildings: Floats, longest: float) -> None:
        graph, self._longest = area.graph, longest
        spacing = max(longest / _SITES_A_WALK, graph.length.sum() / _MOST_SITES, STEP_M)
        counts = np.ceil(graph.length / spacing).astype(np.int64)
        self.edge, rank = np.repeat(np.arange(len(counts)), counts), concatenated_ranges(counts)
        gap = (graph.length / counts)[self.edge]
        self.along = (rank + 0.5) * gap
        site, is_last = np.arange(len(rank)), rank == counts[self.edge] - 1
        ahead = np.where(is_last, len(site) + graph.end[self.edge], site + 1)
        first = np.flatnonzero(rank == 0)
        near = graph.linework.nearest(to_cartesian(buildings, graph.place.crs))
        self.to_street, self._first_building = near.distance, len(site) + graph.node_count
        home = self._first_building + np.arange(len(buildings))
        # A building is joined to the sites or nodes on either side of it, and only walked from.
        before = np.floor(near.along / graph.length[near.line] * counts[near.line] - 0.5).astype(
            np.int64
        )
        own, length = first[near.line] + before, graph.length[near.line]
        at_start, at_end = before < 0, before >= counts[near.line] - 1
        behind = np.where(at_start, len(site) + graph.start[near.line], own)
        onward = np.where(at_end, len(site) + graph.end[near.line], own + 1)
        back = near.along - np.where(at_start, 0.0, self.along[own.clip(0)])
        forth = np.where(at_end, length, self.along[(own + 1).clip(0, len(site) - 1)]) - near.along
        a = np.append(site, first)
        b = np.append(ahead, len(site) + graph.start)
        lengths = np.append(np.where(is_last, gap / 2, gap), gap[first] / 2)
        weights = [lengths, lengths, near.distance + back, near.distance + forth]
        ends = np.concatenate([a, b, behind, onward]), np.concatenate([b, a, home, home])
        size = self._first_building + len(buildings)
        self._graph = csr_matrix((np.concatenate(weights).clip(1e-6), ends), shape=(size, size))

    def nearest(self, sites: Ints) -> Floats:
        """Each building's walk to the nearest of some sites."""
        if not len(sites):
            return np.full(len(self.to_street), np.inf)
        return np.asarray(
            dijkstra(self._graph, indices=sites, min_only=True)[self._first_building :]
        )

    def to_sites(self, sites: Ints, progress: Progress) -> csr_matrix:
        """The walks that are short enough, as sites × buildings."""
        rows, columns, lengths = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0)]
        batch = max(_CELLS_AT_ONCE // self._graph.shape[0], 1)
        for first in range(0, len(sites), batch):
            progress.check()
            progress.update(first / len(sites))
            found = dijkstra(self._graph, indices=sites[first : first + batch], limit=self._longest)
            site, building = np.nonzero(np.isfinite(found[:, self._first_building :]))
            rows.append(first + site)
            columns.append(building)
            lengths.append(found[site, self._first_building + building])
        positions = np.concatenate(rows), np.concatenate(columns)
        return csr_matrix((np.concatenate(lengths), positions), (len(sites), len(self.to_street)))


class _Cover:
    """Buildings being assigned to sites. A building of too many people has a site to itself."""

    def __init__(
        self,
        area: SupplyArea,
        edge: Ints,
        along: Floats,
        walks: csr_matrix,
        people: Floats,
        rules: StandpipeRules,
        terms: LayoutTerms,
    ) -> None:
        self._graph, self._edge, self._along = area.graph, edge, along
        self._by_site, self._by_building = walks, csc_matrix(walks)
        self._people, self._rules = people.clip(0, rules.most_users), rules
        cheapest = min(size.cost_per_m for size in terms.catalogue.sizes if size.nominal > 0)
        self._unit_price = cheapest * area.graph.of_ways("price_factor") + area.graph.of_ways(
            "extra_price"
        )
        self._unit_price[area.graph.is_forced] = 0.0
        self._cost = np.where(area.is_passable, self._unit_price * area.graph.length, np.inf)
        self._is_piped: Flags = np.isin(np.arange(area.graph.node_count), area.graph.source_nodes)
        self.site, self.walk = np.full(len(people), -1), np.full(len(people), np.nan)
        self._users = np.zeros(len(edge))

    def _main_costs(self) -> tuple[Floats, Ints, Ints]:
        """By site, the cost of a main to it and the node that it comes by; and the ways back."""
        graph, edge = self._graph, self._edge
        cost, towards = graph.shortest_paths(self._cost, np.flatnonzero(self._is_piped))
        from_start = cost[graph.start[edge]] + self._unit_price[edge] * self._along
        from_end = cost[graph.end[edge]] + self._unit_price[edge] * (
            graph.length[edge] - self._along
        )
        node = np.where(from_start <= from_end, graph.start[edge], graph.end[edge])
        is_on_main = self._cost[edge] == 0
        return np.where(is_on_main, cost[node], np.minimum(from_start, from_end)), node, towards

    def _sites_of(self, building: int) -> tuple[Ints, Floats]:
        own = slice(*self._by_building.indptr[building : building + 2])
        return self._by_building.indices[own], self._by_building.data[own]

    def fill(self, progress: Progress) -> None:
        """Open sites until every building that can walk to one has one."""
        graph, main_cost = self._graph, self._main_costs()[0]
        remoteness = np.array(
            [main_cost[self._sites_of(n)[0]].min(initial=np.inf) for n in range(len(self.site))]
        )
        order = np.argsort(-remoteness, kind="stable")[np.isinf(remoteness).sum() :]
        covers = csr_matrix(
            (np.ones(self._by_site.nnz), self._by_site.indices, self._by_site.indptr),
            self._by_site.shape,
        )
        for done, building in enumerate(order.tolist()):
            if self.site[building] >= 0 or self._move(building, np.inf):
                continue
            progress.check()
            progress.update(done / len(order))
            sites = self._sites_of(building)[0]
            if not len(sites := sites[self._users[sites] == 0]):
                continue
            main_cost, node, towards = self._main_costs()
            served = (covers[sites] @ (self._people * (self.site < 0))).clip(
                1e-9, self._rules.most_users
            )
            site = int(sites[((self._rules.price + main_cost[sites] + 1e-9) / served).argmin()])
            own = slice(*self._by_site.indptr[site : site + 2])
            near, walks = self._by_site.indices[own], self._by_site.data[own]
            for n in np.lexsort((-remoteness[near], near != building)).tolist():
                if self.site[near[n]] < 0 and self._has_room(site, near[n]):
                    self._assign(near[n], site, walks[n])
            at = int(node[site])
            while towards[at] != NO_EDGE:
                self._is_piped[at], self._cost[towards[at]] = True, 0.0
                at = int(graph.start[towards[at]] + graph.end[towards[at]] - at)

    def _has_room(self, site: Ints | int, building: int) -> Flags:
        return np.asarray(
            self._users[site] + self._people[building] <= self._rules.most_users + 1e-6
        )

    def _assign(self, building: int, site: int, walk: float) -> None:
        if self.site[building] >= 0:
            self._users[self.site[building]] -= self._people[building]
        self._users[site] += self._people[building]
        self.site[building], self.walk[building] = site, walk

    def _move(self, building: int, longest: float) -> bool:
        """Move a building to the nearest other open site with room, within `longest` m."""
        sites, walks = self._sites_of(building)
        is_free = (
            (self._users[sites] > 1e-9)
            & self._has_room(sites, building)
            & (sites != self.site[building])
        )
        walks = np.where(is_free & (walks < longest), walks, np.inf)
        if np.isinf(walks).all():
            return False
        self._assign(building, int(sites[walks.argmin()]), float(walks.min()))
        return True

    def improve(self) -> None:
        """Close each site whose users all fit elsewhere, and then shorten the walks."""
        opened = np.flatnonzero(self._users > 1e-9)
        for site in opened[self._users[opened].argsort(kind="stable")].tolist():
            before = self.site.copy(), self.walk.copy(), self._users.copy()
            if not all(self._move(n, np.inf) for n in np.flatnonzero(self.site == site).tolist()):
                self.site, self.walk, self._users = before
        for _ in range(2):
            for building in np.argsort(-self.walk, kind="stable")[
                : (self.site >= 0).sum()
            ].tolist():
                self._move(building, self.walk[building])
