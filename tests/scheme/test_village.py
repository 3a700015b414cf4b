"""The invented village, whose sources have nothing but a name."""

import re
from pathlib import Path

import pytest
from scheme.hills import messages, working_week

from waterwright import api

FOLDER = Path(__file__).with_name("village")
DEM = FOLDER / "dem.tif"


def layer(name):
    return f"{FOLDER / 'village.gpkg'}:{name}"


def design(source, **settings):
    layers = {name: layer(name) for name in ("streets", "buildings")}
    return api.scheme(**layers, sources=layer(source), dem=DEM, **settings)


@pytest.fixture(scope="module")
def pumped(tmp_path_factory):
    folder, outcome = (
        tmp_path_factory.mktemp("pumped"),
        design("borehole", occupants=6, consumption=50),
    )
    return outcome, working_week(outcome, folder, DEM), folder / "out" / "design.gpkg"


def test_the_spring_serves_everyone_by_gravity(tmp_path):
    outcome = design("spring")
    week, summary = working_week(outcome, tmp_path, DEM), outcome.summary
    assert summary["buildings_served"] == 320
    assert not week.model.pump_name_list and week.model.tank_name_list == ["T1_tank"]
    assert week.daily_volume == pytest.approx(320 * 5 * 0.1, rel=1e-3)
    assert summary["one_tank_cost"] >= summary["cost"]
    for assumption in ("taken to be a spring", "no head_m", "No consumption", "has no yield"):
        assert assumption in messages(outcome)


def test_the_borehole_is_pumped_at_its_duty(pumped):
    outcome, week, _ = pumped
    assert outcome.summary["buildings_served"] == 320
    assert "pumped from 30 m under the ground" in messages(outcome)
    duty, flow = outcome.summary["pumping"]["BH1_pump"], week.results.link["flowrate"]["BH1_pump"]
    assert duty["flow_lps"] == pytest.approx(320 * 6 * 50 / 16 / 3600)
    assert (flow.iloc[:24] > 1e-6).sum() == 16
    assert 1000 * flow.max() == pytest.approx(duty["flow_lps"], rel=0.005)
    head = week.results.node["head"]
    assert (head["BH1_pump_out"] - head["BH1"]).max() == pytest.approx(duty["head_m"], abs=0.2)
    assert duty["power_kw"] == pytest.approx(9.81 * duty["flow_lps"] * duty["head_m"] / 700)


def test_the_cost_is_the_total_of_everything_priced(pumped):
    outcome, summary = pumped[0], pumped[0].summary
    energy = summary["pumping"]["BH1_pump"]["power_kw"] * 16 * 365 * 0.15 * (1 - 1.1**-20) / 0.1
    parts = (
        outcome.frame("pipes").ww_cost.sum(),
        outcome.frame("nodes").ww_cost.sum(),
        outcome.frame("pumps").ww_cost.sum() + 8000,
        outcome.frame("services").length.sum() * 8,
        outcome.frame("fittings").ww_price.sum(),
        summary["reducing_valves"] * 5000 + summary["house_reducers"] * 200,
        energy,
    )
    assert summary["cost"] == pytest.approx(sum(parts), rel=5e-4)


def test_no_saving_is_quoted_where_no_tower_at_the_source_could_serve(pumped):
    assert pumped[0].summary["one_tank_cost"] is None
    assert "one tank at the source would serve only" in pumped[2].with_name(
        "report.html"
    ).read_text("utf-8")


@pytest.mark.parametrize("job", [api.check, api.fittings, api.reliability, api.export_inp])
def test_other_jobs_read_the_results_as_they_are(pumped, job):
    again = job(pumped[2])
    assert not again.failure
    if job is api.check:
        assert again.summary["feasible"] and again.summary["hours"] == 168
        assert again.summary["pipe_cost"] == pytest.approx(pumped[0].summary["pipe_cost"])


def test_build_network_names_the_street_that_is_nearest_to_the_spring():
    outcome = api.build(pipes=layer("streets"), nodes=layer("spring"), dem=DEM)
    assert re.search(r"is 277\.\d\d m away", messages(outcome))
