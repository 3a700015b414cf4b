"""All five measures of a checked design, and its fire flows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..hydraulics.violation_text import unbalanced_error
from ..model.check_result import CheckResult, Rule
from ..model.errors import Finding, Severity, name_some
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.reliability import Assessment, Closure, Failures, Hydrant, ReliabilityMeasure, Scores
from ..model.rules import Loading
from ..model.text import tr
from .failures import NEGLIGIBLE_LOSS, close_each_pipe
from .fire import fire_flows
from .indices import required_pressures, steady_state_indices


def assess(
    problem: Problem,
    check_result: CheckResult,
    progress: Progress,
    fires: Sequence[Loading] = (),
    threads: int | None = None,
    is_one_of_many: bool = False,
    closures: Sequence[Closure] = (),
) -> Assessment:
    """Rate a checked design by all five measures, and find the fire flow for each of `fires`."""
    peak = check_result.built_peak.loading
    if any(v.rule is Rule.UNBALANCED and v.loading == peak for v in check_result.violations):
        raise unbalanced_error(peak)
    built, share = check_result.built, 0.25 if fires else 1.0
    failures = close_each_pipe(
        problem, built, progress.part(0.0, share), threads, None, is_one_of_many, closures
    )
    required = required_pressures(problem, len(built.network.nodes))
    scores = steady_state_indices(built.network, check_result.built_peak, required)
    scores[ReliabilityMeasure.DEMAND_SATISFACTION] = failures.satisfaction
    findings = list(_reliability_warnings(problem, scores, failures))
    hydrants: tuple[Hydrant, ...] = ()
    if fires:
        hydrants, already_violated = fire_flows(problem, built, fires, progress.part(share, 1.0))
        findings += _fire_warnings(problem, hydrants, already_violated)
    return Assessment(scores, failures, hydrants, tuple(findings))


def _reliability_warnings(
    problem: Problem, scores: Scores, failures: Failures
) -> Iterator[Finding]:
    if problem.simultaneity:
        message = tr(
            "The taps are not all open, so reliability is rated on the demands that balance the "
            "pipes' design flows. Take its figures as a ranking of pipes, not as water lost."
        )
        yield Finding(Severity.WARNING, "design_flows", message)
    if not failures.demand:
        message = tr("No water is drawn, so reliability cannot be rated. Give the nodes demands.")
        yield Finding(Severity.WARNING, "no_demand", message)
    elif math.isnan(scores[ReliabilityMeasure.RESILIENCE]):
        message = tr(
            "Resilience has no value: the sources are too low to give the minimum pressure, "
            "even with no friction."
        )
        yield Finding(Severity.WARNING, "no_resilience", message)
    if failures.intact < 1 - NEGLIGIBLE_LOSS:
        message = tr(
            "Even with no failure, only {share:.1f}% of the demand is served.",
            share=100 * failures.intact,
        )
        yield Finding(Severity.WARNING, "short_when_intact", message, amount=failures.intact)
    if unsolved := [problem.network.pipes[n].id for n in np.flatnonzero(np.isnan(failures.served))]:
        message = tr(
            "EPANET found no solution with pipes {pipes} closed. They are left out of the average.",
            pipes=name_some(unsolved),
        )
        yield Finding(Severity.WARNING, "unsolved_failure", message, link=unsolved[0])


def _fire_warnings(
    problem: Problem, hydrants: Sequence[Hydrant], already_violated: Sequence[str]
) -> Iterator[Finding]:
    if already_violated:
        message = tr(
            "{names} already pass the limits for a fire when there is none, so they were not "
            "allowed to limit the fire flow at other hydrants.",
            names=name_some(already_violated),
        )
        yield Finding(Severity.WARNING, "beyond_fire_limit", message)
    nodes = problem.network.nodes
    if unknown := [nodes[each.node].id for each in hydrants if not math.isfinite(each.available)]:
        message = tr(
            "No limit to the fire flow could be found at hydrants {names}.",
            names=name_some(unknown),
        )
        yield Finding(Severity.WARNING, "unknown_fire_flow", message, unknown[0])
