"""The bill of quantities, for the report and as a spreadsheet."""

from __future__ import annotations

import io
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..model.priced_item import PricedItem
from ..model.text import tr
from .display_units import DisplayUnits
from .html import Html, number, percent, table, trimmed
from .study import BuiltSegment, Study

_COLUMN_WIDTH, _LINE_HEIGHT = 16, 15  # in letters, and in points
_MIN_COLUMNS = 5  # under a heading


@dataclass(frozen=True)
class BillItem:
    """A line of the bill of quantities: all the new pipe of one size.

    Diameters, length and pressure class are in metres. `price` is per metre and includes any
    markup, and `pipes` counts the segments.
    """

    nominal: float
    inner: float
    material: str
    pressure_class: float | None
    price: float
    pipes: int
    length: float
    cost: float


def bill_of_quantities(studies: Iterable[Study]) -> list[BillItem]:
    """Return the bill of quantities: the studies' new pipe, totalled by material and size."""
    by_size: dict[tuple[float, float, str, float | None, float], list[BuiltSegment]] = defaultdict(
        list
    )
    for study in studies:
        pieces, markup = study.check_result.built.pieces, 1 + study.problem.price_markup
        for segment in (segment for segments in study.segments for segment in segments):
            if size := pieces[segment.piece].size:
                price = size.cost_per_m * markup
                key = (size.nominal, size.inner, size.material or "", size.pressure_class, price)
                by_size[key].append(segment)
    items = (
        BillItem(
            *key,
            len(segments),
            math.fsum(r.length for r in segments),
            math.fsum(r.cost for r in segments),
        )
        for key, segments in by_size.items()
    )
    return sorted(items, key=lambda item: (item.material, item.nominal, item.price))


def other_items(studies: Iterable[Study]) -> list[PricedItem]:
    """Return what the studies buy besides pipe, with like items added together."""
    quantities: dict[PricedItem, float] = defaultdict(float)
    for item in (item for study in studies for item in study.billed_items):
        quantities[replace(item, quantity=0.0)] += item.quantity
    return [replace(item, quantity=total) for item, total in quantities.items() if total]


@dataclass(frozen=True)
class _BillColumn:
    header: str
    values: Sequence[float | str | None]
    digits: int | None = None  # None: as few as the value needs
    is_summed: bool = False

    @property
    def total(self) -> float | None:
        return math.fsum(float(value or 0) for value in self.values) if self.is_summed else None


def _columns(items: Sequence[BillItem], display_units: DisplayUnits) -> list[_BillColumn]:
    """Return the bill's columns in display units, leaving out those that are empty."""
    diameter, length, pressure = (
        display_units.diameter,
        display_units.length,
        display_units.pressure,
    )
    money = display_units.currency
    per_length = f"{money}/{length.symbol}" if money else tr("per {unit}", unit=length.symbol)

    def sizes(values: Iterable[float]) -> list[float]:
        return [round(value / diameter.factor, diameter.digits) for value in values]

    bores = sizes(i.inner for i in items) if any(i.inner != i.nominal for i in items) else []
    classes = [i.pressure_class and i.pressure_class / pressure.factor for i in items]
    prices = [item.price * length.factor for item in items]
    columns = [
        _BillColumn(diameter.header(tr("Nominal size")), sizes(item.nominal for item in items)),
        _BillColumn(tr("Material"), [item.material for item in items]),
        _BillColumn(diameter.header(tr("Inner diameter")), bores, diameter.digits),
        _BillColumn(pressure.header(tr("Pressure class")), classes, max(pressure.digits - 2, 0)),
        _BillColumn(tr("Segments"), [item.pipes for item in items], 0, True),
        _BillColumn(
            length.header(tr("Length")), [i.length / length.factor for i in items], 1, True
        ),
        _BillColumn(f"{tr('Price')}\n{per_length}", prices, 2),
        _BillColumn(f"{tr('Cost')}\n{money}".strip(), [item.cost for item in items], 2, True),
    ]
    return [column for column in columns if any(column.values)]


def _item_columns(items: Sequence[PricedItem], display_units: DisplayUnits) -> list[_BillColumn]:
    length, money = display_units.length, display_units.currency
    scales = [length.factor if item.unit == "m" else 1.0 for item in items]
    scaled = list(zip(items, scales, strict=True))
    return [
        _BillColumn(tr("Item"), [item.description for item in items]),
        _BillColumn(tr("Unit"), [length.symbol if i.unit == "m" else i.unit for i in items]),
        _BillColumn(tr("Quantity"), [round(item.quantity / scale, 1) for item, scale in scaled]),
        _BillColumn(f"{tr('Price')}\n{money}".strip(), [i.price * k for i, k in scaled], 2),
        _BillColumn(f"{tr('Cost')}\n{money}".strip(), [item.cost for item in items], 2, True),
    ]


def _printed_cells(columns: Sequence[_BillColumn]) -> tuple[list[list[str]], list[str]]:
    """Return the text of each row, and of the total."""

    def cell(column: _BillColumn, value: float | str | None) -> str:
        if isinstance(value, str):
            return value
        return trimmed(value) if column.digits is None else number(value, column.digits)

    count = len(columns[0].values)
    rows = [[cell(column, column.values[n]) for column in columns] for n in range(count)]
    return rows, [tr("Total"), *(cell(c, c.total) if c.is_summed else "" for c in columns[1:])]


def printed_items(items: Sequence[PricedItem], display_units: DisplayUnits) -> Html:
    """Return the items other than pipe as a table for the report."""
    if not items:
        return Html()
    columns = _item_columns(items, display_units)
    rows, total = _printed_cells(columns)
    return table([column.header for column in columns], rows, (0, 1), total, max_rows=len(rows))


def printed_bill(items: Sequence[BillItem], display_units: DisplayUnits) -> Html:
    """Return the bill of quantities as a table for the report, with each size's share of cost."""
    if not items:
        return Html()
    columns = _columns(items, display_units)
    headers = [column.header for column in columns]
    rows, total = _printed_cells(columns)
    if whole := math.fsum(item.cost for item in items):
        headers.append(tr("Share of cost"))
        rows = [[*row, percent(item.cost / whole)] for row, item in zip(rows, items, strict=True)]
        total.append("")
    text = (0, 1) if any(item.material for item in items) else (0,)
    return table(headers, rows, text, total, max_rows=len(rows))


def bill_workbook(
    title: str,
    remarks: Sequence[str],
    items: Sequence[BillItem],
    display_units: DisplayUnits,
    schemes: Mapping[str, Sequence[BillItem]] | None = None,
    others: Sequence[PricedItem] = (),
) -> bytes:
    """Return the bill of quantities as an XLSX file, with sheets for any `schemes` and `others`.

    The remarks stand above the table, so that nobody sees the figures without their warnings.
    """
    from openpyxl import Workbook

    book = Workbook()
    _fill_worksheet(
        book.active, tr("Bill of quantities"), [title, *remarks], _columns(items, display_units)
    )
    if others:
        columns = _item_columns(others, display_units)
        _fill_worksheet(book.create_sheet(), tr("Other items"), [title, *remarks], columns)
    if schemes:
        names = [name for name, own in schemes.items() for _ in own]
        listed = [item for own in schemes.values() for item in own]
        columns = [_BillColumn(tr("Scheme"), names), *_columns(listed, display_units)]
        _fill_worksheet(book.create_sheet(), tr("By scheme"), [title, *remarks], columns)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill_worksheet(
    sheet: Any, name: str, heading: Sequence[str], columns: Sequence[_BillColumn]
) -> None:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill

    def put(row: int, column: int, value: float | str | None, bold: bool = False) -> Any:
        cell = sheet.cell(row, column)
        if isinstance(value, str):
            cell.value = ILLEGAL_CHARACTERS_RE.sub("", value)
            cell.data_type = "s"  # never a formula
        else:
            cell.value = value
        cell.font = Font(bold=bold)
        return cell

    sheet.title = name[:31]
    sheet.page_setup.orientation = "landscape"
    sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    merged_columns = max(len(columns), _MIN_COLUMNS)
    for row, line in enumerate(heading, start=1):
        put(row, 1, line, bold=row == 1).alignment = Alignment(vertical="top", wrap_text=True)
        sheet.merge_cells(start_row=row, start_column=1, end_row=row, end_column=merged_columns)
        # A merged cell's row does not grow by itself.
        sheet.row_dimensions[row].height = _LINE_HEIGHT * (
            1 + len(line) // (merged_columns * _COLUMN_WIDTH)
        )
    top = len(heading) + 2
    for n, column in enumerate(columns, start=1):
        label, _, unit = column.header.partition("\n")
        header = put(top, n, f"{label} ({unit})" if unit else label, bold=True)
        header.fill = PatternFill("solid", fgColor="E3EAF2")
        header.alignment = Alignment(horizontal="center", vertical="center", wrap_text=True)
        sheet.column_dimensions[header.column_letter].width = _COLUMN_WIDTH
        values = [*column.values, tr("Total") if n == 1 else column.total]
        for row, value in enumerate(values, start=1):
            cell = put(top + row, n, value, bold=row == len(values))
            if column.digits is not None:
                cell.number_format = f"#,##0.{'0' * column.digits}".rstrip(".")
