"""Arguments that no sizes can meet the rules, which hold on looped networks too."""

from __future__ import annotations

import numpy as np

from ..hydraulics import limits
from ..hydraulics.branches import NO_LINK, find_branches, is_shut, link_ends, reached, systems
from ..model.arrays import Floats
from ..model.network import ValveKind
from ..model.problem import Problem
from ..model.rules import LoadingKind
from .capacity import flow_limits
from .choices import Choices, list_choices

_TOLERANCE = limits.PRESSURE_TOLERANCE


def is_hopeless(problem: Problem) -> bool:
    """False proves nothing: even the largest sizes do not give every node its most pressure."""
    choices = list_choices(problem)
    return (
        _lies_too_high(problem)
        or bursts_at_rest(problem)
        or _outruns_classes(choices)
        or _overloads_a_branch(choices)
    )


def has_no_alternative(problem: Problem) -> bool:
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
    zone = systems(network, is_open & ~is_source[start] & ~is_source[end])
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
    most = _source_levels(problem)[1] - limits.elevations(problem.network)
    kinds = {(loading.kind, loading.min_pressure): loading for loading in problem.loadings}
    lows = (limits.pressure_limits(problem, loading)[0] for loading in kinds.values())
    return any((low > most + _TOLERANCE).any() for low in lows)


def _least_at_rest(problem: Problem) -> Floats:
    """By node: a pressure that water at rest must reach, whatever the sizes."""
    network = problem.network
    ground = limits.elevations(network)
    if not network.is_passive:
        return ground - np.inf
    level = _source_levels(problem)[0]
    is_fed = reached(network, np.array([not pipe.closed for pipe in network.pipes], dtype=bool))
    if len(network.sources) == 1 and limits.head_ranges(problem) and is_fed.all():
        needed = (ground + limits.pressure_limits(problem, problem.loadings[0])[0]).max()
        level = level.clip(needed) if (limits.peak_demands(network) >= 0).all() else level
    return np.asarray(level - ground)


def bursts_at_rest(problem: Problem) -> bool:
    at_rest = [loading for loading in problem.loadings if loading.kind is LoadingKind.STATIC]
    highs = (limits.pressure_limits(problem, loading)[1] for loading in at_rest)
    return any((_least_at_rest(problem) > high + _TOLERANCE).any() for high in highs)


def _outruns_classes(choices: Choices) -> bool:
    network = choices.problem.network
    if not any(loading.kind is LoadingKind.STATIC for loading in choices.problem.loadings):
        return False
    ends = np.array(network.link_ends[: len(network.pipes)], dtype=int).reshape(-1, 2)
    borne = _least_at_rest(choices.problem)[ends].max(axis=1)
    is_open = np.array([not pipe.closed for pipe in network.pipes], dtype=bool)
    return bool((is_open & (borne > choices.pressure_class.max(axis=1) + _TOLERANCE)).any())


def _overloads_a_branch(choices: Choices) -> bool:
    problem, network = choices.problem, choices.problem.network
    if network.draws_by_pressure:
        return False
    branches, peak = find_branches(network), problem.loadings[0]
    fed = (branches.feed > NO_LINK) & (branches.feed < len(network.pipes))
    flow = np.abs(branches.gather(limits.demands(problem, peak)))[fed, None]
    least, most = (limit[branches.feed[fed]] for limit in flow_limits(choices, peak))
    passes = choices.carries[branches.feed[fed]] & (least * 0.99 <= flow) & (flow <= most * 1.01)
    return not passes.any(axis=1).all()
