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
# Without numba the searches are slower. ezdxf writes DXF files, and xlrd reads old Excel files.
OPTIONAL = {"numba": "numba>=0.60", "ezdxf": "ezdxf>=1.1", "xlrd": "xlrd>=1.2"}


def folder() -> Path:
    """Return the folder of packages for this Python version: a profile outlives QGIS upgrades."""
    return Path(__file__).absolute().parents[1] / "packages" / sys.implementation.cache_tag


def activate() -> None:
    """Put the folder last on `sys.path`, so that nothing in it can shadow a package of QGIS's."""
    if folder().is_dir() and str(folder()) not in sys.path:
        sys.path.append(str(folder()))
    importlib.invalidate_caches()


def missing(import_names: Iterable[str]) -> list[str]:
    """Return those of the packages that cannot be found, without importing any."""
    return [name for name in import_names if importlib.util.find_spec(name) is None]


def missing_for_plugin() -> list[str]:
    """Return the required packages that cannot be found."""
    return missing(REQUIRED)
