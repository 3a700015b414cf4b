"""The fast solver on pumps, valves, tanks and outlets, held to fresh EPANET runs."""

from dataclasses import replace

import numpy as np
import pytest
from search.device_meshes import FEATURES, device_mesh, mixed_mesh
from search.meshes import change, mesh, with_network

from waterwright.engine.epanet.codes import WarningCode
from waterwright.engine.hydraulics.simulation import simulating
from waterwright.engine.hydraulics.solver.network_solver import TOLERANCE, solve_loading
from waterwright.engine.model.network import Node, Valve, ValveKind
from waterwright.engine.model.rules import Loading, LoadingKind, OperatingState
from waterwright.engine.optimize.jit.compiler import entry
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.looped.search_space import open_solver


def epanet_solution(problem, design, loading):
    """EPANET's solution, or None where it does not obey EPANET's own laws or is absurd."""
    with simulating(problem, design) as simulation:
        found = simulation.as_drawn(simulation.solve(loading))
        if simulation.warning in (WarningCode.UNBALANCED, WarningCode.UNSTABLE):
            return None
    # EPANET lets an empty tank supply a pipe that loses under 0.15 mm.
    tanks = [n for n, node in enumerate(problem.network.nodes) if node.storage]
    is_empty = [n for n in tanks if found.pressure[n] < 1.001]
    ends = np.array(problem.network.link_ends)
    outflow = found.flow[:, None] * [1, -1] * np.isin(ends, is_empty) * (ends[:, ::-1] > 2)
    return None if outflow.max() > 1e-6 or not found.head.min() > -50 else found


def compare_moves(problem, seed):
    """Resize pipes and compare each solution with EPANET's. Returns how many were compared."""
    choices, rng = list_choices(problem), np.random.default_rng(seed)
    solver, chosen, compared = open_solver(choices), rng.integers(2, choices.count), 0
    for _ in range(3):
        chosen[rng.integers(len(chosen), size=6)] = rng.integers(2, 6, size=6)
        assert solver.solve(chosen)
        found = epanet_solution(problem, choices.design(chosen, "test"), problem.loadings[0])
        if found is not None:
            # No law settles the head of a zone that is shut in.
            is_wet = np.unique(np.array(problem.network.link_ends)[np.abs(found.flow) > 2e-5])
            assert solver.heads[0, is_wet] == pytest.approx(found.head[is_wet], abs=1e-3)
            assert solver.flows[0] == pytest.approx(found.flow, abs=1e-4)
            compared += 1
    return compared


@pytest.mark.parametrize("feature", FEATURES)
def test_each_device_is_within_a_millimetre(feature):
    assert sum(compare_moves(device_mesh(seed, [feature] * 3), seed) for seed in range(8)) >= 9


def test_mixed_devices_are_within_a_millimetre():
    assert sum(compare_moves(mixed_mesh(seed), seed) for seed in range(100)) >= 180


def test_a_zone_at_rest_stands_at_its_valves_setting():
    problem = mesh(1, 12, 3)
    nodes = (*problem.network.nodes, Node("low", elevation=3.0))
    valve = Valve("valve", "J9", "low", ValveKind.PRV, 0.1, 25.0)
    problem = with_network(problem, nodes=nodes, valves=(valve,))
    loadings = Loading(), Loading("static", LoadingKind.STATIC, 0.0)
    choices = list_choices(replace(problem, loadings=loadings))
    solver = open_solver(choices)
    assert solver.solve(choices.count - 1)
    assert solver.heads[:, -1] == pytest.approx(28.0, abs=1e-4)


@pytest.mark.parametrize("demand", [0.0, 0.002])
def test_a_part_that_is_cut_off_leaves_the_rest_as_in_epanet(demand):
    problem = mesh(2, 15, 4)
    pipe = replace(problem.network.pipes[0], id="spur", start="J7", end="far")
    nodes = (*problem.network.nodes, Node("far", demand=demand))
    problem = with_network(problem, nodes=nodes, pipes=(*problem.network.pipes, pipe))
    shut = Loading("shut", state=OperatingState(links={"spur": replace(pipe, closed=True)}))
    choices = list_choices(replace(problem, loadings=(Loading(), shut)))
    solver = open_solver(choices)
    assert solver.solve(choices.count - 2)
    design = choices.design(choices.count - 2, "test")
    with simulating(change(problem, "pipes", "spur", closed=True), design) as simulation:
        expected = simulation.solve(Loading()).head
    assert solver.heads[1, :-1] == pytest.approx(expected[:-1], abs=1e-3)
    assert solver.heads[0, -1] > 20
    assert (solver.heads[1, -1] < -1e3) == (demand > 0)


@entry
def count_steps(system):
    return solve_loading(system, 0, TOLERANCE)


@pytest.mark.parametrize("seed", range(12))
def test_an_undone_move_needs_no_newton_step(seed):
    choices = list_choices(device_mesh(seed, ["PRV", "check", "one-point", "FCV", "emitter"]))
    solver = open_solver(choices)
    assert solver.solve(choices.count - 1)
    state, heads = solver.state, solver.heads
    saved = state.chain_flow.copy(), state.supernode_head.copy()
    assert solver.solve(choices.count - 4)
    solver.set_choices(choices.count - 1)
    state.chain_flow[:], state.supernode_head[:] = saved
    assert count_steps(solver.system) == 0
    assert solver.heads == pytest.approx(heads, abs=1e-6)


def test_solvers_of_one_topology_share_its_analysis():
    choices = list_choices(mixed_mesh(1))
    assert open_solver(choices).reduced is open_solver(choices).reduced


@pytest.mark.parametrize("seed", [1179, 1362])
def test_a_valve_whose_status_admits_no_solution_changes_it(seed):
    choices, rng = list_choices(mixed_mesh(seed)), np.random.default_rng(seed)
    chosen = rng.integers(2, choices.count)
    chosen[rng.integers(len(chosen), size=6)] = rng.integers(1, 6, size=6)
    assert open_solver(choices).solve(chosen)
