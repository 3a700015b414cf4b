"""Which junctions serve nobody, and so need less than the service pressure."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.network import Network, Node, NodeKind, NodeRole
from .branches import link_ends, zone_labels
from .limits import elevations, peak_demands

MAX_SUCTION = 7.0  # m below atmospheric pressure, about the most that a pump can draw
_SUCTION_LOSS = 3.0  # m that may be lost on the way to a pump that stands nearly that high
_ATMOSPHERE = (
    10.0  # m that may be lost where it stands higher, and its level cannot be the true one
)


def with_transit_nodes(
    network: Network, min_pressure: float, hydrants: Collection[str], drawing: Flags | None = None
) -> Network:
    """Give the role of transit, and a lower minimum pressure, to junctions that serve nobody.

    They are the ends of pumps and valves, mains that only lead to or from those or a tank, and
    the foot of a tank that could never have `min_pressure`. With `drawing`, which flags the nodes
    that draw water at some time, every other junction is one too. A node's own limits stay.
    """
    nodes = network.nodes
    has_tanks = any(source.kind is NodeKind.TANK for source in network.sources)
    if not (network.pumps or network.valves or has_tanks):
        return network
    is_served = np.array([_is_served(node) or node.id in hydrants for node in nodes], dtype=bool)
    if drawing is not None:
        is_served |= drawing
    consumes = is_served | (peak_demands(network) > 0)
    start, end = link_ends(network)
    pipes, pumps = len(network.pipes), len(network.pumps)
    zone = zone_labels(network)
    is_tank = np.array([node.kind is NodeKind.TANK for node in nodes], dtype=bool)
    at_device = np.isin(np.arange(len(nodes)), [start[pipes:], end[pipes:]])
    beside_tank = np.concatenate([start[is_tank[end]], end[is_tank[start]]])
    is_bare_main = (
        np.isin(zone, np.concatenate([zone[at_device], zone[beside_tank]]))
        & ~np.isin(zone, zone[consumes])
        & consumes.any()
    )
    is_idle = is_bare_main | _below_tanks(network, consumes, min_pressure) | (drawing is not None)
    is_transit = (at_device & ~is_served) | (is_idle & ~consumes)

    minimum = np.zeros(len(nodes))
    inlets, outlets = start[pipes : pipes + pumps], end[pipes : pipes + pumps]
    under_suction = np.isin(zone, zone[inlets]) & is_bare_main
    under_suction[inlets] = under_suction[outlets] = True
    at_rest = _source_pressure(network, zone)[under_suction]
    allowed_loss = np.where(at_rest < -MAX_SUCTION, _ATMOSPHERE, _SUCTION_LOSS)
    minimum[under_suction] = np.minimum(-MAX_SUCTION, at_rest - allowed_loss)

    def with_role(node: Node, transit: bool, least: float) -> Node:
        if not transit or node.is_source or node.role is not NodeRole.SERVICE:
            return node
        own = node.min_pressure
        return replace(node, role=NodeRole.TRANSIT, min_pressure=least if own is None else own)

    return replace(
        network, nodes=tuple(map(with_role, nodes, is_transit.tolist(), minimum.tolist()))
    )


def _is_served(node: Node) -> bool:
    if node.role is not NodeRole.SERVICE:
        return False
    return node.demand > 0 or bool(node.emitter or node.fire_flow or node.storeys)


def _source_pressure(network: Network, zone: np.ndarray) -> Floats:
    """Each node's pressure at rest under the lowest water beside its zone; inf with none.

    A model of a borehole often puts the pump's inlet at ground level, far above the water.
    """
    level = np.full(len(zone), np.inf)
    for ends in network.link_ends[: len(network.pipes)]:
        for near, far in (ends, ends[::-1]):
            source = network.nodes[near]
            head = source.elevation + source.storage.min_level if source.storage else source.head
            if head is not None:
                level[zone[far]] = min(level[zone[far]], head)
    return np.asarray(level[zone] - elevations(network))


def _below_tanks(network: Network, consumes: Flags, min_pressure: float) -> Flags:
    """Flag the nodes in line from a tank, before any consumer, that stand too near its level."""
    neighbours: list[list[int]] = [[] for _ in network.nodes]
    for start, end in network.link_ends:
        neighbours[start].append(end)
        neighbours[end].append(start)
    flags = np.zeros(len(network.nodes), dtype=bool)
    for tank in network.sources:
        if tank.kind is not NodeKind.TANK or tank.head is None:
            continue
        waiting = list(neighbours[network.node_index[tank.id]])
        while waiting:
            node = waiting.pop()
            is_low = (tank.head if tank.low_head is None else tank.low_head) - network.nodes[
                node
            ].elevation > min_pressure
            if not (flags[node] or is_low or consumes[node] or network.nodes[node].is_source):
                flags[node] = True
                waiting += neighbours[node]
    return flags
