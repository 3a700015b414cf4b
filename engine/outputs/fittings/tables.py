"""Fittings and shut-off segments as layers, and in summary.json."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from ...fittings.existing_valves import IsolationValve
from ...fittings.fitting import Fitting, FittingKind
from ...fittings.isolation import IsolationPlan
from ...fittings.place import FittingPlan
from ...fittings.segments import FLOW_STEP, LENGTH_STEP, ShutoffFigures
from ...model.table import Geometry, Table
from ..result_table import Column, number_column, table_from_columns, with_geometry
from ..summary import Summary
from .positions import beside_node, part_columns, part_shape, point_shape, position_columns

_PREFIXES = dict(zip(FittingKind, ["V", "H", "AV", "WO", "T", "X", "B", "R", "EC"], strict=True))


def fitting_tables(plan: FittingPlan) -> dict[str, Table]:
    """Return the layers `fittings` and `shutoff_segments`, and `valve_curve` if there is one."""
    tables = {"fittings": _fittings(plan), "shutoff_segments": _segments(plan)}
    if plan.isolation.is_optimised:
        tables["valve_curve"] = _curve(plan.isolation)
    return tables


def _fittings(plan: FittingPlan) -> Table:
    """The existing valves come first, so that the layer is all that a shut-off needs."""
    mains, existing = plan.mains, plan.isolation.existing
    kept = (
        Fitting(FittingKind.ISOLATION_VALVE, v.point, mains.mains[v.point.main].size_at(v.point[1]))
        for v in existing
    )
    fittings = [*kept, *plan.fittings]
    is_valve = [fitting.kind is FittingKind.ISOLATION_VALVE for fitting in fittings]
    points = [fitting.point for fitting in fittings]
    drawn = [beside_node(mains, p) if v else p for p, v in zip(points, is_valve, strict=True)]
    statuses = ["open" if valve else None for valve in is_valve[len(existing) :]]
    columns: dict[str, Column] = {
        "id": (str, [*(valve.id for valve in existing), *_new_ids(plan.fittings, existing)]),
        "ww_kind": (str, [fitting.kind.value for fitting in fittings]),
        "ww_dn_mm": number_column((fitting.size for fitting in fittings), 0.001),
        "ww_dn2_mm": number_column((fitting.second_size for fitting in fittings), 0.001),
        "ww_angle": number_column(fitting.angle for fitting in fittings),
        **position_columns(mains, points, drawn),
        "ww_reason": (str, [fitting.reason for fitting in fittings]),
        "ww_action": (str, ["keep"] * len(existing) + ["new"] * len(plan.fittings)),
        "ww_status": (str, [*map(_status, existing), *statuses]),
        "ww_price": number_column(fitting.price for fitting in fittings),
    }
    shapes = (point_shape(mains, point) for point in drawn)
    table = table_from_columns("fittings", columns)
    return with_geometry(table, shapes, Geometry.POINT, mains.network, mains.crs)


def _status(valve: IsolationValve) -> str:
    return "closed" if valve.is_closed else "stuck" if valve.is_stuck else "open"


def _new_ids(fittings: Sequence[Fitting], existing: Sequence[IsolationValve]) -> Iterator[str]:
    taken, numbers = {valve.id for valve in existing}, Counter[FittingKind]()
    for fitting in fittings:
        numbers[fitting.kind] += 1
        while (name := f"{_PREFIXES[fitting.kind]}{numbers[fitting.kind]}") in taken:
            numbers[fitting.kind] += 1
        yield name


def _segments(plan: FittingPlan) -> Table:
    """A line for each stretch of main, with the figures of the segment that it is in."""
    mains, graph, segments = plan.mains, plan.isolation.graph, plan.isolation.segments
    number_of = {vertex: n for n, segment in enumerate(segments) for vertex in segment.vertices}
    parts, numbers = [], []
    for vertices in graph.parts_of:
        # A main is also parted at the sites that got no valve.
        for number, group in groupby(vertices, number_of.__getitem__):
            joined = list(map(graph.part, group))
            parts.append(joined[0]._replace(high=joined[-1].high))
            numbers.append(number)
    losses = [segments[n].loss * FLOW_STEP for n in numbers]
    total = plan.customers.total
    buildings = [
        graph.buildings_lost(s.shut) if plan.customers.buildings else None for s in segments
    ]
    columns: dict[str, Column] = {
        "ww_segment": (int, [number + 1 for number in numbers]),
        **part_columns(mains, parts),
        "ww_seg_m": number_column((segments[n].length * LENGTH_STEP for n in numbers), digits=2),
        "ww_cut_lps": number_column(losses, 0.001),
        "ww_served": number_column((1 - loss / (total or 1.0) for loss in losses), digits=5),
        "ww_n_bldg": (int, [buildings[number] for number in numbers]),
    }
    table = table_from_columns("shutoff_segments", columns)
    shapes = (part_shape(mains, part) for part in parts)
    return with_geometry(table, shapes, Geometry.LINE, mains.network, mains.crs)


def _curve(isolation: IsolationPlan) -> Table:
    choices = [choice for _, choice in isolation.curve]
    return table_from_columns(
        "valve_curve",
        {
            "valves_allowed": (int, [count for count, _ in isolation.curve]),
            "valves": (int, [len(choice.points) for choice in choices]),
            "worst_lps": number_column((choice.figures.worst for choice in choices), 0.001),
            "mean_lps": number_column((choice.figures.mean for choice in choices), 0.001),
            "worst_tenth_lps": number_column((c.figures.worst_tenth for c in choices), 0.001),
            "worst_proved": (int, [int(choice.is_proved) for choice in choices]),
        },
    )


def _figures(figures: ShutoffFigures) -> Summary:
    return {
        "worst_shutoff_lps": round(1000 * figures.worst, 6),
        "mean_shutoff_lps": round(1000 * figures.mean, 6),
        "worst_tenth_shutoff_lps": round(1000 * figures.worst_tenth, 6),
        "length_at_worst_m": round(figures.length_at_worst, 2),
    }


def fittings_summary(plan: FittingPlan) -> Summary:
    """Return the keys of summary.json for the fittings and the shut-offs that they allow."""
    isolation, counts = plan.isolation, Counter(fitting.kind for fitting in plan.fittings)
    return {
        "fittings_cost": plan.cost,
        "fittings": {kind.value: counts[kind] for kind in FittingKind},
        "unpriced_fittings": sum(fitting.price is None for fitting in plan.fittings),
        "isolation_valves": len(isolation.chosen.points),
        "existing_valves": len(isolation.existing),
        "valve_method": "optimised" if isolation.is_optimised else "usual_rule",
        "shutoff_segments": len(isolation.segments),
        "demand_lps": round(1000 * plan.customers.total, 6),
        **_figures(isolation.chosen.figures),
        "worst_shutoff_proved": isolation.chosen.is_proved,
        "usual_rule": {
            "isolation_valves": len(isolation.usual.points),
            **_figures(isolation.usual.figures),
        },
        "valves_matching_usual_rule": isolation.fewest_as_good_as_usual,
        "valves_everywhere": _figures(isolation.everywhere),
        "buildings_without_hydrant": sum(f.kind == "no_hydrant" for f in plan.findings),
    }
