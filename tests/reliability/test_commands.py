import csv
import json
from dataclasses import replace

import pytest
from reliability.layouts import ring, two_loop
from results.valley import Page

from waterwright.cli.main import main
from waterwright.engine.epanet.writer import write_inp
from waterwright.engine.model.reliability import ReliabilityMeasure


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture
def assess(tmp_path):
    (tmp_path / "two.inp").write_bytes(write_inp(two_loop().network))

    def run(*flags):
        out = tmp_path / "out"
        assert main(["reliability", str(tmp_path / "two.inp"), "--out", str(out), *flags]) == 0
        return out

    return run


@pytest.fixture
def trade(tmp_path):
    network = ring().network
    nodes = (replace(node, point=(100.0 * n, 30.0 * n * n)) for n, node in enumerate(network.nodes))
    pipes = (replace(pipe, diameter=0.1) for pipe in network.pipes)
    inp, prices = tmp_path / "ring.inp", tmp_path / "prices.csv"
    inp.write_bytes(write_inp(replace(network, nodes=tuple(nodes), pipes=tuple(pipes))))
    prices.write_text("diameter_mm,cost_per_m\n80,11\n100,17\n150,29\n")

    def run(*flags, code=0):
        out = tmp_path / "out"
        given = [str(inp), "--catalogue", str(prices), "--min-pressure", "15", "--out", str(out)]
        assert main(["tradeoff", *given, *flags]) == code
        return out

    return run


def test_reliability_writes_the_promised_keys_and_columns(assess):
    out = assess("--min-pressure", "30")
    scores = [summary(out)[objective.value] for objective in ReliabilityMeasure]
    assert scores == pytest.approx([0.2103, 0.1535, 1.7737, 1.4627, 0.668], abs=2e-4)
    pipe, node = rows(out / "pipes.csv")[1], rows(out / "nodes.csv")[0]
    assert float(pipe["ww_served"]) == pytest.approx(0.727, abs=1e-3)
    assert (pipe["ww_nodes"], pipe["ww_n_short"], pipe["ww_n_dry"]) == ("3, 5", "2", "1")
    assert (node["id"], node["ww_worst"], float(node["ww_served"])) == ("2", "12", 0)
    assert all(len(name) <= 10 for name in (*pipe, *node) if name.startswith("ww_"))
    assert "66.8%" in (out / "report.html").read_text("utf-8")


def test_a_network_that_breaks_the_rules_is_still_rated(assess):
    found = summary(assess("--min-pressure", "40"))
    assert not found["feasible"] and found["resilience"] < 0 and found["served_intact"] < 1


@pytest.mark.parametrize(
    ("flags", "hydrants", "short"),
    [
        ((), 0, 0),
        (("--available-fire-flow",), 6, 0),
        (("--hydrants", "3,5"), 2, 0),
        (("--fire-flow", "45", "--hydrants", "3,5"), 2, 1),
    ],
)
def test_fire_flow_is_found_at_the_hydrants_asked_for(assess, flags, hydrants, short):
    out = assess("--min-pressure", "30", "--fire-min-pressure", "14", *flags)
    assert (summary(out)["hydrants"], summary(out)["hydrants_short"]) == (hydrants, short)
    assert sum(bool(row.get("ww_ff_lps")) for row in rows(out / "nodes.csv")) == hydrants


def test_tradeoff_gives_the_curve_and_any_design_on_it(trade, tmp_path):
    out = trade("--budget-percent", "50", "--chosen-design", "2", "--objective", "resilience")
    curve, found = rows(out / "curve.csv"), summary(out)
    assert [row["chosen"] for row in curve[:3]] == ["0", "1", "0"]
    assert float(curve[-1]["cost"]) <= found["budget"] == pytest.approx(1.5 * found["least_cost"])
    assert found["feasible"] and found["cost"] == pytest.approx(float(curve[1]["cost"]))
    sizes = [row["ww_dn_mm"] for row in rows(out / "designs.csv") if row["ww_design"] == "2"]
    assert sizes == [row["ww_dn_mm"] for row in rows(out / "pipes.csv")]
    assert "Chosen design" in (out / "report.html").read_text("utf-8")

    again = ["reliability", str(out / "design.gpkg"), "--min-pressure", "15"]
    assert main([*again, "--out", str(tmp_path / "again")]) == 0
    for key in (objective.value for objective in ReliabilityMeasure):
        assert summary(tmp_path / "again")[key] == pytest.approx(float(curve[1][key]), abs=1e-5)


def test_the_tradeoff_report_states_its_rules_and_the_warnings_of_the_check(trade):
    out = trade("--min-velocity", "1.9")
    slow = next(row for row in rows(out / "problems.csv") if row["kind"] == "low_velocity")
    text = Page((out / "report.html").read_bytes()).text.partition("To repeat this run")[0]
    assert slow["message"] in text and "Minimum pressure 15 m" in text


def test_a_budget_under_the_least_cost_fails_and_shows_the_cheapest(trade, capsys):
    found = summary(trade("--budget", "1000", "--time-limit", "1", code=3))
    assert not found["feasible"] and found["cost"] == found["least_cost"] > 1000
    assert "too small" in capsys.readouterr().err


def test_rules_that_no_design_meets_fail(trade):
    assert not summary(trade("--max-velocity", "0.05", "--time-limit", "1", code=3))["feasible"]


@pytest.mark.parametrize(
    "flags", [("--budget", "9e4", "--budget-percent", "5"), ("--min-budget-percent", "20")]
)
def test_budgets_that_contradict_each_other_are_refused(trade, flags, capsys):
    trade(*flags, code=2)
    assert "budget" in capsys.readouterr().err
