"""Classes, proofs and warnings: inputs that release 0.1.0 judged wrongly."""

import pytest
from delivery.runs import FAULTS, column, problems, run_tables

from waterwright import api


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


def test_a_search_with_little_time_is_near_a_good_design_or_says_that_it_is_not():
    outcome = api.size(FAULTS / "search-stuck-at-largest/net.inp", time_limit=3)
    assert outcome.summary["feasible"]
    assert outcome.summary["cost"] < 1.4e6 or "unfinished_search" in problems(outcome, "warning")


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
