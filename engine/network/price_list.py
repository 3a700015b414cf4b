"""Reading a price list of fittings and works, and the one that comes with the program."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.price_list import PriceList, PriceRow
from ..model.progress import Progress
from ..model.table import Table
from ..model.text import mark
from ..tables import fields, units
from ..tables.context import ReadContext
from ..tables.non_data_rows import drop_non_data_rows
from ..tables.numbers import parse_number
from ..tables.reader import TableReader, require_features
from ..tables.spreadsheet import read_table
from ..tables.unread_columns import report_unread

EXAMPLE_FILE = Path(__file__).parents[2] / "resources" / "prices.csv"
ROLE = "prices"
_EACH = frozenset(
    [
        "each",
        "ea",
        "no",
        "nr",
        "item",
        "piece",
        "pc",
        "pcs",
        "unit",
        "un",
        "und",
        "unid",
        "u",
        "ud",
        "pza",
        "pieza",
        "peca",
    ]
)
_ITEM_NAMES = {
    name: item
    for item, names in {
        "isolation_valve": "valve gatevalve sluicevalve registro registrogaveta valvulacompuerta",
        "hydrant": "firehydrant hidrante",
        "air_valve": "ventosa",
        "washout": "scour scourvalve blowoff descarga desague purga",
        "tee": "te",
        "cross": "cruzeta cruz",
        "bend": "elbow curva joelho codo",
        "reducer": "reducao reduccion",
        "end_cap": "cap tampao tapon",
    }.items()
    for name in (units.normalize(item), *names.split())
}


def choose_price_list(
    table: Table | None, settings: Mapping[str, Any], progress: Progress, counted: Collection[str]
) -> PriceList:
    """Read the user's price list, or else the example one. `counted` items are priced by piece."""
    context = ReadContext(settings, progress) if table else ReadContext({}, Progress())
    prices = read_price_list(table or read_table(EXAMPLE_FILE), context, counted)
    context.finish()
    return prices


def read_price_list(table: Table, context: ReadContext, counted: Collection[str] = ()) -> PriceList:
    """Read rows of item, variant, sizes, unit and price. Faults are recorded in `context`.

    Items that no job knows are kept, so that one list can serve every job.
    """
    require_features(table)
    reader = TableReader(drop_non_data_rows(table, ROLE, context), ROLE, context)
    items, prices = reader.names(fields.ITEM), reader.numbers(fields.ITEM_PRICE)
    reader.require(fields.ITEM, [n for n, item in enumerate(items) if item is None])
    reader.require(fields.ITEM_PRICE, [n for n, price in enumerate(prices) if price is None])
    sizes = reader.numbers(fields.ITEM_SIZE)
    least, most = reader.numbers(fields.LEAST_SIZE), reader.numbers(fields.MOST_SIZE)
    variants, measures = reader.names(fields.VARIANT), reader.names(fields.ITEM_UNIT)
    rows = {
        n: PriceRow(
            _ITEM_NAMES.get(units.normalize(item), "_".join(units.words(item))),
            price,
            _unit(measures[n]),
            least[n] or sizes[n] or 0.0,
            most[n] or sizes[n] or math.inf,
            _variant(variants[n]),
        )
        for n, (item, price) in enumerate(zip(items, prices, strict=True))
        if item is not None and price is not None
    }
    _check(reader, rows, counted)
    notes = reader.texts(fields.PRICE_NOTE)
    report_unread(reader)
    return PriceList(tuple(rows.values()), any("example" in (n or "").casefold() for n in notes))


def _unit(text: str | None) -> str:
    word = units.normalize(text or "each")
    return "each" if word in _EACH else word or str(text)


def _variant(text: str | None) -> float | str | None:
    if text is None:
        return None
    number = parse_number(text.rstrip("°º "))
    return number.value if number else units.normalize(text)


def _check(reader: TableReader, rows: Mapping[int, PriceRow], counted: Collection[str]) -> None:
    message = mark("'{table}': the least size is above the greatest in {rows}. Swap them.")
    reader.fault("bad_range", message, [n for n, row in rows.items() if row.least > row.most])
    message = mark(
        "'{table}', column '{column}': fittings are priced by the piece, not as in {rows}."
    )
    by_measure = [n for n, row in rows.items() if row.item in counted and row.unit != "each"]
    reader.fault("unknown_unit", message, by_measure, fields.ITEM_UNIT)
    first: dict[PriceRow, float] = {}
    message = mark("'{table}' lists an item again at another price in {rows}. Keep only one.")
    twice = [
        n for n, r in rows.items() if first.setdefault(replace(r, price=0.0), r.price) != r.price
    ]
    reader.fault("repeated_item", message, twice)
