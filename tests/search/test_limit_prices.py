"""The price of a metre at a limit, and the search that starts its penalties from it."""

from dataclasses import replace

import numpy as np
import pytest
from search.meshes import catalogue

from waterwright.engine.hydraulics.headloss import head_loss
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import Problem
from waterwright.engine.model.rules import Rules
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.looped.search_space import build_space, open_solver
from waterwright.engine.sizing.looped.work_budget import WorkBudget
from waterwright.engine.sizing.looped.worker import AnnealingWorker


def test_a_high_node_starts_at_a_weight_above_its_price():
    """A long main feeds a hilltop with centimetres to spare, and a valley with plenty."""
    main = Pipe("main", "source", "hill", 5000.0)
    spurs = [Pipe(f"spur{n}", "hill", f"valley{n}", 50.0) for n in range(3)]
    nodes = Node("source", NodeKind.RESERVOIR, head=80.0), Node("hill", demand=0.01)
    network = Network((*nodes, *(Node(p.end, demand=0.001) for p in spurs)), (main, *spurs))
    sizes = catalogue((200, 250, 300, 400))
    loss = head_loss(network.friction, 5000.0, np.array([0.3, 0.4]), 130.0, 0.0, 0.013)
    hill = replace(nodes[1], elevation=60.0 - 1.01 * loss[0])
    network = replace(network, nodes=(nodes[0], hill, *network.nodes[2:]))
    choices = list_choices(Problem(network, sizes, Rules(20.0)))
    solver = open_solver(choices)
    worker = AnnealingWorker(solver, build_space(choices, solver), np.zeros(1, dtype=np.int64))
    start = worker.evaluate(np.array([2, 0, 0, 0]), np.zeros(0))

    worker._start_cooling(start, start.cost, 1.0)
    assert worker._weigh_dear_limits(start)
    by_hand = (choices.cost[0, 3] - choices.cost[0, 2]) / (loss[0] - loss[1])
    assert worker._constraints.penalty_weight.max() == pytest.approx(8 * by_hand, rel=1e-3)
    assert worker.anneal(start, 0.1, WorkBudget(1e3)).chosen.tolist() == [2, 0, 0, 0]
