"""A network as the tables that become layers, with one more for the other INP sections."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..epanet.inp.grammar import LINK, NODE
from ..epanet.inp.sections import Sections
from ..epanet.inp.text import comment, starts, tokens
from ..epanet.reader.extras import NOTES, OWN_SECTIONS, SECTIONS
from ..model.errors import InputError, name_some
from ..model.network import Curve, Link, Network, Node, Pipe, Pump, Valve, ValveKind
from ..model.table import Crs, Geometry, Row, Shape, Table
from ..model.text import tr
from ..tables.fields import IMPORTED
from ..tables.numbers import without_noise

Values = dict[str, object]
_TEXT_COLUMNS = (
    *("id", "type", "from_node", "to_node", "status", "formula", "curve", "volume_curve"),
    *("valve_type", "tag", "description", "section", "line", IMPORTED),
)
_UNITS = "L/s, m"
_INTEGER_COLUMNS = ("check_valve", "overflow", "position")
_LINK_COLUMNS = ("id", "from_node", "to_node")
# Any other column appears only where some row has a value for it.
_REQUIRED_COLUMNS = {
    "nodes": ("id", "type", "elevation_m", "demand_lps", "head_m"),
    "pipes": (*_LINK_COLUMNS, "length_m", "diameter_mm", "roughness", "minor_loss", "status"),
    "pumps": (*_LINK_COLUMNS, "curve", "power_kw", "speed", "status"),
    "valves": (*_LINK_COLUMNS, "valve_type", "diameter_mm", "setting", "minor_loss", "status"),
    "epanet": ("position", "section", "line"),
}


def network_tables(
    network: Network, extras: Mapping[str, Sequence[str]], crs: Crs | None = None
) -> dict[str, Table]:
    """`nodes`, `pipes`, `pumps` and `valves`, row-aligned with the network, and `epanet`."""
    metadata = _tags_and_descriptions(extras)
    points = {node.id: node.point for node in network.nodes}
    is_drawn = any(points.values())

    def row(element: Node | Link, values: Values) -> Row:
        if isinstance(element, Node):
            return Row(values | metadata.get((NODE, element.id), {}), _shape([element.point]))
        ends = {"id": element.id, "from_node": element.start, "to_node": element.end}
        shape = _shape([points[element.start], *element.vertices, points[element.end]])
        return Row(ends | values | metadata.get((LINK, element.id), {}), shape)

    rows = {
        "nodes": [row(node, _node(node, network)) for node in network.nodes],
        "pipes": [row(pipe, _pipe(pipe, network)) for pipe in network.pipes],
        "pumps": [row(pump, _pump(pump)) for pump in network.pumps],
        "valves": [row(valve, _valve(valve)) for valve in network.valves],
    }
    tables = {}
    for name, listed in rows.items():
        drawn = Geometry.POINT if name == "nodes" else Geometry.LINE
        tables[name] = _table(name, listed, drawn if is_drawn else Geometry.NONE, crs)
    return tables | {"epanet": extras_table(extras)}


def extras_table(extras: Mapping[str, Sequence[str]]) -> Table:
    """Make the `epanet` table: a row for each INP line that the network does not hold."""
    lines = [(section, text) for section, texts in extras.items() for text in texts]
    kept = [Row({"position": n, "section": s, "line": t}) for n, (s, t) in enumerate(lines, 1)]
    return _table("epanet", kept, Geometry.NONE, None)


def extras_from(table: Table) -> Sections:
    """Read the `epanet` table back into INP sections. A row with no position goes last."""
    headers = {header.lower(): header for header in table.columns}
    if "section" not in headers or "line" not in headers:
        raise InputError(
            tr(
                "'{table}' needs the columns section and line. "
                "Choose the table that Import EPANET file made.",
                table=table.name,
            )
        )

    def cell(row: Row, column: str) -> str:
        value = row.values.get(headers.get(column, ""))
        return "" if value is None else str(value).strip()

    def position(row: Row) -> float:
        text = cell(row, "position")
        return float(text) if text.replace(".", "", 1).isdecimal() else np.inf

    extras: Sections = {}
    unknown = []
    for row in sorted(table.rows, key=position):
        section, texts = cell(row, "section").strip("[]").upper(), cell(row, "line").splitlines()
        texts = [text.strip() for text in texts if text.strip()]
        if texts and (section not in (*SECTIONS, *OWN_SECTIONS) or "[" in [t[0] for t in texts]):
            unknown.append(f"{section}: {texts[0][:40]}")
        elif texts:
            extras.setdefault(section, []).extend(texts)
    if unknown:
        raise InputError(
            tr(
                "'{table}' has rows that do not belong in it: {rows}. "
                "Nodes and links go in their own layers.",
                table=table.name,
                rows=name_some(unknown),
            )
        )
    return extras


def _tags_and_descriptions(extras: Mapping[str, Sequence[str]]) -> dict[tuple[str, str], Values]:
    metadata: dict[tuple[str, str], Values] = {}
    for cells in map(tokens, extras.get("TAGS", ())):
        if len(cells) > 2:
            kind = NODE if starts(cells[0], NODE) else LINK
            metadata.setdefault((kind, cells[1]), {})["tag"] = " ".join(cells[2:])
    for text in extras.get(NOTES, ()):
        kind, name = tokens(text)[:2]
        metadata.setdefault((kind, name), {})["description"] = comment(text)
    return metadata


def _shape(points: Sequence[tuple[float, float] | None]) -> Shape:
    return () if None in points else (np.array(points, dtype=float),)


def _table(name: str, rows: list[Row], geometry: Geometry, crs: Crs | None) -> Table:
    rows = [replace(row, values={c: _known(v) for c, v in row.values.items()}) for row in rows]
    filled = (column for row in rows for column, value in row.values.items() if value is not None)
    columns = tuple(dict.fromkeys((*_REQUIRED_COLUMNS[name], *filled)))
    types = {
        column: str if column in _TEXT_COLUMNS else int if column in _INTEGER_COLUMNS else float
        for column in columns
    }
    whole = [Row({c: row.values.get(c) for c in columns}, row.shape) for row in rows]
    crs = None if geometry is Geometry.NONE else crs
    return Table(name, columns, tuple(whole), geometry, crs, types)


def _known(value: object) -> object:
    """An unfinished model holds NaN for some values that it lacks."""
    return None if value != value else value


def curve_text(curve: Curve, x_scale: float = 1000.0) -> str | None:
    """Write a curve as `x y; x y`. The default scale turns flows from m³/s into L/s."""
    return "; ".join(f"{x * x_scale:.12g} {y:.12g}" for x, y in curve) or None


def _thousandths(value: float | None) -> float | None:
    return None if value is None else without_noise(value * 1000)


def _node(node: Node, network: Network) -> Values:
    values: Values = {"id": node.id, "type": node.kind.value, "elevation_m": node.elevation}
    values |= {"head_m": node.head} if node.is_source else {"demand_lps": _thousandths(node.demand)}
    if tank := node.storage:
        values |= {
            "min_level_m": tank.min_level,
            "max_level_m": tank.max_level,
            "tank_diameter_m": tank.diameter,
            "volume_curve": curve_text(tank.volume_curve, 1.0),
            "overflow": int(tank.overflows),
            IMPORTED: _UNITS if tank.volume_curve else None,
        }
    if node.emitter:
        values["emitter_lps"] = _thousandths(node.emitter)
    if node.emitter or network.emitter_exponent != Network.emitter_exponent:
        values["emitter_exponent"] = network.emitter_exponent
    if driven := network.pressure_driven:
        values |= {"pda_min_m": driven.minimum, "pda_req_m": driven.required}
        values["pda_exp"] = driven.exponent
    return values


def _pipe(pipe: Pipe, network: Network) -> Values:
    viscosity = network.friction.relative_viscosity
    return {
        "length_m": pipe.length,
        "diameter_mm": _thousandths(pipe.diameter),
        "roughness": pipe.roughness,
        "minor_loss": pipe.minor_loss,
        "status": "closed" if pipe.closed else "open",
        "check_valve": int(pipe.check_valve),
        "formula": network.friction.formula.value,
        "viscosity": None if viscosity == 1 else viscosity,
    }


def _pump(pump: Pump) -> Values:
    return {
        "curve": curve_text(pump.curve),
        "power_kw": None if pump.power is None else without_noise(pump.power / 1000),
        "speed": pump.speed,
        "status": "closed" if pump.closed else "open",
        IMPORTED: _UNITS,
    }


def _valve(valve: Valve) -> Values:
    return {
        "valve_type": valve.kind.value,
        "diameter_mm": _thousandths(valve.diameter),
        "setting": _thousandths(valve.setting) if valve.kind is ValveKind.FCV else valve.setting,
        "minor_loss": valve.minor_loss,
        "status": valve.status.value,
        "curve": curve_text(valve.curve),
        IMPORTED: _UNITS,
    }
