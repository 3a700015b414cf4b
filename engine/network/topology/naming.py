"""Ids for new nodes and for the pieces of lines, and the rows that they make."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from ...model.errors import Severity
from ...model.network import NodeKind
from ...model.table import Geometry, Row, Table
from ...model.text import mark
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..assembly.parsed_features import ParsedFeature
from .drawing import Drawing
from .plan import LinePiece, PlanNode, TopologyPlan
from .tables import LinkRow


def unused_ids(stem: str, taken: set[str]) -> Iterator[str]:
    """Yield the stem with 1, 2 and so on, skipping ids in `taken` and adding the rest to it."""
    for name in (f"{stem}{number}" for number in count(1)):
        if name not in taken:
            taken.add(name)
            yield name


def name_nodes(nodes: Sequence[PlanNode], context: ReadContext) -> dict[PlanNode, ParsedFeature]:
    """Name every node, and return its feature: the user's own, or else a new junction."""
    names = unused_ids("J", {node.name.upper() for node in nodes if node.name})
    made = [node for node in nodes if node.feature is None]
    table = Table("nodes", (), tuple(Row({}) for _ in made), Geometry.POINT)
    reader, rows = TableReader(table, "nodes", context), count()
    features = {}
    for node in nodes:
        node.name = node.name or next(names)
        values = {"kind": NodeKind.JUNCTION, "point": node.point}
        features[node] = node.feature or ParsedFeature(reader, next(rows), node.name, values)
    return features


def link_rows(
    plan: TopologyPlan, drawing: Drawing, pieces: Sequence[LinePiece], parts: Mapping[PlanNode, int]
) -> list[LinkRow]:
    """Make the rows of the links. A whole line keeps its id, and P7's pieces are P7_1, P7_2..."""
    polylines = [plan.polylines[piece.polyline] for piece in pieces]
    named = {node.name: node for node in parts}
    devices = [d for d in drawing.devices if _is_on_the_network(d, plan, drawing, named, parts)]
    ids = _distinct([polyline.id for polyline in polylines] + [device.id for device in devices])
    drawn: dict[object, float] = defaultdict(float)
    for polyline, length in zip(plan.polylines, plan.linework.lengths.tolist(), strict=True):
        drawn[polyline.reader, polyline.row] += length
    rows = []
    for piece, polyline in zip(pieces, polylines, strict=True):
        polyline.reader.context.progress.check()
        share = round(float(piece.to_m - piece.from_m) / drawn[polyline.reader, polyline.row], 12)
        ends, line = (piece.start.name, piece.end.name), plan.geometry(piece)
        if piece.polyline in plan.backwards:
            ends, line = ends[::-1], line[::-1]
        rows.append(
            LinkRow(polyline.reader, polyline.row, next(ids), ends, line, share, parts[piece.start])
        )
    for device in devices:
        node = plan.devices.get(device)
        point = node.point if node else device.values.get("point")
        ends = (None, None) if node else (device.values["start"], device.values["end"])
        position = None if point is None else np.array([point])
        rows.append(LinkRow(device.reader, device.row, next(ids), ends, position))
    return rows


def _is_on_the_network(
    device: ParsedFeature,
    plan: TopologyPlan,
    drawing: Drawing,
    named: Mapping[str | None, PlanNode],
    parts: Mapping[PlanNode, int],
) -> bool:
    if device in plan.devices:
        return plan.devices[device] in parts
    if device.values["start"] in named and device.values["end"] in named:
        return True
    text = mark("'{table}': {feature} names a node that is not in the network, and was left out.")
    where = device.values.get("point")
    drawing.report(Severity.ERROR, "unknown_node", text, device.reader, device.row, where)
    return False


def _distinct(ids: Iterable[str]) -> Iterator[str]:
    uses = Counter(ids := list(ids))
    taken = set(uses)
    numbered = {name: unused_ids(f"{name}_", taken) for name, times in uses.items() if times > 1}
    return (next(numbered[name]) if name in numbered else name for name in ids)
