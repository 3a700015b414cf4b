"""Runs of an open EPANET project: a whole day, one hour from given levels, or one instant."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..epanet.bulk_values import BulkValues
from ..epanet.codes import LinkValue, NodeValue
from ..epanet.reader.opened import Time
from ..epanet.steady_state import RESET_FLOWS
from ..epanet.toolkit import Project, library
from ..model.arrays import Floats, Ints
from ..model.operation import HOUR, HOURS
from .budget import Budget
from .system import Kind, System

CHATTER = 99  # beside EPANET's warning codes: an hour that a full or empty tank cuts to shreds
_MOST_STEPS = 40
_POWER = 13
_CLOCK = 11
_UNBALANCED_OPTION, _EXTRA_TRIALS = 14, 10.0
_INSIDE = 1e-8  # EPANET refuses a level that rounding puts outside the tank


@dataclass(frozen=True)
class Steps:
    """One row for each hydraulic solution. Columns follow the system's own orders."""

    time: Ints
    hours: Floats  # how long each lasts
    warning: Ints
    head: Floats  # by node
    tank_inflow: Floats
    reservoir_outflow: Floats
    flow: Floats  # by metered link: pumps, then valves, then the pipes asked for
    setting: Floats  # pumps, then valves
    power: Floats  # kW, by pump


class Simulator:
    """Each run adds rows to a log, which `take` turns into arrays. Arguments are in SI units."""

    def __init__(
        self,
        project: Project,
        system: System,
        budget: Budget,
        planned: Sequence[int] = (),
        pipes: Sequence[int] = (),
        switched: Sequence[int] = (),
    ) -> None:
        """`planned` links take settings, `pipes` are metered, and controls switch `switched`."""
        self._system, self._budget = system, budget
        self._epanet, self._handle = library(), project.handle
        self._planned = [(link + 1, self._lever_code(link)) for link in planned]
        self._setting_units = system.setting_unit[list(planned)].tolist()
        self._switched = [link + 1 for link in switched]
        self._devices = np.concatenate([system.pump_links, system.valve_links])
        self.metered = np.concatenate([self._devices, np.array(pipes, dtype=np.int64)])
        self._tanks = [
            (tank.node + 1, tank.min_level + _INSIDE, tank.max_level - _INSIDE)
            for tank in system.tanks
        ]
        self._bottoms = system.elevation[system.tank_nodes].tolist()
        self._fit_gauges(project, switched)
        self._rows: list[bytes] = []
        self._marks: list[tuple[int, int, int]] = []
        self._long = ctypes.c_long()
        self._long_place = ctypes.byref(self._long)
        self._step = system.times[Time.HYDRAULIC_STEP]
        project.call("setstatusreport", 0)
        project.call("setreport", b"MESSAGES NO")
        # A file may say to stop when unbalanced. Go on: the warning fails the plan all the same.
        project.call("setoption", _UNBALANCED_OPTION, _EXTRA_TRIALS)
        for number in (system.pump_links + 1).tolist():
            # A pump that the file shuts keeps its speed, and would be read as running.
            if not project.get_float("getlinkvalue", number, LinkValue.INITIAL_STATUS):
                project.call("setlinkvalue", number, LinkValue.INITIAL_SETTING, 0.0)
        project.call("openH")
        project.call("initH", RESET_FLOWS)
        self.initial_statuses = self._statuses.raw()
        self._hourly_statuses = [self.initial_statuses] * (HOURS + 1)

    def _lever_code(self, link: int) -> int:
        return int(LinkValue.STATUS if self._system.kinds[link] is Kind.PIPE else LinkValue.SETTING)

    def _fit_gauges(self, project: Project, switched: Sequence[int]) -> None:
        system = self._system

        def gauges(function: str, *groups: tuple[Iterable[int], int]) -> BulkValues:
            return BulkValues(
                project, function, *(([n + 1 for n in ns], code) for ns, code in groups)
            )

        self._nodes = gauges(
            "getnodevalue",
            (range(len(system.node_ids)), NodeValue.HEAD),
            (system.tank_nodes, NodeValue.DEMAND),
            (system.reservoirs, NodeValue.DEMAND),
        )
        self._links = gauges(
            "getlinkvalue", (self.metered, LinkValue.FLOW), (self._devices, LinkValue.SETTING)
        )
        self._powers = gauges("getlinkvalue", (system.pump_links, _POWER))
        self._levels = gauges("getnodevalue", (system.tank_nodes, NodeValue.HEAD))
        self._statuses = gauges("getlinkvalue", (switched, LinkValue.STATUS))

    def day(self, settings: Floats | None = None) -> Steps:
        """Replay 24 hours and the instant after, when the plan begins again."""
        self._rows, self._marks = [], []
        self._set_levels([tank.initial for tank in self._system.tanks])
        self._epanet.EN_initH(self._handle, RESET_FLOWS)
        now = 0
        while True:
            self._budget.clock.check()
            if settings is not None and now % HOUR == 0:
                self._set_levers(settings[now // HOUR % HOURS].tolist())
                self._hourly_statuses[now // HOUR] = self._statuses.raw()
            lasts = self._solve(now, advance=now < HOURS * HOUR)
            if not lasts:
                return self.take()
            now += lasts

    def instant(self, hour: int, levels: Sequence[float], settings: Sequence[float]) -> None:
        """Links that controls switch begin as they did in that hour of the last whole day."""
        self._prepare(hour, levels, self._hourly_statuses[hour], settings)
        self._solve(hour * HOUR, advance=False)

    def hour(
        self, hour: int, levels: Sequence[float], statuses: bytes, settings: Sequence[float]
    ) -> tuple[int, list[float], bytes]:
        """Returns the number of rows logged, and the levels and statuses an hour later."""
        self._prepare(hour, levels, statuses, settings)
        now, end, steps = hour * HOUR, (hour + 1) * HOUR, 0
        while now < end:
            # EPANET keeps to the hour by its report clock, which a jump in time leaves behind.
            if is_short := end - now < self._step:
                self._set_time(Time.HYDRAULIC_STEP, end - now)
            lasts = self._solve(now, advance=True)
            if is_short:
                self._set_time(Time.HYDRAULIC_STEP, self._step)
            steps += 1
            if not lasts or steps > _MOST_STEPS + HOUR // self._step:
                self._marks[-1] = (now, end - now, CHATTER)
                break
            now += lasts
        unit, heads = self._system.length_unit, memoryview(self._levels.raw()).cast("d")
        after = [head * unit - bottom for head, bottom in zip(heads, self._bottoms, strict=True)]
        return steps, after, self._statuses.raw() if self._switched else b""

    def take(self) -> Steps:
        system = self._system
        marks = np.array(self._marks, dtype=np.int64)
        table = np.nan_to_num(np.frombuffer(b"".join(self._rows)).reshape(len(marks), -1))
        self._rows, self._marks = [], []
        groups = (system.node_ids, system.tanks, system.reservoirs, self.metered, self._devices)
        edges = np.cumsum([len(group) for group in groups])
        head, tanks, reservoirs, flow, setting, power = np.split(table, edges, axis=1)
        return Steps(
            time=marks[:, 0],
            hours=marks[:, 1] / HOUR,
            warning=marks[:, 2],
            head=head * system.length_unit,
            tank_inflow=tanks * system.flow_unit,
            reservoir_outflow=-reservoirs * system.flow_unit,
            flow=flow * system.flow_unit,
            setting=setting * system.setting_unit[self._devices],
            power=power,
        )

    def _prepare(
        self, hour: int, levels: Sequence[float], statuses: bytes, settings: Sequence[float]
    ) -> None:
        self._budget.clock.check()
        if self._marks and self._marks[-1][2]:
            # Flows left by a failed solution are a poor start for the next.
            self._epanet.EN_initH(self._handle, RESET_FLOWS)
        self._set_time(_CLOCK, hour * HOUR)
        self._set_levels(levels)
        self._set_levers(settings)
        for number, status in zip(self._switched, memoryview(statuses).cast("d"), strict=True):
            self._set_link(number, LinkValue.STATUS, status)

    def _solve(self, now: int, advance: bool) -> int:
        warning = self._epanet.EN_runH(self._handle, self._long_place)
        row = self._nodes.raw() + self._links.raw()
        lasts = 0
        if advance:
            self._epanet.EN_nextH(self._handle, self._long_place)
            lasts = self._long.value
        # EPANET prices a step once it has moved the tanks, so read the power then too.
        self._rows.append(row + self._powers.raw())
        self._marks.append((now, lasts, warning))
        return lasts

    def _set_levels(self, levels: Sequence[float]) -> None:
        unit = self._system.length_unit
        for (number, low, high), level in zip(self._tanks, levels, strict=True):
            value = ctypes.c_double(
                (low if level < low else high if level > high else level) / unit
            )
            self._epanet.EN_setnodevalue(self._handle, number, NodeValue.TANK_LEVEL, value)

    def _set_levers(self, settings: Sequence[float]) -> None:
        for (number, code), unit, setting in zip(
            self._planned, self._setting_units, settings, strict=True
        ):
            self._set_link(number, code, setting / unit)

    def _set_link(self, number: int, code: int, value: float) -> None:
        self._epanet.EN_setlinkvalue(self._handle, number, code, ctypes.c_double(value))

    def _set_time(self, what: int, seconds: int) -> None:
        self._epanet.EN_settimeparam(self._handle, what, ctypes.c_long(seconds))
