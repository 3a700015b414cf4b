"""The bill itself: its lines extended and totalled, in a workbook and as a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_uppercase

from ...model.storage import TankPrices
from ...model.table import Table
from ...model.text import tr
from ..drawings.sheet import TitleBlock
from ..result_table import number_column, table_from_columns
from ..works.levels import MainLevels
from ..works.parts import Works
from ..works.wording import Wording
from .assumptions import assumptions
from .formulas import Figure, Worksheet, added, column_sum, workbook_file
from .items import SECTIONS, BillItems, BillLine, in_shown_units
from .rates import EACH, PriceSource, Rates
from .take_off import TakeOff
from .terms import BillTerms


@dataclass(frozen=True)
class PricedLine:
    """A line of the bill, in the units of the results."""

    number: str
    section: str
    item: str
    description: str
    unit: str
    quantity: float
    rate: float | None
    amount: float
    source: PriceSource


class Bill:
    """The works measured and priced. Every figure here is the value of a cell of its workbook."""

    def __init__(
        self,
        works: Works,
        levels: dict[int, MainLevels],
        terms: BillTerms,
        prices: tuple[Rates, TankPrices],
        block: TitleBlock,
        wording: Wording,
    ) -> None:
        self._block, self._wording = block, wording
        self._sheets: list[Worksheet] = []
        self.lines: list[PricedLine] = []
        sheet = self.new_sheet(tr("Bill of quantities"), (6, 56, 6, 12, 12, 15, 20))
        take_off = TakeOff(works, levels, terms, wording, self.new_sheet)
        sections = BillItems(works, take_off, terms, *prices, wording).by_section()
        sources = [line.rate.source for lines in sections.values() for line in lines]
        self.has_examples = PriceSource.EXAMPLE in sources
        self.cautions = []
        if self.has_examples:
            self.cautions.append(tr("Some prices are examples. Give your own before you budget."))
        if count := sources.count(PriceSource.NONE):
            text = tr("{count} lines have no price, so the total leaves them out.", count=count)
            self.cautions.append(text)
        self.assumptions = list(assumptions(works, terms, wording))
        for text in self.cautions:
            sheet.row("alarm").texts(text)
        sheet.row("remark").texts(self.assumptions[0])
        sheet.row("remark").texts(
            tr("Change any tinted cell, here or on the other sheets, and the totals follow.")
        )
        self.subtotals, self.contingency, self.total = self._extend(sheet, sections, take_off)
        notes = self.new_sheet(tr("Assumptions"), (120,))
        for text in self.assumptions:
            notes.row("remark").texts(text)

    def new_sheet(self, name: str, widths: Sequence[float]) -> Worksheet:
        """Add a sheet, headed by the title and by whether the design meets its rules."""
        self._sheets.append(sheet := Worksheet(name, widths))
        block = self._block
        sheet.row("title").texts(f"{block.title}: {name}")
        sheet.row("alarm" if block.alarm else "remark").texts(block.alarm or block.verdict)
        return sheet

    def _extend(
        self, sheet: Worksheet, sections: dict[str, list[BillLine]], take_off: TakeOff
    ) -> tuple[dict[str, float], float, float]:
        """Write the lines and their summary. Returns the subtotals, contingency and total."""
        money = f" ({currency})" if (currency := self._wording.units.currency) else ""
        sheet.row()
        sheet.row("header").texts(
            *(tr("No."), tr("Description"), tr("Unit"), tr("Quantity")),
            *(tr("Rate") + money, tr("Amount") + money, tr("Source of the rate")),
        )
        letters, subtotals = dict(zip(sections, ascii_uppercase, strict=False)), {}
        for name, lines in sections.items():
            sheet.row("heading").texts(letters[name], tr(SECTIONS[name]), *[None] * 5)
            amounts = [
                self._add_line(sheet, f"{letters[name]}{n}", name, line)
                for n, line in enumerate(lines, 1)
            ]
            subtotals[name] = _total_row(sheet, tr("Subtotal"), column_sum(amounts))
            sheet.row()
        sheet.row("heading").texts(None, tr("Summary"), *[None] * 5)
        carried = [
            sheet.row().texts(letters[name], tr(SECTIONS[name]), None, None, None).put(figure)
            for name, figure in subtotals.items()
        ]
        works = _total_row(sheet, tr("Works"), column_sum(carried) if carried else added(()))
        row = sheet.row().texts(None, tr("Contingency"), None, None)
        contingency = row.put((works * row.put(take_off.contingency, "0.0%")).rounded(2))
        total = _total_row(sheet, tr("Total"), works + contingency)
        values = {name: round(figure.value, 2) for name, figure in subtotals.items()}
        return values, contingency.value, round(total.value, 2)

    def _add_line(self, sheet: Worksheet, number: str, section: str, line: BillLine) -> Figure:
        unit, price = in_shown_units(line, self._wording)
        row, measured = sheet.row().texts(number, line.description, unit), line.quantity
        quantity = row.put(
            measured.rounded(2) if isinstance(measured, Figure) else measured,
            "#,##0" if line.rate.unit == EACH else "#,##0.00",
        )
        amount = row.put((quantity * row.put(price, is_input=True)).rounded(2))
        row.texts(line.rate.source.label)
        self.lines.append(
            PricedLine(
                *(number, section, line.item, line.description, unit),
                *(quantity.value, price, amount.value, line.rate.source),
            )
        )
        return amount

    def workbook(self) -> bytes:
        """The XLSX file."""
        return workbook_file(self._sheets, self._block.alarm)

    def table(self) -> Table:
        """A row for each line, and one for any contingency, so that the amounts make the total."""
        lines = list(self.lines)
        if amount := self.contingency:
            own = "", "contingency", "contingency", tr("Contingency"), tr("each")
            lines.append(PricedLine(*own, 1, amount, amount, PriceSource.DESIGN))
        texts = ("number", "section", "item", "description", "unit")
        return table_from_columns(
            "bill",
            {
                **{name: (str, [getattr(line, name) for line in lines]) for name in texts},
                "quantity": number_column(line.quantity for line in lines),
                "rate": number_column((line.rate for line in lines), digits=6),
                "amount": number_column(line.amount for line in lines),
                "source": (str, [line.source.value for line in lines]),
                "warning": (str, [self._block.alarm] * len(lines)),
            },
        )


def _total_row(sheet: Worksheet, label: str, figure: Figure) -> Figure:
    return sheet.row("total").texts(None, label, None, None, None).put(figure)
