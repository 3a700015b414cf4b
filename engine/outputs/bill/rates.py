"""Which price each item of the bill takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from ...model.errors import InputError
from ...model.price_list import PriceList, PriceRow
from ...model.text import mark, tr
from ...tables import units

EACH, LENGTH, AREA, VOLUME, POWER = "each", "m", "m2", "m3", "kw"
# The units in which each item may be priced. Any other item is priced by the piece.
ITEM_UNITS = {
    "pipe_laying": (LENGTH,),
    "testing": (LENGTH,),
    "trench": (VOLUME, LENGTH),
    "bedding": (VOLUME, LENGTH),
    "reinstatement": (AREA, LENGTH),
    "service_pipe": (LENGTH,),
    "tank": (VOLUME, EACH),
    "tower": (LENGTH,),
    "pump": (POWER, EACH),
    "solar_power": (POWER,),
}
# What a price list may write for a unit: that unit, and how many of it the written one is.
_WRITTEN_UNITS = {
    word: (unit, factor)
    for words, unit, factor in (
        (f"{units.METRE.spellings} lm ml rm", LENGTH, 1.0),
        (f"{units.FEET.spellings} lf", LENGTH, units.FOOT),
        ("km", LENGTH, 1000.0),
        ("m2 sqm", AREA, 1.0),
        ("ft2 sqft sf", AREA, units.FOOT**2),
        ("yd2 sqyd sy", AREA, 9 * units.FOOT**2),
        ("m3 cum kl", VOLUME, 1.0),
        ("ft3 cuft cf", VOLUME, units.FOOT**3),
        ("yd3 cuyd cy", VOLUME, 27 * units.FOOT**3),
        ("kw", POWER, 1.0),
        (EACH, EACH, 1.0),
    )
    for word in words.split()
}
# A surface with no row of its own takes that of its family. The names are OpenStreetMap's.
_FAMILIES = {
    surface: family
    for family, surfaces in {
        "asphalt": "paved tar tarmac tarred bitumen chipseal asfalto asfaltado pavimentado",
        "concrete": "concreteplates concretelanes concreto hormigon",
        "pavingstones": "sett cobblestone bricks paving paralelepipedo adoquin empedrado",
        "unpaved": "gravel finegravel compacted dirt earth ground sand mud terra tierra ripio",
        "acrosscountry": "grass field",
    }.items()
    for surface in surfaces.split()
}


class PriceSource(Enum):
    """Where a rate came from. Each value is written to the table `bill`."""

    CATALOGUE = "catalogue"
    PRICE_LIST = "price_list"
    DESIGN = "design"
    EXAMPLE = "example"
    NONE = "none"

    @property
    def label(self) -> str:
        """The source in the user's language."""
        return tr(_LABELS[self])


_LABELS = {
    PriceSource.CATALOGUE: mark("Catalogue"),
    PriceSource.PRICE_LIST: mark("Price list"),
    PriceSource.DESIGN: mark("As in the design"),
    PriceSource.EXAMPLE: mark("Example price"),
    PriceSource.NONE: mark("No price: enter one"),
}


@dataclass(frozen=True)
class Rate:
    """The price of one SI `unit`, or None. Like work that takes one `row` is billed together."""

    price: float | None
    unit: str
    source: PriceSource
    row: PriceRow | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Rates:
    """The user's `own` price list, if there is one, and the `examples`."""

    own: PriceList | None
    examples: PriceList

    def of(
        self,
        item: str,
        size: float | None = None,
        variant: float | str | None = None,
        recorded: float | None = None,
    ) -> Rate:
        """Take the user's row, else the price that the design `recorded`, else any example.

        Examples never fill the gaps in the user's own list.
        """
        unit = ITEM_UNITS.get(item, (EACH,))[0]
        if self.own and (row := _row(self.own, item, size, variant)):
            is_example = self.own.example_prices
            return _rate(row, PriceSource.EXAMPLE if is_example else PriceSource.PRICE_LIST)
        example = _row(self.examples, item, size, variant)
        if recorded is not None:
            is_example = example is not None and abs(example.price - recorded) < 0.005
            return Rate(recorded, unit, PriceSource.EXAMPLE if is_example else PriceSource.DESIGN)
        if example and not self.own:
            return _rate(example, PriceSource.EXAMPLE)
        return Rate(None, unit, PriceSource.NONE)

    def has_own(self, item: str) -> bool:
        """Whether the user's list has a row for an item."""
        return self.own is not None and self.own.row(item) is not None


def _row(
    prices: PriceList, item: str, size: float | None, variant: float | str | None
) -> PriceRow | None:
    if not isinstance(variant, str):
        return prices.row(item, size, variant)
    row = prices.row(item, size, key := units.normalize(variant))
    return row if row and row.variant else prices.row(item, size, _FAMILIES.get(key))


def _rate(row: PriceRow, source: PriceSource) -> Rate:
    allowed = ITEM_UNITS.get(row.item, (EACH,))
    unit, factor = _WRITTEN_UNITS.get(row.unit, (row.unit, 1.0))
    if unit not in allowed:
        message = tr(
            "The price list gives {item} the unit “{unit}”. Write one of these in its column "
            "unit: {allowed}.",
            item=row.item,
            unit=row.unit,
            allowed=", ".join(allowed),
        )
        raise InputError(message)
    return Rate(row.price / factor, unit, source, row)
