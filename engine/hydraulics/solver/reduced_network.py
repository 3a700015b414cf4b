"""A network reduced to hubs joined by chains of pipes, with the branches set aside.

Branch flows are known, and a chain has one unknown flow, so only the hubs need a linear solve.
Links are renumbered into slots: chain by chain, then the branches from their roots outwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats
from ...model.network import Network
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry

# Unsigned, so that kernels need not test for negative indices.
Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class ReducedNetwork(Bundle):
    link: Indices  # by slot
    sign: Floats  # by slot: -1 where the slot runs against its link
    up: Indices  # by slot: the node it leaves
    down: Indices  # by slot: the node it reaches
    sink: Indices  # by slot: `down`, or a spare place past the last node at a chain's end
    chain: Indices  # by slot; branches get the number of chains
    chain_start: Indices  # each chain's first slot, then the first branch slot
    chain_up: Indices  # by chain: hub
    chain_down: Indices
    hub_node: Indices  # by hub: those of unknown head, then the sources
    free_hubs: int


def indices(values: object) -> Indices:
    return np.array(values, dtype=np.uint32)


def lay_out(network: Network) -> ReducedNetwork:
    """The network must be connected to its sources."""
    ends = network.link_ends
    touching: list[set[int]] = [set() for _ in network.nodes]
    for link, (start, end) in enumerate(ends):
        touching[start].add(link)
        touching[end].add(link)
    sources = [index for index, node in enumerate(network.nodes) if node.is_source]
    # A pump or valve may fix the head at its ends, so those stay hubs, as do a ring's.
    fixed = {*sources, *(node for pair in ends[len(network.pipes) :] for node in pair)}
    fixed.update(start for start, end in ends if start == end)
    branches = _strip_branches(ends, touching, fixed)
    source_set = set(sources)
    free = [
        node
        for node, links in enumerate(touching)
        if node not in source_set and (len(links) > 2 or node in fixed)
    ]
    hub = {node: index for index, node in enumerate(free + sources)}
    chains = _follow_chains(ends, touching, hub)
    slots = np.array([slot for chain in chains for slot in chain] + branches).reshape(-1, 3)
    starts = np.cumsum([0, *map(len, chains)])
    sink = slots[:, 2].copy()
    sink[starts[1:] - 1] = len(network.nodes)
    return ReducedNetwork(
        link=indices(slots[:, 0]),
        sign=np.array([1.0 if ends[link][0] == up else -1.0 for link, up, _ in slots.tolist()]),
        up=indices(slots[:, 1]),
        down=indices(slots[:, 2]),
        sink=indices(sink),
        chain=indices(np.searchsorted(starts, np.arange(len(slots)), side="right") - 1),
        chain_start=indices(starts),
        chain_up=indices([hub[chain[0][1]] for chain in chains]),
        chain_down=indices([hub[chain[-1][2]] for chain in chains]),
        hub_node=indices(free + sources),
        free_hubs=len(free),
    )


_Ends = tuple[tuple[int, int], ...]
_Slot = tuple[int, int, int]  # link, up, down


def _strip_branches(ends: _Ends, touching: list[set[int]], fixed: set[int]) -> list[_Slot]:
    stripped = []
    leaves = [node for node, links in enumerate(touching) if len(links) == 1]
    while leaves:
        leaf = leaves.pop()
        if leaf in fixed or len(touching[leaf]) != 1:
            continue
        link = touching[leaf].pop()
        parent = sum(ends[link]) - leaf
        touching[parent].remove(link)
        stripped.append((link, parent, leaf))
        leaves.append(parent)
    return stripped[::-1]


def _follow_chains(ends: _Ends, touching: list[set[int]], hub: dict[int, int]) -> list[list[_Slot]]:
    chains = []
    walked: set[int] = set()
    for origin in hub:
        for link in sorted(touching[origin]):
            chain, node = [], origin
            while link not in walked:
                walked.add(link)
                reached = sum(ends[link]) - node
                chain.append((link, node, reached))
                if reached not in hub:
                    (link,) = touching[reached] - {link}
                    node = reached
            if chain:
                chains.append(chain)
    return chains


@entry
def gather_demand(layout: ReducedNetwork, demand: Floats, carried: Floats) -> None:
    """Draw each demand from the hub above it. `demand` has a spare last place, and is summed."""
    demand[len(demand) - 1] = 0.0
    for slot in range(len(carried) - 1, -1, -1):
        drawn = demand[layout.sink[slot]]
        carried[slot] = drawn
        demand[layout.up[slot]] += drawn
