"""From the rows that were read to a survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.errors import InputError
from ...model.loaded_network import LoadedNetwork
from ...model.network import Network, PressureDriven
from ...model.table import Crs, Raster, Table
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from . import geometry
from .aligned import NODE_COLUMNS, aligned_table, pipe_columns
from .connectivity import check_connected, match_named_ends
from .devices import as_check_pipe, make_pump, make_valve, part_from_sources, without_idle_points
from .elevations import settle_elevations
from .layers import Layers
from .lengths import settle_lengths
from .nodes import make_node, settle_heads, settle_kinds
from .parsed_features import ParsedFeature, check_unique
from .pipes import make_pipe, settle_diameters, use_recorded
from .point_devices import open_out, use_recorded_ends
from .vocabulary import Fitting


def connect(layers: Layers, dem: Raster | None, reading: ReadContext) -> Crs | None:
    """Complete the drafts in place, and give the CRS of their points. Faults go to `reading`."""
    layers.valves = without_idle_points(layers.valves)
    checks = {v.id for v in layers.valves if v.values.get("kind") is Fitting.CHECK_VALVE}
    # An earlier result lists each check valve among its pipes.
    layers.pipes = [p for p in layers.pipes if not (p.id in checks and p.values.get("check_valve"))]
    nodes, devices = layers.nodes, [*layers.pumps, *layers.valves]
    links = [*layers.pipes, *devices]
    check_unique(nodes)
    check_unique(links)
    settle_kinds(nodes)
    settle_diameters(layers.pipes)
    use_recorded(layers.pipes)
    use_recorded_ends(devices)
    match_named_ends(links, nodes)
    try:
        crs = geometry.common_crs([*links, *nodes])
        geometry.place([d for d in (*nodes, *links) if "id" not in d.values], crs)
        geometry.find_nodes(links, nodes, crs, reading)
        reading.progress.update(0.5)
        geometry.set_vertices(links, nodes, crs)
        settle_lengths(layers.pipes, crs, reading)
    except InputError as error:
        reading.absorb(error)
        return None
    try:
        settle_elevations(nodes, dem, crs, reading)
    except InputError as error:
        reading.absorb(error)
    settle_heads(nodes)
    nodes += open_out([device for device in devices if "at_node" in device.values], links, nodes)
    part_from_sources(layers.valves, layers.pipes, nodes)
    check_connected(nodes, [*layers.pipes, *devices], reading)
    layers.pipes += [as_check_pipe(valve) for valve in layers.valves if valve.id in checks]
    layers.valves = [valve for valve in layers.valves if valve.id not in checks]
    return geometry.trusted_crs(nodes, crs, reading)


def make_loaded_network(layers: Layers, crs: Crs | None, model: Network | None) -> LoadedNetwork:
    """`model` is the EPANET file's network, where there is one."""
    sheets = layers.sheets
    network = replace(
        model or _settings_in(sheets["nodes"]),
        nodes=tuple(map(make_node, layers.nodes)),
        pipes=tuple(map(make_pipe, layers.pipes)),
        pumps=tuple(map(make_pump, layers.pumps)),
        valves=tuple(map(make_valve, layers.valves)),
        friction=layers.friction,
    )
    columns = {"pipes": pipe_columns(layers.friction.formula), "nodes": NODE_COLUMNS}
    pipes, nodes = (
        aligned_table(sheets[role], drafts, columns[role], layers.overlaid.get(role, {}), crs)
        for role, drafts in (("pipes", layers.pipes), ("nodes", layers.nodes))
    )
    pumps, valves = _device_table(layers.pumps, crs), _device_table(layers.valves, crs)
    return LoadedNetwork(network, pipes, nodes, crs, pumps=pumps, valves=valves)


def _device_table(devices: Sequence[ParsedFeature], crs: Crs | None) -> Table | None:
    return aligned_table(devices[-1].sheet, devices, {}, {}, crs) if devices else None


def _settings_in(nodes: TableReader) -> Network:
    """An empty network, with the settings that an import repeats on every node."""
    emitter, minimum, required, exponent = (
        next((value for value in nodes.numbers(field) if value is not None), None)
        for field in (fields.EMITTER_EXPONENT, *fields.PRESSURE_DRIVEN)
    )
    driven = PressureDriven(minimum or 0.0, required, exponent or 0.5) if required else None
    return Network((), (), emitter_exponent=emitter or 0.5, pressure_driven=driven)
