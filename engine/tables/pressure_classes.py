"""Reading a column of pressure classes, whose cells may be figures, pressures or labels."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..model.text import mark
from . import fields, ratings, units
from .headers import SHAPEFILE_WIDTH, unit_named
from .numbers import parse_number
from .ratings import Rating
from .reader import TableReader

_WALL_CLASS = re.compile(r"(k|s?dr|rde?|s|sn|sch|schedule|cedula|ced)[ .-]*\d+([.,]\d+)?")
_LOWEST_PLAUSIBLE_M = 25.0


def read_classes(
    reader: TableReader,
    about: Sequence[str] | None = None,
    elsewhere: Mapping[int, Rating] | None = None,
    in_inches: bool = False,
) -> list[float | None]:
    """Read pressure classes in m of water. One that is ambiguous is a fault.

    `about` is the text that describes each row's pipe, by default its material. `elsewhere` holds
    the classes that rows state outside the column, and `in_inches` says that sizes are in inches.
    """
    field = fields.PRESSURE_CLASS
    if reader.column(field) is None and not elsewhere:
        return [None] * len(reader)
    if about is None:
        about = [text or "" for text in reader.names(fields.MATERIAL)]
    stated, numbers, others = _sort_cells(reader)
    values = reader.numbers(field, numbers)
    stated = {n: rating for n, rating in (elsewhere or {}).items() if not values[n]} | stated
    figures: dict[str, set[float]] = {}
    for rating in stated.values():
        figures.setdefault(rating.kind, set()).add(rating.figure)
    meant = {
        (rating, text): _in_metres(reader, rating, figures[rating.kind], text, in_inches)
        for rating, text in {(rating, about[n]) for n, rating in stated.items()}
    }
    for n, rating in stated.items():
        values[n] = meant[rating, about[n]]
    # A letter of no known standard may be a grade of wall or of quality, and so is no fault.
    letters = {n for n, rating in stated.items() if rating.kind == ratings.LETTER and not values[n]}
    others = sorted({*others, *letters})
    stated = {n: rating for n, rating in stated.items() if n not in letters}
    message = mark(
        "'{table}': what pressure does the class in {rows} stand for? Standards differ: PN 40 may "
        "be 40 bar or 40 m, and class 15 may be 15 or 7.5 bar. Give the pressure in a column named "
        "pn_bar or pressure_class_m, or write it with its unit, as in 10 bar."
    )
    reader.fault("ambiguous_class", message, sorted(n for n in stated if not values[n]), field)
    message = mark(
        "'{table}', column '{column}' names no pressure in {rows}. To have their class checked, "
        "give it in a column named pn_bar."
    )
    reader.warn("unused_value", message, [n for n in others if not values[n]], field)
    message = mark("'{table}', column '{column}' is very low in {rows}. It may be in bar or MPa.")
    weak = [n for n in numbers if 0 < (values[n] or 0) <= _LOWEST_PLAUSIBLE_M]
    reader.warn("implausible_value", message, weak, field)
    message = mark(
        "'{table}', column '{column}' is taken to be in metres in {rows}. If it is in psi or "
        "kPa, name that unit in the header."
    )
    bare = [n for n, r in stated.items() if r == Rating(ratings.PRESSURE, values[n] or 0)]
    reader.warn("unknown_unit", message, [n for n in bare if stated[n].figure >= 100], field)
    return values


def _in_metres(
    reader: TableReader, rating: Rating, figures: set[float], about: str, in_inches: bool
) -> float | None:
    """The class in m. Where it is ambiguous, the unit of pressures in tables settles a PN."""
    metres = ratings.in_metres(rating, figures, about, in_inches)
    unit = units.PRESSURE.unit(reader.context.choice(units.PRESSURE.option) or "")
    is_answer = rating.kind == ratings.PN and unit in (units.BAR, units.WATER_METRE)
    if metres is None and unit and is_answer:
        return rating.figure * unit.factor
    return metres


def _sort_cells(reader: TableReader) -> tuple[dict[int, Rating], list[int], list[int]]:
    """Return the cells that are labels, those to read as numbers, and those that are neither."""
    header = reader.header(fields.PRESSURE_CLASS)
    kind = ratings.kind_of_header(header)
    has_unit = bool(
        unit_named(units.PRESSURE, header)
        or (kind == ratings.PRESSURE and reader.context.choice(units.PRESSURE.option))
        or header.casefold() == fields.PRESSURE_CLASS.name[:SHAPEFILE_WIDTH]
    )
    # Classes may be words, and a layer of old pipes may say `unknown` or hold something else.
    is_named = kind not in (ratings.PN, ratings.PRESSURE) or reader.holds_links
    texts = reader.names(fields.PRESSURE_CLASS)
    is_named = is_named or not any(re.search(r"\d", text or "") for text in texts)
    found = {text: _rating(text, None if has_unit else kind) for text in set(texts) if text}
    stated, numbers, others = {}, [], []
    for n, text in ((n, text) for n, text in enumerate(texts) if text):
        if rating := found[text]:
            stated[n] = rating
        elif _WALL_CLASS.fullmatch(units.folded(text)) or (is_named and not parse_number(text)):
            others.append(n)
        else:
            numbers.append(n)
    return stated, numbers, others


def _rating(text: str, bare_kind: str | None) -> Rating | None:
    """Read a cell as a label. A figure alone is of `bare_kind`, or else is no label."""
    if re.fullmatch(r"[a-eA-E]", text):
        text = f"class {text}"
    elif re.fullmatch(r"(?i)[\d.,]+ ?kgf?", text):  # as India's lists shorten it
        text += "/cm2"
    if rating := ratings.stated_rating(text):
        return rating
    if bare_kind and re.fullmatch(r"\d+([.,](\d{1,2}|\d{4,}))?", text):
        figure = float(text.replace(",", "."))
        return Rating(bare_kind, figure) if figure else None
    return None
