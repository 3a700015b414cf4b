"""A traced shut-off as layers, summary figures and a sheet for the crew."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ...fittings.existing_valves import IsolationValve
from ...fittings.trace import Shutoff
from ...model.errors import Finding, name_some
from ...model.network import Network
from ...model.table import Geometry, Table
from ...model.text import mark, tr
from .. import html
from ..display_units import DisplayUnits
from ..html import Html, LinkGroup, NodeGroup, number, percent
from ..problems import warnings_section
from ..result_table import Column, number_column, table_from_columns, with_columns, with_geometry
from ..summary import Summary
from .positions import (
    beside_node,
    on_map,
    part_columns,
    part_shape,
    parts_on_map,
    point_shape,
    position_columns,
)

_ACTIONS = {
    "close": mark("Close"),
    "keep_closed": mark("Keep closed"),
    "stuck": mark("Stuck open"),
    "not_needed": mark("Need not be closed"),
}


def _valves(shutoff: Shutoff) -> list[tuple[str, IsolationValve]]:
    groups = shutoff.to_close, shutoff.closed, shutoff.stuck, shutoff.not_needed
    return [(action, v) for action, valves in zip(_ACTIONS, groups, strict=True) for v in valves]


def _cause(shutoff: Shutoff, vertex: int) -> str:
    if vertex in shutoff.broken:
        return "broken"
    return "isolated" if vertex in shutoff.shut else "cut_off"


def _own_dry_nodes(shutoff: Shutoff) -> list[int]:
    """The dry nodes that the user knows, without the inlets and outlets that were added."""
    mains = shutoff.graph.mains
    return [n for n in shutoff.dry_nodes if mains.node_name(n) == mains.network.nodes[n].id]


def _dry_pipe_ids(shutoff: Shutoff) -> list[str]:
    mains = shutoff.graph.mains
    return list(dict.fromkeys(mains.pipe(part.main).id for _, part in shutoff.dry_parts))


def shutoff_tables(shutoff: Shutoff, buildings: Table | None) -> dict[str, Table]:
    """Return the valves to close, and the dry pipes, nodes and any of the user's `buildings`."""
    mains, dry_parts, nodes = shutoff.graph.mains, shutoff.dry_parts, _own_dry_nodes(shutoff)
    network, valves = mains.network, shutoff.to_close
    points = [valve.point for valve in valves]
    drawn = [beside_node(mains, point) for point in points]
    of_valves: dict[str, Column] = {
        "id": (str, [valve.id for valve in valves]),
        **position_columns(mains, points, drawn),
    }
    of_pipes: dict[str, Column] = {
        **part_columns(mains, [part for _, part in dry_parts]),
        "ww_cause": (str, [_cause(shutoff, vertex) for vertex, _ in dry_parts]),
    }
    of_nodes: dict[str, Column] = {
        "id": (str, [network.nodes[node].id for node in nodes]),
        "ww_dem_lps": number_column(np.maximum(mains.node_demands[nodes], 0.0), 0.001),
        "ww_cause": (str, [_cause(shutoff, node) for node in nodes]),
    }
    at_valves = [
        (np.array([valve.drawn_at]),) if valve.drawn_at else point_shape(mains, point)
        for valve, point in zip(valves, drawn, strict=True)
    ]
    at_nodes = [(np.array([p]),) if (p := network.nodes[node].point) else () for node in nodes]
    along = [part_shape(mains, part) for _, part in dry_parts]
    tables = {
        name: with_geometry(table_from_columns(name, columns), shapes, kind, network, mains.crs)
        for name, columns, shapes, kind in (
            ("valves_to_close", of_valves, at_valves, Geometry.POINT),
            ("dry_pipes", of_pipes, along, Geometry.LINE),
            ("dry_nodes", of_nodes, at_nodes, Geometry.POINT),
        )
    }
    return tables | ({"dry_buildings": _buildings(shutoff, buildings)} if buildings else {})


def _buildings(shutoff: Shutoff, given: Table) -> Table:
    """The user's own rows, with their columns, each drawn as a point."""
    mains, customers, dry = shutoff.graph.mains, shutoff.customers, shutoff.dry_buildings
    listed = [customers.buildings[n] for n in dry]
    rows = [
        replace(b.row, shape=(np.array([b.xy]),) if np.isfinite(b.xy[0]) else ()) for b in listed
    ]
    is_drawn = given.geometry is not Geometry.NONE and mains.is_mapped
    table = replace(
        given,
        name="dry_buildings",
        rows=tuple(rows),
        geometry=Geometry.POINT if is_drawn else Geometry.NONE,
        crs=mains.crs if is_drawn else None,
        reshaped=True,
    )
    added: dict[str, Column] = {
        "ww_pipe": (str, [mains.pipe(building.tap.main).id for building in listed]),
        "ww_dem_lps": number_column(customers.of_buildings[dry], 0.001, 6),
    }
    return with_columns(table, [building.id for building in listed], added)


def shutoff_summary(shutoff: Shutoff) -> Summary:
    """Return the keys of summary.json for a shut-off."""
    mains, customers = shutoff.graph.mains, shutoff.customers
    return {
        "broken_pipes": _broken_ids(shutoff),
        "valves_to_close": [valve.id for valve in shutoff.to_close],
        "valve_count": len(shutoff.to_close),
        "valves_not_needed": [valve.id for valve in shutoff.not_needed],
        "stuck_valves": [valve.id for valve in shutoff.stuck],
        "sources_to_stop": [mains.node_name(node) for node in shutoff.to_stop],
        "shutoff_lps": round(1000 * shutoff.demand, 6),
        "demand_lps": round(1000 * customers.total, 6),
        "dry_pipes": len(_dry_pipe_ids(shutoff)),
        "dry_length_m": round(shutoff.length, 2),
        "dry_nodes": len(_own_dry_nodes(shutoff)),
        "dry_buildings": len(shutoff.dry_buildings) if customers.buildings else None,
    }


def _broken_ids(shutoff: Shutoff) -> list[str]:
    graph = shutoff.graph
    return list(
        dict.fromkeys(graph.mains.pipe(graph.part(v)[0]).id for v in sorted(shutoff.broken))
    )


def instructions(shutoff: Shutoff) -> Iterator[str]:
    """Say what to close and to stop, the main thing first."""
    mains, pipes = shutoff.graph.mains, name_some(_broken_ids(shutoff))
    if shutoff.to_close:
        valves = name_some(valve.id for valve in shutoff.to_close)
        yield tr("To repair pipe {pipes}, close {valves}.", pipes=pipes, valves=valves)
    elif shutoff.to_stop:
        yield tr("No valve can isolate pipe {pipes}.", pipes=pipes)
    else:
        yield tr("No water reaches pipe {pipes}, so no valve need be closed.", pipes=pipes)
    graph = shutoff.graph
    on_broken = {v for each in shutoff.broken for v in graph.parts_of[graph.part(each).main]}
    if on_broken - shutoff.shut:
        yield tr(
            "A valve lies part-way along the broken pipe. This shut-off holds only for a break in "
            "the stretch that is marked as broken."
        )
    if shutoff.stuck:
        valves = name_some(valve.id for valve in shutoff.stuck)
        yield tr("The shut-off reaches past the stuck valves {valves}.", valves=valves)
    if shutoff.to_stop:
        yield tr(
            "No working valve lies between the break and {sources}, so the supply must be stopped "
            "there.",
            sources=name_some(map(mains.node_name, shutoff.to_stop)),
        )


def shutoff_report(
    shutoff: Shutoff,
    findings: Iterable[Finding],
    title: str,
    display_units: DisplayUnits,
    closing: Html,
) -> bytes:
    """Return the HTML report on a shut-off."""
    customers, flow = shutoff.customers, display_units.flow
    share = percent(shutoff.demand / customers.total) if customers.total else html.NOTHING
    cards = [
        (tr("Valves to close"), number(len(shutoff.to_close)), ""),
        (
            tr("Demand shut off"),
            flow.text(shutoff.demand),
            tr("{share} of the demand", share=share),
        ),
        (tr("Dry mains"), display_units.distance(shutoff.length), ""),
        (tr("Dry nodes"), number(len(_own_dry_nodes(shutoff))), ""),
    ]
    if customers.buildings:
        cards.append((tr("Dry buildings"), number(len(shutoff.dry_buildings)), ""))
    limits = tr(
        "What is dry has no path left from a source or a tank. Others may lose pressure, which is "
        "not checked here, and a tank serves only while it has water. Pumps, check valves and "
        "reducing valves are relied on to hold water back. A valve that need not be closed has no "
        "supply behind it, but closing it keeps those mains from draining into the trench."
    )
    return html.page(
        title,
        tr("Shut-off for a repair, {date}", date=date.today().isoformat()),
        html.banner("warning" if shutoff.to_stop else "good", *instructions(shutoff)),
        html.cards(cards),
        html.section(tr("Valves"), _valve_table(shutoff, display_units)),
        html.section(tr("What goes dry"), _map(shutoff, display_units), html.note(limits)),
        html.section(tr("Dry pipes"), _listed(_dry_pipe_ids(shutoff))),
        html.section(
            tr("Dry buildings"), _listed([customers.buildings[n].id for n in shutoff.dry_buildings])
        ),
        warnings_section(findings),
        closing,
    )


def _listed(names: Sequence[str], most: int = 300) -> Html:
    text = ", ".join(names[:most])
    if len(names) > most:
        text = tr("{names} and {count} more", names=text, count=len(names) - most)
    return html.paragraph(text) if names else Html()


def _valve_table(shutoff: Shutoff, display_units: DisplayUnits) -> Html:
    mains, rows = shutoff.graph.mains, []
    for action, valve in _valves(shutoff):
        main, (index, share) = mains.mains[valve.point.main], valve.point
        rows.append(
            (
                valve.id,
                tr(_ACTIONS[action]),
                mains.pipe(index).id,
                mains.end_names(index)[share > 0.5],
                display_units.length.cell(min(share, 1 - share) * main.length),
                display_units.diameter.short(main.size_at(share) or None),
            )
        )
    headers = (
        tr("Valve"),
        tr("Action"),
        tr("Pipe"),
        tr("Nearest node"),
        display_units.length.header(tr("Distance")),
        display_units.diameter.header(tr("Nominal size")),
    )
    return html.table(headers, rows, text=(0, 1, 2, 3))


def _surroundings(shutoff: Shutoff) -> tuple[Network, dict[int, int]]:
    """The dry pipes and those that meet them, and by pipe, its position among those."""
    mains, network = shutoff.graph.mains, shutoff.graph.mains.network
    near = {part.main for _, part in shutoff.dry_parts}
    near |= {end.main for node in shutoff.dry_nodes for end in mains.ends_at[node]}
    near |= {valve.point.main for _, valve in _valves(shutoff)}
    pipes = sorted({mains.mains[main].pipe for main in near})
    nodes = {node for pipe in pipes for node in network.link_ends[pipe]}
    shown = Network(
        tuple(network.nodes[node] for node in sorted(nodes)), tuple(network.pipes[n] for n in pipes)
    )
    return shown, {pipe: position for position, pipe in enumerate(pipes)}


def _map(shutoff: Shutoff, display_units: DisplayUnits) -> Html:
    mains, (network, position) = shutoff.graph.mains, _surroundings(shutoff)
    lines = [LinkGroup(tr("Still supplied"), range(len(network.pipes)), "#9ecae1", 1.8)]
    for cause, name, colour, width in (
        ("cut_off", tr("Cut off"), html.AMBER, 2.4),
        ("isolated", tr("Isolated"), html.RED, 3.0),
        ("broken", tr("Broken"), "#6d0010", 5.0),
    ):
        parts = (part for vertex, part in shutoff.dry_parts if _cause(shutoff, vertex) == cause)
        stretches = [(position[n], low, high) for n, low, high in parts_on_map(mains, parts)]
        lines.append(LinkGroup(name, stretches, colour, width))
    dots = []
    for action, valves, colour in (
        ("stuck", shutoff.stuck, html.GREY),
        ("close", shutoff.to_close, "#12263a"),
    ):
        places = [(position[n], at) for n, at in on_map(mains, (v.point for v in valves))]
        dots.append(NodeGroup(tr(_ACTIONS[action]), places, colour, 9, "ring"))
    return html.figure(html.network_map(network, mains.crs, lines, dots, display_units.length.unit))
