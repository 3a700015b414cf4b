"""Results carry their rules, demands and catalogue to the next job, which applies each once."""

import csv
import random
from dataclasses import astuple, replace

import numpy as np
import pandas
import pytest
import rasterio
from command_line.hamlet import LEAST_COST, layers, write_layers, write_tables
from inp.models import first_heads
from rasterio.transform import from_origin

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.jobs.stored.catalogue import stored_catalogue, with_catalogue
from waterwright.engine.jobs.stored.cells import read_records, with_record
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Formula, Friction
from waterwright.engine.model.table import Row, Table
from waterwright.engine.network.catalogue import read_catalogue
from waterwright.engine.tables.context import ReadContext

PRICES = pandas.DataFrame(
    {
        "diameter_mm": [50, 63, 75, 90, 110, 160],
        "inner_mm": [45.2, 57, 67.8, 81.4, 99.4, 144.6],
        "cost_per_m": [10, 13, 16, 20, 25, 44],
        "roughness_c": 130,
        "pressure_class_m": 100,
        "material": "PVC rígido",
    }
)


class Log(api.Progress):
    def __init__(self):
        self.text = ""

    def info(self, message):
        self.text += message + "\n"

    warn = info


def sized(frames=None, **settings):
    return api.size(**(frames or layers()), **{"catalogue": PRICES, "min_pressure": 15, **settings})


def results(outcome, **sizes):
    """The result layers, with these sizes typed in."""
    pipes = outcome.frame("pipes")
    for name, size in sizes.items():
        pipes.loc[pipes["id"] == name, "ww_dn_mm"] = size
    return {"pipes": pipes, "nodes": outcome.frame("nodes")}


def heads(outcome):
    return {row.values["id"]: row.values["ww_head_m"] for row in outcome.tables["nodes"].rows}


def used(outcome):
    return {name: (s["value"], s["from"]) for name, s in outcome.summary["settings"].items()}


def loss(flow_lps, bore_mm, length):
    return 10.667 * length * (flow_lps / 1000 / 130) ** 1.852 / (bore_mm / 1000) ** 4.871


def test_a_pipe_shrunk_after_sizing_at_15_m_fails_at_15_m():
    design, log = sized(), Log()
    assert design.frame("pipes")["ww_dn_mm"].tolist() == [110, 90]
    checked = api.check(**results(design, branch=75), progress=log)
    pressure = 130 - 105 - loss(6, 99.4, 1000) - loss(2, 67.8, 400)
    assert 10 < pressure < 15
    assert checked.summary["lowest_pressure_m"] == pytest.approx(pressure, abs=0.01)
    assert not checked.summary["feasible"]
    assert checked.summary["cost"] == pytest.approx(1000 * 25 + 400 * 16, rel=1e-3)  # on the ground
    assert "class=100" in checked.frame("pipes")["ww_laid"][1]
    assert checked.summary["warnings"] == 0
    assert "From the earlier results: min_pressure = 15 m; catalogue =" in log.text
    assert "15\u00a0m (from the earlier results)" in checked.files["report.html"].decode()


def test_a_typed_size_is_found_in_the_built_in_catalogue_that_was_used():
    design = sized(catalogue=None, built_in_catalogue="hdpe")
    checked = api.check(**results(api.check(**results(design)), branch=160))
    typed = checked.frame("pipes").iloc[1]
    assert typed["ww_mat"] == "HDPE" and typed["ww_bore_mm"] < 150 and typed["ww_cost"] > 0
    assert api.size(**results(checked)).summary["cost"] == pytest.approx(design.summary["cost"])


SETTINGS = [
    {"demand_factor": 1.3, "price_markup": 20, "loss_factor": 1.15, "minor_loss": 4},
    {"population": 400, "consumption": 150, "peak_hour_factor": 2, "losses": 20},
    {"demand_per_m": 0.001, "hazen_williams": "10.65,1.85,4.87", "night_factor": 0.2},
    {"fire_flow": 3, "hydrants": "school", "fire_min_pressure": 7, "preset": "india"},
    {"tariff": 0.2, "efficiency": 60, "life": 15, "min_pressure": 30},
    {"free_sources": "spring", "max_head": 128, "method": "split"},
    {"formula": "darcy-weisbach", "roughness": 0.5, "viscosity": 1.2, "catalogue": None},
]


@pytest.mark.parametrize("settings", SETTINGS, ids=lambda each: next(iter(each)))
def test_every_later_job_applies_each_setting_once(settings, tmp_path):
    design = last = sized(**settings)
    method = {"method": settings.get("method")}
    for n, (job, more) in enumerate([("check", {}), ("reliability", {}), ("size", method)]):
        last.write(folder := tmp_path / str(n))
        tables = {name: folder / f"{name}.csv" for name in ("pipes", "nodes")}
        last = api.run(job, **tables if n else {"network": folder / "design.gpkg"}, **more)
        assert heads(last) == pytest.approx(heads(design), abs=2e-3)
        for key in ("cost", "loadings", "least_spare_m", "feasible"):
            assert last.summary[key] == pytest.approx(design.summary[key], rel=1e-6, abs=2e-3)
        assert "changed_heads" not in set(last.frame("problems")["kind"])
    (exported,) = api.export_inp(**results(last)).files.values()
    assert first_heads(exported) == pytest.approx(first_heads(design.files["design.inp"]), abs=2e-3)


def test_a_free_level_stays_as_it_was_found_when_a_pipe_shrinks():
    design = sized(free_sources="spring", max_head=128)
    checked = api.check(**results(design, branch=50))
    assert heads(checked)["spring"] == pytest.approx(heads(design)["spring"])
    assert not checked.summary["feasible"]


@pytest.mark.slow
def test_the_trade_off_takes_and_passes_on_the_settings():
    design = sized(demand_factor=1.2, price_markup=10)
    curve = api.tradeoff(**results(design), budget_percent=40, curve_points=2)
    assert curve.summary["least_cost"] == pytest.approx(design.summary["cost"])
    assert heads(api.check(**results(curve))) == pytest.approx(heads(curve))


def test_given_beats_preset_beats_stored_beats_default():
    stored = results(sized(max_velocity=2, loss_factor=1.2, never_grow_downstream=True))
    checked = api.check(**stored, preset="india", loss_factor=1, never_grow_downstream=False)
    found = used(checked)
    assert "min_pressure" not in found and found["storeys"] == (1, "preset")
    assert found["loss_factor"] == (1, "given") and found["max_velocity"] == (2, "earlier_results")
    pressure = 25 - loss(6, 99.4, 1000) - loss(2, checked.frame("pipes")["ww_bore_mm"][1], 400)
    assert checked.summary["least_spare_m"] == pytest.approx(pressure - 7, abs=0.01)
    again = used(api.check(**results(checked)))
    assert again["storeys"] == (1, "earlier_results")
    assert not {"loss_factor", "never_grow_downstream", "min_pressure"} & again.keys()
    assert "storeys" not in used(api.check(**results(checked), min_pressure=12))


def test_stored_settings_can_be_switched_off_singly_or_all():
    stored = results(sized(max_velocity=2, fire_flow=1, hydrants="school"))
    fewer = api.size(**stored, drop_stored="Maximum velocity, --fire-flow; catalogue")
    assert used(fewer).keys() == {"min_pressure"} and fewer.summary["example_prices"]
    ignored = api.check(**stored, ignore_stored=True)
    assert not used(ignored) and "10\u00a0m (default)" in ignored.files["report.html"].decode()
    with pytest.raises(api.InputError, match="Is it max_velocity"):
        api.check(**stored, drop_stored="max_velocty")
    stored["nodes"] = stored["nodes"].replace("school", "college")
    stored["pipes"] = stored["pipes"].replace("school", "college")
    with pytest.raises(api.InputError, match=r"earlier results: .*hydrants"):
        api.check(**stored)


def test_asking_what_hydrants_can_give_leaves_no_rule_behind():
    rated = api.reliability(**results(sized()), hydrants="school", fire_min_pressure=7)
    assert api.check(**results(rated)).summary["warnings"] == 0


def test_the_users_own_columns_are_read_as_before_even_from_a_shapefile(tmp_path):
    frames = layers()
    frames["nodes"]["metered_at_peak"] = frames["nodes"].pop("demand_lps") * 3.6
    design = sized(frames, demand_column="metered_at_peak", flow_unit="m3h")
    with pytest.warns(Warning):
        for name, frame in results(design).items():
            frame.to_file(tmp_path / f"{name}.shp")
    checked = api.check(pipes=tmp_path / "pipes.shp", nodes=tmp_path / "nodes.shp")
    assert heads(checked) == pytest.approx(heads(sized()))


def write_dem(path, level, cells):
    shape = {"width": cells, "height": cells, "count": 1, "dtype": "float64", "crs": "EPSG:32723"}
    place = from_origin(499_500, 8_001_000, 2000 / cells, 2000 / cells)
    with rasterio.open(path, "w", "GTiff", transform=place, **shape) as file:
        file.write(np.full((1, cells, cells), level))
    return path


def test_a_dems_offset_and_unit_apply_once_with_or_without_it(tmp_path):
    feet = write_dem(tmp_path / "feet.tif", 95 / 0.3048, 20)
    stored = results(sized(dem=feet, dem_unit="ft", dem_offset=-2, prefer_dem=True))
    for dem in (None, feet, write_dem(tmp_path / "metres.tif", 95, 30)):
        checked = api.check(**stored, dem=dem)
        assert checked.frame("nodes")["ww_elev_m"][1:].tolist() == pytest.approx([93, 93])


def test_another_formula_takes_no_stored_roughness():
    checked = api.check(**results(sized(roughness=120), branch=90), formula="darcy-weisbach")
    assert "roughness" not in used(checked) and "e=0.1 " in checked.frame("pipes")["ww_laid"][1]


def two_villages():
    near, far = layers(), layers()
    for frame in far.values():
        frame["id"] += "2"
        frame.geometry = frame.scale(0.5, 0.5, origin=(480_000, 8_000_000))
    near["pipes"]["village"], far["pipes"]["village"] = "near", "far"
    return near, far


def joined(*networks):
    return {
        n: pandas.concat([each[n] for each in networks], ignore_index=True) for n in networks[0]
    }


def test_a_population_stays_with_each_scheme_in_jobs_that_take_the_network_whole():
    design = sized(
        joined(*two_villages()), scheme_column="village", population=900, consumption=150
    )
    rated = api.reliability(**results(design))
    checked = api.check(**results(rated))
    assert heads(rated) == pytest.approx(heads(design)) == heads(checked)
    assert checked.summary["schemes"].keys() == {"near", "far"}


def test_pipes_of_runs_that_disagree_are_refused_until_the_setting_is_given():
    near, far = two_villages()
    mixed = joined(results(sized(near)), results(sized(far, min_pressure=18)))
    with pytest.raises(api.InputError, match="different settings: min_pressure"):
        api.check(**mixed)
    assert api.check(**mixed, min_pressure=15).summary["feasible"]


@pytest.mark.parametrize(
    ("old", "new", "said"), [("=15", "=12", "cannot be read"), ("v1 ", "v2 ", "later release")]
)
def test_a_record_that_cannot_be_read_never_passes_for_the_defaults(old, new, said):
    stored = results(sized())
    stored["pipes"]["ww_rules"] = stored["pipes"]["ww_rules"].str.replace(old, new)
    with pytest.raises(api.InputError, match=said):
        api.check(**stored)
    assert api.check(**stored, ignore_stored=True).summary["feasible"]


def test_results_without_a_record_and_unexplained_changes_are_warned_of():
    stored = results(sized())
    bare = {**stored, "pipes": stored["pipes"].drop(columns="ww_rules")}
    assert "not the rules" in api.check(**bare).frame("problems")["message"][0]
    stored["nodes"]["demand_lps"] *= 0.5
    assert api.check(**stored).frame("problems")["kind"].tolist() == ["changed_heads"]


def test_allocating_demand_to_results_warns_of_a_stored_demand():
    stored = results(sized(population=400, consumption=150))
    problems = api.demand(**stored, population=400, consumption=150).frame("problems")
    assert problems["message"].str.contains("Population along pipes").sum() == 1


def test_commands_and_batches_take_the_stored_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["size", *write_tables(tmp_path / "in"), "--min-pressure", "15", "--out", "a"]) == 0
    pipes = pandas.read_csv("a/pipes.csv")
    pipes.loc[0, "ww_dn_mm"], pipes.loc[1, "ww_dn_mm"] = 100, 50
    pipes[::-1].to_csv("edited.csv", index=False)
    (tmp_path / "runs.csv").write_text(
        "name,command,pipes,nodes\nagain,size,edited.csv,a/nodes.csv\n"
        "edited,check,edited.csv,a/nodes.csv\n"
    )
    main(["batch", "runs.csv", "--out", "b", "--workers", "1"])
    with open("b/summary.csv", encoding="utf-8-sig") as file:
        costs = {row["name"]: float(row["cost"]) for row in csv.DictReader(file)}
    assert costs == pytest.approx({"again": LEAST_COST, "edited": 1000 * 25 + 400 * 10})
    network = write_layers(tmp_path / "edited.gpkg", results(sized(), branch=63))
    assert main(["check", network, "--out", "c"]) == 3
    assert main(["check", network, "--ignore-stored", "--out", "d"]) == 0


@pytest.mark.parametrize("formula", Formula)
def test_a_catalogue_comes_back_with_every_field_of_its_sizes(formula):
    roughness = {Formula.HAZEN_WILLIAMS: 135, Formula.DARCY_WEISBACH: 0.05}.get(formula, 0.01)
    full = Size(0.11, 0.0994, 1.125, roughness, "Ferro dúctil; K9", 102.0, 2.5, 0.012)
    assert None not in astuple(full)
    sizes = (Size(0.0, 0.0, 0.0), full)
    pipes = with_catalogue(blank(1), Catalogue(sizes, True), "prices", formula)
    context = ReadContext({"diameter_unit": "in", "decimal_mark": "comma"}, api.Progress())
    table = stored_catalogue(pipes, None, True, api.Progress())
    found = read_catalogue(table, Friction(formula), context)
    assert found.example_prices and not context.faults
    for size, expected in zip(found.sizes, sizes, strict=True):
        assert astuple(size) == pytest.approx(astuple(expected))


def blank(rows):
    return Table("pipes", ("id",), tuple(Row({"id": n}) for n in range(rows)))


@pytest.mark.parametrize("seed", range(30))
def test_a_record_survives_deleted_added_and_reordered_rows(seed):
    rng = random.Random(seed)
    text = rng.randbytes(rng.choice([0, 20, 115, 116, 600])).hex()
    count = rng.choice([1, 2, 7, 40, 300])
    table = with_record(with_record(blank(count), "ww_cat", "x" * 999, 20), "ww_cat", text, 20)
    cells = [cell for row in table.rows for cell in row.values.values() if isinstance(cell, str)]
    assert max(map(len, cells)) < 254
    rows = [*rng.sample(table.rows, max(count - 19, 1)), Row({"id": "new"})]
    (record,) = read_records(replace(table, rows=tuple(rows)), "ww_cat")
    assert record.text == text


def test_a_long_catalogue_fits_two_pipes_and_stays_small_on_many():
    many = pandas.concat([PRICES.assign(material=f"M{n}", cost_per_m=n + 30.5) for n in range(150)])
    design = sized(catalogue=many)
    assert api.size(**results(design)).summary["cost"] == design.summary["cost"]
    text = random.Random(0).randbytes(1000).hex()
    table = with_record(blank(50_000), "ww_cat", text, 20, budget=500_000)
    assert table.columns == ("id", "ww_cat")
    assert sum(len(row.values["ww_cat"]) for row in table.rows) < 1_100_000
    assert read_records(replace(table, rows=table.rows[700:1000]), "ww_cat")[0].text == text
