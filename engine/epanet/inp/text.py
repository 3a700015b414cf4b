"""The lines of an EPANET file, split into cells as EPANET splits them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

SECTION_ORDER = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "TAGS", "DEMANDS"),
    *("STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "ENERGY", "EMITTERS", "QUALITY"),
    *("SOURCES", "REACTIONS", "MIXING", "TIMES", "REPORT", "OPTIONS", "COORDINATES", "VERTICES"),
    *("LABELS", "BACKDROP"),
)
_FACTORS_PER_LINE = 6
_TOKEN = re.compile(r'"([^"\r\n]*)"?|([^ \t\r\n]+)')
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def tokens(text: str) -> list[str]:
    """The cells of a line, without its comment. Double quotes keep a cell's spaces."""
    return [quoted or plain for quoted, plain in _TOKEN.findall(text.partition(";")[0])]


def rows(sections: Mapping[str, Sequence[str]], section: str) -> list[list[str]]:
    """The cells of each line of a section, leaving out lines that hold only a comment."""
    return [cells for cells in map(tokens, sections.get(section, ())) if cells]


def comment(text: str) -> str:
    """The text after a line's first semicolon."""
    return text.partition(";")[2].strip()


def join(cells: Iterable[object], note: str = "") -> str:
    """Write cells and a comment as a line. It is the inverse of `tokens` and `comment`."""
    written = [f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells]
    text = " ".join(f'"{cell}"' if " " in cell or "\t" in cell else cell for cell in written)
    return f"{text} ;{note}".lstrip() if note else text


def starts(token: str, *keywords: str) -> bool:
    """Whether a cell is one of the keywords, which EPANET matches by prefix in any case."""
    return token.upper().startswith(keywords)


def is_number(token: str) -> bool:
    """Whether a cell is a plain decimal number, with or without an exponent."""
    return _NUMBER.fullmatch(token) is not None


def format_time(seconds: int) -> str:
    """Write a time or a duration as h:mm:ss."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def pattern_lines(name: str, factors: Sequence[float]) -> Iterator[str]:
    """The lines of [PATTERNS] that define one pattern."""
    for start in range(0, len(factors), _FACTORS_PER_LINE):
        yield join([name, *factors[start : start + _FACTORS_PER_LINE]])
