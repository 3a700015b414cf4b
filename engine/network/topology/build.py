"""The steps from drawn lines to a network, in order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.errors import Finding, Severity
from ...model.progress import Progress
from ...model.table import Crs, Geometry, Raster, Table
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from .drawing import DEVICE_ROLES, Drawing, read_drawing
from .elevations import add_high_points, assign_elevations
from .ends import join_ends, report_moves
from .gaps import ConnectedParts, Gap, describe_gap
from .gravity_supply import above_their_sources
from .junctions import resolve_crossings, split_at_tees
from .linework import Linework
from .naming import link_rows, name_nodes
from .pieces import cut_pieces
from .plan import COINCIDENT_M, LinePiece, PendingFinding, PlanNode, Polyline, TopologyPlan
from .tables import links_table, nodes_table


@dataclass(frozen=True)
class BuiltNetwork:
    """What Build network made, with its count of connected parts and its pipe length in m."""

    tables: dict[str, Table]  # pipes, nodes, and pumps and valves if they were given
    findings: list[Finding]
    crs: Crs
    parts: int
    length: float


def build_network(
    tables: Mapping[str, Table], dem: Raster | None, context: ReadContext
) -> BuiltNetwork:
    """Turn drawn lines into connected pipes and nodes, reporting every repair and fault."""
    settings, progress = context.settings, context.progress
    progress.update(0.0, tr("Reading the lines"))
    drawing = read_drawing(tables, context)
    context.finish()
    parts, gaps = _connect_lines(drawing, context, progress.part(0.15, 0.55))
    if bridges := [gap for gap in gaps if _is_bridged(gap, parts, settings["bridge_gaps"])]:
        _add_bridges(drawing, parts.plan, bridges)
        parts, gaps = _connect_lines(drawing, context, progress.part(0.55, 0.7))
    plan = parts.plan
    plan.findings += parts.near_misses()
    pieces, nodes = _report_and_drop_cut_off(parts, gaps, settings["drop_cut_off"])
    progress.update(0.7, tr("Finding elevations"))
    if settings["high_points"]:
        pieces = add_high_points(
            plan, pieces, dem, drawing.crs, settings["high_point_rise"], context
        )
    part_numbers = _part_numbers(parts, pieces, nodes)
    features = name_nodes(list(part_numbers), context)
    for device, node in plan.devices.items():
        if node in features:  # a pump or a valve may have the elevation of its node
            features[node].values = device.values.get("of_node", {}) | features[node].values
    assign_elevations(plan, pieces, features, dem, drawing.crs, context)
    plan.findings += above_their_sources(plan, pieces, features, drawing.devices)
    progress.update(0.8, tr("Making the layers"))
    links = link_rows(plan, drawing, pieces, part_numbers)
    results = {
        role: links_table(reader, [link for link in links if link.reader is reader], drawing.crs)
        for role, reader in drawing.readers.items()
        if role in ("pipes", *DEVICE_ROLES)
    }
    progress.check()
    main = drawing.readers.get("nodes") or TableReader(
        Table("nodes", (), (), Geometry.POINT), "", context
    )
    results["nodes"] = nodes_table(
        drawing, main, list(features.values()), list(part_numbers.values())
    )
    context.finish()
    progress.update(0.95)
    progress.check()
    points = {node.name: node.point for node in features}
    findings = [replace(f, point=points.get(f.node)) for f in context.findings]
    findings += [_finding(pending, part_numbers) for pending in (*drawing.findings, *plan.findings)]
    length = sum(p.to_m - p.from_m for p in pieces if plan.polylines[p.polyline].is_pipe)
    return BuiltNetwork(
        results, findings, drawing.crs, len(set(part_numbers.values())), float(length)
    )


def _connect_lines(
    drawing: Drawing, context: ReadContext, progress: Progress
) -> tuple[ConnectedParts, list[Gap]]:
    """Snap ends, split at T-junctions and crossings, and find the gaps that remain."""
    settings = context.settings
    progress.update(0.0, tr("Joining the lines"))
    linework = Linework([polyline.points for polyline in drawing.polylines], drawing.crs, progress)
    plan = TopologyPlan(drawing.polylines, linework, max(settings["tolerance"], COINCIDENT_M))
    join_ends(plan, drawing, not settings["ignore_node_names"], progress)
    progress.update(0.3)
    split_at_tees(plan, progress)
    report_moves(plan, progress)
    progress.update(0.55)
    resolve_crossings(plan, settings["join_crossings"], progress)
    progress.update(0.75)
    parts = ConnectedParts(plan, cut_pieces(plan, progress), drawing.devices)
    return parts, parts.gaps(drawing.crs, settings["bridge_gaps"] or 0.0, progress)


def _is_bridged(gap: Gap, parts: ConnectedParts, longest: float | None) -> bool:
    """Whether a new pipe should close a gap. One to an isolated pump or valve is useless."""
    leads_somewhere = parts.degree[gap.node] or gap.node.feature
    return bool(
        gap.is_needed and leads_somewhere and COINCIDENT_M < gap.distance <= (longest or 0.0)
    )


def _add_bridges(drawing: Drawing, plan: TopologyPlan, gaps: Sequence[Gap]) -> None:
    for gap in gaps:
        line = np.array([(*gap.node.point, np.nan), (*gap.projection.point, np.nan)])
        drawing.polylines.append(Polyline(drawing.readers["pipes"], None, line))
        other = plan.polylines[gap.polyline]
        text = mark("A new pipe of {distance:.2f} m bridges the gap from here to {link}.")
        message = tr(text, distance=gap.distance, link=other.label)
        where = gap.node.point
        drawing.findings.append(
            PendingFinding(Severity.REPAIR, "bridged", message, where, other.id, gap.distance)
        )


def _report_and_drop_cut_off(
    parts: ConnectedParts, gaps: Sequence[Gap], drop: bool
) -> tuple[list[LinePiece], list[PlanNode]]:
    """Report the remaining gaps, and return the pieces and nodes to keep."""
    plan = parts.plan
    findings = [describe_gap(parts, gap) for gap in gaps]
    plan.findings += [replace(r, severity=Severity.WARNING) for r in findings] if drop else findings
    if parts.main not in parts.fed:
        message = tr(
            "The network has no source yet. Give a node the type reservoir or tank and its water "
            "level in head_m, or give a layer of reservoirs."
        )
        where = next(piece.start for piece in parts.pieces if parts.is_served(piece.start))
        plan.findings.append(PendingFinding(Severity.WARNING, "no_source", message, where.point))
    for piece in (piece for piece in parts.pieces if drop and not parts.is_served(piece.start)):
        polyline = plan.polylines[piece.polyline]
        middle = plan.node_at(piece.polyline, (piece.from_m + piece.to_m) / 2).point
        message = tr(
            "{link} is cut off from the network here, and was left out.", link=polyline.label
        )
        plan.repair("left_out", message, middle, piece.polyline)
    for node in (node for node in plan.given if drop and not parts.is_served(node)):
        flow = 1000 * node.feature.values.get("demand", 0.0) if node.feature else 0.0
        text = mark("Node {node} is cut off, and was left out with its demand of {flow:.4g} L/s.")
        plan.repair("left_out", tr(text, node=node.name, flow=flow), node.point, amount=flow)
    return (
        [piece for piece in parts.pieces if not drop or parts.is_served(piece.start)],
        [
            node
            for node in parts.nodes
            if parts.is_served(node) or (not drop and (parts.degree[node] or node.feature))
        ],
    )


def _part_numbers(
    parts: ConnectedParts, pieces: Sequence[LinePiece], nodes: Sequence[PlanNode]
) -> dict[PlanNode, int]:
    """Every node of the result, with the number of its part. The main part is 1."""
    order = sorted(
        dict.fromkeys(parts.part_of[node] for node in nodes),
        key=lambda part: (part != parts.main, -parts.length[part]),
    )
    rank = {part: number for number, part in enumerate(order, start=1)}
    part_numbers = {node: rank[parts.part_of[node]] for node in nodes}
    for piece in pieces:  # high points came after the parts were found
        part_numbers.setdefault(piece.end, part_numbers[piece.start])
    return part_numbers


def _finding(pending: PendingFinding, nodes: Mapping[PlanNode, int]) -> Finding:
    where = pending.where
    point = where.point if isinstance(where, PlanNode) else where
    name = where.name if isinstance(where, PlanNode) and where in nodes else None
    amount = None if pending.amount is None else float(pending.amount)
    return Finding(
        pending.severity, pending.kind, pending.message, name, pending.link, point, amount
    )
