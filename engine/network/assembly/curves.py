"""A curve written in one cell: `0 60; 20 50; 40 20`, or `(0, 60), (20, 50)` as Gusnet has it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from ...model.network import Curve
from ...model.text import mark, tr
from ...tables.headers import Field
from ...tables.numbers import read_figure
from ...tables.reader import TableReader
from ...tables.units import Quantity


def read_curves(
    sheet: TableReader, field: Field, axes: tuple[Quantity, Quantity], only: Iterable[int]
) -> list[Curve | None]:
    texts = sheet.texts(field)
    curves: list[Curve | None] = [None] * len(sheet)
    rows = [n for n in only if texts[n]]
    if not rows:
        return curves
    x, y = (sheet.unstated_unit(axis) for axis in axes)
    message = mark("'{table}': curves are taken to be in {x} and {y}.")
    sheet.reading.progress.info(tr(message, table=sheet.table.name, x=x.symbol, y=y.symbol))
    for n in rows:
        curves[n] = tuple((a * x.factor, b * y.factor) for a, b in _points(texts[n] or "")) or None
    message = mark(
        "'{table}', column '{column}' does not hold a curve in {rows}. A curve's name is not "
        "enough: write its points in rising order, as in 0 60; 20 50; 40 20."
    )
    sheet.fault("bad_curve", message, [n for n in rows if curves[n] is None], field)
    return curves


def _points(text: str) -> list[tuple[float, float]]:
    points = []
    for pair in re.findall(r"[(\[]([^()\[\]]+)[)\]]", text) or text.strip("; ").split(";"):
        parts = re.split(r",?\s+", pair.strip())
        figures = [read_figure(part) for part in (parts if len(parts) == 2 else pair.split(","))]
        if len(figures) != 2 or figures[0] is None or figures[1] is None:
            return []
        points.append((figures[0].value, figures[1].value))
    return points if all(a[0] < b[0] for a, b in pairwise(points)) else []
