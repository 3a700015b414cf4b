"""Comparing two scenarios."""

from dataclasses import replace

import pytest
from interactive.studies import edited, live, row_of_nodes, sized, with_line

from waterwright.engine.jobs.interactive.compare import Scenario, compare


def scenario(tables, **settings):
    state = live(tables, **settings)
    return Scenario(state.tables, state.summary, settings)


def changes(table):
    return {row.values["id"]: row.values["change"] for row in table.rows}


def test_sizes_features_figures_and_settings_are_compared():
    before = sized(row_of_nodes())
    after = edited(before, "pipes", "P1", ww_dn_mm=150.0)
    after = after | {n: replace(after[n], rows=after[n].rows[:-1]) for n in ("pipes", "nodes")}
    after = with_line(after, (0, 0), (250, 100), (500, 0), id="new", ww_dn_mm=50.0)
    first, second = scenario(before, seed=0), scenario(after, min_pressure=12.0, preset="india")
    found = compare(first, second)
    assert changes(found.pipes) == {"P0": "same", "P1": "larger", "new": "added", "P2": "removed"}
    assert changes(found.nodes) == {"N0": "same", "N1": "higher", "N2": "higher", "N3": "removed"}
    assert all(row.shape for row in (*found.pipes.rows, *found.nodes.rows))
    figures = {figure.key: figure for figure in found.figures}
    assert figures["cost"].difference == pytest.approx(
        sum(row.values["cost_diff"] for row in found.pipes.rows), abs=0.01
    )
    assert (figures["nodes"].difference, figures["feasible"].difference) == (-1, None)
    assert [(s.name, s.first, s.second) for s in found.settings] == [
        ("preset", "None", "India, CPHEEO"),
        ("min_pressure", "", "12\xa0m"),
    ]
    assert changes(compare(second, first).pipes)["P1"] == "smaller"


def test_a_parallel_is_a_change_and_a_scenario_may_have_no_results():
    old = edited(row_of_nodes(1), "pipes", "P0", action="keep", diameter_mm=75.0)
    doubled = edited(old, "pipes", "P0", action="replace", ww_dn_mm=75.0)
    laid = scenario(edited(doubled, "pipes", "P0", action="parallel"))
    assert changes(compare(scenario(old), laid).pipes) == {"P0": "changed"}
    assert changes(compare(Scenario({}), laid).pipes) == {"P0": "added"}
