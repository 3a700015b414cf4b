"""Putting a tool's layer in Waterwright's terms, and saying what only its project knows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ...model.errors import name_some
from ...model.setting_names import shown_name
from ...model.table import Table
from ...model.text import mark, tr
from ...tables import fields, units
from ...tables.context import ReadContext
from ...tables.other_tools import Tool, tool_of
from ...tables.reader import TableReader
from .derived import ToolLayer
from .giswater import from_giswater
from .qwater import from_qwater

# What the tools call their layers in a GeoPackage, besides the roles' own names.
_LAYER_NAMES = {
    role: (role, *more, *(f"{view}_{kind}" for kind in kinds for view in ("ve", "v_edit")))
    for role, more, kinds in (
        ("pipes", (), ("inp_pipe", "arc")),
        ("nodes", ("junctions",), ("inp_junction", "node")),
        ("reservoirs", (), ("inp_reservoir",)),
        ("tanks", (), ("inp_tank", "inp_inlet")),
        ("pumps", (), ("inp_pump",)),
        ("valves", (), ("inp_valve", "inp_shortpipe")),
    )
}
_PATTERNS = [
    "pattern",
    "pattern_id",
    "demand_pattern",
    "head_pattern",
    "speed_pattern",
    "idpattdem",
    "dempattid",
    "idheadpatt",
    "headpattid",
    "hedpattid",
    "idspeedpat",
    "speedpatid",
]
_UNIT_OPTIONS = {
    "diameter_unit": units.DIAMETER,
    "length_unit": units.LENGTH,
    "pressure_unit": units.PRESSURE,
}


def layer_called(role: str, layers: Iterable[str]) -> str | None:
    """Return the layer of a file that has an input's name, or a tool's name for it."""
    names = {name.lower(): name for name in layers}
    return next((names[name] for name in _LAYER_NAMES.get(role, (role,)) if name in names), None)


def in_own_terms(table: Table, role: str, context: ReadContext) -> Table:
    """Return a network's layer with the columns that its tool's own ones amount to."""
    tool = tool_of(table.columns)
    if tool is Tool.GISWATER:
        return from_giswater(ToolLayer(table, role, context))
    return from_qwater(ToolLayer(table, role, context)) if tool is Tool.QWATER else table


def report_assumptions(readers: Mapping[str, TableReader], context: ReadContext) -> None:
    """Warn of the units and patterns that the tools keep in their projects, and of results."""
    tools = {role: tool_of(reader.table.columns) for role, reader in readers.items()}
    if nodes := readers.get("nodes"):
        _warn_of_results(nodes)
    if (tool := next(filter(None, tools.values()), None)) is None:
        return
    _check_units(tool, readers, context)
    for reader in (readers[role] for role in tools if tools[role]):
        named = ToolLayer(reader.table, reader.role, context).cells(*_PATTERNS)
        message = mark(
            "'{table}': the patterns of {rows} are not applied, so their base values are used. "
            "Set a demand factor for the peak, or export the model as an EPANET file and give that."
        )
        reader.warn("unused_value", message, [n for n, name in enumerate(named) if name])
    kept_apart = mark("any patterns, controls or multiplier of demands in the {tool} project")
    context.omissions.append(tr(kept_apart, tool=tool.value))
    if tool is Tool.QGISRED:
        context.omissions.append(tr("any multiple demands or service connections in QGISRed"))


def _check_units(tool: Tool, readers: Mapping[str, TableReader], context: ReadContext) -> None:
    flow = context.choice("flow_unit")
    if flow == "gpm" and (unset := [name for name in _UNIT_OPTIONS if not context.choice(name)]):
        message = tr(
            "A {tool} project in gpm has its diameters in inches, its lengths and levels in feet, "
            "and its pressures in psi. Set these too: {settings}.",
            tool=tool.value,
            settings=name_some(map(shown_name, unset)),
        )
        context.fault("bad_option", message)
    demand = readers["nodes"].column(fields.DEMAND) if "nodes" in readers else None
    if flow is None and not (demand and demand.unit_stated):
        diameter, length, pressure = (
            (quantity.unit(context.choice(name) or "") or quantity.units[0]).symbol
            for name, quantity in _UNIT_OPTIONS.items()
        )
        message = tr(
            "{tool} keeps its units in its project, not in its layers. Flows are taken to be in "
            "L/s, diameters in {diameter}, lengths and levels in {length} and pressures in "
            "{pressure}. To confirm or change that, set the unit of flows in tables ({setting}).",
            tool=tool.value,
            diameter=diameter,
            length=length,
            pressure=pressure,
            setting=shown_name("flow_unit"),
        )
        context.warn("assumed_unit", message)


def _warn_of_results(nodes: TableReader) -> None:
    headers = {header.casefold() for header in nodes.table.columns}
    if {"demand", "head", "pressure"} <= headers and nodes.column(fields.ELEVATION) is None:
        message = tr(
            "'{table}' looks like the results of a simulation, whose heads and demands are not a "
            "model's own. Give the model's layer of junctions instead.",
            table=nodes.table.name,
        )
        nodes.context.warn("implausible_value", message)
