"""A problem with an extended period, as the steady problem that the other methods can solve."""

from __future__ import annotations

import numpy as np

from ...hydraulics.replay import replay
from ...model.arrays import Ints
from ...model.design import Design
from ...model.problem import Problem
from ...model.progress import Progress
from ..choices import Choices
from .instants import with_every_instant
from .surrogate import surrogate
from .tank_slack import tank_slack

_SAME_BORE = 0.98


def has_moving_tanks(problem: Problem) -> bool:
    """True if the problem has a period in which tanks fill and empty, so that steps interact."""
    return problem.period is not None and any(s.storage for s in problem.period.network.sources)


def reference_choices(choices: Choices) -> list[Ints]:
    """The choices nearest to the diameters drawn, if there are any, and then the largest.

    A model's controls were made for its own pipes, which therefore give its most typical run.
    """
    largest = choices.count - 1
    drawn = np.array([pipe.diameter or np.inf for pipe in choices.problem.network.pipes])
    bore = np.maximum(choices.inner, choices.keeps * choices.old_inner[:, None])
    nearest = np.minimum((bore < _SAME_BORE * drawn[:, None]).sum(axis=1), largest)[choices.leader]
    return [nearest, largest] if (nearest != largest).any() else [largest]


def steady_problem(
    problem: Problem, design: Design, allowance: float, progress: Progress
) -> Problem:
    """Pose the instants of a design's run as loadings. A problem with no period is returned as is.

    Without tanks they stand for any design. With tanks they stand only for designs near this one,
    whose tanks lose no more than the `allowance` of their flows.
    """
    if problem.period is None:
        return problem
    run = replay(problem, problem.period, design, progress, tops_up=True)
    if not has_moving_tanks(problem):
        return with_every_instant(problem, run)
    tanks = {tank: tank_slack(run, tank) for tank in run.tank_levels}
    return surrogate(
        problem, run, tanks, [allowance * (t.mean_flow + 1e-9) for t in tanks.values()]
    )
