"""Layers as an EPANET file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.text import mark, tr
from ..design.options import DESIGN_OPTIONS, make_problem
from ..import_inp.declaration import ENCODING_OPTION
from ..job import FileOutput, Job, Request, Result
from ..network_inputs import NETWORK_INPUTS, NETWORK_OPTIONS, SIZES_INPUT, load_built, require_heads
from ..options.demands import DEMAND_OPTIONS

_PARTS_OF_A_MODEL = ("pumps", "valves", "epanet")


def _run(request: Request, progress: Progress) -> Result:
    from ...epanet.reader import known_encoding
    from ...epanet.writer import export_inp
    from ...epanet.writer.remarks import with_remarks
    from ...hydraulics.as_built import as_built_network
    from ...model.catalogue import Catalogue

    settings: dict[str, Any] = {option.name: option.default for option in DESIGN_OPTIONS}
    settings |= request.settings
    encoding = known_encoding(settings["encoding"]) if settings.get("encoding") else None
    loaded, design = load_built(request, progress.part(0.0, 0.5))
    require_heads(loaded, design)
    problem = make_problem(loaded, Catalogue(()), replace(request, settings=settings))
    network = as_built_network(problem, design).network
    progress.update(0.6, tr("Writing the EPANET file"))
    unit = None if settings["inp_unit"] == "auto" else settings["inp_unit"].upper()
    data = export_inp(network, with_remarks(loaded), progress, unit, encoding)
    summary = {name: len(getattr(network, name)) for name in ("nodes", "pipes", "pumps", "valves")}
    return Result(summary, files={"inp": data})


EXPORT_INP = Job(
    algorithm="exportinp",
    command="convert",
    title=mark("Export EPANET file"),
    help=mark(
        "Writes a network as an EPANET file, with the diameters that it has or that Size network "
        "gave it. With the table of EPANET settings from an import, the file keeps its patterns, "
        "controls, rules and units."
    ),
    run=_run,
    inputs=(
        *(
            replace(source, advanced=source.name not in ("pipes", "nodes", *_PARTS_OF_A_MODEL))
            for source in NETWORK_INPUTS
        ),
        SIZES_INPUT,
    ),
    options=(
        Option(
            "inp_unit",
            mark("Flow unit of the EPANET file"),
            mark("Automatic takes the imported file's, or else L/s. US flows bring feet and psi."),
            OptionKind.CHOICE,
            "auto",
            choices=(
                ("auto", mark("Automatic")),
                ("lps", mark("Litres a second")),
                ("lpm", mark("Litres a minute")),
                ("mld", mark("Megalitres a day")),
                ("cmh", mark("Cubic metres an hour")),
                ("cmd", mark("Cubic metres a day")),
                ("gpm", mark("US gallons a minute")),
                ("cfs", mark("Cubic feet a second")),
                ("mgd", mark("Million US gallons a day")),
                ("imgd", mark("Million imperial gallons a day")),
                ("afd", mark("Acre-feet a day")),
            ),
            advanced=False,
        ),
        ENCODING_OPTION,
        *DEMAND_OPTIONS,
        *NETWORK_OPTIONS,
    ),
    files=(FileOutput("inp", mark("EPANET file"), mark("Opens in EPANET 2.2."), "design.inp"),),
    packages=("scipy", "wntr"),
)
