"""The links that are the only way to some part of a network, whose demand fixes their flow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..hydraulics.branches import NO_LINK, is_shut, link_ends
from ..model.arrays import Floats, Ints
from ..model.network import Network


@dataclass(frozen=True)
class CutLinks:
    """A spanning tree from the sources, on which the bridges of the graph are marked."""

    order: Ints  # the junctions that water can reach, each after its parent
    parent: Ints  # by node: the next towards the sources
    bridge: Ints  # by node: the link to its parent if no other path leads there, or NO_LINK
    flow: Floats  # by node: the demand of all that hangs from it, in m³/s


def find_cut_links(network: Network, demand: Floats) -> CutLinks:
    """Find the bridges of a network whose sources are taken as one node.

    Each link outside a spanning tree marks both its ends with a bit of its own. A tree link is a
    bridge when the marks of all the nodes beyond it cancel.
    """
    count = len(network.nodes)
    start, end = link_ends(network)
    links = np.flatnonzero([not is_shut(link) for link in network.links])
    sources = np.array([network.node_index[source.id] for source in network.sources], dtype=int)
    tails = np.concatenate([start[links], np.full(len(sources), count)])
    heads = np.concatenate([end[links], sources])
    graph = coo_matrix((np.ones(len(tails)), (tails, heads)), shape=(count + 1, count + 1))
    order, parent = breadth_first_order(graph.tocsr(), count, directed=False)
    order = order[1 + len(sources) :]
    bridge, marks, loops = np.full(count, NO_LINK), [0] * count, 0
    for link, first, second in zip(links.tolist(), start[links], end[links], strict=True):
        child = first if parent[first] == second else second if parent[second] == first else None
        if child is not None and bridge[child] == NO_LINK:
            bridge[child] = link
        else:
            marks[first] ^= 1 << loops
            marks[second] ^= 1 << loops
            loops += 1
    flow = demand.copy()
    for node in order[::-1].tolist():
        marks[parent[node]] ^= marks[node]
        flow[parent[node]] += flow[node]
        if marks[node]:
            bridge[node] = NO_LINK
    return CutLinks(order.astype(np.int64), parent[:count].astype(np.int64), bridge, flow)
