"""What fails in a design, by how much, and what would help."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..model.check_result import CheckResult, Rule, Violation
from ..model.errors import name_some
from ..model.network import Action
from ..model.problem import Problem
from ..model.text import mark, tr
from .limits import head_ranges
from .violation_text import quantity, rule_name, to_finding

_BREAK_PRESSURE = mark(
    "Place a break-pressure tank or a reducing valve where the problems layer marks one, "
    "or raise the limit."
)
_LARGER = mark("Use larger sizes, adding them to the catalogue if need be, or raise the limit.")
_REMEDIES = {
    Rule.HIGH_PRESSURE: _BREAK_PRESSURE,
    Rule.STATIC_PRESSURE: _BREAK_PRESSURE,
    Rule.PRESSURE_CLASS: mark(
        "Add a stronger class to the catalogue, or place a break-pressure tank or a reducing "
        "valve where the problems layer marks one."
    ),
    Rule.SWING: _LARGER,
    Rule.HIGH_VELOCITY: _LARGER,
    Rule.UNIT_LOSS: _LARGER,
    Rule.HIGH_FLOW: _LARGER,
    Rule.LOW_VELOCITY: mark(
        "Allow smaller sizes, or let the minimum velocity be a warning: dead ends cannot meet it."
    ),
    Rule.DISCONNECTED: mark("Look for closed pipes, check valves drawn backwards and empty tanks."),
}


def explain(problem: Problem, check_result: CheckResult) -> list[str]:
    """Write a paragraph for each violated rule: its worst case, where it fails, and a remedy."""
    paragraphs = []
    for rule, same in groupby(check_result.violations, key=lambda violation: violation.rule):
        violations = list(same)
        sentences = [to_finding(violations[0]).message]
        if len(violations) > 1:
            sentences.append(
                tr(
                    "The rule ({rule}) fails in {count} places: {names}.",
                    rule=rule_name(rule),
                    count=len(violations),
                    names=name_some(violation.node or violation.link for violation in violations),
                )
            )
        paragraphs.append(" ".join([*sentences, *_remedies(problem, check_result, violations)]))
    return paragraphs


def _remedies(
    problem: Problem, check_result: CheckResult, violations: Sequence[Violation]
) -> Iterator[str]:
    rule, failing = violations[0].rule, {violation.link for violation in violations}
    kept = [p.id for p in problem.network.pipes if p.action is Action.KEEP and p.id in failing]
    if rule is Rule.LOW_PRESSURE:
        yield from _more_pressure(problem, check_result, violations)
    elif kept and _REMEDIES.get(rule) == _LARGER:
        yield tr(
            "The existing pipes {pipes} are too small: set their action to parallel or replace.",
            pipes=name_some(kept),
        )
    elif rule in _REMEDIES:
        yield tr(_REMEDIES[rule])


def _more_pressure(
    problem: Problem, check_result: CheckResult, violations: Sequence[Violation]
) -> Iterator[str]:
    inlets = {pump.start for pump in problem.network.pumps}
    if at_pump_inlets := [violation.node for violation in violations if violation.node in inlets]:
        yield tr(
            "Pumps draw from nodes {nodes}. If nobody is served there, give each a min_pressure_m "
            "of its own, such as 0.",
            nodes=name_some(at_pump_inlets),
        )
    if others := [violation for violation in violations if violation.node not in inlets]:
        yield from _more_head(problem, check_result, others[0].amount)


def _more_head(problem: Problem, check_result: CheckResult, deficit: float) -> Iterator[str]:
    network, extra = problem.network, math.ceil(100 * deficit) / 100
    amount = quantity(Rule.SOURCE_HEAD, extra)
    if network.valves or network.draws_by_pressure:
        yield tr(
            "At least {amount} more head is needed there: from the source, from a booster pump, "
            "or from a higher setting of a valve upstream.",
            amount=amount,
        )
    elif len(network.sources) > 1:
        yield tr("With these sizes, {amount} more head at every source would do.", amount=amount)
    else:
        source = network.sources[0].id
        yield tr(
            "With these sizes, {amount} more head at source {source} would do: {level} in all.",
            amount=amount,
            source=source,
            level=quantity(Rule.SOURCE_HEAD, check_result.source_heads[source] + extra),
        )
    if any(math.isfinite(highest) for _, highest in head_ranges(problem).values()):
        yield tr("Raise the highest source head to allow it.")
