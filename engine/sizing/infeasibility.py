"""Sufficient conditions for a problem to be infeasible, which hold on looped networks too."""

from __future__ import annotations

import numpy as np

from ..hydraulics import limits
from ..hydraulics.branches import (
    NO_LINK,
    component_labels,
    connected_to_source,
    find_branches,
    is_shut,
    link_ends,
)
from ..model.arrays import Floats
from ..model.network import ValveKind
from ..model.problem import Problem
from ..model.rules import LoadingKind
from .capacity import flow_limits
from .choices import Choices, list_choices

_TOLERANCE = limits.PRESSURE_TOLERANCE


def is_provably_infeasible(problem: Problem) -> bool:
    """True if a simple argument shows that no design can meet the rules.

    False proves nothing. Nor does trying the largest sizes, because on loops they do not give every
    node its highest pressure.
    """
    choices = list_choices(problem)
    return (
        _lies_too_high(problem)
        or exceeds_static_pressure(problem)
        or _exceeds_pressure_classes(choices)
        or _overloads_a_branch(choices)
    )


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


def _lies_too_high(problem: Problem) -> bool:
    """True if some node would miss its minimum pressure even with no friction."""
    most = _source_levels(problem)[1] - limits.elevations(problem.network)
    kinds = {(loading.kind, loading.min_pressure): loading for loading in problem.loadings}
    lows = (limits.pressure_limits(problem, loading)[0] for loading in kinds.values())
    return any((low > most + _TOLERANCE).any() for low in lows)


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
    ends = np.array(network.link_ends[: len(network.pipes)], dtype=int).reshape(-1, 2)
    static_pressure = _min_static_pressure(choices.problem)[ends].max(axis=1)
    is_open = np.array([not pipe.closed for pipe in network.pipes], dtype=bool)
    return bool(
        (is_open & (static_pressure > choices.pressure_class.max(axis=1) + _TOLERANCE)).any()
    )


def _overloads_a_branch(choices: Choices) -> bool:
    """True if no size may carry the peak flow of some pipe on a branch."""
    problem, network = choices.problem, choices.problem.network
    if network.draws_by_pressure:
        return False
    branches, peak = find_branches(network), problem.loadings[0]
    fed = (branches.feed > NO_LINK) & (branches.feed < len(network.pipes))
    flow = np.abs(branches.gather(limits.demands(problem, peak)))[fed, None]
    least, most = (limit[branches.feed[fed]] for limit in flow_limits(choices, peak))
    passes = choices.carries[branches.feed[fed]] & (least * 0.99 <= flow) & (flow <= most * 1.01)
    return not passes.any(axis=1).all()
