"""An EPANET file's bytes, made safe to hand to the toolkit, and its text by section."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import dataclass

from ...model.errors import InputError, name_some
from ...model.text import tr
from ...tables.code_pages import likeliest_code_page
from ..inp.document import InpDocument
from ..inp.text import SECTION_ORDER, is_number, starts, tokens

LONGEST_LINE = 1000  # EPANET reads the rest of a longer line as another line
_LONGEST_WORD = 160  # EPANET quotes a bad word in a message of fixed size
_SECTION_BY_START = {name[:4]: name for name in (*SECTION_ORDER, "ROUGHNESS")}
_FREE_TEXT = ("", "TITLE", "LABELS", "BACKDROP", "TAGS")
_ELEMENT_SECTIONS = {
    "COORDINATES": ("JUNCTIONS", "RESERVOIRS", "TANKS"),
    "VERTICES": ("PIPES", "PUMPS", "VALVES"),
}


@dataclass(frozen=True)
class InpSource:
    """A cleaned file: the bytes for the toolkit, its text, and warnings of what was left out."""

    data: bytes
    document: InpDocument
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _SourceLine:
    number: int
    section: str  # empty for a heading
    raw: bytes
    text: str
    cells: list[str]


def read_source(data: bytes, encoding: str | None = None) -> InpSource:
    """Decode a file and split it into sections. Lines that would crash EPANET are refused."""
    data, encoding = _plain_bytes(data, encoding)
    lines = list(_lines(data, encoding))
    _refuse_unknown_sections(lines)
    _refuse_what_would_crash(lines)
    unusable = _unusable_points(lines)
    other_files = [line for line in lines if _names_a_file(line)]
    left_out = {line.number for line in (*unusable, *other_files)}
    kept = [
        line for line in lines if line.number not in left_out and not _is_redundant_2_3_line(line)
    ]
    sections: dict[str, list[str]] = {}
    for line in kept:
        sections.setdefault(line.section, []).append(line.text)
    warnings = []
    if unusable:
        text = tr(
            "The file has map positions that are unreadable, or that belong to no node or link. "
            "They were left out: {names}.",
            names=name_some(dict.fromkeys(line.cells[0] for line in unusable)),
        )
        warnings.append(text)
    if other_files:
        listed = name_some(" ".join(line.cells) for line in other_files)
        warnings.append(tr("Settings that name another file were left out: {lines}.", lines=listed))
    data = b"".join(_for_toolkit(line) + b"\n" for line in kept)
    return InpSource(data + b"[END]\n", InpDocument(sections, encoding), tuple(warnings))


def _plain_bytes(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data, encoding = data.decode("utf-16", "replace").encode(), "utf-8"
    elif data.startswith(codecs.BOM_UTF8):
        data, encoding = data.removeprefix(codecs.BOM_UTF8), "utf-8"
    # Ctrl-Z ends a DOS text file, and old Macs end lines with a bare return.
    data = data.rstrip(b"\x1a\0\r\n").replace(b"\r\n", b"\n")
    data = data.replace(b"\r", b" " if b"\n" in data else b"\n")
    # The last takes any bytes. A wrong guess garbles names, but they are written back intact.
    guesses = ("utf-8", likeliest_code_page(data), "cp1252", "cp850")
    for candidate in [encoding] if encoding else guesses:
        try:
            data.decode(candidate)
        except UnicodeDecodeError:
            continue
        return data, candidate
    raise InputError(tr("Its text is not in {encoding}. Name another encoding.", encoding=encoding))


def _lines(data: bytes, encoding: str) -> Iterator[_SourceLine]:
    section = ""
    for number, whole in enumerate(data.split(b"\n"), start=1):
        raw = whole.partition(b"\0")[0].strip(b" \t")
        text = raw.decode(encoding, "ignore")
        if starts(text, "[END"):
            return
        if text.startswith("["):
            section = _SECTION_BY_START.get(text[1:5].upper(), text[:40])
            if section in (*SECTION_ORDER, "ROUGHNESS"):
                yield _SourceLine(number, "", f"[{section}]".encode(), text, [])
        elif text and section:
            yield _SourceLine(number, section, raw, text, tokens(text))


def _for_toolkit(line: _SourceLine) -> bytes:
    if line.section and line.section in _FREE_TEXT:
        return b""  # read from the text alone
    body, mark, note = line.raw.partition(b";")
    return (b" ".join(body.split()) if len(body) > LONGEST_LINE else body) + mark + note[:250]


def _times_in(line: _SourceLine) -> list[str]:
    if line.section == "CONTROLS" and not starts("".join(line.cells[3:4]), "IF"):
        return line.cells[5:6]
    if line.section == "RULES" and starts("".join(line.cells[1:2]), "SYST"):
        return line.cells[4:5]
    return line.cells if line.section == "TIMES" else []


def _refuse_what_would_crash(lines: list[_SourceLine]) -> None:
    """Refuse lines that overrun the toolkit's buffers, which would take the whole of QGIS down."""
    faults = []
    for line in lines:
        place = {"number": line.number, "text": line.text[:60]}
        if any(cell.count(":") > 2 for cell in _times_in(line)):
            faults.append(tr("Line {number}, '{text}': write the time as h:mm:ss.", **place))
        elif line.section not in _FREE_TEXT and (
            len(_for_toolkit(line).partition(b";")[0]) > LONGEST_LINE
            or any(len(word) > _LONGEST_WORD for word in line.raw.partition(b";")[0].split())
        ):
            faults.append(tr("Line {number}, '{text}', is too long for EPANET.", **place))
    if faults:
        raise InputError(*faults[:24])


def _refuse_unknown_sections(lines: list[_SourceLine]) -> None:
    """Refuse unknown sections unless empty, as the [LEAKAGE] that EPANET 2.3 always writes is."""
    unknown = [line.section for line in lines if line.section.startswith("[") and line.cells]
    if unknown:
        raise InputError(
            tr(
                "EPANET 2.2 has no section {names}. Correct its name, or remove it.",
                names=name_some(dict.fromkeys(unknown)),
            )
        )


def _unusable_points(lines: list[_SourceLine]) -> list[_SourceLine]:
    """Map positions that EPANET's editor skips but the toolkit refuses. They are common."""
    unusable = []
    for section, element_sections in _ELEMENT_SECTIONS.items():
        known = {line.cells[0] for line in lines if line.section in element_sections and line.cells}
        unusable += [
            line
            for line in lines
            if line.section == section
            and line.cells
            and (line.cells[0] not in known or sum(map(is_number, line.cells[1:3])) < 2)
        ]
    return unusable


def _names_a_file(line: _SourceLine) -> bool:
    keywords = {"OPTIONS": ("HYDR", "MAP", "VERI"), "REPORT": ("FILE",)}.get(line.section, ())
    return len(line.cells) > 1 and starts(line.cells[0], *keywords)


def _is_redundant_2_3_line(line: _SourceLine) -> bool:
    """What EPANET 2.3 writes into every file, and which changes nothing."""
    words = [cell.upper() for cell in line.cells]
    is_backflow = line.section == "OPTIONS" and words == ["BACKFLOW", "ALLOWED", "YES"]
    return is_backflow or line.section.startswith("[")
