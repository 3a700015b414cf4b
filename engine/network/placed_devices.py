"""Adding the devices of a zoning plan to a network and its tables, and reading back their prices.

A device part-way along a pipe cuts it. The first part keeps the pipe's id.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.loaded_network import LoadedNetwork
from ..model.network import Node, NodeKind, Pipe, Profile
from ..model.priced_item import PricedItem
from ..model.progress import Progress
from ..model.table import Geometry, Row, Table
from ..model.text import mark, tr
from ..model.zoning import DeviceSite, ZoneDevice, ZoningPlan, ZoningTerms
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.numbers import clean_text, parse_number
from ..tables.reader import TableReader
from .assembly.layers import open_reader
from .profile_column import format_profile_column, route_marks
from .terrain.geodesy import reproject, step_lengths
from .terrain.sections import LEVEL_STEPS_PER_M, SHARE_STEPS

HOUSE_REDUCER = "house_reducer"
DEVICE_NAMES = {
    ZoneDevice.REDUCING_VALVE: mark("Pressure-reducing valve"),
    ZoneDevice.BREAK_TANK: mark("Break-pressure tank"),
    ZoneDevice.BOUNDARY_VALVE: mark("Closed boundary valve"),
}
_ID_ENDINGS = {
    ZoneDevice.REDUCING_VALVE: "PRV",
    ZoneDevice.BREAK_TANK: "BPT",
    ZoneDevice.BOUNDARY_VALVE: "BV",
}
_DEVICE_PRICE = Field("ww_dprice")
_REDUCERS = Field("ww_hcount")
_REDUCER_PRICE = Field("ww_hprice")

_Cells = dict[Field, object]


def device_at(node: Node) -> ZoneDevice | None:
    """The device that stands on a node of a loaded network, if any."""
    if node.is_boundary_valve:
        return ZoneDevice.BOUNDARY_VALVE
    if node.outlet_pressure is None:
        return None
    return ZoneDevice.REDUCING_VALVE if node.outlet_pressure else ZoneDevice.BREAK_TANK


def placed_items(loaded: LoadedNetwork) -> tuple[PricedItem, ...]:
    """The devices that sizing placed, now or in an earlier run, at the prices that it recorded."""
    headers = {header.casefold(): header for header in loaded.nodes.columns}
    if not headers.keys() & {_DEVICE_PRICE.name, _REDUCERS.name}:
        return ()

    def recorded(row: Row, field: Field) -> float | None:
        number = parse_number(row.values.get(headers.get(field.name, "")))
        return number.value if number else None

    counts: dict[tuple[str, str, float], float] = defaultdict(float)
    for node, row in zip(loaded.network.nodes, loaded.nodes.rows, strict=True):
        device, price = device_at(node), recorded(row, _DEVICE_PRICE)
        if device and price is not None:
            counts[device.value, tr(DEVICE_NAMES[device]), price] += 1
        if node.house_reducers and (count := recorded(row, _REDUCERS)):
            counts[HOUSE_REDUCER, tr("House reducer"), recorded(row, _REDUCER_PRICE) or 0.0] += (
                count
            )
    return tuple(
        PricedItem(kind, name, count, price)
        for (kind, name, price), count in sorted(counts.items())
    )


def read_connections(
    loaded: LoadedNetwork, settings: Mapping[str, Any], progress: Progress
) -> tuple[int, ...] | None:
    """The service connections of each node, or None if no column counts them."""
    context = ReadContext(settings, progress)
    reader = TableReader(loaded.nodes, "nodes", context)
    counts = reader.numbers(fields.CONNECTIONS)
    if not any(counts):
        counts = reader.numbers(fields.RESULT_CONNECTIONS)
    context.finish()
    return tuple(max(round(n), 1) if n else 0 for n in counts) if any(counts) else None


def with_devices(
    loaded: LoadedNetwork, plan: ZoningPlan, terms: ZoningTerms, settings: Mapping[str, Any]
) -> LoadedNetwork:
    """Return the network with a plan's devices, and with tables from which it reads the same."""
    editor = _Editor(loaded, terms, ReadContext(settings, Progress()))
    by_pipe: dict[int, list[DeviceSite]] = defaultdict(list)
    for site in sorted(plan.sites, key=lambda site: site.share):
        by_pipe[site.pipe].append(site)
    for pipe, sites in sorted(by_pipe.items()):
        editor.place(pipe, sites)
    for node in plan.reducer_nodes:
        editor.add_reducers(node)
    return editor.loaded()


class _TableEditor:
    """Changes rows by field, in the table's own columns and units."""

    def __init__(self, reader: TableReader) -> None:
        self._reader, self.rows = reader, list(reader.table.rows)
        self._added: dict[str, type] = {}

    def text(self, row: Row, field: Field) -> str | None:
        return clean_text(row.values.get(self._reader.header(field)))

    def changed(self, row: Row, cells: _Cells) -> Row:
        """The row with these cells, and no key, so that no front end restores its old values."""
        values = dict(row.values)
        for field, value in cells.items():
            header = self._reader.header(field)
            if header in self._reader.table.columns or value is not None:
                values[header] = self._reader.as_written(field, value)
                if header not in self._reader.table.columns:
                    self._added[header] = type(value)
        return Row(values, row.shape)

    def table(self) -> Table:
        table = self._reader.table
        columns = (*table.columns, *self._added)
        blank = dict.fromkeys(columns)
        rows = tuple(replace(row, values={**blank, **row.values}) for row in self.rows)
        return replace(table, columns=columns, rows=rows, types={**table.types, **self._added})


class _Editor:
    def __init__(self, loaded: LoadedNetwork, terms: ZoningTerms, context: ReadContext) -> None:
        self._loaded, self._terms, network = loaded, terms, loaded.network
        self._pipes, self._nodes = list(network.pipes), list(network.nodes)
        self._pipe_table = _TableEditor(open_reader(loaded.pipes, "pipes", context))
        self._node_table = _TableEditor(open_reader(loaded.nodes, "nodes", context))
        self._used_ids = {*network.node_index, *network.link_index}

    def loaded(self) -> LoadedNetwork:
        network = replace(self._loaded.network, nodes=tuple(self._nodes), pipes=tuple(self._pipes))
        pipes, nodes = self._pipe_table.table(), self._node_table.table()
        return replace(self._loaded, network=network, pipes=pipes, nodes=nodes)

    def add_reducers(self, node: int) -> None:
        terms, own = self._terms, self._nodes[node]
        draws = bool(own.demand > 0 or own.population)
        count = terms.connections[node] if terms.connections else int(draws)
        cells: _Cells = {_REDUCERS: count, _REDUCER_PRICE: float(terms.house_reducer_price)}
        self._change_node(node, {fields.HOUSE_REDUCERS: 1, **cells}, house_reducers=True)

    def place(self, index: int, sites: list[DeviceSite]) -> None:
        """Cut a pipe at its sites, which are in order from its start, and equip their nodes."""
        cuts = [site for site in sites if 0 < site.share < 1]
        ends = self._loaded.network.link_ends[index]
        nodes, parts = self._cut(index, cuts) if cuts else ([], [self._pipes[index].id])
        if self._nodes[ends[1]].inlet_pipe == parts[0] != parts[-1]:
            self._change_node(ends[1], {fields.INLET_PIPE: parts[-1]}, inlet_pipe=parts[-1])
        for n, (node, site) in enumerate(zip(nodes, cuts, strict=True)):
            self._equip(node, site, parts[n if site.is_forward else n + 1])
            if site.is_over_limit:
                self._change_node(node, {fields.HOUSE_REDUCERS: 1}, house_reducers=True)
        for site in (site for site in sites if site not in cuts):
            self._equip(ends[site.is_forward], site, parts[-1 if site.is_forward else 0])

    def _equip(self, node: int, site: DeviceSite, inlet: str) -> None:
        is_boundary, terms = site.device is ZoneDevice.BOUNDARY_VALVE, self._terms
        cells: _Cells = {
            fields.OUTLET_PRESSURE: site.outlet_pressure,
            fields.INLET_PIPE: inlet,
            _DEVICE_PRICE: float(terms.boundary_valve_price if is_boundary else terms.device_price),
        }
        # The outlet pressure says enough, so a type of the user's own, such as hydrant, stays.
        own = self._node_table.text(self._node_table.rows[node], fields.NODE_TYPE)
        if own is None or own.casefold() == NodeKind.JUNCTION.value:
            cells[fields.NODE_TYPE] = site.device.value
        self._change_node(
            node,
            cells,
            outlet_pressure=site.outlet_pressure,
            inlet_pipe=inlet,
            is_boundary_valve=is_boundary,
        )

    def _change_node(self, node: int, cells: _Cells, **changes: Any) -> None:
        table = self._node_table
        self._nodes[node] = replace(self._nodes[node], **changes)
        table.rows[node] = table.changed(table.rows[node], cells)

    def _unique(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._used_ids:
            name, number = f"{wanted}{number + 1}", number + 1
        self._used_ids.add(name)
        return name

    def _cut(self, index: int, sites: Sequence[DeviceSite]) -> tuple[list[int], list[str]]:
        """Cut a pipe. Returns the positions of the new nodes, and the ids of its parts."""
        pipe, row = self._pipes[index], self._pipe_table.rows[index]
        shares = [0.0, *(site.share for site in sites), 1.0]
        lines = self._lines(index, shares)
        nodes = [
            self._add_node(pipe, site, None if line is None else line[-1])
            for site, line in zip(sites, lines, strict=False)
        ]
        ends = [pipe.start, *(self._nodes[node].id for node in nodes), pipe.end]
        names = [pipe.id, *(self._unique(f"{pipe.id}_{n + 2}") for n in range(len(sites)))]
        for n, (span, line) in enumerate(zip(pairwise(shares), lines, strict=True)):
            part = replace(
                pipe,
                id=names[n],
                start=ends[n],
                end=ends[n + 1],
                length=round(pipe.length * (span[1] - span[0]), 2) or 0.01,
                minor_loss=round(pipe.minor_loss * (span[1] - span[0]), 6),
                vertices=() if line is None else tuple(map(tuple, line[1:-1, :2].tolist())),
                profile=pipe.profile and _part_of(pipe.profile, *span),
            )
            own = self._pipe_row(row, part, line)
            if n:
                self._pipes.append(part)
                self._pipe_table.rows.append(own)
            else:
                self._pipes[index], self._pipe_table.rows[index] = part, own
        return nodes, names

    def _lines(self, index: int, shares: list[float]) -> Sequence[Floats | None]:
        """The line of each part from the pipe's start, with any Z, or None if it has no place."""
        network, crs, shape = (
            self._loaded.network,
            self._loaded.crs,
            self._loaded.pipes.rows[index].shape,
        )
        start, end = (network.nodes[node].point for node in network.link_ends[index])
        if start is None or end is None:
            return [None] * (len(shares) - 1)
        line = np.array([start, *network.pipes[index].vertices, end], dtype=float)
        if len(shape) == 1 and shape[0].shape == (len(line), 3):
            drawn = min((shape[0], shape[0][::-1]), key=lambda d: np.abs(d[:, :2] - line).sum())
            line = np.column_stack([line, drawn[:, 2]])
        steps = step_lengths(line, crs) if crs else np.hypot(*np.diff(line[:, :2], axis=0).T)
        along = np.append(0.0, steps.cumsum()) / max(steps.sum(), 1e-12)
        cuts = np.column_stack([np.interp(shares, along, axis) for axis in line.T])
        return [
            np.vstack([cuts[n], line[(along > low) & (along < high)], cuts[n + 1]])
            for n, (low, high) in enumerate(pairwise(shares))
        ]

    def _add_node(self, pipe: Pipe, site: DeviceSite, at: Floats | None) -> int:
        name, table = self._unique(f"{pipe.id}_{_ID_ENDINGS[site.device]}"), self._loaded.nodes
        point = None if at is None else (float(at[0]), float(at[1]))
        row, crs = Row({}), self._loaded.crs
        if point and table.geometry is not Geometry.NONE:
            place = np.array([point])
            row = Row({}, (reproject(place, crs, table.crs.wkt) if crs and table.crs else place,))
        cells: _Cells = {fields.NODE_ID: name, fields.ELEVATION: site.elevation}
        self._nodes.append(Node(name, elevation=site.elevation, point=point))
        self._node_table.rows.append(self._node_table.changed(row, cells))
        return len(self._nodes) - 1

    def _pipe_row(self, whole: Row, part: Pipe, line: Floats | None) -> Row:
        table, crs = self._pipe_table, self._loaded.crs
        cells: _Cells = {
            fields.LINK_ID: part.id,
            fields.FROM_NODE: part.start,
            fields.TO_NODE: part.end,
            fields.LENGTH: part.length,
            fields.MINOR_LOSS: part.minor_loss or None,
        }
        if part.profile and table.text(whole, fields.RESULT_PROFILE):
            marks = np.zeros((1, 7), dtype=np.int64)
            if crs and line is not None:
                marks = route_marks([line[:, :2]], crs)
            text = format_profile_column([part.profile], [part.length], marks)[0]
            cells[fields.RESULT_PROFILE] = text
        shape = (line,) if whole.shape and line is not None else ()
        return replace(table.changed(whole, cells), shape=shape)


def _part_of(profile: Profile, start: float, end: float) -> Profile:
    """A stretch of a profile, rounded as its column will hold it."""
    shares = np.array([start, *(share for share in profile.share if start < share < end), end])
    levels = np.round(np.interp(shares, profile.share, profile.level) * LEVEL_STEPS_PER_M)
    shares = np.round((shares - start) / (end - start) * SHARE_STEPS) / SHARE_STEPS
    return Profile(
        tuple(shares.tolist()), tuple((levels / LEVEL_STEPS_PER_M).tolist()), profile.is_ground
    )
