"""The ways that join sources, given mains and outlying streets to the other streets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ...model.arrays import Flags, Floats, Ints
from ...model.progress import Progress
from ...model.text import tr
from ...network.terrain.geodesy import to_cartesian
from ...network.topology.linework import Linework
from ..place import FLATTEST_GRADIENT, LayoutTerms, Place, Way
from .across_country import GradeLine, ways_across_country
from .noding import connected_parts, node_ways, points_along

_BESIDE_STREET_M = 15.0  # a main or a source that is this near a street is joined straight to it


def joined_to_streets(
    place: Place, customers: Floats, terms: LayoutTerms, progress: Progress
) -> Place:
    """Add the links that a main may take off the streets. The search decides which are built."""
    place = place.with_ways(_links_to_given_mains(place, terms, progress))
    parts = _Parts(place, customers, terms, progress)
    if ways := _ways_from_sources(parts, customers, progress):
        parts = _Parts(place.with_ways(ways), customers, terms, progress)
    return parts.place.with_ways(_bridges(parts, progress))


def _link(place: Place, points: Floats, label: str) -> Way:
    return replace(place.across_country, points=points, label=label)


class _Parts:
    """The connected parts of the ways that are not barred, and the customers near each."""

    def __init__(
        self, place: Place, customers: Floats, terms: LayoutTerms, progress: Progress
    ) -> None:
        self.place, self.terms = place, terms
        self.ways = [way for way in place.ways if not way.is_barred]
        anchors = np.array([source.point for source in place.sources])
        self.noded = noded = node_ways(
            self.ways, anchors, place.crs, terms.tolerance, progress.muted()
        )
        self.of_node = connected_parts(noded.start, noded.end, len(noded.points))
        self.of_way = np.full(len(self.ways), -1)
        self.of_way[noded.way] = self.of_node[noded.start]
        near = noded.linework.near(to_cartesian(customers, place.crs), terms.longest_service)
        self.customer, self.part_near = near.point, self.of_way[near.line]
        self.given = self.of_way[[way.is_required or bool(way.existing) for way in self.ways]]

    def lines(self, is_wanted: Flags, progress: Progress) -> Linework:
        """The flagged ways."""
        ways = [way.points for way, wanted in zip(self.ways, is_wanted, strict=True) if wanted]
        return Linework(ways, self.place.crs, progress)


def _links_to_given_mains(place: Place, terms: LayoutTerms, progress: Progress) -> list[Way]:
    """A main is seldom drawn on its street's centre line, so the street's junctions join it."""
    mains = [way.points for way in place.ways if way.is_required or way.existing]
    streets = [way for way in place.ways if not (way.is_required or way.existing or way.is_barred)]
    if not (mains and streets):
        return []
    nodes = node_ways(streets, np.zeros((0, 2)), place.crs, terms.tolerance, progress.muted())
    given = Linework(mains, place.crs, progress)
    ends = given.vertices[np.append(given.first, given.last)]
    links = []
    for points, lines in ((nodes.points, given), (ends, nodes.linework)):
        near = lines.nearest(to_cartesian(points, place.crs), _BESIDE_STREET_M)
        near = near[(near.distance > terms.tolerance) & (near.distance <= _BESIDE_STREET_M)]
        links += list(np.stack([points[near.point], points_along(lines, near.line, near.along)], 1))
    return [_link(place, line, tr("a link to a main")) for line in links]


def _ways_from_sources(parts: _Parts, customers: Floats, progress: Progress) -> list[Way]:
    """Join each source that is on no street with customers to such streets."""
    place, ways = parts.place, []
    has_customers = np.isin(parts.of_way, parts.part_near)
    if not has_customers.any():
        return []
    counts = np.bincount(parts.part_near[parts.part_near >= 0])
    targets = [parts.lines(has_customers, progress)]
    if (counts > 0).sum() > 1:  # the nearest street may be a stray one
        targets.append(parts.lines(parts.of_way == counts.argmax(), progress))
    for source, node in zip(place.sources, parts.noded.anchors.tolist(), strict=True):
        if parts.of_node[node] in parts.part_near:
            continue
        label = tr("the way across country from source {source}", source=source.id)
        at, grade = np.array([source.point]), GradeLine(source.head, FLATTEST_GRADIENT)
        for streets in targets:
            near = streets.nearest(to_cartesian(at, place.crs))
            lines = [np.vstack([at, points_along(streets, near.line, near.along)])]
            if near.distance[0] > _BESIDE_STREET_M:
                centre = np.median(customers, axis=0)
                found = ways_across_country(place, source.point, streets, centre, grade, progress)
                lines = found or lines  # so that its customers are found too high, not cut off
            ways += [_link(place, line, label) for line in lines]
    return ways


def _bridges(parts: _Parts, progress: Progress) -> list[Way]:
    """Bridge the shortest gaps that bring water to a street with customers who have no other."""
    noded, place, longest = parts.noded, parts.place, parts.terms.longest_link
    fed = parts.of_node[noded.anchors]
    is_reached = np.isin(parts.customer, parts.customer[np.isin(parts.part_near, fed)])
    wanted = set(np.append(parts.part_near[~is_reached], parts.given).tolist()) - {
        *fed.tolist(),
        -1,
    }
    if not (wanted and longest):
        return []
    points = np.concatenate([noded.linework.vertices[noded.linework.is_drawn], noded.points])
    own = np.append(parts.of_way[noded.linework.line[noded.linework.is_drawn]], parts.of_node)
    outside = np.flatnonzero(~np.isin(own, fed) & (own >= 0))
    near = noded.linework.near(to_cartesian(points[outside], place.crs), longest)
    near = near[
        (parts.of_way[near.line] != own[outside[near.point]]) & (parts.of_way[near.line] >= 0)
    ]
    gaps = np.stack(
        [points[outside[near.point]], points_along(noded.linework, near.line, near.along)], 1
    )
    is_open = ~place.in_barred_area(gaps.mean(axis=1))
    ends = np.column_stack([own[outside[near.point]], parts.of_way[near.line]])
    progress.check()
    chosen = _spanning_gaps(ends[is_open], fed, wanted)
    return [_link(place, gaps[is_open][n], tr("a link between streets")) for n in chosen]


def _spanning_gaps(ends: Ints, fed: Ints, wanted: set[int]) -> list[int]:
    """Kruskal's tree over gaps that are in order of length, less those that lead to no `wanted`."""
    groups, chosen = DisjointSet([*np.unique(ends).tolist(), *fed.tolist()]), dict[int, list[int]]()
    for part in fed.tolist():
        groups.merge(part, int(fed[0]))
    for n, (a, b) in enumerate(ends.tolist()):
        if groups.merge(a, b):
            chosen[n] = [a, b]
    needed = wanted | set(fed.tolist())
    while True:
        degree = np.bincount([part for pair in chosen.values() for part in pair])
        idle = [
            n for n, pair in chosen.items() if any(degree[p] == 1 and p not in needed for p in pair)
        ]
        if not idle:
            return list(chosen)
        chosen = {n: pair for n, pair in chosen.items() if n not in idle}
