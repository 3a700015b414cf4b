"""Layers as an EPANET file."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.text import mark
from ..import_inp.declaration import ENCODING_OPTION
from ..job import FileOutput, Job, Request, Result
from ..network_inputs import NETWORK_INPUTS, NETWORK_OPTIONS, SIZES_INPUT
from ..options.demands import DEMAND_OPTIONS, SIMULTANEITY_OPTIONS
from ..options.stored import STORED_OPTIONS

_PARTS_OF_A_MODEL = ("pumps", "valves", "epanet")


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_export_inp

    return run_export_inp(request, progress)


EXPORT_INP = Job(
    algorithm="exportinp",
    command="convert",
    function="export_inp",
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
        *SIMULTANEITY_OPTIONS,
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
    ),
    files=(FileOutput("inp", mark("EPANET file"), mark("Opens in EPANET 2.2."), "design.inp"),),
    packages=("scipy", "wntr"),
)
