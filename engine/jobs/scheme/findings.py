"""What a planner should know of a scheme's sources, feeds and outlying districts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...hydraulics.limits import FLOW_TOLERANCE
from ...model.errors import Finding, Severity, name_some
from ...model.tanks import DAY
from ...model.text import tr
from ...outputs.scheme.network_tables import NamedFeed
from ...scheme.arrangement import Arrangement

_NOTABLE_WAY_M = 15.0
_DEAR = 10.0  # times the mean cost of a building


def supply_findings(scheme: Arrangement, feeds: Sequence[NamedFeed]) -> Iterator[Finding]:
    """The warnings on the sources, the feed mains and the dearest districts."""
    yield from _of_sources(scheme, feeds)
    for feed in feeds:
        yield from _of_feed(feed)
    yield from _of_surge(feeds)
    for supply in scheme.supplies[1:]:
        if (each := supply.cost / supply.buildings) > _DEAR * scheme.cost / scheme.served:
            message = tr(
                "{point} serves only {count:,} buildings, and adds {cost:,.0f} for each. To leave "
                "such buildings out, set the greatest cost of a connection.",
                point=supply.id,
                count=supply.buildings,
                cost=each,
            )
            yield Finding(Severity.WARNING, "dear_district", message, point=supply.point.point)


def _of_sources(scheme: Arrangement, feeds: Sequence[NamedFeed]) -> Iterator[Finding]:
    for n, source in enumerate(scheme.problem.sources):
        if not (own := [feed for feed in feeds if feed.feed.source == n]):
            message = tr(
                "Source {source} is not used: the others serve everyone for less, or no main can "
                "be laid from it.",
                source=source.id,
            )
            yield Finding(Severity.WARNING, "unused_source", message, point=source.point)
        elif source.max_supply is None:
            message = tr(
                "Source {source} has no yield. It must give {flow:,.2f} L/s, and {volume:,.1f} m³ "
                "on the peak day. Measure it in the dry season before you build.",
                source=source.id,
                flow=1000 * sum(feed.feed.main.flow for feed in own),
                volume=sum(feed.daily_volume for feed in own),
            )
            yield Finding(Severity.WARNING, "no_yield", message, point=source.point)


def _of_feed(feed: NamedFeed) -> Iterator[Finding]:
    main, first = feed.feed.main, feed.network.pipes[0].id
    tree = main.design.tree
    length = float(tree.length @ tree.graph.of_ways("is_across_country")[tree.edge])
    if length > _NOTABLE_WAY_M:
        message = tr(
            "{length:,.0f} m of feed {feed}, from {origin} to {tank}, leave the streets. Walk the "
            "line, and check the right to lay it.",
            length=length,
            feed=feed.name,
            origin=feed.origin,
            tank=feed.supply.id,
        )
        yield Finding(Severity.WARNING, "off_street", message, link=first, amount=length)
    if main.lift and main.hours and not main.stays_full(feed.supply.point.level):
        message = tr(
            "Rising main {feed} passes over ground that is higher than tank {tank}. Its inlet "
            "valve must shut when the pump stops, or the main will empty beyond the summit.",
            feed=feed.name,
            tank=feed.supply.id,
        )
        yield Finding(Severity.WARNING, "summit_above_tank", message, link=first)


def _of_surge(feeds: Sequence[NamedFeed]) -> Iterator[Finding]:
    excess = {feed.name: feed.feed.main.surge_excess for feed in feeds if feed.feed.main.lift}
    if over := [feed for feed in feeds if excess.get(feed.name, 0.0) > 0]:
        message = tr(
            "If a pump trips, the surge in rising mains {feeds} may pass their class by up to "
            "{excess:,.0f} m. Give them surge protection, or allow for a sudden stop of the flow "
            "in the settings.",
            feeds=name_some(feed.name for feed in over),
            excess=math.ceil(max(excess.values())),
        )
        yield Finding(Severity.WARNING, "surge", message, link=over[0].network.pipes[0].id)


def yield_failures(scheme: Arrangement, feeds: Sequence[NamedFeed]) -> Iterator[str]:
    """Say which sources are overdrawn, and what would mend that."""
    sources, drawn = scheme.problem.sources, dict[int, list[NamedFeed]]()
    for feed in feeds:
        if feed.feed.source is not None:
            drawn.setdefault(feed.feed.source, []).append(feed)
    short = [
        n
        for n, own in drawn.items()
        if sum(f.feed.main.flow for f in own) > (sources[n].max_supply or math.inf) + FLOW_TOLERANCE
    ]
    if not short:
        return
    most = sum(sources[n].max_supply or 0.0 for n in short)
    flow = sum(feed.feed.main.flow for n in short for feed in drawn[n])
    volume = sum(feed.daily_volume for n in short for feed in drawn[n])
    yield tr(
        "The yield of {sources} is {most:,.2f} L/s, but the peak day's {volume:,.1f} m³ need "
        "{flow:,.2f} L/s for {hours:.3g} h.",
        sources=name_some(sources[n].id for n in short),
        most=1000 * most,
        volume=volume,
        flow=1000 * flow,
        hours=volume / flow / 3600,
    )
    hours = math.ceil(volume / most / 3600)
    if hours > 24:
        yield tr(
            "Even all day, that yield meets only {share:.0%} of the demand. Add a source, or lower "
            "the demand.",
            share=math.floor(100 * most * DAY / volume) / 100,
        )
    elif scheme.problem.works.solar_price is not None:
        text = tr(
            "It would be enough in {hours} h a day. Run the pumps on the grid, add a source, or "
            "lower the demand.",
            hours=hours,
        )
        yield text
    else:
        yield tr("Feed the tanks for {hours} h a day or more, or add a source.", hours=hours)
