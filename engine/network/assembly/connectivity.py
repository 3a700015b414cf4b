"""Whether the links join the nodes into parts that each have a source."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.errors import name_some
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.numbers import clean_text
from ...tables.other_tools import Tool, tool_of
from ..components import component_labels
from .nodes import is_source
from .parsed_features import ParsedFeature, fault
from .point_devices import OUTLET_SUFFIX


def match_named_ends(links: Sequence[ParsedFeature], nodes: Sequence[ParsedFeature]) -> None:
    """Check that the end nodes which links name exist.

    Spreadsheets change letter case and leading zeros, so these may differ if only one node fits.
    """
    ids = {node.id for node in nodes}
    if all(
        link.values[end] in ids for link in links for end in ("start", "end") if end in link.values
    ):
        return
    alike: dict[str, list[str]] = {}
    for name in ids:
        alike.setdefault(_loose_id(name), []).append(name)
    message = mark(
        "'{table}', column '{column}' names a node that does not exist, in {rows}. "
        "Correct the name, or add the node."
    )
    named = {link.values[end] for link in links for end in ("start", "end") if end in link.values}
    if named.isdisjoint(ids) and _ask_for_id_column(named, nodes, set(alike)):
        for link in links:
            link.values["broken"] = True
            link.values.pop("start", None)
            link.values.pop("end", None)
        return
    for end, field in (("start", fields.FROM_NODE), ("end", fields.TO_NODE)):
        unknown = []
        for link in (link for link in links if end in link.values and link.values[end] not in ids):
            fitting = alike.get(_loose_id(link.values.pop(end)), [])
            if len(fitting) == 1:
                link.values[end] = fitting[0]
            else:
                link.values["broken"] = True
                unknown.append(link)
        fault(unknown, "unknown_node", message, field)
        if unknown and tool_of(unknown[0].reader.table.columns) is Tool.GISWATER:
            hint = tr(
                "Giswater has a layer for each kind of node. Merge its short pipes with its "
                "valves, and its inlets with its tanks, and give those layers too."
            )
            unknown[0].reader.context.fault("unknown_node", hint)


def _ask_for_id_column(named: set[str], nodes: Sequence[ParsedFeature], ids: set[str]) -> bool:
    """Record a fault if the links name their ends by a column that was not taken for the ids."""
    wanted = set(map(_loose_id, named)) - ids
    for reader in dict.fromkeys(node.reader for node in nodes):
        for header in reader.table.columns:
            texts = (clean_text(row.values.get(header)) for row in reader.table.rows)
            if 2 * len(wanted & {_loose_id(text) for text in texts if text}) > len(named):
                message = tr(
                    "The pipes name their ends as in column '{column}' of '{table}', which was "
                    "not taken for its ids. Rename it id, or write {role}.id={column} under Other "
                    "column names.",
                    column=header,
                    table=reader.table.name,
                    role=reader.role,
                )
                reader.context.fault("unknown_node", message)
                return True
    return False


def _loose_id(name: str) -> str:
    return name.casefold().removesuffix(".0").lstrip("0")


def _lacks_its_device(node: str, links: Sequence[ParsedFeature]) -> bool:
    """Whether this is an earlier result's outlet node that no link joins to its inlet."""
    ends = node.removesuffix(OUTLET_SUFFIX), node
    return node.endswith(OUTLET_SUFFIX) and not any(
        (link.values.get("start"), link.values.get("end")) == ends for link in links
    )


def check_connected(
    nodes: Sequence[ParsedFeature], links: Sequence[ParsedFeature], context: ReadContext
) -> None:
    """Report self-loops, isolated nodes, and connected components that have no source."""
    joined = [link for link in links if {"start", "end"} <= link.values.keys()]
    message = mark(
        "'{table}': {rows} start and end at the same node. Remove them, or add a node along them."
    )
    fault((k for k in joined if k.values["start"] == k.values["end"]), "closed_ring", message)
    if not any(map(is_source, nodes)):
        message = tr(
            "'{table}' has no source. Give at least one node the type reservoir or tank, "
            "and its water level in head_m.",
            table=nodes[0].reader.table.name,
        )
        context.fault("no_source", message)
        return
    if all(map(is_source, nodes)):
        message = tr(
            "'{table}' has only sources. Give the other nodes the type junction.",
            table=nodes[0].reader.table.name,
        )
        context.fault("no_junction", message)
    if 2 * len(joined) < len(links):
        return  # with most ends unknown, which is already reported, the rest would be noise
    index = {node.id: n for n, node in enumerate(nodes)}
    edges = [(index[link.values["start"]], index[link.values["end"]]) for link in joined]
    parts = component_labels(len(nodes), edges)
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
        context.fault("missing_device", message, outlets)
    cut_off = [n.id for n in nodes if n.id in touched and parts[index[n.id]] not in fed]
    if cut_off:
        pipes = [k.id for k in joined if parts[index[k.values["start"]]] not in fed]
        message = tr(
            "'{table}': nodes {nodes} are cut off from every source. "
            "Connect that part to the rest, give it a source, or remove it.",
            table=nodes[0].reader.table.name,
            nodes=name_some(cut_off),
        )
        context.fault("cut_off", message, cut_off, pipes)
