"""The conventional method's test of a design through time."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ...model.arrays import Ints
from ...model.problem import Problem
from ...optimize.deadline import Deadline
from ..choices import list_choices
from ..working_heads import working_heads
from .posing import has_moving_tanks, reference_choices
from .trial import TrialJudge

_FAIR_COST = 2.0  # times that of the pipes drawn


class UnfairBaselineError(Exception):
    """The conventional design costs far more than the pipes drawn, which meet the rules."""


def period_test(
    problem: Problem, deadline: Deadline, is_baseline: bool
) -> Callable[[Ints], bool] | None:
    """A test that a choice of sizes keeps its tanks and pressures, where tanks fill and empty.

    For a baseline it may raise `UnfairBaselineError`. A saving against such a design would mislead,
    and its run is slow, as oversized pipes make full tanks open and shut every few seconds.
    """
    if problem.period is None or not has_moving_tanks(problem):
        return None
    choices = list_choices(problem)
    judge, pipes = TrialJudge(choices, problem.period, deadline), np.arange(len(choices.count))
    drawn = reference_choices(choices)[0]

    def holds(chosen: Ints) -> bool:
        return not judge.judge(chosen, working_heads(problem), -math.inf).violation

    drawn_holds = cache(lambda: holds(drawn))

    def fairly_holds(chosen: Ints) -> bool:
        cost, drawn_cost = (choices.cost[pipes, each].sum() for each in (chosen, drawn))
        if cost > _FAIR_COST * drawn_cost and drawn_holds():
            raise UnfairBaselineError
        return holds(chosen)

    return fairly_holds if is_baseline else holds
