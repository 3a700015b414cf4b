"""A period with tanks, posed as a few steady loadings around one design's run through it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.replay import Replay, with_states_of_run
from ...model.arrays import Floats
from ...model.problem import Problem
from ...model.rules import Loading
from .instants import instant, tightest_steps, typical_steps
from .trial import pressure_margins

_TIGHT_STEPS, _TYPICAL_STEPS = 4, 6
_NEARLY_BINDING = 5.0  # m
_LEAST_FLOW = 1e-4  # m³/s


@dataclass(frozen=True)
class Surrogate:
    """A steady problem, and the share of the period that each of its loadings stands for."""

    problem: Problem
    time_shares: Floats


def surrogate(
    problem: Problem,
    run: Replay,
    allowance: Floats | float,
    generator: np.random.Generator | None = None,
    further: Sequence[Loading] = (),
) -> Surrogate:
    """Pose the instants of least pressure, and typical ones in which the tanks keep their inflows.

    Each tank may lose its `allowance` of inflow, as a share of its mean flow in or out. A
    `generator` varies which instants are taken as typical. `further` loadings are added as given.
    """
    steps, tanks = run.served_steps, list(run.tank_levels)
    inflow = run.demand[:steps, [run.built.network.node_index[tank] for tank in tanks]]
    weight = run.seconds[:steps] + 1
    mean_flow = weight @ np.abs(inflow) / weight.sum() + _LEAST_FLOW
    features = np.hstack([inflow / mean_flow, run.is_open[:steps, len(run.built.pieces) :]])
    if generator:
        weight = weight * generator.exponential(size=steps)
    typical, shares = typical_steps(features, weight, _TYPICAL_STEPS)
    tight = tightest_steps(pressure_margins(problem, run), _NEARLY_BINDING, _TIGHT_STEPS)
    least = (inflow - allowance * mean_flow).tolist()
    posed = with_states_of_run(problem, run)
    loadings = (
        *posed.loadings,
        *further,
        *(instant(problem, run, step) for step in tight if step not in typical),
        *(instant(problem, run, n, dict(zip(tanks, least[n], strict=True))) for n in typical),
    )
    shares = np.pad(shares, (len(loadings) - len(shares), 0))
    return Surrogate(replace(posed, loadings=loadings, period=None), shares)
