"""Finding a field among a table's headers, and the unit that the header names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from .numbers import CURRENCY_CODES
from .units import ALL_SPELLINGS, NUMBER, PRICE, Quantity, Unit, squash, words

SHAPEFILE_WIDTH = 10
_CURRENCY_WORDS = frozenset((*CURRENCY_CODES.split(), "r", "us", "s", "reais", "euros", "pesos"))
_BRACKETS = re.compile(r"(.*?\S)\s*[(\[](.*)[)\]]\W*", re.DOTALL)


@dataclass(frozen=True)
class Field:
    """A column that is looked for. `aliases` are separated by spaces, the likeliest first.

    `name` is the documented header. Where it ends in a unit, that is the quantity's first unit.
    """

    name: str
    aliases: str = ""
    quantity: Quantity = NUMBER
    negative: bool = False  # whether values under 0 make sense
    zero_is_empty: bool = False  # shapefiles often hold 0 for "not known"
    option: str | None = None  # the setting that chooses its column

    @cached_property
    def stems(self) -> dict[str, int]:
        names = dict.fromkeys(squash(alias) for alias in (self.name, *self.aliases.split()))
        return {stem: rank for rank, stem in enumerate(names)}


@dataclass(frozen=True)
class Match:
    """`remark` is what the header has in brackets, where that is not one of the field's units."""

    rank: int  # the lowest wins
    unit: Unit | None = None
    remark: str | None = None
    cut: bool = False

    @property
    def has_foreign_unit(self) -> bool:
        remark = self.remark or ""
        return "/" in remark or squash(remark) in ALL_SPELLINGS


_CUT_RANK, _REMARK_RANK = 1000, 2000


@lru_cache(maxsize=1 << 14)
def match_header(field: Field, header: str) -> Match | None:
    parts = words(header)
    if not parts or (parts[0] == "ww") != field.name.startswith("ww_"):
        return None
    whole = "".join(parts)
    if field.stems.get(whole) == 0:
        return Match(0, _own_unit(field))
    if len(header) == SHAPEFILE_WIDTH and field.name.startswith(header.casefold()):
        # `diameter_m` kept some of its unit; `elevation_` may have lost any.
        kept = any(whole.startswith(stem) and whole != stem for stem in field.stems)
        return Match(1, _own_unit(field) if kept else None, cut=True)
    for count in range(len(parts), 0, -1):
        if (rank := field.stems.get("".join(parts[:count]))) is None:
            continue
        rest = _unit_words(field, parts[count:])
        if not rest:
            return Match(rank + 1)
        if unit := field.quantity.unit(rest):
            return Match(rank + 1, unit)
    return _match_cut(field, header, whole) or _match_remark(field, header)


def match_chosen(field: Field, header: str) -> Match:
    """A column that the user chose, with the unit that ends its header."""
    if match := match_header(field, header):
        return Match(0, match.unit, match.remark)
    parts = words(header)
    endings = (_unit_words(field, parts[start:]) for start in range(1, len(parts)))
    if unit := next(filter(None, map(field.quantity.unit, endings)), None):
        return Match(0, unit)
    bracketed = _BRACKETS.fullmatch(header)
    return Match(0, remark=bracketed[2] if bracketed else None)


def _own_unit(field: Field) -> Unit | None:
    unit = field.quantity.units[0]
    return unit if squash(field.name).endswith(tuple(unit.spellings.split())) else None


def _unit_words(field: Field, parts: Sequence[str]) -> str:
    if field.quantity is PRICE:
        parts = [part for part in parts if part not in _CURRENCY_WORDS and part != "linear"]
    if len(parts) > 1 and parts[0] == "in":
        parts = parts[1:]
    return "".join(parts)


def _match_cut(field: Field, header: str, whole: str) -> Match | None:
    if SHAPEFILE_WIDTH not in (len(header), len(header.encode(errors="replace"))):
        return None
    for stem, rank in field.stems.items():
        if stem.startswith(whole) and len(whole) > SHAPEFILE_WIDTH - 4:
            return Match(_CUT_RANK + rank, cut=True)
        if whole.startswith(stem) and "".join(words(header)[:-1]) == stem:
            begun = whole.removeprefix(stem)
            units = [
                unit
                for unit in field.quantity.units
                if any(spelling.startswith(begun) for spelling in unit.spellings.split()[:2])
            ]
            if units:
                return Match(_CUT_RANK + rank, units[0] if len(units) == 1 else None, cut=True)
    return None


def _match_remark(field: Field, header: str) -> Match | None:
    bracketed = _BRACKETS.fullmatch(header)
    if not bracketed or not (match := match_header(field, bracketed[1])):
        return None
    if field.quantity is PRICE and (unit := PRICE.unit(squash(bracketed[2].rpartition("/")[2]))):
        return Match(match.rank, unit)  # in a currency that is not listed
    return Match(_REMARK_RANK + match.rank, match.unit, bracketed[2])
