"""Spreadsheet cells that hold both a formula and its value, so that the two cannot differ."""

from __future__ import annotations

import io
import math
import re
import textwrap
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

RowStyle = Literal["plain", "title", "alarm", "remark", "header", "heading", "total"]
_LINE_HEIGHT = 14  # points
_FORMULA_CELL = re.compile(rb'(<c r="([A-Z]+\d+)"[^>]*><f>[^<]*</f>)<v\s*(?:/>|></v>)')


@dataclass(frozen=True)
class Figure:
    """A number, and the formula that gives it."""

    value: float
    formula: str

    def _joined(self, sign: str, other: Figure | float, value: float) -> Figure:
        def operand(figure: Figure) -> str:
            is_compound = re.search(r"[-+]", re.sub("'[^']*'", "", figure.formula))
            return f"({figure.formula})" if sign != "+" and is_compound else figure.formula

        return Figure(value, f"{operand(self)}{sign}{operand(_figure(other))}")

    def __add__(self, other: Figure | float) -> Figure:
        return self._joined("+", other, self.value + _figure(other).value)

    def __mul__(self, other: Figure | float) -> Figure:
        return self._joined("*", other, self.value * _figure(other).value)

    def over(self, cell: Figure) -> Figure:
        """Divide by one cell."""
        return self._joined("/", cell, self.value / cell.value)

    def rounded(self, digits: int) -> Figure:
        """Round as a spreadsheet does, with a half going up. The value is not negative."""
        value = math.floor(round(self.value * 10**digits, 6) + 0.5) / 10**digits
        return Figure(value, f"ROUND({self.formula},{digits})")

    def whole(self) -> Figure:
        """Round up to a whole number, unless only the arithmetic's noise is over one."""
        return Figure(math.ceil(round(self.value, 6)), f"ROUNDUP(ROUND({self.formula},6),0)")

    def at_least(self, other: Figure) -> Figure:
        """The greater of two figures."""
        return Figure(max(self.value, other.value), f"MAX({self.formula},{other.formula})")


def _figure(number: Figure | float) -> Figure:
    return number if isinstance(number, Figure) else Figure(number, f"{number:.12g}")


def added(figures: Iterable[Figure]) -> Figure:
    """The sum of figures that may lie anywhere."""
    listed = list(figures)
    return Figure(math.fsum(f.value for f in listed), "+".join(f.formula for f in listed) or "0")


def column_sum(cells: Sequence[Figure]) -> Figure:
    """The sum of cells that lie one under another, so that a row put between them counts too."""
    last = cells[-1].formula.rpartition("!")[2]
    return Figure(math.fsum(cell.value for cell in cells), f"SUM({cells[0].formula}:{last})")


@dataclass(frozen=True)
class _Cell:
    content: Figure | float | str | None
    number_format: str
    is_input: bool


@dataclass
class SheetRow:
    """A row that is filled from the left."""

    sheet: str
    number: int
    style: RowStyle
    cells: list[_Cell] = field(default_factory=list)

    def texts(self, *texts: str | None) -> SheetRow:
        """Add cells of text."""
        self.cells += [_Cell(text, "General", False) for text in texts]
        return self

    def put(
        self,
        content: Figure | float | None,
        number_format: str = "#,##0.00",
        is_input: bool = False,
    ) -> Figure:
        """Add a number or a formula, and return a reference to it. An input is tinted."""
        self.cells.append(_Cell(content, number_format, is_input))
        address = f"'{self.sheet}'!{chr(ord('A') + len(self.cells) - 1)}{self.number}"
        return Figure(content.value if isinstance(content, Figure) else content or 0.0, address)


class Worksheet:
    """A sheet of at most 26 columns, whose `widths` are in letters."""

    def __init__(self, name: str, widths: Sequence[float]) -> None:
        self.name, self.widths = re.sub(r"[\[\]:*?/\\']", " ", name)[:31], widths
        self.rows: list[SheetRow] = []

    def row(self, style: RowStyle = "plain") -> SheetRow:
        """Add an empty row."""
        self.rows.append(SheetRow(self.name, len(self.rows) + 1, style))
        return self.rows[-1]


def workbook_file(sheets: Sequence[Worksheet], alarm: str | None) -> bytes:
    """Return an XLSX file, with any `alarm` at the head of each printed page.

    It stores each formula's value too, for the viewers that do not calculate.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    values = {
        f"xl/worksheets/sheet{n}.xml": _fill(book.create_sheet(sheet.name), sheet, alarm)
        for n, sheet in enumerate(sheets, 1)
    }
    book.save(plain := io.BytesIO())
    result = io.BytesIO()
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, _with_values(old.read(name), values.get(name, {})))
    return result.getvalue()


def _with_values(xml: bytes, values: dict[str, float]) -> bytes:
    """openpyxl writes a formula or a value, but never both."""

    def filled(found: re.Match[bytes]) -> bytes:
        return found[1] + f"<v>{values[found[2].decode()]:.15g}</v>".encode()

    return _FORMULA_CELL.sub(filled, xml) if values else xml


def _fill(target: Any, sheet: Worksheet, alarm: str | None) -> dict[str, float]:
    """Write a sheet, and return the values of its formulas by address."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill

    bold = partial(Font, name="Calibri", size=11, bold=True)
    fonts = {"title": bold(size=14), "alarm": bold(size=12, color="C01010")}
    fonts |= dict.fromkeys(("header", "heading", "total"), bold())
    fills = {"header": PatternFill("solid", fgColor="D5DFEB")}
    fills["heading"], tint = (PatternFill("solid", fgColor=c) for c in ("EEF2F7", "FFF6CC"))
    wrapping, at_top = Alignment("left", "top", wrap_text=True, indent=1), Alignment(vertical="top")
    values, columns = {}, len(sheet.widths)
    for row in sheet.rows:
        is_merged, lines = row.style in ("title", "alarm", "remark"), 1
        for n, each in enumerate(row.cells):
            cell, content = target.cell(row.number, n + 1), each.content
            if isinstance(content, Figure):
                cell.value = "=" + content.formula.replace(f"'{sheet.name}'!", "")
                values[cell.coordinate] = content.value
            elif isinstance(content, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub("", content)
                cell.data_type = "s"  # never a formula
                room = sum(sheet.widths) if is_merged else sheet.widths[n]
                lines = max(lines, len(textwrap.wrap(content, int(room) - 2)))
            else:
                cell.value = content
            cell.alignment = wrapping if isinstance(content, str) else at_top
            cell.number_format = each.number_format
            if row.style in fonts:
                cell.font = fonts[row.style]
            if each.is_input or row.style in fills:
                cell.fill = tint if each.is_input else fills[row.style]
        if is_merged:
            target.merge_cells(None, row.number, 1, row.number, columns)
        if is_merged or lines > 1:  # not every program lets a row grow by itself
            target.row_dimensions[row.number].height = _LINE_HEIGHT * lines + 5
        if row.style == "header" and not target.print_title_rows:
            target.print_title_rows = f"${row.number}:${row.number}"
    for n, width in enumerate(sheet.widths):
        target.column_dimensions[chr(ord("A") + n)].width = width
    target.page_setup.orientation = "landscape" if sum(sheet.widths) > 130 else "portrait"
    target.sheet_properties.pageSetUpPr.fitToPage, target.page_setup.fitToHeight = True, 0
    target.oddFooter.center.text = "&A, &P / &N"
    if alarm:
        target.oddHeader.center.text, target.oddHeader.center.color = alarm, "C01010"
    return values
