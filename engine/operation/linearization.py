"""A linear model of each hour, found by finite differences in EPANET around one plan.

An hour's response is a vector of everything that the optimiser needs from it: the filling of the
tanks, the objectives' rates, the plants' outflows, the power and the limits' margins.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import product

import numpy as np

from ..epanet.codes import LinkType
from ..epanet.extended_period import HydraulicSteps
from ..model.arrays import Flags, Floats, Ints
from ..model.operation import HOUR, HOURS
from .decision_variables import CandidateSchedule
from .limits import INACTIVE_MARGIN, TOLERANCE
from .objective_evaluator import OBJECTIVES, by_hour, hour_starts
from .schedule_evaluator import ScheduleEvaluator

FULL = 1 - 1e-3  # the fill above which a tank counts as full
_OFF_THE_LIMITS = 0.01  # of a tank's volume: EPANET shuts a tank that is full or empty
_FILL_STEP = 0.05
_POSITION_STEP = 0.004
_MOST_WORK = 1.5e6  # of one model: its solutions times the network's nodes and links
_FEWEST_HOURS = 3
_EVERY_HOUR = np.arange(HOURS)


@dataclass(frozen=True)
class ResponseIndex:
    """Where each quantity sits in a response. A tank's fill runs from 0 (empty) to 1 (full)."""

    filling: slice
    rates: slice
    plants: slice
    power: int
    margins: slice


@dataclass(frozen=True)
class StationGroup:
    """Stations that affect each other, and the effect of each combination (mode) of their pumps."""

    stations: tuple[int, ...]
    modes: Ints  # modes × stations: how many pumps run
    change: Floats  # hours × modes × response, from the plan's own mode


@dataclass(frozen=True)
class LinearDay:
    """Each hour's response, as `base` plus the changes for mode, fill, position and spill."""

    plan: CandidateSchedule
    layout: ResponseIndex
    fill: Floats  # hours × tanks: where the model was measured
    end_weight: float  # an hour's flows depend on its final fill by this weight, and else its first
    base: Floats  # hours × response
    by_fill: Floats  # hours × tanks × response
    by_position: Floats  # hours × continuous settings × response
    by_spill: Floats  # hours × tanks × response, for each unit of fill that a full tank refuses
    may_shut: Flags  # hours × tanks: being full breaks no limit
    must_not_shut: Flags  # being full breaks one; neither holds where the tank was not filling
    was_full: Flags
    groups: tuple[StationGroup, ...]


class Lineariser:
    """Builds a `LinearDay` by perturbing one quantity at a time."""

    def __init__(self, evaluator: ScheduleEvaluator, groups: Sequence[Sequence[int]]) -> None:
        """On a large network, a few hours are perturbed, and each stands for those around it."""
        self._evaluator = evaluator
        system, variables = evaluator.system, evaluator.variables
        modes = sum(math.prod(variables.stations[n].size + 1 for n in group) for group in groups)
        probes = modes + len(system.tanks) + len(variables.continuous)
        work = probes * (len(system.node_ids) + len(system.link_ids))
        self._hour_count = min(max(int(_MOST_WORK / work), _FEWEST_HOURS), HOURS)
        self._sources = _nearest_sampled(_EVERY_HOUR, self._hour_count)
        tanks = evaluator.system.tanks
        volumes = (evaluator.system.volume(n, tank.max_level) for n, tank in enumerate(tanks))
        self.capacity = np.array([max(float(volume), 1e-6) for volume in volumes])
        rates = len(tanks) + len(OBJECTIVES)
        power = rates + len(evaluator.objective_evaluator.plant_ids)
        self._layout = ResponseIndex(
            slice(0, len(tanks)),
            slice(len(tanks), rates),
            slice(rates, power),
            power,
            slice(power + 1, None),
        )
        self._end_weight = (1 - min(evaluator.system.times.hydraulic_step / HOUR, 1)) / 2

    def fill(self, levels: Floats) -> Floats:
        """Convert tank levels to shares of each tank's usable volume."""
        volumes = np.empty_like(levels)
        for tank in range(len(self.capacity)):
            volumes[..., tank] = self._evaluator.system.volume(tank, levels[..., tank])
        return np.asarray(volumes / self.capacity)

    def _levels(self, fill: Floats) -> Floats:
        levels = np.empty_like(fill)
        for n, (depths, volumes) in enumerate(self._evaluator.system.volume_curves):
            levels[:, n] = np.interp(fill[:, n] * self.capacity[n], volumes, depths)
        return levels

    def _respond(self, steps: HydraulicSteps) -> Floats:
        """The last margin stands for EPANET's warnings that no other margin explains."""
        objective_evaluator, limits = self._evaluator.objective_evaluator, self._evaluator.limits
        margins = limits.margins(steps)
        unexplained = limits.warned(steps) & (margins >= -TOLERANCE).all(axis=1)
        return np.column_stack(
            [
                steps.tank_inflow * HOUR / self.capacity,
                objective_evaluator.rates(steps),
                objective_evaluator.plant_outflow(steps),
                steps.power.sum(axis=1),
                margins,
                np.where(unexplained, -1.0, INACTIVE_MARGIN),
            ]
        )

    def _probe(self, fill: Floats, running: Ints, positions: Floats, sources: Ints) -> Floats:
        """The response at the start of each hour, by a solution of the hour that is its source."""
        simulator, settings = (
            self._evaluator.simulator,
            self._evaluator.variables.representative_settings(running, positions),
        )
        levels, (solved, rows) = self._levels(fill), np.unique(sources, return_inverse=True)
        with simulator.precisely():
            for hour in solved.tolist():
                simulator.instant(hour, levels[hour].tolist(), settings[hour].tolist())
        return self._respond(_spread(simulator.take_steps(), rows))

    def measure(
        self,
        plan: CandidateSchedule,
        day: HydraulicSteps,
        groups: Sequence[Sequence[int]],
        last: LinearDay | None,
    ) -> LinearDay:
        """Linearise around a plan and its simulated day.

        `groups` holds the stations that may switch. Where none may, only continuous settings have
        moved since the `last` model, and its slopes by tank level still serve.
        """
        actual = self.fill(day.tank_levels)
        ends = actual[hour_starts(day)]
        fill = ends[:-1] + self._end_weight * np.diff(ends, axis=0)
        fill = fill.clip(_OFF_THE_LIMITS, 1 - _OFF_THE_LIMITS)
        base = sampled = self._probe(fill, plan.running, plan.positions, _EVERY_HOUR)
        if self._hour_count < HOURS:
            sampled = self._probe(fill, plan.running, plan.positions, self._sources)
        highest = np.maximum(hourly_extreme(np.maximum, day, actual), ends[1:])
        was_full = highest > FULL
        by_spill, may_shut, must_not_shut = self._spills(plan, fill, base, was_full)
        lowest = np.minimum(hourly_extreme(np.minimum, day, actual), ends[1:])
        if last and not groups and np.array_equal(last.plan.running, plan.running):
            by_fill = last.by_fill
        else:
            by_fill = self._fill_slopes(plan, fill, sampled)
        return LinearDay(
            plan=plan,
            layout=self._layout,
            fill=fill,
            end_weight=self._end_weight,
            base=self._match_replay(
                base, day, np.asarray((was_full | (lowest < 1e-3)).any(axis=1))
            ),
            by_fill=by_fill,
            by_position=self._position_slopes(plan, fill, sampled),
            by_spill=by_spill,
            may_shut=may_shut,
            must_not_shut=must_not_shut,
            was_full=was_full,
            groups=tuple(self._group(plan, fill, sampled, tuple(group)) for group in groups),
        )

    def observe(self, day: HydraulicSteps) -> Floats:
        """Each hour's response in a simulated day: the least of each margin, and else the mean."""
        response, margins = self._respond(day), self._layout.margins
        seen = by_hour(day, response)
        seen[:, margins] = hourly_extreme(np.minimum, day, response[:, margins])
        # The instant at 24:00 runs on the first hour's settings.
        seen[0, margins] = np.minimum(seen[0, margins], response[-1, margins])
        return seen

    def _match_replay(self, base: Floats, day: HydraulicSteps, shut: Flags) -> Floats:
        """Make the model agree with the replay, in the hours when no tank was shut."""
        response, margins = self._respond(day), self._layout.margins
        seen = by_hour(day, response)
        seen[:, margins] = hourly_extreme(np.minimum, day, response[:, margins])
        # The instant at 24:00 runs on the first hour's settings.
        if not shut[-1] and response[-1, margins].min() > -INACTIVE_MARGIN / 2:
            seen[0, margins] = np.minimum(seen[0, margins], response[-1, margins])
        return np.where(shut[:, None], base, seen)

    def _fill_slopes(self, plan: CandidateSchedule, fill: Floats, base: Floats) -> Floats:
        slopes = np.zeros((HOURS, fill.shape[1], base.shape[1]))
        for tank in range(fill.shape[1]):
            step, moved = np.where(fill[:, tank] > 0.5, -_FILL_STEP, _FILL_STEP), fill.copy()
            moved[:, tank] += step
            slopes[:, tank] = self._slope(
                self._probe(moved, plan.running, plan.positions, self._sources), base, step
            )
        return slopes

    def _position_slopes(self, plan: CandidateSchedule, fill: Floats, base: Floats) -> Floats:
        slopes = np.zeros((HOURS, plan.positions.shape[1], base.shape[1]))
        for column, variable in enumerate(self._evaluator.variables.continuous):
            # Probe on the side where a valve surely acts and a pump surely delivers.
            step = np.full(
                HOURS,
                -_POSITION_STEP
                if variable.kind in (LinkType.FCV, LinkType.PRV)
                else _POSITION_STEP,
            )
            step[plan.positions[:, column] + step < 0] *= -1
            moved = plan.positions.copy()
            moved[:, column] += step
            response = self._probe(fill, plan.running, moved, self._sources)
            slopes[:, column] = self._slope(response, base, step)
        return slopes

    def _slope(self, moved: Floats, base: Floats, step: Floats) -> Floats:
        change = moved - base
        margins = change[:, self._layout.margins]
        margins[np.abs(margins) > INACTIVE_MARGIN / 6] = 0.0  # a jump, not a slope
        return np.asarray(change / step[self._sources, None])

    def _spills(
        self, plan: CandidateSchedule, fill: Floats, base: Floats, was_full: Flags
    ) -> tuple[Floats, Flags, Flags]:
        """Where the water goes that a full tank refuses, for the tanks that the replay filled."""
        layout, tanks = self._layout, fill.shape[1]
        spill = np.zeros((HOURS, tanks, base.shape[1]))
        may_shut, must_not_shut = np.zeros((2, HOURS, tanks), dtype=bool)
        for tank in np.flatnonzero(was_full.any(axis=0)):
            hours = _EVERY_HOUR if self._hour_count == HOURS else np.flatnonzero(was_full[:, tank])
            sources = _nearest_sampled(hours, self._hour_count)
            full = fill.copy()
            full[:, tank] = 1 - _OFF_THE_LIMITS
            before = self._probe(full, plan.running, plan.positions, sources)
            full[:, tank] = 1.0
            shut = self._probe(full, plan.running, plan.positions, sources)
            refused = before[:, tank] - shut[:, tank]
            works = (refused > 1e-4) & (shut[:, layout.margins] >= -TOLERANCE).all(axis=1)
            may_shut[:, tank], must_not_shut[:, tank] = works, (refused > 1e-4) & ~works
            part = slice(layout.margins.start)
            spill[works, tank, part] = (shut - before)[works, part] / refused[works, None]
        spill[:, range(tanks), range(tanks)] = -1.0
        return spill, may_shut, must_not_shut

    def _group(
        self, plan: CandidateSchedule, fill: Floats, base: Floats, stations: tuple[int, ...]
    ) -> StationGroup:
        sizes = [self._evaluator.variables.stations[n].size for n in stations]
        modes = np.array(list(product(*(range(size + 1) for size in sizes))), dtype=np.int64)
        change = np.zeros((HOURS, len(modes), base.shape[1]))
        for number, mode in enumerate(modes):
            running = plan.running.copy()
            running[:, stations] = mode
            differs = (running != plan.running).any(axis=1)[self._sources]
            if differs.any():
                response = self._probe(fill, running, plan.positions, self._sources)
                change[differs, number] = (response - base)[differs]
        # An hour's own mode may differ from that of its source.
        own = (modes == plan.running[:, None, list(stations)]).all(axis=2).argmax(axis=1)
        return StationGroup(stations, modes, change - change[_EVERY_HOUR, own][:, None])


def _nearest_sampled(hours: Ints, count: int) -> Ints:
    """For each hour of the day, the nearest of `count` that are spread evenly among `hours`."""
    sampled = hours[((np.arange(count) + 0.5) * len(hours) / count).astype(np.int64)]
    return np.asarray(sampled[np.abs(_EVERY_HOUR[:, None] - sampled).argmin(axis=1)])


def _spread(steps: HydraulicSteps, rows: Ints) -> HydraulicSteps:
    """A row for each hour, taken from `rows`, at that hour's own time and so its own prices."""
    by_row = {field.name for field in fields(steps)} - {"model", "recorded_links", "time"}
    values = {name: getattr(steps, name)[rows] for name in by_row}
    return replace(steps, time=_EVERY_HOUR * HOUR, **values)


def hourly_extreme(extreme: np.ufunc, day: HydraulicSteps, values: Floats) -> Floats:
    """The `np.minimum` or `np.maximum` of a day's rows in each hour."""
    return np.asarray(extreme.reduceat(values, hour_starts(day), axis=0)[:HOURS])
