"""One run of the annealing: a tree of routes, and the moves made on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Floats, Ints
from ...optimize.random import new_random_state
from ..streets.graph import MOST_STEPS, StreetGraph
from .arrays import NO_PAIR, OUTSIDE, ROOT, RouteSpace, RouteState
from .moves import anneal, evaluate

_SPARE_JOURNAL = 4096
_DETOUR_NOISE = 0.3


@dataclass(frozen=True, eq=False)
class Routes:
    """A tree on a street graph, and the step of an edge that each customer joins, or -1."""

    parent_edge: Ints  # by node
    stub: Ints  # edges × 2 ends, in steps
    edge: Ints  # by customer
    step: Ints


def shortest_path_tree(graph: StreetGraph, space: RouteSpace) -> tuple[Ints, Ints]:
    """The parent edges and stubs of the cheapest paths from the sources to every node."""
    distance, parent = graph.shortest_paths(_path_costs(space), graph.source_nodes)
    parent[~np.isfinite(distance)] = OUTSIDE
    parent[graph.source_nodes] = ROOT
    is_piped = np.isin(np.arange(len(graph.start)), parent) | space.is_forced
    stub = space.longest_stub.copy()
    stub[:, 1] = np.minimum(stub[:, 1], graph.steps - 1 - stub[:, 0])
    stub[is_piped] = graph.steps[is_piped, None]
    return parent, stub


def _path_costs(space: RouteSpace) -> Floats:
    costs = np.where(space.is_forced, 0.0, space.step_cost * space.steps)
    return np.where(space.is_passable, costs, np.inf)


class RouteChain:
    """The state of one Markov chain. Its seeds and the calls made decide every result."""

    def __init__(
        self, graph: StreetGraph, space: RouteSpace, head_price: float, *seeds: int
    ) -> None:
        self._graph, self._space = graph, space
        self._generator = np.random.default_rng([seed % (1 << 64) for seed in seeds])
        self._state = _empty_state(graph, space, head_price, new_random_state(*seeds))

    def start_from(self, parent_edge: Ints, stub: Ints) -> None:
        """Take over a tree."""
        self._state.parent_edge[:], self._state.stub[:] = parent_edge, stub
        self.refresh()

    def refresh(self) -> None:
        """Clear the round-off, and draw new ways to the tree for the nodes outside."""
        state, costs = self._state, _path_costs(self._space)
        evaluate(self._space, state)
        is_inside = state.parent_edge != OUTSIDE
        costs *= self._generator.lognormal(0.0, _DETOUR_NOISE, len(costs))
        towards = self._graph.shortest_paths(costs, np.flatnonzero(is_inside))[1]
        state.towards_tree[:] = np.where(is_inside, state.parent_edge, towards)

    def anneal(self, moves: int, temperature: float) -> None:
        """Try so many moves at one temperature, which is in money."""
        if len(self._space.movable):
            anneal(self._space, self._state, moves, temperature)

    def routes(self) -> Routes:
        """A copy of the present tree."""
        state = self._state
        edge = np.where(state.pair == NO_PAIR, -1, self._space.pair_edge[state.pair])
        return Routes(state.parent_edge.copy(), state.stub.copy(), edge, state.step.copy())


def _empty_state(
    graph: StreetGraph, space: RouteSpace, head_price: float, random_state: Ints
) -> RouteState:
    nodes, edges, (customers, terms) = (
        graph.node_count,
        len(graph.start),
        space.customer_terms.shape,
    )
    # Half of each journal is kept free for the changes around one node.
    around = 4 * (int(np.diff(space.first_incident).max()) + 4)
    journal = 2 * around * int(np.diff(space.first_pair).max()) + 4 * _SPARE_JOURNAL

    def integers(*shape: int) -> Ints:
        return np.zeros(shape, dtype=np.int64)

    return RouteState(
        head_price=float(head_price),
        parent_edge=integers(nodes),
        stub=integers(edges, 2),
        pair=integers(customers),
        step=integers(customers),
        distance=np.zeros(customers),
        node=integers(customers),
        towards_tree=integers(nodes),
        own=np.zeros((nodes, terms)),
        subtree=np.zeros((2, nodes, terms)),
        version=integers(nodes),
        edge_journal=integers(2 * around + _SPARE_JOURNAL, 3),
        customer_journal=integers(journal, 3),
        distance_journal=np.zeros(journal),
        parent_journal=integers(2 * nodes + _SPARE_JOURNAL, 2),
        moved=integers(customers, 2),
        counts=integers(5),
        costs=np.zeros(2),
        node_stamp=integers(nodes),
        edge_stamp=integers(edges),
        waiting_children=integers(nodes),
        marked=integers(nodes),
        path=integers(nodes),
        stub_costs=np.zeros((MOST_STEPS, MOST_STEPS)),
        random_state=random_state,
    )
