"""A network with its new tanks and pumps put in, as nodes and links.

A tank parts its node in two. The node itself is the outlet side, and keeps its demand. A junction
`<node>_feed` takes the other links, and fills `<node>_tank` through a flow control valve. The
network's own nodes and links keep their positions, and the added ones come last.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.branches import component_labels, is_shut
from ..hydraulics.limits import peak_demands
from ..hydraulics.pressure_breaks import reconnected
from ..model.arrays import Floats
from ..model.errors import InputError, name_some
from ..model.network import (
    Action,
    Network,
    Node,
    NodeKind,
    NodeRole,
    Pipe,
    Profile,
    Pump,
    Storage,
    Valve,
    ValveKind,
)
from ..model.storage import NewPump, NewTank, VolumeRule
from ..model.text import tr
from ..network.assembly.devices import STUB_LENGTH_M
from .volume import feed_flows, hourly_flows, tank_volume

# Short pipes and valves stand for a tank's own pipework, and are to lose no head and break no rule.
_FITTING_BORE = 1.0  # m
_FITTING_CLASS = 1000.0  # m
_FITTING_LOSS = 1e-6  # not 0, which would take the setting for local losses


@dataclass(frozen=True)
class TankParts:
    """The ids of what stands for one tank, and whom it serves."""

    tank: str
    inlet: str  # the junction that takes its feed
    valve: str
    stubs: tuple[str, ...]  # the short pipes that stand for its own pipework
    customers: tuple[str, ...] = ()  # the nodes that it serves, with or without a demand
    fed_by: int | None = None  # the position of the tank that fills it


@dataclass(frozen=True)
class PumpParts:
    """The ids of a pump, and of the valve that stands for its pressure control, if it has one."""

    pump: str
    valve: str | None


@dataclass(frozen=True)
class WorksNetwork:
    """A network with tanks and pumps. Its tanks are at low water, and its inlets have no flow."""

    network: Network
    tanks: tuple[TankParts, ...]
    pumps: tuple[PumpParts, ...]

    @property
    def pump_links(self) -> list[Pump]:
        """The new pumps, in the order in which they were planned."""
        by_id = {pump.id: pump for pump in self.network.pumps}
        return [by_id[parts.pump] for parts in self.pumps]


def with_works(
    network: Network, tanks: Sequence[NewTank], pumps: Sequence[NewPump] = ()
) -> WorksNetwork:
    """Put tanks and pumps into a network. Demand along its pipes moves to their ends."""
    builder = _WorksBuilder(with_demands_at_nodes(network))
    parts = {n: builder.add_source_pump(p) for n, p in enumerate(pumps) if p.link is None}
    tank_parts = [builder.add_tank(tank) for tank in tanks]
    parts |= {n: builder.add_booster(p, p.link) for n, p in enumerate(pumps) if p.link is not None}
    built = builder.network()
    in_order = tuple(parts[n] for n in range(len(pumps)))
    works = WorksNetwork(built, _with_customers(built, tank_parts), in_order)
    # No flow through a tank is over 24 times its mean, so none passes these bores at over 1 m/s.
    bores = {
        name: round(math.sqrt(4 * 24 * flow / math.pi), 1)
        for each, flow in zip(works.tanks, _mean_flows(works)[1], strict=True)
        for name in each.stubs
    }
    pipes = (
        replace(pipe, diameter=max(bores[pipe.id], _FITTING_BORE)) if pipe.id in bores else pipe
        for pipe in built.pipes
    )
    return replace(works, network=replace(built, pipes=tuple(pipes)))


def with_demands_at_nodes(network: Network) -> Network:
    """Move the demand along each pipe to its ends, or all of it to the end that is no source."""
    if not any(pipe.demand_per_m for pipe in network.pipes):
        return network
    demand = peak_demands(network).tolist()
    for pipe, ends in zip(network.pipes, network.link_ends, strict=False):
        for near, far in (ends, ends[::-1]):
            if network.nodes[near].is_source:
                demand[far] += (pipe.demand_per_m or 0.0) * pipe.length / 2
    nodes = (
        node if node.is_source else replace(node, demand=flow)
        for node, flow in zip(network.nodes, demand, strict=True)
    )
    pipes = (replace(pipe, demand_per_m=None) for pipe in network.pipes)
    return replace(network, nodes=tuple(nodes), pipes=tuple(pipes))


def _mean_flows(works: WorksNetwork) -> tuple[list[float], list[float]]:
    """By tank: the demand of its own customers, and that with the tanks beyond it, in m³/s."""
    nodes, index = works.network.nodes, works.network.node_index
    own = [math.fsum(nodes[index[name]].demand for name in each.customers) for each in works.tanks]
    mean = list(own)
    for flow, parts in zip(own, works.tanks, strict=True):
        above = parts.fed_by
        while above is not None:
            mean[above] += flow
            above = works.tanks[above].fed_by
    return own, mean


def tank_outflows(
    works: WorksNetwork, tanks: Sequence[NewTank], curve: Sequence[float]
) -> list[Floats]:
    """What each tank gives minute by minute, in m³/s, to its customers and the tanks that it fills.

    The network's demands are the means of the peak day, and `curve` has their 24 factors.
    """
    own, mean = _mean_flows(works)
    outflows = [hourly_flows(flow, curve) for flow in own]
    for tank, parts, flow in zip(tanks, works.tanks, mean, strict=True):
        if parts.fed_by is not None:
            outflows[parts.fed_by] += feed_flows(flow, tank.feed)
    return outflows


def with_volumes(
    network: Network,
    tanks: Sequence[NewTank],
    curve: Sequence[float],
    rule: VolumeRule,
    hydrants: Collection[str] = (),
) -> list[NewTank]:
    """Give each tank the volume that `rule` asks for. The network has mean demands."""
    works, hydrants = with_works(network, tanks), frozenset(hydrants)
    outflows = tank_outflows(works, tanks, curve)
    return [
        replace(t, volume=tank_volume(flow, t.feed, rule, not hydrants.isdisjoint(parts.customers)))
        for t, parts, flow in zip(tanks, works.tanks, outflows, strict=True)
    ]


def _with_customers(network: Network, tanks: Sequence[TankParts]) -> tuple[TankParts, ...]:
    inlets, index = {parts.valve for parts in tanks}, network.node_index
    is_open = np.array([not is_shut(link) and link.id not in inlets for link in network.links])
    zone = component_labels(network, is_open).tolist()
    owner = {zone[index[parts.tank]]: n for n, parts in enumerate(tanks)}
    members: dict[int, list[Node]] = {}
    for node, label in zip(network.nodes, zone, strict=True):
        members.setdefault(label, []).append(node)
    own = [members[zone[index[parts.tank]]] for parts in tanks]
    if shared := [
        parts.tank
        for parts, nodes in zip(tanks, own, strict=True)
        if sum(node.is_source for node in nodes) > 1
        or zone[index[parts.inlet]] == zone[index[parts.tank]]
    ]:
        message = tr(
            "What tanks {tanks} serve is also joined to their feed or to another source.",
            tanks=name_some(shared),
        )
        raise InputError(message)
    return tuple(
        replace(
            parts,
            customers=tuple(node.id for node in nodes if not node.is_source),
            fed_by=owner.get(zone[index[parts.inlet]]),
        )
        for parts, nodes in zip(tanks, own, strict=True)
    )


class _WorksBuilder:
    """Collects the added nodes and links, under ids that nothing else has."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._nodes = {node.id: node for node in network.nodes}
        self._used_ids = {*network.node_index, *network.link_index}
        self._links_at: dict[str, list[int]] = {}
        for n, link in enumerate(network.links):
            for end in (link.start, link.end):
                self._links_at.setdefault(end, []).append(n)
        self._moved: dict[tuple[int, str], str] = {}
        self._delivery: dict[str, str] = {}  # by pumped source: the junction after its pump
        self._pipes: list[Pipe] = []
        self._pumps: list[Pump] = []
        self._valves: list[Valve] = []
        self._has_profiles = any(pipe.profile for pipe in network.pipes)

    def network(self) -> Network:
        own = reconnected(self._network, self._moved)
        return replace(
            own,
            nodes=tuple(self._nodes.values()),
            pipes=(*own.pipes, *self._pipes),
            pumps=(*own.pumps, *self._pumps),
            valves=(*own.valves, *self._valves),
        )

    def add_source_pump(self, pump: NewPump) -> PumpParts:
        parts, outlet = self._add_pump(pump, pump.node, f"{pump.node}_pump")
        self._delivery[pump.node] = outlet
        self._moved |= {(link, pump.node): outlet for link in self._links_at.get(pump.node, ())}
        return parts

    def add_booster(self, pump: NewPump, link: str) -> PumpParts:
        end = self._network.link_index[link], pump.node
        parts, self._moved[end] = self._add_pump(
            pump, self._moved.get(end, pump.node), f"{link}_pump"
        )
        return parts

    def _add_pump(self, pump: NewPump, suction: str, wanted: str) -> tuple[PumpParts, str]:
        """Return the pump's parts, and the junction that it delivers to."""
        node, name = self._nodes[pump.node], self._unique(wanted)
        node = replace(node, house_reducers=node.house_reducers or pump.is_on_trunk)
        outlet = self._junction(f"{name}_out", node, node.elevation)
        if pump.outlet_head is None:
            self._pumps.append(Pump(name, suction, outlet, ((pump.flow, pump.lift),)))
            return PumpParts(name, None), outlet
        casing = self._junction(f"{name}_set", node, node.elevation)
        self._pumps.append(Pump(name, suction, casing, ((pump.flow, pump.lift),)))
        valve, setting = self._unique(f"{name}_control"), pump.outlet_head - node.elevation
        self._valves.append(Valve(valve, casing, outlet, ValveKind.PRV, _FITTING_BORE, setting))
        return PumpParts(name, valve), outlet

    def add_tank(self, tank: NewTank) -> TankParts:
        node = self._nodes[tank.node]
        floor = node.elevation + tank.tower
        base = min(node.elevation, floor)
        needed = floor + (0.0 if tank.is_pump_fed else tank.inlet_pressure) - base
        at = replace(node, house_reducers=self._has_reducers_around(node))
        inlet = self._junction(f"{node.id}_feed", at, base, needed, node.max_pressure)
        served = {self._network.link_index[name] for name in tank.serves}
        first_stub = len(self._pipes)
        if node.is_source:
            outlet = self._junction(f"{node.id}_supply", node, base)
            self._stub(f"{node.id}_feed_pipe", self._delivery.get(node.id, node.id), inlet)
            self._moved |= {(link, node.id): outlet for link in served}
        else:
            outlet, links = node.id, self._links_at[node.id]
            self._moved |= {(link, node.id): inlet for link in links if link not in served}
        name, diameter = self._unique(f"{node.id}_tank"), _diameter(tank)
        # EPANET would shut the inlet of a full tank until its next step, and so starve it.
        shape = Storage(0.0, tank.depth, diameter, overflows=True)
        self._nodes[name] = Node(
            name, NodeKind.TANK, floor, head=floor, storage=shape, point=node.point
        )
        # EPANET takes no flow control valve directly on a tank.
        rim, valve = self._junction(f"{name}_in", node, floor), self._unique(f"{name}_valve")
        self._valves.append(Valve(valve, inlet, rim, ValveKind.FCV, _FITTING_BORE))
        self._stub(f"{name}_inlet", rim, name)
        self._stub(f"{name}_outlet", name, outlet)
        if node.inlet_pipe:  # the pressure break at this node is now fed by the tank
            self._nodes[node.id] = replace(node, inlet_pipe=self._pipes[-1].id)
        return TankParts(name, inlet, valve, tuple(stub.id for stub in self._pipes[first_stub:]))

    def _has_reducers_around(self, node: Node) -> bool:
        """Whether a node is exempt from the maximum pressures. A source goes by its neighbours."""
        links = (self._network.links[n] for n in self._links_at.get(node.id, ()) if node.is_source)
        names = {node.id, *(end for link in links for end in (link.start, link.end))}
        return any(self._nodes[name].house_reducers for name in names)

    def _junction(
        self,
        wanted: str,
        at: Node,
        elevation: float,
        min_pressure: float = 0.0,
        max_pressure: float | None = None,
    ) -> str:
        name = self._unique(wanted)
        self._nodes[name] = Node(
            name,
            elevation=elevation,
            min_pressure=min_pressure,
            max_pressure=max_pressure,
            point=at.point,
            role=NodeRole.TRANSIT,
            house_reducers=at.house_reducers,
        )
        return name

    def _stub(self, wanted: str, start: str, end: str) -> None:
        level = min(self._nodes[start].elevation, self._nodes[end].elevation) - STUB_LENGTH_M
        stub = Pipe(
            self._unique(wanted),
            start,
            end,
            STUB_LENGTH_M,
            Action.KEEP,
            _FITTING_BORE,
            minor_loss=_FITTING_LOSS,
            pressure_class=_FITTING_CLASS,
            profile=Profile((0.0, 1.0), (level, level), False) if self._has_profiles else None,
        )
        self._pipes.append(stub)

    def _unique(self, wanted: str) -> str:
        while wanted in self._used_ids:
            wanted += "_"
        self._used_ids.add(wanted)
        return wanted


def _diameter(tank: NewTank) -> float:
    return math.sqrt(4 * tank.volume / (math.pi * tank.depth)) if tank.depth else 0.0
