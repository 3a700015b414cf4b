"""A tank is not a free source, and a source gives only what it has."""

import pytest
from delivery.runs import FAULTS, column, pressures_through_time, problems, run_tables
from rules.schemes import hazen_williams

from waterwright import api
from waterwright.engine.model.errors import InputError

METHODS = pytest.mark.parametrize("method", ["auto", "split", "anneal", "conventional"])
PUMPED = {"tariff": 0.2, "pumped_sources": "BH"}


def tables(folder, nodes, pipes):
    for name, text in (("nodes", nodes), ("pipes", pipes)):
        (folder / f"{name}.csv").write_text(text)
    return {name: folder / f"{name}.csv" for name in ("nodes", "pipes")}


def spring_scheme(folder, spring="", tank=",,"):
    """A spring at 100 m feeds a tank that holds water from 80 to 83 m, and that a village."""
    nodes = (
        "id,type,elevation_m,demand_lps,head_m,yield_lps,min_level_m,max_level_m,tank_diameter_m\n"
        f"S,reservoir,100,,100,{spring},,,\nT,tank,80,,82,,{tank}\nV,junction,50,6,,,,,\n"
    )
    return tables(folder, nodes, "id,from_node,to_node,length_m\nfeed,S,T,3000\nout,T,V,900\n")


@METHODS
def test_a_rising_main_keeps_its_tank_filled(method, tmp_path):
    outcome = api.size(FAULTS / "tank-never-refilled/net.inp", method=method)
    assert outcome.summary["feasible"]
    hours, pressure = pressures_through_time(outcome, tmp_path, ["T", "B"], 72)
    assert hours[-1] == 72
    assert pressure[:, 0].min() > 0.01
    assert pressure[:, 1].min() >= 9.99
    assert column(outcome, "pipes", "ww_q_lps")["RISING"] > 9.5


def test_a_check_fails_a_tank_that_empties(tmp_path):
    model = (FAULTS / "tank-never-refilled/net.inp").read_text().replace("2000 150", "2000 50")
    (tmp_path / "net.inp").write_text(model)
    outcome = api.check(tmp_path / "net.inp")
    hours, level = pressures_through_time(outcome, tmp_path, ["T"])
    assert problems(outcome, "error").keys() == {"tank_empty"}
    assert f"empty after {hours[level[:, 0] < 0.011][0]:.2f} h" in outcome.failure


def test_a_tank_that_would_empty_after_the_models_end_is_a_warning_or_with_hours_a_failure(
    tmp_path,
):
    model = (FAULTS / "tank-never-refilled/net.inp").read_text().replace("2000 150", "2000 102")
    (tmp_path / "net.inp").write_text(model)
    outcome = api.check(tmp_path / "net.inp")
    assert outcome.summary["feasible"]
    assert "tank_draining" in problems(outcome, "warning")
    assert problems(api.check(tmp_path / "net.inp", hours=24), "error").keys() == {"tank_draining"}


@METHODS
def test_a_borehole_lifts_the_tanks_demand_at_a_cost(method):
    outcome = run_tables("size", "borehole-tank", method=method, **PUMPED)
    duty, tank = outcome.summary["pumping"]["BH"], outcome.summary["tanks"]["T"]
    assert outcome.summary["feasible"]
    assert duty["flow_lps"] == pytest.approx(8, abs=1e-3)
    loss = column(outcome, "pipes", "ww_loss_m")["rising"]
    assert duty["head_m"] == pytest.approx(84 + loss, abs=0.01)
    assert duty["power_kw"] == pytest.approx(9.81 * 0.008 * duty["head_m"] / 0.7, rel=1e-3)
    assert outcome.summary["energy_cost"] > 0
    assert outcome.summary["critical_node"] == "A"
    assert outcome.summary["conventional_cost"] < 1.2 * outcome.summary["cost"]
    assert tank["balancing_volume_m3"] == pytest.approx(8 * 86.4 / 3)


def test_checking_a_pumped_scheme_gives_what_sizing_gave(tmp_path):
    sized = run_tables("size", "borehole-tank", **PUMPED)
    sized.write(tmp_path)
    files = {name: tmp_path / f"{name}.csv" for name in ("pipes", "nodes")}
    checked = api.check(**files, **PUMPED)
    assert checked.summary["feasible"]
    assert checked.summary["cost"] == pytest.approx(sized.summary["cost"])
    heads = column(sized, "nodes", "ww_head_m")
    assert column(checked, "nodes", "ww_head_m") == pytest.approx(heads, abs=1e-3)


def test_a_borehole_below_its_tank_cannot_fill_it_without_a_pump():
    outcome = run_tables("size", "borehole-tank")
    assert outcome.summary["proved_impossible"]
    assert problems(outcome, "error")["tank_not_filled"] == pytest.approx(84, abs=0.5)


@METHODS
def test_an_outlet_is_sized_from_low_water(method):
    outcome = run_tables("size", "tank-low-level", method=method)
    assert column(outcome, "nodes", "ww_head_m")["R"] == 95.5
    assert column(outcome, "nodes", "ww_press_m")["A"] >= 9.999
    assert outcome.summary["tanks"]["R"]["feed"] == "none"
    assert b"taken as a fixed head" in outcome.files["report.html"]


def test_a_check_shows_the_level_given_but_fails_low_water(tmp_path):
    pipes = tmp_path / "pipes.csv"
    pipes.write_text("id,from_node,to_node,length_m,diameter_mm\n1,R,A,1000,102.2\n")
    outcome = run_tables("check", "tank-low-level", pipes=pipes)
    loss = hazen_williams(1000, 102.2, 10.5)
    assert column(outcome, "nodes", "ww_press_m")["A"] == pytest.approx(30 - loss, abs=0.01)
    assert column(outcome, "nodes", "ww_pmin_m")["A"] == pytest.approx(25.5 - loss, abs=0.01)
    assert problems(outcome, "error") == pytest.approx({"low_pressure": loss - 15.5}, abs=0.01)


@pytest.mark.parametrize("feed_hours", [24, 12])
def test_a_feed_carries_the_days_water_against_top_water(feed_hours, tmp_path):
    files = spring_scheme(tmp_path, tank="0,3,12")
    outcome = api.size(**files, peak_hour_factor=2, feed_hours=feed_hours, method="split")
    flows, mean = column(outcome, "pipes", "ww_q_lps"), outcome.summary["tanks"]["T"]
    assert mean["daily_volume_m3"] == pytest.approx(flows["out"] / 2 * 86.4)
    assert flows["feed"] == pytest.approx(flows["out"] / 2 * 24 / feed_hours)
    assert column(outcome, "pipes", "ww_loss_m")["feed"] == pytest.approx(17, abs=0.01)


def test_a_tank_too_small_for_the_hours_without_feed_fails(tmp_path):
    outcome = api.size(**spring_scheme(tmp_path, tank="0,3,4"), feed_hours=12)
    assert problems(outcome, "error") == pytest.approx({"tank_too_small": 259.2 - 37.7}, abs=0.1)


def test_the_rating_of_a_scheme_counts_its_customers_and_not_the_tanks_feed(tmp_path):
    api.size(**spring_scheme(tmp_path, tank="0,3,12")).write(tmp_path / "out")
    files = {name: tmp_path / "out" / f"{name}.csv" for name in ("pipes", "nodes")}
    assert api.reliability(**files).summary["demand_satisfaction"] == pytest.approx(0.5, abs=1e-3)


def test_the_trade_off_keeps_the_tank_filled(tmp_path):
    outcome = api.tradeoff(FAULTS / "tank-never-refilled/net.inp", curve_points=3)
    assert outcome.summary["feasible"]
    assert pressures_through_time(outcome, tmp_path, ["T"])[1].min() > 0.01


@METHODS
def test_a_break_tank_that_is_fed_from_below_fails(method):
    outcome = run_tables("size", "break-tank-backfed", method=method)
    assert not outcome.summary["feasible"]
    assert "spill" in problems(outcome, "error")
    assert column(outcome, "nodes", "ww_press_m")["A"] < 45


def test_the_spill_of_a_break_tank_is_what_an_open_surface_gives(tmp_path):
    pipes = tmp_path / "pipes.csv"
    rows = (FAULTS / "break-tank-backfed/pipes.csv").read_text().split()
    pipes.write_text("\n".join([f"{rows[0]},diameter_mm", *(f"{row},73.6" for row in rows[1:])]))
    outcome = run_tables("check", "break-tank-backfed", pipes=pipes)
    spill = problems(outcome, "error")["spill"]
    assert hazen_williams(900, 73.6, spill) == pytest.approx(30, abs=0.05)  # at rest
    assert column(outcome, "nodes", "ww_press_m")["A"] == pytest.approx(36, abs=0.5)


def test_the_direction_of_the_lines_changes_nothing(tmp_path):
    pipes = tmp_path / "pipes.csv"
    drawn = (FAULTS / "break-tank-drawn-uphill/pipes.csv").read_text()
    pipes.write_text(drawn.replace("from_node,to_node", "to_node,from_node"))
    uphill = run_tables("size", "break-tank-drawn-uphill")
    downhill = run_tables("size", "break-tank-drawn-uphill", pipes=pipes)
    assert uphill.summary["feasible"]
    assert column(uphill, "pipes", "ww_dn_mm") == column(downhill, "pipes", "ww_dn_mm")


@pytest.mark.parametrize(("yield_lps", "is_enough"), [(3.1, True), (2.9, False)])
def test_a_spring_need_yield_only_the_mean_demand_of_its_tank(yield_lps, is_enough, tmp_path):
    files = spring_scheme(tmp_path, yield_lps, "0,3,12")
    outcome = api.size(**files, peak_hour_factor=2)
    assert outcome.summary["proved_impossible"] != is_enough
    assert problems(outcome, "error") == pytest.approx({} if is_enough else {"source_yield": 0.1})


def test_a_fed_tank_with_no_level_holds_its_water_at_its_elevation(tmp_path):
    nodes = "id,type,elevation_m,demand_lps,head_m\nS,reservoir,100,,100\nT,tank,80,,\nV,,40,6,\n"
    files = tables(tmp_path, nodes, "id,from_node,to_node,length_m\nfeed,S,T,3000\nout,T,V,900\n")
    outcome = api.size(**files)
    assert outcome.summary["source_head_m"]["T"] == 80
    assert column(outcome, "pipes", "ww_loss_m")["feed"] <= 20
    with pytest.raises(InputError, match="Tanks T are filled through the network"):
        api.size(**files, free_sources="T")


def test_hours_of_feeding_are_not_dropped_from_a_run_through_time(tmp_path):
    with pytest.raises(InputError, match="cannot be followed in a run through time"):
        api.size(**spring_scheme(tmp_path, tank="0,3,12"), feed_hours=8, hours=72)


def test_the_epanet_file_of_a_scheme_runs_for_days_and_passes_a_check(tmp_path):
    outcome = api.size(**spring_scheme(tmp_path, tank="0,3,12"), peak_hour_factor=2)
    pressure = pressures_through_time(outcome, tmp_path, ["T", "V"], 168)[1]
    assert pressure[:, 0].min() > 1 and pressure[:, 1].min() >= 10
    assert api.check(tmp_path / "design.inp").summary["feasible"]


def test_a_pump_that_fills_a_tank_has_a_duty_and_a_cost(tmp_path):
    nodes = "id,type,elevation_m,demand_lps,head_m\n"
    nodes += "BH,reservoir,20,,0\nP,,20,,\nT,tank,50,,52\nV,,20,8,\n"
    files = tables(tmp_path, nodes, "id,from_node,to_node,length_m\nup,P,T,1500\nout,T,V,600\n")
    (tmp_path / "pumps.csv").write_text("id,from_node,to_node,curve\nPU,BH,P,4 70\n")
    settings = {"pumps": tmp_path / "pumps.csv", "peak_hour_factor": 2, "tariff": 0.2}
    summary = api.size(**files, **settings, interest=0, life=10).summary
    assert summary["pumping"].keys() == {"PU"}
    assert summary["energy_cost"] == pytest.approx(9.81 * 0.004 * 70 / 0.7 * 8760 * 2, rel=1e-3)
    assert summary["gap"] == pytest.approx(0, abs=1e-6)
    curve = api.tradeoff(**files, **settings, budget_percent=30, curve_points=4)
    assert len(curve.tables["curve"].rows) == 4


def test_a_yield_that_is_enough_on_average_is_not_proved_too_small(tmp_path):
    nodes = (
        "id,type,elevation_m,demand_lps,head_m,yield_lps\n"
        "S,reservoir,100,,100,{}\nM,,60,4,,\nT,tank,80,,82,\nV,,50,6,,\n"
    )
    pipes = "id,from_node,to_node,length_m\n1,S,M,900\n2,M,T,900\n3,T,V,900\n"
    for yield_lps, is_proved in ((5.5, False), (4.5, True)):
        outcome = api.size(**tables(tmp_path, nodes.format(yield_lps), pipes), peak_hour_factor=2)
        assert outcome.summary["proved_impossible"] == is_proved
        assert "give a demand curve" in outcome.failure


def test_schemes_that_share_a_source_share_its_yield(tmp_path):
    nodes = "id,elevation_m,demand_lps,head_m,yield_lps\nS,100,,100,{}\nA,50,3,,\nB,50,3,,\n"
    pipes = "id,from_node,to_node,length_m,village\n1,S,A,900,a\n2,S,B,900,b\n"
    outcome = api.size(**tables(tmp_path, nodes.format(4), pipes), scheme_column="village")
    assert not outcome.summary["feasible"] and "together draw 6.00 L/s" in outcome.failure
    api.size(**tables(tmp_path, nodes.format(6), pipes), scheme_column="village").write(
        tmp_path / "o"
    )
    results = {name: tmp_path / "o" / f"{name}.csv" for name in ("pipes", "nodes")}
    assert api.check(**results).summary["feasible"]
