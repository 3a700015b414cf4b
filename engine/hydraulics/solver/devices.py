"""The links that are more than open pipes, as tables of coefficients for each loading.

A device is a pump, a valve, or a pipe that may close: by a check valve, at a full or empty tank, or
under some loadings only. Each has a law of head loss, and a range of flow outside which it closes.
The laws are those of EPANET 2.2 (Rossman et al. 2020). Heads are in m, and flows in m³/s from a
link's start to its end.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Floats, Ints
from ...model.network import Curve, Link, Network, Node, Pipe, Pump, Valve, ValveKind, ValveStatus
from ...model.rules import OperatingState
from ...optimize.jit.bundle import Bundle
from ..headloss import CUBIC_FOOT, FOOT, area, minor_resistance
from ..slopes import power_curve
from .operating_states import link_versions
from .reduced_network import Indices, ReducedNetwork, indices

# The laws. Those from POWER_CURVE on are pumps'.
SHUT, PIPE, THROTTLE, PRV, PSV, PBV, GPV, POWER_CURVE, POINT_CURVE, CONSTANT_POWER = range(10)
# The coefficients. HEAD is a pump's at no flow, the loss of a PBV, or what a PRV or PSV holds.
# RESISTANCE multiplies a power of the flow. A link that opens is first linearised at TYPICAL_FLOW.
LEAST_FLOW, MOST_FLOW, TYPICAL_FLOW, HEAD, RESISTANCE, EXPONENT, SPEED = range(7)
_COEFFICIENT_COUNT = 7

SHUT_SLOPE = 1e8 * FOOT / CUBIC_FOOT  # m for each m³/s that leaks through, as in EPANET
_LEVEL_TOLERANCE = 0.0005 * FOOT  # within which EPANET calls a tank full or empty
_HEAD_FLOW_PER_WATT = 8.814 * FOOT * CUBIC_FOOT / 745.7
_PRESSURE_KINDS = ValveKind.PRV, ValveKind.PSV
_TYPICAL_LIFT = 50.0  # m
_TYPICAL_PIPE_FLOW = 0.01
_TYPICAL_VELOCITY = 0.3  # m/s


@dataclass(frozen=True)
class DeviceTables(Bundle):
    """Each device's law and coefficients under every loading."""

    arc: Indices  # by device
    law: Ints  # loadings × devices
    coefficients: Floats  # loadings × devices × coefficients
    curve_start: Indices  # by device, into the next two
    curve_flow: Floats
    curve_head: Floats
    has_pressure_valves: bool  # a PRV or PSV, which makes the matrix non-symmetric


def device_links(network: Network, states: Sequence[OperatingState]) -> tuple[int, ...]:
    """Return the positions of the links that are devices under any of these states."""
    pipes = network.pipes
    found = {n for n, pipe in enumerate(pipes) if pipe.check_valve}
    found.update(range(len(pipes), len(network.links)))
    for name, own_versions in link_versions(states).items():
        index = network.link_index[name]
        versions = [
            *own_versions.values(),
            *[network.links[index]] * (len(own_versions) < len(states)),
        ]
        if len({isinstance(link, Pipe) and link.closed for link in versions}) > 1:
            found.add(index)
    tanks = [node for node in network.sources if node.storage]
    at_limit = {t.id for t in tanks for state in states if any(_tank_limits(t, state))}
    if at_limit:
        found.update(n for n, p in enumerate(pipes) if p.start in at_limit or p.end in at_limit)
    return tuple(sorted(found))


def pressure_valves(network: Network) -> tuple[int, ...]:
    """Return the positions of the PRVs and PSVs among the links."""
    valves = enumerate(network.valves, len(network.pipes) + len(network.pumps))
    return tuple(n for n, valve in valves if valve.kind in _PRESSURE_KINDS)


def tabulate_devices(
    network: Network,
    states: Sequence[OperatingState],
    links: Sequence[int],
    reduced: ReducedNetwork,
) -> DeviceTables:
    """Compute the coefficients of these links under each loading's state."""
    law = np.zeros((len(states), len(links)), dtype=np.int64)
    table = np.zeros((*law.shape, _COEFFICIENT_COUNT))
    curves = [_curve_points(network.links[index]) for index in links]
    powerless, versions = _powerless_valves(network), link_versions(states)
    for device, index in enumerate(links):
        own = network.links[index]
        start, end = (network.nodes[node] for node in network.link_ends[index])
        usual, changed = _law(own, start, end), versions.get(own.id, {})
        # With an outage for each pipe, nearly every entry is the usual one.
        law[:, device], table[:, device] = usual
        is_plain = usual[0] == PIPE and not (start.is_source or end.is_source)
        for loading in changed if is_plain else range(len(states)):
            state, link = states[loading], changed.get(loading)
            kind, row = usual if link is None else _law(link, start, end)
            kind = THROTTLE if kind in (PRV, PSV) and index in powerless else kind
            if start.is_source or end.is_source:
                row = _within_tank_limits(row, start, end, state)
            law[loading, device] = kind if row[LEAST_FLOW] < row[MOST_FLOW] else SHUT
            table[loading, device] = row
    points = np.array([point for curve in curves for point in curve]).reshape(-1, 2)
    return DeviceTables(
        arc=indices(np.argsort(reduced.link)[list(links)]),
        law=law,
        coefficients=table,
        curve_start=indices(np.cumsum([0, *map(len, curves)])),
        curve_flow=points[:, 0].copy(),
        curve_head=points[:, 1].copy(),
        has_pressure_valves=bool(pressure_valves(network)),
    )


def _powerless_valves(network: Network) -> set[int]:
    """Return the PRVs and PSVs that cannot regulate, as demands alone decide their flow.

    EPANET leaves such a valve open, with a warning.
    """
    valves = list(pressure_valves(network))
    if not valves:
        return set()
    ends, nodes = np.array(network.link_ends), network.nodes
    start, end = np.delete(ends, valves, axis=0).T
    graph = coo_matrix((np.ones(len(start)), (start, end)), shape=(len(nodes), len(nodes)))
    zone = connected_components(graph, directed=False)[1]
    is_prv = [v.kind is ValveKind.PRV for v in network.valves if v.kind in _PRESSURE_KINDS]
    free, held = np.where(is_prv, ends[valves].T, ends[valves].T[::-1])
    is_driven = network.pressure_driven is not None
    has_head = [bool(n.is_source or n.emitter or (is_driven and n.demand > 0)) for n in nodes]
    is_fed = np.isin(zone[free], np.append(zone[has_head], zone[held]))
    return {valve for valve, fed in zip(valves, is_fed, strict=True) if not fed}


def _tank_limits(node: Node, state: OperatingState) -> tuple[bool, bool]:
    """Whether a node is an empty tank, and whether it is a full one that cannot overflow."""
    tank, head = node.storage, state.source_heads.get(node.id, node.head)
    if tank is None or head is None:
        return False, False
    level = head - node.elevation
    is_full = level >= tank.max_level - _LEVEL_TOLERANCE and not tank.overflows
    return level <= tank.min_level + _LEVEL_TOLERANCE, is_full


def _within_tank_limits(
    row: list[float], start: Node, end: Node, state: OperatingState
) -> list[float]:
    """Stop the flow out of an empty tank or into a full one.

    Where a link joins two sources, EPANET looks only at its start.
    """
    if start.is_source:
        stops_forward, stops_backward = _tank_limits(start, state)
    else:
        stops_backward, stops_forward = _tank_limits(end, state)
    row = row.copy()
    row[LEAST_FLOW] = 0.0 if stops_backward else row[LEAST_FLOW]
    row[MOST_FLOW] = 0.0 if stops_forward else row[MOST_FLOW]
    return row


def _law(link: Link, start: Node, end: Node) -> tuple[int, list[float]]:
    """Return a link's law and its coefficients."""
    row = [-math.inf, math.inf, _TYPICAL_PIPE_FLOW, 0.0, 0.0, 2.0, 1.0]
    if isinstance(link, Valve):
        law = _valve_law(link, start, end, row)
    elif link.closed:
        law = SHUT
    elif isinstance(link, Pump):
        law = _pump_law(link, row)
    else:
        law, row[LEAST_FLOW] = PIPE, 0.0 if link.check_valve else -math.inf
    return law, row


def _valve_law(valve: Valve, start: Node, end: Node, row: list[float]) -> int:
    """Return a valve's law, and fill in its coefficients."""
    if valve.status is ValveStatus.CLOSED:
        return SHUT
    kind = valve.kind if valve.status is ValveStatus.ACTIVE else None
    loss = valve.setting if kind is ValveKind.TCV else valve.minor_loss
    row[RESISTANCE] = float(minor_resistance(valve.diameter, loss))
    row[TYPICAL_FLOW] = _TYPICAL_VELOCITY * float(area(valve.diameter))
    if valve.kind is ValveKind.GPV:
        return GPV
    if kind in _PRESSURE_KINDS:
        held = end if kind is ValveKind.PRV else start
        row[LEAST_FLOW], row[HEAD] = 0.0, held.elevation + valve.setting
        return PRV if kind is ValveKind.PRV else PSV
    if kind is ValveKind.PBV and valve.setting:
        row[HEAD] = valve.setting
        return PBV
    if kind is ValveKind.FCV:
        row[MOST_FLOW] = valve.setting
    return THROTTLE


def _pump_law(pump: Pump, row: list[float]) -> int:
    """Return a pump's law, and fill in its coefficients at its speed by the affinity laws."""
    speed = pump.speed
    if speed <= 0:
        return SHUT
    row[LEAST_FLOW], row[SPEED] = 0.0, speed
    if pump.power is not None:
        row[RESISTANCE] = _HEAD_FLOW_PER_WATT * pump.power * speed**3
        row[TYPICAL_FLOW] = row[RESISTANCE] / _TYPICAL_LIFT
        return CONSTANT_POWER
    curve, fit = pump.curve, power_curve(pump.curve)
    row[TYPICAL_FLOW] = speed * (curve[0][0] + curve[-1][0]) / 2
    row[HEAD] = (fit[0] if fit else curve[0][1]) * speed**2
    if fit is None:
        return POINT_CURVE
    row[RESISTANCE], row[EXPONENT] = fit[1] * speed ** (2 - fit[2]), fit[2]
    return POWER_CURVE


def _curve_points(link: Link) -> Curve:
    """Return a link's curve as points that straight lines join.

    EPANET lets no pump lift higher than its first point, so the curve is level up to there.
    """
    if isinstance(link, Pipe) or not link.curve:
        return ()
    flow, head = link.curve[0]
    if isinstance(link, Pump):
        return ((0.0, head), *link.curve) if flow > 0 else link.curve
    return ((0.0, 0.0), *link.curve) if len(link.curve) == 1 else link.curve
