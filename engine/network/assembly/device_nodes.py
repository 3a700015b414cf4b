"""The nodes under pumps and valves that are drawn as points in place of a node.

QWater and Giswater draw them so: the pipes end at the device, which has the elevation.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.network import NodeKind
from ...model.table import Crs
from ...model.text import mark, tr
from ...tables import fields
from ...tables.other_tools import Tool, tool_of
from ...tables.reader import TableReader
from ..terrain.geodesy import reproject, to_cartesian
from .parsed_features import ParsedFeature


def node_values(reader: TableReader) -> list[dict[str, Any]]:
    """Read what each pump or valve says of the node that it stands on, in SI units."""
    levels = reader.numbers(fields.ELEVATION)
    values = {"elevation": levels if any(levels) else []}  # a shapefile's unfilled column is all 0
    if tool_of(reader.table.columns) is Tool.GISWATER:
        values["demand"] = [flow or None for flow in reader.numbers(fields.DEMAND)]
    return [
        {name: cells[n] for name, cells in values.items() if cells and cells[n] is not None}
        for n in range(len(reader))
    ]


def add_device_nodes(
    devices: Sequence[ParsedFeature], pipes: Sequence[ParsedFeature], nodes: list[ParsedFeature]
) -> None:
    """Add a junction for each device that pipes name as a node, or end at with no node there."""
    loose = [d for d in devices if not d.values.keys() & {"start", "end", "at_node"}]
    loose = [device for device in loose if sum(map(len, device.shape)) <= 1]
    if not loose:
        return
    readers = dict.fromkeys(device.reader for device in loose)
    own = {reader: node_values(reader) for reader in readers}
    by_id = {node.id: node for node in nodes}
    named = {pipe.values.get(end) for pipe in pipes for end in ("start", "end")}
    bare = [device for device in loose if device.id in named and device.id not in by_id]
    others = [device for device in loose if device.id not in named or device.id in by_id]
    bare += _at_bare_ends([device for device in others if device.shape], pipes, nodes)
    for device in bare:
        name = device.values["at_node"] = device.id + "~in" * (device.id in by_id)
        junction = {"type": NodeKind.JUNCTION, **own[device.reader][device.row]}
        nodes.append(ParsedFeature(device.reader, device.row, name, junction, added=True))
    for device in (d for d in loose if "at_node" not in d.values):
        if tool_of(device.reader.table.columns) is Tool.GISWATER and device.id in by_id:
            device.values["at_node"] = device.id
            by_id[device.id].values = own[device.reader][device.row] | by_id[device.id].values
        elif level := own[device.reader][device.row].get("elevation"):
            device.values["node_elevation"] = level
    if bare:
        text = mark(
            "{count} pumps or valves are drawn in place of a node, so a node was added for each."
        )
        bare[0].reader.context.progress.info(tr(text, count=len(bare)))


def lend_elevations(devices: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]) -> None:
    """Give a device's elevation to the node under it, if that has none."""
    levels = {
        d.values.get("at_node"): d.values["node_elevation"]
        for d in devices
        if "node_elevation" in d.values
    }
    for node in (node for node in nodes if node.id in levels) if levels else ():
        node.values.setdefault("elevation", levels[node.id])


def _at_bare_ends(
    devices: Sequence[ParsedFeature], pipes: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]
) -> list[ParsedFeature]:
    """Find the devices at a pipe's unnamed end where there is no node, one for each spot."""
    unnamed = [pipe for pipe in pipes if not {"start", "end"} <= pipe.values.keys()]
    if not (devices and unnamed and (crs := devices[0].reader.table.crs)):
        return []
    tolerance = devices[0].reader.context.settings.get("tolerance")
    reach = (1.0 if tolerance is None else tolerance) + 1e-3
    try:
        space = _in_space(devices, crs)
        is_bare = ~_is_near(space, _in_space(nodes, crs), reach)
        if is_bare.any():
            is_bare &= _is_near(space, _in_space(unnamed, crs, ends=(0, -1)), reach)
    except InputError:
        return []  # reported when the pipes are joined to their nodes
    rows = np.flatnonzero(is_bare)
    repeats = {second for _, second in cKDTree(space[rows]).query_pairs(reach)}
    return [devices[row] for n, row in enumerate(rows.tolist()) if n not in repeats]


def _in_space(features: Sequence[ParsedFeature], crs: Crs, ends: Sequence[int] = (0,)) -> Floats:
    """The Earth-centred positions of the `ends` of the features' parts, in the features' order."""
    found = [np.zeros((0, 3))]
    for reader, group in groupby(features, key=lambda feature: feature.reader):
        if points := [part[end, :2] for each in group for part in each.shape for end in ends]:
            moved = reproject(np.array(points), reader.table.crs or crs, crs.wkt)
            found.append(to_cartesian(moved, crs))
    return np.concatenate(found)


def _is_near(points: Floats, others: Floats, reach: float) -> Flags:
    return np.asarray(cKDTree(others).query(points)[0] <= reach)
