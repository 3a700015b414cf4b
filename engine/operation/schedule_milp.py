"""The whole day as one linear or mixed-integer linear program (MILP) on a `LinearDay`.

Limits are soft constraints with penalties, so the program always has a solution.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats, Ints
from ..model.operation import HOURS
from ..optimize.linear_program import LinearProgram
from .decision_variables import CandidateSchedule
from .linearization import LinearDay
from .objective_evaluator import ENERGY, STEADINESS
from .schedule_evaluator import ScheduleEvaluator

# Penalties, against objectives that are scaled to about 1.
_DRY_PENALTY, _OVERFLOW_PENALTY, _SHORTFALL_PENALTY = 40.0, 30.0, 20.0  # of a tankful
_SHUT_PENALTY, _NEWLY_SHUT_PENALTY = 0.002, 0.3
_MARGIN_PENALTY = 1.0  # of a metre for an hour
MOVE_PENALTY = 0.002  # of a setting's whole range: spares the operator needless changes
_METRES_PER_FILL = 10.0
_MOST_MARGIN_ROWS = 24  # in each hour: the tightest limits stand for the rest
_NEGLIGIBLE = 1e-8
_SHARE_OF_TIME = 0.25
# The model is only an approximation, so a good plan soon is better than a proven optimum.
_QUICK_OPTIONS = {
    "mip_rel_gap": 0.005,
    "mip_max_nodes": 20,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class TrustRegion:
    """How far from the measured plan the model is trusted."""

    radius: Floats  # hours × continuous settings
    flips: int | None = None  # how many hours of a group may change mode
    clearance: float = 0.002  # kept from every tank's limits, as a share of its volume


@dataclass(frozen=True)
class FillLimits:
    """Each tank's lowest, initial and highest fill, as shares of its usable volume."""

    floor: Floats
    initial: Floats
    ceiling: Floats


@dataclass(frozen=True)
class ScheduleSolution:
    """The program's plan, its predicted objectives, and the dual values of stored water."""

    plan: CandidateSchedule
    objectives: Floats  # by the model, less a constant
    water_values: Floats  # hours × tanks: what a tankful at the hour's end saves; from an LP only


class ScheduleMilp:
    """Builds the program once, to be solved under any weights.

    Its variables are column numbers, held in arrays by hour.
    """

    def __init__(
        self,
        evaluator: ScheduleEvaluator,
        model: LinearDay,
        fills: FillLimits,
        region: TrustRegion,
        steady: bool,
    ) -> None:
        """Steadiness needs rows of its own, so it can be weighted only if `steady`."""
        self._evaluator, self._model, self._region = evaluator, model, region
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[list[tuple[int, float]], float, bool]] = []
        self._add_fills(fills)
        self._modes = [
            self._add_columns((HOURS, len(group.modes)), high=1.0) for group in model.groups
        ]
        positions = model.plan.positions
        self._move_bounds = (
            -np.minimum(region.radius, positions),
            np.minimum(region.radius, 1 - positions),
        )
        self._moves = self._add_columns(positions.shape, *self._move_bounds)
        self._measure_hours()
        self._add_balances(fills)  # the first rows, so that their dual values come first
        self._add_mode_rows()
        self._add_position_rows()
        for hour in range(HOURS):
            evaluator.deadline.check()
            self._add_margins(hour)
        self._objectives = self._add_objectives(steady)

    def _add_columns(
        self,
        shape: tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        price: ArrayLike = 0.0,
    ) -> Ints:
        first = len(self._columns)
        attributes = (
            np.broadcast_to(attribute, shape).ravel().tolist() for attribute in (price, low, high)
        )
        self._columns += zip(*attributes, strict=True)
        return np.arange(first, len(self._columns)).reshape(shape)

    def _add_row(
        self, parts: Iterable[tuple[ArrayLike, ArrayLike]], most: float, equal: bool = False
    ) -> None:
        """Add a sum of columns times factors that is at most `most`, or equal to it."""
        terms: list[tuple[int, float]] = []
        for columns, factors in parts:
            terms += zip(np.ravel(columns).tolist(), cycle(np.ravel(factors).tolist()))
        self._rows.append(([term for term in terms if abs(term[1]) > _NEGLIGIBLE], most, equal))

    def _add_fills(self, fills: FillLimits) -> None:
        """Add each tank's fill at every hour, and the water that it refuses when full."""
        model, gap = self._model, self._region.clearance
        low = np.minimum(fills.floor + gap, fills.ceiling)
        high = np.maximum(fills.ceiling - gap * ~model.may_shut, low)
        first = self._add_columns((1, len(low)), fills.initial, fills.initial)
        self._fills = np.vstack([first, self._add_columns(high.shape, low, high)])
        shut_penalty = np.where(model.was_full, _SHUT_PENALTY, _NEWLY_SHUT_PENALTY)
        prices = np.where(
            model.may_shut & (fills.ceiling > 0.9999), shut_penalty, _OVERFLOW_PENALTY
        )
        self._spills = self._add_columns(prices.shape, price=prices)

    def _measure_hours(self) -> None:
        """Each hour's variables, the slope of every response to them, and its constant."""
        model = self._model
        fills = self._fills[:-1], self._fills[1:]
        self._hour_columns = np.hstack([*fills, self._spills, self._moves, *self._modes])
        # The program may spill from a tank that is not full, so spilling must not save energy.
        by_spill = model.by_spill.copy()
        by_spill[:, :, model.layout.rates] = by_spill[:, :, model.layout.power] = 0.0
        slopes = [
            model.by_fill * (1 - model.end_weight),
            model.by_fill * model.end_weight,
            by_spill,
            model.by_position,
            *(group.change for group in model.groups),
        ]
        self._slopes = np.concatenate(slopes, axis=1)
        self._constant = model.base - np.einsum("ht,htr->hr", model.fill, model.by_fill)

    def _response(self, hour: int, column: int, sign: float = 1.0) -> tuple[Ints, Floats]:
        return self._hour_columns[hour], sign * self._slopes[hour, :, column]

    def _add_balances(self, fills: FillLimits) -> None:
        """Add each tank's hourly mass balance, and the need to end no lower than it began."""
        tanks = len(fills.floor)
        deficit = self._add_columns((HOURS, tanks), price=_DRY_PENALTY)
        for hour, tank in np.ndindex(HOURS, tanks):
            columns, factors = self._response(hour, tank, -1.0)
            factors[[tank, tanks + tank]] += -1, 1
            self._add_row(
                [(columns, factors), (deficit[hour, tank], -1.0)],
                self._constant[hour, tank],
                equal=True,
            )
        short = self._add_columns((tanks,), price=_SHORTFALL_PENALTY)
        for tank, target in enumerate(fills.initial + self._region.clearance):
            self._add_row([([self._fills[-1, tank], short[tank]], -1.0)], -target)

    def _running(self, station: int) -> tuple[Ints, Ints] | None:
        """A station's mode variables by hour, and how many pumps each mode runs."""
        for group, modes in zip(self._model.groups, self._modes, strict=True):
            if station in group.stations:
                return modes, group.modes[:, group.stations.index(station)]
        return None

    def _add_mode_rows(self) -> None:
        """Choose one mode for each group and hour, within the limits on changes and on starts."""
        kept = []
        for group, modes in zip(self._model.groups, self._modes, strict=True):
            for chosen, own in zip(modes, self._model.plan.running[:, group.stations], strict=True):
                self._add_row([(chosen, 1.0)], 1.0, equal=True)
                kept.append(chosen[(group.modes == own).all(axis=1).argmax()])
        if kept and self._region.flips is not None:
            self._add_row([(kept, -1.0)], self._region.flips - len(kept))
        for number, station in enumerate(self._evaluator.variables.stations):
            if station.max_starts is not None and (running := self._running(number)):
                (modes, counts), starts = running, self._add_columns((HOURS - 1,))
                for start, before, now in zip(starts, modes, modes[1:], strict=False):
                    self._add_row([(now, counts), (before, -counts), (start, -1.0)], 0.0)
                self._add_row([(starts, 1.0)], station.start_budget)

    def _add_position_rows(self) -> None:
        """Penalise hourly changes of a setting, and let a speed move only while its pump runs."""
        variables, (low, high) = self._evaluator.variables, self._move_bounds
        steps = np.diff(self._model.plan.positions, axis=0)
        changes = self._add_columns((*steps.shape, 2), price=MOVE_PENALTY)
        for column, variable in enumerate(variables.continuous):
            moves, station = self._moves[:, column], variables.station_of(variable)
            for hour in range(HOURS - 1):
                self._add_row(
                    [(moves[hour : hour + 2], [1, -1]), (changes[hour, column], [1, -1])],
                    steps[hour, column],
                    equal=True,
                )
            if station is not None and (running := self._running(station)):
                modes, on = running
                for hour in range(HOURS):  # a pump's speed counts only while it runs
                    self._add_row(
                        [(moves[hour], 1.0), (modes[hour], -on * high[hour, column])], 0.0
                    )
                    self._add_row([(moves[hour], -1.0), (modes[hour], on * low[hour, column])], 0.0)

    def _add_margins(self, hour: int) -> None:
        """Add soft constraints for the tightest limits that the trust region could violate."""
        model, fill = self._model, self._model.fill[hour][:, None]
        worst = model.base[hour] - self._region.radius[hour] @ np.abs(model.by_position[hour])
        worst += np.minimum(-fill * model.by_fill[hour], (1 - fill) * model.by_fill[hour]).sum(0)
        for group in model.groups:
            worst += group.change[hour].min(axis=0)
        first = model.layout.margins.start
        gap = (
            np.append(self._evaluator.limits.target_margins, 0.0)
            + self._region.clearance * _METRES_PER_FILL
        )
        at_risk = first + np.flatnonzero(worst[first:] < gap)
        tightest = at_risk[np.argsort((worst + model.base[hour])[at_risk], kind="stable")]
        tightest = tightest[: _MOST_MARGIN_ROWS + 2 * len(self._evaluator.variables.links)]
        for column, short in zip(
            tightest, self._add_columns(tightest.shape, price=_MARGIN_PENALTY), strict=True
        ):
            self._add_row(
                [self._response(hour, column, -1.0), (short, -1.0)],
                self._constant[hour, column] - gap[column - first],
            )

    def _add_objectives(self, steady: bool) -> Floats:
        """Add rows for steadiness and peak power. Returns the costs, as columns × objectives."""
        layout, peak_price = self._model.layout, self._evaluator.objective_evaluator.peak_price
        plants = range(layout.plants.start, layout.plants.stop) if steady else range(0)
        swings = self._add_columns((len(plants), HOURS, 2))
        for column, mean, swing in zip(
            plants, self._add_columns((len(plants),), -1e6), swings, strict=True
        ):
            for hour in range(HOURS):
                self._add_row(
                    [self._response(hour, column), (mean, -1.0), (swing[hour], [-1, 1])],
                    -self._constant[hour, column],
                    equal=True,
                )
            self._add_row([(swing[:, 0], 1.0), (swing[:, 1], -1.0)], 0.0, equal=True)
        peak = self._add_columns((1,))
        for hour in range(HOURS if peak_price else 0):
            self._add_row(
                [self._response(hour, layout.power), (peak, -1.0)],
                -self._constant[hour, layout.power],
            )
        objectives = np.zeros((len(self._columns), layout.rates.stop - layout.rates.start))
        np.add.at(objectives, self._hour_columns, self._slopes[:, :, layout.rates])
        objectives[swings.ravel(), STEADINESS] = 1 / HOURS
        objectives[peak, ENERGY] = peak_price
        return objectives

    def solve(self, weights: Floats, integer: bool, seed: int = 0) -> ScheduleSolution | None:
        """Solve the MILP or, with `integer` false, its linear relaxation. None if that fails."""
        program, deadline = LinearProgram(), self._evaluator.deadline
        integers = (
            {n for modes in self._modes for n in modes.ravel().tolist()} if integer else set()
        )
        costs = (self._objectives @ weights).tolist()
        for number, (price, low, high) in enumerate(self._columns):
            program.column(price + costs[number], low, high, number in integers)
        program.column(1.0, 1.0, 1.0)  # puts the objective near 1, to give the relative gap a scale
        for terms, value, equal in self._rows:
            deadline.check()
            (program.equal if equal else program.at_most)(terms, value)
        seconds = deadline.left * (_SHARE_OF_TIME if integers else 1.0)
        options = {**_QUICK_OPTIONS, "random_seed": seed % 2**31, "time_limit": seconds}
        answer = program.solve(deadline, options)
        if answer.values is None:
            return None
        values, model = answer.values[:-1], self._model
        running = model.plan.running.copy()
        for group, modes in zip(model.groups, self._modes, strict=True):
            running[:, group.stations] = group.modes[values[modes].argmax(axis=1)]
        plan = CandidateSchedule(running, (model.plan.positions + values[self._moves]).clip(0, 1))
        return ScheduleSolution(
            plan, values @ self._objectives, -np.resize(answer.duals, model.fill.shape)
        )
