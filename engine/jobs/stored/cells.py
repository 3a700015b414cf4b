"""A record of any length, kept in text columns of a table whose rows may be edited or reordered.

Each cell reads `v1 1c291ca3 2/3 text`: the format's version, the CRC-32 of the whole record, which
part of how many this is, and that part. The parts are dealt out over the rows many times, so any
few rows hold them all. A table with too few rows gets further columns, numbered from 2.
"""

from __future__ import annotations

import base64
import re
import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import islice, product
from math import ceil

from ...model.table import Row, Table

VERSION = 1
_PART = 230  # ASCII characters, which with the cell's header fit a shapefile's 254
_PACKED = "z:"
_USUAL_COLUMNS = 6  # more are added only if one copy needs them
_LARGEST_RECORD = 5_000_000  # bytes
_MOST_TRIALS = 64
_CELL = re.compile(r"v(\d{1,4}) ([0-9a-f]{8})(?: (\d{1,4})/(\d{1,4})(?: (.*))?)?")


@dataclass(frozen=True)
class StoredRecord:
    """A record that `rows` of a table refer to. `text` is None if it cannot be read whole."""

    text: str | None
    rows: int
    is_newer: bool = False
    is_edited: bool = False  # some of its cells were changed, and were passed over


def with_record(
    table: Table, column: str, text: str | None, copies: int, budget: int | None = None
) -> Table:
    """Return the table with the ASCII `text` in `column`, in place of any earlier record.

    Columns are added, within reason, until each part is there `copies` times. Beyond `budget`
    bytes, only evenly spaced rows hold a part, and the others just name the record.
    """
    count = len(table.rows)
    cells: dict[str, list[str | None]] = {column: [None] * count}
    if text is not None and count:
        parts = _parts(text)
        name = f"v{VERSION} {_checksum(''.join(parts))}"
        texts = [f"{name} {n + 1}/{len(parts)} {part}".rstrip() for n, part in enumerate(parts)]
        wanted = min(ceil(len(parts) * copies / count), len(parts), _USUAL_COLUMNS)
        width = max(wanted, ceil(len(parts) / count))
        step = ceil(count * len(texts[0]) / budget) if budget and width == 1 else 1
        for k in range(width):
            cells[f"{column}{k + 1}" if k else column] = [
                name if row % step else texts[(row // step * width + k) % len(texts)]
                for row in range(count)
            ]
    stale = _columns(table, column)
    kept = [header for header in table.columns if header not in stale]
    rows = []
    for n, row in enumerate(table.rows):
        values = dict(row.values)
        for header in stale:
            values.pop(header, None)
        for header, own in cells.items():
            values[header] = own[n]
        rows.append(Row(values, row.shape, row.key))
    types = {header: kind for header, kind in table.types.items() if header not in stale}
    types |= dict.fromkeys(cells, str)
    return replace(table, columns=(*kept, *cells), rows=tuple(rows), types=types)


def read_records(table: Table, column: str) -> list[StoredRecord]:
    """Return the records that the rows of `column` refer to, the commonest first.

    Further columns only supply parts, since writing results onto a layer may leave old ones behind.
    """
    rows = Counter[tuple[int, str]]()
    parts: dict[str, dict[int, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    totals: dict[str, int] = {}
    unreadable = 0
    for header in _columns(table, column):
        is_first = header.casefold() == column
        cells = Counter(str(row.values.get(header) or "").strip() for row in table.rows)
        for cell, count in cells.items():
            if not (found := _CELL.fullmatch(cell)):
                newer = re.match(r"v(\d{1,4}) ", cell)
                if is_first and newer and int(newer[1]) > VERSION:
                    rows[int(newer[1]), ""] += count
                else:
                    unreadable += count if is_first and cell else 0
                continue
            version, name, position, total, part = found.groups()
            if is_first:
                rows[int(version), name] += count
            if position:
                parts[name][int(position)][part or ""] += count
                totals.setdefault(name, int(total))
    if unreadable and not rows:
        return [StoredRecord(None, unreadable)]
    return [
        StoredRecord(None, count, is_newer=True)
        if version > VERSION
        else StoredRecord(
            _joined(name, [parts[name][n + 1] for n in range(totals.get(name, 1))]),
            count,
            is_edited=bool(unreadable) or any(len(each) > 1 for each in parts[name].values()),
        )
        for (version, name), count in rows.most_common()
    ]


def _columns(table: Table, column: str) -> list[str]:
    return [header for header in table.columns if re.fullmatch(rf"{column}\d*", header, re.I)]


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode('utf-8', 'replace')):08x}"


def _parts(text: str) -> list[str]:
    """Cut a record into parts. It stays readable unless compressing it saves a part."""
    packed = _PACKED + base64.b64encode(zlib.compress(text.encode("ascii"), 9)).decode()
    if ceil(len(packed) / _PART) < ceil(len(text) / _PART):
        text = packed
    return [text[start : start + _PART] for start in range(0, len(text), _PART)] or [""]


def _joined(name: str, parts: list[Counter[str]]) -> str | None:
    """Join the versions of the parts that give the record's checksum, if any do."""
    likeliest = ([part for part, _ in versions.most_common()] for versions in parts)
    trials = map("".join, islice(product(*likeliest), _MOST_TRIALS))
    text = next((trial for trial in trials if _checksum(trial) == name), None)
    if text is None or not text.startswith(_PACKED):
        return text
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(text[len(_PACKED) :]), _LARGEST_RECORD)
        return data.decode("ascii") if unpacker.eof else None
    except (ValueError, zlib.error):
        return None
