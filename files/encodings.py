"""GeoJSON files and shapefiles whose text is not in the encoding that GDAL would assume."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..engine.model.text import tr
from ..engine.tables.spreadsheet.delimited import decode

_DBF_SAMPLE_BYTES = 1 << 22


class ReadableFile(NamedTuple):
    """A file for GDAL to open, the encoding to tell it, and the notes of what was guessed."""

    path: Path
    encoding: str | None = None
    notes: tuple[str, ...] = ()


@contextmanager
def readable(path: Path) -> Iterator[ReadableFile]:
    """Yield the file with its true encoding, or a copy of GeoJSON, which must be in UTF-8."""
    suffix = path.suffix.lower()
    data = path.read_bytes() if suffix in (".geojson", ".json") else b""
    text, code_page = decode(path.name, data)
    if (recoded := text.encode()) == data:
        yield _shapefile(path) if suffix == ".shp" else ReadableFile(path)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (copy := Path(folder, path.name)).write_bytes(recoded)
        yield ReadableFile(copy, notes=_notes(path, code_page))


def _shapefile(path: Path) -> ReadableFile:
    """Tell the encoding of UTF-8 that has lost its .cpg file, or of a code page called UTF-8."""
    dbf, cpg = (
        path.with_suffix(s.upper() if path.suffix.isupper() else s) for s in (".dbf", ".cpg")
    )
    if not dbf.is_file():
        return ReadableFile(path)
    with dbf.open("rb") as file:
        data = file.read(_DBF_SAMPLE_BYTES)
    start = int.from_bytes(data[8:10], "little")  # of the records, after 32 bytes for each field
    names = (data[at : at + 11] for at in range(32, start - 1, 32))
    text = b"\n".join((*names, data[start:])).replace(b"\0", b" ")
    code_page = decode(path.name, text)[1]
    is_utf8 = code_page is None or code_page.startswith("UTF-8")  # a cut may split a letter
    if not cpg.is_file():
        return ReadableFile(path, "utf-8" if code_page is None and not text.isascii() else None)
    if is_utf8 or b"UTF" not in cpg.read_bytes().upper():
        return ReadableFile(path)
    return ReadableFile(path, code_page, _notes(path, code_page))


def _notes(path: Path, code_page: str | None) -> tuple[str, ...]:
    if code_page is None:
        return ()
    note = tr(
        "'{file}' is not in UTF-8, and was read as {encoding}. If its letters look wrong, save it "
        "again in UTF-8.",
        file=path.name,
        encoding=code_page,
    )
    return (note,)
