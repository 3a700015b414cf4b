"""Isolation valves where custom puts them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from heapq import heappop, heappush
from itertools import pairwise

from .fitting import FittingRules
from .mains import JUNCTION_REACH_M, MainPoint, MainsNetwork, Run


def source_valves(mains: MainsNetwork, existing: Collection[MainPoint]) -> list[MainPoint]:
    """The valves to add on each main at a source or a tank, or at a pump or valve joined to one."""
    network = mains.network
    joined = defaultdict(list)
    for start, end in network.link_ends[len(network.pipes) :]:
        joined[start].append(end)
        joined[end].append(start)
    nodes = [node for node in range(len(network.nodes)) if mains.is_terminal(node)]
    for node in nodes:
        nodes += [other for other in dict.fromkeys(joined[node]) if other not in nodes]
    return [end for node in nodes for end in mains.ends_at[node] if end not in existing]


def usual_valves(
    mains: MainsNetwork,
    rules: FittingRules,
    existing: Collection[MainPoint],
    serving: Collection[int],
) -> list[MainPoint]:
    """The valves to add: at the sources, on all mains but one at a junction, and at intervals.

    The main that is left open at a junction is the one nearest a source. A run is a trunk main,
    with its wider spacing, if none of its mains is among those `serving` customers.
    """
    added = source_valves(mains, existing)
    shares = defaultdict(list)
    for main, share in (*existing, *added):
        shares[main].append(share)
    distance = _distances_from_sources(mains)

    def has_valve(end: MainPoint) -> bool:
        reach = min(JUNCTION_REACH_M / (mains.mains[end.main].length or 1.0), 0.5)
        return any(abs(share - end.share) <= reach for share in shares[end.main])

    def way_to_source(end: MainPoint) -> tuple[float, float]:
        main = mains.mains[end.main]
        far = main.start if end.share else main.end
        return distance[far] + main.length, -main.size_at(end.share)

    for node, ends in enumerate(mains.ends_at):
        has_device = node in mains.device_nodes
        if len(ends) + has_device > 2:
            bare = sorted((end for end in ends if not has_valve(end)), key=way_to_source)
            is_fed_by_main = any(way_to_source(end)[0] <= distance[node] for end in ends)
            added += bare[is_fed_by_main:]
    for main, share in added:
        shares[main].append(share)
    for run in mains.runs:
        is_trunk = not any(main in serving for main, _ in run.entries)
        spacing = rules.trunk_valve_spacing if is_trunk else rules.valve_spacing
        taken = [
            run.distance_to(n, s) for n, (main, _) in enumerate(run.entries) for s in shares[main]
        ]
        added += map(mains.snapped, at_intervals(run, taken, spacing))
    return [point for point in dict.fromkeys(added) if point not in existing]


def at_intervals(run: Run, taken: Collection[float], spacing: float) -> Iterator[MainPoint]:
    """Divide evenly each stretch of a run, between the distances taken, that exceeds `spacing`."""
    for low, high in pairwise(sorted({0.0, *taken, run.length})) if spacing else ():
        count = math.ceil((high - low) / spacing - 1e-9)
        for n in range(1, count):
            yield run.point_at(low + (high - low) * n / count)


def _distances_from_sources(mains: MainsNetwork) -> list[float]:
    """By node, the length in m of the shortest way from a source (Dijkstra 1959)."""
    network = mains.network
    ways: list[list[tuple[int, float]]] = [[] for _ in network.nodes]
    devices = ((*ends, 0.0) for ends in network.link_ends[len(network.pipes) :])
    for start, end, length in (*((m.start, m.end, m.length) for m in mains.mains), *devices):
        ways[start].append((end, length))
        ways[end].append((start, length))
    distance = [math.inf] * len(ways)
    heap = [(0.0, n) for n, node in enumerate(network.nodes) if node.is_source]
    while heap:
        reached, node = heappop(heap)
        if reached < distance[node]:
            distance[node] = reached
            for other, length in ways[node]:
                heappush(heap, (reached + length, other))
    return distance
