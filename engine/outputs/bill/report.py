"""The bill and the list of drawings, as a printable page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...model.errors import Finding
from ...model.text import tr
from ..drawings.long_section import LongSection
from ..drawings.sheet import TitleBlock
from ..html import Html, banner, bullets, number, page, percent, section, table, tag, trimmed
from ..problems import warnings_section
from ..works.wording import Wording
from .items import SECTIONS
from .priced import Bill


def bill_report(
    bill: Bill,
    block: TitleBlock,
    failure: str | None,
    sections: Sequence[tuple[LongSection, Sequence[int]]],
    findings: Sequence[Finding],
    wording: Wording,
    provenance: Html,
) -> bytes:
    """Return the report. `sections` has each long section with the numbers of its sheets."""
    verdict = banner("good", block.verdict)
    if block.alarm:
        verdict = banner("bad", block.alarm, *(failure or "").splitlines())
    drawn = [
        [each.heading, wording.length(each.length), ", ".join(f"L{n}" for n in numbers)]
        for each, numbers in sections
    ]
    return page(
        block.title,
        tr("Bill of quantities and list of drawings"),
        verdict,
        banner("warning", *bill.cautions) if bill.cautions else None,
        section(tr("Summary"), _summary(bill, wording)),
        warnings_section(findings),
        section(tr("Bill of quantities"), *(_lines(bill, name, block) for name in bill.subtotals)),
        section(tr("Assumptions"), bullets(bill.assumptions)),
        section(
            tr("Long sections"),
            table([tr("Main"), tr("Length"), tr("Sheets")], drawn, (0, 2), max_rows=len(drawn)),
        ),
        provenance,
    )


def _summary(bill: Bill, wording: Wording) -> Html:
    amounts: Mapping[str, float] = {tr(SECTIONS[name]): v for name, v in bill.subtotals.items()} | (
        {tr("Contingency"): bill.contingency} if bill.contingency else {}
    )
    rows = [[name, number(v, 2), percent(v / (bill.total or 1.0))] for name, v in amounts.items()]
    headers = [tr("Section"), f"{tr('Amount')}\n{wording.units.currency}", tr("Share of cost")]
    return table(headers, rows, total=[tr("Total"), number(bill.total, 2), ""])


def _lines(bill: Bill, name: str, block: TitleBlock) -> Html:
    rows = [
        [
            *(each.number, each.description, each.unit, trimmed(each.quantity)),
            *(number(each.rate, 2), number(each.amount, 2), each.source.label),
        ]
        for each in bill.lines
        if each.section == name
    ]
    # A table's head is printed again on each page, and so the alarm is too.
    described = f"{tr('Description')}\n{block.alarm or ''}"
    headers = [tr("No."), described, tr("Unit"), tr("Quantity"), tr("Rate"), tr("Amount"), ""]
    total = ["", tr("Subtotal"), "", "", "", number(bill.subtotals[name], 2), ""]
    lines = table(headers, rows, (0, 1, 2, 6), total, max_rows=len(rows))
    return tag("div", tag("h3", tr(SECTIONS[name])), lines)
