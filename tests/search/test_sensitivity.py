"""The solver's gradients, held to central differences."""

from dataclasses import replace

import numpy as np
import pytest
from search.device_meshes import FEATURES, device_mesh

from waterwright.engine.hydraulics.solver.network_solver import linearise, solve_loading
from waterwright.engine.hydraulics.solver.sensitivity import (
    clear_perturbation,
    loop_conductances,
    solve_linearised,
)
from waterwright.engine.model.rules import Loading, LoadingKind, OperatingState
from waterwright.engine.optimize.jit.compiler import entry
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
