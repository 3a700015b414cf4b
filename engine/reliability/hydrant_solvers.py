"""A built network solved with one fire after another, in EPANET or the fast solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..epanet.bulk_values import BulkValues
from ..epanet.codes import LinkValue, NodeValue, WarningCode
from ..epanet.steady_state import EpanetNetwork
from ..model.arrays import Floats
from ..model.errors import HydraulicsError
from ..model.network import Network

Solution = tuple[Floats, Floats]  # heads by node in m, and any flows by pipe in m³/s


class HydrantSolver:
    """Solves fires in EPANET, each from the flows of the last."""

    def __init__(self, epanet: EpanetNetwork, with_flows: bool) -> None:
        self._epanet, self._pipes = epanet, len(epanet.network.pipes) * with_flows
        links = epanet.toolkit_links[: self._pipes]
        self._heads = BulkValues(epanet, "getnodevalue", (epanet.toolkit_nodes, NodeValue.HEAD))
        self._flows = BulkValues(epanet, "getlinkvalue", (links, LinkValue.FLOW))
        self.is_solved_without_fire = epanet.run() != WarningCode.UNBALANCED
        self.without_fire: Solution = self._heads().copy(), self._flows() / 1000

    def with_fire(self, node: int, flow: float) -> Solution | None:
        """Solve with this extra flow (m³/s) at a node. Returns None if there is no solution."""
        demand = self._epanet.network.nodes[node].demand
        self._epanet.set_demand(node, demand + flow)
        try:
            if self._epanet.run(warm=True) == WarningCode.UNBALANCED:
                return None
        except HydraulicsError:
            return None
        finally:
            self._epanet.set_demand(node, demand)
        return self._heads(), self._flows() / 1000


class _FastHydrantSolver(HydrantSolver):
    """Solves fires in the fast solver, and in EPANET only where that does not converge."""

    def __init__(self, epanet: EpanetNetwork, with_flows: bool) -> None:
        from ..hydraulics.solver.built_network import open_built  # this loads numba

        super().__init__(epanet, with_flows)
        self._solver, nodes = open_built(epanet.network), epanet.network.nodes
        self._demand = np.array([0.0 if node.is_source else node.demand for node in nodes])

    def with_fire(self, node: int, flow: float) -> Solution | None:
        solver, demand = self._solver, self._demand.copy()
        demand[node] += flow
        solver.set_demands(0, demand)
        if not solver.solve_again():
            return super().with_fire(node, flow)
        return solver.heads[0], solver.flows[0, : self._pipes] if self._pipes else np.zeros(0)


@contextmanager
def open_hydrant_solver(
    network: Network, is_fast: bool, with_flows: bool
) -> Iterator[HydrantSolver]:
    """Open a solver for one thread. Its solutions hold flows only `with_flows`."""
    with EpanetNetwork(network) as epanet:
        yield (_FastHydrantSolver if is_fast else HydrantSolver)(epanet, with_flows)
