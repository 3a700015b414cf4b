"""The sections that a layout adds to the design report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...layout.supply_area import Omission
from ...layout.zoning.fronts import BREAK_TANK, NO_DEVICE, VALVE
from ...model.network import Node
from ...model.text import mark, tr
from .. import html
from ..display_units import DisplayUnits
from ..html import Html, LinkGroup, NodeGroup, Series, number, percent
from .study import REASONS, LayoutStudy
from .tables import coverage_columns, zone_columns

REMEDIES = {
    Omission.TOO_HIGH: mark("They need a higher source or a booster: use Design a whole scheme."),
    Omission.ABOVE_TANKS: mark("Allow more tanks or higher towers, or give sites for tanks."),
    Omission.TOO_REMOTE: mark("Allow longer service lines or walks, or draw paths to them."),
    Omission.CUT_OFF: mark("Join their streets to the rest, bar fewer, or bridge longer gaps."),
    Omission.TOO_COSTLY: mark("Raise that cost to serve them."),
    Omission.OFF_DEM: mark("Use a DEM that covers them."),
    Omission.NO_GEOMETRY: mark("Draw them again."),
}
_FEEDS = {
    NO_DEVICE: mark("source"),
    VALVE: mark("reducing valve"),
    BREAK_TANK: mark("break-pressure tank"),
}
_MOST_ZONES_IN_LEGEND = 12
_ZONE_COLOURS = (
    "#2a86c7",
    "#e3a600",
    "#1aa890",
    "#b04fb0",
    "#86b21f",
    "#33277f",
    "#a9692c",
    "#7fbfe6",
    "#e58fb8",
    "#5c6b2a",
    "#f07c3a",
    "#6f7b87",
)


def layout_sections(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    """Whom the layout serves, its zones, its curve of cost, and any loops."""
    return html.join(
        [
            _served(layout, display_units),
            _zones(layout, display_units),
            _coverage(layout, display_units),
            _loops(layout, display_units),
        ]
    )


def _served(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    rows = [
        [tr(REASONS[reason]).capitalize(), number(count), tr(REMEDIES[reason])]
        for reason, count in layout.omission_counts.most_common()
    ]
    return html.section(
        tr("Buildings served"),
        html.cards(_cards(layout, display_units)),
        html.table([tr("Left out"), tr("Buildings"), tr("Remedy")], rows, (0, 2)),
        html.note(
            tr(
                "The minimum pressure is held in the main at every connection, and water reaches "
                "each building's own ground. The loss in its service line is not worked out. The "
                "routes are the cheapest that were found, and are not proved to be the cheapest."
            )
        ),
    )


def _cards(layout: LayoutStudy, display_units: DisplayUnits) -> Iterator[tuple[str, str, str]]:
    served, tree, sited = len(layout.served), layout.plan.design.tree, layout.plan.standpipes
    remark = tr("of {total} buildings", total=number(len(layout.buildings.ids)))
    yield tr("Served"), number(served), remark
    yield tr("Cost a building"), display_units.money(layout.study.cost / served), tr("on average")
    lowest = display_units.pressure.text(float(layout.connection_pressures.min()))
    yield tr("Lowest pressure"), lowest, tr("at a connection, at peak")
    if sited:
        people = np.bincount(sited.standpipe[layout.served], layout.buildings.people[layout.served])
        remark = tr("each for {count} people at most", count=number(people.max()))
        yield tr("Standpipes"), number(len(tree.served)), remark
        walks = sited.walk[layout.served]
        remark = tr("{length} on average", length=display_units.distance(float(walks.mean())))
        yield tr("Longest walk"), display_units.distance(float(walks.max())), remark
    else:
        lengths = tree.service[tree.served]
        remark = tr("the longest is {length}", length=display_units.distance(float(lengths.max())))
        yield tr("Service lines"), display_units.distance(float(lengths.sum())), remark


def _values(columns: Mapping[str, Any], *names: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(columns[name][1] for name in names), strict=True)


def _zones(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    laid, length, pressure = layout.plan.laid, display_units.length, display_units.pressure
    settings = {valve.id: valve.setting for valve in laid.network.valves}
    figures = _values(zone_columns(layout), "buildings", "reducers", "ww_pmin_m", "ww_pmax_m")
    rows = [
        [
            zone.name,
            f"{zone.feed} ({tr(_FEEDS[zone.device])})",
            pressure.cell(settings.get(zone.feed)),
            length.cell(zone.level),
            number(buildings),
            number(reducers),
            pressure.cell(lowest),
            pressure.cell(highest),
        ]
        for zone, (buildings, reducers, lowest, highest) in zip(laid.zones, figures, strict=True)
    ]
    headers = [
        tr("Zone"),
        tr("Fed by"),
        pressure.header(tr("Valve setting")),
        length.header(tr("Static level")),
        tr("Buildings"),
        tr("House reducers"),
        pressure.header(tr("Lowest at peak")),
        pressure.header(tr("Highest at rest")),
    ]
    remark = tr(
        "Pressures are in the main at the connections, before any house reducer. A reducing valve "
        "that is fully open is taken to lose no head, so choose one that loses little."
    )
    return html.section(
        tr("Pressure zones"),
        _zone_map(layout, display_units),
        html.table(headers, rows, (0, 1)),
        html.note(remark),
    )


def _zone_map(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    laid, plan = layout.plan.laid, layout.plan
    network, is_listed = laid.network, len(laid.zones) <= _MOST_ZONES_IN_LEGEND
    lines = [
        LinkGroup(
            zone.name * is_listed,
            np.flatnonzero(laid.zone_of_pipe == n).tolist(),
            _ZONE_COLOURS[n % len(_ZONE_COLOURS)],
            1.8,
        )
        for n, zone in enumerate(laid.zones)
    ]
    loops = [n for n, chain in enumerate(laid.pieces) if any(piece.closes_loop for piece in chain)]
    lines.append(LinkGroup(tr("Closes a loop"), loops, "#e2e2d6", 8, is_halo=True))
    points = layout.buildings.customers.points[list(plan.omitted)].tolist()
    left_out = tuple(Node(f" {n}", point=(x, y)) for n, (x, y) in enumerate(points))
    valves = [network.node_index[valve.start] for valve in network.valves]
    tanks = [n for n, node in enumerate(network.nodes) if node.outlet_pressure == 0]
    standpipes = np.unique(laid.node[laid.node >= 0]).tolist() if plan.standpipes else []
    count = len(network.nodes)
    dots = [
        NodeGroup(tr("Building left out"), range(count, count + len(points)), html.RED, 4),
        NodeGroup(tr("Standpipe"), standpipes, "#12263a", 5),
        NodeGroup(tr("Reducing valve"), valves, "#12263a", 11, "ring"),
        NodeGroup(tr("Break-pressure tank"), tanks, html.GREY, 9, "square"),
    ]
    shown = replace(network, nodes=network.nodes + left_out)
    return html.figure(
        html.network_map(shown, layout.study.loaded.crs, lines, dots, display_units.length.unit)
    )


def _coverage(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    columns = coverage_columns(layout)
    if not columns or len(columns["cost"][1]) < 2:
        return Html()
    served, cost, marginal, is_built = np.array(
        list(_values(columns, "buildings", "cost", "marginal_cost", "is_built"))
    ).T
    built, money = int(is_built.sum()) - 1, display_units.currency
    series = [
        Series(tr("Total cost"), served, cost),
        Series(tr("This design"), served[[built]], cost[[built]], "points", "#12263a"),
    ]
    shares = np.unique(
        np.append(served.searchsorted(served[-1] * np.array([0.5, 0.8, 0.9, 0.95, 0.99, 1])), built)
    )
    rows = [
        [
            number(served[n]),
            percent(served[n] / len(layout.buildings.ids)),
            display_units.money(cost[n]),
            display_units.money(marginal[n]),
        ]
        for n in shares.tolist()
    ]
    remark = tr(
        "The buildings are taken from the cheapest to reach to the dearest, along these routes. "
        "The other points are estimates: set the greatest cost of a connection to design for one."
    )
    return html.section(
        tr("Cost against buildings served"),
        html.figure(
            html.chart(
                series, tr("Buildings served"), f"{tr('Cost')} {money}".strip(), from_zero=True
            )
        ),
        html.table(
            [tr("Buildings"), tr("Share"), tr("Total cost"), tr("Dearest connection")], rows, ()
        ),
        html.note(remark),
    )


def _loops(layout: LayoutStudy, display_units: DisplayUnits) -> Html:
    looped = layout.plan.looped
    if not (looped and looped.loops):
        return Html()
    figures = [
        (tr("Loops closed"), number(len(looped.loops))),
        (
            tr("Their new mains"),
            display_units.distance(sum(piece.length for piece in looped.pieces)),
        ),
        (
            tr("Their cost, with the larger pipes that they need"),
            display_units.money(looped.added_cost),
        ),
        (tr("Demand cut off by the mean break, without them"), percent(looped.outage_before, 2)),
        (tr("Demand cut off by the mean break, with them"), percent(looped.outage_after, 2)),
    ]
    remark = tr(
        "The demand cut off is an estimate, which takes each broken length to be isolated on its "
        "own and limits a loop to what its narrowest pipe carries. Assess reliability tests it."
    )
    return html.section(tr("Loops"), html.facts(figures), html.note(remark))
