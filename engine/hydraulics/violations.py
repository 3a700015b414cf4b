"""Which rules a design breaks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..epanet.codes import WarningCode
from ..model.arrays import Flags, Floats
from ..model.check_result import Hydraulics, Rule, Violation
from ..model.design import Design
from ..model.network import Action
from ..model.problem import Problem
from ..model.rules import LoadingKind
from . import limits, size_changes
from .branches import connected_to_source
from .feeders import LoopFeeders
from .headloss import area, unit_loss
from .profiles import ProfilePoints, points_as_built, tappings_as_built
from .simulation import Simulation
from .surge import surge_per_velocity

_DIAMETER_TOLERANCE = 1e-6  # m


def joint_limits(
    low: tuple[float, float],
    high: tuple[float, float],
    source_pressure: tuple[float | None, float | None],
    share: float,
) -> tuple[float, float]:
    """The minimum and maximum pressure, in m, at a joint where a split pipe changes size.

    They are interpolated between the limits at the pipe's two ends, at `share` of its length. A
    source has no limits of its own, so at its end the pipe need only stay full.
    """
    lows, highs = list(low), list(high)
    for end, pressure in enumerate(source_pressure):
        if pressure is not None:
            lows[end], highs[end] = min(pressure, 0.0), max(pressure, high[1 - end])
    return (1 - share) * lows[0] + share * lows[1], (1 - share) * highs[0] + share * highs[1]


class RuleChecker:
    """Compares a simulation's results, by the nodes and links as built, with the rules."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._problem = simulation, simulation.problem
        network, pieces = simulation.built.network, simulation.built.pieces
        self._inner, self._roughness = simulation.inner, simulation.roughness
        self._is_new = np.array([piece.size is not None for piece in pieces], dtype=bool)
        pipes = [self._problem.network.pipes[piece.pipe] for piece in pieces]
        is_in_use = np.array([not pipe.closed for pipe in pipes], dtype=bool)
        self._is_new &= is_in_use
        self._max_velocity, self._max_flow = (
            np.array([getattr(piece.size, limit, None) or np.inf for piece in pieces], dtype=float)
            for limit in ("max_velocity", "max_flow")
        )
        owned = list(zip(pipes, pieces, strict=True))
        self._pressure_class = np.array(
            [(piece.size or pipe).pressure_class or np.inf for pipe, piece in owned], dtype=float
        )
        self._surge = np.array(
            [surge_per_velocity(self._problem.rules, pipe, piece.size) for pipe, piece in owned]
        )
        self._high_points, low_points = points_as_built(self._problem, simulation.built)
        self._tappings = tappings_as_built(self._problem, simulation.built)
        has_class = is_in_use & np.isfinite(self._pressure_class)
        self._low_points = low_points.where(has_class[low_points.pipe])
        self._tank_of_inlet = {tank.inlet: tank.tank for tank in self._problem.tanks if tank.inlet}
        is_built = np.ones(len(network.links), dtype=bool)
        is_built[: len(pieces)] = [piece.is_built for piece in pieces]
        self._never_connected = ~connected_to_source(network, is_built)

    def violations(self, state: Hydraulics, low: Floats, high: Floats) -> list[Violation]:
        """The violations under the loading solved last, given its pressure limits by node."""
        found = [*self._at_nodes(state, low, high), *self._at_joints(state, low, high)]
        if self._simulation.warning == WarningCode.UNBALANCED:
            found.append(Violation(Rule.UNBALANCED, 0.0, 0.0, loading=state.loading))
        return [*found, *self._in_pipes(state), *self._along_pipes(state), *self._at_sources(state)]

    def _at_nodes(self, state: Hydraulics, low: Floats, high: Floats) -> Iterator[Violation]:
        simulation, loading, nodes = self._simulation, state.loading, self._problem.network.nodes
        pressure = state.pressure[: len(nodes)]
        demand = limits.scale_demands(self._problem.network, simulation.peak_demand, loading)
        cut_off = simulation.cut_off[: len(nodes)] & (demand != 0)
        for rule, violated, value, limit in (
            (Rule.DISCONNECTED, cut_off | self._never_connected[: len(nodes)], demand * 0, demand),
            (Rule.LOW_PRESSURE, pressure < low - limits.PRESSURE_TOLERANCE, pressure, low),
            (_too_high(state), pressure > high + limits.PRESSURE_TOLERANCE, pressure, high),
        ):
            for n in np.flatnonzero(violated):
                found = Violation(
                    rule, float(value[n]), float(limit[n]), nodes[n].id, None, loading
                )
                if rule is Rule.LOW_PRESSURE and (tank := self._tank_of_inlet.get(nodes[n].id)):
                    found = replace(found, rule=Rule.TANK_NOT_FILLED, node=tank)
                yield found

    def _at_joints(self, state: Hydraulics, low: Floats, high: Floats) -> Iterator[Violation]:
        network = self._problem.network
        for joint, (pipe, share) in enumerate(self._simulation.built.joints, len(network.nodes)):
            a, b = network.link_ends[pipe]
            first, last = (
                float(state.pressure[n]) if network.nodes[n].is_source else None for n in (a, b)
            )
            least, most = joint_limits((low[a], low[b]), (high[a], high[b]), (first, last), share)
            pressure, name = float(state.pressure[joint]), network.pipes[pipe].id
            if pressure < least - limits.PRESSURE_TOLERANCE:
                yield Violation(
                    Rule.LOW_PRESSURE, pressure, float(least), None, name, state.loading
                )
            elif pressure > most + limits.PRESSURE_TOLERANCE:
                yield Violation(_too_high(state), pressure, float(most), None, name, state.loading)

    def _in_pipes(self, state: Hydraulics) -> Iterator[Violation]:
        rules, loading, count = self._problem.rules, state.loading, len(self._inner)
        flow, velocity = np.abs(state.flow[:count]), state.velocity[:count]
        tolerance = limits.VELOCITY_TOLERANCE

        def report(
            rule: Rule, violated: Flags, value: Floats, limit: ArrayLike
        ) -> Iterator[Violation]:
            bound = np.broadcast_to(np.asarray(limit, dtype=float), count)
            for n in np.flatnonzero(violated):
                name = self._problem.network.pipes[self._simulation.owner[n]].id
                yield Violation(rule, float(value[n]), float(bound[n]), None, name, loading)

        fastest = limits.max_velocity(rules, loading, self._inner, self._max_velocity)
        yield from report(Rule.HIGH_VELOCITY, velocity > fastest + tolerance, velocity, fastest)
        slowest = limits.min_velocity(rules, loading)
        too_slow = self._is_new & (velocity < slowest - tolerance)
        yield from report(Rule.LOW_VELOCITY, too_slow, velocity, slowest)
        if limits.is_service(loading):
            too_much = flow > self._max_flow + tolerance * area(self._inner)
            yield from report(Rule.HIGH_FLOW, too_much, flow, self._max_flow)
            slope = unit_loss(self._problem.network.friction, self._inner, self._roughness, flow)
            steepest = limits.max_unit_loss(rules, loading)
            too_steep = slope > steepest + limits.UNIT_LOSS_TOLERANCE
            yield from report(Rule.UNIT_LOSS, too_steep, slope, steepest)

    def _along_pipes(self, state: Hydraulics) -> Iterator[Violation]:
        """The worst point of each pipe for the grade line, its connections and its class."""
        simulation, count = self._simulation, len(self._inner)
        heads = state.head[simulation.start[:count]], state.head[simulation.end[:count]]
        points = self._high_points
        if len(points) and state.loading.kind is not LoadingKind.STATIC:
            pressure = np.where(simulation.is_open[points.pipe], points.pressure(*heads), np.inf)
            yield from self._at_points(
                Rule.ABOVE_GRADE_LINE, state, points, pressure, np.zeros(len(points))
            )
        if len(points := self._tappings):
            least = np.full(
                len(points), limits.tapping_pressure(self._problem.rules, state.loading)
            )
            pressure = np.where(simulation.is_open[points.pipe], points.pressure(*heads), np.inf)
            yield from self._at_points(Rule.LOW_PRESSURE, state, points, pressure, least)
        if len(points := self._low_points):
            surge = self._problem.rules.surge_allowance + self._surge * state.velocity[:count]
            pressure = points.pressure(*heads) + surge[points.pipe]
            limit = self._pressure_class[points.pipe]
            yield from self._at_points(Rule.PRESSURE_CLASS, state, points, pressure, limit)

    def _at_points(
        self, rule: Rule, state: Hydraulics, points: ProfilePoints, value: Floats, limit: Floats
    ) -> Iterator[Violation]:
        margin = limit - value if rule is Rule.PRESSURE_CLASS else value - limit
        failing = np.flatnonzero(margin < -limits.PRESSURE_TOLERANCE)
        for n in failing[points.where(failing).least_by_pipe(margin[failing])].tolist():
            piece = self._simulation.built.pieces[points.pipe[n]]
            pipe = self._problem.network.pipes[piece.pipe]
            share = float(piece.offset + points.share[n] * piece.length) / pipe.length
            yield Violation(
                rule, float(value[n]), float(limit[n]), None, pipe.id, state.loading, share
            )

    def _at_sources(self, state: Hydraulics) -> Iterator[Violation]:
        """Yields, backflow, the refilling of floating tanks, and spills from break tanks."""
        simulation, loading, network = self._simulation, state.loading, self._problem.network
        for n, (least, most) in limits.supply_limits(self._problem, loading).items():
            source = network.nodes[n]
            supply = float(simulation.peak_demand[n] * loading.demand_factor - state.demand[n])
            if supply < least - limits.FLOW_TOLERANCE:
                yield Violation(Rule.BACKFLOW, -supply, 0.0, source.id, None, loading)
            elif supply > most + limits.FLOW_TOLERANCE and most == source.max_supply:
                yield Violation(Rule.SOURCE_YIELD, supply, most, source.id, None, loading)
            elif supply > most + limits.FLOW_TOLERANCE:
                yield Violation(Rule.TANK_LOW_INFLOW, -supply, -most, source.id, None, loading)
        for outlet in simulation.spills or simulation.raised_outlets(state.head):
            tank = next(v.start for v in network.valves if v.end == network.nodes[outlet].id)
            spill = simulation.spills.get(outlet, 0.0)
            yield Violation(Rule.SPILL, spill, 0.0, tank, None, loading)


def _too_high(state: Hydraulics) -> Rule:
    return Rule.STATIC_PRESSURE if state.loading.kind is LoadingKind.STATIC else Rule.HIGH_PRESSURE


def layout_violations(problem: Problem, design: Design, peak_flow: Floats) -> Iterator[Violation]:
    """The violations that hold under any loading: of sizes, groups, source heads and tanks.

    `peak_flow`, in m³/s by link, says which pipes feed which on loops.
    """
    rules, pipes = problem.rules, problem.network.pipes
    sizes = size_changes.new_sizes(design)
    groups: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for pipe, pipe_design, new_sizes in zip(pipes, design.pipes, sizes, strict=True):
        if new_sizes and min(new_sizes) < (rules.min_diameter or 0.0) - _DIAMETER_TOLERANCE:
            yield Violation(
                Rule.SMALL_DIAMETER, min(new_sizes), rules.min_diameter or 0.0, link=pipe.id
            )
        shortest = min((segment.length for segment in pipe_design.segments), default=0.0)
        if len(new_sizes) > 1 and shortest < rules.min_segment_length - 1e-3:
            yield Violation(Rule.SHORT_SEGMENT, shortest, rules.min_segment_length, link=pipe.id)
        if pipe.group is not None and pipe.action is not Action.KEEP:
            groups[pipe.group] += [(size, pipe.id) for size in new_sizes or [0.0]]
    for members in groups.values():
        largest = max(members)[0]
        for size, name in members:
            if size < largest - _DIAMETER_TOLERANCE:
                yield Violation(Rule.MIXED_GROUP, size, largest, link=name)
    if rules.max_sizes and (count := size_changes.count_sizes(design)) > rules.max_sizes:
        yield Violation(Rule.TOO_MANY_SIZES, count, rules.max_sizes)
    pairs = list(zip(*limits.tapering_pairs(problem), strict=True))
    if rules.never_grow_downstream:
        smallest = np.array([min(own, default=0.0) for own in sizes])
        pairs += LoopFeeders.of(problem).pairs(smallest, peak_flow)
    for up, down in pairs:
        if sizes[up] and sizes[down] and max(sizes[down]) > min(sizes[up]) + _DIAMETER_TOLERANCE:
            yield Violation(
                Rule.GROWS_DOWNSTREAM, max(sizes[down]), min(sizes[up]), link=pipes[down].id
            )
    for source, (lowest, highest) in limits.head_ranges(problem).items():
        head = design.source_heads[source]
        allowed = min(max(head, lowest), highest)
        if abs(head - allowed) > limits.PRESSURE_TOLERANCE:
            yield Violation(Rule.SOURCE_HEAD, head, allowed, node=source)
    for tank in problem.tanks:
        if tank.usable_volume is not None and tank.usable_volume < (tank.least_volume or 0.0):
            yield Violation(
                Rule.TANK_TOO_SMALL, tank.usable_volume, tank.least_volume or 0.0, tank.tank
            )
