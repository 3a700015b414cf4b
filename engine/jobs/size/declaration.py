"""Least-cost diameters."""

from __future__ import annotations

from ...model.progress import Progress
from ...model.text import mark
from ..design.options import DESIGN_INPUTS, DESIGN_OPTIONS, SCHEME_OPTION
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, INP_FILE, QUANTITIES_FILE, report_file
from ..job import FileOutput, Job, Request, Result
from ..network_inputs import CATALOGUE_INPUTS, CATALOGUE_OPTIONS, NETWORK_INPUTS, NETWORK_OPTIONS
from ..options.pressure_breaks import PLACEMENT_OPTIONS
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.search import RESIZE_OPTIONS, SIZING_OPTIONS
from ..options.stored import STORED_OPTIONS


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_size

    return run_size(SIZE, request, progress)


SIZE = Job(
    algorithm="sizenetwork",
    command="size",
    title=mark("Size network"),
    help=mark(
        "Finds the cheapest pipe diameters that meet the design rules, and checks them in EPANET. "
        "The nodes need demands, and at least one must be a reservoir or a tank. Where no design "
        "meets the rules, the results show the closest one and what would help."
    ),
    run=_run,
    inputs=(*NETWORK_INPUTS, *CATALOGUE_INPUTS, *DESIGN_INPUTS),
    options=(
        *SIZING_OPTIONS,
        *RESIZE_OPTIONS,
        *PLACEMENT_OPTIONS,
        *CATALOGUE_OPTIONS,
        *COVER_OPTIONS,
        SCHEME_OPTION,
        *DESIGN_OPTIONS,
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=DESIGN_LAYERS,
    files=(
        report_file(mark("Design report")),
        QUANTITIES_FILE,
        INP_FILE,
        FileOutput(
            "calculation_sheet",
            mark("Calculation sheet"),
            mark("The conventional method's flows, sizes, losses and pressures, pipe by pipe."),
            "conventional_calculation_sheet.csv",
            by_default=False,
        ),
    ),
    values=DESIGN_VALUES,
    packages=("scipy", "wntr", "pulp", "highspy", "openpyxl"),
)
