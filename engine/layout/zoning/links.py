"""A tree of mains as links of one size each, with what every choice of size costs and loses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics.headloss import flow_exponent, minor_resistance, unit_loss
from ...model.arrays import Flags, Floats, Ints
from ...model.network import Action
from ...network.topology.linework import concatenated_ranges
from ..main_tree import NO_STRETCH, MainTree
from ..pipe_options import PipeOptions
from ..streets.noding import chainage
from ..supply_area import GROUND_MARGIN_M, needed_heads

KEEP = 0  # the choice that lays no new pipe. Choice n is size n - 1.
_LONGEST_LINK_M, _GREATEST_FALL_M = 300.0, 10.0  # after which size and zone may change
_MARGIN_M = 0.01


@dataclass(frozen=True, eq=False)
class Checkpoints:
    """The ground and the connections along the mains, in order of stretch and then of distance."""

    stretch: Ints
    offset: Floats  # from the stretch's start
    ground: Floats
    needed_head: Floats
    customer: Ints  # -1 for a point of the ground
    flow: Floats  # at peak, from the point before
    run: Floats  # the distance from the point before


@dataclass(frozen=True, eq=False)
class MainLinks:
    """Chains of stretches between the places where a size or a zone may change.

    The matrices are links × choices, in SI units.
    """

    tree: MainTree
    options: PipeOptions
    points: Checkpoints
    first: Ints  # by link: its first stretch
    link: Ints  # by stretch
    cost: Floats
    loss: Floats
    needed_head: Floats
    highest_level: Floats
    overload: Floats
    old: ExistingPipes

    def point_heads(self, choice: Ints, start_head: Floats) -> Floats:
        """The head at each checkpoint, from each link's choice and the head at its start."""
        link = self.link[self.points.stretch]
        flow = self.points.flow + self.options.terms.fire_flow
        size = np.maximum(choice[link] - 1, 0)
        options = self.options
        new = unit_loss(options.terms.friction, options.inner[size], options.roughness[size], flow)
        old = self.old.unit_losses(link, flow)
        slope = np.where(choice[link] == KEEP, old, self.old.beside(link, old, new))
        lost = (slope * self.points.run).cumsum()
        return np.asarray(start_head[link] - lost + lost[link.searchsorted(link)])


class ExistingPipes:
    """The existing pipe of each link, as arrays. Its bore is 0 where there is none."""

    def __init__(self, tree: MainTree, first: Ints, options: PipeOptions) -> None:
        self._friction = friction = options.terms.friction
        self.inner, self.roughness = np.zeros(len(first)), np.ones(len(first))
        self.pressure_class = np.full(len(first), np.inf)
        self.stays, self.is_fixed = np.zeros((2, len(first)), dtype=bool)
        for link in np.flatnonzero(tree.graph.is_existing[tree.edge[first]]).tolist():
            if main := tree.graph.ways[tree.edge[first[link]]].existing:
                self.inner[link] = main.inner
                self.roughness[link] = main.roughness or friction.default_roughness
                self.pressure_class[link] = main.pressure_class or np.inf
                self.stays[link] = main.action is not Action.REPLACE
                self.is_fixed[link] = main.action is Action.KEEP

    def unit_losses(self, link: Ints, flow: Floats) -> Floats:
        """The loss in m/m of the existing pipe alone, or 0 without one."""
        losses, own = np.zeros(len(link)), np.flatnonzero(self.inner[link])
        bore, roughness = self.inner[link[own]], self.roughness[link[own]]
        losses[own] = unit_loss(self._friction, bore, roughness, flow[own])
        return losses

    def new_share(self, link: Ints, old: Floats, new: Floats) -> Floats:
        """The share of the flow that a new pipe takes, from each one's loss with all of it."""
        share, own = np.ones(len(link)), np.flatnonzero(self.stays[link] & (old > 0))
        share[own] = 1 / (1 + (new[own] / old[own]) ** (1 / flow_exponent(self._friction)))
        return share

    def beside(self, link: Ints, old: Floats, new: Floats) -> Floats:
        """The loss with a new pipe, which shares the flow with any old one that stays."""
        if not self.stays.any():
            return new
        return np.asarray(new * self.new_share(link, old, new) ** flow_exponent(self._friction))


def main_links(
    tree: MainTree, options: PipeOptions, allowance: float, extra_flow: Floats | None = None
) -> MainLinks:
    """Price every choice. `extra_flow` is drawn at the end of each stretch, as by a loop."""
    terms, graph = options.terms, tree.graph
    points = _checkpoints(tree, options, allowance, extra_flow)
    starts_link = _starts_link(tree, points)
    first, link = np.flatnonzero(starts_link), starts_link.cumsum() - 1
    old, of_point = ExistingPipes(tree, first, options), link[points.stretch]
    first_point = np.flatnonzero(np.diff(of_point, prepend=-1))
    flows, flow_number = np.unique(points.flow + terms.fire_flow, return_inverse=True)
    table, old_loss = options.unit_losses(flows), old.unit_losses(of_point, flows[flow_number])
    peak = np.maximum.reduceat(points.flow, first_point)
    local = (
        minor_resistance(options.inner, terms.minor_loss) * (peak[:, None] + terms.fire_flow) ** 2
    )
    local = np.column_stack([np.zeros(len(first)), local])
    loss, needed = np.zeros((2, *local.shape))
    share = np.ones((len(first), len(options.sizes)))
    for choice in range(local.shape[1]):
        slope = old_loss
        if choice != KEEP:
            new, own = table[flow_number, choice - 1], (first_point + 1).clip(0, len(of_point) - 1)
            slope = old.beside(of_point, old_loss, new)
            share[:, choice - 1] = old.new_share(of_point[own], old_loss[own], new[own])
        lost = (slope * points.run).cumsum()
        loss[:, choice] = np.add.reduceat(slope * points.run, first_point)
        needed[:, choice] = np.maximum.reduceat(points.needed_head + lost, first_point)
        needed[:, choice] -= lost[first_point]

    factor, extra = (
        graph.of_ways("price_factor")[tree.edge],
        graph.of_ways("extra_price")[tree.edge],
    )
    cost = np.add.reduceat(tree.length * factor, first)[:, None] * options.price
    cost += np.add.reduceat(tree.length * extra, first)[:, None]
    cost[old.is_fixed] = np.inf
    carried = peak[:, None] * share
    old_class = old.pressure_class - terms.rules.surge_allowance
    classes = options.pressure_class - options.surge_per_flow * carried
    classes = np.minimum(classes, np.where(old.stays, old_class, np.inf)[:, None])
    lowest = np.minimum.reduceat(points.ground, first_point) - terms.rules.cover - GROUND_MARGIN_M
    return MainLinks(
        tree,
        options,
        points,
        first,
        link,
        np.column_stack([np.where(old.inner > 0, 0.0, np.inf), cost]),
        loss + local,
        needed + local,
        np.column_stack([old_class, classes]) + lowest[:, None],
        np.column_stack([np.zeros(len(first)), options.overload(carried)]),
        old,
    )


def _checkpoints(
    tree: MainTree, options: PipeOptions, allowance: float, extra_flow: Floats | None
) -> Checkpoints:
    graph, terms, stretches = tree.graph, options.terms, np.arange(len(tree.edge))
    known = chainage(graph.linework, graph.ground.line, graph.ground.along)
    low, high = (
        known.searchsorted(chainage(graph.linework, tree.edge, at))
        for at in np.sort([tree.from_m, tree.to_m], axis=0)
    )
    on_ground = np.repeat(stretches, high - low)
    inner = low[on_ground] + concatenated_ranges(high - low)
    at_ends = [graph.levels_at(tree.edge, at) for at in (tree.from_m, tree.to_m)]
    ground = np.concatenate([*at_ends, graph.ground.level[inner]])
    served = tree.customers.where(tree.served)
    stretch = np.concatenate([stretches, stretches, on_ground, tree.stretch[tree.served]])
    inner_offset = np.abs(graph.ground.along[inner] - tree.from_m[on_ground])
    offset = np.concatenate([np.zeros(len(stretches)), tree.length, inner_offset, tree.offset])
    order = np.lexsort((offset, stretch))
    stretch, offset = stretch[order], offset[order]
    load = np.append(np.zeros(len(ground)), served.load)[order]
    # Depth-first order puts all that a point feeds after it, up to the end of its subtree.
    before = np.append(0.0, load.cumsum())
    beyond = before[stretch.searchsorted(tree.subtree_end)][stretch] - before[:-1]
    flow = terms.design_flow(beyond.round(12).clip(0))
    if extra_flow is not None:
        flow = flow + tree.downstream_sum(extra_flow)[stretch]
    at_ground = ground - allowance
    for n in np.flatnonzero(np.isin(tree.end, list(tree.offtakes))).tolist():
        offtake = tree.offtakes[int(tree.end[n])]
        flow = flow + offtake.flow * ((stretch <= n) & (tree.subtree_end[stretch] > n))
        at_ground[len(stretches) + n] = at_ends[1][n] + offtake.pressure + _MARGIN_M
    needed = needed_heads(served, terms, tree.connection_level)
    needed = np.maximum(needed, tree.connection_level + terms.fire_pressure) + _MARGIN_M
    return Checkpoints(
        stretch,
        offset,
        np.append(ground, tree.connection_level)[order],
        np.append(at_ground, needed)[order],
        np.append(np.full(len(ground), -1), tree.served)[order],
        flow,
        np.where(np.diff(stretch, prepend=-1) == 0, np.diff(offset, prepend=0.0), 0.0),
    )


def _starts_link(tree: MainTree, points: Checkpoints) -> Flags:
    """Flag the stretches after a source, a junction, a change of existing main, or a long run."""
    graph, parent = tree.graph, tree.parent
    branches = np.bincount(parent[parent != NO_STRETCH], minlength=len(parent))
    main = np.where(graph.is_existing[tree.edge], graph.way[tree.edge], -1)
    starts = (parent == NO_STRETCH) | (branches[parent] > 1) | (main != main[parent])
    starts |= np.isin(tree.start, tree.closes_at)
    level = points.ground[points.stretch.searchsorted(np.arange(len(parent)))]
    flags, run, origin = starts.tolist(), 0.0, 0.0
    for n, (length, at) in enumerate(zip(tree.length.tolist(), level.tolist(), strict=True)):
        if flags[n] or run >= _LONGEST_LINK_M or abs(at - origin) >= _GREATEST_FALL_M:
            flags[n], run, origin = True, 0.0, at
        run += length
    return np.array(flags, dtype=bool)
