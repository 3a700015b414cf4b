"""Reads EPANET files. The toolkit parses them, once they are made complete and fit for 2.2."""

from __future__ import annotations

import codecs
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import Finding, HydraulicsError, InputError, Severity
from ...model.network import Network
from ...model.progress import Progress
from ...model.text import tr
from ..inp.sections import Sections
from ..inp.text import join, tokens
from .draft import NODE_SECTIONS, raise_faults
from .elements import ElementReader
from .extras import NO_ROUGHNESS, UNRESOLVED, read_extras
from .link_states import initial_states
from .opened import OpenedFile
from .original_ids import with_own_ids
from .source import InpSource, read_source
from .unfinished import complete

LARGEST_FILE_MB = 200


@dataclass(frozen=True)
class InpModel:
    """The network at time 0, and the rest of the file as `extras` describes it.

    In an unfinished model, a value that is not known is None or else NaN. An error among the
    `findings` stops any calculation. Each job judges for itself what is `missing`.
    """

    network: Network
    extras: Sections
    findings: tuple[Finding, ...] = ()
    missing: tuple[Finding, ...] = ()
    is_finished: bool = True  # the toolkit opens it with nothing added or taken out


def read_inp(
    path: Path | str,
    progress: Progress | None = None,
    encoding: str | None = None,
    *,
    allow_faults: bool = False,
) -> InpModel:
    """Read an EPANET file from disk, or raise an `InputError` that names it.

    Without an `encoding`, the file is read as UTF-8 if it can be, and otherwise in a guessed code
    page. With `allow_faults`, a model that cannot be calculated yet is returned too.
    """
    path = Path(path)
    try:
        if path.stat().st_size > LARGEST_FILE_MB * 1e6:
            raise InputError(tr("The limit for an EPANET file is {size} MB.", size=LARGEST_FILE_MB))
        model = parse_inp(path.read_bytes(), progress, encoding, allow_faults=True)
    except OSError as error:
        reasons = [error.strerror or str(error)]
    except InputError as error:
        reasons = list(error.messages)
    else:
        if not allow_faults:
            refuse_unfinished(path, model.findings)
        return model
    raise InputError(tr("{path} cannot be read as an EPANET file.", path=path), *reasons)


def refuse_unfinished(path: Path, findings: Iterable[Finding]) -> None:
    """Raise an `InputError` that names the file, if any of its findings is an error."""
    try:
        raise_faults(findings)
    except InputError as error:
        heading = tr(
            "{path} cannot be calculated as it is. Correct the file, or run Import EPANET file "
            "and finish its layers.",
            path=path,
        )
        raise InputError(heading, *error.messages, findings=error.findings) from error


def parse_inp(
    data: bytes,
    progress: Progress | None = None,
    encoding: str | None = None,
    *,
    allow_faults: bool = False,
) -> InpModel:
    """Read the bytes of an EPANET file into its network at time 0 and its other sections."""
    progress = progress or Progress()
    source = read_source(data, encoding and known_encoding(encoding))
    draft = source.draft
    if not draft.rows(*NODE_SECTIONS) and not draft.rows("PIPES"):
        raise InputError(tr("It lists no nodes. In EPANET, save one with File > Export > Network."))
    before = {name: lines for name, lines in draft.sections.items() if lines}
    placeholders = complete(draft)
    is_finished = before == {name: lines for name, lines in draft.sections.items() if lines}
    try:
        with OpenedFile(source) as file:
            elements = ElementReader(file, initial_states(file, not placeholders.affect_pressures))
            network = elements.network(progress)
            extras = read_extras(file, elements, network)
            units = file.units
    except HydraulicsError as error:
        raise InputError(str(error)) from error
    except ArithmeticError as error:
        message = tr("Its emitter exponent or its specific gravity is out of range. Correct it.")
        raise InputError(message) from error
    if not allow_faults:
        raise_faults(draft.findings)
    network = placeholders.removed_from(network, units.length)
    gaps = {
        NO_ROUGHNESS: [join([pipe.id]) for pipe in network.pipes if pipe.roughness is None],
        UNRESOLVED: draft.unresolved,
        "DEMANDS": [t for t in extras.get("DEMANDS", ()) if tokens(t)[0] not in placeholders.added],
    }
    extras = {section: lines for section, lines in (extras | gaps).items() if lines}
    _log(source, progress)
    findings, missing = tuple(draft.findings), tuple(draft.missing)
    return InpModel(*with_own_ids(network, extras), findings, missing, is_finished)


def _log(source: InpSource, progress: Progress) -> None:
    progress.info(
        tr("The EPANET file is in {unit}, and was read at time 0.", unit=source.flow_unit)
    )
    if source.encoding != "utf-8":
        progress.info(tr("Its text was read as {encoding}.", encoding=source.encoding))
    for note in source.draft.notes:
        progress.info(note)
    warnings = (each for each in source.draft.findings if each.severity is Severity.WARNING)
    for message in dict.fromkeys(warning.message for warning in warnings):
        progress.warn(message)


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
