"""A result table, completed from the input that it extends."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ..model.table import Row, Table


def completed(table: Table, inputs: Mapping[str, Table]) -> Table:
    """Copy an input's own values, types and shapes into the result table that extends it."""
    source = inputs.get(table.extends or "")
    if source is None:
        return table
    originals: dict[int | None, Row] = {row.key: row for row in source.rows if row.key is not None}
    copied = [name for name in table.columns if name not in table.types and name in source.columns]

    def complete(row: Row) -> Row:
        if (original := originals.get(row.key)) is None:
            return row
        values = {**row.values, **{name: original.values.get(name) for name in copied}}
        return Row(values, row.shape if table.reshaped else original.shape or row.shape, row.key)

    # Rows from elsewhere, such as tanks among nodes, may not fit the source's field types.
    whole = all(row.key in originals for row in table.rows)
    types = {name: source.types[name] for name in copied if whole and name in source.types}
    return replace(table, rows=tuple(map(complete, table.rows)), types={**types, **table.types})
