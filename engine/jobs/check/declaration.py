"""Pressures, velocities and broken rules for given diameters."""

from __future__ import annotations

from ...model.progress import Progress
from ...model.text import mark
from ..design.options import DESIGN_INPUTS, DESIGN_OPTIONS, SCHEME_OPTION
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, INP_FILE, QUANTITIES_FILE, report_file
from ..job import Input, Job, Request, Result
from ..network_inputs import NETWORK_INPUTS, NETWORK_OPTIONS
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.stored import STORED_OPTIONS


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_check

    return run_check(CHECK, request, progress)


CHECK = Job(
    algorithm="checknetwork",
    command="check",
    title=mark("Check network"),
    help=mark(
        "Runs a network in EPANET with the diameters that it has, or with those that Size network "
        "gave it, and lists every broken rule. No diameter is changed.\n\n"
        "To check a design, choose its pipes and nodes with results. They hold the rules, the "
        "demand settings and the catalogue of their run, which fill whatever you leave empty."
    ),
    run=_run,
    inputs=(
        *NETWORK_INPUTS,
        Input(
            "catalogue",
            mark("Pipe catalogue"),
            mark("Gives the inner diameter, roughness, limits and price of each nominal size."),
            advanced=True,
        ),
        *DESIGN_INPUTS,
    ),
    options=(
        *COVER_OPTIONS,
        SCHEME_OPTION,
        *DESIGN_OPTIONS,
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=DESIGN_LAYERS,
    files=(report_file(mark("Check report")), QUANTITIES_FILE, INP_FILE),
    values=DESIGN_VALUES,
    packages=("scipy", "wntr", "openpyxl"),
)
