"""Which cells of an EPANET line name something, and which carry a unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...model.network import Formula, Network
from .sections import Sections
from .text import comment, is_number, join, rows, starts, tokens
from .units import FileUnits

NODE, LINK, PATTERN, CURVE = "NODE", "LINK", "PATTERN", "CURVE"
# EPANET's editor marks what a curve is for in a comment above it.
PUMP_CURVE, EFFICIENCY_CURVE = "PUMP:", "EFFICIENCY:"
VOLUME_CURVE, LOSS_CURVE = "VOLUME:", "HEADLOSS:"
CURVE_USES = (PUMP_CURVE, EFFICIENCY_CURVE, VOLUME_CURVE, LOSS_CURVE)
_NODE_WORDS = ("NODE", "JUNC", "RESER", "TANK")
_CLAUSES = ("IF", "AND", "OR", "THEN", "ELSE")
_FIRST_CELL = {"PATTERNS": PATTERN, "CURVES": CURVE, "MIXING": NODE}


def references(section: str, cells: Sequence[str]) -> dict[int, str]:
    """Which cells of a line name a node, link, pattern or curve, by position.

    It covers only the sections that a `Network` does not describe.
    """
    count, first = len(cells), cells[0]
    if section in _FIRST_CELL:
        return {0: _FIRST_CELL[section]}
    if section == "CONTROLS":
        return {1: LINK, 5: NODE} if starts(cells[3], "IF") else {1: LINK}
    if section == "RULES" and starts(first, *_CLAUSES) and not starts(cells[1], "SYST"):
        return {2: NODE if starts(cells[1], *_NODE_WORDS) else LINK}
    if section == "TAGS" and count > 2:
        return {1: NODE if starts(first, "NODE") else LINK}
    if section == "ENERGY":
        return _energy_references(cells)
    if section == "QUALITY" and count == 2:  # three cells give a range of numbers
        return {0: NODE}
    if section == "SOURCES":
        place = 2 if is_number(cells[1]) else 3
        return {0: NODE, place: PATTERN} if count > place and cells[place] != "*" else {0: NODE}
    if section == "REACTIONS" and count == 3 and starts(first, "BULK", "WALL", "TANK"):
        return {1: NODE if starts(first, "TANK") else LINK}
    if section == "REPORT" and starts(first, "NODE", "LINK"):
        listed = () if starts(cells[-1], "ALL", "NONE") else range(1, count)
        return dict.fromkeys(listed, NODE if starts(first, "NODE") else LINK)
    if section == "OPTIONS" and first == "PATTERN":
        return {1: PATTERN}
    if section == "OPTIONS" and first == "QUALITY" and count > 2 and starts(cells[1], "TRAC"):
        return {2: NODE}
    return {3: NODE} if section == "LABELS" and count > 3 else {}


def _energy_references(cells: Sequence[str]) -> dict[int, str]:
    found = {1: LINK} if starts(cells[0], "PUMP") else {}
    if starts(cells[-2], "PATT"):
        found[len(cells) - 1] = PATTERN
    elif found and starts(cells[-2], "EFFI"):
        found[len(cells) - 1] = CURVE
    return found


def blocks(section: str, lines: Sequence[str]) -> Iterator[list[str]]:
    """Group lines that are kept or dropped together: a whole rule, or else one line."""
    block: list[str] = []
    for text in lines:
        if block and (section != "RULES" or starts(text, "RULE")):
            yield block
            block = []
        block.append(text)
    if block:
        yield block


def pressure_controls(sections: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """The cells of the controls that a junction's pressure sets off."""
    conditional = [c for c in rows(sections, "CONTROLS") if len(c) > 5 and starts(c[3], "IF")]
    junctions = {cells[0] for cells in rows(sections, "JUNCTIONS")} if conditional else ()
    return [cells for cells in conditional if cells[5] in junctions]


def curve_heading(use: str, note: str) -> str:
    """The comment that goes above a curve: its use, then the user's own note."""
    for known in CURVE_USES:
        note = note.removeprefix(known)
    return f"{use} {note.strip()}".strip()


def curve_lines(lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each line of [CURVES], with the use that the comment above its curve gives."""
    use, name = "", None
    for text in lines:
        if not (cells := tokens(text)):
            use, name = next((u for u in CURVE_USES if comment(text).startswith(u)), ""), None
        elif name not in (None, cells[0]):
            use = ""
        name = cells[0] if cells else None
        yield text, use


@dataclass(frozen=True)
class UnitConversion:
    """Converts sections between a file's own units and L/s with m.

    `valves` gives each valve's type, and with `junctions` holds the names that are in the file.
    """

    units: FileUnits
    valves: Mapping[str, str]
    junctions: frozenset[str]
    emitter_exponent: float
    formula: Formula = Formula.HAZEN_WILLIAMS

    @classmethod
    def of(
        cls, units: FileUnits, network: Network, nodes: Mapping[str, str], links: Mapping[str, str]
    ) -> UnitConversion:
        """The conversion for a network, given the names of any ids that are written otherwise."""
        valves = {links.get(valve.id, valve.id): valve.kind.value for valve in network.valves}
        junctions = frozenset(nodes.get(n.id, n.id) for n in network.nodes if not n.is_source)
        return cls(units, valves, junctions, network.emitter_exponent, network.friction.formula)

    def to_metric(self, sections: Sections) -> Sections:
        """Convert from the file's units to L/s and m."""
        return self._convert(sections, power=1, digits=13)

    def from_metric(self, sections: Sections) -> Sections:
        """Convert from L/s and m to the file's units."""
        return self._convert(sections, power=-1, digits=10)  # rounds away the trip there and back

    def _convert(self, sections: Sections, power: int, digits: int) -> Sections:
        wall = self._wall_unit(sections.get("REACTIONS", ()))
        converted: Sections = {}
        for section, lines in sections.items():
            converted[section] = []
            for text, use in curve_lines(lines):
                cells = tokens(text)
                sizes = self._sizes(section, cells, use, wall) if cells else {}
                places = [n for n in sizes if n < len(cells) and sizes[n] != 1]
                places = [n for n in places if is_number(cells[n])]
                for n in places:
                    cells[n] = f"{float(cells[n]) * sizes[n] ** power:.{digits}g}"
                converted[section].append(join(cells, comment(text)) if places else text)
        return converted

    def _wall_unit(self, reactions: Sequence[str]) -> float:
        """A wall reaction coefficient is in length per day, or at order 0 mass per area per day."""
        rows = [cells for cells in map(tokens, reactions) if len(cells) > 2]
        orders = [c[-1] for c in rows if starts(c[0], "ORDE") and starts(c[1], "WALL")]
        is_by_mass = orders and is_number(orders[-1]) and float(orders[-1]) == 0
        return self.units.length ** (-2 if is_by_mass else 1)

    def _sizes(self, section: str, cells: list[str], use: str, wall: float) -> dict[int, float]:
        """By position, the metric size of each cell's unit."""
        units, length, count = self.units, self.units.length, len(cells)
        cells = cells + [""] * (6 - count)  # the toolkit names a line that is too short
        match section:
            case "JUNCTIONS":
                return {1: length, 2: units.flow}
            case "RESERVOIRS":
                return {1: length}
            case "TANKS":
                return {**dict.fromkeys(range(1, 6), length), 6: length**3}
            case "PIPES":
                is_wall = self.formula is Formula.DARCY_WEISBACH
                return {3: length, 4: units.diameter, 5: length if is_wall else 1.0}
            case "PUMPS":
                return {4: units.power} if cells[3] == "POWER" else {}
            case "VALVES":
                return {3: units.diameter, 5: self._setting(cells[0])}
            case "STATUS" if count == 2:
                return {1: self._setting(cells[0])}
            case "DEMANDS":
                return {1: units.flow}
            case "EMITTERS":
                return {1: units.emitter(self.emitter_exponent)}
            case "CURVES" if use == VOLUME_CURVE:
                return {1: length, 2: length**3}
            case "CURVES" if use:
                return {1: units.flow, 2: 1.0 if use == EFFICIENCY_CURVE else length}
            case "CONTROLS" if starts(cells[3], "IF"):
                level = units.pressure if cells[5] in self.junctions else length
                return {2: self._setting(cells[1]), 7: level}
            case "CONTROLS":
                return {2: self._setting(cells[1])}
            case "RULES" if starts(cells[0], *_CLAUSES):
                if starts(cells[1], "SYST"):
                    return {4: self._variable(cells[2])}
                is_setting = starts(cells[3], "SETT", "STAT")
                return {5: self._setting(cells[2]) if is_setting else self._variable(cells[3])}
            case "REACTIONS" if not starts(cells[0], "ORDE"):
                is_wall = starts(cells[0], "WALL", "ROUG") or (
                    starts(cells[0], "GLOB") and starts(cells[1], "WALL")
                )
                return {count - 1: wall} if is_wall else {}
            case "REPORT" if count == 3 and starts(cells[1], "ABOVE", "BELOW"):
                return {2: self._variable(cells[0])}
            case "OPTIONS" if cells[0] in ("MINIMUM", "REQUIRED"):
                return {2: units.pressure}
            case "OPTIONS":
                return {1: self._variable(cells[0])}
        return {}

    def _setting(self, link: str) -> float:
        kind = self.valves.get(link)
        if kind == "FCV":
            return self.units.flow
        return self.units.pressure if kind in ("PRV", "PSV", "PBV") else 1.0

    def _variable(self, word: str) -> float:
        if starts(word, "DEMA", "FLOW"):
            return self.units.flow
        if starts(word, "HEAD", "GRADE", "LEVEL", "ELEV", "LENG", "VELO"):
            return 1.0 if starts(word, "HEADL") else self.units.length
        if starts(word, "DIAM"):
            return self.units.diameter
        return self.units.pressure if starts(word, "PRES") else 1.0
