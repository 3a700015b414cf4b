"""The EPANET check, against sums done by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from inp.models import simulate
from rules.schemes import (
    CATALOGUE,
    SIZES,
    design_of,
    edit,
    hazen_williams,
    line,
    problem,
    random_tree,
)

from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.check_result import Rule
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Action, Formula, Friction, Node, NodeKind, Pipe
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.capacity import choice_losses, flow_limits
from waterwright.engine.sizing.choices import list_choices

MAIN = line(50.0, (20, 6), (10, 4))
HEAD_AT_A = 50 - hazen_williams(1000, 150, 10)
HEAD_AT_B = HEAD_AT_A - hazen_williams(1000, 100, 4)


def checked(network=MAIN, design=None, **settings):
    return check(problem(network, **settings), design or design_of(network, 150, 100), Progress())


def violated(check_result):
    return {
        (violation.rule, violation.node or violation.link) for violation in check_result.violations
    }


def test_results_and_cost():
    check_result = checked(price_markup=25)
    assert check_result.feasible
    assert check_result.peak.head == pytest.approx([50, HEAD_AT_A, HEAD_AT_B], abs=1e-3)
    assert check_result.peak.velocity[1] == pytest.approx(0.004 / (math.pi * 0.05**2))
    assert check_result.pressure_margin[1:] == pytest.approx(
        [HEAD_AT_A - 30, HEAD_AT_B - 20], abs=1e-3
    )
    assert check_result.critical_node == "A"
    assert check_result.cost == pytest.approx(
        1250 * (SIZES[150].cost_per_m + SIZES[100].cost_per_m)
    )


@pytest.mark.parametrize(
    ("settings", "violations"),
    [
        ({"min_pressure": HEAD_AT_A - 20 + 0.0008}, set()),
        ({"min_pressure": HEAD_AT_A - 20 + 0.0015}, {(Rule.LOW_PRESSURE, "A")}),
        ({"storeys": 5}, {(Rule.LOW_PRESSURE, "A")}),
        ({"max_pressure": 30}, {(Rule.HIGH_PRESSURE, "B")}),
        ({"max_pressure": 38}, set()),
        ({"max_pressure": 38, "night_factor": 0.2}, {(Rule.HIGH_PRESSURE, "B")}),
        ({"max_static_pressure": 39}, {(Rule.STATIC_PRESSURE, "B")}),
        ({"max_swing": 4}, {(Rule.SWING, "B")}),
        ({"max_swing": 4, "night_factor": 0.7}, set()),
        ({"max_velocity": 0.55}, {(Rule.HIGH_VELOCITY, "1")}),
        ({"velocity_rule": "linear", "demand_factor": 1.465}, {(Rule.HIGH_VELOCITY, "1")}),
        ({"velocity_rule": "power", "demand_factor": 1.6}, {(Rule.HIGH_VELOCITY, "2")}),
        ({"min_velocity": 0.55}, set()),
        ({"min_velocity": 0.55, "enforce_min_velocity": True}, {(Rule.LOW_VELOCITY, "2")}),
        ({"max_unit_loss": 3}, {(Rule.UNIT_LOSS, "2")}),
        ({"min_diameter": 110}, {(Rule.SMALL_DIAMETER, "2")}),
        ({"fire_flow": 8, "max_velocity": 0.6, "fire_min_pressure": 2}, set()),
        ({"fire_flow": 8, "fire_min_pressure": 14}, {(Rule.LOW_PRESSURE, "B")}),
        (
            {"fire_flow": 8, "fire_min_pressure": 2, "fire_max_velocity": 1.2},
            {(Rule.HIGH_VELOCITY, "2")},
        ),
    ],
)
def test_each_limit(settings, violations):
    check_result = checked(**settings)
    assert violated(check_result) == violations
    assert len([f for f in check_result.findings if f.severity.value == "error"]) == len(violations)


def test_rows_override_the_run():
    network = edit(MAIN, A={"min_pressure": 5.0}, B={"max_pressure": 45.0, "storeys": 1})
    assert checked(network, min_pressure=29, max_pressure=30).feasible
    rated = replace(SIZES[150], max_velocity=0.6, max_flow=0.009, pressure_class=25)
    design = Design(
        (PipeDesign((Segment(rated, 1000),)), design_of(MAIN, 100, 100).pipes[1]), "given"
    )
    check_result = checked(design=design, catalogue=Catalogue((rated,)), max_velocity=0.55)
    assert violated(check_result) == {(Rule.HIGH_FLOW, "1"), (Rule.PRESSURE_CLASS, "1")}


def test_rules_on_sizes():
    grouped = edit(MAIN, p1={"group": "g"}, p2={"group": "g"})
    check_result = checked(grouped, design_of(MAIN, 150, 200), never_grow_downstream=True)
    assert violated(check_result) == {(Rule.MIXED_GROUP, "1"), (Rule.GROWS_DOWNSTREAM, "2")}


def test_the_governing_loading_of_each_node():
    network = edit(MAIN, B={"fire_flow": 0.008})
    check_result = checked(network, fire_min_pressure=2, max_static_pressure=42)
    assert [check_result.outcomes[n].loading.name for n in check_result.governing[1:]] == [
        "static",
        "static",
    ]
    check_result = checked(network, fire_min_pressure=2)
    assert [check_result.outcomes[n].loading.name for n in check_result.governing[1:]] == [
        "peak",
        "fire B",
    ]
    in_fire = 40 - hazen_williams(1000, 150, 18) - hazen_williams(1000, 100, 12)
    assert check_result.critical.pressure[2] == pytest.approx(in_fire, abs=2e-3)


def test_the_joint_of_a_split_pipe_is_checked():
    network = line(50.0, (45, 0), (0, 8))
    parts = (Segment(SIZES[75], 500), Segment(SIZES[200], 500))
    design = Design((design_of(network, 300, 300).pipes[0], PipeDesign(parts)), "given")
    check_result = checked(network, design, min_pressure=4, min_segment_length=600)
    assert violated(check_result) == {(Rule.LOW_PRESSURE, "2"), (Rule.SHORT_SEGMENT, "2")}
    assert check_result.built.network.nodes[-1].point == (1500, 0)
    assert check_result.peak.loss[1] == pytest.approx(
        hazen_williams(500, 75, 8) + hazen_williams(500, 200, 8), rel=1e-4
    )


def test_a_node_left_without_a_pipe_is_a_violation():
    check_result = checked(
        design=Design((design_of(MAIN, 150, 100).pipes[0], PipeDesign()), "given")
    )
    assert violated(check_result) == {(Rule.DISCONNECTED, "B")}
    assert np.isnan(check_result.peak.pressure[2])


def test_demand_along_pipes_and_design_flows():
    check_result = checked(edit(MAIN, p1={"demand_per_m": 0.0}), demand_per_m=0.002)
    assert check_result.peak.flow == pytest.approx([0.012, 0.005])
    fixed = edit(MAIN, p1={"design_flow": 0.005}, p2={"design_flow": 0.003})
    assert checked(fixed).peak.flow == pytest.approx([0.005, 0.003])
    with pytest.raises(InputError, match="Pipes 1, 2 .* loop"):
        problem(replace(fixed, pipes=(*fixed.pipes, Pipe("3", "R", "B", 100))))


def test_other_constants_reach_epanet_and_the_exported_network():
    constants = (10.65, 1.85, 4.87)
    network = replace(MAIN, friction=Friction(hazen_williams=constants, loss_factor=1.2))
    check_result = checked(network, night_factor=0.1)
    for share, pressure in (
        (1, check_result.lowest_pressure),
        (0.1, check_result.highest_pressure),
    ):
        loss = 1.2 * hazen_williams(1000, 150, 10 * share, constants=constants)
        assert 30 - pressure[1] == pytest.approx(loss, rel=1e-6)
    assert simulate(check_result.built.network).head == pytest.approx(
        check_result.peak.head, abs=1e-6
    )


@pytest.mark.parametrize("formula", Formula)
def test_a_parallel_loses_and_carries_what_epanet_says(formula):
    network = edit(
        line(90.0, (0, 20)), p1={"action": Action.PARALLEL, "diameter": 0.1, "minor_loss": 30.0}
    )
    network = replace(network, friction=Friction(formula, loss_factor=1.1))
    task = problem(network, max_velocity=1.0, max_unit_loss=9)
    choices = list_choices(task)
    losses, (_, most) = (
        choice_losses(choices, np.array([0.02])),
        flow_limits(choices, task.loadings[0]),
    )
    for choice in (0, 2, 6):
        design = choices.design([choice], "given")
        assert check(task, design, Progress()).peak.loss[0] == pytest.approx(
            losses[0, choice], rel=1e-5
        )
        for share in (0.995, 1.005):
            loaded = replace(task, network=edit(network, A={"demand": share * most[0, choice]}))
            assert check(loaded, design, Progress()).feasible == (share < 1)


def test_a_free_head_is_the_lowest_that_serves_every_loading():
    network = edit(MAIN, R={"head": None})
    assert checked(network).source_heads["R"] == pytest.approx(30 + 50 - HEAD_AT_A, abs=1e-3)
    in_fire = 20 + hazen_williams(1000, 150, 18) + hazen_williams(1000, 100, 12)
    assert checked(network, fire_flow=8).source_heads["R"] == pytest.approx(in_fire, abs=2e-3)
    assert violated(checked(network, max_head=31)) == {(Rule.LOW_PRESSURE, "A")}


def test_a_free_head_beside_a_fixed_one():
    nodes = (*edit(MAIN, R={"head": None}).nodes, Node("T", NodeKind.TANK, 20, head=24))
    network = replace(MAIN, nodes=nodes, pipes=(*MAIN.pipes, Pipe("3", "B", "T", 500)))
    check_result = checked(network, design_of(network, 150, 100, 75), fire_flow=5)
    assert check_result.feasible
    assert np.nanmin(check_result.pressure_margin) == pytest.approx(0, abs=1e-3)


def test_water_at_rest_is_balanced_though_epanet_sees_only_noise():
    tree = random_tree(400, 3, head=2000.0)
    loops = tuple(Pipe(f"x{n}", str(n), str(n + 9), 30.0) for n in range(1, 390, 3))
    network = replace(tree, pipes=tree.pipes + loops)
    check_result = checked(
        network, design_of(network, *[300] * len(network.pipes)), max_static_pressure=3000
    )
    assert check_result.feasible
    assert check_result.highest_pressure[1] == pytest.approx(
        2000 - network.nodes[1].elevation, abs=1e-3
    )


def test_warnings_break_no_rule():
    network = replace(edit(MAIN, B={"demand": 0.0002}), friction=Friction(Formula.DARCY_WEISBACH))
    check_result = checked(network, min_velocity=0.2)
    assert check_result.feasible
    assert {(f.kind, f.link) for f in check_result.findings} == {
        ("swamee_jain_range", "2"),
        ("low_velocity", "2"),
    }


def test_added_ids_never_take_the_users_own():
    network = edit(MAIN, p2={"id": "1_2"})
    halves = PipeDesign((Segment(SIZES[150], 500), Segment(SIZES[100], 500)))
    built = as_built_network(problem(network, CATALOGUE), Design((halves, halves), "given")).network
    assert [pipe.id for pipe in built.pipes][:2] == ["1", "1_2"]
    assert len({pipe.id for pipe in built.pipes}) == 4
