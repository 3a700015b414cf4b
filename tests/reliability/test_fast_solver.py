"""Failures and fires in the fast solver, held to the same analyses in EPANET."""

from dataclasses import replace

import numpy as np
import pytest
from search.device_meshes import device_mesh

from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Loading, LoadingKind
from waterwright.engine.reliability import solver_choice
from waterwright.engine.reliability.failures import close_each_pipe
from waterwright.engine.reliability.fast_outages import FastOutageSolver
from waterwright.engine.reliability.fire import fire_flows
from waterwright.engine.reliability.outages import OutageSolver
from waterwright.engine.sizing.choices import list_choices

CASES = ([], ["closed"] * 2, ["one-point", "PRV", "check"], ["emitter", "TCV", "full"])


def built_mesh(seed, features):
    problem = device_mesh(seed, features)
    choices = list_choices(problem)
    chosen = np.random.default_rng(seed).integers(1, 4, len(choices.count))
    return problem, as_built_network(problem, choices.design(chosen, "test"))


@pytest.mark.parametrize("features", CASES)
@pytest.mark.parametrize("seed", range(4))
def test_each_failure_serves_what_it_does_in_epanet(seed, features):
    network = built_mesh(seed, features)[1].network
    required = np.random.default_rng(seed).choice([15.0, 25.0, 40.0], len(network.nodes))
    fast, epanet = FastOutageSolver(network, required), OutageSolver(network, required)
    pieces = range(len(network.pipes))
    for ours, theirs in zip(fast.solve(pieces), epanet.solve(pieces), strict=True):
        assert ours.pressure is not None
        if theirs.pressure is not None:
            served = [fast.served_shares(each.pressure) * fast.demand for each in (ours, theirs)]
            assert served[0] == pytest.approx(served[1], abs=2e-6)
            assert (np.isinf(ours.pressure) == np.isinf(theirs.pressure)).all()


def test_failures_do_not_depend_on_their_order():
    network = built_mesh(1, CASES[2])[1].network
    fast = FastOutageSolver(network, np.full(len(network.nodes), 30.0))
    pieces = range(len(network.pipes))
    forwards, backwards = list(fast.solve(pieces)), list(fast.solve(pieces[::-1]))[::-1]
    assert all(map(np.array_equal, *([o.pressure for o in run] for run in (forwards, backwards))))


def test_a_design_among_many_is_rated_in_the_fast_solver():
    problem, built = built_mesh(0, [])
    used = set()
    for is_one_of_many in (False, True):
        note = lambda outages, *_: used.add(type(outages))  # noqa: E731
        close_each_pipe(problem, built, Progress(), 1, note, is_one_of_many)
        assert (FastOutageSolver in used) == is_one_of_many


@pytest.mark.parametrize("velocity", [None, 2.5])
@pytest.mark.parametrize("features", [CASES[0], *CASES[2:]])
def test_fire_flows_are_those_of_epanet(features, velocity, monkeypatch):
    problem, built = built_mesh(1, features)
    fire = Loading("fire", LoadingKind.FIRE, 0.3, min_pressure=5.0, max_velocity=velocity)
    fires = [replace(fire, fire_node=node.id) for node in problem.network.nodes[3:]]
    expected = [each.available for each in fire_flows(problem, built, fires, Progress())[0]]
    monkeypatch.setattr(solver_choice, "_LEAST_WORK", 0)
    found = [each.available for each in fire_flows(problem, built, fires, Progress())[0]]
    assert max(expected) > 0.01
    assert found == pytest.approx(expected, rel=1e-3, abs=3e-6)
