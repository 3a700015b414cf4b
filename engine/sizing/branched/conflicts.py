"""Which rules conflict on a branched network, found by relaxing one at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...hydraulics.profiles import high_points
from ...model.check_result import Rule
from ...model.problem import Problem
from ...model.rules import VelocityRule
from ...optimize.deadline import Deadline
from ..choices import list_choices
from .pressure_classes import best_candidate
from .tree import Tree

_ANY_PRESSURE = -1e4

# The values that relax each rule, by the part of the problem that holds them.
_RELAXED_VALUES: dict[Rule, dict[str, dict[str, Any]]] = {
    Rule.LOW_PRESSURE: {
        "rules": {"min_pressure": _ANY_PRESSURE},
        "nodes": {"min_pressure": None, "storeys": None},
        "loadings": {"min_pressure": None},
    },
    Rule.HIGH_PRESSURE: {part: {"max_pressure": None} for part in ("rules", "nodes", "loadings")},
    Rule.STATIC_PRESSURE: {"rules": {"max_static_pressure": None}},
    Rule.SWING: {"rules": {"max_swing": None}},
    Rule.PRESSURE_CLASS: {part: {"pressure_class": None} for part in ("sizes", "pipes")},
    Rule.ABOVE_GRADE_LINE: {"rules": {"ground_tolerance": -_ANY_PRESSURE}},
    Rule.HIGH_VELOCITY: {
        "rules": {"max_velocity": None, "velocity_rule": VelocityRule.NONE},
        "sizes": {"max_velocity": None},
        "loadings": {"max_velocity": None},
    },
    Rule.LOW_VELOCITY: {"rules": {"enforce_min_velocity": False}},
    Rule.UNIT_LOSS: {"rules": {"max_unit_loss": None}},
    Rule.HIGH_FLOW: {"sizes": {"max_flow": None}},
    Rule.SMALL_DIAMETER: {"rules": {"min_diameter": None}},
    Rule.SHORT_SEGMENT: {"rules": {"min_segment_length": 0.0}},
    Rule.GROWS_DOWNSTREAM: {"rules": {"never_grow_downstream": False}},
    Rule.TOO_MANY_SIZES: {"rules": {"max_sizes": None}},
    Rule.MIXED_GROUP: {"pipes": {"group": None}},
    Rule.SOURCE_HEAD: {"nodes": {"max_head": None}},
}


def blocking_rules(problem: Problem, one_size: bool, deadline: Deadline) -> Iterator[Rule]:
    """Yield each rule whose removal alone would make an infeasible problem feasible."""
    for rule, values in _RELAXED_VALUES.items():
        if rule is Rule.ABOVE_GRADE_LINE and not len(high_points(problem)):
            continue
        if deadline.left and (relaxed := _relax_rule(problem, values)) != problem:
            tree = Tree(list_choices(relaxed), deadline.progress)
            if best_candidate(tree, one_size, deadline, first_feasible=True)[0]:
                yield rule


def _relax_rule(problem: Problem, values: dict[str, dict[str, Any]]) -> Problem:
    def each(part: str, items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(replace(item, **values[part]) for item in items) if part in values else items

    network = problem.network
    return replace(
        problem,
        network=replace(
            network, nodes=each("nodes", network.nodes), pipes=each("pipes", network.pipes)
        ),
        catalogue=replace(problem.catalogue, sizes=each("sizes", problem.catalogue.sizes)),
        rules=replace(problem.rules, **values.get("rules", {})),
        loadings=each("loadings", problem.loadings),
    )
