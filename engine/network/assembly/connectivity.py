"""Whether the links join the nodes into parts that each have a source."""

from __future__ import annotations

from collections.abc import Sequence

from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...model.errors import name_some
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from .nodes import is_source
from .parsed_features import ParsedFeature, fault
from .point_devices import OUTLET_SUFFIX


def match_named_ends(links: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]) -> None:
    """Accept another letter case or leading zeros, which spreadsheets change, if one node fits."""
    ids = {node.id for node in nodes}
    alike: dict[str, list[str]] = {}
    for name in ids:
        alike.setdefault(_loosely(name), []).append(name)
    message = mark(
        "'{table}', column '{column}' names a node that does not exist, in {rows}. "
        "Correct the name, or add the node."
    )
    for end, field in (("start", fields.FROM_NODE), ("end", fields.TO_NODE)):
        unknown = []
        for link in (link for link in links if end in link.values and link.values[end] not in ids):
            fitting = alike.get(_loosely(link.values.pop(end)), [])
            if len(fitting) == 1:
                link.values[end] = fitting[0]
            else:
                link.values["broken"] = True
                unknown.append(link)
        fault(unknown, "unknown_node", message, field)


def _loosely(name: str) -> str:
    return name.casefold().removesuffix(".0").lstrip("0")


def _lacks_its_device(node: str, links: Sequence[ParsedFeature]) -> bool:
    """An earlier result's outlet node, which nothing joins to its inlet."""
    ends = node.removesuffix(OUTLET_SUFFIX), node
    return node.endswith(OUTLET_SUFFIX) and not any(
        (link.values.get("start"), link.values.get("end")) == ends for link in links
    )


def check_connected(
    nodes: Sequence[ParsedFeature], links: Sequence[ParsedFeature], reading: ReadContext
) -> None:
    joined = [link for link in links if {"start", "end"} <= link.values.keys()]
    message = mark(
        "'{table}': {rows} start and end at the same node. Remove them, or add a node along them."
    )
    fault((k for k in joined if k.values["start"] == k.values["end"]), "closed_ring", message)
    if not any(map(is_source, nodes)):
        message = tr(
            "'{table}' has no source. Give at least one node the type reservoir or tank, "
            "and its water level in head_m.",
            table=nodes[0].sheet.table.name,
        )
        reading.fault("no_source", message)
        return
    if all(map(is_source, nodes)):
        message = tr(
            "'{table}' has only sources. Give the other nodes the type junction.",
            table=nodes[0].sheet.table.name,
        )
        reading.fault("no_junction", message)
    if 2 * len(joined) < len(links):
        return  # with most ends unknown, which is already reported, the rest would be noise
    index = {node.id: n for n, node in enumerate(nodes)}
    ends = [[index[link.values[end]] for link in joined] for end in ("start", "end")]
    graph = coo_matrix(([1] * len(joined), ends), shape=(len(nodes), len(nodes)), dtype=float)
    parts = connected_components(graph, directed=False)[1].tolist()
    fed = {parts[index[node.id]] for node in nodes if is_source(node)}
    touched = {link.values.get(end) for link in links for end in ("start", "end")}
    message = mark(
        "'{table}': no pipe ends at {rows}. Connect or remove them, or run Build network, "
        "which splits pipes at the nodes along them."
    )
    fault((node for node in nodes if node.id not in touched), "unconnected_node", message)
    unfed = (node.id for node in nodes if parts[index[node.id]] not in fed)
    if outlets := [name for name in unfed if _lacks_its_device(name, links)]:
        message = tr(
            "Nodes {nodes} are outlets of pumps or valves. Give those layers too.",
            nodes=name_some(outlets),
        )
        reading.fault("missing_device", message, outlets)
    cut_off = [n.id for n in nodes if n.id in touched and parts[index[n.id]] not in fed]
    if cut_off:
        pipes = [k.id for k in joined if parts[index[k.values["start"]]] not in fed]
        message = tr(
            "'{table}': nodes {nodes} are cut off from every source. "
            "Connect that part to the rest, give it a source, or remove it.",
            table=nodes[0].sheet.table.name,
            nodes=name_some(cut_off),
        )
        reading.fault("cut_off", message, cut_off, pipes)
