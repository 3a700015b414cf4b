"""Resizing the branches of a looped design by dynamic programming."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..branched.dynamic_programming import Forest, cheapest_choices
from ..capacity import choice_losses
from ..choices import Choices
from .candidate import Candidate, ranked
from .worker import AnnealingWorker

_MAX_STATES = 300


def resize_branches(
    choices: Choices, worker: AnnealingWorker, design: Candidate, check: Callable[[], None]
) -> Candidate:
    """Size the branches at least cost for the peak heads at their roots.

    Returns `design` itself unless the result is better under every loading. `check` is called now
    and then, and may raise to stop the work.
    """
    solver, options, limits = worker.solver, worker.space.options, worker.space.limits
    reduced = solver.reduced
    arcs = np.arange(reduced.chain_start[-1], len(reduced.link))
    if not len(arcs) or design.violation:
        return design
    worker.evaluate(design.chosen, design.source_heads)
    head, decision, node = solver.heads[0], options.decision[arcs], reduced.to_node[arcs]
    pipes, flow = reduced.link[arcs], solver.state.flow[0, arcs]
    losses = choice_losses(choices, solver.flows[0, : len(choices.count)])[pipes]
    is_free = np.diff(options.member_start)[decision] == 1
    is_current = np.arange(losses.shape[1]) == design.chosen[decision, None]
    allowed = choices.exists[pipes] & np.isfinite(losses) & is_free[:, None]
    allowed &= ~options.is_weak[decision]
    allowed &= ~np.isin(pipes, reduced.link[limits.linear.arc[limits.linear.arc >= 0]])[:, None]
    if limits.flow_table[0] >= 0:
        allowed &= limits.max_flow[limits.flow_table[0], arcs] >= np.abs(flow)[:, None]
    loss, cost = np.zeros((2, len(head), losses.shape[1]))
    loss[node] = np.where(np.isfinite(losses), losses, 0.0) * reduced.sign[arcs, None]
    cost[node] = np.where(allowed | is_current, choices.cost[pipes], np.inf)
    parent, required_head = np.full(len(head), -1), np.full(len(head), -np.inf)
    parent[node], required_head[node] = reduced.from_node[arcs], limits.min_head[0, node]
    # A pipe with high ground keeps its size, and the head that clears it now.
    over_ridges = reduced.to_node[np.intersect1d(arcs, limits.linear.arc)]
    required_head[over_ridges] = np.maximum(required_head, head - 1e-6)[over_ridges]
    order, zeros = node[::-1].astype(np.int64), np.zeros(len(head))
    forest = Forest(order, parent, loss, cost, required_head, head, head, zeros, zeros + np.inf)
    sizing = cheapest_choices(forest, _MAX_STATES, check=check)
    if sizing is None:
        return design
    chosen = design.chosen.copy()
    chosen[decision] = sizing.choice[node]
    return ranked([design, worker.evaluate(chosen, design.source_heads)])[0]
