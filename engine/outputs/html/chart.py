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
    """One set of values in a chart, where NaN leaves a gap.

    Steps and bars run from each x to the next, so they may have one more x than y.
    """

    name: str  # empty: not in the legend
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "step", "area", "bars", "points"] = "line"
    colour: str | None = None
    dashed: bool = False
    right: bool = False  # measured on the right-hand axis


@dataclass(frozen=True)
class Label:
    """Text beside a point of a chart, in the units of the horizontal and left-hand axes."""

    x: float
    y: float
    text: str


class _ChartAxis:
    """A linear axis with round ticks. A `tight` one ends exactly at the extreme values."""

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
        self.label_width = 34 + 7.5 * max((len(text) for _, text in self.ticks), default=0)

    def at(self, values: ArrayLike) -> Floats:
        """Convert data values to the drawing's coordinates."""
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
    """Draw the series as an SVG chart with a legend.

    Give `x_step` for ticks such as every 3 of 24 hours, and `x_text` to write them in another way.
    `fit_x` ends the horizontal axis at the data, and `fit_y` gives the ends of the left-hand axis.
    """
    if not series:
        return Html()
    outlines = [_outline(each) for each in series]
    x_axis = _ChartAxis([x for x, _ in outlines], False, x_step, fit_x or bool(x_step))
    left, right = (
        _ChartAxis(
            [y for each, (_, y) in zip(series, outlines, strict=True) if each.right == side],
            from_zero or any(each.kind == "bars" and each.right == side for each in series),
        )
        for side in (False, True)
    )
    if fit_y:
        left = _ChartAxis([np.array(fit_y)], False, tight=True)
    if x_text:
        x_axis.ticks = [(value, x_text(value)) for value, _ in x_axis.ticks]
    has_right = any(each.right for each in series)
    x_axis.start, x_axis.end = (
        left.label_width,
        WIDTH - (right.label_width if has_right else max(x_axis.label_width / 2 - 8, 20)),
    )
    for axis in (left, right):
        axis.start, axis.end = height - _BOTTOM, _TOP
    parts = list(_frame(x_axis, left, x_label, y_label))
    if has_right:
        parts += _vertical_axis(right, x_axis.end + 7, "start", WIDTH - 8, right_label)
    samples = []
    for n, (each, (x, y)) in enumerate(zip(series, outlines, strict=True)):
        y_axis = right if each.right else left
        colour = each.colour or PALETTE[n % len(PALETTE)]
        mark, sample = _draw(each, colour, np.column_stack([x_axis.at(x), y_axis.at(y)]), y_axis)
        parts.append(mark)
        samples.append((sample, each.name))
    places = ((float(x_axis.at(each.x)), float(left.at(each.y)), each.text) for each in labels)
    parts += drawing.labels(places, height - _BOTTOM, gap=6)
    return join([drawing.canvas(height, y_label, "chart", *parts), drawing.legend(samples)])


def _outline(series: Series) -> tuple[Floats, Floats]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    if series.kind not in ("step", "bars") or not len(y):
        return x[: len(y)], y
    if len(x) == len(y):
        x = np.append(x, x[-1] + (x[-1] - x[-2] if len(x) > 1 else 1.0))
    return np.repeat(x, 2)[1:-1], np.repeat(y, 2)


def _frame(x_axis: _ChartAxis, y_axis: _ChartAxis, x_label: str, y_label: str) -> Iterator[Html]:
    grid = "".join(
        f"M{x_axis.start:.1f} {y_axis.at(v):.1f}H{x_axis.end:.1f}" for v, _ in y_axis.ticks
    )
    yield drawing.stroke(grid, "#e3e7ec", 1)
    ticks = "".join(f"M{x_axis.at(value):.1f} {y_axis.start:.1f}v5" for value, _ in x_axis.ticks)
    base = f"M{x_axis.start:.1f} {y_axis.start:.1f}H{x_axis.end:.1f}"
    yield drawing.stroke(base + ticks, drawing.GREY, 1)
    for value, text in x_axis.ticks:
        yield tag(
            "text", text, x=float(x_axis.at(value)), y=y_axis.start + 19, text_anchor="middle"
        )
    yield tag(
        "text",
        x_label,
        x=float(x_axis.start + x_axis.end) / 2,
        y=y_axis.start + 39,
        text_anchor="middle",
    )
    yield from _vertical_axis(y_axis, x_axis.start - 7, "end", 15, y_label)


def _vertical_axis(
    axis: _ChartAxis, x: float, anchor: str, title_x: float, title: str
) -> Iterator[Html]:
    for value, text in axis.ticks:
        yield tag("text", text, x=x, y=float(axis.at(value)) + 4, text_anchor=anchor)
    rotation = f"translate({title_x:g} {(axis.start + axis.end) / 2:g}) rotate(-90)"
    yield tag("text", title, transform=rotation, text_anchor="middle")


def _draw(series: Series, colour: str, points: Floats, y_axis: _ChartAxis) -> tuple[Html, Html]:
    """Return the drawn series, and its sample for the legend."""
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
        base, runs, opacity, edge = float(y_axis.at(0.0)), list(bars), 0.55, Html()
    else:
        runs = [
            run[np.isfinite(run).all(axis=1)] for run in np.split(points, np.flatnonzero(~known))
        ]
        base, opacity, edge = (
            y_axis.start,
            0.25,
            drawing.stroke(drawing.path_data(points), colour, 1.3),
        )
    data = "".join(
        f"{drawing.path_data(run)}V{base:.1f}H{run[0, 0]:.1f}z" for run in runs if len(run)
    )
    gaps = "#fff" if series.kind == "bars" else None
    filled = tag("path", d=data, fill=colour, fill_opacity=opacity, stroke=gaps)
    sample = tag("rect", x=4, y=2, width=20, height=12, fill=colour, fill_opacity=opacity + 0.1)
    return join([filled, edge]), sample
