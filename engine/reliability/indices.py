"""The four reliability indices of one steady state. All are dimensionless.

Each takes a network as built and its results, with heads and pressures in m and flows in m³/s.
"""

from __future__ import annotations

import math

import numpy as np

from ..hydraulics.branches import link_ends
from ..hydraulics.headloss import area
from ..hydraulics.limits import elevations, pressure_limits
from ..model.arrays import Floats
from ..model.check_result import Hydraulics
from ..model.network import Network
from ..model.problem import Problem
from ..model.reliability import ReliabilityMeasure

# m³/s. Dividing by velocity would blow the round-off in a still pipe up into a large term.
LEAST_FLOW = 1e-6


def required_pressures(problem: Problem, nodes: int) -> Floats:
    """The minimum pressure at peak, in m, for each of the `nodes` nodes of the network as built.

    It is 0 at sources and at the joints of split pipes.
    """
    low, _ = pressure_limits(problem, problem.loadings[0])
    return np.pad(np.where(np.isfinite(low), low, 0.0), (0, nodes - len(low)))


def steady_state_indices(
    network: Network, state: Hydraulics, required: Floats
) -> dict[ReliabilityMeasure, float]:
    """All four indices, given the `required` pressure of each node."""
    return {
        ReliabilityMeasure.RESILIENCE: todini_index(network, state, required),
        ReliabilityMeasure.NETWORK_RESILIENCE: network_resilience_index(network, state, required),
        ReliabilityMeasure.ENTROPY: flow_entropy(network, state),
        ReliabilityMeasure.DIAMETER_ENTROPY: diameter_sensitive_flow_entropy(network, state),
    }


def todini_index(network: Network, state: Hydraulics, required: Floats) -> float:
    """Todini's resilience index (Todini 2000): the share of the surplus power left at the nodes.

    It is Σ d (H − H*) / (P − Σ d H*), for nodes with demand d, head H and required head H*, which
    is the elevation plus the `required` pressure. P is Σ Q H over sources plus Σ Q h over pumps.
    A node that no water reaches counts as having no pressure. The index is NaN if no water is
    drawn, or if P is too small to give the required heads even with no friction.
    """
    surplus, scale = _surplus_power(network, state, required)
    return scale * float(surplus.sum())


def network_resilience_index(network: Network, state: Hydraulics, required: Floats) -> float:
    """Network resilience (Prasad and Park 2004), which favours loops of similar diameters.

    It is `todini_index` with each node's term weighted by the uniformity of its pipes: the mean
    of their diameters over the largest.
    """
    surplus, scale = _surplus_power(network, state, required)
    return scale * float(surplus @ _diameter_uniformity(network))


def flow_entropy(network: Network, state: Hydraulics) -> float:
    """Flow entropy (Tanyimboh and Templeman 1993): how evenly the flow is spread over its paths.

    It is −Σ (Q/T) ln(Q/T) − (1/T) Σ q ln(q/Ti). The first sum is over the supplies Q, whose total
    is T. The second is over every outflow q of every node, demand included, where Ti is the flow
    through that node. The entropy is NaN if no water is supplied.
    """
    at_nodes, in_links, supply = _entropy_terms(network, state)
    return float(at_nodes + in_links.sum()) / supply


def diameter_sensitive_flow_entropy(network: Network, state: Hydraulics) -> float:
    """Diameter-sensitive flow entropy (Liu et al. 2014), which favours pipes with low velocity.

    It is `flow_entropy` with each pipe's term weighted by 1 m/s over its velocity.
    """
    at_nodes, in_links, supply = _entropy_terms(network, state)
    bores = np.array([pipe.diameter for pipe in network.pipes], dtype=float)
    weight = np.ones(len(in_links))
    weight[: len(bores)] = area(bores) / np.maximum(np.abs(state.flow[: len(bores)]), LEAST_FLOW)
    return float(at_nodes + in_links @ weight) / supply


def _surplus_power(network: Network, state: Hydraulics, required: Floats) -> tuple[Floats, float]:
    """Each node's term d (H − H*), and one over the most that their sum could be, or NaN."""
    elevation, (start, end) = elevations(network), link_ends(network)
    head = np.where(np.isnan(state.head), elevation, state.head)
    # A filling tank is a source with a negative flow, and a junction's inflow is a source too.
    draws = np.array([not node.is_source for node in network.nodes]) & (state.demand > 0)
    pumps = slice(len(network.pipes), len(network.pipes) + len(network.pumps))
    power = state.flow[pumps] @ (head[end[pumps]] - head[start[pumps]])
    power -= state.demand[~draws] @ head[~draws]
    max_surplus = float(power - state.demand[draws] @ (elevation + required)[draws])
    surplus = draws * state.demand * (head - elevation - required)
    return surplus, 1 / max_surplus if max_surplus > 0 and draws.any() else math.nan


def _diameter_uniformity(network: Network) -> Floats:
    """The mean over the largest of the diameters of the open pipes that meet at each node."""
    bores: list[list[float]] = [[] for _ in network.nodes]
    for pipe, ends in zip(network.pipes, network.link_ends, strict=False):
        if pipe.diameter and not pipe.closed:
            for node in ends:
                bores[node].append(pipe.diameter)
    return np.array([sum(met) / len(met) / max(met) if met else 1.0 for met in bores])


def _entropy_terms(network: Network, state: Hydraulics) -> tuple[float, Floats, float]:
    """The sum of the terms of supplies and demands, each link's term, and the supply or NaN."""
    start, end = link_ends(network)
    flow, upstream = np.abs(state.flow), np.where(state.flow > 0, start, end)
    drawn, supplied = np.maximum(state.demand, 0.0), np.maximum(-state.demand, 0.0)
    supply = float(supplied.sum())
    if supply < LEAST_FLOW:
        return 0.0, np.zeros(len(flow)), math.nan
    through = drawn + np.bincount(upstream, flow, len(drawn))
    of_supplies = _shannon_terms(supplied, np.full(len(supplied), supply)).sum()
    of_demands = _shannon_terms(drawn, through).sum()
    return float(of_supplies + of_demands), _shannon_terms(flow, through[upstream]), supply


def _shannon_terms(flow: Floats, whole: Floats) -> Floats:
    """The terms −q ln(q / whole), taken as 0 for a negligible flow q."""
    ratio = np.divide(whole, flow, out=np.ones(len(flow)), where=flow >= LEAST_FLOW)
    return np.asarray(flow * np.log(ratio))
