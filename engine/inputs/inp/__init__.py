"""EPANET files. The toolkit parses them, so whatever EPANET opens is accepted."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from ...model.network import Network
from ...model.progress import Progress
from .elements import Elements
from .opened import OpenedFile
from .states import first_states
from .text import read_source


@dataclass(frozen=True)
class InpModel:
    network: Network
    extras: dict[str, list[str]]


def read_inp(path: Path | str, progress: Progress | None = None) -> InpModel:
    with OpenedFile(read_source(Path(path).read_bytes())) as file:
        return InpModel(Elements(file, first_states(file)).network(progress or Progress()), {})
