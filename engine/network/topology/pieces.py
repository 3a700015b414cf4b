"""Polylines cut at their nodes, with rings split and duplicates left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...model.errors import Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from ...tables import fields
from .plan import COINCIDENT_M, LinePiece, PendingFinding, PlanNode, TopologyPlan

_SAME_PATH = 0.1  # m
_SAMPLES = 9
_PIPE_PROPERTIES = (fields.DIAMETER, fields.INNER, fields.MATERIAL, fields.ACTION)


def cut_pieces(plan: TopologyPlan, progress: Progress) -> list[LinePiece]:
    """Cut every polyline at its stops, into the pieces that become links."""
    pieces = []
    for n, stops in enumerate(plan.stops):
        progress.check()
        cut = [LinePiece(n, start, end, at, to) for (at, start), (to, end) in pairwise(stops)]
        pieces += [p for p in cut if p.start is not p.end or p.to_m - p.from_m > 3 * plan.tolerance]
        if not pieces or pieces[-1].polyline != n:
            text = mark("{link} is short and has both ends in one node, so it was left out.")
            plan.repair("zero_length", tr(text, link=plan.polylines[n].label), stops[0][1], n)
    return [
        half for piece in _without_duplicates(plan, pieces) for half in _split_ring(plan, piece)
    ]


def divide(plan: TopologyPlan, piece: LinePiece, distances: Iterable[float]) -> list[LinePiece]:
    """Split a piece with new nodes at rising distances along its polyline, in m."""
    inner = [(along, plan.node_at(piece.polyline, along)) for along in distances]
    stops = [(piece.from_m, piece.start), *inner, (piece.to_m, piece.end)]
    return [
        replace(piece, start=start, end=end, from_m=at, to_m=to)
        for (at, start), (to, end) in pairwise(stops)
    ]


def _split_ring(plan: TopologyPlan, piece: LinePiece) -> list[LinePiece]:
    """Split a closed ring in two, as a pipe cannot start and end at one node."""
    if piece.start is not piece.end or not plan.polylines[piece.polyline].is_pipe:
        return [piece]
    linework, span = plan.linework, plan.linework.span(piece.polyline)
    along = linework.along[span]
    inside = (along > piece.from_m) & (along < piece.to_m)
    middle = (piece.from_m + piece.to_m) / 2
    if inside.any() and plan.node_at(piece.polyline, middle).distance(piece.start) < COINCIDENT_M:
        reach = np.linalg.norm(linework.xyz[span] - piece.start.xyz, axis=1)  # a figure of eight
        middle = float(along[np.argmax(reach * inside)])
    halves = divide(plan, piece, [middle])
    text = mark("{link} closed on itself, so a node was added half-way round.")
    message = tr(text, link=plan.polylines[piece.polyline].label)
    plan.repair("ring", message, halves[0].end, piece.polyline)
    return halves


def _without_duplicates(plan: TopologyPlan, pieces: list[LinePiece]) -> list[LinePiece]:
    between: dict[frozenset[PlanNode], list[LinePiece]] = defaultdict(list)
    reader = next(polyline.reader for polyline in plan.polylines if polyline.is_pipe)
    properties: list[tuple[str | None, ...]] = []
    kept = []
    for piece in pieces:
        polyline = plan.polylines[piece.polyline]
        others = between[frozenset((piece.start, piece.end))] if polyline.is_pipe else []
        overlapping = [plan.polylines[p.polyline] for p in others if _same_path(plan, piece, p)]
        if overlapping:
            properties = properties or list(zip(*map(reader.texts, _PIPE_PROPERTIES), strict=True))
            where = plan.node_at(piece.polyline, (piece.from_m + piece.to_m) / 2).point
            # Pipes that name their nodes come from a model, where parallel pipes are deliberate.
            modelled = piece.start.is_fixed and None not in polyline.names
            copied = [
                duplicate
                for duplicate in overlapping
                if properties[duplicate.row or 0] == properties[polyline.row or 0]
                and (duplicate.id == polyline.id or not modelled)
            ]
            labels = {"link": polyline.label, "other": (copied or overlapping)[0].label}
            if copied:
                text = mark("{link} repeats {other} here, so that stretch was left out.")
                plan.repair("duplicate", tr(text, **labels), where, piece.polyline)
                continue
            text = mark(
                "{link} lies on top of {other}. Both were kept, as parallel pipes; "
                "remove one if it is a copy."
            )
            finding = PendingFinding(
                Severity.WARNING, "overlap", tr(text, **labels), where, polyline.id
            )
            plan.findings.append(finding)
        others.append(piece)
        kept.append(piece)
    return kept


def _same_path(plan: TopologyPlan, first: LinePiece, second: LinePiece) -> bool:
    """Whether two pieces coincide, allowing for how far apart their ends were drawn."""
    paths = []
    for piece in (first, second):
        distances = np.linspace(piece.from_m, piece.to_m, _SAMPLES).tolist()
        paths.append(np.array([plan.linework.at(piece.polyline, d, True) for d in distances]))
    for path in (paths[1], paths[1][::-1]):
        apart = np.linalg.norm(paths[0] - path, axis=1)
        if apart.max() <= _SAME_PATH + min(max(apart[0], apart[-1]), 2 * plan.tolerance):
            return True
    return False
