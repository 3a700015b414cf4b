"""Extended-period simulation: a model run through time in EPANET, with every step recorded."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.network import NodeKind
from ..model.operation import HOUR
from ..model.progress import Progress
from ..optimize.deadline import Deadline
from .bulk_values import BulkValues
from .codes import (
    AnalysisOption,
    InitialFlows,
    LinkType,
    LinkValue,
    NodeValue,
    StatusReport,
    TimeParameter,
    WarningCode,
)
from .extended_model import ExtendedPeriodModel
from .inp.document import InpDocument
from .reader.opened import open_document
from .reader.time_data import read_extended_model
from .toolkit import Project, library

# Our own warning, beside EPANET's: a full or empty tank kept opening and closing its links.
TOO_MANY_STEPS = 99
_MOST_EXTRA_STEPS = 40  # in one interval, beyond those that the hydraulic time step asks for
_EXTRA_TRIALS = 10.0
_LEVEL_CLEARANCE = 1e-8  # m: EPANET refuses a level that rounding puts outside the tank


@dataclass(frozen=True)
class HydraulicSteps:
    """The results of a simulation, with one row for each hydraulic solution.

    Heads are in m and flows in m³/s. Columns follow the model's own orders.
    """

    model: ExtendedPeriodModel
    recorded_links: Ints  # the pumps, then the valves, then the pipes that were asked for
    time: Ints  # s
    hours: Floats  # how long each solution lasts
    warning: Ints  # a `WarningCode`, or `TOO_MANY_STEPS`
    head: Floats  # by node
    tank_inflow: Floats
    reservoir_outflow: Floats
    flow: Floats  # by recorded link
    setting: Floats  # of the pumps, then of the valves
    power: Floats  # kW, by pump; 0 in a step that did not balance, which is never priced
    is_open: Flags  # by link whose status was asked for

    @property
    def is_unbalanced(self) -> Flags:
        """Which rows are no solution, so that their heads and flows mean nothing."""
        return np.asarray(self.warning == WarningCode.UNBALANCED)

    @property
    def pressure(self) -> Floats:
        """The pressure head at each node, in m."""
        return np.asarray(self.head - self.model.elevations)

    @property
    def tank_levels(self) -> Floats:
        """The depth of water in each tank, in m."""
        tanks = self.model.tank_nodes
        return np.asarray(self.head[:, tanks] - self.model.elevations[tanks])

    @property
    def pump_flow(self) -> Floats:
        return self.flow[:, : len(self.model.pump_links)]

    @property
    def pump_speed(self) -> Floats:
        """Each pump's speed relative to that of its curve, and 0 while it is off."""
        return self.setting[:, : len(self.model.pump_links)]

    @property
    def valve_flow(self) -> Floats:
        return self.flow[:, len(self.model.pump_links) : self.setting.shape[1]]

    @property
    def valve_setting(self) -> Floats:
        """Each valve's setting in SI units, and 0 while it is held open or closed."""
        return self.setting[:, len(self.model.pump_links) :]

    def head_drop(self, links: Ints) -> Floats:
        """The head at the start of each of these links, less the head at its end, in m."""
        ends = self.model.link_ends[links]
        return np.asarray(self.head[:, ends[:, 0]] - self.head[:, ends[:, 1]])


def simulate_extended_period(
    document: InpDocument, progress: Progress | None = None, retries: int = 0
) -> HydraulicSteps:
    """Run a file for its whole duration under its own controls, recording every node and link."""
    with open_document(document) as file:
        model = read_extended_model(file, progress)
        pipes = range(len(model.network.pipes))
        deadline = Deadline(None, progress)
        return ExtendedPeriodSimulator(file, model, deadline, pipes, retries=retries).run()


class ExtendedPeriodSimulator:
    """Runs an open model again and again: whole, for an interval, or at one instant.

    Each solution adds a row to a record, which `take_steps` turns into arrays. Arguments are in
    SI units, and nodes and links go by their position in the model's network. The toolkit is
    called directly, because a search makes millions of these calls.
    """

    def __init__(
        self,
        project: Project,
        model: ExtendedPeriodModel,
        deadline: Deadline,
        pipes: Sequence[int] = (),
        switched: Sequence[int] = (),
        retries: int = 0,
    ) -> None:
        """The flows of pumps, valves and `pipes` are recorded, and the statuses of `switched`.

        A step that does not balance is solved again up to `retries` times, from where it stopped.
        """
        self._retries = retries
        self._project, self._model, self._deadline = project, model, deadline
        self._epanet, self._handle = library(), project.handle
        self._length_unit, self._flow_unit = model.units.length, model.units.flow / 1000
        self._hydraulic_step = model.times.hydraulic_step
        self._reservoirs = model.nodes_of(NodeKind.RESERVOIR)
        self._devices = np.concatenate([model.pump_links, model.valve_links])
        self.recorded_links = np.concatenate([self._devices, np.array(pipes, dtype=np.int64)])
        self._level_ranges = [
            (node + 1, tank.min_level + _LEVEL_CLEARANCE, tank.max_level - _LEVEL_CLEARANCE)
            for node, tank in zip(model.tank_nodes.tolist(), model.storages, strict=True)
        ]
        self._tank_bottoms = model.elevations[model.tank_nodes].tolist()
        self._setting_units = model.setting_units.tolist()
        self._setting_codes = [
            int(LinkValue.STATUS if kind is LinkType.PIPE else LinkValue.SETTING)
            for kind in model.link_types
        ]
        self._node_values = self._reader(
            "getnodevalue",
            (range(len(model.network.nodes)), NodeValue.HEAD),
            (model.tank_nodes, NodeValue.DEMAND),
            (self._reservoirs, NodeValue.DEMAND),
        )
        self._link_values = self._reader(
            "getlinkvalue",
            (self.recorded_links, LinkValue.FLOW),
            (self._devices, LinkValue.SETTING),
            (switched, LinkValue.STATUS),
        )
        self._switched = switched
        self._powers = self._reader("getlinkvalue", (model.pump_links, LinkValue.ENERGY))
        self._tank_heads = self._reader("getnodevalue", (model.tank_nodes, NodeValue.HEAD))
        self._rows: list[bytes] = []
        self._row_labels: list[tuple[int, int, int]] = []  # time, duration and warning
        self._seconds = ctypes.c_long()
        self._seconds_pointer = ctypes.byref(self._seconds)
        self._open_hydraulics()

    def _reader(self, function: str, *groups: tuple[Iterable[int], int]) -> BulkValues:
        numbered = (([n + 1 for n in positions], code) for positions, code in groups)
        return BulkValues(self._project, function, *numbered)

    def _open_hydraulics(self) -> None:
        project = self._project
        project.call("setstatusreport", StatusReport.NONE)
        project.call("setreport", b"MESSAGES NO")
        # A file may say to stop when unbalanced. Go on, since the warning is recorded anyway.
        project.call("setoption", AnalysisOption.UNBALANCED, _EXTRA_TRIALS)
        for number in (self._model.pump_links + 1).tolist():
            # A pump that the file shuts keeps its speed, and would be read as running.
            if not project.get_float("getlinkvalue", number, LinkValue.INITIAL_STATUS):
                project.call("setlinkvalue", number, LinkValue.INITIAL_SETTING, 0.0)
        project.call("openH")
        project.call("initH", InitialFlows.RESET)

    def compile_reads(self) -> None:
        """Read each step's values by a kernel, which pays where a model is run many times."""
        self._node_values.compile()
        self._link_values.compile()

    def run(self, before_step: Callable[[int], bool | None] | None = None) -> HydraulicSteps:
        """Simulate the model's whole duration, including its last instant.

        `before_step` is called with the time of each step, and may change settings. If it
        returns true, that step is the last.
        """
        self._rows, self._row_labels = [], []
        self._set_levels(self._model.initial_tank_levels.tolist())
        self._epanet.EN_initH(self._handle, InitialFlows.RESET)
        now, end = 0, self._model.times.duration
        while True:
            self._deadline.check()
            is_last = before_step and before_step(now)
            duration = self.solve_step(now, advance=now < end and not is_last)
            if not duration:
                return self.take_steps()
            now += duration

    def jump_to(self, time: int, levels: Sequence[float]) -> None:
        """Set the simulation's time and its tank levels, for the next step or interval."""
        self._deadline.check()
        if self._row_labels and self._row_labels[-1][2]:
            # Flows left by a solution with a warning are a poor start for the next.
            self._epanet.EN_initH(self._handle, InitialFlows.RESET)
        self._set_time(TimeParameter.ELAPSED, time)
        self._set_levels(levels)

    def solve_step(self, now: int, advance: bool) -> int:
        """Record the solution at the present time. With `advance`, move on to the next event.

        Returns the seconds moved, which are 0 at the end of the simulation.
        """
        warning = self._epanet.EN_runH(self._handle, self._seconds_pointer)
        if warning:
            warning = self._after_retries(warning)
        row = self._node_values.raw() + self._link_values.raw()
        duration = 0
        if advance:
            self._epanet.EN_nextH(self._handle, self._seconds_pointer)
            duration = self._seconds.value
        # EPANET prices a step once it has moved the tanks, so read the power then too.
        self._rows.append(row + self._powers.raw())
        self._row_labels.append((now, duration, warning))
        return duration

    def _after_retries(self, code: int) -> int:
        warning = self._project.checked_warning(code)
        for _ in range(self._retries):
            if warning == WarningCode.UNBALANCED:
                code = self._epanet.EN_runH(self._handle, self._seconds_pointer)
                warning = self._project.checked_warning(code)
        return warning

    def run_interval(self, start: int, end: int) -> int:
        """Simulate from `start`, the present time, to `end`. Returns how many rows were added."""
        now, count, step = start, 0, self._hydraulic_step
        while now < end:
            # EPANET would stop on time by its report clock, but a jump leaves that clock behind.
            if is_short := end - now < step:
                self._set_time(TimeParameter.HYDRAULIC_STEP, end - now)
            duration = self.solve_step(now, advance=True)
            if is_short:
                self._set_time(TimeParameter.HYDRAULIC_STEP, step)
            count += 1
            if not duration or count > _MOST_EXTRA_STEPS + (end - start) // step:
                is_unbalanced = self._row_labels[-1][2] == WarningCode.UNBALANCED
                warning = WarningCode.UNBALANCED if is_unbalanced else TOO_MANY_STEPS
                self._row_labels[-1] = (now, end - now, warning)
                break
            now += duration
        return count

    def take_steps(self) -> HydraulicSteps:
        """Return the rows recorded so far, and empty the record."""
        model = self._model
        labels = np.array(self._row_labels, dtype=np.int64)
        raw = np.frombuffer(b"".join(self._rows)).reshape(len(labels), -1)
        # EPANET gives no warning of NaN. The last columns are the pumps' powers.
        is_finite = np.isfinite(raw[:, : raw.shape[1] - len(model.pump_links)]).all(axis=1)
        labels[~is_finite, 2] = WarningCode.UNBALANCED
        table = np.nan_to_num(raw)
        self._rows, self._row_labels = [], []
        nodes = (model.network.nodes, model.tank_nodes, self._reservoirs)
        links = (self.recorded_links, self._devices, self._switched)
        edges = np.cumsum([len(group) for group in (*nodes, *links)])
        head, tanks, reservoirs, flow, setting, status, power = np.split(table, edges, axis=1)
        power[labels[:, 2] == WarningCode.UNBALANCED] = 0.0
        return HydraulicSteps(
            model=model,
            recorded_links=self.recorded_links,
            time=labels[:, 0],
            hours=labels[:, 1] / HOUR,
            warning=labels[:, 2],
            head=head * self._length_unit,
            tank_inflow=tanks * self._flow_unit,
            reservoir_outflow=-reservoirs * self._flow_unit,
            flow=flow * self._flow_unit,
            setting=setting * model.setting_units[self._devices],
            power=power,
            is_open=status > 0,
        )

    def tank_levels(self) -> list[float]:
        """Each tank's present level, in m."""
        unit, heads = self._length_unit, memoryview(self._tank_heads.raw()).cast("d")
        return [h * unit - bottom for h, bottom in zip(heads, self._tank_bottoms, strict=True)]

    def status_reader(self, links: Sequence[int]) -> BulkValues:
        """A reader of these links' present statuses: 1 for open and 0 for closed."""
        return self._reader("getlinkvalue", (links, LinkValue.STATUS))

    def set_statuses(self, links: Sequence[int], statuses: Iterable[float]) -> None:
        """Open each link whose status is 1, and close each whose status is 0."""
        for link, status in zip(links, statuses, strict=True):
            value = ctypes.c_double(status)
            self._epanet.EN_setlinkvalue(self._handle, link + 1, LinkValue.STATUS, value)

    def set_settings(self, links: Sequence[int], settings: Sequence[float]) -> None:
        """Set each pump's relative speed, valve's setting or pipe's status."""
        for link, setting in zip(links, settings, strict=True):
            value = ctypes.c_double(setting / self._setting_units[link])
            self._epanet.EN_setlinkvalue(self._handle, link + 1, self._setting_codes[link], value)

    def set_level(self, tank: int, level: float) -> None:
        """Set the level in m of one tank, by its position among the tanks."""
        number, low, high = self._level_ranges[tank]
        inside = low if level < low else high if level > high else level
        value = ctypes.c_double(inside / self._length_unit)
        self._epanet.EN_setnodevalue(self._handle, number, NodeValue.TANK_LEVEL, value)

    def _set_levels(self, levels: Sequence[float]) -> None:
        for tank, level in enumerate(levels):
            self.set_level(tank, level)

    def _set_time(self, what: TimeParameter, seconds: int) -> None:
        self._epanet.EN_settimeparam(self._handle, what, ctypes.c_long(seconds))
