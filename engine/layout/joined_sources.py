"""Sources at different levels that the given mains join."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.progress import Progress
from .place import LayoutTerms
from .streets.graph import NO_EDGE, StreetGraph
from .streets.reach import find_reach
from .supply_area import SupplyArea, supply_area


def without_low_sources(
    area: SupplyArea, customers: Floats, terms: LayoutTerms, progress: Progress
) -> SupplyArea:
    """Leave out each source that is too low for its share of the given mains, the lowest first.

    The search cannot move a given main from the nearest source to another, so a higher source on
    the same mains must take over.
    """
    graph = area.graph
    if not graph.is_forced.any() or len({source.head for source in graph.place.sources}) < 2:
        return area
    reach = find_reach(graph, customers, area.is_step_reached, terms.longest_service, progress)
    is_tapped = np.isin(np.arange(len(graph.start)), reach.edge)
    highest = graph.step_levels[1].max(axis=1)
    needed = highest + np.where(is_tapped, terms.rules.min_pressure, -area.allowance)
    idle = []
    while (low := _lowest_overtaxed(area, needed)) is not None:
        sources = list(graph.place.sources)
        idle.append(sources.pop(low))
        place = replace(graph.place, sources=tuple(sources))
        graph = replace(graph, place=place, source_nodes=np.delete(graph.source_nodes, low))
        area = supply_area(graph, terms)
    return replace(area, idle_sources=tuple(idle))


def _lowest_overtaxed(area: SupplyArea, needed: Floats) -> int | None:
    """The lowest source that lacks the head for one of its edges, where a joined source has it."""
    graph = area.graph
    is_given = graph.is_forced & area.is_passable
    weight = np.where(is_given, 0.0, np.inf)
    heads = np.array([source.head for source in graph.place.sources])
    towards = graph.shortest_paths(weight, graph.source_nodes)[1]
    for source in heads.argsort(kind="stable").tolist():
        node = graph.source_nodes[source : source + 1]
        is_joined = np.isfinite(graph.shortest_paths(weight, node)[0])
        best = heads[is_joined[graph.source_nodes]].max()
        is_own = _fed_from(graph, towards, node) & is_given
        if (is_own & (needed > heads[source]) & (needed < best)).any():
            return int(source)
    return None


def _fed_from(graph: StreetGraph, towards: Ints, node: Ints) -> Flags:
    """Flag the edges that touch the part of a forest that grows from one node."""
    in_forest = np.isin(np.arange(len(graph.start)), towards[towards != NO_EDGE])
    is_fed = np.isfinite(graph.shortest_paths(np.where(in_forest, 0.0, np.inf), node)[0])
    return np.asarray(is_fed[graph.start] | is_fed[graph.end])
