"""A sized tree, with any loops, as a network of pipes that run from junction to junction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, pairwise

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.catalogue import Size
from ..model.design import Design, PipeDesign, Segment
from ..model.network import Action, Network, Node, NodeKind, Pipe, Profile, Valve, ValveKind
from ..network.terrain.geodesy import ground_lengths
from .main_tree import NO_STRETCH
from .place import Way
from .supply_area import needed_heads
from .zoning.fronts import BREAK_TANK, NO_DEVICE, VALVE
from .zoning.links import KEEP
from .zoning.solve import BREAK_TANK_DEPTH_M, ZonedTree

METHOD = "layout"
_VALVE_LENGTH_M = 0.25
_SHORTEST_M = 1.0


@dataclass(frozen=True)
class Piece:
    """A length of main on one edge, between two numbered nodes. It has no `size` if none is new."""

    edge: int
    from_m: float
    to_m: float
    start: int
    end: int
    size: Size | None
    zone: int
    customers: tuple[int, ...] = ()
    closes_loop: bool = False  # it is not part of the tree
    is_closed: bool = False

    @property
    def length(self) -> float:
        return abs(self.to_m - self.from_m)

    def reversed(self) -> Piece:
        return replace(self, from_m=self.to_m, to_m=self.from_m, start=self.end, end=self.start)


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


@dataclass
class _Plan:
    """Pieces and devices between numbered nodes, before they are joined into pipes."""

    design: ZonedTree
    pieces: list[Piece] = field(default_factory=list)
    valves: list[tuple[int, int, float, Piece]] = field(default_factory=list)  # with its level
    tanks: dict[int, int] = field(default_factory=dict)  # the zone of each node that has one
    levels: dict[int, float] = field(default_factory=dict)  # by zone
    kept: set[int] = field(default_factory=set)  # nodes that no pipe runs through

    def __post_init__(self) -> None:
        tree = self.design.tree
        self._numbers = count(tree.graph.node_count + len(tree.edge))

    def cut(self, piece: Piece, offset: float) -> tuple[Piece, Piece]:
        """Divide a piece at a new node, `offset` m from its start."""
        node, along = next(self._numbers), self.design.tree.along
        at = piece.from_m + np.sign(piece.to_m - piece.from_m) * offset
        first = tuple(n for n in piece.customers if abs(along[n] - piece.from_m) <= offset + 1e-6)
        second = tuple(n for n in piece.customers if n not in first)
        self.kept.add(node)
        return (
            replace(piece, to_m=at, end=node, customers=first),
            replace(piece, from_m=at, start=node, customers=second),
        )


def laid_network(
    design: ZonedTree,
    loops: Sequence[Piece] = (),
    node_at_customers: bool = False,
    is_joined: bool = True,
) -> LaidNetwork:
    """Make the network. A standpipe needs a node of its own, with `node_at_customers`.

    Unless `is_joined`, each piece is a pipe.
    """
    plan = _Plan(design, kept=set(design.tree.offtakes))
    _add_stretches(plan)
    for piece in plan.pieces[:]:
        if piece.closes_loop:
            _close_given_loop(plan, piece)
    _cut_at_customers(plan, node_at_customers)
    plan.pieces += loops
    chains = _chains(plan) if is_joined else [[piece] for piece in plan.pieces]
    return _Assembly(plan, chains).laid_network()


def _add_stretches(plan: _Plan) -> None:
    design, tree, links = plan.design, plan.design.tree, plan.design.links
    on_stretch = defaultdict(list)
    for customer in tree.served.tolist():
        on_stretch[int(tree.stretch[customer])].append(customer)
    columns = tree.edge, tree.from_m, tree.to_m, tree.start, tree.end
    for n, (edge, from_m, to_m, start, end) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        choice, zone = int(design.choice[links.link[n]]), int(design.zone[n])
        size = None if choice == KEEP else links.options.sizes[choice - 1]
        plan.levels[zone] = float(design.level[links.link[n]])
        plan.pieces.append(
            Piece(
                edge,
                from_m,
                to_m,
                start,
                end,
                size,
                zone,
                tuple(on_stretch[n]),
                tree.closes_at[n] >= 0,
            )
        )
    inlets: dict[int, int] = {}
    for link in np.flatnonzero(design.shared_device).tolist():
        n = int(links.first[link])
        piece, feed = plan.pieces[n], int(tree.parent[n])
        if design.shared_device[link] == BREAK_TANK:
            plan.tanks[piece.start] = piece.zone
        elif piece.start not in inlets:
            before = plan.pieces[feed]
            kept, _ = plan.cut(before, before.length - min(_VALVE_LENGTH_M, before.length / 4))
            plan.pieces[feed], inlets[piece.start] = (
                replace(kept, customers=before.customers),
                kept.end,
            )
        is_behind = design.shared_device[link] == VALVE and design.device[link] != VALVE
        if is_behind and all(valve[1] != piece.start for valve in plan.valves):
            plan.valves.append((inlets[piece.start], piece.start, plan.levels[piece.zone], piece))
    for link in np.flatnonzero(design.device).tolist():
        piece = plan.pieces[links.first[link]]
        if design.device[link] == BREAK_TANK:
            plan.tanks[piece.start] = piece.zone
            continue
        _, after = plan.cut(piece, min(_VALVE_LENGTH_M, piece.length / 4))
        plan.pieces[links.first[link]] = replace(after, customers=piece.customers)
        # EPANET refuses one reducing valve straight after another, so they stand side by side.
        inlet = inlets.get(piece.start, piece.start)
        plan.valves.append((inlet, after.start, plan.levels[piece.zone], after))
    plan.kept |= {node for valve in plan.valves for node in valve[:2]} | plan.tanks.keys()


def _close_given_loop(plan: _Plan, piece: Piece) -> None:
    """Join a given main to the node at its far end, through a closed valve if the zones differ."""
    tree, position = plan.design.tree, plan.pieces.index(piece)
    node = int(tree.closes_at[position])
    zones = {p.zone for p in plan.pieces if p.start == node} | {
        p.zone for p in plan.pieces if p.end == node
    }
    if zones <= {piece.zone} and node not in plan.kept:
        plan.pieces[position] = replace(piece, end=node)
        return
    kept, shut = plan.cut(piece, piece.length - min(_SHORTEST_M, piece.length / 4))
    plan.pieces[position] = replace(kept, customers=piece.customers, closes_loop=False)
    plan.pieces.append(replace(shut, end=node, customers=(), is_closed=True))


def _cut_at_customers(plan: _Plan, everywhere: bool) -> None:
    """Put a node at each customer, or only at the first after a source, which bears no demand."""
    tree, pieces = plan.design.tree, []
    sources = set(tree.graph.source_nodes.tolist())
    for piece in plan.pieces:
        if piece.start in sources and not piece.customers:
            sources.add(piece.end)
        elif piece.start in sources or everywhere:
            for at in sorted(
                tree.along[list(piece.customers)].tolist(), key=lambda at: abs(at - piece.from_m)
            ):
                offset = abs(at - piece.from_m)
                if piece.start in tree.graph.source_nodes:
                    offset = max(offset, min(_SHORTEST_M, piece.length / 2))
                if min(offset, piece.length - offset) >= min(_SHORTEST_M, piece.length / 2) - 1e-9:
                    first, piece = plan.cut(piece, offset)  # noqa: PLW2901
                    pieces.append(first)
                else:
                    plan.kept.add(piece.start if 2 * offset < piece.length else piece.end)
                if not everywhere:
                    break
        pieces.append(piece)
    plan.pieces = pieces


def _chains(plan: _Plan) -> list[list[Piece]]:
    """Join pieces of one kind through each node that has nothing else."""
    graph, at_node = plan.design.tree.graph, defaultdict(list)
    for n, piece in enumerate(plan.pieces):
        at_node[piece.start].append(n)
        at_node[piece.end].append(n)
    kept = plan.kept | set(graph.source_nodes.tolist())
    kinds = [
        (p.size, p.is_closed, graph.way[p.edge] if graph.is_existing[p.edge] else -1)
        for p in plan.pieces
    ]
    chains, is_used = [], [False] * len(plan.pieces)
    for n, piece in enumerate(plan.pieces):
        if is_used[n]:
            continue
        chain, is_used[n] = [piece], True
        while (node := chain[-1].end) not in kept and len(at_node[node]) == 2:
            following = next((m for m in at_node[node] if not is_used[m]), None)
            if following is None or kinds[following] != kinds[n]:
                break
            ahead = plan.pieces[following]
            ahead = ahead if ahead.start == node else ahead.reversed()
            if ahead.end == piece.start:
                break
            chain.append(ahead)
            is_used[following] = True
        chains.append(chain)
    return chains


class _Assembly:
    """Names the nodes, pipes and valves, and gives the nodes their demands."""

    def __init__(self, plan: _Plan, chains: list[list[Piece]]) -> None:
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
