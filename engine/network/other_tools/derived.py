"""A tool's layer, to which columns are added that say the same in Waterwright's terms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...model.progress import Progress
from ...model.table import Row, Table
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.numbers import is_empty
from ...tables.other_tools import cut
from ...tables.reader import TableReader
from ...tables.units import normalize


class ToolLayer:
    """Reads columns by the tool's own names, whole or cut short, and collects the derived ones."""

    def __init__(self, table: Table, role: str, context: ReadContext) -> None:
        self.reader, self.role = TableReader(table, role, context), role
        self._quiet = ReadContext({**context.settings, "columns": None}, Progress())
        self._headers = {header.casefold(): header for header in table.columns}
        self._added: dict[str, Sequence[object]] = {}

    def header(self, name: str) -> str | None:
        return self._headers.get(name) or self._headers.get(cut(name))

    def cells(self, *names: str) -> list[object]:
        """Each row's first filled cell among these columns."""
        headers = list(filter(None, map(self.header, names)))
        cells = ((row.values.get(header) for header in headers) for row in self.reader.table.rows)
        return [next((cell for cell in row if not is_empty(cell)), None) for row in cells]

    def codes(self, *names: str) -> list[str]:
        """As `cells`, normalised for comparison, with "" for none."""
        texts = ("" if cell is None else str(cell) for cell in self.cells(*names))
        return [normalize(text.removesuffix(".0")) for text in texts]

    def numbers(self, *names: str) -> list[float | None]:
        """Each row's first number among these columns, in their own unit.

        A 0 gives way to a later column, as shapefiles often hold 0 for an empty cell.
        """
        values: list[float | None] = [None] * len(self.reader)
        for header in filter(None, map(self.header, names)):
            column = self._numbers(header)
            values = [
                old or (old if new is None else new)
                for old, new in zip(values, column, strict=True)
            ]
        return values

    def _numbers(self, header: str) -> list[float | None]:
        table = replace(self.reader.table, columns=(header,))  # so that no like name is matched
        reader = TableReader(table, self.role, self._quiet)
        values = reader.numbers(Field(header.casefold(), negative=True))
        for message in self._quiet.faults:
            self.reader.context.fault("not_a_number", message)
        return values

    def has(self, field: Field) -> bool:
        """Whether the layer already has a column for one of Waterwright's fields."""
        unlogged = ReadContext(self.reader.context.settings, Progress())
        return TableReader(self.reader.table, self.role, unlogged).column(field) is not None

    def add(self, name: str, values: Sequence[object], field: Field | None = None) -> bool:
        """Add a column, unless it is empty or the user or an earlier run has given it."""
        if self.header(name) or (field and self.has(field)) or all(v is None for v in values):
            return False
        self._added[name] = values
        return True

    def table(self, left_out: Iterable[int] = ()) -> Table:
        """Return the layer with the added columns, and without the rows that are left out."""
        table, added, dropped = self.reader.table, self._added, set(left_out)
        if not added and not dropped:
            return table
        rows = tuple(
            Row({**row.values, **{k: v[n] for k, v in added.items()}}, row.shape, row.key)
            for n, row in enumerate(table.rows)
            if n not in dropped
        )
        types = {
            k: float if any(isinstance(c, float) for c in v) else str for k, v in added.items()
        }
        columns = (*table.columns, *added)
        return replace(table, columns=columns, rows=rows, types={**table.types, **types})
