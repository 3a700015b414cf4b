"""What each loading draws and what each limit means, for the searches and the check alike."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, name_some
from ..model.network import Action, Network, Node, NodeKind, NodeRole, ValveKind
from ..model.problem import Problem
from ..model.rules import EMERGENCIES, Loading, LoadingKind, Rules, VelocityRule
from ..model.text import tr
from .branches import NO_LINK, find_branches

PRESSURE_TOLERANCE = 1e-3  # m
VELOCITY_TOLERANCE = 1e-3  # m/s
UNIT_LOSS_TOLERANCE = 1e-6  # m/m
FLOW_TOLERANCE = 1e-6  # m³/s


def elevations(network: Network) -> Floats:
    """The elevation of each node, in m."""
    return np.array([node.elevation for node in network.nodes], dtype=float)


def peak_demands(network: Network) -> Floats:
    """The peak demand of each node, in m³/s.

    Half of what is drawn along a pipe goes to each of its ends, even to a source. A pipe with a
    design flow gets it through the demand at its far end, which may be negative.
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
    """Change `demand` in place, so that each pipe with a design flow carries exactly that."""
    fixed = {n: p.design_flow for n, p in enumerate(network.pipes) if p.design_flow is not None}
    branches = find_branches(network)
    downstream_demand = [0.0] * len(demand)
    for node in branches.order.tolist():
        flow = fixed.pop(int(branches.feed[node]), None)
        if flow is not None:
            demand[node] = abs(flow) - downstream_demand[node]
        downstream_demand[branches.parent[node]] += downstream_demand[node] + demand[node]
    if looped := [network.pipes[n].id for n in fixed if not network.pipes[n].closed]:
        raise InputError(
            tr(
                "Pipes {pipes} have a design_flow_lps but lie on a loop or between two sources, "
                "where the flow cannot be fixed. Empty that field for them.",
                pipes=name_some(looped),
            )
        )


def demands(problem: Problem, loading: Loading) -> Floats:
    """The demand of each node under a loading, in m³/s, with any fire flow. It is 0 at sources."""
    network = problem.network
    return scale_demands(network, peak_demands(network), loading)


def scale_demands(network: Network, peak: Floats, loading: Loading) -> Floats:
    """The same as `demands`, from peak demands that the caller has already worked out."""
    own = loading.state.demands
    demand = (peak if own is None else np.asarray(own, dtype=float)) * loading.demand_factor
    if loading.fire_node is not None:
        demand[network.node_index[loading.fire_node]] += loading.fire_flow
    demand[_source_indices(network)] = 0.0
    return demand


def _source_indices(network: Network) -> list[int]:
    return [network.node_index[source.id] for source in network.sources]


def pressure_limits(problem: Problem, loading: Loading) -> tuple[Floats, Floats]:
    """The minimum and maximum pressure of each node under a loading, in m.

    A limit is infinite where there is none, and at sources.
    """
    rules, nodes = problem.rules, problem.network.nodes
    low = np.full(len(nodes), _min_pressure(Node(""), rules, loading), dtype=float)
    high = np.full(len(nodes), _max_pressure(Node(""), rules, loading), dtype=float)
    for n, node in enumerate(nodes):
        if node.house_reducers or not (
            node.min_pressure is node.max_pressure is node.storeys is None
        ):
            low[n] = _min_pressure(node, rules, loading)
            high[n] = _max_pressure(node, rules, loading)
    sources = _source_indices(problem.network)
    low[sources], high[sources] = -math.inf, math.inf
    high[_inside_pump_sets(problem.network)] = math.inf
    return low, high


def _inside_pump_sets(network: Network) -> list[int]:
    """The junctions between a pump and its own reducing valve, which have no pipe or customer."""
    reducing = (valve.start for valve in network.valves if valve.kind is ValveKind.PRV)
    if between := {pump.end for pump in network.pumps}.intersection(reducing):
        between -= {end for pipe in network.pipes for end in (pipe.start, pipe.end)}
    nodes = map(network.node_index.__getitem__, between)
    return [n for n in nodes if network.nodes[n].role is NodeRole.TRANSIT]


def tapping_pressure(rules: Rules, loading: Loading) -> float:
    """The minimum pressure where a service line joins a pipe, in m."""
    return _min_pressure(Node(""), rules, loading)


def _min_pressure(node: Node, rules: Rules, loading: Loading) -> float:
    own = node.min_pressure
    if node.role is not NodeRole.SERVICE:
        return -math.inf if loading.kind is LoadingKind.STATIC else own or 0.0
    if own is None and node.storeys is not None:
        own = storey_pressure(rules, node.storeys)
    if loading.min_pressure is not None:
        # A node that need have no pressure, such as a pump's inlet, needs none in a fire either.
        return own if own is not None and own <= 0 else loading.min_pressure
    if loading.kind is LoadingKind.STATIC:
        return -math.inf
    return rules.min_pressure if own is None else own


def _max_pressure(node: Node, rules: Rules, loading: Loading) -> float:
    if node.house_reducers:
        return _first_given(node.max_pressure) if is_service(loading) else math.inf
    if loading.kind in EMERGENCIES:
        return _first_given(loading.max_pressure)
    if loading.kind is LoadingKind.STATIC:
        return _first_given(loading.max_pressure, rules.max_static_pressure)
    return _first_given(node.max_pressure, loading.max_pressure, rules.max_pressure)


def _first_given(*limits: float | None) -> float:
    return next((limit for limit in limits if limit is not None), math.inf)


def storey_pressure(rules: Rules, storeys: float) -> float:
    """The minimum pressure for a building of so many storeys, in m."""
    return rules.storey_base_pressure + rules.pressure_per_storey * storeys


def is_service(loading: Loading) -> bool:
    """True when the usual limits on flow hold, which is always but in an emergency or at rest."""
    return loading.kind not in (*EMERGENCIES, LoadingKind.STATIC)


def counts_for_swing(loading: Loading) -> bool:
    """True for the loadings between which the pressure swing is measured: all but emergencies."""
    return loading.kind not in EMERGENCIES


def max_velocity(rules: Rules, loading: Loading, inner: Floats, listed: ArrayLike) -> Floats:
    """The maximum velocity for each inner diameter under a loading, in m/s.

    `listed` holds the limits of their catalogue rows, with inf for an empty cell. These replace the
    general rules, and a limit of the loading itself replaces both.
    """
    if loading.max_velocity is not None or not is_service(loading):
        return np.full(np.shape(inner), _first_given(loading.max_velocity))
    limit = np.full(np.shape(inner), _first_given(rules.max_velocity))
    if rules.velocity_rule is VelocityRule.LINEAR:
        limit = np.minimum(limit, 0.6 + 1.5 * inner)
    elif rules.velocity_rule is VelocityRule.POWER:
        limit = np.minimum(limit, 0.127 * (1000 * inner) ** 0.4)
    return np.asarray(np.where(np.isfinite(listed), listed, limit), dtype=float)


def min_velocity(rules: Rules, loading: Loading) -> float:
    """The velocity that new pipes must reach, in m/s. It is 0 unless enforced, and off peak."""
    enforced = rules.enforce_min_velocity and loading.kind is LoadingKind.PEAK
    return (rules.min_velocity or 0.0) if enforced else 0.0


def max_unit_loss(rules: Rules, loading: Loading) -> float:
    """The maximum friction loss in m/m, counting the loss factor but not local losses."""
    return _first_given(rules.max_unit_loss) if is_service(loading) else math.inf


def head_ranges(problem: Problem) -> dict[str, tuple[float, float]]:
    """The lowest and highest head of each free or pumped source, in m."""
    pumped = problem.pumping.sources if problem.pumping else ()
    ranges = {}
    for source in problem.network.sources:
        if source.id in pumped:
            level = source.elevation if source.head is None else source.head
            ranges[source.id] = (level, _first_given(source.max_head))
        elif source.head is None:
            ranges[source.id] = (-math.inf, _first_given(source.max_head))
    return ranges


def refuses_backflow(problem: Problem, source: Node) -> bool:
    """True of a borehole, and of a reservoir that is pumped or has a yield."""
    is_pumped = problem.pumping is not None and source.id in problem.pumping.sources
    is_reservoir = source.kind is NodeKind.RESERVOIR
    return source.is_borehole or (is_reservoir and (is_pumped or source.max_supply is not None))


def supply_limits(problem: Problem, loading: Loading) -> dict[int, tuple[float, float]]:
    """The least and the most that sources may give in m³/s, by node, for those with a limit."""
    if loading.kind is LoadingKind.STATIC:
        return {}
    found = {}
    for source in problem.network.sources:
        least = 0.0 if refuses_backflow(problem, source) else -math.inf
        most = min(
            _first_given(source.max_supply), -loading.state.min_inflow.get(source.id, -math.inf)
        )
        if math.isfinite(least) or math.isfinite(most):
            found[problem.network.node_index[source.id]] = (least, most)
    return found


def tapering_pairs(problem: Problem) -> tuple[Ints, Ints]:
    """The pairs of new pipes on branches in which the second may not be larger than the first.

    Returns the upstream pipes, and the downstream pipes that they feed.
    """
    pairs = []
    if problem.rules.never_grow_downstream:
        pipes, branches = problem.network.pipes, find_branches(problem.network)
        for node in branches.order:
            pair = int(branches.feed[branches.parent[node]]), int(branches.feed[node])
            if all(NO_LINK < n < len(pipes) and pipes[n].action is Action.NEW for n in pair):
                pairs.append(pair)
    table = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return table[:, 0], table[:, 1]
