"""An EPANET file's bytes, its code page, and its lines cut up as EPANET cuts them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

SECTION_ORDER = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "TAGS", "DEMANDS"),
    *("STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "QUALITY"),
    *("SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES"),
    *("LABELS", "BACKDROP"),
)
_SECTION_BY_START = {name[:4]: name for name in SECTION_ORDER}
_TOKEN = re.compile(r'"([^"\r\n]*)"?|([^ \t\r\n]+)')
# These make EPANET open a second file, named by whoever wrote the first.
_OTHER_FILES = re.compile(
    rb"(?im)^[ \t]*(hydr\w*[ \t]+(use|save)[ \t]+\S|file[ \t]+(?![-+.\d \t]+(;|\r?$))\S).*$"
)


@dataclass(frozen=True)
class Source:
    """`data` is what EPANET is given; `sections` holds its lines that are not empty."""

    data: bytes
    encoding: str
    sections: dict[str, list[str]]

    def decode(self, text: bytes) -> str:
        return _decode(text, self.encoding)

    def rows(self, section: str) -> list[list[str]]:
        return [cells for text in self.sections.get(section, ()) if (cells := tokens(text))]


def tokens(text: str) -> list[str]:
    return [quoted or plain for quoted, plain in _TOKEN.findall(text.partition(";")[0])]


def comment(text: str) -> str:
    return text.partition(";")[2].strip()


def join(cells: Iterable[object], note: str = "") -> str:
    """The inverse of `tokens` and `comment`."""
    written = [f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells]
    text = " ".join(f'"{cell}"' if " " in cell or "\t" in cell else cell for cell in written)
    return f"{text} ;{note}".lstrip() if note else text


def starts(token: str, *keywords: str) -> bool:
    """EPANET knows a keyword by its first letters, in any case."""
    return token.upper().startswith(keywords)


def read_source(data: bytes, encoding: str | None = None) -> Source:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data, encoding = data.decode("utf-16", "replace").encode(), "utf-8"
    elif data.startswith(codecs.BOM_UTF8):
        data, encoding = data[len(codecs.BOM_UTF8) :], "utf-8"
    # Ctrl-Z ends a DOS text file, and old Macs end lines with a bare return.
    data = data.partition(b"\x1a")[0]
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b" " if b"\n" in data else b"\n")
    encoding = encoding or _guess_encoding(data)
    sections: dict[str, list[str]] = {}
    kept, section = [], ""
    for raw in data.split(b"\n"):
        text = _decode(raw.partition(b"\0")[0], encoding).strip(" \t")
        if starts(text, "[END"):
            break
        if section in ("OPTIONS", "REPORT") and _OTHER_FILES.match(raw):
            continue
        kept.append(raw)
        if text.startswith("["):
            section = _SECTION_BY_START.get(text[1:5].upper(), "")
        elif text and section:
            sections.setdefault(section, []).append(text)
    return Source(b"\n".join([*kept, b"[END]\n"]), encoding, sections)


def _guess_encoding(data: bytes) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _decode(text: bytes, encoding: str) -> str:
    """Latin-1 takes any bytes, so ids that differ in the file still differ when read."""
    try:
        return text.decode(encoding)
    except UnicodeDecodeError:
        return text.decode("latin-1")
