"""A catalogue as a smooth curve of cost against resistance, for the relaxation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...optimize.jit.bundle import Bundle
from .search_space import UNBUILT_RESISTANCE, DiameterOptions

# On the curve, "not built" is the smallest pipe with e^6 times its resistance.
_UNBUILT_LOG_RATIO = 6.0
_MIN_ELASTICITY = 1e-6


@dataclass(frozen=True)
class CostCurves(Bundle):
    """Each decision's cost as a piecewise power law of its resistance.

    Arrays are by decision and vertex, from the smallest pipe up. The vertices are the lower convex
    hull of the choices in log resistance and log cost, so that one size is best at each dual value
    of head. Between vertices, cost plus `offset` is a power of the resistance.
    """

    vertex_count: Ints
    log_resistance: Floats
    log_cost: Floats
    elasticity: Floats  # the rise in log cost for a unit fall in log resistance past this vertex
    log_dual_threshold: Floats  # the value of resistance above which passing this vertex pays
    choice: Ints  # the real size whose head-loss law is scaled
    choice_log_resistance: Floats
    min_loss_value: Floats  # by decision: the loss value under which it stays smallest
    offset: Floats  # by decision: keeps a choice that costs nothing on the logarithmic scale
    typical_cost: float


def choice_log_resistances(options: DiameterOptions) -> Floats:
    """Return the log resistance of each choice, as decisions × choices."""
    resistance = options.resistance[options.member[options.member_start[:-1]]]
    log_resistances = np.log(resistance)
    smallest_built = log_resistances[:, min(1, log_resistances.shape[1] - 1), None]
    return np.where(
        resistance < UNBUILT_RESISTANCE, log_resistances, smallest_built + _UNBUILT_LOG_RATIO
    )


def relaxed_costs(options: DiameterOptions) -> Floats:
    """Return the costs that the relaxation sees. It knows no classes, so weak sizes are dearest."""
    dearest = 2 * options.cost.max(axis=1, keepdims=True) + 1e-9
    return np.asarray(np.where(options.is_weak, dearest, options.cost))


def fit_cost_curves(options: DiameterOptions) -> CostCurves:
    """Build every decision's cost curve from its choices."""
    log_resistances = choice_log_resistances(options)
    cost = relaxed_costs(options)
    cheapest_paid = np.where(cost > 0, cost, np.inf).min(axis=1)
    offset = np.where(cost.min(axis=1) > 0, 0.0, np.nan_to_num(cheapest_paid, posinf=1.0))
    log_costs = np.log(cost + offset[:, None])
    width = log_resistances.shape[1] + 1
    vertex_choice = np.zeros((len(log_resistances), width), dtype=np.int64)
    vertex_count = options.count.copy()
    shapes = np.round(
        np.hstack([log_resistances - log_resistances[:, :1], log_costs - log_costs[:, :1]]), 6
    )
    hulls: dict[bytes, list[int]] = {}
    for decision, shape in enumerate(shapes):
        if (hull := hulls.get(shape.tobytes())) is None:
            count = options.count[decision]
            hull = _lower_convex_hull(
                log_resistances[decision, :count].tolist(),
                log_costs[decision, :count].tolist(),
                options.is_weak[decision],
            )
            hulls[shape.tobytes()] = hull
        vertex_count[decision] = len(hull)
        vertex_choice[decision] = hull + hull[-1:] * (width - len(hull))
    log_resistance, log_cost = (
        np.take_along_axis(a, vertex_choice, 1) for a in (log_resistances, log_costs)
    )
    reduction = np.maximum(-np.diff(log_resistance, append=log_resistance[:, -1:]), 1e-12)
    elasticity = np.maximum(np.diff(log_cost, append=log_cost[:, -1:]) / reduction, _MIN_ELASTICITY)
    first_arc = options.member[options.member_start[:-1]]
    choice = vertex_choice + (
        options.resistance[first_arc[:, None], vertex_choice] >= UNBUILT_RESISTANCE
    )
    return CostCurves(
        vertex_count=vertex_count,
        log_resistance=log_resistance,
        log_cost=log_cost,
        elasticity=elasticity,
        log_dual_threshold=np.log(elasticity) + log_cost - log_resistance,
        choice=choice,
        choice_log_resistance=np.take_along_axis(log_resistances, choice, 1),
        min_loss_value=elasticity[:, 0] * np.exp(log_cost[:, 0]),
        offset=offset,
        typical_cost=float(offset[options.movable].sum()) + 1e-9,
    )


def _lower_convex_hull(
    log_resistances: list[float], log_costs: list[float], is_weak: Flags
) -> list[int]:
    """Return the choices on the lower convex hull from the cheapest up, by the monotone chain."""
    cheapest = min(
        range(len(log_resistances)), key=lambda choice: (log_costs[choice], log_resistances[choice])
    )
    hull = [cheapest]

    def elasticity(first: int, second: int) -> float:
        return (log_costs[second] - log_costs[first]) / (
            log_resistances[first] - log_resistances[second]
        )

    for choice in range(cheapest + 1, len(log_resistances)):
        if is_weak[choice] or log_resistances[choice] > log_resistances[hull[-1]] - 1e-9:
            continue
        while len(hull) > 1 and elasticity(hull[-2], hull[-1]) > elasticity(hull[-1], choice):
            hull.pop()
        hull.append(choice)
    return hull
