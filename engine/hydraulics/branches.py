"""The branches of a network, where demands alone decide the flows, and its connected parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..model.arrays import Flags, Floats, Ints
from ..model.network import Link, Network, Pipe, Valve, ValveStatus

NO_LINK = -1


@dataclass(frozen=True)
class Branches:
    """The parts of a network that are trees, each rooted at a source or at a looped part.

    Nodes on loops, between sources and at sources have NO_LINK for their feed and parent.
    """

    order: Ints  # the nodes on branches, each before its parent
    feed: Ints  # by node: the one link that brings its water
    parent: Ints  # by node: the other end of that link
    direction: Floats  # by node: 1 where its feed is drawn towards it, else -1
    cover_all: bool  # every junction and every open link is on a branch

    def gather(self, demand: Floats) -> Floats:
        """Accumulate upstream: give each node its own demand plus that of every node beyond it."""
        total, parent = demand.tolist(), self.parent.tolist()
        for node in self.order.tolist():
            total[parent[node]] += total[node]
        return np.array(total, dtype=float)


def is_shut(link: Link) -> bool:
    """True if a pipe, pump or valve is set closed."""
    return link.status is ValveStatus.CLOSED if isinstance(link, Valve) else link.closed


def find_branches(network: Network) -> Branches:
    """Find the branches, by removing leaves until only sources, loops and their paths are left."""
    count, ends = len(network.nodes), network.link_ends
    degree, only_link = [0] * count, [0] * count
    open_links = [index for index, link in enumerate(network.links) if not is_shut(link)]
    for link in open_links:
        for node in ends[link]:
            degree[node] += 1
            only_link[node] ^= link  # the XOR of a node's links is the last one left
    is_junction = [not node.is_source for node in network.nodes]
    leaves = [node for node in range(count) if degree[node] == 1 and is_junction[node]]
    order, feed, parent, direction = [], [NO_LINK] * count, [NO_LINK] * count, [1.0] * count
    while leaves:
        node = leaves.pop()
        if degree[node] != 1:
            continue
        link = only_link[node]
        start, end = ends[link]
        upstream = start if end == node else end
        feed[node], parent[node], direction[node] = link, upstream, 1.0 if end == node else -1.0
        order.append(node)
        degree[upstream] -= 1
        only_link[upstream] ^= link
        if degree[upstream] == 1 and is_junction[upstream]:
            leaves.append(upstream)
    return Branches(
        np.array(order, dtype=np.int64),
        np.array(feed, dtype=np.int64),
        np.array(parent, dtype=np.int64),
        np.array(direction, dtype=float),
        len(order) == sum(is_junction) == len(open_links),
    )


def link_ends(network: Network) -> tuple[Ints, Ints]:
    """The positions of the start nodes and of the end nodes, as two arrays by link."""
    ends = np.array(network.link_ends, dtype=np.int64).reshape(-1, 2)
    return ends[:, 0], ends[:, 1]


def component_labels(network: Network, is_open: Flags) -> Ints:
    """Label each node with its connected component under the open links, counting from 0."""
    count = len(network.nodes)
    start, end = (nodes[is_open] for nodes in link_ends(network))
    graph = coo_matrix((np.ones(len(start)), (start, end)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def connected_to_source(network: Network, is_open: Flags) -> Flags:
    """Flag the nodes that open links join to a source."""
    label = component_labels(network, is_open)
    sources = [network.node_index[source.id] for source in network.sources]
    return np.asarray(np.isin(label, label[sources]))


def zone_labels(network: Network) -> Ints:
    """Label each node with its zone: all that open pipes join to it without passing a source."""
    start, end = link_ends(network)
    is_source = np.array([node.is_source for node in network.nodes], dtype=bool)
    joins = ~is_source[start] & ~is_source[end]
    joins &= [isinstance(link, Pipe) and not link.closed for link in network.links]
    return component_labels(network, joins)
