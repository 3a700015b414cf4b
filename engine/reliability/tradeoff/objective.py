"""The reliability objective in compiled form: its value at the last solve, and its gradient.

The values follow `reliability.indices`, which gives the reported figures. The objective may instead
be separable: a table of what each choice adds to the score.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.headloss import flow_exponent, head_loss
from ...hydraulics.limits import elevations
from ...hydraulics.solver.network_solver import NetworkSolver
from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...hydraulics.solver.state import SolverState
from ...model.arrays import Flags, Floats, Ints
from ...model.reliability import ReliabilityMeasure
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import inlined, kernel
from ...optimize.jit.native import log
from ...sizing.choices import Choices
from ...sizing.looped.search_space import DiameterOptions
from ..indices import LEAST_FLOW, required_pressures

RESILIENCE, NETWORK_RESILIENCE, ENTROPY, DIAMETER_ENTROPY, TABLE = range(
    5
)  # as in ReliabilityMeasure
_QUARTER_PI = np.pi / 4
_NO_SCORE = -1e3


@dataclass(frozen=True)
class ObjectiveArrays(Bundle):
    """The data of a reliability index in SI units, and what its last evaluation left."""

    kind: int
    required_head: Floats  # by node
    is_source: Flags
    is_pump: Flags  # by arc
    bore: Floats  # arcs × choices × (new, old); 0 where there is no open pipe
    flow_share: Floats  # arcs × choices × (new, old): each pipe's share of the arc's flow
    table: Floats  # decisions × choices
    net_inflow: Floats  # by node, at the last `score`: inflow less outflow
    outflow: Floats  # by node: all that leaves it
    weight: Floats  # by node: its uniformity, or the summed weights of its entropy terms
    normaliser: Floats  # one over the spare power, or over the total supply
    size_gradient: Floats  # of the score, by a node's uniformity or an arc's cross-section


def new_objective_arrays(
    measure: ReliabilityMeasure, choices: Choices, solver: NetworkSolver, options: DiameterOptions
) -> ObjectiveArrays:
    """Build the arrays for scoring designs of this network by `measure`."""
    network, order = solver.network, solver.reduced.link
    nodes, pipes, friction = len(network.nodes), len(network.pipes), network.friction
    bore = np.zeros((len(network.links), choices.inner.shape[1], 2))
    bore[:pipes, :, 0], bore[:pipes, :, 1] = (
        choices.inner,
        choices.keeps * choices.old_inner[:, None],
    )
    bore[np.flatnonzero([pipe.closed for pipe in network.pipes])] = 0.0
    roughness = np.stack(np.broadcast_arrays(choices.roughness, choices.old_roughness[:, None]), 2)
    loss = head_loss(friction, 1.0, np.where(bore > 0, bore, 1.0)[:pipes], roughness, 0.0, 0.05)
    flow_share = np.zeros_like(bore)
    flow_share[:pipes] = (bore[:pipes] > 0) * loss ** (-1 / flow_exponent(friction))
    flow_share[pipes:, :, 0] = 1.0
    flow_share /= np.maximum(flow_share.sum(axis=2, keepdims=True), 1e-300)
    return ObjectiveArrays(
        list(ReliabilityMeasure).index(measure),
        elevations(network) + required_pressures(choices.problem, nodes),
        np.array([node.is_source for node in network.nodes]),
        (order >= pipes) & (order < pipes + len(network.pumps)),
        bore[order],
        flow_share[order],
        np.zeros_like(options.cost),
        net_inflow=np.zeros(nodes),
        outflow=np.zeros(nodes),
        weight=np.zeros(nodes),
        normaliser=np.zeros(1),
        size_gradient=np.zeros(max(nodes, len(order))),
    )


@kernel
def _uniformity(
    options: DiameterOptions, objective: ObjectiveArrays, chosen: Ints, node: int
) -> float:
    """Return the mean over the largest of the diameters at a node (Prasad and Park 2004)."""
    total, largest, count = 0.0, 0.0, 0
    for index in range(options.incident_start[node], options.incident_start[node + 1]):
        arc = options.incident[index]
        if options.decision[arc] >= 0:
            for side in range(2):
                bore = objective.bore[arc, chosen[options.decision[arc]], side]
                total, largest, count = total + bore, max(largest, bore), count + int(bore > 0)
    return total / (count * largest) if count else 1.0


@inlined
def _is_consumer(objective: ObjectiveArrays, node: int) -> bool:
    return bool(objective.net_inflow[node] > 0 and not objective.is_source[node])


@inlined
def _resilience(
    reduced: ReducedNetwork,
    options: DiameterOptions,
    state: SolverState,
    objective: ObjectiveArrays,
    chosen: Ints,
) -> float:
    """Return the resilience index (Todini 2000), or network resilience (Prasad and Park 2004)."""
    head, power, surplus = state.head[0], 0.0, 0.0
    for arc in range(len(objective.is_pump)):
        if objective.is_pump[arc]:
            power += state.flow[0, arc] * (
                head[reduced.to_node[arc]] - head[reduced.from_node[arc]]
            )
    for node in range(len(objective.required_head)):
        if _is_consumer(objective, node):
            objective.weight[node] = 1.0
            if objective.kind == NETWORK_RESILIENCE:
                objective.weight[node] = _uniformity(options, objective, chosen, node)
            surplus += (
                objective.weight[node]
                * objective.net_inflow[node]
                * (head[node] - objective.required_head[node])
            )
            power -= objective.net_inflow[node] * objective.required_head[node]
        else:
            power -= objective.net_inflow[node] * head[node]
    objective.normaliser[0] = 1 / power if power > 0 else 0.0
    return surplus / power if power > 0 else _NO_SCORE


@inlined
def _upstream_node(reduced: ReducedNetwork, state: SolverState, arc: int) -> int:
    return int(np.int64(reduced.from_node[arc] if state.flow[0, arc] > 0 else reduced.to_node[arc]))


@inlined
def _entropy(reduced: ReducedNetwork, state: SolverState, objective: ObjectiveArrays) -> float:
    """Return the flow entropy (Tanyimboh and Templeman 1993), or its diameter-sensitive form.

    The latter is that of Liu et al. (2014). Each term is a weight × (ln outflow - ln flow), and the
    first parts are gathered by node.
    """
    supply, total = 0.0, 0.0
    for node in range(len(objective.required_head)):
        flow = abs(objective.net_inflow[node])
        objective.outflow[node] = objective.weight[node] = 0.0
        if flow >= LEAST_FLOW:
            total -= flow * log(flow)
            if objective.net_inflow[node] > 0:
                objective.outflow[node] = objective.weight[node] = flow
            else:
                supply += flow
    for arc in range(len(objective.is_pump)):
        node, choice = _upstream_node(reduced, state, arc), state.choice[arc]
        for side in range(2):
            flow = abs(state.flow[0, arc]) * objective.flow_share[arc, choice, side]
            if flow >= LEAST_FLOW:
                bore, weight = objective.bore[arc, choice, side], flow
                if objective.kind == DIAMETER_ENTROPY and bore > 0:
                    weight = _QUARTER_PI * bore * bore
                total -= weight * log(flow)
                objective.outflow[node] += flow
                objective.weight[node] += weight
    for node in range(len(objective.required_head)):
        if objective.outflow[node] > 0:
            total += objective.weight[node] * log(objective.outflow[node])
    objective.normaliser[0] = 1 / supply if supply > 0 else 0.0
    return total / supply + log(supply) if supply > 0 else _NO_SCORE


@kernel
def score(
    reduced: ReducedNetwork,
    options: DiameterOptions,
    state: SolverState,
    objective: ObjectiveArrays,
    chosen: Ints,
) -> float:
    """Return the objective's value for the peak loading as last solved. Higher is better."""
    if objective.kind == TABLE:
        total = 0.0
        for decision in range(len(chosen)):
            total += objective.table[decision, chosen[decision]]
        return total
    for node in range(len(objective.required_head)):
        objective.net_inflow[node] = 0.0
    for arc in range(len(objective.is_pump)):
        objective.net_inflow[reduced.from_node[arc]] -= state.flow[0, arc]
        objective.net_inflow[reduced.to_node[arc]] += state.flow[0, arc]
    if objective.kind < ENTROPY:
        return _resilience(reduced, options, state, objective, chosen)
    return _entropy(reduced, state, objective)


@inlined
def _resilience_gradient(
    reduced: ReducedNetwork,
    state: SolverState,
    objective: ObjectiveArrays,
    value: float,
    by_head: Floats,
) -> None:
    """Set the partial derivatives of resilience by head, chain flow and uniformity."""
    head, normaliser = state.head[0], objective.normaliser[0]
    for node in range(len(objective.required_head)):
        is_consumer, share = _is_consumer(objective, node), normaliser * objective.net_inflow[node]
        by_head[node] = share * (objective.weight[node] if is_consumer else value)
        objective.size_gradient[node] = (
            share * (head[node] - objective.required_head[node]) if is_consumer else 0.0
        )
    for arc in range(len(objective.is_pump)):
        from_node, to_node = reduced.from_node[arc], reduced.to_node[arc]
        power = head[from_node] * int(objective.is_source[from_node]) - head[to_node] * int(
            objective.is_source[to_node]
        )
        if objective.is_pump[arc]:
            power += head[to_node] - head[from_node]
            by_head[to_node] -= value * normaliser * state.flow[0, arc]
            by_head[from_node] += value * normaliser * state.flow[0, arc]
        state.residual[reduced.chain[arc]] -= value * normaliser * power


@kernel
def _outflow_slope(objective: ObjectiveArrays, head: float, value: float, node: int) -> float:
    """Return the score's partial derivative by what a node draws, over `normaliser`."""
    drawn, required = objective.net_inflow[node], objective.required_head[node]
    if drawn < LEAST_FLOW:
        return 0.0
    if objective.kind < ENTROPY:
        slope = objective.weight[node] * (head - required) + value * required
    else:
        outflow = objective.outflow[node]
        slope = log(outflow / drawn) + objective.weight[node] / outflow - 1 - value
    return float(slope)


@inlined
def _supply_slope(objective: ObjectiveArrays, value: float, node: int) -> float:
    """Return the entropy's partial derivative by what a source gives, times the total supply."""
    if not objective.is_source[node]:
        return 0.0
    if objective.net_inflow[node] < -LEAST_FLOW:
        return -log(-objective.net_inflow[node] * objective.normaliser[0])
    return -_outflow_slope(objective, 0.0, value, node)


@inlined
def _entropy_gradient(
    reduced: ReducedNetwork, state: SolverState, objective: ObjectiveArrays, value: float
) -> None:
    """Set the partial derivatives of entropy by chain flow and cross-section."""
    for arc in range(len(objective.is_pump)):
        node, flow = _upstream_node(reduced, state, arc), abs(state.flow[0, arc])
        objective.size_gradient[arc] = 0.0
        if flow < LEAST_FLOW or objective.outflow[node] == 0:
            continue
        log_ratio = log(objective.outflow[node] / flow)
        section = _cross_section(objective, arc, state.choice[arc])
        objective.size_gradient[arc] = objective.normaliser[0] * log_ratio
        own = (
            -section / flow if objective.kind == DIAMETER_ENTROPY and section > 0 else log_ratio - 1
        )
        slope = (objective.weight[node] / objective.outflow[node] + own) * state.flow[0, arc] / flow
        slope += _supply_slope(objective, value, reduced.from_node[arc]) - _supply_slope(
            objective, value, reduced.to_node[arc]
        )
        state.residual[reduced.chain[arc]] += objective.normaliser[0] * slope


@inlined
def _cross_section(objective: ObjectiveArrays, arc: int, choice: int) -> float:
    return float(
        _QUARTER_PI * (objective.bore[arc, choice, 0] ** 2 + objective.bore[arc, choice, 1] ** 2)
    )


@kernel
def score_gradient(
    reduced: ReducedNetwork,
    state: SolverState,
    objective: ObjectiveArrays,
    outlet_nodes: Ints,
    value: float,
    by_head: Floats,
) -> None:
    """Set the score's partial derivatives, as the right-hand side of an adjoint solve.

    Call `score` first. Those by node head go in `by_head`, and those by chain flow in
    `state.residual`.
    """
    if objective.kind < ENTROPY:
        _resilience_gradient(reduced, state, objective, value, by_head)
    else:
        _entropy_gradient(reduced, state, objective, value)
    state.residual[len(reduced.chain_from)] = 0.0
    for outlet, node in enumerate(outlet_nodes):
        by_outflow = _outflow_slope(objective, state.head[0, node], value, node)
        by_head[node] += objective.normaliser[0] * by_outflow * state.outlet_conductance[0, outlet]


@kernel
def apply_change(
    reduced: ReducedNetwork,
    options: DiameterOptions,
    objective: ObjectiveArrays,
    chosen: Ints,
    decision: int,
    after: int,
) -> float:
    """Change one decision, and return what the score would gain if no head or flow moved."""
    before, gain = chosen[decision], 0.0
    for member in range(options.member_start[decision], options.member_start[decision + 1]):
        arc = options.member[member]
        if objective.kind == DIAMETER_ENTROPY:
            gain += objective.size_gradient[arc] * (
                _cross_section(objective, arc, after) - _cross_section(objective, arc, before)
            )
        elif objective.kind == NETWORK_RESILIENCE:
            for step in range(4):
                node = np.int64(reduced.from_node[arc] if step & 1 else reduced.to_node[arc])
                chosen[decision], sign = (before, -1) if step < 2 else (after, 1)
                gain += (
                    sign
                    * objective.size_gradient[node]
                    * _uniformity(options, objective, chosen, int(node))
                )
    chosen[decision] = after
    return float(gain + objective.table[decision, after] - objective.table[decision, before])
