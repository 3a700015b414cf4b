"""Reading a table file, whose format is told from its content and not its suffix."""

from __future__ import annotations

import io
import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from ...model.errors import InputError, name_some
from ...model.setting_names import NETWORK
from ...model.table import Table
from ...model.text import mark, tr
from .. import fields
from ..headers import match_header
from ..suppliers.headings import meaning
from ..units import normalize
from . import stacked_tables
from .delimited import delimited_sheet
from .grid import Grid, HeaderTest, Sheet, find_header, is_known_header, to_table
from .ods import read_ods
from .price_lists import is_price_header, price_list_table
from .xls import read_xls
from .xlsx import read_xlsx

WORKBOOK_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".ods")
SPREADSHEET_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
CATALOGUE = "catalogue"
MAX_BYTES = 200_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DISTINCTIVE_FIELDS = {
    "tank_costs": (fields.TANK_VOLUME,),
    "pipes": (fields.FROM_NODE, fields.LENGTH, fields.ACTION, fields.RESULT_SIZE),
    "nodes": (fields.ELEVATION, fields.DEMAND, fields.HEAD, fields.MIN_PRESSURE),
}
# What a damaged workbook makes its readers raise.
_FILE_ERRORS = (zipfile.BadZipFile, zlib.error, ExpatError, SyntaxError, EOFError, OSError)
_CONTENT_ERRORS = (KeyError, IndexError, TypeError, ValueError, RuntimeError)


def read_table(
    path: Path | str,
    sheet: str | None = None,
    role: str | None = None,
    is_known: HeaderTest = is_known_header,
) -> Table:
    """Read a delimited text, XLSX, XLS or ODS file as a table.

    Cells keep their spelling, and a row's key is its line in the file. Unless `sheet` names one, a
    workbook gives the sheet that looks most like the input `role`.
    """
    found = read_sheet(path, sheet, role, is_price_header if role == CATALOGUE else is_known)
    sections = stacked_tables.jaltantra_sections(found.grid)
    if role == CATALOGUE:
        grid = sections.get(stacked_tables.CATALOGUE, []) if sections else found.grid
        return found.marked(price_list_table(found.name, grid))
    if sections:
        message = mark("'{file}' is a JalTantra workbook. Give it to Size network as its network.")
        raise InputError(tr(message, file=found.name))
    return found.marked(to_table(found.name, found.grid, is_known))


def read_sheet(
    path: Path | str,
    sheet: str | None = None,
    role: str | None = None,
    is_known: HeaderTest = is_known_header,
) -> Sheet:
    """Read the cells that `read_table` makes its table of."""
    path = Path(path)
    try:
        _check_size(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        message = tr("'{file}' cannot be read: {reason}", file=path, reason=error.strerror)
        raise InputError(message) from error
    if data.startswith(_OLD_EXCEL):
        grids = read_xls(path.name, data)
    elif data.startswith(b"PK\x03\x04"):
        grids = _read_workbook(path.name, data)
    else:
        return delimited_sheet(path.name, data, is_known)
    chosen = _choose_sheet(path.name, grids, sheet, role, is_known)
    name = f"{path.name} [{chosen}]" if len(grids) > 1 else path.name
    return Sheet(name, grids[chosen])


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            tr(
                "'{file}' holds {size} MB, and the limit for a table is {limit} MB.",
                file=name,
                size=size // 10**6,
                limit=MAX_BYTES // 10**6,
            )
        )


def _read_workbook(name: str, data: bytes) -> dict[str, Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            _check_size(name, size)
            if "content.xml" in archive.namelist():
                return read_ods(name, archive.read("content.xml"))
        return read_xlsx(name, data, size)
    except (*_FILE_ERRORS, *_CONTENT_ERRORS) as error:
        raise InputError(
            tr(
                "'{file}' is damaged, or is not an XLSX or ODS workbook. "
                "Open it in a spreadsheet program and save it again.",
                file=name,
            )
        ) from error


def _choose_sheet(
    name: str, grids: dict[str, Grid], sheet: str | None, role: str | None, is_known: HeaderTest
) -> str:
    if sheet is not None and sheet not in grids:
        raise InputError(
            tr(
                "'{file}' has no sheet '{sheet}' with data. Its sheets are: {sheets}.",
                file=name,
                sheet=sheet,
                sheets=name_some(grids),
            )
        )
    if not grids:
        raise InputError(tr("'{file}' is empty.", file=name))

    def score(title: str) -> tuple[bool, bool, int]:
        position, known = find_header(grids[title], is_known)
        headers = [str(cell) for cell in grids[title][position][1]]
        distinctive = _DISTINCTIVE_FIELDS.get(role or "", ())
        fits = any(match_header(field, header) for field in distinctive for header in headers)
        fits |= role == CATALOGUE and fields.PRICE in map(meaning, headers)
        fits |= role == NETWORK and stacked_tables.jaltantra_sections(grids[title]) is not None
        return normalize(title) == role, fits, min(known, 2)

    return sheet or max(grids, key=score)
