"""A network under construction: the drawn lines, the nodes along them, and the repairs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...model.arrays import Floats
from ...model.errors import Severity
from ...model.network import Point
from ...model.text import tr
from ...tables.reader import TableReader
from ..assembly.parsed_features import ParsedFeature
from .linework import Linework

COINCIDENT_M = 0.01  # points closer than this count as drawn at the same position


@dataclass(eq=False)
class Polyline:
    """One part of a pipe, pump or valve. `points` has a third column, NaN where there is no Z."""

    reader: TableReader
    row: int | None  # None for a pipe that bridges a gap
    points: Floats
    names: tuple[str | None, str | None] = (None, None)  # the end nodes that its columns name
    is_pipe: bool = True

    @property
    def id(self) -> str:
        return "bridge" if self.row is None else self.reader.ids[self.row]

    @cached_property
    def label(self) -> str:
        """How a message names this line."""
        return tr("a new pipe") if self.row is None else self.reader.label(self.row)


@dataclass(eq=False)
class PlanNode:
    """A node of the plan, at `point` in the CRS and at `xyz` in Cartesian metres.

    It has a `feature` if the user gave it, and then it is never moved.
    """

    point: Point
    xyz: Sequence[float]
    feature: ParsedFeature | None = None
    name: str | None = None

    @property
    def is_fixed(self) -> bool:
        """Whether the user gave or named this node, so that it cannot merge into another."""
        return self.name is not None

    def distance(self, other: PlanNode) -> float:
        """Return the ground distance to another node, in m."""
        return math.dist(self.xyz, other.xyz)


@dataclass(frozen=True)
class LinePiece:
    """The stretch of a polyline between two nodes, with their distances along it."""

    polyline: int
    start: PlanNode
    end: PlanNode
    from_m: float
    to_m: float


@dataclass(frozen=True)
class PendingFinding:
    """A finding whose node may not have its name yet."""

    severity: Severity
    kind: str
    message: str
    where: PlanNode | Point | None
    link: str | None = None
    amount: float | None = None


@dataclass
class TopologyPlan:
    """The state that the steps of Build network share. `tolerance` is for snapping, in m.

    `stops` lists each polyline's nodes, with their distances along it in m. `given` are the user's
    own nodes, and `devices` the nodes of pumps and valves.
    """

    polylines: list[Polyline]
    linework: Linework
    tolerance: float
    given: list[PlanNode] = field(default_factory=list)
    devices: dict[ParsedFeature, PlanNode] = field(default_factory=dict)  # those drawn as points
    stops: list[list[tuple[float, PlanNode]]] = field(default_factory=list)
    named: set[int] = field(default_factory=set)  # polylines joined at both ends by name
    linked: set[str] = field(default_factory=set)  # nodes named by links that have no length
    backwards: set[int] = field(default_factory=set)  # polylines drawn against their named ends
    findings: list[PendingFinding] = field(default_factory=list)

    def node_at(self, polyline: int, along: float) -> PlanNode:
        """Make a node `along` m along a polyline, without adding it to the plan."""
        x, y = self.linework.at(polyline, along)[:2]
        return PlanNode((x, y), self.linework.at(polyline, along, True))

    def repair(
        self,
        kind: str,
        message: str,
        where: PlanNode | Point,
        polyline: int | None = None,
        amount: float | None = None,
    ) -> None:
        """Record a change made to the drawing, for the layer of repairs and faults."""
        link = None if polyline is None else self.polylines[polyline].id
        self.findings.append(PendingFinding(Severity.REPAIR, kind, message, where, link, amount))

    def geometry(self, piece: LinePiece) -> Floats:
        """The piece as it is to be drawn, with its ends exactly on its nodes."""
        linework, polyline = self.linework, piece.polyline
        line = self.polylines[polyline].points.copy()
        if piece.from_m > 0 or piece.to_m < linework.lengths[polyline]:
            bends = linework.bends(polyline, piece.from_m + COINCIDENT_M, piece.to_m - COINCIDENT_M)
            line = np.array(
                [linework.at(polyline, piece.from_m), *bends, linework.at(polyline, piece.to_m)]
            )
        line[0, :2], line[-1, :2] = piece.start.point, piece.end.point
        return line
