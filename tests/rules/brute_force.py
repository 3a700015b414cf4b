"""Small random problems that mix the design features, and their optimum by trying every design.

The reference shares nothing with the methods: it lists the designs itself, and EPANET judges each.
"""

import itertools
from dataclasses import replace

import numpy as np

from waterwright.engine.hydraulics.check import check
from waterwright.engine.hydraulics.pressure_breaks import with_pressure_breaks
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.network import (
    Action,
    Formula,
    Friction,
    Network,
    Node,
    NodeKind,
    Pipe,
    Pump,
)
from waterwright.engine.model.problem import Problem, Pumping
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Loading, LoadingKind, Rules, VelocityRule

FEATURES = (
    "along", "design_flow", "free", "pumped", "darcy", "manning", "constants", "minor", "markup",
    "max_pressure", "static", "swing", "night", "fire", "velocity", "velocity_rule", "unit_loss",
    "min_velocity", "min_diameter", "keep", "parallel", "replace", "classes", "group", "taper",
    "valve", "booster", "storeys", "segment", "materials",
)  # fmt: skip
STATIC = Loading("static", LoadingKind.STATIC, 0.0)


def random_features(seed, count=4):
    return set(np.random.default_rng([seed, 1]).choice(FEATURES, count, replace=False).tolist())


def random_problem(seed, features, looped=False):
    rng, has = np.random.default_rng(seed), features.__contains__
    network = _network(rng, has, looped)
    sizes = [
        Size(d, d * 0.94, round(400 * d**1.4 * rng.uniform(0.9, 1.1), 2))
        for d in (0.06, 0.09, 0.14)
    ]
    if has("classes"):
        strong = replace(sizes[1], inner=0.08, cost_per_m=1.3 * sizes[1].cost_per_m)
        sizes[:2] = [*(replace(s, pressure_class=rng.uniform(35, 55)) for s in sizes[:2]), strong]
    if has("materials"):
        sizes[0] = replace(sizes[0], material="HDPE")
        sizes[1] = replace(sizes[1], material="PVC")
    rules = Rules(
        min_pressure=15.0,
        max_pressure=rng.uniform(32, 46) if has("max_pressure") else None,
        max_static_pressure=rng.uniform(48, 62) if has("static") else None,
        max_swing=rng.uniform(5, 20) if has("swing") else None,
        min_velocity=0.25 if has("min_velocity") else None,
        enforce_min_velocity=has("min_velocity"),
        max_velocity=rng.uniform(0.9, 1.5) if has("velocity") else None,
        velocity_rule=VelocityRule.POWER if has("velocity_rule") else VelocityRule.NONE,
        max_unit_loss=rng.uniform(0.008, 0.02) if has("unit_loss") else None,
        min_diameter=0.075 if has("min_diameter") else None,
        min_segment_length=150.0 if has("segment") else 0.0,
        never_grow_downstream=has("taper"),
    )
    loadings = [Loading()]
    if has("night"):
        loadings.append(Loading("night", LoadingKind.NIGHT, 0.6, max_pressure=rng.uniform(42, 55)))
    if has("static") or has("classes") or (has("swing") and not has("night")):
        loadings.append(STATIC)
    if has("fire"):
        loadings += [Loading(n, LoadingKind.FIRE, 0.8, n, 0.006, 8.0, None, 2.5) for n in "BCD"]
    pumping = Pumping(("R",), rng.uniform(100, 400), 2e4) if has("pumped") else None
    catalogue = Catalogue(tuple(sizes))
    return Problem(network, catalogue, rules, tuple(loadings), pumping, 0.2 * has("markup"))


def _network(rng, has, looped):
    head = 45.0 if has("pumped") else None if has("free") else 60.0
    source = Node("R", NodeKind.RESERVOIR, 45.0, head=head, max_head=66.0 if has("free") else None)
    nodes = [source]
    nodes += [
        Node(n, elevation=rng.uniform(8, 30), demand=rng.uniform(0.001, 0.003)) for n in "ABCD"
    ]
    ends = [("R", "A"), ("A", "B"), (str(rng.choice(["A", "B"])), "C"), ("C", "D")]
    ends += [("R", "C")] * looped
    pipes = [
        Pipe(
            str(n),
            *pair[:: rng.choice([1, -1])],
            rng.uniform(200, 900),
            minor_loss=20.0 * has("minor"),
        )
        for n, pair in enumerate(ends)
    ]
    for name, index in (("keep", 3), ("parallel", 0), ("replace", 1)):
        if has(name):
            pipes[index] = replace(
                pipes[index], action=Action(name), diameter=rng.uniform(0.06, 0.1)
            )
    if has("group"):
        new = [n for n, pipe in enumerate(pipes) if pipe.action is Action.NEW]
        for index in (new[0], new[-1]):
            pipes[index] = replace(pipes[index], group="g")
    if has("materials") and pipes[2].group is None:
        pipes[2] = replace(pipes[2], material="pvc")
    if has("along"):
        pipes[1:] = [replace(pipe, demand_per_m=2e-6) for pipe in pipes[1:]]
    if has("design_flow"):
        pipes[3] = replace(pipes[3], design_flow=0.004)
    if has("storeys"):
        nodes[2] = replace(nodes[2], storeys=3)
    if has("valve") and not looped:
        nodes[3] = replace(nodes[3], outlet_pressure=rng.uniform(15, 35))
    pumps = ()
    if has("booster"):
        nodes.append(Node("E", elevation=40.0, demand=0.001))
        pumps = (Pump("P", "B", "E", ((0.0012, 12.0),)),)
    friction = Friction()
    if has("darcy"):
        friction = Friction(Formula.DARCY_WEISBACH, loss_factor=1.1)
    elif has("manning"):
        friction = Friction(Formula.CHEZY_MANNING, loss_factor=1.1)
    elif has("constants"):
        friction = Friction(hazen_williams=(10.65, 1.85, 4.87), loss_factor=1.1)
    return with_pressure_breaks(Network(tuple(nodes), tuple(pipes), pumps, friction=friction))


def _options(problem, pipe):
    sizes = [
        size
        for size in problem.catalogue.sizes
        if not (pipe.material and size.material) or pipe.material.upper() == size.material
    ]
    new_pipes = [
        PipeDesign((Segment(s, pipe.length),), pipe.action is Action.PARALLEL) for s in sizes
    ]
    as_it_is = [] if pipe.action is Action.NEW else [PipeDesign((), True)]
    return as_it_is + ([] if pipe.action is Action.KEEP else new_pipes)


def least_cost(problem):
    """Over designs of one size a pipe, with free and pumped heads at their lowest. None if none."""

    def pipe_cost(pipe_designs):
        spent = sum(
            s.size.cost_per_m * s.length
            for pipe_design in pipe_designs
            for s in pipe_design.segments
        )
        return spent * (1 + problem.price_markup)

    best = None
    options = [_options(problem, pipe) for pipe in problem.network.pipes]
    for pipe_designs in sorted(itertools.product(*options), key=pipe_cost):
        if best is not None and pipe_cost(pipe_designs) >= best:
            break
        check_result = check(problem, Design(pipe_designs, "brute force"), Progress())
        if check_result.feasible and (best is None or check_result.cost < best):
            best = check_result.cost
    return best
