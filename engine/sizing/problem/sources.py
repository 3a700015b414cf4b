"""Which sources are free or pumped, and what their head costs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.branches import component_labels
from ...model.economics import Economics
from ...model.errors import name_some
from ...model.network import Network, Node, NodeKind
from ...model.problem import Pumping
from ...model.progress import Progress
from ...model.text import local_marks, mark, tr
from .presets import ResolvedSettings

_PUMPING_SETTINGS = ("pumped_sources", "efficiency", "hours_per_year", "energy_inflation")


def check_source_names(network: Network, settings: ResolvedSettings, faults: list[str]) -> None:
    """Add a fault if a source that is to have a free head does not exist."""
    _named_sources(network, settings, "free_sources", faults)


def with_free_sources(network: Network, settings: ResolvedSettings) -> Network:
    """Clear the head of each source whose level is to be found, and apply the highest head."""
    free, highest = settings.ids("free_sources"), settings.get("max_head")
    if not free and highest is None:
        return network

    def freed(node: Node) -> Node:
        if node.id in free:
            node = replace(node, head=None, low_head=None, top_head=None, storage=None)
        return replace(node, max_head=highest if node.max_head is None else node.max_head)

    return replace(network, nodes=tuple(freed(n) if n.is_source else n for n in network.nodes))


def pumping(
    network: Network,
    settings: ResolvedSettings,
    faults: list[str],
    progress: Progress,
    is_steady: bool = True,
) -> Pumping | None:
    """Return the pumped sources and the present cost of their head, or None if it has no price."""
    prices = settings.highest_priority("head_cost", "tariff")
    if len(prices) > 1:
        faults.append(
            tr(
                "The cost of a metre of pumping head conflicts with the energy tariff, "
                "as both price the same energy. Give only one."
            )
        )
    if not prices and settings.get("pump_price") is None:
        if unused := [
            settings.label(name) for name in _PUMPING_SETTINGS if name in settings.explicit
        ]:
            faults.append(
                tr(
                    "Pumping is described ({settings}) but has no price. Give an energy tariff, "
                    "or the cost of a metre of pumping head.",
                    settings=", ".join(unused),
                )
            )
        return None
    sources = _named_sources(network, settings, "pumped_sources", faults) or [
        source.id
        for source in network.sources
        if source.kind is NodeKind.RESERVOIR and source.id not in settings.ids("free_sources")
    ]
    has_tanks = any(source.kind is NodeKind.TANK for source in network.sources)
    has_own_pumps = bool(network.pumps) and not settings.ids("pumped_sources")
    if has_own_pumps and settings.get("hours"):
        sources = []  # the network's own pumps lift the water, and their energy is priced instead
    elif has_own_pumps and has_tanks and is_steady and "tariff" in prices:
        sources = [source for source in sources if not _feeds_only_pumps(network, source)]
    elif not sources:
        faults.append(tr("Pumping has a price, but there is no reservoir. Name a pumped source."))
    else:
        progress.info(tr("Pumping head is chosen for: {sources}.", sources=name_some(sources)))
    per_metre = float(prices.get("head_cost", 0.0))
    if "tariff" not in prices and settings.get("pump_price") is settings.get("efficiency") is None:
        return Pumping(tuple(sources), per_metre)
    feed_hours = settings.get("feed_hours", 24.0) if has_tanks else 24.0
    economics = pump_economics(settings, prices.get("tariff", 0.0), feed_hours, progress)
    per_flow = economics.kilowatts(1.0, 1.0) * economics.cost_per_kilowatt
    return Pumping(tuple(sources), per_metre, per_flow, economics)


def _feeds_only_pumps(network: Network, source: str) -> bool:
    """Whether the pipes from a source lead to a pump's inlet, and to no demand or other source."""
    part = component_labels(network, np.arange(len(network.links)) < len(network.pipes))
    own = part == part[network.node_index[source]]
    others = (node for node, is_own in zip(network.nodes, own, strict=True) if is_own)
    is_bare = not any(node.demand or (node.is_source and node.id != source) for node in others)
    return is_bare and any(own[network.node_index[pump.start]] for pump in network.pumps)


def pump_economics(
    settings: ResolvedSettings, tariff: float, feed_hours: float, progress: Progress
) -> Economics:
    """Gather the terms of the present-worth calculation, with percentages as fractions."""
    efficiency = float(settings.get("efficiency", 70.0))
    economics = Economics(
        # No pump is under 1% efficient, so such a number is a fraction.
        efficiency=efficiency if efficiency <= 1 else efficiency / 100,
        hours_per_year=settings.get("hours_per_year", 365.0 * feed_hours),
        tariff=tariff,
        energy_inflation=settings.get("energy_inflation", 0.0) / 100,
        interest=settings.get("interest", 10.0) / 100,
        years=settings.get("life", 20.0),
        pump_price=settings.get("pump_price", 0.0),
    )
    message = mark(
        "Pumps are {efficiency}% efficient and run {hours} h a year for {years} years, with "
        "interest at {interest}% and energy rising {inflation}% a year."
    )
    if settings.get("hours"):
        message = mark(
            "Pumps run as they do in the run through time, for {years} years, with interest at "
            "{interest}% and energy rising {inflation}% a year."
        )
    progress.info(
        tr(
            message,
            efficiency=local_marks(f"{100 * economics.efficiency:g}"),
            hours=local_marks(f"{economics.hours_per_year:g}"),
            years=local_marks(f"{economics.years:g}"),
            interest=local_marks(f"{100 * economics.interest:g}"),
            inflation=local_marks(f"{100 * economics.energy_inflation:g}"),
        )
    )
    for name in ("interest", "energy_inflation"):
        if 0 < (rate := settings.get(name, 0.0)) < 0.5:
            progress.warn(
                tr(
                    "'{setting}' is a percentage, and is taken as {rate}%. For {likely}%, "
                    "give {likely}.",
                    setting=settings.label(name),
                    rate=f"{rate:g}",
                    likely=f"{100 * rate:g}",
                )
            )
    return economics


def _named_sources(
    network: Network, settings: ResolvedSettings, setting: str, faults: list[str]
) -> list[str]:
    known, names = [source.id for source in network.sources], settings.ids(setting)
    if unknown := [name for name in names if name not in known]:
        faults.append(
            tr(
                "'{setting}' names {names}, but the sources are {sources}.",
                setting=settings.label(setting),
                names=name_some(unknown),
                sources=name_some(known),
            )
        )
    return [name for name in names if name in known]
