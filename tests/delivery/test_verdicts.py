"""Classes, proofs and warnings: inputs that release 0.1.0 judged wrongly."""

import pytest
from delivery.runs import FAULTS, column, problems, run_tables

from waterwright import api
from waterwright.engine.optimize.deadline import Deadline


@pytest.mark.parametrize("method", ["auto", "split", "anneal", "conventional"])
def test_a_class_holds_while_water_flows(method):
    outcome = run_tables("size", "class-only-at-rest", method=method)
    assert outcome.summary["feasible"]
    assert column(outcome, "nodes", "ww_press_m")["BH"] <= 163.2


def test_a_constant_power_pump_at_rest_proves_nothing():
    outcome = api.size(FAULTS / "constant-power-pump/net.inp")
    assert outcome.summary["feasible"]
    assert column(outcome, "nodes", "ww_press_m")["OUT"] == pytest.approx(40.8, abs=0.05)


def test_a_main_that_no_size_fits_is_proved_on_a_loop():
    outcome = run_tables("size", "source-main-not-proved", max_unit_loss=10)
    assert outcome.summary["proved_impossible"]
    assert "17.98 m/km" in outcome.failure


@pytest.mark.parametrize(
    ("fault", "settings", "kind"),
    [
        ("no-velocity-warning", {}, "high_velocity"),
        ("one-metre-segment", {"method": "split"}, "stub"),
    ],
)
def test_what_an_engineer_would_query_is_a_warning(fault, settings, kind):
    outcome = run_tables("size", fault, **settings)
    assert outcome.summary["feasible"]
    assert kind in problems(outcome, "warning")
    assert outcome.summary["warnings"] >= 1


def test_a_search_with_little_time_is_near_a_good_design(monkeypatch):
    """Small pipes throttle the pump, whose head then rules out the weaker class."""
    folder = FAULTS / "search-stuck-at-largest"
    # With its time over from the start, a search does only the fixed work that it always does.
    monkeypatch.setattr(Deadline, "is_over", True)
    both = api.size(folder / "net.inp", time_limit=0.1).summary
    strong = api.size(folder / "net.inp", catalogue=folder / "pvc_16bar_only.csv", time_limit=0.1)
    assert both["feasible"]
    assert both["cost"] < min(1.03 * strong.summary["cost"], 1.45e6)  # the largest: 29.4 million


def test_the_verdict_says_what_was_not_checked():
    outcome = run_tables("size", "one-metre-segment")
    assert outcome.summary["not_checked"] == [
        "the ground between nodes (no DEM or Z)",
        "pressure classes (none is given)",
        "surge",
        "fire flow",
        "the yield of sources R",
    ]
    assert b"Not checked: the ground between nodes" in outcome.files["report.html"]
    with_fire = run_tables("size", "one-metre-segment", fire_flow=1, surge_allowance=20)
    assert with_fire.summary["not_checked"][2:4] == [
        "surge beyond the allowance",
        "the yield of sources R",
    ]


def test_a_check_lists_every_pipe_even_where_all_are_under_the_minimum_diameter(tmp_path):
    run_tables("size", "class-only-at-rest").write(tmp_path)
    tables = {name: tmp_path / f"{name}.csv" for name in ("pipes", "nodes")}
    outcome = api.run("check", **tables, min_diameter=900)
    assert outcome.failure and "small_diameter" in problems(outcome, "error")
