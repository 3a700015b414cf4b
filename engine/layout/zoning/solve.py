"""The least-cost sizes and pressure zones of a tree of mains."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Flags, Floats, Ints
from ..levels import static_levels
from ..main_tree import NO_STRETCH, MainTree, subtree_ends
from ..pipe_options import PipeOptions
from ..supply_area import SupplyArea
from .fronts import (
    BREAK_TANK,
    NEGLIGIBLE_LOSS_M,
    NO_DEVICE,
    NO_LINK,
    ZoningFronts,
    ZoningProblem,
    build_fronts,
    choose,
)
from .links import MainLinks, main_links

BREAK_TANK_DEPTH_M = 1.0  # of its water, over the ground
_MOST_STATES = 24_000_000  # of 16 bytes
_PENALTY_M = 3000.0  # of the cheapest pipe, for each metre over a limit
_LEAST_BANDS = 4


@dataclass(frozen=True)
class Resolution:
    """How finely heads and static levels are told apart."""

    bands: int
    level_spacing: float
    most_levels: int


ROUGH, MEDIUM, FINE = Resolution(40, 3.0, 48), Resolution(80, 1.0, 120), Resolution(250, 0.5, 200)


@dataclass(frozen=True, eq=False)
class ZonedTree:
    """The sizes and zones of a tree. Arrays are by link, and levels and heads are in m.

    A device stands at a link's start. One that `is_shared` stands just before that junction, and
    serves every link that leaves it.
    """

    links: MainLinks
    cost: float  # of mains, devices, reducers and service lines, with any penalty
    choice: Ints
    device: Ints
    shared_device: Ints
    shared_level: Floats
    level: Floats  # at rest
    start_head: Floats  # at peak, after any device

    @property
    def tree(self) -> MainTree:
        return self.links.tree

    @cached_property
    def point_heads(self) -> Floats:
        """The head at each checkpoint."""
        return self.links.point_heads(self.choice, self.start_head)

    @property
    def upsizing_cost(self) -> float:
        """What the chosen sizes cost over the cheapest."""
        cost = self.links.cost
        return float(cost[np.arange(len(cost)), self.choice].sum() - cost.min(axis=1).sum())

    @property
    def link_costs(self) -> Floats:
        """By link: its pipe and its device, with its share of one at its junction."""
        terms, node = self.links.options.terms, self.tree.start[self.links.first]
        price = np.array([0.0, terms.valve_price or 0.0, terms.break_tank_price or 0.0])
        devices = price[self.device] + price[self.shared_device] / np.bincount(node)[node]
        return np.asarray(self.links.cost[np.arange(len(node)), self.choice] + devices)

    @cached_property
    def static_pressures(self) -> Floats:
        """At the connection of each served customer."""
        link = self.links.link[self.tree.stretch[self.tree.served]]
        return np.asarray(self.level[link] - self.tree.connection_level)

    @property
    def needs_reducer(self) -> Flags:
        """Flags the served customers whose static pressure is over the limit."""
        return np.asarray(self.static_pressures > self.links.options.terms.static_limit + 1e-9)

    @property
    def connection_costs(self) -> Floats:
        """For each served customer: its service line and any reducer."""
        terms, lengths = self.links.options.terms, self.tree.service[self.tree.served]
        return np.asarray(
            terms.service_price * lengths + (terms.house_reducer_price or 0.0) * self.needs_reducer
        )

    @cached_property
    def zone(self) -> Ints:
        """By stretch: the first stretch of the first link that its source or device feeds."""
        tree, links = self.tree, self.links
        zone, first_at = list(range(len(tree.edge))), dict[int, int]()
        own = set(links.first[self.device != NO_DEVICE].tolist())
        shared = set(links.first[self.shared_device != NO_DEVICE].tolist())
        for n, (parent, node) in enumerate(
            zip(tree.parent.tolist(), tree.start.tolist(), strict=True)
        ):
            if n not in own:
                is_new = parent == NO_STRETCH or n in shared
                zone[n] = first_at.setdefault(node, n) if is_new else zone[parent]
        return np.array(zone, dtype=np.int64)


def serving_design(
    tree: MainTree, options: PipeOptions, area: SupplyArea, resolution: Resolution
) -> ZonedTree | None:
    """Size a tree without the customers whom even the largest sizes cannot serve. None: all."""
    while len(tree.served):
        links = main_links(tree, options, area.allowance)
        points, offered = links.points, np.where(np.isfinite(links.cost), links.loss, np.inf)
        start = _top_heads(links, NEGLIGIBLE_LOSS_M) - NEGLIGIBLE_LOSS_M
        shortfall = points.needed_head - links.point_heads(offered.argmin(axis=1), start)
        # Ground that is too high cuts off everyone beyond it.
        ridges = np.zeros(len(tree.edge))
        np.maximum.at(ridges, points.stretch, np.where(points.customer < 0, shortfall, 0.0))
        own = np.flatnonzero(points.customer >= 0)
        shortfall = np.maximum(
            shortfall[own], tree.upstream_sum(ridges)[points.stretch[own]] - 1e-9
        )
        if not (shortfall > 0).any():
            return zone_and_size(links, resolution)
        # The worst go first, as their flow may be what the others lack the head for.
        is_worst = shortfall >= shortfall.max() / 2
        worst = points.customer[own][is_worst]
        # Behind one narrow trunk all are short alike, so no more than half go at a time.
        order = (-shortfall[is_worst] * tree.customers.load[worst]).argsort(kind="stable")
        tree = tree.without(worst[order[: (len(own) + 1) // 2]])
    return None


def zone_and_size(
    links: MainLinks, resolution: Resolution, fixed: ZonedTree | None = None
) -> ZonedTree | None:
    """Choose sizes and devices together. None if some head cannot be had with any of them.

    With `fixed`, a design of the same links, devices may have only its places and levels.
    """
    tree, terms = links.tree, links.options.terms
    order = _Order(links)
    sources, lowest = tree.graph.place.sources, float(links.points.ground.min())
    if fixed is None:
        levels = static_levels(
            sources, links.options, lowest, resolution.level_spacing, resolution.most_levels
        )
    else:
        levels = np.unique(
            [*fixed.level, *fixed.shared_level, *(each.top_head for each in sources)]
        )
    bands = resolution.bands
    while True:
        problem = _problem(links, order, levels, bands, fixed)
        fronts = _empty_fronts(problem)
        if build_fronts(problem, fronts):
            break
        if bands <= _LEAST_BANDS:
            raise MemoryError
        bands //= 2
    cost = choose(problem, fronts)
    if cost == np.inf:
        return None
    own, before = order.position, problem.parent[order.position]
    level = np.where(fronts.device == BREAK_TANK, problem.tank_level, levels[fronts.level])
    for n in np.flatnonzero((fronts.device == NO_DEVICE) & (problem.parent != NO_LINK)).tolist():
        level[n] = level[problem.parent[n]]
    return ZonedTree(
        links,
        cost + terms.service_price * float(tree.service[tree.served].sum()),
        fronts.choice[own],
        fronts.device[own],
        np.where(order.link[before] == NO_LINK, fronts.device[before], NO_DEVICE),
        level[before],
        level[own],
        fronts.head[own] + problem.loss[own, fronts.choice[own]],
    )


class _Order:
    """The links in depth-first order, with a link of no length before each source and junction.

    That is where a device can serve all the links that leave the junction.
    """

    def __init__(self, links: MainLinks) -> None:
        tree, first = links.tree, links.first
        node = tree.start[first]
        self.is_root = tree.parent[first] == NO_STRETCH
        self.is_branch = np.bincount(node)[node] > 1
        leads = np.zeros(len(first), dtype=bool)
        leads[np.unique(node, return_index=True)[1]] = True
        leads &= self.is_root | self.is_branch
        self.position = np.arange(len(first)) + leads.cumsum()
        count = int(self.position[-1]) + 1
        self.link = np.full(count, NO_LINK)
        self.link[self.position] = np.arange(len(first))
        self.led = np.flatnonzero(leads)
        self.added = self.position[leads] - 1
        upstream = np.where(self.is_root, NO_LINK, self.position[links.link[tree.parent[first]]])
        added_at = np.full(node.max() + 1, NO_LINK)
        added_at[node[leads]] = self.added
        self.parent = np.full(count, NO_LINK)
        self.parent[self.added] = upstream[leads]
        self.parent[self.position] = np.where(added_at[node] == NO_LINK, upstream, added_at[node])
        self.subtree_end = subtree_ends(self.parent)

    def spread(self, values: np.ndarray, at_added: ArrayLike) -> np.ndarray:
        """Values by link in this order, with `at_added` for the links of no length."""
        spread = np.empty((len(self.link), *values.shape[1:]), dtype=values.dtype)
        spread[self.position], spread[self.added] = values, at_added
        return spread

    def shared(self, values: np.ndarray) -> np.ndarray:
        """The same, where a link of no length has the value of the first link after it."""
        return self.spread(values, values[self.led])


def _problem(
    links: MainLinks, order: _Order, levels: Floats, bands: int, fixed: ZonedTree | None
) -> ZoningProblem:
    tree, terms, points = links.tree, links.options.terms, links.points
    penalty = _PENALTY_M * max(float(links.options.price.min()), 1e-3)
    of_served = links.link[tree.stretch[tree.served]]
    first_over = levels.searchsorted(tree.connection_level + terms.static_limit, "right")
    over = np.zeros((len(links.first), len(levels) + 1))
    np.add.at(over, (of_served, first_over), 1.0)
    reducer = penalty if terms.house_reducer_price is None else terms.house_reducer_price
    tops = np.zeros(tree.graph.node_count)
    tops[tree.graph.source_nodes] = [source.top_head for source in tree.graph.place.sources]
    takes_device: Flags = order.shared(~order.is_root)
    if fixed is not None:
        takes_device = order.spread(fixed.device, fixed.shared_device[order.led]) != NO_DEVICE
    ground = order.shared(points.ground[points.stretch.searchsorted(links.first)])
    only_choice = np.where(np.arange(links.cost.shape[1]) == 0, 0.0, np.inf)
    return ZoningProblem(
        parent=order.parent,
        subtree_end=order.subtree_end,
        cost=order.spread(links.cost, only_choice),
        loss=order.spread(links.loss, 0.0),
        needed_head=order.spread(links.needed_head, -1e9),
        highest_level=order.spread(links.highest_level, np.inf),
        overload=order.spread(links.overload, 0.0),
        penalty=penalty,
        levels=levels,
        level_cost=order.spread(reducer * over[:, :-1].cumsum(axis=1), 0.0),
        top_head=order.shared(_top_heads(links)),
        ground=ground,
        tank_level=ground.round(2) + BREAK_TANK_DEPTH_M,
        takes_valve=takes_device & (terms.valve_price is not None),
        takes_tank=takes_device
        & order.spread(~order.is_branch, True)
        & (terms.break_tank_price is not None),
        valve_price=np.inf if terms.valve_price is None else float(terms.valve_price),
        tank_price=np.inf if terms.break_tank_price is None else float(terms.break_tank_price),
        root_level=order.shared(levels.searchsorted(tops[tree.start[links.first]])).astype(
            np.int64
        ),
        bands=bands,
    )


def _top_heads(links: MainLinks, least_loss: float = 0.0) -> Floats:
    """The head at each link's start with the largest sizes."""
    tree = links.tree
    loss = np.zeros(len(tree.edge))
    loss[links.first] = (
        np.where(np.isfinite(links.cost), links.loss, np.inf).min(axis=1).clip(least_loss)
    )
    return np.asarray((tree.source_head - tree.upstream_sum(loss) + loss)[links.first])


def _empty_fronts(problem: ZoningProblem) -> ZoningFronts:
    count, levels, width = len(problem.parent), len(problem.levels), 4 * (problem.bands + 2)
    # Memory that is never written is never taken.
    rows = min((count + 2) * levels * width, _MOST_STATES)
    stack = 5 * width + min(rows, _MOST_STATES // 4)
    return ZoningFronts(
        states=np.empty((stack + rows, 2)),
        width=width,
        stack_end=stack,
        at_end=np.zeros((count, levels, 2), dtype=np.int32),
        at_start=np.zeros((count, levels, 2), dtype=np.int32),
        least_cost=np.zeros(count),
        choice_cost=np.zeros(problem.cost.shape[1]),
        choice=np.zeros(count, dtype=np.int64),
        device=np.zeros(count, dtype=np.int64),
        level=np.zeros(count, dtype=np.int64),
        head=np.zeros(count),
    )
