"""Small networks, and slow but plain ways to rate them."""

import itertools
from dataclasses import replace

import numpy as np

from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.design import Design, PipeDesign
from waterwright.engine.model.network import Action, Network, Node, NodeKind, Pipe, Pump
from waterwright.engine.model.problem import Problem
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Rules
from waterwright.engine.reliability.assess import assess
from waterwright.engine.sizing.choices import list_choices

QUIET = Progress()
SIZES = Catalogue((Size(0.08, 0.08, 11.0), Size(0.1, 0.1, 17.0), Size(0.15, 0.15, 29.0)))


def reservoir(name, head):
    return Node(name, NodeKind.RESERVOIR, head, head=head)


def junction(name, elevation, lps, **more):
    return Node(name, elevation=elevation, demand=lps / 1000, **more)


def pipe(ends, length, mm=None, **more):
    """From the first letter of `ends` to the second."""
    action = more.pop("action", Action.KEEP if mm else Action.NEW)
    return Pipe(ends, ends[0], ends[1], length, action, mm and mm / 1000, 130.0, **more)


def two_loop():
    """Alperovits and Shamir (1977), with its cheapest design."""
    levels, m3h = (150, 160, 155, 150, 165, 160), (100, 100, 120, 270, 330, 200)
    nodes = [junction(n, z, q / 3.6) for n, z, q in zip("234567", levels, m3h, strict=True)]
    ends, inches = ("12", "23", "24", "45", "46", "67", "35", "57"), (18, 10, 16, 4, 16, 10, 10, 1)
    pipes = tuple(pipe(e, 1000.0, 25.4 * d) for e, d in zip(ends, inches, strict=True))
    return Problem(Network((reservoir("1", 210.0), *nodes), pipes), Catalogue(()), Rules(30.0))


def ring(**rules):
    """Five pipes to size: a main, and a ring of four."""
    nodes = (
        reservoir("R", 48.0),
        junction("A", 10, 2),
        junction("B", 12, 5),
        junction("C", 15, 6),
        junction("D", 11, 3),
    )
    lengths = {"RA": 310.0, "AB": 420.0, "BC": 370.0, "AD": 530.0, "DC": 290.0}
    pipes = tuple(pipe(ends, length) for ends, length in lengths.items())
    return Problem(Network(nodes, pipes), SIZES, Rules(15.0, **rules))


def pumped(mm=100):
    """A pump and a high reservoir feed a ring from either side."""
    nodes = (
        reservoir("W", 5.0),
        reservoir("H", 52.0),
        junction("S", 0, 0, min_pressure=0.0),
        junction("A", 10, 4),
        junction("B", 14, 7),
        junction("C", 18, 9),
        junction("D", 12, 5),
    )
    ring_pipes = (pipe("AB", 400.0, mm), pipe("BC", 350.0, mm), pipe("AD", 500.0, mm))
    pipes = (pipe("WS", 20.0, 150), *ring_pipes, pipe("DC", 300.0, mm), pipe("HC", 900.0, 100))
    pumps = (Pump("P", "S", "A", ((0.015, 48.0),)),)
    return Problem(Network(nodes, pipes, pumps), SIZES, Rules(20.0))


def grid(side, seed=0, mm=None):
    """A square of streets, fed at one corner."""
    rng, cells = np.random.default_rng(seed), list(itertools.product(range(side), repeat=2))
    nodes = [junction(f"{r},{c}", rng.uniform(0, 12), rng.uniform(0.2, 1.5)) for r, c in cells]
    ends = [("R", "0,0")] + [
        (f"{r},{c}", f"{r + down},{c + 1 - down}")
        for r, c in cells
        for down in (0, 1)
        if max(r + down, c + 1 - down) < side
    ]
    pipes = tuple(
        replace(pipe("??", rng.uniform(80, 300), mm), id=f"{a}-{b}", start=a, end=b)
        for a, b in ends
    )
    return Problem(Network((reservoir("R", 40.0), *nodes), pipes), SIZES, Rules(15.0))


def changed(problem, **parts):
    return replace(problem, network=replace(problem.network, **parts))


def rated(problem, design=None, **more):
    """The assessment of a design, or else of the pipes as they are."""
    design = design or Design((PipeDesign((), True),) * len(problem.network.pipes), "given")
    return assess(problem, check(problem, design, QUIET), QUIET, **more)


def every_design(problem):
    """The cost and the scores of every design that meets the rules in EPANET."""
    choices, found = list_choices(problem), []
    for chosen in itertools.product(*map(range, choices.count)):
        check_result = check(problem, choices.design(chosen, "all"), QUIET)
        if check_result.feasible:
            found.append((check_result.cost, assess(problem, check_result, QUIET).scores))
    return found


def true_front(designs, objective, budget):
    points = {(round(cost, 6), s[objective]) for cost, s in designs if cost <= budget}
    front = []
    for cost, score in sorted(points, key=lambda point: (point[0], -point[1])):
        if not front or score > front[-1][1] + 1e-6:
            front.append((cost, score))
    return front
