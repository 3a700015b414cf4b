"""From rows of cells to a table: finding the header among titles, notes and empty rows."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ...model.errors import InputError
from ...model.table import MAX_ROWS, Row, Table
from ...model.text import tr
from .. import fields
from ..headers import match_header
from ..numbers import clean_text, parse_number
from ..units import ALL_SPELLINGS, normalize

Grid = list[tuple[int, Sequence[object]]]  # line number and cells, of the rows that hold any
HeaderTest = Callable[[str], bool]  # whether a text is a header that the table may have

MAX_COLUMNS = 2000
HEADER_SEARCH_ROWS = 60
_LONGEST_HEADER = 80


@dataclass(frozen=True)
class Sheet:
    """The cells of a text file or of a workbook's sheet. The other fields are those of `Table`."""

    name: str
    grid: Grid
    delimiter: str | None = None
    notes: tuple[str, ...] = ()

    def marked(self, table: Table) -> Table:
        """Return a table of these cells with what is known of their file."""
        return replace(table, delimiter=self.delimiter, notes=self.notes)


def add_row(name: str, grid: Grid, line: int, cells: Sequence[object]) -> None:
    """Append a row unless it is blank, and refuse a file with too many rows or columns."""
    if not any(clean_text(cell) for cell in cells):
        return
    grid.append((line, cells))
    if len(grid) > MAX_ROWS + 1 or any(map(clean_text, cells[MAX_COLUMNS:])):
        raise InputError(
            tr(
                "'{file}' is beyond the limit of {rows:,} rows and {columns:,} columns.",
                file=name,
                rows=MAX_ROWS,
                columns=MAX_COLUMNS,
            )
        )


@lru_cache(maxsize=4096)
def is_known_header(text: str) -> bool:
    """Whether the text names any input field."""
    if len(text) > _LONGEST_HEADER or parse_number(text) is not None:
        return False
    return any(match_header(field, text) for field in fields.ALL)


def find_header(grid: Grid, is_known: HeaderTest = is_known_header) -> tuple[int, int]:
    """The header's position in the grid, and how many of its names are known."""
    top = [list(filter(None, map(clean_text, cells))) for _, cells in grid[:HEADER_SEARCH_ROWS]]
    # PN 10 reads as a number, but may head a column of prices.
    has_values = (any(parse_number(text) and not is_known(text) for text in row) for row in top)
    known = [
        0 if has else sum(map(is_known, set(row))) for has, row in zip(has_values, top, strict=True)
    ]
    if max(known) >= 2:
        return known.index(max(known)), max(known)
    widths = [len(set(row)) for row in top]
    enough = max(min(2, max(widths)), max(widths) / 2)
    position = next(n for n, width in enumerate(widths) if width >= enough)
    return position, known[position]


def to_table(
    name: str, grid: Grid, is_known: HeaderTest = is_known_header, position: int | None = None
) -> Table:
    """Make a table of the rows below the header. A row of units is merged into the header.

    The header is looked for, unless its `position` in the grid is given.
    """
    if not grid:
        raise InputError(tr("'{file}' is empty.", file=name))
    position = find_header(grid, is_known)[0] if position is None else position
    header = [clean_text(cell) for cell in grid[position][1]]
    body = [row for row in grid[position + 1 :] if list(row[1]) != list(grid[position][1])]
    if body and is_row_of_units(body[0][1]):
        for n, unit in enumerate(map(clean_text, body.pop(0)[1][: len(header)])):
            if unit and header[n] and any(map(str.isalpha, unit)):
                header[n] = f"{header[n]} ({unit.strip('()[]')})"
    used = {n for n, text in enumerate(header) if text}
    for _, cells in body:
        used.update(n for n, cell in enumerate(cells) if n not in used and clean_text(cell))
    positions: dict[str, int] = {}
    for n in sorted(used):
        text = " ".join((header[n] or "").split()) if n < len(header) else ""
        text = text or f"column_{n + 1}"
        positions[f"{text} ({n + 1})" if text in positions else text] = n
    rows = tuple(
        Row({text: _cell(cells, n) for text, n in positions.items()}, key=line)
        for line, cells in body
    )
    return Table(name, tuple(positions), rows)


def _cell(cells: Sequence[object], position: int) -> object:
    cell = cells[position] if position < len(cells) else None
    return clean_text(cell) if isinstance(cell, str) else cell


def is_row_of_units(cells: Sequence[object]) -> bool:
    """Whether a row holds the units of the headers above it."""
    texts = [text for text in map(clean_text, cells) if text and text != "-"]
    units = [text for text in texts if _is_unit(text)]
    return not texts or (2 * len(units) > len(texts) and not any(map(parse_number, texts)))


def _is_unit(text: str) -> bool:
    """Whether the text looks like a unit. R$/m does, and the path data/pipes.csv does not."""
    spellings = (normalize(text), normalize(text.rpartition("/")[2]))
    is_money = unicodedata.category(text[-1]) == "Sc"
    return is_money or text[0] in "([" or not ALL_SPELLINGS.isdisjoint(spellings)
