import math
from dataclasses import replace

import numpy as np
import pytest
from inp.models import simulate
from reliability.layouts import (
    QUIET,
    SIZES,
    changed,
    grid,
    junction,
    pipe,
    pumped,
    rated,
    reservoir,
    two_loop,
)
from scipy.optimize import brentq

from waterwright.engine.epanet.writer import write_inp
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.errors import CancelledError
from waterwright.engine.model.network import Action, Network, PressureDriven, Valve, ValveKind
from waterwright.engine.model.problem import Problem
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.reliability import ReliabilityMeasure
from waterwright.engine.model.rules import Loading, LoadingKind, Rules
from waterwright.engine.reliability.failures import close_each_pipe

KEPT = PipeDesign((), True)


def small(nodes, pipes, minimum=20.0, **more):
    return Problem(Network(tuple(nodes), tuple(pipes), **more), SIZES, Rules(minimum))


def loss(length, mm, flow):
    return 10.667 * length * flow**1.852 / (130**1.852 * (mm / 1000) ** 4.871)


def test_two_loop_gives_the_published_values():
    found = rated(two_loop())
    indices = [found.scores[objective] for objective in ReliabilityMeasure][:4]
    assert indices == pytest.approx([0.2103, 0.1535, 1.7737, 1.4627], abs=1e-4)
    assert found.scores[ReliabilityMeasure.DEMAND_SATISFACTION] == pytest.approx(0.668, abs=5e-4)
    by_pipe = [0, 0.727, 0.453, 0.997, 0.528, 0.822, 0.816, 1]
    assert found.failures.served == pytest.approx(by_pipe, abs=6e-4)


def test_resilience_agrees_with_wntr_with_a_pump_and_two_sources(tmp_path):
    import wntr

    problem = pumped()
    (tmp_path / "pumped.inp").write_bytes(write_inp(problem.network))
    model = wntr.network.WaterNetworkModel(str(tmp_path / "pumped.inp"))
    results = wntr.sim.EpanetSimulator(model).run_sim(str(tmp_path / "run"))
    node, flow = results.node, results.link["flowrate"]
    theirs = wntr.metrics.todini_index(
        node["head"], node["pressure"], node["demand"], flow, model, 20
    )
    assert flow["P"].iloc[0] > 0.005 and flow["HC"].iloc[0] > 0.002
    assert rated(problem).scores[ReliabilityMeasure.RESILIENCE] == pytest.approx(
        theirs.iloc[0], abs=1e-4
    )


def test_entropy_of_two_equal_sources_and_a_still_dead_end():
    nodes = reservoir("R", 50.0), reservoir("S", 50.0), junction("A", 0, 10), junction("B", 0, 0)
    pipes = pipe("RA", 100.0, 100), pipe("SA", 100.0, 100), pipe("AB", 100.0, 500)
    scores = rated(small(nodes, pipes)).scores
    assert scores[ReliabilityMeasure.ENTROPY] == pytest.approx(math.log(2), abs=1e-5)
    assert scores[ReliabilityMeasure.DIAMETER_ENTROPY] == pytest.approx(math.log(2), abs=1e-4)


@pytest.mark.parametrize("problem", [pumped(), pumped(60), grid(4, mm=60), grid(3, 1, mm=150)])
def test_failures_match_a_fresh_epanet_run_for_each(problem):
    driven = PressureDriven(0.0, problem.rules.min_pressure)
    network = replace(problem.network, pressure_driven=driven)
    demand = np.array([node.demand for node in network.nodes])
    expected = []
    for closed in network.pipes:
        pipes = tuple(replace(p, closed=p is closed) for p in network.pipes)
        delivered = simulate(replace(network, pipes=pipes)).demand
        expected.append(np.clip(delivered, 0, demand).sum() / demand.sum())
    assert rated(problem).failures.served == pytest.approx(expected, abs=2e-4)


def test_a_branched_network_loses_exactly_what_lies_beyond_each_pipe():
    nodes = reservoir("R", 60.0), junction("A", 0, 1), junction("B", 0, 2), junction("C", 0, 5)
    pipes = pipe("RA", 100.0, 150), pipe("AB", 100.0, 150), pipe("CA", 100.0, 150)
    failures = rated(small(nodes, pipes)).failures
    assert failures.served.tolist() == pytest.approx([0, 6 / 8, 3 / 8])
    assert [a.tolist() for a in failures.affected] == [[1, 2, 3], [2], [3]]
    assert failures.unserved_count.tolist() == [3, 1, 1]
    assert failures.node_pipe.tolist() == [-1, 0, 0, 0]
    assert failures.node_count.tolist() == [0, 1, 2, 2]


def test_cutting_off_one_branch_can_help_a_starved_one():
    nodes = reservoir("R", 25.0), junction("A", 0, 5), junction("B", 0, 5, emitter=0.001)
    found = rated(small(nodes, (pipe("RA", 900.0, 80), pipe("AB", 50.0, 80))))
    flow = brentq(lambda q: 25 - loss(900, 80, q) - 20 * (q / 0.005) ** 2, 0, 0.01)
    assert found.failures.served[1] == pytest.approx(flow / 0.01, abs=2e-4)
    assert [finding.kind for finding in found.findings] == ["short_when_intact"]


def test_each_node_follows_its_own_minimum_pressure():
    needs = {"A": 12.0, "B": 28.0}
    nodes = [reservoir("R", 30.0), *(junction(n, 0, 8, min_pressure=p) for n, p in needs.items())]
    pipes = [pipe(f"R{n}{mm}", 700.0, mm) for n in needs for mm in (200, 70)]
    failures = rated(small(nodes, pipes)).failures
    for node, need in enumerate(needs.values(), start=1):
        share = brentq(lambda s, p=need: 30 - loss(700, 70, 0.008 * s) - p * s * s, 0, 1)
        assert failures.node_served[node] == pytest.approx(share, abs=2e-4)
        assert failures.node_pressure[node] == pytest.approx(need * share**2, abs=0.01)
        assert failures.node_pipe[node] == 2 * node - 2


@pytest.mark.parametrize("one_way", ["check valve", "reducing valve"])
def test_water_does_not_come_back_through_a_one_way_link(one_way):
    nodes = reservoir("R", 60.0), reservoir("S", 40.0), junction("A", 0, 3), junction("B", 0, 1)
    pipes, valves = [pipe("RA", 100.0, 150), pipe("SB", 100.0, 150)], ()
    if one_way == "check valve":
        pipes.append(pipe("AB", 5000.0, 50, check_valve=True))
    else:
        valves = (Valve("V", "A", "B", ValveKind.PRV, 0.1, 30.0),)
    served = rated(small(nodes, pipes, valves=valves)).failures.served
    assert served[0] == pytest.approx(0.25)
    assert served[1:] == pytest.approx(1.0)


def test_a_split_pipe_fails_as_one_and_a_parallel_fails_alone():
    nodes = reservoir("R", 30.0), junction("A", 0, 10), junction("B", 0, 1)
    pipes = pipe("RA", 800.0, 80, action=Action.PARALLEL), pipe("AB", 100.0), pipe("RB", 9.0)
    narrow, middle, wide = SIZES.sizes
    pipe_designs = (
        PipeDesign((Segment(wide, 800.0),), True),
        PipeDesign((Segment(middle, 40.0), Segment(narrow, 60.0))),
        PipeDesign(),
    )
    served = rated(small(nodes, pipes), Design(pipe_designs, "given")).failures.served
    old_alone = rated(small(nodes, (pipe("RA", 800.0, 80), pipe("AB", 100.0, 87)))).failures.intact
    assert old_alone < 0.9
    assert served == pytest.approx([old_alone, 10 / 11, 1.0], abs=5e-4)


def test_a_part_behind_a_closed_pipe_is_never_served():
    nodes = reservoir("R", 60.0), junction("A", 0, 3), junction("B", 0, 1), junction("C", 0, 0)
    pipes = pipe("RA", 100.0, 150), pipe("AB", 100.0, 150, closed=True), pipe("BC", 9.0, 150)
    problem = small(nodes, pipes)
    failures = close_each_pipe(
        problem, as_built_network(problem, Design((KEPT,) * 3, "given")), QUIET
    )
    assert failures.served.tolist() == pytest.approx([0, 0.75, 0.75])


def test_no_demand_gives_no_scores_and_says_so():
    found = rated(small((reservoir("R", 60.0), junction("A", 0, 0)), [pipe("RA", 100.0, 150)]))
    assert all(map(math.isnan, found.scores.values()))
    assert [finding.kind for finding in found.findings] == ["no_demand"]


def test_threads_give_the_same_failures():
    problem = grid(11, mm=130)
    one, two = (rated(problem, threads=count).failures for count in (1, 2))
    assert len(np.unique(one.served.round(4))) > 10
    assert two.served == pytest.approx(one.served, abs=1e-5)
    assert two.node_served[1:] == pytest.approx(one.node_served[1:], abs=1e-4)


def test_failures_can_be_cancelled():
    class Cancelled(Progress):
        def cancelled(self):
            return True

    problem = grid(5, mm=100)
    built = as_built_network(problem, Design((KEPT,) * len(problem.network.pipes), "given"))
    with pytest.raises(CancelledError):
        close_each_pipe(problem, built, Cancelled())


@pytest.mark.parametrize("velocity", [None, 1.5])
@pytest.mark.parametrize("problem", [pumped(), grid(3, mm=100)])
def test_the_available_fire_flow_is_the_most_that_the_check_passes(problem, velocity):
    design = Design((KEPT,) * len(problem.network.pipes), "given")
    fires = [
        Loading("fire", LoadingKind.FIRE, 0.5, node.id, min_pressure=3.0, max_velocity=velocity)
        for node in problem.network.nodes[3:]
    ]
    for fire, hydrant in zip(fires, rated(problem, fires=fires).hydrants, strict=True):
        under, over = (
            check(replace(problem, loadings=(replace(fire, fire_flow=flow),)), design, QUIET)
            for flow in (hydrant.available, 1.004 * hydrant.available)
        )
        assert under.feasible
        assert hydrant.limited_by in {
            violation.node or violation.link for violation in over.violations
        }


def test_a_node_that_is_always_too_low_stops_only_its_own_hydrant():
    problem = two_loop()
    nodes = tuple(replace(n, elevation=185.0) if n.id == "7" else n for n in problem.network.nodes)
    fires = [Loading("fire", LoadingKind.FIRE, 1.0, name, min_pressure=14.0) for name in "27"]
    found = rated(changed(problem, nodes=nodes), fires=fires)
    assert found.hydrants[0].available > 0.1 and found.hydrants[1].available == 0
    assert "beyond_fire_limit" in {finding.kind for finding in found.findings}
