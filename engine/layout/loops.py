"""Closing the loops that spare the most customers an outage, within a budget."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..hydraulics.headloss import area as cross_section
from ..hydraulics.pressure_breaks import with_pressure_breaks
from ..hydraulics.simulation import simulating
from ..model.arrays import Flags, Floats, Ints
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.rules import Loading
from ..model.text import tr
from .laid_network import laid_network
from .main_tree import NO_STRETCH
from .pieces import Piece
from .supply_area import GROUND_MARGIN_M, SupplyArea
from .zoning.fronts import BREAK_TANK
from .zoning.links import KEEP, main_links
from .zoning.solve import FINE, ZonedTree, zone_and_size

_BACKFEED_VELOCITY = 1.5  # m/s, that the narrowest pipe of a loop can carry while a repair lasts
_FLOW_MARGIN = 1.2
_SETTLING_ROUNDS, _BUDGET_ROUNDS = 6, 6
_NEGLIGIBLE_FLOW = 2e-6  # m³/s
_LEAST_PRESSURE_M = 1.0


@dataclass(frozen=True, eq=False)
class Loop:
    """New pieces between the ends of two stretches, or of a stretch and a source (NO_STRETCH)."""

    pieces: tuple[Piece, ...]
    ends: tuple[int, int]
    stretches: Ints  # of the tree, on the way round
    cost: float
    capacity: float  # the load that it can feed backwards


@dataclass(frozen=True, eq=False)
class LoopedLayout:
    """A tree that is sized for its loops, with what they add and save.

    An outage is the mean share of the load that one break, anywhere along the mains, cuts off.
    """

    design: ZonedTree
    loops: Sequence[Loop]
    added_cost: float
    outage_before: float
    outage_after: float

    @property
    def pieces(self) -> list[Piece]:
        return [piece for loop in self.loops for piece in loop.pieces]


def close_loops(
    design: ZonedTree, area: SupplyArea, budget: float, progress: Progress
) -> LoopedLayout:
    """Choose loops greedily by outage saved for their cost, and enlarge the pipes that they burden.

    The larger pipes count against the budget too. The loops of given mains are allowed for.
    """
    base = _sized_for(design, area, (), progress) or design
    candidates = list(_Candidates(base, area).loops()) if budget > 0 else []
    allowed, best = budget, _summed_up(base, base, ())
    for done in range(_BUDGET_ROUNDS):
        progress.update(done / _BUDGET_ROUNDS, tr("Closing loops"))
        loops = _greedy(base, candidates, allowed)
        if not loops or [*loops] == [*best.loops]:
            break
        spent = sum(loop.cost for loop in loops)
        if (sized := _sized_for(base, area, loops, progress)) is None:
            allowed = spent / 2
            continue
        trial = _summed_up(base, sized, loops)
        if trial.added_cost <= budget and trial.outage_after < best.outage_after:
            best = trial
        if (
            0.93 * budget <= trial.added_cost <= budget
            or len(loops) == len(candidates)
            and best is trial
        ):
            break
        allowed = min(0.98 * spent * budget / trial.added_cost, budget)
    return best


def _load_cut_off(design: ZonedTree) -> Floats:
    """By stretch: the load that a break cuts off, on average along it."""
    tree = design.tree
    own = tree.by_stretch(tree.customers.load[tree.served])
    return np.asarray(tree.downstream_sum(own) - own / 2)


def _summed_up(base: ZonedTree, sized: ZonedTree, loops: Sequence[Loop]) -> LoopedLayout:
    tree, cut_off = base.tree, _load_cut_off(base)
    total, rescued = tree.customers.load[tree.served].sum() or 1.0, np.zeros(len(cut_off))
    for loop in loops:
        rescued[loop.stretches] = np.maximum(rescued[loop.stretches], loop.capacity)
    before, after = (
        float(tree.length @ lost / tree.length.sum() / total)
        for lost in (cut_off, (cut_off - rescued).clip(0))
    )
    added = sized.cost - base.cost + sum(loop.cost for loop in loops)
    return LoopedLayout(sized, loops, added, before, after)


def _greedy(design: ZonedTree, candidates: Sequence[Loop], budget: float) -> list[Loop]:
    """Take the best loop for its cost in turn, as each lowers the worth of its neighbours."""
    length, cut_off = design.tree.length, _load_cut_off(design)
    rescued = np.zeros(len(length))

    def worth(loop: Loop) -> float:
        own = loop.stretches
        gained = (np.minimum(cut_off[own], loop.capacity) - rescued[own]).clip(0)
        return float(length[own] @ gained / max(loop.cost, 1e-9))

    waiting = sorted((-worth(loop), n) for n, loop in enumerate(candidates))
    chosen, used = list[Loop](), set[int]()
    while waiting:
        _, n = heapq.heappop(waiting)
        loop = candidates[n]
        edges, now = {piece.edge for piece in loop.pieces}, worth(loop)
        if loop.cost > budget or now <= 0 or edges & used:
            continue
        if waiting and now < -waiting[0][0]:
            heapq.heappush(waiting, (-now, n))
            continue
        chosen.append(loop)
        budget, used = budget - loop.cost, used | edges
        rescued[loop.stretches] = np.maximum(rescued[loop.stretches], loop.capacity)
    return chosen


class _Candidates:
    """Each gap between two mains, with the shortest unbuilt ways to it (Mehlhorn 1988)."""

    def __init__(self, design: ZonedTree, area: SupplyArea) -> None:
        self._design, self._tree = design, design.tree
        tree, graph = design.tree, design.tree.graph
        self._graph, self._options = graph, design.links.options
        self._feed = dict.fromkeys(tree.start[tree.parent == NO_STRETCH].tolist(), NO_STRETCH)
        self._stub: dict[tuple[int, int], int] = {}
        for n, (edge, start, end) in enumerate(
            zip(*(a.tolist() for a in (tree.edge, tree.start, tree.end)), strict=True)
        ):
            if end < graph.node_count:
                self._feed[end] = n
            else:
                self._stub[edge, start] = n
        self._unbuilt = graph.length - np.bincount(tree.edge, tree.length, len(graph.start))
        self._is_free = area.is_passable & ~graph.is_forced & (self._unbuilt > 1e-3)
        self._has_device = _device_flags(design)
        ends = design.links.points.stretch.searchsorted(np.arange(len(tree.edge)), "right") - 1
        self._end_head = design.point_heads[ends]

    def loops(self) -> Iterator[Loop]:
        graph = self._graph
        weight = np.where(self._is_free, self._unbuilt * graph.of_ways("price_factor"), np.inf)
        distance, towards = graph.shortest_paths(weight, np.array(list(self._feed)))
        is_gap = self._is_free & np.isfinite(distance[graph.start] + distance[graph.end])
        for edge in np.setdiff1d(np.flatnonzero(is_gap), towards).tolist():
            sides = []
            for node in (int(graph.start[edge]), int(graph.end[edge])):
                side = []
                while node not in self._feed:
                    way = int(towards[node])
                    side.append((way, node, node := int(graph.start[way] + graph.end[way] - node)))
                sides.append(side)
            middle = (edge, int(graph.start[edge]), int(graph.end[edge]))
            path = [*((e, b, a) for e, a, b in reversed(sides[0])), middle, *sides[1]]
            if len({step[0] for step in path}) == len(path) and (loop := self._loop(path)):
                yield loop

    def _loop(self, path: list[tuple[int, int, int]]) -> Loop | None:
        """The loop along edges, each with the node that it is entered and left by."""
        tree, graph, options = self._tree, self._graph, self._options
        stubs = self._stub.get((path[0][0], path[0][1])), self._stub.get((path[-1][0], path[-1][2]))
        ends = [
            self._feed[node] if stub is None else stub
            for stub, node in zip(stubs, (path[0][1], path[-1][2]), strict=True)
        ]
        stretches, fork = _way_round(tree.parent, tree.depth, *ends)
        if (
            not len(stretches)
            or self._has_device[stretches].any()
            or len(set(self._design.zone[stretches])) > 1
        ):
            return None
        sources = {
            node
            for end, node in zip(ends, (path[0][1], path[-1][2]), strict=True)
            if end == NO_STRETCH
        }
        if (
            fork == NO_STRETCH
            and len(
                sources | set(tree.start[stretches[tree.parent[stretches] == NO_STRETCH]].tolist())
            )
            > 1
        ):
            return None
        edges, link = [step[0] for step in path], self._design.links.link[stretches]
        least_head = self._end_head[[end for end in ends if end != NO_STRETCH]].min()
        if graph.step_levels[1][edges].max() + _LEAST_PRESSURE_M > least_head:
            return None
        choice = self._design.choice[link]
        bores = np.where(
            choice == KEEP, self._design.links.old.inner[link], options.inner[choice - 1]
        )
        lowest = graph.step_levels[0][edges].min() - options.terms.rules.cover - GROUND_MARGIN_M
        fits = (options.pressure_class >= self._design.level[link[0]] - lowest) & (
            options.inner >= 0.9 * bores.min()
        )
        if not fits.any():
            return None
        size, zone, pieces = int(fits.argmax()), int(self._design.zone[stretches[0]]), []
        for edge, start, end in path:
            at = [0.0, float(graph.length[edge])][:: 1 if start == graph.start[edge] else -1]
            pieces.append(
                Piece(edge, at[0], at[1], start, end, options.sizes[size], zone, closes_loop=True)
            )
        if stubs[0] is not None:
            pieces[0] = replace(
                pieces[0], from_m=float(tree.to_m[stubs[0]]), start=int(tree.end[stubs[0]])
            )
        if stubs[1] is not None:
            pieces[-1] = replace(
                pieces[-1], to_m=float(tree.to_m[stubs[1]]), end=int(tree.end[stubs[1]])
            )
        ways = [graph.ways[edge] for edge in edges]
        cost = sum(
            p.length * (options.price[size] * w.price_factor + w.extra_price)
            for p, w in zip(pieces, ways, strict=True)
        )
        load = tree.customers.load[tree.served].sum()
        per_flow = load / max(float(options.terms.design_flow(np.array([load]))[0]), 1e-12)
        capacity = float(
            _BACKFEED_VELOCITY * cross_section(min(bores.min(), options.inner[size])) * per_flow
        )
        return Loop(tuple(pieces), (ends[0], ends[1]), stretches, float(cost), capacity)


def _way_round(parent: Ints, depth: Ints, first: int, second: int) -> tuple[Ints, int]:
    """The stretches between the ends of two, and the one that feeds them all."""
    stretches = []
    while first != second:
        if first == NO_STRETCH or (second != NO_STRETCH and depth[second] > depth[first]):
            first, second = second, first
        stretches.append(first)
        first = int(parent[first])
    return np.array(stretches, dtype=np.int64), first


def _device_flags(design: ZonedTree) -> Flags:
    """Flag the stretches with a valve or a tank at either end, which a loop would pass by."""
    tree, first = design.tree, design.links.first
    flags = np.zeros(len(tree.edge), dtype=bool)
    flags[first[design.device > 0]] = True
    flags[tree.parent[first[(design.shared_device > 0) | (design.device == BREAK_TANK)]]] = True
    return flags


def _sized_for(
    design: ZonedTree, area: SupplyArea, loops: Sequence[Loop], progress: Progress
) -> ZonedTree | None:
    """Size the tree as if each loop drew its flow from its higher end, until that flow holds.

    The lower end gets no credit, so the real heads are no less than those that were planned.
    """
    tree, options = design.tree, design.links.options
    feed = dict(zip(tree.end.tolist(), range(len(tree.end)), strict=True))
    given = [
        (n, feed.get(int(tree.closes_at[n]), NO_STRETCH))
        for n in np.flatnonzero(tree.closes_at >= 0).tolist()
    ]
    ends = np.array([*given, *(loop.ends for loop in loops)], dtype=np.int64).reshape(-1, 2)
    forks = [_way_round(tree.parent, tree.depth, *pair)[1] for pair in ends.tolist()]
    edges = [*(int(tree.edge[n]) for n, _ in given), *(loop.pieces[0].edge for loop in loops)]
    assumed, sized = np.zeros((len(ends), 2)), design
    for _ in range(_SETTLING_ROUNDS if len(ends) else 0):
        progress.check()
        flow = _loop_flows(sized, loops, edges)
        drawn = np.column_stack([flow, -flow]).clip(0)
        if (drawn <= assumed + _NEGLIGIBLE_FLOW).all():
            return sized
        assumed = np.maximum(assumed, _FLOW_MARGIN * drawn)
        # The last position takes what belongs to a source.
        extra = np.zeros(len(tree.edge) + 1)
        np.add.at(extra, ends, assumed)
        np.add.at(extra, forks, -assumed.sum(axis=1))
        links = main_links(tree, options, area.allowance, extra[:-1])
        if (found := zone_and_size(links, FINE, design)) is None:
            return None
        sized = found
    return sized


def _loop_flows(design: ZonedTree, loops: Sequence[Loop], edges: Sequence[int]) -> Floats:
    """Solve the peak in EPANET, and return the flow in the piece that closes each edge's loop."""
    laid = laid_network(design, [p for loop in loops for p in loop.pieces], is_joined=False)
    terms, load = design.links.options.terms, sum(node.demand for node in laid.network.nodes)
    scale = float(terms.design_flow(np.array([load]))[0]) / (load or 1.0)
    nodes = tuple(
        replace(node, demand=node.demand * scale + drawn)
        for node, drawn in zip(laid.network.nodes, laid.offtake_flows.tolist(), strict=True)
    )
    network = with_pressure_breaks(replace(laid.network, nodes=nodes))
    with simulating(Problem(network, terms.catalogue), laid.design) as simulation:
        flow = simulation.as_drawn(simulation.solve(Loading())).flow
    by_edge = {
        chain[0].edge: flow[n] for n, chain in enumerate(laid.pieces) if chain[0].closes_loop
    }
    return np.array([by_edge.get(edge, 0.0) for edge in edges])
