"""Ground that no water can reach, whatever the pipes' sizes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ...model.errors import Severity
from ...model.text import mark, tr
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..assembly.vocabulary import Fitting
from .plan import LinePiece, Place, Remark, Sets, TopologyPlan


def _water_level(source: ParsedFeature) -> float:
    """Without limit where sizing is free to choose it."""
    values = source.values
    in_tank = values.get("elevation", math.inf) + values.get("level", math.inf)
    return float(values.get("head", in_tank))


def above_their_sources(
    plan: TopologyPlan,
    pieces: Sequence[LinePiece],
    nodes: Mapping[Place, ParsedFeature],
    devices: Sequence[ParsedFeature],
) -> Iterator[Remark]:
    """One warning for each zone between sources that has no pump and rises above them all."""
    number = {place: n for n, place in enumerate(nodes)}
    named = {place.name: place for place in nodes}
    links = [(piece.start, piece.end) for piece in pieces]
    pumped = [place for place, node in nodes.items() if node.values.get("type") is Fitting.PUMP]
    for piece in (piece for piece in pieces if not plan.strokes[piece.stroke].is_pipe):
        is_valve = plan.strokes[piece.stroke].sheet.role == "valves"
        pumped += [] if is_valve else [piece.start, piece.end]
    for device in devices:
        ends = [named.get(device.values.get(end, "")) for end in ("start", "end")]
        links += [(ends[0], ends[1])] if ends[0] and ends[1] else []
        places = filter(None, (*ends, plan.devices.get(device)))
        pumped += places if device.sheet.role == "pumps" else ()
    levels = {place: _water_level(node) for place, node in nodes.items() if is_source(node)}
    zones = Sets(len(number))
    for start, end in links:
        if start not in levels and end not in levels:
            zones.merge(number[start], number[end])
    levels |= {place: math.inf for place in pumped if place in number}
    highest: dict[int, float] = defaultdict(lambda: -math.inf)
    for feed, fed in (pair for link in links for pair in (link, link[::-1]) if pair[0] in levels):
        zone = zones.find(number[fed])
        highest[zone] = max(highest[zone], levels[feed])
    dry: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for place, node in nodes.items():
        zone = zones.find(number[place])
        if zone in highest and place not in levels:
            above = node.values.get("elevation", -math.inf) - highest[zone]
            dry[zone] += [(above, number[place])] if above > 0 else []
    places_by_number = list(nodes)
    for zone, found in ((zone, found) for zone, found in dry.items() if found):
        height, top = max(found)
        text = mark(
            "Node {node} is {height:.1f} m above the highest water that can reach it, at "
            "{level:.1f} m. Nodes above that level here: {count}. No pipe size can serve them: "
            "check their elevations and the source's level, or add the pump that is missing."
        )
        place = places_by_number[top]
        message = tr(text, node=place.name, height=height, level=highest[zone], count=len(found))
        yield Remark(Severity.WARNING, "above_source", message, place, amount=height)
