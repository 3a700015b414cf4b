"""A day's plan as tables by hour, and as layers that play in time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import TypeVar

import numpy as np

from ...model.arrays import Floats
from ...model.network import Link, Network, Valve
from ...model.operation import HOURS, Operation, Schedule, TradeOff, rate_elasticity, setting_unit
from ...model.progress import Progress
from ...model.table import Crs, Geometry, Table
from ..lines import link_shape
from ..result_table import Column, number_column, table_from_columns, with_geometry
from .summary import OBJECTIVE_KEYS, objective_value

_LITRE = 0.001
_Value = TypeVar("_Value")


def operation_tables(
    operation: Operation, network: Network, crs: Crs | None, day: date, progress: Progress
) -> dict[str, Table]:
    """Every result table of a plan, by name. The map layers' times fall on `day`."""
    start = datetime.combine(day, time()) + timedelta(seconds=operation.start_clock)
    times = [start + timedelta(hours=hour) for hour in range(HOURS + 1)]
    tables = [table_from_columns("schedule", _schedule(operation, operation.schedule))]
    for layer in (_links, _nodes):
        progress.check()
        tables.append(layer(operation, network, crs, times))
    tables += [_pumps(operation)] if operation.day.pumps else []
    tables += [_valves(operation)] if operation.day.valves else []
    if (curve := operation.trade_off) and curve.points:
        tables += [_curve(curve), _curve_schedules(operation, curve)]
    return {table.name: table for table in tables}


def _each_hour(values: Iterable[_Value]) -> list[_Value]:
    return [value for value in values for _ in range(HOURS)]


def _hours(operation: Operation, key: str, ids: Sequence[str]) -> dict[str, Column]:
    return {
        key: (str, _each_hour(ids)),
        "hour": (int, list(range(HOURS)) * len(ids)),
        "clock": (str, [operation.clock(hour) for hour in range(HOURS)] * len(ids)),
    }


def _series(each: Iterable[Floats], unit: float = 1.0, digits: int = 3) -> Column:
    return number_column((value for series in each for value in series.tolist()), unit, digits)


def _schedule(operation: Operation, schedule: Schedule) -> dict[str, Column]:
    units = [setting_unit(kind) for kind in schedule.kinds]
    hours = _hours(operation, "link", schedule.links)
    return {
        "link": hours["link"],
        "hour": hours["hour"],
        "setting": _series((schedule.settings / [size for _, size in units]).T, digits=6),
        "unit": (str, _each_hour(unit for unit, _ in units)),
        "clock": hours["clock"],
    }


def _pumps(operation: Operation) -> Table:
    pumps = operation.day.pumps
    columns = _hours(operation, "link", [pump.id for pump in pumps]) | {
        "speed": _series((pump.speed for pump in pumps), digits=4),
        "rpm": _series((pump.speed * (pump.nominal_rpm or np.nan) for pump in pumps), digits=0),
        "flow_lps": _series((pump.flow for pump in pumps), _LITRE),
        "head_m": _series(pump.head for pump in pumps),
        "power_kw": _series(pump.power for pump in pumps),
        "price": _series((pump.price for pump in pumps), digits=6),
        "cost": _series((pump.cost for pump in pumps), digits=4),
    }
    return table_from_columns("pump_hours", columns)


def _valves(operation: Operation) -> Table:
    valves = operation.day.valves
    columns = _hours(operation, "link", [valve.id for valve in valves]) | {
        "type": (str, _each_hour(valve.kind for valve in valves)),
        "setting": _series(valve.setting / setting_unit(valve.kind)[1] for valve in valves),
        "flow_lps": _series((valve.flow for valve in valves), _LITRE),
        "loss_m": _series(valve.loss for valve in valves),
        "k": _series((valve.loss_coefficient for valve in valves), digits=2),
        "open_pct": _series((valve.opening for valve in valves), digits=1),
    }
    return table_from_columns("valve_hours", columns)


def _periods(times: Sequence[datetime], count: int) -> dict[str, Column]:
    return {
        "ww_start": (datetime, list(times[:-1]) * count),
        "ww_end": (datetime, list(times[1:]) * count),
    }


def _link_type(link: Link) -> str:
    return link.kind.value if isinstance(link, Valve) else type(link).__name__.lower()


def _links(
    operation: Operation, network: Network, crs: Crs | None, times: Sequence[datetime]
) -> Table:
    day, by_id = operation.day, {link.id: link for link in network.links}
    links = [by_id[name] for name in operation.link_ids]
    nothing = np.full(HOURS, np.nan)
    power = {pump.id: pump.power for pump in day.pumps}
    opening = {valve.id: valve.opening for valve in day.valves}
    columns = _hours(operation, "id", operation.link_ids) | {
        "type": (str, _each_hour(map(_link_type, links))),
        "ww_q_lps": _series(day.flow.T, _LITRE),
        "ww_v_ms": _series(day.velocity.T),
        "ww_kw": _series(power.get(link.id, nothing) for link in links),
        "ww_open": _series((opening.get(link.id, nothing) for link in links), digits=1),
    }
    table = table_from_columns("pipes", columns | _periods(times, len(links)))
    shapes = _each_hour(link_shape(network, link) for link in links)
    return with_geometry(table, shapes, Geometry.LINE, network, crs)


def _nodes(
    operation: Operation, network: Network, crs: Crs | None, times: Sequence[datetime]
) -> Table:
    nodes = [network.nodes[network.node_index[name]] for name in operation.node_ids]
    columns = _hours(operation, "id", operation.node_ids) | {
        "type": (str, _each_hour(node.kind.value for node in nodes)),
        "ww_head_m": _series(operation.day.head.T),
        "ww_press_m": _series(
            pressure * (node.storage is not None or not node.is_source)
            for node, pressure in zip(nodes, operation.day.pressure.T, strict=True)
        ),
    }
    table = table_from_columns("nodes", columns | _periods(times, len(nodes)))
    shapes = _each_hour((np.array([n.point], dtype=float),) if n.point else () for n in nodes)
    return with_geometry(table, shapes, Geometry.POINT, network, crs)


def _curve(curve: TradeOff) -> Table:
    steps = [point.elasticity for point in curve.points]
    columns: dict[str, Column] = {"weight": number_column(point.weight for point in curve.points)}
    for objective, key in OBJECTIVE_KEYS.items():
        columns[key] = number_column(
            objective_value(point.day, objective) for point in curve.points
        )
    columns["elasticity"] = number_column(steps)
    columns["rating"] = (str, [None if step is None else rate_elasticity(step) for step in steps])
    return table_from_columns("tradeoff", columns)


def _curve_schedules(operation: Operation, curve: TradeOff) -> Table:
    parts = [_schedule(operation, point.schedule) for point in curve.points]
    rows = operation.schedule.settings.size
    columns = {"weight": number_column(point.weight for point in curve.points for _ in range(rows))}
    for name, (kind, _) in parts[0].items():
        columns[name] = (kind, [value for part in parts for value in part[name][1]])
    return table_from_columns("tradeoff_schedules", columns)
