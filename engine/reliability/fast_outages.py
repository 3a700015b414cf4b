"""A built network in the fast solver, with one pipe after another out of service."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..hydraulics.solver.built_network import IN_SERVICE, OUT_OF_SERVICE, open_built
from ..hydraulics.solver.network_solver import NetworkSolver
from ..model.arrays import Flags, Floats
from ..model.network import PressureDriven
from ..model.reliability import Closure
from .outages import Outage, OutageSolver


class FastOutageSolver(OutageSolver):
    """Does what `OutageSolver` does, and leaves to EPANET only a failure that does not converge.

    Each failure starts from the intact network's flows, so its result depends on no other.
    """

    def _solve_intact(self) -> Floats | None:
        self._solver = open_built(replace(self.network, pressure_driven=PressureDriven(0.0, 1.0)))
        outlets, cut_off = self._solver.system.outlets, self._reachability.cut_off
        outlets.span[outlets.is_demand] = self.required[outlets.node[outlets.is_demand]]
        self._solver.set_demands(0, self._net_demand, cut_off)
        self._has_start = self._solver.solve_again()
        if not self._has_start:
            return super()._solve_intact()
        return np.where(cut_off, -np.inf, self._solver.heads[0] - self._elevation)

    def solve(self, pieces: Iterable[int]) -> Iterator[Outage]:
        if not self._has_start:
            yield from super().solve(pieces)
            return
        solver = self._solver.clone()

        def pressure_without(piece: int, cut_off: Flags) -> Floats | None:
            return self._solve_without(solver, (piece,), cut_off)

        for piece in pieces:
            yield Outage(piece, self._pressure(piece, pressure_without))

    def solve_closures(
        self, closures: Iterable[Closure]
    ) -> Iterator[tuple[Closure, Floats | None]]:
        solver, nodes = self._solver.clone(), self.network.nodes
        for closure in closures:
            # The fast solver cannot take a source out of service.
            if not self._has_start or any(nodes[node].is_source for node in closure.nodes):
                yield from super().solve_closures([closure])
            else:
                cut_off = self._reachability.cut_off_with(closure.pieces, closure.nodes)
                yield closure, self._solve_without(solver, closure.pieces, cut_off)

    def _solve_without(
        self, solver: NetworkSolver, pieces: Sequence[int], cut_off: Flags
    ) -> Floats | None:
        solver.set_demands(0, self._net_demand, cut_off)
        solver.start_from(self._solver.state)
        chosen = np.full(len(self.network.pipes), IN_SERVICE)
        chosen[list(pieces)] = OUT_OF_SERVICE
        if not solver.solve(chosen):
            return self._solve_in_new_project(pieces, cut_off)
        return np.where(cut_off, -np.inf, solver.state.head[0, :-1] - self._elevation)
