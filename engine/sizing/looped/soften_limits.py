"""Where no design meets the rules, ask for a little less than the closest one gives.

Otherwise the closest design is whichever buys the last millimetre of pressure at any price.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from .candidate import Candidate
from .worker import Worker

_FURTHER = 0.1  # of a breach
_FURTHEST = 0.5  # m


def soften_limits(worker: Worker, closest: Candidate) -> None:
    """Changes the limits of the worker's space, which every worker shares."""
    limits, state = worker.space.limits, worker.solver.state
    worker.assess(closest.chosen, closest.lift)
    heads, slots = worker.solver.heads, np.arange(len(state.choice))
    limits.low[:] -= _conceded(limits.low - heads)
    limits.high[:] += _conceded(heads - limits.high)
    for loading in np.flatnonzero(limits.flow_table >= 0):
        most = limits.most[limits.flow_table[loading]]
        excess = np.abs(state.flow[loading]) / most[slots, state.choice] - 1
        most *= 1 + _conceded(excess)[:, None]


def _conceded(violation: Floats) -> Floats:
    violation = np.where(violation > 0, violation, 0.0)
    return np.asarray(violation + np.minimum(_FURTHER * violation, _FURTHEST))
