"""The whole day as one LP or MILP, on a linear model. Limits are soft, so it always has a plan."""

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

# Prices, against objectives that are scaled to about 1.
_DRY_PRICE, _OVERFLOW_PRICE, _SHORTFALL_PRICE = 40.0, 30.0, 20.0  # of a tankful
_SHUT_PRICE, _NEWLY_SHUT_PRICE = 0.002, 0.3
_MARGIN_PRICE = 1.0  # of a metre for an hour
_MOVE_PRICE = 0.002  # of turning a dial from end to end: spares the operator needless changes
_METRES_A_FILL = 10.0
_MOST_ROWS = 24  # an hour: the tightest limits stand for the rest
_NEGLIGIBLE = 1e-8
_SHARE_OF_TIME = 0.25
# The model is only an approximation, so a quick fair plan beats a slow proof.
_QUICK = {
    "mip_rel_gap": 0.005,
    "mip_max_nodes": 20,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Region:
    """How far from the measured plan the model is trusted."""

    radius: Floats  # hours × dials
    flips: int | None = None  # how many hours of a group may change mode
    clearance: float = 0.002  # kept from every tank's limits, as a share of its volume


@dataclass(frozen=True)
class FillLimits:
    floor: Floats
    initial: Floats
    ceiling: Floats


@dataclass(frozen=True)
class Solution:
    plan: CandidateSchedule
    objectives: Floats  # by the model, less a constant
    water_values: Floats  # hours × tanks: what a tankful at the hour's end saves; from an LP only


class ScheduleMilp:
    """Variables are numbers, held in arrays by hour."""

    def __init__(
        self,
        bench: ScheduleEvaluator,
        model: LinearDay,
        fills: FillLimits,
        region: Region,
        steady: bool,
    ) -> None:
        """Steadiness needs rows of its own, so it can be weighted only if `steady`."""
        self._bench, self._model, self._region = bench, model, region
        self._columns: list[tuple[float, float, float]] = []
        self._rows: list[tuple[list[tuple[int, float]], float, bool]] = []
        self._add_fills(fills)
        self._modes = [self._add((HOURS, len(group.modes)), high=1.0) for group in model.groups]
        dials = model.plan.dials
        self._reach = -np.minimum(region.radius, dials), np.minimum(region.radius, 1 - dials)
        self._moves = self._add(dials.shape, *self._reach)
        self._measure_hours()
        self._add_balances(fills)  # first, so that their duals are
        self._add_mode_rows()
        self._add_dial_rows()
        for hour in range(HOURS):
            self._add_margins(hour)
        self._goals = self._add_goals(steady)

    def _add(
        self,
        shape: tuple[int, ...],
        low: ArrayLike = 0.0,
        high: ArrayLike = math.inf,
        price: ArrayLike = 0.0,
    ) -> Ints:
        first = len(self._columns)
        facts = (np.broadcast_to(fact, shape).ravel().tolist() for fact in (price, low, high))
        self._columns += zip(*facts, strict=True)
        return np.arange(first, len(self._columns)).reshape(shape)

    def _row(
        self, parts: Iterable[tuple[ArrayLike, ArrayLike]], most: float, equal: bool = False
    ) -> None:
        """Each part is variables and their factors. The sum is at most `most`, or equal to it."""
        terms: list[tuple[int, float]] = []
        for variables, factors in parts:
            terms += zip(np.ravel(variables).tolist(), cycle(np.ravel(factors).tolist()))
        self._rows.append(([term for term in terms if abs(term[1]) > _NEGLIGIBLE], most, equal))

    def _add_fills(self, fills: FillLimits) -> None:
        model, gap = self._model, self._region.clearance
        low = np.minimum(fills.floor + gap, fills.ceiling)
        high = np.maximum(fills.ceiling - gap * ~model.may_shut, low)
        first = self._add((1, len(low)), fills.initial, fills.initial)
        self._fills = np.vstack([first, self._add(high.shape, low, high)])
        shut_price = np.where(model.was_full, _SHUT_PRICE, _NEWLY_SHUT_PRICE)
        prices = np.where(model.may_shut & (fills.ceiling > 0.9999), shut_price, _OVERFLOW_PRICE)
        self._spills = self._add(prices.shape, price=prices)

    def _measure_hours(self) -> None:
        """Each hour's variables, the slope of every response to them, and its constant."""
        model = self._model
        fills = self._fills[:-1], self._fills[1:]
        self._variables = np.hstack([*fills, self._spills, self._moves, *self._modes])
        slopes = [
            model.by_fill * (1 - model.lateness),
            model.by_fill * model.lateness,
            model.by_spill,
            model.by_dial,
            *(group.change for group in model.groups),
        ]
        self._slopes = np.concatenate(slopes, axis=1)
        self._constant = model.base - np.einsum("ht,htr->hr", model.fill, model.by_fill)

    def _response(self, hour: int, column: int, sign: float = 1.0) -> tuple[Ints, Floats]:
        return self._variables[hour], sign * self._slopes[hour, :, column]

    def _add_balances(self, fills: FillLimits) -> None:
        tanks = len(fills.floor)
        borrowed = self._add((HOURS, tanks), price=_DRY_PRICE)
        for hour, tank in np.ndindex(HOURS, tanks):
            variables, factors = self._response(hour, tank, -1.0)
            factors[[tank, tanks + tank]] += -1, 1
            self._row(
                [(variables, factors), (borrowed[hour, tank], -1.0)],
                self._constant[hour, tank],
                equal=True,
            )
        short = self._add((tanks,), price=_SHORTFALL_PRICE)
        for tank, target in enumerate(fills.initial + self._region.clearance):
            self._row([([self._fills[-1, tank], short[tank]], -1.0)], -target)

    def _running(self, station: int) -> tuple[Ints, Ints] | None:
        """A station's mode variables by hour, and how many pumps each mode runs."""
        for group, modes in zip(self._model.groups, self._modes, strict=True):
            if station in group.stations:
                return modes, group.modes[:, group.stations.index(station)]
        return None

    def _add_mode_rows(self) -> None:
        kept = []
        for group, modes in zip(self._model.groups, self._modes, strict=True):
            for chosen, own in zip(modes, self._model.plan.running[:, group.stations], strict=True):
                self._row([(chosen, 1.0)], 1.0, equal=True)
                kept.append(chosen[(group.modes == own).all(axis=1).argmax()])
        if kept and self._region.flips is not None:
            self._row([(kept, -1.0)], self._region.flips - len(kept))
        for number, station in enumerate(self._bench.levers.stations):
            if station.max_starts is not None and (running := self._running(number)):
                (modes, counts), starts = running, self._add((HOURS - 1,))
                for start, before, now in zip(starts, modes, modes[1:], strict=False):
                    self._row([(now, counts), (before, -counts), (start, -1.0)], 0.0)
                self._row([(starts, 1.0)], station.start_budget)

    def _add_dial_rows(self) -> None:
        levers, (low, high) = self._bench.levers, self._reach
        steps = np.diff(self._model.plan.dials, axis=0)
        turns = self._add((*steps.shape, 2), price=_MOVE_PRICE)
        for column, dial in enumerate(levers.dials):
            moves, station = self._moves[:, column], levers.station_of(dial)
            for hour in range(HOURS - 1):
                self._row(
                    [(moves[hour : hour + 2], [1, -1]), (turns[hour, column], [1, -1])],
                    steps[hour, column],
                    equal=True,
                )
            if station is not None and (running := self._running(station)):
                modes, on = running
                for hour in range(HOURS):  # a pump's speed counts only while it runs
                    self._row([(moves[hour], 1.0), (modes[hour], -on * high[hour, column])], 0.0)
                    self._row([(moves[hour], -1.0), (modes[hour], on * low[hour, column])], 0.0)

    def _add_margins(self, hour: int) -> None:
        model, fill = self._model, self._model.fill[hour][:, None]
        worst = model.base[hour] - self._region.radius[hour] @ np.abs(model.by_dial[hour])
        worst += np.minimum(-fill * model.by_fill[hour], (1 - fill) * model.by_fill[hour]).sum(0)
        for group in model.groups:
            worst += group.change[hour].min(axis=0)
        first = model.layout.margins.start
        gap = np.append(self._bench.limits.comfort, 0.0) + self._region.clearance * _METRES_A_FILL
        at_risk = first + np.flatnonzero(worst[first:] < gap)
        tightest = at_risk[np.argsort((worst + model.base[hour])[at_risk], kind="stable")]
        tightest = tightest[: _MOST_ROWS + 2 * len(self._bench.levers.links)]
        for column, short in zip(
            tightest, self._add(tightest.shape, price=_MARGIN_PRICE), strict=True
        ):
            self._row(
                [self._response(hour, column, -1.0), (short, -1.0)],
                self._constant[hour, column] - gap[column - first],
            )

    def _add_goals(self, steady: bool) -> Floats:
        """Variables × objectives."""
        layout, peak_price = self._model.layout, self._bench.meter.peak_price
        plants = range(layout.plants.start, layout.plants.stop) if steady else range(0)
        swings = self._add((len(plants), HOURS, 2))
        for column, mean, swing in zip(
            plants, self._add((len(plants),), -1e6), swings, strict=True
        ):
            for hour in range(HOURS):
                self._row(
                    [self._response(hour, column), (mean, -1.0), (swing[hour], [-1, 1])],
                    -self._constant[hour, column],
                    equal=True,
                )
            self._row([(swing[:, 0], 1.0), (swing[:, 1], -1.0)], 0.0, equal=True)
        peak = self._add((1,))
        for hour in range(HOURS if peak_price else 0):
            self._row(
                [self._response(hour, layout.power), (peak, -1.0)],
                -self._constant[hour, layout.power],
            )
        goals = np.zeros((len(self._columns), layout.rates.stop - layout.rates.start))
        np.add.at(goals, self._variables, self._slopes[:, :, layout.rates])
        goals[swings.ravel(), STEADINESS] = 1 / HOURS
        goals[peak, ENERGY] = peak_price
        return goals

    def solve(self, weights: Floats, whole: bool, seed: int = 0) -> Solution | None:
        """With `whole` false, a pump may run for part of an hour."""
        program, deadline = LinearProgram(), self._bench.deadline
        integers = {n for modes in self._modes for n in modes.ravel().tolist()} if whole else set()
        costs = (self._goals @ weights).tolist()
        for number, (price, low, high) in enumerate(self._columns):
            program.column(price + costs[number], low, high, number in integers)
        program.column(1.0, 1.0, 1.0)  # puts the objective near 1, so that a relative gap has sense
        for terms, value, equal in self._rows:
            (program.equal if equal else program.at_most)(terms, value)
        seconds = deadline.left * (_SHARE_OF_TIME if integers else 1.0)
        options = {**_QUICK, "random_seed": seed % 2**31, "time_limit": seconds}
        answer = program.solve(deadline, options)
        if answer.values is None:
            return None
        values, model = answer.values[:-1], self._model
        running = model.plan.running.copy()
        for group, modes in zip(model.groups, self._modes, strict=True):
            running[:, group.stations] = group.modes[values[modes].argmax(axis=1)]
        plan = CandidateSchedule(running, (model.plan.dials + values[self._moves]).clip(0, 1))
        return Solution(plan, values @ self._goals, -np.resize(answer.duals, model.fill.shape))
