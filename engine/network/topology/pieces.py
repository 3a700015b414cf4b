"""Strokes cut at their nodes, with rings opened and duplicates left out."""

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
from .plan import TOUCH, LinePiece, Place, Remark, TopologyPlan

_SAME_PATH = 0.1  # m
_SAMPLES = 9
_WHAT_A_PIPE_IS = (fields.DIAMETER, fields.INNER, fields.MATERIAL, fields.ACTION)


def cut_pieces(plan: TopologyPlan, progress: Progress) -> list[LinePiece]:
    pieces = []
    for n, stops in enumerate(plan.stops):
        progress.check()
        cut = [LinePiece(n, start, end, at, to) for (at, start), (to, end) in pairwise(stops)]
        pieces += [p for p in cut if p.start is not p.end or p.to_m - p.from_m > 3 * plan.tolerance]
        if not pieces or pieces[-1].stroke != n:
            text = mark("{link} is short and has both ends in one node, so it was left out.")
            plan.repair("zero_length", tr(text, link=plan.strokes[n].label), stops[0][1], n)
    return [half for piece in _without_duplicates(plan, pieces) for half in _opened(plan, piece)]


def divide(plan: TopologyPlan, piece: LinePiece, distances: Iterable[float]) -> list[LinePiece]:
    inner = [(along, plan.place_on(piece.stroke, along)) for along in distances]
    stops = [(piece.from_m, piece.start), *inner, (piece.to_m, piece.end)]
    return [
        replace(piece, start=start, end=end, from_m=at, to_m=to)
        for (at, start), (to, end) in pairwise(stops)
    ]


def _opened(plan: TopologyPlan, piece: LinePiece) -> list[LinePiece]:
    """A pipe cannot start and end at one node."""
    if piece.start is not piece.end or not plan.strokes[piece.stroke].is_pipe:
        return [piece]
    work, span = plan.linework, plan.linework.span(piece.stroke)
    along = work.along[span]
    inside = (along > piece.from_m) & (along < piece.to_m)
    middle = (piece.from_m + piece.to_m) / 2
    if inside.any() and plan.place_on(piece.stroke, middle).distance(piece.start) < TOUCH:
        reach = np.linalg.norm(work.space[span] - piece.start.space, axis=1)  # a figure of eight
        middle = float(along[np.argmax(reach * inside)])
    halves = divide(plan, piece, [middle])
    text = mark("{link} closed on itself, so a node was added half-way round.")
    message = tr(text, link=plan.strokes[piece.stroke].label)
    plan.repair("ring", message, halves[0].end, piece.stroke)
    return halves


def _without_duplicates(plan: TopologyPlan, pieces: list[LinePiece]) -> list[LinePiece]:
    between: dict[frozenset[Place], list[LinePiece]] = defaultdict(list)
    sheet = next(stroke.sheet for stroke in plan.strokes if stroke.is_pipe)
    natures: list[tuple[str | None, ...]] = []
    kept = []
    for piece in pieces:
        stroke = plan.strokes[piece.stroke]
        others = between[frozenset((piece.start, piece.end))] if stroke.is_pipe else []
        twins = [plan.strokes[p.stroke] for p in others if _same_path(plan, piece, p)]
        if twins:
            natures = natures or list(zip(*map(sheet.texts, _WHAT_A_PIPE_IS), strict=True))
            where = plan.place_on(piece.stroke, (piece.from_m + piece.to_m) / 2).point
            # Pipes that name their nodes come from a model, where twins are laid on purpose.
            modelled = piece.start.is_fixed and None not in stroke.names
            copied = [
                twin
                for twin in twins
                if natures[twin.row or 0] == natures[stroke.row or 0]
                and (twin.id == stroke.id or not modelled)
            ]
            labels = {"link": stroke.label, "other": (copied or twins)[0].label}
            if copied:
                text = mark("{link} repeats {other} here, so that stretch was left out.")
                plan.repair("duplicate", tr(text, **labels), where, piece.stroke)
                continue
            text = mark(
                "{link} lies on top of {other}. Both were kept, as parallel pipes; "
                "remove one if it is a copy."
            )
            remark = Remark(Severity.WARNING, "overlap", tr(text, **labels), where, stroke.id)
            plan.remarks.append(remark)
        others.append(piece)
        kept.append(piece)
    return kept


def _same_path(plan: TopologyPlan, first: LinePiece, second: LinePiece) -> bool:
    """As drawn, allowing for how far their ends lay apart before they were snapped."""
    paths = []
    for piece in (first, second):
        distances = np.linspace(piece.from_m, piece.to_m, _SAMPLES).tolist()
        paths.append(np.array([plan.linework.at(piece.stroke, d, True) for d in distances]))
    for path in (paths[1], paths[1][::-1]):
        apart = np.linalg.norm(paths[0] - path, axis=1)
        if apart.max() <= _SAME_PATH + min(max(apart[0], apart[-1]), 2 * plan.tolerance):
            return True
    return False
