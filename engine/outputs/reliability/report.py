"""The report on a network's reliability."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ...model.reliability import Assessment, ReliabilityMeasure
from ...model.text import mark, tr
from .. import html
from ..design_report import assumptions, limits
from ..display_units import DisplayUnits
from ..html import Html, LinkGroup, NodeGroup, number, percent
from ..html.map import Stretch
from ..study import Study
from .tables import is_short

MEASURE_NAMES = {
    ReliabilityMeasure.RESILIENCE: mark("Resilience"),
    ReliabilityMeasure.NETWORK_RESILIENCE: mark("Network resilience"),
    ReliabilityMeasure.ENTROPY: mark("Flow entropy"),
    ReliabilityMeasure.DIAMETER_ENTROPY: mark("Diameter-sensitive entropy"),
    ReliabilityMeasure.DEMAND_SATISFACTION: mark("Demand satisfaction"),
}
_MEANINGS = {
    ReliabilityMeasure.RESILIENCE: mark("The share of the spare power that reaches the taps"),
    ReliabilityMeasure.NETWORK_RESILIENCE: mark("The same, but less where unlike sizes meet"),
    ReliabilityMeasure.ENTROPY: mark("How evenly the flow is spread over its paths"),
    ReliabilityMeasure.DIAMETER_ENTROPY: mark("The same, but more for pipes with room to spare"),
    ReliabilityMeasure.DEMAND_SATISFACTION: mark("Demand served with one pipe closed, on average"),
}
_LOSS_BREAKS = (0.001, 0.01, 0.05, 0.25)
_LOSS_COLOURS = ("#9ecae1", "#e8c800", html.AMBER, html.RED, "#6d0010")
_MAX_ROWS = 15


def score_text(objective: ReliabilityMeasure, value: float) -> str:
    """Format a reliability score: demand satisfaction as a percentage, and an index as a number."""
    if objective is ReliabilityMeasure.DEMAND_SATISFACTION:
        return percent(value, 2)
    return number(value, 4)


def reliability_report(
    study: Study, assessment: Assessment, title: str, display_units: DisplayUnits, closing: Html
) -> bytes:
    """Return the HTML report on a network's indices, single-pipe failures and fire flows."""
    return html.page(
        title,
        tr("Reliability of a water distribution network, {date}", date=date.today().isoformat()),
        _headline(study, assessment),
        _cards(assessment),
        failure_sections(study, assessment, display_units),
        closing,
    )


def _cards(assessment: Assessment) -> Html:
    scores = assessment.scores
    return html.cards(
        (tr(MEASURE_NAMES[o]), score_text(o, scores[o]), tr(_MEANINGS[o]))
        for o in ReliabilityMeasure
    )


def _headline(study: Study, assessment: Assessment) -> Html:
    failures, lines = assessment.failures, []
    if math.isnan(failures.satisfaction):
        return html.banner("warning", tr("Reliability cannot be rated."))
    worst = int(np.nanargmin(failures.served))
    if len(failures.affected[worst]):
        lines.append(
            tr(
                "The worst is the failure of pipe {pipe}, which leaves {share} of it served.",
                pipe=study.loaded.network.pipes[worst].id,
                share=percent(failures.served[worst]),
            )
        )
    if not study.check_result.feasible:
        lines.append(
            tr("The network breaks design rules even with no failure. Check network lists them.")
        )
    headline = tr(
        "With one pipe out of service, {share} of the peak demand is served on average.",
        share=percent(failures.satisfaction),
    )
    return html.banner("warning" if lines else "good", headline, *lines)


def failure_sections(study: Study, assessment: Assessment, display_units: DisplayUnits) -> Html:
    """Return the sections that end both reliability reports.

    They cover critical pipes, exposed nodes, available fire flow, warnings and assumptions.
    """
    method = tr(
        "Each pipe is closed in turn at peak demand, in pressure-driven EPANET. A node gets "
        "nothing at zero pressure, and all its demand at its minimum pressure. Parts that are cut "
        "off get nothing. Every pipe is taken to have a valve at each end, and tanks keep "
        "their level."
    )
    if assessment.failures.segments:
        method = tr(
            "Each segment between the isolation valves given is shut in turn at peak demand, in "
            "pressure-driven EPANET. A node gets nothing at zero pressure, and all its demand at "
            "its minimum pressure. Parts that are cut off get nothing. A pipe in several segments "
            "shows the worst, and tanks keep their level."
        )
    return html.join(
        [
            html.section(
                tr("Critical pipes"),
                _map(study, assessment, display_units),
                _pipes(study, assessment, display_units),
                html.note(method),
            ),
            html.section(tr("Most exposed nodes"), _nodes(study, assessment, display_units)),
            html.section(tr("Available fire flow"), *_hydrants(study, assessment, display_units)),
            limits.warnings(study, assessment.findings),
            assumptions.assumptions(study, display_units),
        ]
    )


def loss_bands(stretches: Sequence[Stretch], lost: ArrayLike) -> list[LinkGroup]:
    """Group stretches of pipe for a map, by the share of the demand that their repair loses."""
    rank = np.where(np.isnan(lost), -1, np.digitize(np.asarray(lost, dtype=float), _LOSS_BREAKS))
    edges = [html.trimmed(100 * share) for share in _LOSS_BREAKS]
    names = [f"< {edges[0]}%", *(f"{a}–{b}%" for a, b in pairwise(edges)), f"≥ {edges[-1]}%"]
    return [
        LinkGroup(name, [stretches[k] for k in np.flatnonzero(rank == n)], colour, 1.4 + 0.9 * n)
        for n, (name, colour) in enumerate(zip(names, _LOSS_COLOURS, strict=True))
    ]


def _map(study: Study, assessment: Assessment, display_units: DisplayUnits) -> Html:
    network, failures = study.loaded.network, assessment.failures
    unsolved = np.flatnonzero(np.isnan(failures.served)).tolist()
    lines = [
        LinkGroup(tr("No solution"), unsolved, html.GREY, dashed=True),
        LinkGroup("", range(len(network.pipes), len(network.links)), html.GREY),
        *loss_bands(range(len(network.pipes)), 1 - failures.served),
    ]
    short = [hydrant.node for hydrant in assessment.hydrants if is_short(hydrant)]
    dots = [NodeGroup(tr("Too little fire flow"), short, html.RED, shape="ring")]
    return html.figure(
        html.network_map(network, study.loaded.crs, lines, dots, display_units.length.unit),
        tr("The share of the demand that is lost while each pipe is closed."),
    )


def _pipes(study: Study, assessment: Assessment, display_units: DisplayUnits) -> Html:
    failures = assessment.failures
    harmful = [n for n in np.argsort(failures.served, kind="stable") if len(failures.affected[n])]
    headers = (
        tr("Pipe"),
        tr("Demand served"),
        display_units.flow.header(tr("Demand lost")),
        tr("Nodes affected"),
        tr("Nodes with no water"),
    )
    rows = [
        (
            study.loaded.network.pipes[n].id,
            percent(failures.served[n]),
            display_units.flow.cell((1 - failures.served[n]) * failures.demand),
            number(len(failures.affected[n])),
            number(failures.unserved_count[n]),
        )
        for n in harmful[:_MAX_ROWS]
    ]
    return html.table(headers, rows, count=len(harmful))


def _nodes(study: Study, assessment: Assessment, display_units: DisplayUnits) -> Html:
    network, failures = study.problem.network, assessment.failures
    order = np.lexsort((-failures.node_count, failures.node_served))
    exposed = [n for n in order if failures.node_count[n]]
    headers = (
        tr("Node"),
        tr("Worst failure"),
        tr("Demand served"),
        display_units.pressure.header(tr("Pressure")),
        tr("Failures that affect it"),
    )
    rows = [
        (
            network.nodes[n].id,
            network.pipes[failures.node_pipe[n]].id if failures.node_pipe[n] >= 0 else "",
            percent(failures.node_served[n]),
            tr("cut off")
            if np.isnan(failures.node_pressure[n])
            else display_units.pressure.cell(failures.node_pressure[n]),
            number(failures.node_count[n]),
        )
        for n in exposed[:_MAX_ROWS]
    ]
    return html.table(headers, rows, text=(0, 1), count=len(exposed))


def _hydrants(study: Study, assessment: Assessment, display_units: DisplayUnits) -> list[Html]:
    known = [each for each in assessment.hydrants if math.isfinite(each.available)]
    if not known:
        return []
    known.sort(key=lambda each: each.available - (each.required or 0.0))
    headers = (
        tr("Hydrant"),
        display_units.flow.header(tr("Available")),
        display_units.flow.header(tr("Required")),
        tr("Limited by"),
    )
    rows = [
        (
            study.problem.network.nodes[each.node].id,
            display_units.flow.cell(each.available),
            display_units.flow.cell(each.required),
            each.limited_by or "",
        )
        for each in known[:_MAX_ROWS]
    ]
    meaning = tr(
        "The most that one hydrant can draw, on top of the demand, before the node or pipe named "
        "reaches its limit for a fire. The weakest come first."
    )
    return [html.table(headers, rows, text=(0, 3), count=len(known)), html.note(meaning)]
