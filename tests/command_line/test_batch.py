import csv
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from command_line.hamlet import LEAST_COST, PRICES, write_tables
from inputs.tables import Log

from waterwright.cli.batch.manifest import BatchRun, read_manifest
from waterwright.cli.batch.worker import fingerprint
from waterwright.cli.main import main
from waterwright.engine.model import text
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.progress import Progress
from waterwright.files.sources import InputFile

HEADER = "name,pipes,nodes,catalogue,Min pressure,# note"
FILES = "pipes.csv,nodes.csv,catalogue.csv"
BATCH = ["batch", "in/runs.csv", "--set", "min_pressure=15", "--out", "out"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tables(Path("in"))


def manifest(*rows, header=HEADER):
    Path("in/runs.csv").write_text("\n".join([header, *rows]), "utf-8")


def table():
    rows = csv.DictReader(Path("out/summary.csv").read_text("utf-8").splitlines(keepends=True))
    return {row["name"]: row for row in rows}


def written():
    return {
        path.parent.name: path.stat().st_mtime_ns for path in Path("out").glob("*/summary.json")
    }


def test_failures_stop_nothing_and_only_what_changed_runs_again():
    Path("in/own.csv").write_text(PRICES)
    manifest(
        f"São Tomé,{FILES},,a remark",
        "lost,gone.csv,nodes.csv,catalogue.csv,,",
        f"high,{FILES},24,",
        "007,pipes.csv,nodes.csv,own.csv,,",
    )
    assert main(BATCH) == 2
    statuses = [(name, row["status"]) for name, row in table().items()]
    assert statuses == [
        ("São Tomé", "done"),
        ("lost", "bad input"),
        ("high", "infeasible"),
        ("007", "done"),
    ]
    assert float(table()["007"]["cost"]) == pytest.approx(LEAST_COST)
    assert "gone.csv" in table()["lost"]["message"]

    before = written()
    Path("in/own.csv").write_text(PRICES.replace("100,25", "100,26"))
    Path("in/gone.csv").write_text(Path("in/pipes.csv").read_text())
    assert main([*BATCH, "--workers", "1"]) == 3
    assert {name for name, at in written().items() if before.get(name) != at} == {"007", "lost"}
    assert float(table()["007"]["cost"]) == pytest.approx(LEAST_COST + 1000)

    Path("in/own.csv").write_text("")
    assert main(BATCH) == 2
    assert "007" not in written()


def test_every_fault_of_a_manifest_is_reported_before_any_run(capsys):
    rows = [f"a,{FILES},,", f"A,{FILES},,", f"../b,{FILES},,", f"c,{FILES},ten,", f"d,{FILES},,1"]
    manifest(*rows, header=HEADER.replace("# note", "sead"))
    assert main(BATCH) == 2
    message = capsys.readouterr().err
    for fault in ("line 3: The name A", "line 4: The column name", "“ten”", "mean seed"):
        assert fault in message
    assert not Path("out").exists()


def until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started(count):
    manifest(*(f"run{n},{FILES},," for n in range(count)))
    batch = subprocess.Popen([sys.executable, "-m", "waterwright.cli", *BATCH, "--workers", "1"])
    until(written)
    children = psutil.Process(batch.pid).children()
    (worker,) = (child for child in children if "spawn_main" in " ".join(child.cmdline()))
    return batch, worker


def test_a_killed_batch_leaves_no_worker_and_resumes():
    batch, worker = started(20)
    batch.kill()
    batch.wait()
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    before = written()
    assert len(before) < 20 and table()["run19"]["status"] == "not run"
    # As if the kill had come just after the last file of a run was moved in.
    Path("out", next(iter(before)), ".waterwright-killed", "old").mkdir(parents=True)
    assert main([*BATCH, "--workers", "1"]) == 0
    assert len(table()) == 20 and before.items() <= written().items()
    assert list(Path("out").glob("*/.*")) == []


def test_a_worker_that_dies_costs_one_run():
    batch, worker = started(20)
    worker.kill()
    assert batch.wait(180) == 1
    assert sorted(row["status"] for row in table().values()) == ["done"] * 19 + ["error"]


def test_a_dask_cluster_gives_the_same_results():
    manifest(f"a,{FILES},,", f"b,{FILES},24,")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    distributed = pytest.importorskip("distributed", reason="Dask does not run under Wine")
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert main([*BATCH, "--scheduler", cluster.scheduler_address]) == 3
        assert any("perform" in name for name in cluster.scheduler.task_prefixes)
    assert float(table()["a"]["cost"]) == pytest.approx(LEAST_COST)
    assert table()["b"]["status"] == "infeasible"


def test_rows_that_look_like_headers_or_units_are_runs():
    write_tables(Path("in/data"))
    header = "name,pipes,nodes,catalogue,command"
    manifest(
        "a,data/pipes.csv,data/nodes.csv,data/catalogue.csv,", f"fire,{FILES},size", header=header
    )
    runs = read_manifest(InputFile(Path("in/runs.csv")), {}, Progress())
    assert [(run.name, Path(run.given["pipes"]).parent.name) for run in runs] == [
        ("a", "data"),
        ("fire", "in"),
    ]


def test_a_setting_given_twice_is_refused(capsys):
    manifest(f"a,{FILES},15,20", header=HEADER.replace("# note", "min_pressure"))
    assert main(BATCH) == 2
    assert "Two columns give min_pressure" in capsys.readouterr().err


def test_a_run_cannot_read_the_results_of_another(capsys):
    manifest(f"a,{FILES},,", "b,../out/a/pipes.csv,nodes.csv,catalogue.csv,,")
    assert main(BATCH) == 2
    assert "the run a puts its results" in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_language_and_a_rasters_world_file_count_as_inputs(monkeypatch):
    run = BatchRun("a", "sizenetwork", {"dem": "dem.tif"})
    stamps = {fingerprint(run)}
    Path("dem.tfw").write_text("30")
    stamps.add(fingerprint(run))
    monkeypatch.setattr(text, "_language", "es")
    assert len(stamps | {fingerprint(run)}) == 3


def test_a_point_between_thousands_is_not_read_as_a_decimal_point(capsys):
    manifest("a;12,5;1.200;mine", "b;12,5;1.200;", header="name;min_pressure;time_limit;remarks")
    assert main(BATCH) == 2
    message = capsys.readouterr().err
    assert "line 2, 3: time_limit is unclear" in message and "remarks are not settings" in message


def test_a_manifests_own_columns_get_a_warning_unless_they_are_misspelt_settings():
    def read(header):
        manifest("a,20,x,y", header=f"name,{header}")
        (run,) = read_manifest(InputFile(Path("in/runs.csv")), {}, log := Log())
        return run.given, log.warnings

    given, warnings = read("Min pressure (psi),Notes,village")
    assert given == {"min_pressure": "20 psi"} and "Notes, village are not settings" in warnings
    given, warnings = read("min_pressure,Date,Budget")  # settings only of other commands
    assert given == {"min_pressure": "20"} and "Date, Budget are not settings" in warnings
    with pytest.raises(InputError, match="Did you mean min_pressure"):
        read("Pressão mínima,notes,village")
    for misspelt in ("min_presure", "pressure_min", "Minimum pressure", "min_pressure (L/s)"):
        with pytest.raises(InputError, match="(?s)Did you mean.*start its name with #"):
            read(f"{misspelt},notes,village")
