"""The built network as the user's own tables, with the columns that sizing needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Floats
from ...model.table import Crs, Geometry, Row, Table
from ...tables import fields
from ...tables.headers import Field
from ...tables.reader import TableReader
from ..assembly.aligned_tables import NODE_COLUMNS
from ..assembly.nodes import is_source
from ..assembly.parsed_features import ParsedFeature
from ..assembly.vocabulary import BOREHOLE
from ..inp_tables import curve_text
from ..terrain.geodesy import ground_lengths
from .drawing import Drawing

Columns = dict[str, tuple[type, Sequence[object]]]
_NODE_FIELDS = {
    key: field
    for key, field in (NODE_COLUMNS | {"level": fields.LEVEL}).items()
    if key not in ("type", "elevation")
}


@dataclass(frozen=True)
class LinkRow:
    """A row of a built layer of links, and the `share` of its feature that it is."""

    reader: TableReader
    row: int | None
    id: str
    ends: tuple[str | None, str | None]
    line: Floats | None
    share: float = 1.0
    part: int | None = None


def with_columns(table: Table, rows: Sequence[Row], first: Columns, last: Columns) -> Table:
    """Return the table with these rows, and with columns added first and last.

    A column replaces an existing one of the same name, in any letter case.
    """
    own = {name.casefold(): name for name in table.columns}
    added = {own.get(name.casefold(), name): column for name, column in (first | last).items()}
    names = [name for name in first if name in added and name not in table.columns]
    columns = tuple(dict.fromkeys((*names, *table.columns, *added)))
    blank = dict.fromkeys(columns)
    filled = (
        Row({**blank, **row.values, **{k: v[n] for k, (_, v) in added.items()}}, row.shape, row.key)
        for n, row in enumerate(rows)
    )
    types = {**table.types, **{name: kind for name, (kind, _) in added.items()}}
    return replace(table, columns=columns, rows=tuple(filled), types=types, notes=())


def _in_own_column(reader: TableReader, field: Field, values: Sequence[object]) -> Columns:
    """Put SI values under the table's own header for the field and in its unit, if any."""
    cells = [reader.as_written(field, value) for value in values]
    kind = bool if any(isinstance(cell, bool) for cell in cells) else float
    return {reader.header(field): (kind, cells)}


def links_table(reader: TableReader, links: Sequence[LinkRow], crs: Crs) -> Table:
    """Make the built layer of pipes, pumps or valves, keeping the user's columns."""
    table = reader.table
    rows = [
        replace(Row({}) if link.row is None else table.rows[link.row], shape=shape)
        for link, shape in zip(links, _shapes(links, table.geometry), strict=True)
    ]
    last: Columns = {}
    if any(name for link in links for name in link.ends):
        last["from_node"] = (str, [link.ends[0] for link in links])
        last["to_node"] = (str, [link.ends[1] for link in links])
    if reader.role == "pipes":
        last |= _lengths(reader, links, crs)
        last["ww_line"] = (str, [None if k.row is None else reader.ids[k.row] for k in links])
        last["ww_part"] = (int, [link.part for link in links])
    built = with_columns(table, rows, {"id": (str, [link.id for link in links])}, last)
    return replace(built, crs=None if table.geometry is Geometry.NONE else crs, reshaped=True)


def _shapes(links: Sequence[LinkRow], geometry: Geometry) -> list[tuple[Floats, ...]]:
    lines = [link.line for link in links if link.line is not None]
    has_z = any(line.shape[1] > 2 and np.isfinite(line[:, 2]).any() for line in lines)
    repeats = 2 if geometry is Geometry.LINE else 1

    def shape(line: Floats) -> Floats:
        line = np.repeat(line, 1 if len(line) > 1 else repeats, 0)
        if not has_z:
            return line[:, :2]
        # Among lines with Z, one that has none, such as a bridged gap, gets the usual 0.
        z = np.nan_to_num(line[:, 2]) if line.shape[1] > 2 else np.zeros(len(line))
        return np.column_stack([line[:, :2], z])

    return [() if link.line is None else (shape(link.line),) for link in links]


def _lengths(reader: TableReader, links: Sequence[LinkRow], crs: Crs) -> Columns:
    """A length or a minor loss that the user gave is shared among the pieces of its line."""
    columns: Columns = {}
    if reader.column(fields.LENGTH) is None:
        lines = [np.zeros((1, 2)) if link.line is None else link.line for link in links]
        columns["length_m"] = (float, ground_lengths(lines, crs).round(3).tolist())
    for field in (fields.LENGTH, fields.MINOR_LOSS):
        if any(link.share != 1 for link in links) and any(whole := reader.numbers(field)):
            given = (None if link.row is None else whole[link.row] for link in links)
            shares = [v and v * link.share for v, link in zip(given, links, strict=True)]
            columns |= _in_own_column(reader, field, shares)
    return columns


def nodes_table(
    drawing: Drawing, main: TableReader, nodes: Sequence[ParsedFeature], parts: Sequence[int]
) -> Table:
    """Make the built layer of nodes, which includes the tanks and reservoirs.

    `main` reads the user's layer of nodes, or an empty one.
    """
    changed = [node for node in nodes if node.reader is not main or node in drawing.summed]
    wanted = {key for node in changed for key in node.values}
    wanted |= {"head"} if main.column(fields.DEMAND) else {"head", "demand"}
    elevations = [node.values.get("elevation") for node in nodes]
    last = _types(drawing, main, nodes)
    last["elevation_m"] = (float, [level and round(level, 6) for level in elevations])
    for key in (key for key in _NODE_FIELDS if key in wanted):
        last |= _in_own_column(main, _NODE_FIELDS[key], [node.values.get(key) for node in nodes])
    if "volume_curve" in wanted:
        curves = [curve_text(node.values.get("volume_curve", ()), 1.0) for node in nodes]
        last["volume_curve"] = (str, curves)
    last["ww_part"] = (int, parts)
    taken = {name.casefold() for name in ("id", *last)}
    rows = [
        replace(
            main.table.rows[node.row] if node.reader is main else Row(_unread(node, main, taken)),
            shape=(np.array([node.values["point"]]),),
        )
        for node in nodes
    ]
    columns = (name for row in rows for name in row.values)
    table = replace(main.table, columns=tuple(dict.fromkeys((*main.table.columns, *columns))))
    built = with_columns(table, rows, {"id": (str, [node.id for node in nodes])}, last)
    return replace(built, geometry=Geometry.POINT, crs=drawing.crs, reshaped=True)


def _types(drawing: Drawing, main: TableReader, nodes: Sequence[ParsedFeature]) -> Columns:
    """Make the type column, keeping the user's own word, such as hydrant or prv."""
    own = main.texts(fields.NODE_TYPE)
    words = []
    for node in nodes:
        is_own = node.reader is main and not (node in drawing.summed and is_source(node))
        kind = BOREHOLE if node.values.get("is_borehole") else node.values["kind"].value
        words.append((own[node.row] if is_own else None) or kind)
    return {main.header(fields.NODE_TYPE): (str, words)}


def _unread(node: ParsedFeature, main: TableReader, taken: set[str]) -> Mapping[str, object]:
    """Return another layer's unread cells, except any that would be misread among the nodes."""
    if not node.reader.table.columns:
        return {}
    read = {name.casefold() for name in (*node.reader.headers_read, *main.headers_read)}
    own = {name.casefold(): name for name in main.table.columns}
    return {
        own.get(name.casefold(), name): value
        for name, value in node.reader.table.rows[node.row].values.items()
        if name.casefold() not in read and name.casefold() not in taken
    }
