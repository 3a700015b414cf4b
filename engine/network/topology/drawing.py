"""The user's layers as clean polylines and points, all in the pipes' CRS."""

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
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..assembly.device_nodes import node_values
from ..assembly.layers import network_table, open_reader
from ..assembly.nodes import is_source, read_nodes, resolve_kinds
from ..assembly.parsed_features import ParsedFeature, make_features
from ..assembly.vocabulary import LINK_TYPES
from ..other_tools.layers import report_assumptions
from ..terrain.geodesy import ground_lengths, reproject_shapes, require_crs, to_cartesian
from .plan import COINCIDENT_M, PendingFinding, Polyline

MAX_VERTICES = 5_000_000
NODE_ROLES = ("nodes", "reservoirs", "tanks")
DEVICE_ROLES = ("pumps", "valves")
_SUMMED = ("demand", "population", "emitter")


@dataclass
class Drawing:
    """The lines and points that were read, before any of them are joined."""

    crs: Crs
    readers: dict[str, TableReader]
    polylines: list[Polyline] = field(default_factory=list)
    nodes: list[ParsedFeature] = field(default_factory=list)
    devices: list[ParsedFeature] = field(default_factory=list)  # not drawn as lines
    summed: set[ParsedFeature] = field(default_factory=set)  # nodes that absorbed a duplicate
    findings: list[PendingFinding] = field(default_factory=list)

    def report(
        self,
        severity: Severity,
        kind: str,
        text: str,
        reader: TableReader,
        row: int,
        where: Point | None,
    ) -> None:
        """Record a finding about one row. `text` is marked, with {table} and {feature}."""
        message = tr(text, table=reader.table.name, feature=reader.label(row))
        link = reader.ids[row] if reader.holds_links else None
        self.findings.append(PendingFinding(severity, kind, message, where, link))


def read_drawing(tables: Mapping[str, Table], context: ReadContext) -> Drawing:
    """Read the layers, split multi-part lines, merge coincident nodes and make ids unique."""
    roles = [role for role in ("pipes", *NODE_ROLES, *DEVICE_ROLES) if role in tables]
    readers = {
        role: open_reader(network_table(tables, role, context), role, context) for role in roles
    }
    pipes = readers["pipes"].table
    require_features(pipes)
    if (count := sum(len(part) for row in pipes.rows for part in row.shape)) > MAX_VERTICES:
        text = mark("'{table}' has {count:,} vertices, and the limit is {limit:,}. Simplify it.")
        raise InputError(tr(text, table=pipes.name, count=count, limit=MAX_VERTICES))
    drawing = Drawing(require_crs(pipes), readers)
    for role, reader in readers.items():
        shapes = reproject_shapes(reader.table, drawing.crs)
        if role in NODE_ROLES:
            drawing.nodes += _with_points(drawing, read_nodes(reader), shapes)
            report_unread(reader)
        elif role == "pipes" or reader.table.geometry is Geometry.LINE:
            drawing.polylines += _polylines(drawing, reader, shapes)
        else:
            ends: dict[str, Sequence[object]] = {
                "start": reader.texts(fields.FROM_NODE),
                "end": reader.texts(fields.TO_NODE),
            }
            ends["of_node"] = node_values(reader)
            drawing.devices += _with_points(drawing, make_features(reader, ends), shapes)
    if not any(polyline.is_pipe for polyline in drawing.polylines):
        raise InputError(tr("'{table}' has no line of any length.", table=pipes.name))
    report_assumptions(readers, context)
    resolve_kinds(drawing.nodes)
    _merge_coincident_nodes(drawing)
    _rename_repeats(drawing)
    return drawing


def _first_point(part: Floats) -> Point:
    return float(part[0, 0]), float(part[0, 1])


def _is_drawn(parts: Sequence[Floats]) -> bool:
    return bool(parts) and all(np.isfinite(part[:, :2]).all() for part in parts)


_NO_GEOMETRY = mark("'{table}': {feature} has no usable geometry, and was left out. Draw it again.")


def _polylines(drawing: Drawing, reader: TableReader, shapes: list[list[Floats]]) -> list[Polyline]:
    names = list(zip(reader.texts(fields.FROM_NODE), reader.texts(fields.TO_NODE), strict=True))
    kinds = reader.words(fields.LINK_TYPE, LINK_TYPES)
    polylines = []
    for row, parts in enumerate(shapes):
        reader.context.progress.check()
        if not _is_drawn(parts):
            drawing.report(Severity.ERROR, "no_geometry", _NO_GEOMETRY, reader, row, None)
            continue
        is_pipe = reader.role == "pipes" and kinds[row] is None
        parts = parts if is_pipe else [np.concatenate(parts)]
        if len(parts) > 1:
            text = mark("'{table}': {feature} has several parts. Each became a line of its own.")
            drawing.report(Severity.REPAIR, "multi_part", text, reader, row, _first_point(parts[1]))
        for part in parts:
            moves = np.append(True, (part[1:, :2] != part[:-1, :2]).any(axis=1))
            if not moves.all() and moves.sum() > 1:
                text = mark("'{table}': {feature} repeated a vertex. The repeats were removed.")
                where = _first_point(part[~moves])
                drawing.report(Severity.REPAIR, "repeated_vertex", text, reader, row, where)
            ends = names[row] if len(parts) == 1 else (None, None)
            polylines.append(Polyline(reader, row, part[moves], ends, is_pipe))
    lengths = ground_lengths([polyline.points for polyline in polylines], drawing.crs).tolist()
    for polyline in (
        s for s, length in zip(polylines, lengths, strict=True) if length < COINCIDENT_M
    ):
        row, where = polyline.row or 0, _first_point(polyline.points)
        if polyline.is_pipe and (None in polyline.names or polyline.names[0] == polyline.names[1]):
            text = mark("'{table}': {feature} has a line of no length, which was left out.")
            drawing.report(Severity.REPAIR, "zero_length", text, reader, row, where)
        else:  # a link between two coincident nodes
            named = {k: v for k, v in zip(("start", "end"), polyline.names, strict=True) if v}
            drawing.devices.append(
                ParsedFeature(reader, row, polyline.id, {**named, "point": where})
            )
    return [
        polyline
        for polyline, length in zip(polylines, lengths, strict=True)
        if length >= COINCIDENT_M
    ]


def _with_points(
    drawing: Drawing, features: list[ParsedFeature], shapes: list[list[Floats]]
) -> list[ParsedFeature]:
    located = []
    for feature, parts in zip(features, shapes, strict=True):
        if _is_drawn(parts):
            feature.values |= {"point": _first_point(parts[0]), "z": float(parts[0][0, 2])}
        elif not {"start", "end"} <= feature.values.keys():
            drawing.report(
                Severity.ERROR, "no_geometry", _NO_GEOMETRY, feature.reader, feature.row, None
            )
            continue
        if len(parts) > 1 and _is_drawn(parts):
            text = mark("'{table}': {feature} has several points. Only the first was used.")
            where = _first_point(parts[1])
            drawing.report(Severity.WARNING, "multi_part", text, feature.reader, feature.row, where)
        located.append(feature)
    return located


def _merge_coincident_nodes(drawing: Drawing) -> None:
    """Merge points at the same position, unless links tell them apart by name."""
    named = {name for polyline in drawing.polylines for name in polyline.names}
    named |= {device.values.get(end) for device in drawing.devices for end in ("start", "end")}
    nodes = sorted(drawing.nodes, key=lambda node: (node.id not in named, not is_source(node)))
    if not nodes:
        return
    tree = cKDTree(to_cartesian(np.array([node.values["point"] for node in nodes]), drawing.crs))
    merged_into: dict[ParsedFeature, ParsedFeature] = {}
    for first, second in sorted(tree.query_pairs(COINCIDENT_M)):
        kept, duplicate = merged_into.get(nodes[first], nodes[first]), nodes[second]
        if duplicate not in merged_into and (duplicate.id not in named or duplicate.id == kept.id):
            merged_into[duplicate] = kept
            _absorb(drawing, kept, duplicate)
    drawing.nodes = [node for node in drawing.nodes if node not in merged_into]


def _absorb(drawing: Drawing, kept: ParsedFeature, duplicate: ParsedFeature) -> None:
    """Merge a duplicate's values into the node that is kept, adding their demands."""
    before = dict(kept.values)
    if is_source(duplicate) and not is_source(kept):
        kept.values |= {k: v for k, v in duplicate.values.items() if k not in (*_SUMMED, "point")}
    kept.values = duplicate.values | kept.values
    if duplicate.id != kept.id:  # the same id twice is one feature copied, not a second consumer
        for name in (name for name in _SUMMED if name in before and name in duplicate.values):
            kept.values[name] = before[name] + duplicate.values[name]
    if kept.values != before:
        drawing.summed.add(kept)
    names = {
        "table": duplicate.reader.table.name,
        "feature": duplicate.reader.label(duplicate.row),
        "node": kept.id,
    }
    flow = 1000 * duplicate.values.get("demand", 0.0) if duplicate.id != kept.id else 0.0
    severity = Severity.REPAIR
    text = mark("'{table}': {feature} is in the same spot as {node}, so they are one node.")
    if flow and kept.values["kind"] is not NodeKind.JUNCTION:
        severity = Severity.WARNING
        text = mark(
            "'{table}': {feature} is in the same spot as the source {node}, so they are one node. "
            "Its {flow:.4g} L/s are drawn there and pass through no pipe."
        )
    elif flow and before.get("demand") == duplicate.values["demand"]:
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
    levels = [values["elevation"] for values in (before, duplicate.values) if "elevation" in values]
    if levels and max(levels) - min(levels) > 1.0 and not flow:
        severity = Severity.WARNING
        text = mark(
            "'{table}': {feature} is in the same spot as {node}, so they are one node. "
            "Their elevations differ, and that of {node} was kept."
        )
    message = tr(text, flow=flow, **names)
    drawing.findings.append(PendingFinding(severity, "same_spot", message, kept.values["point"]))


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
            drawing.report(Severity.REPAIR, "duplicate_id", text, node.reader, node.row, where)
        seen.setdefault(given, 1)
