"""Leaving out of a catalogue the pressure classes that a network cannot need."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..epanet.reader.extras import HEAD_PATTERNS
from ..model.catalogue import Catalogue
from ..model.network import Action, Network, Node, Pump
from ..model.rules import DEFAULT_COVER

_MAY_RAISE_HEADS = ("head_cost", "tariff", "pump_price", "free_sources")
_MAY_CHANGE_SPEEDS = ("PATTERNS", "CONTROLS", "RULES")


def without_unneeded_classes(
    catalogue: Catalogue,
    network: Network,
    settings: Mapping[str, Any],
    extras: Mapping[str, Sequence[str]],
) -> Catalogue:
    """Keep, of each size, no class above the cheapest that would do for every pipe.

    The others would only slow the search. `extras` are the sections of an EPANET file.
    """
    highest = highest_pressure(network, settings, extras)
    new = (pipe for pipe in network.pipes if pipe.action is Action.NEW)
    asked = max((pipe.pressure_class or 0.0 for pipe in new), default=0.0)
    enough, unneeded = set[tuple[str | None, float]](), set()
    for size in sorted(catalogue.sizes, key=lambda size: size.cost_per_m):
        if (size.material, size.nominal) in enough:
            unneeded.add(size)
        if (size.pressure_class or math.inf) >= highest and size.has_class(asked):
            enough.add((size.material, size.nominal))
    return replace(catalogue, sizes=tuple(s for s in catalogue.sizes if s not in unneeded))


def highest_pressure(
    network: Network, settings: Mapping[str, Any], extras: Mapping[str, Sequence[str]]
) -> float:
    """An upper bound in m on what a class must bear in any design, or inf if there is none."""
    if (
        settings.get("joukowsky_surge")
        or any(node.demand < 0 for node in network.nodes)
        or extras.get(HEAD_PATTERNS)
        or (network.pumps and any(map(extras.get, _MAY_CHANGE_SPEEDS)))
    ):
        return math.inf
    head = max((_top_head(source, settings) for source in network.sources), default=math.inf)
    head += sum(map(_shutoff_head, network.pumps))
    if any(node.elevation >= head for node in network.nodes if not node.is_source):
        return math.inf  # the remedy is a higher source, which may need another class
    cover = settings.get("cover", DEFAULT_COVER)
    profiles = (pipe.profile for pipe in network.pipes if pipe.profile)
    dips = [min(profile.level) - cover * profile.is_ground for profile in profiles]
    lowest = min(*dips, *(node.elevation for node in network.nodes), math.inf)
    return float(head - lowest + settings.get("surge_allowance", 0.0))


def _top_head(source: Node, settings: Mapping[str, Any]) -> float:
    levels = [source.head, source.top_head]
    if source.storage:
        levels.append(source.elevation + source.storage.max_level)
    if source.head is None or any(name in settings for name in _MAY_RAISE_HEADS):
        own = source.max_head
        levels.append(settings.get("max_head", math.inf) if own is None else own)
    return max(level for level in levels if level is not None)


def _shutoff_head(pump: Pump) -> float:
    """The head at no flow in m, as EPANET extends the curve. A constant power has no limit."""
    if not pump.curve:
        return math.inf
    (flow, head), *rest = pump.curve
    head += (head - rest[0][1]) / (rest[0][0] - flow) * flow if rest else head / 3 + 1e-3
    return head * max(pump.speed, 1.0) ** 2
