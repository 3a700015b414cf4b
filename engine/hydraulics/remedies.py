"""What fails in a design, by how much, and what would help."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..model.errors import name_some
from ..model.network import Action
from ..model.problem import Problem
from ..model.text import mark, tr
from ..model.verdict import Breach, Rule, Verdict
from .breach_text import quantity, rule_name, to_finding
from .limits import head_ranges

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


def explain(problem: Problem, verdict: Verdict) -> list[str]:
    """A paragraph for each broken rule."""
    paragraphs = []
    for rule, same in groupby(verdict.breaches, key=lambda breach: breach.rule):
        breaches = list(same)
        sentences = [to_finding(breaches[0]).message]
        if len(breaches) > 1:
            sentences.append(
                tr(
                    "The rule ({rule}) fails in {count} places: {names}.",
                    rule=rule_name(rule),
                    count=len(breaches),
                    names=name_some(breach.node or breach.link for breach in breaches),
                )
            )
        paragraphs.append(" ".join([*sentences, *_remedies(problem, verdict, breaches)]))
    return paragraphs


def _remedies(problem: Problem, verdict: Verdict, breaches: Sequence[Breach]) -> Iterator[str]:
    rule, failing = breaches[0].rule, {breach.link for breach in breaches}
    kept = [p.id for p in problem.network.pipes if p.action is Action.KEEP and p.id in failing]
    if rule is Rule.LOW_PRESSURE:
        yield from _more_pressure(problem, verdict, breaches)
    elif kept and _REMEDIES.get(rule) == _LARGER:
        yield tr(
            "The existing pipes {pipes} are too small: set their action to parallel or replace.",
            pipes=name_some(kept),
        )
    elif rule in _REMEDIES:
        yield tr(_REMEDIES[rule])


def _more_pressure(problem: Problem, verdict: Verdict, breaches: Sequence[Breach]) -> Iterator[str]:
    inlets = {pump.start for pump in problem.network.pumps}
    if sucking := [breach.node for breach in breaches if breach.node in inlets]:
        yield tr(
            "Pumps draw from nodes {nodes}. If nobody is served there, give each a min_pressure_m "
            "of its own, such as 0.",
            nodes=name_some(sucking),
        )
    if others := [breach for breach in breaches if breach.node not in inlets]:
        yield from _more_head(problem, verdict, others[0].amount)


def _more_head(problem: Problem, verdict: Verdict, short: float) -> Iterator[str]:
    network, extra = problem.network, math.ceil(100 * short) / 100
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
            level=quantity(Rule.SOURCE_HEAD, verdict.source_heads[source] + extra),
        )
    if any(math.isfinite(highest) for _, highest in head_ranges(problem).values()):
        yield tr("Raise the highest source head to allow it.")
