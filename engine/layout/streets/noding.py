"""Ways cut into pieces that meet at nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Flags, Floats, Ints
from ...model.progress import Progress
from ...model.table import Crs
from ...network.terrain.geodesy import to_cartesian
from ...network.topology.linework import Linework
from ...network.topology.plan import COINCIDENT_M
from ..place import Way

_NEARLY_THERE_M = 0.5  # two cuts of one way that are this close are one junction


@dataclass(frozen=True, eq=False)
class NodedWays:
    """Pieces of ways as parallel arrays, each between two distances along its way, in m."""

    linework: Linework
    way: Ints
    from_m: Floats
    to_m: Floats
    start: Ints
    end: Ints
    points: Floats  # by node
    anchors: Ints  # the node of each anchor


def node_ways(
    ways: Sequence[Way], anchors: Floats, crs: Crs, tolerance: float, progress: Progress
) -> NodedWays:
    """Join ways where they cross, and where one ends within `tolerance` m of another.

    `anchors` are points that become nodes, and join the ways that are as near. They never move.
    Unlike pipes, streets that cross always meet, unless one is a bridge or a tunnel.
    """
    linework = Linework([way.points for way in ways], crs, progress)
    count, tolerance = len(ways), max(tolerance, COINCIDENT_M)
    lines = np.arange(count)
    free = np.concatenate([linework.xyz[linework.first], linework.xyz[linework.last]])
    free = np.concatenate([to_cartesian(anchors, crs), free]) if len(anchors) else free
    near = linework.near(free, tolerance)
    is_level = [not way.is_grade_separated for way in ways]
    crossed = np.array(
        [each for each in linework.crossings() if is_level[each[0]] and is_level[each[2]]]
    ).reshape(-1, 4)
    # A cut is a position on a way. Anchors come first, on no way, so that a node takes their point.
    way = np.concatenate(
        [np.full(len(anchors), -1), lines, lines, near.line, crossed[:, 0], crossed[:, 2]]
    ).astype(np.int64)
    at_ends = np.append(np.zeros(len(anchors) + count), linework.lengths)
    along = np.concatenate([at_ends, near.along, crossed[:, 1], crossed[:, 3]])
    first = len(free) + len(near.point) + np.arange(len(crossed))
    order = np.lexsort((along, way))[len(anchors) :]
    on_same_way = np.diff(way[order]) == 0
    is_close = on_same_way & (np.diff(along[order]) <= min(tolerance, _NEARLY_THERE_M))
    pairs = np.concatenate(
        [
            [near.point, len(free) + np.arange(len(near.point))],
            [first, first + len(crossed)],
            [order[:-1][is_close], order[1:][is_close]],
        ],
        axis=1,
    )
    node = _labels(pairs, len(way))
    points = _positions(linework, way, along, anchors)
    # An end that falls short moves to the way that it joins, and that way stays where it is.
    rank = np.where(way < 0, 0, np.where(_is_through(linework, way, along, tolerance), 1, 2))
    by_node = np.lexsort((rank, node))
    chosen = by_node[np.diff(node[by_node], prepend=-1) > 0]
    behind, ahead = order[:-1][on_same_way], order[1:][on_same_way]
    is_piece = (node[behind] != node[ahead]) | (along[ahead] - along[behind] > 3 * tolerance)
    behind, ahead = behind[is_piece], ahead[is_piece]
    return NodedWays(
        linework,
        way[behind],
        along[behind],
        along[ahead],
        node[behind],
        node[ahead],
        points[chosen],
        node[: len(anchors)],
    )


def _labels(pairs: Ints, count: int) -> Ints:
    joined = coo_matrix((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))
    return np.asarray(connected_components(joined, directed=False)[1], dtype=np.int64)


def _is_through(linework: Linework, way: Ints, along: Floats, tolerance: float) -> Flags:
    return np.asarray(np.minimum(along, linework.lengths[way] - along) > tolerance)


def _positions(linework: Linework, way: Ints, along: Floats, anchors: Floats) -> Floats:
    points = points_along(linework, np.maximum(way, 0), along)
    points[: len(anchors)] = anchors
    return points


def chainage(linework: Linework, line: Ints, along: Floats) -> Floats:
    """Distances along lines as one rising measure over all of them, with a gap between lines."""
    offsets = np.cumsum(linework.lengths + 1.0) - linework.lengths - 1.0
    return np.asarray(offsets[line] + np.clip(along, 0.0, linework.lengths[line]))


def points_along(linework: Linework, line: Ints, along: Floats) -> Floats:
    """The point at each distance along a line, in the lines' CRS."""
    known, sought = (
        chainage(linework, linework.line, linework.along),
        chainage(linework, line, along),
    )
    return np.column_stack([np.interp(sought, known, axis) for axis in linework.vertices.T[:2]])


def connected_parts(start: Ints, end: Ints, nodes: int) -> Ints:
    """Number the connected parts of a graph, by node."""
    return _labels(np.array([start, end]).reshape(2, -1), nodes)
