"""The parser of settings, for flags, Python keywords, batch manifests and presets."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches

from ..model.errors import InputError
from ..model.option import Option, OptionKind
from ..model.setting_names import shown_name
from ..model.text import mark, tr
from . import fields, units
from .headers import match_header
from .numbers import YES_OR_NO, has_currency, parse_inches, without_currency
from .units import Quantity, Unit, normalize

_DURATION = Quantity(
    (
        Unit("s", 1.0, "s sec seg second seconds segundo segundos"),
        Unit("min", 60.0, "min minute minutes minuto minutos"),
        Unit("h", 3600.0, "h hr hour hours hora horas"),
    )
)
_SLOPE = Quantity(
    (
        Unit("m/km", 1.0, "mkm mcakm m1000m mmm ft1000ft ftkft"),
        Unit("m/100 m", 10.0, "m100m ft100ft"),
    )
)
_LIMITS = {
    "min_pressure": fields.MIN_PRESSURE,
    "max_pressure": fields.MAX_PRESSURE,
    "max_velocity": fields.MAX_VELOCITY,
}
_PER_PERSON = re.compile(r"(?i)\b(person|capita|head|hab|habitante|pessoa|persona|c|p)\b")
_QUOTES = {'"': '"', "'": "'", "“": "”", "‘": "’", "«": "»"}
_QUANTITY_OF_UNIT = {
    "m/km": _SLOPE,
    "years": Quantity((Unit("years", 1.0, "years year yr yrs y anos ano"),)),
    "mm": units.DIAMETER,
    "m/s": units.VELOCITY,
    "L/s": units.FLOW,
    "L/day": units.FLOW,
    "L/s/m": units.FLOW_PER_LENGTH,
    "m³": units.VOLUME,
    "kW": units.POWER,
    "/m": units.PRICE,
    "s": _DURATION,
    "h": _DURATION,
}
_QUANTITY_IN_METRES = {"length": units.LENGTH, "level": units.LEVEL, "pressure": units.PRESSURE}

_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*"
    r"(?P<unit>(?:[^\W\d_]|[%/\"″°]).*)?"
)
# 12,5 and 0,125 have a decimal comma, but 1,250 may be a thousand and more.
_AMBIGUOUS_COMMA = re.compile(r"[1-9]\d{0,2},\d{3}")
_AMBIGUOUS_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def setting_name(text: str) -> str:
    """Turn a header or a key, such as `Min pressure` or `--min-pressure`, into `min_pressure`."""
    return re.sub(r"[-\s]+", "_", text.strip().lstrip("-")).lower()


def name_and_unit(text: str, options: Mapping[str, Option]) -> tuple[str, str]:
    """Split a key such as `min_pressure_psi` or `Min pressure (kPa)`, as a table's header is.

    A key that is no setting followed by one of its units is returned whole, with no unit.
    """
    name = setting_name(text)
    for cut in reversed(list(re.finditer(r"_?[(\[]|_", name))):
        option, unit = options.get(name[: cut.start()]), name[cut.end() :].rstrip(")]")
        unit = unit.replace("_", " ")
        if option and option.unit and name not in options and _factor(option, unit):
            return option.name, unit
    return name, ""


def with_unit(value: str, unit: str) -> str:
    """Give a value the unit that its key names, unless it has its own."""
    return f"{value} {unit}" if unit and value[-1:].isdigit() and " " not in value else value


def unquoted(text: str) -> str:
    """Remove the quotation marks around a text. A closing one alone means inches."""
    text = text.strip()
    is_quoted = len(text) > 1 and _QUOTES.get(text[0]) == text[-1]
    if is_quoted and re.search(rf"{text[-1]} *[,;] *{text[0]}", text):  # a list of quoted names
        return ", ".join(map(unquoted, re.split("[,;]", text)))
    return text[1:-1].strip() if is_quoted else text


def limit_meant(name: str) -> str | None:
    """Return the setting that a column's name for a limit, such as `Pressão mínima`, stands for."""
    return next((key for key, field in _LIMITS.items() if match_header(field, name)), None)


def unknown_names(given: Iterable[str], known: Sequence[str]) -> list[str]:
    """Return a message for each name that is not known, suggesting the closest one that is."""
    faults = []
    for name in given:
        if name in known:
            continue
        meant = [limit for limit in known if limit == limit_meant(name)]
        if close := meant or get_close_matches(name, known, 1):
            text = mark("There is no setting {name}. Did you mean {close}?")
            faults.append(tr(text, name=shown_name(name), close=shown_name(close[0])))
        else:
            faults.append(tr("There is no setting {name}. Remove it.", name=shown_name(name)))
    return faults


def parse_settings(
    options: Iterable[Option], given: Mapping[str, object], parse_crs: Callable[[str], object] = str
) -> dict[str, object]:
    """Return the value of every option, and raise one `InputError` for all that are wrong.

    An option that is absent or None takes its default. The front supplies `parse_crs`, since the
    engine has no projection library.
    """
    settings: dict[str, object] = {}
    faults: list[str] = []
    for option in options:
        try:
            if (value := given.get(option.name)) is None:
                settings[option.name] = option.default
            elif option.kind is OptionKind.CRS:
                settings[option.name] = parse_crs(str(value).strip())
            else:
                settings[option.name] = parse_setting(option, value)
        except InputError as error:
            faults += error.messages
    if faults:
        raise InputError(*faults)
    return settings


def parse_setting(option: Option, value: object, point_may_group: bool = False) -> object:
    """Read one value, given as text or as a Python object, and check it against its option.

    A number may have a decimal comma and a unit, and is returned in the option's own unit. Set
    `point_may_group` where 1.250 could also mean 1250, to have it refused as 1,250 always is.
    """
    text = str(value).strip()
    if option.kind is OptionKind.FLAG:
        return _require_choice(option, text, YES_OR_NO.get(normalize(text.removesuffix(".0"))))
    if option.kind is OptionKind.CHOICE:
        names = {name.lower(): name for name, _ in option.choices}
        return _require_choice(option, text, names.get(text.lower()) or _unit_choice(option, text))
    if option.is_numeric:
        return _require_range(option, _parse_number(option, text, point_may_group))
    if isinstance(value, Sequence) and not isinstance(value, str):
        return ",".join(map(str, value))
    return str(value)


def quantity_of(option: Option) -> Quantity | None:
    """Return the units that an option's value may be given in, or None if it has only its own."""
    if option.unit == "m":
        return _QUANTITY_IN_METRES[option.metres_of]
    return _QUANTITY_OF_UNIT.get(option.unit)


def _unit_choice(option: Option, text: str) -> str | None:
    """Find the choice of an option such as `flow_unit` that a spelling such as m³/h means."""
    quantities = (units.FLOW, units.DIAMETER, units.LENGTH, units.PRESSURE)
    spelt = filter(None, (quantity.unit(normalize(text)) for quantity in quantities))
    spellings = {word for unit in spelt for word in unit.spellings.split()}
    choices = (name for name, _ in option.choices if option.name.endswith("_unit"))
    return next((name for name in choices if name in spellings), None)


def _error(template: str, option: Option, **values: object) -> InputError:
    return InputError(tr(template, name=shown_name(option.name), **values))


def _require_choice(option: Option, text: str, meaning: object) -> object:
    if meaning is None:
        choices = ", ".join([name for name, _ in option.choices] or ["true", "false"])
        message = mark("{name} cannot be “{text}”. Choose one of: {choices}.")
        raise _error(message, option, text=text, choices=choices)
    return meaning


def _parse_number(option: Option, text: str, point_may_group: bool) -> float:
    digits, factor = text, 1.0
    if match := _NUMBER_AND_UNIT.fullmatch(_plainly(option, text)):
        if (_AMBIGUOUS_MARK if point_may_group else _AMBIGUOUS_COMMA).fullmatch(match["number"]):
            message = mark(
                "{name} is unclear as “{text}”. Use no thousands mark, or add a 0 after decimals."
            )
            raise _error(message, option, text=text)
        digits = match["number"].replace(",", ".")
        factor = _conversion_factor(option, match["unit"] or "")
    try:
        number = float(digits) * factor
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise _error(mark("{name} takes a number such as 1250.5, not “{text}”."), option, text=text)
    if option.kind is OptionKind.NUMBER:
        return number
    if not number.is_integer():
        raise _error(mark("{name} takes a whole number, not “{text}”."), option, text=text)
    return int(number)


def _plainly(option: Option, text: str) -> str:
    """Rewrite what a table's cell may hold: a price with its currency, DN 63, or 2 1/2 inches."""
    if option.unit == "mm" and not _NUMBER_AND_UNIT.fullmatch(text.replace("/", "?")):
        size = parse_inches(text)
        return f"{size.value} {size.unit}" if size and not size.ambiguous_mark else text
    is_price = option.unit.startswith("/") or re.search("price|cost|budget$", option.name)
    return without_currency(text) if is_price and has_currency(text) else text


def _factor(option: Option, spelling: str) -> float | None:
    """Return the factor from a unit to the option's own, or None if it cannot take that unit."""
    spelling = re.sub(r"(?i)^(per|por) ", "/", spelling)
    if spelling.lower().replace("/ ", "/") in ("", option.unit.lower()):
        return 1.0
    if option.unit == "L/day":
        spelling = _PER_PERSON.sub("", re.sub("(?i)lpcd|lppd|lcd", "L/d", spelling))
    if quantity := quantity_of(option):
        given, own = quantity.unit(normalize(spelling)), quantity.unit(normalize(option.unit))
        # `normalize` drops signs, and would make metres of both m% and /m.
        has_stray_sign = "%" in spelling or (spelling[:1] == "/" and option.unit[0] != "/")
        if given and own and not has_stray_sign:
            return given.factor / own.factor
    return None


def _conversion_factor(option: Option, spelling: str) -> float:
    """Return the factor from the unit that was typed to the option's own."""
    if factor := _factor(option, spelling):
        return factor
    if not option.unit:
        raise _error(
            mark("{name} takes a number with no unit. Remove “{unit}”."), option, unit=spelling
        )
    quantity = quantity_of(option)
    symbols = [unit.symbol for unit in quantity.units] if quantity else [option.unit]
    message = mark("{name} cannot be given in “{unit}”. Use one of these units: {units}.")
    raise _error(message, option, unit=spelling, units=", ".join(symbols))


def _require_range(option: Option, number: float) -> float:
    unit = f" {tr(option.unit)}".rstrip()
    if option.minimum is not None and number < option.minimum:
        message = mark("{name} must be at least {limit:g}{unit}, not {value:g}{unit}.")
        raise _error(message, option, limit=option.minimum, value=number, unit=unit)
    if option.maximum is not None and number > option.maximum:
        message = mark("{name} must be at most {limit:g}{unit}, not {value:g}{unit}.")
        raise _error(message, option, limit=option.maximum, value=number, unit=unit)
    return number
