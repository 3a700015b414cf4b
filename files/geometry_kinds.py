"""The kind of geometry that a layer holds, from the names that GIS libraries use."""

from __future__ import annotations

from functools import lru_cache

from ..engine.model.table import Geometry


@lru_cache(maxsize=64)
def geometry_kind(name: str | None) -> Geometry:
    """Return the kind of geometry that a name such as `3D MultiLineString` stands for."""
    spelt = (name or "").lower().replace("curve", "line").replace("surface", "polygon")
    kinds = (Geometry.POLYGON, Geometry.LINE, Geometry.POINT)
    return next((kind for kind in kinds if kind.value in spelt), Geometry.NONE)
