"""Numbers as people type them: decimal commas, thousands separators, currency signs, units."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

from .units import normalize

YES_OR_NO = {  # as `normalize` spells them
    **dict.fromkeys(("1", "true", "t", "yes", "y", "sim", "si", "s", "verdadeiro"), True),
    **dict.fromkeys(("0", "false", "f", "no", "n", "nao", "falso"), False),
    "verdadero": True,
}
_EMPTY = frozenset(("", "-", "--", "–", "—", "null", "none", "na", "n/a", "n/d", "s/d", "<null>"))
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
CURRENCY_CODES = (
    "usd eur gbp brl mxn cop ars clp pen bob pyg uyu gtq inr rs kes ksh ugx tzs rwf frw etb ngn "
    "ghs zar mzn mt aoa kz xof xaf fcfa cfa php idr rp npr pkr bdt cny jpy chf cad aud nzd bs kr"
)
_CURRENCY = re.compile(
    r"(?:\b(?:r|us|u|au?|ca?|nz|mx|col|rd))?[$€£¥₹₦₱₲₡₵₩₫₺₽฿]|\bs/\.?"
    rf"|(?<![a-z])(?:{'|'.join(CURRENCY_CODES.split())})(?![a-z])\.?"
)
# No price has three decimals in the first currencies, nor a decimal comma in the second.
_WHOLE_CURRENCY = re.compile(
    r"[₲₫]|(?<![a-z])(rp|idr|clp|cop|pyg|ugx|tzs|rwf|xof|xaf|f?cfa)(?![a-z])"
)
_POINT_CURRENCY = re.compile(r"[£₹₦₱]|(?<![a-z])(rs|inr|npr|pkr|bdt|kes|ksh|ngn|php|gbp)(?![a-z])")
_RAND = re.compile(r"^r ?(?=\d[\d ,]*[.,]\d\d$)")  # R1 may as well be a name
_SIZE_PREFIX = re.compile(r"^(?:s?dr|rde|dn|de|di|od|nd|ø|⌀|φ)\s*")
_CLASS = re.compile(r"pn[ -]?(\d{1,3}(?:[.,]\d)?)")
LOWEST_CLASS_M = 30.0  # PN 10 is in bar, but Brazil's PN 80 is in metres
_NUMBER = re.compile(r"([+-]?)\s*([.,]?\d(?:[\d.,' ]*\d)?[.,]?)(e[+-]?\d{1,3})?\s*([^\d\s.,].*)?")
_FRACTION = re.compile(r"(?:(\d{1,3})[ .-]+)?(\d{1,2})/(2|4|8|16)\s*([^\d/].*)?")
_PLAIN = re.compile(r"-?[0-9]+(?:(\.)(?:[0-9]{1,2}|[0-9]{4,}))?")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([., '])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_MAX_CHARACTERS = 64


@dataclass(frozen=True)
class ParsedNumber:
    """A number parsed from a cell, with any unit written after it.

    `1.250` may mean 1.25 or 1250. Its `value` is then 1.25, and its `ambiguous_mark` is ".".
    """

    value: float
    unit: str = ""
    mark: str | None = None  # the decimal mark that this spelling proves
    ambiguous_mark: str | None = None

    def resolved(self, decimal_mark: str | None) -> float:
        """Return the value, given which character is the decimal mark."""
        if self.ambiguous_mark is None or self.ambiguous_mark == decimal_mark:
            return self.value
        return float(round(self.value * 1000))


def clean_text(value: object) -> str | None:
    """A cell as trimmed text, with 7.0 as "7" so that ids match whatever their field's type."""
    if value is None:
        return None
    if not isinstance(value, str) and isinstance(value, float | Decimal):
        if math.isnan(value):
            return None
        if math.isfinite(value) and value == int(value):
            return str(int(value))
    text = str(value).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ").strip()
    return text or None


def is_empty(value: object) -> bool:
    """Whether a cell is blank, NaN, or a placeholder such as "-" or "n/a"."""
    if type(value) is float:
        return math.isnan(value)
    return (clean_text(value) or "").casefold() in _EMPTY


def parse_number(value: object) -> ParsedNumber | None:
    """Parse a cell in any common locale. Return None unless it is one finite number."""
    if isinstance(value, bool):
        return None
    if isinstance(value, (float, Real, Decimal)):
        number: ParsedNumber | None = ParsedNumber(float(value))
    elif isinstance(value, str) and len(value) <= 4 * _MAX_CHARACTERS:
        number = _read_text(clean_text(value) or "")
    else:
        return None
    return number if number is not None and math.isfinite(number.value) else None


def parse_inches(value: object) -> ParsedNumber | None:
    """Parse a diameter, where a fraction with no unit, such as 2 1/2, can only be in inches."""
    number = parse_number(value)
    if number is None and isinstance(value, str) and re.search("[/⁄¼½¾⅛⅜⅝⅞]", value):
        return parse_number(f'{value}"')
    return number


def has_currency(text: str) -> bool:
    """Whether a text holds a currency's sign or code."""
    return _CURRENCY.search(text.casefold()) is not None


def currency_of(text: str) -> str | None:
    """Return the currency's sign or code that a text holds, in lower case."""
    found = _CURRENCY.search(text.casefold())
    return found[0].rstrip(".") if found else None


def without_currency(text: str) -> str:
    """Return a text in lower case, without its currency's sign or code."""
    return _CURRENCY.sub(" ", text.casefold()).strip()


def groups_thousands(sign: str, text: str) -> bool:
    """Whether the currency that a text names shows that `sign` in 1.250 separates thousands."""
    text = text.casefold()
    return bool(_WHOLE_CURRENCY.search(text) or (sign == "," and _POINT_CURRENCY.search(text)))


def without_noise(value: float) -> float:
    """Round to 12 significant digits, which removes the error of a unit conversion."""
    return float(f"{value:.12g}")


def evident_decimal_marks(numbers: Iterable[ParsedNumber | None]) -> set[str]:
    """Return the decimal marks that the unambiguous numbers are written with."""
    return {number.mark for number in numbers if number is not None and number.mark}


def _read_text(text: str) -> ParsedNumber | None:
    if len(text) > _MAX_CHARACTERS:
        return None
    if plain := _PLAIN.fullmatch(text):
        return ParsedNumber(float(text), mark=plain[1])
    text = re.sub("″|”|''|´´|’’", '"', re.sub("([¼½¾⅛⅜⅝⅞])", r" \1", text))
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.translate(str.maketrans("−–’⁄٫", "--'/."))
    if wrapped := re.fullmatch(r'="(.*)"|\'(.*)', text):  # how spreadsheets force text
        text = wrapped[1] or wrapped[2] or ""
    if rated := _CLASS.fullmatch(text):
        rating = float(rated[1].replace(",", "."))
        return ParsedNumber(rating, "bar" if rating < LOWEST_CLASS_M else "")
    text = _SIZE_PREFIX.sub("", _CURRENCY.sub(" ", _RAND.sub("", text)).strip())
    text = re.sub(r" ?/[-=]$", "", text)  # how India and East Africa close a price
    if negative := re.fullmatch(r"\((.*)\)|(.*\d)-", text):  # accountants' negatives
        text = "-" + (negative[1] or negative[2] or "").strip()
    if fraction := _FRACTION.fullmatch(text):
        whole, numerator, denominator, unit = fraction.groups()
        if int(numerator) >= int(denominator) or not unit:  # 1/2 alone may as well be a date
            return None
        return ParsedNumber(int(whole or 0) + int(numerator) / int(denominator), normalize(unit))
    if not (match := _NUMBER.fullmatch(text)):
        return None
    sign, digits, exponent, unit = (part or "" for part in match.groups())
    unit_spelling = normalize(unit).removeprefix("per").removeprefix("por")
    if unit and not (unit_spelling[:1].isalpha()):
        return None
    if not exponent and _AMBIGUOUS.fullmatch(digits):
        return ParsedNumber(
            float(sign + digits.replace(",", ".")), unit_spelling, ambiguous_mark=digits[-4]
        )
    if (read := _plain_digits(digits, bool(exponent))) is None:
        return None
    return ParsedNumber(float(sign + read[0] + exponent), unit_spelling, read[1])


def _plain_digits(digits: str, has_exponent: bool) -> tuple[str, str | None] | None:
    """The digits as Python reads them, and the decimal mark that they prove."""
    if digits.isdecimal():
        return digits, None
    if not has_exponent and _GROUPED.fullmatch(digits):
        return re.sub(r"\D", "", digits), "," if "." in digits else "." if "," in digits else None
    if not (match := re.fullmatch(r"(.*)([.,])(\d*)", digits)):
        return None
    whole, mark, decimals = match.groups()
    if mark in whole or not (not whole or whole.isdecimal() or _GROUPED.fullmatch(whole)):
        return None
    return re.sub(r"\D", "", whole) + "." + decimals, mark
