"""What it costs to serve more and more customers, when the cheapest to reach come first."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Ints
from .main_tree import NO_STRETCH
from .zoning.solve import ZonedTree


@dataclass(frozen=True, eq=False)
class Coverage:
    """The served customers in the best order of connection, with the marginal cost of each.

    Customers who share a main that would not be laid for fewer of them have the same cost.
    """

    customer: Ints
    marginal_cost: Floats
    fixed_cost: float  # of the mains that must be built, whoever is served


def coverage(design: ZonedTree) -> Coverage:
    """Order the customers by Horn's (1972) rule for jobs on a tree of precedence.

    Each stretch costs its smallest size. What larger sizes and valves add is shared among the
    customers beyond them by load, so the costs of a part of the scheme are estimates.
    """
    tree, links = design.tree, design.links
    share = tree.length / np.bincount(links.link, tree.length)[links.link]
    least = links.cost.min(axis=1)[links.link] * share
    load = tree.customers.load[tree.served].clip(1e-12)
    beyond = tree.downstream_sum(tree.by_stretch(load))
    added = (design.link_costs[links.link] * share - least).clip(0)
    per_load = tree.upstream_sum(np.where(beyond > 1e-13, added / beyond.clip(1e-13), 0.0))
    own = design.connection_costs + load * per_load[tree.stretch[tree.served]]
    is_sunk = tree.downstream_sum(tree.graph.is_forced[tree.edge].astype(float)) > 0
    parent = np.append(tree.parent, tree.stretch[tree.served])
    parent[(parent != NO_STRETCH) & is_sunk[parent]] = NO_STRETCH
    counts = np.append(np.zeros(len(least)), np.ones(len(own)))
    marginal = _marginal_costs(parent, np.append(least * ~is_sunk, own), counts)[len(least) :]
    order = marginal.argsort(kind="stable")
    fixed = least[is_sunk].sum() + added[beyond <= 1e-13].sum()
    return Coverage(tree.served[order], marginal[order], float(fixed))


def _marginal_costs(parents: Ints, costs: Floats, counts: Floats) -> Floats:
    """Merge the group with the least cost a customer into its parent's, up to a source."""
    parent, cost, count = parents.tolist(), costs.tolist(), counts.tolist()
    merged_into, marginal = list(range(len(parent))), [math.nan] * len(parent)

    def group(item: int) -> int:
        while merged_into[item] != item:
            merged_into[item] = merged_into[merged_into[item]]
            item = merged_into[item]
        return item

    waiting = [(cost[n] / count[n], n, count[n]) for n in range(len(parent)) if count[n]]
    heapq.heapify(waiting)
    while waiting:
        ratio, item, counted = heapq.heappop(waiting)
        if counted != count[item]:
            continue
        above = NO_STRETCH if parent[item] == NO_STRETCH else group(parent[item])
        if above == NO_STRETCH or not math.isnan(marginal[above]):
            marginal[item] = ratio
        else:
            merged_into[item] = above
            cost[above], count[above] = cost[above] + cost[item], count[above] + count[item]
            heapq.heappush(waiting, (cost[above] / count[above], above, count[above]))
    return np.array([marginal[group(n)] for n in range(len(parent))])
