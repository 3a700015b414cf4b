"""Leaving out the rows of a table that are not data."""

from __future__ import annotations

import re
from dataclasses import replace

from ..model.errors import name_some
from ..model.table import Geometry, Row, Table
from ..model.text import tr
from .context import ReadContext
from .numbers import clean_text, read_figure
from .reader import MOST_ROWS
from .spreadsheet.grid import Grid, add_row, find_header, is_known_header, to_table

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totais|totales|sum|soma|suma)( geral| general)?:?", re.I
)
_REMARK = re.compile(r"[#*].*|.*: .*|\S+( +\S+){3,}", re.DOTALL)


def drop_non_data_rows(table: Table, role: str, reading: ReadContext) -> Table:
    """Drop empty rows, totals and remarks, and tie the table to the input `role`."""
    for note in table.notes:
        reading.warn("encoding", note)
    table = replace(table, extends=role)
    if table.geometry is not Geometry.NONE or len(table.rows) > MOST_ROWS:
        return table
    table = _below_titles(table)
    rows, remarks = [], []
    for row in table.rows:
        texts = list(filter(None, map(clean_text, row.values.values())))
        if texts and _is_remark(texts, len(table.columns)):
            remarks.append(row)
        elif texts:
            rows.append(row)
    if remarks:
        message = tr(
            "'{table}': these rows are totals or remarks, and were left out: {rows}.",
            table=table.name,
            rows=name_some(map(_describe, remarks)),
        )
        reading.warn("row_left_out", message)
    return replace(table, rows=tuple(rows))


def _describe(row: Row) -> str:
    text = next(filter(None, map(clean_text, row.values.values())))
    return f"{row.key} ('{text[:40]}')"


def _is_remark(texts: list[str], width: int) -> bool:
    if _TOTAL.fullmatch(texts[0]):
        return all(map(read_figure, texts[1:]))
    alone = len(texts) == 1 and width > 1 and read_figure(texts[0]) is None
    return alone and _REMARK.fullmatch(texts[0]) is not None


def _below_titles(table: Table) -> Table:
    """A GIS takes a spreadsheet's first row for its header, even where that is a title."""
    if sum(map(is_known_header, table.columns)) >= 2:
        return table
    grid: Grid = []
    for n, row in enumerate(table.rows, start=1):
        cells = [row.values.get(column) for column in table.columns]
        add_row(table.name, grid, n if row.key is None else row.key, cells)
    if not grid or find_header(grid)[1] < 2:
        return table
    return replace(to_table(table.name, grid), delimiter=table.delimiter)
