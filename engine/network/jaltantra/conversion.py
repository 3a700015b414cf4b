"""A JalTantra workbook as this program's tables and settings.

What each entry means is taken from JalTantra's usage page and its optimiser. Lengths and levels are
in m, diameters in mm, capacities in litres, and demands are daily means in L/s.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...model.errors import name_some
from ...model.table import Row, Table
from ...model.text import mark, tr
from ...tables import fields
from ...tables.headers import Field
from ...tables.reader import TableReader, require_features
from ...tables.spreadsheet.stacked_tables import CATALOGUE, GENERAL, NODES, PIPES
from ...tables.unread_columns import report_unread
from .workbook import MAP_NODES, MAP_PIPES, PUMP_SETTINGS, TANK_SETTINGS, Workbook

Values = dict[str, object]

_TANK_COSTS, _PUMPS, _VALVES = "ESR COST DATA", "MANUAL PUMPS DATA", "VALVES DATA"
_READ = {GENERAL, NODES, PIPES, CATALOGUE, TANK_SETTINGS, PUMP_SETTINGS, MAP_NODES, MAP_PIPES}
_READ |= {_TANK_COSTS, _PUMPS, _VALVES}
_NAME, _PARALLEL = Field("node_name"), Field("parallel_allowed")
_HOURS = 24.0


@dataclass(frozen=True)
class Converted:
    """Tables by the name of the input that each stands for, and settings by their option's."""

    tables: Mapping[str, Table]
    settings: Mapping[str, object]
    peak_factor: float  # that the demands were multiplied by


def convert(book: Workbook, with_tanks: bool) -> Converted:
    """Convert a workbook, and warn of whatever in it is not honoured.

    `with_tanks` is for the job that sites tanks, whose demands are means and not peaks.
    """
    book.require("Source Node ID", "Source Head")
    hours = book.number("Number of Supply Hours") or _HOURS
    peak_factor = 1.0 if with_tanks else _HOURS / hours
    nodes, pipes = _nodes(book, peak_factor), _pipes(book)
    settings: Values = {
        "title": book.text("Network Name"),
        "min_pressure": book.number("Minimum Node Pressure"),
        "roughness": book.number("Default Pipe Roughness 'C'") or None,
        "max_unit_loss": book.number("Maximum Headloss per KM") or None,
        "max_velocity": book.number("Maximum Water Speed") or None,
        "method": "split" if len(pipes) < len(nodes) else None,
    }
    tables = {"catalogue": book.table(CATALOGUE, "catalogue").table}
    if with_tanks:
        settings |= {"feed_hours": hours, **_tanks(book, nodes), **_boosters(book, pipes)}
        tables["tank_costs"] = _tank_costs(book)
    valves = [] if with_tanks else _valves(book, nodes, pipes)
    for message in _not_honoured(book, with_tanks):
        book.context.warn("unused_value", message)
    for role, title, rows in (
        ("nodes", NODES, nodes),
        ("pipes", PIPES, pipes),
        ("valves", _VALVES, valves),
    ):
        tables[role] = _table(f"{book.name} [{title}]", rows)
    return Converted(
        {role: table for role, table in tables.items() if table.rows},
        {name: value for name, value in settings.items() if value is not None},
        peak_factor,
    )


def _table(name: str, rows: Sequence[Values]) -> Table:
    """Make a table of the columns that hold anything. A row's `line` is its line in the sheet."""
    filled = (key for row in rows for key, value in row.items() if value is not None)
    columns = tuple(dict.fromkeys(key for key in filled if key != "line"))
    lines = (line if isinstance(line := row.get("line"), int) else None for row in rows)
    made = (
        Row({c: row.get(c) for c in columns}, key=n) for row, n in zip(rows, lines, strict=True)
    )
    return Table(name, columns, tuple(made))


def _rows(reader: TableReader, columns: Mapping[str, Sequence[object]]) -> list[Values]:
    report_unread(reader)
    columns = {**columns, "line": [row.key for row in reader.table.rows]}
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]


def _times(values: Sequence[float | None], factor: float) -> list[float | None]:
    return [float(f"{value * factor:.12g}") if value else None for value in values]


def _nodes(book: Workbook, peak_factor: float) -> list[Values]:
    reader = book.table(NODES, "nodes")
    require_features(reader.table)
    source: Values = {
        "id": book.text("Source Node ID"),
        "node_name": book.text("Source Node Name"),
        "type": "reservoir",
        "elevation_m": book.number("Source Elevation", negative=True),
        "demand_lps": 0.0,
        "head_m": book.number("Source Head", negative=True),
    }
    demands = _times(reader.numbers(fields.DEMAND), 1000 * peak_factor)
    columns: dict[str, Sequence[object]] = {
        "id": reader.ids,
        "node_name": reader.texts(_NAME),
        "type": ["junction"] * len(reader),
        "elevation_m": reader.numbers(fields.ELEVATION),
        "demand_lps": [demand or 0.0 for demand in demands],
        "min_pressure_m": _times(reader.numbers(fields.MIN_PRESSURE), 1.0),  # 0 is the default
    }
    return [source, *_rows(reader, columns)]


def _pipes(book: Workbook) -> list[Values]:
    """A pipe with a diameter exists. Only then do its roughness and its parallel apply."""
    reader = book.table(PIPES, "pipes")
    require_features(reader.table)
    sizes = _times(reader.numbers(fields.DIAMETER), 1000)
    own = zip(
        sizes,
        reader.numbers(Field("roughness_c", "roughness")),
        reader.flags(_PARALLEL),
        strict=True,
    )
    roughness, actions = [], []
    for size, coefficient, has_parallel in own:
        roughness.append(coefficient if size and coefficient else None)
        actions.append("new" if not size else "parallel" if has_parallel else "keep")
    columns: dict[str, Sequence[object]] = {
        "id": reader.ids,
        "from_node": reader.texts(fields.FROM_NODE),
        "to_node": reader.texts(fields.TO_NODE),
        "length_m": reader.numbers(fields.LENGTH),
        "action": actions,
        "diameter_mm": sizes,
        "roughness": roughness,
    }
    return _rows(reader, columns)


def _named(book: Workbook, rows: Sequence[Values], ids: Sequence[str], label: str) -> list[Values]:
    """Return the rows with these ids. An id that no row has is a fault."""
    by_id = {row["id"]: row for row in rows}
    if unknown := [name for name in ids if name not in by_id]:
        message = mark("'{file}': '{label}' names {ids}, which the network does not have.")
        book.context.fault(
            "unknown_id", tr(message, file=book.name, label=label, ids=name_some(unknown))
        )
    return [by_id[name] for name in ids if name in by_id]


def _tanks(book: Workbook, nodes: Sequence[Values]) -> Values:
    """Mark where tanks may stand. They fill in the hours of supply, and their towers are free."""
    if not book.flag("ESR Enabled"):
        return {}
    anywhere = book.flag("Allow ESRs at zero demand nodes")
    for node in nodes:
        if node is nodes[0] or not (anywhere or node["demand_lps"]):
            node["tank"] = "never"
    for wish, label in (
        ("never", "Nodes that must not have ESRs"),
        ("must", "Nodes that must have ESRs"),
    ):
        for node in _named(book, nodes, book.ids(label), label):
            node["tank"] = wish
    return {
        "supply_hours": book.number("Secondary Supply Hours") or None,
        "storage_share": book.number("ESR Capacity Factor") or None,
        "max_tower_height": book.number("Maximum ESR Height") or None,
        "tower_price": 0.0,
    }


def _tank_costs(book: Workbook) -> Table:
    """Each row is a base cost at its least capacity, and a cost for each litre more."""
    reader = book.table(_TANK_COSTS, "tank_costs")
    names = ("minimum_capacity", "maximum_capacity", "base_cost", "unit_cost")
    columns = [reader.numbers(Field(name)) for name in names]
    reader.require(Field(names[1]), [n for n, most in enumerate(columns[1]) if not most])
    points: list[Values] = []
    litres = cost = 0.0
    falling = []
    for n, (least, most, base, rate) in enumerate(zip(*columns, strict=True)):
        least, base = least or litres, base or cost  # an empty cell carries on from the row above
        falling += [n] * (base < 0.99 * cost)
        if not points or least > litres or base > cost:
            # A step in the cost is made over one litre.
            litres, cost = max(least, litres + 1) if points else least, max(base, cost)
            points.append({"volume_m3": litres / 1000, "cost": cost})
        litres, cost = most or litres, max(cost, base + (rate or 0.0) * ((most or 0.0) - least))
        points.append({"volume_m3": litres / 1000, "cost": cost, "line": reader.table.rows[n].key})
    message = mark(
        "'{table}': {rows} would price a tank below a smaller one, so those prices were raised."
    )
    reader.warn("implausible_value", message, falling)
    return _table(reader.table.name, points)


def _boosters(book: Workbook, pipes: Sequence[Values]) -> Values:
    if not book.flag("Pump Enabled"):
        return {}
    label = "Pipes that must not have Pumps"
    for pipe in _named(book, pipes, book.ids(label), label):
        pipe["booster"] = "never"
    for pipe in _named(book, pipes, book.table(_PUMPS, "pumps").ids, _PUMPS):
        pipe["booster"] = "must"
    interest = book.number("Discount Rate") or 0.0
    return {
        "boosters": True,
        "min_pump_power": book.number("Minimum Pump Size") or None,
        "efficiency": book.number("Pump Efficiency") or None,
        "pump_price": book.number("Capital Cost per kW"),
        # JalTantra pays for each year's energy at its start, and this program at its end.
        "tariff": round((book.number("Energy Cost per kWh") or 0.0) * (1 + interest / 100), 9)
        or None,
        "life": book.number("Design Lifetime") or None,
        "interest": interest,
        "energy_inflation": book.number("Inflation Rate") or 0.0,
    }


def _valves(book: Workbook, nodes: list[Values], pipes: Sequence[Values]) -> list[Values]:
    """A valve takes a fixed head from its pipe. It is put at the pipe's end, after a new node."""
    reader = book.table(_VALVES, "valves")
    drops = dict(zip(reader.ids, reader.numbers(Field("valve_setting")), strict=True))
    levels = {node["id"]: node["elevation_m"] for node in nodes}
    valves: list[Values] = []
    for pipe in _named(book, pipes, [name for name in drops if drops[name]], _VALVES):
        name, end = f"{pipe['id']}_valve", pipe["to_node"]
        nodes.append({"id": name, "type": "transit", "elevation_m": levels.get(end)})
        pipe["to_node"] = name
        valve = {"id": name, "from_node": name, "to_node": end, "valve_type": "PBV"}
        valves.append(valve | {"setting_m": drops[str(pipe["id"])]})
    return valves


def _not_honoured(book: Workbook, with_tanks: bool) -> Iterator[str]:
    file = book.name
    if least := book.number("Minimum Headloss per KM"):
        text = mark("'{file}': the minimum head loss of {loss:g} m/km is not applied.")
        yield tr(text, file=file, loss=least)
    if most := book.number("Maximum Pipe Pressure"):
        yield tr(
            "'{file}': the maximum pipe pressure of {pressure:g} m is not applied, as JalTantra "
            "only warns of it. To make it a rule, set the maximum pressure.",
            file=file,
            pressure=most,
        )
    has_tanks, has_pumps = book.flag("ESR Enabled"), book.flag("Pump Enabled")
    if not with_tanks and (has_tanks or has_pumps):
        yield tr(
            "'{file}' asks for tanks (ESRs) or pumps, and this run has none of them. To have them "
            "placed, run Site tanks and pumps on it.",
            file=file,
        )
    if with_tanks and not has_tanks:
        text = mark("'{file}' has its ESRs turned off, so its settings for them are not used.")
        yield tr(text, file=file)
    if with_tanks and has_pumps and (pumps := book.table(_PUMPS, "pumps").ids):
        yield tr(
            "'{file}': pipes {pipes} get the pumps that the workbook gives them, but with the "
            "power that costs least and not the one given.",
            file=file,
            pipes=name_some(pumps),
        )
    if with_tanks and (valves := book.table(_VALVES, "valves").ids):
        yield tr(
            "'{file}': the valves on pipes {pipes} are left out, as the siting of tanks cannot "
            "allow for a fixed loss of head. Check the pressures beyond them.",
            file=file,
            pipes=name_some(valves),
        )
    used = [GENERAL]
    used += [TANK_SETTINGS] * (with_tanks and has_tanks) + [PUMP_SETTINGS] * (
        with_tanks and has_pumps
    )
    others = [t for t, grid in book.sections.items() if t not in _READ and grid[1:]]
    if left := [*book.not_asked_for(*used), *others]:
        yield tr(
            "'{file}': these entries are not used: {entries}.", file=file, entries=name_some(left)
        )
