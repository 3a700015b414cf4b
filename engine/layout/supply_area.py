"""Where gravity can bring water along the streets, and so whom it can serve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.progress import Progress
from .place import FLATTEST_GRADIENT, Customers, LayoutTerms, Source
from .streets.graph import MOST_STEPS, StreetGraph
from .streets.reach import Reach, find_reach

GROUND_MARGIN_M = 0.1  # for the thinning of the profiles that the check uses
_OUTLET_REACH_M, _DEEPEST_OUTLET_M = 25.0, 10.0
_SPARE_HEAD_M = 0.5
_ROUNDS = 6


class Omission(Enum):
    """Why a customer is left out. Each value is written to the results."""

    TOO_REMOTE = "too_remote"
    CUT_OFF = "cut_off"
    TOO_HIGH = "too_high"
    ABOVE_TANKS = "above_tanks"  # too high, in a scheme that may lift its water
    TOO_COSTLY = "too_costly"
    OFF_DEM = "off_dem"
    NO_GEOMETRY = "no_geometry"


@dataclass(frozen=True, eq=False)
class SupplyArea:
    """The part of a graph that water can reach, with heads in m."""

    graph: StreetGraph
    allowance: float  # how far the grade line may lie under the ground
    head: Floats  # by node: the most that any source can give there; -inf for none
    is_passable: Flags  # by edge, from end to end
    longest_stub: Ints  # edges × 2 ends, in steps
    idle_sources: tuple[Source, ...] = ()  # too low for the given mains, and so not in the graph

    @property
    def edge_head(self) -> Floats:
        return np.asarray(np.maximum(self.head[self.graph.start], self.head[self.graph.end]))

    @property
    def is_step_reached(self) -> Flags:
        """Flags, as edges × steps, the steps that a main can be laid to."""
        step, steps = np.arange(MOST_STEPS), self.graph.steps[:, None]
        from_end = step >= steps - self.longest_stub[:, 1:]
        is_open = self.is_passable[:, None] | (step < self.longest_stub[:, :1]) | from_end
        return np.asarray(is_open & (step < steps))


def supply_area(graph: StreetGraph, terms: LayoutTerms) -> SupplyArea:
    """Find the streets whose ground stays under the grade line on some way from a source."""
    graph = _with_outlets(graph)
    allowance, sources = _allowance(graph, terms), graph.place.sources
    needed = np.where(graph.is_step_barred, np.inf, graph.step_levels[1] - allowance)
    needed[np.arange(MOST_STEPS) >= graph.steps[:, None]] = -np.inf
    highest, head = needed.max(axis=1), np.full(graph.node_count, -np.inf)
    is_passable = np.zeros(len(highest), dtype=bool)
    for level in {source.head for source in sources}:
        origins = graph.source_nodes[[source.head == level for source in sources]]
        is_clear = highest < level
        for _ in range(_ROUNDS):  # a detour round high ground lowers the grade line beyond it
            distance = graph.shortest_paths(np.where(is_clear, graph.length, np.inf), origins)[0]
            own = level - FLATTEST_GRADIENT * distance
            is_clear, before = (
                is_clear & (highest < np.minimum(own[graph.start], own[graph.end])),
                is_clear,
            )
            if (is_clear == before).all():
                break
        head, is_passable = np.maximum(head, own), is_passable | is_clear
    stubs = []
    for side, node in enumerate((graph.start, graph.end)):
        is_blocked = needed >= head[node][:, None]
        step = graph.steps[:, None] - 1 - np.arange(MOST_STEPS) if side else np.arange(MOST_STEPS)
        first = np.where(is_blocked & (step >= 0), step, MOST_STEPS).min(axis=1)
        stubs.append(np.where(np.isfinite(head[node]), np.minimum(first, graph.steps - 1), 0))
    return SupplyArea(graph, allowance, head, is_passable, np.column_stack(stubs))


def _with_outlets(graph: StreetGraph) -> StreetGraph:
    """Let a main leave a spring or a sunken tank in a trench, as the check does."""
    ground, level = graph.ground, graph.ground.level.copy()
    for source, node in zip(graph.place.sources, graph.source_nodes.tolist(), strict=True):
        from_start = np.where(graph.start[ground.line] == node, ground.along, np.inf)
        away = np.where(graph.end[ground.line] == node, ground.length - ground.along, from_start)
        near = np.flatnonzero(away <= _OUTLET_REACH_M)
        depth = level[near[away[near].argmin()]] - source.head if len(near) else 0.0
        if 0 < depth <= _DEEPEST_OUTLET_M:
            level[near] -= np.clip(level[near] - source.head, 0.0, depth)
    return replace(graph, ground=replace(ground, level=level))


def _allowance(graph: StreetGraph, terms: LayoutTerms) -> float:
    """The grade line keeps above the ground itself, unless a source is too near it for that."""
    sources = graph.place.sources
    ground = graph.place.dem.sample(np.array([s.point for s in sources]), graph.place.crs)
    above = np.nan_to_num([source.head for source in sources] - ground, nan=np.inf).min()
    cover = terms.rules.cover
    used_cover = float(np.clip(cover + _SPARE_HEAD_M - above, 0.0, cover))
    return used_cover + terms.rules.ground_tolerance - GROUND_MARGIN_M


def needed_heads(customers: Customers, terms: LayoutTerms, at_main: Floats) -> Floats:
    """The head that each customer needs, if the ground at its connection is `at_main`."""
    return np.asarray(
        np.fmax(at_main + customers.min_pressure, customers.level + terms.building_pressure)
    )


def servable(
    area: SupplyArea, customers: Customers, terms: LayoutTerms, progress: Progress
) -> tuple[Reach, dict[int, Omission]]:
    """The connections that gravity could serve, and why each other customer has none."""
    graph, points, longest = area.graph, customers.points, terms.longest_service
    reach = find_reach(graph, points, area.is_step_reached, longest, progress.part(0.0, 0.9))
    own, head = customers.where(reach.customer), area.edge_head[reach.edge] - _SPARE_HEAD_M
    is_high = graph.step_levels[1][reach.edge] > (head - own.min_pressure)[:, None]
    # A longer service line to lower ground would raise the pressure in the main, but not the house.
    is_beside_high = np.zeros(len(customers), dtype=bool)
    nearest = np.flatnonzero(np.diff(reach.customer, prepend=-1))
    is_beside_high[reach.customer[nearest]] = is_high[nearest, reach.distance[nearest].argmin(1)]
    at_house = np.where(is_beside_high[reach.customer], own.min_pressure, 0.0)
    at_house = own.level + np.maximum(at_house, terms.building_pressure)
    reach.distance[is_high | (at_house > head)[:, None]] = np.inf
    reach = reach.possible()
    lacking = np.setdiff1d(np.arange(len(customers)), reach.customer)
    reasons = dict.fromkeys(lacking.tolist(), Omission.TOO_REMOTE)
    is_step = np.arange(MOST_STEPS) < graph.steps[:, None]
    is_open = ~(graph.is_step_barred & is_step).any(axis=1)
    distance = graph.shortest_paths(np.where(is_open, graph.length, np.inf), graph.source_nodes)[0]
    is_joined = np.isfinite(np.minimum(distance[graph.start], distance[graph.end]))
    for reason, is_usable in (  # each reason replaces those before it
        (Omission.CUT_OFF, is_step),
        (Omission.OFF_DEM, is_step & graph.is_off_dem[:, None]),
        (Omission.TOO_HIGH, is_step & ~graph.is_step_barred & (is_open & is_joined)[:, None]),
    ):
        if len(lacking) and is_usable.any():
            found = find_reach(graph, points[lacking], is_usable, longest, progress.muted())
            reasons |= dict.fromkeys(lacking[found.customer].tolist(), reason)
    return reach, reasons
