"""Finding a field among a table's headers, and the unit that the header names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from .numbers import CURRENCY_CODES
from .units import ALL_SPELLINGS, NUMBER, PRICE, Quantity, Unit, normalize, spaced, words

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
    def alias_ranks(self) -> dict[str, int]:
        """Each normalised name of the field with its rank. The documented name has rank 0."""
        names = dict.fromkeys(normalize(alias) for alias in (self.name, *self.aliases.split()))
        return {alias: rank for rank, alias in enumerate(names)}


@dataclass(frozen=True)
class HeaderMatch:
    """How well a header matches a field, and the unit that it names.

    `annotation` is the header's bracketed text, where that is not one of the field's units.
    `truncated` says that the header was cut to a shapefile's ten characters.
    """

    rank: int  # the lowest wins
    unit: Unit | None = None
    annotation: str | None = None
    truncated: bool = False

    @property
    def has_foreign_unit(self) -> bool:
        """Whether the annotation looks like a unit of some other quantity."""
        annotation = self.annotation or ""
        return "/" in annotation or normalize(annotation) in ALL_SPELLINGS


_TRUNCATED_RANK, _ANNOTATED_RANK = 1000, 2000


@lru_cache(maxsize=1 << 14)
def match_header(field: Field, header: str) -> HeaderMatch | None:
    """Match a header to one of a field's names, followed by any unit. None is no match."""
    parts = words(header)
    if not parts or (parts[0] == "ww") != field.name.startswith("ww_"):
        return None
    whole = "".join(parts)
    if field.alias_ranks.get(whole) == 0:
        return HeaderMatch(0, _own_unit(field))
    if len(header) == SHAPEFILE_WIDTH and field.name.startswith(header.casefold()):
        # `diameter_m` kept some of its unit; `elevation_` may have lost any.
        kept = any(whole.startswith(alias) and whole != alias for alias in field.alias_ranks)
        return HeaderMatch(1, _own_unit(field) if kept else None, truncated=True)
    for count in range(len(parts), 0, -1):
        if (rank := field.alias_ranks.get("".join(parts[:count]))) is None:
            continue
        rest = _unit_words(field, parts[count:])
        if not rest:
            return HeaderMatch(rank + 1)
        if unit := field.quantity.unit(rest):
            return HeaderMatch(rank + 1, unit)
    return _match_truncated(field, header, whole) or _match_annotated(field, header)


def match_chosen(field: Field, header: str) -> HeaderMatch:
    """Match a column that the user chose, whatever its name, with any unit that ends it."""
    if match := match_header(field, header):
        return HeaderMatch(0, match.unit, match.annotation)
    parts = words(header)
    endings = (_unit_words(field, parts[start:]) for start in range(1, len(parts)))
    if unit := next(filter(None, map(field.quantity.unit, endings)), None):
        return HeaderMatch(0, unit)
    bracketed = _BRACKETS.fullmatch(header)
    return HeaderMatch(0, annotation=bracketed[2] if bracketed else None)


def unit_named(quantity: Quantity, header: str) -> Unit | None:
    """Return the last unit of this quantity that a header names, wherever it stands."""
    parts = words(spaced(header))
    runs = (parts[max(end - n, 0) : end] for end in range(len(parts), 0, -1) for n in (3, 2, 1))
    return next(filter(None, (quantity.unit("".join(run)) for run in runs)), None)


def _own_unit(field: Field) -> Unit | None:
    unit = field.quantity.units[0]
    return unit if normalize(field.name).endswith(tuple(unit.spellings.split())) else None


def _unit_words(field: Field, parts: Sequence[str]) -> str:
    if field.quantity is PRICE:
        parts = [part for part in parts if part not in _CURRENCY_WORDS and part != "linear"]
    if len(parts) > 1 and parts[0] == "in":
        parts = parts[1:]
    return "".join(parts)


def _match_truncated(field: Field, header: str, whole: str) -> HeaderMatch | None:
    if SHAPEFILE_WIDTH not in (len(header), len(header.encode(errors="replace"))):
        return None
    for alias, rank in field.alias_ranks.items():
        if alias.startswith(whole) and len(whole) > SHAPEFILE_WIDTH - 4:
            return HeaderMatch(_TRUNCATED_RANK + rank, truncated=True)
        if whole.startswith(alias) and "".join(words(header)[:-1]) == alias:
            unit_prefix = whole.removeprefix(alias)
            units = [
                unit
                for unit in field.quantity.units
                if any(spelling.startswith(unit_prefix) for spelling in unit.spellings.split()[:2])
            ]
            if units:
                return HeaderMatch(
                    _TRUNCATED_RANK + rank, units[0] if len(units) == 1 else None, truncated=True
                )
    return None


def _match_annotated(field: Field, header: str) -> HeaderMatch | None:
    bracketed = _BRACKETS.fullmatch(header)
    if not bracketed or not (match := match_header(field, bracketed[1])):
        return None
    if field.quantity is PRICE and (unit := PRICE.unit(normalize(bracketed[2].rpartition("/")[2]))):
        return HeaderMatch(match.rank, unit)  # in a currency that is not listed
    return HeaderMatch(_ANNOTATED_RANK + match.rank, match.unit, bracketed[2])
