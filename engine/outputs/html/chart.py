"""Charts of lines, steps, areas, bars and points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Floats
from . import drawing
from .drawing import PALETTE, WIDTH
from .markup import Html, join, tag
from .numerals import number

_TOP, _BOTTOM = 14, 46


@dataclass(frozen=True)
class Series:
    """NaN leaves a gap. Steps and bars run from each x to the next, and may have one x more."""

    name: str  # empty: not in the legend
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "step", "area", "bars", "points"] = "line"
    colour: str | None = None
    dashed: bool = False
    right: bool = False  # measured on the right-hand axis


@dataclass(frozen=True)
class Label:
    x: float
    y: float
    text: str


class _Axis:
    """Covers the values with round ticks. A `tight` one stops at the values' own ends."""

    def __init__(
        self, values: Sequence[Floats], zero: bool, step: float | None = None, tight: bool = False
    ) -> None:
        known = np.concatenate([*values, [0.0] if zero else []])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        if high - low <= 1e-6 * max(abs(high), 1e-3):
            margin = max(abs(high) * 0.05, 0.5)
            low, high, step = low - margin * bool(low), high + margin, None
        step = step or drawing.round_step((high - low) / 3.5)
        if not tight:
            margin = 0.03 * (high - low)
            low, high = low - margin * bool(low), high + margin * bool(high)
            low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
        self._low, self._high = low, high
        self.start, self.end = 0.0, 1.0
        digits = max(0, -math.floor(math.log10(step) + 1e-9))
        steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        self.ticks = [(n * step, number(n * step, digits)) for n in steps]
        self.room = 34 + 7.5 * max((len(text) for _, text in self.ticks), default=0)

    def at(self, values: ArrayLike) -> Floats:
        share = (np.asarray(values, dtype=float) - self._low) / (self._high - self._low)
        return np.asarray(self.start + share * (self.end - self.start))


def chart(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    right_label: str = "",
    labels: Sequence[Label] = (),
    x_step: float | None = None,
    from_zero: bool = False,
    height: float = 320,
    fit_x: bool = False,
    fit_y: Sequence[float] = (),
    x_text: Callable[[float], str] | None = None,
) -> Html:
    """A drawing with its legend.

    Give `x_step` for ticks such as every 3 of 24 hours, and `x_text` to write them in another way.
    `fit_y` gives the ends of the left-hand axis.
    """
    if not series:
        return Html()
    outlines = [_outline(each) for each in series]
    across = _Axis([x for x, _ in outlines], False, x_step, fit_x or bool(x_step))
    left, right = (
        _Axis(
            [y for each, (_, y) in zip(series, outlines, strict=True) if each.right == side],
            from_zero or any(each.kind == "bars" and each.right == side for each in series),
        )
        for side in (False, True)
    )
    if fit_y:
        left = _Axis([np.array(fit_y)], False, tight=True)
    if x_text:
        across.ticks = [(value, x_text(value)) for value, _ in across.ticks]
    has_right = any(each.right for each in series)
    across.start, across.end = (
        left.room,
        WIDTH - (right.room if has_right else max(across.room / 2 - 8, 20)),
    )
    for axis in (left, right):
        axis.start, axis.end = height - _BOTTOM, _TOP
    parts = list(_frame(across, left, x_label, y_label))
    if has_right:
        parts += _scale(right, across.end + 7, "start", WIDTH - 8, right_label)
    samples = []
    for n, (each, (x, y)) in enumerate(zip(series, outlines, strict=True)):
        up = right if each.right else left
        colour = each.colour or PALETTE[n % len(PALETTE)]
        mark, sample = _draw(each, colour, np.column_stack([across.at(x), up.at(y)]), up)
        parts.append(mark)
        samples.append((sample, each.name))
    places = ((float(across.at(each.x)), float(left.at(each.y)), each.text) for each in labels)
    parts += drawing.labels(places, height - _BOTTOM, gap=6)
    return join([drawing.canvas(height, y_label, "chart", *parts), drawing.legend(samples)])


def _outline(series: Series) -> tuple[Floats, Floats]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    if series.kind not in ("step", "bars") or not len(y):
        return x[: len(y)], y
    if len(x) == len(y):
        x = np.append(x, x[-1] + (x[-1] - x[-2] if len(x) > 1 else 1.0))
    return np.repeat(x, 2)[1:-1], np.repeat(y, 2)


def _frame(across: _Axis, up: _Axis, x_label: str, y_label: str) -> Iterator[Html]:
    grid = "".join(f"M{across.start:.1f} {up.at(v):.1f}H{across.end:.1f}" for v, _ in up.ticks)
    yield drawing.stroke(grid, "#e3e7ec", 1)
    ticks = "".join(f"M{across.at(value):.1f} {up.start:.1f}v5" for value, _ in across.ticks)
    base = f"M{across.start:.1f} {up.start:.1f}H{across.end:.1f}"
    yield drawing.stroke(base + ticks, drawing.GREY, 1)
    for value, text in across.ticks:
        yield tag("text", text, x=float(across.at(value)), y=up.start + 19, text_anchor="middle")
    yield tag(
        "text",
        x_label,
        x=float(across.start + across.end) / 2,
        y=up.start + 39,
        text_anchor="middle",
    )
    yield from _scale(up, across.start - 7, "end", 15, y_label)


def _scale(axis: _Axis, x: float, anchor: str, title_x: float, title: str) -> Iterator[Html]:
    for value, text in axis.ticks:
        yield tag("text", text, x=x, y=float(axis.at(value)) + 4, text_anchor=anchor)
    turned = f"translate({title_x:g} {(axis.start + axis.end) / 2:g}) rotate(-90)"
    yield tag("text", title, transform=turned, text_anchor="middle")


def _draw(series: Series, colour: str, points: Floats, up: _Axis) -> tuple[Html, Html]:
    """The series, and its sample for the legend."""
    if series.kind == "points":
        size = 8 if len(points) < 60 else 4
        return drawing.dots(points, colour, size), drawing.dot_sample(colour, size)
    if series.kind in ("line", "step"):
        width = 1.5 if series.dashed else 2.2
        line = drawing.stroke(drawing.path_data(points), colour, width, series.dashed)
        return line, drawing.line_sample(colour, width, series.dashed)
    known = np.isfinite(points).all(axis=1)
    if series.kind == "bars":
        bars = points[known].reshape(-1, 2, 2)
        base, runs, opacity, edge = float(up.at(0.0)), list(bars), 0.55, Html()
    else:
        runs = [
            run[np.isfinite(run).all(axis=1)] for run in np.split(points, np.flatnonzero(~known))
        ]
        base, opacity, edge = up.start, 0.25, drawing.stroke(drawing.path_data(points), colour, 1.3)
    data = "".join(
        f"{drawing.path_data(run)}V{base:.1f}H{run[0, 0]:.1f}z" for run in runs if len(run)
    )
    gaps = "#fff" if series.kind == "bars" else None
    filled = tag("path", d=data, fill=colour, fill_opacity=opacity, stroke=gaps)
    sample = tag("rect", x=4, y=2, width=20, height=12, fill=colour, fill_opacity=opacity + 0.1)
    return join([filled, edge]), sample
