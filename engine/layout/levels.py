"""The static water levels that a pressure zone may take."""

from __future__ import annotations

import math

import numpy as np

from ..model.arrays import Floats
from .pipe_options import PipeOptions
from .place import Source


def static_levels(
    sources: tuple[Source, ...], options: PipeOptions, lowest: float, spacing: float, most: int
) -> Floats:
    """Rising levels in m, about `spacing` apart, that include each source's top water level.

    They go no lower than would spare the `lowest` ground every reducer and every higher class.
    """
    terms, tops = options.terms, [source.top_head for source in sources]
    bearable = min(terms.static_limit, options.pressure_class.min() - terms.rules.cover)
    bottom, top = lowest + bearable - spacing, max(tops)
    if terms.break_tank_price is not None and bottom < top - spacing:
        bottom = min(bottom, lowest + bearable / 2)  # a break tank cannot choose its level
    if bottom >= top - spacing or (terms.valve_price is None and terms.break_tank_price is None):
        return np.unique(tops)
    count = min(math.ceil((top - bottom) / spacing), most - 1)
    return np.unique(np.append(np.linspace(bottom, top, count + 1)[:-1].round(1), tops))
