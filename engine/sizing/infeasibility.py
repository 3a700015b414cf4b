"""Sufficient conditions for a problem to be infeasible, which hold on looped networks too."""

from __future__ import annotations

import numpy as np

from ..hydraulics import limits
from ..hydraulics.branches import (
    NO_LINK,
    component_labels,
    connected_to_source,
    is_shut,
    link_ends,
)
from ..hydraulics.profiles import high_points, low_points
from ..model.arrays import Floats
from ..model.check_result import CheckResult, Rule
from ..model.network import NodeRole, Pipe, ValveKind
from ..model.problem import Problem
from ..model.rules import EMERGENCIES, ONE_OF_MANY, LoadingKind
from .capacity import choice_losses, flow_limits
from .choices import Choices, list_choices
from .cut_links import find_cut_links

_TOLERANCE = limits.PRESSURE_TOLERANCE
_CLEAR_SPILL = 0.1  # m


def is_provably_infeasible(problem: Problem) -> bool:
    """True if a simple argument shows that no design can meet the rules.

    False proves nothing. Nor does trying the largest sizes, because on loops they do not give every
    node its highest pressure.
    """
    choices = list_choices(problem)
    return (
        _lies_too_high(choices)
        or exceeds_static_pressure(problem)
        or _exceeds_pressure_classes(choices)
        or _overloads_a_cut_link(choices)
        or _exceeds_yields(problem)
        or _spills_at_rest(problem)
        or any(
            (tank.usable_volume or np.inf) < (tank.least_volume or 0.0) for tank in problem.tanks
        )
    )


def could_fill_off_peak(problem: Problem, check_result: CheckResult) -> bool:
    """True if yields alone fail, and only as tanks are taken to be fed right through the peak.

    That is so where customers on a feed main draw more at peak than on average. No proof may rest
    on it.
    """
    if any(found.rule is not Rule.SOURCE_YIELD for found in check_result.violations):
        return False
    network, peak = problem.network, limits.peak_demands(problem.network)
    part = component_labels(network, np.ones(len(network.links), dtype=bool))
    tanks = (tank for tank in problem.tanks if tank.inlet and tank.peak_factor > 1)
    factors = {part[network.node_index[tank.inlet or ""]]: tank.peak_factor for tank in tanks}
    is_feed = np.array([node.role is NodeRole.TANK_INLET for node in network.nodes])
    for found in check_result.violations:
        own = part[network.node_index[found.node or ""]]
        customers = peak[(part == own) & ~is_feed].sum()
        if found.amount > customers * (1 - 1 / factors.get(own, 1.0)) or customers > found.limit:
            return False
    return True


def has_no_alternative(problem: Problem) -> bool:
    """True if only one design exists: each pipe has one choice, and each source a fixed head."""
    return not limits.head_ranges(problem) and bool((list_choices(problem).count == 1).all())


def _source_levels(problem: Problem) -> tuple[Floats, Floats]:
    """By node: the lowest that a source of its zone can stand, and the most head it can get.

    A zone is what open links join without passing through a source or a pump.
    """
    network, ranges = problem.network, limits.head_ranges(problem)
    start, end = link_ends(network)
    is_open = np.array([not is_shut(link) for link in network.links], dtype=bool)
    is_source = np.array([node.is_source for node in network.nodes], dtype=bool)
    pumps = slice(len(network.pipes), len(network.pipes) + len(network.pumps))
    is_open[pumps] = False
    zone = component_labels(network, is_open & ~is_source[start] & ~is_source[end])
    lowest, highest = np.full(len(zone), np.inf), np.full(len(zone), -np.inf)
    for source in network.sources:
        node = network.node_index[source.id]
        beside = [*end[is_open & (start == node)], *start[is_open & (end == node)]]
        fed = zone[[node, *(other for other in beside if not is_source[other])]]
        low, high = ranges.get(source.id, (source.head or 0.0,) * 2)
        lowest[fed], highest[fed] = lowest[fed].clip(None, low), highest[fed].clip(high)
    is_fed = lowest < np.inf
    highest[zone[end[pumps]]] = np.inf
    highest[zone[limits.peak_demands(network) < 0]] = np.inf
    if any(valve.kind is ValveKind.PBV for valve in network.valves):
        highest[:] = np.inf  # EPANET holds its loss even against the flow
    return np.where(is_fed, lowest, -np.inf)[zone], np.where(is_fed, highest, np.inf)[zone]


def _lies_too_high(choices: Choices) -> bool:
    """True if some node or high point would miss its head with the least friction on its way."""
    problem = choices.problem
    at_rest, ground = _source_levels(problem)[1], limits.elevations(problem.network)
    kinds = {(loading.kind, loading.min_pressure): loading for loading in problem.loadings}
    emergencies = (each for each in kinds.values() if each.kind in EMERGENCIES)
    if any(
        (limits.pressure_limits(problem, each)[0] > at_rest - ground + _TOLERANCE).any()
        for each in emergencies
    ):
        return True
    head = np.minimum(_less_unavoidable_losses(choices, at_rest), 1e9)
    if (limits.pressure_limits(problem, problem.loadings[0])[0] > head - ground + _TOLERANCE).any():
        return True
    points = high_points(problem)
    always_open = np.array([not pipe.check_valve for pipe in problem.network.pipes], dtype=bool)
    points = points.where((choices.carries[:, 0] & always_open)[points.pipe] & (not problem.period))
    start, end = link_ends(problem.network)
    return bool((points.pressure(head[start], head[end]) < -_TOLERANCE).any())


def _less_unavoidable_losses(choices: Choices, at_rest: Floats) -> Floats:
    """The most head that each node can have at peak, after the mains that all its water takes."""
    network = choices.problem.network
    demand = limits.demands(choices.problem, choices.problem.loadings[0])
    if network.draws_by_pressure or (demand < 0).any() or np.isinf(at_rest).any():
        return at_rest
    cuts, flow = find_cut_links(network, demand), np.zeros(len(network.links))
    flow[cuts.bridge[cuts.bridge != NO_LINK]] = cuts.flow[cuts.bridge != NO_LINK]
    least = np.zeros(len(network.links) + 1)
    least[: len(network.pipes)] = choice_losses(choices, flow[: len(network.pipes)]).min(axis=1)
    lost = np.zeros(len(at_rest))
    for node in cuts.order.tolist():
        lost[node] = lost[cuts.parent[node]] + least[cuts.bridge[node]]
    return np.asarray(at_rest - lost)


def _min_static_pressure(problem: Problem) -> Floats:
    """A lower bound on each node's static pressure, whatever the sizes."""
    network = problem.network
    ground = limits.elevations(network)
    if not network.is_passive:
        return ground - np.inf
    level = _source_levels(problem)[0]
    is_fed = connected_to_source(
        network, np.array([not pipe.closed for pipe in network.pipes], dtype=bool)
    )
    if len(network.sources) == 1 and limits.head_ranges(problem) and is_fed.all():
        needed = (ground + limits.pressure_limits(problem, problem.loadings[0])[0]).max()
        level = level.clip(needed) if (limits.peak_demands(network) >= 0).all() else level
    return np.asarray(level - ground)


def exceeds_static_pressure(problem: Problem) -> bool:
    """True if some node is over its maximum static pressure, whatever the sizes."""
    at_rest = [loading for loading in problem.loadings if loading.kind is LoadingKind.STATIC]
    highs = (limits.pressure_limits(problem, loading)[1] for loading in at_rest)
    return any((_min_static_pressure(problem) > high + _TOLERANCE).any() for high in highs)


def _exceeds_pressure_classes(choices: Choices) -> bool:
    """True if the static pressure in some pipe is over the strongest class on offer for it."""
    network = choices.problem.network
    if not any(loading.kind is LoadingKind.STATIC for loading in choices.problem.loadings):
        return False
    head = np.maximum(_min_static_pressure(choices.problem) + limits.elevations(network), -1e9)
    points, (start, end) = low_points(choices.problem), link_ends(network)
    static_pressure = np.full(len(network.pipes), -np.inf)
    np.maximum.at(static_pressure, points.pipe, points.pressure(head[start], head[end]))
    is_open = np.array([not pipe.closed for pipe in network.pipes], dtype=bool)
    return bool(
        (is_open & (static_pressure > choices.pressure_class.max(axis=1) + _TOLERANCE)).any()
    )


def _overloads_a_cut_link(choices: Choices) -> bool:
    """True if no size may carry the peak flow of some pipe that is the only way to its demand."""
    problem, network = choices.problem, choices.problem.network
    if network.draws_by_pressure:
        return False
    peak = problem.loadings[0]
    cuts = find_cut_links(network, limits.demands(problem, peak))
    fed = (cuts.bridge > NO_LINK) & (cuts.bridge < len(network.pipes))
    flow, pipes = np.abs(cuts.flow)[fed, None], cuts.bridge[fed]
    least, most = (limit[pipes] for limit in flow_limits(choices, peak))
    passes = choices.carries[pipes] & (least * 0.99 <= flow) & (flow <= most * 1.01)
    return not passes.any(axis=1).all()


def _exceeds_yields(problem: Problem) -> bool:
    """True if some part of the network draws more than all its sources may give."""
    network = problem.network
    if network.pressure_driven:
        return False
    part = component_labels(network, np.ones(len(network.links), dtype=bool))
    sources = [network.node_index[source.id] for source in network.sources]
    for loading in (each for each in problem.loadings if each.kind not in ONE_OF_MANY):
        found = limits.supply_limits(problem, loading)
        spare = -limits.demands(problem, loading)
        spare[sources] = [found.get(source, (0.0, np.inf))[1] for source in sources]
        if (np.bincount(part, spare) < -len(sources) * limits.FLOW_TOLERANCE).any():
            return True
    return False


def _spills_at_rest(problem: Problem) -> bool:
    """True if pipes that must be built join a break-pressure tank's outlet to a higher source."""
    network = problem.network
    outlets = [n for n, node in enumerate(network.nodes) if node.role is NodeRole.BREAK_TANK_OUTLET]
    at_rest = any(loading.kind is LoadingKind.STATIC for loading in problem.loadings)
    if not (outlets and at_rest) or any(size.nominal == 0 for size in problem.catalogue.sizes):
        return False
    joins = [
        isinstance(link, Pipe) and not (link.closed or link.check_valve) for link in network.links
    ]
    part = component_labels(network, np.array(joins, dtype=bool))
    for outlet in outlets:
        heads = [s.head for s in network.sources if part[network.node_index[s.id]] == part[outlet]]
        level = network.nodes[outlet].elevation + _CLEAR_SPILL
        if heads and all(head is not None and head > level for head in heads):
            return True
    return False
