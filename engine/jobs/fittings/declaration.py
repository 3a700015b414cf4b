"""Valves, hydrants, air valves, washouts and joints for a design."""

from __future__ import annotations

from dataclasses import replace

from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..check.declaration import CHECK
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, INP_FILE, QUANTITIES_FILE, report_file
from ..job import Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_OPTIONS
from ..options.fittings import (
    BUILDING_OPTIONS,
    BUILDINGS_INPUT,
    FITTING_OPTIONS,
    PRICES_INPUT,
    VALVE_LAYER_OPTIONS,
    VALVES_INPUT,
)
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.search import SEARCH_OPTIONS
from ..options.stored import STORED_OPTIONS

FITTING_LAYERS = (
    LayerOutput(
        "fittings",
        mark("Fittings"),
        mark("A point for each fitting, with its kind, size, pipe, level and price."),
        Geometry.POINT,
        "fittings",
    ),
    LayerOutput(
        "shutoff_segments",
        mark("Shut-off segments"),
        mark("The mains between valves, with the demand that a repair shuts off in ww_cut_lps."),
        Geometry.LINE,
        "shutoff_segments",
    ),
    LayerOutput(
        "valve_curve",
        mark("Shut-off against the number of valves"),
        mark("A row for each number of valves that was tried, where they are optimised."),
        by_default=False,
    ),
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_fittings

    return run_fittings(FITTINGS, request, progress)


FITTINGS = Job(
    algorithm="placefittings",
    command="fittings",
    title=mark("Place fittings"),
    help=mark(
        "Places and prices the isolation valves, hydrants, air valves, washouts, tees, bends, "
        "reducers and end caps of a network that has its sizes. Isolation valves follow the usual "
        "rule, or are optimised so that the worst repair shuts off the least demand. Valves that "
        "you already have are kept.\n\n"
        "The rules are customary figures that you can change. They claim no compliance with any "
        "standard."
    ),
    run=_run,
    inputs=(
        *CHECK.inputs,
        BUILDINGS_INPUT,
        replace(VALVES_INPUT, label=mark("Existing isolation valves")),
        PRICES_INPUT,
    ),
    options=(
        *FITTING_OPTIONS,
        *VALVE_LAYER_OPTIONS,
        *BUILDING_OPTIONS,
        *SEARCH_OPTIONS,
        *COVER_OPTIONS,
        *(replace(option, advanced=True) for option in (*DESIGN_OPTIONS, *NETWORK_OPTIONS)),
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=(
        *FITTING_LAYERS,
        *(
            replace(layer, by_default=layer.name == "problems")
            for layer in DESIGN_LAYERS
            if layer.name != "schemes"
        ),
    ),
    files=(report_file(mark("Fittings report")), QUANTITIES_FILE, INP_FILE),
    values=(
        ValueOutput("total_cost", mark("Total cost"), "cost"),
        ValueOutput("fittings_cost", mark("Cost of the fittings"), "fittings_cost"),
        ValueOutput("new_valves", mark("New isolation valves"), "isolation_valves", int),
        ValueOutput("worst_shutoff", mark("Worst shut-off (L/s)"), "worst_shutoff_lps"),
        ValueOutput("mean_shutoff", mark("Mean shut-off (L/s)"), "mean_shutoff_lps"),
    ),
    packages=("scipy", "wntr", "openpyxl"),
)
