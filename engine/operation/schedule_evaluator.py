"""Simulates candidate schedules in EPANET, and remembers how each did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..epanet.codes import LinkType
from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Floats
from ..model.operation import HOUR, HOURS
from ..optimize.deadline import Deadline
from .decision_variables import CandidateSchedule, DecisionVariables
from .limits import TOLERANCE, OperatingLimit, OperatingLimits
from .objective_evaluator import ObjectiveEvaluator, by_hour
from .schedule_simulator import ScheduleSimulator
from .system_arrays import SystemArrays

_VALVE_ADJUSTMENTS = 3
_FLOW_BACKOFF = 0.98
_OPEN_LOSS = 0.01  # m
_UNFINISHED_PENALTY = 10.0  # for each hour by which a simulation stopped early
_VIOLATION_RATIO = 0.97
_REPAIR_COST = 0.02  # of a unit of violation, against objectives that are scaled to about 1


@dataclass(frozen=True)
class ScheduleTrial:
    """A simulated schedule, with its objectives and its total penalty for violations."""

    plan: CandidateSchedule
    objectives: Floats  # signed so that less is better
    violation: float

    def rank(self, weights: Floats) -> tuple[float, float]:
        """A sort key that puts less violation first, and then the lower weighted objective."""
        return round(self.violation, 6), float(self.objectives @ weights)

    def gains_on(self, other: ScheduleTrial, weights: Floats, least: float) -> bool:
        """Whether it has clearly less violation than another, or is feasible and `least` better."""
        if other.violation:
            return self.violation < _VIOLATION_RATIO * other.violation
        return not self.violation and float((other.objectives - self.objectives) @ weights) > least


class ScheduleEvaluator:
    """Holds the problem that every stage of the search shares, and all the trials so far."""

    def __init__(
        self,
        system: SystemArrays,
        simulator: ScheduleSimulator,
        objective_evaluator: ObjectiveEvaluator,
        limits: OperatingLimits,
        variables: DecisionVariables,
        deadline: Deadline,
    ) -> None:
        self.system, self.simulator = system, simulator
        self.objective_evaluator = objective_evaluator
        self.limits, self.variables, self.deadline = limits, variables, deadline
        self.trials: list[ScheduleTrial] = []

    def best(self, weights: Floats) -> ScheduleTrial:
        """The trial that ranks first under these weights."""
        return min(self.trials, key=lambda trial: trial.rank(weights))

    def most_promising(self, weights: Floats) -> ScheduleTrial:
        """The trial to search from: a cheap one that is nearly feasible beats a wasteful one."""
        return min(self.trials, key=lambda t: t.objectives @ weights + _REPAIR_COST * t.violation)

    def replay(self, plan: CandidateSchedule) -> tuple[ScheduleTrial, HydraulicSteps]:
        """Simulate a plan for the day, and add it to the trials."""
        day = self.simulator.day(self.variables.settings(plan))
        violation = (
            self.limits.violation(day).sum()
            + self.limits.end_violation(day.tank_levels[-1])
            + self.variables.excess_starts(plan)
            + _UNFINISHED_PENALTY * (HOURS - day.time[-1] / HOUR)
        )
        self.trials.append(
            ScheduleTrial(plan, self.objective_evaluator.evaluate(day), float(violation))
        )
        return self.trials[-1], day

    def replay_with_active_valves(
        self, plan: CandidateSchedule
    ) -> tuple[ScheduleTrial, HydraulicSteps]:
        """Replay a plan, bringing valves that stand wide open back to where they just act.

        A linear model would otherwise see no effect from moving them.
        """
        trial, day = self.replay(plan)
        for _ in range(_VALVE_ADJUSTMENTS):
            positions = self._active_positions(trial.plan, day)
            if np.abs(positions - trial.plan.positions).max(initial=0.0) < 1e-6:
                break
            trial, day = self.replay(CandidateSchedule(plan.running, positions))
        return trial, day

    def _active_positions(self, plan: CandidateSchedule, day: HydraulicSteps) -> Floats:
        system, positions = self.system, plan.positions.copy()
        margins, pressure = self.limits.margins(day), day.pressure
        hour = day.time // HOUR % HOURS
        for column, variable in enumerate(self.variables.continuous):
            link = self.variables.links[variable.planned_index]
            if variable.kind is LinkType.FCV:
                starved = margins[
                    :, self.limits.columns.index((OperatingLimit.VALVE_STARVED, link, 0.0))
                ]
                flow = day.valve_flow[:, np.searchsorted(system.valve_links, link)]
                mean = by_hour(day, flow[:, None])[hour, 0]
                # A full tank stops the flow for part of the hour: the mean is what fits.
                fits = variable.position(np.where(flow > 0.5 * mean, flow, mean) * _FLOW_BACKOFF)
                np.minimum.at(positions[:, column], hour, np.where(starved < -TOLERANCE, fits, 1.0))
            elif variable.kind in (LinkType.PRV, LinkType.PSV):
                is_prv = variable.kind is LinkType.PRV
                held = by_hour(day, pressure[:, [system.ends[link, int(is_prv)]]])[:, 0]
                drop = np.abs(day.head_drop(np.array([link])))
                is_open = by_hour(day, drop)[:, 0] < _OPEN_LOSS
                nearer = np.minimum if is_prv else np.maximum
                acting = nearer(positions[:, column], variable.position(held))
                positions[:, column] = np.where(is_open, acting, positions[:, column])
        return positions
