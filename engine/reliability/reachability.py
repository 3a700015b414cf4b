"""Which nodes water can still reach when one pipe is closed."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from ..hydraulics.branches import is_shut
from ..model.arrays import Flags
from ..model.network import Link, Network, Pipe, Pump, ValveKind, ValveStatus

_Arcs = tuple[tuple[int, int, int], ...]  # from, to, link
_NO_LINK = -1


class Reach:
    """Water passes pumps, check valves and pressure valves one way only."""

    def __init__(self, nodes: int, arcs: _Arcs, links: int) -> None:
        tail, self._head, self._link = np.array(sorted(arcs), dtype=np.int32).reshape(-1, 3).T
        self._nodes = nodes
        self._starts = np.searchsorted(tail, np.arange(nodes + 2)).astype(np.int32)
        self._cut: dict[int, bytes] = {}
        self.dry = self._search(links)  # there is no such link

    def dry_without(self, link: int) -> Flags:
        """By node: no water reaches it."""
        if link not in self._cut:
            dry = self._search(link)
            self._cut[link] = b"" if np.array_equal(dry, self.dry) else np.packbits(dry).tobytes()
        if not (packed := self._cut[link]):
            return self.dry
        return np.unpackbits(np.frombuffer(packed, np.uint8), count=self._nodes).astype(bool)

    def _search(self, closed: int) -> Flags:
        root = self._nodes
        heads = np.where(self._link == closed, np.int32(root), self._head)
        graph = csr_matrix((np.ones(len(heads)), heads, self._starts), shape=(root + 1, root + 1))
        dry = np.ones(root + 1, dtype=bool)
        dry[breadth_first_order(graph, root, return_predecessors=False)] = False
        return dry[:root]


def reach_of(network: Network) -> Reach:
    """Designs that build the same pipes share one, and so its searches."""
    root = len(network.nodes)
    arcs = [(root, network.node_index[source.id], _NO_LINK) for source in network.sources]
    for index, (link, (start, end)) in enumerate(
        zip(network.links, network.link_ends, strict=True)
    ):
        if not is_shut(link):
            arcs.append((start, end, index))
            if not _is_one_way(link):
                arcs.append((end, start, index))
    return _shared(root, tuple(arcs), len(network.links))


@lru_cache(maxsize=2)
def _shared(nodes: int, arcs: _Arcs, links: int) -> Reach:
    return Reach(nodes, arcs, links)


def _is_one_way(link: Link) -> bool:
    if isinstance(link, Pipe):
        return link.check_valve
    if isinstance(link, Pump):
        return True
    return link.status is ValveStatus.ACTIVE and link.kind in (ValveKind.PRV, ValveKind.PSV)
