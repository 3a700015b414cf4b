"""What is needed to repeat a run: versions, inputs and settings."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any, cast

from ..model.option import Option, OptionKind, Origin
from ..model.rules import Rules
from ..model.table import Crs
from ..model.text import mark, tr
from ..model.version import version
from ..network.terrain.geodesy import crs_name
from .html import Content, Html, facts, join, note, section, trimmed
from .problems import WARNINGS_PLACE

_PACKAGES = ("wntr", "numpy", "scipy", "PuLP", "highspy", "numba")
_ORIGINS = {
    Origin.GIVEN: (mark("{value} (given)"), mark("Given: {settings}.")),
    Origin.PRESET: (mark("{value} (from the preset)"), mark("From the preset: {settings}.")),
    Origin.STORED: (
        mark("{value} (from the earlier results)"),
        mark("From the earlier results: {settings}."),
    ),
}


@cache
def versions() -> dict[str, str]:
    """Return the versions of Waterwright, EPANET, Python and the installed numerical packages."""
    found = {"waterwright": version(), "epanet": "2.2", "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package.lower()] = metadata.version(package)
    return found


def repeat_section(
    options: Iterable[Option],
    settings: Mapping[str, Any],
    inputs: Iterable[tuple[str, str]] = (),
    *remarks: Content,
    origins: Mapping[str, Origin] | None = None,
) -> Html:
    """Return the section of a report that records a run's inputs, settings and versions.

    Each of `inputs` is a label and a name. Settings at their defaults are left out, except for the
    seed. With `origins`, each setting says where it came from.
    """
    software = ", ".join(f"{name} {release}" for name, release in versions().items())
    repeat = section(
        tr("To repeat this run"),
        facts([*inputs, *_settings(options, settings, origins)]),
        *remarks,
        note(tr("Other settings were at their defaults. Versions: {versions}.", versions=software)),
    )
    return join([WARNINGS_PLACE, repeat])  # for a report that has listed no warnings before it


def with_origin(value: str, origin: Origin | None) -> str:
    """Follow a value with where it came from, if that is known."""
    return value if origin is None else tr(_ORIGINS[origin][0], value=value)


def origin_lines(
    options: Mapping[str, Option], values: Mapping[str, Any], origins: Mapping[str, Origin]
) -> Iterator[str]:
    """Yield the log's lines on where the settings came from, by the names that switch them off."""
    for origin, (_, line) in _ORIGINS.items():
        if listed := [
            f"{name} = {shown_value(options[name], value) if name in options else value}"
            for name, value in values.items()
            if origins[name] is origin
        ]:
            yield tr(line, settings="; ".join(listed).replace("\u00a0", " "))
    if _has_default_pressure(origins):
        yield tr(
            "The minimum pressure is the default, {pressure:g} m. Other settings are at their "
            "defaults too.",
            pressure=Rules.min_pressure,
        )
    else:
        yield tr("Other settings are at their defaults.")


def _has_default_pressure(origins: Mapping[str, Origin]) -> bool:
    return not {"min_pressure", "storeys"} & origins.keys()


def _settings(
    options: Iterable[Option], settings: Mapping[str, Any], origins: Mapping[str, Origin] | None
) -> Iterator[tuple[str, str]]:
    for option in options:
        value, origin = settings.get(option.name), (origins or {}).get(option.name)
        if option.name == "seed":
            yield tr(option.label), str(value or 0)
        elif origin or value not in (None, "", option.default):
            yield tr(option.label), with_origin(shown_value(option, value), origin)
        elif (
            option.name == "min_pressure" and origins is not None and _has_default_pressure(origins)
        ):
            yield (
                tr(option.label),
                tr("{value} (default)", value=shown_value(option, Rules.min_pressure)),
            )


def shown_value(option: Option, value: object) -> str:
    """Write a setting's value as a user reads it, with its unit."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        return f"{trimmed(value, 9)}\u00a0{tr(option.unit)}".rstrip("\u00a0")
    if option.kind is OptionKind.CRS and not isinstance(value, str):
        return crs_name(cast("Crs", value))
    labels = dict(option.choices)
    return tr(labels[str(value)]) if value in labels else str(value)
