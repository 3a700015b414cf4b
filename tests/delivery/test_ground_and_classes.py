"""Ridges, plateaus and pipes' own classes, from files to the verdict."""

import csv
import json
from pathlib import Path

import geopandas
import pytest
from shapely.geometry import LineString, Point

from waterwright.cli.main import main

FAULTS = Path(__file__).parent / "faults"
CLASSES = FAULTS / "pipe-pn-ignored"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, out="out"):
    main([*map(str, words), "--out", out])
    return json.loads(Path(out, "summary.json").read_text())


def column(name, out="out"):
    return [row[name] for row in csv.DictReader(Path(out, "pipes.csv").read_text().splitlines())]


def over(fault):
    return FAULTS / fault / "net.gpkg", "--dem", FAULTS / fault / "dem.tif"


def test_a_ridge_above_the_source_is_proved_impossible():
    result = run("size", *over("ridge"))
    assert (result["feasible"], result["proved_impossible"]) == (False, True)


@pytest.mark.parametrize("method", ["discrete", "split", "conventional"])
def test_a_plateau_takes_a_larger_pipe_and_its_result_passes_without_the_dem(method):
    assert run("size", *over("shoulder"), "--method", method)["feasible"]
    assert float(column("ww_dn_mm")[0]) > 75
    checked = run("check", "out/design.gpkg", out="checked")
    assert checked["feasible"]
    assert not any("ground" in phrase for phrase in checked["not_checked"])


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
def test_a_pipe_made_smaller_fails_on_the_recorded_ground(suffix, capsys):
    run("size", *over("shoulder"))
    for name in ("pipes", "nodes"):
        frame = geopandas.read_file("out/design.gpkg", layer=name)
        frame = frame.assign(ww_dn_mm=75.0) if name == "pipes" else frame
        if suffix == "csv":
            frame.drop(columns="geometry").to_csv(f"{name}.csv", index=False)
        else:
            frame.to_file(f"{name}.{suffix}")
    tables = "--pipes", f"pipes.{suffix}", "--nodes", f"nodes.{suffix}"
    assert not run("check", *tables, out="checked")["feasible"]
    assert "above the grade line" in "".join(capsys.readouterr())


def test_building_and_allocating_keep_z_and_the_columns_of_pipes_and_sources():
    over_a_ridge = LineString([(0, 0, 100), (500, 0, 130), (1000, 0, 60)])
    beyond_a_gap = LineString([(1005, 0, 60), (1200, 0, 55)])
    own = {"id": ["1", "2"], "PN": [16, 10], "follows_ground": ["yes", "no"]}
    lines = geopandas.GeoDataFrame(own, geometry=[over_a_ridge, beyond_a_gap], crs=32736)
    lines.to_file("lines.gpkg")
    well = {"id": ["W"], "type": ["well"], "head_m": [102.0], "yield_lps": [3.0]}
    geopandas.GeoDataFrame(well, geometry=[Point(0, 0)], crs=32736).to_file("well.gpkg")
    drawn = "--pipes", "lines.gpkg", "--reservoirs", "well.gpkg"
    run("build", *drawn, "--bridge-gaps", 10, out="built")
    run("demand", *Path("built").glob("*.gpkg"), "--total-demand", 2, out="loaded")
    [loaded] = Path("loaded").glob("*.gpkg")
    pipes, nodes = (geopandas.read_file(loaded, layer=name) for name in ("pipes", "nodes"))
    assert list(pipes["follows_ground"][:2]) == own["follows_ground"]
    assert list(pipes["PN"][:2]) == own["PN"]
    assert nodes.set_index("id").loc["W", ["type", "yield_lps"]].tolist() == ["borehole", 3]
    assert run("size", loaded)["proved_impossible"]


def classes(job, pipes):
    tables = "--pipes", CLASSES / pipes, "--nodes", CLASSES / "nodes.csv"
    return run(job, *tables, "--catalogue", CLASSES / "cat.csv")


def test_an_existing_pipe_is_held_to_its_own_class(capsys):
    assert not classes("check", "existing_pn6.csv")["feasible"]
    assert "132 m (static), 70.82 m over its class of 61.18 m" in "".join(capsys.readouterr())


@pytest.mark.parametrize("job", ["check", "size"])
def test_a_new_pipe_takes_the_class_typed_on_it(job):
    result = classes(job, "new_pn16.csv")
    assert (result["feasible"], result["cost"]) == (True, pytest.approx(19_200))


def test_sizing_lays_no_class_under_the_one_asked_for():
    Path("strong.csv").write_text((CLASSES / "new_pn16.csv").read_text().replace(",6\n", ",10\n"))
    assert classes("size", Path.cwd() / "strong.csv")["cost"] == pytest.approx(800 * (11 + 16))


def test_a_presets_surge_keeps_the_stronger_class_on_offer():
    Path("surge.ini").write_text("surge_allowance = 60")
    assert run("size", *over("shoulder"), "--preset-file", "surge.ini")["feasible"]
    assert "class=163" in column("ww_laid")[0]
