"""Where the plugin keeps the packages that QGIS lacks, and what to tell a user who lacks one.

They are kept in the user's profile, because QGIS deletes the plugin's folder to upgrade it.
"""

from __future__ import annotations

import csv
import importlib
import sys
import sysconfig
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from ..engine.model.installed import Shortfall, describe, locate, shortfalls, version_at
from ..engine.model.requirements import HELD, Need, names_with, release
from ..engine.model.text import tr

# Python looks in the first after QGIS's own packages, and in the second before them.
ADDED, REPLACING = "added", "replacing"


def root() -> Path:
    """Return the folder that holds the packages for every QGIS that has used this profile."""
    from qgis.core import QgsApplication  # so that the rest can be tested where QGIS cannot run

    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "waterwright-packages"


def folder_in_plugin() -> Path:
    """Return the folder in which release 0.1.0 kept them."""
    return Path(__file__).absolute().parents[1] / "packages" / sys.implementation.cache_tag


def host_path() -> list[str]:
    """Return where Python looks for packages, apart from the plugin's own folders."""
    own = root(), folder_in_plugin()
    return [entry for entry in sys.path if not any(map(Path(entry).is_relative_to, own))]


def folder() -> Path:
    """Return the folder for this Python and QGIS's numpy, since packages are chosen to suit both.

    Its name is short, as Windows limits a path to 260 characters.
    """
    numpy = locate("numpy", host_path())
    major, minor, _ = release(numpy and version_at(numpy) or "")
    machine = sysconfig.get_platform().rpartition("-")[2]
    return root() / f"py{sysconfig.get_python_version()}-np{major}.{minor}-{machine}"


def activate() -> None:
    """Put the plugin's packages on `sys.path`, where they hide none of QGIS's that can be used."""
    own, host = folder(), host_path()
    _take_over(folder_in_plugin(), own / ADDED)
    first, last = (
        [str(own / name)] if (own / name).is_dir() else [] for name in (REPLACING, ADDED)
    )
    sys.path[:] = [*first, *host, *last]
    importlib.invalidate_caches()


def _take_over(earlier: Path, target: Path) -> None:
    """Move the packages of release 0.1.0 out of the plugin's folder, if they are all still whole.

    On Windows, QGIS's removal of that folder leaves the libraries that were in use, and only those.
    """
    with suppress(OSError, ValueError, csv.Error):
        records = list(earlier.glob("*.dist-info/RECORD"))
        if target.exists() or not records:
            return
        for record in records:
            for name, *_ in csv.reader(record.read_text("utf-8").splitlines()):
                if not name.startswith("..") and not name.endswith(".pyc"):
                    (earlier / name).stat()
        target.parent.mkdir(parents=True, exist_ok=True)
        earlier.rename(target)


def lacking(*needs: Need) -> list[Shortfall]:
    """Return the packages that the plugin cannot work without, or those with the given needs."""
    return shortfalls(name for need in needs or [Need.ALWAYS] for name in names_with(need))


def installable(found: Iterable[Shortfall]) -> list[Shortfall]:
    """Return those of the shortfalls that the installer can mend."""
    return [each for each in found if not _is_held(each) and not _is_outdated_in_memory(each)]


def _is_held(shortfall: Shortfall) -> bool:
    return shortfall.name in HELD and locate(shortfall.name, host_path()) is not None


def _is_outdated_in_memory(shortfall: Shortfall) -> bool:
    """Whether a suitable version is installed, but another was loaded before it."""
    return shortfall.version is not None and not shortfalls([shortfall.name], sys.path)


def explain(found: Sequence[Shortfall]) -> str:
    """Say what is wrong with the packages, and what to do where the installer cannot help."""
    lines = [describe(found)]
    if any(each.version is None for each in found) and _were_installed_for_another():
        lines.append(
            tr("QGIS's Python or numpy has changed since the packages were last installed.")
        )
    for each in found:
        if _is_held(each):
            lines.append(
                tr(
                    "Replacing QGIS's own {name} could crash it, so install a newer QGIS instead.",
                    name=each.name,
                )
            )
        elif _is_outdated_in_memory(each):
            lines.append(
                tr(
                    "Restart QGIS to use the {name} that has been installed. If this message "
                    "stays, another plugin loads an unsuitable copy first: upgrade or remove that "
                    "copy.",
                    name=each.name,
                )
            )
    return " ".join(lines)


def _were_installed_for_another() -> bool:
    return not folder().exists() and any(root().glob(f"*/{ADDED}"))


def refusal(names: Iterable[str]) -> str:
    """Say why a job that needs these packages cannot run, or return "" if it can."""
    if not (found := shortfalls(["numpy", *names])):
        return ""
    remedy = tr("Choose Plugins > Waterwright > Install packages.")
    return f"{explain(found)} {remedy}" if installable(found) else explain(found)
