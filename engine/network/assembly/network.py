"""From parsed features to a connected, validated network."""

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
from .aligned_tables import NODE_COLUMNS, aligned_table, pipe_columns, with_profiles
from .connectivity import check_connected, match_named_ends
from .device_nodes import lend_elevations
from .devices import (
    as_check_pipe,
    make_pump,
    make_valve,
    separate_from_sources,
    without_lossless_point_valves,
)
from .elevations import resolve_elevations
from .layers import Layers
from .lengths import resolve_lengths
from .nodes import make_node, resolve_heads, resolve_kinds
from .parsed_features import ParsedFeature, check_unique
from .pipes import make_pipe, resolve_diameters, use_recorded_geometry
from .point_devices import expand_point_devices, use_recorded_ends
from .profiles import resolve_profiles
from .vocabulary import Fitting


def connect(layers: Layers, dem: Raster | None, context: ReadContext) -> Crs | None:
    """Complete the features in place with their ends, lengths, elevations and profiles.

    Return the CRS of their points. Faults are recorded in `context`.
    """
    layers.valves = without_lossless_point_valves(layers.valves)
    checks = {v.id for v in layers.valves if v.values.get("kind") is Fitting.CHECK_VALVE}
    # An earlier result lists each check valve among its pipes.
    layers.pipes = [p for p in layers.pipes if not (p.id in checks and p.values.get("check_valve"))]
    nodes, devices = layers.nodes, [*layers.pumps, *layers.valves]
    links = [*layers.pipes, *devices]
    check_unique(nodes)
    check_unique(links)
    resolve_kinds(nodes)
    resolve_diameters(layers.pipes)
    use_recorded_geometry(layers.pipes)
    use_recorded_ends(devices)
    match_named_ends(links, nodes)
    try:
        crs = geometry.common_crs([*links, *nodes])
        geometry.assign_geometry([d for d in (*nodes, *links) if "id" not in d.values], crs)
        geometry.find_nodes(links, nodes, crs, context)
        lend_elevations(devices, nodes)
        context.progress.update(0.5)
        geometry.set_vertices(links, nodes, crs)
        resolve_lengths(layers.pipes, crs, context)
    except InputError as error:
        context.absorb(error)
        return None
    try:
        resolve_elevations(nodes, dem, crs, context)
    except InputError as error:
        context.absorb(error)
    resolve_heads(nodes)
    nodes += expand_point_devices(
        [device for device in devices if "at_node" in device.values], links, nodes
    )
    separate_from_sources(layers.valves, layers.pipes, nodes)
    check_connected(nodes, [*layers.pipes, *devices], context)
    layers.pipes += [as_check_pipe(valve) for valve in layers.valves if valve.id in checks]
    layers.valves = [valve for valve in layers.valves if valve.id not in checks]
    crs = geometry.trusted_crs(nodes, crs, context)
    if not context.faults:
        resolve_profiles(layers.pipes, nodes, dem, crs, context)
    return crs


def make_loaded_network(layers: Layers, crs: Crs | None, model: Network | None) -> LoadedNetwork:
    """Make the network and its tables from connected layers that have no faults.

    `model` is the EPANET file's network, where there is one.
    """
    readers = layers.readers
    network = replace(
        model or _settings_in(readers["nodes"]),
        nodes=tuple(map(make_node, layers.nodes)),
        pipes=tuple(map(make_pipe, layers.pipes)),
        pumps=tuple(map(make_pump, layers.pumps)),
        valves=tuple(map(make_valve, layers.valves)),
        friction=layers.friction,
    )
    columns = {"pipes": pipe_columns(layers.friction.formula), "nodes": NODE_COLUMNS}
    pipes, nodes = (
        aligned_table(readers[role], features, columns[role], layers.overlaid.get(role, {}), crs)
        for role, features in (("pipes", layers.pipes), ("nodes", layers.nodes))
    )
    pipes = with_profiles(pipes, layers.pipes)
    pumps, valves = _device_table(layers.pumps, crs), _device_table(layers.valves, crs)
    return LoadedNetwork(network, pipes, nodes, crs, pumps=pumps, valves=valves)


def _device_table(devices: Sequence[ParsedFeature], crs: Crs | None) -> Table | None:
    return aligned_table(devices[-1].reader, devices, {}, {}, crs) if devices else None


def _settings_in(nodes: TableReader) -> Network:
    """An empty network, with the settings that an import repeats on every node."""
    emitter, minimum, required, exponent = (
        next((value for value in nodes.numbers(field) if value is not None), None)
        for field in (fields.EMITTER_EXPONENT, *fields.PRESSURE_DRIVEN)
    )
    driven = PressureDriven(minimum or 0.0, required, exponent or 0.5) if required else None
    return Network((), (), emitter_exponent=emitter or 0.5, pressure_driven=driven)
