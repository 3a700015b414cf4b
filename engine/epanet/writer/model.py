"""A network and its extras as the sections of one extended-period model, in L/s and m."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, TypeVar

from ...model.network import Network, Pipe, Pump, Valve, ValveStatus
from ...model.progress import Progress
from ..inp import grammar
from ..inp.grammar import CURVE, LINK, NODE
from ..inp.names import LONGEST_NOTE, id_note, legal_names, one_line, shorten
from ..inp.sections import Sections, network_sections
from ..inp.text import SECTION_ORDER, comment, join, rows, tokens
from ..reader import extras as own
from .demands import DemandPatterns
from .retained_sections import Extras, WrittenNames, kept_sections

_L = TypeVar("_L", Pipe, Pump, Valve)
_ELEMENTS = {
    **dict.fromkeys(("JUNCTIONS", "RESERVOIRS", "TANKS"), NODE),
    **dict.fromkeys(("PIPES", "PUMPS", "VALVES"), LINK),
}
# Where the line of each kind of element names its curve.
_CURVE_CELL = {
    "TANKS": (7, grammar.VOLUME_CURVE),
    "PUMPS": (4, grammar.PUMP_CURVE),
    "VALVES": (5, grammar.LOSS_CURVE),
}


def model_sections(
    network: Network,
    extras: Extras | None = None,
    progress: Progress | None = None,
    *,
    encoding: str = "utf-8",
    held: Collection[str] = (),
) -> tuple[Sections, WrittenNames]:
    """All the sections of a model, and the name under which each id is written.

    Links in `held` stay as the network has them, so they lose their controls and patterns.
    """
    extras = extras or {}
    names = WrittenNames.choose(network, extras, encoding)
    sections: Sections = {name: [] for name in SECTION_ORDER}
    sections |= kept_sections(network, extras, names, progress or Progress())
    held_names = {names.links[link] for link in held}
    sections["CONTROLS"] = [
        f";{text}" if held_names.intersection(tokens(text)[1:2]) else text
        for text in sections["CONTROLS"]
    ]
    node_names, link_names = list(names.nodes.values()), list(names.links.values())
    steady = network_sections(_as_declared(network, extras, held), node_names, link_names)
    elements = {name: [text.split(" ") for text in steady[name]] for name in _ELEMENTS}
    notes = {tuple(tokens(text)): comment(text) for text in extras.get(own.NOTES, ())}
    categories = _add_patterns(elements, network, DemandPatterns(sections, extras, names), names)
    _add_details(elements, extras, names, held)
    sections["CURVES"] += _name_curves(elements, steady, extras, names, notes)
    ids = {kind: {name: id_ for id_, name in names.of(kind).items()} for kind in (NODE, LINK)}
    for section, kind in _ELEMENTS.items():
        for cells in elements[section]:
            given = ids[kind][cells[0]]
            note = f"{id_note(given) if given != cells[0] else ''} {notes.get((kind, given), '')}"
            sections[section].append(join(cells, shorten(one_line(note), LONGEST_NOTE)))
    sections |= {"DEMANDS": categories, "EMITTERS": steady["EMITTERS"]}
    sections["STATUS"] = _statuses(steady["STATUS"], network, extras, names)
    sections["OPTIONS"] = _options(steady["OPTIONS"], sections["OPTIONS"])
    return sections | _map(network, names), names


def _as_declared(network: Network, extras: Extras, held: Collection[str]) -> Network:
    """Undo what controls did at time 0, to links that nobody has changed since."""
    states = {cells[0]: cells[1:] for cells in rows(extras, own.STATES) if cells[0] not in held}

    def declared(link: _L) -> _L:
        if link.id not in states:
            return link
        status, setting, first_status, first_setting = states[link.id]
        now = own.link_state(link)
        if now[0] != first_status or not math.isclose(now[1], float(first_setting), rel_tol=1e-6):
            return link
        changes: dict[type, dict[str, Any]] = {
            Pipe: {"closed": status == "CLOSED"},
            Pump: {"closed": status == "CLOSED", "speed": float(setting)},
            Valve: {"status": ValveStatus[status], "setting": float(setting)},
        }
        return replace(link, **changes[type(link)])

    return replace(
        network,
        pipes=tuple(map(declared, network.pipes)),
        pumps=tuple(map(declared, network.pumps)),
        valves=tuple(map(declared, network.valves)),
    )


def _add_patterns(
    elements: dict[str, list[list[str]]],
    network: Network,
    patterns: DemandPatterns,
    names: WrittenNames,
) -> list[str]:
    """Put base values and patterns on the nodes' lines. Returns the lines of [DEMANDS]."""
    nodes = {names.nodes[node.id]: node for node in network.nodes}
    listed = []
    for cells in elements["JUNCTIONS"]:
        categories = patterns.categories(nodes[cells[0]])
        written = [
            [f"{each.base:.12g}", *([] if each.pattern == patterns.default else [each.pattern])]
            for each in categories
        ]
        cells[2:] = written[0]
        if len(categories) > 1 or categories[0].name:
            pairs = zip(written, categories, strict=True)
            listed += [join([cells[0], *demand], each.name) for demand, each in pairs]
    for cells in elements["RESERVOIRS"]:
        cells[1:] = join(patterns.head(nodes[cells[0]])).split(" ")
    return listed


def _add_details(
    elements: dict[str, list[list[str]]], extras: Extras, names: WrittenNames, held: Collection[str]
) -> None:
    volumes = {names.nodes.get(tank): volume for tank, volume in rows(extras, own.MINIMUM_VOLUMES)}
    for cells in elements["TANKS"]:
        cells[6] = volumes.get(cells[0], cells[6])
        if cells[8] == "NO":  # EPANET 2.0 takes neither the * nor the NO
            del cells[7 if cells[7] == "*" else 8 :]
    speeds = {
        names.links.get(pump): names.patterns[pattern]
        for pump, pattern in rows(extras, own.SPEED_PATTERNS)
        if pump not in held and pattern in names.patterns
    }
    for cells in elements["PUMPS"]:
        cells += ["PATTERN", speeds[cells[0]]] if cells[0] in speeds else []


def _name_curves(
    elements: dict[str, list[list[str]]],
    steady: Sections,
    extras: Extras,
    names: WrittenNames,
    notes: dict[tuple[str, ...], str],
) -> list[str]:
    """Give curves the names they had. Elements that shared one still do, unless it was edited."""
    points: dict[str, list[list[str]]] = {}
    for name, *point in rows(steady, "CURVES"):
        points.setdefault(name, []).append(point)
    former = {(k, names.of(k).get(id_)): name for k, id_, name in rows(extras, own.CURVE_NAMES)}
    written: dict[str, object] = dict.fromkeys(names.curves.values())
    lines = []
    for section, (place, use) in _CURVE_CELL.items():
        for cells in (cells for cells in elements[section] if len(cells) > place):
            if (curve := points.get(cells[place])) is None:
                continue
            wanted = former.get((_ELEMENTS[section], cells[0]), cells[0])
            name, tries = legal_names([wanted])[wanted], 1
            while written.get(name, (use, curve)) != (use, curve):
                name, tries = f"{shorten(name.partition('~')[0], 24)}~{tries + 1}", tries + 1
            if name not in written:
                written[name] = (use, curve)
                lines.append(join([], grammar.curve_heading(use, notes.get((CURVE, wanted), ""))))
                lines += [join([name, *point]) for point in curve]
            cells[place] = name
    return lines


def _statuses(lines: list[str], network: Network, extras: Extras, names: WrittenNames) -> list[str]:
    """In EPANET 2.2, a control on a pressure starts a closed pump only if its speed is 0."""
    stopped = {cells[0] for cells in rows(extras, own.STOPPED_PUMPS)}
    written = {names.links[pump.id] for pump in network.pumps if pump.id in stopped}
    return [f"{name} 0" if (name := text.split(" ")[0]) in written else text for text in lines]


def _options(steady: list[str], kept: list[str]) -> list[str]:
    """An imported model keeps its own solver settings, on which its results depend a little."""
    if kept:
        steady = [text for text in steady if text.split()[0] not in own.SOLVER_OPTIONS]
    return [*steady, *kept]


def _map(network: Network, names: WrittenNames) -> Sections:
    points = ((names.nodes[node.id], node.point) for node in network.nodes if node.point)
    bends = ((names.links[link.id], point) for link in network.links for point in link.vertices)
    return {
        "COORDINATES": [f"{name} {float(x)!r} {float(y)!r}" for name, (x, y) in points],
        "VERTICES": [f"{name} {float(x)!r} {float(y)!r}" for name, (x, y) in bends],
    }
