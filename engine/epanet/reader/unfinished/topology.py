"""Repeated ids, links that end nowhere, nodes that nothing reaches, and the lack of a source."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from itertools import count

from ....model.errors import Finding, Severity
from ....model.text import mark, tr
from ...inp.names import LONGEST_ID, shorten
from ...inp.text import join, starts
from ..draft import LINK_SECTIONS, NODE_SECTIONS, Draft
from .placeholders import Placeholders


def complete_topology(draft: Draft, placeholders: Placeholders) -> None:
    """Leave each node and link with an id of its own, and each link with two nodes."""
    _drop_repeated_nodes(draft)
    _drop_links_without_two_ends(draft)
    _rename_repeated_links(draft)
    nodes = {cells[0] for cells in draft.rows(*NODE_SECTIONS)}
    links = draft.rows(*LINK_SECTIONS)
    undefined = dict.fromkeys(end for cells in links for end in cells[1:3] if end not in nodes)
    draft.add("JUNCTIONS", (join([name, 0]) for name in undefined))
    placeholders.nodes |= {name: {"elevation": math.nan} for name in undefined}
    text = mark(
        "Links end at nodes {names}, which the file does not list. Correct the names, or give "
        "those nodes an elevation and a demand."
    )
    draft.refuse("unknown_node", text, nodes=undefined)


def _drop_repeated_nodes(draft: Draft) -> None:
    first: dict[str, list[str]] = {}
    copies, clashes = [], []
    for section in NODE_SECTIONS:
        for cells in draft.editing(section):
            if cells[0] not in first:
                first[cells[0]] = [section, *cells]
                continue
            if first[cells[0]] == [section, *cells]:
                copies.append(cells[0])
            else:
                clashes.append(cells[0])
                draft.set_aside(section, cells)
            cells.clear()
    text = mark("The lines of nodes {names} are repeated exactly. Each was read once.")
    draft.warn("duplicate_id", text, nodes=copies)
    text = mark(
        "Different nodes share the ids {names}, so it is not known which one a link ends at. "
        "Give each node an id of its own."
    )
    draft.refuse("duplicate_id", text, nodes=clashes)


def _drop_links_without_two_ends(draft: Draft) -> None:
    dropped = []
    for section in LINK_SECTIONS:
        for cells in draft.remove(section, lambda cells: len(set(cells[1:3])) < 2):
            dropped.append(cells[0])
            draft.set_aside(section, cells)
    text = mark(
        "Links {names} do not join two different nodes. Correct their ends, or remove them."
    )
    draft.refuse("closed_ring", text, links=dropped)


def _rename_repeated_links(draft: Draft) -> None:
    """A repeated id is harmless, unless a line names it or the link may be there only once."""
    taken = {cells[0] for cells in draft.rows(*LINK_SECTIONS)}
    named = {cell for cells in draft.rows("CONTROLS", "RULES", "ENERGY") for cell in cells[1:3]}
    named |= {cells[0] for cells in draft.rows("STATUS")}
    ends: dict[str, list[set[str]]] = {}
    renamed, unclear = [], []
    for section in LINK_SECTIONS:
        for cells in draft.editing(section):
            earlier = ends.setdefault(name := cells[0], [])
            if earlier and (name in named or set(cells[1:3]) in earlier):
                unclear.append(name)
                draft.set_aside(section, cells)
                cells.clear()
                continue
            if earlier:
                cells[0] = _unused(name, taken)
                taken.add(cells[0])
                renamed.append(cells[0])
            earlier.append(set(cells[1:3]))
    unplaced = {name for name, listed in ends.items() if len(listed) > 1}
    draft.remove("VERTICES", lambda cells: cells[0] in unplaced)
    text = mark(
        "Links that repeated another link's id are now named {names}. Every link that had a "
        "repeated id is drawn straight."
    )
    draft.warn("duplicate_id", text, links=renamed)
    text = mark(
        "Several links have the ids {names}, and either join the same nodes or are named by a "
        "status, a control or a setting. Give each link an id of its own, or remove the copy."
    )
    draft.refuse("duplicate_id", text, links=unclear)


def _unused(stem: str, taken: Container[str]) -> str:
    names = (f"{shorten(stem, LONGEST_ID - 8)}~{number}" for number in count(2))
    return next(name for name in names if name not in taken)


def _new_names(draft: Draft) -> Iterator[str]:
    taken = {cells[0] for cells in draft.rows(*NODE_SECTIONS, *LINK_SECTIONS)}
    return (name for number in count() if (name := f"~{number}") not in taken)


def part_valves_from_sources(draft: Draft, placeholders: Placeholders) -> None:
    """Put a placeholder pipe between a source and a regulating valve, as the toolkit requires."""
    sources = {cells[0] for cells in draft.rows("RESERVOIRS", "TANKS")}
    if not any(sources.intersection(cells[1:3]) for cells in draft.rows("VALVES")):
        return
    names = _new_names(draft)
    for cells in draft.editing("VALVES"):
        for place, end in ((1, "start"), (2, "end")):
            if cells[place] in sources and starts("".join(cells[4:5]), "PRV", "PSV", "FCV"):
                source, cells[place] = cells[place], next(names)
                draft.add("JUNCTIONS", [join([cells[place], 0])])
                draft.add("PIPES", [join([cells[place], source, cells[place], 1, 99, 1])])
                placeholders.restore_links(cells[:1], **{end: source})
                placeholders.added.add(cells[place])


def join_lone_nodes(draft: Draft, placeholders: Placeholders) -> None:
    """Join each node that no link reaches to a placeholder reservoir, by a closed pipe.

    A placeholder junction joins it too, as the toolkit needs at least one junction and one source.
    """
    links, nodes = draft.rows(*LINK_SECTIONS), [cells[0] for cells in draft.rows(*NODE_SECTIONS)]
    reached = {end for cells in links for end in cells[1:3]}
    lone = [name for name in nodes if name not in reached]
    text = mark("No link ends at nodes {names}. Connect or remove them.")
    draft.list_missing(Severity.WARNING, "unconnected_node", text, nodes=lone)
    has_source = bool(draft.rows("RESERVOIRS", "TANKS"))
    if not has_source:
        message = tr("The model has no reservoir or tank yet. Add a source.")
        draft.missing.append(Finding(Severity.ERROR, "no_source", message))
    if has_source and draft.rows("JUNCTIONS") and not lone:
        return
    names = _new_names(draft)
    source, junction = next(names), next(names)
    pipes = {next(names): node for node in (junction, *lone)}
    draft.add("JUNCTIONS", [join([junction, 0])])
    draft.add("RESERVOIRS", [join([source, 0])])
    draft.add("PIPES", (join([p, source, n, 1, 99, 1, 0, "CLOSED"]) for p, n in pipes.items()))
    placeholders.added |= {source, junction, *pipes}
