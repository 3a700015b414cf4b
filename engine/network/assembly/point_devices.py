"""A pump or valve drawn as a point on a node, opened out into a link with a direction."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence

from ...model.errors import name_some
from ...model.network import NodeKind
from ...model.table import Geometry
from ...model.text import mark
from ...tables import fields
from .nodes import is_source
from .parsed_features import ParsedFeature, fault

OUTLET_SUFFIX = "~out"


def use_recorded_ends(devices: Sequence[ParsedFeature]) -> None:
    """A result saved as CSV has lost its drawing, but records what the drawing decided."""
    for sheet in dict.fromkeys(device.sheet for device in devices):
        if sheet.table.geometry is not Geometry.NONE or not sheet.column(fields.RESULT_FROM):
            continue
        starts, ends = sheet.texts(fields.RESULT_FROM), sheet.texts(fields.RESULT_TO)
        for device in (device for device in devices if device.sheet is sheet):
            start, end = starts[device.row], ends[device.row]
            if not (start and end) or device.values.keys() & {"start", "end", "at_node"}:
                continue
            is_point = end == start + OUTLET_SUFFIX
            device.values |= {"at_node": start} if is_point else {"start": start, "end": end}


def open_out(
    devices: Sequence[ParsedFeature], links: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]
) -> list[ParsedFeature]:
    """Give each device an outlet node, move the downstream links to it, and return those nodes."""
    if not devices:
        return []
    by_id = {node.id: node for node in nodes}
    meeting: dict[str, list[ParsedFeature]] = defaultdict(list)
    for link in (link for link in links if {"start", "end"} <= link.values.keys()):
        meeting[link.values["start"]].append(link)
        meeting[link.values["end"]].append(link)
    sources = {node.id: node for node in nodes if is_source(node)}
    sides: dict[tuple[str, str], list[ParsedFeature]] = {}
    for device in devices:
        inlet = device.values["at_node"]
        opened = meeting[inlet + OUTLET_SUFFIX]  # by an earlier result
        downstream = list(opened) or _downstream(device, meeting, sources)
        sides.setdefault((inlet, device.sheet.role), downstream)  # those of a kind are in parallel
    added = []
    for device in devices:
        inlet = device.values["at_node"]
        outlet, downstream = inlet + OUTLET_SUFFIX, sides[inlet, device.sheet.role]
        device.values |= {"start": inlet, "end": outlet}
        if outlet not in by_id:  # an earlier result already has it
            by_id[outlet] = _outlet(by_id[inlet], outlet)
            added.append(by_id[outlet])
        for link in downstream:
            link.values |= {end: outlet for end in ("start", "end") if link.values[end] == inlet}
        _report(device, downstream)
    message = mark(
        "'{table}': {rows} share a node with a pump. Draw them as lines, to show their order."
    )
    pumped = {inlet for inlet, role in sides if role == "pumps"}
    crowded = (d for d in devices if d.sheet.role != "pumps" and d.values["at_node"] in pumped)
    fault(crowded, "unclear_direction", message)
    return added


def _outlet(inlet: ParsedFeature, name: str) -> ParsedFeature:
    values = {key: inlet.values[key] for key in ("elevation", "point") if key in inlet.values}
    return ParsedFeature(
        inlet.sheet, inlet.row, name, values | {"kind": NodeKind.JUNCTION}, added=True
    )


def _downstream(
    device: ParsedFeature,
    meeting: dict[str, list[ParsedFeature]],
    sources: dict[str, ParsedFeature],
) -> list[ParsedFeature]:
    """A pump draws from the side with the lowest source, and a valve from the highest."""
    node = device.values["at_node"]
    if node in sources or len(meeting[node]) < 2:
        return list(meeting[node])
    sign = 1 if device.sheet.role == "pumps" else -1

    def supply(link: ParsedFeature) -> tuple[bool, float, float]:
        source, distance = _nearest_source(node, link, meeting, sources)
        if source is None:
            return True, 0.0, 0.0
        level = source.values.get("head", source.values.get("elevation", 0.0))
        return False, sign * level, distance

    upstream = min(meeting[node], key=supply)
    return [link for link in meeting[node] if link is not upstream]


def _far_end(link: ParsedFeature, node: str) -> str:
    return str(link.values["end" if link.values["start"] == node else "start"])


def _nearest_source(
    node: str,
    through: ParsedFeature,
    meeting: dict[str, list[ParsedFeature]],
    sources: dict[str, ParsedFeature],
) -> tuple[ParsedFeature | None, float]:
    seen = {node}
    queue = [(through.values.get("length", 0.0), _far_end(through, node))]
    while queue:
        distance, reached = heapq.heappop(queue)
        if reached in seen:
            continue
        if reached in sources:
            return sources[reached], distance
        seen.add(reached)
        for link in meeting[reached]:
            step = link.values.get("length", 0.0)
            heapq.heappush(queue, (distance + step, _far_end(link, reached)))
    return None, 0.0


def _report(device: ParsedFeature, downstream: Sequence[ParsedFeature]) -> None:
    message = mark(
        "'{table}': {rows} is a point, and was taken to run from node {node} into {links}. "
        "If that is wrong, draw it as a line."
    )
    more = {"node": device.values["at_node"], "links": name_some(link.id for link in downstream)}
    if downstream:
        device.sheet.warn("assumed_direction", message, [device.row], **more)
    device.sheet.reading.progress.check()
