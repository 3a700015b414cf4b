"""The report's sections on violated limits, nearly binding limits and governing loadings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...hydraulics import limits
from ...hydraulics.headloss import unit_loss
from ...hydraulics.violation_text import loading_name, rule_name
from ...model.check_result import Rule, Violation
from ...model.errors import Finding, name_some
from ...model.rules import ONE_OF_MANY, LoadingKind
from ...model.text import mark, tr
from ..display_units import DisplayUnit, DisplayUnits
from ..html import Html, bullets, note, number, percent, section, table
from ..problems import warnings_section
from ..study import Study

_MAX_PER_RULE, _MAX_TIGHTEST_NODES, _MAX_LOADINGS = 10, 8, 15
_NEAR_PRESSURE, _NEAR_SHARE = 1.0, 0.9
_QUANTITY = {
    Rule.HIGH_VELOCITY: "velocity",
    Rule.LOW_VELOCITY: "velocity",
    Rule.UNIT_LOSS: "slope",
    Rule.HIGH_FLOW: "flow",
    Rule.DISCONNECTED: "flow",
    Rule.SMALL_DIAMETER: "diameter",
    Rule.GROWS_DOWNSTREAM: "diameter",
    Rule.MIXED_GROUP: "diameter",
    Rule.SHORT_SEGMENT: "length",
    Rule.SOURCE_HEAD: "length",
    Rule.TANK_DRAINING: "length",
    Rule.TANK_LOW_INFLOW: "flow",
    Rule.SOURCE_YIELD: "flow",
    Rule.BACKFLOW: "flow",
    Rule.SPILL: "flow",
}
_FIXED_UNITS = {
    Rule.TANK_TOO_SMALL: DisplayUnit("m3", "m³", 1.0, 1),
    Rule.TANK_EMPTY: DisplayUnit("h", "h", 1.0, 2),
}


def broken_rules(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section that lists the worst violations of each rule."""
    violations = study.check_result.violations
    counts, seen = Counter(violation.rule for violation in violations), Counter[Rule]()
    rows = []
    for violation in violations:
        seen[violation.rule] += 1
        if seen[violation.rule] <= _MAX_PER_RULE:
            rows.append(_violation_row(violation, display_units))
    totals = "; ".join(f"{rule_name(rule)}: {number(count)}" for rule, count in counts.items())
    more = tr(
        "Only the worst are listed, and the problems layer has them all ({counts}).", counts=totals
    )
    headers = [tr("Rule"), tr("Where"), tr("Loading"), tr("Value"), tr("Limit"), tr("Missed by")]
    return section(
        tr("Broken rules"),
        table(headers, rows, (0, 1, 2)),
        note(more) if len(rows) < len(violations) else None,
    )


def _violation_row(violation: Violation, display_units: DisplayUnits) -> list[str]:
    quantity = _QUANTITY.get(violation.rule, "pressure")
    display_unit: DisplayUnit = _FIXED_UNITS.get(violation.rule) or getattr(display_units, quantity)
    where = tr("pipe {pipe}", pipe=violation.link) if violation.link is not None else ""
    if violation.node is not None:
        where = tr("node {node}", node=violation.node)
    if 0 < violation.amount / display_unit.factor < 10**-display_unit.digits:
        display_unit = replace(display_unit, digits=display_unit.digits + 2)
    values = [
        display_unit.text(value) for value in (violation.value, violation.limit, violation.amount)
    ]
    loading = loading_name(violation.loading) if violation.loading else ""
    return [rule_name(violation.rule), where, loading, *(values if violation.amount else [""] * 3)]


def limiting(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section on the limits that bind, or nearly bind, in a feasible design."""
    if not study.check_result.feasible:
        return Html()
    return section(
        tr("What limits the design") if study.sized else tr("Where the network is tightest"),
        bullets(
            [
                *_pressure_margins(study, display_units),
                *_pipes_near_limits(study),
                *_extreme_sizes(study, display_units),
            ]
        ),
        _tightest_nodes(study, display_units),
    )


def _pressure_margins(study: Study, display_units: DisplayUnits) -> Iterator[str]:
    spare = study.check_result.pressure_margin[: len(study.loaded.network.nodes)]
    if not np.isfinite(spare).any():
        return
    margin = display_units.pressure.text(_NEAR_PRESSURE)
    if near := int((spare < _NEAR_PRESSURE).sum()):
        yield tr(
            "Nodes within {margin} of a pressure limit: {count} of {total}.",
            margin=margin,
            count=number(near),
            total=number(int(np.isfinite(spare).sum())),
        )
    else:
        least = display_units.pressure.text(float(np.nanmin(spare)))
        yield tr("Every node is at least {margin} inside its pressure limits.", margin=least)


def _pipes_near_limits(study: Study) -> Iterator[str]:
    built, peak, rules = (
        study.check_result.built,
        study.check_result.built_peak,
        study.problem.rules,
    )
    count = len(built.pieces)
    inner = np.array([pipe.diameter for pipe in built.network.pipes], dtype=float)
    roughness = np.array([piece.roughness for piece in built.pieces], dtype=float)
    listed = [piece.size and piece.size.max_velocity or np.inf for piece in built.pieces]
    flow = np.abs(peak.flow[:count])
    slope = unit_loss(study.problem.network.friction, inner, roughness, flow)
    utilisation = {
        Rule.HIGH_VELOCITY: peak.velocity[:count]
        / limits.max_velocity(rules, peak.loading, inner, listed),
        Rule.UNIT_LOSS: slope / limits.max_unit_loss(rules, peak.loading),
        Rule.HIGH_FLOW: flow / [p.size and p.size.max_flow or np.inf for p in built.pieces],
    }
    for rule, shares in utilisation.items():
        if near := {built.pieces[n].pipe for n in np.flatnonzero(shares >= _NEAR_SHARE)}:
            yield tr(
                "Pipes within {margin} of their limit ({rule}): {pipes}.",
                margin=percent(1 - _NEAR_SHARE, 0),
                rule=rule_name(rule),
                pipes=name_some(study.problem.network.pipes[n].id for n in sorted(near)),
            )


def _extreme_sizes(study: Study, display_units: DisplayUnits) -> Iterator[str]:
    least = max(study.problem.rules.min_diameter or 0.0, 1e-6) - 1e-9
    sizes = [size.nominal for size in study.problem.catalogue.sizes if size.nominal >= least]
    new = [segment for segments in study.segments for segment in segments if segment.is_new]
    if study.sized is None or len(set(sizes)) < 2 or not new:
        return
    whole = sum(segment.length for segment in new)
    for size, text in (
        (min(sizes), mark("{share} of the new length is in the smallest size allowed, {size}.")),
        (max(sizes), mark("{share} of the new length is in the catalogue's largest size, {size}.")),
    ):
        if length := sum(segment.length for segment in new if segment.nominal == size):
            yield tr(text, share=percent(length / whole), size=display_units.diameter.text(size))


def _tightest_nodes(study: Study, display_units: DisplayUnits) -> Html:
    check_result, nodes, pressure = (
        study.check_result,
        study.loaded.network.nodes,
        display_units.pressure,
    )
    spare = check_result.pressure_margin[: len(nodes)]
    rows = []
    for n in np.argsort(spare, kind="stable")[
        : min(_MAX_TIGHTEST_NODES, np.isfinite(spare).sum())
    ].tolist():
        rule, limit = _nearest_limit(study, n)
        loading = check_result.outcomes[check_result.governing[n]].loading
        value = limit + spare[n] if rule is Rule.LOW_PRESSURE else limit - spare[n]
        figures = map(pressure.cell, (value, limit, spare[n]))
        rows.append([nodes[n].id, rule_name(rule), loading_name(loading), *figures])
    headers = map(pressure.header, (tr("Value"), tr("Limit"), tr("Spare")))
    return table([tr("Node"), tr("Nearest limit"), tr("Loading"), *headers], rows, (0, 1, 2))


def _nearest_limit(study: Study, node: int) -> tuple[Rule, float]:
    """Infer from a node's pressures which rule sets its spare pressure, and that limit in m."""
    check_result, swing = study.check_result, study.problem.rules.max_swing
    loading, spare = (
        check_result.outcomes[check_result.governing[node]].loading,
        check_result.pressure_margin[node],
    )
    low, high = (float(limit[node]) for limit in limits.pressure_limits(study.problem, loading))
    lowest, highest = check_result.lowest_pressure[node], check_result.highest_pressure[node]
    seen = (lowest, check_result.peak.pressure[node], check_result.critical.pressure[node], highest)
    too_high = Rule.STATIC_PRESSURE if loading.kind is LoadingKind.STATIC else Rule.HIGH_PRESSURE
    mismatch, rule, limit = min(
        (
            (min(abs(value - pressure) for pressure in seen), rule, limit)
            for rule, limit, value in (
                (Rule.LOW_PRESSURE, low, low + spare),
                (too_high, high, high - spare),
            )
        ),
        key=lambda found: found[0],
    )
    return (Rule.SWING, swing) if swing is not None and mismatch > 1e-6 else (rule, limit)


def loadings(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section that compares the loadings, which is empty if there is only one."""
    check_result, pressure = study.check_result, display_units.pressure
    if len(check_result.outcomes) < 2:
        return Html()
    count = len(study.loaded.network.nodes)
    governed = Counter(
        check_result.governing[:count][np.isfinite(check_result.pressure_margin[:count])].tolist()
    )
    ranked = sorted(
        enumerate(check_result.outcomes),
        key=lambda each: (
            (1, each[1].feasible, each[1].pressure_margin)
            if each[1].loading.kind in ONE_OF_MANY
            else (0,)
        ),
    )
    rows = [
        [
            loading_name(outcome.loading),
            tr("yes") if outcome.feasible else tr("no"),
            outcome.critical_node or "",
            *map(
                pressure.cell,
                (outcome.pressure_margin, outcome.lowest_pressure, outcome.highest_pressure),
            ),
            display_units.velocity.cell(outcome.highest_velocity),
            number(governed[position]),
        ]
        for position, outcome in ranked[:_MAX_LOADINGS]
    ]
    headers = [
        *(tr("Loading"), tr("Rules met"), tr("Tightest node")),
        *map(pressure.header, (tr("Spare"), tr("Lowest pressure"), tr("Highest pressure"))),
        display_units.velocity.header(tr("Highest velocity")),
        tr("Nodes governed"),
    ]
    return section(
        tr("Governing loadings"),
        table(headers, rows, (0, 1, 2), count=len(ranked)),
        note(tr("A loading governs a node when it brings that node closest to a pressure limit.")),
    )


def warnings(study: Study, further: Iterable[Finding] = ()) -> Html:
    """Return the section of warnings, leaving out violations, which have a section of their own."""
    check_result = study.check_result
    # A check's findings begin with one for each violation.
    explained = {
        finding.message for finding in check_result.findings[: len(check_result.violations)]
    }
    return warnings_section([*further, *(f for f in study.findings if f.message not in explained)])
