"""A price list of tanks, and the example one that comes with the program."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..model.progress import Progress
from ..model.storage import TankPrices
from ..model.table import Table
from ..model.text import mark, tr
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.non_data_rows import drop_non_data_rows
from ..tables.reader import TableReader
from ..tables.spreadsheet import read_table
from ..tables.unread_columns import report_unread

EXAMPLES = Path(__file__).parents[2] / "resources" / "tank-costs.csv"
EXAMPLE_TOWER_PRICE = 1500.0  # a metre, in the currency of the example prices
_ROLE = "tank_costs"


def load_tank_prices(
    table: Table | None, settings: Mapping[str, Any], progress: Progress
) -> TankPrices:
    """Read the user's tank prices, or else the examples, with the setting `tower_price`."""
    context = ReadContext(settings, progress) if table else ReadContext({}, Progress())
    reader = TableReader(
        drop_non_data_rows(table or read_table(EXAMPLES), _ROLE, context), _ROLE, context
    )
    listed = _read_rows(reader)
    are_examples = any("example" in (n or "").casefold() for n in reader.texts(fields.PRICE_NOTE))
    context.finish()
    report_unread(reader)
    tower_price = settings.get("tower_price")
    if are_examples:
        progress.warn(tr("The tank prices are examples. Give your own before you budget."))
    elif tower_price is None and settings.get("max_tower_height") != 0:
        progress.warn(tr("Towers have no price, so they are taken to be free. Set a tower price."))
    if tower_price is None:
        tower_price = EXAMPLE_TOWER_PRICE if are_examples else 0.0
    return TankPrices(tuple(listed), tuple(listed.values()), tower_price, are_examples)


def _read_rows(reader: TableReader) -> dict[float, float]:
    """The cost of each volume, in rising order. Faults are recorded in the reader's context."""
    volumes, costs = reader.numbers(fields.TANK_VOLUME), reader.numbers(fields.TANK_COST)
    reader.require(fields.TANK_VOLUME, [n for n, volume in enumerate(volumes) if volume is None])
    reader.require(fields.TANK_COST, [n for n, cost in enumerate(costs) if cost is None])
    rows = sorted(
        (volume, cost, n)
        for n, (volume, cost) in enumerate(zip(volumes, costs, strict=True))
        if volume is not None and cost is not None
    )
    message = mark("'{table}' lists a volume again at another cost in {rows}. Remove one.")
    twice = [b[2] for a, b in pairwise(rows) if a[0] == b[0] and a[1] != b[1]]
    reader.fault("repeated_size", message, twice, fields.TANK_VOLUME)
    message = mark(
        "'{table}': a larger tank costs less than a smaller one in {rows}. Give the cost of the "
        "whole tank, and not that of a cubic metre."
    )
    falling = [b[2] for a, b in pairwise(rows) if b[1] < a[1]]
    reader.fault("implausible_value", message, falling, fields.TANK_COST)
    if not reader.context.faults and not any(volume for volume, _, _ in rows):
        message = tr(
            "'{table}' lists no tank. Give it a row for each size, with volume_m3 and cost.",
            table=reader.table.name,
        )
        reader.context.fault("empty_catalogue", message)
    return {volume: cost for volume, cost, _ in rows}
