"""Sorting a job's tables into nodes, pipes, pumps and valves, and reading their rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

from ...model.errors import InputError
from ...model.network import Friction, Network, NodeKind, ValveKind
from ...model.table import Table
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.numbers import parse_number
from ...tables.other_tools import Tool, tool_of
from ...tables.reader import TableReader, require_features
from ..friction import choose_friction, stated_friction
from ..other_tools.layers import in_own_terms, report_assumptions
from .device_nodes import add_device_nodes
from .devices import read_pumps, read_valves
from .nodes import read_nodes
from .parsed_features import ParsedFeature, overlay
from .pipes import read_pipes
from .vocabulary import LINK_TYPES, Fitting

ROLES = ("pipes", "nodes", "reservoirs", "tanks", "pumps", "valves")
PACKAGED_PREFIX = "network_"  # starts the names of a network GeoPackage's own layers


@dataclass
class Layers:
    """A network's parsed features, and the tables that they came from.

    `readers` read the network's own tables, by role. `overlays` read second tables that add columns
    by id, and `overlaid` holds the rows of those that matched.
    """

    friction: Friction
    readers: dict[str, TableReader]
    overlays: dict[str, TableReader]
    nodes: list[ParsedFeature] = field(default_factory=list)
    pipes: list[ParsedFeature] = field(default_factory=list)
    pumps: list[ParsedFeature] = field(default_factory=list)
    valves: list[ParsedFeature] = field(default_factory=list)
    overlaid: dict[str, dict[str, ParsedFeature]] = field(default_factory=dict)


def read_layers(
    tables: Mapping[str, Table],
    context: ReadContext,
    model: tuple[Network, Mapping[str, Table]] | None = None,
) -> Layers:
    """Parse the rows of all the network's tables, without yet connecting them.

    `model` is an EPANET file's network with its tables, where one was given.
    """
    own = dict(model[1]) if model else {}
    for role in (role for role in ROLES if PACKAGED_PREFIX + role in tables and not model):
        own[role] = network_table(tables, PACKAGED_PREFIX + role, context)
    given = {role: network_table(tables, role, context) for role in ROLES if role in tables}
    extra = {role: given.pop(role) for role in ("pipes", "nodes") if role in own and role in given}
    for role in extra:
        context.headers_of[role] = (*own[role].columns, *extra[role].columns)
    if not model:
        own, given = own | given, {}
    _check_present(own)
    readers = {
        role: open_reader(table, role, context) for role, table in own.items() if role in ROLES
    }
    overlays: dict[str, TableReader] = {
        role: open_reader(table, role, context) for role, table in extra.items()
    }
    stated = model[0].friction if model else stated_friction(readers["pipes"])
    with_roughness = [table for table in (own["pipes"], tables.get("catalogue")) if table]
    layers = Layers(choose_friction(stated, with_roughness, context), readers, overlays)
    same_formula = stated is None or stated.formula is layers.friction.formula
    if not same_formula:
        message = tr(
            "The network was written for another head-loss formula, so its pipes' own roughness "
            "is not used."
        )
        context.warn("unused_value", message)
    if model:
        _take_model(layers, model[0], same_formula)
        _read_others(layers, {role: open_reader(t, role, context) for role, t in given.items()})
    else:
        _split_devices(layers)
        formula = layers.friction.formula if same_formula else None
        layers.pipes = read_pipes(readers["pipes"], formula)
        layers.nodes = read_nodes(readers["nodes"])
        _read_others(layers, readers)
        add_device_nodes([*layers.pumps, *layers.valves], layers.pipes, layers.nodes)
        report_assumptions(readers, context)
    _overlay(layers)
    return layers


def network_table(tables: Mapping[str, Table], name: str, context: ReadContext) -> Table:
    """Return one of a network's tables with only its data, in Waterwright's own terms."""
    table = drop_non_data_rows(tables[name], name, context)
    return in_own_terms(table, name.removeprefix(PACKAGED_PREFIX), context)


def _check_present(tables: Mapping[str, Table]) -> None:
    if "pipes" not in tables or "nodes" not in tables:
        raise InputError(
            tr(
                "Give both pipes and nodes, or a network file. "
                "If you have only lines, Build network makes the nodes."
            )
        )
    has_devices = any(tables[role].rows for role in ("pumps", "valves") if role in tables)
    has_sources = any(tables[role].rows for role in ("reservoirs", "tanks") if role in tables)
    needed = (("pipes", has_devices), ("nodes", has_sources))
    require_features(*(tables[role] for role, optional in needed if not optional))


def open_reader(table: Table, role: str, context: ReadContext) -> TableReader:
    """Make a table's reader, which assumes SI units if WNTR wrote the table."""
    return TableReader(table, role, context, si=_is_from_wntr(table, role, context))


def _is_from_wntr(table: Table, role: str, context: ReadContext) -> bool:
    """Whether WNTR wrote the table, so that its values are in SI.

    Gusnet uses many of the same headers, but its links do not name their end nodes.
    """
    headers = {header.casefold()[:10]: header for header in table.columns}
    if role == "nodes":
        return "base_deman" in headers and ("demand_cat" in headers or context.pipes_in_si)
    if not {"start_node", "end_node_n"} <= headers.keys():
        return False
    numbers = (parse_number(row.values.get(headers.get("diameter", ""))) for row in table.rows)
    sizes = [number.value for number in numbers if number]
    si = median(sizes) < 2 if sizes else "pump_type" in headers
    context.pipes_in_si |= si
    return si


def _take_model(layers: Layers, network: Network, same_formula: bool) -> None:
    for role in ("nodes", "pipes", "pumps", "valves"):
        for row, element in enumerate(getattr(network, role)):
            given = vars(element).items()  # NaN is a value that an unfinished model lacks
            values = {key: value for key, value in given if value is not None and value == value}
            if role == "nodes":
                values["type"] = element.kind
                if element.storage:
                    values |= {**vars(element.storage), "tank_diameter": element.storage.diameter}
            elif role == "pipes":
                if element.diameter is not None:
                    values["inner"] = element.diameter
                if not same_formula:
                    values.pop("roughness", None)
            getattr(layers, role).append(
                ParsedFeature(layers.readers[role], row, element.id, values)
            )


def _subset(reader: TableReader, rows: Sequence[int], role: str) -> TableReader:
    table = replace(reader.table, rows=tuple(reader.table.rows[n] for n in rows))
    return TableReader(table, role, reader.context, reader.si)


def _split_devices(layers: Layers) -> None:
    """Take out the rows of the pipes layer whose type says that they are pumps or valves."""
    pipes = layers.readers["pipes"]
    types = pipes.words(fields.LINK_TYPE, LINK_TYPES)
    if not any(types):
        return
    pumps = [n for n, kind in enumerate(types) if kind is Fitting.PUMP]
    valves = [n for n, kind in enumerate(types) if kind not in (None, Fitting.PUMP)]
    if pipes.header(fields.LINK_TYPE) != fields.LINK_TYPE.name:  # "descarga" may be a kind of main
        message = mark(
            "'{table}', column '{column}' names a pump or a valve in {rows}, so those are not "
            "sized or priced. If they are pipes, put pipes.link_type= under Other column names."
        )
        pipes.warn("not_a_pipe", message, sorted((*pumps, *valves)), fields.LINK_TYPE)
    layers.readers["pipes"] = _subset(
        pipes, [n for n, kind in enumerate(types) if not kind], "pipes"
    )
    layers.pumps += read_pumps(_subset(pipes, pumps, "pumps")) if pumps else []
    layers.valves += read_valves(_subset(pipes, valves, "valves")) if valves else []


def _read_others(layers: Layers, readers: Mapping[str, TableReader]) -> None:
    _devices_among_nodes(layers)
    results = {
        node.id: node
        for node in layers.nodes
        if node.values.get("type") in (NodeKind.RESERVOIR, NodeKind.TANK)
        or "result_head" in node.values
    }
    for role in (role for role in ("reservoirs", "tanks") if role in readers):
        for source in read_nodes(readers[role]):
            if source.id in results:  # built networks and results list their sources too
                results.pop(source.id).update_from(source)
            else:
                layers.nodes.append(source)
    layers.pumps += read_pumps(readers["pumps"]) if "pumps" in readers else []
    if "valves" in readers:
        valves = read_valves(readers["valves"])
        if tool_of(readers["valves"].table.columns) is Tool.GISWATER:  # its nodes list them too
            listed = {valve.id for valve in valves}
            layers.valves = [valve for valve in layers.valves if valve.id not in listed]
        layers.valves += valves


def _devices_among_nodes(layers: Layers) -> None:
    """A node of type pump, or of a valve type, is a junction with that device on it."""
    plain = (
        None,
        *NodeKind,
        Fitting.BREAK_TANK,
        Fitting.BOUNDARY_VALVE,
        Fitting.VALVE,
        ValveKind.PRV,
    )
    for role, read in (("pumps", read_pumps), ("valves", read_valves)):
        nodes = [
            node
            for node in layers.nodes
            if node.values.get("type") not in plain
            and (node.values["type"] is Fitting.PUMP) == (role == "pumps")
        ]
        if nodes:
            reader = _subset(nodes[0].reader, [node.row for node in nodes], role)
            for node, device in zip(nodes, read(reader), strict=True):
                device.values["at_node"] = node.id
                getattr(layers, role).append(device)


def _overlay(layers: Layers) -> None:
    if (reader := layers.overlays.get("nodes")) is not None:
        tanks = {node.id for node in layers.nodes if node.values.get("type") is NodeKind.TANK}
        layers.overlaid["nodes"] = overlay(layers.nodes, read_nodes(reader, tanks))
    if (reader := layers.overlays.get("pipes")) is not None:
        devices = {device.id for device in (*layers.pumps, *layers.valves)}
        rows = [row for row in read_pipes(reader, layers.friction.formula) if row.id not in devices]
        layers.overlaid["pipes"] = overlay(layers.pipes, rows)
