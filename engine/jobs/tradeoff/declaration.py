"""The most reliable design for a budget, and the cost-reliability curve."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..design.options import DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, INP_FILE, QUANTITIES_FILE, report_file
from ..job import Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import CATALOGUE_OPTIONS, NETWORK_OPTIONS
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.search import SEARCH_OPTIONS
from ..options.stored import STORED_OPTIONS
from ..reliability.declaration import SCORE_VALUES
from ..size.declaration import SIZE

_BUDGET_OPTIONS = (
    Option(
        "objective",
        mark("What to maximise"),
        mark(
            "Demand satisfaction is the share of demand served while one pipe is closed, on "
            "average. The four indices are quicker to search, and do not always raise it."
        ),
        OptionKind.CHOICE,
        "network_resilience",
        choices=(
            ("resilience", mark("Resilience")),
            ("network_resilience", mark("Network resilience")),
            ("entropy", mark("Flow entropy")),
            ("diameter_entropy", mark("Diameter-sensitive entropy")),
            ("demand_satisfaction", mark("Demand satisfaction")),
        ),
        advanced=False,
    ),
    Option(
        "budget_percent",
        mark("Budget over the least cost"),
        mark("What may be spent above the cheapest design. With no budget at all, 10%."),
        unit="%",
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "budget",
        mark("Budget as a sum"),
        mark(
            "The most that the whole design may cost, with any pumping. Give this or a percentage."
        ),
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "min_budget_percent",
        mark("Lowest budget over the least cost"),
        mark("The curve runs from here to the budget. If empty, it starts at the least cost."),
        unit="%",
        minimum=0.0,
    ),
    Option(
        "min_budget",
        mark("Lowest budget as a sum"),
        mark("The curve runs from here to the budget. Give this or a percentage."),
        minimum=0.0,
    ),
    Option(
        "curve_points",
        mark("Most designs on the curve"),
        mark("Each takes a run of every pipe failure. If empty, as many as are quick to rate."),
        OptionKind.INTEGER,
        minimum=2,
        maximum=1000,
    ),
    Option(
        "chosen_design",
        mark("Design to give as layers"),
        mark(
            "Its number on the curve of a run with the same settings and no time limit. If empty, "
            "the most reliable within the budget."
        ),
        OptionKind.INTEGER,
        minimum=1,
    ),
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_tradeoff

    return run_tradeoff(TRADEOFF, request, progress)


TRADEOFF = Job(
    algorithm="sizeforreliability",
    command="tradeoff",
    title=mark("Size for reliability"),
    help=mark(
        "Finds the most reliable pipe diameters that a budget buys, with every design rule still "
        "met and checked in EPANET. Also gives the curve of reliability against cost, from the "
        "cheapest design up to the budget."
    ),
    run=_run,
    inputs=SIZE.inputs,
    options=(
        *_BUDGET_OPTIONS,
        *SEARCH_OPTIONS,
        *CATALOGUE_OPTIONS,
        *COVER_OPTIONS,
        *(replace(o, advanced=True) if o.name == "max_velocity" else o for o in DESIGN_OPTIONS),
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=(
        *(layer for layer in DESIGN_LAYERS if layer.name != "schemes"),
        LayerOutput(
            "curve",
            mark("Cost-reliability curve"),
            mark("A row for each design that no cheaper one beats, with its cost and measures."),
        ),
        LayerOutput(
            "designs",
            mark("Pipes of every design"),
            mark("Each pipe once for each design of the curve. Filter it on ww_design."),
            Geometry.LINE,
            "segments",
            by_default=False,
        ),
    ),
    files=(report_file(mark("Cost-reliability report")), QUANTITIES_FILE, INP_FILE),
    values=(
        *DESIGN_VALUES,
        ValueOutput("least_cost", mark("Least cost"), "least_cost"),
        *SCORE_VALUES,
    ),
    packages=SIZE.packages,
)
