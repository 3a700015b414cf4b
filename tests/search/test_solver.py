"""The fast solver, held to a fresh EPANET run of the same design."""

from dataclasses import replace

import numpy as np
import pytest
from search.meshes import ROUGHNESS, change, mesh, with_network

from waterwright.engine.hydraulics.as_built import in_state
from waterwright.engine.hydraulics.simulation import simulating
from waterwright.engine.hydraulics.solver.network_solver import NetworkSolver
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import (
    Action,
    Formula,
    Friction,
    Node,
    Pump,
    Valve,
    ValveKind,
)
from waterwright.engine.model.rules import Loading, LoadingKind, OperatingState
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.looped.search_space import all_demands

LOADINGS = (
    Loading(),
    Loading("night", LoadingKind.NIGHT, 0.02),
    Loading("static", LoadingKind.STATIC, 0.0),
    Loading("fire", LoadingKind.FIRE, 1.0, "J3", 0.01),
)


def varied(seed, formula):
    """Minor losses, dry nodes, old pipes with and without a parallel, and a closed pipe."""
    rng = np.random.default_rng(seed)
    problem = mesh(seed, rng.integers(5, 60), rng.integers(1, 25), rng.integers(1, 4), formula)
    pipes = [
        replace(
            pipe,
            minor_loss=float(rng.choice([0, 0, 5])),
            action=rng.choice([Action.NEW, *Action]),
            diameter=0.125,
            roughness=ROUGHNESS[formula] * 0.9,
        )
        for pipe in problem.network.pipes
    ]
    pipes[-1] = replace(pipes[-1], closed=bool(seed % 2))
    nodes = [replace(n, demand=n.demand * rng.integers(2)) for n in problem.network.nodes]
    return replace(with_network(problem, nodes=tuple(nodes), pipes=tuple(pipes)), loadings=LOADINGS)


def assert_follows_epanet(problem, seed, unbuilt=()):
    choices, rng = list_choices(problem), np.random.default_rng(seed)
    solver = NetworkSolver(problem.network, choices, all_demands(problem))
    least = np.minimum(choices.count - 1, 2)
    chosen = rng.integers(least, choices.count)
    for _ in range(4):
        for pipe in rng.integers(len(chosen), size=5):
            floor = 0 if choices.keeps[pipe, 0] or pipe in unbuilt else least[pipe]
            chosen[pipe] = 0 if pipe in unbuilt else rng.integers(floor, choices.count[pipe])
            assert solver.solve(chosen)
        with simulating(problem, choices.design(chosen, "test")) as simulation:
            for number, loading in enumerate(problem.loadings):
                state = simulation.as_drawn(simulation.solve(loading))
                assert solver.heads[number] == pytest.approx(state.head, abs=1e-3)
                if number == 0:
                    assert solver.flows[0] == pytest.approx(state.flow, abs=1e-4)
    return solver


@pytest.mark.parametrize("formula", Formula)
@pytest.mark.parametrize("seed", range(8))
def test_heads_are_within_a_millimetre(seed, formula):
    assert_follows_epanet(varied(seed, formula), seed)


@pytest.mark.parametrize(
    "friction",
    [
        Friction(hazen_williams=(10.65, 1.85, 4.87), loss_factor=1.1),
        Friction(Formula.DARCY_WEISBACH, loss_factor=1.2, relative_viscosity=1.3),
    ],
)
def test_custom_laws(friction):
    problem = with_network(varied(3, friction.formula), friction=friction)
    assert_follows_epanet(problem, 0)


@pytest.mark.parametrize("seed", range(4))
def test_unbuilt_pipes_carry_nothing(seed):
    problem = mesh(seed, 12, 8, sources=2, demand=0.012)
    problem = replace(problem, catalogue=Catalogue((Size(0, 0, 0), *problem.catalogue.sizes)))
    assert_follows_epanet(problem, seed, unbuilt=range(13, 21))


def test_pumps_and_valves_under_every_kind_of_loading():
    problem = change(mesh(1, 20, 6), "pipes", "P22", check_valve=True)
    problem = with_network(
        problem,
        nodes=(*problem.network.nodes, Node("high", demand=0.002), Node("low", demand=0.002)),
        pumps=(Pump("pump", "J4", "high", ((0.002, 30.0),)),),
        valves=(Valve("valve", "J9", "low", ValveKind.PRV, 0.1, 25.0),),
    )
    assert_follows_epanet(problem, 0)


def test_a_tree_needs_no_matrix():
    solver = assert_follows_epanet(mesh(0, 30, 0), 0)
    assert solver.reduced.free_supernodes == 0


def test_each_loading_has_its_own_heads_and_links():
    problem = change(mesh(1, 20, 6, sources=2), "pipes", "P23", closed=True)
    pump = Pump("pump", "J4", "J15", ((0.004, 10.0),))
    valve = Valve("valve", "J9", "low", ValveKind.PRV, 0.1, 25.0)
    nodes = (*problem.network.nodes, Node("low", demand=0.002))
    problem = with_network(problem, nodes=nodes, pumps=(pump,), valves=(valve,))
    pipes = problem.network.pipes
    links = (
        replace(pump, speed=0.8),
        replace(pump, closed=True),
        replace(valve, setting=12.0),
        replace(pipes[22], closed=True),
        replace(pipes[23], closed=False),
    )
    states = [OperatingState(), OperatingState({"R1": 70.0})]
    states += [OperatingState(links={link.id: link}) for link in links]
    choices = list_choices(problem)
    demands = all_demands(problem)[[0] * len(states)]
    first = NetworkSolver(problem.network, choices, demands, states=states)
    solver = first.clone()
    for size in (5, 3):
        chosen = np.full(len(pipes), size)
        assert solver.solve(chosen)
        for heads, state in zip(solver.heads, states, strict=True):
            alone = replace(problem, network=in_state(problem.network, state))
            with simulating(alone, choices.design(chosen, "test")) as simulation:
                assert heads == pytest.approx(simulation.solve(Loading()).head, abs=1e-3)
