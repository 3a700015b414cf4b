"""A catalogue as a smooth curve of cost against resistance, for the relaxation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from .search_space import UNBUILT_RESISTANCE, DiameterOptions

# On the curve, "not built" is the smallest pipe with e^6 times its resistance.
_UNBUILT_LEVELS = 6.0
_LEAST_GROWTH = 1e-6


@dataclass(frozen=True)
class Curves(Bundle):
    """By decision and knot, from the smallest pipe up. A level is a log resistance.

    Between knots, cost plus `offset` is a power of the resistance. Knots are the lower convex
    hull of the choices in logarithms, so that one size is best at each worth of head.
    """

    knots: Ints
    level: Floats
    log_cost: Floats
    growth: Floats  # of the log cost, for each level gained past this knot
    log_worth: Floats  # of a unit of resistance, above which it pays to pass this knot
    choice: Ints  # the real pipe whose law stands in
    choice_level: Floats
    least_pull: Floats  # by decision: the worth of its loss under which it stays smallest
    offset: Floats  # by decision: keeps a choice that costs nothing on the logarithmic scale
    typical_cost: float


def choice_levels(menu: DiameterOptions) -> Floats:
    """Decisions × choices."""
    resistance = menu.resistance[menu.member[menu.member_start[:-1]]]
    levels = np.log(resistance)
    next_up = levels[:, min(1, levels.shape[1] - 1), None]
    return np.where(resistance < UNBUILT_RESISTANCE, levels, next_up + _UNBUILT_LEVELS)


def smooth(menu: DiameterOptions) -> Curves:
    levels = choice_levels(menu)
    cheapest_paid = np.where(menu.cost > 0, menu.cost, np.inf).min(axis=1)
    offset = np.where(menu.cost.min(axis=1) > 0, 0.0, np.nan_to_num(cheapest_paid, posinf=1.0))
    log_costs = np.log(menu.cost + offset[:, None])
    width = levels.shape[1] + 1
    knot_choice, knots = np.zeros((len(levels), width), dtype=np.int64), menu.count.copy()
    shapes = np.round(np.hstack([levels - levels[:, :1], log_costs - log_costs[:, :1]]), 6)
    hulls: dict[bytes, list[int]] = {}
    for decision, shape in enumerate(shapes):
        if (hull := hulls.get(shape.tobytes())) is None:
            count = menu.count[decision]
            hull = _hull(levels[decision, :count].tolist(), log_costs[decision, :count].tolist())
            hulls[shape.tobytes()] = hull
        knots[decision] = len(hull)
        knot_choice[decision] = hull + hull[-1:] * (width - len(hull))
    level, log_cost = (np.take_along_axis(a, knot_choice, 1) for a in (levels, log_costs))
    gained = np.maximum(-np.diff(level, append=level[:, -1:]), 1e-12)
    growth = np.maximum(np.diff(log_cost, append=log_cost[:, -1:]) / gained, _LEAST_GROWTH)
    first_slot = menu.member[menu.member_start[:-1]]
    choice = knot_choice + (menu.resistance[first_slot[:, None], knot_choice] >= UNBUILT_RESISTANCE)
    return Curves(
        knots=knots,
        level=level,
        log_cost=log_cost,
        growth=growth,
        log_worth=np.log(growth) + log_cost - level,
        choice=choice,
        choice_level=np.take_along_axis(levels, choice, 1),
        least_pull=growth[:, 0] * np.exp(log_cost[:, 0]),
        offset=offset,
        typical_cost=float(offset[menu.movable].sum()) + 1e-9,
    )


def _hull(levels: list[float], log_costs: list[float]) -> list[int]:
    cheapest = min(range(len(levels)), key=lambda choice: (log_costs[choice], levels[choice]))
    hull = [cheapest]

    def growth(first: int, second: int) -> float:
        return (log_costs[second] - log_costs[first]) / (levels[first] - levels[second])

    for choice in range(cheapest + 1, len(levels)):
        if levels[choice] > levels[hull[-1]] - 1e-9:
            continue
        while len(hull) > 1 and growth(hull[-2], hull[-1]) > growth(hull[-1], choice):
            hull.pop()
        hull.append(choice)
    return hull
