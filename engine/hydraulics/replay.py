"""A design run through an extended period in EPANET, under a model's own patterns and controls."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix

from ..epanet.codes import WarningCode
from ..epanet.extended_period import ExtendedPeriodSimulator
from ..epanet.inp.document import InpDocument
from ..epanet.inp.text import format_time, tokens
from ..epanet.patterns import PatternedNetwork
from ..epanet.reader.opened import open_document
from ..epanet.reader.time_data import read_extended_model
from ..epanet.water_age import oldest_water
from ..epanet.writer import WrittenNames, model_sections
from ..model.arrays import Flags, Floats, Ints
from ..model.check_result import AsBuilt
from ..model.design import Design
from ..model.network import Link, Network, Pipe, Pump, Storage, Valve, ValveStatus
from ..model.problem import ExtendedPeriod, Problem
from ..model.progress import Progress
from ..model.rules import Loading, LoadingKind, OperatingState
from ..model.tanks import DAY
from ..optimize.deadline import Deadline
from .as_built import as_built_network
from .branches import is_shut, link_ends

EMPTY_DEPTH = 0.011  # m over a tank's minimum level, at which it counts as empty
FULL_DEPTH = 1e-3  # m under its top level, at which it counts as full
_TOP_UP = 0.05  # of a tank's depth


@dataclass(frozen=True)
class Replay:
    """Every hydraulic step of a run, as steps × the nodes or links of `built`, in m and m³/s.

    The run ends early at the step in which a tank is empty, as EPANET's later heads mean nothing.
    A search's run goes on instead, with a little water added, and then `emptied` stays empty.
    """

    period: ExtendedPeriod
    built: AsBuilt
    time: Ints  # s
    warning: Ints  # EPANET's code
    head: Floats
    flow: Floats
    is_open: Flags
    setting: Floats  # steps × pumps and valves: a speed or a setting, 0 for none
    kilowatts: Floats  # that all the pumps draw, by step
    emptied: tuple[str, ...]  # the tanks that are empty at the last step

    @property
    def served_steps(self) -> int:
        """How many steps, from the first, had water in every tank."""
        return max(len(self.time) - bool(self.emptied), 1)

    @cached_property
    def seconds(self) -> Floats:
        """How long each step lasts."""
        return np.diff(self.time, append=self.time[-1]).astype(float)

    @cached_property
    def demand(self) -> Floats:
        """What each node draws, as steps × nodes. It is negative where a source supplies."""
        start, end = link_ends(self.built.network)
        links = np.tile(np.arange(len(start)), 2)
        signs = np.repeat([-1.0, 1.0], len(start))
        shape = (len(self.built.network.nodes), len(start))
        incidence = csr_matrix((signs, (np.concatenate([start, end]), links)), shape=shape)
        return np.asarray((incidence @ self.flow.T).T)

    @cached_property
    def asked_demand(self) -> Floats:
        """What each node asks for, as steps × nodes. Emitters and low pressure do not change it."""
        if not self.built.network.draws_by_pressure:
            return self.demand
        return PatternedNetwork(self.built.network, self.period.sections).demands(self.time)

    @property
    def kilowatt_hours(self) -> float:
        """The energy that the pumps use over the run."""
        return float(self.kilowatts @ self.seconds) / 3600

    @cached_property
    def tank_levels(self) -> dict[str, Floats]:
        """Each tank's level at every step, above its elevation."""
        nodes = enumerate(self.built.network.nodes)
        return {node.id: self.head[:, n] - node.elevation for n, node in nodes if node.storage}

    def supply(self, source: int) -> Floats:
        """What the source at a node gives at each step, less any that runs over a full tank.

        A step that did not balance counts as none, so that it is not priced.
        EPANET 2.2 does not shut a pipe that runs straight from a source into a full tank.
        """
        network, supply = self.built.network, -self.demand[:, source]
        for node in {end for start, end in network.link_ends if start == source}:
            if (storage := network.nodes[node].storage) and not storage.overflows:
                is_full = self.tank_levels[network.nodes[node].id] > storage.max_level - FULL_DEPTH
                supply = supply - is_full * self.demand[:, node].clip(0)
        return np.where(self.warning == WarningCode.UNBALANCED, 0.0, supply.clip(0))

    def step_at(self, time: int) -> int:
        """The step in force at a time, or the last with water in every tank."""
        return min(int(self.time.searchsorted(time, "right")), self.served_steps) - 1

    def loading(self, step: int) -> Loading:
        """The loading that names a step in results."""
        return Loading("instant", LoadingKind.INSTANT, time=int(self.time[step]))

    def state(self, network: Network, step: int) -> OperatingState:
        """The heads of the sources and the states of the links at a step."""
        pieces = len(self.built.pieces)
        owner = [piece.pipe for piece in self.built.pieces]
        is_built = np.array([piece.is_built for piece in self.built.pieces], dtype=bool)
        shut = np.bincount(owner, is_built & ~self.is_open[step, :pieces], len(network.pipes))
        links: list[Link] = [
            replace(network.pipes[n], closed=True)
            for n in np.flatnonzero(shut).tolist()
            if not (network.pipes[n].check_valve or network.pipes[n].closed)
        ]
        own: list[Pump | Valve] = [*network.pumps, *network.valves]
        devices = zip(
            own,
            self.is_open[step, pieces:].tolist(),
            self.setting[step].tolist(),
            strict=True,
        )
        for device, is_open, setting in devices:
            if (changed := _device_in_state(device, is_open, setting)) != device:
                links.append(changed)
        heads = {s.id: float(self.head[step, network.node_index[s.id]]) for s in network.sources}
        return OperatingState(heads, {link.id: link for link in links})


def _device_in_state(device: Pump | Valve, is_open: bool, setting: float) -> Pump | Valve:
    if isinstance(device, Pump):
        return replace(device, closed=not is_open, speed=setting or device.speed)
    if device.curve or not (
        setting or (device.status is ValveStatus.ACTIVE and not device.setting)
    ):
        opened = device.status if device.curve and is_open else ValveStatus.OPEN
        return replace(device, status=opened if is_open else ValveStatus.CLOSED)
    is_same = np.isclose(setting, device.setting, rtol=1e-6)
    return replace(
        device, status=ValveStatus.ACTIVE, setting=device.setting if is_same else setting
    )


def period_model(problem: Problem, period: ExtendedPeriod, design: Design) -> AsBuilt:
    """The design laid on the network as it stands at the start of the period."""
    return as_built_network(replace(problem, network=period.network, loadings=(Loading(),)), design)


def replay(
    problem: Problem,
    period: ExtendedPeriod,
    design: Design,
    progress: Progress,
    *,
    tops_up: bool = False,
    compiles: bool = False,
    deadline: Deadline | None = None,
) -> Replay:
    """Run a design for the period, with the model's own time steps and solver settings.

    A run that `tops_up` each tank as it empties shows how much all of them lack. One that
    `compiles` its reading of results is faster, but must first load numba.
    """
    built = period_model(problem, period, design)
    network = built.network
    document, names = _period_document(network, period)
    with open_document(document) as file:
        model = read_extended_model(file, progress)
        link_index = {link.id: n for n, link in enumerate(model.network.links)}
        node_order = [model.network.node_index[name] for name in names.nodes.values()]
        link_order = np.array([link_index[name] for name in names.links.values()], dtype=np.int64)
        switched = np.array(list(_switchable(network, period)), dtype=np.int64)
        simulator = ExtendedPeriodSimulator(
            file,
            model,
            deadline or Deadline(None, progress),
            range(len(network.pipes)),
            link_order[switched].tolist(),
        )
        if compiles:
            simulator.compile_reads()
        empty_tanks = _EmptyTanks(simulator, model.storages, tops_up)
        steps = simulator.run(empty_tanks.before_step)
    tank_nodes = model.tank_nodes[empty_tanks.found].tolist()
    column = steps.recorded_links.argsort()[link_order]
    is_open = np.ones((len(steps.time), len(link_order)), dtype=bool)
    is_open[:, switched] = steps.is_open
    return Replay(
        period,
        built,
        steps.time,
        steps.warning,
        steps.head[:, node_order],
        steps.flow[:, column],
        is_open,
        steps.setting[:, column[len(network.pipes) :]],
        steps.power.sum(axis=1),
        tuple(network.nodes[node_order.index(node)].id for node in tank_nodes),
    )


def water_ages(
    problem: Problem, period: ExtendedPeriod, design: Design, progress: Progress
) -> Floats:
    """The greatest age of the water at each node on the last day of the period, in hours."""
    document, names = _period_document(period_model(problem, period, design).network, period)
    document = document.with_value("OPTIONS", "QUALITY", "AGE")
    with open_document(document.replacing("QUALITY", ()).replacing("SOURCES", ())) as file:
        oldest = oldest_water(file, period.duration - DAY, progress)
        order = [file.get_int("getnodeindex", name.encode()) - 1 for name in names.nodes.values()]
    return np.asarray(oldest[order])


def _period_document(network: Network, period: ExtendedPeriod) -> tuple[InpDocument, WrittenNames]:
    sections, names = model_sections(network, period.sections)
    document = InpDocument({**sections, "COORDINATES": [], "VERTICES": [], "LABELS": []})
    document = document.replacing("REPORT", ["SUMMARY NO"])  # EPANET prints part of it to stdout
    return document.with_value("TIMES", "DURATION", format_time(period.duration)), names


def with_states_of_run(problem: Problem, run: Replay) -> Problem:
    """Give the loadings the tank levels and link states that a run has at the peak.

    A fire or an outage finds each tank at the lowest level of the run. At night and at rest the
    tanks stay as the problem has them, which is full.
    """
    network = problem.network
    peak = run.state(network, run.step_at(run.period.peak_time))
    lowest = run.head[: run.served_steps].min(axis=0)
    low_water = {tank: float(lowest[network.node_index[tank]]) for tank in run.tank_levels}
    at_worst = replace(peak, source_heads={**peak.source_heads, **low_water})
    # What a control has stopped for the moment would be started again in an outage.
    running = {name: link for name, link in peak.links.items() if not is_shut(link)}

    def state(loading: Loading) -> OperatingState:
        if (name := loading.shut_pipe) is not None:
            return replace(at_worst, links={**running, name: loading.state.links[name]})
        return {LoadingKind.PEAK: peak, LoadingKind.FIRE: at_worst}.get(loading.kind, loading.state)

    loadings = (replace(each, state=state(each)) for each in problem.loadings)
    return replace(problem, loadings=tuple(loadings))


def controlled_ids(period: ExtendedPeriod) -> set[str]:
    """Every word of the controls and rules, which includes each link that they act on."""
    lines = (line for name in ("CONTROLS", "RULES") for line in period.sections.get(name, ()))
    return {word for line in lines for word in tokens(line)}


def links_controlled_by(period: ExtendedPeriod, tank: str) -> set[str]:
    """The links that are named in a control or a rule that tests this tank."""
    rules = re.split(r"(?im)^\s*RULE\b", "\n".join(period.sections.get("RULES", ())))
    found = set()
    for text in (*period.sections.get("CONTROLS", ()), *rules):
        words = [word for line in text.splitlines() for word in tokens(line)]
        named = [(kind.upper(), name) for kind, name in pairwise(words)]
        if ("NODE", tank) in named or ("TANK", tank) in named:
            found |= {name for kind, name in named if kind in ("LINK", "PIPE", "PUMP", "VALVE")}
    return found


def _switchable(network: Network, period: ExtendedPeriod) -> Iterator[int]:
    """The links that may be closed at some time. Reading every status would slow the run."""
    controlled = controlled_ids(period)
    for n, (link, ends) in enumerate(zip(network.links, network.link_ends, strict=True)):
        if (
            not isinstance(link, Pipe)
            or link.closed
            or link.check_valve
            or link.id in controlled
            or any(network.nodes[node].storage for node in ends)
        ):
            yield n


class _EmptyTanks:
    """Ends a run when tanks are empty, or tops them up. One counts once it has held water."""

    def __init__(
        self, simulator: ExtendedPeriodSimulator, storages: Sequence[Storage], tops_up: bool
    ) -> None:
        self._simulator, self._storages, self._tops_up = simulator, storages, tops_up
        self._has_held = [False] * len(storages)
        self.found: list[int] = []  # positions among the tanks

    def before_step(self, _time: int) -> bool:
        """Return true if the run is to end with this step."""
        for tank, level in enumerate(self._simulator.tank_levels()):
            low, top = self._storages[tank].min_level, self._storages[tank].max_level
            if level > low + EMPTY_DEPTH:
                self._has_held[tank] = True
            elif self._has_held[tank] and self._tops_up:
                self._simulator.set_level(tank, low + EMPTY_DEPTH + _TOP_UP * (top - low))
            elif self._has_held[tank]:
                self.found.append(tank)
        return bool(self.found)
