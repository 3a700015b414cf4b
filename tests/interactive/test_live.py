"""The live check against Check network, and setting one pipe's size."""

from dataclasses import replace

import numpy as np
import pytest
from interactive.studies import (
    CRS,
    EAST,
    NORTH,
    column,
    edited,
    grid,
    live,
    row_of_nodes,
    run,
    sized,
    with_line,
)
from rules.schemes import hazen_williams

from waterwright.engine.jobs.interactive.live import LiveChecker
from waterwright.engine.jobs.interactive.pipe_sizes import lock_cells, size_cells, sizes_on_offer
from waterwright.engine.jobs.interactive.state import Feature, Verdict
from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.options.subjects import Fact
from waterwright.engine.model.errors import CancelledError, InputError
from waterwright.engine.model.progress import Progress

FIRST = Feature("pipes", 101)


@pytest.fixture(scope="module")
def town():
    return sized(grid(5), method="conventional", min_pressure=20.0)


@pytest.fixture(scope="module")
def line():
    return sized(row_of_nodes())


@pytest.mark.parametrize(
    ("layer", "name", "cells", "settings"),
    [
        ("pipes", "P0", {}, {}),
        ("pipes", "P0", {"ww_dn_mm": 50.0}, {"max_velocity": 1.0}),
        ("nodes", "N24", {"demand_lps": 12.0}, {}),
        ("nodes", "N7", {"elevation_m": 40.0}, {}),
        ("pipes", "P0", {}, {"fire_flow": 10.0}),
        ("pipes", "P0", {}, {"outage_demand": 100.0, "outage_min_pressure": 40.0}),
    ],
)
def test_it_agrees_with_check_network(town, layer, name, cells, settings):
    tables = edited(town, layer, name, **cells)
    state, checked = live(tables, **settings), run("check", tables, **settings)
    assert state.verdict is (Verdict.FAILS if cells or settings else Verdict.PASSES)
    assert state.summary["feasible"] == checked.summary["feasible"]
    assert state.cost == checked.summary["cost"]
    for role, result in (("nodes", "ww_press_m"), ("pipes", "ww_q_lps")):
        found = [state.results[role][row.key][result] for row in tables[role].rows]
        assert found == column(checked.tables, role, result)
    errors = [r.values for r in checked.tables["problems"].rows if r.values["severity"] == "error"]
    for problem, error in zip(state.problems, errors, strict=False):
        assert problem.finding.message == error["message"]
        assert state.row(problem.feature).values["id"] == (error["node"] or error["link"])


def test_many_fires_come_after_a_partial_peak():
    tables = sized(grid(8, demand=0.2), method="conventional")
    states = list(LiveChecker().states(Request({"fire_flow": 30.0}, tables)))
    assert [state.verdict for state in states] == [Verdict.PARTIAL, Verdict.FAILS]
    assert not states[0].summary["feasible"]
    assert len(list(LiveChecker().states(Request({}, tables)))) == 1


def test_half_drawn_networks_give_problems_on_their_features(town):
    new = Feature("pipes", 999)
    unsized = live(with_line(town, (0, 0), (200, 200)))
    assert (unsized.verdict, unsized.cost, unsized.results) == (Verdict.INCOMPLETE, None, {})
    assert [(p.finding.kind, p.feature) for p in unsized.problems] == [("unsized", new)]
    assert unsized.problems[0].point == pytest.approx((EAST + 100, NORTH + 100))
    loose = live(with_line(town, (0, 0), (90, 90), ww_dn_mm=50.0))
    assert (loose.problems[0].finding.kind, loose.problems[0].feature) == ("loose_end", new)
    empty = {name: replace(table, rows=()) for name, table in town.items()}
    sourceless = edited(town, "nodes", "N0", type="junction", head_m=None)
    for tables in ({}, {"pipes": town["pipes"]}, empty, grid(3), sourceless):
        state = live(tables)
        assert state.verdict is Verdict.INCOMPLETE
        assert state.problems
        assert not state.summary["feasible"]


def test_schemes_are_checked_apart(line):
    tables = line
    for name in ("P0", "P1", "P2"):
        tables = edited(tables, "pipes", name, village="A")
    state = live(tables, scheme_column="village")
    assert (state.verdict, state.cost) == (Verdict.PASSES, live(line).cost)
    assert state.results["nodes"].keys() == live(line).results["nodes"].keys()
    broken = live(edited(tables, "pipes", "P1", ww_dn_mm=None), scheme_column="village")
    assert [problem.feature for problem in broken.problems] == [Feature("pipes", 102)]


def test_it_can_be_cancelled(town):
    class Cancelled(Progress):
        def cancelled(self):
            return True

    with pytest.raises(CancelledError):
        LiveChecker().check(Request({}, town), Cancelled())


def test_the_dem_is_read_once_and_a_moved_node_meets_the_new_ground(line):
    class Ridge:
        name, wkt, unit, shape, reads = "ridge", CRS.wkt, "m", (100, 200), 0
        affine = (10.0, 0.0, EAST - 100, 0.0, -10.0, NORTH + 500)

        def read(self, row, column, rows, columns):
            self.reads += 1
            levels = np.zeros(self.shape)
            levels[35:40] = 80.0  # 100 to 150 m north of the line
            return levels[row : row + rows, column : column + columns]

    checker, dem = LiveChecker(), {"dem": Ridge()}
    assert Fact.DEM in checker.check(Request({}, line, dem)).facts
    reads = dem["dem"].reads
    assert checker.check(Request({}, line, dem)).verdict is Verdict.PASSES
    assert dem["dem"].reads == reads
    moved = {}
    for name in ("pipes", "nodes"):
        *rows, last = line[name].rows
        shape = last.shape[0].copy()
        shape[-1, 1] += 300
        moved[name] = replace(line[name], rows=(*rows, replace(last, shape=(shape,))))
    state = checker.check(Request({}, moved, dem))
    assert "above_grade_line" in {problem.finding.kind for problem in state.problems}


def test_each_size_on_offer_gives_its_price_velocity_and_loss(line):
    before = live(line)
    offers = sizes_on_offer(before, FIRST)
    assert [round(1000 * offer.size.nominal) for offer in offers] == [50, 75, 100, 150]
    assert sum(offer.is_present for offer in offers) == 1
    for offer in offers:
        pipe = live(edited(line, "pipes", "P0", **offer.cells)).results["pipes"][101]
        assert pipe["ww_cost"] == pytest.approx(offer.cost, abs=0.01)
        assert pipe["ww_v_ms"] == pytest.approx(offer.velocity, abs=1e-3)
        loss = hazen_williams(pipe["ww_len_m"], pipe["ww_dn_mm"], 3.0)
        assert pipe["ww_loss_m"] == pytest.approx(loss, rel=2e-3)


def test_a_locked_size_outlives_sizing_and_an_unlocked_one_does_not(line):
    largest = sizes_on_offer(live(line), FIRST)[-1].size
    locked = edited(line, "pipes", "P0", **size_cells(live(line), FIRST, largest, lock=True))
    assert column(sized(locked), "pipes", "ww_dn_mm")[0] == 150
    unlocked = edited(locked, "pipes", "P0", **lock_cells(live(locked), FIRST, False))
    assert column(sized(unlocked), "pipes", "ww_dn_mm") == column(line, "pipes", "ww_dn_mm")


def test_pipes_with_no_size_and_existing_pipes_can_be_given_one():
    tables = row_of_nodes(1)
    offer = sizes_on_offer(live(tables), FIRST)[1]
    assert offer.velocity is None
    assert live(edited(tables, "pipes", "P0", **offer.cells)).cost == pytest.approx(offer.cost)
    for action, becomes in (("keep", "replace"), ("parallel", "parallel")):
        old = edited(tables, "pipes", "P0", action=action, diameter_mm=75.0)
        with pytest.raises(InputError, match="cannot be locked"):
            lock_cells(live(old), FIRST, True)
        state = live(edited(old, "pipes", "P0", **size_cells(live(old), FIRST, offer.size)))
        assert state.results["pipes"][101]["ww_action"] == becomes
        assert state.cost == pytest.approx(offer.cost)


def test_a_run_through_time_comes_after_a_partial_peak_and_can_be_resized():
    tank = {"elevation_m": 30.0, "level_m": 2, "min_level_m": 0, "max_level_m": 4, "diameter_m": 6}
    tables = edited(
        row_of_nodes(2, demand=3.0), "nodes", "N2", type="tank", demand_lps=None, **tank
    )
    for name in ("P0", "P1"):
        tables = edited(tables, "pipes", name, ww_dn_mm=50.0)
    peak, whole = LiveChecker().states(Request({"hours": 48.0}, tables))
    assert (peak.verdict, whole.verdict) == (Verdict.PARTIAL, Verdict.FAILS)
    checked = run("check", tables, hours=48.0)
    assert whole.summary["broken_rules"] == checked.summary["broken_rules"]
    resized = run("size", tables, hours=48.0, resize="fewest").summary
    assert (resized["feasible"], resized["resized_pipes"]) == (True, ["P0"])
