"""What one thread's solver holds between solves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from .factorization import SparsityPattern
from .link_losses import TERMS
from .reduced_network import ReducedNetwork


@dataclass(frozen=True)
class SolverState(Bundle):
    """Arrays by slot, node, hub or chain. Those with two axes have a row for each loading."""

    live: Floats  # terms × slots: the laws of the pipes now chosen
    choice: Ints  # by slot
    scale: Floats  # by slot: a factor on the chosen pipe's loss
    version: Ints  # by slot: the count of changes when it last changed. The last is that count
    solved: Ints  # by loading: the count of changes at its last solve
    carried: Floats  # by slot: the flow when no chain passes any to its end
    hub_demand: Floats
    chain_flow: Floats  # what reaches the chain's end
    hub_head: Floats
    head: Floats  # by node, with a spare last place
    flow: Floats
    loss: Floats
    slope: Floats
    conductance: Floats  # by chain, as last factorised
    factor: Floats
    residual: Floats  # scratch, by chain, with a last place for the branches that stays 0
    shift: Floats  # scratch, by hub


def new_state(
    layout: ReducedNetwork, pattern: SparsityPattern, nodes: int, loadings: int
) -> SolverState:
    slots, chains, hubs = len(layout.link), len(layout.chain_up), len(layout.hub_node)

    def rows(width: int) -> Floats:
        return np.zeros((loadings, width))

    return SolverState(
        live=np.zeros((TERMS, slots)),
        choice=np.zeros(slots, dtype=np.int64),
        scale=np.ones(slots),
        version=np.zeros(slots + 1, dtype=np.int64),
        solved=np.zeros(loadings, dtype=np.int64),
        carried=rows(slots),
        hub_demand=rows(hubs),
        chain_flow=rows(chains),
        hub_head=rows(hubs),
        head=rows(nodes + 1),
        flow=rows(slots),
        loss=rows(slots),
        slope=rows(slots),
        conductance=rows(chains),
        factor=rows(len(pattern.row)),
        residual=np.zeros(chains + 1),
        shift=np.zeros(hubs),
    )
