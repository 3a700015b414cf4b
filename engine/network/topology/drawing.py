"""The user's layers as clean strokes and points, all in the pipes' CRS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.errors import InputError, Severity
from ...model.network import NodeKind, Point
from ...model.table import Crs, Geometry, Table
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.reader import TableReader, require_features
from ..assembly.layers import open_sheet
from ..assembly.nodes import is_source, read_nodes, settle_kinds
from ..assembly.parsed_features import ParsedFeature, make_drafts
from ..assembly.vocabulary import LINK_TYPES
from ..terrain.geodesy import ground_lengths, reproject_shapes, require_crs, to_space
from .plan import TOUCH, Remark, Sets, Stroke

MOST_VERTICES = 5_000_000
NODE_ROLES = ("nodes", "reservoirs", "tanks")
DEVICE_ROLES = ("pumps", "valves")
_SUMMED = ("demand", "population", "emitter")


@dataclass
class Drawing:
    crs: Crs
    sheets: dict[str, TableReader]
    strokes: list[Stroke] = field(default_factory=list)
    nodes: list[ParsedFeature] = field(default_factory=list)
    devices: list[ParsedFeature] = field(default_factory=list)  # not drawn as lines
    summed: set[ParsedFeature] = field(default_factory=set)  # nodes that took values from a twin
    remarks: list[Remark] = field(default_factory=list)

    def remark(
        self,
        severity: Severity,
        kind: str,
        text: str,
        sheet: TableReader,
        row: int,
        where: Point | None,
    ) -> None:
        """`text` is marked, with {table} and {feature}."""
        message = tr(text, table=sheet.table.name, feature=sheet.label(row))
        link = sheet.ids[row] if sheet.holds_links else None
        self.remarks.append(Remark(severity, kind, message, where, link))


def read_drawing(tables: Mapping[str, Table], reading: ReadContext) -> Drawing:
    roles = [role for role in ("pipes", *NODE_ROLES, *DEVICE_ROLES) if role in tables]
    sheets = {
        role: open_sheet(drop_non_data_rows(tables[role], role, reading), role, reading)
        for role in roles
    }
    pipes = sheets["pipes"].table
    require_features(pipes)
    if (count := sum(len(part) for row in pipes.rows for part in row.shape)) > MOST_VERTICES:
        text = mark("'{table}' has {count:,} vertices, and the limit is {limit:,}. Simplify it.")
        raise InputError(tr(text, table=pipes.name, count=count, limit=MOST_VERTICES))
    drawing = Drawing(require_crs(pipes), sheets)
    for role, sheet in sheets.items():
        shapes = reproject_shapes(sheet.table, drawing.crs)
        if role in NODE_ROLES:
            drawing.nodes += _placed(drawing, read_nodes(sheet), shapes)
        elif role == "pipes" or sheet.table.geometry is Geometry.LINE:
            drawing.strokes += _strokes(drawing, sheet, shapes)
        else:
            ends = {"start": sheet.texts(fields.FROM_NODE), "end": sheet.texts(fields.TO_NODE)}
            drawing.devices += _placed(drawing, make_drafts(sheet, ends), shapes)
    if not any(stroke.is_pipe for stroke in drawing.strokes):
        raise InputError(tr("'{table}' has no line of any length.", table=pipes.name))
    settle_kinds(drawing.nodes)
    _merge_twins(drawing)
    _rename_repeats(drawing)
    return drawing


def _first_point(part: Floats) -> Point:
    return float(part[0, 0]), float(part[0, 1])


def _is_drawn(parts: Sequence[Floats]) -> bool:
    return bool(parts) and all(np.isfinite(part[:, :2]).all() for part in parts)


_UNDRAWN = mark("'{table}': {feature} has no usable geometry, and was left out. Draw it again.")


def _strokes(drawing: Drawing, sheet: TableReader, shapes: list[list[Floats]]) -> list[Stroke]:
    names = list(zip(sheet.texts(fields.FROM_NODE), sheet.texts(fields.TO_NODE), strict=True))
    kinds = sheet.words(fields.LINK_TYPE, LINK_TYPES)
    strokes = []
    for row, parts in enumerate(shapes):
        sheet.reading.progress.check()
        if not _is_drawn(parts):
            drawing.remark(Severity.ERROR, "no_geometry", _UNDRAWN, sheet, row, None)
            continue
        is_pipe = sheet.role == "pipes" and kinds[row] is None
        parts = parts if is_pipe else [np.concatenate(parts)]
        if len(parts) > 1:
            text = mark("'{table}': {feature} has several parts. Each became a line of its own.")
            drawing.remark(Severity.REPAIR, "multi_part", text, sheet, row, _first_point(parts[1]))
        for part in parts:
            moves = np.append(True, (part[1:, :2] != part[:-1, :2]).any(axis=1))
            if not moves.all() and moves.sum() > 1:
                text = mark("'{table}': {feature} repeated a vertex. The repeats were removed.")
                where = _first_point(part[~moves])
                drawing.remark(Severity.REPAIR, "repeated_vertex", text, sheet, row, where)
            ends = names[row] if len(parts) == 1 else (None, None)
            strokes.append(Stroke(sheet, row, part[moves], ends, is_pipe))
    lengths = ground_lengths([stroke.points for stroke in strokes], drawing.crs).tolist()
    for stroke in (s for s, length in zip(strokes, lengths, strict=True) if length < TOUCH):
        row, where = stroke.row or 0, _first_point(stroke.points)
        if stroke.is_pipe and (None in stroke.names or stroke.names[0] == stroke.names[1]):
            text = mark("'{table}': {feature} has a line of no length, which was left out.")
            drawing.remark(Severity.REPAIR, "zero_length", text, sheet, row, where)
        else:  # a link between two nodes in one spot
            named = {k: v for k, v in zip(("start", "end"), stroke.names, strict=True) if v}
            drawing.devices.append(ParsedFeature(sheet, row, stroke.id, {**named, "point": where}))
    return [stroke for stroke, length in zip(strokes, lengths, strict=True) if length >= TOUCH]


def _placed(
    drawing: Drawing, drafts: list[ParsedFeature], shapes: list[list[Floats]]
) -> list[ParsedFeature]:
    placed = []
    for draft, parts in zip(drafts, shapes, strict=True):
        if _is_drawn(parts):
            draft.values |= {"point": _first_point(parts[0]), "z": float(parts[0][0, 2])}
        elif not {"start", "end"} <= draft.values.keys():
            drawing.remark(Severity.ERROR, "no_geometry", _UNDRAWN, draft.sheet, draft.row, None)
            continue
        if len(parts) > 1 and _is_drawn(parts):
            text = mark("'{table}': {feature} has several points. Only the first was used.")
            where = _first_point(parts[1])
            drawing.remark(Severity.WARNING, "multi_part", text, draft.sheet, draft.row, where)
        placed.append(draft)
    return placed


def _merge_twins(drawing: Drawing) -> None:
    """Points in the very same spot are one node, unless links tell them apart by name."""
    named = {name for stroke in drawing.strokes for name in stroke.names}
    named |= {device.values.get(end) for device in drawing.devices for end in ("start", "end")}
    nodes = sorted(drawing.nodes, key=lambda node: (node.id not in named, not is_source(node)))
    if not nodes:
        return
    tree = cKDTree(to_space(np.array([node.values["point"] for node in nodes]), drawing.crs))
    spots, gone = Sets(len(nodes)), set()
    for first, second in sorted(tree.query_pairs(TOUCH)):
        kept, twin = nodes[spots.find(first)], nodes[second]
        if twin not in gone and (twin.id not in named or twin.id == kept.id):
            spots.merge(first, second)
            gone.add(twin)
            _absorb(drawing, kept, twin)
    drawing.nodes = [node for node in drawing.nodes if node not in gone]


def _absorb(drawing: Drawing, kept: ParsedFeature, twin: ParsedFeature) -> None:
    before = dict(kept.values)
    if is_source(twin) and not is_source(kept):
        kept.values |= {k: v for k, v in twin.values.items() if k not in (*_SUMMED, "point")}
    kept.values = twin.values | kept.values
    if twin.id != kept.id:  # the same id twice is one feature copied, not a second consumer
        for name in (name for name in _SUMMED if name in before and name in twin.values):
            kept.values[name] = before[name] + twin.values[name]
    if kept.values != before:
        drawing.summed.add(kept)
    names = {"table": twin.sheet.table.name, "feature": twin.sheet.label(twin.row), "node": kept.id}
    flow = 1000 * twin.values.get("demand", 0.0) if twin.id != kept.id else 0.0
    severity = Severity.REPAIR
    text = mark("'{table}': {feature} is in the same spot as {node}, so they are one node.")
    if flow and kept.values["kind"] is not NodeKind.JUNCTION:
        severity = Severity.WARNING
        text = mark(
            "'{table}': {feature} is in the same spot as the source {node}, so they are one node. "
            "Its {flow:.4g} L/s are drawn there and pass through no pipe."
        )
    elif flow and before.get("demand") == twin.values["demand"]:
        severity = Severity.WARNING
        text = mark(
            "'{table}': {feature} is in the same spot as {node}, so they are one node. Each has "
            "{flow:.4g} L/s, and both were counted; remove one if it is a copy."
        )
    elif flow:
        text = mark(
            "'{table}': {feature} is in the same spot as {node}, so they are one node, "
            "which takes its {flow:.4g} L/s."
        )
    levels = [values["elevation"] for values in (before, twin.values) if "elevation" in values]
    if levels and max(levels) - min(levels) > 1.0 and not flow:
        severity = Severity.WARNING
        text = mark(
            "'{table}': {feature} is in the same spot as {node}, so they are one node. "
            "Their elevations differ, and that of {node} was kept."
        )
    message = tr(text, flow=flow, **names)
    drawing.remarks.append(Remark(severity, "same_spot", message, kept.values["point"]))


def _rename_repeats(drawing: Drawing) -> None:
    taken, seen = {node.id for node in drawing.nodes}, dict[str, int]()
    for node in drawing.nodes:
        given = node.id
        while given in seen and node.id in taken:
            seen[given] += 1
            node.id = f"{given}_{seen[given]}"
        if node.id != given:
            taken.add(node.id)
            text = mark("'{table}': {feature} has the id of another node, and was renamed.")
            where = node.values["point"]
            drawing.remark(Severity.REPAIR, "duplicate_id", text, node.sheet, node.row, where)
        seen.setdefault(given, 1)
