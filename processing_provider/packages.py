"""Which packages the plugin needs, and where it keeps those that QGIS lacks."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path

# By import name. rasterio is left out on purpose: its wheel's own GDAL can crash QGIS.
REQUIRED = {
    "numpy": "numpy>=1.22",
    "scipy": "scipy>=1.9",
    "openpyxl": "openpyxl>=3",
    "pulp": "pulp>=3.3",
    "highspy": "highspy>=1.8",
    "wntr": "wntr>=1.3.2",
}
# Everything works without these, but more slowly.
OPTIONAL = {"numba": "numba>=0.60"}


def folder() -> Path:
    """One folder a Python version, since a profile outlives an upgrade of QGIS."""
    return Path(__file__).absolute().parents[1] / "packages" / sys.implementation.cache_tag


def activate() -> None:
    """Last on the path, so that nothing in the folder can shadow a package of QGIS's."""
    if folder().is_dir() and str(folder()) not in sys.path:
        sys.path.append(str(folder()))
    importlib.invalidate_caches()


def missing(import_names: Iterable[str]) -> list[str]:
    return [name for name in import_names if importlib.util.find_spec(name) is None]


def missing_for_plugin() -> list[str]:
    return missing(REQUIRED)
