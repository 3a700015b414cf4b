"""A tiny run, which makes numba load or compile every kernel of the walk."""

from __future__ import annotations

from ...model.catalogue import Catalogue, Size
from ...model.network import Network, Node, NodeKind, Pipe
from ...model.problem import Effort, Problem
from ...model.progress import Progress
from ...model.reliability import Objective
from ...sizing.choices import list_choices
from ...sizing.looped.allowance import Allowance
from .search import Search


def walk_a_ring() -> None:
    nodes = Node("tank", NodeKind.RESERVOIR, head=30.0), Node("tap", demand=0.001)
    pipes = Pipe("one", "tank", "tap", 10.0), Pipe("other", "tank", "tap", 10.0)
    problem = Problem(Network(nodes, pipes), Catalogue((Size(0.1, 0.1, 1.0), Size(0.2, 0.2, 2.0))))
    design = list_choices(problem).design([0, 0], "anneal")
    with Search(problem, Objective.ENTROPY, design, (20.0, 40.0), Effort(), Progress()) as search:
        run = search.cooling(40.0)
        search.play([lambda walker: walker.run(search.start, run, search.active, Allowance(1.0))])
