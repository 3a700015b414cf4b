"""What fails in a design, by how much, and what would help."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..model.check_result import CheckResult, Rule, Violation
from ..model.errors import name_some
from ..model.network import Action
from ..model.problem import Problem
from ..model.setting_names import shown_name
from ..model.tanks import TankFeed
from ..model.text import mark, tr
from .limits import head_ranges
from .violation_text import quantity, rule_name, to_finding

_BREAK_PRESSURE = mark(
    "Place a break-pressure tank or a reducing valve where the problems layer marks one, "
    "or raise the limit."
)
_LARGER = mark("Use larger sizes, adding them to the catalogue if need be, or raise the limit.")
_BETTER_FEED = mark(
    "It needs a larger feed, a stronger pump or a lower site. To pump from a source, set an "
    "energy tariff. If the tank is filled from outside this network, make its type reservoir."
)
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
    Rule.TOO_MANY_SIZES: mark("Allow more sizes, or give the least used ones the next size up."),
    Rule.DISCONNECTED: mark("Look for closed pipes, check valves drawn backwards and empty tanks."),
    Rule.ABOVE_GRADE_LINE: mark(
        "Use larger pipes upstream of the point that the problems layer marks, raise the source, "
        "or take the pipe round the high ground. If it runs in a tunnel or a deep cut, set its "
        "follows_ground to no."
    ),
    Rule.TANK_NOT_FILLED: _BETTER_FEED,
    Rule.TANK_LOW_INFLOW: _BETTER_FEED,
    Rule.TANK_DRAINING: _BETTER_FEED,
    Rule.TANK_EMPTY: mark("It needs a larger feed or pump, more volume, or other controls."),
    Rule.TANK_TOO_SMALL: mark("Make the tank larger, or let its feed run for more hours."),
    Rule.SOURCE_YIELD: mark(
        "Add a source, lower the demand, or add a tank so that the source need give only the mean."
    ),
    Rule.BACKFLOW: mark("Pump the source to a higher head, or put a check valve on its pipe."),
    Rule.SPILL: mark(
        "Close or reduce every other way into the zone below it, or use a reducing valve instead."
    ),
}


def explain(problem: Problem, check_result: CheckResult, has_placed: bool = False) -> list[str]:
    """Write a paragraph for each violated rule: its worst case, where it fails, and a remedy.

    `has_placed` says that the run has already tried to place pressure breaks.
    """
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
    if not has_placed and any(found.kind == "pressure_break" for found in check_result.findings):
        paragraphs.append(
            tr(
                "Size network can place the valves or tanks for you: choose them under {setting}.",
                setting=shown_name("place_breaks"),
            )
        )
    return paragraphs


def _remedies(
    problem: Problem, check_result: CheckResult, violations: Sequence[Violation]
) -> Iterator[str]:
    rule, failing = violations[0].rule, {violation.link for violation in violations}
    pipes = [pipe for pipe in problem.network.pipes if pipe.id in failing]
    kept = [pipe.id for pipe in pipes if pipe.action is Action.KEEP]
    weak = [p.id for p in pipes if p.action in (Action.KEEP, Action.PARALLEL) and p.pressure_class]
    locked = [pipe.id for pipe in pipes if pipe.locked_size]
    if rule is Rule.LOW_PRESSURE:
        locked = [pipe.id for pipe in problem.network.pipes if pipe.locked_size]
    if locked:
        yield tr(
            "Pipes {pipes} are locked. To let sizing change them, set their action to new.",
            pipes=name_some(locked),
        )
    feeds = {tank.tank: tank.feed for tank in problem.tanks}
    loading = violations[0].loading
    if rule is Rule.LOW_PRESSURE and loading and loading.shut_pipe is not None:
        yield tr(
            "Use larger pipes on the other way round that loop, or ask for less demand or "
            "pressure while a pipe is shut."
        )
    elif rule is Rule.LOW_PRESSURE:
        yield from _more_head(problem, check_result, violations[0].amount)
    elif weak and rule is Rule.PRESSURE_CLASS:
        yield tr(
            "The existing pipes {pipes} are too weak: set their action to replace, or reduce the "
            "pressure upstream.",
            pipes=name_some(weak),
        )
    elif rule is Rule.SOURCE_YIELD and set(feeds.values()) - {TankFeed.NONE}:
        yield tr(
            "Add a source, or lower the demand. If the sources yield enough on average, give a "
            "demand curve so that tanks can fill off peak, or hold this source back with a flow "
            "control valve."
        )
    elif rule is Rule.TANK_EMPTY and feeds.get(violations[0].node or "") is TankFeed.NONE:
        yield tr("Nothing in this network fills it, so no choice of pipes can help. Draw its feed.")
    elif kept and _REMEDIES.get(rule) == _LARGER:
        yield tr(
            "The existing pipes {pipes} are too small: set their action to parallel or replace.",
            pipes=name_some(kept),
        )
    elif rule in _REMEDIES:
        yield tr(_REMEDIES[rule])


def _more_head(problem: Problem, check_result: CheckResult, deficit: float) -> Iterator[str]:
    network, extra = problem.network, math.ceil(100 * deficit) / 100
    amount = quantity(Rule.SOURCE_HEAD, extra)
    if network.valves or network.draws_by_pressure or problem.period:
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
