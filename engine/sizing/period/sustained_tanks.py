"""Which tanks a design must keep from draining, where the user gave no hours to hold for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...hydraulics.replay import Replay, replay
from ...hydraulics.tank_levels import NEGLIGIBLE_FALL, daily_fall
from ...model.arrays import Floats
from ...model.errors import HydraulicsError
from ...model.problem import Problem
from ...model.progress import Progress
from ..choices import list_choices
from ..working_heads import working_heads
from .posing import has_moving_tanks, reference_choices
from .tank_slack import tank_slack


def with_sustained_tanks(problem: Problem, progress: Progress) -> Problem:
    """Forbid each tank to drain, unless it does so both as drawn and with the largest pipes.

    Otherwise the cheapest design would live on stored water, and fail just after the model's end.
    """
    period = problem.period
    if period is None or period.sustained or not has_moving_tanks(problem):
        return problem
    choices = list_choices(problem)
    sustained: set[str] = set()
    for chosen in reference_choices(choices):
        with suppress(HydraulicsError):
            design = choices.design(chosen, "", working_heads(problem))
            run = replay(problem, period, design, progress, tops_up=True)
            levels = run.tank_levels.items()
            sustained |= {tank for tank, level in levels if _keeps_its_level(run, tank, level)}
            if len(sustained) == len(levels):
                break
    return replace(problem, period=replace(period, sustained=frozenset(sustained)))


def _keeps_its_level(run: Replay, tank: str, level: Floats) -> bool:
    is_steady = daily_fall(run.time, level) <= NEGLIGIBLE_FALL / 2
    return is_steady and not tank_slack(run, tank).shortfall
