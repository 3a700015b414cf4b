"""What the sizes that meet at a junction cost: changes along a run, and pipes that outgrow feeds.

The rules themselves are described in `hydraulics.size_changes` and `hydraulics.feeders`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.feeders import STILL_FLOW, LoopFeeders
from ...hydraulics.size_changes import run_joints
from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.arrays import Flags, Ints
from ...model.problem import Problem
from ...optimize.jit.bundle import Bundle

# Half of what the check allows, so that round-off cannot fail a design that passed here.
SEARCH_STILL_FLOW = STILL_FLOW / 2


@dataclass(frozen=True)
class JunctionRules(Bundle):
    """The runs of pipe, and where no pipe may be larger than all that feed it."""

    change_price: float
    onward: Ints  # arcs × 2: the arcs that run on from its two ends, or -1
    limits_growth: bool
    growth_nodes: Flags  # by node: the flows there decide which pipes feed which
    is_open: Flags  # by arc
    is_new: Flags
    branch_root: Ints  # by arc: the node that a branch leads away from, or -1


def junction_rules(problem: Problem, solver: NetworkSolver) -> JunctionRules:
    """Encode the two rules by the solver's arcs."""
    link, feeders = solver.reduced.link, LoopFeeders.of(problem)
    onward = np.full((len(link), 2), -1)
    if problem.rules.size_change_price:
        pipes, ends = run_joints(problem.network).transpose(2, 0, 1)
        arcs = solver.arc_of_link[pipes]
        onward[arcs, ends] = arcs[:, ::-1]
    return JunctionRules(
        float(problem.rules.size_change_price),
        onward,
        bool(feeders.applies.any()),
        feeders.applies,
        feeders.is_open[link],
        feeders.is_new[link],
        feeders.branch_root[link],
    )
