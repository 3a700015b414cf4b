"""Ids that EPANET accepts, and the comment from which the user's own id is restored."""

from __future__ import annotations

import re
from collections.abc import Iterable
from urllib.parse import unquote

LONGEST_ID = 31  # bytes
LONGEST_NOTE = 250
_PLAIN_ID = re.compile(rf"[\w.-]{{1,{LONGEST_ID}}}", re.ASCII)
_ID_NOTE = re.compile(r"ww_id=(\S+) ?")


def legal_names(ids: Iterable[str], encoding: str = "utf-8") -> dict[str, str]:
    """A distinct legal name for each id. An id that EPANET accepts is its own name."""
    wanted = {given: _legal(given, encoding) for given in ids}
    taken = {given for given, name in wanted.items() if name == given}
    tries: dict[str, int] = {}
    for given, stem in wanted.items():
        if stem != given:
            name = stem
            while name in taken:
                tries[stem] = tries.get(stem, 1) + 1
                suffix = f"~{tries[stem]}"
                name = shorten(stem, LONGEST_ID - len(suffix), encoding) + suffix
            taken.add(name)
            wanted[given] = name
    return wanted


def shorten(text: str, size: int, encoding: str = "utf-8") -> str:
    """Cut text to at most `size` bytes, without splitting a character."""
    return text.encode(encoding, "replace")[:size].decode(encoding, "ignore")


def one_line(text: str) -> str:
    """Replace each run of white space or unprintable characters with one space."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _breaks_a_word(character: str) -> bool:
    return character.isspace() or not character.isprintable()


def _legal(given: str, encoding: str) -> str:
    if _PLAIN_ID.fullmatch(given):
        return given
    name = "".join("_" if _breaks_a_word(c) or c == ";" else c for c in given)
    name = re.sub(r'^["\[]', "_", name)
    return shorten(name, LONGEST_ID, encoding) or "_"


def id_note(given: str) -> str:
    """The comment that records the user's id, or nothing if EPANET would cut it short."""
    escaped = (
        "".join(f"%{byte:02X}" for byte in c.encode(errors="replace"))
        if _breaks_a_word(c) or c in '%;"'
        else c
        for c in given
    )
    note = "ww_id=" + "".join(escaped)
    return note if len(note.encode()) <= LONGEST_NOTE else ""


def split_note(note: str) -> tuple[str | None, str]:
    """The id that a note holds, if any, and the rest of it."""
    found = _ID_NOTE.match(note)
    return (unquote(found[1]), note[found.end() :]) if found else (None, note)
