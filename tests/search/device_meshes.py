"""Seeded looped networks with every kind of pump, valve, tank and outlet."""

from dataclasses import replace

import numpy as np
from search.meshes import mesh, with_network

from waterwright.engine.model.network import (
    Formula,
    NodeKind,
    PressureDriven,
    Pump,
    Storage,
    Valve,
    ValveKind,
    ValveStatus,
)

CURVES = {
    "one-point": ((0.01, 15.0),),
    "three-point": ((0.0, 22.0), (0.01, 17.0), (0.025, 4.0)),
    "sagging": ((0.0, 22.0), (0.01, 12.0), (0.03, 2.0)),
    "many-point": ((0.0, 20.0), (0.005, 19.0), (0.012, 13.0), (0.02, 9.0), (0.04, 1.0)),
    "two-point": ((0.0001, 18.0), (0.03, 5.0)),
}
SETTINGS = {
    ValveKind.PRV: (15, 50),
    ValveKind.PSV: (30, 55),
    ValveKind.PBV: (0.2, 3),
    ValveKind.FCV: (0.0005, 0.01),
    ValveKind.TCV: (1, 300),
    ValveKind.GPV: (0, 0),
}
LINKS = (*CURVES, "power", "check", "closed", *(kind.value for kind in ValveKind))
FEATURES = (*LINKS, "full", "empty", "emitter", "pressure-driven")


def _pump(rng, pipe, kind):
    speed, closed = float(rng.choice([1, 0.8, 1.15])), bool(rng.random() < 0.1)
    power = rng.uniform(300, 2000) if kind == "power" else None
    return Pump(pipe.id, pipe.start, pipe.end, CURVES.get(kind, ()), power, speed, closed)


def _valve(rng, pipe, kind):
    status = rng.choice(list(ValveStatus), p=(0.8, 0.1, 0.1))
    minor_loss = float(rng.choice([0, 4]))
    curve = ((0.0, 0.0), (0.004, 0.5), (0.02, 9.0)) if kind is ValveKind.GPV else ()
    if kind in (ValveKind.FCV, ValveKind.PBV):
        minor_loss = 0.0  # with one, EPANET's answer can depend on where it starts
    setting = rng.uniform(*SETTINGS[kind])
    return Valve(pipe.id, pipe.start, pipe.end, kind, 0.1, setting, minor_loss, status, curve)


def device_mesh(seed, features):
    """A mesh in which a pipe, a source or some nodes are turned into each of these features."""
    rng = np.random.default_rng(seed)
    formula = list(Formula)[seed % 3]
    problem = mesh(seed, rng.integers(20, 45), rng.integers(4, 20), 3, formula, demand=0.04)
    nodes, pipes = list(problem.network.nodes), list(problem.network.pipes)
    pumps, valves, taken, changes = [], [], {"R0", "R1", "R2"}, {}
    for feature in features:
        if feature in LINKS:
            apart = [pipe for pipe in pipes if not taken & {pipe.start, pipe.end}]
            if not apart:
                continue
            pipe = apart[rng.integers(len(apart))]
            pipes.remove(pipe)
            taken |= {pipe.start, pipe.end}
            if rng.random() < 0.85:  # mostly away from the sources, as the water runs
                start, end = sorted((pipe.start, pipe.end), key=lambda name: int(name[1:]))
                pipe = replace(pipe, start=start, end=end)
            if feature in ("check", "closed"):
                pipes.append(
                    replace(pipe, check_valve=feature == "check", closed=feature != "check")
                )
            elif feature.isupper():
                valves.append(_valve(rng, pipe, ValveKind(feature)))
            else:
                pumps.append(_pump(rng, pipe, feature))
        elif feature == "emitter":
            for n in rng.integers(3, len(nodes), size=4):
                nodes[n] = replace(nodes[n], emitter=rng.uniform(1e-5, 3e-4))
            changes["emitter_exponent"] = float(rng.choice([0.5, 0.8, 1.1]))
        elif feature == "pressure-driven":
            exponent = float(rng.choice([0.5, 0.7]))
            changes["pressure_driven"] = PressureDriven(*np.sort(rng.uniform(20, 55, 2)), exponent)
        else:
            n, level = (1, 4.0) if feature == "full" else (2, 1.0)
            tank = {"kind": NodeKind.TANK, "storage": Storage(1.0, 4.0, 10.0)}
            nodes[n] = replace(nodes[n], elevation=nodes[n].head - level, **tank)
    parts = {"nodes": nodes, "pipes": pipes, "pumps": pumps, "valves": valves}
    return with_network(problem, **{name: tuple(part) for name, part in parts.items()}, **changes)


def mixed_mesh(seed):
    """A mesh with seven features, drawn at random."""
    return device_mesh(seed, np.random.default_rng(seed).choice(FEATURES, 7).tolist())
