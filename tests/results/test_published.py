"""The command, from files to files, against published answers and an independent checker."""

import json
import runpy

import pytest

from waterwright.cli.main import main

CASES = {
    "gravity-nine": ("--min-pressure 10", "", "cost", 1_354_950),
    "sprinkler-pumped": (
        "--loss-factor 1.1 --head-cost 1264.03",
        "--method split",
        "cost",
        120_728,
    ),
    "streets-eight": ("--hazen-williams 10.65,1.85,4.87", "--method conventional", "head", 92.63),
    "rural-parallel": ("--min-pressure 7 --max-unit-loss 10", "--method split", "cost", 13_050_507),
}


def command(*words):
    assert main([*map(str, words), "--quiet"]) == 0
    return json.loads((words[-1] / "summary.json").read_text())


def tables(folder, *names):
    given = (name for name in names if (folder / f"{name}.csv").exists())
    return [word for name in given for word in (f"--{name}", folder / f"{name}.csv")]


@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_its_answer_and_passes_its_own_check(shared, tmp_path, case):
    rules, method, key, answer = CASES[case]
    inputs = tables(shared / "cases" / case, "pipes", "nodes", "catalogue")
    sized = command("size", *inputs, *rules.split(), *method.split(), "--out", tmp_path)
    found = sized["cost"] if key == "cost" else max(sized["source_head_m"].values())
    assert found == pytest.approx(answer, rel=1e-4)
    results = tables(tmp_path, "pipes", "nodes")
    checked = command("check", *results, *rules.split(), "--out", tmp_path / "check")
    for figure in ("cost", "lowest_pressure_m", "highest_velocity_ms"):
        assert checked[figure] == pytest.approx(sized[figure], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two_loop", "new_york_tunnels", "blacksburg"])
def test_the_independent_checker_agrees_with_pipes_csv(shared, tmp_path, name):
    folder = shared / "benchmarks" / name
    problem = json.loads((folder / "problem.json").read_text())
    rules = ["--min-pressure", problem["min_pressure_m"]]
    rules += ["--max-velocity", problem.get("max_velocity_ms")] * bool(
        problem.get("max_velocity_ms")
    )
    inputs = [folder / "network.inp", *tables(folder, "pipes", "nodes", "catalogue")]
    sized = command("size", *inputs, *rules, "--time-limit", 2, "--out", tmp_path)
    independent = runpy.run_path(str(shared / "check_design.py"))["check"](
        folder, tmp_path / "pipes.csv"
    )
    assert independent["feasible"]
    assert independent["cost"] == pytest.approx(sized["cost"], rel=1e-6)
    assert independent["least_spare_pressure_m"] == pytest.approx(sized["least_spare_m"], abs=2e-3)
