"""Tries plans in EPANET, and remembers how each did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..epanet.codes import LinkType
from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Floats
from ..model.operation import HOUR, HOURS
from ..optimize.deadline import Deadline
from .decision_variables import CandidateSchedule, DecisionVariables
from .limits import TOLERANCE, Limit, OperatingLimits
from .objective_evaluator import ObjectiveEvaluator, by_hour
from .simulator import ScheduleSimulator
from .system import SystemArrays

_TRIMS = 3
_FLOW_TRIM = 0.98
_OPEN_LOSS = 0.01  # m


@dataclass(frozen=True)
class Trial:
    plan: CandidateSchedule
    objectives: Floats  # signed so that less is better
    violation: float

    def rank(self, weights: Floats) -> tuple[float, float]:
        return round(self.violation, 6), float(self.objectives @ weights)


class ScheduleEvaluator:
    def __init__(
        self,
        system: SystemArrays,
        simulator: ScheduleSimulator,
        meter: ObjectiveEvaluator,
        limits: OperatingLimits,
        levers: DecisionVariables,
        deadline: Deadline,
    ) -> None:
        self.system, self.simulator, self.meter = system, simulator, meter
        self.limits, self.levers, self.deadline = limits, levers, deadline
        self.trials: list[Trial] = []

    def best(self, weights: Floats) -> Trial:
        return min(self.trials, key=lambda trial: trial.rank(weights))

    def replay(self, plan: CandidateSchedule) -> tuple[Trial, HydraulicSteps]:
        day = self.simulator.day(self.levers.settings(plan))
        violation = (
            self.limits.violation(day).sum()
            + self.limits.end_violation(day.tank_levels[-1])
            + self.levers.excess_starts(plan)
            + (HOURS - day.time[-1] / HOUR)
        )
        self.trials.append(Trial(plan, self.meter.objectives(day), float(violation)))
        return self.trials[-1], day

    def settle(self, plan: CandidateSchedule) -> tuple[Trial, HydraulicSteps]:
        """Replay a plan, bringing valves that stand wide open back to where they just act.

        A linear model would otherwise see no effect from moving them.
        """
        trial, day = self.replay(plan)
        for _ in range(_TRIMS):
            dials = self._trimmed(trial.plan, day)
            if np.abs(dials - trial.plan.dials).max(initial=0.0) < 1e-6:
                break
            trial, day = self.replay(CandidateSchedule(plan.running, dials))
        return trial, day

    def _trimmed(self, plan: CandidateSchedule, day: HydraulicSteps) -> Floats:
        system, dials = self.system, plan.dials.copy()
        margins, pressure = self.limits.margins(day), day.pressure
        hour = day.time // HOUR % HOURS
        for column, dial in enumerate(self.levers.dials):
            link = self.levers.links[dial.lever]
            if dial.kind is LinkType.FCV:
                starved = margins[:, self.limits.columns.index((Limit.VALVE_STARVED, link, 0.0))]
                flow = day.valve_flow[:, np.searchsorted(system.valve_links, link)]
                mean = by_hour(day, flow[:, None])[hour, 0]
                # A full tank stops the flow for part of the hour: the mean is what fits.
                fits = dial.position(np.where(flow > 0.5 * mean, flow, mean) * _FLOW_TRIM)
                np.minimum.at(dials[:, column], hour, np.where(starved < -TOLERANCE, fits, 1.0))
            elif dial.kind in (LinkType.PRV, LinkType.PSV):
                is_prv = dial.kind is LinkType.PRV
                held = by_hour(day, pressure[:, [system.ends[link, int(is_prv)]]])[:, 0]
                drop = np.abs(day.head_drop(np.array([link])))
                is_open = by_hour(day, drop)[:, 0] < _OPEN_LOSS
                nearer = np.minimum if is_prv else np.maximum
                acting = nearer(dials[:, column], dial.position(held))
                dials[:, column] = np.where(is_open, acting, dials[:, column])
        return dials
