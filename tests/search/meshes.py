"""Seeded looped networks for the solver's and the search's tests."""

from dataclasses import replace

import numpy as np

from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Formula, Friction, Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import Problem
from waterwright.engine.model.rules import Rules

ROUGHNESS = {
    Formula.HAZEN_WILLIAMS: 130.0,
    Formula.DARCY_WEISBACH: 0.1,
    Formula.CHEZY_MANNING: 0.011,
}


def catalogue(millimetres, roughness=130.0):
    return Catalogue(
        tuple(Size(d / 1000, d / 1000, round(0.02 * d**1.5, 2), roughness) for d in millimetres)
    )


def mesh(seed, junctions, loops, sources=1, formula=Formula.HAZEN_WILLIAMS, demand=0.03):
    """A random tree with extra pipes, which may be parallel or join two sources."""
    rng = np.random.default_rng(seed)
    nodes = [
        Node(f"R{n}", NodeKind.RESERVOIR, 50.0, head=rng.uniform(55, 60)) for n in range(sources)
    ]
    nodes += [
        Node(f"J{n}", elevation=rng.uniform(0, 20), demand=rng.uniform(0, 2 * demand / junctions))
        for n in range(junctions)
    ]
    ends = [(rng.integers(max(n - 4, 0), n), n) for n in range(1, len(nodes))]
    ends += [rng.choice(len(nodes), 2, replace=False) for _ in range(loops)]
    pipes = [
        Pipe(f"P{n}", *(nodes[e].id for e in rng.permutation(pair)), rng.uniform(100, 900))
        for n, pair in enumerate(ends)
    ]
    network = Network(tuple(nodes), tuple(pipes), friction=Friction(formula))
    sizes = catalogue((50, 75, 100, 150, 200, 300), ROUGHNESS[formula])
    return Problem(network, sizes, Rules(20.0))


def with_network(problem, **changes):
    return replace(problem, network=replace(problem.network, **changes))


def change(problem, kind, name, **changes):
    """Change one of the network's `nodes` or `pipes`."""
    items = getattr(problem.network, kind)
    changed = tuple(replace(item, **changes) if item.id == name else item for item in items)
    return with_network(problem, **{kind: changed})
