"""Delimited text in any usual encoding and dialect."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Sequence
from itertools import pairwise

from ...model.errors import InputError, name_some
from ...model.table import Table
from ...model.text import tr
from ..code_pages import likeliest_code_page
from .grid import (
    HEADER_SEARCH_ROWS,
    Grid,
    HeaderTest,
    Sheet,
    add_row,
    find_header,
    is_known_header,
    to_table,
)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_DELIMITERS = "\t;,| "
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
# Results put an apostrophe before text that a spreadsheet would run as a formula.
_FORMULA_ESCAPE = re.compile(r"^'(?='*(\s*[=+\-@]|[\t\r]))")
_SAMPLE_SIZE = 1 << 15


def read_delimited(name: str, data: bytes, is_known: HeaderTest = is_known_header) -> Table:
    """Parse CSV or similar text, detecting its encoding, delimiter and header row."""
    sheet = delimited_sheet(name, data, is_known)
    return sheet.marked(to_table(name, sheet.grid, is_known))


def delimited_sheet(name: str, data: bytes, is_known: HeaderTest) -> Sheet:
    """Split CSV or similar text into cells, detecting its encoding and delimiter."""
    text, code_page = decode(name, data)
    text = re.sub(r"\r*\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:_SAMPLE_SIZE])) > 2:
        raise InputError(tr("'{file}' is not a text table. Save it as CSV or XLSX.", file=name))
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)", text):  # many programs' "Excel" export
        raise InputError(
            tr("'{file}' is a web page or XML. Open it in Excel and save it as XLSX.", file=name)
        )
    text = re.sub(r"(?m)\x00|^```\w*$", "", text)  # fixed-width padding, and a pasted code fence
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(
            _DELIMITERS, key=lambda each: _delimiter_score(text[:_SAMPLE_SIZE], each, is_known)
        )
    grid = _split(name, text, delimiter)
    _check_widths(name, grid, delimiter, is_known)
    if code_page is None:
        return Sheet(name, grid, delimiter)
    note = tr(
        "'{file}' does not state its encoding, and was read as {encoding}. "
        "If its letters look wrong, save it as CSV UTF-8.",
        file=name,
        encoding=code_page,
    )
    return Sheet(name, grid, delimiter, (note,))


def decode(name: str, data: bytes) -> tuple[str, str | None]:
    """Return the text, and the code page where that had to be guessed."""
    encoding = next(
        (encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None
    )
    head = data[:_SAMPLE_SIZE]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), None
    except UnicodeDecodeError as error:
        if encoding is not None:
            message = tr("'{file}' is not a text table. Save it as CSV or XLSX.", file=name)
            raise InputError(message) from error

    mixed = data.decode("utf-8-sig", "surrogateescape")
    undecoded = len(_UNDECODED_BYTE.findall(mixed))
    if len(re.findall(r"[^\x00-\x7f]", mixed)) >= 2 * undecoded:  # UTF-8 that an old editor touched
        repaired = _UNDECODED_BYTE.sub(lambda byte: _as_windows(byte[0]), mixed)
        return repaired, f"UTF-8, {_CODE_PAGES[0]}"

    def known_headers(code_page: str) -> int:
        cells = set(re.split(r'[\t;,|"\r\n]', head[:4000].decode(code_page, "replace")))
        return sum(is_known_header(cell) for cell in cells if not cell.isascii())

    code_page = max((likeliest_code_page(head), *_CODE_PAGES), key=known_headers)
    return data.removeprefix(codecs.BOM_UTF8).decode(code_page, "replace"), code_page


def _as_windows(escaped: str) -> str:
    return escaped.encode("utf-8", "surrogateescape").decode(_CODE_PAGES[0], "replace")


def _delimiter_score(sample: str, delimiter: str, is_known: HeaderTest) -> tuple[int, int]:
    """How well a delimiter explains the text: by known headers, then by rows of one width."""
    if delimiter not in sample or (delimiter == " " and re.search(r"[\t;|]|,\D", sample)):
        return 0, 0
    grid: Grid = []
    for line in sample.split("\n")[: 2 * HEADER_SEARCH_ROWS]:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        add_row("", grid, 0, cells[:200])
    if not grid:
        return 0, 0
    position, known = find_header(grid, is_known)
    width = len(grid[position][1])
    even = sum(len(cells) == width for _, cells in grid[position:]) if width > 1 else 0
    return (known if known > 1 else 0), even


def _split(name: str, text: str, delimiter: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    grid: Grid = []
    line, lines = 1, text.split("\n")
    try:
        for cells in reader:
            spanned = lines[line - 1 : reader.line_num]
            if len(spanned) > 1 and sum(part.count('"') for part in spanned) % 2:
                raise csv.Error  # a quote that never closes swallows the rows after it
            add_row(name, grid, line, [_FORMULA_ESCAPE.sub("", cell) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        message = tr(
            "'{file}', line {line}: a quotation mark is never closed.", file=name, line=line
        )
        raise InputError(message) from error
    return grid


def _check_widths(name: str, grid: Grid, delimiter: str, is_known: HeaderTest) -> None:
    """Refuse rows wider than the header, as an unquoted 1,5 shifts every later cell."""
    if not grid:
        return
    position, _ = find_header(grid, is_known)
    width, body = len(grid[position][1]), grid[position + 1 :]
    usual = max(width, min((len(cells) for _, cells in body), default=0))
    wide = [
        line
        for line, cells in body
        if any(str(cell).strip() for cell in cells[width:])
        or (delimiter == "," and len(cells) > usual and _has_split_number(cells))
    ]
    if wide:
        raise InputError(
            tr(
                "'{file}' has more cells than headers in lines {lines}. If numbers there have "
                "commas, put them in quotes or separate the columns with semicolons.",
                file=name,
                lines=name_some(wide),
            )
        )


def _has_split_number(cells: Sequence[object]) -> bool:
    return any(str(a)[-1:].isdigit() and str(b).isdigit() for a, b in pairwise(cells))
