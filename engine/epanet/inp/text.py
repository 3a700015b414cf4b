"""The lines of an EPANET file, cut up as EPANET cuts them."""

from __future__ import annotations

import re
from collections.abc import Iterable

SECTION_ORDER = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "TAGS", "DEMANDS"),
    *("STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "QUALITY"),
    *("SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES"),
    *("LABELS", "BACKDROP"),
)
_TOKEN = re.compile(r'"([^"\r\n]*)"?|([^ \t\r\n]+)')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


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


def is_number(token: str) -> bool:
    return _NUMBER.fullmatch(token) is not None
