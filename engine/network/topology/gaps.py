"""What is still apart: the network's separate parts, the gaps between them, and near misses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.errors import Severity
from ...model.progress import Progress
from ...model.table import Crs
from ...model.text import mark, tr
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from .linework import Feet, Linework
from .plan import TOUCH, LinePiece, Place, Remark, Sets, TopologyPlan

_LOOK_AROUND = 30.0  # m; farther parts are measured to the main part alone
_NEAR_MISS = 5.0  # m


@dataclass(frozen=True)
class Gap:
    """From a node to the nearest point of a pipe. `is_needed` where one side has no source."""

    place: Place
    foot: Place
    stroke: int
    distance: float
    is_needed: bool


class Parts:
    def __init__(
        self, plan: TopologyPlan, pieces: Sequence[LinePiece], devices: Sequence[ParsedFeature]
    ) -> None:
        self.plan, self.pieces = plan, pieces
        linked = [place for piece in pieces for place in (piece.start, piece.end)]
        self.degree = Counter(linked)
        self.places = list(dict.fromkeys((*plan.given, *linked, *plan.devices.values())))
        number = {place: n for n, place in enumerate(self.places)}
        sets = Sets(len(number))
        for piece in pieces:
            sets.merge(number[piece.start], number[piece.end])
        named = {place.name: place for place in self.places if place.name}
        for device in devices:
            ends = [named.get(device.values.get(end, "")) for end in ("start", "end")]
            if ends[0] and ends[1]:
                sets.merge(number[ends[0]], number[ends[1]])
                self.degree.update(filter(None, ends))
        self.of = {place: sets.find(n) for place, n in number.items()}
        self.fed = {self.of[p] for p in plan.given if p.draft and is_source(p.draft)}
        self.length: dict[int, float] = dict.fromkeys(self.of.values(), 0.0)
        for piece in pieces:
            self.length[self.of[piece.start]] += piece.to_m - piece.from_m
        self.main = max(self.length, key=self._importance)
        self.count = len(set(self.of.values()))

    def _importance(self, part: int) -> tuple[bool, float]:
        return part in self.fed and self.length[part] > 0, self.length[part]

    def is_served(self, place: Place) -> bool:
        """Until the network has a source on it, its longest part stands in for those with one."""
        part = self.of[place]
        return bool(self.degree[place]) and (part in self.fed or part == self.main)

    def gaps(self, crs: Crs, within: float, progress: Progress) -> list[Gap]:
        """The shortest links that would make one network, as in a minimum spanning tree."""
        plan, sets = self.plan, Sets(len(self.places))
        served = {self.of[place] for place in self.places if self.is_served(place)}
        gaps = []
        for place, stroke, along, distance in self._candidates(crs, within, progress):
            mine, other = sets.find(self.of[place]), sets.find(self._part_of(stroke))
            if mine != other:
                foot = plan.place_on(stroke, along)
                gaps.append(Gap(place, foot, stroke, distance, not {mine, other} <= served))
                sets.merge(other, mine)
                served |= {other} if mine in served else set()
        return gaps

    def _part_of(self, stroke: int) -> int:
        return self.of.get(self.plan.stops[stroke][0][1], self.main)

    def _candidates(
        self, crs: Crs, within: float, progress: Progress
    ) -> Iterator[tuple[Place, int, float, float]]:
        plan = self.plan
        if self.count == 1:
            return
        parts = np.array([self.of[place] for place in self.places])
        space = np.array([place.space for place in self.places])
        lines = np.array([self._part_of(n) for n in range(len(plan.strokes))])
        is_pipe = np.array([stroke.is_pipe for stroke in plan.strokes])
        near = plan.linework.near(space, max(_LOOK_AROUND, within))
        found = [near[(parts[near.point] != lines[near.line]) & is_pipe[near.line]]]
        main = np.flatnonzero(is_pipe & (lines == self.main))
        if len(main):
            others = np.flatnonzero(parts != self.main)
            work = Linework([plan.strokes[n].points for n in main.tolist()], crs, progress)
            far = work.nearest(space[others])
            found.append(Feet(others[far.point], main[far.line], far.along, far.distance, far.step))
        feet = Feet.joined(found)
        feet = feet[np.argsort(feet.distance, kind="stable")]
        columns = (feet.point, feet.line, feet.along, feet.distance)
        for point, line, along, distance in zip(*(c.tolist() for c in columns), strict=True):
            yield self.places[point], line, along, distance

    def near_misses(self) -> Iterator[Remark]:
        """A dead end just short of a pipe may be a loop that was meant to close."""
        plan = self.plan
        dead = {
            place: (piece, other)
            for piece in self.pieces
            for place, other in ((piece.start, piece.end), (piece.end, piece.start))
            if self.degree[place] == 1
        }
        places = list(dead)
        reach = max(_NEAR_MISS, 1.5 * plan.tolerance)
        feet = plan.linework.near(np.array([p.space for p in places]).reshape(-1, 3), reach)
        columns = (feet.point, feet.line, feet.along, feet.distance)
        for point, line, along, distance in zip(*(c.tolist() for c in columns), strict=True):
            if (place := places[point]) not in dead or self._part_of(line) != self.of[place]:
                continue
            beside = (stop for at, stop in plan.stops[line] if abs(at - along) <= 3 * reach)
            piece, other = dead[place]
            if line == piece.stroke or any(stop is other or stop is place for stop in beside):
                continue
            del dead[place]
            text = mark(
                "{link} stops {distance:.2f} m short of {other}. If they should join, "
                "raise the tolerance or extend the line."
            )
            stroke, label = plan.strokes[piece.stroke], plan.strokes[line].label
            message = tr(text, link=stroke.label, other=label, distance=distance)
            yield Remark(Severity.WARNING, "near_miss", message, place, stroke.id, distance)


def describe_gap(parts: Parts, gap: Gap) -> Remark:
    stroke, place = parts.plan.strokes[gap.stroke], gap.place
    if not parts.degree[place]:
        kind, severity = "stray_point", Severity.ERROR
        text = mark(
            "This point is on no pipe: the nearest, {link}, is {distance:.2f} m away. "
            "Move it, raise the tolerance, or bridge gaps."
        )
    elif gap.is_needed:
        kind, severity = "gap", Severity.ERROR
        text = mark(
            "A gap of {distance:.2f} m from here to {link} cuts a part of the network off. Raise "
            "the tolerance, bridge gaps, or add the pipe, pump or source that is missing."
        )
        if gap.distance <= TOUCH:
            text = mark(
                "This node touches {link}, but their columns name different nodes, so a part of "
                "the network is cut off. Add the pump or valve between them, or ignore node names."
            )
    else:
        kind, severity = "separate_system", Severity.WARNING
        text = mark("Two systems, each with a source, are {distance:.2f} m apart: here and {link}.")
    message = tr(text, link=stroke.label, distance=gap.distance)
    return Remark(severity, kind, message, place, stroke.id, gap.distance)
