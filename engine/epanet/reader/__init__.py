"""Reads EPANET files. The toolkit parses them, so whatever EPANET opens is accepted."""

from __future__ import annotations

import codecs
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import HydraulicsError, InputError
from ...model.network import Network
from ...model.progress import Progress
from ...model.text import tr
from ..inp.sections import Sections
from .elements import ElementReader
from .extras import read_extras
from .link_states import initial_states
from .opened import OpenedFile
from .original_ids import with_own_ids
from .source import read_source

LARGEST_FILE_MB = 200


@dataclass(frozen=True)
class InpModel:
    """The network at time 0, and the rest of the file as `extras` describes it."""

    network: Network
    extras: Sections


def read_inp(
    path: Path | str, progress: Progress | None = None, encoding: str | None = None
) -> InpModel:
    """Read an EPANET file from disk, or raise an `InputError` that names it.

    Without an `encoding`, the file is read as UTF-8 if it can be, and otherwise in a guessed code
    page.
    """
    path = Path(path)
    try:
        if path.stat().st_size > LARGEST_FILE_MB * 1e6:
            raise InputError(tr("The limit for an EPANET file is {size} MB.", size=LARGEST_FILE_MB))
        return parse_inp(path.read_bytes(), progress, encoding)
    except OSError as error:
        reasons = [error.strerror or str(error)]
    except InputError as error:
        reasons = list(error.messages)
    raise InputError(tr("{path} cannot be read as an EPANET file.", path=path), *reasons)


def parse_inp(
    data: bytes, progress: Progress | None = None, encoding: str | None = None
) -> InpModel:
    """Read the bytes of an EPANET file into its network at time 0 and its other sections."""
    progress = progress or Progress()
    source = read_source(data, encoding and known_encoding(encoding))
    if not any(source.document.rows(name) for name in ("JUNCTIONS", "RESERVOIRS", "TANKS")):
        raise InputError(tr("It lists no nodes. In EPANET, save one with File > Export > Network."))
    try:
        with OpenedFile(source) as file:
            elements = ElementReader(file, initial_states(file))
            network = elements.network(progress)
            extras = read_extras(file, elements, network)
            flow_unit = file.units.flow_unit
    except HydraulicsError as error:
        raise InputError(str(error)) from error
    progress.info(tr("The EPANET file is in {unit}, and was read at time 0.", unit=flow_unit))
    if source.document.encoding != "utf-8":
        progress.info(tr("Its text was read as {encoding}.", encoding=source.document.encoding))
    for warning in source.warnings:
        progress.warn(warning)
    return InpModel(*with_own_ids(network, extras))


def known_encoding(name: str) -> str:
    """The standard name of an encoding. It must keep ASCII as it is, for the toolkit to read."""
    try:
        if "[A ;".encode(name) == b"[A ;":
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise InputError(
        tr("'{name}' is not an encoding for EPANET files. Try utf-8, cp1252 or cp1251.", name=name)
    )
