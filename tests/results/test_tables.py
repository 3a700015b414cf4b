import numpy as np
import pytest
from results.valley import PRICES, SCALE, by_id, hazen_williams, layers, parts, table, valley

from waterwright import api
from waterwright.engine.outputs.display_units import UNITS_BY_QUANTITY

US_COLUMNS = {"ww_dn_in", "ww_len_ft", "ww_q_gpm", "ww_v_fts", "ww_j_ftkft"}


def length(line):
    return np.hypot(*np.diff(line, axis=0).T).sum() / SCALE


def chained(outcome):
    return {name: outcome.frame(name) for name in ("pipes", "nodes")}


def test_results_agree_with_a_hand_calculation():
    outcome = api.size(**valley(), min_pressure=15)
    pipes, nodes = by_id(outcome, "pipes"), by_id(outcome, "nodes")
    for name, flow, metres in (("main", 8, 1400), ("east", 4, 500), ("north", 1, 300)):
        pipe, size = pipes[name], pipes[name]["ww_dn_mm"]
        assert pipe["street"] == f"{name} road"
        assert pipe["ww_len_m"] == pytest.approx(metres / SCALE, abs=0.01)
        assert pipe["ww_q_lps"] == pytest.approx(flow, abs=1e-3)
        assert pipe["ww_v_ms"] == pytest.approx(flow * 4000 / np.pi / size**2, rel=1e-3)
        assert pipe["ww_loss_m"] == pytest.approx(hazen_williams(flow, size, metres / SCALE), 1e-3)
        assert pipe["ww_j_mkm"] == pytest.approx(hazen_williams(flow, size, 1000), 1e-3)
        assert pipe["ww_cost"] == pytest.approx(PRICES[size] * pipe["ww_len_m"])
    head = 130 - pipes["main"]["ww_loss_m"] - pipes["east"]["ww_loss_m"]
    found = [nodes["B"][column] for column in ("ww_head_m", "ww_press_m", "ww_spare_m")]
    assert found == pytest.approx([head, head - 102, head - 117], abs=1e-4)
    assert nodes["R"]["ww_spare_m"] is nodes["R"]["ww_loading"] is None
    assert outcome.summary["cost"] == pytest.approx(sum(p["ww_cost"] for p in pipes.values()))
    assert outcome.summary["source_head_m"] == {"R": 130}
    assert outcome.summary["lower_bound"] == pytest.approx(outcome.summary["cost"], rel=1e-3)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("backwards", [False, True])
def test_the_second_size_lies_downstream_whichever_way_the_line_runs(backwards, named):
    pipes, *rest = parts(backwards=backwards)
    for pipe, (start, end) in zip(pipes, ("RA", "AB", "AC") if named else (), strict=False):
        pipe |= {"from_node": start, "to_node": end}
    outcome = api.size(**layers(pipes, *rest), method="split", min_pressure=15)
    main = by_id(outcome, "pipes")["main"]
    assert (main["ww_dn_mm"], main["ww_dn2_mm"]) == (150, 100)
    assert main["ww_len_m"] + main["ww_len2_m"] == pytest.approx(1400 / SCALE, abs=0.01)
    assert main["ww_along"] == (-1 if backwards else 1)
    assert (main["ww_q_lps"] > 0) == (main["ww_from"] == "R")
    first, second = (row for row in outcome.tables["segments"].rows if row.values["id"] == "main")
    assert (first.values["ww_dn_mm"], second.values["ww_dn_mm"]) == (150, 100)
    slopes = [hazen_williams(8, size, 1000) for size in (150, 100, 100)]
    found = [first.values["ww_j_mkm"], second.values["ww_j_mkm"], main["ww_j_mkm"]]
    assert found == pytest.approx(slopes, 1e-3)
    assert length(first.shape[0]) == pytest.approx(main["ww_len_m"], abs=0.01)
    assert length(second.shape[0]) == pytest.approx(main["ww_len2_m"], abs=0.01)
    from_source = first.shape[0] if first.values["ww_q_lps"] > 0 else first.shape[0][::-1]
    assert from_source[0].tolist() == [500_000, 5_000_000]
    again = api.check(**chained(outcome), min_pressure=15)
    assert again.failure is None and not again.tables["problems"].rows
    assert again.summary["cost"] == pytest.approx(outcome.summary["cost"])
    for name, node in by_id(again, "nodes").items():
        assert node["ww_head_m"] == pytest.approx(by_id(outcome, "nodes")[name]["ww_head_m"])


def test_other_units_add_columns_and_a_second_run_replaces_them_all():
    pipes, *rest = parts()
    pipes[0] |= {"WW_DN_MM": 999, "ww_sewer": "mine"}
    first = api.size(**layers(pipes, *rest), output_units="us", output_pressure_unit="kpa")
    main, node = by_id(first, "pipes")["main"], by_id(first, "nodes")["B"]
    assert main["ww_dn_in"] == pytest.approx(main["ww_dn_mm"] / 25.4, abs=1e-4)
    assert main["ww_len_ft"] == pytest.approx(main["ww_len_m"] / 0.3048)
    assert (main["ww_q_lps"], main["ww_q_gpm"]) == pytest.approx((8, 126.803), abs=1e-2)
    assert node["ww_p_kpa"] == pytest.approx(node["ww_press_m"] * 9.80665, abs=1e-3)
    assert "WW_DN_MM" not in main and main["ww_sewer"] == "mine"
    second = api.size(**chained(first), catalogue=valley()["catalogue"])
    columns = second.tables["pipes"].columns
    assert not US_COLUMNS & set(columns) and len(set(columns)) == len(columns)
    assert second.summary["cost"] == pytest.approx(first.summary["cost"])
    assert api.check(**chained(first)).summary["cost"] == pytest.approx(first.summary["cost"])


@pytest.mark.parametrize("pressure", UNITS_BY_QUANTITY["pressure"])
def test_every_added_column_fits_a_shapefile(pressure):
    outcome = api.size(**valley(), output_units="us", output_pressure_unit=pressure)
    added = [c for table in outcome.tables.values() for c in table.columns if c.startswith("ww_")]
    assert max(map(len, added)) <= 10


def test_existing_pipes_say_what_became_of_them():
    pipes, *rest = parts()
    pipes[0] |= {"action": "parallel", "diameter_mm": 75, "roughness": 140}
    pipes[1] |= {"action": "replace", "diameter_mm": 25, "roughness": 140}
    pipes[2] |= {"action": "keep", "diameter_mm": 60, "roughness": 140}
    outcome = api.size(**layers(pipes, *rest), min_pressure=15)
    found = by_id(outcome, "pipes")
    assert [pipe["ww_action"] for pipe in found.values()] == ["parallel", "replace", "keep"]
    assert (found["north"]["ww_dn_mm"], found["north"]["ww_cost"]) == (60, 0)
    new, old = (row.values for row in outcome.tables["segments"].rows[:2])
    assert (new["ww_action"], old["ww_action"], old["ww_dn_mm"]) == ("parallel", "keep", 75)
    assert new["ww_q_lps"] + old["ww_q_lps"] == pytest.approx(8, abs=1e-3)
    assert by_id(api.check(**chained(outcome), min_pressure=15), "pipes") == found


def test_a_source_supplies_what_is_drawn_along_its_own_pipe():
    nodes = by_id(api.size(**valley(), demand_per_m=0.001), "nodes")
    assert nodes["R"]["ww_dem_lps"] == pytest.approx(-8 - 2.2 / SCALE, abs=1e-3)


def test_a_check_points_out_forgotten_settings():
    sized = api.size(**valley(), demand_factor=1.5)
    bare = chained(sized)
    bare["pipes"] = sized.frame("pipes").drop(columns="ww_rules")  # as release 0.1.0 wrote them
    (problem,) = api.check(**bare, min_pressure=10).tables["problems"].rows
    assert problem.values["kind"] == "changed_heads"
    assert not api.check(**chained(sized)).tables["problems"].rows


def test_nodes_name_their_governing_loading():
    outcome = api.size(**valley(), fire_flow=6, hydrants="C", max_static_pressure=32.5)
    nodes = by_id(outcome, "nodes")
    assert nodes["B"]["ww_loading"] in ("fire at C", "static")
    assert (nodes["C"]["ww_loading"], nodes["C"]["ww_spare_m"]) == ("static", 0.5)
    assert nodes["C"]["ww_pmin_m"] < nodes["C"]["ww_press_m"] < nodes["C"]["ww_pmax_m"] == 32


def test_broken_rules_are_placed_on_the_problems_layer():
    outcome = api.size(**valley(), min_pressure=29, max_velocity=0.3)
    assert not outcome.summary["feasible"] and outcome.summary["proved_impossible"]
    assert outcome.summary["lower_bound"] is outcome.summary["saving"] is None
    rows = {(r.values["node"], r.values["link"]): r for r in outcome.tables["problems"].rows}
    assert rows["B", None].shape[0].tolist() == [[501_100, 5_000_800]]
    assert rows["B", None].values["amount"] == pytest.approx(
        -by_id(outcome, "nodes")["B"]["ww_spare_m"], abs=1e-4
    )
    assert rows[None, "main"].shape[0][0] == pytest.approx([500_600, 5_000_100])


def test_tables_with_other_id_columns_get_an_id():
    pipes = [{"Trecho": "t1", "de": "R", "para": "A", "Comprimento (m)": 100}]
    nodes = [{"no": "R", "tipo": "reservoir", "head_m": 50}, {"no": "A", "cota": 0, "q": 1}]
    outcome = api.size(pipes=table("pipes", pipes), nodes=table("nodes", nodes))
    assert list(by_id(outcome, "pipes")) == ["t1"] and list(by_id(outcome, "nodes")) == ["R", "A"]
