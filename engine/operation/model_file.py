"""The EPANET model that is planned, as text in its own units, so that the user gets it back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ..epanet.inp.text import SECTION_ORDER
from ..epanet.reader.opened import OpenedFile, Time
from ..epanet.reader.source import read_source
from ..model.operation import HOUR, HOURS


@dataclass(frozen=True)
class ModelFile:
    """The mappings give the user's id for each name in the file that is not that id."""

    sections: Mapping[str, list[str]]
    encoding: str = "utf-8"
    node_ids: Mapping[str, str] = field(default_factory=dict)
    link_ids: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def read(data: bytes) -> ModelFile:
        source = read_source(data)
        # Opened as written first, so that EPANET's complaints quote the user's own lines.
        OpenedFile(source).close()
        return ModelFile(source.sections, source.encoding)

    def lines(self, section: str) -> list[str]:
        return self.sections.get(section, [])

    def replacing(self, section: str, lines: Iterable[str]) -> ModelFile:
        return replace(self, sections={**self.sections, section: list(lines)})

    def adding(self, section: str, lines: Iterable[str]) -> ModelFile:
        return self.replacing(section, [*self.lines(section), *lines])

    def render(self) -> bytes:
        written = (name for name in SECTION_ORDER if self.lines(name))
        lines = [line for name in written for line in (f"[{name}]", *self.lines(name), "")]
        return b"\n".join(map(self._encode, [*lines, "[END]", ""]))

    def _encode(self, line: str) -> bytes:
        try:
            return line.encode(self.encoding)
        except UnicodeEncodeError:
            return line.encode("latin-1", "replace")

    def open(self) -> OpenedFile:
        return OpenedFile(read_source(self.render(), self.encoding))

    def setting(self, section: str, keywords: str, value: str) -> ModelFile:
        """Give a value in place of those on any lines that begin with the same keywords."""
        stems = [word[:4].upper() for word in keywords.split()]
        others = (
            line
            for line in self.lines(section)
            if [word[:4].upper() for word in line.split()[: len(stems)]] != stems
        )
        return self.replacing(section, [*others, f"{keywords} {value}"])

    def for_one_day(self) -> ModelFile:
        """Lasting 24 hours, with a solution on every hour."""
        with self.open() as file:
            step = file.time(Time.REPORT_STEP)
        model = self.setting("TIMES", "DURATION", clock(HOURS * HOUR))
        model = model.setting("TIMES", "REPORT START", clock(0))
        return model.setting("TIMES", "REPORT TIMESTEP", clock(HOUR if HOUR % step else step))


def clock(seconds: int) -> str:
    return f"{seconds // HOUR}:{seconds // 60 % 60:02}:{seconds % 60:02}"
