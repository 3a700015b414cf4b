"""A surrogate model: the day predicted for many plans at once, without EPANET.

It steps the tanks through the hours of a `LinearDay`, and shuts those that fill. An additive
correction makes it agree with EPANET on one simulated plan, its anchor, so it is most accurate for
the plans that differ little from that one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..epanet.codes import WarningCode
from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Flags, Floats, Ints
from ..model.operation import HOUR, HOURS
from .decision_variables import CandidateSchedule
from .limits import TOLERANCE, OperatingLimit
from .linearization import FULL, LinearDay, Lineariser, hourly_extreme
from .objective_evaluator import ENERGY, STEADINESS, hour_starts
from .schedule_evaluator import ScheduleEvaluator
from .schedule_milp import MOVE_PENALTY

_CLEARANCE, _MOST_CLEARANCE = 0.002, 0.1  # kept from a tank's limits, as shares of its volume
_MARGIN_CLEARANCE = 0.02  # m
_MOST_MARGINS = 12  # in each hour, besides those that watch a mode, a tank or a setting
_REACH = 0.4  # how far a fill or a position may be expected to move
_FILL_PER_METRE = 0.02  # makes a margin's shortfall for an hour comparable with a tank's
_FILL_PER_START = 0.1
_NEGLIGIBLE = 1e-6
_UNSOLVED = (WarningCode.UNBALANCED, WarningCode.UNSTABLE)


@dataclass(frozen=True)
class Prediction:
    """What the surrogate expects of each of several plans."""

    objective: Floats  # weighted, less a constant
    # Plans × limits: each tank too low, each tank too full, the margins, and the starts.
    shortfalls: Floats


class Surrogate:
    """Predicts plans given as arrays of hours × plans × stations or continuous settings."""

    def __init__(
        self, evaluator: ScheduleEvaluator, lineariser: Lineariser, weights: Floats
    ) -> None:
        """`use` and then `anchor` must be called before `predict`."""
        self._evaluator, self._lineariser, self._weights = evaluator, lineariser, weights
        variables = evaluator.variables
        self._tanks = len(evaluator.system.tanks)
        self.limit_count = 2 * self._tanks + 2
        self._budgets = np.array([station.start_budget for station in variables.stations])
        self._speeds = [
            (column, station)
            for column, variable in enumerate(variables.continuous)
            if (station := variables.station_of(variable)) is not None
        ]
        self._floor_clearance = np.full(self._tanks, _CLEARANCE)
        # Stations × tanks: 1 where a pump was seen to stall because the tank was full.
        self._stalls = np.zeros((len(self._budgets), self._tanks))

    def use(self, model: LinearDay) -> None:
        """Take the slopes of a model in which every station may switch."""
        self.model, tanks = model, self._tanks
        # A group's modes count like the digits of a number, with the last station's the lowest.
        self._places = np.zeros((len(self._budgets), len(model.groups)))
        self._feeds = np.zeros_like(self._stalls)
        for number, group in enumerate(model.groups):
            bases = group.modes.max(axis=0) + 1
            places = self._places[group.stations, number] = bases.prod() // bases.cumprod()
            filling = group.change[:, :, :tanks].mean(axis=0) * self._lineariser.capacity
            self._feeds[list(group.stations)] = filling[places] - filling[0]
        counts = [len(group.modes) for group in model.groups]
        self._first_modes, self._modes = np.cumsum(counts) - counts, sum(counts)
        self._modes_by_group = list(map(slice, self._first_modes, np.cumsum(counts)))

        slopes = [*(group.change for group in model.groups), model.by_position]
        self._slopes = np.concatenate([*slopes, model.by_fill, model.by_spill], axis=1)
        columns = enumerate(self._evaluator.limits.columns, model.layout.margins.start)
        for column, (limit, _, _) in columns:
            # A switch of pumps may starve a flow valve, as the replay then lowers its setting.
            if limit is OperatingLimit.VALVE_STARVED:
                changes = self._slopes[:, : self._modes, column]
                np.maximum(changes, 0.0, out=changes)
        damping = _damping(model.by_fill[:, :, :tanks], self._evaluator.system.times.hydraulic_step)
        choices = self._modes + model.by_position.shape[1]
        self._base = model.base[:, None, :tanks] @ damping
        self._by_choice = self._slopes[:, :choices, :tanks] @ damping
        self._by_fill = model.by_fill[:, :, :tanks] @ damping
        self._by_spill = model.by_spill[:, :, :tanks] + np.eye(tanks)  # into the other tanks

    def anchor(self, plan: CandidateSchedule, day: HydraulicSteps) -> None:
        """Correct the model so that it reproduces this plan's simulated day."""
        actual = self._lineariser.fill(day.tank_levels)
        ends = actual[hour_starts(day)]
        choices = self._choices(plan.running[:, None], plan.positions[:, None])
        away = (ends[:-1] - self.model.fill)[:, None]
        unbounded = (
            ends[:-1] + (self._base + choices @ self._by_choice + away @ self._by_fill)[:, 0]
        )
        is_full, is_empty = ends[1:] > FULL, ends[1:] < 1 - FULL
        spill = (unbounded - ends[1:]).clip(0) * is_full
        error = ends[1:] - unbounded + spill - (spill[:, None] @ self._by_spill)[:, 0]
        is_unreached = np.arange(1, HOURS + 1) * HOUR > day.time[-1]
        error[is_unreached] = 0.0
        # An empty tank would have fallen further, and that is the water to be made up.
        self._constant = self._base + np.where(is_empty, error.clip(max=0), error)[:, None]
        self._first_fill = ends[0]
        self._note_stalls(day, actual > FULL)
        self._anchor_tank_limits(day, ends, hourly_extreme(np.maximum, day, actual) > FULL)
        is_unsolved = np.isin(
            np.arange(HOURS), day.time[np.isin(day.warning, _UNSOLVED)] // HOUR % HOURS
        )
        self._unsolved = np.flatnonzero(is_unsolved), plan.running[is_unsolved][:, None]
        is_wild = is_empty.any(axis=1) | is_unsolved | is_unreached
        self._anchor_outputs(self._simulate(choices)[0], day, is_wild)

    def learn(self, day: HydraulicSteps) -> None:
        """Keep further from the floor of each tank that a proposed plan ran down to."""
        margins = self._evaluator.limits.level_margins(day.tank_levels)[:, : self._tanks]
        factors = np.where(margins.min(axis=0) < -TOLERANCE, 4.0, 0.7)
        self._floor_clearance = (self._floor_clearance * factors).clip(_CLEARANCE, _MOST_CLEARANCE)

    def _note_stalls(self, day: HydraulicSteps, is_full: Flags) -> None:
        """Blame each stalled pump on the full tank that it feeds most, if there is one."""
        limits, variables = self._evaluator.limits, self._evaluator.variables
        station_of = {
            variables.links[planned_index]: number
            for number, station in enumerate(variables.stations)
            for planned_index in station.planned_indices
        }
        is_solved = ~np.isin(day.warning, _UNSOLVED)[:, None]
        for row, column in np.argwhere((limits.margins(day) < -TOLERANCE) & is_solved):
            limit, link, _ = limits.columns[column]
            if limit is OperatingLimit.PUMP_STALLED and link in station_of:
                fed = self._feeds[station_of[link]]
                if (suspects := is_full[row] & (fed > 0.1 * fed.max(initial=0.0))).any():
                    self._stalls[station_of[link], (fed * suspects).argmax()] = 1.0

    def _anchor_tank_limits(self, day: HydraulicSteps, ends: Floats, filled: Flags) -> None:
        """Keep clear of each limit, except where the anchor itself safely comes closer."""
        model, limits = self.model, self._evaluator.limits
        floor, ceiling = self._lineariser.fill(limits.floor), self._lineariser.fill(limits.ceiling)
        lowest, fills = np.vstack([np.tile(floor, (HOURS - 1, 1)), ends[0]]), ends[1:]
        clearance = np.vstack(
            [np.tile(self._floor_clearance, (HOURS - 1, 1)), np.full_like(floor, _CLEARANCE)]
        )
        clear = (lowest + clearance).clip(max=ceiling)
        is_safe = limits.level_margins(day.tank_levels[hour_starts(day)[1:]]) >= -TOLERANCE
        is_safe = is_safe[:, : self._tanks]
        is_safe[-1] = day.tank_levels[-1] >= limits.initial - TOLERANCE
        self._lowest = np.where(is_safe, np.minimum(fills, clear), clear)[:, None] - _NEGLIGIBLE

        is_sound = (hourly_extreme(np.maximum, day, limits.violation(day)) == 0)[:, None]
        filled = filled | (fills > FULL)
        likely = model.may_shut.any(axis=0) & ~model.must_not_shut
        may_fill = np.where(filled, is_sound | model.may_shut, likely) & (ceiling > FULL)
        nearest = np.where(is_sound, fills + _NEGLIGIBLE, 0.0)
        self._highest = np.maximum(nearest, ceiling - _CLEARANCE)[:, None]
        self._must_not_fill = ~may_fill[:, None]
        self._safely_filled = (filled & is_sound)[:, None]

    def _anchor_outputs(self, features: Floats, day: HydraulicSteps, is_wild: Flags) -> None:
        """Choose each hour's tightest margins, and correct them, the power and the outflows.

        An hour `is_wild`, and is left uncorrected, if a tank ran dry or EPANET did not solve it.
        """
        model, layout, first = self.model, self.model.layout, self.model.layout.margins.start
        change = (features @ self._slopes)[:, 0]
        seen = np.where(is_wild[:, None], model.base + change, self._lineariser.observe(day))
        tightest = first + self._tightest(features[:, 0], seen[:, first:])
        columns = np.hstack([np.tile(np.arange(layout.plants.start, first), (HOURS, 1)), tightest])
        by_output = np.take_along_axis(self._slopes, columns[:, None], axis=2)
        by_rate = self._slopes[:, :, layout.rates] @ self._weights
        self._by_output = np.concatenate([by_rate[:, :, None], by_output], axis=2)
        self._outputs = np.take_along_axis(seen - change, columns, axis=1)[:, None]
        margins = np.take_along_axis(seen, tightest, axis=1)
        least = np.where(margins < -TOLERANCE, _MARGIN_CLEARANCE, margins - _NEGLIGIBLE)
        self._outputs[:, 0, first - layout.plants.start :] -= least.clip(max=_MARGIN_CLEARANCE)

    def _tightest(self, features: Floats, margins: Floats) -> Ints:
        """Hours × margins to watch, since a large network has too many to predict them all.

        Each mode, tank and setting is watched by the margin that it could bring lowest. Then come
        the margins that are negative now, and those that all changes together could bring lowest.
        """
        first, settings = self.model.layout.margins.start, self._by_choice.shape[1]
        risk = np.empty_like(margins)
        for hour, now in enumerate(margins):
            slopes = self._slopes[hour, : settings + self._tanks, first:]
            falls = -np.abs(slopes) * _REACH
            worst = now + falls[self._modes :].sum(axis=0)
            for modes in self._modes_by_group:
                falls[modes] = slopes[modes] - features[hour, modes] @ slopes[modes]
                worst += falls[modes].min(axis=0)
            tier = np.where(now < -TOLERANCE, 1, 2)
            tier[np.where(falls < -TOLERANCE, now + falls, np.inf).argmin(axis=1)] = 0
            risk[hour] = np.where(worst < 0, tier + 1 / (2 - worst.clip(max=0)), np.inf)
        most = _MOST_MARGINS + (risk < 1).sum(axis=1).max()
        count = min(most, np.isfinite(risk).sum(axis=1).max())
        return np.asarray(np.argsort(risk, axis=1, kind="stable")[:, :count])

    def _choices(self, running: Ints, positions: Floats) -> Floats:
        """A 1 for each group's mode, followed by how far each continuous setting has moved."""
        choices = np.zeros((HOURS, running.shape[1], self._by_choice.shape[1]))
        modes = (running @ self._places).astype(np.int64) + self._first_modes
        np.put_along_axis(choices, modes, 1.0, axis=2)
        choices[:, :, self._modes :] = positions - self.model.plan.positions[:, None]
        for column, station in self._speeds:
            choices[:, :, self._modes + column] *= running[:, :, station]
        return choices

    def _simulate(self, choices: Floats) -> tuple[Floats, Floats]:
        """What each hour's response depends on, and each tank's fill at its end, plus its spill."""
        fills = self._constant + choices @ self._by_choice
        away, spill = np.empty((2, *fills.shape))
        fill = self._first_fill[None]
        for hour, measured in enumerate(self.model.fill):
            away[hour] = fill - measured
            fills[hour] += fill + away[hour] @ self._by_fill[hour]
            np.maximum(fills[hour] - 1, 0.0, out=spill[hour])
            fills[hour] += spill[hour] @ self._by_spill[hour]
            fill = np.minimum(fills[hour], 1.0)
        return np.concatenate([choices, away, spill], axis=2), fills

    def predict(self, running: Ints, positions: Floats) -> Prediction:
        """The weighted objective of each plan, and how far it falls short of each kind of limit."""
        features, fills = self._simulate(self._choices(running, positions))
        changes = features @ self._by_output
        outputs = self._outputs + changes[:, :, 1:]
        plants = self.model.layout.power - self.model.layout.plants.start
        objective = changes[:, :, 0].sum(axis=0)
        objective += MOVE_PENALTY * np.abs(np.diff(positions, axis=0)).sum(axis=(0, 2))
        if peak_price := self._evaluator.objective_evaluator.peak_price:
            objective += self._weights[ENERGY] * peak_price * outputs[:, :, plants].max(axis=0)
        if self._weights[STEADINESS]:
            swing = np.abs(outputs[:, :, :plants] - outputs[:, :, :plants].mean(axis=0))
            objective += self._weights[STEADINESS] * swing.sum(axis=(0, 2)) / HOURS
        short = -np.einsum("hpm->hp", np.minimum(outputs[:, :, plants + 1 :], 0.0))
        low = np.maximum(self._lowest - fills, 0.0)
        # No slope says how to make EPANET converge, but any other choice of pumps may.
        hours, unsolved = self._unsolved
        short[hours] += (running[hours] == unsolved).all(axis=2)
        shortfalls = [
            low[:-1].max(axis=0) + low[-1],
            self._overfill(running, fills),
            np.log1p(short).sum(axis=0) * _FILL_PER_METRE,
            self._excess_starts(running) * _FILL_PER_START,
        ]
        return Prediction(objective, np.column_stack(shortfalls))

    def _overfill(self, running: Ints, fills: Floats) -> Floats:
        must_not_fill = self._must_not_fill
        if self._stalls.any():
            stalls = running @ self._stalls
            stalls[-1] += stalls[0]  # the instant at 24:00 runs on the first hour's settings
            must_not_fill = must_not_fill | ((stalls > 0) & ~self._safely_filled)
        excess = np.maximum(fills - self._highest, 0.0)
        return np.asarray((excess * must_not_fill).sum(axis=0))

    def _excess_starts(self, running: Ints) -> Floats:
        if np.isinf(self._budgets).all():
            return np.zeros(running.shape[1])
        starts = np.maximum(np.diff(running, axis=0), 0).sum(axis=0)
        return np.asarray(np.maximum(starts - self._budgets, 0.0).sum(axis=1))


def _damping(slopes: Floats, hydraulic_step: int) -> Floats:
    """Hours × tanks × tanks: turns the rates of filling at an hour's start into their means.

    EPANET holds flows for one step, so after k of n steps the rates are (I + slopes / n)ᵏ times
    the first.
    """
    steps = max(round(HOUR / hydraulic_step), 1)
    identity = np.broadcast_to(np.eye(slopes.shape[1]), slopes.shape)
    # A slope so steep that the level would overshoot is an artefact of the finite difference.
    divisor = np.abs(slopes).max(axis=2, keepdims=True, initial=steps)
    power, total = identity, np.zeros_like(slopes)
    for _ in range(steps):
        total += power
        power = power @ (identity + slopes / divisor)
    return total / steps
