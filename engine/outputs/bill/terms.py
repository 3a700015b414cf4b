"""The terms on which a bill is measured. Lengths are in m, and shares are fractions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

from ...model.problem import Problem


class PipePrices(Enum):
    """What a catalogue's price pays for."""

    SUPPLY = "supply"
    LAID = "laid"  # also the waste, the trench, the bedding, the laying and the test
    REINSTATED = "reinstated"


@dataclass(frozen=True)
class BillTerms:
    """`stock_length` is None where it follows the material."""

    pipe_prices: PipePrices
    markup: float
    waste: float
    contingency: float
    stock_length: float | None
    cover: float
    bedding: float
    clearance: float
    least_width: float
    service_size: float

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any], problem: Problem) -> BillTerms:
        """Unless the settings say otherwise, a markup is taken to pay for the laying."""
        chosen = settings["pipe_prices"]
        if chosen == "auto":
            chosen = PipePrices.LAID if problem.price_markup > 0 else PipePrices.SUPPLY
        return cls(
            PipePrices(chosen),
            problem.price_markup,
            settings["pipe_waste"] / 100,
            settings["contingency"] / 100,
            settings["stock_length"],
            problem.rules.cover,
            settings["bedding"],
            settings["trench_clearance"],
            settings["least_trench_width"],
            settings["service_size"] / 1000,
        )
