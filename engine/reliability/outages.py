"""A built network in pressure-driven EPANET, with one pipe after another out of service."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..epanet.bulk_values import BulkValues
from ..epanet.codes import LinkValue, NodeValue, WarningCode
from ..epanet.steady_state import EpanetNetwork
from ..hydraulics.branches import is_shut, link_ends
from ..hydraulics.headloss import minor_resistance
from ..hydraulics.limits import elevations
from ..hydraulics.reachability import reachability_of
from ..model.arrays import Flags, Floats, Ints
from ..model.errors import HydraulicsError
from ..model.network import Network, Node, PressureDriven, Valve, ValveKind
from ..model.reliability import Closure

_MIN_PRESSURE_RANGE = 0.11  # m from no flow to full flow; EPANET takes no less
_THROTTLE_DIAMETER = 0.1


@dataclass(frozen=True)
class Outage:
    """The pressures by node, in m, with one piece of pipe closed.

    A pressure is -inf where no water comes. `pressure` is None if EPANET found no solution.
    """

    piece: int
    pressure: Floats | None


class OutageSolver:
    """Solves pipe failures with pressure-driven demand (Wagner et al. 1988).

    A node gets nothing at 0 m, and all its demand at its own `required` pressure. `intact` holds
    the pressures with no failure.
    """

    def __init__(self, network: Network, required: Floats) -> None:
        self.network, self.required = network, np.maximum(required, _MIN_PRESSURE_RANGE)
        self._net_demand = np.array(
            [0.0 if node.is_source else node.demand for node in network.nodes]
        )
        self.demand = np.maximum(self._net_demand, 0.0)
        self._elevation, self._reachability = elevations(network), reachability_of(network)
        self._start, self._end = link_ends(network)
        self._is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
        self.intact = self._solve_intact()
        # Where only friction decides, less demand lowers no head: a cut harms no other part.
        self._cuts_are_harmless = (
            replace(network, pressure_driven=None).is_passive
            and self.intact is not None
            and bool(
                (self._net_demand >= 0).all()
                and (self.served_shares(self.intact) == 1)[self.demand > 0].all()
            )
        )

    @cached_property
    def _for_epanet(self) -> tuple[Network, Ints]:
        return _with_demand_nodes(self.network, self.required)

    def _solve_intact(self) -> Floats | None:
        return self._solve_in_new_project((), self._reachability.cut_off)

    def served_shares(self, pressure: Floats) -> Floats:
        """The share of its demand that each node gets at these pressures."""
        return np.asarray(np.sqrt(np.clip(pressure / self.required, 0.0, 1.0)))

    def solve(self, pieces: Iterable[int]) -> Iterator[Outage]:
        """Close each piece in turn. Each call opens its own project, so any thread may call."""
        driven, kept = self._without(self._reachability.cut_off, ())
        with EpanetNetwork(driven) as epanet:
            project = _WarmStartedProject(epanet, kept, len(self._elevation), self._for_epanet[1])
            for piece in pieces:
                yield Outage(piece, self._pressure(piece, partial(self._in_project, project)))

    def solve_closures(
        self, closures: Iterable[Closure]
    ) -> Iterator[tuple[Closure, Floats | None]]:
        """Shut each segment in turn, and yield it with the pressures as in an `Outage`."""
        for closure in closures:
            cut_off = self._reachability.cut_off_with(closure.pieces, closure.nodes)
            yield closure, self._solve_in_new_project(closure.pieces, cut_off)

    def _pressure(self, piece: int, solve: Callable[[int, Flags], Floats | None]) -> Floats | None:
        """Return the pressures without a piece. `solve` may be given it and what it cuts off."""
        if not self._is_open[piece] or self._reachability.cut_off[self._start[piece]]:
            return self.intact
        cut_off = self._reachability.cut_off_without(piece)
        if self._cuts_are_harmless and self.intact is not None:  # noqa: SIM102
            if self._count_links_into(cut_off & ~self._reachability.cut_off) == 1:
                return np.where(cut_off, -np.inf, self.intact)
        return solve(piece, cut_off)

    def _in_project(
        self, project: _WarmStartedProject, piece: int, cut_off: Flags
    ) -> Floats | None:
        newly_cut_off, head = cut_off & ~self._reachability.cut_off, None
        if not newly_cut_off.any():
            if not self.network.pipes[piece].check_valve:  # EPANET will not close one
                head = project.heads_with_closed(self.network.pipes[piece].id)
        elif self._count_links_into(newly_cut_off) == 1:
            # Closing the only way in would make EPANET's system singular. Removing the demand
            # behind it has the same effect on the rest of the network.
            head = project.heads_without_demand(newly_cut_off)
        if head is None:
            return self._solve_in_new_project((piece,), cut_off)
        return np.where(cut_off, -np.inf, head - self._elevation)

    def _count_links_into(self, zone: Flags) -> int:
        return int(np.count_nonzero(self._is_open & (zone[self._start] != zone[self._end])))

    def _solve_in_new_project(self, pieces: Sequence[int], cut_off: Flags) -> Floats | None:
        """Solve in a new project without the pipes and the cut-off nodes. This is the slow way."""
        pressure = np.full(len(cut_off), -np.inf)
        network, kept = self._without(cut_off, pieces)
        if all(node.is_source for node in network.nodes):
            return pressure
        with suppress(HydraulicsError), EpanetNetwork(network) as epanet:
            if epanet.run() != WarningCode.UNBALANCED:
                is_own = kept[: len(cut_off)]
                pressure[is_own] = epanet.heads()[: is_own.sum()] - self._elevation[is_own]
                return pressure
        return None

    def _without(self, cut_off: Flags, pieces: Sequence[int]) -> tuple[Network, Flags]:
        """The pressure-driven network less some pipes and the cut-off nodes, and the nodes kept."""
        driven, demand_node = self._for_epanet
        if not pieces and not cut_off.any():
            return driven, np.ones(len(driven.nodes), dtype=bool)
        removed = np.append(cut_off, cut_off[demand_node >= len(cut_off)])
        start, end = link_ends(driven)
        stays = ~(removed[start] | removed[end]) & ~np.isin(np.arange(len(start)), pieces)
        kept = np.isin(np.arange(len(removed)), np.append(start[stays], end[stays]))
        flags = iter(stays.tolist())
        network = replace(
            driven,
            nodes=tuple(node for node, keep in zip(driven.nodes, kept, strict=True) if keep),
            pipes=tuple(pipe for pipe in driven.pipes if next(flags)),
            pumps=tuple(pump for pump in driven.pumps if next(flags)),
            valves=tuple(valve for valve in driven.valves if next(flags)),
        )
        return network, kept


class _WarmStartedProject:
    """One open project. Each solve starts from the last one's flows, and undoes its change."""

    def __init__(self, epanet: EpanetNetwork, kept: Flags, nodes: int, demand_node: Ints) -> None:
        self._epanet, self._is_own, self._demand_node = epanet, kept[:nodes], demand_node
        self._position = np.cumsum(kept) - 1
        self._pipe_index = {pipe.id: index for index, pipe in enumerate(epanet.network.pipes)}
        ids = epanet.toolkit_nodes[: self._is_own.sum()]
        self._read_heads = BulkValues(epanet, "getnodevalue", (ids, NodeValue.HEAD))
        self._warm = False

    def heads_with_closed(self, pipe: str) -> Floats | None:
        self._set_open(pipe, False)
        head = self._heads()
        self._set_open(pipe, True)
        return head

    def heads_without_demand(self, zone: Flags) -> Floats | None:
        nodes = self._position[np.union1d(np.flatnonzero(zone), self._demand_node[zone])].tolist()
        self._scale_demands(nodes, 0.0)
        head = self._heads()
        self._scale_demands(nodes, 1.0)
        return head

    def _set_open(self, pipe: str, is_open: bool) -> None:
        self._epanet.set_link(self._pipe_index[pipe], LinkValue.INITIAL_STATUS, is_open)

    def _scale_demands(self, nodes: list[int], factor: float) -> None:
        epanet = self._epanet
        for index in nodes:
            node = epanet.network.nodes[index]
            if node.demand:
                epanet.set_demand(index, factor * node.demand)
            if node.emitter:
                emitter = 1000.0 * factor * node.emitter
                epanet.call("setnodevalue", epanet.toolkit_nodes[index], NodeValue.EMITTER, emitter)

    def _heads(self) -> Floats | None:
        try:
            self._warm = self._epanet.run(self._warm) != WarningCode.UNBALANCED
        except HydraulicsError:
            self._warm = False
        head = np.zeros(len(self._is_own))
        head[self._is_own] = self._read_heads()
        self._warm = self._warm and bool(np.isfinite(head).all())
        return head if self._warm else None


def _with_demand_nodes(network: Network, required: Floats) -> tuple[Network, Ints]:
    """The network under pressure-driven demand, and by node, the node that draws its demand.

    EPANET has one required pressure for all nodes. It gets the lowest, and a node that needs more
    draws through a throttle valve that loses the difference at full flow. Both losses go as the
    square of the flow, so that node follows its own curve exactly.
    """
    nodes, valves = list(network.nodes), list(network.valves)
    draws = [n for n, node in enumerate(nodes) if node.demand > 0 and not node.is_source]
    lowest, demand_node = float(min(required[draws], default=1.0)), np.arange(len(nodes))
    prefix = "_" * max(len(node.id) for node in nodes)
    for index in draws:
        node, excess = nodes[index], float(required[index]) - lowest
        if excess > 1e-6:
            name, demand_node[index] = prefix + str(index), len(nodes)
            loss = excess / node.demand**2 / float(minor_resistance(_THROTTLE_DIAMETER, 1.0))
            nodes[index] = replace(node, demand=0.0)
            nodes.append(Node(name, elevation=node.elevation, demand=node.demand))
            valves.append(Valve(name, node.id, name, ValveKind.TCV, _THROTTLE_DIAMETER, loss))
    driven = PressureDriven(0.0, lowest)
    network = replace(network, nodes=tuple(nodes), valves=tuple(valves), pressure_driven=driven)
    return network, demand_node
