"""Installing with pip, without changing any package that QGIS already has."""

from __future__ import annotations

import importlib.metadata
import json
import os
import re
import shutil
import sysconfig
import uuid
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from ...engine.model.errors import MissingDependencyError
from ...engine.model.installed import Shortfall, locate, version_at
from ...engine.model.progress import Progress
from ...engine.model.requirements import Need, wntr_for
from ...engine.model.text import mark, tr
from ...processing_provider import packages
from .interpreter import find_python, run

WITHOUT = {
    "numba": mark("{packages} could not be installed, so sizing looped networks will be slower."),
    "ezdxf": mark("{packages} could not be installed, so no DXF files will be made."),
    "xlrd": mark("{packages} could not be installed, so XLS files cannot be read."),
}
PLAIN_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?")


@dataclass(frozen=True)
class PackageSource:
    """Where pip finds packages: a folder of wheels, or else the index, perhaps through a proxy."""

    wheels: Path | None = None
    proxy: str | None = None


def install(source: PackageSource, progress: Progress) -> None:
    """Add what is missing or unsuitable to the user's profile. A failure leaves it as it was."""
    wanted = packages.installable(packages.lacking(Need.ALWAYS, Need.OPTIONAL))
    # Not mkdtemp, which on Windows tries for ever in a folder that is denied.
    scratch = packages.root() / f"new-{uuid.uuid4().hex[:8]}"
    try:
        scratch.mkdir(parents=True)
        _fetch(wanted, _Pip(source, scratch, progress), progress)
        _move_in(scratch)
    except OSError as error:
        raise MissingDependencyError(
            tr(
                "The packages cannot be written to {folder}: {reason}",
                folder=packages.root(),
                reason=error,
            )
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    packages.activate()
    left = packages.lacking()
    if packages.installable(left):
        raise MissingDependencyError(packages.explain(left))
    optional = packages.lacking(Need.OPTIONAL)
    left += [each for each in optional if each not in packages.installable(optional)]
    progress.update(1.0, packages.explain(left) if left else tr("Waterwright is ready."))


def _fetch(wanted: list[Shortfall], pip: _Pip, progress: Progress) -> None:
    """Put the wanted packages, and those that they need, in the scratch folder."""
    progress.update(0.05, tr("Choosing versions that suit this QGIS…"))
    chosen = _choose_versions([each for each in wanted if each.name != "wntr"], pip, progress)
    replaced = _with_their_own(wanted)
    # pip also chooses a package that QGIS has without its record.
    pins = {n: f"{n}=={v}" for n, v in chosen.items() if n in replaced or not locate(n)}
    if pins:
        progress.update(0.3, tr("Installing {packages}…", packages=", ".join(pins.values())))
    for part in (packages.ADDED, packages.REPLACING):
        if own := [pin for name, pin in pins.items() if _part_for(name) == part]:
            pip.fetch(part, *own)
    if "wntr" in replaced:
        progress.update(0.8, tr("Installing {packages}…", packages="wntr"))
        _fetch_wntr(pip, (chosen | pip.host)["numpy"])


def _with_their_own(wanted: Collection[Shortfall]) -> set[str]:
    return {name for each in wanted for name in (each.name, *each.requirement.brings)}


def _part_for(name: str) -> str:
    """Choose the folder that comes before QGIS's packages only for one that must be passed over."""
    is_replacing = locate(
        name, [str(packages.folder() / packages.REPLACING), *packages.host_path()]
    )
    return packages.REPLACING if is_replacing else packages.ADDED


def host_versions() -> dict[str, str]:
    """Return the version of every package that QGIS's Python has, by normalised name."""
    versions: dict[str, str] = {}
    for distribution in importlib.metadata.distributions():
        name, version = distribution.metadata["Name"], distribution.metadata["Version"]
        if name and version:
            versions.setdefault(_canonical(name), version)
    for name in ("numpy", "scipy"):  # some bundles of QGIS ship them without their records
        if (place := locate(name)) and (found := version_at(place)):
            versions[name] = found
    return versions


def _canonical(name: str) -> str:
    return re.sub(r"[-_.\s]+", "_", name).lower()


def _choose_versions(wanted: list[Shortfall], pip: _Pip, progress: Progress) -> dict[str, str]:
    optional = [each for each in wanted if each.requirement.need is Need.OPTIONAL]
    required = [each for each in wanted if each not in optional]
    # As many of the optional packages as can be had are taken.
    sets = [kept for n in range(len(optional), 0, -1) for kept in combinations(optional, n)]
    for kept in (attempts := [*sets, ()] if packages.lacking() or not optional else sets):
        try:
            chosen = pip.resolve([*required, *kept])
            break
        except MissingDependencyError:
            if kept == attempts[-1]:
                raise
    for each in optional:
        if each not in kept:
            progress.warn(tr(WITHOUT[each.name], packages=each.name))
    return chosen


def _fetch_wntr(pip: _Pip, numpy: str) -> None:
    """Install WNTR without its requirements, which would replace QGIS's numpy."""
    try:
        pip.fetch(_part_for("wntr"), wntr_for(numpy))
    except MissingDependencyError:
        # Its wheels lag behind Python, but the EPANET library in any of them is all that is used.
        pip.fetch(_part_for("wntr"), "--python-version=3.12", wntr_for(numpy))


def _move_in(scratch: Path) -> None:
    """Move the fetched packages into place, and the versions that they replace out: all or none."""
    moves: dict[Path, Path] = {}
    for part in (packages.ADDED, packages.REPLACING):
        target = packages.folder() / part
        new = [entry for entry in (scratch / part).glob("*") if entry.name != "bin"]
        owners = set(map(_owner, new))
        old = [entry for entry in target.glob("*") if _owner(entry) in owners]
        moves |= {entry: scratch / f"old-{part}" / entry.name for entry in old}
        moves |= {entry: target / entry.name for entry in new}
    _rename_all(moves)


def _owner(entry: Path) -> str:
    """Return an entry's name, but for a record without its version."""
    is_record = entry.suffix == ".dist-info"
    return f"{entry.name.partition('-')[0].lower()}{entry.suffix}" if is_record else entry.name


def _rename_all(moves: Mapping[Path, Path]) -> None:
    done = []
    try:
        for origin, target in moves.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            origin.rename(target)
            done.append(origin)
    except OSError:
        for origin in reversed(done):
            moves[origin].rename(origin)
        raise


class _Pip:
    def __init__(self, source: PackageSource, scratch: Path, progress: Progress) -> None:
        self._origin, self._scratch, self._progress = source, scratch, progress
        self._python = find_python()
        self.host = host_versions()

    def resolve(self, wanted: list[Shortfall]) -> dict[str, str]:
        """Return the versions that pip would install, with every other package pinned as it is."""
        if not wanted:
            return {}
        constraints, report = self._scratch / "held.txt", self._scratch / "report.json"
        free = _with_their_own(wanted)
        held = {n: v for n, v in self.host.items() if n not in free and PLAIN_VERSION.fullmatch(v)}
        constraints.write_text("\n".join(f"{n}=={v}" for n, v in held.items()), "utf-8")
        requirements = [str(each.requirement) for each in wanted]
        self._install("--dry-run", "--report", str(report), "-c", str(constraints), *requirements)
        added = [item["metadata"] for item in json.loads(report.read_text("utf-8"))["install"]]
        return {_canonical(package["name"]): package["version"] for package in added}

    def fetch(self, part: str, *arguments: str) -> None:
        """Install packages into a part of the scratch folder, without their requirements."""
        self._install("--no-deps", "--target", str(self._scratch / part), *arguments)

    def _install(self, *arguments: str) -> None:
        command = ["-m", "pip", "install", "--only-binary=:all:", "--progress-bar=off"]
        command += ["--disable-pip-version-check", "--no-input", "--retries=2", *arguments]
        variables = {
            "PIP_USER": "0",
            "PIP_REQUIRE_VIRTUALENV": "0",
            "PIP_ROOT_USER_ACTION": "ignore",
        }
        if self._origin.wheels:
            command += ["--no-index", "--find-links", str(self._origin.wheels)]
        elif self._origin.proxy:
            variables["PIP_PROXY"] = self._origin.proxy
        if not locate("pip"):
            variables["PYTHONPATH"] = self._pip_wheel()
        run(self._python, command, variables, self._progress)

    def _pip_wheel(self) -> str:
        """Find a wheel of pip, which can run uninstalled. Python keeps one for making venvs."""
        bundled = Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled")
        for place in (self._origin.wheels, sysconfig.get_config_var("WHEEL_PKG_DIR"), bundled):
            for wheel in Path(place).glob("pip-*.whl") if place else ():
                return os.fspath(wheel)
        raise MissingDependencyError(
            tr(
                "QGIS's Python has no pip. Install the system's package python3-pip, "
                "or put pip's wheel in the folder of wheels."
            )
        )
