"""Short ways to write small networks, and to run them with the settings that a user would give."""

from dataclasses import replace

import numpy as np

from waterwright.engine.jobs.design.options import make_problem
from waterwright.engine.jobs.job import Request
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.loaded_network import LoadedNetwork
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size

SIZES = {
    mm: Size(mm / 1000, mm / 1000, round(0.012 * mm**1.6, 2))
    for mm in (40, 50, 75, 100, 150, 200, 300)
}
CATALOGUE = Catalogue(tuple(SIZES.values()))


class Log(Progress):
    def __init__(self):
        self.warnings, self.fractions = [], []

    def warn(self, message):
        self.warnings.append(message)

    def update(self, fraction, message=""):
        self.fractions.append(fraction)


def hazen_williams(length, mm, lps, c=130, constants=(10.667, 1.852, 4.871)):
    k, a, b = constants
    return k * length * (lps / 1000 / c) ** a / (mm / 1000) ** b


def line(head, *stops, length=1000.0):
    """A reservoir R, then junctions A, B... given as (elevation, L/s), joined by pipes 1, 2..."""
    nodes = [Node("R", NodeKind.RESERVOIR, head or 0.0, head=head, point=(0.0, 0.0))]
    for n, (elevation, lps) in enumerate(stops, start=1):
        nodes.append(
            Node(chr(64 + n), elevation=elevation, demand=lps / 1000, point=(n * length, 0.0))
        )
    pipes = [Pipe(str(n), nodes[n - 1].id, nodes[n].id, length) for n in range(1, len(nodes))]
    return Network(tuple(nodes), tuple(pipes))


def random_tree(count, seed, reach=6, head=70.0):
    rng = np.random.default_rng(seed)
    nodes, pipes = [Node("0", NodeKind.RESERVOIR, head, head=head)], []
    for n in range(1, count + 1):
        nodes.append(
            Node(str(n), elevation=rng.uniform(0, 30), demand=rng.uniform(0, 0.06 / count))
        )
        parent = rng.integers(max(n - reach, 0), n)
        pipes.append(Pipe(f"p{n}", str(parent), str(n), rng.uniform(50, 400)))
    return Network(tuple(nodes), tuple(pipes))


def edit(network, **changes):
    """Change the fields of nodes and pipes by id; a pipe's id gets the prefix `p`."""
    nodes = tuple(replace(node, **changes.get(node.id, {})) for node in network.nodes)
    pipes = tuple(replace(pipe, **changes.get(f"p{pipe.id}", {})) for pipe in network.pipes)
    return replace(network, nodes=nodes, pipes=pipes)


def problem(network, catalogue=CATALOGUE, preset_file=None, log=None, **settings):
    request = Request(settings, files={"preset_file": preset_file} if preset_file else {})
    return make_problem(LoadedNetwork(network, None, None), catalogue, request, log)


def sized(network, method="auto", **settings):
    return size(problem(network, **settings), method, SearchSettings(), Progress())


def design_of(network, *millimetres):
    """The design that gives each pipe one size, in mm."""
    pipe_sizes = zip(network.pipes, millimetres, strict=True)
    return Design(
        tuple(PipeDesign((Segment(SIZES[mm], p.length),)) for p, mm in pipe_sizes), "given"
    )


def millimetres(result):
    return [
        [round(1000 * s.size.nominal) for s in pipe_design.segments]
        for pipe_design in result.design.pipes
    ]
