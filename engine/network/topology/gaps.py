"""What is still apart: the network's separate parts, the gaps between them, and near misses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ...model.errors import Severity
from ...model.progress import Progress
from ...model.table import Crs
from ...model.text import mark, tr
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..components import component_labels
from .linework import Linework, Projections
from .plan import COINCIDENT_M, LinePiece, PendingFinding, PlanNode, TopologyPlan

_GAP_SEARCH_RADIUS = 30.0  # m; beyond it, only the nearest of the other parts are measured to
_NEAR_MISS = 5.0  # m


@dataclass(frozen=True)
class Gap:
    """The distance in m from a node to its projection on a pipe of another part.

    `is_needed` says that one of the two parts has no source.
    """

    node: PlanNode
    projection: PlanNode
    polyline: int
    distance: float
    is_needed: bool


class ConnectedParts:
    """The connected components of the network, numbered in `part_of`.

    `fed` are those with a source. `main` is the longest of these, or else the longest of all.
    """

    def __init__(
        self, plan: TopologyPlan, pieces: Sequence[LinePiece], devices: Sequence[ParsedFeature]
    ) -> None:
        self.plan, self.pieces = plan, pieces
        linked = [node for piece in pieces for node in (piece.start, piece.end)]
        self.degree = Counter(linked)
        self.nodes = list(dict.fromkeys((*plan.given, *linked, *plan.devices.values())))
        number = {node: n for n, node in enumerate(self.nodes)}
        edges = [(number[piece.start], number[piece.end]) for piece in pieces]
        named = {node.name: node for node in self.nodes if node.name}
        for device in devices:
            ends = [named.get(device.values.get(end, "")) for end in ("start", "end")]
            if ends[0] and ends[1]:
                edges.append((number[ends[0]], number[ends[1]]))
                self.degree.update(filter(None, ends))
        self.part_of = dict(zip(self.nodes, component_labels(len(number), edges), strict=True))
        self.fed = {self.part_of[p] for p in plan.given if p.feature and is_source(p.feature)}
        self.length: dict[int, float] = dict.fromkeys(self.part_of.values(), 0.0)
        for piece in pieces:
            self.length[self.part_of[piece.start]] += piece.to_m - piece.from_m
        self.main = max(self.length, key=self._importance)
        self.count = len(set(self.part_of.values()))

    def _importance(self, part: int) -> tuple[bool, float]:
        return part in self.fed and self.length[part] > 0, self.length[part]

    def is_served(self, node: PlanNode) -> bool:
        """Whether a node is linked to a source, or is in the main part if none has a source."""
        part = self.part_of[node]
        return bool(self.degree[node]) and (part in self.fed or part == self.main)

    def gaps(self, crs: Crs, within: float, progress: Progress) -> list[Gap]:
        """Find the shortest gaps that would connect all parts, by Kruskal's algorithm (1956)."""
        plan, joined = self.plan, DisjointSet(range(self.count))
        served = {self.part_of[node] for node in self.nodes if self.is_served(node)}
        gaps = []
        for node, polyline, along, distance in self._candidates(crs, within, progress):
            own, other = joined[self.part_of[node]], joined[self._part_of_line(polyline)]
            if own != other:
                projection = plan.node_at(polyline, along)
                gaps.append(Gap(node, projection, polyline, distance, not {own, other} <= served))
                joined.merge(own, other)
                if own in served or other in served:
                    served.add(joined[own])
        return gaps

    def _part_of_line(self, polyline: int) -> int:
        return self.part_of.get(self.plan.stops[polyline][0][1], self.main)

    def _candidates(
        self, crs: Crs, within: float, progress: Progress
    ) -> Iterator[tuple[PlanNode, int, float, float]]:
        plan = self.plan
        if self.count == 1:
            return
        parts = np.array([self.part_of[node] for node in self.nodes])
        xyz = np.array([node.xyz for node in self.nodes])
        lines = np.array([self._part_of_line(n) for n in range(len(plan.polylines))])
        is_pipe = np.array([polyline.is_pipe for polyline in plan.polylines])
        near = plan.linework.near(xyz, max(_GAP_SEARCH_RADIUS, within))
        found = [near[(parts[near.point] != lines[near.line]) & is_pipe[near.line]]]
        # Any two parts differ in some bit of their numbers, so each node meets every other part.
        number = np.unique(np.append(parts, lines), return_inverse=True)[1]
        of_node, of_line = number[: len(parts)], number[len(parts) :]
        for bit, side in product(range(int(number.max()).bit_length()), (0, 1)):
            own = np.flatnonzero((of_node >> bit & 1 == side) & (parts != self.main))
            across = np.flatnonzero((of_line >> bit & 1 != side) & is_pipe)
            if len(own) and len(across):
                ways = [plan.polylines[n].points for n in across.tolist()]
                far = Linework(ways, crs, progress).nearest(xyz[own])
                found.append(
                    Projections(own[far.point], across[far.line], far.along, far.distance, far.step)
                )
        projections = Projections.joined(found)
        projections = projections[np.argsort(projections.distance, kind="stable")]
        columns = (projections.point, projections.line, projections.along, projections.distance)
        for point, line, along, distance in zip(*(c.tolist() for c in columns), strict=True):
            yield self.nodes[point], line, along, distance

    def near_misses(self) -> Iterator[PendingFinding]:
        """Warn of dead ends just short of a pipe, which may be loops that were meant to close."""
        plan = self.plan
        dead = {
            node: (piece, other)
            for piece in self.pieces
            for node, other in ((piece.start, piece.end), (piece.end, piece.start))
            if self.degree[node] == 1
        }
        nodes = list(dead)
        reach = max(_NEAR_MISS, 1.5 * plan.tolerance)
        projections = plan.linework.near(np.array([p.xyz for p in nodes]).reshape(-1, 3), reach)
        columns = (projections.point, projections.line, projections.along, projections.distance)
        for point, line, along, distance in zip(*(c.tolist() for c in columns), strict=True):
            if (node := nodes[point]) not in dead or self._part_of_line(line) != self.part_of[node]:
                continue
            beside = (stop for at, stop in plan.stops[line] if abs(at - along) <= 3 * reach)
            piece, other = dead[node]
            if line == piece.polyline or any(stop is other or stop is node for stop in beside):
                continue
            del dead[node]
            text = mark(
                "{link} stops {distance:.2f} m short of {other}. If they should join, "
                "raise the tolerance or extend the line."
            )
            polyline, label = plan.polylines[piece.polyline], plan.polylines[line].label
            message = tr(text, link=polyline.label, other=label, distance=distance)
            yield PendingFinding(
                Severity.WARNING, "near_miss", message, node, polyline.id, distance
            )


def describe_gap(parts: ConnectedParts, gap: Gap) -> PendingFinding:
    """Report a gap as an isolated point, a cut-off part or a separate system."""
    polyline, node = parts.plan.polylines[gap.polyline], gap.node
    if not parts.degree[node]:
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
        if gap.distance <= COINCIDENT_M:
            text = mark(
                "This node touches {link}, but their columns name different nodes, so a part of "
                "the network is cut off. Add the pump or valve between them, or ignore node names."
            )
    else:
        kind, severity = "separate_system", Severity.WARNING
        text = mark("Two systems, each with a source, are {distance:.2f} m apart: here and {link}.")
    message = tr(text, link=polyline.label, distance=gap.distance)
    return PendingFinding(severity, kind, message, node, polyline.id, gap.distance)
