import csv
import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas
import pandas
import pytest
from command_line.hamlet import LEAST_COST, PRICES, layers, write_layers, write_tables

from waterwright import api
from waterwright.cli.main import commands, main

COMMAND = [sys.executable, "-m", "waterwright.cli"]
SAMPLE = Path(__file__).parents[2] / "resources" / "sample"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("prices.csv").write_text(PRICES)


def size(*words, out="out"):
    return main(["size", *words, "--min-pressure", "15", "--out", out])


def summary(folder="out"):
    return json.loads(Path(folder, "summary.json").read_text())


def snapshot(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_tables_in_a_folder_with_accents_give_the_hand_answer(capsys):
    assert size(*write_tables(Path("São João 水")), out="saída 水/2") == 0
    result = summary("saída 水/2")
    assert (result["feasible"], result["cost"]) == (True, pytest.approx(LEAST_COST))
    assert result.keys() >= {"pipe_cost", "energy_cost", "lower_bound", "source_head_m", "seconds"}
    assert set(result["files"]) == set(snapshot("saída 水/2"))
    assert set(result["files"]) >= {"pipes.csv", "nodes.csv", "report.html", "design.inp"}
    assert "design.gpkg" not in result["files"]
    rows = csv.DictReader(Path("saída 水/2/pipes.csv").read_text().splitlines())
    assert {row["id"]: float(row["ww_dn_mm"]) for row in rows} == {"main": 100, "branch": 75}
    assert "Total cost: 31400.00" in capsys.readouterr().out


def test_layers_keep_their_own_columns_and_crs_and_the_results_chain():
    given = layers()
    given["nodes"] = given["nodes"].to_crs(4326)
    given["pipes"]["laid"] = pandas.array([1987, None], dtype="Int64")
    given["pipes"]["código"] = ["007", None]
    network = write_layers("vila ação.gpkg", given)
    before = Path(network).read_bytes()
    assert size(network, "--catalogue", "prices.csv", out="saída") == 0
    assert summary("saída")["cost"] == pytest.approx(LEAST_COST / 0.9996, rel=1e-5)  # UTM's scale
    with closing(sqlite3.connect("saída/design.gpkg")) as saved:
        rows = saved.execute(
            "SELECT id, laid, typeof(laid), código, ww_dn_mm FROM pipes"
        ).fetchall()
    assert rows == [("main", 1987, "integer", "007", 100), ("branch", None, "null", None, 75)]
    nodes = geopandas.read_file("saída/design.gpkg", layer="nodes")
    assert nodes.crs.to_epsg() == 4326 and nodes.geom_equals(given["nodes"]).all()
    assert main(["check", "saída/design.gpkg", "--min-pressure", "15", "--out", "checked"]) == 0
    assert Path(network).read_bytes() == before


def test_unmet_rules_exit_3_and_still_write_the_closest_design(capsys):
    assert main(["size", *write_tables(Path("in")), "--min-pressure", "24", "--out", "out"]) == 3
    assert summary()["feasible"] is False
    assert "clinic" in summary()["failure"] and summary()["failure"] in capsys.readouterr().err


def test_all_faults_come_together_and_nothing_is_written(capsys):
    words = ["--pipes", "none.shp", "--seed", "1.5", "--method", "best", "--time-limit", "-1"]
    assert size(*words, "--max-velocity", "nan") == 2
    message = capsys.readouterr().err
    for named in ("none.shp", "--seed", "--method", "--time-limit", "--max-velocity"):
        assert named in message
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "COMMAND"),
        (["sise"], "no command sise"),
        (["size"], "--out"),
        (["size", "--out", "o", "--min-presure", "3"], "Did you mean --min-pressure"),
        (["size", "--out", "o", "--min-pressure", "1,250"], "1,250"),
        (["size", "--out", "o", "--language", "xx"], "pt_BR"),
        (["size", "--out", "prices.csv/o"], "is a file"),
        (["size", "--out", "o"], "pipes"),
        (["size", ".", "--out", "o"], "is a folder"),
        (["size", "junk.gpkg", "--out", "o"], "junk.gpkg"),
        (["size", "--dem", "junk.gpkg", "--out", "o"], "junk.gpkg"),
    ],
)
def test_bad_input_exits_2_with_a_message(words, said, capsys):
    Path("junk.gpkg").write_bytes(bytes(range(256)))
    assert main(words) == 2
    assert said in capsys.readouterr().err


def test_an_input_is_never_overwritten_even_through_a_link(capsys, link_to):
    words = write_tables(Path("in"))
    link_to("in", Path("link"))
    before = snapshot("in")
    assert size(*words, out="link") == 2
    assert "overwrite" in capsys.readouterr().err and snapshot("in") == before


def test_a_second_run_removes_only_the_stale_results():
    assert size(write_layers("net.gpkg"), "--catalogue", "prices.csv") == 0
    Path("out/notes.txt").write_text("mine")
    assert size(*write_tables(Path("in"))) == 0
    assert set(snapshot("out")) == {*summary()["files"], "notes.txt"}


def test_a_file_that_cannot_be_replaced_leaves_the_earlier_results_whole(monkeypatch, capsys):
    words = write_tables(Path("in"))
    assert size(*words) == 0
    before, move = snapshot("out"), Path.replace

    def locked(origin, target):
        if origin.name == "report.html" and origin.parent.name == "new":
            raise PermissionError(13, "In use")
        return move(origin, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert size(*words, "--method", "split") == 2
    assert "In use" in capsys.readouterr().err and snapshot("out") == before


def test_convert_goes_round_through_single_files_and_folders():
    assert size(write_layers("net.gpkg"), "--catalogue", "prices.csv") == 0
    assert main(["convert", "out/design.inp", "--out", "a.gpkg"]) == 0
    assert main(["convert", "a.gpkg", "--out", "b.inp"]) == 0
    assert main(["convert", "b.inp", "--out", "c"]) == 0
    assert main(["convert", "b.inp", "--out", "b.inp"]) == 2
    assert main(["check", "c/design.gpkg", "--out", "d"]) == 0
    first, last = (pandas.read_csv(f"{out}/nodes.csv", index_col="id") for out in ("out", "d"))
    assert (first.ww_head_m - last.ww_head_m).abs().max(skipna=False) < 0.001


@pytest.mark.parametrize("command", commands())
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert ("--quiet" if command == "compile" else "--out") in capsys.readouterr().out


def imported(*words):
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *words], capture_output=True, check=True
    )
    return {line.split("|")[-1].strip() for line in log.stderr.decode().splitlines()}


def test_nothing_heavy_is_imported_unless_it_is_needed():
    assert "numpy" not in imported("size", "--help")
    assert "geopandas" not in imported("size", *write_tables(Path("in")), "--out", "out")


def test_a_decimal_comma_locale_and_a_vanished_working_directory(tmp_path):
    words = [*write_tables(tmp_path / "in"), "--min-pressure", "15,0", "--out", tmp_path / "out"]
    if os.name == "nt":  # where a working directory cannot be removed
        prepare, flags = "locale.setlocale(locale.LC_ALL, 'de-DE')", []
    else:
        subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
        # Root may write anywhere, except in a directory that has been removed.
        prepare = "locale.setlocale(locale.LC_ALL, ''); os.mkdir('x'); os.chdir('x')"
        prepare, flags = f"{prepare}; os.rmdir('../x')", ["-I"]
    script = (
        f"import locale, os, sys; from waterwright.cli.main import main; {prepare};sys.exit(main())"
    )
    environment = os.environ | {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    subprocess.run(
        [sys.executable, *flags, "-c", script, "size", *words], env=environment, check=True
    )
    assert summary()["cost"] == pytest.approx(LEAST_COST)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_a_search_and_writes_nothing():
    words = [SAMPLE / "town.gpkg", "--dem", SAMPLE / "dem.tif", "--time-limit", "600"]
    with subprocess.Popen(
        [*COMMAND, "size", *words, "--out", "out"], stderr=subprocess.PIPE
    ) as run:
        try:
            next(line for line in run.stderr if line[3:4] == b"%")
            run.send_signal(signal.SIGINT)
            log = run.communicate(timeout=120)[1]
        finally:
            run.kill()
    assert run.returncode == 130 and b"Traceback" not in log
    assert not Path("out").exists()


def test_a_layer_given_as_the_network_is_sent_to_its_flag(capsys):
    assert size("prices.csv") == 2
    assert "Give prices.csv as --pipes or --nodes" in capsys.readouterr().err


def test_unit_options_leave_an_imports_curves_and_settings_alone():
    Path("a.inp").write_text(
        "[JUNCTIONS]\nA 0\nB 0\nC 0\nD 0\n[RESERVOIRS]\nR 0\n[PIPES]\n1 A B 9 200 130\n"
        "2 C D 9 200 130\n[PUMPS]\nP R A HEAD c\n[VALVES]\nV B C 200 PRV 30\n"
        "[CURVES]\nc 10 50\n[OPTIONS]\nUNITS LPS\n"
    )
    Path("q.csv").write_text("id,demand\nD,36")
    assert main(["convert", "a.inp", "--out", "a.gpkg"]) == 0
    units = {"flow_unit": "m3h", "pressure_unit": "psi", "length_unit": "ft"}
    nodes = api.check("a.gpkg", nodes="q.csv", **units).frame("nodes").set_index("id")
    assert nodes["ww_head_m"][["A", "C"]].tolist() == pytest.approx([50, 30], abs=0.01)


def test_demand_reads_a_result_that_lost_its_drawing():
    assert size(write_layers("a.gpkg")) == 0
    loaded = api.run("demand", pipes="out/pipes.csv", nodes="out/nodes.csv", total_demand=14)
    assert loaded.frame("nodes")["demand_lps"].tolist() == pytest.approx([0, 12, 2], abs=1e-3)


def test_checking_a_design_remembers_whose_prices_it_has():
    network = write_layers("village.gpkg", layers())
    for prices, are_examples in (((), True), (("--catalogue", "prices.csv"), False)):
        assert size(network, *prices) == 0
        assert main(["check", "out/design.gpkg", "--out", "checked"]) == 0
        assert summary("checked")["example_prices"] is are_examples


def test_checking_pipes_with_no_sizes_points_to_sizing(capsys):
    assert main(["check", write_layers("village.gpkg", layers()), "--out", "out"]) == 2
    assert "run Size network first" in capsys.readouterr().err


def result_rows(name, folder="out"):
    return list(csv.DictReader(Path(folder, f"{name}.csv").read_text().splitlines()))


@pytest.mark.parametrize("is_a_column", [True, False])
def test_a_roughness_that_is_given_beats_the_built_in_catalogues(is_a_column):
    given = layers()
    given["pipes"]["roughness"] = 80 if is_a_column else None
    setting = () if is_a_column else ("--roughness", "80")
    assert size(write_layers("village.gpkg", given), *setting) == 0
    assert all(" C=80 " in row["ww_laid"] for row in result_rows("pipes"))


def test_a_roughness_that_the_users_catalogue_overrules_is_pointed_out(capsys):
    given = layers()
    given["pipes"]["roughness"] = [80, 140]
    Path("prices.csv").write_text("diameter_mm,cost_per_m,roughness\n100,25,140\n")
    assert size(write_layers("village.gpkg", given), "--catalogue", "prices.csv") == 0
    assert "Pipes main are new, so they take the catalogue's" in capsys.readouterr().err


NIGHT_START = """[JUNCTIONS]
a 0 10 day
b 0 4
well 0 -3
[RESERVOIRS]
R 60
[PIPES]
1 R a 100 200 130
2 a b 100 100 130
3 a well 100 100 130
[PATTERNS]
day 0.4 1.7 1.0
[OPTIONS]
UNITS LPS
"""


def test_results_keep_an_imported_models_patterns():
    Path("model.inp").write_text(NIGHT_START + "[COORDINATES]\na 0 0\nb 9 0\nwell 0 9\nR 9 9\n")
    assert main(["check", "model.inp", "--out", "out"]) == 0
    assert main(["convert", "out/design.gpkg", "--out", "again.inp"]) == 0
    assert "day 0.4 1.7 1" in " ".join(Path("again.inp").read_text().split())


def test_an_id_column_in_capitals_is_id_in_the_csv_files():
    given = {name: frame.rename(columns={"id": "ID"}) for name, frame in layers().items()}
    assert size(write_layers("village.gpkg", given)) == 0
    assert [row["id"] for row in result_rows("pipes")] == ["main", "branch"]
    assert "ID" in geopandas.read_file("out/design.gpkg", layer="pipes")


def test_a_pump_drawn_as_a_point_is_read_again_from_the_csv_results(capsys):
    given = layers()
    pump = {"id": ["booster"], "flow_lps": [2.0], "head_m": [9.0]}
    given["pumps"] = geopandas.GeoDataFrame(pump, geometry=[given["nodes"].geometry[1]], crs=32723)
    assert size(write_layers("village.gpkg", given), "--catalogue", "prices.csv") == 0
    again = ["check", "--pipes", "out/pipes.csv", "--nodes", "out/nodes.csv", "--out", "again"]
    assert main(again) == 2
    assert "school~out are outlets of pumps or valves" in capsys.readouterr().err
    assert main([*again, "--pumps", "out/pumps.csv"]) == 0
    heads = [[float(row["ww_head_m"]) for row in result_rows("nodes", f)] for f in ("out", "again")]
    assert heads[1] == pytest.approx(heads[0], abs=1e-3)
