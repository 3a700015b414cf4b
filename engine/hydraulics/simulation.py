"""A design open in EPANET, put under one loading after another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..epanet.codes import LinkValue, WarningCode
from ..epanet.steady_state import EpanetNetwork, SteadyState
from ..model.arrays import Flags, Floats, Ints
from ..model.check_result import AsBuilt, Hydraulics
from ..model.design import Design
from ..model.network import NodeRole, Pipe, Pump, Valve, ValveKind
from ..model.problem import Problem
from ..model.rules import Loading, LoadingKind, OperatingState
from .as_built import (
    as_built_network,
    bores,
    equivalent_roughness,
    fit_roughness,
    roughness_depends_on_flow,
)
from .branches import connected_to_source, is_shut, link_ends, zone_labels
from .headloss import area, head_loss
from .limits import PRESSURE_TOLERANCE, elevations, head_ranges, peak_demands, scale_demands
from .violation_text import unbalanced_error

# At rest EPANET cannot tell what a valve does, so a share of the peak is left running.
AT_REST = 1e-4
_CLOSED_CONDUCTANCE = 1e-9  # m³/s for each metre of head: EPANET's is 1e-8 ft³/s a foot
_OVERFLOW_COEFFICIENT = 10.0  # m³/s at 1 m of head: a rim that holds back next to nothing
_HEAD_BALANCE_TOLERANCE = 1e-4  # m
_SEALED_BORE = 5e-4  # m: passes about as little water as a pipe that EPANET has closed


class Simulation:
    """Solves one design under any loading, in an EPANET project that stays open.

    `warning` is EPANET's code from the last solve, and `cut_off` flags the nodes that no water
    reached in it. `spills` holds what each break-pressure tank then loses, in m³/s by the node of
    its outlet. `owner` gives, for each piece, the pipe of the problem that it belongs to.
    """

    def __init__(self, problem: Problem, built: AsBuilt, epanet: EpanetNetwork) -> None:
        self.problem, self.built, self._epanet = problem, built, epanet
        network = built.network
        self.elevation = elevations(network)
        self.start, self.end = link_ends(network)
        self.owner = np.array([piece.pipe for piece in built.pieces], dtype=np.int64)
        self.peak_demand = peak_demands(problem.network)
        self.inner, self.roughness = bores(built)
        self._is_first_piece = np.array([piece.offset == 0 for piece in built.pieces], dtype=bool)
        self._is_left_out = np.zeros(len(built.pieces), dtype=bool)
        self.warning: int = WarningCode.NONE
        self.cut_off: Flags = np.zeros(len(network.nodes), dtype=bool)
        self._cut_off_by_state: dict[bytes, Flags] = {}
        self._area = area(
            np.array(
                [np.inf if isinstance(link, Pump) else link.diameter for link in network.links]
            )
        )
        self._is_pump = np.isinf(self._area)
        drawn = network.nodes[: len(problem.network.nodes)]
        self._demand = np.array([node.demand for node in drawn], float)  # as EPANET now has them
        self._junctions = np.array([not node.is_source for node in problem.network.nodes])
        self.is_open: Flags = np.zeros(0, dtype=bool)
        self.spills: dict[int, float] = {}
        self._break_outlets = np.flatnonzero(
            [node.role is NodeRole.BREAK_TANK_OUTLET for node in network.nodes]
        )
        self._state = problem.loadings[0].state
        self._variable_heads = head_ranges(problem)

    def set_heads(self, heads: Mapping[str, float]) -> None:
        """Set the heads of sources, in m by id."""
        for source, head in heads.items():
            self._epanet.set_reservoir_head(self.built.network.node_index[source], head)

    def resize(self, inner: Floats, roughness: Floats) -> None:
        """Give the pieces other bores in memory. A bore of 0 closes a piece."""
        is_left_out, pipes = inner == 0, self.built.network.pipes
        for piece in np.flatnonzero(is_left_out != self._is_left_out).tolist():
            if not (pipes[piece].closed or pipes[piece].check_valve):
                self._epanet.set_link(piece, LinkValue.INITIAL_STATUS, not is_left_out[piece])
        inner, roughness = np.where(is_left_out, [self.inner, self.roughness], [inner, roughness])
        fitted = equivalent_roughness(self.problem.network.friction, inner, roughness, area(inner))
        for piece in np.flatnonzero(inner != self.inner).tolist():
            self._epanet.set_link(piece, LinkValue.DIAMETER, 1000 * inner[piece])
        for piece in np.flatnonzero(roughness != self.roughness).tolist():
            self._epanet.set_link(piece, LinkValue.ROUGHNESS, fitted[piece])
        self.inner, self.roughness, self._is_left_out = inner, roughness, is_left_out
        self._area[: len(inner)] = area(inner)

    def solve(self, loading: Loading) -> Hydraulics:
        """Solve the steady state. Results follow the nodes and links of the network as built."""
        self._set_state(loading.state)
        self._set_demands(loading)
        friction = self.problem.network.friction
        if roughness_depends_on_flow(friction):
            fit_roughness(friction, self.inner, self.roughness, self._epanet)
        state = self._solve_sealed(loading.shut_pipe)
        if state.warning == WarningCode.UNBALANCED and self._obeys_friction(state):
            state = replace(state, warning=WarningCode.NONE)
        return self.interpret(loading, state)

    def solve_balanced(self, loading: Loading) -> Hydraulics:
        """Solve for figures that no check follows. Raises `HydraulicsError` if unbalanced."""
        state = self.solve(loading)
        if self.warning == WarningCode.UNBALANCED:
            raise unbalanced_error(loading)
        return state

    def _solve_sealed(self, shut_pipe: str | None) -> SteadyState:
        """Solve, with next to no bore in a shut pipe whose check valve EPANET will not close."""
        network = self.problem.network
        index = network.link_index.get(shut_pipe or "")
        if index is None or not network.pipes[index].check_valve:
            # The head error says nothing of flows that depend on the pressure.
            at_rest = self._is_at_rest() and not self._has_pressure_flows
            return self._with_spills(self._epanet.solve(at_rest=at_rest))
        pieces = np.flatnonzero(self.owner == index).tolist()
        for piece in pieces:
            self._epanet.set_link(piece, LinkValue.DIAMETER, 1000 * _SEALED_BORE)
        state = self._with_spills(self._epanet.solve())
        for piece in pieces:
            self._epanet.set_link(piece, LinkValue.DIAMETER, 1000 * self.inner[piece])
        state.is_open[pieces], state.flow[pieces] = False, 0.0
        return state

    def interpret(self, loading: Loading, state: SteadyState) -> Hydraulics:
        """Take a solution of this network, from here or from a run through time, as the last."""
        self.warning = state.warning
        self.spills = self.spills if loading.kind is not LoadingKind.INSTANT else {}
        if not np.array_equal(self.is_open, state.is_open):
            # A run through time passes through the same few states again and again.
            self.is_open, key = state.is_open, np.packbits(state.is_open).tobytes()
            if key not in self._cut_off_by_state:
                self._cut_off_by_state[key] = ~connected_to_source(self.built.network, self.is_open)
            self.cut_off = self._cut_off_by_state[key]
        head = np.where(self.cut_off, np.nan, state.head)
        drop = np.nan_to_num(head[self.start] - head[self.end])
        loss = np.where(state.is_open, np.where(self._is_pump, drop, np.abs(drop)), 0.0)
        velocity = np.abs(state.flow) / self._area
        return Hydraulics(
            loading, head, head - self.elevation, state.demand, state.flow, velocity, loss
        )

    def raised_outlets(self, head: Floats) -> list[int]:
        """The outlets of break-pressure tanks that these heads put above the open water."""
        outlets = self._break_outlets
        return list(map(int, outlets[(head - self.elevation)[outlets] > PRESSURE_TOLERANCE]))

    def _with_spills(self, state: SteadyState) -> SteadyState:
        """Solve again with an overflow at each open tank that the network would pressurise."""
        self.spills = {}
        if not (raised := self.raised_outlets(state.head)):
            return state
        for node in raised:
            self._epanet.set_emitter(node, _OVERFLOW_COEFFICIENT)
        spilling = self._epanet.solve()
        for node in raised:
            self._epanet.set_emitter(node, 0.0)
            self.spills[node] = max(float(spilling.demand[node] - self._demand[node]), 0.0)
        return spilling

    def _set_state(self, state: OperatingState) -> None:
        """Change the source heads and links that differ from those of the last loading."""
        last, network, self._state = self._state, self.problem.network, state
        if state is last:
            return
        for source in {*last.source_heads, *state.source_heads} - self._variable_heads.keys():
            own = network.nodes[network.node_index[source]].head or 0.0
            self.set_heads({source: state.source_heads.get(source, own)})
        for name in {*last.links, *state.links}:
            index = network.link_index[name]
            link = state.links.get(name, network.links[index])
            if not isinstance(link, Pipe):
                self._epanet.set_state(index - len(network.pipes) + len(self.owner), link)
                continue
            for piece in np.flatnonzero((self.owner == index) & ~self._is_left_out).tolist():
                if self.built.pieces[piece].is_built and not link.check_valve:
                    self._epanet.set_state(piece, link)

    def _is_at_rest(self) -> bool:
        at_rest = AT_REST * np.abs(self.peak_demand).sum() + self._leakage.sum()
        return bool(np.abs(self._demand).sum() <= 2 * at_rest)

    @cached_property
    def _has_pressure_flows(self) -> bool:
        network = self.built.network
        return bool(network.pressure_driven or any(node.emitter for node in network.nodes))

    def _obeys_friction(self, state: SteadyState) -> bool:
        """True if heads and flows satisfy the head-loss law, though EPANET calls them unbalanced.

        EPANET tests the change in flow against the total flow, which near rest is all round-off.
        """
        network, count = self.built.network, len(self.inner)
        if not (self._is_at_rest() or network.is_passive):
            return False
        length, roughness, minor = np.array(
            [(pipe.length, pipe.roughness, pipe.minor_loss) for pipe in network.pipes], dtype=float
        ).T
        loss = head_loss(network.friction, length, self.inner, roughness, minor, state.flow[:count])
        drop = (state.head[self.start] - state.head[self.end])[:count]
        return bool((np.abs(drop - loss) < _HEAD_BALANCE_TOLERANCE)[state.is_open[:count]].all())

    @cached_property
    def _zone(self) -> Ints:
        return zone_labels(self.problem.network)

    @cached_property
    def _leakage(self) -> Floats:
        """By node, the most that EPANET may let in through closed links, in m³/s.

        That would shut the reducing valve of a zone that draws next to nothing, and pressurise
        it. So in such a zone as much is drawn off again.
        """
        network = self.problem.network
        start, end = link_ends(network)
        reduces = [isinstance(link, Valve) and link.kind is ValveKind.PRV for link in network.links]
        if not any(reduces):
            return np.zeros(len(network.nodes))
        is_closed = np.array([is_shut(link) for link in network.links], dtype=bool)
        sides = np.concatenate([start[is_closed], end[is_closed | reduces]])
        top = max(source.head or 0.0 for source in self.built.network.sources)
        fall = (max(top, self.elevation.max()) - elevations(network)).clip(0)
        is_reduced = np.isin(self._zone, self._zone[end[reduces & ~is_closed]])
        count = np.bincount(sides, minlength=len(fall)) * is_reduced
        count *= connected_to_source(network, ~is_closed)
        return np.asarray(_CLOSED_CONDUCTANCE * fall * count * self._junctions)

    def _set_demands(self, loading: Loading) -> None:
        network = self.problem.network
        demand = scale_demands(network, self.peak_demand, loading)
        if not demand.any() and not network.is_passive:
            demand = AT_REST * self.peak_demand
        if self._leakage.any():
            drawn, leaked = (np.bincount(self._zone, flow) for flow in (demand, self._leakage))
            demand = demand + self._leakage * (np.abs(drawn) < 2 * leaked)[self._zone]
        for node in np.flatnonzero((demand != self._demand) & self._junctions).tolist():
            self._epanet.set_demand(node, demand[node])
        self._demand = demand

    def pipe_flows(self, state: Hydraulics) -> Floats:
        """The flow in each of the problem's pipes, together with its parallel, in m³/s."""
        flow = state.flow[: len(self.owner)] * self._is_first_piece
        return np.asarray(np.bincount(self.owner, flow, len(self.problem.network.pipes)), float)

    def as_drawn(self, state: Hydraulics) -> Hydraulics:
        """The same results by the problem's own nodes and links."""
        network, pieces = self.problem.network, self.built.pieces
        nodes, pipes = len(network.nodes), len(network.pipes)
        flow, velocity, loss = self.pipe_flows(state), np.zeros(pipes), np.zeros(pipes)
        is_new = np.array([piece.size is not None for piece in pieces], dtype=bool)
        np.maximum.at(velocity, self.owner, state.velocity[: len(pieces)])
        np.add.at(loss, self.owner, state.loss[: len(pieces)] * is_new)
        loss = np.where(is_new[:pipes], loss, state.loss[:pipes])

        def with_devices(by_pipe: Floats, by_link: Floats) -> Floats:
            return np.concatenate([by_pipe, by_link[len(pieces) :]])

        return Hydraulics(
            state.loading,
            state.head[:nodes],
            state.pressure[:nodes],
            state.demand[:nodes],
            with_devices(flow, state.flow),
            with_devices(velocity, state.velocity),
            with_devices(loss, state.loss),
        )


@contextmanager
def simulating(problem: Problem, design: Design) -> Iterator[Simulation]:
    """Open the design in a fresh EPANET project."""
    built = as_built_network(problem, design)
    with EpanetNetwork(built.network) as epanet:
        yield Simulation(problem, built, epanet)
