"""What planning needs to know of an open EPANET file, in SI units."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..epanet.codes import LinkValue, NodeValue
from ..epanet.reader.opened import Count, OpenedFile, Setting, Time
from ..model.arrays import Floats, Ints
from ..model.operation import HOUR, HOURS

_JUNCTION, _RESERVOIR, _TANK = 0, 1, 2
_TANK_DIAMETER, _VOLUME_CURVE, _MIN_LEVEL, _MAX_LEVEL, _CAN_OVERFLOW = 17, 19, 20, 21, 26
_SPEED_PATTERN, _HEAD_CURVE, _PRICE, _PRICE_PATTERN = 15, 19, 21, 22
_GLOBAL_PRICE, _GLOBAL_PATTERN, _DEMAND_CHARGE = 9, 10, 11


class Kind(IntEnum):
    CHECK_VALVE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8


@dataclass(frozen=True)
class Tank:
    node: int
    initial: float
    min_level: float
    max_level: float
    levels: Floats
    volumes: Floats  # at `levels`, above the minimum level
    overflows: bool

    def volume(self, level: Floats | float) -> Floats:
        return np.asarray(np.interp(level, self.levels, self.volumes))


@dataclass(frozen=True)
class Pump:
    """The shut-off head and run-out flow are at full speed, and inf for a constant power."""

    link: int
    shut_off: float
    run_out: float
    prices: Floats  # of a kWh, by pattern period
    speeds: Floats  # its speed pattern; empty without one


class System:
    """Nodes and links are numbered from 0, in EPANET's order."""

    def __init__(
        self, file: OpenedFile, node_ids: Mapping[str, str], link_ids: Mapping[str, str]
    ) -> None:
        """The mappings give the user's id for each name in the file that is not that id."""
        self.node_names, self.link_names = file.node_ids[1:], file.link_ids[1:]
        self.node_ids = tuple(node_ids.get(name, name) for name in self.node_names)
        self.link_ids = tuple(link_ids.get(name, name) for name in self.link_names)
        self.flow_unit, self.length_unit = file.units.flow / 1000, file.units.length
        self.times = {what: file.time(what) for what in Time}
        patterns = (file.pattern(n) or [1.0] for n in file.indices(Count.PATTERNS))
        self._patterns = [np.ones(1), *map(np.array, patterns)]
        self.demand_charge = file.get_float("getoption", _DEMAND_CHARGE)
        self._read_nodes(file)
        self._read_links(file)

    def _read_nodes(self, file: OpenedFile) -> None:
        numbers = file.indices(Count.NODES)
        self.elevation = file.node_values(numbers, NodeValue.ELEVATION) * self.length_unit
        kinds = np.array([file.get_int("getnodetype", n) for n in numbers])
        self.junctions = np.flatnonzero(kinds == _JUNCTION)
        self.reservoirs = np.flatnonzero(kinds == _RESERVOIR)
        self.tanks = [self._tank(file, int(node)) for node in np.flatnonzero(kinds == _TANK)]
        self.tank_nodes = np.array([tank.node for tank in self.tanks], dtype=np.int64)
        periods = self.period(np.arange(0, HOURS * HOUR, 60))
        means = [float(pattern[periods % len(pattern)].mean()) for pattern in self._patterns]
        self.draws = np.zeros(len(numbers), dtype=bool)
        drawn = 0.0
        for node in self.junctions.tolist():
            demands = file.demands(node + 1)
            self.draws[node] = any(base > 0 for base, _ in demands)
            drawn += sum(max(base * means[pattern], 0.0) for base, pattern in demands)
        self.mean_demand = drawn * self.flow_unit * file.setting(Setting.DEMAND_MULTIPLIER)

    def _tank(self, file: OpenedFile, node: int) -> Tank:
        unit = self.length_unit
        initial, low, high, diameter = (
            file.node(node + 1, what) * unit
            for what in (NodeValue.TANK_LEVEL, _MIN_LEVEL, _MAX_LEVEL, _TANK_DIAMETER)
        )
        if curve := int(file.node(node + 1, _VOLUME_CURVE)):
            levels, volumes = np.array(file.curve(curve, unit, unit**3)).T
        else:
            levels = np.array([low, high])
            volumes = levels * math.pi / 4 * diameter**2
        volumes = volumes - np.interp(low, levels, volumes)
        overflows = bool(file.node(node + 1, _CAN_OVERFLOW))
        return Tank(node, initial, low, high, levels, volumes, overflows)

    def _read_links(self, file: OpenedFile) -> None:
        numbers = file.indices(Count.LINKS)
        self.kinds = [Kind(file.get_int("getlinktype", n)) for n in numbers]
        self.ends = np.array([_ends(file, n) for n in numbers], dtype=np.int64).reshape(-1, 2)
        diameter = file.link_values(numbers, LinkValue.DIAMETER) * file.units.diameter / 1000
        self.area = np.where(diameter > 0, math.pi / 4 * diameter**2, np.inf)
        units = {Kind.FCV: self.flow_unit}
        units |= dict.fromkeys((Kind.PRV, Kind.PSV, Kind.PBV), file.units.pressure)
        self.setting_unit = np.array([units.get(kind, 1.0) for kind in self.kinds])
        self.setting = file.link_values(numbers, LinkValue.INITIAL_SETTING) * self.setting_unit
        self.pumps = [self._pump(file, n) for n, kind in enumerate(self.kinds) if kind is Kind.PUMP]
        self.pump_links = np.array([pump.link for pump in self.pumps], dtype=np.int64)
        self.valve_links = np.flatnonzero(np.array(self.kinds) > Kind.PUMP)

    def _pump(self, file: OpenedFile, link: int) -> Pump:
        price = file.link(link + 1, _PRICE) or file.get_float("getoption", _GLOBAL_PRICE)
        tariff = file.link(link + 1, _PRICE_PATTERN) or file.get_float("getoption", _GLOBAL_PATTERN)
        shut_off = run_out = math.inf
        if curve := int(file.link(link + 1, _HEAD_CURVE)):
            points = np.array(file.curve(curve, self.flow_unit, self.length_unit))
            shut_off, run_out = _curve_ends(points[:, 0], points[:, 1])
        pattern = int(file.link(link + 1, _SPEED_PATTERN))
        speeds = self._patterns[pattern] if pattern else np.zeros(0)
        return Pump(link, shut_off, run_out, price * self._patterns[int(tariff)], speeds)

    def period(self, time: Ints) -> Ints:
        return (time + self.times[Time.PATTERN_START]) // self.times[Time.PATTERN_STEP]

    @property
    def has_tariff(self) -> bool:
        return any(pump.prices.any() for pump in self.pumps)


def _ends(file: OpenedFile, number: int) -> tuple[int, int]:
    start, end = ctypes.c_int(), ctypes.c_int()
    file.call("getlinknodes", number, ctypes.byref(start), ctypes.byref(end))
    return start.value - 1, end.value - 1


def _curve_ends(flow: Floats, head: Floats) -> tuple[float, float]:
    """The head and the flow past which EPANET warns, for each of its three kinds of curve."""
    if len(flow) == 1:
        return 4 / 3 * head[0], 2 * flow[0]
    if len(flow) == 3 and flow[0] == 0:
        drop = head[0] - head
        exponent = math.log(drop[2] / drop[1]) / math.log(flow[2] / flow[1])
        return head[0], flow[1] * (head[0] / drop[1]) ** (1 / exponent)
    return head[0], flow[-1]
