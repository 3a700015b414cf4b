"""One part of a long section: its graph, the flags over it and the data band under it, in mm."""

from __future__ import annotations

import math
from bisect import bisect, insort
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.text import local_marks, tr
from ..html.drawing import round_step
from ..works.wording import Wording
from .long_section import LINES, Flag, LongSection, Span
from .sheet import ALARM, BLACK, Pen, Sheet, text_width, wrapped

FRAME, RULE = Pen("FRAME", width=0.5), Pen("BAND")
PENS = {
    "ground": Pen("GROUND", "#7a5a2b", 0.35),
    "invert": Pen("PIPE", BLACK, 0.6),
    "existing": Pen("PIPE-EXISTING", "#707070", 0.6, (2.0, 1.0)),
    "grade": Pen("GRADE-LINE", "#1769aa", 0.4),
    "static": Pen("STATIC-LINE", "#1b8a5a", 0.3, (4.0, 1.0, 0.6, 1.0)),
}
_GRID, _LEADER = Pen("GRID", "#d4d4d4", 0.1), Pen("LEADER", "#666666", 0.13)

HEADER_WIDTH, AXIS_WIDTH, FLAG_HEIGHT = 30.0, 11.0, 61.0
# The rows of the band from its foot up, with their heights.
_FIGURES = {
    "chainage": 13.0,
    "depth": 8.0,
    "invert": 11.5,
    "ground": 11.5,
    "grade": 11.5,
    "pressure": 9.0,
    "static": 9.0,
}
_SPANS = {"surface": 4.5, "flow": 4.5, "pipe": 4.5, "size": 5.5}
BAND_HEIGHT = sum(_FIGURES.values()) + sum(_SPANS.values())
_SIZE, _PITCH = 2.2, 2.6  # of letters, and between columns of them
_FLAG_ROOM, _NARROWEST = 42.0, 36.0


@dataclass(frozen=True)
class Panel:
    """A section between two chainages in m, at scales of 1 to n, in at most `room` mm."""

    section: LongSection
    start: float
    end: float
    horizontal: float
    vertical: float
    room: float

    @property
    def length(self) -> float:
        return (self.end - self.start) * 1000 / self.horizontal

    @cached_property
    def flags(self) -> list[tuple[Flag, list[str]]]:
        """Its flags, each with its lines of text."""
        return [
            (flag, wrapped(flag.parts, _SIZE - 0.2, _FLAG_ROOM, ", "))
            for flag in self.section.flags
            if self.start - 1e-6 <= flag.chainage <= self.end + 1e-6
        ]

    @property
    def flags_width(self) -> float:
        return sum(_SIZE * len(lines) + 1 for _, lines in self.flags)

    @property
    def width(self) -> float:
        return min(max(self.length, self.flags_width, _NARROWEST), self.room)


def level_range(section: LongSection, start: float, end: float) -> tuple[float, float]:
    """The lowest and the highest level of any line between two chainages, in m."""
    lines = {line: section.between(line, start, end)[1] for line in LINES}
    tanks = [f.water[1] for f in section.flags if f.water and start <= f.chainage <= end]
    low = float(np.nanmin(lines["invert"]))
    high = max([float(np.nanmax(list(lines.values()))), *tanks])
    # A design that fails can have heads far below the ground, which are cut off at the datum.
    return max(float(np.nanmin(list(lines.values()))), low - max(high - low, 20.0)), high


def draw_headers(sheet: Sheet, left: float, bottom: float, wording: Wording) -> None:
    """Name the rows of the data band."""
    units = wording.units
    names = {
        "chainage": tr("Chainage"),
        "depth": units.length.axis(tr("Depth to invert")),
        "invert": units.length.axis(tr("Invert level")),
        "ground": units.length.axis(tr("Ground level")),
        "grade": units.length.axis(tr("Grade line")),
        "pressure": units.pressure.axis(tr("Pressure at peak")),
        "static": units.pressure.axis(tr("Static pressure")),
        "surface": tr("Surface"),
        "flow": tr(
            "Flow {flow} (velocity {velocity})",
            flow=units.flow.symbol,
            velocity=units.velocity.symbol,
        ),
        "pipe": tr("Pipe and length"),
        "size": tr("Size and class"),
    }
    for row, height in (_FIGURES | _SPANS).items():
        sheet.box(RULE, left, bottom, left + HEADER_WIDTH + AXIS_WIDTH - 3, bottom + height)
        sheet.text(left + 1.2, bottom + height / 2 - 0.8, names[row], 2.4, room=HEADER_WIDTH + 5)
        bottom += height


def draw_panel(
    sheet: Sheet, panel: Panel, left: float, bottom: float, height: float, wording: Wording
) -> None:
    """Draw a panel whose band has its lower left corner here, under a graph of this height."""
    _PanelDrawing(sheet, panel, left, bottom, height, wording).draw()


class _PanelDrawing:
    def __init__(
        self, sheet: Sheet, panel: Panel, left: float, foot: float, height: float, wording: Wording
    ) -> None:
        self._sheet, self._panel, self._section, self._wording = (
            sheet,
            panel,
            panel.section,
            wording,
        )
        self._left, self._right, self._foot = left, left + panel.length, foot
        self._base, self._top = foot + BAND_HEIGHT, foot + BAND_HEIGHT + height
        self._across, self._up = 1000 / panel.horizontal, 1000 / panel.vertical  # mm for each m
        unit = wording.units.length.factor
        self._rise = round_step(11 / self._up / unit) * unit
        low = level_range(panel.section, panel.start, panel.end)[0] - 3 / self._up
        self._datum = math.floor(low / self._rise) * self._rise

    def _x(self, chainage: float) -> float:
        return self._left + (chainage - self._panel.start) * self._across

    def _y(self, level: float) -> float:
        return self._base + (level - self._datum) * self._up

    def draw(self) -> None:
        self._grid()
        self._figures()
        self._flags()
        self._lines()
        y = self._foot + sum(_FIGURES.values())
        for row, height in _SPANS.items():
            self._spans(self._section.spans[row], y, height, bold=row == "size")
            y += height
        self._heading()

    def _heading(self) -> None:
        panel, wording = self._panel, self._wording
        left, top, room = self._left - AXIS_WIDTH + 2, self._top + FLAG_HEIGHT, panel.width + 8
        first, *others = wrapped(self._section.heading.split(", "), 3.0, room, ", ")
        self._sheet.text(left, top - 1, first, 3.2, bold=True, room=room)
        extent = tr(
            "{start} to {end} of {length}",
            start=wording.chainage(panel.start),
            end=wording.chainage(panel.end),
            length=wording.length(self._section.length),
        )
        scales = f"H 1:{panel.horizontal:.0f}, V 1:{panel.vertical:.0f}"
        self._sheet.text(left, top - 4.2, ", ".join([*others[:1], scales]), 2.3, room=room)
        self._sheet.text(left, top - 7.2, extent, 2.3, room=room)
        if plans := ", ".join(map(str, self._section.plans)):
            self._sheet.text(left, top - 10.2, tr("Plan: {sheets}", sheets=plans), 2.3, room=room)

    def _grid(self) -> None:
        sheet, level = self._sheet, self._datum
        digits = 0 if self._rise >= 0.99 * self._wording.units.length.factor else 1
        while (y := self._y(level)) <= self._top:
            sheet.line(_GRID, (self._left - 1, y), (self._right, y))
            sheet.text(self._left - 1.8, y + 0.3, self._wording.figure(level, digits), 2.1, 1.0)
            level += self._rise
        sheet.line(RULE, (self._left, self._base), (self._left, self._top))

    def _lines(self) -> None:
        panel = self._panel
        for line in ("static", "grade", "ground"):
            self._curve(line, line, panel.start, panel.end)
        done = panel.start
        for start, end in sorted(self._section.existing):
            if (start := max(start, panel.start)) < (end := min(end, panel.end)):
                self._curve("invert", "invert", done, start)
                self._curve("invert", "existing", start, done := end)
        self._curve("invert", "invert", done, panel.end)

    def _curve(self, line: str, pen: str, start: float, end: float) -> None:
        if end > start:
            chainage, level = self._section.between(line, start, end)
            x = self._left + (chainage - self._panel.start) * self._across
            y = self._base + (level - self._datum).clip(0) * self._up
            self._sheet.curve(PENS[pen], x, y)

    def _stations(self) -> list[float]:
        """The chainages that get figures: the ends, flags and round ones, as far as they fit."""
        panel, unit = self._panel, self._wording.units.length.factor
        step = round_step(14 / self._across / unit) * unit
        regular = range(math.ceil(panel.start / step), math.floor(panel.end / step) + 1)
        flags = sorted((flag for flag, _ in panel.flags), key=lambda flag: flag.rank)
        wanted = [
            panel.start,
            panel.end,
            *(f.chainage for f in flags),
            *(n * step for n in regular),
        ]
        chosen: list[float] = []
        for chainage in wanted:
            at = bisect(chosen, chainage)
            if all(
                abs(chainage - c) * self._across >= _PITCH for c in chosen[max(at - 1, 0) : at + 1]
            ):
                insort(chosen, chainage)
        return chosen

    def _figures(self) -> None:
        sheet, wording, stations = self._sheet, self._wording, self._stations()
        inside = [min(c + 1e-6, self._panel.end - 1e-6) for c in stations]
        at = {line: self._section.at(line, inside) for line in LINES}
        # Pressures are measured from the ground, as those of the nodes are.
        zero = np.where(np.isnan(at["ground"]), at["top"], at["ground"])
        values = at | {
            "depth": at["ground"] - at["invert"],
            "pressure": at["grade"] - zero,
            "static": at["static"] - zero,
        }
        pressure, y = wording.units.pressure, self._foot
        for row, height in _FIGURES.items():
            sheet.box(RULE, self._left - 1.6, y, self._right + 1.6, y + height)
            for chainage, value in zip(stations, values.get(row, stations), strict=True):
                if not math.isfinite(value):
                    continue
                text = wording.chainage(value) if row == "chainage" else wording.figure(value)
                if row in ("pressure", "static"):
                    digits = max(pressure.digits - 1, 0)
                    text = local_marks(f"{round(value / pressure.factor, digits) + 0.0:.{digits}f}")
                colour = ALARM if row in ("pressure", "depth") and value < -0.05 else BLACK
                x, middle = self._x(chainage) + 0.75, y + height / 2
                sheet.text(
                    x, middle, text, _SIZE, 0.5, upright=True, colour=colour, room=height - 1
                )
            y += height
        for chainage, level in zip(stations, at["invert"].tolist(), strict=True):
            sheet.line(_GRID, (self._x(chainage), self._base), (self._x(chainage), self._y(level)))

    def _spans(self, spans: Sequence[Span], y: float, height: float, bold: bool) -> None:
        panel, sheet = self._panel, self._sheet
        sheet.box(RULE, self._left - 1.6, y, self._right + 1.6, y + height)
        for span in spans:
            start, end = max(span.start, panel.start), min(span.end, panel.end)
            if end - start < 1e-6:
                continue
            if end < panel.end - 1e-6:
                sheet.line(RULE, (self._x(end), y), (self._x(end), y + height))
            room = (end - start) * self._across - 0.4
            room += 2.8 * (start == panel.start and end > panel.end - 1e-6)
            middle = self._x((start + end) / 2)
            if text := next((t for t in span.texts if text_width(t, 1.6, bold) <= room), None):
                sheet.text(middle, y + height / 2 - 0.8, text, 2.3, 0.5, bold=bold, room=room)
            elif room >= 1.2 and text_width(span.texts[-1], 1.3) < height:
                last, y_middle = span.texts[-1], y + height / 2
                sheet.text(middle + 0.55, y_middle, last, 1.6, 0.5, upright=True, room=height - 0.4)

    def _flags(self) -> None:
        panel, sheet = self._panel, self._sheet
        if not panel.flags:
            return
        squeeze = min((panel.width + 4) / panel.flags_width, 1.0)
        widths = [squeeze * (_SIZE * len(lines) + 1) for _, lines in panel.flags]
        wanted = [self._x(flag.chainage) for flag, _ in panel.flags]
        middles = spread(wanted, widths, self._left - 4, self._left + panel.width + 3)
        levels = self._section.at("invert", [flag.chainage for flag, _ in panel.flags]).tolist()
        foot, pitch = self._top + 5, _SIZE * squeeze
        for (flag, lines), x, middle, level in zip(
            panel.flags, wanted, middles, levels, strict=True
        ):
            y = self._y(level)
            sheet.line(_LEADER, (x, y), (x, self._top), (middle, foot - 1), (middle, foot - 0.3))
            if flag.water and (brim := self._y(flag.water[1])) <= self._top:
                floor = max(self._y(flag.water[0]), self._base)
                sheet.box(FRAME._replace(layer="TANK"), x - 2.5, floor, x + 2.5, brim)
            if flag.rank < 3:
                sheet.box(RULE, x - 0.6, y - 0.6, x + 0.6, y + 0.6)
            for n, text in enumerate(lines):
                across = middle + pitch * (n - (len(lines) - 1) / 2 + 0.33)
                size, bold = pitch - 0.2 * squeeze, flag.rank == 0 and n == 0
                sheet.text(across, foot, text, size, upright=True, bold=bold, room=_FLAG_ROOM + 2)


def spread(
    wanted: Sequence[float], widths: Sequence[float], low: float, high: float
) -> list[float]:
    """The middles of things in a row, as near those wanted as they can be without overlapping.

    This is isotonic regression, by pooling adjacent violators.
    """
    before = np.cumsum(widths) - np.array(widths) / 2
    pools: list[tuple[float, int]] = []
    for shift in (np.array(wanted) - before).tolist():
        total, count = shift, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            total, count = total + pools[-1][0], count + pools.pop()[1]
        pools.append((total, count))
    shifts = np.array([total / count for total, count in pools for _ in range(count)])
    return list((shifts.clip(low, high - sum(widths)) + before).tolist())
