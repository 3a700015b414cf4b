"""The graph that routes are chosen on: short edges, each in equal steps, with their ground."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Flags, Floats, Ints
from ...model.progress import Progress
from ...network.terrain.ground_sections import ground_sections
from ...network.terrain.sections import LongSections
from ...network.topology.linework import Linework, concatenated_ranges
from ..place import Place, Way
from .noding import NodedWays, chainage, node_ways, points_along

STEP_M = 10.0  # a main may end at any step
MOST_STEPS = 16
NO_EDGE = -1
_GREATEST_RELIEF_M = 12.0  # of an edge
_LONGEST_DEM_GAP_M, _LONGEST_DEM_GAP_CELLS = 50.0, 4
_SAME_VERTEX_M = 1e-3
_AREA_SAMPLE_M = 2.5


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """Edges as parallel arrays. Line n of `linework` and of `ground` is edge n, from its start.

    An edge that the DEM does not cover has NaN for its levels.
    """

    place: Place
    start: Ints
    end: Ints
    way: Ints
    steps: Ints
    linework: Linework  # has a vertex at every step
    is_bend: Flags  # by vertex of the linework: it was drawn, rather than added at a step
    ground: LongSections  # has a point at every step
    points: Floats  # by node
    source_nodes: Ints

    @property
    def length(self) -> Floats:
        return np.asarray(self.linework.lengths)

    @property
    def node_count(self) -> int:
        return len(self.points)

    @cached_property
    def ways(self) -> list[Way]:
        """Each edge's way."""
        return [self.place.ways[n] for n in self.way.tolist()]

    def of_ways(self, name: str) -> Floats:
        """An attribute of the ways, as an array by edge."""
        return np.asarray(np.array([getattr(way, name) for way in self.place.ways])[self.way])

    @cached_property
    def is_existing(self) -> Flags:
        return np.array([way.existing is not None for way in self.ways], dtype=bool)

    @cached_property
    def is_forced(self) -> Flags:
        """Flags the edges of mains that exist or must be built."""
        return np.asarray(self.of_ways("is_required").astype(bool) | self.is_existing)

    def step_of(self, edge: Ints, along: Floats) -> Ints:
        """The step that holds each distance along an edge."""
        step = (along / self.length[edge] * self.steps[edge]).astype(np.int64)
        return np.asarray(np.clip(step, 0, self.steps[edge] - 1))

    @cached_property
    def step_levels(self) -> tuple[Floats, Floats]:
        """The lowest and the highest ground of each step, as edges × steps padded with ±inf."""
        ground, shape = self.ground, (len(self.start), MOST_STEPS)
        lowest, highest = np.full(shape, np.inf), np.full(shape, -np.inf)
        for nudge in (-_SAME_VERTEX_M, _SAME_VERTEX_M):  # a point between steps belongs to both
            at = ground.line, self.step_of(ground.line, ground.along + nudge)
            np.minimum.at(lowest, at, np.nan_to_num(ground.level, nan=-np.inf))
            np.maximum.at(highest, at, np.nan_to_num(ground.level, nan=np.inf))
        return lowest, highest

    @cached_property
    def is_off_dem(self) -> Flags:
        return np.bincount(self.ground.line, np.isnan(self.ground.level), len(self.start)) > 0

    @cached_property
    def is_step_barred(self) -> Flags:
        """Flags the steps that no new main may take, as edges × steps."""
        barred = np.zeros((len(self.start), MOST_STEPS), dtype=bool)
        barred |= (self.of_ways("is_barred").astype(bool) | self.is_off_dem)[:, None]
        if self.place.barred_areas:
            counts = np.ceil(self.length / _AREA_SAMPLE_M).astype(np.int64)
            edge = np.repeat(np.arange(len(counts)), counts)
            along = (concatenated_ranges(counts) + 0.5) / counts[edge] * self.length[edge]
            is_in = self.place.in_barred_area(points_along(self.linework, edge, along))
            barred[edge[is_in], self.step_of(edge, along)[is_in]] = True
        barred[self.is_forced & ~self.is_off_dem] = False
        return barred

    def levels_at(self, edge: Ints, along: Floats) -> Floats:
        """The ground at distances along edges."""
        known = chainage(self.linework, self.ground.line, self.ground.along)
        return np.asarray(np.interp(chainage(self.linework, edge, along), known, self.ground.level))

    def shortest_paths(
        self, weight: Floats, origins: Ints, limit: float = np.inf
    ) -> tuple[Floats, Ints]:
        """Each node's distance from the nearest origin, and the edge that leads towards it.

        An edge of infinite weight is left out.
        """
        used = np.flatnonzero(np.isfinite(weight))
        used = used[weight[used].argsort(kind="stable")]
        low, high = np.sort([self.start[used], self.end[used]], axis=0).astype(np.int64)
        # Of parallel edges the matrix must hold the lightest, not their sum.
        keys, first = np.unique(low * self.node_count + high, return_index=True)
        matrix = csr_matrix(
            (np.maximum(weight[used[first]], 1e-9), (low[first], high[first])),
            shape=(self.node_count,) * 2,
        )
        distance, before, _ = dijkstra(matrix, False, origins, True, limit=limit, min_only=True)
        nodes = np.flatnonzero(before >= 0)
        low, high = np.sort([nodes, before[nodes]], axis=0)
        towards = np.full(self.node_count, NO_EDGE)
        towards[nodes] = used[first[keys.searchsorted(low * self.node_count + high)]]
        return np.asarray(distance), towards

    def line_between(self, edge: int, from_m: float, to_m: float) -> list[list[float]]:
        """The drawn line between two distances along an edge, in the order that they are given."""
        linework, (low, high) = self.linework, sorted((from_m, to_m))
        span = linework.span(edge)
        along = linework.along[span]
        is_kept = self.is_bend[span] & (along > low + 0.01) & (along < high - 0.01)
        line = [linework.at(edge, low), *linework.vertices[span][is_kept].tolist()]
        line.append(linework.at(edge, high))
        return line if from_m <= to_m else line[::-1]


def street_graph(place: Place, tolerance: float, progress: Progress) -> StreetGraph:
    """Node the place's ways, cut them into short edges, and find the ground along them."""
    anchors = np.array([source.point for source in place.sources]).reshape(-1, 2)
    noded = node_ways(place.ways, anchors, place.crs, tolerance, progress)
    # A ring gets three parts, so that no edge joins a node to itself.
    parts = np.ceil((noded.to_m - noded.from_m) / (STEP_M * MOST_STEPS))
    noded = _divided(noded, np.maximum(parts, np.where(noded.start == noded.end, 3, 1)))
    noded = _divided(noded, _parts_for_relief(noded, place))
    progress.update(0.4)
    drawn = Linework(_drawn_lines(noded), place.crs, progress, np.inf)
    steps = np.clip(np.ceil(drawn.lengths / STEP_M - 1e-6), 1, MOST_STEPS).astype(np.int64)
    lines, is_bend = _with_steps(drawn, steps)
    linework = Linework(lines, place.crs, progress, np.inf)
    progress.update(0.7)
    ground, cell = ground_sections(lines, place.crs, place.dem)
    filled = ground.with_gaps_filled(max(_LONGEST_DEM_GAP_M, _LONGEST_DEM_GAP_CELLS * cell))
    level = np.full(len(ground.line), np.nan)
    level[np.isin(ground.line, filled.line)] = filled.level
    return StreetGraph(
        place,
        noded.start,
        noded.end,
        noded.way,
        steps,
        linework,
        is_bend,
        replace(ground, level=level),
        noded.points,
        noded.anchors,
    )


def _parts_for_relief(noded: NodedWays, place: Place) -> Floats:
    """Steep ground gets shorter edges, as a pressure zone can begin only at a node."""
    length, shares = noded.to_m - noded.from_m, np.linspace(0.0, 1.0, 5)[:, None]
    along = (noded.from_m + shares * length).ravel()
    points = points_along(noded.linework, np.tile(noded.way, len(shares)), along)
    relief = np.ptp(place.dem.sample(points, place.crs).reshape(len(shares), -1), axis=0)
    parts = np.minimum(np.ceil(np.nan_to_num(relief) / _GREATEST_RELIEF_M), length // (2 * STEP_M))
    return np.asarray(parts.clip(1))


def _divided(noded: NodedWays, counts: Floats) -> NodedWays:
    """Divide each piece evenly into so many."""
    length, parts = noded.to_m - noded.from_m, counts.astype(np.int64)
    piece, rank = np.repeat(np.arange(len(parts)), parts), concatenated_ranges(parts)
    from_m = noded.from_m[piece] + length[piece] * rank / parts[piece]
    start, is_added = noded.start[piece], rank > 0
    start[is_added] = len(noded.points) + np.arange(is_added.sum())
    way = noded.way[piece]
    added = points_along(noded.linework, way[is_added], from_m[is_added])
    return replace(
        noded,
        way=way,
        from_m=from_m,
        to_m=from_m + (length / parts)[piece],
        start=start,
        end=np.where(rank == parts[piece] - 1, noded.end[piece], np.roll(start, -1)),
        points=np.concatenate([noded.points, added]),
    )


def _drawn_lines(noded: NodedWays) -> list[Floats]:
    """Each piece with its way's own bends, and with its ends exactly on its nodes."""
    linework = noded.linework
    drawn = np.flatnonzero(linework.is_drawn)
    known = chainage(linework, linework.line[drawn], linework.along[drawn])
    low = known.searchsorted(chainage(linework, noded.way, noded.from_m) + 0.01)
    high = known.searchsorted(chainage(linework, noded.way, noded.to_m) - 0.01)
    counts = np.maximum(high - low, 0) + 2
    rank, last = concatenated_ranges(counts), counts.cumsum() - 1
    points = linework.vertices[drawn[np.clip(np.repeat(low, counts) + rank - 1, 0, len(drawn) - 1)]]
    points[rank == 0], points[last] = noded.points[noded.start], noded.points[noded.end]
    return np.split(points, last[:-1] + 1)


def _with_steps(drawn: Linework, steps: Ints) -> tuple[list[Floats], Flags]:
    """The lines with a vertex added at each step, and which of their vertices were drawn."""
    line = np.repeat(np.arange(len(steps)), steps - 1)
    along = (concatenated_ranges(steps - 1) + 1) / steps[line] * drawn.lengths[line]
    lines, alongs = np.append(drawn.line, line), np.append(drawn.along, along)
    order = np.lexsort((alongs, lines))
    points = np.concatenate([drawn.vertices, points_along(drawn, line, along)])[order]
    return np.split(points, np.bincount(lines).cumsum()[:-1]), order < len(drawn.line)
