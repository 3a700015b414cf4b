"""Restores the ids that had to be changed when Waterwright wrote the file."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import TypeVar

from ...model.network import Network, Pipe, Pump, Valve
from ..inp.grammar import LINK, NODE
from ..inp.names import split_note
from ..inp.sections import Sections
from ..inp.text import comment, join, tokens
from .extras import CURVE_NAMES, NOTES

_L = TypeVar("_L", Pipe, Pump, Valve)


def with_own_ids(network: Network, extras: Sections) -> tuple[Network, Sections]:
    """Rename elements to the ids in their comments, unless a control or the like names them."""
    notes = {(*tokens(text),): split_note(comment(text)) for text in extras.get(NOTES, ())}
    wanted = {key: given for key, (given, _) in notes.items() if given}
    if not wanted:
        return network, extras
    others = (lines for name, lines in extras.items() if name not in (NOTES, CURVE_NAMES))
    mentioned = {cell for lines in others for text in lines for cell in tokens(text)}
    uses = Counter((kind, given) for (kind, _), given in wanted.items())
    uses.update([(NODE, node.id) for node in network.nodes])
    uses.update([(LINK, link.id) for link in network.links])
    ids = {k: id_ for k, id_ in wanted.items() if uses[k[0], id_] == 1 and k[1] not in mentioned}

    def node(name: str) -> str:
        return ids.get((NODE, name), name)

    def link(old: _L) -> _L:
        name = ids.get((LINK, old.id), old.id)
        return replace(old, id=name, start=node(old.start), end=node(old.end))

    kept = [text for text in extras[NOTES] if (*tokens(text),) not in ids]
    for key, given in ids.items():
        line = join([key[0], given], notes[key][1])
        kept += [line] if notes[key][1] and tokens(line) == [key[0], given] else []
    renamed = replace(
        network,
        nodes=tuple(replace(old, id=node(old.id)) for old in network.nodes),
        pipes=tuple(map(link, network.pipes)),
        pumps=tuple(map(link, network.pumps)),
        valves=tuple(map(link, network.valves)),
    )
    return renamed, extras | {NOTES: kept}
