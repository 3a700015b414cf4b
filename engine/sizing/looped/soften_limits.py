"""Where no design meets the rules, ask for a little less than the closest one gives.

Otherwise the closest design is whichever buys the last millimetre of pressure at any price.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Floats
from .candidate import Candidate
from .linear_limits import linear_margins
from .worker import AnnealingWorker

_EXTRA_SHARE = 0.1  # of a violation
_MAX_EXTRA = 0.5  # m


def soften_limits(worker: AnnealingWorker, closest: Candidate) -> None:
    """Loosen each limit that `closest` violates, by a little more than its violation.

    This changes the worker's search space in place, and every worker shares that.
    """
    limits, state = worker.space.limits, worker.solver.state
    worker.evaluate(closest.chosen, closest.source_heads)
    heads, arcs = worker.solver.heads, np.arange(len(state.choice))
    limits.min_head[:] -= _softening(limits.min_head - heads)
    limits.max_head[:] += _softening(heads - limits.max_head)
    limits.linear.bound[:] -= _softening(-linear_margins(limits.linear, state))
    for loading in np.flatnonzero(limits.flow_table >= 0):
        max_flow = limits.max_flow[limits.flow_table[loading]]
        excess = np.abs(state.flow[loading]) / max_flow[arcs, state.choice] - 1
        max_flow *= 1 + _softening(excess)[:, None]


def _softening(violation: Floats) -> Floats:
    violation = np.where(violation > 0, violation, 0.0)
    return np.asarray(violation + np.minimum(_EXTRA_SHARE * violation, _MAX_EXTRA))
