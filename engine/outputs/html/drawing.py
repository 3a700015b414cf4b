"""What charts and maps share: colours, paths, labels and legends."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ...model.arrays import Floats
from .markup import Content, Html, tag

WIDTH = 880
BLUE, GREEN, AMBER, RED, GREY = "#1769aa", "#1b8a5a", "#e09100", "#d1261c", "#7b8794"
PALETTE = (BLUE, AMBER, GREEN, "#b5509c", "#4db3e0", "#c8501e", "#5a4fb0", "#8a8a1e", GREY)
_LETTER_WIDTH, _LINE_HEIGHT = 8.4, 15  # room for a label, in the drawing's units
_LONGEST_LABEL = 28


def canvas(height: float, description: str, style: str, *content: Content) -> Html:
    """Wrap content in an SVG element, with a `description` for screen readers and a CSS class."""
    box = f"0 0 {WIDTH} {height:.0f}"
    style = f"drawing {style}"
    return tag("svg", *content, viewBox=box, class_=style, role="img", aria_label=description)


def path_data(points: Floats) -> str:
    """Return a polyline's SVG path data. Points too close to tell apart go, and NaN is a gap."""
    steps, last = [], None
    for x, y in np.round(points, 1).tolist():
        if not math.isfinite(x + y):
            last = None
        elif (x, y) != last:
            steps.append(f"{'L' if last else 'M'}{x:g} {y:g}")
            last = (x, y)
    return "".join(steps)


def stroke(data: str, colour: str, width: float, dashed: bool = False, cap: str = "round") -> Html:
    """Draw SVG path data as an unfilled line."""
    return tag(
        "path",
        d=data,
        fill="none",
        stroke=colour,
        stroke_width=width,
        stroke_linecap="butt" if dashed else cap,
        stroke_linejoin="round",
        stroke_dasharray="6 4" if dashed else None,
    )


def dots(points: Floats, colour: str, size: float, shape: str = "dot") -> Html:
    """Draw markers as one path, which keeps the page small. A shape is dot, square or ring."""
    places = [(x, y) for x, y in np.round(points, 1).tolist() if math.isfinite(x + y)]
    if shape == "ring":
        r = size / 2
        ring = f"m-{r:g} 0a{r:g} {r:g} 0 1 0 {size:g} 0a{r:g} {r:g} 0 1 0 -{size:g} 0"
        return stroke("".join(f"M{x:g} {y:g}{ring}" for x, y in places), colour, 2)
    data = "".join(f"M{x:g} {y:g}h.01" for x, y in places)
    return stroke(data, colour, size, cap="square" if shape == "square" else "round")


def legend(entries: Iterable[tuple[Html, str]]) -> Html:
    """Return a legend of the entries that have a name. Each sample is drawn in 26 × 16 units."""
    items = [
        tag("span", tag("svg", sample, width=26, height=16), name)
        for sample, name in entries
        if name
    ]
    return tag("div", *items, class_="legend") if items else Html()


def line_sample(colour: str, width: float, dashed: bool = False) -> Html:
    """Draw a short line for a legend."""
    return stroke("M2 8H24", colour, width, dashed, cap="butt")


def dot_sample(colour: str, size: float, shape: str = "dot") -> Html:
    """Draw one marker for a legend, at a legible size."""
    return dots(np.array([[16.0, 8.0]]), colour, min(max(size, 7), 12), shape)


def labels(wanted: Iterable[tuple[float, float, str]], height: float, gap: float = 8) -> list[Html]:
    """Place each (x, y, text) greedily at the first corner of its point that is free.

    Earlier labels take priority, and one with no free corner is left out.
    """
    taken: list[tuple[float, float, float]] = []
    written = []
    for x, y, text in wanted:
        text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
        width = _LETTER_WIDTH * len(text)
        for left, base in (
            (a, b) for b in (y - gap, y + gap + 9) for a in (x + gap, x - gap - width)
        ):
            inside = 0 <= left <= WIDTH - width and _LINE_HEIGHT <= base <= height - 3
            if inside and not any(
                left < right and start < left + width and abs(base - line) < _LINE_HEIGHT
                for start, right, line in taken
            ):
                taken.append((left, left + width, base))
                at, anchor = (left, None) if left > x else (left + width, "end")
                written.append(tag("text", text, x=at, y=base, text_anchor=anchor, class_="label"))
                break
    return written


def round_step(span: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that fits in `span`."""
    power = 10.0 ** math.floor(math.log10(span))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= span * (1 + 1e-9))
