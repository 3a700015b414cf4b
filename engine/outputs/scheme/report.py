"""The sections that a whole scheme adds to the design report."""

from __future__ import annotations

from collections.abc import Iterator

from ...layout.zoning.fronts import NO_DEVICE
from ...model.text import mark, tr
from ...scheme.arrangement import Arrangement, Supply
from ...scheme.search import SchemeChoice
from .. import html
from ..display_units import DisplayUnits
from ..fittings.report import fitting_sections
from ..html import Html, LinkGroup, NodeGroup, Series, number
from ..layout.report import layout_sections
from .network_tables import NamedFeed
from .study import SchemeStudy

_KINDS = {"spring": mark("Spring"), "intake": mark("Intake"), "borehole": mark("Borehole")}
_MOST_COMPARED = 8
_INK, _PURPLE = "#12263a", "#8a3ffc"


def scheme_sections(whole: SchemeStudy, choice: SchemeChoice, display_units: DisplayUnits) -> Html:
    """How the water is brought, what else was tried, and the sections on layout and fittings."""
    return html.join(
        [
            html.section(
                tr("From the sources to the tanks"),
                _map(whole, display_units),
                _sources(whole, display_units),
                _supplies(whole, display_units),
                _feeds(whole, display_units),
                *map(html.note, _notes(whole)),
                _long_section(whole.feeds[0], display_units),
            ),
            _compared(choice, display_units),
            layout_sections(whole.layout, display_units),
            fitting_sections(whole.fittings, display_units),
        ]
    )


def _map(whole: SchemeStudy, display_units: DisplayUnits) -> Html:
    network = whole.study.loaded.network

    def pipes(is_pumped: bool) -> list[int]:
        own = (feed for feed in whole.feeds if bool(feed.feed.main.lift) == is_pumped)
        return [network.link_index[pipe.id] for feed in own for pipe in feed.network.pipes]

    mains = range(len(whole.scheme.plan.laid.network.pipes))
    lines = [
        LinkGroup(tr("Rising main"), pipes(True), _PURPLE, 4.5),
        LinkGroup(tr("Gravity feed"), pipes(False), html.GREEN, 4.5),
        LinkGroup(tr("Distribution main"), mains, html.GREY, 1.2),
    ]
    pumps = [network.node_index[feed.origin] for feed in whole.feeds if feed.feed.main.lift]
    dots = [NodeGroup(tr("Pump"), pumps, _PURPLE, 17, "ring")]
    drawing = html.network_map(
        network, whole.study.loaded.crs, lines, dots, display_units.length.unit
    )
    return html.figure(drawing)


def _sources(whole: SchemeStudy, display_units: DisplayUnits) -> Html:
    length, flow, rows = display_units.length, display_units.flow, []
    for n, source in enumerate(whole.scheme.problem.sources):
        own = [feed for feed in whole.feeds if feed.feed.source == n]
        rows.append(
            [
                source.id,
                tr(_KINDS[source.kind]),
                length.cell(source.ground),
                length.cell(source.head),
                flow.cell(source.max_supply),
                flow.cell(sum(feed.feed.main.flow for feed in own)),
                number(sum(feed.daily_volume for feed in own), 1),
            ]
        )
    headers = [
        tr("Source"),
        tr("Kind"),
        length.header(tr("Ground")),
        length.header(tr("Water level")),
        flow.header(tr("Yield")),
        flow.header(tr("Drawn")),
        f"{tr('On the peak day')}\nm³",
    ]
    return html.table(headers, rows, (0, 1))


def _kind(supply: Supply) -> str:
    if supply.point.is_booster:
        return tr("Booster")
    return tr("Tower") if supply.point.tower else tr("Ground tank")


def _supplies(whole: SchemeStudy, display_units: DisplayUnits) -> Html:
    length = display_units.length
    rows = [
        [
            supply.id,
            _kind(supply),
            length.cell(supply.point.ground),
            length.cell(supply.point.level),
            number(supply.buildings),
            number(supply.cost),
        ]
        for supply in whole.scheme.supplies
    ]
    headers = [
        tr("Tank or booster"),
        tr("Kind"),
        length.header(tr("Ground")),
        length.header(tr("Least head")),
        tr("Buildings"),
        f"{tr('With its feed and pumping')}\n{display_units.currency}",
    ]
    return html.table(headers, rows, (0, 1))


def _feeds(whole: SchemeStudy, display_units: DisplayUnits) -> Html:
    length, flow, pressure = display_units.length, display_units.flow, display_units.pressure
    rows = []
    for feed in whole.feeds:
        main = feed.feed.main
        sizes = [pipe.segments[0].size for pipe in main.laid.design.pipes]
        nominal = dict.fromkeys(display_units.diameter.cell(size.nominal) for size in sizes)
        classes = dict.fromkeys(pressure.cell(size.pressure_class) for size in sizes)
        rows.append(
            [
                feed.name,
                f"{feed.origin} → {feed.supply.id}",
                " / ".join(nominal),
                " / ".join(classes),
                length.cell(main.length),
                flow.cell(main.flow),
                length.cell(main.lift or None),
                number(sum(zone.device != NO_DEVICE for zone in main.laid.zones)),
            ]
        )
    headers = [
        tr("Feed"),
        tr("Runs"),
        display_units.diameter.header(tr("Size")),
        pressure.header(tr("Class")),
        length.header(tr("Length")),
        flow.header(tr("Flow")),
        length.header(tr("Pump head")),
        tr("Pressure breaks"),
    ]
    return html.table(headers, rows, (0, 1))


def _notes(whole: SchemeStudy) -> Iterator[str]:
    yield tr(
        "No building is connected to a feed. The works at the sources, treatment, land and a "
        "borehole's riser are not designed or priced. Visit each tank site, as the DEM knows "
        "nothing of its owner or its soil."
    )
    if any(feed.is_throttled for feed in whole.feeds):
        yield tr("Each feed that shares a tank needs a valve that is throttled to its own flow.")
    if whole.scheme.problem.works.solar_price is not None:
        yield tr(
            "The pumps are taken to give their full duty in their hours, on every day. Add an "
            "emergency reserve for cloudy days."
        )


def _long_section(feed: NamedFeed, display_units: DisplayUnits) -> Html:
    design, length = feed.feed.main.design, display_units.length
    points = design.links.points
    along = points.run.cumsum() / length.factor
    series = [
        Series(tr("Ground"), along, points.ground / length.factor, colour="#a9692c"),
        Series(tr("Grade line"), along, design.point_heads / length.factor, colour=html.BLUE),
    ]
    drawing = html.chart(series, length.axis(tr("Distance")), length.axis(tr("Level")), fit_x=True)
    caption = tr(
        "Feed {feed}, from {origin} to {tank}, while it runs.",
        feed=feed.name,
        origin=feed.origin,
        tank=feed.supply.id,
    )
    return html.figure(drawing, caption)


def _compared(choice: SchemeChoice, display_units: DisplayUnits) -> Html:
    length, money = display_units.length, display_units.currency

    def row(each: Arrangement) -> list[str]:
        main = each.supplies[0]
        remark = "" if each.is_within_limits else tr("Breaks a limit")
        if main.tank_saving and not choice.chosen.supplies[0].tank_saving:
            remark = remark or tr("Needs a pump")
        return [
            tr("Chosen") if each is choice.chosen else remark,
            length.cell(main.point.ground),
            length.cell(main.point.tower),
            length.cell(sum(feed.main.length for feed in main.feeds)),
            number(len(each.supplies) - 1),
            number(each.served),
            number(each.mains_cost),
            number(each.cost - each.mains_cost),
            number(each.cost),
        ]

    headers = [
        "",
        length.header(tr("Main tank's ground")),
        length.header(tr("Tower")),
        length.header(tr("Feed")),
        tr("Other tanks and boosters"),
        tr("Buildings"),
        f"{tr('Distribution')}\n{money}",
        f"{tr('Supply')}\n{money}",
        f"{tr('Total cost')}\n{money}",
    ]
    remark = tr(
        "The best of {sites:,} sites were picked by estimates, and laid out roughly. These costs "
        "leave out the fittings and any loops. The choice is the best of those tried, and is not "
        "proved to be the cheapest.",
        sites=choice.sites,
    )
    # Each site's best comes before any other level at one site.
    at_site = {each.points[0].point: each for each in reversed(choice.compared)}
    shown = [
        choice.chosen,
        *(e for e in choice.compared if e in at_site.values()),
        *choice.compared,
    ]
    shown = list(dict.fromkeys(shown))[:_MOST_COMPARED]
    rows = [row(each) for each in choice.compared if each in shown]
    return html.section(tr("Arrangements compared"), html.table(headers, rows), html.note(remark))
