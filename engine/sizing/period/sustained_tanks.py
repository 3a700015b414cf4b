"""Which tanks a design must keep from draining, where the user gave no hours to hold for."""

from __future__ import annotations

from dataclasses import replace

from ...hydraulics.replay import replay
from ...hydraulics.tank_levels import NEGLIGIBLE_FALL, daily_fall
from ...model.errors import HydraulicsError
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.tanks import DAY
from ..choices import list_choices
from ..conventional import working_heads
from .posing import has_moving_tanks


def with_sustained_tanks(problem: Problem, progress: Progress) -> Problem:
    """Forbid each tank to drain, unless it does so even with the largest pipes.

    Otherwise the cheapest design would live on stored water, and fail just after the model's end.
    """
    period = problem.period
    if period is None or period.sustained or not has_moving_tanks(problem):
        return problem
    choices = list_choices(problem)
    widest = choices.design(choices.count - 1, "", working_heads(problem))
    try:
        run = replay(problem, period, widest, progress)
    except HydraulicsError:
        return problem
    sustained = frozenset(
        tank
        for tank, level in run.tank_levels.items()
        if (
            period.duration >= DAY and tank not in run.emptied
            if run.emptied
            else daily_fall(run.time, level) <= NEGLIGIBLE_FALL / 2
        )
    )
    return replace(problem, period=replace(period, sustained=sustained))
