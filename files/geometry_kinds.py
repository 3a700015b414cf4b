"""The kind of geometry that a layer holds, from the names that GIS libraries use."""

from __future__ import annotations

from ..engine.model.errors import InputError
from ..engine.model.table import Geometry
from ..engine.model.text import tr


def geometry_kind(name: str | None) -> Geometry:
    """From a name such as `3D MultiLineString`."""
    spelt = (name or "").lower().replace("curve", "line").replace("surface", "polygon")
    kinds = (Geometry.POLYGON, Geometry.LINE, Geometry.POINT)
    return next((kind for kind in kinds if kind.value in spelt), Geometry.NONE)


def common_geometry(names: set[str], name: str) -> Geometry | None:
    if len(names) > 1:
        raise InputError(
            tr(
                "{layer} mixes kinds of geometry: {kinds}. Save each kind as a layer of its own.",
                layer=name,
                kinds=", ".join(sorted(names)),
            )
        )
    return geometry_kind(names.pop()) if names else None
