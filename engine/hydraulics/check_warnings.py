"""Warnings from the check: things to know about a design that break no rule."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..epanet.codes import WarningCode
from ..model.arrays import Floats
from ..model.check_result import AsBuilt, Hydraulics, Rule, Violation
from ..model.design import Design
from ..model.errors import Finding, Severity, name_some
from ..model.network import Action, Formula
from ..model.problem import Problem
from ..model.rules import Loading, VelocityRule
from ..model.text import mark, tr
from .as_built import bores
from .feeders import LoopFeeders
from .headloss import reynolds
from .limits import VELOCITY_TOLERANCE, tapering_pairs
from .unchecked import pipes_without_class
from .violation_text import loading_name, rule_name, to_finding

USUAL_MAX_VELOCITY = 3.0  # m/s
STOCK_LENGTH = 6.0  # m, of one pipe as it is sold
SWAMEE_JAIN_REYNOLDS = (5e3, 1e8)
SWAMEE_JAIN_ROUGHNESS = (1e-6, 1e-2)

_EPANET_WARNINGS: dict[int, str] = {
    WarningCode.UNSTABLE: mark(
        "EPANET warns that the network may be hydraulically unstable ({loading})."
    ),
    WarningCode.DISCONNECTED: mark(
        "EPANET warns that part of the network is disconnected ({loading})."
    ),
    WarningCode.PUMPS_CANNOT_DELIVER: mark(
        "EPANET warns that a pump cannot deliver enough flow or head ({loading})."
    ),
    WarningCode.VALVES_CANNOT_DELIVER: mark(
        "EPANET warns that a valve cannot deliver enough flow ({loading})."
    ),
    WarningCode.NEGATIVE_PRESSURES: mark("EPANET warns of negative pressures ({loading})."),
}


def epanet_warning(code: int, loading: Loading) -> Iterator[Finding]:
    """Put EPANET's warning code into words. An unbalanced run is a violation, so is left out."""
    if code in _EPANET_WARNINGS:
        message = tr(_EPANET_WARNINGS[code], loading=loading_name(loading))
        yield Finding(Severity.WARNING, "epanet_warning", message)


def unpriced_pumping(problem: Problem, violations: Iterable[Violation]) -> Iterator[Finding]:
    """Warn that the cost of a pumped design lacks whatever EPANET could not balance."""
    if problem.pumping and any(found.rule is Rule.UNBALANCED for found in violations):
        message = tr(
            "Pumping is not priced where EPANET could not balance the network, so the cost may be "
            "too low."
        )
        yield Finding(Severity.WARNING, "unpriced_pumping", message)


def slow_pipes(problem: Problem, built: AsBuilt, peak: Hydraulics) -> Iterator[Finding]:
    """Warn of pipes under the minimum velocity, except new ones on which it is enforced."""
    rules, slowest = problem.rules, dict[int, float]()
    if not rules.min_velocity:
        return
    for piece, pipe, speed in zip(built.pieces, built.network.pipes, peak.velocity, strict=False):
        is_enforced = rules.enforce_min_velocity and piece.size is not None
        if not (pipe.closed or is_enforced) and speed < rules.min_velocity - VELOCITY_TOLERANCE:
            slowest[piece.pipe] = min(float(speed), slowest.get(piece.pipe, np.inf))
    for index, speed in sorted(slowest.items()):
        name = problem.network.pipes[index].id
        violation = Violation(Rule.LOW_VELOCITY, speed, rules.min_velocity, link=name)
        yield to_finding(violation, Severity.WARNING)


def fast_pipes(problem: Problem, built: AsBuilt, fastest: Floats) -> Iterator[Finding]:
    """Warn of pipes that run faster than is usual, unless the user set a maximum velocity.

    `fastest` is each piece's highest velocity outside fires, in m/s.
    """
    rules, speeds = problem.rules, dict[int, float]()
    if rules.max_velocity is not None or rules.velocity_rule is not VelocityRule.NONE:
        return
    for n in np.flatnonzero(fastest > USUAL_MAX_VELOCITY + VELOCITY_TOLERANCE).tolist():
        piece = built.pieces[n]
        if not (piece.size and piece.size.max_velocity):
            speeds[piece.pipe] = max(float(fastest[n]), speeds.get(piece.pipe, 0.0))
    for index, speed in sorted(speeds.items()):
        name = problem.network.pipes[index].id
        message = tr(
            "Pipe {pipe} runs at {speed:.2f} m/s. Above {limit:g} m/s, wear and surge are a "
            "concern. To forbid it, set a maximum velocity.",
            pipe=name,
            speed=speed,
            limit=USUAL_MAX_VELOCITY,
        )
        excess = speed - USUAL_MAX_VELOCITY
        yield Finding(Severity.WARNING, "high_velocity", message, link=name, amount=excess)


def stubs(problem: Problem, design: Design) -> Iterator[Finding]:
    """Warn of split pipes with less than a stock length of one size, unless a rule allows it."""
    if problem.rules.min_segment_length:
        return
    for pipe, pipe_design in zip(problem.network.pipes, design.pipes, strict=True):
        if len(pipe_design.segments) > 1:
            stub = min(pipe_design.segments, key=lambda segment: segment.length)
            if stub.length < STOCK_LENGTH:
                message = tr(
                    "Pipe {pipe} has only {length:.2f} m of size {size:g} mm, which is less than "
                    "one length of pipe. To avoid such stubs, set a minimum segment length.",
                    pipe=pipe.id,
                    length=stub.length,
                    size=round(1000 * stub.size.nominal, 1),
                )
                yield Finding(Severity.WARNING, "stub", message, link=pipe.id, amount=stub.length)


def idle_rules(problem: Problem, design: Design, flow: Floats) -> Iterator[Finding]:
    """Warn of each rule that was set, but that applies to no pipe of this network."""
    rules, pipes = problem.rules, problem.network.pipes
    may_be_new = any(pipe.action is not Action.KEEP for pipe in pipes)
    sizes = np.array([len(pipe.segments) for pipe in design.pipes], dtype=float)  # any will do
    no_new_pipes = mark("it holds for new pipes, and there are none")
    has_surge = rules.surge_allowance or rules.joukowsky_surge
    for is_idle, rule, reason in (
        (
            rules.never_grow_downstream
            and not (len(tapering_pairs(problem)[0]) or LoopFeeders.of(problem).pairs(sizes, flow)),
            rule_name(Rule.GROWS_DOWNSTREAM),
            mark("no new pipe is fed by new pipes alone"),
        ),
        (rules.max_sizes and not may_be_new, rule_name(Rule.TOO_MANY_SIZES), no_new_pipes),
        (rules.min_diameter and not may_be_new, rule_name(Rule.SMALL_DIAMETER), no_new_pipes),
        (rules.enforce_min_velocity and not may_be_new, rule_name(Rule.LOW_VELOCITY), no_new_pipes),
        (
            has_surge and len(pipes_without_class(problem, design)) == len(pipes),
            tr("surge"),
            mark("no pipe has a pressure class"),
        ),
        (
            rules.ground_tolerance and not any(pipe.profile for pipe in pipes),
            rule_name(Rule.ABOVE_GRADE_LINE),
            mark("no DEM or Z gives the ground along the pipes"),
        ),
    ):
        if is_idle:
            message = tr(
                "The rule ({rule}) covered no pipe: {reason}.", rule=rule, reason=tr(reason)
            )
            yield Finding(Severity.WARNING, "idle_rule", message)


def outside_swamee_jain(problem: Problem, built: AsBuilt, peak: Hydraulics) -> Iterator[Finding]:
    """Warn of flowing pipes outside the range of the formula of Swamee and Jain (1976)."""
    friction, count = problem.network.friction, len(built.pieces)
    if friction.formula is not Formula.DARCY_WEISBACH:
        return
    inner, roughness = bores(built)
    relative_roughness = roughness / 1000 / inner
    reynolds_number = reynolds(friction, inner, peak.flow[:count])
    outside = (np.clip(reynolds_number, *SWAMEE_JAIN_REYNOLDS) != reynolds_number) | (
        np.clip(relative_roughness, *SWAMEE_JAIN_ROUGHNESS) != relative_roughness
    )
    flowing = peak.velocity[:count] > VELOCITY_TOLERANCE
    pipes = sorted({built.pieces[n].pipe for n in np.flatnonzero(outside & flowing)})
    if names := [problem.network.pipes[pipe].id for pipe in pipes]:
        message = tr(
            "Pipes {pipes} are outside the range of the Swamee-Jain formula (Reynolds number "
            "5,000 to 100 million, relative roughness 0.000001 to 0.01), so their losses are "
            "less certain.",
            pipes=name_some(names),
        )
        yield Finding(Severity.WARNING, "swamee_jain_range", message, link=names[0])
