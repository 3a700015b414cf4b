"""First-order sensitivities of a solved network, from the factor that the solve left."""

from __future__ import annotations

from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from ...optimize.jit.native import call_kernel
from .factorization import SparsityPattern, substitute
from .reduced_network import ReducedNetwork, accumulate_demand
from .solver_arrays import INVERT, SolverArrays
from .state import SolverState


@kernel
def solve_linearised(
    reduced: ReducedNetwork,
    pattern: SparsityPattern,
    state: SolverState,
    loading: int,
    demand: Floats,
    flow: Floats,
) -> None:
    """Solve the adjoint of the linearised network, for the gradient of one function.

    The function's derivatives come in `demand` for each node's head, and in `state.residual` for
    each chain's flow. `flow` is left holding what the function loses for a metre more loss in each
    arc, and `demand` what it gains for a metre more head at each source.

    Where no valve regulates, the system is symmetric. These are then the extra flows and supplies
    that follow from extra demands, and from head added in the chains.
    """
    chain_flow, head_correction = state.residual, state.head_correction
    slope, conductance = state.slope[loading], state.conductance[loading]
    from_weight, to_weight = state.from_weight[loading], state.to_weight[loading]
    accumulate_demand(reduced, demand, flow)
    for arc in range(reduced.chain_start[len(conductance)]):
        chain_flow[reduced.chain[arc]] -= slope[arc] * flow[arc]
    for supernode in range(len(head_correction)):
        head_correction[supernode] = -demand[reduced.node_of_supernode[supernode]]
    for chain in range(len(conductance)):
        chain_flow[chain] *= conductance[chain]
        head_correction[reduced.chain_from[chain]] -= from_weight[chain] * chain_flow[chain]
        head_correction[reduced.chain_to[chain]] += to_weight[chain] * chain_flow[chain]
    substitute(pattern, state.upper[loading], state.factor[loading], head_correction)
    for chain in range(len(conductance)):
        from_supernode, to_supernode = reduced.chain_from[chain], reduced.chain_to[chain]
        chain_flow[chain] += (
            head_correction[from_supernode] - head_correction[to_supernode]
        ) * conductance[chain]
        demand[reduced.node_of_supernode[from_supernode]] += from_weight[chain] * chain_flow[chain]
        demand[reduced.node_of_supernode[to_supernode]] -= to_weight[chain] * chain_flow[chain]
    for arc in range(len(flow)):
        flow[arc] += chain_flow[reduced.chain[arc]]


@kernel
def clear_perturbation(state: SolverState, demand: Floats) -> None:
    """Zero the extra demands and added heads that `solve_linearised` reads."""
    for node in range(len(demand)):
        demand[node] = 0.0
    for chain in range(len(state.residual)):
        state.residual[chain] = 0.0


@kernel
def loop_conductances(system: SolverArrays, loading: int, loop_conductance: Floats) -> None:
    """Compute the flow (m³/s) that a metre of head added in each chain drives round its loops."""
    reduced, pattern, state = system.reduced, system.pattern, system.state
    call_kernel(system.routines[INVERT], system, loading, 0.0)
    inverse = state.inverse[0]
    for chain in range(len(reduced.chain_from)):
        from_supernode, to_supernode = reduced.chain_from[chain], reduced.chain_to[chain]
        effective_resistance = (
            inverse[from_supernode]
            + inverse[to_supernode]
            - 2 * inverse[pattern.chain_position[chain]]
        )
        conductance = state.conductance[loading, chain]
        loop_conductance[chain] = (
            conductance
            if from_supernode == to_supernode
            else conductance * max(1 - conductance * effective_resistance, 0.0)
        )
