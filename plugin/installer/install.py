"""Installing with pip, without replacing any package that QGIS already has."""

from __future__ import annotations

import importlib.metadata
import json
import os
import re
import sysconfig
import tempfile
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from ...engine.model.errors import MissingDependencyError
from ...engine.model.progress import Progress
from ...engine.model.text import tr
from ...processing_provider import packages
from .interpreter import find_python, run

PLAIN_VERSION = re.compile(r"\d+(\.\d+)*((a|b|rc)\d+)?(\.post\d+)?(\.dev\d+)?")


@dataclass(frozen=True)
class PackageSource:
    """Where pip finds packages: a folder of wheels, or else the index, perhaps through a proxy."""

    wheels: Path | None = None
    proxy: str | None = None


def install(source: PackageSource, progress: Progress) -> None:
    """Add what is missing to the plugin's folder. A failure leaves that folder as it was."""
    try:
        packages.folder().parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=packages.folder().parent) as scratch:
            pip = _Pip(source, Path(scratch), progress)
            progress.update(0.05, tr("Choosing versions that suit this QGIS…"))
            chosen = _choose_versions(pip, progress)
            if pins := [f"{name}=={chosen[name]}" for name in packages.missing(chosen)]:
                progress.update(0.3, tr("Installing {packages}…", packages=", ".join(pins)))
                pip.fetch(*pins)
            if "wntr" in packages.missing_for_plugin():
                progress.update(0.8, tr("Installing {packages}…", packages="wntr"))
                _fetch_wntr(pip, (chosen | pip.host)["numpy"])
            _move_in(pip.staged)
    except OSError as error:
        raise MissingDependencyError(
            tr("The plugin's folder cannot be written to: {reason}", reason=error)
        ) from error
    packages.activate()
    if absent := packages.missing_for_plugin():
        raise MissingDependencyError(tr("Still missing: {packages}.", packages=", ".join(absent)))
    progress.update(1.0, tr("Waterwright is ready."))


def wntr_for(numpy: str) -> str:
    """Return the WNTR requirement for a numpy version: 1.3 is built for numpy 1, later for 2."""
    return "wntr>=1.3.2,<1.4" if numpy.startswith("1.") else "wntr>=1.4"


def host_versions() -> dict[str, str]:
    """Return the version of every package that QGIS's Python has, by normalised name."""
    versions: dict[str, str] = {}
    for distribution in importlib.metadata.distributions():
        name, version = distribution.metadata["Name"], distribution.metadata["Version"]
        if name and version:
            versions.setdefault(_canonical(name), version)
    if not packages.missing(["numpy"]):
        import numpy  # some bundles of QGIS ship it without its metadata

        versions["numpy"] = numpy.__version__
    return versions


def _canonical(name: str) -> str:
    return re.sub(r"[-_.\s]+", "_", name).lower()


def _choose_versions(pip: _Pip, progress: Progress) -> dict[str, str]:
    absent = packages.missing_for_plugin()
    required = [packages.REQUIRED[name] for name in absent if name != "wntr"]
    optional = packages.missing(packages.OPTIONAL)
    # As many of the optional packages as can be had are taken.
    sets = [kept for n in range(len(optional), 0, -1) for kept in combinations(optional, n)]
    for kept in (attempts := [*sets, ()] if absent or not optional else sets):
        try:
            chosen = pip.resolve(required + [packages.OPTIONAL[name] for name in kept])
            break
        except MissingDependencyError:
            if kept == attempts[-1]:
                raise
    for name in (name for name in optional if name not in kept):
        progress.warn(
            tr("{packages} could not be installed, so no DXF files will be made.", packages=name)
            if name == "ezdxf"
            else tr(
                "{packages} could not be installed, so XLS files cannot be read.", packages=name
            )
            if name == "xlrd"
            else tr(
                "{packages} could not be installed, so sizing looped networks will be slower.",
                packages=name,
            )
        )
    return chosen


def _fetch_wntr(pip: _Pip, numpy: str) -> None:
    """Install WNTR without its requirements, which would replace QGIS's numpy."""
    try:
        pip.fetch(wntr_for(numpy))
    except MissingDependencyError:
        # Its wheels lag behind Python, but the EPANET library in any of them is all that is used.
        pip.fetch("--python-version=3.12", wntr_for(numpy))


def _move_in(staged: Path) -> None:
    packages.folder().mkdir(exist_ok=True)
    for entry in staged.iterdir():
        target = packages.folder() / entry.name
        if entry.name != "bin" and not target.exists():
            entry.rename(target)


class _Pip:
    def __init__(self, source: PackageSource, scratch: Path, progress: Progress) -> None:
        self._origin, self._scratch, self._progress = source, scratch, progress
        self._python = find_python()
        self.host = host_versions()
        self.staged = scratch / "staged"
        self.staged.mkdir()

    def resolve(self, requirements: list[str]) -> dict[str, str]:
        """Return the versions that pip would add, with QGIS's own packages pinned as they are."""
        if not requirements:
            return {}
        constraints, report = self._scratch / "held.txt", self._scratch / "report.json"
        pins = [f"{n}=={v}" for n, v in self.host.items() if PLAIN_VERSION.fullmatch(v)]
        constraints.write_text("\n".join(pins), "utf-8")
        self._install("--dry-run", "--report", str(report), "-c", str(constraints), *requirements)
        added = [item["metadata"] for item in json.loads(report.read_text("utf-8"))["install"]]
        return {_canonical(package["name"]): package["version"] for package in added}

    def fetch(self, *arguments: str) -> None:
        """Install packages into the staging folder, without their requirements."""
        self._install("--no-deps", "--target", str(self.staged), *arguments)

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
        if packages.missing(["pip"]):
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
