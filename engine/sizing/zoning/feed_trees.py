"""Spanning trees of a network, each one way of feeding every node from a single side."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ...hydraulics.branches import (
    NO_LINK,
    Branches,
    component_labels,
    find_branches,
    is_shut,
    link_ends,
)
from ...model.arrays import Ints
from ...model.network import Network, Pipe, Pump, Valve, ValveKind, ValveStatus
from .conditions import ZoningConditions

_FRICTION_SHARES = (0.25, 0.0)  # of a zone's range of pressure, kept for friction
_PHASES = (0.0, 0.33, 0.67)  # of a zone's height, by which all the boundaries are moved
_CLIMB = 100.0  # m of detour that are worth it, to save climbing one metre
_ONE_WAY = (ValveKind.PRV, ValveKind.PSV, ValveKind.FCV)

_Ways = list[list[tuple[int, int]]]  # by node: each link that water may leave by, and its far end


def feed_trees(conditions: ZoningConditions) -> Iterator[Branches]:
    """Yield distinct trees. A branched network has one, and loops give a choice.

    There are the shortest paths, paths that shun dips, and paths that enter each band of height
    once, so that its zone needs only one device and keeps its loops.
    """
    network = conditions.problem.network
    if (branches := find_branches(network)).cover_all:
        yield branches
        return
    ways, seen = _ways(network), set[bytes]()
    one_band = np.zeros(len(network.nodes), dtype=np.int64)
    bands = [(band, 0.0) for band in _bands(conditions, ways)]
    for band, climb in (*bands[:1], (one_band, 0.0), (one_band, _CLIMB), *bands[1:]):
        tree = _shortest_paths(conditions, ways, band, climb)
        if tree.feed.tobytes() not in seen:
            seen.add(tree.feed.tobytes())
            yield tree


def _ways(network: Network) -> _Ways:
    ways: _Ways = [[] for _ in network.nodes]
    for n, (link, (start, end)) in enumerate(zip(network.links, network.link_ends, strict=True)):
        if is_shut(link):
            continue
        ways[start].append((n, end))
        if isinstance(link, Valve):
            is_one_way = link.kind in _ONE_WAY and link.status is ValveStatus.ACTIVE
        else:
            is_one_way = isinstance(link, Pump) or link.check_valve
        if not is_one_way:
            ways[end].append((n, start))
    return ways


def _bands(conditions: ZoningConditions, ways: _Ways) -> Iterator[Ints]:
    """Number the nodes by band of height from the top, in several ways.

    A node counts as no higher than the lowest point on its best way from a source, because no zone
    can be fed through a lower one.
    """
    network, rules = conditions.problem.network, conditions.problem.rules
    limit = min(conditions.max_pressure, float(conditions.choices.pressure_class.max(axis=1).min()))
    if not rules.min_pressure < limit < math.inf:
        return
    top, height = float(np.nanmax(conditions.source_level)), np.full(len(ways), np.nan)
    waiting = [(-top, network.node_index[source.id]) for source in network.sources]
    while waiting:
        depth, node = heapq.heappop(waiting)
        if np.isnan(height[node]):
            height[node] = -depth
            for _, far in ways[node]:
                heapq.heappush(waiting, (max(depth, -conditions.elevation[far]), far))
    below = top - limit - np.nan_to_num(height, nan=top)
    for share in _FRICTION_SHARES:
        step = (1 - share) * (limit - rules.min_pressure)
        for phase in _PHASES:
            yield np.ceil(below / step + phase).clip(0).astype(np.int64)


def _shortest_paths(
    conditions: ZoningConditions, ways: _Ways, band: Ints, climb: float
) -> Branches:
    """Dijkstra's tree, which takes these steps only where it must.

    They are a second way into a connected part of a band, a step up to a higher band, and a step
    to a node that its source is too low to serve.
    """
    network, elevation = conditions.problem.network, conditions.elevation.tolist()
    start, end = link_ends(network)
    is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
    part = component_labels(network, is_open & (band[start] == band[end])).tolist()
    length = [link.length if isinstance(link, Pipe) else 0.0 for link in network.links]
    detour = sum(length) + climb * float(
        np.abs(np.diff(conditions.elevation[[start, end]].T)).sum()
    )
    feed, parent = np.full(len(ways), NO_LINK), np.full(len(ways), NO_LINK)
    sources = [network.node_index[source.id] for source in network.sources]
    reached, entered, order = set(sources), {part[node] for node in sources}, []
    waiting: list[tuple[float, int, int, int, float, bool]] = []

    def leave(near: int, distance: float, head: float) -> None:
        for link, far in ways[near]:
            if far not in reached:
                beyond = min(head - conditions.drop[link], conditions.outlet_head[link])
                faults = int(band[far] < band[near]) + int(beyond < conditions.min_head[far])
                rise = max(elevation[far] - elevation[near], 0.0)
                step = length[link] + climb * rise + 2 * detour * faults
                heapq.heappush(waiting, (distance + step, far, link, near, beyond, False))

    for source in sources:
        leave(source, 0.0, conditions.source_head[source])
    while waiting:
        distance, node, link, near, head, has_waited = heapq.heappop(waiting)
        if node in reached:
            continue
        if part[node] != part[near] and part[node] in entered and not has_waited:
            heapq.heappush(waiting, (distance + detour, node, link, near, head, True))
            continue
        reached.add(node)
        entered.add(part[node])
        order.append(node)
        feed[node], parent[node] = link, near
        leave(node, distance, head)
    direction = np.where(end[feed] == np.arange(len(ways)), 1.0, -1.0)
    return Branches(np.array(order[::-1], dtype=np.int64), feed, parent, direction, False)
