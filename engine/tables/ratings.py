"""Pressure classes as they are written, such as PN 16, Clase 7,5 or 200 psi, and what each means.

The same figure means different pressures under different standards. Where the other classes and
the words about the pipe do not settle which, there is no answer, and the user has to be asked.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from . import units
from .materials import is_metal, is_plastic
from .numbers import LOWEST_CLASS_M
from .units import folded, normalize

METRES, PN, PRESSURE, LETTER = "m", "pn", "pressure", "letter"
CLASS, CLASE, CLASSE = "class", "clase", "classe"  # each country numbers its classes its own way

_FIGURE = r"(\d{1,4}(?:[.,]\d{1,2})?)(?![.,]?\d)"
_WITH_UNIT = re.compile(
    rf"(?:\bpn[ -]?|(?<![\w.,])){_FIGURE} ?"
    r"(bars?|[km]pa|psig?|atm|m\.?c\.?a|kgf? ?/ ?(?:cm\^?2|sq\.? ?cm)|ksc)\b"
)
_NOMINAL = re.compile(rf"(?<![a-z])pn ?[-:=]? ?{_FIGURE}")
_NUMBERED = re.compile(rf"\b(classe|clase|class|cl|pc) ?[-.:]? ?{_FIGURE}")
_ABBREVIATED = re.compile(r"\bc ?-? ?(\d\d?(?:[.,]5)?)(?![.,]?\w)")
_LETTERED = re.compile(r"\b(?:class|clase) ?-? ?'?([a-e])\b")
# India's lists shorten its usual classes in kgf/cm² to `6 kg`.
_KILOGRAMS = re.compile(
    r"(?<![\w.,/])(?<!per )(2\.5|4|6|8|10|12\.5) ?kgf?\b(?! ?(?:/|p[eo]r|each))"
)
_WEIGHT = re.compile(r"\b(weight|wt|mass|peso|massa)\b")
LABELS = (_WITH_UNIT, _NOMINAL, _NUMBERED, _LETTERED, _ABBREVIATED, _KILOGRAMS)

_BAR, _MPA, _KGF = units.BAR.factor, 1000 * units.KPA, 10.0
_HIGH_PN_BAR = (30, 32, 35, 40, 50, 63, 64, 100)  # of iron and steel pipes
_BS_3505_BAR = {2: 6.0, 3: 9.0, 4: 12.0, 5: 15.0}  # classes B to E
_IS_4985_MPA = {1: 0.25, 2: 0.4, 3: 0.6, 4: 0.8, 5: 1.0, 6: 1.25}
_NBR_5647_MPA = {12: 0.6, 15: 0.75, 20: 1.0}


@dataclass(frozen=True)
class Rating:
    """A class as it was written: its `kind` of label, and its figure. Class A is letter 1."""

    kind: str
    figure: float


def stated_rating(text: str) -> Rating | None:
    """Find the one class that a text states. A pressure with its unit outranks any label."""
    text = folded(text)
    pressures = [
        _figure(digits) * unit.factor
        for digits, spelling in _WITH_UNIT.findall(text)
        if (unit := units.PRESSURE.unit(normalize(spelling)))
    ]
    if pressures:  # 10 bar (145 psi) is one class
        return Rating(METRES, min(pressures)) if max(pressures) <= 1.1 * min(pressures) else None
    found = (
        {Rating(PN, _figure(digits)) for digits in _NOMINAL.findall(text)}
        or {
            Rating(word if word in (CLASE, CLASSE) else CLASS, _figure(digits))
            for word, digits in _NUMBERED.findall(text)
        }
        or {Rating(LETTER, " abcde".index(letter)) for letter in _LETTERED.findall(text)}
        or {Rating(CLASS, _figure(digits)) for digits in _ABBREVIATED.findall(text)}
    )
    if not found and not _WEIGHT.search(text):
        found = {Rating(METRES, _figure(digits) * _KGF) for digits in _KILOGRAMS.findall(text)}
    return found.pop() if len(found) == 1 else None


def kind_of_header(header: str) -> str:
    """Return the kind of rating that bare figures are under a header that names no unit."""
    parts = units.words(units.spaced(header))
    if PN in parts:
        return PN
    is_pressure = any(word.startswith("pre") for word in parts)  # a shapefile may have cut it
    kinds = (word for word in parts if word in (CLASS, CLASE, CLASSE) and not is_pressure)
    return next(kinds, PRESSURE)


def in_metres(
    rating: Rating, figures: Collection[float], about: str, in_inches: bool = False
) -> float | None:
    """Return a class in m of water, or None if it is ambiguous.

    `figures` are all those of its kind in the table, and `about` is the text that describes the
    pipe, such as its material. `in_inches` says that the sizes are in inches.
    """
    figure, about = rating.figure, folded(about)
    if rating.kind == METRES:
        return figure
    if rating.kind == LETTER:  # steel tubes have classes A to C too, which are wall thicknesses
        is_pvc = not is_metal(about) and (is_plastic(about) or max(figures) > 3)
        return _BS_3505_BAR[int(figure)] * _BAR if is_pvc and figure in _BS_3505_BAR else None
    if rating.kind in (CLASS, CLASE, CLASSE):
        return _numbered_class(rating, figures, about, in_inches)
    if min(figures) < 2.5 and max(figures) <= 2.5:
        return figure * _MPA
    if figure < LOWEST_CLASS_M:
        return figure * _BAR
    if rating.kind == PN:
        return _high_pn(figure, figures, about)
    if min(figures) < LOWEST_CLASS_M:
        return figure * _BAR if figure in _HIGH_PN_BAR else None
    return None if in_inches or max(figures) >= 500 else figure  # they may be psi, or kPa


def _high_pn(figure: float, figures: Collection[float], about: str) -> float | None:
    """PN 40 is 40 bar in iron, but 40 m in Brazil's irrigation pipes of PN 40, 60, 80 and 125."""
    if figure not in _HIGH_PN_BAR:
        return figure if figure < 500 else None
    if is_metal(about):
        return figure * _BAR
    if any(each >= LOWEST_CLASS_M and each not in _HIGH_PN_BAR for each in figures):
        return figure
    if min(figures) < LOWEST_CLASS_M:
        return figure * _BAR
    return figure if is_plastic(about) else None


def _numbered_class(
    rating: Rating, figures: Collection[float], about: str, in_inches: bool
) -> float | None:
    figure = rating.figure
    if re.search(r"\bpba\b|\b5647\b", about):
        return _NBR_5647_MPA[int(figure)] * _MPA if figure in _NBR_5647_MPA else None
    if re.search(r"(?<!\d)4985\b", about):
        return _IS_4985_MPA[int(figure)] * _MPA if figure in _IS_4985_MPA else None
    if figure >= 100:
        return figure * units.PSI if in_inches else None
    may_be_pba = rating.kind == CLASSE and figure in _NBR_5647_MPA and not is_metal(about)
    # Classes 50 to 56 of American iron are wall thicknesses, and India's start from 1.
    if may_be_pba or figure > 40 or min(figures) < 4:
        return None
    return figure * (_KGF if rating.kind == CLASE else _BAR)


def _figure(digits: str) -> float:
    return float(digits.replace(",", "."))
