"""The break-pressure tanks, reducing valves and boundary valves on nodes, as EPANET valves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.errors import InputError, name_some
from ..model.network import Network, Node, NodeRole, Pipe, Pump, Valve, ValveKind, ValveStatus
from ..model.text import tr
from .branches import NO_LINK, find_branches, is_shut, link_ends

_VALVE_DIAMETER = 0.3  # an open valve without a local loss loses nothing, whatever its bore
_LinkT = TypeVar("_LinkT", Pipe, Pump, Valve)


def with_pressure_breaks(network: Network) -> Network:
    """Put a reducing valve and an outlet node behind each node that has an outlet pressure.

    A boundary valve gets a closed one. They come after all other nodes and links, which therefore
    keep their positions.
    """
    marked = [
        n
        for n, node in enumerate(network.nodes)
        if node.outlet_pressure is not None or node.is_boundary_valve
    ]
    if not marked:
        return network
    feeds = _feeds(network, marked)
    used_ids = {node.id for node in network.nodes} | {link.id for link in network.links}
    nodes, valves, moved = list(network.nodes), [], dict[tuple[int, str], str]()
    for index in marked:
        inlet = nodes[index]
        name = f"{inlet.id}_out"
        while name in used_ids:
            name += "_"
        links = (n for n, ends in enumerate(network.link_ends) if index in ends)
        moved |= {(link, inlet.id): name for link in links if link not in feeds[index]}
        nodes[index] = replace(inlet, outlet_pressure=None, is_boundary_valve=False)
        role = NodeRole.BREAK_TANK_OUTLET if inlet.outlet_pressure == 0 else NodeRole.TRANSIT
        outlet = Node(name, elevation=inlet.elevation, min_pressure=0.0, point=inlet.point)
        nodes.append(replace(outlet, role=role, house_reducers=inlet.house_reducers))
        valve = Valve(
            name, inlet.id, name, ValveKind.PRV, _VALVE_DIAMETER, inlet.outlet_pressure or 0.0
        )
        if inlet.is_boundary_valve:
            valve = replace(valve, kind=ValveKind.TCV, status=ValveStatus.CLOSED)
        valves.append(valve)
    network = reconnected(replace(network, nodes=tuple(nodes)), moved)
    return replace(network, valves=(*network.valves, *valves))


def reconnected(network: Network, moved: Mapping[tuple[int, str], str]) -> Network:
    """Move the ends of links. `moved` gives the new node for a link's position and its old node."""

    def changed(links: tuple[_LinkT, ...], first: int) -> tuple[_LinkT, ...]:
        return tuple(
            replace(
                link,
                start=moved.get((n, link.start), link.start),
                end=moved.get((n, link.end), link.end),
            )
            if (n, link.start) in moved or (n, link.end) in moved
            else link
            for n, link in enumerate(links, first)
        )

    pipes, pumps = len(network.pipes), len(network.pumps)
    return replace(
        network,
        pipes=changed(network.pipes, 0),
        pumps=changed(network.pumps, pipes),
        valves=changed(network.valves, pipes + pumps),
    )


def _named_feeds(network: Network, marked: list[int]) -> dict[int, set[int]]:
    """The inlet pipes that nodes name. Either side of a boundary valve will do as its inlet."""
    feeds, faults = {}, []
    for index in marked:
        node = network.nodes[index]
        if node.inlet_pipe is None and not node.is_boundary_valve:
            continue
        own = {network.links[n].id: n for n, ends in enumerate(network.link_ends) if index in ends}
        if node.inlet_pipe in own or (node.inlet_pipe is None and len(own) == 2):
            feeds[index] = {own[node.inlet_pipe or next(iter(own))]}
        else:
            message = tr(
                "The inlet_pipe of node {node} must be one of the pipes that meet there: {pipes}.",
                node=node.id,
                pipes=name_some(own),
            )
            faults.append(message)
    if faults:
        raise InputError(*faults)
    return feeds


def _feeds(network: Network, marked: list[int]) -> dict[int, set[int]]:
    """The links that feed each node, whichever way their lines were drawn.

    Unless the node names its inlet pipe, they are those that water reaches through the fewest
    other breaks. If it reaches all equally, the feed is the one from the highest source, and of
    those the one by the shortest way.
    """
    on_branch = find_branches(network).feed
    feeds = {node: {int(on_branch[node])} for node in marked if on_branch[node] != NO_LINK}
    feeds |= _named_feeds(network, marked)
    start, end = link_ends(network)
    is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
    length = np.array([link.length if isinstance(link, Pipe) else 1.0 for link in network.links])
    a_break = 2 * (length.sum() + 1)  # so that passing one outweighs any length
    weight = length + a_break / 2 * np.isin([start, end], marked).sum(axis=0)
    sources = [network.node_index[source.id] for source in network.sources]
    levels = [math.inf if source.head is None else source.head for source in network.sources]
    for node in (node for node in marked if node not in feeds):
        at_node = (start == node) | (end == node)
        used = np.flatnonzero(is_open & ~at_node)
        # Of parallel links the matrix must hold the lightest, not their sum.
        used = used[weight[used].argsort(kind="stable")]
        pairs = np.sort([start[used], end[used]], axis=0)
        pairs, first = np.unique(pairs, axis=1, return_index=True)
        graph = csr_matrix((weight[used][first], tuple(pairs)), shape=(len(network.nodes),) * 2)
        distance = dijkstra(graph, directed=False, indices=sources)
        ranks = {}
        for link in np.flatnonzero(at_node & is_open).tolist():
            ways = distance[:, start[link] + end[link] - node] + weight[link] - a_break / 2
            ranks[link] = min(
                (way // a_break, -level, way) if way < math.inf else (math.inf, 0.0, 0.0)
                for way, level in zip(ways.tolist(), levels, strict=True)
            )
        best = min(ranks.values(), default=(0.0, 0.0, 0.0))
        feeds[node] = {link for link, rank in ranks.items() if rank[0] == best[0]}
        if len(feeds[node]) == len(ranks):
            feeds[node] = {link for link, rank in ranks.items() if rank == best}
        if len(feeds[node]) == len(ranks):
            raise InputError(
                tr(
                    "It is unclear which way water passes the break-pressure tank or reducing "
                    "valve at node {node}, as both sides are equally near a source. Name the pipe "
                    "that feeds it in a column inlet_pipe.",
                    node=network.nodes[node].id,
                )
            )
    return feeds
