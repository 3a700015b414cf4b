"""Warnings from the check: things to know about a design that break no rule."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..epanet.codes import WarningCode
from ..model.check_result import AsBuilt, Hydraulics, Rule, Violation
from ..model.errors import Finding, Severity, name_some
from ..model.network import Formula
from ..model.problem import Problem
from ..model.rules import Loading
from ..model.text import mark, tr
from .as_built import bores
from .headloss import reynolds
from .limits import VELOCITY_TOLERANCE
from .violation_text import loading_name, to_finding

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
