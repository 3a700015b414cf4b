"""The four indices of one steady state."""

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
    """At peak, for `nodes` nodes as built: 0 at sources and at the joints of split pipes."""
    low, _ = pressure_limits(problem, problem.loadings[0])
    return np.pad(np.where(np.isfinite(low), low, 0.0), (0, nodes - len(low)))


def indices(
    network: Network, state: Hydraulics, required: Floats
) -> dict[ReliabilityMeasure, float]:
    """`network` is as built. A node that no water reaches counts as having no pressure."""
    return {**_resilience(network, state, required), **_entropy(network, state)}


def _resilience(
    network: Network, state: Hydraulics, required: Floats
) -> dict[ReliabilityMeasure, float]:
    elevation, (start, end) = elevations(network), link_ends(network)
    head = np.where(np.isnan(state.head), elevation, state.head)
    # A filling tank is a source with a negative flow, and a junction's inflow is a source too.
    draws = np.array([not node.is_source for node in network.nodes]) & (state.demand > 0)
    pumps = slice(len(network.pipes), len(network.pipes) + len(network.pumps))
    power = state.flow[pumps] @ (head[end[pumps]] - head[start[pumps]])
    power -= state.demand[~draws] @ head[~draws]
    spare_power = float(power - state.demand[draws] @ (elevation + required)[draws])
    surplus = draws * state.demand * (head - elevation - required)
    scale = 1 / spare_power if spare_power > 0 and draws.any() else math.nan
    return {
        ReliabilityMeasure.RESILIENCE: scale * float(surplus.sum()),
        ReliabilityMeasure.NETWORK_RESILIENCE: scale * float(surplus @ _uniformity(network)),
    }


def _uniformity(network: Network) -> Floats:
    """By node: the mean over the largest of the bores of the open pipes that meet there."""
    bores: list[list[float]] = [[] for _ in network.nodes]
    for pipe, ends in zip(network.pipes, network.link_ends, strict=False):
        if pipe.diameter and not pipe.closed:
            for node in ends:
                bores[node].append(pipe.diameter)
    return np.array([sum(met) / len(met) / max(met) if met else 1.0 for met in bores])


def _entropy(network: Network, state: Hydraulics) -> dict[ReliabilityMeasure, float]:
    start, end = link_ends(network)
    flow, leaves = np.abs(state.flow), np.where(state.flow > 0, start, end)
    drawn, supplied = np.maximum(state.demand, 0.0), np.maximum(-state.demand, 0.0)
    total = float(supplied.sum())
    if total < LEAST_FLOW:
        return {ReliabilityMeasure.ENTROPY: math.nan, ReliabilityMeasure.DIAMETER_ENTROPY: math.nan}
    through = drawn + np.bincount(leaves, flow, len(drawn))
    at_nodes = _terms(supplied, np.full(len(supplied), total)).sum() + _terms(drawn, through).sum()
    in_links, slowness = _terms(flow, through[leaves]), np.ones(len(flow))
    bores = np.array([pipe.diameter for pipe in network.pipes], dtype=float)
    slowness[: len(bores)] = area(bores) / np.maximum(flow[: len(bores)], LEAST_FLOW)
    return {
        ReliabilityMeasure.ENTROPY: float(at_nodes + in_links.sum()) / total,
        ReliabilityMeasure.DIAMETER_ENTROPY: float(at_nodes + in_links @ slowness) / total,
    }


def _terms(flow: Floats, whole: Floats) -> Floats:
    ratio = np.divide(whole, flow, out=np.ones(len(flow)), where=flow >= LEAST_FLOW)
    return np.asarray(flow * np.log(ratio))
