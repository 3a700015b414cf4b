"""The workbook's lists of what goes where, from which the works are set out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...fittings.mains import MainPoint
from ...model.text import tr
from ..drawings.grid import PlanSheet
from ..drawings.plan import Plan
from ..works.alignments import Alignment, Chainages
from ..works.levels import MainLevels
from ..works.parts import Works
from ..works.wording import Wording
from .take_off import SheetMaker


@dataclass(frozen=True)
class Schedules:
    """`plan` is None, and there are no `sheets`, where the network is not drawn in a known CRS."""

    works: Works
    alignments: Sequence[Alignment]
    levels: Mapping[int, MainLevels]
    plan: Plan | None
    sheets: Sequence[PlanSheet]
    wording: Wording

    def add_to(self, new_sheet: SheetMaker) -> None:
        """Add the schedule of pipes and the setting-out list."""
        self._pipes(new_sheet)
        self._setting_out(new_sheet)

    def _pipes(self, new_sheet: SheetMaker) -> None:
        pipework, wording, unit = self.works.pipework, self.wording, self.wording.units.length
        sheet = new_sheet(tr("Pipe schedule"), (8, 11, 11, 12, 12, 12, 26, 11, 22, 18))
        sheet.row("header").texts(
            *(tr("Main"), tr("From chainage"), tr("To chainage"), tr("Pipe"), tr("From"), tr("To")),
            *(tr("Size and class"), unit.axis(tr("Length")), tr("Street"), tr("Surface")),
        )
        for alignment in self.alignments:
            for position, (main, entry) in alignment.legs():
                step, name = -1 if entry else 1, pipework.mains.pipe(main).id
                ends = [pipework.name(place) for place in pipework.places(main)[::step]]
                for each in pipework.stretches[main][::step]:
                    reach = (alignment.run.distance_to(position, s) for s in (each.low, each.high))
                    surfaces = dict.fromkeys(
                        wording.surface(part.surface)
                        for part in self.works.surfaces[main]
                        if part.surface and part.low < each.high and part.high > each.low
                    )
                    row = sheet.row().texts(alignment.name, *map(wording.chainage, sorted(reach)))
                    row.texts(name, *ends, wording.pipe(each)).put(each.length / unit.factor)
                    row.texts(self.works.streets[main], ", ".join(surfaces))

    def _setting_out(self, new_sheet: SheetMaker) -> None:
        wording, unit, plan = self.wording, self.wording.units.length, self.plan
        sheet = new_sheet(tr("Setting out"), (8, 11, 12, 46, 12, 11, 11, 14, 14, 8))
        if plan:
            sheet.row("remark").texts(tr("Coordinates are in {crs}.", crs=plan.grid.name))
        sheet.row("header").texts(
            *(tr("Main"), tr("Chainage"), tr("Id"), tr("Item"), tr("Pipe")),
            *(unit.axis(tr("Ground level")), unit.axis(tr("Invert level"))),
            *((tr("Easting"), tr("Northing"), tr("Plan sheet")) if plan else ()),
        )
        chainages = Chainages(self.alignments)
        order = {each.name: n for n, each in enumerate(self.alignments)}
        for point, name, text in sorted(
            self._points(), key=lambda p: (order[chainages.name(p[0].main)], chainages.at(p[0]))
        ):
            row = sheet.row().texts(
                chainages.name(point.main), wording.chainage(chainages.at(point))
            )
            row.texts(name, text, self.works.pipework.mains.pipe(point.main).id)
            own = self.levels[point.main]
            for line in (own.ground, own.invert):
                level = float(own.at(line, point.share))
                row.put(round(level / unit.factor, 2) if level == level else None, "0.00")
            if plan:
                at = plan.position(point)
                for coordinate in at.tolist():
                    row.put(round(coordinate, 2), "0.00")
                row.texts(next((str(s.number) for s in self.sheets[1:] if s.holds(at)), None))

    def _points(self) -> Iterator[tuple[MainPoint, str, str]]:
        pipework = self.works.pipework
        for place, ends in pipework.ends_at.items():
            yield ends[0], pipework.name(place), tr("Node")
            for each in self.works.structures_at.get(place, ()):
                yield ends[0], each.id, self.wording.structure(each)
        for named in self.works.fittings:
            text = self.wording.fitting(named.fitting)
            text = text if named.is_new else tr("{name} (existing)", name=text)
            yield named.fitting.point, named.id, text
