"""The kind of geometry that a layer holds, from the names that GIS libraries use."""

from __future__ import annotations

from ..engine.model.errors import InputError
from ..engine.model.table import Geometry
from ..engine.model.text import tr


def geometry_kind(name: str | None) -> Geometry:
    """Return the kind of geometry that a name such as `3D MultiLineString` stands for."""
    spelt = (name or "").lower().replace("curve", "line").replace("surface", "polygon")
    kinds = (Geometry.POLYGON, Geometry.LINE, Geometry.POINT)
    return next((kind for kind in kinds if kind.value in spelt), Geometry.NONE)


def common_geometry(names: set[str], name: str) -> Geometry | None:
    """Return the one kind of geometry in the layer `name`, if any. A mixture is an error."""
    if len(names) > 1:
        raise InputError(
            tr(
                "{layer} mixes kinds of geometry: {kinds}. Save each kind as a layer of its own.",
                layer=name,
                kinds=", ".join(sorted(names)),
            )
        )
    return geometry_kind(names.pop()) if names else None
