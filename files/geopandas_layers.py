"""Layers through geopandas 1, which reads with pyogrio."""

from __future__ import annotations

from pathlib import Path

import geopandas
import pyogrio

from ..engine.model.table import Geometry, Table
from .frames import to_table
from .geometry_kinds import geometry_kind


def list_layers(path: Path, encoding: str | None = None) -> dict[str, Geometry]:
    """Return the declared geometry of each layer in a file, by the layer's name."""
    return {name: geometry_kind(kind) for name, kind in pyogrio.list_layers(path)}


def read_layer(
    path: Path, layer: str, name: str, declared: Geometry, encoding: str | None = None
) -> Table:
    """Read a layer as a table called `name`. It has the `declared` geometry if it has no shapes."""
    facts = pyogrio.read_info(path, layer=layer, encoding=encoding)
    types = zip(facts["fields"], facts["dtypes"], strict=True)
    integers = [field for field, kind in types if str(kind).startswith("int")]
    # A line of one vertex comes back as no geometry, which the engine reports by feature.
    frame = geopandas.read_file(
        path,
        layer=layer,
        engine="pyogrio",
        fid_as_index=True,
        on_invalid="ignore",
        encoding=encoding,
    )
    return to_table(frame, name, declared, integers)
