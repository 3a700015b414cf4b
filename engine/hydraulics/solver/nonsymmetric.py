"""Sparse LDU factorisation, for a network in which a PRV or PSV may regulate.

Such a valve's flow depends on the head at one end only. The matrix keeps its sparsity pattern, and
each column still sums to that supernode's conductance to a fixed head. So no pivoting is needed,
and no pivot is a difference (Grassmann, Taksar and Heyman 1985).
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .factorization import SparsityPattern
from .reduced_network import ReducedNetwork
from .state import SolverState


@kernel
def factorise_nonsymmetric(
    reduced: ReducedNetwork, pattern: SparsityPattern, state: SolverState, loading: int
) -> None:
    """Do what `factorise` does, leaving 1 / D and -L in `factor`, and 1 / D and -Uᵀ in `upper`."""
    start, row, update_position = pattern.column_start, pattern.row, pattern.update_position
    lower, upper, conductance = (
        state.factor[loading],
        state.upper[loading],
        state.conductance[loading],
    )
    for position in range(len(upper)):
        upper[position] = 0.0
    for chain in range(len(conductance)):
        first_end, last_end = reduced.chain_from[chain], reduced.chain_to[chain]
        onward = conductance[chain] * state.from_weight[loading, chain]
        back = conductance[chain] * state.to_weight[loading, chain]
        if first_end > last_end:
            first_end, last_end, onward, back = last_end, first_end, back, onward
        lower[pattern.chain_position[chain]] += onward
        upper[pattern.chain_position[chain]] += back
        if last_end >= reduced.free_supernodes:
            lower[first_end] += onward
    pair = np.uint64(0)
    for supernode in range(reduced.free_supernodes):
        first, last = start[supernode], start[supernode + 1]
        to_fixed_head = lower[supernode]
        pivot = to_fixed_head + 1e-30
        for position in range(first, last):
            pivot += lower[np.uint32(position)]
        inverse = 1.0 / pivot
        lower[supernode] = upper[supernode] = inverse
        for position in range(first, last):
            onward = lower[np.uint32(position)] * inverse
            back = upper[np.uint32(position)] * inverse
            lower[np.uint32(position)], upper[np.uint32(position)] = onward, back
            lower[row[np.uint32(position)]] += back * to_fixed_head
            for other in range(position + 1, last):
                lower[update_position[pair]] += back * lower[np.uint32(other)]
                upper[update_position[pair]] += onward * upper[np.uint32(other)]
                pair += np.uint64(1)


@kernel
def invert_nonsymmetric(
    pattern: SparsityPattern, lower: Floats, upper: Floats, below: Floats, above: Floats
) -> None:
    """Do what `invert_on_pattern` does (Erisman and Tinney 1975).

    `below` leaves holding the mean of the inverse and its transpose. `above` is scratch.
    """
    start, row, update_position = pattern.column_start, pattern.row, pattern.update_position
    for position in range(len(below)):
        below[position] = above[position] = 0.0
    end = len(update_position)
    for supernode in range(len(start) - 2, -1, -1):
        first, last = int(start[supernode]), int(start[supernode + 1])
        end -= (last - first) * (last - first - 1) // 2
        pair = np.uint64(end)
        diagonal = lower[supernode]
        for position in range(first, last):
            at = np.uint32(position)
            in_column = below[at] + lower[at] * below[row[at]]
            in_row = above[at] + upper[at] * below[row[at]]
            for later in range(position + 1, last):
                other, between = np.uint32(later), update_position[pair]
                in_column += above[between] * lower[other]
                in_row += upper[other] * below[between]
                below[other] += below[between] * lower[at]
                above[other] += upper[at] * above[between]
                pair += np.uint64(1)
            below[at], above[at] = in_column, in_row
            diagonal += upper[at] * in_column
        below[supernode] = diagonal
    for position in range(start[0], len(below)):
        below[position] = (below[position] + above[position]) / 2
