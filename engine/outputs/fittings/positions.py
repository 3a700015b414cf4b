"""Points and stretches of the mains, as the columns and shapes of layers and on a report's map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...fittings.mains import MainPoint, MainsNetwork
from ...fittings.segments import MainPart
from ...model.table import Shape
from ..lines import part_of, points_at
from ..result_table import Column, number_column

_BESIDE_NODE_M = 1.0


def beside_node(mains: MainsNetwork, point: MainPoint) -> MainPoint:
    """Move a valve off its node and along its own main, so that a map shows which main it shuts."""
    if mains.node_at(point) is None:
        return point
    offset = min(_BESIDE_NODE_M / (mains.mains[point.main].length or 1.0), 0.25)
    return MainPoint(point.main, abs(point.share - offset))


def position_columns(
    mains: MainsNetwork, points: Sequence[MainPoint], drawn: Sequence[MainPoint]
) -> dict[str, Column]:
    """The pipe, node, chainage and level of points, which are `drawn` at or beside them."""
    nodes = map(mains.node_at, points)
    return {
        "ww_pipe": (str, [mains.pipe(point.main).id for point in points]),
        "ww_node": (str, [None if node is None else mains.node_name(node) for node in nodes]),
        "ww_at_m": number_column((s * mains.mains[n].length for n, s in drawn), digits=2),
        "ww_level_m": number_column((np.interp(s, *mains.levels(n)) for n, s in drawn), digits=2),
        "ww_main_mm": number_column((mains.mains[n].size_at(s) or None for n, s in points), 0.001),
        "ww_on_new": (int, [int(mains.mains[point.main].is_new) for point in points]),
    }


def point_shape(mains: MainsNetwork, point: MainPoint) -> Shape:
    """A point's geometry, which is empty if its main is not drawn."""
    return (
        (points_at(mains.line(point.main), [point.share]),) if _is_drawn(mains, point.main) else ()
    )


def part_shape(mains: MainsNetwork, part: MainPart) -> Shape:
    """A stretch's geometry, which is empty if its main is not drawn."""
    return (part_of(mains.line(part.main), *part[1:]),) if _is_drawn(mains, part.main) else ()


def part_columns(mains: MainsNetwork, parts: Sequence[MainPart]) -> dict[str, Column]:
    """The pipe of each stretch, and the chainages between which it runs."""
    lengths = [mains.mains[part.main].length for part in parts]
    low, high = (np.array([part[end] for part in parts]) * lengths for end in (1, 2))
    return {
        "ww_pipe": (str, [mains.pipe(part.main).id for part in parts]),
        "ww_from_m": number_column(low, digits=2),
        "ww_to_m": number_column(high, digits=2),
    }


def on_map(mains: MainsNetwork, points: Iterable[MainPoint]) -> list[tuple[int, float]]:
    """Points as a report's map takes them, clear of the nodes so that each shows its own pipe."""
    return [(mains.mains[n].pipe, min(max(share, 0.1), 0.9)) for n, share in points]


def parts_on_map(mains: MainsNetwork, parts: Iterable[MainPart]) -> list[tuple[int, float, float]]:
    """Stretches as a report's map takes them."""
    return [(mains.mains[main].pipe, low, high) for main, low, high in parts]


def _is_drawn(mains: MainsNetwork, main: int) -> bool:
    nodes, own = mains.network.nodes, mains.mains[main]
    return bool(nodes[own.start].point and nodes[own.end].point)
