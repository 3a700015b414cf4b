"""The shut-off for a repair: which valves to close, and what goes dry."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from .customers import Customers
from .existing_valves import IsolationValve
from .mains import JUNCTION_REACH_M, MainPoint, MainsNetwork
from .segments import FLOW_STEP, LENGTH_STEP, IsolationGraph, MainPart


@dataclass(frozen=True)
class Shutoff:
    """What a repair takes out of service. Vertices are those of `graph`."""

    graph: IsolationGraph
    customers: Customers
    broken: frozenset[int]
    shut: frozenset[int]  # open to the break, and so emptied
    dry: frozenset[int]  # those, and all that loses its supply with them
    to_close: tuple[IsolationValve, ...]
    not_needed: tuple[IsolationValve, ...]  # on the boundary, but with no supply behind them
    closed: tuple[IsolationValve, ...]  # on the boundary, and closed already
    stuck: tuple[IsolationValve, ...]  # open inside the shut-off, which they make larger
    to_stop: tuple[int, ...]  # sources and inflows that no valve parts from the break

    @property
    def demand(self) -> float:
        """The peak demand that goes dry, in m³/s."""
        return sum(self.graph.demand[vertex] for vertex in self.dry) * FLOW_STEP

    @property
    def length(self) -> float:
        """The length of main that goes dry, in m."""
        return sum(self.graph.length[vertex] for vertex in self.dry) * LENGTH_STEP

    @property
    def dry_nodes(self) -> list[int]:
        return sorted(vertex for vertex in self.dry if vertex < self.graph.node_count)

    @property
    def dry_parts(self) -> list[tuple[int, MainPart]]:
        """Each dry stretch of main, after its vertex."""
        return [(v, self.graph.part(v)) for v in sorted(self.dry) if v >= self.graph.node_count]

    @property
    def dry_buildings(self) -> list[int]:
        """The positions of the dry buildings among the customers'."""
        return [n for n, vertex in enumerate(self.graph.building_vertices) if vertex in self.dry]


def valved_graph(
    mains: MainsNetwork, customers: Customers, valves: Sequence[IsolationValve]
) -> tuple[IsolationGraph, frozenset[int]]:
    """The graph of a network with these valves, and the connections that they can close."""
    closed = [valve.point for valve in valves if valve.is_closed]
    graph = IsolationGraph(mains, customers, (valve.point for valve in valves), closed)
    return graph, graph.valves_at(valve.point for valve in valves if valve.can_be_closed)


def trace_shutoff(
    mains: MainsNetwork,
    customers: Customers,
    valves: Sequence[IsolationValve],
    breaks: Iterable[MainPoint | int],
) -> Shutoff:
    """Isolate breaks, each at a point or anywhere on a main, with the least that goes dry.

    A valve is closed only if water would otherwise pass it towards a break. Dry means that no path
    leads from a source or a tank: pressures are not worked out.
    """
    graph, working = valved_graph(mains, customers, valves)
    broken = frozenset(
        vertex
        for each in breaks
        for vertex in (_body(graph, each) if isinstance(each, int) else [graph.vertex_at(each)])
    )
    shut = graph.to_empty(broken, working)
    inflows = [node for node, demand in enumerate(mains.node_demands.tolist()) if demand < 0]
    inflows += [mains.network.node_index[tank.inlet] for tank in mains.problem.tanks if tank.inlet]
    supplied = _reached(graph, graph.sources, shut)
    # An inflow or a tank's inlet cannot be relied on to supply anyone, but may flood the repair.
    live = _reached(graph, [*graph.sources, *inflows], shut)
    lost = (v for v in range(len(graph.outlets)) if graph.supply.is_supplied(v))
    dry = shut | {vertex for vertex in lost if vertex not in supplied}
    entries = {way: v for inside in shut for v, way in graph.feeders[inside] if v not in shut}
    to_close, not_needed, closed, stuck = (list[IsolationValve]() for _ in range(4))
    for valve in valves:
        way = graph.connection_at.get(valve.point)
        if way is None:
            if valve.is_closed and _touches(graph, valve.point, shut):
                closed.append(valve)
        elif valve.can_be_closed and way in entries:
            # Of two valves at one point, the first is enough.
            (to_close if entries.pop(way) in live else not_needed).append(valve)
        elif way not in working and graph.connections[way].end in shut:
            stuck.append(valve)
    to_stop = tuple(node for node in (*graph.sources, *inflows) if node in shut)
    groups = tuple(to_close), tuple(not_needed), tuple(closed), tuple(stuck)
    return Shutoff(graph, customers, broken, shut, dry, *groups, to_stop)


def _body(graph: IsolationGraph, main: int) -> list[int]:
    """The parts of a main, less the short ones between a junction and the valves that serve it."""
    parts = graph.parts_of[main]
    longest = max(parts, key=graph.length.__getitem__)
    return [
        vertex
        for vertex in parts
        if vertex == longest
        or vertex not in (parts[0], parts[-1])
        or graph.length[vertex] * LENGTH_STEP > JUNCTION_REACH_M
    ]


def _reached(graph: IsolationGraph, starts: Iterable[int], shut: Set[int]) -> set[int]:
    pending = [start for start in starts if start not in shut]
    found = set(pending)
    for vertex in pending:
        for outlet in graph.outlets[vertex]:
            if outlet not in found and outlet not in shut:
                found.add(outlet)
                pending.append(outlet)
    return found


def _touches(graph: IsolationGraph, point: MainPoint, shut: Set[int]) -> bool:
    parts = (v for v in graph.parts_of[point.main] if point.share in graph.part(v)[1:])
    return not shut.isdisjoint([*parts, graph.mains.node_at(point)])
