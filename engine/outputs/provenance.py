"""What is needed to repeat a run: versions, inputs and settings."""

from __future__ import annotations

import platform
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

from ..model.option import Option
from ..model.text import tr
from ..model.version import version
from .html import Content, Html, facts, note, section, trimmed

_PACKAGES = ("wntr", "numpy", "scipy", "PuLP", "highspy", "numba")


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
) -> Html:
    """Return the section of a report that records a run's inputs, settings and versions.

    Each of `inputs` is a label and a name. Settings at their defaults are left out, except for the
    seed.
    """
    software = ", ".join(f"{name} {release}" for name, release in versions().items())
    return section(
        tr("To repeat this run"),
        facts([*inputs, *_settings(options, settings)]),
        *remarks,
        note(tr("Other settings were at their defaults. Versions: {versions}.", versions=software)),
    )


def _settings(options: Iterable[Option], settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for option in options:
        value = settings.get(option.name)
        if option.name == "seed":
            yield tr(option.label), str(value or 0)
        elif value not in (None, "", option.default):
            yield tr(option.label), _shown(option, value)


def _shown(option: Option, value: object) -> str:
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        return f"{trimmed(value, 9)}\u00a0{tr(option.unit)}".rstrip("\u00a0")
    labels = dict(option.choices)
    return tr(labels[str(value)]) if value in labels else str(value)
