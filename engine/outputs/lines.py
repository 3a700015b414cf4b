"""Where a network's links run, and parts of those lines."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats
from ..model.network import Link, Network
from ..model.table import Shape


def link_line(network: Network, link: Link) -> Floats | None:
    """Return a link's vertices from start to end, or None if an end has no coordinates."""
    nodes, index = network.nodes, network.node_index
    start, end = nodes[index[link.start]].point, nodes[index[link.end]].point
    if start is None or end is None:
        return None
    return np.array([start, *link.vertices, end], dtype=float)


def link_shape(network: Network, link: Link) -> Shape:
    """Return a link's geometry for a table row, which is empty if an end has no coordinates."""
    line = link_line(network, link)
    return () if line is None else (line,)


def points_at(line: Floats, shares: ArrayLike) -> Floats:
    """Interpolate the points that lie at these shares, from 0 to 1, of a line's length."""
    along, stops = _shares(line), np.asarray(shares, dtype=float)
    return np.column_stack([np.interp(stops, along, line[:, axis]) for axis in (0, 1)])


def part_of(line: Floats, start: float, end: float) -> Floats:
    """Return the part of a line between two shares, from 0 to 1, of its length."""
    if start <= 0 and end >= 1 - 1e-9:
        return line
    along = _shares(line)
    return points_at(line, [start, *along[(along > start) & (along < end)], end])


def midpoint(line: Floats) -> Floats:
    """Return the point half-way along a line."""
    return np.asarray(points_at(line, [0.5])[0])


def _shares(line: Floats) -> Floats:
    along = np.append(0.0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T)))
    return np.asarray(along / (along[-1] or 1.0))
