"""What one thread's solver holds between solves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from .factorization import SparsityPattern
from .link_losses import COEFFICIENT_COUNT
from .reduced_network import ReducedNetwork


@dataclass(frozen=True)
class SolverState(Bundle):
    """The chosen pipes and the last solution, with heads in m and flows in m³/s.

    Arrays are by arc, node, supernode or chain. Those with two axes have a row for each loading.
    """

    coefficients: Floats  # coefficients × arcs, of the pipes now chosen
    choice: Ints  # by arc
    loss_scale: Floats  # by arc: a factor on the chosen pipe's loss
    version: Ints  # by arc: the change counter when it last changed; then the counter itself
    solved_version: Ints  # by loading: the change counter at its last solve, or 0 before any
    base_flow: Floats  # by arc: its flow when every `chain_flow` is zero
    supernode_demand: Floats
    chain_flow: Floats  # what reaches the chain's end
    supernode_head: Floats
    head: Floats  # by node, with a dummy last entry
    flow: Floats
    loss: Floats
    slope: Floats
    conductance: Floats  # by chain, as last factorised
    factor: Floats  # LDLᵀ
    residual: Floats  # scratch, by chain, with a last entry for the branches that stays 0
    head_correction: Floats  # scratch, by supernode


def new_state(
    reduced: ReducedNetwork, pattern: SparsityPattern, nodes: int, loadings: int
) -> SolverState:
    """Allocate the state of a solver that has solved nothing yet."""
    arcs = len(reduced.link)
    chains = len(reduced.chain_from)
    supernodes = len(reduced.node_of_supernode)

    def rows(width: int) -> Floats:
        return np.zeros((loadings, width))

    return SolverState(
        coefficients=np.zeros((COEFFICIENT_COUNT, arcs)),
        choice=np.zeros(arcs, dtype=np.int64),
        loss_scale=np.ones(arcs),
        version=np.zeros(arcs + 1, dtype=np.int64),
        solved_version=np.zeros(loadings, dtype=np.int64),
        base_flow=rows(arcs),
        supernode_demand=rows(supernodes),
        chain_flow=rows(chains),
        supernode_head=rows(supernodes),
        head=rows(nodes + 1),
        flow=rows(arcs),
        loss=rows(arcs),
        slope=rows(arcs),
        conductance=rows(chains),
        factor=rows(len(pattern.row)),
        residual=np.zeros(chains + 1),
        head_correction=np.zeros(supernodes),
    )
