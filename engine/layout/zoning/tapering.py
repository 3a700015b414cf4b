"""Ridding a design of the pipes that are larger than their feed only to save a trifle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..main_tree import NO_STRETCH
from .links import KEEP
from .solve import Resolution, ZonedTree, zone_and_size

_ROUNDS = 4
_TRIFLE = 0.001  # of the cost


def tapered(design: ZonedTree, resolution: Resolution) -> ZonedTree:
    """Size again, with each pipe that grows downstream and its feed held to one of their sizes."""
    links, tree, limit = design.links, design.tree, design.cost * (1 + _TRIFLE)
    nominal = np.array([np.nan, *(size.nominal for size in links.options.sizes)])
    parent = tree.parent[links.first]
    feed, cost = links.link[parent], links.cost.copy()
    is_new = (parent != NO_STRETCH) & (links.old.inner == 0) & (links.old.inner[feed] == 0)
    for _ in range(_ROUNDS):
        size = nominal[design.choice]
        if not len(grows := np.flatnonzero(is_new & (size > size[feed]))):
            break
        for link in grows.tolist():
            # The shorter of the two gives way.
            if links.cost[link, KEEP + 1] < links.cost[feed[link], KEEP + 1]:
                beyond = slice(link, links.link[tree.subtree_end[links.first[link]] - 1] + 1)
                cost[beyond][
                    (links.old.inner[beyond] == 0)[:, None] & (nominal > size[feed[link]])
                ] = np.inf
            else:
                cost[feed[link], nominal < size[link]] = np.inf
        if np.isinf(cost).all(axis=1).any():
            break
        trial = zone_and_size(replace(links, cost=cost), resolution)
        if trial is None or trial.cost > limit:
            break
        design = replace(trial, links=links)
    return design
