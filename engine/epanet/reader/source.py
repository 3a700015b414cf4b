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
from .draft import LINK_SECTIONS, NODE_SECTIONS, Draft
from .version_2_3 import rewrite_for_2_2
from .version_2_3.unit_options import UnitOptions

LONGEST_LINE = 1000  # EPANET reads the rest of a longer line as another line
_LONGEST_WORD = 160  # EPANET quotes a bad word in a message of fixed size
_LONGEST_COMMENT = 250
_SECTION_BY_START = {name[:4]: name for name in (*SECTION_ORDER, "ROUGHNESS", "LEAKAGE")}
_FREE_TEXT = ("TITLE", "LABELS", "BACKDROP", "TAGS")


@dataclass(frozen=True)
class InpSource:
    """A cleaned file in EPANET 2.2's terms."""

    draft: Draft
    encoding: str
    flow_unit: str  # as the user wrote it

    @property
    def document(self) -> InpDocument:
        return InpDocument(self.draft.sections, self.encoding)

    @property
    def data(self) -> bytes:
        """The bytes for the toolkit, which needs the nodes first and then the links."""
        sections = self.draft.sections
        order = sorted(sections, key=lambda n: (n not in NODE_SECTIONS, n not in LINK_SECTIONS))
        lines = (
            text
            for name in order
            if name not in _FREE_TEXT  # read from the text alone
            for text in (f"[{name}]", *sections[name])
        )
        raw = (_for_toolkit(text.encode(self.encoding, "replace")) for text in (*lines, "[END]"))
        return b"\n".join(raw) + b"\n"


@dataclass(frozen=True)
class _SourceLine:
    number: int
    section: str
    raw: bytes
    text: str  # empty for a heading
    cells: list[str]


def read_source(data: bytes, encoding: str | None = None) -> InpSource:
    """Decode a file and split it into sections. Lines that would crash EPANET are refused."""
    data, encoding = _plain_bytes(data, encoding)
    lines = list(_lines(data, encoding))
    _refuse_unknown_sections(lines)
    _refuse_what_would_crash(lines)
    draft = Draft({})
    for line in (line for line in lines if not line.section.startswith("[")):
        draft.sections.setdefault(line.section, []).extend([line.text] if line.text else [])
    _leave_out_unusable_points(draft)
    _leave_out_other_files(draft)
    options = UnitOptions.read(draft)
    rewrite_for_2_2(draft, options)
    return InpSource(draft, encoding, options.flow_unit)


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
            yield _SourceLine(number, section, b"", "", [])
        elif text and section:
            yield _SourceLine(number, section, raw, text, tokens(text))


def _for_toolkit(raw: bytes) -> bytes:
    body, mark, note = raw.partition(b";")
    body = b" ".join(body.split()) if len(body) > LONGEST_LINE else body
    return body + mark + note[: max(min(_LONGEST_COMMENT, LONGEST_LINE - len(body)), 0)]


def _times_in(line: _SourceLine) -> list[str]:
    if line.section == "CONTROLS" and not starts("".join(line.cells[3:4]), "IF"):
        return line.cells[5:6]
    if line.section == "RULES" and starts("".join(line.cells[1:2]), "SYST"):
        return line.cells[4:5]
    return line.cells if line.section == "TIMES" else []


def _lacks_its_value(line: _SourceLine) -> bool:
    """The toolkit reads the next cell of these lines without checking that there is one."""
    if line.section == "SOURCES" and len(line.cells) == 2:
        return not is_number(line.cells[1])
    return line.section == "RULES" and len(line.cells) == 1 and starts(line.cells[0], "PRIO")


def _refuse_what_would_crash(lines: list[_SourceLine]) -> None:
    """Refuse lines that overrun the toolkit's buffers, which would take the whole of QGIS down."""
    faults = []
    for line in lines:
        place = {"number": line.number, "text": line.text[:60]}
        if any(cell.count(":") > 2 for cell in _times_in(line)):
            faults.append(tr("Line {number}, '{text}': write the time as h:mm:ss.", **place))
        elif _lacks_its_value(line):
            faults.append(tr("Line {number}, '{text}', needs a number at its end.", **place))
        elif line.section not in _FREE_TEXT and (
            len(_for_toolkit(line.raw).partition(b";")[0]) > LONGEST_LINE
            or any(len(word) > _LONGEST_WORD for word in line.raw.partition(b";")[0].split())
        ):
            faults.append(tr("Line {number}, '{text}', is too long for EPANET.", **place))
    if faults:
        raise InputError(*faults[:24])


def _refuse_unknown_sections(lines: list[_SourceLine]) -> None:
    """Refuse unknown sections, unless they are empty."""
    unknown = [line.section for line in lines if line.section.startswith("[") and line.cells]
    if unknown:
        raise InputError(
            tr(
                "EPANET has no section {names}. Correct its name, or remove it.",
                names=name_some(dict.fromkeys(unknown)),
            )
        )


def _leave_out_unusable_points(draft: Draft) -> None:
    """Map positions that EPANET's editor skips but the toolkit refuses. They are common."""
    links = draft.rows(*LINK_SECTIONS)
    nodes = {cells[0] for cells in draft.rows(*NODE_SECTIONS)}
    nodes |= {end for cells in links for end in cells[1:3]}
    unusable = []
    for section, known in (("COORDINATES", nodes), ("VERTICES", {cells[0] for cells in links})):
        for cells in draft.editing(section):
            if cells[0] not in known or sum(map(is_number, cells[1:3])) < 2:
                unusable.append(cells[0])
                cells.clear()
    if unusable:
        message = tr(
            "The file has map positions that are unreadable, or that belong to no node or link. "
            "They were left out: {names}.",
            names=name_some(dict.fromkeys(unusable)),
        )
        draft.warn_of_file("left_out", message)


def _leave_out_other_files(draft: Draft) -> None:
    named = [
        *draft.remove("OPTIONS", lambda c: len(c) > 1 and starts(c[0], "HYDR", "MAP", "VERI")),
        *draft.remove("REPORT", lambda c: len(c) > 1 and starts(c[0], "FILE")),
    ]
    if named:
        listed = name_some(map(" ".join, named))
        message = tr("Settings that name another file were left out: {lines}.", lines=listed)
        draft.warn_of_file("left_out", message)
