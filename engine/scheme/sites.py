"""The points at which a tank could stand: beside a street, or on high ground near one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..layout.streets.graph import StreetGraph
from ..layout.streets.noding import points_along
from ..model.arrays import Flags, Floats, Ints
from ..model.errors import InputError, name_some
from ..model.text import tr
from ..network.terrain.geodesy import to_cartesian, units_per_metre
from ..network.topology.linework import concatenated_ranges
from .terms import SchemeProblem

CLEAR_OF_BUILDINGS_M, CLEAR_OF_SOURCES_M = 15.0, 8.0
AT_THE_SOURCE_M = 300.0  # the farthest that a spring's own tank goes for ground that it can fill
_MOST_SITES, _CELLS_ACROSS, _FINEST_CELL_M = 500, 200, 15.0
_LEAST_RISE_M = 1.5  # over the street, that is worth a spur
_SPUR_A_METRE_OF_HEIGHT = 20.0
_SMALLEST_SQUARE_M, _LEVEL_BAND_M = 120.0, 5.0
_HIGHEST_ABOVE_NEED_M = 50.0


@dataclass(frozen=True, eq=False)
class Sites:
    """Points as parallel arrays, each with its foot on the nearest street, `spur` m away."""

    points: Floats
    feet: Floats
    spur: Floats
    ground: Floats

    def where(self, keep: Flags | Ints) -> Sites:
        return Sites(*(values[keep] for values in vars(self).values()))

    def joined(self, other: Sites) -> Sites:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Sites(*map(np.concatenate, pairs))


def tank_sites(problem: SchemeProblem, graph: StreetGraph, is_open: Flags, needed: Floats) -> Sites:
    """The user's sites, or a few hundred that vary in place and level; and some at each source.

    `is_open` flags the edges that a source can reach, and `needed` has the buildings' heads.
    """
    streets = _on_streets(graph, is_open)
    at_sources = streets.where(_at_sources(problem, streets))
    if problem.tank_sites is not None:
        return _given(problem, problem.tank_sites, streets).joined(at_sources)
    sites = streets.joined(_on_high_ground(problem, streets))
    is_useful = (sites.ground + problem.works.max_tower > needed.min()) & (
        sites.ground < needed.max() + _HIGHEST_ABOVE_NEED_M
    )
    sites = sites.where(is_useful & is_clear(problem, sites.points))
    return _thinned(problem, sites).joined(at_sources)


def is_clear(problem: SchemeProblem, points: Floats) -> Flags:
    """Flag the points with room for a tank, away from buildings and barred areas."""
    crs = problem.place.crs
    homes = cKDTree(to_cartesian(problem.buildings.points, crs))
    has_room = homes.query(to_cartesian(points, crs))[0] >= CLEAR_OF_BUILDINGS_M
    return np.asarray(has_room & ~problem.place.in_barred_area(points))


def _on_streets(graph: StreetGraph, is_open: Flags) -> Sites:
    counts = graph.steps[is_open] + 1
    edge = np.repeat(np.flatnonzero(is_open), counts)
    along = concatenated_ranges(counts) / graph.steps[edge] * graph.length[edge]
    points = points_along(graph.linework, edge, along)
    return Sites(points, points, np.zeros(len(edge)), graph.levels_at(edge, along))


def _with_spurs(problem: SchemeProblem, points: Floats, streets: Sites) -> tuple[Sites, Floats]:
    """The points as sites, and the rise of each over its foot."""
    crs = problem.place.crs
    spur, foot = cKDTree(to_cartesian(streets.points, crs)).query(to_cartesian(points, crs))
    ground = problem.place.dem.sample(points, crs)
    return Sites(points, streets.points[foot], spur, ground), ground - streets.ground[foot]


def _given(problem: SchemeProblem, points: Floats, streets: Sites) -> Sites:
    sites = _with_spurs(problem, points, streets)[0]
    if len(lacking := np.flatnonzero(np.isnan(sites.ground))):
        message = tr(
            "The DEM does not cover the tank sites numbered {sites}. Move them, or use a DEM that "
            "does.",
            sites=name_some(str(n + 1) for n in lacking.tolist()),
        )
        raise InputError(message)
    return sites


def _on_high_ground(problem: SchemeProblem, streets: Sites) -> Sites:
    longest, scale = (
        problem.works.longest_spur,
        units_per_metre(streets.points[0], problem.place.crs),
    )
    low = streets.points.min(axis=0) - longest * scale
    extent = (streets.points.max(axis=0) - low) / scale + longest
    cell = max(float(extent.max()) / _CELLS_ACROSS, _FINEST_CELL_M)
    cells = np.indices((extent / cell + 1).astype(np.int64)).reshape(2, -1).T
    sites, rise = _with_spurs(problem, low + cells * cell * scale, streets)
    return sites.where((rise >= _LEAST_RISE_M) & (sites.spur <= longest))


def _thinned(problem: SchemeProblem, sites: Sites) -> Sites:
    """Keep the best site of each square and band of level: high, and near its street."""
    if not len(sites.spur):
        return sites
    metres = sites.points / units_per_metre(sites.points[0], problem.place.crs)
    order = np.argsort(sites.spur - _SPUR_A_METRE_OF_HEIGHT * sites.ground, kind="stable")
    # A site far from the streets is seldom chosen, so the squares there are larger.
    square = _SMALLEST_SQUARE_M * 2 ** np.floor(np.log2(1 + sites.spur / 150.0))
    coarseness = 1.0
    while True:
        band = sites.ground / (_LEVEL_BAND_M * np.sqrt(coarseness))
        keys = np.floor(np.column_stack([metres / (coarseness * square[:, None]), band, square]))
        first = np.unique(keys[order], axis=0, return_index=True)[1]
        if len(first) <= _MOST_SITES:
            return sites.where(order[first])
        coarseness *= 1.25


def _at_sources(problem: SchemeProblem, streets: Sites) -> Ints:
    """For each source: the nearest point, and the nearest few that it could fill by gravity."""
    crs, chosen = problem.place.crs, set[int]()
    xyz = to_cartesian(streets.points, crs)
    for source in problem.sources:
        away = np.linalg.norm(xyz - to_cartesian(np.array([source.point]), crs), axis=1)
        near = np.flatnonzero((away >= CLEAR_OF_SOURCES_M) & (away <= AT_THE_SOURCE_M))
        near = near[away[near].argsort()]
        chosen.update(near[:1].tolist())
        for fall in () if source.is_borehole else (0.5, 2.0):
            is_lower = streets.ground[near] + problem.works.inlet_pressure + fall <= source.head
            chosen.update(near[is_lower][:1].tolist())
    return np.array(sorted(chosen), dtype=np.int64)
