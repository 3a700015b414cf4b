"""The fast solver on published models, in the states of their own runs through a day."""

from dataclasses import replace

import numpy as np
import pytest

from waterwright.engine.epanet.reader import read_inp
from waterwright.engine.hydraulics.as_built import in_state
from waterwright.engine.hydraulics.replay import replay
from waterwright.engine.hydraulics.simulation import simulating
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Action
from waterwright.engine.model.problem import ExtendedPeriod, Problem
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.looped.search_space import open_solver
from waterwright.engine.sizing.period.instants import instant

MODELS = (
    "weeks/net1",
    "weeks/net3",
    "weeks/ctown",
    "reinforcement/exnet",
    "operation/anytown",
    "operation/richmond_skeleton",
    "operation/van_zyl",
)


def at_instants(path, count=8):
    """A model whose pipes may each get a parallel, with instants of its first day as loadings."""
    model = read_inp(path)
    pipes = tuple(replace(pipe, action=Action.PARALLEL) for pipe in model.network.pipes)
    network = replace(model.network, pipes=pipes)
    problem = Problem(network, Catalogue((Size(0.1, 0.1, 1.0), Size(0.2, 0.2, 2.0))))
    period = ExtendedPeriod(network, model.extras, 86400)
    as_it_is = list_choices(problem).design([0] * len(pipes), "test")
    run = replay(problem, period, as_it_is, Progress())
    steps = np.unique(np.linspace(0, run.served_steps - 1, count).astype(int))
    return replace(problem, loadings=tuple(instant(problem, run, step) for step in steps))


@pytest.mark.parametrize("name", MODELS)
def test_heads_are_within_a_millimetre(name, shared):
    problem = at_instants(shared / name / "network.inp", 2 if "exnet" in name else 8)
    choices, rng = list_choices(problem), np.random.default_rng(0)
    solver, chosen = open_solver(choices), np.zeros(len(choices.count), dtype=np.int64)
    for _ in range(2):
        assert solver.solve(chosen)
        design = choices.design(chosen, "test")
        for heads, loading in zip(solver.heads, problem.loadings, strict=True):
            network = in_state(problem.network, loading.state)
            with simulating(replace(problem, network=network, loadings=(loading,)), design) as run:
                found = run.as_drawn(run.solve(loading))
            is_reached = np.isfinite(found.head)
            assert heads[is_reached] == pytest.approx(found.head[is_reached], abs=1e-3)
        chosen = rng.integers(3, size=len(chosen)) * (rng.random(len(chosen)) < 0.2)
