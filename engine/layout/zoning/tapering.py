"""Ridding a design of the pipes that are larger than their feed only to save a trifle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.progress import Progress
from ..main_tree import NO_STRETCH
from .solve import Resolution, ZonedTree, zone_and_size

_MOST_TRIALS, _MOST_WORK = 80, 100_000  # work is trials × links
_TRIFLE = 0.0025  # of the cost


def tapered(design: ZonedTree, resolution: Resolution, progress: Progress) -> ZonedTree:
    """Size again with each pipe that grows downstream held back, or else with its feed enlarged."""
    links, tree, limit = design.links, design.tree, design.cost * (1 + _TRIFLE)
    nominal = np.array([np.nan, *(size.nominal for size in links.options.sizes)])
    parent, is_new = tree.parent[links.first], links.old.inner == 0
    feed, cost = links.link[parent], links.cost
    is_open = (parent != NO_STRETCH) & is_new & is_new[feed]
    for _ in range(min(_MOST_TRIALS, _MOST_WORK // len(feed)) // 2):
        progress.check()
        size = nominal[design.choice]
        if not len(grows := np.flatnonzero(is_open & (size > size[feed]))):
            break
        link, held, enlarged = int(grows[0]), cost.copy(), cost.copy()
        beyond = slice(link, links.link[tree.subtree_end[links.first[link]] - 1] + 1)
        held[beyond][is_new[beyond, None] & (nominal > size[feed[link]])] = np.inf
        enlarged[feed[link], nominal < size[link]] = np.inf
        trials = [
            (trial, offered)
            for offered in (held, enlarged)
            if np.isfinite(offered).any(axis=1).all()
            and (trial := zone_and_size(replace(links, cost=offered), resolution, design))
            and trial.cost <= limit
        ]
        if trials:
            best, cost = min(trials, key=lambda each: each[0].cost)
            design = replace(best, links=links)
        else:
            is_open[link] = False
    return design
