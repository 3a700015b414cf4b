"""The settings of a run, with presets filling what the user left empty."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.option import Option, OptionKind
from ...model.setting_names import as_keyword, naming_settings
from ...model.text import tr
from ...tables.numbers import clean_text
from ...tables.settings import name_and_unit, parse_setting, unquoted, with_unit
from ...tables.spreadsheet.delimited import decode

PRESETS = Path(__file__).resolve().parents[3] / "resources" / "presets"

# Settings that say the same thing in different ways, so that one hides the others below it.
ALTERNATIVES = (
    ("min_pressure", "storeys"),
    ("demand_per_m", "population"),
    ("head_cost", "tariff"),
)

_QUOTED = re.compile(r"""(".*?"|'.*?'|“.*?”|‘.*?’)\s*(?:[#;].*)?""")
_LARGEST_FILE = 100_000  # bytes


class ResolvedSettings:
    """A run's settings, taken first from the user, then their preset file, then a built-in one.

    `explicit` holds those that the user set to something other than the default. Values are in each
    option's own unit. Where presets and earlier results have already filled `settings`,
    `inherited` names what they supplied, and no preset is read again.
    """

    def __init__(
        self,
        options: Sequence[Option],
        settings: Mapping[str, Any],
        own_preset: Path | None,
        inherited: Collection[str] | None = None,
    ) -> None:
        self.options = {option.name: option for option in options}
        self.pipe_schemes: Sequence[str] = ()  # by pipe, where each scheme has the whole population
        self.explicit = {
            name: settings[name]
            for name, option in self.options.items()
            if settings.get(name) not in (None, "") and settings[name] != option.default
        }
        self._by_priority = [dict(self.explicit)]
        if inherited is not None:
            self._by_priority[0] |= {
                name: settings[name]
                for name in inherited
                if name in self.options and settings.get(name) not in (None, "")
            }
            self.explicit = {k: v for k, v in self.explicit.items() if k not in inherited}
            return
        if own_preset is not None:
            self._by_priority.append(read_preset(own_preset, self.options))
        if (preset := self.get("preset", "none")) != "none":
            self._by_priority.append(read_preset(PRESETS / f"{preset}.ini", self.options))

    def get(self, name: str, default: Any = None) -> Any:
        """Return a setting from the first place that has it, or else `default`."""
        return next((values[name] for values in self._by_priority if name in values), default)

    def replacing(self, changes: Mapping[str, Any]) -> ResolvedSettings:
        """Return a copy with these values, where None unsets a setting."""
        other = copy(self)
        other.explicit, *other._by_priority = (
            {name: value for name, value in values.items() if name not in changes}
            for values in (self.explicit, *self._by_priority)
        )
        other._by_priority[0] |= {k: value for k, value in changes.items() if value is not None}
        return other

    def scaled(self, name: str, factor: float) -> float | None:
        """Return a setting times `factor`, or None if it is unset."""
        value = self.get(name)
        return None if value is None else float(value) * factor

    def highest_priority(self, *names: str) -> dict[str, Any]:
        """Of settings that are alternatives, return those in the first place that has any."""
        found = (
            {name: values[name] for name in names if name in values} for values in self._by_priority
        )
        return next(filter(None, found), {})

    def ids(self, name: str) -> list[str]:
        """Split a setting at commas and semicolons into ids, without repeats."""
        listed = (part.strip() for part in re.split("[,;]", str(self.get(name, ""))))
        return list(dict.fromkeys(filter(None, listed)))

    def label(self, name: str) -> str:
        """Return a setting's translated label, as the dialog shows it."""
        return tr(self.options[name].label)

    @property
    def from_presets(self) -> dict[str, Any]:
        """The settings that a preset supplied, and that nothing above it hides."""
        names = (name for values in self._by_priority[1:] for name in values)
        hidden = {
            n for group in ALTERNATIVES for n in group if n not in self.highest_priority(*group)
        }
        return {n: self.get(n) for n in names if n not in self.explicit and n not in hidden}


def read_preset(path: Path, options: Mapping[str, Option]) -> dict[str, Any]:
    """Read a file of `name = value` lines, and return each value in its option's own unit."""
    values, faults = {}, []
    for number, line in enumerate(_read_text(path).splitlines(), start=1):
        if not (entry := _entry(line)):
            continue
        name, unit = name_and_unit(entry[0], options)
        text = entry[1]
        if name in options and options[name].kind is not OptionKind.TEXT:
            text = with_unit(text.split(";")[0].strip(), unit)  # only a list holds semicolons
        try:
            if name not in options:
                nearest = get_close_matches(name, options, 1, 0.0)[0]
                raise InputError(
                    tr("{name} is no setting. Is it {nearest}?", name=name[:40], nearest=nearest)
                )
            if name in values:
                raise InputError(tr("{name} is set twice. Remove one.", name=name))
            if text:
                with naming_settings(as_keyword):  # as the file spells it, whatever the front
                    values[name] = parse_setting(options[name], text)
        except InputError as fault:
            faults.append(
                tr("Preset {file}, line {line}: {fault}", file=path.name, line=number, fault=fault)
            )
    if faults:
        raise InputError(*faults[:20])
    return values


def _entry(line: str) -> tuple[str, str] | None:
    """Split a line into its name and its value, without comments or quotation marks."""
    line = clean_text(line.strip("\x00\x1a")) or ""
    if not line or line.startswith(("#", "[", ";", "//", "```")):
        return None
    # A flag that was copied from a command has only a space before its value.
    between = "[=: \t]" if line.startswith("--") else "[=:\t]"
    name, text = (*re.split(between, line, maxsplit=1), "")[:2]
    text = text.lstrip(" \t=")
    quoted = _QUOTED.fullmatch(text)
    text = quoted[1] if quoted else text.split("#")[0]
    return unquoted(name.split("#")[0]), unquoted(text)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            tr("The preset {file} cannot be read: {reason}", file=path, reason=error.strerror)
        ) from error
    if len(data) > _LARGEST_FILE:
        raise InputError(tr("{file} is too large to be a preset.", file=path.name))
    return decode(path.name, data)[0]
