"""Successive linear programming: measure a model in EPANET, solve the day on it, replay, repeat."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..epanet.codes import LinkType
from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Floats
from ..model.operation import HOURS
from .decision_variables import CandidateSchedule
from .linearization import LinearDay, Lineariser
from .objective_evaluator import ENERGY, OBJECTIVES, STEADINESS
from .schedule_evaluator import ScheduleEvaluator, Trial
from .schedule_milp import FillLimits, Region, ScheduleMilp
from .stations import group_stations

_FIRST_RADIUS, _LAST_RADIUS = 0.25, 0.001
_REVERSED, _PRESSED, _ONWARD = 0.45, 1.15, 0.8
_SETTLED = 2e-3  # of the scaled objective
_EXTRA_ROUNDS, _NEARLY_FEASIBLE = 8, 3.0
_LEAST_RANGE = 0.02  # of an objective's span
_TIE_BREAK = 0.002  # energy decides between plans that the chosen objectives cannot


class Successive:
    def __init__(self, bench: ScheduleEvaluator) -> None:
        self._bench = bench
        self._lineariser = Lineariser(bench)
        self.groups = group_stations(bench)
        self._last: LinearDay | None = None
        limits, fill = bench.limits, self._lineariser.fill
        self._fills = FillLimits(fill(limits.floor), fill(limits.initial), fill(limits.ceiling))

    def _region(self, radius: float) -> Region:
        return Region(np.full((HOURS, len(self._bench.levers.dials)), radius))

    def _measure(self, plan: CandidateSchedule) -> LinearDay:
        trial, day = self._bench.settle(plan)
        return self._model(trial.plan, day, switching=True)

    def _model(self, plan: CandidateSchedule, day: HydraulicSteps, switching: bool) -> LinearDay:
        last = self._last
        if last is None or not last.plan.is_like(plan) or (switching and not last.groups):
            last = self._last = self._lineariser.measure(
                plan, day, self.groups if switching else [], last
            )
        return last if switching else replace(last, groups=())

    def _programme(self, model: LinearDay, region: Region, weights: Floats) -> ScheduleMilp:
        return ScheduleMilp(self._bench, model, self._fills, region, bool(weights[STEADINESS]))

    def spans(self, plan: CandidateSchedule) -> Floats:
        return _spans(self._measure(plan))

    def scale(self, plan: CandidateSchedule, weights: Floats) -> Floats:
        """Weights for the objectives in their own units, each scaled to its range."""
        model = self._measure(plan)
        ranges = _spans(model)
        wanted = np.flatnonzero(weights)
        if len(wanted) > 1:
            programme = self._programme(model, self._region(_FIRST_RADIUS), weights)
            alone = (programme.solve(np.eye(len(weights))[n] / ranges, False) for n in wanted)
            if payoff := [solution.objectives for solution in alone if solution]:
                found = np.maximum(np.ptp(payoff, axis=0), _LEAST_RANGE * ranges)
                ranges[wanted] = found[wanted]
        shares = weights / weights.sum()
        shares[ENERGY] = shares[ENERGY] or _TIE_BREAK
        return np.asarray(shares / ranges)

    def water_values(
        self, plan: CandidateSchedule, weights: Floats
    ) -> Callable[[int, Floats], Floats]:
        """What tank levels at the end of an hour are worth, by the duals of the relaxed day."""
        model = self._measure(plan)
        solution = self._programme(model, self._region(0.0), weights).solve(weights, whole=False)
        values = solution.water_values if solution else np.zeros_like(model.fill)
        return lambda hour, levels: self._lineariser.fill(levels) @ values[hour]

    def trim_speeds(self, plan: CandidateSchedule, weights: Floats) -> CandidateSchedule:
        """Move the pumps' speeds alone.

        From a pump that turns too fast, the steepest way down is to throttle it, and that leads
        to a poor local optimum.
        """
        is_pump = np.array([dial.kind is LinkType.PUMP for dial in self._bench.levers.dials])
        if is_pump.any() and not is_pump.all():
            region = Region(self._region(2 * _FIRST_RADIUS).radius * is_pump)
            model = replace(self._measure(plan), groups=())
            if solution := self._programme(model, region, weights).solve(weights, whole=False):
                return solution.plan
        return plan

    def improve(
        self,
        plan: CandidateSchedule,
        weights: Floats,
        rounds: int,
        switching: Callable[[int], bool],
        seed: int,
        radius: float = _FIRST_RADIUS,
        flips: int | None = None,
        report: Callable[[float], None] = lambda share: None,
    ) -> None:
        """Pumps may switch in the rounds that `switching` allows. The bench keeps the plans."""
        bench = self._bench
        region = replace(self._region(radius), flips=flips)
        current, day = bench.settle(plan)
        last_move = np.zeros_like(region.radius)
        for number in range(rounds + _EXTRA_ROUNDS * bool(bench.levers.dials)):
            if number >= rounds and not 0 < current.violation < _NEARLY_FEASIBLE:
                return
            report(min(number / rounds, 1.0))
            model = self._model(current.plan, day, switching(number) and region.flips != 0)
            solution = self._programme(model, region, weights).solve(weights, True, seed)
            if solution is None:
                return
            trial, tried_day = bench.settle(solution.plan)
            move = trial.plan.dials - current.plan.dials
            flipped = int((trial.plan.running != current.plan.running).any(axis=1).sum())
            if trial.violation > 2 * current.violation + 2:
                if flipped:
                    region = replace(region, flips=flipped // 4)
                else:
                    region = replace(region, radius=region.radius / 2)
                continue
            if flipped and number:
                region = replace(region, flips=max(flipped // 2, 2))
            settled = _is_settled(current, trial, weights)
            region = replace(region, radius=_next_radius(region.radius, move, last_move, number))
            current, day, last_move = trial, tried_day, move
            if settled or (not flipped and np.abs(move).max(initial=0.0) < 1e-5):
                return


def _is_settled(before: Trial, after: Trial, weights: Floats) -> bool:
    change = abs(float((after.objectives - before.objectives) @ weights))
    return not (before.violation or after.violation) and change < _SETTLED


def _next_radius(radius: Floats, move: Floats, last_move: Floats, number: int) -> Floats:
    """A dial that swings back is near its best. One that presses on may need more room."""
    pressed = (np.abs(move) > 0.9 * radius) & (move * last_move > 0) & (number < 8)
    factor = np.where(move * last_move < 0, _REVERSED, np.where(pressed, _PRESSED, _ONWARD))
    return np.asarray((radius * factor).clip(_LAST_RADIUS, _FIRST_RADIUS))


def _spans(model: LinearDay) -> Floats:
    """How far the levers could move each objective if there were no limits."""
    reach = np.abs(model.by_fill).sum(axis=(0, 1)) + np.abs(model.by_dial).sum(axis=(0, 1)) / 2
    for group in model.groups:
        reach += np.ptp(group.change, axis=1).sum(axis=0)
    spans = reach[model.layout.rates].copy()
    spans[STEADINESS] = reach[model.layout.plants].sum() / HOURS / len(OBJECTIVES)
    return np.where(spans > 1e-9, spans, 1.0)
