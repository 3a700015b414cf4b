"""A sparse LDLᵀ factor of the hubs' conductance matrix, with its pattern worked out once."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import kernel
from .reduced_network import Indices, ReducedNetwork, indices


@dataclass(frozen=True)
class SparsityPattern(Bundle):
    """A factor is one array: the diagonal by hub, the entries below it, and a spare place."""

    column_start: Indices  # by hub, into the factor
    row: Indices  # by place in the factor
    target: Indices  # the place updated by each pair of a column's entries, column by column
    chain_place: Indices  # by chain: its entry, or the spare place


def analyse(layout: ReducedNetwork) -> tuple[ReducedNetwork, SparsityPattern]:
    """Renumber the hubs by minimum degree, and list every update of the factorisation."""
    free, hubs = layout.free_hubs, len(layout.hub_node)
    order, columns = _eliminate(layout)
    rank = np.arange(hubs)
    rank[order] = np.arange(free)
    rows = [np.sort(rank[column]) for column in columns]
    start = hubs + np.cumsum([0, *map(len, rows)])
    row = np.concatenate([np.arange(hubs), *rows, [0]])
    keys = np.repeat(np.arange(free), np.diff(start)) * hubs + row[hubs:-1]

    def place(first: np.ndarray, second: np.ndarray) -> Indices:
        return indices(hubs + np.searchsorted(keys, first * hubs + second))

    pairs = {size: np.triu_indices(size, 1) for size in set(map(len, rows))}
    targets = [place(*(r[side] for side in pairs[len(r)])) for r in rows if len(r) > 1]
    up, down = rank[layout.chain_up], rank[layout.chain_down]
    low, high = np.minimum(up, down), np.maximum(up, down)
    chain_place = np.where((high < free) & (low < high), place(low, high), len(row) - 1)
    renumbered = replace(
        layout,
        chain_up=indices(up),
        chain_down=indices(down),
        hub_node=layout.hub_node[np.argsort(rank)],
    )
    target = np.concatenate([indices([]), *targets])
    return renumbered, SparsityPattern(indices(start), indices(row), target, indices(chain_place))


def _eliminate(layout: ReducedNetwork) -> tuple[list[int], list[list[int]]]:
    free = layout.free_hubs
    near: dict[int, set[int]] = {hub: set() for hub in range(free)}
    for up, down in zip(layout.chain_up.tolist(), layout.chain_down.tolist(), strict=True):
        if up != down and max(up, down) < free:
            near[up].add(down)
            near[down].add(up)
    queue = sorted((len(others), hub) for hub, others in near.items())
    order, columns = [], []
    while queue:
        degree, hub = heapq.heappop(queue)
        if hub not in near or degree != len(near[hub]):
            continue
        others = near.pop(hub)
        order.append(hub)
        columns.append(list(others))
        for other in others:
            near[other] |= others
            near[other] -= {hub, other}
            heapq.heappush(queue, (len(near[other]), other))
    return order, columns


@kernel
def factorise(
    layout: ReducedNetwork, pattern: SparsityPattern, conductance: Floats, factor: Floats
) -> None:
    """`factor` comes in holding each hub's conductance to a fixed head, then zeros.

    Pivots are sums of positive conductances, never differences, so that a closed pipe beside
    a wide one loses no digits. The factor holds 1 / D and -L.
    """
    start, row, target = pattern.column_start, pattern.row, pattern.target
    for chain in range(len(conductance)):
        up, down = layout.chain_up[chain], layout.chain_down[chain]
        factor[pattern.chain_place[chain]] += conductance[chain]
        if max(up, down) >= layout.free_hubs:
            factor[min(up, down)] += conductance[chain]
    pair = np.uint64(0)
    for hub in range(layout.free_hubs):
        first, last = start[hub], start[hub + 1]
        grounding = factor[hub]
        pivot = grounding + 1e-30
        for place in range(first, last):
            pivot += factor[np.uint32(place)]
        inverse = 1.0 / pivot
        factor[hub] = inverse
        for place in range(first, last):
            share = factor[np.uint32(place)] * inverse
            factor[np.uint32(place)] = share
            factor[row[np.uint32(place)]] += share * grounding
            for other in range(place + 1, last):
                factor[target[pair]] += share * factor[np.uint32(other)]
                pair += np.uint64(1)


@kernel
def substitute(pattern: SparsityPattern, factor: Floats, heads: Floats) -> None:
    """Turn the flows into the hubs into their heads, in place. Sources get 0."""
    start, row = pattern.column_start, pattern.row
    free = len(start) - 1
    for hub in range(free):
        inflow = heads[hub]
        for place in range(start[hub], start[hub + 1]):
            heads[row[np.uint32(place)]] += factor[np.uint32(place)] * inflow
    for hub in range(free - 1, -1, -1):
        head = heads[hub] * factor[hub]
        for place in range(start[hub], start[hub + 1]):
            head += factor[np.uint32(place)] * heads[row[np.uint32(place)]]
        heads[hub] = head
    for hub in range(free, len(heads)):
        heads[hub] = 0.0


@kernel
def invert_on_pattern(pattern: SparsityPattern, factor: Floats, inverse: Floats) -> None:
    """The entries of the matrix's inverse that the factor has places for (Takahashi 1973)."""
    start, row, target = pattern.column_start, pattern.row, pattern.target
    for place in range(len(inverse)):
        inverse[place] = 0.0
    end = len(target)
    for hub in range(len(start) - 2, -1, -1):
        first, last = int(start[hub]), int(start[hub + 1])
        end -= (last - first) * (last - first - 1) // 2
        pair = np.uint64(end)
        diagonal = factor[hub]
        for place in range(first, last):
            share = factor[np.uint32(place)]
            total = inverse[np.uint32(place)] + share * inverse[row[np.uint32(place)]]
            for other in range(place + 1, last):
                between = inverse[target[pair]]
                total += factor[np.uint32(other)] * between
                inverse[np.uint32(other)] += share * between
                pair += np.uint64(1)
            inverse[np.uint32(place)] = total
            diagonal += share * total
        inverse[hub] = diagonal
