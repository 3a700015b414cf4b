"""What one thread's solver holds between solves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from .devices import DeviceTables
from .factorization import SparsityPattern
from .link_losses import COEFFICIENT_COUNT
from .reduced_network import ReducedNetwork

UNBALANCED = -1  # there are flows to start from, but they may not meet the demands


@dataclass(frozen=True)
class SolverState(Bundle):
    """The chosen pipes and the last solution, with heads in m and flows in m³/s.

    Arrays are by arc, node, supernode or chain. Those with two axes have a row for each loading.
    """

    coefficients: Floats  # coefficients × arcs, of the pipes now chosen
    choice: Ints  # by arc
    loss_scale: Floats  # by arc: a factor on the chosen pipe's loss
    version: Ints  # by arc: the change counter when it last changed; then the counter itself
    # By loading: the change counter at its last solve, 0 before any, or UNBALANCED.
    solved_version: Ints
    base_flow: Floats  # by arc: its flow when every `chain_flow` is zero
    supernode_demand: Floats
    rated_flow: Floats  # by outlet; 0 where it draws nothing
    # What reaches each chain's end. The outlets' flows and all statuses follow, so that this and
    # `supernode_head` are all that is needed to return to a solution.
    chain_flow: Floats
    supernode_head: Floats
    head: Floats  # by node, with a dummy last entry
    flow: Floats
    loss: Floats
    slope: Floats
    conductance: Floats  # by chain, as last factorised
    # By chain: how much the head at each end counts. It is 1 unless a valve regulates.
    from_weight: Floats
    to_weight: Floats
    outlet_slope: Floats
    outlet_conductance: Floats  # as last factorised
    factor: Floats  # D and L
    upper: Floats  # D and Uᵀ: the same array as `factor` where the matrix is symmetric
    inverse: Floats  # scratch, two rows the size of a factor
    last_flow: Floats  # scratch, by chain and then outlet
    outlet_residual: Floats  # scratch
    residual: Floats  # scratch, by chain, with a last entry for the branches that stays 0
    head_correction: Floats  # scratch, by supernode


def new_state(
    reduced: ReducedNetwork,
    pattern: SparsityPattern,
    devices: DeviceTables,
    nodes: int,
    outlets: int,
) -> SolverState:
    """Allocate the state of a solver that has solved nothing yet."""
    loadings, arcs = len(devices.law), len(reduced.link)
    chains = len(reduced.chain_from)
    supernodes = len(reduced.node_of_supernode)

    def rows(width: int) -> Floats:
        return np.zeros((loadings, width))

    factor = rows(len(pattern.row))
    return SolverState(
        coefficients=np.zeros((COEFFICIENT_COUNT, arcs)),
        choice=np.zeros(arcs, dtype=np.int64),
        loss_scale=np.ones(arcs),
        version=np.zeros(arcs + 1, dtype=np.int64),
        solved_version=np.zeros(loadings, dtype=np.int64),
        base_flow=rows(arcs),
        supernode_demand=rows(supernodes),
        rated_flow=rows(outlets),
        chain_flow=rows(chains + 2 * outlets + len(devices.arc)),
        supernode_head=rows(supernodes),
        head=rows(nodes + 1),
        flow=rows(arcs),
        loss=rows(arcs),
        slope=rows(arcs),
        conductance=rows(chains),
        from_weight=rows(chains) + 1,
        to_weight=rows(chains) + 1,
        outlet_slope=rows(outlets),
        outlet_conductance=rows(outlets),
        factor=factor,
        upper=factor.copy() if devices.has_pressure_valves else factor,
        inverse=np.zeros((2, len(pattern.row))),
        last_flow=np.zeros(chains + outlets),
        outlet_residual=np.zeros(outlets),
        residual=np.zeros(chains + 1),
        head_correction=np.zeros(supernodes),
    )
