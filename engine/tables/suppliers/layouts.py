"""Turning a price list's sections and its columns by class into one row for each product."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.errors import name_some
from ...model.table import Row, Table
from ...model.text import mark, tr
from .. import fields, units
from ..context import ReadContext
from ..materials import is_metal, is_plastic
from ..numbers import clean_text, is_empty, parse_number
from ..ratings import Rating
from .descriptions import Described, described, is_fitting, is_other_item, remarked_basis
from .headings import DESCRIPTION, HEADING, meaning, split_class

BETWEEN_HEADINGS = " | "  # the nearest heading comes first
_NO_PRICE = re.compile(
    r"[-–—*]+|n/?[ad]|p\.?o\.?[ar]\.?|tba|tbc|call|(price )?on (request|application)|"
    r"(a |sob |bajo )?(consultar?|pedido)"
)
_ADDRESS = re.compile(
    r"\b(plot|sector|block|road|street|box|tel|phone|fax|rua|avenida|av|calle|quadra|lote|cep)\b"
)


def says_something(text: str) -> bool:
    """Whether a title or a remark bears on the pipes or the prices that are listed."""
    is_address = _ADDRESS.search(units.folded(text))  # whose Plot C-10 is no class
    states_facts = described(text) != Described() and not is_address
    is_of_pipes = states_facts or is_plastic(text) or is_metal(text)
    return bool(is_of_pipes or remarked_basis(text) or "4985" in text)


def without_sections(table: Table) -> Table:
    """Move each heading that stands alone in its row, such as `PN 16`, into the rows below it.

    A remark on the prices below the last row applies to every row.
    """
    own = [header for header in table.columns if header != HEADING]
    rows: list[Row] = []
    headings: list[str] = []
    waiting: list[Row] = []
    for row in table.rows:
        texts = {text for header in own if (text := clean_text(row.values.get(header)))}
        if len(texts) == 1 and len(own) > 1 and _is_heading(*texts):
            waiting.append(row)
            continue
        if texts and waiting:
            new = [_text(each, own) for each in reversed(waiting)]
            # `PN 16` under `PN 10` is of the same material, but a new material starts afresh.
            is_new = any(is_plastic(text) or is_metal(text) for text in new)
            kept = [t for t in headings if remarked_basis(t) or not (is_new or split_class(t)[0])]
            headings, waiting = new + kept, []
        rows.append(_headed(row, headings) if texts else row)
    remarks = [row for row in waiting if remarked_basis(_text(row, own))]
    rows = [_headed(row, [], [_text(each, own) for each in remarks]) for row in rows]
    rows += [row for row in waiting if row not in remarks]
    columns = (*own, HEADING) if any(row.values.get(HEADING) for row in rows) else table.columns
    return replace(table, columns=columns, rows=tuple(rows))


def _is_heading(text: str) -> bool:
    """A size with no price is not a heading, and neither is a remark that says nothing."""
    label, rest = split_class(text)
    is_size = parse_number(text) and not (label and not rest)
    return not is_size and not described(text).nominal and says_something(text)


def _text(row: Row, own: list[str]) -> str:
    return next(filter(None, (clean_text(row.values.get(header)) for header in own)))


def _headed(row: Row, nearer: list[str], farther: list[str] | None = None) -> Row:
    if not nearer and not farther:
        return row
    texts = filter(None, [*nearer, clean_text(row.values.get(HEADING)), *(farther or ())])
    return replace(row, values={**row.values, HEADING: BETWEEN_HEADINGS.join(texts)})


def one_row_a_class(table: Table, chosen_price: str | None) -> Table:
    """Give each class its own rows, where each has its own column of prices.

    With a `chosen_price` column, only that column's class is kept.
    """
    split = {header: split_class(header) for header in table.columns}
    has_plain_price = any(
        not label and meaning(h) is fields.PRICE for h, (label, _) in split.items()
    )
    classes: dict[tuple[Rating | None, float | None], dict[str, str]] = {}
    labels = {}
    for header, (label, rest) in split.items():
        if label and (meaning(rest) or not has_plain_price):
            key = described(label).rating, described(label).sdr
            is_chosen = units.normalize(header) == units.normalize(chosen_price or "")
            name = header if is_chosen else rest or "price"
            if name not in classes.setdefault(key, {}):
                classes[key][name], labels[key] = header, label
    priced = {k: c for k, c in classes.items() if fields.PRICE in map(_meaning_or_price, c)}
    taken = {header for columns in priced.values() for header in columns.values()}
    if chosen_price:
        priced = {k: c for k, c in priced.items() if any(n == h for n, h in c.items())}
    if not priced:
        return table
    shared = [header for header in table.columns if header not in taken]
    names = [name for columns in priced.values() for name in columns]
    blank, rows = dict.fromkeys(names), []
    for key, columns in priced.items():
        prices = [h for name, h in columns.items() if _meaning_or_price(name) is fields.PRICE]
        for row in table.rows:
            if not all(is_empty(row.values.get(header)) for header in prices):
                values = blank | {header: row.values.get(header) for header in shared}
                values |= {name: row.values.get(header) for name, header in columns.items()}
                rows.append(_headed(replace(row, values=values), [labels[key]]))
    return replace(table, columns=(*dict.fromkeys((*shared, *names, HEADING)),), rows=tuple(rows))


def _meaning_or_price(name: str) -> object:
    label, rest = split_class(name)
    return fields.PRICE if label and not rest else meaning(rest)


def with_figures(table: Table, headers: list[str]) -> list[str]:
    """Keep the columns that hold a digit. One such as `Source of price` holds only words."""
    texts = {h: "".join(clean_text(row.values.get(h)) or "" for row in table.rows) for h in headers}
    return [header for header in headers if any(map(str.isnumeric, texts[header]))]


def only_priced_pipes(table: Table, context: ReadContext) -> Table:
    """Leave out fittings, work, drains, and sizes whose price is a dash or only on request."""
    prices = [header for header in table.columns if meaning(header) is fields.PRICE]
    prices = with_figures(table, prices) or prices
    about = [h for h in table.columns if meaning(h) is DESCRIPTION and h != HEADING]

    def cells(row: Row, headers: list[str]) -> list[str]:
        return [units.folded(t) for h in headers if (t := clean_text(row.values.get(h)))]

    def is_unpriced(row: Row) -> bool:
        return bool(texts := cells(row, prices)) and all(map(_NO_PRICE.fullmatch, texts))

    fittings = {n for n, row in enumerate(table.rows) if is_fitting(" ".join(cells(row, about)))}
    others = {n for n, row in enumerate(table.rows) if any(map(is_other_item, cells(row, about)))}
    # A list of nothing else was given on purpose, as rates for pipes laid are.
    others = others - fittings if len(others | fittings) < len(table.rows) else set()
    unpriced = {n for n, row in enumerate(table.rows) if is_unpriced(row)} - fittings - others
    for rows, message in (
        (fittings, mark("'{table}': rows {rows} are fittings and not pipes, so are left out.")),
        (others, mark("'{table}': rows {rows} are for work or for drains, so are left out.")),
        (unpriced, mark("'{table}': rows {rows} have no price, so those sizes are left out.")),
    ):
        if keys := dict.fromkeys(table.rows[n].key or n + 1 for n in sorted(rows)):
            context.warn("row_left_out", tr(message, table=table.name, rows=name_some(keys)))
    left_out = fittings | others | unpriced
    return replace(table, rows=tuple(r for n, r in enumerate(table.rows) if n not in left_out))
