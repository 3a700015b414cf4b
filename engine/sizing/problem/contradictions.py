"""Pairs of rules that no network could meet together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...hydraulics import limits
from ...hydraulics.violation_text import loading_name, quantity, rule_name
from ...model.check_result import Rule
from ...model.errors import name_some
from ...model.network import Action
from ...model.problem import Problem
from ...model.rules import EMERGENCIES, LoadingKind
from ...model.text import tr


def contradictions(problem: Problem) -> Iterator[str]:
    """Yield a message for each pair of limits that cannot both be met."""
    yield from _pressures(problem)
    rules = problem.rules
    slowest, fastest = rules.min_velocity, rules.max_velocity
    if slowest is not None and fastest is not None and slowest > fastest:
        yield _conflict(Rule.LOW_VELOCITY, slowest, Rule.HIGH_VELOCITY, fastest)
    if not problem.catalogue.in_use:  # a check lists the pipes that break these rules
        yield from _sizes(problem)
    for source, (lowest, highest) in limits.head_ranges(problem).items():
        if lowest > highest:
            yield tr(
                "The highest source head of {highest} conflicts with the level of {lowest} that "
                "source {source} is pumped from. Give the highest head as a level, not as a lift.",
                highest=quantity(Rule.SOURCE_HEAD, highest),
                lowest=quantity(Rule.SOURCE_HEAD, lowest),
                source=source,
            )


def _sizes(problem: Problem) -> Iterator[str]:
    rules = problem.rules
    largest = max((size.nominal for size in problem.catalogue.sizes), default=np.inf)
    is_sized = any(pipe.action is Action.NEW for pipe in problem.network.pipes)
    if is_sized and (rules.min_diameter or 0.0) > largest + 1e-9:
        yield tr(
            "The minimum diameter of {least} conflicts with the catalogue, whose largest size is "
            "{largest}. Lower the one or extend the other.",
            least=quantity(Rule.SMALL_DIAMETER, rules.min_diameter or 0.0),
            largest=quantity(Rule.SMALL_DIAMETER, largest),
        )
    locked = {pipe.locked_size for pipe in problem.network.pipes if pipe.locked_size}
    if rules.max_sizes and len(locked) > rules.max_sizes:
        yield tr(
            "The locked pipes alone have {count} sizes, and only {limit} are allowed. Allow more, "
            "or unlock some.",
            count=len(locked),
            limit=rules.max_sizes,
        )


def _pressures(problem: Problem) -> Iterator[str]:
    """Find the nodes whose minimum pressure at peak is above a maximum under any loading.

    Pressure does not fall when demand falls, so a maximum at night or at rest also binds the peak.
    """
    low, _ = limits.pressure_limits(problem, problem.loadings[0])
    for loading in problem.loadings:
        if loading.kind in EMERGENCIES:
            continue
        _, high = limits.pressure_limits(problem, loading)
        if len(crossed := np.flatnonzero(low > high + limits.PRESSURE_TOLERANCE)):
            is_static = loading.kind is LoadingKind.STATIC
            rule, first = Rule.STATIC_PRESSURE if is_static else Rule.HIGH_PRESSURE, crossed[0]
            yield tr(
                "At nodes {nodes} ({loading}): {conflict}",
                nodes=name_some(problem.network.nodes[node].id for node in crossed),
                loading=loading_name(loading),
                conflict=_conflict(Rule.LOW_PRESSURE, low[first], rule, high[first]),
            )


def _conflict(first: Rule, least: float, second: Rule, most: float) -> str:
    return tr(
        "The {first} of {least} conflicts with the {second} of {most}. Change one of them.",
        first=rule_name(first),
        least=quantity(first, least),
        second=rule_name(second),
        most=quantity(second, most),
    )
