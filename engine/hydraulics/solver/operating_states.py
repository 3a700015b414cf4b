"""The network as it stands under each loading, whose sources and links may differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.network import Link, Network, Pipe
from ...model.rules import OperatingState


def link_versions(states: Sequence[OperatingState]) -> dict[str, dict[int, Link]]:
    """For each link that some state changes, its version by the position of each such state."""
    versions: dict[str, dict[int, Link]] = {}
    for position, state in enumerate(states):
        for name, link in state.links.items():
            versions.setdefault(name, {})[position] = link
    return versions


def with_pipes_ever_open(network: Network, states: Sequence[OperatingState]) -> Network:
    """Return the network with a pipe closed only where it is closed in every state."""
    pipes = list(network.pipes)
    for name in {name for state in states for name in state.links}:
        index = network.link_index[name]
        if index < len(pipes):
            versions = (state.links.get(name, pipes[index]) for state in states)
            is_closed = all(isinstance(pipe, Pipe) and pipe.closed for pipe in versions)
            pipes[index] = replace(pipes[index], closed=is_closed)
    return replace(network, pipes=tuple(pipes))
