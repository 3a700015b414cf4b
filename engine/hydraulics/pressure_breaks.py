"""Break-pressure tanks and reducing valves that the user placed on nodes, as EPANET valves."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from ..model.errors import InputError, name_some
from ..model.network import Network, Node, Pipe, Pump, Valve, ValveKind
from ..model.text import tr
from .branches import NO_LINK, find_branches

_VALVE_DIAMETER = 0.3  # an open valve without a local loss loses nothing, whatever its bore
_LinkT = TypeVar("_LinkT", Pipe, Pump, Valve)


def with_pressure_breaks(network: Network) -> Network:
    """Put a reducing valve and an outlet node behind each node that has an outlet pressure.

    They come after all other nodes and links, which therefore keep their positions.
    """
    marked = [n for n, node in enumerate(network.nodes) if node.outlet_pressure is not None]
    if not marked:
        return network
    feeds = _feeds(network, marked)
    used_ids = {node.id for node in network.nodes} | {link.id for link in network.links}
    nodes, valves, outlets = list(network.nodes), [], {}
    for index in marked:
        inlet = nodes[index]
        name = f"{inlet.id}_out"
        while name in used_ids:
            name += "_"
        outlets[inlet.id] = (name, feeds[index])
        nodes[index] = replace(inlet, outlet_pressure=None)
        nodes.append(Node(name, elevation=inlet.elevation, min_pressure=0.0, point=inlet.point))
        valves.append(
            Valve(
                name, inlet.id, name, ValveKind.PRV, _VALVE_DIAMETER, inlet.outlet_pressure or 0.0
            )
        )

    def reconnected(links: tuple[_LinkT, ...], first: int) -> tuple[_LinkT, ...]:
        def end(node: str, position: int) -> str:
            return outlets[node][0] if node in outlets and outlets[node][1] != position else node

        return tuple(
            replace(link, start=end(link.start, n), end=end(link.end, n))
            for n, link in enumerate(links, first)
        )

    pipes, pumps = len(network.pipes), len(network.pumps)
    return replace(
        network,
        nodes=tuple(nodes),
        pipes=reconnected(network.pipes, 0),
        pumps=reconnected(network.pumps, pipes),
        valves=(*reconnected(network.valves, pipes + pumps), *valves),
    )


def _feeds(network: Network, marked: list[int]) -> dict[int, int]:
    """The link that feeds each node: its feed on a branch, or else the only one drawn to it."""
    on_branch, ends = find_branches(network).feed, network.link_ends
    feeds = {}
    for node in marked:
        drawn_in = [link for link, (_, end) in enumerate(ends) if end == node]
        if on_branch[node] != NO_LINK:
            feeds[node] = int(on_branch[node])
        elif len(drawn_in) == 1:
            feeds[node] = drawn_in[0]
    if unclear := [network.nodes[node].id for node in marked if node not in feeds]:
        raise InputError(
            tr(
                "It is unclear which way water passes the break-pressure tanks or reducing valves "
                "at nodes {nodes}. Draw their feed pipe towards them and all others away.",
                nodes=name_some(unclear),
            )
        )
    return feeds
