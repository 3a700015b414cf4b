"""The global gradient algorithm for a network with devices or outlets.

It is compiled apart from `global_gradient`, so that a passive network never waits for it.

At first the statuses follow every Newton step, which nearly always settles in a few. Where it does
not, they change only once the flows have converged, and a step that does harm is halved.
"""

from __future__ import annotations

from ...optimize.jit.compiler import kernel
from .factorization import factorise, invert_on_pattern, substitute
from .global_gradient import (
    REUSE_FACTOR_RATIO,
    fill_heads,
    set_conductances,
    start_solve,
)
from .link_losses import all_losses
from .nonsymmetric import factorise_nonsymmetric, invert_nonsymmetric
from .solver_arrays import SolverArrays
from .statuses import apply_devices, apply_outlets, start_open, status_arrays, update_statuses

_QUICK_ITERATIONS, _MAX_ITERATIONS = 15, 400
_FULL_ROUNDS = 3  # of changes of status in the careful phase, before some are withheld
_MAX_HALVINGS = 12
_PATIENCE = 30  # iterations, after which statuses that admit no solution may change
_ROUND_OFF = 1e-15  # of a head, which is vast where a demand is cut off


@kernel
def _refactorise(system: SolverArrays, loading: int) -> None:
    reduced, state, outlets = system.reduced, system.state, system.outlets
    conductance, factor = state.conductance[loading], state.factor[loading]
    set_conductances(reduced, state.slope[loading], conductance, factor)
    for outlet in range(len(outlets.supernode)):
        state.outlet_conductance[loading, outlet] = 1 / state.outlet_slope[loading, outlet]
        factor[outlets.supernode[outlet]] += state.outlet_conductance[loading, outlet]
    if system.devices.has_pressure_valves:
        factorise_nonsymmetric(reduced, system.pattern, state, loading)
    else:
        factorise(reduced, system.pattern, conductance, factor)


def linearise_with_devices(system: SolverArrays, loading: int, _: float) -> int:
    """Renew the factorisation at the last solution."""
    _refactorise(system, loading)
    return 0


def invert_with_devices(system: SolverArrays, loading: int, _: float) -> int:
    """Leave in `state.inverse[0]` the symmetric part of the inverse, on the factor's pattern."""
    state, factor = system.state, system.state.factor[loading]
    if system.devices.has_pressure_valves:
        upper = state.upper[loading]
        invert_nonsymmetric(system.pattern, factor, upper, state.inverse[0], state.inverse[1])
    else:
        invert_on_pattern(system.pattern, factor, state.inverse[0])
    return 0


@kernel
def _head_residuals(system: SolverArrays, loading: int, core_arcs: int) -> float:
    """Set every loss, slope and residual. Returns the residuals' sum, less their round-off (m)."""
    reduced, state = system.reduced, system.state
    heads, loss, residual = state.supernode_head[loading], state.loss[loading], state.residual
    flow = state.flow[loading, :core_arcs]
    all_losses(system.loss_tables, state.coefficients, flow, loss, state.slope[loading])
    size = 0.0
    for chain in range(len(reduced.chain_from)):
        head = heads[reduced.chain_from[chain]]
        residual[chain] = head - heads[reduced.chain_to[chain]]
        size += abs(head)
    apply_devices(system, loading)
    for arc in range(core_arcs):
        residual[reduced.chain[arc]] -= loss[arc]
    error = apply_outlets(system, loading)
    for chain in range(len(reduced.chain_from)):
        error += abs(residual[chain])
    return error - _ROUND_OFF * size


@kernel
def _newton_step(system: SolverArrays, loading: int) -> None:
    """Correct the flows and heads for the residuals, with the factorisation as it stands."""
    reduced, state, supernodes = system.reduced, system.state, system.outlets.supernode
    chain_flow, conductance = state.chain_flow[loading], state.conductance[loading]
    outlet_flow, to_datum = status_arrays(system, loading)[0], state.outlet_conductance[loading]
    from_weight, to_weight = state.from_weight[loading], state.to_weight[loading]
    heads, correction = state.supernode_head[loading], state.head_correction
    for supernode in range(len(correction)):
        correction[supernode] = -state.supernode_demand[loading, supernode]
    for chain in range(len(conductance)):
        chain_flow[chain] += state.residual[chain] * conductance[chain]
        correction[reduced.chain_from[chain]] -= chain_flow[chain]
        correction[reduced.chain_to[chain]] += chain_flow[chain]
    for outlet in range(len(outlet_flow)):
        outlet_flow[outlet] += state.outlet_residual[outlet] * to_datum[outlet]
        correction[supernodes[outlet]] -= outlet_flow[outlet]
    substitute(system.pattern, state.factor[loading], state.upper[loading], correction)
    for chain in range(len(conductance)):
        chain_flow[chain] += conductance[chain] * (
            from_weight[chain] * correction[reduced.chain_from[chain]]
            - to_weight[chain] * correction[reduced.chain_to[chain]]
        )
    for outlet in range(len(outlet_flow)):
        outlet_flow[outlet] += correction[supernodes[outlet]] * to_datum[outlet]
    for supernode in range(len(correction)):
        heads[supernode] += correction[supernode]


@kernel
def _halve_step(system: SolverArrays, loading: int) -> None:
    """Go back half way to the flows in `state.last_flow`, and to the heads that went with them."""
    state = system.state
    for index in range(len(state.last_flow)):
        state.chain_flow[loading, index] += state.last_flow[index]
        state.chain_flow[loading, index] /= 2
    for supernode in range(len(state.head_correction)):
        state.head_correction[supernode] /= 2
        state.supernode_head[loading, supernode] -= state.head_correction[supernode]


@kernel
def _iterate(system: SolverArrays, loading: int, tolerance: float) -> int:
    reduced, state = system.reduced, system.state
    core_arcs = int(reduced.chain_start[len(reduced.chain_from)])
    flow, base_flow = state.flow[loading], state.base_flow[loading]
    chain_flow = state.chain_flow[loading]
    is_cold = state.solved_version[loading] == 0
    is_balanced = start_solve(system, loading)
    if is_cold:
        start_open(system, loading)
    steps = rounds = halvings = last_round = 0
    last_error, is_settled = 0.0, False
    for iteration in range(_MAX_ITERATIONS):
        for arc in range(core_arcs):
            flow[arc] = base_flow[arc] + chain_flow[reduced.chain[arc]]
        is_quick = iteration < _QUICK_ITERATIONS
        is_new_round = is_settled or iteration - last_round > _PATIENCE
        may_change, changes, withheld = is_new_round or (is_quick and is_balanced), 0, 0
        if may_change:
            rounds, last_round = rounds + int(is_new_round), iteration
            changes, withheld = update_statuses(system, loading, max(rounds - _FULL_ROUNDS, 0))
        error = _head_residuals(system, loading, core_arcs)
        is_settled = is_balanced and error < tolerance
        if is_settled:
            if may_change and withheld == 0:
                fill_heads(system, loading)
                return steps
            continue
        if not error < 1e200:
            break
        if iteration > _QUICK_ITERATIONS and not may_change and error > last_error:  # noqa: SIM102
            if halvings < _MAX_HALVINGS:
                _halve_step(system, loading)
                halvings += 1
                continue
        if changes > 0 or not (is_quick and error < REUSE_FACTOR_RATIO * last_error):
            _refactorise(system, loading)
        for index in range(0 if is_quick else len(state.last_flow)):
            state.last_flow[index] = chain_flow[index]
        _newton_step(system, loading)
        steps, halvings, last_error, is_balanced = steps + 1, 0, error, True
    state.solved_version[loading] = 0
    return -1


def solve_with_devices(system: SolverArrays, loading: int, tolerance: float) -> int:
    """Do what `solve_global_gradient` does. If a warm start fails, a cold one is tried."""
    for _ in range(1 + int(system.state.solved_version[loading] != 0)):
        steps = _iterate(system, loading, tolerance)
        if steps >= 0:
            return steps
    return -1
