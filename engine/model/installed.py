"""Which of the needed packages are missing or of an unsuitable version. None is imported."""

from __future__ import annotations

import importlib.util
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path

from .errors import MissingDependencyError
from .requirements import REQUIREMENTS, Requirement, release
from .text import tr

_VERSION_FIELD = re.compile(r"^Version: *(\d\S*)", re.MULTILINE)
_VERSION_VARIABLE = re.compile(r"""^(?:__version__|version) *= *['"](\d[^'"]*)""", re.MULTILINE)


@dataclass(frozen=True)
class Shortfall:
    """A package that cannot be used. Its `version` is None if it is missing."""

    requirement: Requirement
    version: str | None = None

    @property
    def name(self) -> str:
        """The package's import name."""
        return self.requirement.name


def locate(name: str, path: Sequence[str] | None = None) -> Path | None:
    """Return the folder or file that importing a package would give, or its place on `path`.

    What an interrupted removal leaves, such as a folder with no code in it, is not a package.
    """
    try:
        spec = importlib.util.find_spec(name) if path is None else PathFinder.find_spec(name, path)
    except ValueError:  # a loaded module that came from no file
        return None
    if spec is None or spec.origin is None:
        return None
    origin = Path(spec.origin)
    if not origin.exists():  # it was loaded, and then deleted with an older copy of the plugin
        return locate(name, sys.path) if path is None else None
    return origin.parent if spec.submodule_search_locations else origin


def version_at(place: Path) -> str | None:
    """Read the version of the package at `place`, or return None if nothing there says it.

    Only the records beside that copy are read. Of several, the older ones were left by upgrades.
    """
    found = []
    for record in place.parent.glob("*-info"):
        if record.stem.partition("-")[0].lower() == place.stem.lower():
            for file in (record / "METADATA", record / "PKG-INFO", record):
                found += _matches(_VERSION_FIELD, file)
    # Some bundles of QGIS ship numpy and scipy without records.
    found = found or _matches(_VERSION_VARIABLE, place / "version.py")
    return max(found, key=release, default=None)


def _matches(pattern: re.Pattern[str], file: Path) -> list[str]:
    with suppress(OSError):
        return pattern.findall(file.read_text("utf-8", "replace"))[:1]
    return []


def shortfalls(names: Iterable[str], path: Sequence[str] | None = None) -> list[Shortfall]:
    """Return those of the listed packages that cannot be used. An unknown version is accepted."""
    found = []
    for name in dict.fromkeys(names):
        requirement, place = REQUIREMENTS[name], locate(name, path)
        if place is None:
            found.append(Shortfall(requirement))
            continue
        # A loaded package may be older than the files that have since replaced it.
        loaded = vars(sys.modules[name]) if path is None and sys.modules.get(name) else {}
        versions = (version_at(place), loaded.get("__version__"))
        for version in (each for each in versions if isinstance(each, str) and each[:1].isdigit()):
            if not requirement.accepts(version):
                found.append(Shortfall(requirement, version))
                break
    return found


def describe(found: Sequence[Shortfall]) -> str:
    """Say which packages are missing, and what is wrong with the version of each other one."""
    absent = ", ".join(each.name for each in found if each.version is None)
    lines = [tr("These Python packages are missing: {names}.", names=absent)] if absent else []
    for each in found:
        values = {"name": each.name, "version": each.version}
        if each.version is None:
            continue
        if each.requirement.is_too_old(each.version):
            line = tr(
                "The Python package {name} {version} is too old: {floor} or later is needed.",
                **values,
                floor=each.requirement.floor,
            )
        else:
            line = tr(
                "The Python package {name} {version} is newer than any that was tested: "
                "one before {below} is needed.",
                **values,
                below=each.requirement.below,
            )
        lines.append(line)
    return " ".join(lines)


def require_with_pip(names: Iterable[str]) -> None:
    """Raise `MissingDependencyError`, with the pip command to run, unless all can be used."""
    if found := shortfalls(names):
        wanted = " ".join(f'"{each.requirement}"' for each in found)
        remedy = tr("Install these Python packages with pip: {packages}.", packages=wanted)
        raise MissingDependencyError(f"{describe(found)} {remedy}")
