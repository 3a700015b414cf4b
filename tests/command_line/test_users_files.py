"""A run replaces only what a run wrote, and nobody has changed since."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas
import pandas
import pytest
from command_line.hamlet import layers, write_layers, write_tables
from shapely.geometry import LineString

from waterwright import api
from waterwright.cli.main import main

RELEASED = Path(__file__).parents[1] / "releases" / "0.1.0"
SIZE = ["size", "net.gpkg", "--out", "out"]
BATCH = ["batch", "runs.csv", "--workers", "1", "--out", "out"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_layers("net.gpkg")
    Path("runs.csv").write_text("name,network\na,net.gpkg\n")
    Path("out").mkdir()


def snapshot(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def as_released():
    summary = json.loads(Path("out/summary.json").read_text())
    del summary["checksums"]
    Path("out/summary.json").write_text(json.dumps(summary))


def execute(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.mark.parametrize("name", ["pipes.csv", "design.gpkg", "report.html", "summary.json"])
def test_a_file_that_no_run_wrote_is_refused_before_the_work(name, capsys):
    Path("out", name).write_text('{"files": ["pipes.csv"]}')
    before = snapshot()
    assert main(SIZE) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert str(Path("out", name)) in said and "Move, rename or delete" in said
    with pytest.raises(api.InputError, match=name):
        api.size("net.gpkg").write("out")
    assert snapshot() == before


def add_layer():
    layers()["nodes"].to_file("out/design.gpkg", layer="schools")


def edit_feature():
    execute("out/design.gpkg", "UPDATE pipes SET ww_dn_mm = 315")


def edit_table():
    Path("out/pipes.csv").write_text(Path("out/pipes.csv").read_text() + "mine\n")


def add_layer_to_a_released_folder():
    as_released()
    add_layer()


@pytest.mark.parametrize(
    "change", [add_layer, edit_feature, edit_table, add_layer_to_a_released_folder]
)
def test_a_result_that_the_user_changed_is_neither_replaced_nor_removed(change, capsys):
    assert main(SIZE) == 0
    shutil.copy("out/design.gpkg", "sized.gpkg")
    change()
    before = snapshot()
    assert main(SIZE) == 2
    assert "has been changed" in capsys.readouterr().err and snapshot() == before
    assert main(["convert", "sized.gpkg", "--out", "out"]) == 0  # which writes no layers
    kept = Path("out/pipes.csv" if change is edit_table else "out/design.gpkg")
    assert set(snapshot()) == {kept, Path("out/design.inp"), Path("out/summary.json")}
    assert kept.read_bytes() == before[kept]


def test_an_edit_in_a_program_that_is_still_open_counts():
    assert main(SIZE) == 0
    with closing(sqlite3.connect("out/design.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL")
        assert main(["check", "out/design.gpkg", "--out", "other"]) == 0
        database.executescript("DELETE FROM pipes")
        assert main(SIZE) == 2


def test_folders_of_other_jobs_and_of_the_first_release_are_rerun():
    shutil.copytree(RELEASED / "design", "old", ignore=shutil.ignore_patterns("cat*", "pre*"))
    assert main(["size", *write_tables(Path("in")), "--out", "old"]) == 0
    assert main(["build", "--pipes", "net.gpkg", "--out", "out"]) == 0
    assert main(SIZE) == 0
    execute("out/design.gpkg", "PRAGMA journal_mode = WAL; VACUUM")  # other bytes, the same rows
    assert main(SIZE) == 0
    as_released()
    assert main(SIZE) == 0


@pytest.mark.parametrize("last", ["old/summary.json", "old/nodes.csv", "out/design.gpkg"])
def test_a_run_that_was_killed_while_moving_its_files_is_rerun(last):
    assert main(SIZE) == 0
    script = f"""
import os, pathlib
from waterwright.cli.main import main
move = pathlib.Path.replace
def move_and_die(origin, target):
    move(origin, target)
    if target.match({last!r}):
        os._exit(9)
pathlib.Path.replace = move_and_die
main(["build", "--pipes", "net.gpkg", "--out", "out"])
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert not Path("out/summary.json").exists()
    assert main(SIZE) == 0


@pytest.mark.parametrize("target", ["out/a.gpkg", "out/a.inp"])
def test_convert_replaces_only_its_own_file(target, capsys):
    model = (RELEASED / "model" / "original.inp").read_bytes()
    Path("model.inp").write_bytes(model)
    words = ["convert", "model.inp", "--out", target]
    assert main(words) == 0
    next(Path("out").glob(".*")).unlink()  # as 0.1.0 left it
    assert main(words) == 0
    assert main(SIZE[:-1] + ["sized"]) == 0
    assert main(["convert", "sized/design.inp", "--out", target]) == 0
    shutil.copy("net.gpkg", target)
    for reason in ("has been changed", "no record"):
        before = snapshot()
        assert main(words) == 2
        assert reason in capsys.readouterr().err and snapshot() == before
        for record in Path("out").glob(".*"):
            record.unlink()


def test_a_batch_keeps_the_users_files(capsys):
    Path("out/summary.csv").write_text("name,cost\nmine,3\n")
    assert main(BATCH) == 2
    assert "summary.csv" in capsys.readouterr().err and not Path("out/a").exists()
    Path("out/summary.csv").write_bytes(b"name,status,cost,message\r\na,done,3,\r\n")  # of 0.1.0
    assert main(BATCH) == 0
    assert main([*BATCH, "--set", "min_pressure=11"]) == 0
    layers()["nodes"].to_file("out/a/design.gpkg", layer="schools")
    before = snapshot("out/a")
    assert main(BATCH) == 2
    assert "design.gpkg has been changed" in Path("out/summary.csv").read_text()
    assert snapshot("out/a") == before


def keys(path, layer, *names):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(f"SELECT {', '.join(names)} FROM {layer}").fetchall()


def test_feature_ids_stay_with_their_features():
    given = layers()
    given["pipes"]["fid"] = [7, 40]
    given["pipes"].loc[1, "geometry"] = LineString([(500_500, 8e6), (501_000, 8_000_400)])
    write_layers("drawn.gpkg", given)
    assert main(["build", "--pipes", "drawn.gpkg", "--nodes", "drawn.gpkg", "--out", "built"]) == 0
    expected = [("main_1", 7, 7), ("branch", 40, 40), ("main_2", 41, 7)]
    assert keys("built/design.gpkg", "pipes", "id", "fid", "orig_fid") == expected
    Path("q.csv").write_text("id,elevation_m\nJ1,100\n")
    assert main(["size", "built/design.gpkg", "--nodes", "q.csv", "--out", "out"]) == 0
    assert keys("out/design.gpkg", "pipes", "id", "fid", "orig_fid") == expected


@pytest.mark.parametrize("name", ["fid", "FID"])
@pytest.mark.parametrize("values", [[3, 9], [3.0, 9.0], [5, 5], ["a", "b"], [None, 1], [-1, 0.5]])
def test_frames_are_saved_whole(name, values):
    pipes = layers()["pipes"].assign(**{name: values})
    pipes.loc[1, "geometry"] = LineString([(500_500, 8e6), (500_500, 8_000_400)])
    built = api.build(pipes=pipes)
    built.frame("pipes").to_file("frame.gpkg", layer="pipes")
    built.write("out")
    for path in ("frame.gpkg", "out/design.gpkg"):
        assert len(geopandas.read_file(path, layer="pipes")) == 3
    frame = built.frame("pipes")
    if "orig_fid" in frame:
        assert frame["orig_fid"].tolist() == [values[0], *values]
    else:
        assert pandas.isna(values[0]) and frame[name].tolist() == [2, 3, 1]
