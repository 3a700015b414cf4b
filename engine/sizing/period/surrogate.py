"""A steady problem that stands for an extended period, for designs near one that was run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.costs import with_head_priced_by
from ...hydraulics.replay import Replay, with_states_of_run
from ...model.problem import Problem
from ...model.rules import Loading
from .instants import envelope_steps, instant, lowered, tightest_steps, typical_steps
from .tank_slack import TankSlack
from .trial import pressure_margins

_TIGHT_STEPS, _ENVELOPE_STEPS, _TYPICAL_STEPS, _MOST_TANK_STEPS = 12, 30, 5, 10
_NEARLY_BINDING = 5.0  # m
_LEAST_FLOW = 1e-4  # m³/s


def surrogate(
    problem: Problem,
    run: Replay,
    tanks: Mapping[str, TankSlack],
    allowance: Sequence[float],
    generator: np.random.Generator | None = None,
    further: Sequence[Loading] = (),
    in_hand: float = 0.0,
) -> Problem:
    """Pose the instants of least pressure, and typical ones in which the tanks keep their inflows.

    Each of the `tanks` may lose its `allowance` of inflow, in m³/s. A `generator` varies which
    instants are taken as typical. `further` loadings are added as given.
    """
    inflow = run.demand[:, [run.built.network.node_index[tank] for tank in tanks]]
    is_supplied = np.array([slack.is_supplied for slack in tanks.values()]).T
    seconds = run.seconds + 1
    if generator:
        seconds *= generator.exponential(size=len(seconds))
    by_tank = seconds[:, None] * is_supplied
    by_tank /= by_tank.sum(axis=0) + 1e-30
    mean_flow = np.array([slack.mean_flow for slack in tanks.values()]) + _LEAST_FLOW
    features = np.hstack([inflow / mean_flow, run.is_open[:, len(run.built.pieces) :]])
    typical = typical_steps(features, by_tank.sum(axis=1), _TYPICAL_STEPS)
    while (
        len(typical) < _MOST_TANK_STEPS
        and (missed := is_supplied.any(axis=0) & ~is_supplied[typical].any(axis=0)).any()
    ):
        typical.append(int((is_supplied[:, missed].sum(axis=1) + by_tank @ missed).argmax()))
    tight = tightest_steps(pressure_margins(problem, run), _NEARLY_BINDING, _TIGHT_STEPS)
    tight += envelope_steps(run.flow[:, : len(problem.network.pipes)], _ENVELOPE_STEPS)
    least = (inflow - allowance).tolist()

    def least_inflows(step: int) -> dict[str, float]:
        return {tank: least[step][n] for n, tank in enumerate(tanks) if is_supplied[step, n]}

    posed = with_head_priced_by(with_states_of_run(problem, run), run)
    loadings = (
        *posed.loadings,
        *further,
        *(lowered(instant(problem, run, step), in_hand) for step in dict.fromkeys(tight)),
        *(instant(problem, run, step, least_inflows(step)) for step in typical),
    )
    return replace(posed, loadings=loadings, period=None)
