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
from .ends import join_ends, report_moves
from .gaps import Gap, Parts, describe_gap
from .heights import add_high_points, settle_heights
from .junctions import meet_at_crossings, split_at_tees
from .linework import Linework
from .naming import link_rows, name_nodes
from .pieces import cut_pieces
from .plan import TOUCH, LinePiece, Place, Remark, Stroke, TopologyPlan
from .supply import above_their_sources
from .tables import links_table, nodes_table


@dataclass(frozen=True)
class Built:
    tables: dict[str, Table]  # pipes, nodes, and pumps and valves if they were given
    findings: list[Finding]
    crs: Crs
    parts: int
    length: float


def build_network(tables: Mapping[str, Table], dem: Raster | None, reading: ReadContext) -> Built:
    settings, progress = reading.settings, reading.progress
    progress.update(0.0, tr("Reading the lines"))
    drawing = read_drawing(tables, reading)
    reading.finish()
    parts, gaps = _weave(drawing, reading, progress.part(0.15, 0.55))
    if bridges := [gap for gap in gaps if _is_bridged(gap, parts, settings["bridge_gaps"])]:
        _add_bridges(drawing, parts.plan, bridges)
        parts, gaps = _weave(drawing, reading, progress.part(0.55, 0.7))
    plan = parts.plan
    plan.remarks += parts.near_misses()
    pieces, places = _kept(parts, gaps, settings["drop_cut_off"])
    progress.update(0.7, tr("Finding elevations"))
    if settings["high_points"]:
        pieces = add_high_points(
            plan, pieces, dem, drawing.crs, settings["high_point_rise"], reading
        )
    numbers = _part_numbers(parts, pieces, places)
    nodes = name_nodes(list(numbers), reading)
    settle_heights(plan, pieces, nodes, dem, drawing.crs, reading)
    plan.remarks += above_their_sources(plan, pieces, nodes, drawing.devices)
    progress.update(0.8, tr("Making the layers"))
    links = link_rows(plan, drawing, pieces, numbers)
    results = {
        role: links_table(sheet, [link for link in links if link.sheet is sheet], drawing.crs)
        for role, sheet in drawing.sheets.items()
        if role in ("pipes", *DEVICE_ROLES)
    }
    progress.check()
    main = drawing.sheets.get("nodes") or TableReader(
        Table("nodes", (), (), Geometry.POINT), "", reading
    )
    results["nodes"] = nodes_table(drawing, main, list(nodes.values()), list(numbers.values()))
    reading.finish()
    progress.update(0.95)
    progress.check()
    points = {place.name: place.point for place in nodes}
    findings = [replace(f, point=points.get(f.node)) for f in reading.findings]
    findings += [_finding(remark, numbers) for remark in (*drawing.remarks, *plan.remarks)]
    length = sum(p.to_m - p.from_m for p in pieces if plan.strokes[p.stroke].is_pipe)
    return Built(results, findings, drawing.crs, len(set(numbers.values())), float(length))


def _weave(drawing: Drawing, reading: ReadContext, progress: Progress) -> tuple[Parts, list[Gap]]:
    settings = reading.settings
    progress.update(0.0, tr("Joining the lines"))
    linework = Linework([stroke.points for stroke in drawing.strokes], drawing.crs, progress)
    plan = TopologyPlan(drawing.strokes, linework, max(settings["tolerance"], TOUCH))
    join_ends(plan, drawing, not settings["ignore_node_names"], progress)
    progress.update(0.3)
    split_at_tees(plan, progress)
    report_moves(plan, progress)
    progress.update(0.55)
    meet_at_crossings(plan, settings["join_crossings"], progress)
    progress.update(0.75)
    parts = Parts(plan, cut_pieces(plan, progress), drawing.devices)
    return parts, parts.gaps(drawing.crs, settings["bridge_gaps"] or 0.0, progress)


def _is_bridged(gap: Gap, parts: Parts, longest: float | None) -> bool:
    """A pipe out to a stray pump or valve would lead nowhere."""
    leads_somewhere = parts.degree[gap.place] or gap.place.draft
    return bool(gap.is_needed and leads_somewhere and TOUCH < gap.distance <= (longest or 0.0))


def _add_bridges(drawing: Drawing, plan: TopologyPlan, gaps: Sequence[Gap]) -> None:
    for gap in gaps:
        line = np.array([(*gap.place.point, np.nan), (*gap.foot.point, np.nan)])
        drawing.strokes.append(Stroke(drawing.sheets["pipes"], None, line))
        other = plan.strokes[gap.stroke]
        text = mark("A new pipe of {distance:.2f} m bridges the gap from here to {link}.")
        message = tr(text, distance=gap.distance, link=other.label)
        where = gap.place.point
        drawing.remarks.append(
            Remark(Severity.REPAIR, "bridged", message, where, other.id, gap.distance)
        )


def _kept(parts: Parts, gaps: Sequence[Gap], drop: bool) -> tuple[list[LinePiece], list[Place]]:
    """Report what is still apart, and leave it out if asked."""
    plan = parts.plan
    remarks = [describe_gap(parts, gap) for gap in gaps]
    plan.remarks += [replace(r, severity=Severity.WARNING) for r in remarks] if drop else remarks
    if parts.main not in parts.fed:
        message = tr(
            "The network has no source yet. Give a node the type reservoir or tank and its water "
            "level in head_m, or give a layer of reservoirs."
        )
        where = next(piece.start for piece in parts.pieces if parts.is_served(piece.start))
        plan.remarks.append(Remark(Severity.WARNING, "no_source", message, where.point))
    for piece in (piece for piece in parts.pieces if drop and not parts.is_served(piece.start)):
        stroke = plan.strokes[piece.stroke]
        middle = plan.place_on(piece.stroke, (piece.from_m + piece.to_m) / 2).point
        message = tr(
            "{link} is cut off from the network here, and was left out.", link=stroke.label
        )
        plan.repair("left_out", message, middle, piece.stroke)
    for place in (place for place in plan.given if drop and not parts.is_served(place)):
        flow = 1000 * place.draft.values.get("demand", 0.0) if place.draft else 0.0
        text = mark("Node {node} is cut off, and was left out with its demand of {flow:.4g} L/s.")
        plan.repair("left_out", tr(text, node=place.name, flow=flow), place.point, amount=flow)
    return (
        [piece for piece in parts.pieces if not drop or parts.is_served(piece.start)],
        [
            place
            for place in parts.places
            if parts.is_served(place) or (not drop and (parts.degree[place] or place.draft))
        ],
    )


def _part_numbers(
    parts: Parts, pieces: Sequence[LinePiece], places: Sequence[Place]
) -> dict[Place, int]:
    """Every node of the result, with the number of its part. The main part is 1."""
    order = sorted(
        dict.fromkeys(parts.of[place] for place in places),
        key=lambda part: (part != parts.main, -parts.length[part]),
    )
    rank = {part: number for number, part in enumerate(order, start=1)}
    numbers = {place: rank[parts.of[place]] for place in places}
    for piece in pieces:  # high points came after the parts were found
        numbers.setdefault(piece.end, numbers[piece.start])
    return numbers


def _finding(remark: Remark, nodes: Mapping[Place, int]) -> Finding:
    place = remark.where if isinstance(remark.where, Place) else None
    point = remark.where.point if isinstance(remark.where, Place) else remark.where
    node = place.name if place and place in nodes else None
    amount = None if remark.amount is None else float(remark.amount)
    return Finding(remark.severity, remark.kind, remark.message, node, remark.link, point, amount)
