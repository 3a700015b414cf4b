"""JalTantra's workbook: one sheet, with its settings and its tables one below another."""

from __future__ import annotations

import re

from ..numbers import clean_text
from ..units import normalize
from .grid import Grid

GENERAL = ""
NODES, PIPES, CATALOGUE = "NODE DATA", "PIPE DATA", "COMMERCIAL PIPE DATA"
_TITLE = re.compile(r"(?i)[a-z ]+ (data|results?)")


def jaltantra_sections(grid: Grid) -> dict[str, Grid] | None:
    """Split a sheet at its titles, or return None if it is not JalTantra's.

    The rows above the first title are the section `GENERAL`.
    """
    first_cells = (normalize(next(filter(None, map(clean_text, cells)))) for _, cells in grid[:40])
    if "sourcenodeid" not in first_cells:
        return None
    sections: dict[str, Grid] = {GENERAL: []}
    title = GENERAL
    for line, cells in grid:
        texts = list(filter(None, map(clean_text, cells)))
        if len(texts) == 1 and _TITLE.fullmatch(texts[0]):
            title = " ".join(texts[0].upper().split())
            sections.setdefault(title, [])
        elif normalize(texts[0]) != "mapsourcenode":  # which stands under no title of its own
            sections[title].append((line, cells))
    return sections if {NODES, PIPES} <= sections.keys() else None
