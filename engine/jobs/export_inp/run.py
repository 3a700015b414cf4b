"""Running Export EPANET file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...epanet.reader import known_encoding
from ...epanet.writer import export_inp
from ...epanet.writer.remarks import with_remarks
from ...hydraulics.as_built import as_built_network
from ...hydraulics.runnable_model import as_given
from ...model.catalogue import Catalogue
from ...model.progress import Progress
from ...model.rules import Loading
from ...model.text import tr
from ..design.options import DESIGN_OPTIONS, make_problem
from ..job import Request, Result
from ..network_inputs import load_design, require_heads


def run_export_inp(request: Request, progress: Progress) -> Result:
    """Write a network as an EPANET file, with its diameters and the demand settings applied."""
    settings: dict[str, Any] = {option.name: option.default for option in DESIGN_OPTIONS}
    settings |= request.settings
    encoding = known_encoding(settings["encoding"]) if settings.get("encoding") else None
    loaded, design = load_design(request, progress.part(0.0, 0.5))
    require_heads(loaded, design)
    # Without its patterns, the model stays at time 0.
    problem = make_problem(
        replace(loaded, extras={}), Catalogue(()), replace(request, settings=settings)
    )
    network = as_built_network(as_given(problem, Loading()), design).network
    progress.update(0.6, tr("Writing the EPANET file"))
    unit = None if settings["inp_unit"] == "auto" else settings["inp_unit"].upper()
    data = export_inp(network, with_remarks(loaded), progress, unit, encoding)
    summary = {name: len(getattr(network, name)) for name in ("nodes", "pipes", "pumps", "valves")}
    return Result(summary, files={"inp": data})
