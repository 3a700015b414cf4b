"""Published examples, from their tables and with the settings that a user would give."""

import csv
from pathlib import Path

import numpy as np
import pytest

from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.size.declaration import SIZE
from waterwright.engine.jobs.size.run import size_network
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing.branched.dynamic_programming import Forest
from waterwright.engine.sizing.branched.relaxation import relax
from waterwright.engine.sizing.branched.tree import Tree
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.tables.spreadsheet import read_table

CASES = Path(__file__).parent / "cases"
ENERGY = {
    "hours_per_year": 2100,
    "efficiency": 70,
    "tariff": 0.048,
    "energy_inflation": 9,
    "interest": 10,
    "life": 20,
}


def run(case, **settings):
    tables = {
        name: read_table(CASES / case / f"{name}.csv") for name in ("pipes", "nodes", "catalogue")
    }
    defaults = {option.name: option.default for option in SIZE.options}
    study = size_network(Request(defaults | settings, tables), Progress())
    assert study.check_result.feasible
    return study


def rows(case, name):
    with (CASES / case / name).open(newline="") as file:
        return list(csv.DictReader(file))


def test_gravity_nine_with_the_losses_read_from_charts():
    problem = run("gravity-nine").problem
    tree = Tree(list_choices(problem), Progress())
    loss, cost = np.zeros(tree.cost.shape), np.where(tree.is_pipe[:, None], np.inf, tree.cost)
    for row in rows("gravity-nine", "chart_losses.csv"):
        pipe = int(row["pipe"]) - 1
        at = (tree.pipe == pipe)[:, None] & np.isclose(
            1000 * tree.nominal, float(row["diameter_mm"])
        )
        loss[at] = float(row["loss_m_per_m"]) * problem.network.pipes[pipe].length
        cost[at] = tree.cost[at]
    limits = (tree.load_cases[0].min_head, tree.lowest, tree.highest, tree.price, tree.valve_head)
    relaxed = relax(
        Forest(tree.order, tree.parent, loss, cost, *limits), Deadline(None, Progress())
    )
    assert relaxed.cost == pytest.approx(1_561_496, abs=1)  # recomputed
    assert sorted(tree.pipe[(relaxed.shares > 1e-6).sum(axis=1) > 1] + 1) == [1, 5, 9]


# EPANET's constant is 10.6667, which moves a split design by a few parts in a million.
@pytest.mark.parametrize(
    ("method", "cost", "within"),
    [("split", 1_303_582, 20), ("discrete", 1_354_950, 0.01), ("auto", 1_354_950, 0.01)],
)
def test_gravity_nine(method, cost, within):
    study = run("gravity-nine", method=method)
    assert study.check_result.cost == pytest.approx(cost, abs=within)  # recomputed
    assert study.sized.gap < 1e-6
    assert study.sized.saving > 0


@pytest.mark.parametrize("method", ["split", "discrete"])
@pytest.mark.parametrize("price", [ENERGY, {"head_cost": 1264.03}])
def test_sprinkler_pumped(method, price):
    study = run("sprinkler-pumped", method=method, loss_factor=1.1, **price)
    costs, sizes = study.check_result.costs, [each.segments for each in study.design.pipes]
    assert [round(1000 * s.size.nominal) for (s,) in sizes] == [
        100,
        150,
        150,
        150,
        75,
        100,
        150,
        150,
        200,
    ]
    assert costs.pipes == pytest.approx(60_522)
    assert costs.duties[0].lift == pytest.approx(47.63, abs=0.005)
    assert costs.total == pytest.approx(120_728, abs=1)  # recomputed
    if price is ENERGY:
        assert costs.energy / costs.duties[0].lift == pytest.approx(1264.03, abs=0.005)
        assert costs.duties[0].kilowatts == pytest.approx(9.81 * 0.0536 * 47.63 / 0.7, rel=1e-4)
        assert costs.annual == pytest.approx(120_728 * 0.11746, rel=1e-4)


@pytest.mark.parametrize(
    ("case", "constants", "head"),
    [("streets-eight", "10.65,1.85,4.87", 92.63), ("streets-seventeen", "10.65,1.852,4.87", 67.22)],
)
def test_streets_by_the_conventional_method(case, constants, head):
    study = run(case, method="conventional", hazen_williams=constants)
    assert list(study.design.source_heads.values()) == pytest.approx([head], abs=0.005)
    for row, expected in zip(
        study.sized.conventional.sheet, rows(case, "expected.csv"), strict=True
    ):
        assert row.pipe == expected["pipe"]
        assert 1000 * row.upstream_flow == pytest.approx(float(expected["upstream_lps"]))
        assert 1000 * row.design_flow == pytest.approx(float(expected["design_lps"]))
        assert 1000 * row.nominal == pytest.approx(float(expected["diameter_mm"]))
        assert row.loss == pytest.approx(float(expected["headloss_m"]), abs=1e-4)
        assert row.upstream_head - row.downstream_head == pytest.approx(row.loss)


def test_rural_parallel():
    study = run("rural-parallel", method="split", max_unit_loss=10)
    assert study.check_result.cost == pytest.approx(13_050_507, rel=2e-5)  # recomputed
    existing = study.design.pipes[0]
    assert existing.keeps_existing
    assert [segment.length for segment in existing.segments] in ([], [7345])
