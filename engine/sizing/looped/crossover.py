"""Ways to a cheaper design that need no walk: exact branches, and the best parts of two designs."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...model.arrays import Flags, Ints
from ..branched.dynamic_programming import Forest, cheapest
from ..capacity import choice_losses
from ..choices import Choices
from .candidate import Candidate, ranked
from .worker import Worker

_STATES = 300
_MOST_PARTS = 60


def exact_branches(
    choices: Choices, worker: Worker, design: Candidate, check: Callable[[], None]
) -> Candidate:
    """Size the branches at least cost for the peak heads at their roots, if that still serves."""
    solver, menu, limits = worker.solver, worker.space.menu, worker.space.limits
    layout = solver.layout
    slots = np.arange(layout.chain_start[-1], len(layout.link))
    if not len(slots) or design.violation:
        return design
    worker.assess(design.chosen, design.lift)
    head, decision, node = solver.heads[0], menu.decision[slots], layout.down[slots]
    pipes, flow = layout.link[slots], solver.state.flow[0, slots]
    losses = choice_losses(choices, solver.flows[0, : len(choices.count)])[pipes]
    is_free = np.diff(menu.member_start)[decision] == 1
    is_present = np.arange(losses.shape[1]) == design.chosen[decision, None]
    allowed = choices.exists[pipes] & np.isfinite(losses) & is_free[:, None]
    if limits.flow_table[0] >= 0:
        allowed &= limits.most[limits.flow_table[0], slots] >= np.abs(flow)[:, None]
    loss, cost = np.zeros((2, len(head), losses.shape[1]))
    loss[node] = np.where(np.isfinite(losses), losses, 0.0) * layout.sign[slots, None]
    cost[node] = np.where(allowed | is_present, choices.cost[pipes], np.inf)
    parent, need = np.full(len(head), -1), np.full(len(head), -np.inf)
    parent[node], need[node] = layout.up[slots], limits.low[0, node]
    order, none = node[::-1].astype(np.int64), np.zeros(len(head))
    forest = Forest(order, parent, loss, cost, need, head, head, none, none + np.inf)
    sizing = cheapest(forest, _STATES, check=check)
    if sizing is None:
        return design
    chosen = design.chosen.copy()
    chosen[decision] = sizing.choice[node]
    return ranked([design, worker.assess(chosen, design.lift)])[0]


def crossed(worker: Worker, design: Candidate, donor: Candidate) -> Candidate:
    """Take each part of the network that the donor sizes more cheaply, where it still serves."""
    cost, every = worker.space.menu.cost, np.arange(len(design.chosen))
    saving = cost[every, design.chosen] - cost[every, donor.chosen]
    part = _parts(worker, design.chosen != donor.chosen)
    savings = np.bincount(part, saving)
    for label in np.argsort(-savings, kind="stable")[:_MOST_PARTS]:
        if savings[label] <= 0 or worker.stopped:
            break
        child = worker.assess(np.where(part == label, donor.chosen, design.chosen), design.lift)
        design = ranked([design, child])[0]
    return design


def _parts(worker: Worker, differs: Flags) -> Ints:
    """Label the decisions, joining those that differ and lie within two pipes of each other."""
    layout, decision = worker.solver.layout, worker.space.menu.decision
    nodes = len(worker.space.limits.elevation)
    changed = (decision >= 0) & differs[decision]
    touched = np.zeros(nodes, dtype=bool)
    touched[layout.up[changed]] = touched[layout.down[changed]] = True
    joins = touched[layout.up] | touched[layout.down]
    starts = np.concatenate([layout.up[joins], layout.up[changed]])
    ends = np.concatenate([layout.down[joins], nodes + decision[changed]])
    size = nodes + len(differs)
    graph = coo_matrix((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1][nodes:], dtype=np.int64)
