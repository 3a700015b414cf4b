"""The main path that water takes from a source to a node."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Floats
from ...model.check_result import Hydraulics
from ...model.network import Network, ValveStatus
from ..study import NEGLIGIBLE_FLOW, Study

RouteStep = tuple[int, int, int]  # link, the node that it leaves, the node that it reaches


def critical_route(study: Study) -> list[RouteStep]:
    """Return the main route to the node with the least pressure over its minimum.

    The flows are those of the loading that gives that pressure.
    """
    network, check_result = study.problem.network, study.check_result
    if check_result.critical_node is None:
        return []
    return route_to(study, network.node_index[check_result.critical_node], check_result.critical)


def route_to(study: Study, node: int, state: Hydraulics) -> list[RouteStep]:
    """Return the main route to any node, by the flows of one loading."""
    network = study.problem.network
    usable = [
        bool(segments) and not p.closed
        for segments, p in zip(study.segments, network.pipes, strict=True)
    ]
    usable += [not pump.closed for pump in network.pumps]
    usable += [valve.status is not ValveStatus.CLOSED for valve in network.valves]
    return main_route(network, state.flow, usable, node)


def main_route(
    network: Network, flow: Floats, usable: Sequence[bool], node: int
) -> list[RouteStep]:
    """Return the steps from a source to `node` along the largest flows, or none if it is cut off.

    This is the shortest path by Dijkstra's algorithm, where a link weighs the reciprocal of its
    flow in m³/s. So it goes against a flow, or through still water, only where it must.
    """
    # Each link gives an arc in both directions. The search runs upstream, from the node.
    links = np.flatnonzero(np.array(usable, dtype=bool) & np.isfinite(flow))
    start, end = np.array(network.link_ends, dtype=np.int64).reshape(-1, 2)[links].T
    downstream, upstream, links = np.append(end, start), np.append(start, end), np.tile(links, 2)
    weight = 1 / np.maximum(flow[links] * np.repeat([1, -1], len(start)), NEGLIGIBLE_FLOW)

    # A sparse matrix would add up parallel arcs, so it gets only the lightest of them.
    count, by_weight = len(network.nodes), np.argsort(weight)
    arcs = by_weight[np.unique((downstream * count + upstream)[by_weight], return_index=True)[1]]
    graph = csr_matrix((weight[arcs], (downstream[arcs], upstream[arcs])), shape=(count, count))
    distance, predecessor = dijkstra(graph, indices=node, return_predecessors=True)
    to_sources = np.where([each.is_source for each in network.nodes], distance, np.inf)
    if np.isinf(to_sources).all():
        return []

    # scipy leaves ties unspecified. Here the nearer node wins, then the earlier node and link.
    # The test of `predecessor` admits an arc whose weight is lost in rounding.
    shortest = distance[downstream] + weight == distance[upstream]
    shortest &= (distance[downstream] < distance[upstream]) | (predecessor[upstream] == downstream)
    steps: dict[int, RouteStep] = {}
    order = np.lexsort((links, downstream, distance[downstream]))
    for link, left, reached in np.c_[links, upstream, downstream][order[shortest[order]]].tolist():
        steps.setdefault(left, (link, left, reached))
    route, here = [], int(to_sources.argmin())
    while here != node:
        route.append(steps[here])
        here = steps[here][2]
    return route
