"""Reliability indices and single-pipe failures."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..check.declaration import CHECK
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, INP_FILE, report_file
from ..job import Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_OPTIONS
from ..options.fittings import VALVE_LAYER_OPTIONS, VALVES_INPUT
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.stored import STORED_OPTIONS

SCORE_VALUES = (
    ValueOutput("resilience", mark("Resilience"), "resilience"),
    ValueOutput("network_resilience", mark("Network resilience"), "network_resilience"),
    ValueOutput("entropy", mark("Flow entropy"), "entropy"),
    ValueOutput("diameter_entropy", mark("Diameter-sensitive entropy"), "diameter_entropy"),
    ValueOutput("demand_satisfaction", mark("Demand satisfaction"), "demand_satisfaction"),
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_reliability

    return run_reliability(RELIABILITY, request, progress)


RELIABILITY = Job(
    algorithm="assessreliability",
    command="reliability",
    title=mark("Assess reliability"),
    help=mark(
        "Rates a network with the diameters that it has, or with those that Size network gave it. "
        "Gives four reliability indices, and closes each pipe in turn to show how much of the "
        "demand is still served and who goes short. It can also find the available fire flow."
        "\n\n"
        "To rate a design, choose its pipes and nodes with results. They hold the rules, the "
        "demand settings and the catalogue of their run, which fill whatever you leave empty."
    ),
    run=_run,
    inputs=(*CHECK.inputs, VALVES_INPUT),
    options=(
        *COVER_OPTIONS,
        *DESIGN_OPTIONS,
        Option(
            "available_fire_flow",
            mark("Find the available fire flow"),
            mark(
                "The most that each hydrant gives while every node keeps the minimum pressure "
                "during a fire. Always found where a fire flow is set."
            ),
            OptionKind.FLAG,
            False,
            advanced=False,
        ),
        *VALVE_LAYER_OPTIONS,
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=(
        LayerOutput(
            "pipes",
            mark("Pipe criticality"),
            mark("Your pipes, with the share of demand served while each is closed in ww_served."),
            Geometry.LINE,
            "criticality",
        ),
        LayerOutput(
            "nodes",
            mark("Worst failure at each node"),
            mark(
                "Your nodes, with the share of demand served in their worst failure in ww_served."
            ),
            Geometry.POINT,
            "worst_failure",
        ),
        *(
            layer
            for layer in DESIGN_LAYERS
            if layer.name in ("problems", "pumps", "valves", "epanet")
        ),
    ),
    files=(report_file(mark("Reliability report")), INP_FILE),
    values=SCORE_VALUES,
    packages=("scipy", "wntr"),
)
