"""What each loading draws and what each limit means, for the searches and the check alike."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, name_some
from ..model.network import Action, Network, Node
from ..model.problem import Problem
from ..model.rules import Loading, LoadingKind, Rules, VelocityRule
from ..model.text import tr
from .branches import NO_LINK, find_branches

PRESSURE_TOLERANCE = 1e-3
VELOCITY_TOLERANCE = 1e-3
UNIT_LOSS_TOLERANCE = 1e-6


def elevations(network: Network) -> Floats:
    return np.array([node.elevation for node in network.nodes], dtype=float)


def peak_demands(network: Network) -> Floats:
    """By node, with half of what each pipe draws on each of its ends, even on a source.

    A pipe with a design flow gets it through the demand at its far end, which may be negative.
    """
    demand = [0.0 if node.is_source else node.demand for node in network.nodes]
    for pipe, ends in zip(network.pipes, network.link_ends, strict=False):
        if pipe.demand_per_m:
            for node in ends:
                demand[node] += pipe.demand_per_m * pipe.length / 2
    if any(pipe.design_flow is not None for pipe in network.pipes):
        _impose_design_flows(network, demand)
    return np.array(demand, dtype=float)


def _impose_design_flows(network: Network, demand: list[float]) -> None:
    fixed = {n: p.design_flow for n, p in enumerate(network.pipes) if p.design_flow is not None}
    branches = find_branches(network)
    beyond = [0.0] * len(demand)
    for node in branches.order.tolist():
        flow = fixed.pop(int(branches.feed[node]), None)
        if flow is not None:
            demand[node] = abs(flow) - beyond[node]
        beyond[branches.parent[node]] += beyond[node] + demand[node]
    if looped := [network.pipes[n].id for n in fixed if not network.pipes[n].closed]:
        raise InputError(
            tr(
                "Pipes {pipes} have a design_flow_lps but lie on a loop or between two sources, "
                "where the flow cannot be fixed. Empty that field for them.",
                pipes=name_some(looped),
            )
        )


def demands(problem: Problem, loading: Loading) -> Floats:
    """By node, with along-pipe demand, design flows and the fire flow; 0 at sources."""
    network = problem.network
    return scale_demands(network, peak_demands(network), loading)


def scale_demands(network: Network, peak: Floats, loading: Loading) -> Floats:
    """`demands`, for callers that hold the peak and go through many loadings."""
    demand = peak * loading.demand_factor
    if loading.fire_node is not None:
        demand[network.node_index[loading.fire_node]] += loading.fire_flow
    demand[_source_indices(network)] = 0.0
    return demand


def _source_indices(network: Network) -> list[int]:
    return [network.node_index[source.id] for source in network.sources]


def pressure_limits(problem: Problem, loading: Loading) -> tuple[Floats, Floats]:
    """The least and the most pressure by node: infinite where there is none, and at sources."""
    rules, nodes = problem.rules, problem.network.nodes
    low = np.full(len(nodes), _least_pressure(Node(""), rules, loading), dtype=float)
    high = np.full(len(nodes), _most_pressure(Node(""), rules, loading), dtype=float)
    for n, node in enumerate(nodes):
        if not (node.min_pressure is node.max_pressure is node.storeys is None):
            low[n] = _least_pressure(node, rules, loading)
            high[n] = _most_pressure(node, rules, loading)
    sources = _source_indices(problem.network)
    low[sources], high[sources] = -math.inf, math.inf
    return low, high


def _least_pressure(node: Node, rules: Rules, loading: Loading) -> float:
    own = node.min_pressure
    if own is None and node.storeys is not None:
        own = storey_pressure(rules, node.storeys)
    if loading.min_pressure is not None:
        # A node that need have no pressure, such as a pump's inlet, needs none in a fire either.
        return own if own is not None and own <= 0 else loading.min_pressure
    if loading.kind is LoadingKind.STATIC:
        return -math.inf
    return rules.min_pressure if own is None else own


def _most_pressure(node: Node, rules: Rules, loading: Loading) -> float:
    if loading.kind is LoadingKind.FIRE:
        return _first(loading.max_pressure)
    if loading.kind is LoadingKind.STATIC:
        return _first(loading.max_pressure, rules.max_static_pressure)
    return _first(node.max_pressure, loading.max_pressure, rules.max_pressure)


def _first(*limits: float | None) -> float:
    return next((limit for limit in limits if limit is not None), math.inf)


def storey_pressure(rules: Rules, storeys: float) -> float:
    return rules.storey_base_pressure + rules.pressure_per_storey * storeys


def is_service(loading: Loading) -> bool:
    """The usual limits on flow hold at peak and at night, and not in a fire or at rest."""
    return loading.kind in (LoadingKind.PEAK, LoadingKind.NIGHT)


def counts_for_swing(loading: Loading) -> bool:
    return loading.kind is not LoadingKind.FIRE


def max_velocity(rules: Rules, loading: Loading, inner: Floats, listed: ArrayLike) -> Floats:
    """For bores whose catalogue rows give the limits `listed`, with inf for an empty cell."""
    if loading.max_velocity is not None or not is_service(loading):
        return np.full(np.shape(inner), _first(loading.max_velocity))
    limit = np.full(np.shape(inner), _first(rules.max_velocity))
    if rules.velocity_rule is VelocityRule.LINEAR:
        limit = np.minimum(limit, 0.6 + 1.5 * inner)
    elif rules.velocity_rule is VelocityRule.POWER:
        limit = np.minimum(limit, 0.127 * (1000 * inner) ** 0.4)
    return np.asarray(np.where(np.isfinite(listed), listed, limit), dtype=float)


def min_velocity(rules: Rules, loading: Loading) -> float:
    """What new pipes must reach at peak. Unless enforced, the minimum only gives a warning."""
    enforced = rules.enforce_min_velocity and loading.kind is LoadingKind.PEAK
    return (rules.min_velocity or 0.0) if enforced else 0.0


def max_unit_loss(rules: Rules, loading: Loading) -> float:
    """On friction with the loss factor, and without local losses."""
    return _first(rules.max_unit_loss) if is_service(loading) else math.inf


def head_ranges(problem: Problem) -> dict[str, tuple[float, float]]:
    """The lowest and highest head of each free or pumped source."""
    pumped = problem.pumping.sources if problem.pumping else ()
    ranges = {}
    for source in problem.network.sources:
        if source.id in pumped:
            level = source.elevation if source.head is None else source.head
            ranges[source.id] = (level, _first(source.max_head))
        elif source.head is None:
            ranges[source.id] = (-math.inf, _first(source.max_head))
    return ranges


def tapering_pairs(problem: Problem) -> tuple[Ints, Ints]:
    """New pipes on branches, each with a new pipe that it feeds and that may not be larger."""
    pairs = []
    if problem.rules.never_grow_downstream:
        pipes, branches = problem.network.pipes, find_branches(problem.network)
        for node in branches.order:
            pair = int(branches.feed[branches.parent[node]]), int(branches.feed[node])
            if all(NO_LINK < n < len(pipes) and pipes[n].action is Action.NEW for n in pair):
                pairs.append(pair)
    table = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return table[:, 0], table[:, 1]
