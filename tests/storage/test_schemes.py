"""Whole runs of Site tanks and pumps: the week in EPANET, the rules, and the results."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from delivery.runs import column, pressures_through_time
from storage.schemes import PUMPING, SETTINGS, tables
from storage.valleys import layers, write_dem

from waterwright import api

# A source, a bare main to n1, and two villages beyond it.
FORK = [-1, 0, 1, 1], [120, 80, 70, 40], [0, 0, 2, 1], [0, 4000, 800, 1500], 130
CURVE = "0.4 0.4 0.4 0.4 0.4 0.4 2.2 2.2 2.2 1 1 1 1 1 1 1 1 1.6 1.6 1.6 0.7 0.7 0.4 0.4"


def messages(outcome):
    return " ".join(row.values["message"] for row in outcome.tables["problems"].rows)


def test_the_file_runs_for_a_week_in_wntr_with_every_pressure_met(tmp_path):
    uphill = [-1, 0, 1, 1], [120, 125, 140, 100], [0, 0, 0.2, 0.1], FORK[3], 130
    outcome = api.storage(**tables(*uphill), **SETTINGS, **PUMPING, method="split")
    summary = outcome.summary
    assert summary["feasible"] and summary["pumping"]
    tanks = [f"{node}_tank" for node in summary["tank_volume_m3"]]
    hours, pressures = pressures_through_time(outcome, tmp_path, ["n2", "n3", *tanks])
    assert hours[-1] == 168
    assert pressures[:, :2].min() >= 7 and pressures[:, 2:].min() > 0.05
    assert pressures[-1, 2:] == pytest.approx(pressures[0, 2:], abs=0.02)
    parts = ("pipe_cost", "tank_cost", "tower_cost", "pump_cost", "energy_cost")
    assert summary["cost"] == pytest.approx(sum(summary[part] for part in parts))
    in_layers = sum(
        value or 0.0
        for table, name in (
            *((t, "ww_cost") for t in ("pipes", "nodes", "pumps")),
            ("pumps", "ww_energy"),
        )
        for value in column(outcome, table, name).values()
    )
    assert in_layers == pytest.approx(summary["cost"])
    bill = openpyxl.load_workbook(io.BytesIO(outcome.files["quantities.xlsx"]))["Other items"]
    total = list(bill.iter_rows(values_only=True))[-1][-1]
    assert total == pytest.approx(sum(summary[part] for part in parts[1:4]))
    assert "One tank at the source" in outcome.files["report.html"].decode()


def test_volume_comes_from_the_mass_curve_with_reserves():
    wishes = [None, "must", "never", "never"]
    outcome = api.storage(
        **tables(*FORK, tank=wishes, fire_lps=[None, None, 5, None]),
        demand_curve=CURVE,
        emergency_hours=2,
        tower_price=8000,
        tank_depth=4,
    )
    # From 6:00 to 20:00 the demand exceeds the mean by 3 × 1.2 + 3 × 0.6 hours of it.
    balancing, hourly = 1.05 * 5.4, 3 * 3.6
    expected = (balancing + 2) * hourly + 2 * 5 * 3.6
    assert outcome.summary["feasible"]
    assert outcome.summary["tank_volume_m3"] == pytest.approx({"n1": expected})
    assert column(outcome, "nodes", "ww_vol_m3")["n1_tank"] == pytest.approx(expected)
    assert any("fires" in remark for remark in outcome.summary["bound_remarks"])


def test_a_tiny_tank_under_a_great_head_keeps_its_water():
    # EPANET's shut valves let a trickle through, which is much for so small a tank.
    tiny = [-1, 0], [300, 0], [0, 0.005], [0, 500], 310
    outcome = api.storage(**tables(*tiny, tank=["never", None]), **SETTINGS)
    assert outcome.summary["feasible"] and "EPANET" not in messages(outcome)


def test_a_share_that_would_run_empty_is_raised():
    outcome = api.storage(**tables(*FORK), **SETTINGS | {"storage_share": 0.2, "feed_start": 20})
    assert outcome.summary["feasible"] and "would run empty" in messages(outcome)
    assert sum(outcome.summary["tank_volume_m3"].values()) > 0.8 * 3 * 86.4


def test_must_and_never_are_obeyed():
    given = tables(*FORK, tank=["never", "never", None, "must"])
    given["pipes"]["booster"] = ["never", "must", None]
    summary = api.storage(**given, **SETTINGS, tariff=0.2).summary
    assert summary["feasible"]
    assert summary["tank_serves"] == {"n2": ["n2"], "n3": ["n3"]}
    assert list(summary["pumping"]) == ["p2_pump"]


def test_a_borehole_is_pumped_and_its_yield_is_a_limit():
    given = tables(
        [-1, 0], [100, 100], [0, 2], [0, 50], 60, yield_lps=[4.5, None], tank=["never", None]
    )
    given["nodes"].loc[0, "type"] = "borehole"
    summary = api.storage(**given, **SETTINGS, tariff=0.2).summary
    duty = summary["pumping"]["n0_pump"]
    assert summary["feasible"] and duty["flow_lps"] == pytest.approx(4)
    # 40 m to the ground, a tower of 7 m, 7 m at the inlet, and the loss in 50 m of 63 mm pipe.
    assert duty["head_m"] == pytest.approx(54 + 1.447, abs=0.01)
    short = api.storage(**given, **SETTINGS | {"feed_hours": 8}, tariff=0.2)
    assert short.summary["proved_impossible"] and "Feed the tanks for longer" in short.failure


def test_a_village_above_its_source_is_proved_impossible_without_boosters():
    outcome = api.storage(**tables([-1, 0], [120, 128], [0, 1], [0, 500], 130), **SETTINGS)
    assert outcome.summary["proved_impossible"] and not outcome.summary["feasible"]
    assert "n1 stand too high" in outcome.failure


def test_a_reducing_valve_keeps_the_static_pressure_down():
    steep = [-1, 0, 1, 2], [120, 90, 50, 0], [0, 0, 0, 1], [0, 500, 500, 500], 130
    wishes = [None, None, "never", "never"]
    rules = SETTINGS | {"max_static_pressure": 85}
    assert not api.storage(**tables(*steep, tank=wishes), **rules).summary["feasible"]
    outcome = api.storage(
        **tables(*steep, tank=wishes, outlet_pressure_m=[None, None, 20, None]), **rules
    )
    assert outcome.summary["feasible"] and outcome.summary["gap"] < 1e-3
    assert column(outcome, "nodes", "ww_pmax_m")["n3"] == pytest.approx(70, abs=0.01)


def test_a_tank_may_stand_at_a_reducing_valve():
    valve = {"outlet_pressure_m": [None, 5, None, None], "inlet_pipe": [None, "p1", None, None]}
    outcome = api.storage(
        **tables(*FORK, tank=[None, "must", "never", "never"], **valve), **SETTINGS
    )
    assert outcome.summary["feasible"]
    assert column(outcome, "nodes", "inlet_pipe")["n1"] == "n1_tank_outlet"


def test_customers_along_a_pipe_lie_beyond_a_tank():
    given = tables(*FORK)
    given["pipes"]["demand_lps_per_m"] = [0, 0.001, 0]
    summary = api.storage(**given, **SETTINGS).summary
    assert summary["feasible"] and "n2" not in summary["tank_volume_m3"]
    assert sum(summary["tank_volume_m3"].values()) == pytest.approx(3.8 * 43.2)


@pytest.mark.parametrize("method", ["discrete", "split"])
def test_a_hill_takes_the_place_of_a_tower_and_later_jobs_read_the_results(tmp_path, method):
    def ground(x, y):
        def bump(east, north, height, width):
            return height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / width**2)

        return 100 + bump(200, 2000, 60, 400) + bump(1500, 2000, 45, 200) + bump(3000, 2200, 20, 90)

    village = layers(
        [(200, 2000), (3000, 2000), (3400, 2000)],
        [-1, 0, 1],
        [0, 0, 0],
        160,
        population=[0, 900, 600],
    )
    settings = {"consumption": 100, "feed_hours": 16, "tower_price": 20_000, "method": method}
    dem = write_dem(tmp_path / "dem.tif", ground)
    outcome = api.storage(**village, dem=dem, **settings)
    summary = outcome.summary
    assert summary["feasible"] and summary["gap"] < 1e-3
    assert summary["tower_height_m"] == pytest.approx({"1_hill": 0})
    assert column(outcome, "pipes", "ww_cost")["1_hill_down"] > 0
    assert column(outcome, "pipes", "street")["p1"] == "Rua do Poço"
    assert (
        summary["cost"]
        < api.storage(**village, dem=dem, **settings, max_spur_length=0).summary["cost"]
    )
    outcome.write(tmp_path / "sited")
    results = tmp_path / "sited" / "design.gpkg"
    checked = api.check(results)
    assert checked.summary["feasible"] and checked.summary["hours"] == 168
    assert checked.summary["cost"] == pytest.approx(summary["pipe_cost"])
    assert not any("ground" in thing for thing in checked.summary["not_checked"])
    heads = column(outcome, "nodes", "ww_head_m")
    assert column(checked, "nodes", "ww_head_m") == pytest.approx(heads, abs=0.01)
    assert b"AT CLOCKTIME" in next(iter(api.export_inp(results).files.values()))


def changed(table, **columns):
    given = tables(*FORK)
    return given | {table: given[table].assign(**columns)}


LOOP = pd.DataFrame({"id": ["p4"], "from_node": ["n2"], "to_node": ["n3"], "length_m": [100]})


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (changed("nodes", tank=[None, "maybe", None, None]), "Use must, never"),
        (changed("nodes", demand_lps=[0, 0, 2, 0], tank=[None, None, None, "must"]), "n3 must"),
        (changed("nodes", demand_lps=[0, 0, 2, -1]), "n3 have an inflow"),
        (changed("nodes", demand_lps=0), "nothing for a tank"),
        (changed("nodes", tank="never"), "may ask too much"),
        (changed("pipes", booster="must"), "Pumps have no price"),
        (changed("tank_costs", cost=[9, 8, 7, 6, 5]), "not that of a cubic metre"),
        (changed("tank_costs", volume_m3=25), "lists a volume again"),
        (tables(*FORK) | {"pipes": pd.concat([tables(*FORK)["pipes"], LOOP])}, "lie on a loop"),
        (tables(*FORK) | {"demand_curve": CURVE}, "Empty one"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(given, words):
    with pytest.raises(api.InputError, match=words):
        api.storage(**given, **SETTINGS)


def test_a_gravity_feed_must_bear_its_pressure_with_the_tank_full_and_shut(tmp_path):
    deep = [-1, 0, 1], [120, 30, 90], [0, 0, 2], [0, 4000, 800], 130
    outcome = api.storage(**tables(*deep), **{**SETTINGS, "feed_hours": 24})
    outcome.write(tmp_path)
    given = {name: tmp_path / f"{name}.csv" for name in ("pipes", "nodes", "valves", "epanet")}
    checked = api.check(**given, max_static_pressure=500)
    assert list(outcome.summary["tank_volume_m3"]) == ["n2"]
    assert column(checked, "nodes", "ww_pmax_m")["n1"] == pytest.approx(100, abs=0.01)
