"""The extras of an imported file, fitted to the network as it now is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...model.errors import name_some
from ...model.network import Network
from ...model.progress import Progress
from ...model.text import tr
from ..inp.grammar import CURVE, LINK, NODE, PATTERN, blocks, references
from ..inp.names import legal_names
from ..inp.sections import Sections
from ..inp.text import comment, join, rows, tokens
from ..reader.extras import SECTIONS

Extras = Mapping[str, Sequence[str]]
_DECORATION = ("TAGS", "LABELS", "REPORT")


@dataclass(frozen=True)
class WrittenNames:
    """What each id is called in the file."""

    nodes: dict[str, str]
    links: dict[str, str]
    patterns: dict[str, str]
    curves: dict[str, str]

    @classmethod
    def choose(cls, network: Network, extras: Extras, encoding: str) -> WrittenNames:
        """Give every node, link, pattern and curve a legal name."""
        return cls(
            legal_names((node.id for node in network.nodes), encoding),
            legal_names((link.id for link in network.links), encoding),
            legal_names((cells[0] for cells in rows(extras, "PATTERNS")), encoding),
            legal_names((cells[0] for cells in rows(extras, "CURVES")), encoding),
        )

    def of(self, kind: str) -> dict[str, str]:
        """The names of one kind: NODE, LINK, PATTERN or CURVE."""
        return {NODE: self.nodes, LINK: self.links, PATTERN: self.patterns, CURVE: self.curves}[
            kind
        ]


def kept_sections(
    network: Network, extras: Extras, names: WrittenNames, progress: Progress
) -> Sections:
    """The extras under the written names. Lines that name something gone are left out."""
    pumps = {pump.id for pump in network.pumps}
    unswitchable = {pipe.id for pipe in network.pipes if pipe.check_valve}

    def renamed(section: str, text: str) -> str | None:
        cells = tokens(text)
        places = references(section, cells) if cells else {}
        for place, kind in places.items():
            name = cells[place]
            if kind == LINK and section == "ENERGY" and name not in pumps:
                return None
            if kind == LINK and section == "CONTROLS" and name in unswitchable:
                return None
            if name not in names.of(kind) and section not in ("LABELS", "REPORT"):
                return None
            cells[place] = names.of(kind).get(name, "")
        if cells == tokens(text):
            return text
        if section == "LABELS":
            return f'{cells[0]} {cells[1]} "{cells[2]}" {cells[3]}'
        cells = list(filter(None, cells))
        return join(cells, comment(text)) if len(cells) > 1 else None

    sections: Sections = {}
    lost = []
    for section in (name for name in SECTIONS if name != "DEMANDS"):
        sections[section] = []
        for block in blocks(section, extras.get(section, ())):
            lines = [line for text in block if (line := renamed(section, text)) is not None]
            if len(lines) == len(block):
                sections[section] += lines
            elif section not in _DECORATION:
                lost.append(f"[{section}] {' '.join(tokens(block[0]))}")
    if lost:
        progress.warn(
            tr(
                "These lines name a node or link that is gone or is now of another kind, "
                "and were left out of the EPANET file: {lines}.",
                lines=name_some(lost),
            )
        )
    return sections
