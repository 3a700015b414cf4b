"""The valves to close for a repair, and what goes dry."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..check.declaration import CHECK
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, report_file
from ..job import Input, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_OPTIONS
from ..options.fittings import BUILDING_OPTIONS, BUILDINGS_INPUT, VALVE_LAYER_OPTIONS, VALVES_INPUT
from ..options.report import RESULT_UNIT_OPTIONS, TITLE_OPTION
from ..options.stored import STORED_OPTIONS


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_shutoff

    return run_shutoff(SHUTOFF, request, progress)


SHUTOFF = Job(
    algorithm="traceshutoff",
    command="shutoff",
    title=mark("Trace a shut-off"),
    help=mark(
        "Finds the isolation valves to close for the repair of a broken pipe, and the pipes, "
        "nodes and buildings that go dry. The valves may exist or be planned, and a stuck one is "
        "passed over.\n\n"
        "Name the broken pipe, or pick the break on the map. The pipes need no sizes."
    ),
    run=_run,
    inputs=(
        *CHECK.inputs,
        replace(VALVES_INPUT, optional=False),
        BUILDINGS_INPUT,
        Input(
            "breaks",
            mark("Layer of breaks"),
            mark("Points at the breaks, or the broken pipes, such as those selected on the map."),
            geometries=(Geometry.POINT, Geometry.LINE, Geometry.NONE),
            advanced=True,
        ),
    ),
    options=(
        Option(
            "broken_pipe",
            mark("Broken pipe"),
            mark("Its id, or several between commas. The whole of each is isolated."),
            OptionKind.TEXT,
            advanced=False,
        ),
        Option(
            "break_point",
            mark("Position of the break"),
            mark(
                "Picked on the map, or given as x,y in the pipes' CRS. The nearest pipe is taken."
            ),
            OptionKind.POINT,
            of_input="pipes",
            advanced=False,
        ),
        *(replace(o, advanced=o.name != "stuck_valves") for o in VALVE_LAYER_OPTIONS),
        *BUILDING_OPTIONS,
        TITLE_OPTION,
        *(replace(option, advanced=True) for option in (*DESIGN_OPTIONS, *NETWORK_OPTIONS)),
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=(
        LayerOutput(
            "valves_to_close",
            mark("Valves to close"),
            mark("Only those through which water would reach the break."),
            Geometry.POINT,
            "valves_to_close",
        ),
        LayerOutput(
            "dry_pipes",
            mark("Dry pipes"),
            mark("The stretches that are broken, isolated with the break, or cut off by it."),
            Geometry.LINE,
            "dry_pipes",
        ),
        LayerOutput(
            "dry_nodes",
            mark("Dry nodes"),
            mark("The nodes that get no water during the repair."),
            Geometry.POINT,
            "dry_nodes",
        ),
        LayerOutput(
            "dry_buildings",
            mark("Dry buildings"),
            mark("A point for each building that gets no water, with your own columns."),
            Geometry.POINT,
            "dry_buildings",
        ),
        *(layer for layer in DESIGN_LAYERS if layer.name == "problems"),
    ),
    files=(report_file(mark("Shut-off report")),),
    values=(
        ValueOutput("valve_count", mark("Valves to close"), "valve_count", int),
        ValueOutput("shutoff", mark("Demand shut off (L/s)"), "shutoff_lps"),
        ValueOutput("dry_building_count", mark("Dry buildings"), "dry_buildings", int),
    ),
    packages=("scipy", "wntr"),
)
