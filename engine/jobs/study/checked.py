"""A scenario with the results of its live check in place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.table import Geometry, Row, Table
from ...model.text import mark, tr
from ..interactive.state import LiveProblem, LiveState, Verdict
from .content import CheckRecord, StudyLayer, StudyScenario

RESULT_PREFIX = "ww_"
_PROBLEM_TYPES = {
    "severity": str,
    "kind": str,
    "message": str,
    "node": str,
    "link": str,
    "amount": float,
}
_HEADLINES = ("cost", "lowest_pressure_m", "highest_pressure_m", "broken_rules", "length_m")


def with_check(scenario: StudyScenario, state: LiveState) -> StudyScenario:
    """Write a check's ww_ columns, problems and verdict. Unchanged layers stay as they are."""
    network = scenario.network
    tables = {
        role: _with_results(network[role], table)
        for role, table in state.tables.items()
        if role in network
    }
    scenario = scenario.with_tables(tables)
    problems, known = _problems(state), scenario.layers.get("problems")
    layers = dict(scenario.layers)
    if not (known and _values(known.table) == _values(problems) and not scenario.is_stale(known)):
        layers["problems"] = StudyLayer(problems, mark("Problems"), "problems", scenario.revision)
    feasible = {Verdict.PASSES: True, Verdict.FAILS: False}.get(state.verdict)
    summary = {key: state.summary[key] for key in _HEADLINES if key in state.summary}
    return replace(
        scenario, layers=layers, verdict=CheckRecord(scenario.revision, feasible, summary)
    )


def is_unsized(state: LiveState) -> bool:
    """Whether a network cannot be checked because none of its pipes has a size yet."""
    return any(finding.kind == "unsized" for finding in state.findings)


def shown_problems(state: LiveState) -> list[LiveProblem]:
    """Return the problems to show. Before the first sizing, no pipe is at fault for having none."""
    if not is_unsized(state):
        return list(state.problems)
    return [
        each
        for each in state.problems
        if each.finding.kind != "unsized"
        and not (each.finding.kind == "missing_value" and each.finding.link)
    ]


def _with_results(table: Table, results: Table) -> Table:
    added = {name: kind for name, kind in results.types.items() if name.startswith(RESULT_PREFIX)}
    found = {row.key: row.values for row in results.rows}
    rows, is_changed = [], not added.keys() <= set(table.columns)
    for row in table.rows:
        values = dict(row.values)
        if cells := found.get(row.key):
            for name in added:
                if name in cells:
                    values[name] = cells[name]
        is_same = values == row.values  # then the row is kept, and a save passes it over
        is_changed = is_changed or not is_same
        rows.append(row if is_same else Row(values, row.shape, row.key))
    if not is_changed:
        return table
    columns = tuple(dict.fromkeys((*table.columns, *(c for c in results.columns if c in added))))
    return replace(table, columns=columns, rows=tuple(rows), types={**table.types, **added})


def _problems(state: LiveState) -> Table:
    rows = []
    for key, problem in enumerate(shown_problems(state), start=1):
        found = problem.finding
        cells = found.severity.value, found.kind, found.message, found.node, found.link
        values = dict(zip(_PROBLEM_TYPES, (*cells, found.amount), strict=True))
        rows.append(Row(values, (np.array([problem.point]),) if problem.point else (), key))
    columns = tuple(_PROBLEM_TYPES)
    return Table(tr("Problems"), columns, tuple(rows), Geometry.POINT, state.crs, _PROBLEM_TYPES)


def _values(table: Table) -> list[Mapping[str, object]]:
    return [row.values for row in table.rows]
