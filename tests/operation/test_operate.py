import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from operation.pumping_station import CHEAP_NIGHT, DAY_CURVE, LEVEL_CONTROLS, epanet_cost, station
from results.valley import report

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.model.errors import InputError

EXAMPLE = Path(__file__).parents[2] / "resources" / "trunk-main"
TRUNK_MAIN = {
    **{name: EXAMPLE / f"{name}.geojson" for name in ("pipes", "nodes", "pumps", "valves")},
    **{name: EXAMPLE / f"{name}.csv" for name in ("demands", "tariff")},
}
KEYS = {
    "steadiness": "plant_swing_lps",
    "storage": "stored_m3",
    "pressure": "mean_pressure_m",
    "valve_loss": "valve_loss_m",
}


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def run(write):
    """Runs the small station, with tables given as text. A moment's search is enough to read."""

    def run(text=None, time_limit=0.1, **given):
        tables = {k: write(f"{k}.csv", v) for k, v in given.items() if "\n" in str(v)}
        network = write("net.inp", text or station(more=LEVEL_CONTROLS))
        return api.run("operate", network, time_limit=time_limit, **given | tables)

    return run


def column(outcome, table, name, **where):
    rows = (row.values for row in outcome.tables[table].rows)
    return [row[name] for row in rows if all(row[key] == where[key] for key in where)]


@pytest.fixture(scope="module")
def cheapest():
    return api.run("operate", **TRUNK_MAIN)


def test_trunk_main_saves_against_a_sound_present_operation(cheapest, tmp_path):
    summary = cheapest.summary
    assert summary["feasible"]
    assert summary["present_feasible"]
    assert summary["cost"] < 0.47 * summary["present_cost"]
    inp = cheapest.files["design.inp"]
    assert summary["cost"] == pytest.approx(epanet_cost(inp, tmp_path), abs=0.006)


def test_trunk_main_with_no_time_to_search_still_has_a_plan():
    assert api.run("operate", **TRUNK_MAIN, time_limit=0.1).summary["feasible"]


def test_trunk_main_booster_follows_its_published_curve(cheapest):
    rpm, flow, head, power = (
        np.array(column(cheapest, "pump_hours", name))
        for name in ("rpm", "flow_lps", "head_m", "power_kw")
    )
    speed, flow = rpm / 900, flow / 1000
    assert rpm.min() >= 540
    assert rpm.max() <= 900
    assert head == pytest.approx(41 * speed**2 - 9.392 * speed * flow - 3.722 * flow**2, abs=0.15)
    efficiency = 1 - 0.2 / speed**0.1  # EPANET's allowance for running slowly
    assert power == pytest.approx(9.81 * flow * head / efficiency, rel=2e-3)


def test_trunk_main_layers_play_in_time(cheapest):
    starts, ends = (column(cheapest, "pipes", n, id="V-Penha") for n in ("ww_start", "ww_end"))
    assert len(starts) == 24
    assert starts[1:] == ends[:-1]
    assert all(row.shape for name in ("pipes", "nodes") for row in cheapest.tables[name].rows)
    assert column(cheapest, "pipes", "ww_q_lps", id="Penha-outlet")[:2] == [313, 267]
    settings = column(cheapest, "schedule", "setting", link="V-Penha")
    assert column(cheapest, "valve_hours", "flow_lps", link="V-Penha") == pytest.approx(
        settings, abs=0.05
    )
    assert all(0 <= share <= 100 for share in column(cheapest, "valve_hours", "open_pct"))
    assert cheapest.files["report.html"].count(b"<figure") == 3
    assert b"close to empty: Cangaiba-tank" in cheapest.files["report.html"]


def test_trunk_main_report_gives_each_valve_its_setting(cheapest):
    header, *rows = (row for row in report(cheapest).rows if len(row) == 9)
    printed = [float(row[header.index("V-PenhaL/s")].replace(",", "")) for row in rows[:24]]
    settings = column(cheapest, "schedule", "setting", link="V-Penha")
    assert printed == pytest.approx(settings, abs=0.051)


def test_a_valve_that_passes_water_is_not_reported_shut(run):
    text = station().replace("outlet T Town", "outlet T Up").replace("J1 0 0", "J1 0 0\nUp 10 0")
    text = text.replace("[END]", "[VALVES]\nV Up Town 200 TCV 90")
    outcome = run(text, valves="id,min_setting,max_setting,max_k\nV,80,100,50\n")
    assert column(outcome, "valve_hours", "open_pct") == [0] * 24
    assert ["00:00", "< 1"] in report(outcome).rows


def test_the_report_charts_every_plant_and_itemises_the_charge_on_peak_power(run):
    wells = "".join(f"[RESERVOIRS]\nW{n} 0\n[PIPES]\nw{n} W{n} S 9 99 99\n" for n in range(10))
    outcome = run(station(more=f"{wells}[ENERGY]\nDemand Charge 2"))
    page = report(outcome)
    assert all(f"W{n}, at present" in page.text for n in range(10))
    charge = f"{2 * outcome.summary['peak_power_kw']:.2f}"
    assert ["Charge on peak power", "", "", "", "", charge] in page.rows


@pytest.mark.parametrize("objective", KEYS)
def test_trunk_main_weight_improves_its_objective(cheapest, objective):
    weighted = api.run("operate", **TRUNK_MAIN, **{f"{objective}_weight": 1}).summary
    before, after = (s["objectives"][KEYS[objective]] for s in (cheapest.summary, weighted))
    assert weighted["feasible"]
    assert after > 1.02 * before if objective == "storage" else after < 0.98 * before


def test_trunk_main_energy_weight_improves_energy(cheapest):
    careless = api.run("operate", **TRUNK_MAIN, energy_weight=0, storage_weight=1).summary
    assert cheapest.summary["cost"] < 0.9 * careless["cost"]


def test_trade_off_curve_is_non_dominated_and_rated(run):
    outcome = run(time_limit=None, trade_off="storage")
    stored, cost = (np.array(column(outcome, "tradeoff", name)) for name in ("stored_m3", "energy"))
    assert 2 <= len(stored) <= 11
    assert (np.diff(stored) > 0).all()
    assert (np.diff(cost) > 0).all()
    change = [np.ptp(values) / values[[0, -1]].mean() for values in (stored, cost)]
    curve = outcome.summary["trade_off"]
    assert curve["elasticity"] == pytest.approx(change[0] / change[1], rel=1e-3)
    assert curve["rating"].encode() in outcome.files["report.html"]
    assert len(outcome.tables["tradeoff_schedules"].rows) == 24 * len(stored)


def test_command_line(write, tmp_path, capsys):
    network, out = write("net.inp", station(more=LEVEL_CONTROLS)), tmp_path / "out"
    before = network.read_bytes()
    assert main(["operate", str(network), "--max-starts", "2", "--out", str(out)]) == 0
    with (out / "schedule.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [(row["link"], int(row["hour"])) for row in rows] == [("P1", h) for h in range(24)]
    assert {float(row["setting"]) for row in rows} == {0, 1}
    summary = json.loads((out / "summary.json").read_text())
    assert summary["most_starts"] <= 2
    assert summary["saving"] > 0
    assert network.read_bytes() == before

    limits = write("nodes.csv", "id,min_pressure_m\nTown,50\n")
    capsys.readouterr()
    assert main(["operate", str(network), "--nodes", str(limits), "--out", str(out)]) == 3
    assert "Node Town falls below" in "".join(capsys.readouterr())


def test_tariff_and_demands_go_by_the_clock(run):
    times = "[TIMES]\nPattern Timestep 2:00\nPattern Start 3:00\nStart ClockTime 7 AM"
    demands = "hour,Town (m3/h)\n" + "".join(f"{h}:00,{36 + 3.6 * h:.1f}\n" for h in range(24))
    text = station(more=f"{times}\n[OPTIONS]\nDemand Multiplier 2{LEVEL_CONTROLS}")
    outcome = run(text, tariff="Hora;Preço\n22h;0,1\n6h;0,5\n", demands=demands)
    clock = [(7 + hour) % 24 for hour in range(24)]
    assert column(outcome, "pump_hours", "price") == [0.5 if 6 <= h < 22 else 0.1 for h in clock]
    flows = column(outcome, "pipes", "ww_q_lps", id="outlet")
    assert flows == pytest.approx([10 + hour for hour in clock], abs=0.01)


def test_a_new_tariff_leaves_coarser_patterns_as_they_were(run):
    text = station(more=f"[TIMES]\nPattern Timestep 2:00{LEVEL_CONTROLS}")
    outcome = run(text, tariff="hour,price,P1\n0,1,3\n")
    flows = column(outcome, "pipes", "ww_q_lps", id="outlet")
    assert flows == pytest.approx(20 * np.repeat(DAY_CURVE[:12], 2), abs=0.01)
    assert column(outcome, "pump_hours", "price") == [3] * 24


@pytest.mark.parametrize(
    "demands",
    [
        "hour,factor\n" + "".join(f"{h + 1},{0.5 + h / 20:.2f}\n" for h in range(24)),
        "id,hour,demand_lps\n" + "".join(f"Town,{h},{10 + h}\n" for h in range(24)),
    ],
    ids=["shared", "long"],
)
def test_other_forms_of_demand_table(run, demands):
    flows = column(run(demands=demands, time_limit=None), "pipes", "ww_q_lps", id="outlet")
    assert flows == pytest.approx(list(range(10, 34)), abs=0.01)


def test_nodes_with_numbers_for_ids_can_head_columns(run):
    text = station(more=LEVEL_CONTROLS).replace("Town", "12")
    outcome = run(text, demands="hour,12\n" + "".join(f"{h},15\n" for h in range(24)))
    assert column(outcome, "pipes", "ww_q_lps", id="outlet") == pytest.approx([15] * 24, abs=0.01)


def test_pumps_table_adds_limits_to_a_network_file(run):
    outcome = run(pumps="id,nominal_rpm,min_rpm,efficiency\nP1,1500,1350,0.5\n", time_limit=None)
    rpm = [value for value in column(outcome, "pump_hours", "rpm") if value]
    assert 1350 <= min(rpm) < 1500
    assert column(outcome, "pump_hours", "price") == CHEAP_NIGHT
    flow, head, power = (
        np.array(column(outcome, "pump_hours", n)) for n in ("flow_lps", "head_m", "power_kw")
    )
    assert power == pytest.approx(9.81e-3 * flow * head / 0.5, rel=0.02)


def test_nodes_table_that_changes_a_demand_is_honoured(run):
    flows = column(run(nodes="id,demand_lps\nTown,5\n"), "pipes", "ww_q_lps", id="outlet")
    assert flows == pytest.approx(10 * np.array(DAY_CURVE), abs=0.01)


def test_all_faults_in_the_tables_come_together(run):
    with pytest.raises(InputError) as caught:
        run(
            pumps="id,min_speed\nP1,900\nP9,0.7\n",
            tariff="hour,price\n0,cheap\n17:30,2\n",
            demands="hour,factor\n3,1\n3,2\n",
            date="tomorrow",
        )
    for words in ("P9", "above 2", "cheap", "17:30", "same hour", "tomorrow"):
        assert words in str(caught.value)


def test_a_tariff_period_is_not_stretched_past_its_end(run):
    whole = run(tariff="from,to,price\n21,18,0.2\n18,21,0.9\n")
    assert column(whole, "pump_hours", "price") == [0.2] * 18 + [0.9] * 3 + [0.2] * 3
    with pytest.raises(InputError, match="does not begin where this one ends.*'21'"):
        run(tariff="from,to,price\n0,18,0.2\n18,21,0.9\n")


@pytest.mark.parametrize("table", [{"tariff": "hour,price\n"}, {"demands": "hour,factor\n"}])
def test_a_table_of_headers_alone_is_refused(run, table):
    with pytest.raises(InputError, match="has no features"):
        run(**table)


def test_a_pump_with_no_price_is_pointed_out(run):
    text = station(pumps=2).replace("Global Price 1", "")
    report = run(text, None, tariff="hour,P1\n0,0.3\n").files["report.html"]
    assert b"Pumps P2 have no price" in report


def test_a_present_operation_that_no_plan_beats_is_given_with_no_schedule(run, tmp_path):
    outcome = run(station(diameter=3, more=LEVEL_CONTROLS).replace("5 3 0", "5 3 0 * YES"))
    outcome.write(tmp_path / "out")
    assert outcome.summary["feasible"] and outcome.summary["present_kept"]
    assert outcome.summary["cost"] == outcome.summary["present_cost"]
    assert (tmp_path / "out" / "schedule.csv").read_text().split() == [
        "link,hour,setting,unit,clock"
    ]
    assert b"the schedule is empty" in outcome.files["report.html"]


def test_tables_with_ids_that_epanet_refuses(write):
    tables = {
        "nodes": "id,type,elevation_m,demand_lps,head_m,min_level_m,max_level_m,tank_diameter_m\n"
        "Poço 1,reservoir,0,,0,,,\nJ 1,,0,,,,,\n<b>T,tank,40,,42.5,0,5,16\nVila Nova,,10,20,,,,\n",
        "pipes": "id,from_node,to_node,length_m,diameter_mm\n"
        "a b,J 1,<b>T,1000,300\nc;d,<b>T,Vila Nova,500,250\n",
        "pumps": "id,from_node,to_node,flow_lps,head_m,max_starts\nBomba nº 1,Poço 1,J 1,60,45,1\n",
        "tariff": "hour,Bomba nº 1\n0,0.1\n7,0.4\n",
        "demands": "hour,Vila Nova\n0,15\n12,25\n",
    }
    outcome = api.run("operate", **{k: write(f"{k}.csv", text) for k, text in tables.items()})
    assert outcome.summary["feasible"]
    assert outcome.summary["most_starts"] <= 1
    assert set(column(outcome, "schedule", "link")) == {"Bomba nº 1"}
    assert column(outcome, "pipes", "ww_q_lps", id="c;d") == [15] * 12 + [25] * 12
    assert b"&lt;b&gt;T" in outcome.files["report.html"]


def test_van_zyl_passes_the_independent_check(shared, tmp_path):
    folder = shared / "operation" / "van_zyl"
    outcome = api.run("operate", folder / "network.inp", max_starts=3)
    outcome.write(tmp_path)
    check = [sys.executable, shared / "check_schedule.py", folder, tmp_path / "schedule.csv"]
    replayed = json.loads(subprocess.run(check, capture_output=True, check=True).stdout)
    assert replayed["most_starts"] <= 3
    assert outcome.summary["cost"] == pytest.approx(replayed["daily_cost"], abs=0.011)
    assert outcome.summary["cost"] < 360
    assert outcome.summary["present_cost"] == pytest.approx(410.92, abs=0.006)
