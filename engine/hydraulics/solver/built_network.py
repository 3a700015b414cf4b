"""The fast solver on a network whose pipes are all laid, as `EpanetNetwork` takes one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Flags, Floats
from ...model.network import EPANET_HAZEN_WILLIAMS, Network, Node, NodeKind, Pipe
from .network_solver import NetworkSolver

IN_SERVICE, OUT_OF_SERVICE = range(2)  # each pipe's choices


@dataclass(frozen=True)
class _LaidPipes:
    inner: Floats
    roughness: Floats
    keeps: Flags
    old_inner: Floats
    old_roughness: Floats


def open_built(network: Network) -> NetworkSolver:
    """Open a solver under the network's own demands, with every pipe in service.

    EPANET's own head-loss laws apply, so custom constants must be folded into the roughness.
    """
    friction = replace(network.friction, hazen_williams=EPANET_HAZEN_WILLIAMS, loss_factor=1.0)
    inner = np.array([pipe.diameter for pipe in network.pipes], dtype=float)
    roughness = np.array([pipe.roughness or friction.default_roughness for pipe in network.pipes])
    keeps = np.tile(np.arange(2) == IN_SERVICE, (len(inner), 1))
    laid = _LaidPipes(0.0 * keeps, np.column_stack([roughness] * 2), keeps, inner, roughness)
    demands = np.array([[0.0 if node.is_source else node.demand for node in network.nodes]])
    solver = NetworkSolver(replace(network, friction=friction), laid, demands)
    solver.set_choices(np.full(len(inner), IN_SERVICE))
    return solver


def solve_tiny_networks() -> None:
    """Make numba load or compile the solver, with and without devices."""
    nodes = Node("source", NodeKind.RESERVOIR, head=30.0), Node("tap", demand=0.001)
    for check_valve in (False, True):
        pipe = Pipe("main", "source", "tap", 10.0, diameter=0.1, check_valve=check_valve)
        open_built(Network(nodes, (pipe,))).solve_again()
