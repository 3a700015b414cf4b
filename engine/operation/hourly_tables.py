"""Tables by the hour of the clock: demand curves and tariffs."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ..epanet.hourly_patterns import Hourly
from ..model.errors import name_some
from ..model.operation import HOURS
from ..model.table import Table
from ..model.text import mark, tr
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.non_data_rows import drop_non_data_rows
from ..tables.numbers import is_empty, parse_number
from ..tables.reader import TableReader, require_features
from ..tables.unread_columns import is_harmless, report_unread

END = Field("to_hour", "end_hour to end until fim ate fin hasta")
PRICE = Field(
    "price",
    "price_per_kwh price_kwh tariff rate cost cost_kwh preco preco_kwh tarifa tarifa_kwh custo "
    "precio precio_kwh costo",
    negative=True,
)
# 7, 7.0, 07:00, 7h, 7 PM, and the start of 07:00-08:00.
_HOUR_TEXT = re.compile(r"(\d{1,2})(?:[.,:h]0*(?::0+)?h?)?\s*(?:([ap])\.?m\.?)?\s*(?:[-–].*)?")
_BRACKETS = re.compile(r"\s*[(\[][^(\[]*[)\]]\s*$")
_ROW_NUMBERS = ("fid", "objectid", "ogc_fid")
_ROLE = "catalogue"  # the kind of table whose rows are not nodes or links


def read_demands(
    table: Table, junctions: Collection[str] | None, reading: ReadContext
) -> tuple[dict[str, Hourly], Hourly | None]:
    """Read hourly flows by node, in m³/s, and the factors that all other nodes share.

    The table has either a column for each node, or rows of id, hour and demand. Without the
    ids of the `junctions`, every id in the table is taken for one.
    """
    reader = _HourlyTable(table, reading)
    junctions = reader.possible_ids() if junctions is None else junctions
    if reader.column(fields.DEMAND) and reader.column(fields.NODE_ID):
        curves = reader.long_curves(junctions)
        report_unread(reader, "hours")
        return curves, None
    curves, shared = reader.wide_curves(junctions, fields.DEMAND, fields.FACTOR)
    if not curves and shared is None and not reading.faults:
        message = mark(
            "'{table}' holds no demand curve. Beside 'hour', give a column 'factor', or a column "
            "of flows for each node, headed by its id."
        )
        reading.fault("missing_column", tr(message, table=table.name))
    return curves, shared


def read_tariff(
    table: Table, pumps: Collection[str], reading: ReadContext
) -> tuple[dict[str, Hourly], Hourly | None]:
    """Read the hourly price of a kWh for the pumps with a column, and for all the others."""
    curves, shared = _HourlyTable(table, reading).wide_curves(pumps, PRICE, PRICE)
    if not curves and shared is None and not reading.faults:
        message = mark("'{table}' has no column 'price'. The columns found are: {found}.")
        reading.fault(
            "missing_column", tr(message, table=table.name, found=name_some(table.columns))
        )
    return curves, shared


def _hour(text: str | None) -> int | None:
    if not (match := _HOUR_TEXT.fullmatch((text or "").casefold())):
        return None
    hour = int(match[1]) if match[2] is None else int(match[1]) % 12 + 12 * (match[2] == "p")
    return hour if hour <= HOURS else None


class _HourlyTable(TableReader):
    """Reads a table whose rows are hours of the clock."""

    def __init__(self, table: Table, reading: ReadContext) -> None:
        super().__init__(drop_non_data_rows(table, _ROLE, reading), _ROLE, reading)
        require_features(self.table)
        texts = self.texts(fields.HOUR)
        self._hours = [_hour(text) for text in texts]
        self.require(fields.HOUR, [n for n, text in enumerate(texts) if is_empty(text)])
        message = mark("'{table}', column '{column}': not a whole hour from 0 to 24 in {rows}.")
        self.fault(
            "bad_hour", message, [n for n, h in enumerate(self._hours) if h is None], fields.HOUR
        )
        if set(self._hours) == set(range(1, HOURS + 1)):
            self._hours = [hour - 1 for hour in self._hours if hour is not None]
            message = mark("'{table}' counts hours from 1 to 24, so hour 1 is 00:00 to 01:00.")
            reading.progress.info(tr(message, table=table.name))

    def possible_ids(self) -> set[str]:
        """The ids in the table's rows, and the headers that mean nothing else."""
        taken = {
            column.header for f in (fields.HOUR, END, fields.FACTOR) if (column := self.column(f))
        }
        headers = (h for h in self.table.columns if h not in taken)
        ids = {_BRACKETS.sub("", h) for h in headers if not self._is_note(h)}
        if self.column(fields.DEMAND) and self.column(fields.NODE_ID):
            return set(filter(None, self.texts(fields.NODE_ID)))
        return ids

    def _is_note(self, header: str) -> bool:
        """Whether a column numbers the rows, or holds remarks. A node may be named Zone 1."""
        cells = (row.values.get(header) for row in self.table.rows)
        is_remark = is_harmless(header) and not any(map(parse_number, cells))
        return is_remark or header.casefold() in _ROW_NUMBERS

    def long_curves(self, known: Collection[str]) -> dict[str, Hourly]:
        """Read curves from rows of id, hour and demand."""
        values, rows = self.numbers(fields.DEMAND), dict[str | None, list[int]]()
        for row, name in enumerate(self.texts(fields.NODE_ID)):
            rows.setdefault(name, []).append(row)
        message = mark("'{table}', column '{column}': no junction has the id in {rows}.")
        unknown = [some[0] for name, some in rows.items() if name not in known]
        self.fault("unknown_id", message, unknown, fields.NODE_ID)
        return {str(n): self._curve(values, some, fields.DEMAND) for n, some in rows.items()}

    def wide_curves(
        self, known: Collection[str], own: Field, shared: Field
    ) -> tuple[dict[str, Hourly], Hourly | None]:
        """Read a curve from each column that a known id heads, and one from the shared column."""
        owners = {
            header: name
            for header in self.table.columns
            for name in (_BRACKETS.sub("", header), header)
            if name in known
        }
        taken = {column.header for f in (fields.HOUR, END, shared) if (column := self.column(f))}
        others = (h for h in self.table.columns if not self._is_note(h))
        if unknown := [header for header in others if header not in {*owners, *taken}]:
            message = mark(
                "'{table}': columns {columns} match no id in the network, so are not used."
            )
            text = tr(message, table=self.table.name, columns=name_some(unknown))
            self.context.warn("unused_value", text)
        rows = range(len(self))
        curves = {}
        for header, name in owners.items():
            field = self._field_for(own, header)
            curves[name] = self._curve(self.numbers(field), rows, field)
        column = self.column(shared)
        if column is None or column.header in owners:
            return curves, None
        return curves, self._curve(self.numbers(shared), rows, shared)

    def _field_for(self, field: Field, header: str) -> Field:
        """The field as it would be had the user chosen this column for it."""
        option = f"column:{header}"
        self.context.settings = {**self.context.settings, option: header}
        return replace(field, name=f"{field.name} ({header})", option=option)

    def _curve(self, values: Sequence[float | None], rows: Sequence[int], field: Field) -> Hourly:
        """A value holds until the next row's hour, and the last one past midnight."""
        self.require(field, [row for row in rows if values[row] is None])
        given: dict[int, float] = {}
        clashes = []
        for row in rows:
            hour, value = self._hours[row], values[row]
            if hour is not None and value is not None:
                clashes += [row] * (given.setdefault(hour % HOURS, value) != value)
        message = mark("'{table}' gives the same hour again, with another value, in {rows}.")
        self.fault("duplicate_hour", message, clashes)
        if 0 < len(given) < HOURS:
            self._check_ends(rows, given)
            message = mark(
                "'{table}' does not list every hour, so each value holds until the next."
            )
            self.context.warn("held_value", tr(message, table=self.table.name))
        return _held(given) if given else [0.0] * HOURS

    def _check_ends(self, rows: Sequence[int], starts: Collection[int]) -> None:
        """A period that says when it ends must not be stretched or cut to meet the next one."""
        ends, loose = self.texts(END), []
        for row in rows:
            start, end = self._hours[row], _hour(ends[row])
            if start is not None and end is not None:
                following = min(
                    (hour for hour in starts if hour > start % HOURS), default=min(starts)
                )
                # 0 to 6 may be followed by 6 or by 7.
                loose += [row] * ((following - end) % HOURS > 1)
        message = mark(
            "'{table}', column '{column}': the next period does not begin where this one ends, in "
            "{rows}. Give every hour of the day one value."
        )
        self.fault("bad_hour", message, loose, END)


def _held(given: Mapping[int, float]) -> Hourly:
    return [given[max((h for h in given if h <= now), default=max(given))] for now in range(HOURS)]
