"""Designs that must hold for given hours: demand curves, energy, tank levels and water age."""

import itertools
import math

import numpy as np
import pytest
from delivery.runs import column, pressures_through_time, problems, run_text
from rules.schemes import hazen_williams

from waterwright import api
from waterwright.engine.model.errors import InputError

FACTORS = [0.3] * 6 + [1.8] * 3 + [1.0] * 8 + [1.6] * 4 + [0.8] * 3
CURVE = " ".join(map(str, FACTORS))
PRICES = {80: 20, 100: 27, 150: 50, 200: 80}
# A pump under level control fills a tank that floats on a town.
TOWN = """[JUNCTIONS]
out 10 0
town 20 12 day
[RESERVOIRS]
well 10
[TANKS]
T 50 2 0 4 11 0
[PIPES]
rising out town 2500 {} 140
link town T 900 {} 140
[PUMPS]
PU well out HEAD C
[CURVES]
C 22 55
[CONTROLS]
LINK PU OPEN IF NODE T BELOW 2.5
LINK PU CLOSED IF NODE T ABOVE 3.8
[PATTERNS]
day {curve}
[OPTIONS]
UNITS LPS
"""


def town(rising=200, link=200):
    return TOWN.format(rising, link, curve=CURVE)


def write(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return {name: folder / f"{name}.csv" for name in texts}


def catalogue(folder):
    rows = "".join(f"{mm},{price},140\n" for mm, price in PRICES.items())
    return write(folder, catalogue="diameter_mm,cost_per_m,roughness\n" + rows)


def main_line(folder, diameter=""):
    return write(
        folder,
        nodes="id,type,elevation_m,demand_lps,head_m\nR,reservoir,60,,60\nA,junction,20,5,\n",
        pipes=f"id,from_node,to_node,length_m,diameter_mm\n1,R,A,2000,{diameter}\n",
    )


@pytest.mark.slow
@pytest.mark.parametrize("tariff", [None, 0.6])
def test_the_search_finds_the_cheapest_design_that_holds_with_its_energy(tariff, tmp_path):
    settings = {"hours": 96, "tariff": tariff, "min_pressure": 20}
    totals = {}
    for sizes in itertools.product(PRICES, repeat=2):
        summary = run_text("check", tmp_path, town(*sizes), **settings).summary
        if summary["feasible"]:
            totals[sizes] = summary["cost"] + 2500 * PRICES[sizes[0]] + 900 * PRICES[sizes[1]]
    outcome = run_text("size", tmp_path, town(), **settings, **catalogue(tmp_path))
    best = min(totals, key=totals.get)
    assert 1 < len(totals) < 16
    assert tuple(column(outcome, "pipes", "ww_dn_mm").values()) == best
    assert outcome.summary["cost"] == pytest.approx(totals[best], rel=1e-4)
    hours, pressure = pressures_through_time(outcome, tmp_path, ["T", "town"])
    assert hours[-1] == 96 and pressure[:, 0].min() > 0.01 and pressure[:, 1].min() >= 19.999
    assert outcome.summary["tanks"]["T"]["lowest_level_m"] == pytest.approx(
        pressure[:, 0].min(), abs=1e-3
    )


def test_the_energy_of_the_period_is_priced_over_the_life(tmp_path):
    model = """[JUNCTIONS]\nout 10 10\nend 10 0\n[RESERVOIRS]\nwell 10\n[PIPES]
spur out end 10 100 140
[PUMPS]\nPU well out HEAD C\n[CURVES]\nC 10 40\n[OPTIONS]\nUNITS LPS\n"""
    summary = run_text("check", tmp_path, model, hours=24, tariff=0.2, interest=0, life=10).summary
    kilowatts = 9.81 * 0.01 * 40 / 0.75  # at EPANET's default efficiency
    assert summary["energy_cost"] == pytest.approx(kilowatts * 8760 * 0.2 * 10, rel=2e-3)


@pytest.mark.parametrize("method", ["auto", "conventional"])
def test_a_borehole_that_fills_a_tank_pays_for_the_water_that_it_lifts(method, tmp_path):
    files = write(
        tmp_path,
        nodes="id,type,elevation_m,demand_lps,head_m,min_level_m,max_level_m,tank_diameter_m\n"
        "BH,borehole,20,,0,,,\nT,tank,50,,52,0,3,8\nA,junction,20,4,,,,\n",
        pipes="id,from_node,to_node,length_m\nrising,BH,T,1500\nmain,T,A,600\n",
    )
    outcome = api.size(**files, demand_curve=CURVE, hours=168, tariff=0.2, method=method)
    duty = outcome.summary["pumping"]["BH"]
    assert outcome.summary["feasible"]
    assert outcome.summary["conventional_cost"] < 1.5 * outcome.summary["cost"]
    mean = 0.004 * np.mean(FACTORS)
    assert duty["energy_kwh_per_year"] == pytest.approx(
        9.81 * mean * duty["head_m"] / 0.7 * 8760, rel=0.06
    )
    assert pressures_through_time(outcome, tmp_path, ["T"])[1].min() > 0.01


@pytest.mark.parametrize(
    ("settings", "peak"),
    [({}, 9.0), ({"peak_hour_factor": 1.8}, 5.0), ({"demand_per_m": 0.001}, 1.8 * 6)],
)
def test_a_curve_multiplies_the_mean_demand(settings, peak, tmp_path):
    outcome = api.size(**main_line(tmp_path), demand_curve=CURVE, **settings)
    assert outcome.summary["hours"] == 72
    assert column(outcome, "pipes", "ww_q_lps")["1"] == pytest.approx(peak)
    hours, pressure = pressures_through_time(outcome, tmp_path, ["A"])
    assert hours[pressure.argmin()] % 24 in (6, 7, 8)
    assert pressure.min() == pytest.approx(column(outcome, "nodes", "ww_press_m")["A"], abs=1e-3)


@pytest.mark.parametrize(
    "table",
    [
        "hour,factor\n0,0.5\n7,2.4\n9,1\n",
        "Hora;A (m3/h)\n00:00;9\n07:00;43,2\n09:00;18\n",
        "id,hour,demand_lps\nA,0,2.5\nA,7,12\nA,9,5\n",
    ],
)
def test_a_table_of_hourly_demands_is_read_and_travels_with_the_results(table, tmp_path):
    sized = api.size(**main_line(tmp_path), **write(tmp_path, demands=table), hours=24)
    assert column(sized, "pipes", "ww_q_lps")["1"] == pytest.approx(12)
    sized.write(tmp_path / "out")
    checked = api.check(**{name: tmp_path / "out" / f"{name}.csv" for name in ("pipes", "nodes")})
    assert checked.summary["least_spare_m"] == pytest.approx(sized.summary["least_spare_m"])


def test_a_curve_follows_the_clock_of_a_model_and_replaces_its_patterns(tmp_path):
    model = """[JUNCTIONS]\nA 20 5 own\n[RESERVOIRS]\nR 60\n[PIPES]\n1 R A 2000 100 130
[PATTERNS]\nown 0.1 9\n[TIMES]\nPATTERN TIMESTEP 2:00\nSTART CLOCKTIME 5 PM
[OPTIONS]\nUNITS LPS\nDEMAND MULTIPLIER 1.1\n"""
    outcome = run_text("check", tmp_path, model, demand_curve=CURVE, hours=24)
    flows = [5.5 * FACTORS[hour] for hour in (17, 7)]
    at_start, lowest = (40 - hazen_williams(2000, 100, flow) for flow in flows)
    assert column(outcome, "nodes", "ww_press_m")["A"] == pytest.approx(at_start, abs=0.01)
    assert column(outcome, "nodes", "ww_pmin_m")["A"] == pytest.approx(lowest, abs=0.01)


def test_faulty_curves_are_named(tmp_path):
    files = main_line(tmp_path)
    with pytest.raises(InputError, match="24 factors"):
        api.size(**files, demand_curve="1 2 3")
    outcome = api.size(**files, **write(tmp_path, demands="hour,factor,B\n0,1,3\n"))
    assert any(
        "of B are not used" in row.values["message"] for row in outcome.tables["problems"].rows
    )


def test_the_age_of_water_is_its_time_in_the_pipe(tmp_path):
    outcome = api.check(**main_line(tmp_path, 200), hours=48)
    hours = 2000 * math.pi / 4 * 0.2**2 / 0.005 / 3600
    assert column(outcome, "nodes", "ww_age_h") == pytest.approx({"R": 0, "A": hours}, abs=0.05)
    assert outcome.summary["water_age_h"] == pytest.approx(hours, abs=0.05)


def test_the_report_charts_the_tanks_and_gives_the_age(tmp_path):
    report = run_text("check", tmp_path, town(), hours=96).files["report.html"].decode()
    assert "Hours into the run" in report and "Water age" in report


@pytest.mark.slow
@pytest.mark.parametrize("job", ["size", "tradeoff"])
def test_a_design_for_given_hours_neither_empties_nor_drains_its_tank(job, tmp_path):
    settings = {"method": "split"} if job == "size" else {"curve_points": 3}
    outcome = run_text(job, tmp_path, town(), hours=120, **settings)
    assert problems(outcome, "error") == {}
    assert pressures_through_time(outcome, tmp_path, ["T"], 480)[1].min() > 0.01
