"""What a metre more margin would cost, for each constraint in the active set."""

from __future__ import annotations

import numpy as np

from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.arrays import Floats, Ints
from .active_constraints import LOADING, ROW_COUNT, ActiveConstraints
from .search_space import DiameterOptions


def limit_prices(
    solver: NetworkSolver, options: DiameterOptions, constraints: ActiveConstraints, chosen: Ints
) -> Floats:
    """Return each row's price for a metre, by the cheapest enlargement of one pipe, to first order.

    Near a cheap design this estimates the row's Lagrange multiplier. It is infinite where no pipe
    helps. The gradients must be those of `chosen`.
    """
    rows = constraints.counters[ROW_COUNT]
    arcs = np.flatnonzero((options.decision >= 0) & (options.count[options.decision] > 1))
    decision = options.decision[arcs]
    now = chosen[decision, None]
    cost, resistance = options.cost[decision], options.resistance[arcs]
    extra_cost = cost - np.take_along_axis(cost, now, 1)
    saved_share = 1 - resistance / np.take_along_axis(resistance, now, 1)
    is_larger = (saved_share > 0) & (extra_cost > 0)
    share_per_cost = np.where(is_larger, saved_share / np.where(is_larger, extra_cost, 1.0), 0.0)
    loss = solver.state.loss[constraints.row[:rows, LOADING]][:, arcs].T
    gain = (
        -constraints.per_loss[arcs, :rows] * loss * share_per_cost.max(axis=1, initial=0)[:, None]
    )
    with np.errstate(divide="ignore"):
        return np.asarray(1 / np.abs(gain.max(axis=0, initial=0.0)))
