"""Resizing a branched network by the proved method, with each change priced above any saving."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.deadline import Deadline
from ..branched.pressure_classes import best_candidate
from ..branched.tree import Tree, is_branched_problem
from .alternatives import Alternatives


def suits_trees(alternatives: Alternatives) -> bool:
    """Whether the proved method can pose this resizing."""
    problem = alternatives.choices.problem
    has_other_costs = problem.rules.size_change_price or problem.rules.max_sizes
    is_steady = problem.period is None and not (alternatives.has_foreign or has_other_costs)
    return is_steady and is_branched_problem(problem)


def resize_tree(alternatives: Alternatives, deadline: Deadline) -> tuple[Ints | None, bool]:
    """Return the best design found, and whether a bound proves its changes the fewest."""
    cost = np.where(alternatives.allowed, alternatives.cost, np.nan)
    over_least = np.nan_to_num(cost - np.nanmin(cost, axis=1, keepdims=True))
    if not alternatives.fewest:
        return _cheapest(alternatives, over_least + 1e-6 * alternatives.extra, deadline)[0], False
    first, bound = _cheapest(alternatives, alternatives.extra.astype(float), deadline)
    if first is None:
        return None, False
    count = alternatives.total(first)[0]
    # A change priced at just over what the first design could save keeps the gap meaningful.
    at_start = alternatives.cost[np.arange(len(first)), alternatives.start][:, None]
    added = np.where(alternatives.extra > 0, alternatives.cost - at_start, over_least)
    spread = np.where(alternatives.allowed, np.abs(added), 0.0).max(axis=1)
    price = (
        added[np.arange(len(first)), first].clip(0).sum() + np.sort(spread)[::-1][: count + 1].sum()
    )
    second, _ = _cheapest(alternatives, added + (2 * price + 1) * alternatives.extra, deadline)
    best = first if second is None else min(first, second, key=alternatives.rank)
    return best, alternatives.total(best)[0] <= math.ceil(max(bound, 0.0) - 1e-3)


def _cheapest(
    alternatives: Alternatives, cost: Floats, deadline: Deadline
) -> tuple[Ints | None, float]:
    """Solve for other costs, by decision and option. Also return the bound on their sum."""
    choices, decision = alternatives.choices, alternatives.decision
    members = np.bincount(decision)[decision][:, None]
    # A row repeats its last choice, and so must its cost.
    columns = np.minimum(np.arange(choices.cost.shape[1]), choices.count[:, None] - 1)
    allowed = alternatives.allowed[decision[:, None], columns]
    by_pipe = np.where(allowed, cost[decision[:, None], columns], cost.max() + 1) / members
    problem = choices.problem
    tree = Tree(replace(choices, cost=by_pipe), deadline.progress)
    tree.allowed = tree.allowed & (tree.by_node(allowed.astype(float), 1.0) > 0)
    if not tree.allowed.any(axis=1).all():
        return None, math.inf
    heads, tree.price = tree.lowest.copy(), np.zeros(len(tree.price))
    for source, head in alternatives.present.source_heads.items():
        heads[problem.network.node_index[source]] = head
    if tree.is_infeasible:
        return None, math.inf
    candidate, bound = best_candidate(tree.between(heads, heads), True, deadline)
    if candidate is None:
        return None, bound
    chosen = np.zeros(len(alternatives.start), dtype=np.int64)
    chosen[decision] = choices.encode(candidate.design("", None))
    return chosen, bound
