"""A schematic layout for a network that has no coordinates."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from ...model.network import Network

_ROW_HEIGHT = 70.0


def diagram_points(network: Network, width: float, max_height: float) -> Floats:
    """Return node coordinates that lay the network out as a breadth-first spanning tree.

    The tree grows to the right from a source. Each leaf has a row of its own, and each parent is
    centred on its children.
    """
    count = len(network.nodes)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for start, end in network.link_ends:
        neighbours[start].append(end)
        neighbours[end].append(start)
    depth, rows = [-1] * count, 0
    row = [0.0] * count
    children: list[list[int]] = [[] for _ in range(count)]
    for root in sorted(range(count), key=lambda n: not network.nodes[n].is_source):
        if depth[root] >= 0:
            continue
        depth[root], reached = 0, [root]
        for node in reached:
            for other in neighbours[node]:
                if depth[other] < 0:
                    depth[other] = depth[node] + 1
                    children[node].append(other)
                    reached.append(other)
        stack = [root]
        while stack:
            node = stack.pop()
            stack += reversed(children[node])
            if not children[node]:
                row[node], rows = rows, rows + 1
        for node in reversed(reached):
            if children[node]:
                row[node] = (row[children[node][0]] + row[children[node][-1]]) / 2
    x = np.array(depth) * width / max(max(depth), 1)
    return np.column_stack([x, -np.array(row) * min(_ROW_HEIGHT, max_height / max(rows - 1, 1))])
