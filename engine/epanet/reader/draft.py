"""A file's text while it is made fit for the toolkit, with what its user must be told."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ...model.errors import Finding, InputError, Severity, name_some
from ...model.text import tr
from ..inp.sections import Sections
from ..inp.text import comment, is_number, join, rows, tokens

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
_Ids = Iterable[str]


@dataclass
class Draft:
    """A file's lines by section, which are edited in place.

    `findings` concern every job, and an error among them stops any calculation. What is `missing`
    is left for each job to judge. `unresolved` holds the lines that the layers cannot express.
    """

    sections: Sections
    findings: list[Finding] = field(default_factory=list)
    missing: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # for the log alone
    unresolved: list[str] = field(default_factory=list)

    def rows(self, *sections: str) -> list[list[str]]:
        """The cells of each line of these sections that holds more than a comment."""
        return [cells for section in sections for cells in rows(self.sections, section)]

    def curves(self) -> dict[str, list[tuple[float, float]]]:
        """The points of each curve, in the file's units."""
        points: dict[str, list[tuple[float, float]]] = {}
        for cells in self.rows("CURVES"):
            if len(cells) > 2 and is_number(cells[1]) and is_number(cells[2]):
                points.setdefault(cells[0], []).append((float(cells[1]), float(cells[2])))
        return points

    def add(self, section: str, lines: Iterable[str]) -> None:
        """Add lines to the end of a section."""
        if added := list(lines):
            self.sections[section] = [*self.sections.get(section, ()), *added]

    def editing(self, section: str) -> Iterator[list[str]]:
        """Yield each line's cells. A line whose cells are changed is rewritten, or else removed."""
        lines = []
        for text in self.sections.get(section, ()):
            if cells := tokens(text):
                before = cells.copy()
                yield cells
                if not cells:
                    continue
                text = text if cells == before else join(cells, comment(text))
            lines.append(text)
        if section in self.sections:
            self.sections[section] = lines

    def remove(self, section: str, is_unwanted: Callable[[list[str]], bool]) -> list[list[str]]:
        """Take lines out of a section, and return their cells."""
        removed = []
        for cells in self.editing(section):
            if is_unwanted(cells):
                removed.append(cells.copy())
                cells.clear()
        return removed

    def set_aside(self, section: str, cells: Sequence[str]) -> None:
        """Record a line that could not be followed, so that imported layers are held back too."""
        self.unresolved.append(f"{section}: {join(cells)}")

    def warn(self, kind: str, text: str, nodes: _Ids = (), links: _Ids = ()) -> None:
        """Record a warning, if any node or link is concerned. `text` lists them as {names}."""
        self.findings += _located(Severity.WARNING, kind, text, nodes, links)

    def refuse(
        self, kind: str, text: str, nodes: _Ids = (), links: _Ids = (), **more: object
    ) -> None:
        """Record a fault, as `warn` records a warning."""
        self.findings += _located(Severity.ERROR, kind, text, nodes, links, **more)

    def list_missing(
        self, severity: Severity, kind: str, text: str, nodes: _Ids = (), links: _Ids = ()
    ) -> None:
        """Record something that only some jobs need, or that another input may give."""
        self.missing += _located(severity, kind, text, nodes, links)

    def warn_of_file(self, kind: str, message: str) -> None:
        """Record a warning that concerns no one node or link."""
        self.findings.append(Finding(Severity.WARNING, kind, message))

    def refuse_file(self, kind: str, message: str) -> None:
        """Record a fault that concerns no one node or link."""
        self.findings.append(Finding(Severity.ERROR, kind, message))


def _located(
    severity: Severity, kind: str, text: str, nodes: _Ids, links: _Ids, **more: object
) -> list[Finding]:
    nodes, links = dict.fromkeys(nodes), dict.fromkeys(links)
    message = tr(text, names=name_some([*nodes, *links]), **more)
    return [
        *(Finding(severity, kind, message, node=name) for name in nodes),
        *(Finding(severity, kind, message, link=name) for name in links),
    ]


def raise_faults(findings: Iterable[Finding]) -> None:
    """Raise one `InputError` for all the errors among the findings, if there are any."""
    if faults := [finding for finding in findings if finding.severity is Severity.ERROR]:
        raise InputError(*dict.fromkeys(fault.message for fault in faults), findings=faults)
