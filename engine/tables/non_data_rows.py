"""Leaving out the rows of a table that are not data."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from ..model.errors import name_some
from ..model.table import MAX_ROWS, Geometry, Row, Table
from ..model.text import tr
from .context import ReadContext
from .numbers import clean_text, parse_number
from .spreadsheet.grid import Grid, add_row, find_header, is_known_header, to_table
from .suppliers.headings import HEADING

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totais|totales|sum|soma|suma)( geral| general)?:?", re.I
)
_COMMENT = re.compile(r"[#*].*|.*: .*|\S+( +\S+){3,}", re.DOTALL)


def drop_non_data_rows(table: Table, role: str, context: ReadContext) -> Table:
    """Drop titles, empty rows, totals and comments, and tie the table to the input `role`."""
    for note in table.notes:
        context.warn("encoding", note)
    table = replace(table, extends=role)
    if table.geometry is not Geometry.NONE or len(table.rows) > MAX_ROWS:
        return table
    return without_totals(below_titles(table), context)


def without_totals(table: Table, context: ReadContext) -> Table:
    """Drop empty rows, and with a warning totals and comments."""
    rows, dropped = [], []
    for row in table.rows:
        texts = [t for h, cell in row.values.items() if h != HEADING and (t := clean_text(cell))]
        if texts and _is_total_or_comment(texts, len(table.columns)):
            dropped.append(row)
        elif texts:
            rows.append(row)
    if dropped:
        message = tr(
            "'{table}': these rows are totals or remarks, and were left out: {rows}.",
            table=table.name,
            rows=name_some(map(_describe, dropped)),
        )
        context.warn("row_left_out", message)
    return replace(table, rows=tuple(rows))


def _describe(row: Row) -> str:
    text = next(filter(None, map(clean_text, row.values.values())))
    return f"{row.key} ('{text[:40]}')"


def _is_total_or_comment(texts: list[str], width: int) -> bool:
    if _TOTAL.fullmatch(texts[0]):
        return all(map(parse_number, texts[1:]))
    alone = len(texts) == 1 and width > 1 and parse_number(texts[0]) is None
    return alone and _COMMENT.fullmatch(texts[0]) is not None


def below_titles(table: Table, make: Callable[[str, Grid], Table] = to_table) -> Table:
    """Find the real header where a GIS has taken a spreadsheet's title row for it."""
    if sum(map(is_known_header, table.columns)) >= 2:
        return table
    grid: Grid = []
    for n, row in enumerate(table.rows, start=1):
        cells = [row.values.get(column) for column in table.columns]
        add_row(table.name, grid, n if row.key is None else row.key, cells)
    if not grid or find_header(grid)[1] < 2:
        return table
    return replace(make(table.name, grid), delimiter=table.delimiter, notes=table.notes)
