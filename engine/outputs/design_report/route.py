"""The way that water takes from a source to a node."""

from __future__ import annotations

import heapq
import math

from ...model.arrays import Floats
from ...model.network import Network, ValveStatus
from ..study import STILL, Study

Step = tuple[int, int, int]  # link, the node that it leaves, the node that it reaches


def critical_route(study: Study) -> list[Step]:
    """To the node with the least pressure over its minimum, under the loading that gives it."""
    network, check_result = study.problem.network, study.check_result
    if check_result.critical_node is None:
        return []
    usable = [
        bool(runs) and not p.closed for runs, p in zip(study.runs, network.pipes, strict=True)
    ]
    usable += [not pump.closed for pump in network.pumps]
    usable += [valve.status is not ValveStatus.CLOSED for valve in network.valves]
    return _main_route(
        network, check_result.critical.flow, usable, network.node_index[check_result.critical_node]
    )


def _main_route(network: Network, flow: Floats, usable: list[bool], node: int) -> list[Step]:
    """Along the largest flows, and against a flow or through still water only where it must."""
    feeds: list[list[tuple[int, int, float]]] = [[] for _ in network.nodes]
    for link, ((start, end), carried) in enumerate(
        zip(network.link_ends, flow.tolist(), strict=True)
    ):
        if usable[link]:
            feeds[end].append((link, start, 1 / max(carried, STILL)))
            feeds[start].append((link, end, 1 / max(-carried, STILL)))
    best, onward = {node: 0.0}, dict[int, Step]()
    waiting = [(0.0, node)]
    while waiting:
        cost, here = heapq.heappop(waiting)
        if network.nodes[here].is_source:
            route = []
            while here != node:
                route.append(onward[here])
                here = onward[here][2]
            return route
        for link, upstream, resistance in feeds[here] if cost == best[here] else ():
            if cost + resistance < best.get(upstream, math.inf):
                best[upstream], onward[upstream] = cost + resistance, (link, upstream, here)
                heapq.heappush(waiting, (cost + resistance, upstream))
    return []
