"""The objective as kernels see it: its value at the last solve, and its slopes.

The values follow `reliability.indices`, which has the last word. A goal may instead be a table of
what each choice is worth.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.headloss import flow_exponent, head_loss
from ...hydraulics.limits import elevations
from ...hydraulics.solver.network_solver import Solver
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

RESILIENCE, NETWORK_RESILIENCE, ENTROPY, DIAMETER_ENTROPY, TABLE = range(5)  # as in Objective
_QUARTER_PI = np.pi / 4
_NO_SCORE = -1e3


@dataclass(frozen=True)
class Goal(Bundle):
    kind: int
    need: Floats  # by node: the required head
    is_source: Flags
    is_pump: Flags  # by slot
    bore: Floats  # slots × choices × (new, old); 0 where there is no open pipe
    part: Floats  # the same: its share of the slot's flow
    table: Floats  # decisions × choices
    drawn: Floats  # by node, at the last `score`: inflow less outflow
    through: Floats  # by node: all that leaves it
    weight: Floats  # by node: its uniformity, or the summed weights of its entropy terms
    scale: Floats  # one over the spare power, or over the total supply
    worth: Floats  # at the last `slopes`: of a node's uniformity, or of a slot's cross-section


def new_goal(
    objective: ReliabilityMeasure, choices: Choices, solver: Solver, menu: DiameterOptions
) -> Goal:
    network, order = solver.network, solver.layout.link
    nodes, pipes, friction = len(network.nodes), len(network.pipes), network.friction
    bore = np.zeros((len(network.links), choices.inner.shape[1], 2))
    bore[:pipes, :, 0], bore[:pipes, :, 1] = (
        choices.inner,
        choices.keeps * choices.old_inner[:, None],
    )
    bore[np.flatnonzero([pipe.closed for pipe in network.pipes])] = 0.0
    roughness = np.stack(np.broadcast_arrays(choices.roughness, choices.old_roughness[:, None]), 2)
    loss = head_loss(friction, 1.0, np.where(bore > 0, bore, 1.0)[:pipes], roughness, 0.0, 0.05)
    part = np.zeros_like(bore)
    part[:pipes] = (bore[:pipes] > 0) * loss ** (-1 / flow_exponent(friction))
    part[pipes:, :, 0] = 1.0
    part /= np.maximum(part.sum(axis=2, keepdims=True), 1e-300)
    return Goal(
        list(ReliabilityMeasure).index(objective),
        elevations(network) + required_pressures(choices.problem, nodes),
        np.array([node.is_source for node in network.nodes]),
        (order >= pipes) & (order < pipes + len(network.pumps)),
        bore[order],
        part[order],
        np.zeros_like(menu.cost),
        drawn=np.zeros(nodes),
        through=np.zeros(nodes),
        weight=np.zeros(nodes),
        scale=np.zeros(1),
        worth=np.zeros(max(nodes, len(order))),
    )


@kernel
def _uniformity(menu: DiameterOptions, goal: Goal, chosen: Ints, node: int) -> float:
    total, largest, count = 0.0, 0.0, 0
    for index in range(menu.near_start[node], menu.near_start[node + 1]):
        slot = menu.near[index]
        if menu.decision[slot] >= 0:
            for side in range(2):
                bore = goal.bore[slot, chosen[menu.decision[slot]], side]
                total, largest, count = total + bore, max(largest, bore), count + int(bore > 0)
    return total / (count * largest) if count else 1.0


@inlined
def _draws(goal: Goal, node: int) -> bool:
    return bool(goal.drawn[node] > 0 and not goal.is_source[node])


@inlined
def _resilience(
    layout: ReducedNetwork, menu: DiameterOptions, state: SolverState, goal: Goal, chosen: Ints
) -> float:
    head, power, surplus = state.head[0], 0.0, 0.0
    for slot in range(len(goal.is_pump)):
        if goal.is_pump[slot]:
            power += state.flow[0, slot] * (head[layout.down[slot]] - head[layout.up[slot]])
    for node in range(len(goal.need)):
        if _draws(goal, node):
            goal.weight[node] = 1.0
            if goal.kind == NETWORK_RESILIENCE:
                goal.weight[node] = _uniformity(menu, goal, chosen, node)
            surplus += goal.weight[node] * goal.drawn[node] * (head[node] - goal.need[node])
            power -= goal.drawn[node] * goal.need[node]
        else:
            power -= goal.drawn[node] * head[node]
    goal.scale[0] = 1 / power if power > 0 else 0.0
    return surplus / power if power > 0 else _NO_SCORE


@inlined
def _leaves(layout: ReducedNetwork, state: SolverState, slot: int) -> int:
    return int(np.int64(layout.up[slot] if state.flow[0, slot] > 0 else layout.down[slot]))


@inlined
def _entropy(layout: ReducedNetwork, state: SolverState, goal: Goal) -> float:
    """Sums each weight × (ln through - ln flow), with the first part gathered by node."""
    supply, total = 0.0, 0.0
    for node in range(len(goal.need)):
        flow = abs(goal.drawn[node])
        goal.through[node] = goal.weight[node] = 0.0
        if flow >= LEAST_FLOW:
            total -= flow * log(flow)
            if goal.drawn[node] > 0:
                goal.through[node] = goal.weight[node] = flow
            else:
                supply += flow
    for slot in range(len(goal.is_pump)):
        node, choice = _leaves(layout, state, slot), state.choice[slot]
        for side in range(2):
            flow = abs(state.flow[0, slot]) * goal.part[slot, choice, side]
            if flow >= LEAST_FLOW:
                bore, weight = goal.bore[slot, choice, side], flow
                if goal.kind == DIAMETER_ENTROPY and bore > 0:
                    weight = _QUARTER_PI * bore * bore
                total -= weight * log(flow)
                goal.through[node] += flow
                goal.weight[node] += weight
    for node in range(len(goal.need)):
        if goal.through[node] > 0:
            total += goal.weight[node] * log(goal.through[node])
    goal.scale[0] = 1 / supply if supply > 0 else 0.0
    return total / supply + log(supply) if supply > 0 else _NO_SCORE


@kernel
def score(
    layout: ReducedNetwork, menu: DiameterOptions, state: SolverState, goal: Goal, chosen: Ints
) -> float:
    if goal.kind == TABLE:
        total = 0.0
        for decision in range(len(chosen)):
            total += goal.table[decision, chosen[decision]]
        return total
    for node in range(len(goal.need)):
        goal.drawn[node] = 0.0
    for slot in range(len(goal.is_pump)):
        goal.drawn[layout.up[slot]] -= state.flow[0, slot]
        goal.drawn[layout.down[slot]] += state.flow[0, slot]
    if goal.kind < ENTROPY:
        return _resilience(layout, menu, state, goal, chosen)
    return _entropy(layout, state, goal)


@inlined
def _resilience_slopes(
    layout: ReducedNetwork, state: SolverState, goal: Goal, value: float, by_head: Floats
) -> None:
    head, scale = state.head[0], goal.scale[0]
    for node in range(len(goal.need)):
        draws, share = _draws(goal, node), scale * goal.drawn[node]
        by_head[node] = share * (goal.weight[node] if draws else value)
        goal.worth[node] = share * (head[node] - goal.need[node]) if draws else 0.0
    for slot in range(len(goal.is_pump)):
        up, down = layout.up[slot], layout.down[slot]
        power = head[up] * int(goal.is_source[up]) - head[down] * int(goal.is_source[down])
        if goal.is_pump[slot]:
            power += head[down] - head[up]
            by_head[down] -= value * scale * state.flow[0, slot]
            by_head[up] += value * scale * state.flow[0, slot]
        state.residual[layout.chain[slot]] -= value * scale * power


@inlined
def _supply_slope(goal: Goal, node: int) -> float:
    if goal.is_source[node] and goal.drawn[node] < -LEAST_FLOW:
        return -log(-goal.drawn[node] * goal.scale[0])
    return 0.0


@inlined
def _entropy_slopes(layout: ReducedNetwork, state: SolverState, goal: Goal) -> None:
    for slot in range(len(goal.is_pump)):
        node, flow = _leaves(layout, state, slot), abs(state.flow[0, slot])
        goal.worth[slot] = 0.0
        if flow < LEAST_FLOW or goal.through[node] == 0:
            continue
        spread, section = log(goal.through[node] / flow), _section(goal, slot, state.choice[slot])
        goal.worth[slot] = goal.scale[0] * spread
        own = -section / flow if goal.kind == DIAMETER_ENTROPY and section > 0 else spread - 1
        slope = (goal.weight[node] / goal.through[node] + own) * state.flow[0, slot] / flow
        slope += _supply_slope(goal, layout.up[slot]) - _supply_slope(goal, layout.down[slot])
        state.residual[layout.chain[slot]] += goal.scale[0] * slope


@inlined
def _section(goal: Goal, slot: int, choice: int) -> float:
    return float(_QUARTER_PI * (goal.bore[slot, choice, 0] ** 2 + goal.bore[slot, choice, 1] ** 2))


@kernel
def slopes(
    layout: ReducedNetwork, state: SolverState, goal: Goal, value: float, by_head: Floats
) -> None:
    """After `score`: its slope by node head, and in `state.residual` its slope by chain flow."""
    if goal.kind < ENTROPY:
        _resilience_slopes(layout, state, goal, value, by_head)
    else:
        _entropy_slopes(layout, state, goal)
    state.residual[len(layout.chain_up)] = 0.0


@kernel
def change_size(
    layout: ReducedNetwork,
    menu: DiameterOptions,
    goal: Goal,
    chosen: Ints,
    decision: int,
    after: int,
) -> float:
    """Make one change. Returns what the score would gain if no head or flow moved."""
    before, gain = chosen[decision], 0.0
    for member in range(menu.member_start[decision], menu.member_start[decision + 1]):
        slot = menu.member[member]
        if goal.kind == DIAMETER_ENTROPY:
            gain += goal.worth[slot] * (_section(goal, slot, after) - _section(goal, slot, before))
        elif goal.kind == NETWORK_RESILIENCE:
            for step in range(4):
                node = np.int64(layout.up[slot] if step & 1 else layout.down[slot])
                chosen[decision], sign = (before, -1) if step < 2 else (after, 1)
                gain += sign * goal.worth[node] * _uniformity(menu, goal, chosen, int(node))
    chosen[decision] = after
    return float(gain + goal.table[decision, after] - goal.table[decision, before])
