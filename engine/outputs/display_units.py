"""The units that results are shown in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..tables import units
from .html import number, trimmed


@dataclass(frozen=True)
class DisplayUnit:
    """A unit for showing results, with `digits` decimals. One of it is `factor` in SI units.

    `code` is the suffix of the columns that are in this unit.
    """

    code: str
    symbol: str
    factor: float
    digits: int

    @property
    def unit(self) -> units.Unit:
        return units.Unit(self.symbol, self.factor, self.code)

    def cell(self, si: float | None) -> str:
        """Format an SI value with a fixed number of decimals and no symbol, for a table."""
        return number(None if si is None else si / self.factor, self.digits)

    def short(self, si: float | None) -> str:
        """Format an SI value with no trailing zeros and no symbol."""
        return trimmed(None if si is None else si / self.factor, self.digits)

    def text(self, si: float | None) -> str:
        """Format an SI value with the unit's symbol, for a sentence."""
        return f"{self.short(si)}\u00a0{self.symbol}"

    def header(self, name: str) -> str:
        """Return a table header, with the symbol on its second line."""
        return f"{name}\n{self.symbol}"

    def axis(self, name: str) -> str:
        """Return a chart's axis title, with the symbol in brackets."""
        return f"{name} ({self.symbol})"


def _by_code(*display_units: DisplayUnit) -> dict[str, DisplayUnit]:
    return {display_unit.code: display_unit for display_unit in display_units}


_METRES, _FEET = DisplayUnit("m", "m", 1.0, 2), DisplayUnit("ft", "ft", units.FOOT, 2)
UNITS_BY_QUANTITY = {
    "flow": _by_code(
        DisplayUnit("lps", "L/s", 0.001, 2),
        DisplayUnit("m3h", "m³/h", 1 / 3600, 2),
        DisplayUnit("m3s", "m³/s", 1.0, 5),
        DisplayUnit("gpm", "gpm", units.US_GALLON / 60, 1),
    ),
    "diameter": _by_code(DisplayUnit("mm", "mm", 0.001, 1), DisplayUnit("in", "in", units.INCH, 2)),
    "length": _by_code(_METRES, _FEET),
    "pressure": _by_code(
        _METRES,
        _FEET,
        DisplayUnit("kpa", "kPa", units.KPA, 1),
        DisplayUnit("psi", "psi", units.PSI, 2),
        DisplayUnit("bar", "bar", 100 * units.KPA, 3),
    ),
    "velocity": _by_code(
        DisplayUnit("ms", "m/s", 1.0, 2), DisplayUnit("fts", "ft/s", units.FOOT, 2)
    ),
    "slope": _by_code(
        DisplayUnit("mkm", "m/km", 0.001, 2), DisplayUnit("ftkft", "ft/1000 ft", 0.001, 2)
    ),
}
_SYSTEMS = {
    "metric": {"flow": "lps", "diameter": "mm", "length": "m", "pressure": "m"},
    "us": {"flow": "gpm", "diameter": "in", "length": "ft", "pressure": "psi"},
}


@dataclass(frozen=True)
class DisplayUnits:
    """The unit in which each quantity is shown, and the name of the currency."""

    flow: DisplayUnit
    diameter: DisplayUnit
    length: DisplayUnit
    pressure: DisplayUnit
    velocity: DisplayUnit
    slope: DisplayUnit
    currency: str = ""

    def money(self, amount: float | None) -> str:
        """Format an amount in whole units of the currency, or with cents if it is under 1,000."""
        digits = 2 if amount and abs(amount) < 1000 else 0
        return f"{self.currency}\u00a0{number(amount, digits)}".lstrip("\u00a0")

    def distance(self, metres: float) -> str:
        """Format a length given in metres, in kilometres or miles once it is ten of them."""
        symbol, factor = ("mi", 5280 * units.FOOT) if self.length is _FEET else ("km", 1000.0)
        if metres < 10 * factor:
            symbol, factor = self.length.symbol, self.length.factor
            return f"{number(metres / factor)}\u00a0{symbol}"
        return f"{number(metres / factor, 1)}\u00a0{symbol}"


def chosen_units(settings: Mapping[str, Any]) -> DisplayUnits:
    """Return the units of the `output_units` system, overridden by any `output_*_unit` setting."""
    codes = dict(_SYSTEMS[settings.get("output_units") or "metric"])
    for quantity in tuple(codes):
        if (own := settings.get(f"output_{quantity}_unit")) in UNITS_BY_QUANTITY[quantity]:
            codes[quantity] = own
    in_feet = codes["length"] == "ft"
    codes |= {"velocity": "fts" if in_feet else "ms", "slope": "ftkft" if in_feet else "mkm"}
    chosen = {quantity: UNITS_BY_QUANTITY[quantity][code] for quantity, code in codes.items()}
    return DisplayUnits(**chosen, currency=str(settings.get("currency") or "").strip())


METRIC = chosen_units({})
