"""Outflows that depend on pressure: emitters, and pressure-driven demand (Wagner et al. 1988).

Each is a link from its node to a fixed head, which loses `span` × (flow / rated flow)^`exponent`.
Heads are in m, and flows in m³/s.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.network import Network
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import inlined
from ...optimize.jit.native import exp, log
from ..slopes import demand_span
from .link_losses import MIN_SLOPE
from .reduced_network import Indices, ReducedNetwork, indices

_MIN_SHARE = 1e-12


@dataclass(frozen=True)
class OutletTables(Bundle):
    """The emitters, and then the pressure-driven demands."""

    node: Ints
    supernode: Indices
    datum: Floats  # the head at which nothing flows
    span: Floats
    exponent: Floats
    is_demand: Flags  # its flow stays between 0 and the rated flow
    emitter: Floats  # an emitter's rated flow


def outlet_nodes(network: Network, demands: Floats) -> tuple[Ints, Ints]:
    """Return the nodes with an emitter, and those whose demand is driven by pressure."""
    if not network.draws_by_pressure:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    is_junction = np.array([not node.is_source for node in network.nodes])
    has_emitter = np.array([node.emitter > 0 for node in network.nodes])
    is_driven = (demands > 0).any(axis=0) & (network.pressure_driven is not None)
    return np.flatnonzero(is_junction & has_emitter), np.flatnonzero(is_junction & is_driven)


def tabulate_outlets(network: Network, demands: Floats, reduced: ReducedNetwork) -> OutletTables:
    """List the outlets under any of `demands`, which is loadings × nodes."""
    emitters, consumers = outlet_nodes(network, demands)
    nodes = np.concatenate([emitters, consumers])
    is_demand = np.arange(len(nodes)) >= len(emitters)
    datum = np.array([network.nodes[node].elevation for node in nodes], dtype=float)
    span, exponent = np.ones(len(nodes)), np.full(len(nodes), 1 / network.emitter_exponent)
    if driven := network.pressure_driven:
        datum[is_demand] += driven.minimum
        span[is_demand] = demand_span(network)
        exponent[is_demand] = 1 / driven.exponent
    emitter = np.array([network.nodes[node].emitter for node in nodes], dtype=float) * ~is_demand
    supernode = np.zeros(len(network.nodes), dtype=np.int64)
    supernode[reduced.node_of_supernode] = np.arange(len(reduced.node_of_supernode))
    return OutletTables(nodes, indices(supernode[nodes]), datum, span, exponent, is_demand, emitter)


@inlined
def outlet_loss(
    outlets: OutletTables, outlet: int, rated_flow: float, flow: float
) -> tuple[float, float]:
    """Return the pressure above its datum that an outlet needs for this flow, and its slope."""
    exponent, share = outlets.exponent[outlet], abs(flow) / rated_flow + _MIN_SHARE
    power = share if exponent == 2 else exp((exponent - 1) * log(share))
    ratio = outlets.span[outlet] / rated_flow * power
    return ratio * flow, exponent * ratio + MIN_SLOPE
