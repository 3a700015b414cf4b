"""The rules that are broken, and those that hold the design back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...hydraulics import limits
from ...hydraulics.breach_text import loading_name, rule_name
from ...hydraulics.headloss import unit_loss
from ...model.errors import Finding, name_some
from ...model.rules import LoadingKind
from ...model.text import mark, tr
from ...model.verdict import Breach, Rule
from ..html import Html, bullets, note, number, percent, section, table
from ..measures import Measure, Measures
from ..problems import warnings_section
from ..study import Study

_MOST_A_RULE, _TIGHTEST, _MOST_LOADINGS = 10, 8, 15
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
}


def broken_rules(study: Study, measures: Measures) -> Html:
    breaches = study.verdict.breaches
    counts, seen = Counter(breach.rule for breach in breaches), Counter[Rule]()
    rows = []
    for breach in breaches:
        seen[breach.rule] += 1
        if seen[breach.rule] <= _MOST_A_RULE:
            rows.append(_breach_row(breach, measures))
    totals = "; ".join(f"{rule_name(rule)}: {number(count)}" for rule, count in counts.items())
    more = tr(
        "Only the worst are listed, and the problems layer has them all ({counts}).", counts=totals
    )
    headers = [tr("Rule"), tr("Where"), tr("Loading"), tr("Value"), tr("Limit"), tr("Missed by")]
    return section(
        tr("Broken rules"),
        table(headers, rows, (0, 1, 2)),
        note(more) if len(rows) < len(breaches) else None,
    )


def _breach_row(breach: Breach, measures: Measures) -> list[str]:
    measure: Measure = getattr(measures, _QUANTITY.get(breach.rule, "pressure"))
    where = tr("pipe {pipe}", pipe=breach.link) if breach.link is not None else ""
    if breach.node is not None:
        where = tr("node {node}", node=breach.node)
    if 0 < breach.amount / measure.factor < 10**-measure.digits:
        measure = replace(measure, digits=measure.digits + 2)
    values = [measure.text(value) for value in (breach.value, breach.limit, breach.amount)]
    loading = loading_name(breach.loading) if breach.loading else ""
    return [rule_name(breach.rule), where, loading, *(values if breach.amount else [""] * 3)]


def limiting(study: Study, measures: Measures) -> Html:
    if not study.verdict.feasible:
        return Html()
    return section(
        tr("What limits the design") if study.sized else tr("Where the network is tightest"),
        bullets(
            [*_at_nodes(study, measures), *_in_pipes(study), *_catalogue_ends(study, measures)]
        ),
        _tightest_nodes(study, measures),
    )


def _at_nodes(study: Study, measures: Measures) -> Iterator[str]:
    spare = study.verdict.spare[: len(study.survey.network.nodes)]
    if not np.isfinite(spare).any():
        return
    margin = measures.pressure.text(_NEAR_PRESSURE)
    if near := int((spare < _NEAR_PRESSURE).sum()):
        yield tr(
            "Nodes within {margin} of a pressure limit: {count} of {total}.",
            margin=margin,
            count=number(near),
            total=number(int(np.isfinite(spare).sum())),
        )
    else:
        least = measures.pressure.text(float(np.nanmin(spare)))
        yield tr("Every node is at least {margin} inside its pressure limits.", margin=least)


def _in_pipes(study: Study) -> Iterator[str]:
    built, peak, rules = study.verdict.built, study.verdict.built_peak, study.problem.rules
    count = len(built.pieces)
    inner = np.array([pipe.diameter for pipe in built.network.pipes], dtype=float)
    roughness = np.array([piece.roughness for piece in built.pieces], dtype=float)
    listed = [piece.size and piece.size.max_velocity or np.inf for piece in built.pieces]
    flow = np.abs(peak.flow[:count])
    slope = unit_loss(study.problem.network.friction, inner, roughness, flow)
    used = {
        Rule.HIGH_VELOCITY: peak.velocity[:count]
        / limits.max_velocity(rules, peak.loading, inner, listed),
        Rule.UNIT_LOSS: slope / limits.max_unit_loss(rules, peak.loading),
        Rule.HIGH_FLOW: flow / [p.size and p.size.max_flow or np.inf for p in built.pieces],
    }
    for rule, shares in used.items():
        if near := {built.pieces[n].pipe for n in np.flatnonzero(shares >= _NEAR_SHARE)}:
            yield tr(
                "Pipes within {margin} of their limit ({rule}): {pipes}.",
                margin=percent(1 - _NEAR_SHARE, 0),
                rule=rule_name(rule),
                pipes=name_some(study.problem.network.pipes[n].id for n in sorted(near)),
            )


def _catalogue_ends(study: Study, measures: Measures) -> Iterator[str]:
    least = max(study.problem.rules.min_diameter or 0.0, 1e-6) - 1e-9
    sizes = [size.nominal for size in study.problem.catalogue.sizes if size.nominal >= least]
    new = [run for runs in study.runs for run in runs if run.is_new]
    if study.sized is None or len(set(sizes)) < 2 or not new:
        return
    whole = sum(run.length for run in new)
    for size, text in (
        (min(sizes), mark("{share} of the new length is in the smallest size allowed, {size}.")),
        (max(sizes), mark("{share} of the new length is in the catalogue's largest size, {size}.")),
    ):
        if length := sum(run.length for run in new if run.nominal == size):
            yield tr(text, share=percent(length / whole), size=measures.diameter.text(size))


def _tightest_nodes(study: Study, measures: Measures) -> Html:
    verdict, nodes, pressure = study.verdict, study.survey.network.nodes, measures.pressure
    spare = verdict.spare[: len(nodes)]
    rows = []
    for n in np.argsort(spare, kind="stable")[: min(_TIGHTEST, np.isfinite(spare).sum())].tolist():
        rule, limit = _nearest_limit(study, n)
        loading = study.problem.loadings[verdict.governing[n]]
        value = limit + spare[n] if rule is Rule.LOW_PRESSURE else limit - spare[n]
        figures = map(pressure.cell, (value, limit, spare[n]))
        rows.append([nodes[n].id, rule_name(rule), loading_name(loading), *figures])
    headers = map(pressure.header, (tr("Value"), tr("Limit"), tr("Spare")))
    return table([tr("Node"), tr("Nearest limit"), tr("Loading"), *headers], rows, (0, 1, 2))


def _nearest_limit(study: Study, node: int) -> tuple[Rule, float]:
    """The limit that explains the node's spare pressure, given the pressures that it sees."""
    verdict, swing = study.verdict, study.problem.rules.max_swing
    loading, spare = study.problem.loadings[verdict.governing[node]], verdict.spare[node]
    low, high = (float(limit[node]) for limit in limits.pressure_limits(study.problem, loading))
    lowest, highest = verdict.lowest_pressure[node], verdict.highest_pressure[node]
    seen = (lowest, verdict.peak.pressure[node], verdict.critical.pressure[node], highest)
    too_high = Rule.STATIC_PRESSURE if loading.kind is LoadingKind.STATIC else Rule.HIGH_PRESSURE
    miss, rule, limit = min(
        (
            (min(abs(value - pressure) for pressure in seen), rule, limit)
            for rule, limit, value in (
                (Rule.LOW_PRESSURE, low, low + spare),
                (too_high, high, high - spare),
            )
        ),
        key=lambda found: found[0],
    )
    return (Rule.SWING, swing) if swing is not None and miss > 1e-6 else (rule, limit)


def loadings(study: Study, measures: Measures) -> Html:
    verdict, pressure = study.verdict, measures.pressure
    if len(verdict.outcomes) < 2:
        return Html()
    count = len(study.survey.network.nodes)
    governed = Counter(verdict.governing[:count][np.isfinite(verdict.spare[:count])].tolist())
    ranked = sorted(
        enumerate(verdict.outcomes),
        key=lambda each: (
            (1, each[1].feasible, each[1].spare) if each[1].loading.fire_node else (0,)
        ),
    )
    rows = [
        [
            loading_name(outcome.loading),
            tr("yes") if outcome.feasible else tr("no"),
            outcome.critical_node or "",
            *map(pressure.cell, (outcome.spare, outcome.lowest_pressure, outcome.highest_pressure)),
            measures.velocity.cell(outcome.highest_velocity),
            number(governed[position]),
        ]
        for position, outcome in ranked[:_MOST_LOADINGS]
    ]
    headers = [
        *(tr("Loading"), tr("Rules met"), tr("Tightest node")),
        *map(pressure.header, (tr("Spare"), tr("Lowest pressure"), tr("Highest pressure"))),
        measures.velocity.header(tr("Highest velocity")),
        tr("Nodes governed"),
    ]
    return section(
        tr("Governing loadings"),
        table(headers, rows, (0, 1, 2), count=len(ranked)),
        note(tr("A loading governs a node when it brings that node closest to a pressure limit.")),
    )


def warnings(study: Study, further: Iterable[Finding] = ()) -> Html:
    """The broken rules come first among a verdict's findings, and have their own section."""
    verdict = study.verdict
    explained = {finding.message for finding in verdict.findings[: len(verdict.breaches)]}
    return warnings_section([*further, *(f for f in study.findings if f.message not in explained)])
