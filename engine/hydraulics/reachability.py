"""Which nodes water can still reach when one pipe is closed."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..model.arrays import Flags
from ..model.network import Link, Network, Pipe, Pump, ValveKind, ValveStatus
from .branches import is_shut

_Arcs = tuple[tuple[int, int, int], ...]  # from, to, link
_NO_LINK = -1


class Reachability:
    """Breadth-first searches from the sources over a directed graph, cached by closed link.

    Water passes pumps, check valves and pressure valves one way only. `cut_off` flags the nodes
    that no water reaches even with no failure.
    """

    def __init__(self, nodes: int, arcs: _Arcs, links: int) -> None:
        origin, self._target, self._link = np.array(sorted(arcs), dtype=np.int32).reshape(-1, 3).T
        self._nodes = nodes
        self._starts = np.searchsorted(origin, np.arange(nodes + 2)).astype(np.int32)
        self._packed_by_link: dict[int, bytes] = {}
        self.cut_off = self._search(
            self._link == links
        )  # no link has this index, so none is closed

    def cut_off_without(self, link: int) -> Flags:
        """Flag the nodes that no water reaches while this link is closed."""
        if link not in self._packed_by_link:
            cut_off = self._search(self._link == link)
            self._packed_by_link[link] = (
                b"" if np.array_equal(cut_off, self.cut_off) else np.packbits(cut_off).tobytes()
            )
        if not (packed := self._packed_by_link[link]):
            return self.cut_off
        return np.unpackbits(np.frombuffer(packed, np.uint8), count=self._nodes).astype(bool)

    def cut_off_with(self, links: Sequence[int], nodes: Sequence[int]) -> Flags:
        """Flag the nodes that no water reaches while these links and nodes are out of service."""
        return self._search(np.isin(self._link, links) | np.isin(self._target, nodes))

    def _search(self, is_closed: Flags) -> Flags:
        root = self._nodes
        targets = np.where(is_closed, np.int32(root), self._target)
        graph = csr_matrix(
            (np.ones(len(targets)), targets, self._starts), shape=(root + 1, root + 1)
        )
        cut_off = np.ones(root + 1, dtype=bool)
        cut_off[breadth_first_order(graph, root, return_predecessors=False)] = False
        return cut_off[:root]


def reachability_of(network: Network) -> Reachability:
    """The reachability of a network's nodes. Designs that build the same pipes share one cache."""
    root = len(network.nodes)
    arcs = [(root, network.node_index[source.id], _NO_LINK) for source in network.sources]
    for index, (link, (start, end)) in enumerate(
        zip(network.links, network.link_ends, strict=True)
    ):
        if not is_shut(link):
            arcs.append((start, end, index))
            if not is_one_way(link):
                arcs.append((end, start, index))
    return _cached_reachability(root, tuple(arcs), len(network.links))


@lru_cache(maxsize=2)
def _cached_reachability(nodes: int, arcs: _Arcs, links: int) -> Reachability:
    return Reachability(nodes, arcs, links)


def is_one_way(link: Link) -> bool:
    """Whether water passes a link only from its start to its end."""
    if isinstance(link, Pipe):
        return link.check_valve
    if isinstance(link, Pump):
        return True
    return link.status is ValveStatus.ACTIVE and link.kind in (ValveKind.PRV, ValveKind.PSV)
