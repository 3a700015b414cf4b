"""The types and names of a table's columns, geometry among them, in files and data frames."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date, datetime

from ..engine.model.errors import InputError
from ..engine.model.table import Geometry, Table
from ..engine.model.text import tr

KEPT_TYPES: tuple[type, ...] = (str, float, int, bool, bytes, date, datetime)


def typed_column(table: Table, name: str) -> tuple[type, list[object]]:
    """A column whose values are of mixed or unusual types becomes text."""
    values = [row.values.get(name) for row in table.rows]
    found = {type(value) for value in values if value is not None}
    if found == {int, float}:
        found = {float}
    kind = table.types.get(name) or (found.pop() if len(found) == 1 else str)
    kind = kind if kind in KEPT_TYPES else str
    if kind in (date, datetime):
        return kind, values
    return kind, [None if value is None else kind(value) for value in values]


def unused_name(name: str, taken: Collection[str]) -> str:
    """Letter case does not tell names apart in a GeoPackage."""
    while name.lower() in {other.lower() for other in taken}:
        name += "_"
    return name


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
