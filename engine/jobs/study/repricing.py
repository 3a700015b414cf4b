"""Carrying a catalogue's new prices into the pipes, which record those that they were sized at."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...model.catalogue import Size
from ...model.errors import InputError
from ...model.progress import Progress
from ...network.catalogue import read_catalogue
from ...network.design_column import parse_design_column
from ...network.friction import choose_friction
from ...tables import fields
from ...tables.context import ReadContext
from .content import StudyScenario

_PRICE = re.compile(r" price=[^\s;]+")
_SAME_DIAMETER_M = 0.06e-3


def repriced(scenario: StudyScenario, settings: Mapping[str, Any]) -> StudyScenario:
    """Price each new pipe from the scenario's catalogue. A size that it lacks keeps its price."""
    if not {"pipes", "catalogue"} <= scenario.layers.keys():
        return scenario
    context, column = ReadContext(settings, Progress()), fields.RESULT_DESIGN.name
    try:
        friction = choose_friction(None, (), context)
        sizes = read_catalogue(scenario.layers["catalogue"].table, friction, context).sizes
    except InputError:  # the live check reports it
        return scenario
    pipes = scenario.layers["pipes"].table
    rows = tuple(
        replace(row, values={**row.values, column: _with_prices(text, sizes)})
        if isinstance(text := row.values.get(column), str)
        else row
        for row in pipes.rows
    )
    return scenario.with_tables({"pipes": replace(pipes, rows=rows)})


def _with_prices(text: str, sizes: Sequence[Size]) -> str:
    if (recorded := parse_design_column(text)) is None or not recorded.design.segments:
        return text
    prices = iter([_price(segment.size, sizes) for segment in recorded.design.segments])
    return _PRICE.sub(lambda _: f" price={next(prices):.9g}", text, len(recorded.design.segments))


def _price(laid: Size, sizes: Sequence[Size]) -> float:
    """Return the least price of that diameter, in the pipe's material and at least its class."""
    prices = (
        size.cost_per_m
        for size in sizes
        if math.isclose(size.nominal, laid.nominal, abs_tol=_SAME_DIAMETER_M)
        and (not (size.material and laid.material) or size.material == laid.material)
        and (size.pressure_class or math.inf) >= 0.999 * (laid.pressure_class or 0.0)
    )
    return min(prices, default=laid.cost_per_m)
