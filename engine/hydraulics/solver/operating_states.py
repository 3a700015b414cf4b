"""The network as it stands under each loading, whose sources and links may differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...model.network import Network
from ...model.rules import OperatingState


def in_state(network: Network, state: OperatingState) -> Network:
    """Return the network with this state's source heads, and its links' statuses and settings."""
    if not (state.source_heads or state.links):
        return network
    heads = state.source_heads

    def changed(links: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(state.links.get(link.id, link) for link in links)

    return replace(
        network,
        nodes=tuple(replace(n, head=heads[n.id]) if n.id in heads else n for n in network.nodes),
        pipes=changed(network.pipes),
        pumps=changed(network.pumps),
        valves=changed(network.valves),
    )


def with_pipes_ever_open(network: Network, by_loading: Sequence[Network]) -> Network:
    """Return the network with a pipe closed only where it is closed under every loading."""
    versions = {id(each.pipes): each.pipes for each in by_loading}.values()
    closed = [all(pipe.closed for pipe in same) for same in zip(*versions, strict=True)]
    pipes = [
        pipe if pipe.closed == is_closed else replace(pipe, closed=is_closed)
        for pipe, is_closed in zip(network.pipes, closed, strict=True)
    ]
    return replace(network, pipes=tuple(pipes))
