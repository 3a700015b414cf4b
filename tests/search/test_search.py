"""The looped search against enumeration in EPANET, published records and its promises."""

import itertools
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from search.meshes import catalogue, change, mesh, with_network

from waterwright.engine.epanet.reader import read_inp
from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.errors import CancelledError
from waterwright.engine.model.network import Action, Formula, Node, Pipe, Pump, Valve, ValveKind
from waterwright.engine.model.problem import Problem, Pumping, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Loading, LoadingKind, Rules
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing import looped
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.conventional import conventional
from waterwright.engine.sizing.looped.rounded_lp import rounded_lp
from waterwright.engine.sizing.looped.search import LoopedSearch
from waterwright.engine.sizing.run import size

STATIC = Loading("static", LoadingKind.STATIC, 0.0)


def fires(*nodes, flow=0.01):
    return tuple(Loading(f"fire {n}", LoadingKind.FIRE, 1.0, n, flow, 10.0) for n in nodes)


def pumped(problem):
    return replace(change(problem, "nodes", "R0", head=30.0), pumping=Pumping(("R0",), 300, 2e4))


def with_devices(problem):
    """J0 is fed by a pump, and a reducing valve stands before the last junction."""
    network = problem.network
    last = network.nodes[-1].id

    def rerouted(name):
        return {"R0": "outlet", last: "inlet"}.get(name, name)

    pipes = [replace(p, start=rerouted(p.start), end=rerouted(p.end)) for p in network.pipes]
    ends = Node("outlet", elevation=20.0), Node("inlet", elevation=network.nodes[-1].elevation)
    return with_network(
        change(problem, "nodes", "R0", head=30.0),
        nodes=(replace(network.nodes[0], head=30.0), *network.nodes[1:], *ends),
        pipes=tuple(pipes),
        pumps=(Pump("pump", "R0", "outlet", ((0.04, 28.0),)),),
        valves=(Valve("valve", "inlet", last, ValveKind.PRV, 0.15, 22.0),),
    )


def with_classes(problem):
    sizes = problem.catalogue.sizes
    strong = tuple(replace(size, cost_per_m=size.cost_per_m * 1.3) for size in sizes[1:])
    weak = tuple(replace(size, pressure_class=48.0) for size in sizes[:-1])
    return replace(problem, catalogue=Catalogue(weak + strong), loadings=(Loading(), STATIC))


def with_old_pipes(problem):
    problem = change(problem, "pipes", "P0", action=Action.PARALLEL, diameter=0.08)
    problem = change(problem, "pipes", "P1", action=Action.REPLACE, diameter=0.06)
    return change(problem, "pipes", "P4", action=Action.KEEP, diameter=0.1)


FEATURES = {
    "plain": lambda p: p,
    "velocity": lambda p: replace(p, rules=Rules(20.0, max_velocity=1.3)),
    "unit loss": lambda p: replace(p, rules=Rules(20.0, max_unit_loss=0.025)),
    "fires": lambda p: replace(p, loadings=(Loading(), *fires("J1", "J2", "J3"))),
    "swing": lambda p: replace(p, rules=Rules(20.0, max_swing=12.0), loadings=(Loading(), STATIC)),
    "classes": with_classes,
    "old pipes": with_old_pipes,
    "group": lambda p: change(change(p, "pipes", "P0", group="a"), "pipes", "P3", group="a"),
    "taper": lambda p: replace(p, rules=Rules(20.0, never_grow_downstream=True)),
    "unbuilt": lambda p: replace(p, catalogue=Catalogue((Size(0, 0, 0), *p.catalogue.sizes))),
    "pumped": pumped,
    "free head": lambda p: change(p, "nodes", "R0", head=None, max_head=70.0),
    "devices": with_devices,
}


def least_cost(problem):
    """Every design in order of price, each judged by EPANET, until none can be cheaper."""
    choices = list_choices(problem)
    every = np.array(list(itertools.product(*map(range, choices.count))))
    every = every[(every == every[:, choices.leader]).all(axis=1)]
    prices = choices.cost[np.arange(every.shape[1]), every].sum(axis=1)
    best = np.inf
    for index in np.argsort(prices):
        if prices[index] >= best:
            break
        check_result = check(problem, choices.design(every[index], "enumerated"), Progress())
        best = min(best, check_result.cost) if check_result.feasible else best
    return best


@pytest.mark.parametrize("feature", FEATURES)
def test_the_search_finds_the_least_cost_of_a_small_network(feature):
    problem = replace(mesh(len(feature), 4, 1), catalogue=catalogue((75, 125, 200)))
    problem = FEATURES[feature](problem)
    expected = least_cost(problem)
    assert np.isfinite(expected)
    sized = size(problem, "anneal", SearchSettings(1, 20.0), Progress())
    assert sized.check_result.feasible
    assert sized.check_result.cost == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("feature", FEATURES)
def test_splitting_keeps_every_rule_and_saves(feature, monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = FEATURES[feature](mesh(5, 20, 4))
    whole = check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress())
    split = check(problem, looped.split(problem, SearchSettings(), Progress()), Progress())
    assert whole.feasible
    assert split.feasible
    assert split.cost < whole.cost


@pytest.mark.parametrize("feature", FEATURES)
def test_a_search_with_no_time_still_has_a_good_design(feature, monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = FEATURES[feature](mesh(5, 20, 4))
    hasty, patient = (
        check(problem, looped.anneal(problem, SearchSettings(0, limit), Progress()), Progress())
        for limit in (0.0, None)
    )
    assert hasty.feasible
    assert hasty.cost < 1.25 * patient.cost


@pytest.mark.parametrize("feature", FEATURES)
def test_linear_programs_alone_improve_on_the_conventional_design(feature):
    problem = FEATURES[feature](mesh(5, 20, 4))
    start = conventional(problem, Deadline(None))[0]
    design = rounded_lp(list_choices(problem), start, Deadline(None))
    found, by_hand = (check(problem, each, Progress()) for each in (design, start))
    assert found.feasible
    assert all(len(pipe.segments) <= 1 for pipe in design.pipes)
    assert found.cost < by_hand.cost or not by_hand.feasible


def test_splitting_leaves_the_flow_pattern_of_the_best_whole_sizes(shared):
    """On two_loop, whole sizes send 9 L/s through a pipe that the best split all but shuts."""
    folder = shared / "benchmarks" / "two_loop"
    rows = np.loadtxt(folder / "catalogue.csv", delimiter=",", skiprows=1).tolist()
    sizes = tuple(Size(mm / 1000, mm / 1000, price, roughness) for mm, price, roughness in rows)
    network = read_inp(folder / "network.inp").network
    network = replace(network, pipes=tuple(replace(p, action=Action.NEW) for p in network.pipes))
    problem = Problem(network, Catalogue(sizes), Rules(30.0))
    check_result = size(problem, "split", SearchSettings(), Progress()).check_result
    assert check_result.feasible
    assert check_result.cost <= 403_600


def test_a_search_with_little_left_to_gain_stops_early_at_nearly_the_same_cost(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 4e4)
    problem = replace(mesh(1, 120, 3, demand=0.004), catalogue=catalogue((50, 63, 75, 90, 110)))

    def search():
        with LoopedSearch(problem, SearchSettings(), Progress(), Deadline(None)) as searching:
            return searching.run().cost, searching._work_done

    cost, work = search()
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._SMALL_GAP", 0.0)
    full_cost, full_work = search()
    assert work < full_work / 3
    assert cost < 1.003 * full_cost


def test_an_inflow_keeps_its_pipe_where_pipes_may_be_left_out():
    problem = FEATURES["unbuilt"](replace(mesh(1, 3, 1), catalogue=catalogue((75, 125, 200))))
    network = problem.network
    problem = with_network(
        problem,
        nodes=(*network.nodes, Node("spring", demand=-0.003)),
        pipes=(*network.pipes, Pipe("feed", "spring", "J1", 500.0)),
    )
    check_result = check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress())
    assert check_result.feasible
    assert check_result.cost == pytest.approx(least_cost(problem))


def test_splitting_passes_over_nodes_that_no_water_reaches(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = mesh(5, 20, 4)
    network = problem.network
    problem = with_network(
        problem,
        nodes=(*network.nodes, Node("valve"), Node("stub")),
        pipes=(
            *network.pipes,
            Pipe("shut", "J1", "valve", 50.0, closed=True),
            Pipe("dry", "valve", "stub", 50.0, check_valve=True),
        ),
    )
    whole = check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress())
    split = check(problem, looped.split(problem, SearchSettings(), Progress()), Progress())
    assert split.feasible
    assert split.cost < whole.cost


def test_splitting_leaves_no_stubs(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = mesh(2, 40, 8, sources=2, formula=Formula.DARCY_WEISBACH, demand=0.08)
    problem = replace(problem, rules=Rules(20.0, min_segment_length=150.0))
    design = looped.split(problem, SearchSettings(), Progress())
    lengths = [s.length for pipe in design.pipes if len(pipe.segments) > 1 for s in pipe.segments]
    assert min(lengths) >= 150 - 1e-3
    assert check(problem, design, Progress()).feasible


def test_a_seed_gives_one_design_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 2e4)
    problem = mesh(3, 80, 25, sources=2, demand=0.1)
    problem = replace(problem, loadings=(Loading(), *fires("J10", "J40", "J70")))
    designs = [looped.anneal(problem, SearchSettings(7, threads=n), Progress()) for n in (1, 2, 3)]
    assert designs[0] == designs[1] == designs[2]


def test_every_hydrant_is_served_though_few_are_searched(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = mesh(4, 40, 10)
    problem = replace(problem, loadings=(Loading(), *fires(*(f"J{n}" for n in range(40)))))
    assert check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress()).feasible


def test_one_hopeless_node_does_not_inflate_the_closest_design(monkeypatch):
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 3e4)
    problem = change(mesh(0, 30, 6), "nodes", "J5", elevation=60.0)
    closest = check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress())
    choices = list_choices(problem)
    largest = check(problem, choices.design(choices.count - 1, "largest"), Progress())
    assert [violation.node for violation in closest.violations] == ["J5"]
    assert closest.violations[0].amount < largest.violations[0].amount + 0.51
    assert closest.cost < 0.5 * largest.cost


def test_progress_shows_the_cost_and_cancel_is_answered():
    class CancelAtFirstCost(Progress):
        asked = None

        def update(self, fraction, message=""):
            if message.startswith("Best cost so far") and self.asked is None:
                self.asked = time.monotonic()

        def cancelled(self):
            return self.asked is not None

    progress = CancelAtFirstCost()
    with pytest.raises(CancelledError):
        looped.anneal(mesh(0, 1500, 100, demand=0.03), SearchSettings(), progress)
    assert time.monotonic() - progress.asked < 2


def test_without_numba_the_same_search_runs_as_plain_python():
    script = """
import sys
sys.modules["numba"] = None
from dataclasses import replace
from search.meshes import catalogue, mesh
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size
problem = replace(mesh(5, 4, 1), catalogue=catalogue((75, 125, 200)))
print(size(problem, "anneal", SearchSettings(), Progress()).check_result.cost)
"""
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert not run.stderr
    problem = replace(mesh(5, 4, 1), catalogue=catalogue((75, 125, 200)))
    assert float(run.stdout) == pytest.approx(least_cost(problem))


def test_compiled_code_is_found_through_any_link_to_the_plugin(tmp_path, link_to):
    looped.anneal(mesh(0, 4, 1), SearchSettings(0, 0.1), Progress())
    link_to(Path(__file__).resolve().parents[2], tmp_path / "waterwright")
    script = """
from waterwright.engine.model.network import Network
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.looped import warmup
print(warmup.compile_search(Network((), ()), Progress()), warmup.__file__)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert run.stdout.decode().startswith(f"0.0 {tmp_path}")
