"""A price list's prices, brought to one metre from a length, a coil or a kilogram."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.errors import name_some
from ...model.text import mark, tr
from .. import fields, units
from ..columns import Column, chosen_header
from ..headers import match_header, unit_named
from ..numbers import ParsedNumber, currency_of, parse_number, without_currency
from .descriptions import PriceBasis, described, price_basis, remarked_basis
from .headings import SOLD_LENGTH, WEIGHT, split_class
from .layouts import with_figures
from .reader import ROLE, PriceListReader

_METRE = PriceBasis(1.0)
_LONGEST_COIL_M = 2500.0
_USUAL_FEET = (10, 18, 20, 21, 40, 100, 250, 300, 400, 500, 1000)  # of lengths and coils
_MULTIPLES = {  # of the currency, as a heading names them
    r"(?<!per )cents?|centavos|centimos|pence": 0.01,
    r"(?<![\d.,])(?<!\d )000s?|(?<!per )(?<!/)thousands?|miles de|milhares": 1e3,
    r"lakhs?|lacs?": 1e5,
    r"millions?|milhoes|millones": 1e6,
    r"crores?": 1e7,
}
_CURRENCY_HEADERS = ("currency", "moeda", "moneda")
# Taxes, years and "a unit" say nothing of a length.
_PLAIN_WORDS = re.compile(
    r"\b([cs]/|w/o?)|\b(ex|in)cl?\w*|\b(ex|with(out)?|com|sem|con|sin|net|list|vat|gst|iva|igv|ipi|"
    r"tax|bdi|reais|euros|pesos|soles|(19|20)\d\d)\b|(\bp[eo]r |/ *)(unit|unidade?|un|und|ud)\b"
)


def prices_a_metre(reader: PriceListReader) -> list[float | None]:
    """Read each row's price a metre. Of its prices for several lengths, it takes the lowest."""
    headers = _price_headers(reader)
    if not headers:
        return reader.numbers(fields.PRICE)
    _check_currencies(reader, headers)
    columns = [_read_column(reader, header, first=header == headers[0]) for header in headers]
    rows = zip(*columns, strict=True)
    return [min((p for p in row if p is not None), default=None) for row in rows]


def _price_headers(reader: PriceListReader) -> list[str]:
    """Choose the columns of prices: one for a metre if there is any, or else a listed name."""
    if (chosen := chosen_header(reader.table, ROLE, fields.PRICE, reader.context)) is not None:
        return [h for h in reader.table.columns if units.normalize(h) == units.normalize(chosen)][
            :1
        ]
    headers = reader.headers(fields.PRICE)
    filled = [header for header in headers if any(reader.cells(header))]
    headers = with_figures(reader.table, filled) or filled or headers[:1]

    def rank(header: str) -> tuple[int, int]:
        match = match_header(fields.PRICE, header)
        if match and not match.annotation:
            return int(price_basis(header) != _METRE), match.rank
        return int(price_basis(header) != _METRE), len(fields.PRICE.alias_ranks) + 1

    if not headers:
        return []
    best = [header for header in headers if rank(header) == min(map(rank, headers))]
    bases = [price_basis(header) for header in best]
    if None not in bases and len(set(bases)) == len(bases):
        return best
    # A spreadsheet's repeated header has been given its column's number.
    rivals = best[1:] + [h for h in headers if h.rstrip("0123456789)") == f"{best[0]} ("]
    if rival := next((h for h in rivals if reader.cells(h) != reader.cells(best[0])), None):
        reader.ask_which(fields.PRICE, best[0], rival)
    return best[:1]


def _read_column(reader: PriceListReader, header: str, first: bool) -> list[float | None]:
    field = fields.PRICE if first else replace(fields.PRICE, name=header)
    reader.use(field, Column(header, units.PRICE.units[0]))
    prices, lengths = reader.numbers(field), _sold_lengths(reader)
    stated, own = price_basis(split_class(header)[1]), _bases_by_row(reader)
    is_declined = chosen_header(reader.table, ROLE, fields.PRICED_LENGTH, reader.context) == ""
    unclear, no_length, no_weight, divisors = [], [], [], set()
    rows_by_length: list[int] = []
    for n, (price, cell) in enumerate(zip(prices, reader.cells(header), strict=True)):
        if not price or ((number := parse_number(cell)) and number.unit):
            continue
        basis = stated or own[n]
        if basis is None:
            unclear += [n] * (lengths[n] not in (None, 1.0) and not is_declined)
            continue
        if basis.is_by_weight:
            weight = _weight(reader, n)
            no_weight += [n] * (weight is None)
            prices[n] = price * (weight or 1.0)
            continue
        in_row = own[n] if own[n] != _METRE else None
        metres = basis.metres or (in_row and in_row.metres) or lengths[n]
        no_length += [n] * (metres is None)
        rows_by_length += [n] * (not basis.metres)
        prices[n] = price / (metres or 1.0)
        divisors.add(metres or 1.0)
    message = mark(
        "'{table}', column '{column}': is the price in {rows} for a metre, or for the whole "
        "length? Rename the column 'price per m' or 'price per length'."
    )
    reader.fault("ambiguous_price", message, unclear, field)
    message = mark(
        "'{table}', column '{column}' is the price of a piece in {rows}. How long is it? Add a "
        "column length_m, or name the length in the header, as in 'price per 6 m'."
    )
    reader.fault("ambiguous_price", message, no_length, field)
    message = mark(
        "'{table}', column '{column}' is the price of a kilogram in {rows}. Add a column "
        "'weight (kg/m)', or give the price of a metre."
    )
    reader.fault("ambiguous_price", message, no_weight, field)
    _check_lengths_unit(reader, [n for n in rows_by_length if (lengths[n] or 0) in _USUAL_FEET])
    if header.casefold() != fields.PRICE.name:
        message = mark("'{table}': column '{column}' is taken as the price of {lengths} m of pipe.")
        listed = " / ".join(f"{metres:g}" for metres in sorted(divisors or {1.0}))
        if not (stated and stated.is_by_weight):
            text = tr(message, table=reader.table.name, column=header, lengths=listed)
            reader.context.progress.info(text)
    named = (
        n for words, n in _MULTIPLES.items() if re.search(rf"\b({words})\b", units.folded(header))
    )
    factor = next(named, 1.0)
    if not stated and not any(own):
        _check_header(reader, header)
    return [price and price * factor for price in prices]


def _check_currencies(reader: PriceListReader, headers: list[str]) -> None:
    """Warn if the cells of prices, or a column of currencies, name more than one currency."""
    named = [h for h in reader.table.columns if units.normalize(h) in _CURRENCY_HEADERS]
    for header in (*headers, *named):
        texts = filter(None, reader.cells(header))
        found = {text.casefold() if header in named else currency_of(text) for text in texts}
        if len(signs := sorted(filter(None, found))) > 1:
            message = tr(
                "'{table}', column '{column}' names several currencies: {currencies}. Prices are "
                "compared as they stand, so convert them to one.",
                table=reader.table.name,
                column=header,
                currencies=name_some(sign.upper() for sign in signs),
            )
            reader.context.warn("implausible_value", message)


def _check_lengths_unit(reader: PriceListReader, rows: list[int]) -> None:
    """Beside sizes in inches, a bare length of 20 may as well be in feet."""
    lengths = reader.column(SOLD_LENGTH)
    sizes = reader.column(fields.NOMINAL) or reader.column(fields.OUTSIDE)
    if lengths and not lengths.unit_stated and sizes and sizes.unit is units.INCHES:
        message = mark(
            "'{table}', column '{column}' is taken to be in metres in {rows}. If it is in feet, "
            "name that unit in the header."
        )
        texts = reader.names(SOLD_LENGTH)
        bare = [n for n in rows if (texts[n] or "")[-1:].isdigit()]
        reader.warn("unknown_unit", message, bare, SOLD_LENGTH)


def _check_header(reader: PriceListReader, header: str) -> None:
    """Do not pass over words in a price's header that may say what it buys."""
    text = _PLAIN_WORDS.sub(" ", without_currency(units.folded(split_class(header)[1])))
    names = {"table": reader.table.name, "column": header}
    if re.search(r"(\bp[eo]r |/ *)\w", text):
        message = mark(
            "'{table}', column '{column}': what length of pipe is its price for? Name it in the "
            "header, as in 'price per m' or 'price per 6 m'."
        )
        reader.context.fault("unknown_unit", tr(message, **names))
    elif re.search(r"\d|[(\[]\W*\w", text):
        message = mark(
            "'{table}', column '{column}' is taken as the price of a metre. If it is not, name "
            "the length in the header, as in 'price per 6 m'."
        )
        reader.context.warn("unknown_unit", tr(message, **names))


def _bases_by_row(reader: PriceListReader) -> list[PriceBasis | None]:
    """What each row's price buys, from its column of units or else from a remark."""
    column, bases = reader.column(fields.PRICED_LENGTH), []
    for n, text in enumerate(reader.names(fields.PRICED_LENGTH)):
        number = parse_number(text)
        if column and number and not number.unit and number.value > 0:
            is_count = number.value == 1 and not unit_named(units.LENGTH, column.header)
            metres = reader.numbers(fields.PRICED_LENGTH, [n])[n]
            bases.append(None if is_count else PriceBasis(metres))
        elif text:  # any other unit, such as `each` or `bundle`, is a piece
            bases.append(price_basis(text) or PriceBasis())
        else:
            bases.append(next(filter(None, map(remarked_basis, reader.about[n])), None))
    return bases


def _sold_lengths(reader: PriceListReader) -> list[float | None]:
    """The length of one piece in each row, in m. One such as `6 or 12` is not known."""
    column, lengths = reader.column(SOLD_LENGTH), list[float | None]()
    for text, facts in zip(reader.names(SOLD_LENGTH), reader.facts, strict=True):
        number = parse_number(text)
        unit = SOLD_LENGTH.quantity.unit(number.unit) if number else None
        if column and number and (unit is units.MILLIMETRE or not number.unit):
            lengths.append(_in_metres(number, text or "", unit or column.unit, column.unit_stated))
        else:
            lengths.append(described(text).length if text else facts.length)
    return [length if length and length > 0 else None for length in lengths]


def _in_metres(number: ParsedNumber, text: str, unit: units.Unit, is_stated: bool) -> float:
    """A length of 5.800 m has decimals, but one of 1.000 m is a coil, and a bare 5800 is in mm."""
    is_grouped = text in ("1.000", "1,000") or unit is units.MILLIMETRE
    value = number.resolved(None if is_grouped else number.ambiguous_mark)
    is_mm = not is_stated and value > _LONGEST_COIL_M
    return value * (units.MILLIMETRE if is_mm else unit).factor


def _weight(reader: PriceListReader, row: int) -> float | None:
    """A row's weight in kg a metre, if its column says that it is one."""
    basis = price_basis(re.sub("(?i)kg", " ", reader.header(WEIGHT)))
    return reader.numbers(WEIGHT, [row])[row] if basis == _METRE else None
