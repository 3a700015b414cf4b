"""Reliability with real segments."""

from dataclasses import replace

import numpy as np
import pytest
from fittings.drawn import PlainModel, random_mains
from fittings.test_isolation import random_valves

from waterwright.engine.fittings.closures import segment_closures
from waterwright.engine.fittings.existing_valves import IsolationValve
from waterwright.engine.fittings.mains import MainPoint, MainsNetwork
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.model.design import Design, PipeDesign
from waterwright.engine.model.progress import Progress
from waterwright.engine.reliability.failures import close_each_pipe
from waterwright.engine.reliability.fast_outages import FastOutageSolver
from waterwright.engine.reliability.outages import OutageSolver


def built_with(problem, diameter, **changes):
    pipes = tuple(replace(pipe, diameter=diameter, **changes) for pipe in problem.network.pipes)
    problem = replace(problem, network=replace(problem.network, pipes=pipes))
    design = Design((PipeDesign(keeps_existing=True),) * len(pipes), "given")
    return MainsNetwork(problem, design, None), as_built_network(problem, design)


@pytest.mark.parametrize("seed", range(12))
def test_with_ample_pipes_a_repair_loses_just_what_goes_dry(seed):
    mains, built = built_with(random_mains(seed, loops=4, one_way=False).problem, 0.5)
    valves = random_valves(mains, seed)
    points = {valve.point for valve in valves}
    model, closures = PlainModel(mains, points), segment_closures(mains, valves, built)
    failures = close_each_pipe(mains.problem, built, Progress(), closures=closures)
    total = sum(model.demand.values())
    for pipe, served in enumerate(failures.served):
        loss = max(model.loss(part, points) for part in model.length if part[0] == pipe)
        assert served == pytest.approx(1 - loss / total, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_valve_at_every_end_gives_the_single_pipe_failures(seed):
    problem = random_mains(seed, loops=4, one_way=False).problem
    mains, built = built_with(problem, 0.05, demand_per_m=None)
    ends = [MainPoint(n, share) for n in range(len(mains.mains)) for share in (0.0, 1.0)]
    closures = segment_closures(mains, [IsolationValve("", end) for end in ends], built)
    with_valves = close_each_pipe(mains.problem, built, Progress(), closures=closures)
    without = close_each_pipe(mains.problem, built, Progress())
    assert with_valves.served == pytest.approx(without.served, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_fast_solver_shuts_segments_as_epanet_does(seed):
    mains, built = built_with(random_mains(seed, 14, loops=6, one_way=False).problem, 0.07)
    closures = segment_closures(mains, random_valves(mains, seed), built)
    required = np.full(len(built.network.nodes), 40.0)
    fast, epanet = (
        [pressure for _, pressure in solver(built.network, required).solve_closures(closures)]
        for solver in (FastOutageSolver, OutageSolver)
    )
    junctions = [not node.is_source for node in built.network.nodes]
    assert np.array(fast)[:, junctions] == pytest.approx(np.array(epanet)[:, junctions], abs=0.05)
