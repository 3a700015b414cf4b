"""The solver's gradients, held to central differences."""

from dataclasses import replace

import numpy as np
import pytest
from search.device_meshes import CURVES, FEATURES, device_mesh

from waterwright.engine.hydraulics.limits import elevations, peak_demands
from waterwright.engine.hydraulics.slopes import device_slope, outflow_slopes
from waterwright.engine.hydraulics.solver.network_solver import linearise, solve_loading
from waterwright.engine.hydraulics.solver.sensitivity import (
    clear_perturbation,
    loop_conductances,
    solve_linearised,
)
from waterwright.engine.model.reliability import ReliabilityMeasure
from waterwright.engine.model.rules import Loading, LoadingKind, OperatingState
from waterwright.engine.optimize.jit.compiler import entry
from waterwright.engine.reliability.tradeoff.objective import (
    new_objective_arrays,
    score,
    score_gradient,
)
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.looped.linear_limits import add_to_adjoint, linear_margins
from waterwright.engine.sizing.looped.search_space import build_space, open_solver

STEP = 1e-3


@entry
def solve_closely(system):
    return solve_loading(system, 0, 1e-8) >= 0


@entry
def differentiate(system, linear, node, demand, response, loop_conductance):
    """The gradient of a node's head, or with no node that of the first linear limit."""
    linearise(system, 0)
    loop_conductances(system, 0, loop_conductance)
    clear_perturbation(system.state, demand)
    if node >= 0:
        demand[node] = 1.0
    else:
        add_to_adjoint(linear, system.reduced, system.state, demand, 0, 1.0)
    solve_linearised(system.reduced, system.pattern, system.state, 0, demand, response)


def check_gradients(problem, seed):
    """Returns whether a valve was regulating."""
    filling = Loading("instant", LoadingKind.INSTANT, state=OperatingState(min_inflow={"R1": 0.01}))
    choices = list_choices(replace(problem, loadings=(filling,)))
    solver, rng = open_solver(choices), np.random.default_rng(seed)
    linear, chosen = build_space(choices, solver).limits.linear, rng.integers(2, choices.count - 1)
    state, reduced, nodes = solver.state, solver.reduced, len(problem.network.nodes)

    def results(pipe=0, extra=0.0, source=0, rise=0.0):
        """Every head, the tank's margin, and then the flow of every arc."""
        solver.set_choices(chosen, 1 + extra * (np.arange(len(chosen)) == pipe))
        solver.set_head(source, problem.network.nodes[source].head + rise)
        assert solve_closely(solver.system)
        found = np.concatenate([solver.heads[0], linear_margins(linear, state)[0], state.flow[0]])
        solver.set_head(source, problem.network.nodes[source].head)
        return found

    solver.set_choices(chosen)
    if not solver.solve(chosen) or solver.heads.min() < -100:
        return False
    results()
    loss, is_regulating = state.loss[0].copy(), (state.from_weight * state.to_weight).min() < 1
    demand, response = np.zeros((nodes + 1, nodes + 1)), np.zeros((nodes + 1, len(loss)))
    around = np.zeros(len(state.residual))
    for row, node in enumerate([*range(nodes), -1]):
        differentiate(solver.system, linear, node, demand[row], response[row], around)
    for pipe in rng.permutation(len(chosen))[:12]:
        arc = solver.arc_of_link[pipe]
        if abs(state.flow[0, arc]) > 1e-5 and abs(loss[arc]) > 1e-3:
            change = (results(pipe, STEP) - results(pipe, -STEP)) / (2 * STEP)
            expected = -response[:, arc] * loss[arc]
            assert change[: nodes + 1] == pytest.approx(expected, rel=2e-3, abs=1e-4)
            own = -around[reduced.chain[arc]] * loss[arc]
            assert change[nodes + 1 + arc] == pytest.approx(own, rel=2e-3, abs=1e-7)
    for source in range(3):
        change = (results(0, 0, source, 1e-4) - results(0, 0, source, -1e-4)) / 2e-4
        assert change[: nodes + 1] == pytest.approx(demand[:, source], rel=5e-3, abs=1e-3)
    return is_regulating


# Round-off in a closed pipe would swamp the differences.
@pytest.mark.parametrize("feature", [name for name in FEATURES if name != "closed"])
def test_gradients_with_each_device(feature):
    for seed in range(3):
        check_gradients(device_mesh(seed, [feature] * 2), seed)


@pytest.mark.parametrize("valve", ["PRV", "PSV"])
def test_gradients_where_valves_regulate(valve):
    features = [valve] * 4 + ["one-point", "emitter"]
    assert sum(check_gradients(device_mesh(seed, features), seed) for seed in range(30)) >= 5


@entry
def rate(system, options, objective, chosen, demand, response):
    """Return a reliability index, and leave its gradient in `response`."""
    reduced, state = system.reduced, system.state
    value = score(reduced, options, state, objective, chosen)
    linearise(system, 0)
    clear_perturbation(state, demand)
    score_gradient(reduced, state, objective, system.outlets.node, value, demand)
    solve_linearised(reduced, system.pattern, state, 0, demand, response)
    return value


@pytest.mark.parametrize("measure", list(ReliabilityMeasure)[:4])
@pytest.mark.parametrize("outlet", ["emitter", "pressure-driven"])
def test_gradients_of_the_reliability_indices(outlet, measure):
    choices = list_choices(device_mesh(4, ["PRV", "PRV", "three-point", outlet]))
    solver, chosen = open_solver(choices), choices.count - 4
    options = build_space(choices, solver).options
    objective = new_objective_arrays(measure, choices, solver, options)
    demand, response = np.zeros(solver.state.head.shape[1]), np.zeros(len(solver.reduced.link))

    def value(pipe, extra):
        solver.set_choices(chosen, 1 + extra * (np.arange(len(chosen)) == pipe))
        assert solve_closely(solver.system)
        return rate(solver.system, options, objective, chosen, demand, response)

    changes = [(value(n, STEP) - value(n, -STEP)) / (2 * STEP) for n in range(len(chosen))]
    value(0, 0.0)
    expected = (-response * solver.state.loss[0])[solver.arc_of_link[: len(chosen)]]
    assert changes == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("feature", [*CURVES, "power", "TCV", "GPV", "PBV", "pressure-driven"])
def test_the_tangents_of_the_linear_program_are_the_solvers(feature):
    problem = device_mesh(1, [feature] * 4 + ["emitter"])
    network, choices = problem.network, list_choices(problem)
    solver = open_solver(choices)
    assert solver.solve(choices.count - 3) and solve_closely(solver.system)
    head, flow, slope = solver.heads[0], solver.flows[0], solver.state.slope[0, solver.arc_of_link]
    for n in range(len(network.pipes), len(network.links)):
        if abs(flow[n]) > 1e-5:
            drop = np.subtract(*head[list(network.link_ends[n])])
            found = device_slope(network.links[n], flow[n], drop)
            assert found == pytest.approx(slope[n], rel=1e-4, abs=1e-3)
    expected = np.bincount(solver.system.outlets.node, 1 / solver.state.outlet_slope[0], len(head))
    found = outflow_slopes(network, peak_demands(network), head - elevations(network))
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-8)
