"""A model with patterns is sized, checked and rated at its peak."""

import pytest
from delivery.runs import column, pressures_through_time, problems, run_text
from rules.schemes import hazen_williams

from waterwright import api

NIGHT_START = """[JUNCTIONS]
a 30 10 day
b 30 4 late
[RESERVOIRS]
R 60
[PIPES]
1 R a 1000 125 130
2 a b 500 80 130
[PATTERNS]
day 0.4 1.7 1.0
late 0.5 1.0 2.0
[OPTIONS]
UNITS LPS
"""
FLOWS = (6.0, 21.0, 18.0)  # in pipe 1, hour by hour


@pytest.mark.parametrize("job", ["size", "tradeoff"])
def test_a_design_holds_at_the_peak_of_each_pattern(job, tmp_path):
    outcome = run_text(job, tmp_path, NIGHT_START)
    assert column(outcome, "pipes", "ww_q_lps")["1"] == pytest.approx(21)
    hours, pressure = pressures_through_time(outcome, tmp_path, "ab", 2)
    assert hours.tolist() == [0, 1, 2]
    assert pressure.min() >= 9.999
    assert pressure[1, 0] == pytest.approx(column(outcome, "nodes", "ww_press_m")["a"], abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "flow"), [({"at_hour": 2}, 18), ({"at_hour": 0}, 6), ({"demand_factor": 2}, 12)]
)
def test_an_hour_or_a_factor_replaces_the_peak(settings, flow, tmp_path):
    outcome = run_text("size", tmp_path, NIGHT_START, **settings)
    assert column(outcome, "pipes", "ww_q_lps")["1"] == pytest.approx(flow)
    assert any("peak" in phrase for phrase in outcome.summary["not_checked"])


def test_a_check_shows_time_0_but_judges_every_hour(tmp_path):
    outcome = run_text("check", tmp_path, NIGHT_START)
    at_a = [30 - hazen_williams(1000, 125, flow) for flow in FLOWS]
    at_b = at_a[2] - hazen_williams(500, 80, 8)
    assert column(outcome, "nodes", "ww_press_m")["a"] == pytest.approx(at_a[0], abs=0.01)
    lowest = column(outcome, "nodes", "ww_pmin_m")
    assert [lowest["a"], lowest["b"]] == pytest.approx([at_a[1], at_b], abs=0.01)
    assert problems(outcome, "error").keys() == {"low_pressure"}
    assert pressures_through_time(outcome, tmp_path, "a")[1][0] == pytest.approx(at_a[0], abs=0.01)


def test_a_model_is_rated_at_its_peak(tmp_path):
    outcome = run_text("reliability", tmp_path, NIGHT_START)
    assert column(outcome, "pipes", "ww_q_lps")["1"] == pytest.approx(21)


def test_the_results_of_a_model_are_sized_again_at_the_same_peak(tmp_path):
    first = run_text("size", tmp_path, NIGHT_START + "[COORDINATES]\nR 0 0\na 1000 0\nb 1500 0\n")
    first.write(tmp_path / "out")
    again = api.size(tmp_path / "out/design.gpkg")
    assert column(again, "pipes", "ww_q_lps") == pytest.approx(column(first, "pipes", "ww_q_lps"))
    checked = api.check(tmp_path / "out/design.gpkg")
    assert checked.summary["feasible"]
    assert "changed_heads" not in problems(checked, "warning")
    assert checked.summary["least_spare_m"] == pytest.approx(
        first.summary["least_spare_m"], abs=1e-3
    )


PUMPED_TANK = """[JUNCTIONS]
A 10 0
B 20 10
[RESERVOIRS]
WELL 10
[TANKS]
T 55 2 0 4 10 0
[PIPES]
RISING A T 2000 150 140
TOWN T B 500 150 140
[PUMPS]
PU WELL A HEAD C
[CURVES]
C {flow} 60
[STATUS]
PU CLOSED
[CONTROLS]
LINK PU OPEN IF NODE T BELOW 1.5
LINK PU CLOSED IF NODE T ABOVE 3.5
[TIMES]
DURATION {hours}
[OPTIONS]
UNITS LPS
"""


@pytest.mark.parametrize("hours", [0, 2, 24])
def test_a_short_model_is_not_sized_to_live_on_its_stored_water(hours, tmp_path):
    outcome = run_text("size", tmp_path, PUMPED_TANK.format(flow=15, hours=hours))
    assert outcome.summary["hours"] == 72
    assert pressures_through_time(outcome, tmp_path, "T", 240)[1].min() > 0.01


def test_a_tank_that_drains_whatever_the_pipes_is_not_made_to_drain_much_faster(tmp_path):
    model = PUMPED_TANK.format(flow=7.4, hours=24)
    given, sized = (run_text(job, tmp_path, model) for job in ("check", "size"))
    falls = [problems(outcome, "warning")["tank_draining"] for outcome in (given, sized)]
    assert sized.summary["feasible"] and falls[1] <= 1.5 * falls[0]


def test_a_check_at_one_instant_says_that_it_left_out_the_controls(tmp_path):
    outcome = run_text("check", tmp_path, PUMPED_TANK.format(flow=15, hours=0))
    assert "what the model's controls do after time 0" in outcome.summary["not_checked"]


def test_a_run_says_whether_it_had_the_demand_factor(tmp_path):
    model, phrase = (
        PUMPED_TANK.format(flow=15, hours=24),
        "the demand factor at any hour but the first",
    )
    assert phrase in run_text("check", tmp_path, model, demand_factor=2.5).summary["not_checked"]
    scaled = run_text("check", tmp_path, model, demand_factor=2.5, hours=24)
    assert "tank_empty" in problems(scaled, "error")
