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
from .plan import LinePiece, Place, TopologyPlan
from .tables import LinkRow


def unused(stem: str, taken: set[str]) -> Iterator[str]:
    for name in (f"{stem}{number}" for number in count(1)):
        if name not in taken:
            taken.add(name)
            yield name


def name_nodes(places: Sequence[Place], reading: ReadContext) -> dict[Place, ParsedFeature]:
    """Every place gets a name, and a draft if the user gave none."""
    names = unused("J", {place.name.upper() for place in places if place.name})
    made = [place for place in places if place.draft is None]
    table = Table("nodes", (), tuple(Row({}) for _ in made), Geometry.POINT)
    sheet, rows = TableReader(table, "nodes", reading), count()
    nodes = {}
    for place in places:
        place.name = place.name or next(names)
        values = {"kind": NodeKind.JUNCTION, "point": place.point}
        nodes[place] = place.draft or ParsedFeature(sheet, next(rows), place.name, values)
    return nodes


def link_rows(
    plan: TopologyPlan, drawing: Drawing, pieces: Sequence[LinePiece], parts: Mapping[Place, int]
) -> list[LinkRow]:
    """A line that stays whole keeps its id; the pieces of P7 are P7_1, P7_2 and so on."""
    strokes = [plan.strokes[piece.stroke] for piece in pieces]
    named = {place.name: place for place in parts}
    devices = [d for d in drawing.devices if _is_on_the_network(d, plan, drawing, named, parts)]
    ids = _distinct([stroke.id for stroke in strokes] + [device.id for device in devices])
    drawn: dict[object, float] = defaultdict(float)
    for stroke, length in zip(plan.strokes, plan.linework.lengths.tolist(), strict=True):
        drawn[stroke.sheet, stroke.row] += length
    rows = []
    for piece, stroke in zip(pieces, strokes, strict=True):
        stroke.sheet.reading.progress.check()
        share = round(float(piece.to_m - piece.from_m) / drawn[stroke.sheet, stroke.row], 12)
        ends, line = (piece.start.name, piece.end.name), plan.line(piece)
        if piece.stroke in plan.backwards:
            ends, line = ends[::-1], line[::-1]
        rows.append(
            LinkRow(stroke.sheet, stroke.row, next(ids), ends, line, share, parts[piece.start])
        )
    for device in devices:
        place = plan.devices.get(device)
        point = place.point if place else device.values.get("point")
        ends = (None, None) if place else (device.values["start"], device.values["end"])
        spot = None if point is None else np.array([point])
        rows.append(LinkRow(device.sheet, device.row, next(ids), ends, spot))
    return rows


def _is_on_the_network(
    device: ParsedFeature,
    plan: TopologyPlan,
    drawing: Drawing,
    named: Mapping[str | None, Place],
    parts: Mapping[Place, int],
) -> bool:
    if device in plan.devices:
        return plan.devices[device] in parts
    if device.values["start"] in named and device.values["end"] in named:
        return True
    text = mark("'{table}': {feature} names a node that is not in the network, and was left out.")
    where = device.values.get("point")
    drawing.remark(Severity.ERROR, "unknown_node", text, device.sheet, device.row, where)
    return False


def _distinct(ids: Iterable[str]) -> Iterator[str]:
    uses = Counter(ids := list(ids))
    taken = set(uses)
    numbered = {name: unused(f"{name}_", taken) for name, times in uses.items() if times > 1}
    return (next(numbered[name]) if name in numbered else name for name in ids)
