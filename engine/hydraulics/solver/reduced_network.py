"""A network reduced to supernodes joined by chains of pipes, with the branches set aside.

Setting the branches aside is forest-core partitioning (Simpson et al. 2014): their flows follow
from the demands. In the looped core, a chain is a run of links in series, and has one unknown flow.
A supernode is a node where chains end, and only supernodes enter the linear system.

An arc is a link directed along its chain, or away from the core. Arcs are numbered chain by chain,
and then along the branches from their roots outwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import entry

# Unsigned, so that kernels need not test for negative indices.
Indices = NDArray[np.uint32]


@dataclass(frozen=True)
class Topology:
    """All that the reduction of a network depends on. Nodes and links go by position."""

    nodes: int
    link_ends: tuple[tuple[int, int], ...]
    sources: tuple[int, ...]
    core_nodes: frozenset[int]  # which may lie inside a chain, but on no branch
    supernodes: frozenset[int]  # whatever their degree


@dataclass(frozen=True)
class ReducedNetwork(Bundle):
    """The arcs, chains and supernodes of a network, as index arrays."""

    link: Indices  # by arc
    sign: Floats  # by arc: -1 where the arc runs against its link
    from_node: Indices  # by arc
    to_node: Indices  # by arc
    interior_node: Indices  # by arc: `to_node`, or at a chain's end a dummy past the last node
    chain: Indices  # by arc; branches get the number of chains
    chain_start: Indices  # each chain's first arc, then the first branch arc
    chain_from: Indices  # by chain: supernode
    chain_to: Indices
    node_of_supernode: Indices  # by supernode: those of unknown head, then the sources
    free_supernodes: int  # how many have an unknown head


def indices(values: object) -> Indices:
    """Return the values as an array of unsigned indices."""
    return np.array(values, dtype=np.uint32)


def reduce_network(topology: Topology) -> ReducedNetwork:
    """Partition a network into branches, chains and supernodes. It must be connected to sources."""
    ends, sources = topology.link_ends, list(topology.sources)
    incident: list[set[int]] = [set() for _ in range(topology.nodes)]
    for link, (start, end) in enumerate(ends):
        incident[start].add(link)
        incident[end].add(link)
    fixed = topology.supernodes | {start for start, end in ends if start == end}
    in_core = {*sources, *fixed, *topology.core_nodes}
    branches = _strip_branches(ends, incident, in_core)
    source_set = set(sources)
    free = [
        node
        for node, links in enumerate(incident)
        if node not in source_set
        and (len(links) > 2 or node in fixed or (len(links) < 2 and node in in_core))
    ]
    supernode = {node: index for index, node in enumerate(free + sources)}
    chains = _follow_chains(ends, incident, supernode)
    arcs = np.array([arc for chain in chains for arc in chain] + branches).reshape(-1, 3)
    starts = np.cumsum([0, *map(len, chains)])
    interior_node = arcs[:, 2].copy()
    interior_node[starts[1:] - 1] = topology.nodes
    return ReducedNetwork(
        link=indices(arcs[:, 0]),
        sign=np.array(
            [1.0 if ends[link][0] == from_node else -1.0 for link, from_node, _ in arcs.tolist()]
        ),
        from_node=indices(arcs[:, 1]),
        to_node=indices(arcs[:, 2]),
        interior_node=indices(interior_node),
        chain=indices(np.searchsorted(starts, np.arange(len(arcs)), side="right") - 1),
        chain_start=indices(starts),
        chain_from=indices([supernode[chain[0][1]] for chain in chains]),
        chain_to=indices([supernode[chain[-1][2]] for chain in chains]),
        node_of_supernode=indices(free + sources),
        free_supernodes=len(free),
    )


_Ends = tuple[tuple[int, int], ...]
_Arc = tuple[int, int, int]  # link, from node, to node


def _strip_branches(ends: _Ends, incident: list[set[int]], fixed: set[int]) -> list[_Arc]:
    """Remove leaves from `incident` until only the core is left. Returns the arcs, roots first."""
    stripped = []
    leaves = [node for node, links in enumerate(incident) if len(links) == 1]
    while leaves:
        leaf = leaves.pop()
        if leaf in fixed or len(incident[leaf]) != 1:
            continue
        link = incident[leaf].pop()
        parent = sum(ends[link]) - leaf
        incident[parent].remove(link)
        stripped.append((link, parent, leaf))
        leaves.append(parent)
    return stripped[::-1]


def _follow_chains(
    ends: _Ends, incident: list[set[int]], supernode: dict[int, int]
) -> list[list[_Arc]]:
    """Trace each chain of the core from one supernode to the next."""
    chains = []
    visited: set[int] = set()
    for origin in supernode:
        for link in sorted(incident[origin]):
            chain, node = [], origin
            while link not in visited:
                visited.add(link)
                reached = sum(ends[link]) - node
                chain.append((link, node, reached))
                if reached not in supernode:
                    (link,) = incident[reached] - {link}
                    node = reached
            if chain:
                chains.append(chain)
    return chains


@entry
def accumulate_demand(reduced: ReducedNetwork, demand: Floats, base_flow: Floats) -> None:
    """Sum the demands (m³/s) upstream to the supernodes, and set each arc's base flow.

    `demand` is by node with a dummy last entry, and is accumulated in place.
    """
    demand[len(demand) - 1] = 0.0
    for arc in range(len(base_flow) - 1, -1, -1):
        downstream_demand = demand[reduced.interior_node[arc]]
        base_flow[arc] = downstream_demand
        demand[reduced.from_node[arc]] += downstream_demand
