"""A sized tree, with any loops, as a network of pipes that run from junction to junction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.best_design import BestDesign
from ..model.design import Design, PipeDesign, Segment
from ..model.network import Action, Network, Node, NodeKind, Pipe, Profile, Valve, ValveKind
from ..network.terrain.geodesy import ground_lengths
from .main_tree import NO_STRETCH
from .pieces import Piece, PiecePlan, joined_pieces, plan_pieces
from .place import Way
from .supply_area import needed_heads
from .zoning.fronts import BREAK_TANK, NO_DEVICE, VALVE
from .zoning.solve import BREAK_TANK_DEPTH_M, ZonedTree

METHOD = "layout"


@dataclass(frozen=True)
class Zone:
    """What one source, reducing valve or break tank feeds, with its static level in m."""

    name: str
    level: float
    feed: str  # the id of that source, valve or tank
    device: int


@dataclass(frozen=True, eq=False)
class LaidNetwork:
    """A layout as a network with its design. A customer that is not served has pipe -1."""

    network: Network
    design: Design
    pieces: Sequence[Sequence[Piece]]  # by pipe
    ways: Sequence[Way]  # by pipe: the one that it follows farthest
    zones: Sequence[Zone]
    zone_of_pipe: Ints
    zone_of_node: Ints
    pipe: Ints  # by customer
    share: Floats  # by customer: of its pipe's length
    node: Ints  # by customer: the nearer end of its pipe
    offtakes: Mapping[int, int]  # the position of each one's node, by its node of the graph
    offtake_flows: Floats  # by node, on top of its demand


def laid_network(
    design: ZonedTree,
    loops: Sequence[Piece] = (),
    node_at_customers: bool = False,
    is_joined: bool = True,
) -> LaidNetwork:
    """Make the network. A standpipe needs a node of its own, with `node_at_customers`.

    Unless `is_joined`, each piece is a pipe.
    """
    plan = plan_pieces(design, loops, node_at_customers)
    chains = joined_pieces(plan) if is_joined else [[piece] for piece in plan.pieces]
    return _Assembly(plan, chains).laid_network()


def offered(design: ZonedTree) -> BestDesign:
    """A tree as the best design so far, which is made into a network only if it is looked at."""

    def decode() -> list[tuple[Network, Design]]:
        laid = laid_network(design)
        return [(laid.network, laid.design)]

    return BestDesign(design.cost, decode, True, design.tree.graph.place.crs)


class _Assembly:
    """Names the nodes, pipes and valves, and gives the nodes their demands."""

    def __init__(self, plan: PiecePlan, chains: list[list[Piece]]) -> None:
        self._plan, self._chains = plan, chains
        self._tree, self._terms = plan.design.tree, plan.design.links.options.terms
        graph = self._graph = self._tree.graph
        self._sources = dict(zip(graph.source_nodes.tolist(), graph.place.sources, strict=True))
        self._taken = {source.id for source in graph.place.sources}
        self._at: dict[int, tuple[int, float]] = {}
        for chain in chains:
            self._at.setdefault(chain[0].start, (chain[0].edge, chain[0].from_m))
            self._at.setdefault(chain[-1].end, (chain[-1].edge, chain[-1].to_m))
        self._position = {node: n for n, node in enumerate(self._at)}
        names = {"J": self._names("J"), "BT": self._names("BT")}
        self._ids = {
            node: self._sources[node].id
            if node in self._sources
            else next(names["BT" if node in plan.tanks else "J"])
            for node in self._at
        }
        self._points = {node: tuple(graph.linework.at(*at)[:2]) for node, at in self._at.items()}
        edge, along = (np.array(column) for column in zip(*self._at.values(), strict=True))
        self._ground = dict(
            zip(self._at, graph.levels_at(edge, along).round(2).tolist(), strict=True)
        )

    def _names(self, prefix: str) -> Iterator[str]:
        return (name for n in count(1) if (name := f"{prefix}{n}") not in self._taken)

    def laid_network(self) -> LaidNetwork:
        tree, chains = self._tree, self._chains
        pipe, share = self._connections()
        ends = np.array([[self._position[c[0].start], self._position[c[-1].end]] for c in chains])
        served, is_source = tree.served, np.isin(list(self._at), list(self._sources))
        first, last = ends[pipe[served]].T
        # A source can bear no demand.
        to_last = np.where(is_source[first], 1.0, np.where(is_source[last], 0.0, share[served]))
        load = tree.customers.load[served]
        demand = np.bincount(
            np.append(first, last), np.append(load * (1 - to_last), load * to_last), len(self._at)
        )
        node = np.full(len(pipe), -1)
        node[served] = np.where(to_last < 0.5, first, last)
        pipes = self._pipes(pipe, share)
        valves = list(self._valves())
        zones = self._zones(valves)
        number = {zone: n for n, zone in enumerate(zones)}
        zone_of_pipe = np.array([number[chain[0].zone] for chain in chains])
        zone_of_node = np.zeros(len(self._at), dtype=np.int64)
        is_open = np.array([not chain[0].is_closed for chain in chains])
        for side in (0, 1):  # a break tank belongs to the zone that feeds it
            zone_of_node[ends[is_open, side]] = zone_of_pipe[is_open]
        nodes = tuple(map(self._node, self._at, demand.tolist()))
        designs = (
            PipeDesign(
                (Segment(c[0].size, p.length),) if c[0].size else (),
                p.action in (Action.KEEP, Action.PARALLEL) or not c[0].size,
            )
            for c, p in zip(chains, pipes, strict=True)
        )
        offtakes, drawn = {n: self._position[n] for n in tree.offtakes}, np.zeros(len(nodes))
        drawn[list(offtakes.values())] = [offtake.flow for offtake in tree.offtakes.values()]
        return LaidNetwork(
            Network(nodes, tuple(pipes), valves=tuple(valves), friction=self._terms.friction),
            Design(tuple(designs), METHOD),
            chains,
            [self._main_way(chain) for chain in chains],
            list(zones.values()),
            zone_of_pipe,
            zone_of_node,
            pipe,
            share,
            node,
            offtakes,
            drawn,
        )

    def _connections(self) -> tuple[Ints, Floats]:
        along = self._tree.along.tolist()
        pipe, share = [-1] * len(along), [0.0] * len(along)
        for n, chain in enumerate(self._chains):
            before, whole = 0.0, sum(piece.length for piece in chain)
            for piece in chain:
                sign = 1 if piece.to_m > piece.from_m else -1
                for customer in piece.customers:
                    offset = min(max(sign * (along[customer] - piece.from_m), 0.0), piece.length)
                    pipe[customer], share[customer] = n, (before + offset) / whole
                before += piece.length
        return np.array(pipe, dtype=np.int64), np.array(share).clip(0, 1)

    def _node(self, node: int, demand: float) -> Node:
        name, ground, (x, y) = self._ids[node], self._ground[node], self._points[node]
        if source := self._sources.get(node):
            is_tank = source.top_head > source.head
            return Node(
                name,
                NodeKind.TANK if is_tank else NodeKind.RESERVOIR,
                min(ground, source.head),
                head=source.head,
                point=(x, y),
                max_supply=source.max_supply,
                low_head=source.head if is_tank else None,
                top_head=source.top_head if is_tank else None,
            )
        if node in self._plan.tanks:
            water = ground + BREAK_TANK_DEPTH_M
            return Node(name, elevation=water, demand=demand, point=(x, y), outlet_pressure=0.0)
        return Node(name, elevation=ground, demand=demand, point=(x, y))

    def _pipes(self, pipe: Ints, share: Floats) -> list[Pipe]:
        tree, graph, terms = self._tree, self._graph, self._terms
        lines = []
        for chain in self._chains:
            parts = [graph.line_between(p.edge, p.from_m, p.to_m) for p in chain]
            lines.append(np.array([parts[0][0], *(point for part in parts for point in part[1:])]))
        lengths = ground_lengths(lines, graph.place.crs).round(3).tolist()
        needed = needed_heads(tree.customers.where(tree.served), terms, tree.connection_level)
        order = np.lexsort((share[tree.served], pipe[tree.served]))
        bounds = pipe[tree.served][order].searchsorted(np.arange(len(lines) + 1)).tolist()
        shares = share[tree.served][order].tolist()
        levels = (needed - terms.rules.min_pressure)[order].tolist()
        names, pipes = self._names("P"), []
        for chain, line, length, (low, high) in zip(
            self._chains, lines, lengths, pairwise(bounds), strict=True
        ):
            main = graph.ways[chain[0].edge].existing
            laid = Pipe(
                next(names),
                self._ids[chain[0].start],
                self._ids[chain[-1].end],
                max(length, 1e-3),
                closed=chain[0].is_closed,
                vertices=tuple(map(tuple, line[1:-1].tolist())),
                tappings=Profile(tuple(shares[low:high]), tuple(levels[low:high]))
                if high > low
                else None,
            )
            pipes.append(main.as_pipe(laid) if main else laid)
        return pipes

    def _valves(self) -> Iterable[Valve]:
        for name, (inlet, outlet, level, piece) in zip(
            self._names("PRV"), self._plan.valves, strict=False
        ):
            main = self._graph.ways[piece.edge].existing
            bore = piece.size.inner if piece.size else main.inner if main else 0.1
            setting = round(level - self._ground[outlet], 2)
            yield Valve(name, self._ids[inlet], self._ids[outlet], ValveKind.PRV, bore, setting)

    def _zones(self, valves: Sequence[Valve]) -> dict[int, Zone]:
        plan = self._plan
        feeds = {zone: (self._ids[node], BREAK_TANK) for node, zone in plan.tanks.items()}
        feeds |= {p[3].zone: (v.id, VALVE) for p, v in zip(plan.valves, valves, strict=True)}
        for n in np.flatnonzero(self._tree.parent == NO_STRETCH).tolist():
            feeds[int(plan.design.zone[n])] = (self._ids[int(self._tree.start[n])], NO_DEVICE)
        ordered = sorted(plan.levels, key=lambda zone: -plan.levels[zone])
        return {z: Zone(f"Z{n}", plan.levels[z], *feeds[z]) for n, z in enumerate(ordered, start=1)}

    def _main_way(self, chain: Sequence[Piece]) -> Way:
        lengths: dict[int, float] = defaultdict(float)
        for piece in chain:
            lengths[self._graph.way[piece.edge]] += piece.length
        return self._graph.place.ways[max(lengths, key=lengths.__getitem__)]
