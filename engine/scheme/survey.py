"""The streets as a graph that reaches every source and tank site, with the buildings on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..layout.place import Place, Source, Way
from ..layout.streets.graph import MOST_STEPS, StreetGraph, street_graph
from ..layout.streets.joining import joined_to_streets
from ..layout.streets.reach import find_reach
from ..layout.supply_area import needed_heads
from ..model.arrays import Flags, Floats, Ints
from ..model.network import Point
from ..model.progress import Progress
from ..model.text import tr
from ..network.terrain.geodesy import to_cartesian
from ..network.topology.linework import Linework
from .sites import CLEAR_OF_SOURCES_M, is_clear, tank_sites
from .terms import SchemeProblem, SupplyPoint

_PUMPED_HEAD = 1e4  # m: above any ground, so that a way across country may climb
_NO_SPUR_M = 1.0
_OPEN_COUNTRY_M = 10.0  # from every street


@dataclass(frozen=True, eq=False)
class Connections:
    """The buildings within reach of a street, each at its nearest point, as parallel arrays."""

    building: Ints
    edge: Ints
    along: Floats
    service: Floats
    needed_head: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """`graph` has a node at each site, and its sources are those of the problem.

    `place` has the ways from the sources to the streets, but no spur to a site.
    """

    problem: SchemeProblem
    place: Place
    graph: StreetGraph
    connections: Connections
    site_nodes: Ints  # those that were looked for, besides the graph's own
    given_sites: Ints | None
    spurs: dict[int, Way]  # by node

    @cached_property
    def ground(self) -> Floats:
        return node_levels(self.graph)

    @cached_property
    def xyz(self) -> Floats:
        return to_cartesian(self.graph.points, self.place.crs)

    @cached_property
    def is_street_node(self) -> Flags:
        """Flags the nodes of the ways that a source can reach, away from the sources themselves."""
        graph = self.graph
        own = _open_edges(graph) & (graph.way < len(self.place.ways))
        flags = np.isin(np.arange(graph.node_count), [graph.start[own], graph.end[own]])
        away = cKDTree(self.xyz[graph.source_nodes]).query(self.xyz)[0]
        return np.asarray(flags & (away >= CLEAR_OF_SOURCES_M - 1))

    @cached_property
    def tank_nodes(self) -> Ints:
        """The nodes at which a tank may stand."""
        if self.given_sites is not None:
            return self.given_sites
        has_room = self.is_street_node & is_clear(self.problem, self.graph.points)
        nodes = np.union1d(np.flatnonzero(has_room), self.site_nodes)
        return np.setdiff1d(nodes[np.isfinite(self.ground[nodes])], self.graph.source_nodes)

    def supply_point(self, node: int, level: float, is_booster: bool = False) -> SupplyPoint:
        (x, y), ground = self.graph.points[node].tolist(), round(float(self.ground[node]), 2)
        level = max(round(level, 2), ground)
        return SupplyPoint((x, y), ground, level, self.spurs.get(node), is_booster)

    def node_of(self, point: SupplyPoint) -> int:
        return int(np.abs(self.graph.points - point.point).sum(axis=1).argmin())

    @cached_property
    def _streets(self) -> Linework:
        place = self.problem.place
        return Linework([way.points for way in place.ways], place.crs, Progress())

    def _shortcuts(self, spurs: Sequence[Way]) -> Iterator[Way]:
        """Yield straight ways from the sources to tanks, where they cross only open country."""
        crs = self.place.crs
        for spur, source in product(spurs, self.problem.sources):
            ends = np.array([source.point, spur.points[0]])
            length = float(np.linalg.norm(np.diff(to_cartesian(ends, crs), axis=0)))
            passed = np.linspace(ends[0], ends[1], int(length / _OPEN_COUNTRY_M) + 2)
            to_streets = self._streets.nearest(to_cartesian(passed, crs)).distance
            if to_streets.min() > _OPEN_COUNTRY_M and is_clear(self.problem, passed).all():
                yield replace(spur, points=ends)

    def graph_with(self, points: Sequence[SupplyPoint], progress: Progress) -> StreetGraph:
        """The streets with these spurs alone. Its sources are the points, then the real ones."""
        spurs = [point.spur for point in points if point.spur]
        place = self.place.with_ways([*spurs, *self._shortcuts(spurs)])
        anchors = (*(_anchor(point.point) for point in points), *place.sources)
        tolerance = self.problem.layout.tolerance
        return street_graph(replace(place, sources=anchors), tolerance, progress.muted())


def survey(problem: SchemeProblem, progress: Progress) -> Survey | None:
    """Join the sources to the streets and find the tank sites. None if no building is in reach."""
    progress.update(0.0, tr("Looking for tank sites"))
    terms = replace(problem.layout, longest_service=problem.reach)
    levels = problem.buildings.level
    usual = float(np.nanmedian(levels)) if np.isfinite(levels).any() else 0.0
    high = usual + terms.rules.min_pressure
    sources = tuple(
        Source(
            s.id, s.point, *[s.head if s.head > high and not s.is_borehole else _PUMPED_HEAD] * 2
        )
        for s in problem.sources
    )
    place = joined_to_streets(
        replace(problem.place, sources=sources), problem.buildings.points, terms, progress.muted()
    )
    streets = street_graph(place, terms.tolerance, progress.muted())
    is_open = _open_edges(streets)
    if not is_open.any() or not len(heads := _connect(problem, streets, is_open).needed_head):
        return None
    sites = tank_sites(problem, streets, is_open, heads)
    # A spur joins only its own street, as it is built only if its tank is.
    spur = replace(place.across_country, label=tr("the way to a tank"), is_grade_separated=True)
    spurs = {
        n: replace(spur, points=np.array([sites.points[n], sites.feet[n]]))
        for n in np.flatnonzero(sites.spur > min(_NO_SPUR_M, terms.tolerance)).tolist()
    }
    anchors = (*sources, *(_anchor((x, y)) for x, y in sites.points.tolist()))
    whole = replace(place.with_ways(list(spurs.values())), sources=anchors)
    graph = street_graph(whole, terms.tolerance, progress.muted())
    nodes = graph.source_nodes[len(sources) :]
    graph = with_sources(graph, sources, graph.source_nodes[: len(sources)])
    return Survey(
        problem,
        place,
        graph,
        _connect(problem, graph, _open_edges(graph) & (graph.way < len(place.ways))),
        nodes,
        None if problem.tank_sites is None else nodes[: len(problem.tank_sites)],
        {int(nodes[n]): way for n, way in spurs.items()},
    )


def with_sources(
    graph: StreetGraph, sources: Sequence[Source], nodes: Sequence[int] | Ints
) -> StreetGraph:
    """The same graph, with other sources at some of its nodes."""
    place = replace(graph.place, sources=tuple(sources))
    return replace(graph, place=place, source_nodes=np.array(nodes, dtype=np.int64))


def node_levels(graph: StreetGraph) -> Floats:
    """The ground at each node, or NaN at one that the DEM does not cover."""
    ground, levels = graph.ground, np.full(graph.node_count, np.nan)
    for nodes, at in ((graph.start, ground.first), (graph.end, ground.last)):
        np.fmax.at(levels, nodes, ground.level[at])
    return levels


def open_lengths(graph: StreetGraph, ceiling: float = np.inf) -> Floats:
    """Each edge's length, or infinity where it is barred or its ground rises above `ceiling`."""
    is_step = np.arange(MOST_STEPS) < graph.steps[:, None]
    is_shut = (graph.is_step_barred & is_step).any(axis=1)
    return np.where(is_shut | (graph.step_levels[1].max(axis=1) > ceiling), np.inf, graph.length)


def _anchor(point: Point) -> Source:
    return Source("", point, 0.0, 0.0)


def _open_edges(graph: StreetGraph) -> Flags:
    lengths = open_lengths(graph)
    distance = graph.shortest_paths(lengths, graph.source_nodes)[0]
    return np.asarray(np.isfinite(lengths) & np.isfinite(distance[graph.start]))


def _connect(problem: SchemeProblem, graph: StreetGraph, is_open: Flags) -> Connections:
    is_usable = is_open[:, None] & (np.arange(MOST_STEPS) < graph.steps[:, None])
    reach = find_reach(graph, problem.buildings.points, is_usable, problem.reach, Progress())
    order = np.lexsort((reach.distance.min(axis=1), reach.customer))
    best = order[np.diff(reach.customer[order], prepend=-1) > 0]
    building, edge, step = reach.customer[best], reach.edge[best], reach.distance[best].argmin(1)
    along = (step + 0.5) / graph.steps[edge] * graph.length[edge]
    own = problem.buildings.where(building)
    if problem.standpipes:
        own = replace(own, level=np.full(len(own), np.nan))
    needed = needed_heads(own, problem.layout, graph.levels_at(edge, along))
    return Connections(building, edge, along, reach.distance[best].min(axis=1), needed)
