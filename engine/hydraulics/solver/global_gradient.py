"""Newton's method on chain flows and hub heads, from the last solution."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .factorization import SparsityPattern, factorise, substitute
from .link_losses import all_losses, slot_loss
from .reduced_network import ReducedNetwork

if TYPE_CHECKING:
    from .network_solver import SolverArrays

FIRST_FLOW = 0.01
_MOST_STEPS = 100
# A step that shrinks the residual this much shows that the old factor will do for the next.
_GOOD_PROGRESS = 0.05


@kernel
def refactorise(
    layout: ReducedNetwork,
    pattern: SparsityPattern,
    slope: Floats,
    conductance: Floats,
    factor: Floats,
) -> None:
    for chain in range(len(conductance)):
        conductance[chain] = 0.0
    for slot in range(layout.chain_start[len(conductance)]):
        conductance[layout.chain[slot]] += slope[slot]
    for chain in range(len(conductance)):
        conductance[chain] = 1.0 / conductance[chain]
    for place in range(len(factor)):
        factor[place] = 0.0
    factorise(layout, pattern, conductance, factor)


def balance(system: SolverArrays, loading: int, tolerance: float) -> int:
    """Solve one loading. Returns the steps taken, or -1 when it would not converge.

    The chains' head residuals sum to under `tolerance`, which bounds any head's error.
    A change to a branch alone takes no step.
    """
    layout, pattern, laws, state = system.layout, system.pattern, system.laws, system.state
    core = int(layout.chain_start[len(layout.chain_up)])
    flow, loss, slope = state.flow[loading], state.loss[loading], state.slope[loading]
    carried, passed = state.carried[loading], state.chain_flow[loading]
    heads, conductance = state.hub_head[loading], state.conductance[loading]
    factor, residual, shift = state.factor[loading], state.residual, state.shift

    solved = state.solved[loading]
    if solved == 0:
        for chain in range(len(passed)):
            passed[chain] = FIRST_FLOW
        for hub in range(layout.free_hubs):
            heads[hub] = 0.0
    for slot in range(core, len(flow)):
        if state.version[np.uint32(slot)] > solved:
            flow[slot] = carried[slot]
            loss[slot], slope[slot] = slot_loss(laws, state.live, slot, flow[slot])
    state.solved[loading] = state.version[len(flow)]

    steps, before = 0, 0.0
    while True:
        for slot in range(core):
            flow[slot] = carried[slot] + passed[layout.chain[slot]]
        all_losses(laws, state.live, flow[:core], loss, slope)
        for chain in range(len(passed)):
            residual[chain] = heads[layout.chain_up[chain]] - heads[layout.chain_down[chain]]
        for slot in range(core):
            residual[layout.chain[slot]] -= loss[slot]
        error = 0.0
        for chain in range(len(passed)):
            error += abs(residual[chain])
        # The first flows after a reset do not add up at the hubs, whatever their losses.
        if error < tolerance and (steps > 0 or solved > 0):
            break
        if steps == _MOST_STEPS or not error < 1e200:
            state.solved[loading] = 0
            return -1
        if not error < _GOOD_PROGRESS * before:
            refactorise(layout, pattern, slope, conductance, factor)
        for hub in range(len(shift)):
            shift[hub] = -state.hub_demand[loading, hub]
        for chain in range(len(passed)):
            passed[chain] += residual[chain] * conductance[chain]
            shift[layout.chain_up[chain]] -= passed[chain]
            shift[layout.chain_down[chain]] += passed[chain]
        substitute(pattern, factor, shift)
        for chain in range(len(passed)):
            across = shift[layout.chain_up[chain]] - shift[layout.chain_down[chain]]
            passed[chain] += across * conductance[chain]
        for hub in range(len(shift)):
            heads[hub] += shift[hub]
        steps, before = steps + 1, error

    head = state.head[loading]
    for hub in range(len(heads)):
        head[layout.hub_node[hub]] = heads[hub]
    for slot in range(len(loss)):
        head[layout.sink[slot]] = head[layout.up[slot]] - loss[slot]
    return steps
