"""What a description or a title says of a pipe, as in `PE100 110 x 6,6 SDR 17, rolo 100 m`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from .. import units
from ..numbers import parse_inches
from ..ratings import Rating, stated_rating

_FIGURE = r"(\d{1,4}(?:[.,]\d{1,2})?)(?![.,]?\d)"
_START = r"(?<!\d)(?<![\d ][.,])"  # of a figure, which may follow a word's comma or full stop
RATIO = re.compile(rf"(?<![a-z])(?:s?dr|rde?) ?[-:=]? ?{_FIGURE}")
_SERIES = re.compile(rf"(?<![\w/'.])(?:s|serie|series) ?-? ?{_FIGURE}")
_PIPE_SERIES = (2, 2.5, 3.2, 4, 5, 6.3, 6.6, 6.7, 8, 10, 12.5, 13.3, 16, 16.7, 20, 25)  # ISO 4065
_GRADE = re.compile(r"pe(?:ad)?[ -]?(63|80|100)(?![\d.,]* ?(?:mm|x))")
_OUTSIDE = re.compile(
    rf"(?:\bod ?[=:]?|\bde ?[=:]|\bde(?=\d)|(?<=[,/\d]) ?de) ?{_FIGURE}"
    r"(?! ?(?:m\b|mt|met|[\"']|in\b|pol|pulg)|(?:[ .-]\d)?/\d)"  # `de` is also "of", as in de 2"
)
_INNER = re.compile(rf"\b(?:id|di) ?[=:] ?{_FIGURE}")
_BY_WALL = re.compile(
    rf"{_START}"
    r"(\d{2,4}) ?(?:mm)? ?[x×] ?(\d\d?[.,]\d\d?(?!\d| ?m\b| ?m[et])|\d\d?(?= ?mm))"
)
_INCHES = re.compile(
    r"(?<![\w.,/-])((?:\d\d?[ .-]+)?\d\d?/\d\d?|\d\d?(?:[.,]\d+)?) ?"
    r"(?:\"|''|(?:in|inch|pol|pulg|pulgadas?|plg)\b)"
)
_MILLIMETRES = (
    re.compile(rf"(?:\bdn|\bnb|ø|⌀|φ) ?[=:]? ?{_FIGURE}(?! ?[\"'/]| \d/)"),
    re.compile(rf"{_START}(?<![x×] )(?<![x×]){_FIGURE} ?mm"),
)
_LENGTH = re.compile(
    rf"{_START}"
    r"(\d[.,]000|\d{1,4}(?:[.,]\d{1,2})?)[ -]?"
    r"(m|ml|mts?|mtrs?|metres?|meters?|metros?|ft|feet|foot|pies|'(?!'))(?![\w/]|\.? ?c\.?a\b)"
)
_LENGTH_MM = re.compile(r"(?:[x×]|\bl ?=) ?([3-9]\d00|1[0-2]\d00) ?mm\b")
_PRICE_WORD = re.compile(r"\b(prices?|priced|rates?|costs?|precos?|precios?|valor(?:es)?)\b")
_PER = r"(?:\bper\b|\bpor\b|/|\bx\b|\bfor\b|\bthe\b|\bel\b) ?(?:an? |one |running |linear )?"
_PIECES = (
    "coils?|rolls?|each|ea|pcs?|piece|stick|barra|tira|tramo|rollo|rolo|bobina|vara|peca|pieza"
)
_PER_PIECE = re.compile(rf"\b(?:{_PIECES}|pza)\b|{_PER}(?:length|lgth|pipe|joint|tubo)\b")
_FITTING = re.compile(
    r"\b(elbow|bend|tee|reducer|coupling|coupler|adaptor|adapter|valve|end cap|saddle|cement|"
    r"joelho|curva|luva|te|reducao|registro|valvula|adaptador|anel|cap|tampao|adesivo|"
    r"codo|reduccion|union|tapon|cople|abrazadera|pegamento)\b"
)
_WORK = re.compile(
    r"\b(laying|jointing|install(ing|ation)?|excavat\w+|trench(es|ing)?|backfill\w*|bedding|"
    r"testing|labou?r|transport\w*|assentamento|escavacao|reaterro|instalacao|instalacion|"
    r"colocacion|tendido|zanja|relleno|prueba)\b"
)
_SUPPLY = re.compile(
    r"(?<!water )\b(suppl\w+|provid\w+|furnish\w*|fornecimento|suministro|provision)\b"
)
_WITHOUT_SUPPLY = re.compile(
    r"\b(nao inclui|exclusive|excl\w*|sem|sin) (o |el )?(forn|sumin|suppl)"
)
_DRAIN = re.compile(
    r"\b(sewers?|sewerage|drain|drainage|swr|dwv|conduit|esgoto|drenagem|eletroduto|"
    r"alcantarillado|desague|drenaje)\b"
)
_FOR_PRESSURE = re.compile(r"\b(water|agua|pn ?\d*|bar|(?<!non[ -])pressure|pressao|presion)\b")
_PIPE = re.compile(r"\b(pipes?|tubes?|tubos?|tuberias?|mangueras?|cano)\b")


@dataclass(frozen=True)
class Described:
    """What a text states, in m. `strength` is a polyethylene's long-term strength in MPa."""

    nominal: float | None = None
    outside: float | None = None
    inner: float | None = None
    wall: float | None = None
    sdr: float | None = None
    rating: Rating | None = None
    strength: float | None = None
    length: float | None = None
    in_inches: bool = False


@dataclass(frozen=True)
class PriceBasis:
    """What a price buys: `metres` of pipe, a kilogram, or else one piece of unstated length."""

    metres: float | None = None
    is_by_weight: bool = False


@lru_cache(maxsize=4096)
def described(text: str) -> Described:
    """Read a text. A quantity that it gives several values for is left unstated."""
    text = units.folded(text)
    sdr = _one(RATIO, text)
    if sdr is None and (series := _one(_SERIES, text)) in _PIPE_SERIES:
        sdr = 2 * (series or 0.0) + 1
    outside, wall = _one(_OUTSIDE, text), None
    if (pair := _BY_WALL.search(text)) and 5 <= int(pair[1]) / (_number(pair[2]) or 1e9) <= 55:
        outside, wall = float(pair[1]), _number(pair[2])
    nominal = next(filter(None, (_one(pattern, text) for pattern in _MILLIMETRES)), None)
    inches = {size.value for each in _INCHES.findall(text) if (size := parse_inches(each))}
    in_inches = len(inches) == 1 and not (nominal or outside)
    if in_inches:
        nominal = inches.pop() * 25.4
    nominal, outside, inner, wall = (
        mm and mm / 1000 for mm in (nominal, outside, _one(_INNER, text), wall)
    )
    grade = _one(_GRADE, text)
    rating, strength = stated_rating(text), grade and grade / 10
    return Described(nominal, outside, inner, wall, sdr, rating, strength, _length(text), in_inches)


def price_basis(text: str) -> PriceBasis | None:
    """Read what a price's heading or unit says that it buys, as in `R$/barra 6 m`."""
    text = units.folded(units.spaced(text))
    # The column may keep its documented name, with its real unit in brackets.
    if (own := re.fullmatch(r"cost per m ?[(\[](.+)[)\]]", text)) and (
        basis := price_basis(own[1])
    ):
        return basis
    text = re.sub(r"(per|por|/) ?(hundred|cem|cien) ", r"\1 100 ", text)
    text = re.sub(r"(per|por|/) ?(thousand|mil) ", r"\1 1000 ", text)
    after_per = re.findall(rf"{_PER}([a-z]+)", text)
    if unit := next(filter(None, map(units.PRICE.unit, after_per)), None):
        return PriceBasis(1 / unit.factor)
    if length := _length(text):
        return PriceBasis(length)
    parts = re.findall(r"[a-z]+", text)
    if {"kg", "kilo"} & set(parts):
        is_several = re.search(r"\d\d ?k", text)  # as in `per 100 kg`, which has to be asked about
        return None if is_several else PriceBasis(is_by_weight=True)
    if _PER_PIECE.search(text):
        return PriceBasis()
    unit = next(filter(None, map(units.PRICE.unit, parts)), None)
    return PriceBasis(1 / unit.factor) if unit else None


def remarked_basis(text: str) -> PriceBasis | None:
    """Read a remark such as `Prices are per 6 m length`. A length alone says nothing of prices."""
    found = re.search(rf"{_PRICE_WORD.pattern}[^|;]*?({_PER}[^|;]*)", units.folded(text))
    if not found or not re.match(rf"{_PER}(\w+ ){{0,2}}?(\d|{_PIECES}|length|kg|m|f)", found[2]):
        return None
    clause = re.split(r", |\. ", found[2])[0]
    is_of_prices = re.match(r"per\b|por\b|/", clause) or _LENGTH.match(clause.partition(" ")[2])
    return price_basis(clause) if is_of_prices else None


def is_fitting(text: str) -> bool:
    """Whether a description names a fitting before it names any pipe."""
    text = units.folded(text)
    fitting, pipe = _FITTING.search(text), _PIPE.search(text)
    if fitting is None or re.search(r"\b(with|com|con|c/)\b", text[: fitting.start()]):
        return False
    return pipe is None or fitting.start() <= pipe.end() + 1


def is_other_item(text: str) -> bool:
    """Whether a description is of work without the pipe, or of a pipe that bears no pressure."""
    text = units.folded(text)
    work, pipe = _WORK.search(text), _PIPE.search(text)
    if not (pipe or described(text).nominal or described(text).outside):
        return False  # a remark, such as `Installation included`
    is_supplied = _SUPPLY.search(text) and not _WITHOUT_SUPPLY.search(text)
    if work and not is_supplied and (work.start() < pipe.start() if pipe else not work.start()):
        return True
    return bool(_DRAIN.search(text)) and not _FOR_PRESSURE.search(text)


def _number(digits: str) -> float:
    return float(digits.replace(",", "."))


def _one(pattern: re.Pattern[str], text: str) -> float | None:
    found = set(map(_number, pattern.findall(text)))
    return found.pop() if len(found) == 1 else None


def _length(text: str) -> float | None:
    found = {
        _number(re.sub(r"[.,]000", "000", digits)) * (1.0 if unit[0] == "m" else units.FOOT)
        for digits, unit in _LENGTH.findall(text)
        if not re.fullmatch(r"(19|20)[1-9]\d", digits)  # a year
    }
    found |= {int(digits) / 1000 for digits in _LENGTH_MM.findall(text)}
    return min(found) or None if found and max(found) <= 1.02 * min(found) else None
