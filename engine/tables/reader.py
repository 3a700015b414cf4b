"""A user's table, read a field at a time into SI values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeGuard, TypeVar

from ..model.errors import InputError, name_some
from ..model.setting_names import shown_name
from ..model.table import MAX_ROWS, Geometry, Table
from ..model.text import mark, tr
from . import fields, units
from .columns import Column, customary_unit, find_column, is_imported
from .context import ReadContext
from .headers import Field, match_header
from .numbers import (
    YES_OR_NO,
    ParsedNumber,
    clean_text,
    evident_decimal_marks,
    groups_thousands,
    is_empty,
    parse_inches,
    parse_number,
    without_noise,
)
from .other_tools import tool_of

_LINK_ROLES = ("pipes", "pumps", "valves")
_ID_PREFIX = {"reservoirs": "R", "tanks": "T", "pumps": "PU", "valves": "V", "pipes": "P"}
_ID_PREFIX |= {"shutoff_valves": "V", "buildings": "B", "fittings": "F"}
_PRICE_ROLES = ("catalogue", "prices", "tank_costs")
_FLAGS = {**YES_OR_NO, "x": True, "cv": True}
_EVIDENCE_ROWS = 2000
_LARGEST = 1e15

Word = TypeVar("Word")


def _is_result(header: str) -> bool:
    return header.casefold().startswith("ww_")


def _are_plain_numbers(cells: Sequence[object], field: Field) -> TypeGuard[Sequence[float | None]]:
    """Whether every cell is None, or is stored as a number that the field can take."""
    least = -_LARGEST if field.negative else 0.0
    return all(
        cell is None or ((type(cell) is float or type(cell) is int) and least <= cell <= _LARGEST)
        for cell in cells
    )


def require_features(*tables: Table) -> None:
    """Raise an `InputError` that names each table with no rows."""
    message = mark("'{table}' has no features. Check its filter, and what is selected.")
    if empty := [tr(message, table=table.name) for table in tables if not table.rows]:
        raise InputError(*empty)


class TableReader:
    """Reads a table's columns by field, whatever their headers, units and number formats.

    `role` is the input's name, such as "pipes". A cell that cannot be read gives None, and its
    fault is recorded in the `ReadContext`.
    """

    def __init__(self, table: Table, role: str, context: ReadContext, si: bool = False) -> None:
        if len(table.rows) > MAX_ROWS:
            message = mark("'{table}' has {count:,} rows, and the limit is {limit:,}. Split it up.")
            raise InputError(tr(message, table=table.name, count=len(table.rows), limit=MAX_ROWS))
        self.table, self.role, self.context = table, role, context
        self.si = si  # WNTR's layers hold every quantity in SI, without saying so
        self.holds_links = role in _LINK_ROLES
        self.id_field = fields.LINK_ID if self.holds_links else fields.NODE_ID
        self._columns: dict[Field, Column | None] = {}
        self._faulty: dict[str, set[int]] = {}

    def __len__(self) -> int:
        return len(self.table.rows)

    def of_rows(self, rows: Iterable[int]) -> TableReader:
        """Return a reader of only these rows."""
        table = replace(self.table, rows=tuple(self.table.rows[n] for n in rows))
        reader = TableReader(table, self.role, self.context, self.si)
        reader.id_field = self.id_field
        return reader

    def column(self, field: Field) -> Column | None:
        """Where the field is, and in what unit. The first call logs it."""
        if field not in self._columns:
            self.use(field, find_column(self.table, self.role, field, self.context, self.si))
        return self._columns[field]

    def use(self, field: Field, column: Column | None) -> None:
        """Read a field from this column, or from none."""
        self._columns[field] = column
        self.context.fields_read(self.table)[field] = column.header if column else None

    @property
    def headers_read(self) -> list[str]:
        """The headers of the fields that have been looked up and found so far."""
        return [column.header for column in self._columns.values() if column]

    def unstated_unit(self, quantity: units.Quantity) -> units.Unit:
        """Return the unit of numbers whose header cannot name one, such as a curve's."""
        if is_imported(self.table):
            return quantity.units[0]
        chosen = quantity.unit(self.context.choice(quantity.option) or "")
        if self.context.choice("length_unit") == "ft" and tool_of(self.table.columns):
            chosen = chosen or quantity.unit("ft3")
        return chosen or customary_unit(quantity, self.si)

    def as_written(self, field: Field, value: object) -> object:
        """An SI value in the unit of the field's column, or else of its documented name."""
        if not isinstance(value, float):
            return value
        column = self.column(field)
        return without_noise(value / (column.unit if column else field.quantity.units[0]).factor)

    def header(self, field: Field) -> str:
        """Return the field's header in this table, or else its documented name."""
        column = self.column(field)
        return column.header if column else field.name

    def texts(self, field: Field) -> list[str | None]:
        """Return the field's cells as trimmed text, with None for blank ones."""
        if (column := self.column(field)) is None:
            return [None] * len(self)
        cells = [row.values.get(column.header) for row in self.table.rows]
        return [
            (cell.strip() or None) if type(cell) is str and cell.isascii() else clean_text(cell)
            for cell in cells
        ]

    def names(self, field: Field) -> list[str | None]:
        """Texts, with None also for the signs that stand for nothing, such as - and n/a."""
        texts = self.texts(field)
        empty = set(filter(is_empty, set(texts)))
        return [None if text in empty else text for text in texts]

    def words(
        self, field: Field, meanings: Mapping[str, Word], accepted: str | None = None
    ) -> list[Word | None]:
        """What each cell means. An unknown word is a fault where `accepted` lists the known."""
        texts = self.texts(field)
        # A column of real numbers writes its 1 as 1.0.
        plain = {text: re.sub(r"^([01])[.,]0+$", r"\1", text or "") for text in set(texts)}
        meant = {text: meanings.get(units.normalize(word)) for text, word in plain.items()}
        odd = {text for text in plain if meant[text] is None and not is_empty(text)}
        unknown = [n for n, text in enumerate(texts) if text in odd]
        if accepted and unknown:
            message = mark("'{table}', column '{column}': unknown value in {rows}. Use {accepted}.")
            self.fault("unknown_value", message, unknown, field, accepted=accepted)
        return [meant[text] for text in texts]

    def flags(self, field: Field) -> list[bool | None]:
        """Return the field's yes-or-no cells as booleans, with None for empty ones."""
        return self.words(field, _FLAGS, "1, 0")

    def numbers(self, field: Field, only: Iterable[int] | None = None) -> list[float | None]:
        """SI values, with None for an empty cell and for the rows that are not in `only`."""
        values: list[float | None] = [None] * len(self)
        rows = range(len(self)) if only is None else list(only)
        if not rows or (column := self.column(field)) is None:
            return values
        self.context.progress.check()
        cells = [self.table.rows[n].values.get(column.header) for n in rows]
        if _are_plain_numbers(cells, field):  # as in most layers, and several times as quick
            for n, cell in zip(rows, cells, strict=True):
                if cell or not (cell is None or field.zero_is_empty):
                    values[n] = float(cell) * column.unit.factor
            return values
        filled = ((n, cell) for n, cell in zip(rows, cells, strict=True) if not is_empty(cell))
        parse = parse_inches if units.INCHES in field.quantity.units else parse_number
        parsed = {n: parse(cell) for n, cell in filled}
        decimal_mark = self._decimal_mark(field, parsed)
        unreadable, negative = [], []
        for n, number in parsed.items():
            unit = field.quantity.unit(number.unit) if number and number.unit else column.unit
            if number is None or unit is None or abs(number.value) > _LARGEST:
                unreadable.append(n)
            elif number.value < 0 and not field.negative:
                negative.append(n)
            elif (number.value or not field.zero_is_empty) and (
                decimal_mark or not number.ambiguous_mark
            ):
                values[n] = number.resolved(decimal_mark) * unit.factor
        message = mark(
            "'{table}', column '{column}': not a number in {rows}. Correct or empty those cells."
        )
        self.fault("not_a_number", message, unreadable, field)
        message = mark("'{table}', column '{column}' cannot be negative, but is in {rows}.")
        self.fault("negative_value", message, negative, field)
        return values

    @cached_property
    def given_ids(self) -> list[str | None]:
        """The ids in the table's own id column, with None for a row that has none."""
        if self.role in _PRICE_ROLES:
            return [None] * len(self)
        return self.texts(self.id_field)

    @cached_property
    def ids(self) -> list[str]:
        """Each row's id. A row that has none is named after its feature id."""
        taken = set(self.given_ids)
        ids = []
        for n, given in enumerate(self.given_ids):
            name = given or f"{_ID_PREFIX.get(self.role, 'N')}{self._key(n)}"
            while given is None and name in taken:
                name += "_"
            taken.add(name)
            ids.append(name)
        return ids

    def label(self, row: int) -> str:
        """How a message names a row, so that the user can find it."""
        key, given = self._key(row), self.given_ids[row]
        if self.table.geometry is Geometry.NONE or self.table.delimiter:
            position = tr("row {key}", key=key)
        else:
            position = tr("feature {key}", key=key)
        return position if given is None else f"{given} ({position})"

    def fault(
        self, kind: str, text: str, rows: Sequence[int], field: Field | None = None, **more: object
    ) -> None:
        """Report rows, if any. `text` is marked, with {table}, {rows} and perhaps {column}.

        A cell gets one fault only: one that could not be read is not also called empty.
        """
        if field is not None:
            known = self._faulty.setdefault(field.name, set())
            rows = [n for n in rows if n not in known]
            known.update(rows)
        if rows:
            self.context.fault(
                kind, self._message(text, rows, field, more), *self._node_and_link_ids(rows)
            )

    def warn(
        self, kind: str, text: str, rows: Sequence[int], field: Field | None = None, **more: object
    ) -> None:
        """Warn about rows, if any. The arguments are those of `fault`."""
        if rows:
            self.context.warn(
                kind, self._message(text, rows, field, more), *self._node_and_link_ids(rows)
            )

    def require(self, field: Field, rows: Sequence[int]) -> None:
        """Report rows that need a value in this field and have none."""
        if self.column(field) is not None:
            message = mark("'{table}', column '{column}' is empty in {rows}. Fill it in.")
        else:
            message = mark(
                "'{table}' has no column '{column}', which is needed for {rows}. Add it, or name "
                "it under Other column names. The columns found are: {found}."
            )
        self.fault("missing_value", message, rows, field, found=name_some(self.table.columns))

    def _key(self, row: int) -> int:
        key = self.table.rows[row].key
        return row + 1 if key is None else key

    def _node_and_link_ids(self, rows: Sequence[int]) -> tuple[list[str], list[str]]:
        ids = [] if self.role in _PRICE_ROLES else [self.ids[n] for n in rows]
        return ([], ids) if self.holds_links else (ids, [])

    def _message(
        self, text: str, rows: Sequence[int], field: Field | None, more: Mapping[str, object]
    ) -> str:
        column = self.column(field) if field else None

        def describe(row: int) -> str:
            cell = clean_text(self.table.rows[row].values.get(column.header)) if column else None
            return self.label(row) if cell is None else f"{self.label(row)}: '{cell[:40]}'"

        header = self.header(field) if field else ""
        listed = name_some(dict.fromkeys(map(describe, rows)))
        return tr(text, table=self.table.name, column=header, rows=listed, **more)

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the user's numeric columns prove."""
        headers = [
            header
            for header in self.table.columns
            if not _is_result(header)
            and not any(match_header(field, header) for field in fields.NAMES + fields.COORDINATES)
            and any(match_header(field, header) for field in fields.ALL)
        ]
        rows = self.table.rows[:_EVIDENCE_ROWS]
        return evident_decimal_marks(
            parse_number(row.values.get(name)) for name in headers for row in rows
        )

    def _decimal_mark(self, field: Field, parsed: Mapping[int, ParsedNumber | None]) -> str | None:
        """Choose the decimal mark for ambiguous cells such as 1.250, or report a fault.

        The option decides first, then the column's other cells, then the table's other columns, and
        last the mark that is customary with the file's delimiter.
        """
        ambiguous = {
            n: number.ambiguous_mark
            for n, number in parsed.items()
            if number and number.ambiguous_mark
        }
        if not ambiguous:
            return "."
        own = evident_decimal_marks(parsed.values())
        if field.name.startswith("ww_") and "," not in own and "," not in ambiguous.values():
            return "."
        if chosen := self.context.choice("decimal_mark"):
            return "," if chosen == "comma" else "."
        marks = own or self._table_marks
        # Among whole hundreds, 1.250 is as likely to be a thousand and more.
        hundreds = any(f and not f.ambiguous_mark and abs(f.value) >= 100 for f in parsed.values())
        if field.quantity is units.PRICE and not own and len(set(ambiguous.values())) == 1:
            # Lists often group their prices with the mark that their walls have for decimals.
            row, sign = next(iter(ambiguous.items()))
            if groups_thousands(sign, f"{self.header(field)} {self.texts(field)[row]}"):
                return "," if sign == "." else "."
            numbers = [number for number in parsed.values() if number]
            dearest = max((f.value for f in numbers if not f.ambiguous_mark), default=0.0)
            if 100 * min(f.value for f in numbers if f.ambiguous_mark) < dearest:  # 950, 1.250
                marks = marks - {sign}
        if len(marks) == 1:
            return next(iter(marks))
        customary = "," if self.table.delimiter == ";" else "."
        if not marks and not hundreds and set(ambiguous.values()) == {customary}:
            message = mark(
                "'{table}', column '{column}': '{sign}' was read as the decimal mark in {rows}. "
                "If it separates thousands, set the decimal mark option."
            )
            self.warn("decimal_mark", message, list(ambiguous), field, sign=customary)
            return customary
        message = mark(
            "'{table}', column '{column}': it is unclear whether the mark in {rows} is a decimal "
            "mark or separates thousands. Set the decimal mark option ({setting})."
        )
        self.fault(
            "ambiguous_number", message, list(ambiguous), field, setting=shown_name("decimal_mark")
        )
        return None
