"""Lagrangian relaxation with continuous diameters, which finds good flow patterns cheaply.

Each node's pressure limit has a dual value (a Lagrange multiplier). One adjoint solve of the
linearised network turns these into the value of a metre of loss in each pipe. The pipe moves
towards the size that is best at that value, and dual values rise where pressure is short. The
Lagrangian, which is the cost plus the shortfalls at their dual values, estimates what the pattern
will cost long before the dual values have converged.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.solver.network_solver import linearise, set_choice, solve_loading
from ...hydraulics.solver.sensitivity import clear_perturbation, solve_linearised
from ...hydraulics.solver.solver_arrays import SolverArrays
from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry, kernel
from ...optimize.jit.native import exp, log
from ...optimize.random import random_below
from .cost_curves import CostCurves
from .linear_limits import add_to_adjoint, linear_margin
from .pumping_cost import head_price, pumping_cost
from .search_space import SearchSpace

_COST, _DUAL_TERM = range(2)  # positions in `totals`
_DAMPING = 0.4  # the share of the way to its best size that a pipe goes in one iteration
_AUGMENTATION = 2.0  # a shortfall also raises its dual value at once, damping oscillation
_DUAL_SEED = 1e-4  # lets a dual value rise from zero
_LINEAR_DUAL_SEED = 3e-3  # larger, as one such limit may stand alone against many pipes
_TOLERANCE = 1e-3  # of the head scale
# Iterations after a main is shrunk: while it stays fixed, while the dual values wait for the new
# pattern, and until a pattern that still looks cheaper is taken.
_FIXED_ITERATIONS, _REROUTING_ITERATIONS, _CONFIRMING_ITERATIONS = 5, 8, 60
_MIN_GAIN = 2e-5


@dataclass(frozen=True)
class ContinuousRelaxation(Bundle):
    """The primal and dual variables of the relaxation, and its working arrays.

    The four arrays after `values` are views of it, so that one copy saves or restores them all.
    """

    values: Floats
    log_resistance: Floats  # by decision
    source_heads: Floats  # m
    dual: Floats  # (minimum, maximum head) × loadings × nodes, in money for a metre
    linear_dual: Floats  # loadings × linear limits
    saved: Floats
    saved_flow: Floats
    saved_head: Floats
    applied: Floats  # by decision: the log resistance that the solver has
    cost: Floats  # by decision, at that resistance
    fixed_for: Ints  # by decision: iterations for which its resistance stays fixed
    loss_value: Floats  # by decision: its head loss times the dual value of that loss
    max_log_resistance: Floats  # by decision: the highest that its flow limits allow
    source_dual: Floats  # by source: the dual value of a metre of its head
    totals: Floats
    demand: Floats  # scratch
    response: Floats


def new_relaxation(space: SearchSpace, system: SolverArrays) -> ContinuousRelaxation:
    """Allocate the relaxation's arrays, filled with zeros."""
    decisions, sources = len(space.options.count), len(space.sources.supernode)
    loadings, nodes = space.limits.min_head.shape
    sizes = [decisions, sources, 2 * loadings * nodes, space.limits.linear.bound.size]
    values = np.zeros(sum(sizes))
    log_resistance, source_heads, dual, linear_dual = np.split(values, np.cumsum(sizes[:-1]))
    return ContinuousRelaxation(
        values,
        log_resistance,
        source_heads,
        dual.reshape(2, loadings, nodes),
        linear_dual.reshape(space.limits.linear.bound.shape),
        saved=values.copy(),
        saved_flow=system.state.chain_flow.copy(),
        saved_head=system.state.supernode_head.copy(),
        applied=np.zeros(decisions),
        cost=np.zeros(decisions),
        fixed_for=np.zeros(decisions, dtype=np.int64),
        loss_value=np.zeros(decisions),
        max_log_resistance=np.zeros(decisions),
        source_dual=np.zeros(sources),
        totals=np.zeros(2),
        demand=np.zeros(nodes + 1),
        response=np.zeros(len(system.reduced.link)),
    )


@kernel
def _apply_resistances(
    system: SolverArrays, space: SearchSpace, curves: CostCurves, relaxed: ContinuousRelaxation
) -> float:
    """Give the solver the resistances that have changed. Returns the cost of the pipes."""
    options, total = space.options, 0.0
    for decision in range(len(relaxed.log_resistance)):
        log_resistance = relaxed.log_resistance[decision]
        if log_resistance != relaxed.applied[decision]:
            relaxed.applied[decision] = log_resistance
            vertex = 0
            while (
                vertex + 2 < curves.vertex_count[decision]
                and log_resistance < curves.log_resistance[decision, vertex + 1]
            ):
                vertex += 1
            reduction = curves.log_resistance[decision, vertex] - log_resistance
            log_cost = (
                curves.log_cost[decision, vertex] + curves.elasticity[decision, vertex] * reduction
            )
            relaxed.cost[decision] = exp(log_cost) - curves.offset[decision]
            choice = curves.choice[decision, vertex]
            scale = exp(log_resistance - curves.choice_log_resistance[decision, vertex])
            for member in range(options.member_start[decision], options.member_start[decision + 1]):
                set_choice(
                    system.loss_tables, system.state, int(options.member[member]), choice, scale
                )
        total += relaxed.cost[decision]
    return total


@kernel
def _update_duals(
    space: SearchSpace, relaxed: ContinuousRelaxation, head: Floats, loading: int, step_size: float
) -> None:
    """Take a projected subgradient step on one loading's dual values.

    They are also set as the demands of the adjoint solve, raised by the present shortfall as in an
    augmented Lagrangian.
    """
    limits = space.limits
    dual_seed = _DUAL_SEED * relaxed.totals[_COST] / limits.head_scale
    available_head = limits.available_head[loading]
    dual_term = 0.0
    for side in range(2):
        sign = 1.0 - 2.0 * side
        limit = limits.max_head[loading] if side else limits.min_head[loading]
        dual = relaxed.dual[side, loading]
        for node in range(len(limit)):
            shortfall = sign * (limit[node] - head[node])
            if shortfall < 0 and dual[node] == 0:
                continue
            share = min(max(shortfall / available_head[node], -0.4), 0.4)
            dual_term += dual[node] * shortfall
            relaxed.demand[node] += sign * dual[node] * exp(_AUGMENTATION * share)
            updated = dual[node] + step_size * share * (dual[node] + dual_seed)
            dual[node] = min(max(updated, 0.0), 1e9 * dual_seed)
    relaxed.totals[_DUAL_TERM] += dual_term


@kernel
def _update_linear_duals(
    system: SolverArrays,
    space: SearchSpace,
    relaxed: ContinuousRelaxation,
    loading: int,
    step_size: float,
) -> None:
    """Do for the linear limits what `_update_duals` does for the nodes."""
    limits, dual = space.limits, relaxed.linear_dual[loading]
    dual_seed = _LINEAR_DUAL_SEED * relaxed.totals[_COST] / limits.head_scale
    for limit in range(len(dual)):
        shortfall = -linear_margin(limits.linear, system.state, loading, limit)
        if shortfall < 0 and dual[limit] == 0:
            continue
        share = min(max(shortfall / limits.head_scale, -0.4), 0.4)
        relaxed.totals[_DUAL_TERM] += dual[limit] * shortfall
        raised = dual[limit] * exp(_AUGMENTATION * share)
        add_to_adjoint(limits.linear, system.reduced, system.state, relaxed.demand, limit, raised)
        updated = dual[limit] + step_size * share * (dual[limit] + dual_seed)
        dual[limit] = min(max(updated, 0.0), 1e7 * dual_seed)


@kernel
def _apply_flow_limits(
    space: SearchSpace, curves: CostCurves, relaxed: ContinuousRelaxation, flow: Floats, table: int
) -> None:
    """Bound each decision's resistance so that its size can carry the present flow."""
    for arc in range(len(flow)):
        decision = space.options.decision[arc]
        if decision < 0:
            continue
        max_flow, abs_flow, vertex = space.limits.max_flow[table, arc], abs(flow[arc]), 0
        while (
            vertex + 1 < curves.vertex_count[decision]
            and max_flow[curves.choice[decision, vertex]] < abs_flow
        ):
            vertex += 1
        if vertex > 0:
            small = max_flow[curves.choice[decision, vertex - 1]]
            large = max_flow[curves.choice[decision, vertex]]
            share = (
                log(abs_flow / small) / log(large / small) if abs_flow < large < math.inf else 1.0
            )
            at_small = curves.log_resistance[decision, vertex - 1]
            at_large = curves.log_resistance[decision, vertex]
            relaxed.max_log_resistance[decision] = min(
                relaxed.max_log_resistance[decision], at_small + share * (at_large - at_small)
            )


@kernel
def _resize(
    space: SearchSpace, curves: CostCurves, relaxed: ContinuousRelaxation, damping: float
) -> None:
    """Move each free decision towards the resistance that minimises the Lagrangian."""
    for decision in space.options.movable:
        if relaxed.fixed_for[decision] > 0:
            relaxed.fixed_for[decision] -= 1
            continue
        log_resistance, loss_value = relaxed.log_resistance[decision], relaxed.loss_value[decision]
        best = curves.log_resistance[decision, 0]
        if loss_value > 0 and (
            log_resistance < best or loss_value > curves.min_loss_value[decision]
        ):
            log_dual = log(loss_value) - log_resistance
            for vertex in range(curves.vertex_count[decision] - 1):
                surplus = log_dual - curves.log_dual_threshold[decision, vertex]
                if surplus <= 0:
                    break
                optimum = curves.log_resistance[decision, vertex] - surplus / (
                    1 + curves.elasticity[decision, vertex]
                )
                best = max(optimum, curves.log_resistance[decision, vertex + 1])
        best = min(best, relaxed.max_log_resistance[decision])
        step = best - log_resistance
        relaxed.log_resistance[decision] = (
            best if abs(step) < 1e-4 else log_resistance + min(damping * step, 1.0)
        )


@kernel
def _iterate(
    system: SolverArrays,
    space: SearchSpace,
    curves: CostCurves,
    relaxed: ContinuousRelaxation,
    active_loadings: Ints,
    step_size: float,
    damping: float,
) -> float:
    """Update the dual values, sizes and source heads once.

    Returns the Lagrangian before the update, or infinity if the network has no solution.
    """
    reduced, state, sources, limits = system.reduced, system.state, space.sources, space.limits
    totals = relaxed.totals
    totals[_COST] = cost = _apply_resistances(system, space, curves, relaxed)
    totals[_COST] += curves.typical_cost
    totals[_DUAL_TERM] = 0.0
    for decision in range(len(relaxed.loss_value)):
        relaxed.loss_value[decision], relaxed.max_log_resistance[decision] = 0.0, math.inf
    for source in range(len(sources.supernode)):
        relaxed.source_dual[source] = 0.0
    for loading in active_loadings:
        for source in range(len(sources.supernode)):
            state.supernode_head[loading, sources.supernode[source]] = relaxed.source_heads[source]
        if solve_loading(system, loading, _TOLERANCE * limits.head_scale) < 0:
            return math.inf
        linearise(system, loading)
        clear_perturbation(state, relaxed.demand)
        _update_duals(space, relaxed, state.head[loading], loading, step_size)
        _update_linear_duals(system, space, relaxed, loading, step_size)
        solve_linearised(reduced, system.pattern, state, loading, relaxed.demand, relaxed.response)
        loss = state.loss[loading]
        for arc in range(len(loss)):
            owner = space.options.decision[arc]
            if owner >= 0:
                relaxed.loss_value[owner] += relaxed.response[arc] * loss[arc]
        for source in range(len(sources.supernode)):
            relaxed.source_dual[source] += relaxed.demand[
                reduced.node_of_supernode[sources.supernode[source]]
            ]
        if limits.flow_table[loading] >= 0:
            _apply_flow_limits(
                space, curves, relaxed, state.flow[loading], limits.flow_table[loading]
            )
    cost += pumping_cost(reduced, sources, state.flow[0], relaxed.source_heads)
    _resize(space, curves, relaxed, damping)
    for source in range(len(sources.supernode)):
        dual = relaxed.source_dual[source]
        price = head_price(reduced, sources, state.flow[0], source)
        step = 0.05 * step_size * limits.head_scale * (dual - price) / (abs(dual) + price)
        head = relaxed.source_heads[source] + step
        relaxed.source_heads[source] = min(
            max(head, sources.lowest[source]), sources.highest[source]
        )
    return float(cost + totals[_DUAL_TERM])


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def _shrink_random_main(
    system: SolverArrays,
    space: SearchSpace,
    curves: CostCurves,
    relaxed: ContinuousRelaxation,
    random_state: Ints,
) -> int:
    """Shrink a main on a loop, to reroute its water. Returns its decision, or -1 for none."""
    reduced, options = system.reduced, space.options
    core_arcs = int(reduced.chain_start[len(reduced.chain_from)])
    for _ in range(min(core_arcs, 200)):
        arc = random_below(random_state, core_arcs)
        decision = options.decision[arc]
        if (
            decision >= 0
            and relaxed.log_resistance[decision] < curves.log_resistance[decision, 0] - 0.3
        ):
            relaxed.log_resistance[decision] = min(
                curves.log_resistance[decision, 0], relaxed.log_resistance[decision] + 6
            )
            relaxed.fixed_for[decision] = _FIXED_ITERATIONS
            return int(decision)
    return -1


@entry
def relax(
    system: SolverArrays,
    space: SearchSpace,
    curves: CostCurves,
    relaxed: ContinuousRelaxation,
    active_loadings: Ints,
    random_state: Ints,
    stop: Ints,
    iterations: int,
    reroute: bool,
) -> float:
    """Run about so many primal-dual iterations, and return the Lagrangian.

    With `reroute` this is an iterated local search: a random main is shrunk, and the flow pattern
    that follows is kept only if its Lagrangian is lower.
    """
    state = system.state
    estimate, done = math.inf, 0
    since_shrunk, shrunk = 0, -1
    while stop[0] == 0 and (done < iterations or shrunk >= 0):
        rerouting = shrunk >= 0 and since_shrunk < _REROUTING_ITERATIONS
        step_size, damping = (0.0, 2 * _DAMPING) if rerouting else (1.0, _DAMPING)
        value = _iterate(system, space, curves, relaxed, active_loadings, step_size, damping)
        done, since_shrunk = done + 1, since_shrunk + 1
        if shrunk < 0:
            estimate = value
            if value == math.inf:
                break
        elif value == math.inf or since_shrunk >= _REROUTING_ITERATIONS:
            if not value < estimate * (1 - _MIN_GAIN):
                relaxed.fixed_for[shrunk], shrunk = 0, -1
                _copy(relaxed.saved, relaxed.values)
                for loading in active_loadings:
                    _copy(relaxed.saved_flow[loading], state.chain_flow[loading])
                    _copy(relaxed.saved_head[loading], state.supernode_head[loading])
            elif since_shrunk >= _CONFIRMING_ITERATIONS:
                estimate, shrunk = value, -1
        if shrunk < 0 and reroute and done < iterations:
            _copy(relaxed.values, relaxed.saved)
            for loading in active_loadings:
                _copy(state.chain_flow[loading], relaxed.saved_flow[loading])
                _copy(state.supernode_head[loading], relaxed.saved_head[loading])
            since_shrunk = 0
            shrunk = _shrink_random_main(system, space, curves, relaxed, random_state)
    if shrunk >= 0:
        _copy(relaxed.saved, relaxed.values)
    return estimate
