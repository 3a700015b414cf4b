"""The sources, tanks, pumps, control valves, standpipes and services of a result's layers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import median

from ...model.network import Node, NodeKind, Valve, ValveKind
from ...model.table import Table
from ...model.text import mark, tr
from ...network.placed_devices import device_at
from ...network.terrain.geodesy import ground_lengths, reproject_shapes
from ...outputs.works.parts import Services, Structure, StructureKind
from ...outputs.works.pipework import Pipework
from ...outputs.works.wording import Wording
from ...tables import fields, units
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.reader import TableReader

_STANDPIPE = "standpipe"


def _recorded(table: Table | None, name: str, context: ReadContext) -> list[float | None]:
    """A column that a job wrote."""
    return TableReader(table, "results", context).numbers(Field(name)) if table else []


def read_structures(pipework: Pipework, wording: Wording, context: ReadContext) -> list[Structure]:
    """Tanks and pumps are new where a job planned them, and the rest where only new mains meet."""
    reading = _Structures(pipework, wording, context)
    found = [*reading.on_nodes(), *reading.pumps()]
    found += reading.valves({each.place for each in found if each.is_new and not each.size})
    return [each for each in found if each.place in pipework.ends_at]


class _Structures:
    def __init__(self, pipework: Pipework, wording: Wording, context: ReadContext) -> None:
        self._pipework, self._wording, self._context = pipework, wording, context
        self._loaded, self._units = pipework.study.loaded, wording.units

    def _column(self, table: Table | None, name: str, count: int) -> list[float | None]:
        return (_recorded(table, name, self._context) + [None] * count)[:count]

    def _place(self, node: str) -> int:
        return self._pipework.place_of[self._pipework.network.node_index[node]]

    def _size(self, place: int, bore: float = 0.0) -> float | None:
        """The size of the main there that is nearest a valve's bore, or else of the smallest."""
        ends = self._pipework.ends_at.get(place, ())
        sizes = (self._pipework.stretch_at(end).nominal for end in ends)
        return min(sizes, key=lambda size: abs(size - bore), default=None)

    def on_nodes(self) -> Iterator[Structure]:
        table, nodes = self._loaded.nodes, self._loaded.network.nodes
        volumes, towers, costs, device_prices, prices = (
            self._column(table, name, len(nodes))
            for name in ("ww_vol_m3", "ww_tower_m", "ww_cost", "ww_dprice", "ww_price")
        )
        types = TableReader(table, "nodes", self._context).texts(fields.NODE_TYPE)
        for n, node in enumerate(nodes):
            place = self._place(node.id)
            price = prices[n] if device_prices[n] is None else device_prices[n]
            is_new = price is not None or self._pipework.is_all_new(place)
            if node.kind is NodeKind.TANK:
                yield self._tank(node, place, volumes[n] or 0.0, towers[n] or 0.0, costs[n])
            elif node.is_source:
                head = self._pipework.study.check_result.source_heads[node.id]
                duty = tr("head {level}", level=self._wording.length(head))
                yield Structure(StructureKind.SOURCE, node.id, place, False, duty)
            elif device := device_at(node):
                kind, size = StructureKind[device.name], self._size(place)
                duty = self._set_to(node.outlet_pressure) if node.outlet_pressure else ""
                yield Structure(kind, node.id, place, is_new, duty, size, price)
            elif units.normalize(types[n] or "") == _STANDPIPE:
                duty = tr("{count:g} taps", count=node.taps) if (node.taps or 0) > 1 else ""
                yield Structure(StructureKind.STANDPIPE, node.id, place, is_new, duty, None, price)

    def _set_to(self, pressure: float) -> str:
        return tr("outlet set to {pressure}", pressure=self._units.pressure.text(pressure))

    def _tank(
        self, node: Node, place: int, volume: float, tower: float, cost: float | None
    ) -> Structure:
        length = self._wording.length
        duty = [tr("{volume:,.1f} m³", volume=volume)] if volume else []
        duty += [tr("on a tower of {height}", height=length(tower))] if tower else []
        low, top = node.low_head, node.top_head
        if shape := node.storage:
            low, top = node.elevation + shape.min_level, node.elevation + shape.max_level
        if low is not None and top is not None:
            duty.append(
                tr("water {low} to {top}", low=self._wording.figure(low, 1), top=length(top))
            )
        return Structure(
            *(StructureKind.TANK, node.id, place, bool(volume), ", ".join(duty)),
            price=cost,
            volume=volume,
            tower=tower,
            water=None if low is None or top is None else (low, top),
        )

    def pumps(self) -> Iterator[Structure]:
        table, pumps = self._loaded.pumps, self._loaded.network.pumps
        names = "ww_duty_ls", "ww_lift_m", "ww_kw", "ww_cost", "ww_station", "ww_solar"
        columns = (self._column(table, name, len(pumps)) for name in names)
        for pump, flow, lift, power, cost, station, solar in zip(pumps, *columns, strict=True):
            duty = self._duty(flow / 1000, lift, power) if flow and lift else ""
            place = self._place(pump.start)
            yield Structure(
                StructureKind.PUMP,
                pump.id,
                place,
                bool(duty),
                duty,
                price=cost,
                kilowatts=power,
                station_price=station,
                solar_price=solar,
            )
        for each in self._pipework.study.check_result.costs.duties:
            if each.lift > 0 and each.source in self._pipework.network.node_index:
                duty = self._duty(each.flow, each.lift, each.kilowatts)
                yield Structure(
                    *(StructureKind.PUMP, each.source, self._place(each.source), True, duty),
                    price=each.pump_cost,
                    kilowatts=each.kilowatts,
                )

    def _duty(self, flow: float, lift: float, kilowatts: float | None) -> str:
        duty = tr(
            "{flow} at {lift}", flow=self._units.flow.text(flow), lift=self._wording.length(lift)
        )
        return tr("{duty}, {power:,.2f} kW", duty=duty, power=kilowatts) if kilowatts else duty

    def valves(self, new_stations: set[int]) -> Iterator[Structure]:
        """The valves that stand for a new tank's inlet or a new pump's control are left out."""
        valves: Sequence[Valve] = self._loaded.network.valves
        prices = self._column(self._loaded.valves, "ww_price", len(valves))
        for valve, price in zip(valves, prices, strict=True):
            place = self._place(valve.start)
            if (
                price is None
                and place in new_stations
                and valve.id.rstrip("_").endswith(("_valve", "_control"))
            ):
                continue
            kind, duty = StructureKind.CONTROL_VALVE, valve.kind.value
            if valve.kind is ValveKind.PRV:
                kind, duty = StructureKind.REDUCING_VALVE, self._set_to(valve.setting)
            elif valve.kind is ValveKind.TCV:
                kind, duty = StructureKind.THROTTLE_VALVE, tr("K = {loss:,.1f}", loss=valve.setting)
            is_new = price is not None or self._pipework.is_all_new(place)
            yield Structure(
                kind, valve.id, place, is_new, duty, self._size(place, valve.diameter), price
            )


def read_services(
    table: Table | None, pipework: Pipework, context: ReadContext, of_nodes: ReadContext
) -> Services:
    """Measure a layer of service lines, or else count the connections that the nodes record."""
    loaded = pipework.study.loaded
    if table is None or not table.rows:
        counted = _counted_services(pipework, of_nodes)
        if counted.count:
            message = tr(
                "The nodes count {count} connections, but no service lines are given, so their "
                "pipe is not billed. Give the layer of service lines.",
                count=counted.count,
            )
            context.warn("no_services", message)
        return counted
    reader = TableReader(table, "services", context)
    if reader.column(Field("ww_walk_m")):  # these lead to standpipes, and are walked
        at = zip(reader.names(Field("ww_node")), reader.flags(Field("ww_reducer")), strict=True)
        return Services(reducers=len({node for node, has_reducer in at if has_reducer}))
    if loaded.crs is None:
        context.fault("no_crs", tr("Service lines can be used only with pipes that have a CRS."))
        return Services()
    shapes = [[part[:, :2] for part in shape] for shape in reproject_shapes(table, loaded.crs)]
    shapes = [
        [part for part in shape if len(part) > 1 and math.isfinite(part.sum())] for shape in shapes
    ]
    message = mark("'{table}': {rows} have no line, so only their connections are billed.")
    reader.warn("no_geometry", message, [row for row, shape in enumerate(shapes) if not shape])
    reducers = [bool(flag) for flag in reader.flags(Field("ww_reducer"))]
    lines = [(part, has) for shape, has in zip(shapes, reducers, strict=True) for part in shape]
    length = float(ground_lengths([part for part, _ in lines], loaded.crs).sum())
    # A layout records each connection's cost, which is its line's and that of any reducer.
    rows = zip(
        *(_recorded(table, n, context) for n in ("ww_cost", "ww_len_m")), reducers, strict=True
    )
    costs = [(cost, metres, has) for cost, metres, has in rows if cost is not None and metres]
    plain = [(cost, metres) for cost, metres, has in costs if not has]
    per_metre = round(sum(c for c, _ in plain) / sum(m for _, m in plain), 2) if plain else None
    extras = [cost - per_metre * m for cost, m, has in costs if has and per_metre is not None]
    each = float(f"{median(extras):.4g}") if extras else None
    return Services(len(reader), length, sum(reducers), tuple(lines), per_metre, each)


def _counted_services(pipework: Pipework, context: ReadContext) -> Services:
    table, nodes = pipework.study.loaded.nodes, pipework.study.loaded.network.nodes
    reader = TableReader(table, "nodes", context)
    counts = reader.numbers(fields.CONNECTIONS)
    if not any(counts):
        counts = reader.numbers(fields.RESULT_CONNECTIONS)
    placed, prices = (_recorded(table, name, context) for name in ("ww_hcount", "ww_hprice"))
    types = reader.texts(fields.NODE_TYPE)
    total = reducers = 0
    for n, node in enumerate(nodes):
        if units.normalize(types[n] or "") == _STANDPIPE:
            reducers += node.house_reducers
            continue
        ends = pipework.ends_at.get(pipework.place_of[pipework.network.node_index[node.id]], ())
        # Those on existing mains alone are taken to be connected already.
        if any(pipework.mains.mains[end.main].is_new for end in ends):
            total += round(counts[n] or 0)
        reducers += round(placed[n] or counts[n] or 0) if node.house_reducers else 0
    return Services(total, None, reducers, (), None, next(filter(None, prices), None))
