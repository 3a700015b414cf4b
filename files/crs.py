"""Reprojection by pyproj."""

from __future__ import annotations

import sys
import warnings
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from ..engine.model.arrays import Floats
from ..engine.model.errors import InputError
from ..engine.model.text import tr

# What a GeoPackage calls a layer that was saved with no CRS.
UNDEFINED = ("undefined geographic srs", "undefined cartesian srs", "undefined srs")

try:
    pyproj.datadir.get_data_dir()
except pyproj.exceptions.DataDirError:  # Debian's build looks only under the venv that it is in
    pyproj.datadir.set_data_dir(Path(sys.base_prefix, "share", "proj"))


class ProjCrs:
    """The engine's `Crs` protocol, implemented with pyproj."""

    def __init__(self, crs: pyproj.CRS) -> None:
        self.wkt: str = crs.to_wkt()
        self.metres_per_unit: float | None = (
            crs.axis_info[0].unit_conversion_factor if crs.is_engineering else None
        )

    def transform(self, points: Floats, target: str) -> Floats:
        """Move n × 2 points, x first, into a CRS given as WKT or "EPSG:n"."""
        if target == self.wkt or not len(points):
            return np.array(points, dtype=float)
        x, y = _transformer(self.wkt, target).transform(points[:, 0], points[:, 1])
        return np.column_stack([x, y])

    def other(self, code: str) -> ProjCrs:
        """Make another CRS from a code such as "EPSG:32735"."""
        return ProjCrs(pyproj.CRS(code))


def crs_of(definition: object) -> ProjCrs | None:
    """Make a CRS from anything that pyproj takes. An empty or undefined one gives None."""
    if not definition:
        return None
    crs = pyproj.CRS.from_user_input(definition)
    return None if crs.name.lower().replace("_", " ") in UNDEFINED else ProjCrs(crs)


def parse_crs(text: str) -> ProjCrs | None:
    """Read a CRS that the user typed, and raise `InputError` if it is unknown."""
    try:
        return crs_of(text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            tr("“{text}” is not a known CRS. Give a code such as EPSG:31983.", text=text)
        ) from error


@lru_cache(maxsize=32)
def describe(wkt: str) -> tuple[str, int | None, str]:
    """Return a CRS's name, its EPSG code if it matches one exactly, and its WKT 1 if it has one."""
    crs = pyproj.CRS(wkt)
    definition = wkt
    with warnings.catch_warnings(), suppress(pyproj.exceptions.CRSError):
        warnings.simplefilter("ignore")  # older pyproj warns where newer raises
        definition = crs.to_wkt("WKT1_GDAL") or wkt
    return crs.name, crs.to_epsg(min_confidence=100), definition


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Any:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            tr(
                "Coordinates cannot be converted from {source} to {target}. "
                "Save every layer in one CRS.",
                source=pyproj.CRS(source).name,
                target=pyproj.CRS(target).name,
            )
        ) from error
