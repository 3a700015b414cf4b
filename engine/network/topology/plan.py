"""A network in the making: drawn lines, the places where they stop, and what was mended."""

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

TOUCH = 0.01  # m; things closer than this were drawn in one spot


@dataclass(eq=False)
class Stroke:
    """One part of a pipe, pump or valve. `points` has a third column, NaN where there is no Z."""

    sheet: TableReader
    row: int | None  # None for a pipe that bridges a gap
    points: Floats
    names: tuple[str | None, str | None] = (None, None)  # the end nodes that its columns name
    is_pipe: bool = True

    @property
    def id(self) -> str:
        return "bridge" if self.row is None else self.sheet.ids[self.row]

    @cached_property
    def label(self) -> str:
        return tr("a new pipe") if self.row is None else self.sheet.label(self.row)


@dataclass(eq=False)
class Place:
    """A node. It has a `draft` if the user gave it, and then it is never moved."""

    point: Point
    space: Sequence[float]
    draft: ParsedFeature | None = None
    name: str | None = None

    @property
    def is_fixed(self) -> bool:
        return self.name is not None

    def distance(self, other: Place) -> float:
        return math.dist(self.space, other.space)


@dataclass(frozen=True)
class LinePiece:
    """The stretch of a stroke between two nodes."""

    stroke: int
    start: Place
    end: Place
    from_m: float
    to_m: float


@dataclass(frozen=True)
class Remark:
    """A finding whose node may not have its name yet."""

    severity: Severity
    kind: str
    message: str
    where: Place | Point | None
    link: str | None = None
    amount: float | None = None


@dataclass
class TopologyPlan:
    """`stops` lists, for each stroke, the distances along it at which it has a node."""

    strokes: list[Stroke]
    linework: Linework
    tolerance: float
    given: list[Place] = field(default_factory=list)
    devices: dict[ParsedFeature, Place] = field(
        default_factory=dict
    )  # pumps and valves drawn as points
    stops: list[list[tuple[float, Place]]] = field(default_factory=list)
    named: set[int] = field(default_factory=set)  # strokes joined at both ends by name
    backwards: set[int] = field(default_factory=set)  # strokes drawn against their named ends
    remarks: list[Remark] = field(default_factory=list)

    def place_on(self, stroke: int, along: float) -> Place:
        x, y = self.linework.at(stroke, along)[:2]
        return Place((x, y), self.linework.at(stroke, along, True))

    def repair(
        self,
        kind: str,
        message: str,
        where: Place | Point,
        stroke: int | None = None,
        amount: float | None = None,
    ) -> None:
        link = None if stroke is None else self.strokes[stroke].id
        self.remarks.append(Remark(Severity.REPAIR, kind, message, where, link, amount))

    def line(self, piece: LinePiece) -> Floats:
        """The piece as it is to be drawn, with its ends exactly on its nodes."""
        work, stroke = self.linework, piece.stroke
        line = self.strokes[stroke].points.copy()
        if piece.from_m > 0 or piece.to_m < work.lengths[stroke]:
            bends = work.bends(stroke, piece.from_m + TOUCH, piece.to_m - TOUCH)
            line = np.array([work.at(stroke, piece.from_m), *bends, work.at(stroke, piece.to_m)])
        line[0, :2], line[-1, :2] = piece.start.point, piece.end.point
        return line


class Sets:
    """Disjoint sets of numbers, each known by one of its members."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def find(self, member: int) -> int:
        parent = self._parent
        while parent[member] != member:
            parent[member] = member = parent[parent[member]]
        return member

    def merge(self, kept: int, absorbed: int) -> None:
        self._parent[self.find(absorbed)] = self.find(kept)
