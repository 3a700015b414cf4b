"""Tanks in a steady design: each gives from low water, and its feed must refill it.

A tank that water passes through becomes a demand on its feed, at its top water level, and a source
for what lies beyond. One that floats on the network must take water in under the mean demand.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.limits import peak_demands
from ...hydraulics.pressure_breaks import reconnected
from ...hydraulics.tank_levels import stored_volume
from ...model.arrays import Floats
from ...model.errors import name_some
from ...model.network import Network, Node, NodeKind, NodeRole, Valve, ValveKind, ValveStatus
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind, OperatingState
from ...model.tanks import DAY, TankDuty, TankFeed
from ...model.text import mark, tr
from .tank_feeds import TankPlace, classify_tanks, water_levels

_CUSTOMARY_STORAGE = 1 / 3  # of a day's demand
_SAME_FLOW = 0.999


@dataclass(frozen=True)
class PosedTanks:
    """A network with its tanks at low water, their duties, and the loading that refills them."""

    network: Network
    duties: tuple[TankDuty, ...]
    refill: Loading | None = None

    @property
    def top_water(self) -> dict[str, float]:
        """The heads of the tanks when full, where those differ from low water."""
        return {
            duty.tank: duty.top_head
            for duty in self.duties
            if duty.top_head is not None and duty.top_head != duty.low_head
        }


def with_fed_tanks_levelled(
    network: Network, free: Collection[str], faults: list[str], progress: Progress
) -> Network:
    """Stand the water of a fed tank that has no level at its elevation.

    A level found for its outlet alone could lie under the ground, or above what its feed reaches.
    Naming such a tank among the `free` sources adds a fault.
    """
    tanks = (node for node in network.sources if node.kind is NodeKind.TANK)
    levels = {t.id: t.elevation for t in tanks if t.head is None or t.id in free}
    if not levels:
        return network
    places = classify_tanks(at_fixed_heads(network, levels), None)
    fed = {tank: level for tank, level in levels.items() if places[tank].feed is not TankFeed.NONE}
    if named := [tank for tank in fed if tank in free]:
        message = mark(
            "Tanks {tanks} are filled through the network, so their level cannot be left free. "
            "Give each a level, and try others if need be."
        )
        faults.append(tr(message, tanks=name_some(named)))
    elif fed:
        message = mark(
            "Tanks {tanks} have no water level, so their water is taken to stand at their "
            "elevation. Give each a min_level_m and a max_level_m."
        )
        progress.warn(tr(message, tanks=name_some(fed)))
    return at_fixed_heads(network, fed)


def tank_duties(
    network: Network, places: Mapping[str, TankPlace], mean: Floats, feed_hours: float
) -> tuple[TankDuty, ...]:
    """Work out each tank's levels, feed and volume. `mean` is the peak day's demand by node."""
    peak, duties = peak_demands(network), []
    floating = [name for name, place in places.items() if place.feed is TankFeed.FLOATING]
    for name, place in places.items():
        tank = network.nodes[network.node_index[name]]
        usable = stored_volume(tank.storage, tank.storage.max_level) if tank.storage else None
        duty = TankDuty(name, place.feed, *water_levels(tank), usable_volume=usable)
        if place.served is not None:
            served = place.served.copy()
            served[network.node_index[name]] = True
            sharing = sum(bool(served[network.node_index[other]]) for other in floating)
            share = 1 / sharing if place.feed is TankFeed.FLOATING else 1.0
            flow, at_peak = (share * float(each[served].clip(0).sum()) for each in (mean, peak))
            duty = replace(
                duty,
                feed_flow=flow * 24 / feed_hours,
                peak_factor=max(at_peak / flow, 1.0) if flow else 1.0,
                daily_volume=flow * DAY,
                balancing_volume=flow * DAY * balancing_share(at_peak / (flow or 1), feed_hours),
                least_volume=flow * DAY * (1 - feed_hours / 24),
            )
        duties.append(duty)
    return tuple(duties)


def balancing_share(peak_factor: float, feed_hours: float) -> float:
    """The share of a day's demand that a tank must hold, under the worst demand curve.

    That curve draws the whole day's water at the peak rate, starting when the feed stops. The
    result is at least the customary third.
    """
    drawing_hours, off_hours = 24 / max(peak_factor, 1.0), 24 - feed_hours
    while_off = min(off_hours / drawing_hours, 1.0)
    by_the_end = 1 - max(drawing_hours - off_hours, 0.0) / feed_hours
    return max(while_off, by_the_end, _CUSTOMARY_STORAGE)


def pose_tanks(
    network: Network, places: Mapping[str, TankPlace], mean: Floats, feed_hours: float
) -> PosedTanks:
    """Fix every tank at low water, give through tanks their inlets, and add the refill loading."""
    duties = list(tank_duties(network, places, mean, feed_hours))
    network = at_fixed_heads(network, {duty.tank: duty.low_head for duty in duties})
    used_ids = network.node_index.keys() | network.link_index.keys()
    inlets, moved = [], dict[tuple[int, str], str]()
    for n, duty in enumerate(duties):
        if duty.feed is TankFeed.THROUGH and duty.top_head is not None:
            tank, name = network.nodes[network.node_index[duty.tank]], f"{duty.tank}_in"
            while name in used_ids:
                name += "_"
            inlets.append(
                Node(
                    name,
                    elevation=tank.elevation,
                    demand=duty.feed_flow or 0.0,
                    min_pressure=duty.top_head - tank.elevation,
                    point=tank.point,
                    role=NodeRole.TANK_INLET,
                )
            )
            moved |= {(link, tank.id): name for link in places[duty.tank].inlet_links}
            duties[n] = replace(duty, inlet=name)
    if inlets:
        network = reconnected(replace(network, nodes=(*network.nodes, *inlets)), moved)
        network = _with_open_inlet_valves(network, inlets)
        mean = np.concatenate([mean, peak_demands(network)[len(mean) :]])
    return PosedTanks(network, tuple(duties), _refill_loading(duties, mean, feed_hours))


def at_fixed_heads(network: Network, heads: Mapping[str, float | None]) -> Network:
    """Hold these tanks at these heads. Without a shape, EPANET never finds them full or empty."""
    if not heads:
        return network
    nodes = (
        replace(node, head=heads[node.id], storage=None) if node.id in heads else node
        for node in network.nodes
    )
    return replace(network, nodes=tuple(nodes))


def _refill_loading(duties: list[TankDuty], mean: Floats, feed_hours: float) -> Loading | None:
    """The mean demand, under which a lone floating tank must fill to the top.

    Of several, the lower fill first and then shut, so each need only gain when all are half full.
    """
    floating = [duty for duty in duties if duty.feed is TankFeed.FLOATING]
    if not floating:
        return None
    fullness = 1.0 if len(floating) == 1 else 0.5
    heads = {
        duty.tank: duty.low_head + fullness * (duty.top_head - duty.low_head)
        for duty in floating
        if duty.low_head is not None and duty.top_head is not None
    }
    inflow = {duty.tank: (duty.feed_flow or 0.0) * (1 - feed_hours / 24) for duty in floating}
    state = OperatingState(heads, demands=mean.tolist(), min_inflow=inflow)
    return Loading("refill", LoadingKind.REFILL, state=state)


def _with_open_inlet_valves(network: Network, inlets: list[Node]) -> Network:
    """Open each flow control valve in line with an inlet, if it lets the whole feed through."""
    if not any(valve.kind is ValveKind.FCV for valve in network.valves):
        return network
    links_at: list[list[int]] = [[] for _ in network.nodes]
    for index, ends in enumerate(network.link_ends):
        for node in ends:
            links_at[node].append(index)
    opened = set()
    for inlet in inlets:
        node = network.node_index[inlet.id]
        onward = links_at[node]
        while len(onward) == 1 and not network.nodes[node].is_source:
            link = network.links[onward[0]]
            if (
                isinstance(link, Valve)
                and link.kind is ValveKind.FCV
                and link.setting >= _SAME_FLOW * inlet.demand
            ):
                opened.add(link.id)
            node = sum(network.link_ends[onward[0]]) - node
            onward = [
                n for n in links_at[node] if n != onward[0] and not network.nodes[node].demand
            ]
    valves = (
        replace(valve, status=ValveStatus.OPEN)
        if valve.id in opened and valve.status is ValveStatus.ACTIVE
        else valve
        for valve in network.valves
    )
    return replace(network, valves=tuple(valves))
