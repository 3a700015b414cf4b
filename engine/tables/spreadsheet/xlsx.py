"""The visible sheets of an Excel workbook."""

from __future__ import annotations

import io
import warnings
from typing import Any

from ...model.errors import MissingDependencyError
from ...model.text import tr
from .grid import Grid, add_row

# Merged cells and formulas need the whole workbook in memory, at about 30 times this size.
_MAX_BYTES_IN_MEMORY = 10_000_000


def read_xlsx(name: str, data: bytes, unpacked_size: int) -> dict[str, Grid]:
    """Read the grids of the visible, non-empty sheets, by title. The size is in bytes."""
    try:
        from openpyxl import load_workbook
    except ImportError as error:
        raise MissingDependencyError(
            tr("Reading XLSX needs the Python package openpyxl. Install it, or save as CSV.")
        ) from error
    grids = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        whole = load_workbook(io.BytesIO(data)) if unpacked_size < _MAX_BYTES_IN_MEMORY else None
        for sheet in values.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # many programs state them wrongly
            grid: Grid = []
            for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
                add_row(name, grid, line, cells)
            if grid:
                grids[sheet.title] = _complete(grid, whole[sheet.title]) if whole else grid
    return grids


def _complete(grid: Grid, sheet: Any) -> Grid:
    """Repeat cells that are merged downwards, and show formulas that were never calculated."""
    rows = {line: list(cells) for line, cells in grid}
    for line, cells in rows.items():
        for n in (n for n, value in enumerate(cells) if value is None):
            cell = sheet.cell(line, n + 1)
            if cell.data_type == "f" and '""' not in str(cell.value):
                cells[n] = str(cell.value)
    for merged in sheet.merged_cells.ranges:
        first, column = rows.get(merged.min_row, []), merged.min_col - 1
        for line in rows.keys() & range(merged.min_row + 1, merged.max_row + 1):
            if column < len(first):
                rows[line] += [None] * (column + 1 - len(rows[line]))
                rows[line][column] = first[column]
    return list(rows.items())
