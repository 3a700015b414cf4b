"""Lines that name a pattern, a curve, a node or a link that the file does not define."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from ....model.errors import name_some
from ....model.text import mark, tr
from ...inp.grammar import CURVE, LINK, NODE, PATTERN, blocks, references
from ...inp.text import is_number, join, starts, tokens
from ..draft import LINK_SECTIONS, NODE_SECTIONS, Draft
from .values import is_blank

_HYDRAULIC = ("DEMANDS", "EMITTERS", "STATUS", "CONTROLS", "RULES", "ENERGY")
_OTHERS = ("QUALITY", "SOURCES", "REACTIONS", "MIXING", "OPTIONS")
_PATTERN_CELL = {"JUNCTIONS": 3, "DEMANDS": 2, "RESERVOIRS": 2}


def drop_broken_references(draft: Draft) -> None:
    """Take out what names something undefined. Only what bears on the hydraulics is a fault."""
    draft.remove("PATTERNS", lambda cells: len(cells) == 1)
    known = {
        kind: {cells[0] for cells in draft.rows(*sections)}
        for kind, sections in (
            (NODE, NODE_SECTIONS),
            (LINK, LINK_SECTIONS),
            (PATTERN, ["PATTERNS"]),
            (CURVE, ["CURVES"]),
        )
    }
    _drop_undefined_patterns(draft, known[PATTERN])
    if lines := _drop_lines(draft, _HYDRAULIC, known):
        draft.unresolved += lines
        message = tr(
            "These lines name a node, link, pattern or curve that the file does not define: "
            "{lines}. Correct or remove them.",
            lines=name_some(lines),
        )
        draft.refuse_file("unknown_id", message)
    if lines := _drop_lines(draft, _OTHERS, known) + _shorten_report(draft, known):
        message = tr(
            "These lines name something that the file does not define. They do not affect flows "
            "or pressures, and were left out: {lines}.",
            lines=name_some(lines),
        )
        draft.warn_of_file("left_out", message)


def _drop_undefined_patterns(draft: Draft, patterns: Collection[str]) -> None:
    undefined, nodes, pumps = dict[str, None](), [], []
    replaced = {cells[0] for cells in draft.rows("DEMANDS")}
    for section, place in _PATTERN_CELL.items():
        for cells in draft.editing(section):
            if len(cells) <= place or cells[place] in patterns:
                continue
            if section == "RESERVOIRS" and len(cells) > 3:  # the toolkit reads it as a tank
                continue
            is_zero = is_number(cells[place - 1]) and float(cells[place - 1]) == 0
            is_replaced = section == "JUNCTIONS" and cells[0] in replaced
            if not (is_zero or is_replaced or is_blank(cells, place)):
                undefined[cells[place]] = None
                nodes.append(cells[0])
                draft.set_aside(section, cells)
            del cells[place:]
    for cells in draft.editing("PUMPS"):
        for place in reversed(range(3, len(cells) - 1, 2)):
            if starts(cells[place], "PATT") and cells[place + 1] not in patterns:
                undefined[cells[place + 1]] = None
                pumps.append(cells[0])
                draft.set_aside("PUMPS", cells)
                del cells[place : place + 2]
    text = mark(
        "{names} follow patterns that the file does not define: {patterns}. Add those to "
        "[PATTERNS], or take their names off these lines."
    )
    draft.refuse("missing_pattern", text, nodes, pumps, patterns=name_some(undefined))


def _named(section: str, cells: list[str]) -> dict[int, str]:
    if section in ("DEMANDS", "EMITTERS"):
        return {} if starts(cells[0], "MULT") else {0: NODE}
    if section == "STATUS":
        return {0: LINK} if len(cells) == 2 else {}
    if section == "OPTIONS":  # an undefined default pattern is EPANET's way of naming none
        return references(section, ["QUALITY", *cells[1:]]) if starts(cells[0], "QUAL") else {}
    try:
        return {n: kind for n, kind in references(section, cells).items() if n < len(cells)}
    except IndexError:
        return {}  # the toolkit names a line that is too short


def _drop_lines(
    draft: Draft, sections: Collection[str], known: Mapping[str, Collection[str]]
) -> list[str]:
    dropped = []
    for section in (name for name in sections if name in draft.sections):
        kept = []
        for block in blocks(section, draft.sections[section]):
            lines = [cells for cells in map(tokens, block) if cells]
            if all(c[n] in known[kind] for c in lines for n, kind in _named(section, c).items()):
                kept += block
            else:
                dropped.append(f"{section}: {join(lines[0])}")
        draft.sections[section] = kept
    return dropped


def _shorten_report(draft: Draft, known: Mapping[str, Collection[str]]) -> list[str]:
    dropped = []
    for cells in draft.editing("REPORT"):
        unknown = [cells[n] for n, k in _named("REPORT", cells).items() if cells[n] not in known[k]]
        if unknown:
            dropped.append(f"REPORT: {join([cells[0], *unknown])}")
            rest = [cell for cell in cells[1:] if cell not in unknown]
            cells[:] = [cells[0], *rest] if rest else []
    return dropped
