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
from .system import SystemArrays

_VALVE_VELOCITY = 3.0  # m/s: bounds a flow valve that has no maximum of its own
_SHUT_COEFFICIENT = 1e5
_HEAD_RANGE = 50.0  # m
_DIGITS = 6


@dataclass(frozen=True, eq=False)
class CandidateSchedule:
    running: Ints  # hours × stations: how many of its pumps run
    dials: Floats  # hours × dials, each from 0 to 1

    def is_like(self, other: CandidateSchedule) -> bool:
        return np.array_equal(self.running, other.running) and np.array_equal(
            self.dials, other.dials
        )


@dataclass(frozen=True)
class Station:
    """Pumps that are alike in every way, so that only how many run matters; or a switched pipe."""

    levers: tuple[int, ...]
    speed: float
    max_starts: int | None  # of each pump

    @property
    def start_budget(self) -> float:
        return math.inf if self.max_starts is None else self.max_starts * len(self.levers)


@dataclass(frozen=True)
class ContinuousSetting:
    """A speed or a valve setting. A loss coefficient moves on a logarithmic scale."""

    lever: int
    kind: LinkType
    low: float
    high: float

    def setting(self, position: Floats) -> Floats:
        if self.kind is LinkType.TCV:
            low, high = math.log1p(self.low), math.log1p(self.high)
            return np.asarray(np.expm1(low + (high - low) * position))
        return self.low + (self.high - self.low) * position

    def position(self, setting: Floats) -> Floats:
        ends, setting = np.array([self.low, self.high]), np.clip(setting, self.low, self.high)
        if self.kind is LinkType.TCV:
            ends, setting = np.log1p(ends), np.log1p(setting)
        return np.asarray((setting - ends[0]) / (ends[1] - ends[0] or 1.0))


@dataclass(frozen=True)
class DecisionVariables:
    """A lever is a position in `links`."""

    links: tuple[int, ...]
    stations: tuple[Station, ...]
    dials: tuple[ContinuousSetting, ...]

    def station_of(self, dial: ContinuousSetting) -> int | None:
        return next((n for n, s in enumerate(self.stations) if dial.lever in s.levers), None)

    def alike(self, running: Ints, dials: Floats) -> Floats:
        """Settings for rows of choices, with each station's first pumps standing for any."""
        settings = np.ones((len(running), len(self.links)))
        for dial, position in zip(self.dials, dials.T, strict=True):
            settings[:, dial.lever] = dial.setting(position)
        for station, count in zip(self.stations, running.T, strict=True):
            for rank, lever in enumerate(station.levers):
                settings[:, lever] *= station.speed * (count > rank)
        return settings.round(_DIGITS)

    def settings(self, plan: CandidateSchedule) -> Floats:
        """Hours × levers. A station's pumps take turns, which spreads its starts evenly."""
        settings = self.alike(plan.running, plan.dials)
        for station, counts in zip(self.stations, plan.running.T, strict=True):
            if len(station.levers) == 1:
                continue
            idle, busy = deque(station.levers), deque[int]()
            for hour in range(HOURS):
                while len(busy) < counts[hour]:
                    busy.append(idle.popleft())
                while len(busy) > counts[hour]:
                    idle.append(busy.popleft())
                settings[hour, list(idle)], settings[hour, list(busy)] = 0.0, station.speed
        return settings

    def excess_starts(self, plan: CandidateSchedule) -> float:
        starts = np.diff(plan.running, axis=0).clip(0).sum(axis=0)
        return float((starts - [s.start_budget for s in self.stations]).clip(0).sum())

    def merged(self, groups: Sequence[Sequence[int]]) -> DecisionVariables:
        """The same levers, with each group of stations as one."""
        stations = []
        for group in groups:
            levers = tuple(lever for n in group for lever in self.stations[n].levers)
            first = self.stations[group[0]]
            stations.append(Station(levers, first.speed, first.max_starts))
        return DecisionVariables(self.links, tuple(stations), self.dials)


def speed_range(system: SystemArrays, rules: OperatingRules, link: int) -> tuple[float, float]:
    """A pump keeps the file's speed unless it is given a range, or its pattern shows one."""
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
    """With no range given, a pressure valve never protects less than the file has it do."""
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
    """`valve_settings` holds, by valve, the settings that the present operation goes through."""
    stations, dials = [], []
    for lever, link in enumerate(links):
        kind, starts = system.kinds[link], start_limit(system, rules, link)
        if kind is LinkType.PIPE:
            stations.append(Station((lever,), 1.0, starts))
        elif kind is LinkType.PUMP:
            low, high = speed_range(system, rules, link)
            stations.append(Station((lever,), 1.0 if low < high else high, starts))
            if low < high:
                dials.append(ContinuousSetting(lever, kind, low, high))
        else:
            number = int(np.searchsorted(system.valve_links, link))
            valve, seen = system.model.network.valves[number], valve_settings[:, number]
            declared = max(valve.setting, 0.0) if valve.status is ValveStatus.ACTIVE else 0.0
            seen = seen[seen > 0] if (seen > 0).any() else np.array([declared])
            dials.append(ContinuousSetting(lever, kind, *_valve_range(system, rules, link, seen)))
    return DecisionVariables(tuple(links), tuple(stations), tuple(dials))
