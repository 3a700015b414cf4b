"""A curve written in one cell: `0 60; 20 50; 40 20`, or `(0, 60), (20, 50)` as Gusnet has it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import pairwise

from ..model.network import Curve
from ..model.text import mark, tr
from .headers import Field
from .numbers import parse_number
from .reader import TableReader
from .units import Quantity


def read_curves(
    reader: TableReader, field: Field, axes: tuple[Quantity, Quantity], only: Iterable[int]
) -> list[Curve | None]:
    """Read the curves in the rows `only` as SI points. `axes` are the quantities of x and y."""
    texts = reader.texts(field)
    curves: list[Curve | None] = [None] * len(reader)
    rows = [n for n in only if texts[n]]
    if not rows:
        return curves
    x, y = (reader.unstated_unit(axis) for axis in axes)
    message = mark("'{table}': curves are taken to be in {x} and {y}.")
    reader.context.progress.info(tr(message, table=reader.table.name, x=x.symbol, y=y.symbol))
    for n in rows:
        curves[n] = tuple((a * x.factor, b * y.factor) for a, b in _points(texts[n] or "")) or None
    message = mark(
        "'{table}', column '{column}' does not hold a curve in {rows}. A curve's name is not "
        "enough: write its points in rising order, as in 0 60; 20 50; 40 20."
    )
    reader.fault("bad_curve", message, [n for n in rows if curves[n] is None], field)
    return curves


def _points(text: str) -> list[tuple[float, float]]:
    points = []
    for pair in re.findall(r"[(\[]([^()\[\]]+)[)\]]", text) or text.strip("; ").split(";"):
        parts = re.split(r",?\s+", pair.strip())
        numbers = [parse_number(part) for part in (parts if len(parts) == 2 else pair.split(","))]
        if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
            return []
        points.append((numbers[0].value, numbers[1].value))
    return points if all(a[0] < b[0] for a, b in pairwise(points)) else []
