"""A laid network as the layers that a planner could have drawn, which every job reads."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...hydraulics.branches import find_branches
from ...hydraulics.pressure_breaks import with_pressure_breaks
from ...hydraulics.simulation import simulating
from ...layout.laid_network import LaidNetwork
from ...layout.place import LayoutTerms
from ...layout.plan import LayoutPlan, StandpipeTerms
from ...model.arrays import Floats
from ...model.network import Link, Network, Node, NodeRole
from ...model.problem import Problem
from ...model.rules import Loading
from ...model.table import Crs, Geometry, Table
from ...network.profile_column import format_profile_column, route_marks, with_padding
from ...tables import fields
from ..lines import link_shape
from ..result_table import Column, number_column, table_from_columns, with_geometry

_MARGIN_M = 0.02


def network_tables(plan: LayoutPlan, standpipes: StandpipeTerms | None) -> dict[str, Table]:
    """The pipes, nodes and any reducing valves, without results."""
    laid, crs = plan.laid, plan.layout.area.graph.place.crs
    network = laid.network
    nodes = table_from_columns("nodes", _filled(_node_columns(plan, standpipes)))
    points = ((np.array([node.point]),) for node in network.nodes)
    tables = {
        "pipes": _lines("pipes", _pipe_columns(laid, crs), network.pipes, network, crs),
        "nodes": with_geometry(nodes, points, Geometry.POINT, network, crs),
    }
    if network.valves:
        price = plan.design.links.options.terms.valve_price
        columns = _valve_columns(laid) | {"ww_price": number_column([price] * len(network.valves))}
        tables["valves"] = _lines("valves", columns, network.valves, network, crs)
    return tables


def _lines(
    name: str, columns: Mapping[str, Column], links: Sequence[Link], network: Network, crs: Crs
) -> Table:
    shapes = (link_shape(network, link) for link in links)
    return with_geometry(
        table_from_columns(name, _filled(columns)), shapes, Geometry.LINE, network, crs
    )


def _filled(columns: Mapping[str, Column]) -> dict[str, Column]:
    """Leave out the columns that have no value."""
    return {name: c for name, c in columns.items() if any(value is not None for value in c[1])}


def _ends(links: Sequence[Link]) -> dict[str, Column]:
    return {
        "id": (str, [link.id for link in links]),
        "from_node": (str, [link.start for link in links]),
        "to_node": (str, [link.end for link in links]),
    }


def _pipe_columns(laid: LaidNetwork, crs: Crs) -> dict[str, Column]:
    network, pipes = laid.network, laid.network.pipes
    tapped = [pipe for pipe in pipes if pipe.tappings]
    texts = format_profile_column(
        [with_padding(pipe.tappings) for pipe in tapped if pipe.tappings],
        [pipe.length for pipe in tapped],
        route_marks([link_shape(network, pipe)[0] for pipe in tapped], crs),
    )
    tappings = dict(zip((pipe.id for pipe in tapped), texts, strict=True))
    return _ends(pipes) | {
        "length_m": number_column(pipe.length for pipe in pipes),
        "action": (str, [pipe.action.value for pipe in pipes]),
        "diameter_mm": number_column((pipe.diameter for pipe in pipes), 1e-3),
        "roughness": number_column((pipe.roughness for pipe in pipes), digits=6),
        "material": (str, [pipe.material for pipe in pipes]),
        "pressure_class_m": number_column(pipe.pressure_class for pipe in pipes),
        "status": (str, ["closed" if pipe.closed else None for pipe in pipes]),
        "street": (str, [way.name for way in laid.ways]),
        "surface": (
            str,
            ["across_country" if way.is_across_country else way.surface for way in laid.ways],
        ),
        "zone": (str, [laid.zones[n].name for n in laid.zone_of_pipe.tolist()]),
        "buildings": (int, np.bincount(laid.pipe[laid.pipe >= 0], minlength=len(pipes)).tolist()),
        "ww_loop": (
            int,
            [1 if any(p.closes_loop for p in chain) else None for chain in laid.pieces],
        ),
        fields.RESULT_TAPPINGS.name: (str, [tappings.get(pipe.id) for pipe in pipes]),
    }


def _valve_columns(laid: LaidNetwork) -> dict[str, Column]:
    valves, zones = laid.network.valves, {zone.feed: zone for zone in laid.zones}
    return _ends(valves) | {
        "valve_type": (str, [valve.kind.value for valve in valves]),
        "setting_m": number_column(valve.setting for valve in valves),
        "diameter_mm": number_column((valve.diameter for valve in valves), 1e-3),
        "zone": (str, [zones[valve.id].name if valve.id in zones else None for valve in valves]),
    }


def _node_columns(plan: LayoutPlan, standpipes: StandpipeTerms | None) -> dict[str, Column]:
    laid, terms = plan.laid, plan.design.links.options.terms
    nodes, served = laid.network.nodes, laid.node[laid.node >= 0]
    connections = np.bincount(served, minlength=len(nodes))
    demand, taps = np.array([node.demand for node in nodes]), np.zeros(len(nodes))
    if standpipes:
        taps += connections * standpipes.taps
        demand = taps * standpipes.tap_flow
    pressure = _peak_pressures(laid, terms).tolist()
    # A main may pass over high ground where no building is connected.
    is_transit = [
        not (node.is_source or count) and at_peak < terms.rules.min_pressure + _MARGIN_M
        for node, at_peak, count in zip(nodes, pressure, taps.tolist(), strict=True)
    ]
    least = [-plan.layout.area.allowance if p < _MARGIN_M else 0.0 for p in pressure]
    static = [
        laid.zones[z].level - n.elevation
        for z, n in zip(laid.zone_of_node.tolist(), nodes, strict=True)
    ]
    over = [
        p > terms.static_limit - _MARGIN_M and not n.is_source
        for p, n in zip(static, nodes, strict=True)
    ]
    types = list(map(_node_type, nodes, is_transit, taps.tolist()))
    prices = {"break_tank": terms.break_tank_price}
    prices["standpipe"] = standpipes.rules.price if standpipes else None
    steady = [0 if standpipes and flow else None for flow in laid.offtake_flows.tolist()]
    return {
        "id": (str, [node.id for node in nodes]),
        "type": (str, types),
        "elevation_m": number_column(node.elevation for node in nodes),
        "demand_lps": number_column(demand + laid.offtake_flows, 1e-3, 7),
        "head_m": number_column(node.head for node in nodes),
        "min_level_m": number_column(n.low_head and n.low_head - n.elevation for n in nodes),
        "max_level_m": number_column(n.top_head and n.top_head - n.elevation for n in nodes),
        "yield_lps": number_column((node.max_supply for node in nodes), 1e-3, 7),
        "min_pressure_m": number_column(
            min(p, 0.0) if t else None for p, t in zip(least, is_transit, strict=True)
        ),
        fields.TAPS.name: (int, [int(n) or idle for n, idle in zip(taps, steady, strict=True)]),
        fields.CONNECTIONS.name: (int, connections.tolist()),
        fields.HOUSE_REDUCERS.name: (int, [1 if is_over else None for is_over in over]),
        "zone": (str, [laid.zones[n].name for n in laid.zone_of_node.tolist()]),
        "ww_price": number_column(map(prices.get, types)),
    }


def _node_type(node: Node, is_transit: bool, taps: float) -> str:
    if node.outlet_pressure == 0:
        return "break_tank"
    return "standpipe" if taps else NodeRole.TRANSIT.value if is_transit else node.kind.value


def _peak_pressures(laid: LaidNetwork, terms: LayoutTerms) -> Floats:
    """Solve the design in EPANET, with each pipe of a tree at its design flow."""
    network = laid.network
    loads = np.array([node.demand for node in network.nodes])
    branches = find_branches(network)
    flows = terms.design_flow(branches.gather(loads))
    demands = (
        laid.offtake_flows
        + flows
        - np.bincount(branches.parent[branches.order], flows[branches.order], len(flows))
    )
    nodes = tuple(
        replace(n, demand=d) for n, d in zip(network.nodes, demands.tolist(), strict=True)
    )
    problem = Problem(with_pressure_breaks(replace(network, nodes=nodes)), terms.catalogue)
    with simulating(problem, laid.design) as simulation:
        return simulation.solve_balanced(Loading()).pressure[: len(nodes)]
