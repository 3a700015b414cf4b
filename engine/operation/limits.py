"""What each operating limit means, for the search, the replay and the diagnosis alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..epanet.codes import LinkType, WarningCode
from ..epanet.extended_period import HydraulicSteps
from ..hydraulics.branches import component_labels
from ..model.arrays import Flags, Floats, Ints
from ..model.operation import LinkRule, NodeRule, OperatingRules
from .objective_evaluator import CUT_OFF_PRESSURE
from .system_arrays import SystemArrays

TOLERANCE = 5e-4  # m
INACTIVE_MARGIN = 30.0  # the margin of a limit that does not apply
STILL_FLOW = 1e-5  # m³/s
# EPANET can go on drawing from a tank that is empty, so a plan must never let one get there.
_ABOVE_EMPTY = 0.002  # m
_LEAST_PUMP_FLOW = 0.002  # of the run-out flow
_HEALTHY_PUMP_FLOW = 0.1  # what the optimiser aims for: a throttled pump overheats
_FLOW_SHORTFALL = 1e-3
_FIXED_PENALTY = 0.05  # for each violated limit, however slightly
MARGIN_SCALE = 10.0  # makes a share of a flow, or a velocity, comparable with metres


class OperatingLimit(Enum):
    """The kinds of limit. Each value is the code of its finding in the problems table."""

    LOW_PRESSURE = "low_pressure"
    HIGH_PRESSURE = "high_pressure"
    HIGH_VELOCITY = "high_velocity"
    LOW_PUMP_HEAD = "low_pump_head"
    HIGH_PUMP_HEAD = "high_pump_head"
    PUMP_STALLED = "pump_stalled"
    PUMP_RUN_OUT = "pump_run_out"
    VALVE_STARVED = "valve_starved"
    LOW_TANK = "low_tank"
    HIGH_TANK = "high_tank"


@dataclass(frozen=True)
class _LimitValues:
    """The limits of one kind: the nodes or links that have one, its value, and their columns."""

    elements: Ints
    values: Floats
    columns: Ints


def _bounds(elements: Sequence[int] | Ints, values: Sequence[float | None]) -> _LimitValues:
    columns = [n for n, value in enumerate(values) if value is not None and np.isfinite(value)]
    return _LimitValues(
        np.array(elements, dtype=np.int64)[columns],
        np.array([values[n] for n in columns], dtype=float),
        np.array(columns, dtype=np.int64),
    )


def first_given(*values: float | None) -> float | None:
    """The first value that is not None."""
    return next((value for value in values if value is not None), None)


def link_rule(system: SystemArrays, rules: OperatingRules, link: int) -> LinkRule:
    """A link's own limits, which are empty if it has none."""
    return rules.links.get(system.link_ids[link], LinkRule())


def start_limit(system: SystemArrays, rules: OperatingRules, link: int) -> int | None:
    """A link's most starts in a day. The general limit covers only pumps that may be planned."""
    own = link_rule(system, rules, link)
    if own.planned is False:
        return None
    is_pump = system.kinds[link] is LinkType.PUMP
    return rules.max_starts if own.max_starts is None and is_pump else own.max_starts


def velocity_limit(system: SystemArrays, rules: OperatingRules, link: int) -> float | None:
    """A link's maximum velocity, in m/s. The general limit covers only pipes."""
    general = rules.max_velocity if system.kinds[link] <= LinkType.PIPE else None
    return first_given(link_rule(system, rules, link).max_velocity, general)


def _on_bare_mains(system: SystemArrays, nodes: Ints) -> tuple[Ints, Flags]:
    """The positions of those nodes that lie between pumps or valves with no customer or source.

    While such a main is idle, EPANET's pressure in it means nothing. Also returns a flag, as
    devices × those nodes, for each pump or valve at an end of the node's main.
    """
    network = system.model.network
    zone = component_labels(network, np.arange(len(network.links)) < len(network.pipes))
    is_live = [
        draws or node.is_source or bool(node.emitter)
        for node, draws in zip(network.nodes, system.has_demand, strict=True)
    ]
    bare = np.flatnonzero(~np.isin(zone[nodes], zone[is_live]))
    ends = np.array(network.link_ends[len(network.pipes) :], dtype=np.int64).reshape(-1, 2)
    return bare, np.asarray((zone[ends][:, :, None] == zone[nodes[bare]]).any(axis=1))


def violation_penalty(margins: Floats) -> Floats:
    """The penalty of each row of margins. It is logarithmic, so no wild pressure hides the rest."""
    short = np.maximum(-margins, 0.0)
    return np.asarray(((short > TOLERANCE) * (_FIXED_PENALTY + np.log1p(short))).sum(axis=-1))


class OperatingLimits:
    """Measures simulated steps against every limit.

    A margin is how far a limit is from being violated, and is negative once it is. Margins are in
    metres, or scaled to be comparable with metres. `columns` gives the kind, the element and the
    value of each limit.
    """

    def __init__(
        self,
        system: SystemArrays,
        rules: OperatingRules,
        recorded_links: Ints,
        planned: Sequence[int],
    ) -> None:
        self._system = system
        self.bounds = self._node_bounds(rules) | self._link_bounds(rules, recorded_links, planned)
        self.columns = [
            (limit, int(element), float(value))
            for limit, bounds in self.bounds.items()
            for element, value in zip(bounds.elements, bounds.values, strict=True)
        ]
        healthy = [limit is OperatingLimit.PUMP_STALLED for limit, _, _ in self.columns]
        self.target_margins = np.array(healthy) * _HEALTHY_PUMP_FLOW * MARGIN_SCALE  # by column
        # A flow valve left to itself may stand open for good, with a warning that harms nothing.
        self._ignores_valve_warning = any(
            system.kinds[link] is LinkType.FCV and link not in planned
            for link in system.valve_links
        )
        self.max_starts = [start_limit(system, rules, link) for link in system.pump_links]
        self._set_tank_limits(rules)
        low = self.bounds[OperatingLimit.LOW_PRESSURE]
        self.bare_columns, self._bare_devices = _on_bare_mains(system, low.elements)

    def _node_bounds(self, rules: OperatingRules) -> dict[OperatingLimit, _LimitValues]:
        system = self._system
        lows, highs = [], []
        for node in system.junctions:
            own = rules.nodes.get(system.node_ids[node], NodeRule())
            draws = system.has_demand[node]
            lows.append(first_given(own.min_pressure, (rules.min_pressure or 0) if draws else None))
            highs.append(first_given(own.max_pressure, rules.max_pressure if draws else None))
        return {
            OperatingLimit.LOW_PRESSURE: _bounds(system.junctions, lows),
            OperatingLimit.HIGH_PRESSURE: _bounds(system.junctions, highs),
        }

    def _link_bounds(
        self, rules: OperatingRules, recorded_links: Ints, planned: Sequence[int]
    ) -> dict[OperatingLimit, _LimitValues]:
        system, pumps = self._system, self._system.pump_links
        own = [link_rule(system, rules, link) for link in pumps]
        stall = [
            None if rule.planned is False else head
            for head, rule in zip(system.shut_off_heads, own, strict=True)
        ]
        fed = [
            0.0 if system.kinds[link] is LinkType.FCV and link in planned else None
            for link in system.valve_links
        ]
        speeds = [velocity_limit(system, rules, link) for link in recorded_links]
        return {
            OperatingLimit.HIGH_VELOCITY: _bounds(recorded_links, speeds),
            OperatingLimit.LOW_PUMP_HEAD: _bounds(pumps, [rule.min_head for rule in own]),
            OperatingLimit.HIGH_PUMP_HEAD: _bounds(pumps, [rule.max_head for rule in own]),
            OperatingLimit.PUMP_STALLED: _bounds(pumps, stall),
            OperatingLimit.PUMP_RUN_OUT: _bounds(pumps, system.run_out_flows.tolist()),
            OperatingLimit.VALVE_STARVED: _bounds(system.valve_links, fed),
        }

    def _set_tank_limits(self, rules: OperatingRules) -> None:
        floors, ceilings = [], []
        self.initial = self._system.model.initial_tank_levels
        for tank, initial in zip(self._system.tanks, self.initial, strict=True):
            reserve = max(rules.tank_reserve * (tank.max_level - tank.min_level), _ABOVE_EMPTY)
            floors.append(min(tank.min_level + reserve, initial))
            ceilings.append(max(tank.max_level - _ABOVE_EMPTY * tank.overflows, initial))
        self.floor, self.ceiling = np.array(floors), np.array(ceilings)

    def margins(self, steps: HydraulicSteps) -> Floats:
        """Rows × `columns`: the margin of every limit but those on tank levels."""
        pressure = steps.pressure.clip(CUT_OFF_PRESSURE)
        low, high, fast = (
            self.bounds[limit]
            for limit in (
                OperatingLimit.LOW_PRESSURE,
                OperatingLimit.HIGH_PRESSURE,
                OperatingLimit.HIGH_VELOCITY,
            )
        )
        velocity = np.abs(steps.flow[:, fast.columns]) / self._system.area[fast.elements]
        spare = pressure[:, low.elements] - low.values
        if len(bare := self.bare_columns):
            is_moving = np.abs(steps.flow[:, : len(self._bare_devices)]) > STILL_FLOW
            spare[:, bare] = np.where(
                is_moving @ self._bare_devices, spare[:, bare], INACTIVE_MARGIN
            )
        return np.hstack(
            [
                spare,
                (high.values - pressure[:, high.elements]).clip(-1000),
                (fast.values - velocity) * MARGIN_SCALE,
                *self._pump_margins(steps),
                self._valve_margins(steps),
            ]
        )

    def _pump_margins(self, steps: HydraulicSteps) -> list[Floats]:
        speed = steps.pump_speed
        head = -steps.head_drop(self._system.pump_links)
        share = steps.pump_flow / (speed.clip(1e-6) * self._system.run_out_flows)
        low, high = (
            self.bounds[OperatingLimit.LOW_PUMP_HEAD],
            self.bounds[OperatingLimit.HIGH_PUMP_HEAD],
        )
        stall, out = (
            self.bounds[OperatingLimit.PUMP_STALLED],
            self.bounds[OperatingLimit.PUMP_RUN_OUT],
        )
        # A stalled pump's flow says nothing of how much faster it must turn, but its head does.
        lacking = (speed[:, stall.columns] ** 2 * stall.values - head[:, stall.columns]).clip(max=0)
        delivery = (share[:, stall.columns] - _LEAST_PUMP_FLOW) * MARGIN_SCALE + lacking
        margins = (
            (low, head[:, low.columns] - low.values),
            (high, high.values - head[:, high.columns]),
            (stall, delivery),
            (out, (1 - share[:, out.columns]) * MARGIN_SCALE),
        )
        return [
            np.where(speed[:, bounds.columns] > 0, margin.clip(-INACTIVE_MARGIN), INACTIVE_MARGIN)
            for bounds, margin in margins
        ]

    def _valve_margins(self, steps: HydraulicSteps) -> Floats:
        """The head that a flow valve has to spare or, once it has none, the flow it lacks."""
        fed = self.bounds[OperatingLimit.VALVE_STARVED]
        asked = steps.valve_setting[:, fed.columns]
        lacking = (asked - steps.valve_flow[:, fed.columns]) / asked.clip(1e-3)
        head_drop = steps.head_drop(fed.elements)
        short = np.abs(lacking) > _FLOW_SHORTFALL
        return np.where(short, -np.abs(lacking) * MARGIN_SCALE, head_drop).clip(
            -INACTIVE_MARGIN, 1000
        )

    def level_margins(self, levels: Floats) -> Floats:
        """Each tank's margin to its floor, then each one's to its ceiling."""
        return np.concatenate([levels - self.floor, self.ceiling - levels], axis=-1)

    def warned(self, steps: HydraulicSteps) -> Flags:
        """Which rows have a warning from EPANET that counts against a plan."""
        ignored = self._ignores_valve_warning & (steps.warning == WarningCode.VALVES_CANNOT_DELIVER)
        return np.asarray((steps.warning > 0) & ~ignored)

    def violation(self, steps: HydraulicSteps) -> Floats:
        """Each row's penalty, which is 0 where every limit holds and EPANET gave no warning."""
        broken = violation_penalty(self.margins(steps)) + violation_penalty(
            self.level_margins(steps.tank_levels)
        )
        return np.asarray((broken + 0.2 * self.warned(steps)) * steps.hours.clip(0.25))

    def end_violation(self, levels: Floats) -> Floats:
        """The penalty for tanks that end the day lower than they began."""
        return violation_penalty(levels - self.initial)
