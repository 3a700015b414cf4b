"""A day's pump and valve plan."""

from __future__ import annotations

from dataclasses import replace

from ...model.operation import OBJECTIVE_NAMES, OperationObjective
from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..job import FileOutput, Input, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_INPUTS, NETWORK_OPTIONS, SIZES_INPUT
from ..options.demands import HOURLY_DEMANDS
from ..options.report import TITLE_OPTION
from ..options.search import SEARCH_OPTIONS


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_operate

    return run_operate(OPERATE, request, progress)


_DEVICE_HELP = {
    "pumps": mark(
        "Pumps with their curves, speed ranges and limits. "
        "Beside a network file, it adds speed ranges and limits to that file's pumps by id."
    ),
    "valves": mark(
        "Control valves with their types and settings. "
        "Beside a network file, it adds ranges to that file's valves by id."
    ),
}
_INPUTS = (
    *(
        replace(
            source,
            help=_DEVICE_HELP.get(source.name, source.help),
            advanced=source.name not in ("network", "pipes", "nodes", *_DEVICE_HELP),
        )
        for source in NETWORK_INPUTS
    ),
    HOURLY_DEMANDS,
    Input(
        "tariff",
        mark("Tariff"),
        mark(
            "A table of 'hour' and 'price' of a kWh. A column headed by a pump's id prices that "
            "pump alone. It replaces the network's own prices."
        ),
    ),
    SIZES_INPUT,
)


def _weight(objective: OperationObjective, label: str, help_text: str) -> Option:
    default = float(objective is OperationObjective.ENERGY)
    return Option(f"{objective.value}_weight", label, help_text, default=default, minimum=0.0)


_OBJECTIVES = tuple((o.value.replace("_", "-"), name) for o, name in OBJECTIVE_NAMES.items())
_OBJECTIVE_OPTIONS = (
    _weight(
        OperationObjective.STEADINESS,
        mark("Weight of steady plant outflow"),
        mark("Keeps each treatment plant's outflow close to its mean for the day."),
    ),
    _weight(
        OperationObjective.ENERGY,
        mark("Weight of energy cost"),
        mark("Lowers the cost of pumping, or the volume pumped where there is no tariff."),
    ),
    _weight(
        OperationObjective.STORAGE,
        mark("Weight of stored water"),
        mark("Keeps the tanks as full as possible through the day."),
    ),
    _weight(
        OperationObjective.PRESSURE,
        mark("Weight of mean pressure"),
        mark("Lowers the mean pressure at the junctions, which drives leakage."),
    ),
    _weight(
        OperationObjective.VALVE_LOSS,
        mark("Weight of head burnt in valves"),
        mark("Lowers the head that valves throttle away."),
    ),
    Option(
        "trade_off",
        mark("Trade-off: objective"),
        mark("Draws the curve between this objective and another, in place of the weights."),
        OptionKind.CHOICE,
        "none",
        choices=(("none", mark("No trade-off")), *_OBJECTIVES),
    ),
    Option(
        "against",
        mark("Trade-off: against"),
        mark("The other objective of the trade-off."),
        OptionKind.CHOICE,
        "energy",
        choices=_OBJECTIVES,
    ),
    Option(
        "plants",
        mark("Treatment plants"),
        mark("The reservoirs whose outflow should be steady, separated by commas. If empty, all."),
        OptionKind.TEXT,
    ),
)
_LIMIT_OPTIONS = (
    Option(
        "max_starts",
        mark("Most pump starts a day"),
        mark("Of each pump that has no limit of its own. If empty, no limit."),
        OptionKind.INTEGER,
        minimum=0,
        advanced=False,
    ),
    Option(
        "min_pressure",
        mark("Minimum pressure"),
        mark("At every node with a demand that has no minimum of its own. If empty, 0 m."),
        unit="m",
        metres_of="pressure",
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "max_pressure",
        mark("Maximum pressure"),
        mark("At every node with a demand that has no maximum of its own. If empty, no limit."),
        unit="m",
        metres_of="pressure",
        minimum=0.1,
    ),
    Option(
        "max_velocity",
        mark("Maximum velocity"),
        mark("In every pipe that has no maximum of its own. If empty, no limit."),
        unit="m/s",
        minimum=0.01,
    ),
    Option(
        "tank_reserve",
        mark("Tank reserve"),
        mark("The share of each tank's depth, above its minimum level, that the plan never uses."),
        default=0.0,
        unit="%",
        minimum=0.0,
        maximum=95.0,
    ),
    Option(
        "min_speed",
        mark("Lowest pump speed"),
        mark(
            "Gives every pump a variable speed, down to this share of its curve's, such as 0.7. "
            "If empty, only pumps with a range of their own have one."
        ),
        minimum=0.05,
        maximum=1.0,
    ),
    Option(
        "efficiency",
        mark("Pump efficiency"),
        mark("Of every pump that has none of its own. If empty, the network file's, or 75%."),
        unit="%",
        minimum=2.0,
        maximum=100.0,
    ),
    Option(
        "keep_valves",
        mark("Leave the valves as they are"),
        mark("Plans the pumps only. Every valve keeps its own setting and controls."),
        OptionKind.FLAG,
        False,
    ),
)
_SEARCH_HELP = {
    "time_limit": mark(
        "If empty, the search stops by itself, and the same seed gives the same plan."
    ),
    "seed": mark("Another seed makes the search take another path."),
}

OPERATE = Job(
    algorithm="planoperation",
    command="operate",
    title=mark("Plan operation"),
    help=mark(
        "Chooses pump states and speeds and valve settings for 24 hours, and replays the plan in "
        "EPANET. It keeps tank levels, pressures, velocities and pump limits, and ends every tank "
        "no lower than it began. By default it minimises the cost of energy. Where no plan keeps "
        "the limits, the results show the closest one, and the hour and place where it fails."
        "\n\n"
        "The map shows one hour at a time. Step through the day in the Temporal Controller panel."
    ),
    run=_run,
    inputs=_INPUTS,
    options=(
        *_LIMIT_OPTIONS,
        *_OBJECTIVE_OPTIONS,
        *(replace(o, help=_SEARCH_HELP.get(o.name, o.help)) for o in SEARCH_OPTIONS),
        Option(
            "date",
            mark("Date of the plan"),
            mark("As YYYY-MM-DD, for the temporal controller. If empty, today."),
            OptionKind.TEXT,
        ),
        TITLE_OPTION,
        *NETWORK_OPTIONS,
    ),
    layers=(
        LayerOutput(
            "schedule",
            mark("Schedule"),
            mark("The setting of each planned pump and valve in each hour."),
        ),
        LayerOutput(
            "pipes",
            mark("Links by hour"),
            mark("Flow and velocity in every pipe, pump and valve, for the temporal controller."),
            Geometry.LINE,
            "timed_links",
        ),
        LayerOutput(
            "nodes",
            mark("Nodes by hour"),
            mark("Head and pressure, or a tank's level, for the temporal controller."),
            Geometry.POINT,
            "timed_nodes",
        ),
        LayerOutput(
            "pump_hours",
            mark("Pumps by hour"),
            mark("Speed, rpm, flow, head, power and cost."),
        ),
        LayerOutput(
            "valve_hours",
            mark("Valves by hour"),
            mark("Setting, flow, head loss and opening."),
        ),
        LayerOutput(
            "problems",
            mark("Problems"),
            mark("Warnings about the inputs, and any limit that the plan breaks."),
            Geometry.POINT,
            "problems",
        ),
        LayerOutput(
            "tradeoff",
            mark("Trade-off curve"),
            mark("In a trade-off, the objectives of each plan that no other beats in both."),
        ),
        LayerOutput(
            "tradeoff_schedules",
            mark("Trade-off schedules"),
            mark("In a trade-off, the schedule of each plan on the curve."),
            by_default=False,
        ),
    ),
    files=(
        FileOutput(
            "report",
            mark("Operation report"),
            mark("The verdict, the saving, and charts of the day."),
            "report.html",
        ),
        FileOutput(
            "inp",
            mark("EPANET file with the plan"),
            mark("The network with the plan as its controls. It opens in EPANET 2.2."),
            "design.inp",
        ),
    ),
    values=(
        ValueOutput("daily_cost", mark("Energy cost of the day"), "cost"),
        ValueOutput("present_cost", mark("Energy cost of the present operation"), "present_cost"),
        ValueOutput("feasible", mark("The plan keeps every limit"), "feasible", bool),
    ),
    packages=("scipy", "wntr", "pulp", "highspy"),
)
