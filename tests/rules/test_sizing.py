"""Whole runs: what the methods choose, and what they say when nothing will do."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from rules.schemes import (
    CATALOGUE,
    SIZES,
    Log,
    edit,
    hazen_williams,
    line,
    millimetres,
    problem,
    random_tree,
    sized,
)

from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.errors import CancelledError
from waterwright.engine.model.network import Action, Network, Pipe, Pump
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing import infeasibility
from waterwright.engine.sizing.run import size

HILL = line(200.0, (170, 1), (120, 1), (60, 1))
BOTH = pytest.mark.parametrize("method", ["split", "discrete"])


def ringed(network):
    return replace(network, pipes=(*network.pipes, Pipe("x", "R", network.nodes[-1].id, 3000)))


def test_a_split_pipe_uses_all_the_head_with_the_larger_size_upstream():
    main = line(40.0, (10, 10))
    larger = (
        1000
        * (hazen_williams(1000, 75, 10) - 20)
        / (hazen_williams(1000, 75, 10) - hazen_williams(1000, 100, 10))
    )
    segments = sized(main, "split").design.pipes[0].segments
    assert [(s.size, s.length) for s in segments] == [
        (SIZES[100], pytest.approx(larger, abs=0.1)),
        (SIZES[75], pytest.approx(1000 - larger, abs=0.1)),
    ]
    assert millimetres(sized(edit(main, p1={"start": "A", "end": "R"}), "split")) == [[75, 100]]
    assert millimetres(sized(main, "split", min_segment_length=100)) == [[100]]
    assert millimetres(sized(edit(main, p1={"group": "alone"}), "split")) == [[100]]


def test_no_joint_is_over_the_maximum_pressure():
    def descent(top, **settings):
        network = edit(line(100.0, (top, 0), (20, 10)), p1={"action": Action.KEEP, "diameter": 0.3})
        result = sized(network, "split", **settings)
        assert result.check_result.feasible
        return result

    assert millimetres(descent(69))[1] == [100, 75]
    assert millimetres(descent(60, max_pressure=41))[1] == [75, 100]
    assert descent(60, max_pressure=41).check_result.built_peak.pressure[-1] == pytest.approx(
        10, abs=1e-3
    )


@BOTH
def test_an_old_main_is_replaced_or_doubled_only_if_it_pays(method):
    def decision(action, bore):
        network = edit(line(40.0, (10, 10)), p1={"action": action, "diameter": bore})
        result = sized(network, method)
        return result.design.pipes[0].keeps_existing, max(millimetres(result)[0], default=0)

    assert decision(Action.REPLACE, 0.11) == decision(Action.PARALLEL, 0.11) == (True, 0)
    assert decision(Action.REPLACE, 0.09) == (False, 100)
    assert decision(Action.PARALLEL, 0.09) == (True, 75)


@BOTH
def test_separate_systems_each_get_their_own_free_head(method):
    first = line(None, (10, 5))
    second = edit(
        line(None, (70, 5)), R={"id": "S"}, A={"id": "Z"}, p1={"id": "2", "start": "S", "end": "Z"}
    )
    result = sized(
        Network(first.nodes + second.nodes, first.pipes + second.pipes), method, max_velocity=1
    )
    loss = hazen_williams(1000, 100, 5)
    assert result.design.source_heads == pytest.approx({"R": 20 + loss, "S": 80 + loss}, abs=1e-3)
    assert "free_head" in {finding.kind for finding in result.findings}


def test_a_closed_pipe_takes_its_groups_size():
    network = edit(
        ringed(line(40.0, (10, 10))), p1={"group": "g"}, px={"group": "g", "closed": True}
    )
    result = sized(network)
    assert (millimetres(result), result.design.method) == ([[100], [100]], "discrete")
    assert result.gap < 1e-9


def test_conventional_takes_ten_metres_a_kilometre_and_tightens_it_for_a_fixed_head():
    ample, tight = (sized(line(head, (10, 5)), "conventional") for head in (60.0, 23.0))
    assert (millimetres(ample), ample.conventional.unit_loss) == ([[100]], 0.01)
    assert (millimetres(tight), tight.conventional.unit_loss) == ([[150]], 0.005)


def test_conventional_keeps_a_free_source_under_the_static_limit():
    network = line(None, (10, 5))
    assert millimetres(sized(network, "conventional", max_static_pressure=20)) == [[100]]
    assert millimetres(sized(network, "conventional", max_static_pressure=13)) == [[150]]


@pytest.mark.parametrize(
    "settings", [{}, {"fire_flow": 12}, {"never_grow_downstream": True, "max_velocity": 1}]
)
def test_conventional_on_loops_meets_the_rules_with_the_real_flows(settings):
    tree = random_tree(40, 1)
    loops = [Pipe(f"x{n}", str(n), str(n + 7), 300.0) for n in range(1, 30, 4)]
    old = [
        replace(p, action=a, diameter=0.06)
        for p, a in zip(loops, [Action.PARALLEL, Action.REPLACE] * 4, strict=True)
    ]
    result = sized(replace(tree, pipes=(*tree.pipes, *old)), "conventional", **settings)
    assert result.check_result.feasible
    assert settings or max(row.unit_loss for row in result.conventional.sheet) <= 0.01


@BOTH
def test_too_little_head_is_proved_and_the_remedy_works(method):
    result = sized(line(30.0, (10, 5), (25, 5)), method)
    short = 5 + hazen_williams(1000, 300, 10) + hazen_williams(1000, 300, 5)
    assert result.proved_impossible and result.design.lower_bound is None
    assert result.check_result.violations[0].amount == pytest.approx(short, abs=1e-3)
    assert "Node B" in result.failure and "5.12 m more head at source R" in result.failure
    assert sized(line(35.12, (10, 5), (25, 5)), method).failure is None


@BOTH
@pytest.mark.parametrize(
    ("network", "settings", "words"),
    [
        (line(60.0, (10, 5), (45, 5)), {"max_pressure": 30}, "minimum pressure; maximum pressure"),
        (
            line(None, (10, 5), (45, 5)),
            {"max_static_pressure": 40},
            "minimum pressure; maximum static pressure",
        ),
        (
            line(60.0, (10, 1)),
            {"min_velocity": 0.5, "enforce_min_velocity": True, "min_diameter": 75},
            "minimum velocity; minimum diameter",
        ),
        (
            line(60.0, (10, 5)),
            {"min_velocity": 1, "enforce_min_velocity": True, "max_unit_loss": 8},
            "minimum velocity; maximum unit loss",
        ),
    ],
)
def test_rules_that_conflict_are_named(method, network, settings, words):
    result = sized(network, method, **settings)
    assert result.proved_impossible
    assert f"These rules conflict: {words}." in result.failure


@pytest.mark.slow
def test_a_pumps_inlet_needs_the_service_pressure_only_if_it_serves_someone():
    network = edit(line(10.0, (8, 0), (8, 0), (15, 2), (15, 2)), p4={"start": "B"})
    ring = (network.pipes[0], *network.pipes[2:], Pipe("5", "C", "D", 500.0))
    network = replace(network, pipes=ring, pumps=(Pump("P", "A", "B", ((0.004, 40.0),)),))
    assert sized(network).check_result.feasible
    result = sized(edit(network, A={"demand": 0.001}))
    assert result.proved_impossible
    assert "Node A has 1.82 m" in result.failure


def test_an_old_main_that_is_too_small_is_named():
    network = edit(line(90.0, (10, 10)), p1={"action": Action.KEEP, "diameter": 0.1})
    assert "existing pipes 1 are too small" in sized(network, max_velocity=1).failure


@BOTH
def test_hilly_ground_gets_marks_and_sizing_honours_the_tanks_placed(method):
    result = sized(HILL, method, max_static_pressure=65)
    marks = [(f.link, round(f.point[0])) for f in result.findings if f.kind == "pressure_break"]
    assert result.proved_impossible and "break-pressure tank" in result.failure
    assert marks == [("2", 1700), ("3", 2833)]
    placed = sized(
        edit(HILL, A={"outlet_pressure": 0.0}, B={"outlet_pressure": 3.0}),
        method,
        max_static_pressure=65,
    )
    assert placed.check_result.feasible and placed.gap < 1e-6
    assert placed.check_result.highest_pressure[1:4] == pytest.approx([30, 50, 63], abs=1e-3)


def test_every_pipe_into_a_low_zone_of_a_loop_is_marked():
    result = sized(ringed(HILL), "conventional", max_static_pressure=100)
    assert result.proved_impossible
    assert {f.link for f in result.findings if f.kind == "pressure_break"} == {"3", "x"}


def test_what_is_proved_on_loops_and_what_is_not():
    ring = ringed(line(50.0, (10, 5), (30, 5)))
    assert infeasibility.is_provably_infeasible(problem(ring, min_pressure=21))
    assert not infeasibility.is_provably_infeasible(problem(ring, min_pressure=19.999))
    assert not infeasibility.is_provably_infeasible(problem(ring, max_pressure=15))
    weak = Catalogue(tuple(replace(size, pressure_class=35) for size in CATALOGUE.sizes))
    assert infeasibility.is_provably_infeasible(problem(ring, weak))
    result = sized(ring, "conventional", min_pressure=19.999)
    assert result.failure and not result.proved_impossible


@pytest.mark.parametrize("method", ["split", "discrete"])
def test_fires_on_a_larger_tree_all_hold(method):
    result = sized(random_tree(25, 2), method, fire_flow=10, fire_min_pressure=7)
    assert result.check_result.feasible and len(result.check_result.outcomes) == 26
    assert result.gap < 1e-4 and result.saving > 0


def test_a_time_limit_too_short_for_anything_still_gives_a_checked_design():
    result = size(problem(random_tree(300, 1)), "auto", SearchSettings(time_limit=1e-6), Progress())
    assert result.check_result.feasible
    assert result.conventional is None and result.design.lower_bound is None


@BOTH
def test_cancel_is_heard_at_every_stage_and_progress_never_goes_back(method):
    class Impatient(Log):
        def __init__(self, at):
            super().__init__()
            self.at = at

        def cancelled(self):
            return max(self.fractions, default=0) >= self.at

    task = problem(random_tree(30, 2), fire_flow=10, hydrants="9, 20, 30")
    for at in (0, 0.04, 0.5, 0.95):
        with pytest.raises(CancelledError):
            size(task, method, SearchSettings(), Impatient(at))
    log = Log()
    size(task, method, SearchSettings(), log)
    assert (np.diff(log.fractions) >= -1e-9).all()
    for thread in threading.enumerate():
        if thread.name == "waterwright-highs":
            thread.join(30)
            assert not thread.is_alive()
