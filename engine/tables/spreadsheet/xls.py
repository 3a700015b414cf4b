"""The visible sheets of an Excel 97-2003 workbook."""

from __future__ import annotations

import io
import struct
from typing import Any

from ...model.errors import InputError, MissingDependencyError
from ...model.text import tr
from .grid import Grid, add_row


def read_xls(name: str, data: bytes) -> dict[str, Grid]:
    """Read the grids of the visible, non-empty sheets, by title."""
    try:
        import xlrd
    except ImportError as error:
        raise MissingDependencyError(
            tr("Reading XLS needs the Python package xlrd. Install it, or save as XLSX.")
        ) from error

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and float(cell.value).is_integer():
            return int(cell.value)
        return None if cell.value == "" else cell.value

    damaged = (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError)
    grids = {}
    try:
        # Merged cells come only with the formatting.
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
        for sheet in (sheet for sheet in book.sheets() if not sheet.visibility):
            rows = [list(map(value, cells)) for cells in sheet.get_rows()]
            grid: Grid = []
            for line, cells in enumerate(rows, start=1):
                add_row(name, grid, line, cells)
            for top, below, column, _ in sheet.merged_cells:
                for cells in rows[top + 1 : below]:
                    cells[column] = rows[top][column]
            if grid:
                grids[sheet.name] = grid
    except (*damaged, ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        message = tr(
            "'{file}' is damaged, or is protected by a password. Save it as XLSX or CSV, with no "
            "password.",
            file=name,
        )
        raise InputError(message) from error
    return grids
