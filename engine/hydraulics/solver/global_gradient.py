"""The global gradient algorithm (Todini and Pilati 1988), on the reduced network.

It is Newton's method on the chains' flows and the supernodes' heads together, started from the last
solution.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .factorization import factorise, invert_on_pattern, substitute
from .link_losses import all_losses, arc_loss
from .reduced_network import ReducedNetwork
from .solver_arrays import SolverArrays

INITIAL_FLOW = 0.01  # m³/s
_MAX_ITERATIONS = 100
# A step that shrinks the residual this much shows that the old factor will do for the next.
REUSE_FACTOR_RATIO = 0.05


@kernel
def set_conductances(
    reduced: ReducedNetwork, slope: Floats, conductance: Floats, factor: Floats
) -> None:
    """Set each chain's conductance from its arcs' slopes, and clear the factor."""
    for chain in range(len(conductance)):
        conductance[chain] = 0.0
    for arc in range(reduced.chain_start[len(conductance)]):
        conductance[reduced.chain[arc]] += slope[arc]
    for chain in range(len(conductance)):
        conductance[chain] = 1.0 / conductance[chain]
    for position in range(len(factor)):
        factor[position] = 0.0


def linearise_passive(system: SolverArrays, loading: int, _: float) -> int:
    """Renew the LDLᵀ factorisation at the last solution."""
    conductance, factor = system.state.conductance[loading], system.state.factor[loading]
    set_conductances(system.reduced, system.state.slope[loading], conductance, factor)
    factorise(system.reduced, system.pattern, conductance, factor)
    return 0


def invert_passive(system: SolverArrays, loading: int, _: float) -> int:
    """Leave in `state.inverse[0]` the entries of the inverse matrix on the factor's pattern."""
    invert_on_pattern(system.pattern, system.state.factor[loading], system.state.inverse[0])
    return 0


@kernel
def start_solve(system: SolverArrays, loading: int) -> bool:
    """Renew the losses of the branches that changed. Returns whether the flows meet the demands.

    Without a last solution, the flows and heads are set to a first guess.
    """
    reduced, state = system.reduced, system.state
    flow, loss, slope = state.flow[loading], state.loss[loading], state.slope[loading]
    solved_version = state.solved_version[loading]
    if solved_version == 0:
        for chain in range(len(reduced.chain_from)):
            state.chain_flow[loading, chain] = INITIAL_FLOW
        for supernode in range(reduced.free_supernodes):
            state.supernode_head[loading, supernode] = 0.0
    for arc in range(int(reduced.chain_start[len(reduced.chain_from)]), len(flow)):
        if state.version[np.uint32(arc)] > solved_version:
            flow[arc] = state.base_flow[loading, arc]
            loss[arc], slope[arc] = arc_loss(system.loss_tables, state.coefficients, arc, flow[arc])
    state.solved_version[loading] = state.version[len(flow)]
    return bool(solved_version > 0)


@kernel
def fill_heads(system: SolverArrays, loading: int) -> None:
    """Set every node's head, from those of the supernodes and the losses along the arcs."""
    reduced, state = system.reduced, system.state
    head, heads, loss = state.head[loading], state.supernode_head[loading], state.loss[loading]
    for supernode in range(len(heads)):
        head[reduced.node_of_supernode[supernode]] = heads[supernode]
    for arc in range(len(loss)):
        head[reduced.interior_node[arc]] = head[reduced.from_node[arc]] - loss[arc]


def solve_global_gradient(system: SolverArrays, loading: int, tolerance: float) -> int:
    """Solve one loading. Returns the Newton iterations taken, or -1 if it does not converge.

    It ends when the chains' head residuals sum to under `tolerance` (m), which bounds the error of
    any head. A change to a branch alone takes no iteration.
    """
    reduced = system.reduced
    pattern = system.pattern
    loss_tables = system.loss_tables
    state = system.state
    core_arcs = int(reduced.chain_start[len(reduced.chain_from)])
    flow, loss, slope = state.flow[loading], state.loss[loading], state.slope[loading]
    base_flow, chain_flow = state.base_flow[loading], state.chain_flow[loading]
    heads, conductance = state.supernode_head[loading], state.conductance[loading]
    factor, residual, head_correction = state.factor[loading], state.residual, state.head_correction

    is_balanced = start_solve(system, loading)
    iterations, previous_error = 0, 0.0
    while True:
        for arc in range(core_arcs):
            flow[arc] = base_flow[arc] + chain_flow[reduced.chain[arc]]
        all_losses(loss_tables, state.coefficients, flow[:core_arcs], loss, slope)
        for chain in range(len(chain_flow)):
            residual[chain] = heads[reduced.chain_from[chain]] - heads[reduced.chain_to[chain]]
        for arc in range(core_arcs):
            residual[reduced.chain[arc]] -= loss[arc]
        error = 0.0
        for chain in range(len(chain_flow)):
            error += abs(residual[chain])
        # The first flows after a reset break continuity, however small the head residuals.
        if error < tolerance and (iterations > 0 or is_balanced):
            break
        if iterations == _MAX_ITERATIONS or not error < 1e200:
            state.solved_version[loading] = 0
            return -1
        if not error < REUSE_FACTOR_RATIO * previous_error:
            set_conductances(reduced, slope, conductance, factor)
            factorise(reduced, pattern, conductance, factor)
        for supernode in range(len(head_correction)):
            head_correction[supernode] = -state.supernode_demand[loading, supernode]
        for chain in range(len(chain_flow)):
            chain_flow[chain] += residual[chain] * conductance[chain]
            head_correction[reduced.chain_from[chain]] -= chain_flow[chain]
            head_correction[reduced.chain_to[chain]] += chain_flow[chain]
        substitute(pattern, factor, factor, head_correction)
        for chain in range(len(chain_flow)):
            across = (
                head_correction[reduced.chain_from[chain]]
                - head_correction[reduced.chain_to[chain]]
            )
            chain_flow[chain] += across * conductance[chain]
        for supernode in range(len(head_correction)):
            heads[supernode] += head_correction[supernode]
        iterations, previous_error = iterations + 1, error
    fill_heads(system, loading)
    return iterations
