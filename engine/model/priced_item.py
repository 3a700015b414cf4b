"""Something that a design buys besides its pipes."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class PricedItem:
    """A line of the bill, such as the reducing valves or the service lines.

    `kind` is a fixed English key, by which summary.json totals the lines. `description` and `unit`
    are translated, and an empty unit means a count. A unit of "m" is shown in the report's unit.
    """

    kind: str
    description: str
    quantity: float
    price: float
    unit: str = ""
    heading: str = ""  # translated; lines that share one are totalled in the table of costs

    @property
    def cost(self) -> float:
        return self.quantity * self.price
