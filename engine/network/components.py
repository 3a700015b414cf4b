"""The connected components of a graph."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def component_labels(node_count: int, edges: Sequence[tuple[int, int]]) -> list[int]:
    """Return the number of each node's connected component. Edges are undirected."""
    starts, ends = np.array(edges, dtype=np.int32).reshape(-1, 2).T
    graph = coo_matrix((np.ones(len(edges)), (starts, ends)), shape=(node_count, node_count))
    return list(connected_components(graph, directed=False)[1].tolist())
