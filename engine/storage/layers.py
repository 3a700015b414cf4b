"""The user's tables, extended so that they describe a network with more nodes and links."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.loaded_network import LoadedNetwork
from ..model.network import Link, Network, Node, NodeKind, NodeRole, Pipe, Point
from ..model.progress import Progress
from ..model.table import Crs, Geometry, Row, Shape, Table
from ..network.assembly.devices import STUB_LENGTH_M
from ..network.assembly.vocabulary import BOREHOLE, LOCK, Fitting
from ..network.inp_tables import network_tables
from ..network.profile_column import format_profile_column, route_marks
from ..network.terrain.geodesy import reproject
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.headers import Field, match_header
from ..tables.numbers import without_noise
from ..tables.reader import TableReader

_POPULATION = "ww_pop"  # the demands now include these people, so no later job may add them again
_Columns = Mapping[Field, Callable[[Any], object]]

_NODE_COLUMNS: _Columns = {
    fields.NODE_ID: lambda node: node.id,
    fields.NODE_TYPE: lambda node: _node_type(node),
    fields.ELEVATION: lambda node: node.elevation,
    fields.DEMAND: lambda node: None if node.is_source else without_noise(1000 * node.demand),
    fields.HEAD: lambda node: node.head,
    fields.MIN_PRESSURE: lambda node: node.min_pressure,
    fields.MAX_PRESSURE: lambda node: node.max_pressure,
    fields.HOUSE_REDUCERS: lambda node: 1 if node.house_reducers else None,
    fields.OUTLET_PRESSURE: lambda node: node.outlet_pressure,
    fields.INLET_PIPE: lambda node: node.inlet_pipe,
    fields.MIN_LEVEL: lambda node: node.storage and node.storage.min_level,
    fields.MAX_LEVEL: lambda node: node.storage and node.storage.max_level,
    fields.TANK_DIAMETER: lambda node: node.storage and node.storage.diameter,
    fields.OVERFLOW: lambda node: node.storage and float(node.storage.overflows),
}
_PIPE_COLUMNS: _Columns = {
    fields.LINK_ID: lambda pipe: pipe.id,
    fields.FROM_NODE: lambda pipe: pipe.start,
    fields.TO_NODE: lambda pipe: pipe.end,
    fields.LENGTH: lambda pipe: pipe.length,
    fields.ACTION: lambda pipe: LOCK if pipe.locked_size else pipe.action.value,
    fields.MINOR_LOSS: lambda pipe: pipe.minor_loss or None,
    fields.DEMAND_PER_M: lambda pipe: None,
}


def with_extended_tables(
    loaded: LoadedNetwork,
    network: Network,
    sections: Mapping[str, Sequence[str]],
    settings: Mapping[str, Any],
) -> LoadedNetwork:
    """Describe `network`, whose first nodes and links are those of the loaded tables' rows.

    The columns that say how it is connected and what it draws are written anew, under their
    documented names. The user's other columns stay. `settings` say how the tables were read.
    """
    context = ReadContext(settings, Progress())
    points = {node.id: node.point for node in network.nodes}

    def line(link: Link) -> list[Point | None]:
        return [points[link.start], *link.vertices, points[link.end]]

    nodes = TableReader(loaded.nodes, "nodes", context)
    added = network.nodes[len(nodes) :]
    rows = [Row({}, _shape([node.point], loaded.nodes, loaded.crs)) for node in added]
    node_table = _rewritten(nodes, rows, network.nodes, _NODE_COLUMNS)
    if people := nodes.column(fields.POPULATION):
        node_table = _renamed(node_table, people.header, _POPULATION)
    pipes = TableReader(loaded.pipes, "pipes", context)
    rows = [
        Row(
            _pipe_cells(pipes, pipe, network) | _profile_cell(pipe, line(pipe), loaded.crs),
            _shape(line(pipe), loaded.pipes, loaded.crs),
        )
        for pipe in network.pipes[len(pipes) :]
    ]
    devices = network_tables(network, {}, loaded.crs)
    return replace(
        loaded,
        network=network,
        nodes=node_table,
        pipes=_rewritten(pipes, rows, network.pipes, _PIPE_COLUMNS),
        pumps=_with_own_columns(devices["pumps"], loaded.pumps),
        valves=_with_own_columns(devices["valves"], loaded.valves),
        extras=sections,
    )


def _node_type(node: Node) -> str:
    if node.is_boundary_valve:
        return Fitting.BOUNDARY_VALVE.value
    if node.kind is NodeKind.JUNCTION and node.outlet_pressure is not None:
        return "prv" if node.outlet_pressure else "break_tank"
    if node.role is NodeRole.TRANSIT and not node.is_source:
        return str(node.role.value)
    return BOREHOLE if node.is_borehole else node.kind.value


def _shape(points: Sequence[Point | None], table: Table, crs: Crs | None) -> Shape:
    if table.geometry is Geometry.NONE or None in points:
        return ()
    drawn = np.array(points, dtype=float)
    return (reproject(drawn, crs, table.crs.wkt) if crs and table.crs else drawn,)


def _pipe_cells(reader: TableReader, pipe: Pipe, network: Network) -> dict[str, object]:
    """An added pipe's own values, under the table's headers and in their units."""
    values = {
        fields.DIAMETER: pipe.diameter,
        fields.ROUGHNESS[network.friction.formula]: pipe.roughness,
        fields.MATERIAL: pipe.material,
        fields.PRESSURE_CLASS: pipe.pressure_class,
    }
    return {
        reader.header(field): reader.as_written(field, value)
        for field, value in values.items()
        if value is not None
    }


def _profile_cell(pipe: Pipe, line: Sequence[Point | None], crs: Crs | None) -> dict[str, object]:
    if pipe.profile is None or pipe.length <= STUB_LENGTH_M or crs is None or None in line:
        return {}
    marks = route_marks([np.array(line, dtype=float)], crs)
    (text,) = format_profile_column([pipe.profile], [pipe.length], marks)
    return {fields.RESULT_PROFILE.name: text}


def _rewritten(
    reader: TableReader, added: Sequence[Row], elements: Sequence[object], columns: _Columns
) -> Table:
    table = reader.table
    new = {field.name: [value(each) for each in elements] for field, value in columns.items()}
    new = {name: values for name, values in new.items() if any(v is not None for v in values)}
    dropped = {column.header for field in columns if (column := reader.column(field))}
    headers = dict.fromkeys((*table.columns, *(name for row in added for name in row.values)))
    kept = [name for name in headers if name not in dropped and name.casefold() not in new]
    rows = tuple(
        Row(
            {name: values[n] for name, values in new.items()}
            | {name: row.values.get(name) for name in kept},
            row.shape,
        )
        for n, row in enumerate((*table.rows, *added))
    )
    types = {name: table.types[name] for name in kept if name in table.types}
    for name, values in new.items():
        types[name] = str if any(isinstance(value, str) for value in values) else float
    return replace(table, columns=(*new, *kept), rows=rows, types=types, extends=None)


def _renamed(table: Table, old: str, new: str) -> Table:
    def name(header: str) -> str:
        return new if header == old else header

    return replace(
        table,
        columns=tuple(map(name, table.columns)),
        rows=tuple(Row({name(k): v for k, v in r.values.items()}, r.shape) for r in table.rows),
        types={name(header): kind for header, kind in table.types.items()},
    )


def _with_own_columns(table: Table, given: Table | None) -> Table | None:
    """A table of pumps or valves, with the columns of the user's that no field reads."""
    if not table.rows or given is None:
        return table if table.rows else None
    own = [
        header
        for header in given.columns
        if header == "ww_price"
        or not (header.startswith("ww_") or any(match_header(f, header) for f in fields.ALL))
    ]
    cells = [row.values for row in given.rows] + [{}] * (len(table.rows) - len(given.rows))
    rows = (
        Row({**row.values, **{header: values.get(header) for header in own}}, row.shape)
        for row, values in zip(table.rows, cells, strict=True)
    )
    return replace(table, columns=tuple(dict.fromkeys((*table.columns, *own))), rows=tuple(rows))
