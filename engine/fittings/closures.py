"""Each segment's shut-off as a change to the built network, for a hydraulic analysis of repairs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence, Set

from ..model.check_result import AsBuilt
from ..model.reliability import Closure
from .customers import customers_of
from .existing_valves import IsolationValve
from .mains import MainsNetwork
from .segments import IsolationGraph
from .trace import valved_graph


def segment_closures(
    mains: MainsNetwork, valves: Sequence[IsolationValve], built: AsBuilt
) -> list[Closure]:
    """List what the repair of each segment closes. Valves that are closed stay so in all."""
    graph, working = valved_graph(mains, customers_of(mains), valves)
    main_of = {(main.pipe, main.is_new): n for n, main in enumerate(mains.mains)}
    pieces = defaultdict(list)
    for n, piece in enumerate(built.pieces):
        if piece.is_built:
            pieces[main_of[piece.pipe, piece.size is not None]].append(n)
    always = {valve.point.main for valve in valves if valve.is_closed}
    closures = []
    for segment in graph.segments(working):
        nodes = sorted(vertex for vertex in segment.shut if vertex < graph.node_count)
        closed = always | {graph.part(v).main for v in segment.shut if v >= graph.node_count}
        closed |= {end.main for node in nodes for end in mains.ends_at[node]}
        own = {graph.part(v).main for v in segment.vertices if v >= graph.node_count}
        moved = defaultdict[int, float](float)
        for main in closed:
            for node, change in _demand_changes(graph, main, segment.shut):
                moved[node] += change
        closures.append(
            Closure(
                tuple(sorted({mains.mains[main].pipe for main in own})),
                tuple(sorted(piece for main in closed for piece in pieces[main])),
                tuple(nodes),
                dict(moved),
            )
        )
    return closures


def _demand_changes(
    graph: IsolationGraph, index: int, shut: Set[int]
) -> Iterator[tuple[int, float]]:
    """Take a closed main's own demand off its ends, and give each end what is still open to it."""
    main, parts = graph.mains.mains[index], graph.parts_of[index]
    if not main.demand:
        return
    for node, way in ((main.start, parts), (main.end, reversed(parts))):
        yield node, -main.demand / 2
        last = node
        for vertex in way if node not in shut else ():
            if vertex in shut or vertex not in graph.outlets[last]:
                break
            last, (_, low, high) = vertex, graph.part(vertex)
            yield node, main.demand * (high - low)
