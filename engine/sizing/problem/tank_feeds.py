"""How each tank gets its water, from the layout of the network alone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.branches import component_labels, is_shut, link_ends
from ...model.arrays import Flags
from ...model.network import (
    Link,
    Network,
    Node,
    NodeKind,
    Pipe,
    Pump,
    Valve,
    ValveKind,
    ValveStatus,
)
from ...model.problem import Pumping
from ...model.tanks import TankFeed

_ONE_WAY_VALVES = (ValveKind.PRV, ValveKind.PSV)


@dataclass(frozen=True)
class TankPlace:
    """A tank's feed, the links that are its inlet, and the nodes that it serves or helps to."""

    feed: TankFeed
    inlet_links: tuple[int, ...] = ()
    served: Flags | None = None


def water_levels(tank: Node) -> tuple[float | None, float | None]:
    """The heads of a tank's low and top water in m. Without levels, both are its own head."""
    if tank.storage:
        return tank.elevation + tank.storage.min_level, tank.elevation + tank.storage.max_level
    return (
        tank.head if tank.low_head is None else tank.low_head,
        tank.head if tank.top_head is None else tank.top_head,
    )


def classify_tanks(network: Network, pumping: Pumping | None) -> dict[str, TankPlace]:
    """Say how each tank is fed.

    Water starts from reservoirs and inflows, or where there are none, from the uppermost tank.
    It passes through a tank that is the only way to some part of the network. Any other tank
    floats if water can reach its level. Tanks that only share a zone with each other have no feed.
    """
    tanks = [n for n, node in enumerate(network.nodes) if node.kind is NodeKind.TANK]
    if not tanks:
        return {}
    graph = _SupplyGraph(network, pumping)
    places = {n: place for n in tanks if (place := graph.through_place(n))}
    served = [place.served for place in places.values() if place.served is not None]
    is_beyond = np.any([graph.has_reservoir, *served], axis=0)
    for n in (n for n in tanks if n not in places):
        low, head = water_levels(network.nodes[n])[0], graph.attainable[n]
        is_reached = head > (-math.inf if low is None else low) and n not in graph.origins
        if is_reached and (is_beyond[n] or head == math.inf):
            places[n] = TankPlace(TankFeed.FLOATING, served=graph.component == graph.component[n])
    return {network.nodes[n].id: places.get(n, TankPlace(TankFeed.NONE)) for n in tanks}


class _SupplyGraph:
    """The ways that water can take, and the most head that it can have at each node."""

    def __init__(self, network: Network, pumping: Pumping | None) -> None:
        self._network, self._pumped = network, pumping.sources if pumping else ()
        self._start, self._end = link_ends(network)
        self._is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
        self.component = component_labels(network, self._is_open)
        self._onward: list[list[tuple[int, bool]]] = [[] for _ in network.nodes]
        for link, (start, end) in zip(network.links, network.link_ends, strict=True):
            if not is_shut(link):
                self._onward[start].append((end, isinstance(link, Pump)))
                if not _is_one_way(link):
                    self._onward[end].append((start, False))
        self.origins = {
            n
            for n, node in enumerate(network.nodes)
            if node.kind is NodeKind.RESERVOIR or node.demand < 0
        }
        self.has_reservoir = np.isin(self.component, self.component[list(self.origins)])
        self._add_uppermost_tanks()
        self.attainable = self._attainable_heads(self.origins)

    def _add_uppermost_tanks(self) -> None:
        """In each part with no other origin, take the tank that reaches most, then the highest."""
        best: dict[int, tuple[int, float, int]] = {}
        for n, node in enumerate(self._network.nodes):
            if node.kind is NodeKind.TANK and not self.has_reservoir[n]:
                reach = int((self._attainable_heads({n}) > -math.inf).sum())
                rank = (reach, self._top(n), n)
                best[self.component[n]] = max(rank, best.get(self.component[n], rank))
        self.origins |= {n for _, _, n in best.values()}

    def _top(self, origin: int) -> float:
        node = self._network.nodes[origin]
        level = water_levels(node)[1]
        if level is None or node.id in self._pumped:
            return math.inf if node.max_head is None else node.max_head
        return level

    def _attainable_heads(self, origins: set[int], avoiding: int = -1) -> np.ndarray:
        """The head that water could have with no friction: inf past a pump, -inf out of reach."""
        head = np.full(len(self._onward), -math.inf)
        waiting = sorted((self._top(n), n) for n in origins)
        while waiting:
            level, node = waiting.pop()
            if level > head[node]:
                head[node] = level
                if node != avoiding:
                    waiting += [
                        (math.inf if lifts else level, n) for n, lifts in self._onward[node]
                    ]
        return head

    def through_place(self, tank: int) -> TankPlace | None:
        """The tank's place, if its inlet and outlet lead to parts that only it joins."""
        network = self._network
        at_tank = self._is_open & ((self._start == tank) | (self._end == tank))
        if tank in self.origins or at_tank.sum() < 2 or network.nodes[tank].head is None:
            return None
        side = component_labels(network, self._is_open & ~at_tank)
        links = np.flatnonzero(at_tank)
        neighbour = self._start[links] + self._end[links] - tank
        is_inlet = np.isin(side[neighbour], side[list(self.origins)])
        served = np.isin(side, side[neighbour[~is_inlet]])
        arrives = self._attainable_heads(self.origins, avoiding=tank) > -math.inf
        sources = side[[n for n in self.origins if network.nodes[n].is_source]]
        can_feed = [
            arrives[node]
            and side[node] in sources
            and not (_is_one_way(network.links[link]) and self._start[link] == tank)
            for link, node in zip(links[is_inlet], neighbour[is_inlet], strict=True)
        ]
        # An emitter's draw depends on the design, so the feed could not be given a fixed flow.
        has_emitters = any(network.nodes[n].emitter for n in np.flatnonzero(served))
        if not (can_feed and all(can_feed) and served.any()) or has_emitters:
            return None
        return TankPlace(TankFeed.THROUGH, tuple(links[is_inlet].tolist()), served)


def _is_one_way(link: Link) -> bool:
    if isinstance(link, Pipe):
        return link.check_valve
    if isinstance(link, Valve):
        return link.kind in _ONE_WAY_VALVES and link.status is ValveStatus.ACTIVE
    return True
