"""The positions that a plain table holds, in two columns of coordinates or in one of WKT."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.table import Geometry, Row, Table
from ...model.text import mark
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.mixed_geometry import split_by_kind
from ...tables.numbers import (
    ParsedNumber,
    clean_text,
    evident_decimal_marks,
    is_empty,
    parse_number,
)
from ...tables.reader import TableReader
from ...tables.units import words
from .wkt import parse_wkt

# Words that go with a coordinate's name without changing it, as in `Coordenada X (UTM)`.
_FILLERS = frozenset(
    [
        "coord",
        "coords",
        "coordinate",
        "coordinates",
        "coordenada",
        "coordenadas",
        "utm",
        "gps",
        "point",
        "pos",
        "m",
        "ft",
        "dd",
        "deg",
        "degrees",
        "decimal",
        "graus",
        "grados",
        "wgs84",
        "wgs",
        "84",
    ]
)
_JOINED = re.compile(r"^(?:coord|utm)(?=[xyen]$)|(?<=^[xyen])(?:coord|utm)$")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEWLO]?)\s*{_NUMBER}\s*(?:[°º˚d: ]\s*(?:{_NUMBER}\s*(?:['′’: ]\s*"
    rf"(?:{_NUMBER}\s*(?:[\"″”]|''|’’)?)?)?)?)?\s*([NSEWLO]?)",
    re.IGNORECASE,
)
_HAS_ANGLE_SIGN = re.compile(r"[°º˚:]|^[NSEWLO]|[NSEWLO]$", re.IGNORECASE)


@dataclass(frozen=True)
class Positions:
    """A table with the shapes that its `headers` gave, but no CRS yet."""

    table: Table
    headers: tuple[str, ...]
    is_named_degrees: bool = False
    srid: str | None = None


def coordinate_headers(columns: Sequence[str]) -> list[tuple[str, ...]]:
    """List the columns that may hold positions: WKT, then longitude and latitude, then x and y."""
    found = [(header,) for header in _headers(columns, fields.WKT)[:1]]
    pairs = ((fields.LONGITUDE, fields.LATITUDE), (fields.X, fields.Y))
    return [
        *found,
        *(
            p
            for x, y in pairs
            for p in zip(_headers(columns, x), _headers(columns, y), strict=False)
        ),
    ]


def _headers(columns: Sequence[str], field: Field) -> list[str]:
    names = {
        header: _JOINED.sub("", "".join(word for word in words(header) if word not in _FILLERS))
        for header in columns
    }
    found = (header for header, name in names.items() if name in field.alias_ranks)
    return sorted(found, key=lambda header: field.alias_ranks[names[header]])


def read_positions(
    table: Table, role: str, wanted: Collection[Geometry], context: ReadContext
) -> Iterator[Positions]:
    """Yield each reading of the table's positions. Cells that cannot be read are faults."""
    reader = TableReader(table, role, context)
    for headers in _chosen_headers(reader) or coordinate_headers(table.columns):
        if len(headers) > 1 and Geometry.POINT not in wanted:
            continue
        cells = [[row.values.get(header) for row in table.rows] for header in headers]
        if not all(is_empty(cell) for column in cells for cell in column):
            read = _from_wkt if len(headers) == 1 else _from_coordinates
            if positions := read(reader, headers, cells):
                yield positions


def _chosen_headers(reader: TableReader) -> list[tuple[str, ...]]:
    """The columns that the user named under Other column names."""
    chosen = {name for role, name in reader.context.chosen_columns if role in ("", reader.role)}
    for group in ((fields.WKT,), (fields.X, fields.Y), (fields.LONGITUDE, fields.LATITUDE)):
        if any(field.name in chosen for field in group):
            headers = tuple(column.header for column in map(reader.column, group) if column)
            if len(headers) == len(group):
                return [headers]
    return []


def _from_wkt(
    reader: TableReader, headers: tuple[str, ...], cells: Sequence[Sequence[object]]
) -> Positions | None:
    table, (header,) = reader.table, headers
    parsed = [parse_wkt(clean_text(cell) or "") for cell in cells[0]]
    if not any(each and each.shape for each in parsed):
        return None  # a column called shape may say "round"
    wrong = [n for n, each in enumerate(parsed) if each is None and not is_empty(cells[0][n])]
    message = mark("'{table}', column '{header}' is not a point, line or polygon in {rows}.")
    reader.fault("bad_geometry", message, wrong, header=header)
    codes = [each and each.srid for each in parsed]
    srid = next(filter(None, codes), None)
    message = mark("'{table}', column '{header}' changes its CRS in {rows}. Use only one.")
    other = [n for n, code in enumerate(codes) if code not in (None, srid)]
    reader.fault("bad_geometry", message, other, header=header)
    # The text is left out, as it would be stale in a result whose lines were cut or moved.
    columns = tuple(name for name in table.columns if name != header)
    rows = tuple(
        Row({name: row.values.get(name) for name in columns}, each.shape if each else (), row.key)
        for row, each in zip(table.rows, parsed, strict=True)
    )
    kinds = [[each.kind] * len(each.shape) if each else [] for each in parsed]
    drawn = split_by_kind(replace(table, columns=columns, rows=rows), kinds)
    return Positions(drawn, headers, srid=srid)


def _from_coordinates(
    reader: TableReader, headers: tuple[str, ...], cells: Sequence[Sequence[object]]
) -> Positions | None:
    table = reader.table
    pairs = list(zip(*(map(_parse, column) for column in cells), strict=True))
    placed = {n: (x, y) for n, (x, y) in enumerate(pairs) if x and y}
    message = mark(
        "'{table}', columns '{x}' and '{y}' do not give a position in {rows}. Correct those "
        "cells, or empty both."
    )
    wrong = [
        n for n in range(len(pairs)) if n not in placed and not all(is_empty(c[n]) for c in cells)
    ]
    reader.fault("not_a_number", message, wrong, x=headers[0], y=headers[1])
    if not placed:
        return None
    is_named_degrees = bool(_headers(headers[:1], fields.LONGITUDE))
    decimal_mark = _decimal_mark(
        [each for pair in placed.values() for each in pair], reader.context
    )
    shapes = {
        n: (np.array([[x.resolved(decimal_mark(x)), y.resolved(decimal_mark(y))]]),)
        for n, (x, y) in placed.items()
    }
    rows = tuple(Row(row.values, shapes.get(n, ()), row.key) for n, row in enumerate(table.rows))
    return Positions(replace(table, rows=rows, geometry=Geometry.POINT), headers, is_named_degrees)


def _decimal_mark(
    numbers: Sequence[ParsedNumber], context: ReadContext
) -> Callable[[ParsedNumber], str | None]:
    """Say how to read a cell such as 500.300: by the option, or else by the other coordinates.

    Where nothing tells, the mark is a decimal one. Coordinates that are a thousand times too
    small then fit no other layer, and the user is asked.
    """
    chosen = {"comma": {","}, "point": {"."}}.get(context.choice("decimal_mark") or "")
    marks = chosen or evident_decimal_marks(numbers)
    return lambda number: next(iter(marks)) if len(marks) == 1 else number.ambiguous_mark


def _parse(cell: object) -> ParsedNumber | None:
    """Parse a number, or an angle such as 23°32'15.2"S. O is west and L is east, as in Brazil."""
    text = (clean_text(cell) or "").replace("−", "-") if isinstance(cell, str) else ""
    if _HAS_ANGLE_SIGN.search(text) and (match := _ANGLE.fullmatch(text)):
        before, *parts, after = match.groups()
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
        if minutes >= 60 or seconds > 60:
            return None
        # A UTM northing may carry its hemisphere too, and is positive all the same.
        is_negative = degrees <= 180 and set((before + after).upper()) & set("-SWO")
        return ParsedNumber((-1 if is_negative else 1) * (degrees + minutes / 60 + seconds / 3600))
    number = parse_number(cell)
    return number if number and number.unit in ("", "m", "me", "mn", "ms") else None
