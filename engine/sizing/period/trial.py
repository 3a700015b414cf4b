"""A choice of sizes, run through the period in EPANET and judged."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...epanet.codes import WarningCode
from ...hydraulics import limits
from ...hydraulics.check import check
from ...hydraulics.costs import design_costs
from ...hydraulics.profiles import high_points
from ...hydraulics.replay import Replay, replay
from ...model.arrays import Floats, Ints
from ...model.design import Design
from ...model.network import NodeRole
from ...model.problem import ExtendedPeriod, Problem
from ...optimize.deadline import Deadline
from ..capacity import flow_limits
from ..choices import Choices
from .tank_slack import TankSlack, tank_slack


@dataclass(frozen=True)
class Trial:
    """A design with its run. `violation` is 0 only if it meets every rule throughout."""

    chosen: Ints  # by pipe
    design: Design
    run: Replay
    cost: float
    violation: float  # roughly in m
    failing_steps: tuple[int, ...]  # at which a rule other than a minimum head is broken
    tanks: Mapping[str, TankSlack]

    @property
    def rank(self) -> tuple[float, float]:
        """The key to sort by: any feasible design comes before any infeasible one."""
        return self.violation, self.cost


class TrialJudge:
    """Runs designs, with a quick look at pressures and tanks before any full check."""

    def __init__(
        self, choices: Choices, period: ExtendedPeriod, deadline: Deadline, compiles: bool = False
    ) -> None:
        """A run that passes the `deadline` raises `OutOfTimeError`. See `replay` for `compiles`."""
        progress = deadline.progress.muted()
        self._replay = partial(
            replay, progress=progress, tops_up=True, compiles=compiles, deadline=deadline
        )
        self._choices, self._period, self._progress = choices, period, progress
        self._problem = problem = choices.problem
        high = limits.pressure_limits(problem, problem.loadings[0])[1]
        least, most = flow_limits(choices, problem.loadings[0])
        self._has_other_rules = bool(
            len(problem.loadings) > 1
            or np.isfinite(high).any()
            or least.any()
            or np.isfinite(most[choices.carries]).any()
            or not choices.carries.all()
            or limits.supply_limits(problem, problem.loadings[0])
            or any(node.role is NodeRole.BREAK_TANK_OUTLET for node in problem.network.nodes)
            or problem.building_rules
        )

    def judge(self, chosen: Ints, heads: dict[str, float], to_beat: float = math.inf) -> Trial:
        """Run a design. One that costs `to_beat` or more is spared the full check."""
        problem, design = self._problem, self._choices.design(chosen, "anneal", heads)
        run = self._replay(problem, self._period, design)
        margin = pressure_margins(problem, run)
        violation = float((-limits.PRESSURE_TOLERANCE / 2 - margin.min(axis=0)).clip(0, 10).sum())
        violation += float((run.warning == WarningCode.UNBALANCED).any())
        tanks = {tank: tank_slack(run, tank) for tank in run.tank_levels}
        violation += sum(slack.shortfall for slack in tanks.values())
        supply = -run.demand[run.step_at(self._period.peak_time)]
        cost, steps = design_costs(problem, design, supply, run).total, list[int]()
        if self._has_other_rules and not violation and cost < to_beat:
            result = check(problem, design, self._progress, run)
            violation = sum(min(found.amount, 1.0) + 0.01 for found in result.violations)
            times = (found.loading.time for found in result.violations if found.loading)
            steps = sorted({run.step_at(time) for time in times if time is not None})
        return Trial(chosen, design, run, cost, violation, tuple(steps), tanks)


def pressure_margins(problem: Problem, run: Replay) -> Floats:
    """The head over each node's minimum and each high point, in m as steps × limits."""
    head, points = run.head[: run.served_steps], high_points(problem)
    low = limits.pressure_limits(problem, run.loading(0))[0] + limits.elevations(problem.network)
    limited = np.flatnonzero(np.isfinite(low))
    ends = np.array(problem.network.link_ends)[points.pipe].reshape(-1, 2)
    along = head[:, ends[:, 0]] * (1 - points.share) + head[:, ends[:, 1]] * points.share
    clearance = np.where(run.is_open[: len(head), points.pipe], along - points.level, np.inf)
    return np.hstack([head[:, limited] - low[limited], clearance])
