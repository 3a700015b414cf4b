"""From the cells of a supplier's price list to a table, keeping what its titles say."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from ...model.table import Table
from ..numbers import clean_text, parse_number
from ..suppliers.headings import HEADING, is_price_heading
from ..suppliers.layouts import BETWEEN_HEADINGS, says_something
from .grid import Grid, find_header, is_known_header, is_row_of_units, to_table

_Texts = list[str | None]
_MOST_HEADER_ROWS = 3


def is_price_header(text: str) -> bool:
    """Whether a text may head a column of a catalogue."""
    return is_known_header(text) or is_price_heading(text)


def price_list_table(name: str, grid: Grid) -> Table:
    """Make a table under a header of up to three rows. Titles that bear on it become a column."""
    if not grid:
        return to_table(name, grid)
    rows = [[clean_text(cell) for cell in cells] for _, cells in grid]
    first = last = find_header(grid, is_price_header)[0]
    while first and last - first + 1 < _MOST_HEADER_ROWS and _spans(rows[first - 1], rows[first]):
        first -= 1
    while last + 1 < min(len(rows), first + _MOST_HEADER_ROWS) and _is_lower_header(
        rows[first : last + 1], rows[last + 1]
    ):
        last += 1
    header_rows = rows[first : last + 1]
    below = zip(grid[last + 1 :], rows[last + 1 :], strict=True)
    body = [row for row, texts in below if texts not in header_rows]  # repeated on each page
    table = to_table(name, [(grid[first][0], _joined(header_rows)), *body], position=0)
    titles = [" ".join(dict.fromkeys(filter(None, texts))) for texts in reversed(rows[:first])]
    heading = BETWEEN_HEADINGS.join(filter(says_something, titles))
    if not heading or HEADING in table.columns:
        return table
    headed = (replace(row, values={**row.values, HEADING: heading}) for row in table.rows)
    return replace(table, columns=(*table.columns, HEADING), rows=tuple(headed))


def _spans(upper: _Texts, lower: _Texts) -> bool:
    """Whether a row heads the columns of the row below it, which a title does not."""
    filled = [text for text in upper if text]
    is_placed = len(filled) > 1 or not upper[0]
    return is_placed and all(map(is_price_header, filled)) and _has_gap(upper, lower)


def _is_lower_header(above: Sequence[_Texts], lower: _Texts) -> bool:
    filled = [text for text in lower if text]
    if is_row_of_units(lower):
        return True
    has_values = any(parse_number(text) and not is_price_header(text) for text in filled)
    known = sum(map(is_price_header, filled))
    has_gap = any(_has_gap(upper, lower) for upper in above)
    return not has_values and known > 1 and 2 * known >= len(filled) and has_gap


def _has_gap(upper: _Texts, lower: _Texts) -> bool:
    return any(below and not above for above, below in zip_longest(upper, lower))


def _joined(rows: Sequence[_Texts]) -> _Texts:
    """Join each column's headings. One that is merged across columns is in the first of them."""
    header = rows[0]
    for lower in rows[1:]:
        is_units, spanning, joined = is_row_of_units(lower), None, []
        for above, below in zip_longest(header, lower):
            spanning = above or spanning
            if not below or below == spanning or not any(map(str.isalnum, below)):
                joined.append(above)
            elif spanning and is_units:
                joined.append(f"{spanning} ({below.strip('()[]')})")
            else:
                joined.append(f"{spanning} {below}" if spanning else below)
        header = joined
    return header
