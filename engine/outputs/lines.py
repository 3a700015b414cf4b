"""Where a network's links run, and parts of those lines."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from ..model.network import Link, Network


def link_line(network: Network, link: Link) -> Floats | None:
    """From the link's start to its end, or None where an end has no place."""
    start, end = (network.nodes[network.node_index[name]].point for name in (link.start, link.end))
    if start is None or end is None:
        return None
    return np.array([start, *link.vertices, end], dtype=float)


def part_of(line: Floats, start: float, end: float) -> Floats:
    """The stretch between two shares of a line's length."""
    if start <= 0 and end >= 1:
        return line
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    low, high = start * along[-1], end * along[-1]
    stops = np.concatenate([[low], along[(along > low) & (along < high)], [high]])
    return np.column_stack([np.interp(stops, along, line[:, axis]) for axis in (0, 1)])


def middle(line: Floats) -> Floats:
    return np.asarray(part_of(line, 0.5, 0.5)[0])
