"""The settings of a run, with presets filling what the user left empty."""

from __future__ import annotations

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.option import Option, OptionKind
from ...model.rules import METRES_PER_KILOPASCAL
from ...model.text import tr

PRESETS = Path(__file__).resolve().parents[3] / "resources" / "presets"

_LARGEST_FILE = 100_000
_PRESSURE_UNITS = {
    "kpa": METRES_PER_KILOPASCAL,
    "bar": 100 * METRES_PER_KILOPASCAL,
    "psi": 6.894757 * METRES_PER_KILOPASCAL,
    "ft": 0.3048,
}
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class ResolvedSettings:
    """The user's own settings come first, then their preset file, then a built-in preset."""

    def __init__(
        self, options: Sequence[Option], settings: Mapping[str, Any], own_preset: Path | None
    ) -> None:
        self.options = {option.name: option for option in options}
        self.explicit = {
            name: settings[name]
            for name, option in self.options.items()
            if settings.get(name) not in (None, "") and settings[name] != option.default
        }
        self._layers = [self.explicit]
        if own_preset is not None:
            self._layers.append(read_preset(own_preset, self.options))
        if (preset := self.get("preset", "none")) != "none":
            self._layers.append(read_preset(PRESETS / f"{preset}.ini", self.options))

    def get(self, name: str, otherwise: Any = None) -> Any:
        return next((layer[name] for layer in self._layers if name in layer), otherwise)

    def scaled(self, name: str, factor: float) -> float | None:
        value = self.get(name)
        return None if value is None else float(value) * factor

    def strongest(self, *names: str) -> dict[str, Any]:
        """Of settings that say the same thing, those from the first place that has any."""
        found = ({name: layer[name] for name in names if name in layer} for layer in self._layers)
        return next(filter(None, found), {})

    def ids(self, name: str) -> list[str]:
        listed = (part.strip() for part in re.split("[,;]", str(self.get(name, ""))))
        return list(dict.fromkeys(filter(None, listed)))

    def label(self, name: str) -> str:
        return tr(self.options[name].label)

    @property
    def from_presets(self) -> dict[str, Any]:
        names = (name for layer in self._layers[1:] for name in layer)
        return {name: self.get(name) for name in names if name not in self.explicit}


def read_preset(path: Path, options: Mapping[str, Option]) -> dict[str, Any]:
    """Lines of `name = value`, in each option's own unit. A pressure may name another."""
    values, faults = {}, []
    for number, line in enumerate(_text(path).splitlines(), start=1):
        line = line.split("#")[0].strip()
        if not line or line.startswith(("[", ";")):
            continue
        name, _, text = (part.strip() for part in line.partition("="))
        name = name.lower().lstrip("-").replace("-", "_")
        try:
            if name not in options:
                nearest = get_close_matches(name, options, 1, 0.0)[0]
                raise ValueError(
                    tr("{name} is no setting. Is it {nearest}?", name=name[:40], nearest=nearest)
                )
            if name in values:
                raise ValueError(tr("{name} is set twice. Remove one.", name=name))
            if text:
                values[name] = _value(options[name], text)
        except ValueError as fault:
            faults.append(
                tr("Preset {file}, line {line}: {fault}", file=path.name, line=number, fault=fault)
            )
    if faults:
        raise InputError(*faults[:20])
    return values


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            tr("The preset {file} cannot be read: {reason}", file=path, reason=error.strerror)
        ) from error
    if len(data) > _LARGEST_FILE:
        raise InputError(tr("{file} is too large to be a preset.", file=path.name))
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _value(option: Option, text: str) -> object:
    if option.kind is OptionKind.TEXT:
        return text
    if option.kind is OptionKind.NUMBER:
        return _number(option, text)
    is_flag = option.kind is OptionKind.FLAG
    allowed: Mapping[str, object] = _FLAGS if is_flag else {key: key for key, _ in option.choices}
    if text.lower() not in allowed:
        raise ValueError(
            tr("{name} must be one of {values}.", name=option.name, values=", ".join(allowed))
        )
    return allowed[text.lower()]


def _number(option: Option, text: str) -> float:
    units = {"": 1.0, option.unit.lower(): 1.0}
    if "pressure" in option.name or option.name == "max_swing":
        units.update(_PRESSURE_UNITS)
    match = _QUANTITY.fullmatch(text)
    if not match or match[2].lower() not in units or _COULD_BE_THOUSANDS.fullmatch(match[1]):
        raise ValueError(
            tr(
                "{name} must be a number with no thousands separator, as in {example}.",
                name=option.name,
                example=f"{option.name} = 1.5 {option.unit}".strip(),
            )
        )
    value = float(match[1].replace(",", ".")) * units[match[2].lower()]
    least = -math.inf if option.minimum is None else option.minimum
    most = math.inf if option.maximum is None else option.maximum
    if not (math.isfinite(value) and least <= value <= most):
        raise ValueError(
            tr("{name} must be from {least} to {most}.", name=option.name, least=least, most=most)
        )
    return value
