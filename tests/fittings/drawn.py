"""Small networks on a local grid, and a slow but plain model of a shut-off."""

import random
from dataclasses import dataclass
from itertools import pairwise

from waterwright.engine.fittings.fitting import FittingRules
from waterwright.engine.fittings.mains import MainsNetwork
from waterwright.engine.jobs.options.fittings import FITTING_OPTIONS
from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.network import (
    Network,
    Node,
    NodeKind,
    Pipe,
    Pump,
    Valve,
    ValveKind,
)
from waterwright.engine.model.problem import Problem


@dataclass(frozen=True)
class Metres:
    wkt: str = "local"
    metres_per_unit: float = 1.0


def rules(**changes):
    return FittingRules.from_settings({o.name: o.default for o in FITTING_OPTIONS} | changes)


def source(name, point=None, elevation=0.0, kind=NodeKind.RESERVOIR):
    return Node(name, kind, elevation, head=elevation + 60, point=point)


def mains_of(nodes, pipes, design=None, **devices):
    network = Network(tuple(nodes), tuple(pipes), **devices)
    return MainsNetwork(Problem(network, Catalogue(())), design, Metres())


def random_mains(seed, count=7, loops=2, one_way=True):
    """A tree with a few more pipes, and perhaps a tank and links that pass water one way."""
    draw = random.Random(seed)
    nodes = [source("0")]
    nodes += [Node(str(n), demand=draw.choice([0, 1, 2, 5]) / 1000) for n in range(1, count)]
    if draw.random() < 0.3:
        nodes[-1] = source(nodes[-1].id, kind=NodeKind.TANK)
    ends = [(draw.randrange(n), n) for n in range(1, count)]
    ends += [tuple(draw.sample(range(count), 2)) for _ in range(draw.randint(0, loops))]
    pipes, pumps, valves = [], [], []
    for n, (start, end) in enumerate(ends):
        chance, link = draw.random() if one_way and n else 1, (f"L{n}", str(start), str(end))
        if chance < 0.08:
            pumps.append(Pump(*link, power=1000.0))
        elif chance < 0.16:
            valves.append(Valve(*link, ValveKind.PRV, 0.1, 30.0))
        else:
            along, length = draw.choice([0, 1e-5, 3e-5]), draw.choice([50.0, 100.0, 200.0])
            pipes.append(
                Pipe(*link, length, diameter=0.1, demand_per_m=along, check_valve=chance < 0.24)
            )
    return mains_of(nodes, pipes, pumps=tuple(pumps), valves=tuple(valves))


class PlainModel:
    """Nodes and stretches of pipe, with water spread from the sources until nothing changes."""

    def __init__(self, mains, points):
        network = mains.network
        self.sources = {node.id for node in network.sources}
        self.demand = {node.id: node.demand for node in network.nodes}
        self.length = {}
        self.arcs = [(link.start, link.end, None) for link in (*network.pumps, *network.valves)]
        for n, pipe in enumerate(network.pipes):
            shares = sorted({0.0, 1.0, *(share for main, share in points if main == n)})
            parts = [(n, low, high) for low, high in pairwise(shares)]
            for part in parts:
                self.length[part] = pipe.length * (part[2] - part[1])
                self.demand[part] = (pipe.demand_per_m or 0) * self.length[part]
            for (a, b), share in zip(pairwise([pipe.start, *parts, pipe.end]), shares, strict=True):
                self.arcs.append((a, b, (n, share)))
                if share or not pipe.check_valve:
                    self.arcs.append((b, a, (n, share)))

    def wet(self, closed=(), stopped=(), shut=frozenset()):
        wet = self.sources - set(stopped) - shut
        while more := {b for a, b, at in self.arcs if a in wet and at not in closed} - wet - shut:
            wet |= more
        return wet

    def loss(self, part, valves):
        """Shut every valve around what can drain into the part, and add up what is dry."""
        shut = {part}
        while more := {a for a, b, at in self.arcs if b in shut and at not in valves} - shut:
            shut |= more
        return sum(self.demand[each] for each in self.wet() - self.wet(shut=shut))

    def worst_and_mean(self, valves):
        losses = {part: self.loss(part, valves) for part in self.length}
        mean = sum(losses[p] * m for p, m in self.length.items()) / sum(self.length.values())
        return max(losses.values()), mean
