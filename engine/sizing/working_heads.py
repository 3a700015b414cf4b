"""The heads at which free and pumped sources stand while pipes are chosen by rule."""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..hydraulics import limits
from ..hydraulics.branches import link_ends
from ..model.arrays import Floats
from ..model.network import Network, Pipe
from ..model.problem import Problem
from ..model.tanks import TankFeed

_AMPLE_HEAD = 1500.0  # m over the highest node, for a source with no limit
_FEED_SLOPE = 0.005  # m/m, from a source down to the top water of a tank that it fills


def working_heads(problem: Problem) -> dict[str, float]:
    """The highest head of each free or pumped source, in m.

    One with no limit stands level with the other sources that it is joined to, and far enough over
    any tank that it must fill. On its own it stands high enough for any pipes.
    """
    network, max_static_head = problem.network, _max_static_head(problem)
    ranges = {
        source: (lowest, max(min(highest, max_static_head), lowest))
        for source, (lowest, highest) in limits.head_ranges(problem).items()
    }
    fed = {t.tank: t.top_head for t in problem.tanks if t.feed is not TankFeed.NONE and t.top_head}

    def ample(source: str) -> float:
        distance, levels = _distances(network, source), []
        for other in network.sources:
            away = distance[network.node_index[other.id]]
            level = ranges[other.id][1] if other.id in ranges else other.head or 0.0
            if other.id in fed:
                level = fed[other.id] + _FEED_SLOPE * away
            levels += [level] * (math.isfinite(away) and math.isfinite(level))
        return float(max(levels, default=limits.elevations(network).max() + _AMPLE_HEAD))

    return {
        source: highest if math.isfinite(highest) else max(ample(source), lowest)
        for source, (lowest, highest) in ranges.items()
    }


def _distances(network: Network, source: str) -> Floats:
    """The length of pipe from a source to each node, which is inf where none leads."""
    lengths = [link.length if isinstance(link, Pipe) else 1.0 for link in network.links]
    graph = coo_matrix((lengths, link_ends(network)), shape=(len(network.nodes),) * 2)
    return np.asarray(dijkstra(graph.tocsr(), directed=False, indices=network.node_index[source]))


def _max_static_head(problem: Problem) -> float:
    """The level over which a lone source breaks the static limit or the strongest class."""
    network, sizes = problem.network, problem.catalogue.sizes
    if len(network.sources) > 1 or not network.is_passive:
        return math.inf
    strongest = max((size.pressure_class or math.inf for size in sizes), default=math.inf)
    ground = limits.elevations(network)
    level = ground[[not node.is_source for node in network.nodes]].min(initial=np.inf) + min(
        problem.rules.max_static_pressure or math.inf, strongest
    )
    needed = (ground + limits.pressure_limits(problem, problem.loadings[0])[0]).max()
    return float(level) if level > needed else math.inf
