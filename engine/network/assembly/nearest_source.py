"""The nearest source along the links, by Dijkstra's shortest-path algorithm (Dijkstra 1959)."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model.arrays import Floats
from ..components import component_labels
from .parsed_features import ParsedFeature

LinksAt = Mapping[str, Sequence[ParsedFeature]]  # the links that meet at each node, by its id

# scipy cannot stop at the first source that it reaches, so the search is widened in steps.
_SEARCH_RADII_M = (1e3, 1e4, sys.float_info.max)


class SourceFinder:
    """Finds which source lies behind each of the links that meet at a node."""

    def __init__(self, links_at: LinksAt, sources: Collection[str]) -> None:
        self._links_at, self._sources = links_at, sources
        index = {node: n for n, node in enumerate(links_at)}
        edges = [(n, index[_far_end(k, node)]) for node, n in index.items() for k in links_at[node]]
        self._part_of = dict(zip(index, component_labels(len(index), edges), strict=True))
        self._members: dict[int, list[str]] = defaultdict(list)
        for node, part in self._part_of.items():
            self._members[part].append(node)
        # Each search costs time in the size of its graph, so separate systems get their own.
        self._graphs: dict[int, _LengthGraph] = {}

    def nearest(self, node: str, through: ParsedFeature) -> tuple[str, float] | None:
        """Return the nearest source and its distance in m, leaving a junction by one link only.

        The path never returns through that junction. The result is None if it finds no source.
        """
        part = self._part_of[node]
        if part not in self._graphs:
            self._graphs[part] = _LengthGraph(self._members[part], self._links_at, self._sources)
        return self._graphs[part].nearest_source(node, through)


class _LengthGraph:
    """One connected part as a directed graph weighted by length, in which paths end at sources."""

    def __init__(self, nodes: Sequence[str], links_at: LinksAt, sources: Collection[str]) -> None:
        self._ids = sorted(nodes)
        self._index = {node: n for n, node in enumerate(self._ids)}
        self._is_source = np.array([node in sources for node in self._ids])
        lengths: list[float] = []
        neighbours: list[int] = []
        row_starts = [0]
        for node in self._ids:
            shortest: dict[int, float] = {}  # of parallel links
            for link in () if node in sources else links_at[node]:
                other = self._index[_far_end(link, node)]
                shortest[other] = min(shortest.get(other, math.inf), _length(link))
            neighbours += shortest
            lengths += shortest.values()
            row_starts.append(len(lengths))
        # Pumps and valves have no length. A stored zero is still an edge to scipy.
        self._matrix = csr_matrix((lengths, neighbours, row_starts), (len(nodes),) * 2, float)

    def nearest_source(self, node: str, through: ParsedFeature) -> tuple[str, float] | None:
        start, matrix = self._index[node], self._matrix
        row = slice(*matrix.indptr[start : start + 2])
        lengths = matrix.data[row].copy()
        is_open = matrix.indices[row] == self._index[_far_end(through, node)]
        matrix.data[row] = np.where(is_open, _length(through), np.inf)
        try:
            for radius in _SEARCH_RADII_M:
                distances = dijkstra(matrix, indices=start, limit=radius)
                least = float(distances[self._is_source].min(initial=np.inf))
                if least < math.inf:
                    return self._ids[self._first_source(start, distances, least)], least
            return None
        finally:
            matrix.data[row] = lengths

    def _first_source(self, start: int, distances: Floats, least: float) -> int:
        """Choose among the sources at the least distance, visiting tied nodes in order of id.

        A node behind a link of no length comes after the node that leads to it.
        """
        tied = np.flatnonzero(self._is_source & (distances == least))
        if len(tied) == 1:
            return int(tied[0])
        edges = self._matrix.tocoo()
        arrives = distances[edges.row] + edges.data == least
        arrives &= distances[edges.col] == least
        origins, targets = edges.row[arrives], edges.col[arrives]
        visited = distances < least
        visited[start] = True
        while True:
            node = int(targets[visited[origins] & ~visited[targets]].min())
            if self._is_source[node]:
                return node
            visited[node] = True


def _far_end(link: ParsedFeature, node: str) -> str:
    return str(link.values["end" if link.values["start"] == node else "start"])


def _length(link: ParsedFeature) -> float:
    return float(link.values.get("length", 0.0))
