"""How the solved network answers small changes, from the factor that the solve left."""

from __future__ import annotations

from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .factorization import SparsityPattern, invert_on_pattern, substitute
from .reduced_network import ReducedNetwork, gather_demand
from .state import SolverState


@kernel
def respond(
    layout: ReducedNetwork,
    pattern: SparsityPattern,
    state: SolverState,
    loading: int,
    demand: Floats,
    flow: Floats,
) -> None:
    """The extra flow in each slot, for small extra demands and the boosts in `state.residual`.

    By reciprocity, the flow for a unit demand at a node is also the head that the node loses for
    a metre more loss in each slot. `demand` is left holding what each source gives.
    """
    passed, shift = state.residual, state.shift
    slope, conductance = state.slope[loading], state.conductance[loading]
    gather_demand(layout, demand, flow)
    for slot in range(layout.chain_start[len(conductance)]):
        passed[layout.chain[slot]] -= slope[slot] * flow[slot]
    for hub in range(len(shift)):
        shift[hub] = -demand[layout.hub_node[hub]]
    for chain in range(len(conductance)):
        passed[chain] *= conductance[chain]
        shift[layout.chain_up[chain]] -= passed[chain]
        shift[layout.chain_down[chain]] += passed[chain]
    substitute(pattern, state.factor[loading], shift)
    for chain in range(len(conductance)):
        up, down = layout.chain_up[chain], layout.chain_down[chain]
        passed[chain] += (shift[up] - shift[down]) * conductance[chain]
        demand[layout.hub_node[up]] += passed[chain]
        demand[layout.hub_node[down]] -= passed[chain]
    for slot in range(len(flow)):
        flow[slot] += passed[layout.chain[slot]]


@kernel
def clear(state: SolverState, demand: Floats) -> None:
    """Zero the demands and boosts that `respond` reads."""
    for node in range(len(demand)):
        demand[node] = 0.0
    for chain in range(len(state.residual)):
        state.residual[chain] = 0.0


@kernel
def loop_conductances(
    layout: ReducedNetwork,
    pattern: SparsityPattern,
    state: SolverState,
    loading: int,
    inverse: Floats,
    around: Floats,
) -> None:
    """By chain, the flow that a metre of boost in it drives round the rest of the network."""
    invert_on_pattern(pattern, state.factor[loading], inverse)
    for chain in range(len(layout.chain_up)):
        up, down = layout.chain_up[chain], layout.chain_down[chain]
        across = inverse[up] + inverse[down] - 2 * inverse[pattern.chain_place[chain]]
        own = state.conductance[loading, chain]
        around[chain] = own if up == down else own * max(1 - own * across, 0.0)
