"""Tables of results: new ones, and the user's own with columns added."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.network import Network
from ..model.table import Crs, Geometry, Row, Shape, Table
from ..tables.numbers import clean_text

Column = tuple[type, Sequence[object]]


def number_column(values: Iterable[float | None], factor: float = 1.0, digits: int = 4) -> Column:
    """Return a column of SI values divided by `factor` and rounded, with None where not finite."""
    known = np.array(values if isinstance(values, np.ndarray) else list(values), dtype=float)
    rounded = np.round(known / factor, digits) + 0.0
    return float, np.where(np.isfinite(rounded), rounded.astype(object), np.array(None)).tolist()


def with_columns(
    table: Table, ids: Sequence[str], added: Mapping[str, Column], stale: Collection[str] = ()
) -> Table:
    """Return a copy of the user's table with the `added` columns.

    Existing columns that are named in `added` or `stale` are dropped, whatever their letter case.
    The `ids` become a column `id` if the table has none, or `ww_id` if its own ids differ.
    """
    own = next((name for name in table.columns if name.lower() == "id"), None)
    first: dict[str, Column] = {}
    if own is None:
        first = {"id": (str, ids)}
    elif [clean_text(row.values.get(own)) for row in table.rows] != list(ids):
        added = {"ww_id": (str, ids), **added}
    dropped = {*added, *stale, "ww_id"}
    kept = [name for name in table.columns if name.lower() not in dropped]
    new = {**first, **added}
    old = {name: (object, [row.values.get(name) for row in table.rows]) for name in kept}
    cells = _records(old | new) if old or new else [{}] * len(table.rows)
    rows = tuple(
        Row(values, row.shape, row.key) for row, values in zip(table.rows, cells, strict=True)
    )
    types = {name: table.types[name] for name in kept if name in table.types}
    types |= {name: kind for name, (kind, _) in new.items()}
    return replace(table, columns=(*first, *kept, *added), rows=rows, types=types, notes=())


def _records(columns: Mapping[str, Column]) -> list[dict[str, object]]:
    cells = zip(*(values for _, values in columns.values()), strict=True)
    return [dict(zip(columns, values, strict=True)) for values in cells]


def table_from_columns(name: str, columns: Mapping[str, Column]) -> Table:
    """Build a table with no geometry from columns of equal length."""
    types = {column: kind for column, (kind, _) in columns.items()}
    return Table(name, tuple(columns), tuple(map(Row, _records(columns))), types=types)


def with_geometry(
    table: Table, shapes: Iterable[Shape], geometry: Geometry, network: Network, crs: Crs | None
) -> Table:
    """Give each row its shape, or return the table unchanged if the network has no coordinates."""
    if not any(node.point for node in network.nodes):
        return table
    rows = tuple(Row(row.values, shape) for row, shape in zip(table.rows, shapes, strict=True))
    return replace(table, rows=rows, geometry=geometry, crs=crs)
