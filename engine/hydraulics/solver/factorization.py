"""Sparse LDLᵀ factorisation of the supernodes' conductance matrix.

The symbolic analysis is done once for a network, and the numeric factorisation at each solve.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...model.arrays import Floats
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel
from .reduced_network import Indices, ReducedNetwork, Topology, indices, reduce_network


@dataclass(frozen=True)
class SparsityPattern(Bundle):
    """Where the entries of the LDLᵀ factor are stored, and which of them update which.

    A factor is one array: the diagonal by supernode, the entries below it column by column, and a
    last dummy position for chains that have no entry.
    """

    column_start: Indices  # by supernode, into the factor
    row: Indices  # by position in the factor
    update_position: Indices  # the entry that each pair of a column's entries updates
    chain_position: Indices  # by chain: its entry, or the dummy position


@lru_cache(maxsize=8)
def analyse_sparsity(topology: Topology) -> tuple[ReducedNetwork, SparsityPattern]:
    """Reduce a network, number its supernodes by minimum degree, and factorise it symbolically.

    Solvers of the same topology share the result, and must not change it.
    """
    reduced = reduce_network(topology)
    free, supernodes = reduced.free_supernodes, len(reduced.node_of_supernode)
    order, columns = _minimum_degree_order(reduced)
    rank = np.arange(supernodes, dtype=np.int64)  # the keys outgrow the 32 bits of Windows
    rank[order] = np.arange(free)
    rows = [np.sort(rank[column]) for column in columns]
    start = supernodes + np.cumsum([0, *map(len, rows)])
    row = np.concatenate([np.arange(supernodes), *rows, [0]])
    keys = (
        np.repeat(np.arange(free, dtype=np.int64), np.diff(start)) * supernodes + row[supernodes:-1]
    )

    def position(first: np.ndarray, second: np.ndarray) -> Indices:
        return indices(supernodes + np.searchsorted(keys, first * supernodes + second))

    pairs = {size: np.triu_indices(size, 1) for size in set(map(len, rows))}
    targets = [position(*(r[side] for side in pairs[len(r)])) for r in rows if len(r) > 1]
    from_supernode, to_supernode = rank[reduced.chain_from], rank[reduced.chain_to]
    low, high = np.minimum(from_supernode, to_supernode), np.maximum(from_supernode, to_supernode)
    chain_position = np.where((high < free) & (low < high), position(low, high), len(row) - 1)
    renumbered = replace(
        reduced,
        chain_from=indices(from_supernode),
        chain_to=indices(to_supernode),
        node_of_supernode=reduced.node_of_supernode[np.argsort(rank)],
    )
    update_position = np.concatenate([indices([]), *targets])
    return renumbered, SparsityPattern(
        indices(start), indices(row), update_position, indices(chain_position)
    )


def _minimum_degree_order(reduced: ReducedNetwork) -> tuple[list[int], list[list[int]]]:
    """Find the minimum-degree ordering (Tinney and Walker 1967).

    Returns the supernodes in order of elimination, and the rows in each one's column of L.
    """
    free = reduced.free_supernodes
    neighbours: dict[int, set[int]] = {supernode: set() for supernode in range(free)}
    for from_supernode, to_supernode in zip(
        reduced.chain_from.tolist(), reduced.chain_to.tolist(), strict=True
    ):
        if from_supernode != to_supernode and max(from_supernode, to_supernode) < free:
            neighbours[from_supernode].add(to_supernode)
            neighbours[to_supernode].add(from_supernode)
    queue = sorted((len(others), supernode) for supernode, others in neighbours.items())
    order, columns = [], []
    while queue:
        degree, supernode = heapq.heappop(queue)
        if supernode not in neighbours or degree != len(neighbours[supernode]):
            continue
        others = neighbours.pop(supernode)
        order.append(supernode)
        columns.append(list(others))
        for other in others:
            neighbours[other] |= others
            neighbours[other] -= {supernode, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return order, columns


@kernel
def factorise(
    reduced: ReducedNetwork, pattern: SparsityPattern, conductance: Floats, factor: Floats
) -> None:
    """Compute the numeric LDLᵀ factorisation for these chain conductances (m²/s), in place.

    `factor` comes in holding each supernode's conductance to a fixed head, then zeros, and leaves
    holding 1 / D and -L. Pivots are sums of positive conductances, never differences, so that a
    closed pipe beside a wide one loses no digits.
    """
    start, row, update_position = pattern.column_start, pattern.row, pattern.update_position
    for chain in range(len(conductance)):
        from_supernode, to_supernode = reduced.chain_from[chain], reduced.chain_to[chain]
        factor[pattern.chain_position[chain]] += conductance[chain]
        if max(from_supernode, to_supernode) >= reduced.free_supernodes:
            factor[min(from_supernode, to_supernode)] += conductance[chain]
    pair = np.uint64(0)
    for supernode in range(reduced.free_supernodes):
        first, last = start[supernode], start[supernode + 1]
        to_fixed_head = factor[supernode]
        pivot = to_fixed_head + 1e-30
        for position in range(first, last):
            pivot += factor[np.uint32(position)]
        inverse = 1.0 / pivot
        factor[supernode] = inverse
        for position in range(first, last):
            multiplier = factor[np.uint32(position)] * inverse
            factor[np.uint32(position)] = multiplier
            factor[row[np.uint32(position)]] += multiplier * to_fixed_head
            for other in range(position + 1, last):
                factor[update_position[pair]] += multiplier * factor[np.uint32(other)]
                pair += np.uint64(1)


@kernel
def substitute(pattern: SparsityPattern, lower: Floats, upper: Floats, heads: Floats) -> None:
    """Solve the factorised system by forward and back substitution, in place.

    `heads` comes in holding the flow into each supernode (m³/s), and leaves holding its head (m).
    Sources get 0. A symmetric matrix has one factor, which is both `lower` and `upper`. Swapping
    the two solves the transposed system.
    """
    start, row = pattern.column_start, pattern.row
    free = len(start) - 1
    for supernode in range(free):
        inflow = heads[supernode]
        for position in range(start[supernode], start[supernode + 1]):
            heads[row[np.uint32(position)]] += lower[np.uint32(position)] * inflow
    for supernode in range(free - 1, -1, -1):
        head = heads[supernode] * upper[supernode]
        for position in range(start[supernode], start[supernode + 1]):
            head += upper[np.uint32(position)] * heads[row[np.uint32(position)]]
        heads[supernode] = head
    for supernode in range(free, len(heads)):
        heads[supernode] = 0.0


@kernel
def invert_on_pattern(pattern: SparsityPattern, factor: Floats, inverse: Floats) -> None:
    """Compute the entries of the inverse matrix that lie on the factor's sparsity pattern.

    This is selected inversion by Takahashi's equations (Takahashi et al. 1973).
    """
    start, row, update_position = pattern.column_start, pattern.row, pattern.update_position
    for position in range(len(inverse)):
        inverse[position] = 0.0
    end = len(update_position)
    for supernode in range(len(start) - 2, -1, -1):
        first, last = int(start[supernode]), int(start[supernode + 1])
        end -= (last - first) * (last - first - 1) // 2
        pair = np.uint64(end)
        diagonal = factor[supernode]
        for position in range(first, last):
            multiplier = factor[np.uint32(position)]
            total = inverse[np.uint32(position)] + multiplier * inverse[row[np.uint32(position)]]
            for other in range(position + 1, last):
                between = inverse[update_position[pair]]
                total += factor[np.uint32(other)] * between
                inverse[np.uint32(other)] += multiplier * between
                pair += np.uint64(1)
            inverse[np.uint32(position)] = total
            diagonal += multiplier * total
        inverse[supernode] = diagonal
