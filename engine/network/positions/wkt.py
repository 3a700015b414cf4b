"""Geometry written as well-known text (OGC 06-103r4), with or without PostGIS's SRID."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...model.table import Geometry, Shape

_KINDS = {"POINT": Geometry.POINT, "LINESTRING": Geometry.LINE, "POLYGON": Geometry.POLYGON}
_TEXT = re.compile(
    r"(?:SRID=(\d+);\s*)?(?:MULTI)?(POINT|LINESTRING|POLYGON)\s*(ZM|Z|M)?\s*(\(.*\)|EMPTY)",
    re.IGNORECASE | re.DOTALL,
)


class WrittenGeometry(NamedTuple):
    """A parsed geometry, and the EPSG code that came with it."""

    kind: Geometry
    shape: Shape
    srid: str | None


def parse_wkt(text: str) -> WrittenGeometry | None:
    """Parse points, lines or polygons, keeping Z and dropping M. Anything else gives None."""
    if not (match := _TEXT.fullmatch(text)) or text.count("(") != text.count(")"):
        return None
    kind, width = _KINDS[match[2].upper()], 2 if (match[3] or "").upper() == "M" else 3
    try:
        parts = [
            np.array([vertex.split()[:width] for vertex in path.split(",")], dtype=float)
            for path in re.findall(r"\(([^()]*)\)", match[4])
        ]
    except ValueError:
        return None
    if any(part.shape[1] < 2 or not np.isfinite(part[:, :2]).all() for part in parts):
        return None
    if kind is Geometry.POINT:
        parts = [vertex[None] for part in parts for vertex in part]
    return WrittenGeometry(kind, tuple(parts), match[1])
