"""How long a design with tanks must hold, and how far they may fall, where the user gave no hours.

Held only to a model's own short run, the cheapest design would live on stored water, and fail just
after it. The runs of the model's own pipes and of the largest show what more can fairly be asked.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ...hydraulics.replay import Replay, replay
from ...hydraulics.tank_levels import NEGLIGIBLE_FALL, daily_fall
from ...model.errors import HydraulicsError, InputError
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.tanks import DAY
from ..choices import list_choices
from ..working_heads import working_heads
from .posing import has_moving_tanks, reference_choices
from .trial import pressure_margins

_LEAST_HORIZON = 3 * DAY
_LATER_SHORTFALL = 0.5  # m: with more, the model's controls were not made for a longer run
_FASTER_FALL = 1.5  # times the least fall of a tank that drains whatever the pipes


def with_fair_horizon(
    problem: Problem,
    lengthened: Callable[[int], Problem],
    progress: Progress,
) -> Problem:
    """Run a model with tanks for three days if it can last so long, and limit each tank's fall.

    `lengthened` poses the problem again for at least so many seconds. A model with no duration is
    run only if it has controls or rules, which no steady loading would heed.
    """
    period = problem.period
    if period and (period.is_requested or not has_moving_tanks(problem)):
        return problem
    if not period and not (
        problem.skips_controls and any(tank.usable_volume for tank in problem.tanks)
    ):
        return problem
    own = period.duration if period else 0
    if own < _LEAST_HORIZON:
        with suppress(InputError):
            longer = lengthened(_LEAST_HORIZON)
            runs = (run for run in _reference_runs(longer, progress) if _lasts(longer, run, own))
            if falls := _least_falls(runs):
                return _with_falls(longer, falls)
    return _with_falls(problem, _least_falls(_reference_runs(problem, progress)))


def _reference_runs(problem: Problem, progress: Progress) -> Iterator[Replay]:
    choices = list_choices(problem)
    for chosen in reference_choices(choices):
        if problem.period:
            with suppress(HydraulicsError):
                design = choices.design(chosen, "", working_heads(problem))
                yield replay(problem, problem.period, design, progress)


def _lasts(problem: Problem, run: Replay, own: int) -> bool:
    """Whether no tank empties, and pressures are no worse after the model's `own` seconds."""
    if run.emptied:
        return False
    margin = pressure_margins(problem, run).min(axis=1, initial=0.0)
    return bool(margin.min() >= margin[run.time <= own].min() - _LATER_SHORTFALL)


def _least_falls(runs: Iterator[Replay]) -> dict[str, float]:
    """The least daily fall of each tank over these runs, in m. Stops once none drains."""
    falls: dict[str, float] = {}
    for run in (run for run in runs if not run.emptied):
        for tank, level in run.tank_levels.items():
            fall = max(daily_fall(run.time, level), 0.0)
            falls[tank] = min(fall, falls.get(tank, fall))
        if max(falls.values(), default=0.0) <= NEGLIGIBLE_FALL / 2:
            break
    return falls


def _with_falls(problem: Problem, falls: Mapping[str, float]) -> Problem:
    if problem.period is None:
        return problem
    most = {tank: max(NEGLIGIBLE_FALL, _FASTER_FALL * fall) for tank, fall in falls.items()}
    return replace(problem, period=replace(problem.period, max_daily_fall=most))
