"""A sized tree as pieces of main and devices between numbered nodes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..model.catalogue import Size
from .zoning.fronts import BREAK_TANK, VALVE
from .zoning.links import KEEP
from .zoning.solve import ZonedTree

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


@dataclass
class PiecePlan:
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


def plan_pieces(design: ZonedTree, loops: Sequence[Piece], node_at_customers: bool) -> PiecePlan:
    """Cut the stretches at their devices and where a customer needs a node, and add the loops."""
    plan = PiecePlan(design, kept=set(design.tree.offtakes))
    _add_stretches(plan)
    for piece in plan.pieces[:]:
        if piece.closes_loop:
            _close_given_loop(plan, piece)
    _cut_at_customers(plan, node_at_customers)
    plan.pieces += loops
    return plan


def _add_stretches(plan: PiecePlan) -> None:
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


def _close_given_loop(plan: PiecePlan, piece: Piece) -> None:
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


def _cut_at_customers(plan: PiecePlan, everywhere: bool) -> None:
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


def joined_pieces(plan: PiecePlan) -> list[list[Piece]]:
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
