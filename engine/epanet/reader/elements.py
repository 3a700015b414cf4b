"""The nodes and links of an open EPANET file, in SI units."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from ...model.errors import HydraulicsError
from ...model.network import (
    Formula,
    Friction,
    Link,
    Network,
    Node,
    NodeKind,
    Pipe,
    Point,
    PressureDriven,
    Pump,
    Storage,
    Valve,
    ValveKind,
    ValveStatus,
)
from ...model.progress import Progress
from ...tables.numbers import without_noise
from ..codes import (
    AnalysisOption,
    Count,
    FormulaCode,
    LinkType,
    LinkValue,
    NodeType,
    NodeValue,
    PumpType,
)
from .link_states import LinkState
from .opened import OpenedFile


class ElementReader:
    """Builds a `Network` with the demands and heads of time 0, and with links in given states.

    Unless `rounded` is false, levels and the values of links lose the noise that the toolkit's
    conversions of units leave in their last digits.
    """

    def __init__(
        self, file: OpenedFile, states: Mapping[int, LinkState], rounded: bool = True
    ) -> None:
        self._rounded = rounded
        self.file, self.states, self.units = file, states, file.units
        self.formula = Formula[FormulaCode(int(file.option(AnalysisOption.FORMULA))).name]
        self.emitter_exponent = file.option(AnalysisOption.EMITTER_EXPONENT)
        self.demand_unit = file.option(AnalysisOption.DEMAND_MULTIPLIER) * self.units.flow / 1000

    def network(self, progress: Progress) -> Network:
        """Read every node and link. Nodes keep the toolkit's order."""
        nodes, links = [], []
        for index in self.file.indices(Count.NODES):
            progress.check()
            nodes.append(self._node(index))
        for index, state in self.states.items():
            progress.check()
            links.append(self.link(index, state))
        return Network(
            tuple(nodes),
            tuple(link for link in links if isinstance(link, Pipe)),
            tuple(link for link in links if isinstance(link, Pump)),
            tuple(link for link in links if isinstance(link, Valve)),
            Friction(self.formula, relative_viscosity=self.file.option(AnalysisOption.VISCOSITY)),
            self.emitter_exponent,
            self._pressure_driven(),
        )

    def link(self, index: int, state: LinkState) -> Link:
        """Read the link with this toolkit index, as it is in the given state."""
        kind = self.file.link_type(index)
        if kind in (LinkType.CHECK_VALVE, LinkType.PIPE):
            return self._pipe(index, state, kind is LinkType.CHECK_VALVE)
        if kind is LinkType.PUMP:
            return self._pump(index, state)
        return self._valve(index, state, ValveKind[kind.name])

    def _round(self, value: float) -> float:
        return without_noise(value) if self._rounded else value

    def level(self, index: int, what: NodeValue) -> float:
        """An elevation, level or diameter of a node, in m."""
        metres = self.file.node(index, what) * self.units.length
        # The toolkit holds a level as a head, so a level of 0 comes back as noise.
        return without_noise(round(metres, 9)) if self._rounded else metres

    def _node(self, index: int) -> Node:
        file = self.file
        elevation = self.level(index, NodeValue.ELEVATION)
        node = Node(file.node_ids[index], elevation=elevation, point=self._point(index))
        kind = file.node_type(index)
        if kind is NodeType.JUNCTION:
            demand = sum(base * file.initial_factors[n] for base, n in file.demands(index))
            emitter = file.node(index, NodeValue.EMITTER) * self.units.emitter(
                self.emitter_exponent
            )
            return replace(
                node,
                demand=without_noise(demand * self.demand_unit),
                emitter=without_noise(emitter / 1000),
            )
        head = without_noise(elevation + self.level(index, NodeValue.TANK_LEVEL))
        if kind is NodeType.TANK:
            return replace(node, kind=NodeKind.TANK, head=head, storage=self._storage(index))
        if pattern := int(file.node(index, NodeValue.PATTERN)):
            head = elevation = without_noise(elevation * file.initial_factors[pattern])
        return replace(node, kind=NodeKind.RESERVOIR, elevation=elevation, head=head)

    def _storage(self, index: int) -> Storage:
        length = self.units.length
        curve = int(self.file.node(index, NodeValue.VOLUME_CURVE))
        return Storage(
            self.level(index, NodeValue.MIN_LEVEL),
            self.level(index, NodeValue.MAX_LEVEL),
            self.level(index, NodeValue.TANK_DIAMETER),
            self.file.curve(curve, length, length**3) if curve else (),
            self.file.node(index, NodeValue.CAN_OVERFLOW) > 0,
        )

    def _point(self, index: int) -> Point | None:
        try:
            x, y = self.file.get_floats("getcoord", index, count=2)
        except HydraulicsError:
            return None
        return (x, y) if math.isfinite(x + y) else None

    def _label(self, index: int) -> tuple[str, str, str]:
        start, end = ctypes.c_int(), ctypes.c_int()
        self.file.call("getlinknodes", index, ctypes.byref(start), ctypes.byref(end))
        names = self.file.node_ids
        return self.file.link_ids[index], names[start.value], names[end.value]

    def _vertices(self, index: int) -> tuple[Point, ...]:
        count = self.file.get_int("getvertexcount", index)
        points = (self.file.get_floats("getvertex", index, n + 1, count=2) for n in range(count))
        return tuple((x, y) for x, y in points)

    def _value(self, index: int, what: int, unit: float = 1.0) -> float:
        return self._round(self.file.link(index, what) * unit)

    def _diameter(self, index: int) -> float:
        return self._round(self.file.link(index, LinkValue.DIAMETER) * self.units.diameter / 1000)

    def _pipe(self, index: int, state: LinkState, check_valve: bool) -> Pipe:
        units = self.units
        roughness_unit = units.length if self.formula is Formula.DARCY_WEISBACH else 1.0
        return Pipe(
            *self._label(index),
            length=self._value(index, LinkValue.LENGTH, units.length),
            diameter=self._diameter(index),
            roughness=self._value(index, LinkValue.ROUGHNESS, roughness_unit),
            minor_loss=self._value(index, LinkValue.MINOR_LOSS),
            check_valve=check_valve,
            closed=state.closed,
            vertices=self._vertices(index),
        )

    def _pump(self, index: int, state: LinkState) -> Pump:
        flow, head = self.units.flow / 1000, self.units.length
        pump = Pump(
            *self._label(index),
            speed=state.setting or 1.0,
            closed=state.closed,
            vertices=self._vertices(index),
        )
        if self.file.get_int("getpumptype", index) == PumpType.CONSTANT_POWER:
            return replace(
                pump, power=self._value(index, LinkValue.RATED_POWER, self.units.power * 1000)
            )
        if curve := self.file.get_int("getheadcurveindex", index):
            return replace(pump, curve=self.file.curve(curve, flow, head))
        # EPANET 1 put the curve on the pump's own line: h q, or h0 h1 q1 h2 q2.
        numbers = [float(cell) for cell in self._lines["PUMPS"][pump.id][3:8]]
        numbers = numbers if len(numbers) == 2 else [numbers[0], 0.0, *numbers[1:]]
        points = zip(numbers[1::2], numbers[::2], strict=False)
        return replace(
            pump, curve=tuple((without_noise(q * flow), without_noise(h * head)) for q, h in points)
        )

    def _valve(self, index: int, state: LinkState, kind: ValveKind) -> Valve:
        units = self.units
        valve = Valve(
            *self._label(index),
            kind=kind,
            diameter=self._diameter(index),
            minor_loss=self._value(index, LinkValue.MINOR_LOSS),
            status=ValveStatus.CLOSED if state.closed else ValveStatus.ACTIVE,
            vertices=self._vertices(index),
        )
        if kind is ValveKind.GPV:
            curve = self.file.loss_curve(index)
            return replace(valve, curve=self.file.curve(curve, units.flow / 1000, units.length))
        setting = state.setting
        if setting is None:  # the toolkit forgets the setting of a valve held open or closed
            setting = float(self._lines["VALVES"][valve.id][5])
            valve = valve if state.closed else replace(valve, status=ValveStatus.OPEN)
        return replace(valve, setting=self._round(setting * units.valve_setting(kind)))

    @cached_property
    def _lines(self) -> dict[str, dict[str, list[str]]]:
        rows = self.file.document.rows
        return {name: {cells[0]: cells for cells in rows(name)} for name in ("PUMPS", "VALVES")}

    def _pressure_driven(self) -> PressureDriven | None:
        model = ctypes.c_int()
        low, high, exponent = self.file.get_floats("getdemandmodel", ctypes.byref(model), count=3)
        unit = self.units.pressure
        return (
            PressureDriven(without_noise(low * unit), without_noise(high * unit), exponent)
            if model.value
            else None
        )
