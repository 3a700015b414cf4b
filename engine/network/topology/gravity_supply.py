"""Finding nodes that lie too high for gravity to supply, whatever the pipes' sizes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ...model.errors import Severity
from ...model.text import mark, tr
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..assembly.vocabulary import Fitting
from ..components import component_labels
from .plan import LinePiece, PendingFinding, PlanNode, TopologyPlan


def _water_level(source: ParsedFeature) -> float:
    """Return a source's head in m, or infinity where sizing is free to choose it."""
    values = source.values
    in_tank = values.get("elevation", math.inf) + values.get("level", math.inf)
    return float(values.get("head", in_tank))


def above_their_sources(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    features: Mapping[PlanNode, ParsedFeature],
    devices: Sequence[ParsedFeature],
) -> Iterator[PendingFinding]:
    """Warn once for each zone that has no pump and rises above all the sources that feed it.

    A zone is a connected component of the network with its sources removed.
    """
    number = {node: n for n, node in enumerate(features)}
    named = {node.name: node for node in features}
    links = [(piece.start, piece.end) for piece in pieces]
    pumped = [
        node for node, feature in features.items() if feature.values.get("type") is Fitting.PUMP
    ]
    for piece in (piece for piece in pieces if not plan.polylines[piece.polyline].is_pipe):
        is_valve = plan.polylines[piece.polyline].reader.role == "valves"
        pumped += [] if is_valve else [piece.start, piece.end]
    for device in devices:
        ends = [named.get(device.values.get(end, "")) for end in ("start", "end")]
        links += [(ends[0], ends[1])] if ends[0] and ends[1] else []
        nodes = filter(None, (*ends, plan.devices.get(device)))
        pumped += nodes if device.reader.role == "pumps" else ()
    levels = {
        node: _water_level(feature) for node, feature in features.items() if is_source(feature)
    }
    edges = [(number[a], number[b]) for a, b in links if a not in levels and b not in levels]
    zones = component_labels(len(number), edges)
    levels |= {node: math.inf for node in pumped if node in number}
    highest: dict[int, float] = defaultdict(lambda: -math.inf)
    for feed, fed in (pair for link in links for pair in (link, link[::-1]) if pair[0] in levels):
        zone = zones[number[fed]]
        highest[zone] = max(highest[zone], levels[feed])
    too_high: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for node, feature in features.items():
        zone = zones[number[node]]
        if zone in highest and node not in levels:
            above = feature.values.get("elevation", -math.inf) - highest[zone]
            too_high[zone] += [(above, number[node])] if above > 0 else []
    nodes_by_number = list(features)
    for zone, found in ((zone, found) for zone, found in too_high.items() if found):
        height, top = max(found)
        text = mark(
            "Node {node} is {height:.1f} m above the highest water that can reach it, at "
            "{level:.1f} m. Nodes above that level here: {count}. No pipe size can serve them: "
            "check their elevations and the source's level, or add the pump that is missing."
        )
        node = nodes_by_number[top]
        message = tr(text, node=node.name, height=height, level=highest[zone], count=len(found))
        yield PendingFinding(Severity.WARNING, "above_source", message, node, amount=height)
