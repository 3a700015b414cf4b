"""A chart as an SVG document of its own, for a viewer that has neither the page nor its styles."""

from __future__ import annotations

import re
from collections.abc import Sequence

from . import drawing
from .chart import Series
from .markup import Html, tag

_CHART = re.compile(r'<svg[^>]*viewBox="0 0 \d+ (\d+)"[^>]*>(.*?)</svg>', re.DOTALL)
_COLUMNS, _LINE_HEIGHT = 3, 20


def standalone_svg(chart: Html, series: Sequence[Series]) -> str:
    """Rewrite what `chart` drew, with a legend of these series, whose colours must be set.

    It keeps to SVG Tiny, which is what Qt draws.
    """
    if not (found := _CHART.search(chart)):
        return ""
    top, parts, named = int(found[1]) + 8, [Html(found[2])], [s for s in series if s.name]
    for n, each in enumerate(named):
        row, column = divmod(n, _COLUMNS)
        x, y = 20 + column * drawing.WIDTH // _COLUMNS, top + row * _LINE_HEIGHT
        parts.append(drawing.stroke(f"M{x} {y}h24", each.colour or drawing.GREY, 2, each.dashed))
        parts.append(tag("text", each.name, x=x + 30, y=y + 4))
    height = top + _LINE_HEIGHT * ((len(named) + _COLUMNS - 1) // _COLUMNS)
    paper = tag("path", d=f"M0 0H{drawing.WIDTH}V{height}H0z", fill="#fff")
    body = tag("g", paper, *parts, fill="#1d2733", font_family="sans-serif", font_size=13)
    box = f"0 0 {drawing.WIDTH} {height}"
    return str(tag("svg", body, xmlns="http://www.w3.org/2000/svg", viewBox=box))
