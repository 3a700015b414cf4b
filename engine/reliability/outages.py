"""A built network in pressure-driven EPANET, with one pipe after another out of service."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..epanet.bulk_values import BulkValues
from ..epanet.codes import LinkValue, NodeValue
from ..epanet.steady_state import UNBALANCED_WARNING, EpanetNetwork
from ..hydraulics.branches import is_shut, link_ends
from ..hydraulics.headloss import minor_resistance
from ..hydraulics.limits import elevations
from ..model.arrays import Flags, Floats, Ints
from ..model.errors import HydraulicsError
from ..model.network import Network, Node, PressureDriven, Valve, ValveKind
from .reachability import reach_of

NO_FAILURE = -1
_LEAST_SPAN = 0.11  # m from no flow to full flow; EPANET takes no less
_TAP_BORE = 0.1
_EMITTER = 3


@dataclass(frozen=True)
class Outage:
    """Pressures are -inf where no water comes, and None where EPANET found no solution."""

    piece: int
    pressure: Floats | None


class Outages:
    """A node gets nothing at 0 m, and all its demand at its own `required` pressure."""

    def __init__(self, network: Network, required: Floats) -> None:
        self.network, self.required = network, np.maximum(required, _LEAST_SPAN)
        self._drawn = np.array([0.0 if node.is_source else node.demand for node in network.nodes])
        self.demand = np.maximum(self._drawn, 0.0)
        self._elevation, self._reach = elevations(network), reach_of(network)
        self._start, self._end = link_ends(network)
        self._is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
        self._driven, self._tap = _with_taps(network, self.required)
        self.intact = self._afresh(NO_FAILURE, self._reach.dry)
        # Where only friction decides, less demand lowers no head: a cut harms no other part.
        self._cuts_are_harmless = (
            replace(network, pressure_driven=None).is_passive
            and self.intact is not None
            and bool(
                (self._drawn >= 0).all() and (self.shares(self.intact) == 1)[self.demand > 0].all()
            )
        )

    def shares(self, pressure: Floats) -> Floats:
        """By node: the share of its demand that it gets."""
        return np.asarray(np.sqrt(np.clip(pressure / self.required, 0.0, 1.0)))

    def solve(self, pieces: Iterable[int]) -> Iterator[Outage]:
        """Opens a project of its own, so each thread may call it."""
        driven, kept = self._without(self._reach.dry, NO_FAILURE)
        with EpanetNetwork(driven) as epanet:
            held = _Held(epanet, kept, len(self._elevation), self._tap)
            for piece in pieces:
                yield Outage(piece, self._pressure(held, piece))

    def _pressure(self, held: _Held, piece: int) -> Floats | None:
        if not self._is_open[piece] or self._reach.dry[self._start[piece]]:
            return self.intact
        dry = self._reach.dry_without(piece)
        cut = dry & ~self._reach.dry
        head = None
        if not cut.any():
            if not self.network.pipes[piece].check_valve:  # EPANET will not close one
                head = held.heads_with_closed(self.network.pipes[piece].id)
        elif np.count_nonzero(self._is_open & (cut[self._start] != cut[self._end])) == 1:
            if self._cuts_are_harmless and self.intact is not None:
                return np.where(dry, -np.inf, self.intact)
            # Closing the only way in would leave EPANET a singular system. No demand does the same.
            head = held.heads_without_demand(cut)
        if head is None:
            return self._afresh(piece, dry)
        return np.where(dry, -np.inf, head - self._elevation)

    def _afresh(self, piece: int, dry: Flags) -> Floats | None:
        """The slow way: a new project, which holds neither the pipe nor the dry nodes."""
        pressure = np.full(len(dry), -np.inf)
        network, kept = self._without(dry, piece)
        if all(node.is_source for node in network.nodes):
            return pressure
        with suppress(HydraulicsError), EpanetNetwork(network) as epanet:
            if epanet.run() != UNBALANCED_WARNING:
                own = kept[: len(dry)]
                pressure[own] = epanet.heads()[: own.sum()] - self._elevation[own]
                return pressure
        return None

    def _without(self, dry: Flags, piece: int) -> tuple[Network, Flags]:
        """The pressure-driven network less a pipe and the dry nodes, and the nodes that stay."""
        driven = self._driven
        if piece == NO_FAILURE and not dry.any():
            return driven, np.ones(len(driven.nodes), dtype=bool)
        gone = np.append(dry, dry[self._tap >= len(dry)])
        start, end = link_ends(driven)
        stays = ~(gone[start] | gone[end]) & (np.arange(len(start)) != piece)
        kept = np.isin(np.arange(len(gone)), np.append(start[stays], end[stays]))
        flags = iter(stays.tolist())
        network = replace(
            driven,
            nodes=tuple(node for node, keep in zip(driven.nodes, kept, strict=True) if keep),
            pipes=tuple(pipe for pipe in driven.pipes if next(flags)),
            pumps=tuple(pump for pump in driven.pumps if next(flags)),
            valves=tuple(valve for valve in driven.valves if next(flags)),
        )
        return network, kept


class _Held:
    """One open project. Each solve starts from the last one's flows, and undoes its change."""

    def __init__(self, epanet: EpanetNetwork, kept: Flags, nodes: int, tap: Ints) -> None:
        self._epanet, self._own, self._tap = epanet, kept[:nodes], tap
        self._position = np.cumsum(kept) - 1
        self._pipe = {pipe.id: index for index, pipe in enumerate(epanet.network.pipes)}
        ids = epanet.node_ids[: self._own.sum()]
        self._gauge, self._warm = BulkValues(epanet, "getnodevalue", (ids, NodeValue.HEAD)), False

    def heads_with_closed(self, pipe: str) -> Floats | None:
        self._epanet.set_link(self._pipe[pipe], LinkValue.INITIAL_STATUS, 0)
        head = self._heads()
        self._epanet.set_link(self._pipe[pipe], LinkValue.INITIAL_STATUS, 1)
        return head

    def heads_without_demand(self, cut: Flags) -> Floats | None:
        nodes = self._position[np.union1d(np.flatnonzero(cut), self._tap[cut])].tolist()
        self._scale_demands(nodes, 0.0)
        head = self._heads()
        self._scale_demands(nodes, 1.0)
        return head

    def _scale_demands(self, nodes: list[int], factor: float) -> None:
        epanet = self._epanet
        for index in nodes:
            node = epanet.network.nodes[index]
            if node.demand:
                epanet.set_demand(index, factor * node.demand)
            if node.emitter:
                emitter = 1000.0 * factor * node.emitter
                epanet.call("setnodevalue", epanet.node_ids[index], _EMITTER, emitter)

    def _heads(self) -> Floats | None:
        try:
            self._warm = self._epanet.run(self._warm) != UNBALANCED_WARNING
        except HydraulicsError:
            self._warm = False
        head = np.zeros(len(self._own))
        head[self._own] = self._gauge()
        self._warm = self._warm and bool(np.isfinite(head).all())
        return head if self._warm else None


def _with_taps(network: Network, required: Floats) -> tuple[Network, Ints]:
    """The network under pressure-driven demand, and by node, the node that draws its demand.

    EPANET has one required pressure for all nodes. It gets the lowest, and a node that needs more
    draws through a throttle that burns the difference at full flow. Both losses go as the square
    of the flow, so that node follows its own curve exactly.
    """
    nodes, valves = list(network.nodes), list(network.valves)
    draws = [n for n, node in enumerate(nodes) if node.demand > 0 and not node.is_source]
    lowest, tap = float(min(required[draws], default=1.0)), np.arange(len(nodes))
    prefix = "_" * max(len(node.id) for node in nodes)
    for index in draws:
        node, excess = nodes[index], float(required[index]) - lowest
        if excess > 1e-6:
            name, tap[index] = prefix + str(index), len(nodes)
            loss = excess / node.demand**2 / float(minor_resistance(_TAP_BORE, 1.0))
            nodes[index] = replace(node, demand=0.0)
            nodes.append(Node(name, elevation=node.elevation, demand=node.demand))
            valves.append(Valve(name, node.id, name, ValveKind.TCV, _TAP_BORE, loss))
    driven = PressureDriven(0.0, lowest)
    return replace(network, nodes=tuple(nodes), valves=tuple(valves), pressure_driven=driven), tap
