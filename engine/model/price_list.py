"""The prices of what a scheme needs besides its pipes."""

from __future__ import annotations

import math
from dataclasses import dataclass

_SIZE_TOLERANCE = 1e-5  # m


@dataclass(frozen=True)
class PriceRow:
    """The price of one `unit` of an item, for nominal diameters from `least` to `most` in m.

    `item` is a key in lower case with underscores. `variant` narrows it, as a bend's angle or a
    trench's surface does, and is a number or a normalised word. None stands for every variant.
    """

    item: str
    price: float
    unit: str = "each"
    least: float = 0.0
    most: float = math.inf
    variant: float | str | None = None


@dataclass(frozen=True)
class PriceList:
    """Rows of prices. `example_prices` marks prices that are only an illustration."""

    rows: tuple[PriceRow, ...]
    example_prices: bool = False

    def row(
        self, item: str, size: float | None = None, variant: float | str | None = None
    ) -> PriceRow | None:
        """Find the row that fits best: one of that variant, and then whose sizes end lowest.

        So a row for one size beats a range, and a size that two ranges share takes the lower.
        """
        fitting = (
            row
            for row in self.rows
            if row.item == item
            and row.variant in (None, variant)
            and (size is None or row.least - _SIZE_TOLERANCE <= size <= row.most + _SIZE_TOLERANCE)
        )
        return min(fitting, key=lambda r: (r.variant is None, r.most, -r.least), default=None)

    def price(
        self, item: str, size: float | None = None, variant: float | str | None = None
    ) -> float | None:
        """The price of the row that fits best, or None if no row fits."""
        row = self.row(item, size, variant)
        return None if row is None else row.price
