"""The inlet of a tank that water passes through, which the design takes to be throttled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..epanet.codes import WarningCode
from ..model.check_result import AsBuilt, Rule
from ..model.design import Design
from ..model.errors import Finding, Severity
from ..model.network import Action, Network, Node, NodeKind, NodeRole, Pipe, Valve, ValveKind
from ..model.problem import Problem
from ..model.tanks import TankFeed
from ..model.text import tr
from . import limits
from .branches import component_labels, is_shut
from .simulation import simulating
from .violation_text import to_finding
from .violations import RuleChecker

_FITTING_BORE = 0.5  # m: the valve and the stub behind it are to lose no head of their own
_STUB_LENGTH = 0.1  # m
_ABOVE_EMPTY = 5e-4  # m: EPANET lets nothing out of a tank at its minimum level
_NOT_OF_THE_FEED = (Rule.DISCONNECTED, Rule.LOW_VELOCITY)


def throttle_warnings(problem: Problem, design: Design) -> Iterator[Finding]:
    """Warn of each inlet that would break a rule if it were left wide open at low water."""
    duties = {duty.inlet: duty for duty in problem.tanks if duty.inlet}
    if not duties:
        return
    nodes = (
        replace(node, kind=NodeKind.RESERVOIR, head=duties[node.id].low_head, demand=0.0)
        if node.id in duties
        else node
        for node in problem.network.nodes
    )
    own = {valve.id: valve for valve in (problem.as_drawn or problem.network).valves}
    valves = (replace(v, status=own.get(v.id, v).status) for v in problem.network.valves)
    network = replace(problem.network, nodes=tuple(nodes), valves=tuple(valves))
    opened = replace(problem, network=network, loadings=problem.loadings[:1], tanks=())
    with simulating(opened, design) as simulation:
        state = simulation.solve(opened.loadings[0])
        if simulation.warning == WarningCode.UNBALANCED:
            message = tr(
                "EPANET could not balance the network with the tanks' inlets wide open, so it is "
                "not known whether they must be throttled."
            )
            yield Finding(Severity.WARNING, "throttle_inlet", message)
            return
        pressure_limits = limits.pressure_limits(opened, state.loading)
        violations = RuleChecker(simulation).violations(state, *pressure_limits)
    part = component_labels(network, np.array([not is_shut(link) for link in network.links]))
    for inlet, duty in duties.items():
        index = network.node_index[inlet]
        inflow, feed_flow = float(state.demand[index]), duty.feed_flow or 0.0
        nearby = [
            violation
            for violation in violations
            if violation.rule not in _NOT_OF_THE_FEED
            and part[_node_of(network, violation.node, violation.link)] == part[index]
        ]
        if nearby and inflow > feed_flow + limits.FLOW_TOLERANCE:
            message = tr(
                "The inlet of tank {tank} must be throttled to {flow:,.2f} L/s, by a flow control "
                "valve or an orifice. Left open it takes {inflow:,.2f} L/s, with this result: "
                "{result}",
                tank=duty.tank,
                flow=1000 * feed_flow,
                inflow=1000 * inflow,
                result=to_finding(max(nearby, key=lambda violation: violation.amount)).message,
            )
            yield Finding(Severity.WARNING, "throttle_inlet", message, duty.tank)


def _node_of(network: Network, node: str | None, link: str | None) -> int:
    return (
        network.node_index[node] if node else network.link_ends[network.link_index[link or ""]][0]
    )


def with_tank_inlets(problem: Problem, built: AsBuilt) -> Network:
    """The checked network as a model that can be run, with tanks that fill and empty.

    A fed tank has its own shape and level again, and each inlet leads into its tank through a flow
    control valve. EPANET takes no such valve directly on a tank, so a stub lies between them.
    """
    network, variable = built.network, limits.head_ranges(problem)
    drawn = {node.id: node for node in (problem.as_drawn or problem.network).sources}
    nodes, pipes, valves = list(network.nodes), list(network.pipes), list(network.valves)
    used_ids = network.node_index.keys() | network.link_index.keys()
    for duty in (duty for duty in problem.tanks if duty.tank not in variable):
        position, own = network.node_index[duty.tank], drawn[duty.tank]
        if own.storage and duty.feed is TankFeed.NONE:
            nodes[position] = replace(own, head=(duty.low_head or 0.0) + _ABOVE_EMPTY)
        elif own.storage:
            nodes[position] = own
        if duty.inlet is None:
            continue
        name, inlet = f"{duty.inlet}_valve", network.node_index[duty.inlet]
        while name in used_ids or f"{name}_pipe" in used_ids:
            name += "_"
        flow = duty.feed_flow or 0.0
        nodes[inlet] = replace(nodes[inlet], demand=max(nodes[inlet].demand - flow, 0.0))
        nodes.append(Node(name, elevation=own.elevation, point=own.point, role=NodeRole.TRANSIT))
        valves.append(Valve(name, duty.inlet, name, ValveKind.FCV, _FITTING_BORE, flow))
        pipes.append(
            Pipe(f"{name}_pipe", name, duty.tank, _STUB_LENGTH, Action.KEEP, _FITTING_BORE)
        )
    return replace(network, nodes=tuple(nodes), pipes=tuple(pipes), valves=tuple(valves))


def inlet_valves(network: Network) -> list[Valve]:
    """The flow control valves that deliver into a tank, at once or through one pipe."""
    tanks = {node.id for node in network.nodes if node.kind is NodeKind.TANK}
    ends = (end for p in network.pipes if {p.start, p.end} & tanks for end in (p.start, p.end))
    near = {*tanks, *ends}
    return [valve for valve in network.valves if valve.kind is ValveKind.FCV and valve.end in near]
