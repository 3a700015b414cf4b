"""The text of an EPANET file, which can be edited without touching the rest of its lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from .sections import render
from .text import SECTION_ORDER, rows


@dataclass(frozen=True)
class InpDocument:
    """A file's lines by section, in the file's own units. Each edit returns a new document.

    Where an element had to be written under another name, `node_ids` and `link_ids` give the
    user's id for that name.
    """

    sections: Mapping[str, list[str]]
    encoding: str = "utf-8"
    node_ids: Mapping[str, str] = field(default_factory=dict)
    link_ids: Mapping[str, str] = field(default_factory=dict)

    def lines(self, section: str) -> list[str]:
        """The lines of a section as they were written, comments included."""
        return self.sections.get(section, [])

    def rows(self, section: str) -> list[list[str]]:
        """The cells of each line of a section that holds more than a comment."""
        return rows(self.sections, section)

    def replacing(self, section: str, lines: Iterable[str]) -> InpDocument:
        """A copy in which the section holds only these lines."""
        return replace(self, sections={**self.sections, section: list(lines)})

    def adding(self, section: str, lines: Iterable[str]) -> InpDocument:
        """A copy with these lines at the end of the section."""
        return self.replacing(section, [*self.lines(section), *lines])

    def with_value(self, section: str, keywords: str, value: str) -> InpDocument:
        """A copy with this value in place of any lines that begin with the same keywords."""
        stems = [word[:4].upper() for word in keywords.split()]
        others = (
            line
            for line in self.lines(section)
            if [word[:4].upper() for word in line.split()[: len(stems)]] != stems
        )
        return self.replacing(section, [*others, f"{keywords} {value}"])

    def render(self) -> bytes:
        """The whole file in its own encoding, with its sections in EPANET's usual order."""
        text = render({name: self.lines(name) for name in SECTION_ORDER if self.lines(name)})
        return b"\n".join(map(self._encode, text.split("\n")))

    def _encode(self, line: str) -> bytes:
        try:
            return line.encode(self.encoding)
        except UnicodeEncodeError:
            return line.encode("latin-1", "replace")
