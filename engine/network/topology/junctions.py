"""Nodes along lines: T-junctions, points on a line, and crossings."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from ...model.errors import Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from .plan import TOUCH, Place, Remark, TopologyPlan

_PARALLEL = math.cos(math.radians(20))


class _Tees:
    def __init__(self, plan: TopologyPlan) -> None:
        self.plan = plan
        self.ends: dict[Place, list[int]] = defaultdict(list)
        for n, stops in enumerate(plan.stops):
            self.ends[stops[0][1]].append(2 * n)
            self.ends[stops[-1][1]].append(2 * n + 1)
        self.places = list(dict.fromkeys((*self.ends, *plan.given, *plan.devices.values())))
        self.merged: dict[Place, Place] = {}
        self._on_a_line: dict[Place, tuple[int, Place]] = {}  # the first line cut, and where

    def final(self, place: Place) -> Place:
        while place in self.merged:
            place = self.merged[place]
        return place

    def consider(self, place: Place, line: int, along: float, gap: float, step: int) -> None:
        plan = self.plan
        if place in self.merged or not plan.strokes[line].is_pipe:
            return
        reach = 3 * plan.tolerance
        near = [(abs(at - along), self.final(p)) for at, p in plan.stops[line]]
        near = [(apart, stop) for apart, stop in near if apart <= reach]
        if any(stop is place for _, stop in near):
            return
        if not (self._wants(place, gap, step, near) or self._is_a_copy(place, line, along)):
            return
        apart, stop = min(near, key=lambda pair: pair[0], default=(math.inf, place))
        if apart <= plan.tolerance and self._may_move(place, stop) and not place.is_fixed:
            self._merge(place, stop)
        elif apart <= TOUCH and self._may_move(stop, place) and not stop.is_fixed:
            self._merge(stop, place)
        elif apart > TOUCH:
            self._cut(place, line, along, gap)
        elif not self.ends.get(place) and place not in self._on_a_line:
            self._extend(place, line, along, gap)

    def _may_move(self, place: Place, to: Place) -> bool:
        """Counting from where they were drawn, no end moves farther than the tolerance."""
        work, ends = self.plan.linework, self.ends.get(place, ())
        drawn = [work.space[(work.first, work.last)[end % 2][end // 2]].tolist() for end in ends]
        moves = (math.dist(space, to.space) for space in drawn or [list(place.space)])
        return place not in self._on_a_line and max(moves) <= self.plan.tolerance

    def _is_a_copy(self, place: Place, line: int, along: float) -> bool:
        """Lines on top of each other are cut alike, so that they are later seen as duplicates."""
        if place not in self._on_a_line:
            return False
        first, foot = self._on_a_line[place]
        ends = [{self.final(p) for _, p in self.plan.stops[n][:2]} for n in (first, line)]
        apart = foot.distance(self.plan.place_on(line, along))
        return line != first and apart <= (self.plan.tolerance / 2 if ends[0] == ends[1] else TOUCH)

    def _wants(self, place: Place, gap: float, step: int, near: list[tuple[float, Place]]) -> bool:
        """What is drawn on a line joins it. What is only near joins one line, if it needs one."""
        ends, work = self.ends.get(place, []), self.plan.linework
        short = (end for end in ends if work.lengths[end // 2] <= 3 * self.plan.tolerance)
        across = {self.final(self.plan.stops[end // 2][1 - end % 2][1]) for end in short}
        if gap <= TOUCH:
            return not any(stop in across and apart <= TOUCH for apart, stop in near)
        if place in self._on_a_line or any(stop in across for _, stop in near):
            return False
        lines = (work.line[step], *(end // 2 for end in ends))
        if ends and place.is_fixed and all(line in self.plan.named for line in lines):
            return False  # their columns have already said what joins what
        # Two mains in one trench stay apart, wherever one of them has a joint.
        steps = (work.last[end // 2] - 1 if end % 2 else work.first[end // 2] for end in ends)
        direction = work.direction(step)
        return len(ends) < 2 or all(abs(work.direction(s) @ direction) < _PARALLEL for s in steps)

    def _merge(self, place: Place, into: Place) -> None:
        self.merged[place] = into
        self.ends[into] += self.ends.pop(place, [])

    def _cut(self, place: Place, line: int, along: float, gap: float) -> None:
        plan, label = self.plan, self.plan.strokes[line].label
        foot = plan.place_on(line, along)
        if place.draft is None and self._may_move(place, foot):
            place.point, place.space = foot.point, foot.space
        self._on_a_line.setdefault(place, (line, foot))
        plan.stops[line].append((along, place))
        if ends := self.ends.get(place):
            text = mark("{link} was split where {other} ends on it.")
            message = tr(text, link=label, other=plan.strokes[ends[0] // 2].label)
            plan.repair("t_junction", message, place, line, gap)
        else:
            text = mark("{link} was split at a point that lay {distance:.2f} m from it.")
            plan.repair("split_at_point", tr(text, link=label, distance=gap), place, line, gap)

    def _extend(self, place: Place, line: int, along: float, gap: float) -> None:
        """A given point level with another on the same line gets a short stretch of its own."""
        length = self.plan.linework.lengths[line]
        self._cut(
            place, line, along + min(TOUCH, length / 3) * (1 if along < length / 2 else -1), gap
        )


def split_at_tees(plan: TopologyPlan, progress: Progress) -> None:
    tees = _Tees(plan)
    feet = plan.linework.near(np.array([place.space for place in tees.places]), plan.tolerance)
    number = {place: n for n, place in enumerate(tees.places)}
    ends = np.array([[number[place] for _, place in stops] for stops in plan.stops])[feet.line]
    to_ends = np.column_stack([feet.along, plan.linework.lengths[feet.line] - feet.along])
    feet = feet[~((ends == feet.point[:, None]) & (to_ends <= 3 * plan.tolerance)).any(axis=1)]
    columns = (feet.point, feet.line, feet.along, feet.distance, feet.step)
    for point, line, along, gap, step in zip(*(each.tolist() for each in columns), strict=True):
        progress.check()
        tees.consider(tees.places[point], line, along, gap, step)
    plan.devices = {device: tees.final(place) for device, place in plan.devices.items()}
    for n, (first, last, *cuts) in enumerate(plan.stops):
        ordered = [first, *sorted(cuts, key=lambda stop: stop[0]), last]
        plan.stops[n] = [(along, tees.final(place)) for along, place in ordered]


def meet_at_crossings(plan: TopologyPlan, join: bool, progress: Progress) -> None:
    """Pipes that cross join if asked, or if the user put a node there. Others are reported."""
    given = cKDTree([place.space for place in plan.given]) if plan.given else None
    for first, at, second, other in plan.linework.crossings():
        progress.check()
        sides = ((first, at), (second, other))
        if not all(plan.strokes[line].is_pipe for line, _ in sides):
            continue
        near = [_stops_near(plan, line, along, 3 * plan.tolerance) for line, along in sides]
        if set(near[0]) & set(near[1]):
            continue
        spot = plan.place_on(first, at)
        stops = [stop for stop in (*near[0], *near[1]) if stop.distance(spot) <= plan.tolerance]
        node = min(stops, key=spot.distance, default=spot)
        nearest = plan.given[given.query(spot.space)[1]] if given is not None else None
        labels = {"link": plan.strokes[first].label, "other": plan.strokes[second].label}
        if not join and not (node is nearest and _is_passed(plan, node, first, second)):
            text = mark(
                "{link} crosses {other} without joining it. If they do join, put a node here "
                "or turn on Join lines that cross."
            )
            link = plan.strokes[first].id
            remark = Remark(Severity.WARNING, "crossing", tr(text, **labels), spot.point, link)
            plan.remarks.append(remark)
            continue
        for (line, along), known in zip(sides, near, strict=True):
            if node not in known:
                _insert(plan, line, along, node)
        message = tr("{link} and {other} were joined where they cross.", **labels)
        plan.repair("crossing_joined", message, node, first)


def _stops_near(plan: TopologyPlan, line: int, along: float, reach: float) -> list[Place]:
    """With those of an end, which may have been moved from well beyond the reach."""
    stops, work = plan.stops[line], plan.linework
    near = [place for at, place in stops if abs(at - along) <= reach]
    for vertex, (at, place) in ((work.first[line], stops[0]), (work.last[line], stops[-1])):
        if abs(at - along) <= reach + 3 * math.dist(work.space[vertex].tolist(), place.space):
            near.append(place)
    return near


def _is_passed(plan: TopologyPlan, node: Place, first: int, second: int) -> bool:
    """A node in the middle of one of the lines, as a cross fitting is; not the end of either."""
    return any(place is node for line in (first, second) for _, place in plan.stops[line][1:-1])


def _insert(plan: TopologyPlan, line: int, along: float, node: Place) -> None:
    stops = plan.stops[line]
    position = max(1, sum(at < along for at, _ in stops[:-1]))
    stops.insert(position, (min(max(along, 0.0), stops[-1][0]), node))
