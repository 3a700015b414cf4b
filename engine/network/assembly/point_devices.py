"""A pump or valve drawn as a point on a node, expanded into a link with a direction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ...model.errors import name_some
from ...model.network import NodeKind
from ...model.table import Geometry
from ...model.text import mark
from ...tables import fields
from ...tables.other_tools import Tool, tool_of
from .nearest_source import SourceFinder
from .nodes import is_source
from .parsed_features import ParsedFeature, fault

OUTLET_SUFFIX = "~out"


def use_recorded_ends(devices: Sequence[ParsedFeature]) -> None:
    """Give devices that have no geometry the ends that an earlier result recorded."""
    for reader in dict.fromkeys(device.reader for device in devices):
        if reader.table.geometry is not Geometry.NONE or not reader.column(fields.RESULT_FROM):
            continue
        starts, ends = reader.texts(fields.RESULT_FROM), reader.texts(fields.RESULT_TO)
        for device in (device for device in devices if device.reader is reader):
            start, end = starts[device.row], ends[device.row]
            if not (start and end) or device.values.keys() & {"start", "end", "at_node"}:
                continue
            is_point = end == start + OUTLET_SUFFIX
            device.values |= {"at_node": start} if is_point else {"start": start, "end": end}


def expand_point_devices(
    devices: Sequence[ParsedFeature], links: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]
) -> list[ParsedFeature]:
    """Give each device an outlet node, move the downstream links to it, and return those nodes."""
    if not devices:
        return []
    by_id = {node.id: node for node in nodes}
    links_at: dict[str, list[ParsedFeature]] = defaultdict(list)
    for link in (link for link in links if {"start", "end"} <= link.values.keys()):
        links_at[link.values["start"]].append(link)
        links_at[link.values["end"]].append(link)
    sources = {node.id: node for node in nodes if is_source(node)}
    finder = SourceFinder(links_at, sources.keys())
    sides: dict[tuple[str, str], list[ParsedFeature]] = {}
    stated: dict[ParsedFeature, list[ParsedFeature]] = {}
    for device in devices:
        inlet = device.values["at_node"]
        at_outlet = links_at[inlet + OUTLET_SUFFIX]  # by an earlier result
        stated[device] = _stated_outlets(device, links_at[inlet] + at_outlet)
        downstream = (
            list(at_outlet) or stated[device] or _downstream(device, links_at, sources, finder)
        )
        sides.setdefault((inlet, device.reader.role), downstream)  # those of a kind are in parallel
    added = []
    for device in devices:
        inlet = device.values["at_node"]
        outlet, downstream = inlet + OUTLET_SUFFIX, sides[inlet, device.reader.role]
        device.values |= {"start": inlet, "end": outlet}
        if outlet not in by_id:  # an earlier result already has it
            by_id[outlet] = _outlet(by_id[inlet], outlet)
            added.append(by_id[outlet])
        for link in downstream:
            link.values |= {end: outlet for end in ("start", "end") if link.values[end] == inlet}
        if stated[device] != downstream:
            _report(device, downstream)
    message = mark(
        "'{table}': {rows} share a node with a pump. Draw them as lines, to show their order."
    )
    pumped = {inlet for inlet, role in sides if role == "pumps"}
    beside_pump = (d for d in devices if d.reader.role != "pumps" and d.values["at_node"] in pumped)
    fault(beside_pump, "unclear_direction", message)
    return added


def _outlet(inlet: ParsedFeature, name: str) -> ParsedFeature:
    values = {key: inlet.values[key] for key in ("elevation", "point") if key in inlet.values}
    return ParsedFeature(
        inlet.reader, inlet.row, name, values | {"kind": NodeKind.JUNCTION}, added=True
    )


def _stated_outlets(device: ParsedFeature, links: Sequence[ParsedFeature]) -> list[ParsedFeature]:
    """Return the links that the layers themselves put on a device's outlet side, if they do."""
    if name := device.values.get("outlet_pipe"):
        # Build network numbers the pieces of a pipe that it cuts.
        outlets = [link for link in links if link.id == name]
        outlets = outlets or [link for link in links if link.id.rpartition("_")[0] == name]
        message = mark(
            "'{table}', column '{column}' names a pipe that does not end at the pump or valve, in "
            "{rows}. Correct or empty those cells."
        )
        fault([] if outlets else [device], "unclear_direction", message, fields.OUTLET_PIPE)
        return outlets
    if tool_of(device.reader.table.columns) is not Tool.QWATER:
        return []
    outlets = [link for link in links if link.values["start"] == device.values["at_node"]]
    return outlets if len(outlets) < len(links) else []


def _downstream(
    device: ParsedFeature,
    links_at: dict[str, list[ParsedFeature]],
    sources: dict[str, ParsedFeature],
    finder: SourceFinder,
) -> list[ParsedFeature]:
    """Return the links on a device's outlet side: all at its node but the one that feeds it.

    A pump is fed by the link whose nearest source is lowest, and a valve by the one whose nearest
    source is highest. Of equal levels, the nearer source wins.
    """
    node = device.values["at_node"]
    if node in sources or len(links_at[node]) < 2:
        return list(links_at[node])
    sign = 1 if device.reader.role == "pumps" else -1

    def upstream_rank(link: ParsedFeature) -> tuple[bool, float, float]:
        if (found := finder.nearest(node, link)) is None:
            return True, 0.0, 0.0
        source, distance = sources[found[0]], found[1]
        level = source.values.get("head", source.values.get("elevation", 0.0))
        return False, sign * level, distance

    upstream = min(links_at[node], key=upstream_rank)
    return [link for link in links_at[node] if link is not upstream]


def _report(device: ParsedFeature, downstream: Sequence[ParsedFeature]) -> None:
    message = mark(
        "'{table}': {rows} is a point, and was taken to run from node {node} into {links}. "
        "If that is wrong, draw it as a line."
    )
    more = {"node": device.values["at_node"], "links": name_some(link.id for link in downstream)}
    if downstream:
        device.reader.warn("assumed_direction", message, [device.row], **more)
    device.reader.context.progress.check()
