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
_LETTER, _LINE = 8.4, 15  # room for a label, in the drawing's units
_LONGEST_LABEL = 28


def canvas(height: float, description: str, style: str, *content: Content) -> Html:
    box = f"0 0 {WIDTH} {height:.0f}"
    style = f"drawing {style}"
    return tag("svg", *content, viewBox=box, class_=style, role="img", aria_label=description)


def path_data(points: Floats) -> str:
    """Points too close to tell apart are dropped, and NaN lifts the pen."""
    steps, last = [], None
    for x, y in np.round(points, 1).tolist():
        if not math.isfinite(x + y):
            last = None
        elif (x, y) != last:
            steps.append(f"{'L' if last else 'M'}{x:g} {y:g}")
            last = (x, y)
    return "".join(steps)


def stroke(data: str, colour: str, width: float, dashed: bool = False, cap: str = "round") -> Html:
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
    """One path for them all, which keeps a town's page small. A shape is dot, square or ring."""
    places = [(x, y) for x, y in np.round(points, 1).tolist() if math.isfinite(x + y)]
    if shape == "ring":
        r = size / 2
        ring = f"m-{r:g} 0a{r:g} {r:g} 0 1 0 {size:g} 0a{r:g} {r:g} 0 1 0 -{size:g} 0"
        return stroke("".join(f"M{x:g} {y:g}{ring}" for x, y in places), colour, 2)
    data = "".join(f"M{x:g} {y:g}h.01" for x, y in places)
    return stroke(data, colour, size, cap="square" if shape == "square" else "round")


def legend(entries: Iterable[tuple[Html, str]]) -> Html:
    """Each entry is a sample, drawn in 26 × 16 units, and its name."""
    items = [
        tag("span", tag("svg", sample, width=26, height=16), name)
        for sample, name in entries
        if name
    ]
    return tag("div", *items, class_="legend") if items else Html()


def line_sample(colour: str, width: float, dashed: bool = False) -> Html:
    return stroke("M2 8H24", colour, width, dashed, cap="butt")


def dot_sample(colour: str, size: float, shape: str = "dot") -> Html:
    return dots(np.array([[16.0, 8.0]]), colour, min(max(size, 7), 12), shape)


def labels(wanted: Iterable[tuple[float, float, str]], height: float, gap: float = 8) -> list[Html]:
    """Earlier labels win. One that finds no free corner of its point is left out."""
    taken: list[tuple[float, float, float]] = []
    written = []
    for x, y, text in wanted:
        text = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
        width = _LETTER * len(text)
        for left, base in (
            (a, b) for b in (y - gap, y + gap + 9) for a in (x + gap, x - gap - width)
        ):
            inside = 0 <= left <= WIDTH - width and _LINE <= base <= height - 3
            if inside and not any(
                left < right and start < left + width and abs(base - line) < _LINE
                for start, right, line in taken
            ):
                taken.append((left, left + width, base))
                at, anchor = (left, None) if left > x else (left + width, "end")
                written.append(tag("text", text, x=at, y=base, text_anchor=anchor, class_="label"))
                break
    return written


def round_step(span: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that fits in `span`."""
    power = 10.0 ** math.floor(math.log10(span))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= span * (1 + 1e-9))
