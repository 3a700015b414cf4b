"""Writes EPANET files: a design that shows the reported pressures, or a model as imported."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...model.errors import InputError, name_some
from ...model.network import Network
from ...model.progress import Progress
from ...model.text import tr
from ..inp.document import InpDocument
from ..inp.grammar import UnitConversion
from ..inp.sections import Sections, render
from ..inp.text import format_time, join, rows
from ..inp.units import FileUnits
from ..reader import parse_inp
from ..reader.draft import Draft
from ..reader.extras import FILE, SOLVER_OPTIONS, SPEED_PATTERNS, link_state
from ..reader.source import read_source
from ..reader.version_2_3.unit_options import UnitOptions, is_read_otherwise
from .model import model_sections
from .retained_sections import Extras, WrittenNames

__all__ = [
    "WrittenNames",
    "export_inp",
    "model_sections",
    "warn_if_2_3_differs",
    "write_inp",
    "write_period_inp",
]

# EPANET's reader goes no lower in accuracy.
_TIGHT_SOLVER = ("ACCURACY 0.00001", "TRIALS 200", "UNBALANCED CONTINUE 10")


def write_inp(
    network: Network, extras: Extras | None = None, progress: Progress | None = None
) -> bytes:
    """Write design.inp, in UTF-8, L/s and m. At time 0 it is exactly this network.

    A control that would set a link otherwise at time 0 is turned into a comment.
    """
    progress, extras = progress or Progress(), dict(extras or {})
    if "OPTIONS" in extras:
        others = [text for text in extras["OPTIONS"] if not text.startswith(SOLVER_OPTIONS)]
        extras["OPTIONS"] = [*_TIGHT_SOLVER, *others]
    held: list[str] = []
    data = _render_file(network, extras, progress, FileUnits(), "utf-8", held)
    while ("CONTROLS" in extras or SPEED_PATTERNS in extras) and (
        changed_links := [link for link in _changed_at_start(network, data) if link not in held]
    ):
        held += changed_links
        data = _render_file(network, extras, Progress(), FileUnits(), "utf-8", held)
    if held:
        progress.warn(
            tr(
                "The controls of {links} would act at time 0 and change the reported pressures, "
                "so they are turned off in the design's EPANET file.",
                links=name_some(held),
            )
        )
    return data


def write_period_inp(
    network: Network, extras: Extras, duration: int | None, progress: Progress
) -> bytes:
    """Write design.inp as `write_inp` does, but with the model's own controls and solver settings.

    So EPANET runs it exactly as the design was run. A `duration` in s replaces the model's.
    """
    if duration is not None:
        document = InpDocument({name: list(lines) for name, lines in extras.items()})
        extras = document.with_value("TIMES", "DURATION", format_time(duration)).sections
    return _render_file(network, extras, progress, FileUnits(), "utf-8", ())


def export_inp(
    network: Network,
    extras: Extras,
    progress: Progress,
    flow_unit: str | None = None,
    encoding: str | None = None,
) -> bytes:
    """Write the whole model, by default in the units and encoding that it was imported in."""
    with _edited_extras():
        unit, pressure, gravity, imported = [*rows(extras, FILE), ["LPS", "-", "1", "utf-8"]][0]
        units = FileUnits(unit, pressure == "KPA", float(gravity))
    units = replace(units, flow_unit=flow_unit or unit)
    try:
        _texts(network, extras).encode(encoding := encoding or imported)
    except (UnicodeEncodeError, LookupError):
        progress.warn(tr("Some text does not fit {name}, so the file is in UTF-8.", name=encoding))
        encoding = "utf-8"
    data = _render_file(network, extras, progress, units, encoding, ())
    warn_if_2_3_differs(read_source(data, encoding).document, progress)
    if changed_links := _changed_at_start(network, data, encoding):
        progress.warn(
            tr(
                "At time 0, controls or speed patterns set {links} otherwise than the layers do.",
                links=name_some(changed_links),
            )
        )
    return data


def warn_if_2_3_differs(document: InpDocument, progress: Progress) -> None:
    """Warn of a file that is to be written, if EPANET 2.3 would give it another meaning."""
    written = Draft(dict(document.sections))
    if is_read_otherwise(written, UnitOptions.read(written)):
        progress.warn(
            tr(
                "The written file is for EPANET 2.2. EPANET 2.3 reads its pressures differently, "
                "because of its specific gravity or its emitters in kPa. Export it in a US flow "
                "unit to have both read it alike."
            )
        )


@contextmanager
def _edited_extras() -> Iterator[None]:
    try:
        yield
    except (ValueError, IndexError, KeyError, ZeroDivisionError) as error:
        raise InputError(
            tr(
                "A line of the table of EPANET settings cannot be read ({reason}). "
                "Undo the edit, or import the EPANET file again.",
                reason=error,
            )
        ) from error


def _texts(network: Network, extras: Extras) -> str:
    ids = (element.id for element in (*network.nodes, *network.links))
    return "".join((*ids, *(text for lines in extras.values() for text in lines)))


def _render_file(
    network: Network,
    extras: Extras,
    progress: Progress,
    units: FileUnits,
    encoding: str,
    held: Collection[str],
) -> bytes:
    with _edited_extras():
        sections, names = model_sections(network, extras, progress, encoding=encoding, held=held)
        sections = _in_units(sections, network, names, units)
    both = (*names.nodes.items(), *names.links.items())
    if changed := [f"{given} → {name}" for given, name in both if given != name]:
        progress.info(
            tr(
                "EPANET does not take some ids, so its file has these: {names}.",
                names=name_some(changed),
            )
        )
    return render(sections).encode(encoding, "replace")


def _in_units(
    sections: Sections, network: Network, names: WrittenNames, units: FileUnits
) -> Sections:
    if units == FileUnits():
        return sections
    sections = UnitConversion.of(units, network, names.nodes, names.links).from_metric(sections)
    sections["OPTIONS"] = [
        join(["UNITS", units.flow_unit]),
        *(["PRESSURE KPA"] if units.kilopascals and not units.is_us else []),
        join(["SPECIFIC", "GRAVITY", units.gravity]),
        *(text for text in sections["OPTIONS"] if not text.startswith("UNITS")),
    ]
    return sections


def _changed_at_start(network: Network, data: bytes, encoding: str = "utf-8") -> list[str]:
    """Open the file in EPANET, and list the links that it sets otherwise at time 0."""
    read = parse_inp(data, encoding=encoding).network
    changed_links = []
    for link, found in zip(network.links, read.links, strict=True):
        (status, setting), (found_status, found_setting) = link_state(link), link_state(found)
        is_set = status == "CLOSED" or math.isclose(setting, found_setting, rel_tol=1e-6)
        if status != found_status or not is_set:
            changed_links.append(link.id)
    return changed_links
