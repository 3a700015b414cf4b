"""Successive linear programming: linearise in EPANET, solve the day, simulate, and repeat."""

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
from .schedule_evaluator import ScheduleEvaluator, ScheduleTrial
from .schedule_milp import FillLimits, ScheduleMilp, TrustRegion
from .stations import group_stations

_FIRST_RADIUS, _LAST_RADIUS = 0.25, 0.001
_REVERSAL_FACTOR, _GROWTH_FACTOR, _DECAY_FACTOR = 0.45, 1.15, 0.8
_CONVERGENCE = 2e-3  # of the scaled objective
_EXTRA_ROUNDS, _NEARLY_FEASIBLE = 8, 3.0
_LEAST_RANGE = 0.02  # of an objective's span
_TIE_BREAK = 0.002  # energy decides between plans that the chosen objectives cannot


class SuccessiveMilp:
    """Successive mixed-integer linear programming with a trust region."""

    def __init__(self, evaluator: ScheduleEvaluator) -> None:
        self._evaluator = evaluator
        self.groups = group_stations(evaluator)
        self.lineariser = Lineariser(evaluator, self.groups)
        self._last: LinearDay | None = None
        limits, fill = evaluator.limits, self.lineariser.fill
        self._fills = FillLimits(fill(limits.floor), fill(limits.initial), fill(limits.ceiling))

    def _region(self, radius: float) -> TrustRegion:
        return TrustRegion(np.full((HOURS, len(self._evaluator.variables.continuous)), radius))

    def measure(self, plan: CandidateSchedule) -> LinearDay:
        """The linear model around a plan, with every station free to switch."""
        if self._last and self._last.groups and self._last.plan.equals(plan):
            return self._last
        trial, day = self._evaluator.replay_with_active_valves(plan)
        return self.linearise(trial.plan, day)

    def linearise(
        self, plan: CandidateSchedule, day: HydraulicSteps, switching: bool = True
    ) -> LinearDay:
        """The linear model around a plan and its simulated day. The last one is remembered."""
        last = self._last
        if last is None or not last.plan.equals(plan) or (switching and not last.groups):
            last = self._last = self.lineariser.measure(
                plan, day, self.groups if switching else [], last
            )
        return last if switching else replace(last, groups=())

    def _milp(self, model: LinearDay, region: TrustRegion, weights: Floats) -> ScheduleMilp:
        return ScheduleMilp(self._evaluator, model, self._fills, region, bool(weights[STEADINESS]))

    def spans(self, plan: CandidateSchedule) -> Floats:
        """How far each objective could move from a plan if there were no limits."""
        return _spans(self.measure(plan))

    def scale(self, plan: CandidateSchedule, weights: Floats) -> Floats:
        """Divide each weight by its objective's range, from a payoff table if there are several."""
        model = self.measure(plan)
        ranges = _spans(model)
        wanted = np.flatnonzero(weights)
        if len(wanted) > 1:
            milp = self._milp(model, self._region(_FIRST_RADIUS), weights)
            alone = (milp.solve(np.eye(len(weights))[n] / ranges, False) for n in wanted)
            if payoff := [solution.objectives for solution in alone if solution]:
                found = np.maximum(np.ptp(payoff, axis=0), _LEAST_RANGE * ranges)
                ranges[wanted] = found[wanted]
        shares = weights / weights.sum()
        shares[ENERGY] = shares[ENERGY] or _TIE_BREAK
        return np.asarray(shares / ranges)

    def water_values(
        self, plan: CandidateSchedule, weights: Floats
    ) -> Callable[[int, Floats], Floats]:
        """A function that values tank levels at an hour's end, by the relaxation's dual values."""
        model = self.measure(plan)
        solution = self._milp(model, self._region(0.0), weights).solve(weights, integer=False)
        values = solution.water_values if solution else np.zeros_like(model.fill)
        return lambda hour, levels: self.lineariser.fill(levels) @ values[hour]

    def optimise_speeds(self, plan: CandidateSchedule, weights: Floats) -> CandidateSchedule:
        """Move the pumps' speeds alone.

        From a pump that turns too fast, the steepest way down is to throttle it, and that leads
        to a poor local optimum.
        """
        is_pump = np.array(
            [variable.kind is LinkType.PUMP for variable in self._evaluator.variables.continuous]
        )
        if is_pump.any() and not is_pump.all():
            region = TrustRegion(self._region(2 * _FIRST_RADIUS).radius * is_pump)
            model = replace(self.measure(plan), groups=())
            if solution := self._milp(model, region, weights).solve(weights, integer=False):
                return solution.plan
        return plan

    def propose(
        self, plan: CandidateSchedule, weights: Floats, seed: int, flips: int | None
    ) -> CandidateSchedule | None:
        """One step of the MILP from a plan, not yet simulated. None if the program fails."""
        region = replace(self._region(_FIRST_RADIUS / 2), flips=flips)
        solution = self._milp(self.measure(plan), region, weights).solve(weights, True, seed)
        return solution.plan if solution else None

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
        """Iterate from a plan, leaving every trial in the evaluator.

        Pumps may switch in the rounds that `switching` allows. A step that makes the violation much
        worse is rejected, and shrinks the trust region.
        """
        evaluator = self._evaluator
        region = replace(self._region(radius), flips=flips)
        current, day = evaluator.replay_with_active_valves(plan)
        last_move = np.zeros_like(region.radius)
        for number in range(rounds + _EXTRA_ROUNDS * bool(evaluator.variables.continuous)):
            if number >= rounds and not 0 < current.violation < _NEARLY_FEASIBLE:
                return
            report(min(number / rounds, 1.0))
            model = self.linearise(current.plan, day, switching(number) and region.flips != 0)
            solution = self._milp(model, region, weights).solve(weights, True, seed)
            if solution is None:
                return
            trial, tried_day = evaluator.replay_with_active_valves(solution.plan)
            move = trial.plan.positions - current.plan.positions
            flipped = int((trial.plan.running != current.plan.running).any(axis=1).sum())
            if trial.violation > 2 * current.violation + 2:
                if flipped:
                    region = replace(region, flips=flipped // 4)
                else:
                    region = replace(region, radius=region.radius / 2)
                continue
            if flipped and number:
                region = replace(region, flips=max(flipped // 2, 2))
            converged = _has_converged(current, trial, weights)
            region = replace(region, radius=_next_radius(region.radius, move, last_move, number))
            current, day, last_move = trial, tried_day, move
            if converged or (not flipped and np.abs(move).max(initial=0.0) < 1e-5):
                return


def _has_converged(before: ScheduleTrial, after: ScheduleTrial, weights: Floats) -> bool:
    change = abs(float((after.objectives - before.objectives) @ weights))
    return not (before.violation or after.violation) and change < _CONVERGENCE


def _next_radius(radius: Floats, move: Floats, last_move: Floats, number: int) -> Floats:
    """Shrink the trust region where a setting reverses, and widen it where one presses on."""
    at_boundary = (np.abs(move) > 0.9 * radius) & (move * last_move > 0) & (number < 8)
    factor = np.where(
        move * last_move < 0, _REVERSAL_FACTOR, np.where(at_boundary, _GROWTH_FACTOR, _DECAY_FACTOR)
    )
    return np.asarray((radius * factor).clip(_LAST_RADIUS, _FIRST_RADIUS))


def _spans(model: LinearDay) -> Floats:
    """How far the decision variables could move each objective if there were no limits."""
    reach = np.abs(model.by_fill).sum(axis=(0, 1)) + np.abs(model.by_position).sum(axis=(0, 1)) / 2
    for group in model.groups:
        reach += np.ptp(group.change, axis=1).sum(axis=0)
    spans = reach[model.layout.rates].copy()
    spans[STEADINESS] = reach[model.layout.plants].sum() / HOURS / len(OBJECTIVES)
    return np.where(spans > 1e-9, spans, 1.0)
