"""A network as a tree that is fed from its sources, with each loop opened into a dead end."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import NO_LINK, Branches, component_labels, is_shut
from ...model.arrays import Floats, Ints
from ...model.network import Pipe
from ...model.rules import LoadingKind
from ..capacity import choice_losses
from .conditions import ZoningConditions
from .reaches import Reach, make_reach

_STATIONS = 400  # about as many as are tried in a whole network, besides those near nodes
_STATIONS_WITH_LOOPS = 100  # fewer, as several trees are tried
_FINEST_STEP, _COARSEST_STEP = 1.0, 10.0  # m of descent between stations


@dataclass(frozen=True)
class Feed:
    """A link of the tree. `reach` is None for a pump or a valve.

    A pipe that closes a loop hangs from its higher end. Its `node` is then an added one, and
    `meets` is the real node that it ends at.
    """

    link: int
    parent: int
    node: int
    reach: Reach | None
    boundary_cost: float  # of closing the loops that a device on this link would short-circuit
    meets: int | None = None


@dataclass(frozen=True)
class FedNetwork:
    """The tree's links from the sources outwards, and its heads in m by node.

    No head is asked for that the largest pipes could not give. `shortfall` sums what was waived.
    """

    feeds: tuple[Feed, ...]
    source_zone: dict[int, int]  # by source: those that stay joined share a number
    min_head: Floats
    best_head: Floats  # at peak, with the largest pipes and no new device
    top_level: Floats  # at rest, with no new device
    shortfall: float


def fed_network(
    conditions: ZoningConditions, tree: Branches, with_fires: bool, parts_sources: bool
) -> FedNetwork:
    """Give a spanning tree its flows and heads.

    `with_fires` adds to each pipe the largest fire beyond it. With `parts_sources`, each source
    has a zone of its own. Otherwise the sources that pipes join stand at the highest of them.
    """
    network, elevation = conditions.problem.network, conditions.elevation
    peak, flow = _flows(conditions, tree, with_fires)
    losses = choice_losses(conditions.choices, flow)
    in_tree = set(tree.feed[tree.order].tolist())
    fed = set(tree.order.tolist()) | {network.node_index[s.id] for s in network.sources}
    chords = [
        n
        for n, link in enumerate(network.links)
        if n not in in_tree and not is_shut(link) and fed.issuperset(network.link_ends[n])
    ]
    boundary_cost = _boundary_costs(conditions, tree, chords, parts_sources)
    ends = np.array(network.link_ends[: len(network.pipes)])
    stations = _STATIONS_WITH_LOOPS if chords else _STATIONS
    step = max(float(np.abs(np.diff(elevation[ends])).sum()) / stations, _FINEST_STEP)
    step = min(step, _COARSEST_STEP)

    def reach(link: int, near: int) -> Reach | None:
        if link >= len(network.pipes):
            return None
        is_forward = network.link_ends[link][0] == near
        return make_reach(conditions, link, is_forward, peak[link], losses[link], step)

    feeds = []
    for node in tree.order[::-1].tolist():
        link, parent = int(tree.feed[node]), int(tree.parent[node])
        feeds.append(Feed(link, parent, node, reach(link, parent), boundary_cost[node]))
    pipes = [link for link in chords if link < len(network.pipes)]
    for node, link in enumerate(pipes, len(elevation)):
        low, high = sorted(network.link_ends[link], key=elevation.__getitem__)
        price = conditions.terms.boundary_valve_price
        feeds.append(Feed(link, high, node, reach(link, high), price, low))
    wanted = np.maximum(conditions.min_head, conditions.fire_head if with_fires else -np.inf)
    return _with_heads(conditions, feeds, _source_zones(conditions, parts_sources), wanted)


def _flows(conditions: ZoningConditions, tree: Branches, with_fires: bool) -> tuple[Floats, Floats]:
    """Each pipe's flow at peak, and that for which its loss is reckoned, in m³/s."""
    problem, network = conditions.problem, conditions.problem.network
    peak = most = tree.gather(limits.demands(problem, problem.loadings[0])).clip(0)
    fires = [each for each in problem.loadings if each.kind is LoadingKind.FIRE]
    if with_fires and fires:
        fire = np.zeros(len(peak))
        for each in fires:
            fire[network.node_index[each.fire_node or ""]] = each.fire_flow
        for node in tree.order.tolist():
            fire[tree.parent[node]] = max(fire[tree.parent[node]], fire[node])
        most = np.maximum(peak, fires[0].demand_factor * peak + fire)
    by_link = np.zeros((2, len(network.links)))
    by_link[:, tree.feed[tree.order]] = peak[tree.order], most[tree.order]
    return by_link[0, : len(network.pipes)], by_link[1, : len(network.pipes)]


def _source_zones(conditions: ZoningConditions, parts_sources: bool) -> dict[int, int]:
    network = conditions.problem.network
    label: Ints = np.arange(len(network.nodes))
    if not parts_sources:
        joins = [isinstance(link, Pipe) and not link.closed for link in network.links]
        label = component_labels(network, np.array(joins, dtype=bool))
    sources = (network.node_index[source.id] for source in network.sources)
    return {source: int(label[source]) for source in sources}


def _boundary_costs(
    conditions: ZoningConditions, tree: Branches, chords: list[int], parts_sources: bool
) -> list[float]:
    """By node, the price of closing every loop that passes through the link that feeds it.

    It is infinite where a loop has a pump or a valve to close it, and on the highest way between
    two sources that are to stay joined, as one of them may be a tank that the other fills.
    """
    network, parent = conditions.problem.network, tree.parent.tolist()
    depth, root, cost = [0] * len(parent), list(range(len(parent))), [0.0] * len(parent)
    for node in tree.order[::-1].tolist():
        depth[node], root[node] = depth[parent[node]] + 1, root[parent[node]]
    joined = set[frozenset[int]]()
    for link in sorted(chords, key=lambda n: -conditions.elevation[[*network.link_ends[n]]].min()):
        first, second = network.link_ends[link]
        price = conditions.terms.boundary_valve_price if link < len(network.pipes) else np.inf
        roots = frozenset((root[first], root[second]))
        if len(roots) == 2 and roots not in joined and not parts_sources:
            joined.add(roots)
            price = np.inf
        while first != second and max(parent[first], parent[second]) != NO_LINK:
            first, second = (first, second) if depth[first] >= depth[second] else (second, first)
            cost[first] += price
            first = parent[first]
    return cost


def _with_heads(
    conditions: ZoningConditions, feeds: list[Feed], zones: dict[int, int], wanted: Floats
) -> FedNetwork:
    added = (0, sum(feed.meets is not None for feed in feeds))
    best, top = np.pad(conditions.source_head, added), np.pad(conditions.source_level, added)
    wanted, shortfall = np.pad(wanted, added), 0.0
    for source, zone in zones.items():
        top[source] = max(conditions.source_level[s] for s in zones if zones[s] == zone)
        wanted[source] = best[source]
    for n, feed in enumerate(feeds):
        head, level, link = best[feed.parent], top[feed.parent], feed.link
        if reach := feed.reach:
            along = head - reach.loss[widest_choice(reach)] * reach.point
            shortfall += max(float((reach.clearing_head - along).max()), 0.0)
            reach = replace(reach, clearing_head=np.minimum(reach.clearing_head, along))
            feeds[n], head = replace(feed, reach=reach), along[-1]
            if feed.meets is not None:
                wanted[feed.node] = min(reach.level[-1], head)
        else:
            head = min(head - conditions.drop[link], conditions.outlet_head[link])
            level = min(level + conditions.lift[link], conditions.outlet_head[link])
        best[feed.node], top[feed.node] = head, level
    shortfall += float(np.nansum((wanted - best).clip(0)))
    return FedNetwork(tuple(feeds), zones, np.minimum(wanted, best), best, top, shortfall)


def widest_choice(reach: Reach) -> int:
    """The choice that stands for the largest size: the strongest of those that lose little."""
    little = reach.loss <= 2 * reach.loss.min() + 0.01
    strongest = little & (reach.strength == reach.strength[little].max())
    return int(np.where(strongest, reach.loss, np.inf).argmin())
