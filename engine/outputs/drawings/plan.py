"""What a plan shows, as layers in a projected CRS. The print layout and the DXF file draw them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from ...fittings.fitting import FittingKind
from ...fittings.mains import MainPoint
from ...model.arrays import Floats
from ...model.table import Geometry, Row, Shape, Table
from ...model.text import local_marks, tr
from ..html.drawing import round_step
from ..lines import part_of, points_at
from ..works.alignments import Alignment, Chainages
from ..works.parts import JOINTS, NamedFitting, Works
from ..works.wording import Wording
from .grid import DrawingGrid, PlanSheet, densified

NODE, CHAINAGE, MAIN_NAME, HOUSE_REDUCER = "node", "chainage", "main", "house_reducer"
# In mm on the paper.
_BESIDE_NODE = {FittingKind.ISOLATION_VALVE: 3.2, FittingKind.HYDRANT: 6.4}
_ANY_BESIDE_NODE, _PARALLEL_GAP, _BUILDING_MARK = 2.6, 1.2, 0.6

_POINT_COLUMNS = {
    "kind": str,
    "id": str,
    "label": str,
    "detail": str,
    "angle": float,
    "is_new": int,
}


@dataclass(frozen=True)
class Backdrop:
    """The streets with their names, and the buildings, in the network's CRS."""

    streets: Sequence[tuple[Floats, str | None]] = ()
    buildings: Sequence[Shape] = ()


class Plan:
    """The works in a grid, with their symbols set out for a scale of 1 to `scale`."""

    def __init__(self, works: Works, grid: DrawingGrid, scale: float, wording: Wording) -> None:
        self.works, self.grid, self.scale, self._wording = works, grid, scale, wording
        self._pipework, mains = works.pipework, works.pipework.mains
        real = self._pipework.real
        self.lines = dict(zip(real, grid.project(list(map(mains.line, real))), strict=True))
        self.per_mm = scale / 1000 / grid.metres_per_unit  # the grid's units in a mm of paper

    def position(self, point: MainPoint) -> Floats:
        """A point's true coordinates."""
        return np.asarray(points_at(self.lines[point.main], [point.share])[0])

    def place(self, place: int) -> Floats:
        """A place's coordinates."""
        return self.position(self._pipework.ends_at[place][0])

    def sheets_of(self, alignment: Alignment, sheets: Sequence[PlanSheet]) -> list[int]:
        """The numbers of the sheets that an alignment crosses, besides the general plan."""
        lines = (self.lines[main] for main, _ in alignment.run.entries)
        points = np.concatenate([densified(line, 5 * self.per_mm) for line in lines])
        return [sheet.number for sheet in sheets[1:] if sheet.holds(points)]

    def tables(
        self,
        alignments: Sequence[Alignment],
        sheets: Sequence[PlanSheet],
        backdrop: Backdrop,
        section_sheets: Mapping[str, Sequence[int]],
    ) -> dict[str, Table]:
        """Return the layers by name. `section_sheets` numbers those of each alignment drawn."""
        index: dict[int, list[str]] = {sheet.number: [] for sheet in sheets}
        for each in (each for each in alignments if each.name in section_sheets):
            first, *others = section_sheets[each.name]
            entry = f"{each.name}: L{first}" + (f"–{others[-1]}" if others else "")
            for number in self.sheets_of(each, sheets):
                index[number].append(entry.replace(" ", "\u00a0"))
        services, project = self.works.services.lines, self.grid.project
        service_lines = project([line for line, _ in services])
        reducers = (
            _point(HOUSE_REDUCER, "", "", line[-1])
            for line, (_, has_reducer) in zip(service_lines, services, strict=True)
            if has_reducer
        )
        points = [*self._places(), *self._fittings(), *self._chainages(alignments), *reducers]
        streets = zip(
            project([line for line, _ in backdrop.streets]), backdrop.streets, strict=True
        )
        main_columns = {"pipe": str, "main": str, "dn_mm": float, "length_m": float, "is_new": int}
        sides = dict.fromkeys(("north", "east", "south", "west"), int)
        layers: dict[str, tuple[Geometry, Mapping[str, type], Iterable[Row]]] = {
            "plan_sheets": (
                Geometry.POLYGON,
                {"sheet": int, "scale": float, **sides, "sections": str},
                (_sheet_row(sheet, list(sides), index[sheet.number]) for sheet in sheets),
            ),
            "plan_mains": (
                Geometry.LINE,
                main_columns | {"size": str, "label": str},
                self._mains(Chainages(alignments)),
            ),
            "plan_points": (Geometry.POINT, _POINT_COLUMNS, points),
            "plan_services": (
                Geometry.LINE,
                {"reducer": int},
                (
                    Row({"reducer": int(has)}, (line,))
                    for line, (_, has) in zip(service_lines, services, strict=True)
                ),
            ),
            "plan_streets": (
                Geometry.LINE,
                {"name": str},
                (Row({"name": name}, (line,)) for line, (_, name) in streets),
            ),
            "plan_buildings": (Geometry.POLYGON, {"id": int}, self._buildings(backdrop.buildings)),
        }
        tables = (
            Table(name, tuple(types), tuple(rows), geometry, self.grid.crs, types)
            for name, (geometry, types, rows) in layers.items()
        )
        return {table.name: table for table in tables if table.rows}

    def _mains(self, chainages: Chainages) -> Iterator[Row]:
        mains, wording = self._pipework.mains, self._wording
        for main, stretches in self._pipework.stretches.items():
            name, line = mains.pipe(main).id, self.lines[main]
            if mains.mains_of[name][-1] != main:  # the existing pipe gives way to its parallel
                across = (line[-1] - line[0])[::-1] * (1, -1)
                line = line + across / (np.hypot(*across) or 1.0) * _PARALLEL_GAP * self.per_mm
            for each in stretches:
                values = {
                    "pipe": name,
                    "main": chainages.name(main),
                    "dn_mm": round(1000 * each.nominal, 2),
                    "length_m": round(each.length, 2),
                    "is_new": int(each.is_new),
                    "size": wording.pipe(each),
                    "label": f"{name}, {wording.length(each.length)}",
                }
                yield Row(values, (part_of(line, each.low, each.high),))

    def _places(self) -> Iterator[Row]:
        wording = self._wording
        for place, ends in self._pipework.ends_at.items():
            name, at = self._pipework.name(place), self.place(place)
            structures = self.works.structures_at.get(place, ())
            joints = "\n".join(wording.listed(self.works.joints_at.get(place, ())))
            if joints or all(each.id != name for each in structures):
                yield _point(NODE, name, name, at, joints)
            for n, each in enumerate(structures):
                label = wording.structure(replace(each, duty=""))
                beside = at + (0.0, 4.5 * n * self.per_mm)
                angle = self._angle(ends[0])
                yield _point(each.kind.value, each.id, label, beside, each.duty, angle, each.is_new)

    def _fittings(self) -> Iterator[Row]:
        wording = self._wording
        for fittings in self.works.fittings_on.values():
            joints = []
            for each in fittings:
                if each.fitting.kind not in JOINTS:
                    size = wording.size(each.fitting.size) if each.is_new else ""
                    yield self._symbol(each, f"{each.id} {size}".strip())
                elif each.place is None:
                    joints.append(each)
            joints.sort(key=lambda each: each.fitting.point)
            for _, group in groupby(joints, lambda each: round(each.fitting.point.share, 4)):
                own = list(group)
                names = (
                    local_marks(f"{f.angle:g}°") if f.angle else wording.fitting(f)
                    for f in (each.fitting for each in own)
                )
                yield self._symbol(own[0], " + ".join(names))

    def _symbol(self, named: NamedFitting, label: str) -> Row:
        """A fitting at a node is drawn a little way along its main, so that both can be seen."""
        kind, (main, share) = named.fitting.kind, named.fitting.point
        if named.place is not None or kind is FittingKind.HYDRANT:
            gap = _BESIDE_NODE.get(kind, _ANY_BESIDE_NODE) * self.scale / 1000
            most = 0.5 if kind is FittingKind.HYDRANT else 0.25
            least = min(gap / (self._pipework.length(main) or 1.0), most)
            share = min(max(share, least), 1 - least)
        point = MainPoint(main, share)
        at, angle = self.position(point), self._angle(point)
        if named.place is not None and kind in (FittingKind.AIR_VALVE, FittingKind.WASHOUT):
            turn = math.radians(angle % 180 + 180 * (kind is FittingKind.WASHOUT))
            across = np.array([-math.sin(turn), math.cos(turn)])
            gap = _ANY_BESIDE_NODE + 1.4 * (named.place in self.works.structures_at)
            at = self.place(named.place) + across * gap * self.per_mm
        return _point(kind.value, named.id, label, at, "", angle, named.is_new)

    def _angle(self, point: MainPoint) -> float:
        """The direction of a main, in degrees anticlockwise from the east."""
        before, after = points_at(self.lines[point.main], [point.share - 1e-3, point.share + 1e-3])
        return math.degrees(math.atan2(*(after - before)[::-1]))

    def _chainages(self, alignments: Sequence[Alignment]) -> Iterator[Row]:
        """A tick at round chainages, and each alignment's name near its start."""
        unit = self._wording.units.length.factor
        step = round_step(self.scale * 0.05 / unit) * unit
        for each in alignments:
            run, start = each.run, self._pipework.name(each.places(self._pipework)[0])
            point = run.point_at(min(run.length / 2, step / 4))
            label = tr("{main} from {node}", main=each.name, node=start)
            yield _point(MAIN_NAME, each.name, label, self.position(point), "", self._angle(point))
            for n in range(1, math.ceil(run.length / step)):
                point = run.point_at(n * step)
                label = f"{each.name} {self._wording.chainage(n * step, 0)}"
                yield _point(
                    CHAINAGE, each.name, label, self.position(point), "", self._angle(point)
                )

    def _buildings(self, shapes: Sequence[Shape]) -> Iterator[Row]:
        """A building that is only a point gets a small square."""
        moved = iter(self.grid.project([part for shape in shapes for part in shape]))
        square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * _BUILDING_MARK
        for n, shape in enumerate(shapes, 1):
            parts = [next(moved) for _ in shape]
            rings = (p if len(p) > 3 else p[0] + square * self.per_mm for p in parts)
            yield Row({"id": n}, tuple(rings))


def _point(
    kind: str,
    name: str,
    label: str,
    at: Floats,
    detail: str = "",
    angle: float = 0.0,
    is_new: bool = True,
) -> Row:
    values = kind, name, label, detail, round(angle, 1), int(is_new)
    return Row(dict(zip(_POINT_COLUMNS, values, strict=True)), (at[None],))


def _sheet_row(sheet: PlanSheet, sides: Sequence[str], sections: Sequence[str]) -> Row:
    left, bottom, right, top = sheet.bounds
    ring = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    adjoining = dict(zip(sides, sheet.adjoining, strict=True))
    values = {"sheet": sheet.number, "scale": float(sheet.scale), **adjoining}
    return Row(values | {"sections": ", ".join(sections) or None}, (ring,))
