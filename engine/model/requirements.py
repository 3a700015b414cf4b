"""The one list of the Python packages that Waterwright needs, and of their tested versions.

After changing it, run `scripts/requirements.py pyproject` and `make test-floors`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum


class Need(Enum):
    """Who needs a package."""

    ALWAYS = "always"
    OPTIONAL = "optional"  # the plugin does less without it
    OUTSIDE_QGIS = "outside QGIS"  # the plugin never installs it: a second GDAL can crash QGIS


@dataclass(frozen=True)
class Requirement:
    """A package, by its import name, from version `floor` up to but not including `below`."""

    name: str
    floor: str
    need: Need = Need.ALWAYS
    below: str | None = None
    brings: tuple[str, ...] = ()  # packages of which each of its releases needs its own version

    def __str__(self) -> str:
        return f"{self.name}>={self.floor}" + (f",<{self.below}" if self.below else "")

    def is_too_old(self, version: str) -> bool:
        """Whether a version is under the floor."""
        return release(version) < release(self.floor)

    def accepts(self, version: str) -> bool:
        """Whether a version is within both bounds."""
        is_too_new = self.below is not None and release(version) >= release(self.below)
        return not (self.is_too_old(version) or is_too_new)


REQUIREMENTS = {
    each.name: each
    for each in (
        Requirement("numpy", "1.22"),
        Requirement("scipy", "1.9"),
        Requirement("openpyxl", "3.0.9"),
        Requirement("pulp", "3.3.1"),
        Requirement("highspy", "1.11"),
        Requirement("wntr", "1.3.2"),
        # engine/optimize/jit overrides private parts of numba, which any release may change.
        Requirement("numba", "0.60", Need.OPTIONAL, below="0.69", brings=("llvmlite",)),
        Requirement("ezdxf", "1.1", Need.OPTIONAL),
        Requirement("xlrd", "1.2", Need.OPTIONAL),
        Requirement("shapely", "1.8", Need.OUTSIDE_QGIS),
        Requirement("geopandas", "0.12", Need.OUTSIDE_QGIS),
        Requirement("rasterio", "1.3", Need.OUTSIDE_QGIS),
    )
}
# QGIS, or a system's other packages, are built on these, so its copies are never replaced.
HELD = (
    *("numpy", "scipy", "pandas", "matplotlib"),
    *("gdal", "shapely", "geopandas", "rasterio", "pyproj"),
)
_WNTR_FOR_NUMPY_2 = "1.4"


def names_with(need: Need) -> list[str]:
    """List the packages that have this need."""
    return [each.name for each in REQUIREMENTS.values() if each.need is need]


def wntr_for(numpy: str) -> str:
    """Return the WNTR requirement for a numpy version: 1.3 is built for numpy 1, later for 2."""
    if release(numpy) < release("2"):
        return f"{REQUIREMENTS['wntr']},<{_WNTR_FOR_NUMPY_2}"
    return f"wntr>={_WNTR_FOR_NUMPY_2}"


def release(version: str) -> tuple[int, ...]:
    """Return a version's first three numbers, such as (2, 6, 0) for `2.6+dfsg`."""
    leading = re.match(r"[\d.]*", version)
    numbers = [int(part) for part in leading.group().split(".") if part] if leading else []
    return (*numbers, 0, 0, 0)[:3]
