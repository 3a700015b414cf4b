"""The edges that each customer's service line can reach, and its length to each of their steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.progress import Progress
from ...network.terrain.geodesy import to_cartesian
from ...network.topology.linework import Projections, concatenated_ranges
from .graph import MOST_STEPS, StreetGraph
from .noding import points_along

_MOST_EDGES = 16  # a customer's nearest; a farther one is never the cheapest way to it
_CUSTOMERS_AT_ONCE = 2000
_AREA_SAMPLES = 24  # along a service line


@dataclass(frozen=True, eq=False)
class Reach:
    """Pairs of a customer and an edge, in order of customer and then of distance.

    `distance` is pairs × steps, in m, and is infinite where no service line may run.
    """

    customer: Ints
    edge: Ints
    distance: Floats

    def where(self, keep: Flags) -> Reach:
        """Only the flagged pairs."""
        return Reach(self.customer[keep], self.edge[keep], self.distance[keep])

    def possible(self) -> Reach:
        """Only the pairs with a step that a service line may run to."""
        return self.where(np.asarray(np.isfinite(self.distance).any(axis=1)))

    def of_customers(self, keep: Flags) -> Reach:
        """The pairs of the flagged customers, who are numbered afresh."""
        own = self.where(keep[self.customer])
        return Reach((keep.cumsum() - 1)[own.customer], own.edge, own.distance)


def find_reach(
    graph: StreetGraph, points: Floats, is_usable: Flags, longest: float, progress: Progress
) -> Reach:
    """Pair each point with the edges within `longest` m. `is_usable` flags edges × steps."""
    xyz, parts = to_cartesian(points, graph.place.crs), []
    has_usable_step = np.asarray(is_usable.any(axis=1))
    for first in range(0, len(points), _CUSTOMERS_AT_ONCE):
        progress.update(first / len(points))
        near = graph.linework.near(xyz[first : first + _CUSTOMERS_AT_ONCE], longest)
        near = near[has_usable_step[near.line]]
        _, once = np.unique(
            near.point.astype(np.int64) * len(graph.start) + near.line, return_index=True
        )
        near = near[once[np.lexsort((near.distance[once], near.point[once]))]]
        near = near[concatenated_ranges(np.bincount(near.point)) < _MOST_EDGES]
        customer, distance = first + near.point, np.full((len(near.line), MOST_STEPS), np.inf)
        pair, step, feet = _on_every_segment(graph, xyz, customer, near.line)
        if graph.place.barred_areas:
            feet.distance[_crosses_barred_area(graph, points, feet, longest)] = np.inf
        starts = np.flatnonzero(np.diff(pair * MOST_STEPS + step, prepend=-1))
        if len(starts):
            distance[pair[starts], step[starts]] = np.minimum.reduceat(feet.distance, starts)
        distance[(distance > longest) | ~is_usable[near.line]] = np.inf
        parts.append((customer, near.line, distance.astype(np.float32)))
    return Reach(*map(np.concatenate, zip(*parts, strict=True))).possible()


def feet_on_steps(graph: StreetGraph, xyz: Floats, edge: Ints, step: Ints) -> Projections:
    """The nearest point to each of `xyz` on one step of one edge."""
    pair, on_step, feet = _on_every_segment(graph, xyz, np.arange(len(edge)), edge)
    order = np.lexsort((feet.distance, on_step != step[pair], pair))
    return feet[order[np.diff(pair[order], prepend=-1) > 0]]


def _on_every_segment(
    graph: StreetGraph, xyz: Floats, point: Ints, edge: Ints
) -> tuple[Ints, Ints, Projections]:
    """Project each point on every straight part of its edge. Returns their pairs and steps too."""
    linework = graph.linework
    counts = linework.last[edge] - linework.first[edge]
    pair = np.repeat(np.arange(len(edge)), counts)
    segment = linework.first[edge][pair] + concatenated_ranges(counts)
    is_real = linework.step_length[segment] > 1e-6
    pair, segment = pair[is_real], segment[is_real]
    middle = linework.along[segment] + linework.step_length[segment] / 2
    return pair, graph.step_of(edge[pair], middle), linework.project(xyz, point[pair], segment)


def _crosses_barred_area(
    graph: StreetGraph, points: Floats, feet: Projections, longest: float
) -> Flags:
    """Flag the service lines through a barred area. A customer inside one may leave it."""
    place, crosses = graph.place, np.zeros(len(feet.point), dtype=bool)
    tested = np.flatnonzero((feet.distance <= longest) & ~place.in_barred_area(points)[feet.point])
    start = points[feet.point[tested]]
    end = points_along(graph.linework, feet.line[tested], feet.along[tested])
    for share in (np.arange(_AREA_SAMPLES) + 0.5) / _AREA_SAMPLES:
        crosses[tested] |= place.in_barred_area(start + share * (end - start))
    return crosses
