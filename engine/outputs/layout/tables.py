"""The layers that only a layout has: buildings, service lines, zones and the curve of cost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...layout.streets.noding import points_along
from ...layout.zoning.fronts import BREAK_TANK, NO_DEVICE, VALVE
from ...model.arrays import Floats
from ...model.table import Geometry, Row, Shape, Table
from ...model.text import tr
from ..result_table import Column, number_column, table_from_columns, with_columns, with_geometry
from .outlines import zone_outlines
from .study import REASONS, LayoutStudy

SERVED = "served"
FEED_TYPES = {NO_DEVICE: "source", VALVE: "reducing_valve", BREAK_TANK: "break_tank"}
_CURVE_POINTS = 200


def layout_tables(layout: LayoutStudy) -> dict[str, Table]:
    """Return the tables by name. With standpipes, a service line is a straight line to one."""
    columns, feet = _connection_columns(layout)
    buildings, points = layout.buildings, layout.buildings.customers.points
    ids = [buildings.ids[row] for row in buildings.rows[layout.served].tolist()]
    lines = ((np.array(pair),) for pair in zip(feet, points[layout.served], strict=True))
    return {
        "buildings": _buildings_table(layout, columns),
        "services": _drawn(
            layout, "services", {"building": (str, ids), **columns}, lines, Geometry.LINE
        ),
        "zones": _drawn(
            layout, "zones", zone_columns(layout), _zone_shapes(layout, feet), Geometry.POLYGON
        ),
        "coverage": table_from_columns("coverage", coverage_columns(layout)),
    }


def _drawn(
    layout: LayoutStudy,
    name: str,
    columns: Mapping[str, Column],
    shapes: Iterable[Shape],
    geometry: Geometry,
) -> Table:
    loaded = layout.study.loaded
    return with_geometry(
        table_from_columns(name, columns), shapes, geometry, loaded.network, loaded.crs
    )


def _connection_columns(layout: LayoutStudy) -> tuple[dict[str, Column], Floats]:
    """For each served building: its columns, and the point where it gets its water."""
    plan, design = layout.plan, layout.plan.design
    laid, tree, own = plan.laid, design.tree, plan.customer[layout.served]
    pipes, nodes = laid.pipe[own], laid.network.nodes
    length = plan.standpipes.walk[layout.served] if plan.standpipes else tree.service[own]
    columns: dict[str, Column] = {
        "ww_pipe": (str, [laid.network.pipes[n].id for n in pipes.tolist()]),
        "ww_node": (str, [nodes[n].id for n in laid.node[own].tolist()]),
        "ww_zone": (str, [laid.zones[n].name for n in laid.zone_of_pipe[pipes].tolist()]),
        "ww_walk_m" if plan.standpipes else "ww_len_m": number_column(length, digits=2),
        "ww_dem_lps": number_column(layout.buildings.customers.load[layout.served], 1e-3, 5),
        "ww_press_m": number_column(layout.by_customer(layout.connection_pressures)[own], digits=2),
        "ww_pmax_m": number_column(layout.by_customer(design.static_pressures)[own], digits=2),
        "ww_reducer": (
            int,
            layout.by_customer(design.needs_reducer.astype(float))[own].astype(int).tolist(),
        ),
    }
    if not plan.standpipes:
        columns["ww_cost"] = number_column(
            layout.by_customer(design.connection_costs)[own], digits=2
        )
    return columns, points_along(tree.graph.linework, tree.edge[tree.stretch[own]], tree.along[own])


def _buildings_table(layout: LayoutStudy, of_served: Mapping[str, Column]) -> Table:
    """The user's buildings as points, each with its connection or the reason that it has none."""
    buildings, count = layout.buildings, len(layout.buildings.ids)
    reasons = [layout.omitted.get(row) for row in range(count)]
    texts = {reason: tr(text) for reason, text in REASONS.items()}
    marginal = np.full(count, np.nan)
    if (curve := layout.plan.layout.coverage) and not layout.standpipes:
        marginal[buildings.rows[curve.customer]] = curve.marginal_cost
    columns: dict[str, Column] = {
        "ww_status": (str, [reason.value if reason else SERVED for reason in reasons]),
        "ww_reason": (str, [reason and texts[reason] for reason in reasons]),
    }
    for name, (kind, values) in of_served.items():
        cells = np.full(count, None, dtype=object)
        cells[buildings.rows[layout.served]] = values
        columns[name] = kind, cells.tolist()
    columns["ww_margin"] = number_column(marginal, digits=0)
    stale = ("ww_walk_m", "ww_len_m", "ww_cost")
    table = with_columns(buildings.table, buildings.ids, columns, stale)
    points = dict(zip(buildings.rows.tolist(), buildings.customers.points[:, None], strict=True))
    rows = (
        Row(row.values, (points[n],) if n in points else (), row.key)
        for n, row in enumerate(table.rows)
    )
    return replace(
        table, rows=tuple(rows), geometry=Geometry.POINT, crs=layout.study.loaded.crs, reshaped=True
    )


def zone_columns(layout: LayoutStudy) -> dict[str, Column]:
    """A row for each pressure zone, from the highest down."""
    laid, design = layout.plan.laid, layout.plan.design
    zones, count = laid.zones, len(laid.zones)
    of_customer = laid.zone_of_pipe[laid.pipe[design.tree.served]]
    of_building = laid.zone_of_pipe[laid.pipe[layout.plan.customer[layout.served]]]
    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(lowest, of_customer, layout.connection_pressures)
    np.maximum.at(highest, of_customer, design.static_pressures)
    lengths = [pipe.length for pipe in laid.network.pipes]
    return {
        "zone": (str, [zone.name for zone in zones]),
        "fed_by": (str, [zone.feed for zone in zones]),
        "feed_type": (str, [FEED_TYPES[zone.device] for zone in zones]),
        "level_m": number_column((zone.level for zone in zones), digits=2),
        "buildings": (int, np.bincount(of_building, minlength=count).tolist()),
        "reducers": (int, np.bincount(of_customer[design.needs_reducer], minlength=count).tolist()),
        "length_m": number_column(np.bincount(laid.zone_of_pipe, lengths, count), digits=1),
        "ww_pmin_m": number_column(lowest, digits=2),
        "ww_pmax_m": number_column(highest, digits=2),
    }


def _zone_shapes(layout: LayoutStudy, feet: Floats) -> list[Shape]:
    laid, graph = layout.plan.laid, layout.plan.layout.area.graph
    pieces = [
        (piece, zone)
        for chain, zone in zip(laid.pieces, laid.zone_of_pipe.tolist(), strict=True)
        for piece in chain
    ]
    edge, from_m, to_m, zone = np.array([(p.edge, p.from_m, p.to_m, z) for p, z in pieces]).T
    shares = np.linspace(0.02, 0.98, 9)[:, None]
    along = (from_m + shares * (to_m - from_m)).ravel()
    on_mains = points_along(graph.linework, np.tile(edge, len(shares)).astype(np.int64), along)
    homes = layout.buildings.customers.points[layout.served]
    of_home = laid.zone_of_pipe[laid.pipe[layout.plan.customer[layout.served]]]
    points = np.concatenate([on_mains, homes, (homes + feet) / 2])
    zones = np.concatenate([np.tile(zone, len(shares)), of_home, of_home]).astype(np.int64)
    return zone_outlines(points, zones, len(laid.zones), graph.place.crs)


def coverage_columns(layout: LayoutStudy) -> dict[str, Column]:
    """The estimated cost of serving the cheapest so many buildings, at each bend of the curve."""
    curve = layout.plan.layout.coverage
    if curve is None:
        return {}
    own = layout.plan.customer[layout.plan.customer >= 0]
    buildings = np.bincount(own, minlength=len(layout.plan.design.tree.customers))[curve.customer]
    cost = curve.marginal_cost + (layout.standpipes.rules.price if layout.standpipes else 0.0)
    total, served = curve.fixed_cost + cost.cumsum(), buildings.cumsum()
    built = int(np.isin(curve.customer, layout.plan.design.tree.served).sum()) - 1
    # Loops and a later resizing are shared by all, so that the curve passes through the real cost.
    total *= layout.study.cost / total[built] if total[built] > 0 else 1.0
    ends = np.flatnonzero(np.diff(curve.marginal_cost, append=np.inf) != 0)
    progress = served[ends] / served[-1] + total[ends] / max(total[-1], 1e-9)
    kept = np.union1d(
        ends[np.diff((progress * _CURVE_POINTS / 2).astype(int), append=-1) != 0], [built]
    )
    return {
        "buildings": (int, served[kept].tolist()),
        "cost": number_column(total[kept], digits=0),
        "marginal_cost": number_column(cost[kept] / buildings[kept].clip(1), digits=0),
        "is_built": (int, (kept <= built).astype(int).tolist()),
    }


def layout_summary(layout: LayoutStudy) -> dict[str, Any]:
    """The figures that a layout adds to summary.json."""
    design, laid, looped = layout.plan.design, layout.plan.laid, layout.plan.looped
    tree, standpipes = design.tree, layout.plan.standpipes
    return {
        "buildings": len(layout.buildings.ids),
        "buildings_served": len(layout.served),
        "buildings_left_out": {why.value: n for why, n in layout.omission_counts.items()},
        "cost_per_building": layout.study.cost / len(layout.served),
        "service_length_m": 0.0 if standpipes else float(tree.service[tree.served].sum()),
        "lowest_connection_pressure_m": float(layout.connection_pressures.min()),
        "zones": len(laid.zones),
        "reducing_valves": len(laid.network.valves),
        "break_tanks": sum(zone.device == BREAK_TANK for zone in laid.zones),
        "house_reducers": int(design.needs_reducer.sum()),
        "standpipes": len(tree.served) if standpipes else 0,
        "longest_walk_m": float(standpipes.walk[layout.served].max()) if standpipes else None,
        "loops": len(looped.loops) if looped else 0,
        "loop_cost": looped.added_cost if looped else 0.0,
        "outage_before_loops": looped and looped.outage_before,
        "outage": looped and looped.outage_after,
    }
