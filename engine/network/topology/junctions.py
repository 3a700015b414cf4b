"""Nodes along lines: T-junctions, points on a line, and crossings."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
from scipy.spatial import cKDTree

from ...model.errors import Severity
from ...model.progress import Progress
from ...model.text import mark, tr
from .plan import COINCIDENT_M, PendingFinding, PlanNode, TopologyPlan

_PARALLEL = math.cos(math.radians(20))
# Two lines that stay this close, for this far on both sides of a point, do not cross there.
_OVERLAID_M, _OVERLAID_FOR_M = 0.001, 1.0


class _TeeSplitter:
    """Joins nodes to the lines that pass within the tolerance of them."""

    def __init__(self, plan: TopologyPlan) -> None:
        self.plan = plan
        self.ends: dict[PlanNode, list[int]] = defaultdict(list)
        for n, stops in enumerate(plan.stops):
            self.ends[stops[0][1]].append(2 * n)
            self.ends[stops[-1][1]].append(2 * n + 1)
        self.nodes = list(dict.fromkeys((*self.ends, *plan.given, *plan.devices.values())))
        self.merged: dict[PlanNode, PlanNode] = {}
        self._on_a_line: dict[PlanNode, tuple[int, PlanNode]] = {}  # the first line cut, and where

    def final(self, node: PlanNode) -> PlanNode:
        """Return the node that this one has been merged into, or else itself."""
        while node in self.merged:
            node = self.merged[node]
        return node

    def consider(self, node: PlanNode, line: int, along: float, gap: float, step: int) -> None:
        """Join a node to a line `gap` m away, by splitting it or merging with a node on it."""
        plan = self.plan
        if node in self.merged or not plan.polylines[line].is_pipe:
            return
        if line in plan.named and node.name in plan.linked:
            return  # such as a tank beside its inlet valve, which the cut would bypass
        reach = 3 * plan.tolerance
        near = [(abs(at - along), self.final(p)) for at, p in plan.stops[line]]
        near = [(apart, stop) for apart, stop in near if apart <= reach]
        if any(stop is node for _, stop in near):
            return
        if not (self._should_join(node, gap, step, near) or self._is_a_copy(node, line, along)):
            return
        apart, stop = min(near, key=lambda pair: pair[0], default=(math.inf, node))
        if apart <= plan.tolerance and self._may_move(node, stop) and not node.is_fixed:
            self._merge(node, stop)
        elif apart <= COINCIDENT_M and self._may_move(stop, node) and not stop.is_fixed:
            self._merge(stop, node)
        elif apart > COINCIDENT_M:
            self._cut(node, line, along, gap)
        elif not self.ends.get(node) and node not in self._on_a_line:
            self._extend(node, line, along, gap)

    def _may_move(self, node: PlanNode, to: PlanNode) -> bool:
        """Whether every end at the node would stay within the tolerance of where it was drawn."""
        linework, ends = self.plan.linework, self.ends.get(node, ())
        drawn = [
            linework.xyz[(linework.first, linework.last)[end % 2][end // 2]].tolist()
            for end in ends
        ]
        moves = (math.dist(xyz, to.xyz) for xyz in drawn or [list(node.xyz)])
        return node not in self._on_a_line and max(moves) <= self.plan.tolerance

    def _is_a_copy(self, node: PlanNode, line: int, along: float) -> bool:
        """Whether the line overlies one already split here. Both are split, to match later."""
        if node not in self._on_a_line:
            return False
        first, projection = self._on_a_line[node]
        ends = [{self.final(p) for _, p in self.plan.stops[n][:2]} for n in (first, line)]
        apart = projection.distance(self.plan.node_at(line, along))
        return line != first and apart <= (
            self.plan.tolerance / 2 if ends[0] == ends[1] else COINCIDENT_M
        )

    def _should_join(
        self, node: PlanNode, gap: float, step: int, near: list[tuple[float, PlanNode]]
    ) -> bool:
        """Whether to join. A node joins every line that it is on, but only one that it is near."""
        ends, linework = self.ends.get(node, []), self.plan.linework
        short = (end for end in ends if linework.lengths[end // 2] <= 3 * self.plan.tolerance)
        across = {self.final(self.plan.stops[end // 2][1 - end % 2][1]) for end in short}
        if gap <= COINCIDENT_M:
            return not any(stop in across and apart <= COINCIDENT_M for apart, stop in near)
        if node in self._on_a_line or any(stop in across for _, stop in near):
            return False
        lines = (linework.line[step], *(end // 2 for end in ends))
        if ends and node.is_fixed and all(line in self.plan.named for line in lines):
            return False  # their columns have already said what joins what
        # Two mains in one trench stay apart, wherever one of them has a joint.
        steps = (
            linework.last[end // 2] - 1 if end % 2 else linework.first[end // 2] for end in ends
        )
        direction = linework.direction(step)
        return len(ends) < 2 or all(
            abs(linework.direction(s) @ direction) < _PARALLEL for s in steps
        )

    def _merge(self, node: PlanNode, into: PlanNode) -> None:
        self.merged[node] = into
        self.ends[into] += self.ends.pop(node, [])

    def _cut(self, node: PlanNode, line: int, along: float, gap: float) -> None:
        plan, label = self.plan, self.plan.polylines[line].label
        projection = plan.node_at(line, along)
        if node.feature is None and self._may_move(node, projection):
            node.point, node.xyz = projection.point, projection.xyz
        self._on_a_line.setdefault(node, (line, projection))
        plan.stops[line].append((along, node))
        if ends := self.ends.get(node):
            text = mark("{link} was split where {other} ends on it.")
            message = tr(text, link=label, other=plan.polylines[ends[0] // 2].label)
            plan.repair("t_junction", message, node, line, gap)
        else:
            text = mark("{link} was split at a point that lay {distance:.2f} m from it.")
            plan.repair("split_at_point", tr(text, link=label, distance=gap), node, line, gap)

    def _extend(self, node: PlanNode, line: int, along: float, gap: float) -> None:
        """Split just beside an existing node, so that a second given point gets its own piece."""
        length = self.plan.linework.lengths[line]
        self._cut(
            node,
            line,
            along + min(COINCIDENT_M, length / 3) * (1 if along < length / 2 else -1),
            gap,
        )


def split_at_tees(plan: TopologyPlan, progress: Progress) -> None:
    """Split lines where another line ends on them, or where a given point lies on them."""
    splitter = _TeeSplitter(plan)
    projections = plan.linework.near(
        np.array([node.xyz for node in splitter.nodes]), plan.tolerance
    )
    number = {node: n for n, node in enumerate(splitter.nodes)}
    ends = np.array([[number[node] for _, node in stops] for stops in plan.stops])[projections.line]
    to_ends = np.column_stack(
        [projections.along, plan.linework.lengths[projections.line] - projections.along]
    )
    projections = projections[
        ~((ends == projections.point[:, None]) & (to_ends <= 3 * plan.tolerance)).any(axis=1)
    ]
    columns = (
        projections.point,
        projections.line,
        projections.along,
        projections.distance,
        projections.step,
    )
    for point, line, along, gap, step in zip(*(each.tolist() for each in columns), strict=True):
        progress.check()
        splitter.consider(splitter.nodes[point], line, along, gap, step)
    plan.devices = {device: splitter.final(node) for device, node in plan.devices.items()}
    for n, (first, last, *cuts) in enumerate(plan.stops):
        ordered = [first, *sorted(cuts, key=lambda stop: stop[0]), last]
        plan.stops[n] = [(along, splitter.final(node)) for along, node in ordered]


def resolve_crossings(plan: TopologyPlan, join: bool, progress: Progress) -> None:
    """Join crossing pipes if asked, or if the user put a node there. Report the others."""
    given = cKDTree([node.xyz for node in plan.given]) if plan.given else None
    for first, at, second, other in plan.linework.crossings():
        progress.check()
        sides = ((first, at), (second, other))
        if not all(plan.polylines[line].is_pipe for line, _ in sides):
            continue
        near = [_stops_near(plan, line, along, 3 * plan.tolerance) for line, along in sides]
        if set(near[0]) & set(near[1]) or _is_overlaid(plan, first, at, second, other):
            continue
        position = plan.node_at(first, at)
        stops = [stop for stop in (*near[0], *near[1]) if stop.distance(position) <= plan.tolerance]
        node = min(stops, key=position.distance, default=position)
        nearest = plan.given[given.query(position.xyz)[1]] if given is not None else None
        labels = {"link": plan.polylines[first].label, "other": plan.polylines[second].label}
        if not join and not (node is nearest and _is_interior_node(plan, node, first, second)):
            text = mark(
                "{link} crosses {other} without joining it. If they do join, put a node here "
                "or turn on Join lines that cross."
            )
            link = plan.polylines[first].id
            finding = PendingFinding(
                Severity.WARNING, "crossing", tr(text, **labels), position.point, link
            )
            plan.findings.append(finding)
            continue
        for (line, along), known in zip(sides, near, strict=True):
            if node not in known:
                _insert(plan, line, along, node)
        message = tr("{link} and {other} were joined where they cross.", **labels)
        plan.repair("crossing_joined", message, node, first)


def _is_overlaid(plan: TopologyPlan, first: int, at: float, second: int, other: float) -> bool:
    """Whether the second line follows the first through a point, as a copy does at each bend.

    A copy of a line that loops over itself passes the point twice, so its own chainage is tried.
    """
    linework = plan.linework
    length, other_length = linework.lengths[[first, second]].tolist()
    for along in (other, at, other_length - at):
        reach = min(_OVERLAID_FOR_M, at, length - at, along, other_length - along)
        if reach <= COINCIDENT_M:
            continue
        path = [linework.at(first, at + step, True) for step in (-reach, 0.0, reach)]
        copy = [linework.at(second, along + step, True) for step in (-reach, 0.0, reach)]
        if any(max(map(math.dist, path, way)) <= _OVERLAID_M for way in (copy, copy[::-1])):
            return True
    return False


def _stops_near(plan: TopologyPlan, line: int, along: float, reach: float) -> list[PlanNode]:
    """Return a line's nodes within reach of a position. A moved end has a longer reach."""
    stops, linework = plan.stops[line], plan.linework
    near = [node for at, node in stops if abs(at - along) <= reach]
    for vertex, (at, node) in ((linework.first[line], stops[0]), (linework.last[line], stops[-1])):
        if abs(at - along) <= reach + 3 * math.dist(linework.xyz[vertex].tolist(), node.xyz):
            near.append(node)
    return near


def _is_interior_node(plan: TopologyPlan, node: PlanNode, first: int, second: int) -> bool:
    """Whether the node is part-way along either line, as a cross fitting is."""
    return any(stop is node for line in (first, second) for _, stop in plan.stops[line][1:-1])


def _insert(plan: TopologyPlan, line: int, along: float, node: PlanNode) -> None:
    stops = plan.stops[line]
    position = max(1, sum(at < along for at, _ in stops[:-1]))
    stops.insert(position, (min(max(along, 0.0), stops[-1][0]), node))
