"""What a plan may change, and how its choices become settings."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..epanet.codes import LinkType
from ..model.arrays import Floats, Ints
from ..model.network import ValveStatus
from ..model.operation import HOURS, OperatingRules
from .limits import first_given, link_rule, start_limit
from .system_arrays import SystemArrays

_VALVE_VELOCITY = 3.0  # m/s: bounds a flow valve that has no maximum of its own
_SHUT_COEFFICIENT = 1e5
_HEAD_RANGE = 50.0  # m
_DIGITS = 6


@dataclass(frozen=True, eq=False)
class CandidateSchedule:
    """A value of every decision variable in every hour."""

    running: Ints  # hours × stations: how many of its pumps run
    positions: Floats  # hours × continuous settings, each scaled from 0 to 1

    def equals(self, other: CandidateSchedule) -> bool:
        """Whether every value is the same in both."""
        return np.array_equal(self.running, other.running) and np.array_equal(
            self.positions, other.positions
        )


@dataclass(frozen=True)
class Station:
    """Identical pumps, of which only the number running matters, or else one switched pipe."""

    planned_indices: tuple[int, ...]
    speed: float
    max_starts: int | None  # of each pump

    @property
    def size(self) -> int:
        """How many pumps the station has."""
        return len(self.planned_indices)

    @property
    def start_budget(self) -> float:
        """The starts that all its pumps together may make in a day."""
        return math.inf if self.max_starts is None else self.max_starts * self.size


@dataclass(frozen=True)
class ContinuousSetting:
    """A pump's speed or a valve's setting, searched as a position from 0 to 1 in its range.

    The position is linear in the setting, but logarithmic in a loss coefficient.
    """

    planned_index: int
    kind: LinkType
    low: float
    high: float

    def setting(self, position: Floats) -> Floats:
        """The setting, in SI units, at each position."""
        if self.kind is LinkType.TCV:
            low, high = math.log1p(self.low), math.log1p(self.high)
            return np.asarray(np.expm1(low + (high - low) * position))
        return self.low + (self.high - self.low) * position

    def position(self, setting: Floats) -> Floats:
        """The position of each setting, clipped to the range."""
        ends, setting = np.array([self.low, self.high]), np.clip(setting, self.low, self.high)
        if self.kind is LinkType.TCV:
            ends, setting = np.log1p(ends), np.log1p(setting)
        return np.asarray((setting - ends[0]) / (ends[1] - ends[0] or 1.0))


@dataclass(frozen=True)
class DecisionVariables:
    """The planned links, as stations that switch and settings that vary continuously.

    A planned index counts within `links`, and is also a column of an array of settings.
    """

    links: tuple[int, ...]
    stations: tuple[Station, ...]
    continuous: tuple[ContinuousSetting, ...]

    def station_of(self, variable: ContinuousSetting) -> int | None:
        """The station of the pump that this is the speed of, or None for a valve's setting."""
        return next(
            (n for n, s in enumerate(self.stations) if variable.planned_index in s.planned_indices),
            None,
        )

    def representative_settings(self, running: Ints, positions: Floats) -> Floats:
        """The links' settings for rows of choices, always running each station's first pumps."""
        settings = np.ones((len(running), len(self.links)))
        for variable, position in zip(self.continuous, positions.T, strict=True):
            settings[:, variable.planned_index] = variable.setting(position)
        for station, count in zip(self.stations, running.T, strict=True):
            for rank, planned_index in enumerate(station.planned_indices):
                settings[:, planned_index] *= station.speed * (count > rank)
        return settings.round(_DIGITS)

    def settings(self, plan: CandidateSchedule) -> Floats:
        """Hours × planned links. A station's pumps take turns, which spreads its starts evenly."""
        settings = self.representative_settings(plan.running, plan.positions)
        for station, counts in zip(self.stations, plan.running.T, strict=True):
            if station.size == 1:
                continue
            idle, busy = deque(station.planned_indices), deque[int]()
            for hour in range(HOURS):
                while len(busy) < counts[hour]:
                    busy.append(idle.popleft())
                while len(busy) > counts[hour]:
                    idle.append(busy.popleft())
                settings[hour, list(idle)], settings[hour, list(busy)] = 0.0, station.speed
        return settings

    def excess_starts(self, plan: CandidateSchedule) -> float:
        """How many starts a plan makes beyond the stations' limits."""
        starts = np.diff(plan.running, axis=0).clip(0).sum(axis=0)
        return float((starts - [s.start_budget for s in self.stations]).clip(0).sum())

    def merged(self, groups: Sequence[Sequence[int]]) -> DecisionVariables:
        """The same variables, with each group of stations joined into one."""
        stations = []
        for group in groups:
            indices = tuple(
                planned_index for n in group for planned_index in self.stations[n].planned_indices
            )
            first = self.stations[group[0]]
            stations.append(Station(indices, first.speed, first.max_starts))
        return DecisionVariables(self.links, tuple(stations), self.continuous)


def speed_range(system: SystemArrays, rules: OperatingRules, link: int) -> tuple[float, float]:
    """A pump's lowest and highest relative speeds.

    It keeps the file's speed unless it is given a range, or its speed pattern shows one.
    """
    own = link_rule(system, rules, link)
    pump = system.model.network.pumps[int(np.searchsorted(system.pump_links, link))]
    pattern = system.model.speed_patterns.get(pump.id, ())
    shown = [speed for speed in pattern if speed > 0] or [pump.speed]
    lowest = first_given(own.min_speed, rules.min_speed)
    high = own.max_speed or (max(shown) if lowest is None else max(*shown, 1.0))
    return min(lowest or min(shown), high), high


def _valve_range(
    system: SystemArrays, rules: OperatingRules, link: int, seen: Floats
) -> list[float]:
    """A valve's range. By default a pressure valve never protects less than it does now."""
    own, kind = link_rule(system, rules, link), system.kinds[link]
    least, most = float(seen.min()), float(seen.max())
    low, high = {
        LinkType.PRV: (0.0, most or 2 * _HEAD_RANGE),
        LinkType.PSV: (least, most + _HEAD_RANGE),
        LinkType.PBV: (least, most + _HEAD_RANGE),
        LinkType.FCV: (0.0, max(most, _VALVE_VELOCITY * system.area[link])),
        LinkType.TCV: (0.0, max(most, _SHUT_COEFFICIENT)),
    }[kind]
    if own.max_setting is not None:
        low, high = min(low, own.max_setting), own.max_setting
    if own.min_setting is not None:
        low, high = own.min_setting, max(high, own.min_setting)
    return [low, high]


def list_decision_variables(
    system: SystemArrays, rules: OperatingRules, links: Sequence[int], valve_settings: Floats
) -> DecisionVariables:
    """Make a station of each planned pump or pipe, and a continuous setting of each range.

    `valve_settings` holds, by valve, the settings that the present operation goes through.
    """
    stations, continuous = [], []
    for planned_index, link in enumerate(links):
        kind, starts = system.kinds[link], start_limit(system, rules, link)
        if kind is LinkType.PIPE:
            stations.append(Station((planned_index,), 1.0, starts))
        elif kind is LinkType.PUMP:
            low, high = speed_range(system, rules, link)
            stations.append(Station((planned_index,), 1.0 if low < high else high, starts))
            if low < high:
                continuous.append(ContinuousSetting(planned_index, kind, low, high))
        else:
            number = int(np.searchsorted(system.valve_links, link))
            valve, seen = system.model.network.valves[number], valve_settings[:, number]
            declared = max(valve.setting, 0.0) if valve.status is ValveStatus.ACTIVE else 0.0
            seen = seen[seen > 0] if (seen > 0).any() else np.array([declared])
            continuous.append(
                ContinuousSetting(planned_index, kind, *_valve_range(system, rules, link, seen))
            )
    return DecisionVariables(tuple(links), tuple(stations), tuple(continuous))
