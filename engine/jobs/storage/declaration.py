"""Tanks, towers, boosters and diameters for the least present cost."""

from __future__ import annotations

from dataclasses import replace

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.text import mark
from ..design.options import DESIGN_INPUTS, DESIGN_OPTIONS
from ..design.outputs import DESIGN_LAYERS, DESIGN_VALUES, INP_FILE, QUANTITIES_FILE, report_file
from ..job import Job, LayerOutput, Request, Result
from ..network_inputs import CATALOGUE_INPUTS, CATALOGUE_OPTIONS, NETWORK_INPUTS, NETWORK_OPTIONS
from ..options.report import COVER_OPTIONS, RESULT_UNIT_OPTIONS
from ..options.search import SEARCH_OPTIONS
from ..options.storage import BOOSTER_OPTIONS, NOT_OFFERED, TANK_COSTS_INPUT, TANK_OPTIONS
from ..options.stored import STORED_OPTIONS

_OWN_HELP = {
    "hours": mark("The design is run this long in EPANET, and for at least a week."),
    "demand_curve": mark("24 factors on the demand, one for each hour from midnight."),
    "peak_hour_factor": mark(
        "Says that the demands are those of the peak hour, and this many times the mean of the "
        "peak day. If empty, the demands are that mean."
    ),
    "tariff": mark("The price of a kWh, for boosters and pumped sources."),
    "pumped_sources": mark(
        "Ids between commas. If empty, every borehole is pumped once pumping has a price, and "
        "every other source too unless boosters are allowed."
    ),
}
_METHOD = Option(
    "method",
    mark("Method"),
    mark("Split lengths may change size along a pipe, and cost less."),
    OptionKind.CHOICE,
    "auto",
    choices=(
        ("auto", mark("Automatic")),
        ("split", mark("Split lengths")),
        ("discrete", mark("One size a pipe, proved (branched networks)")),
    ),
)
_LAYER_HELP = {
    "pumps": mark("The new pumps, with their duty, power and cost."),
    "valves": mark("Your valves, and the flow control valve at each tank's inlet."),
    "epanet": mark("The daily pattern and the controls, which later jobs need to run the week."),
}
_STYLES = {"pumps": "pumps", "valves": "valves"}
# A design with new tanks is whole only with its pumps, valves and controls.
STORAGE_LAYERS: tuple[LayerOutput, ...] = tuple(
    replace(layer, help=_LAYER_HELP[layer.name], style=_STYLES.get(layer.name), by_default=True)
    if layer.name in _LAYER_HELP
    else layer
    for layer in DESIGN_LAYERS
    if layer.name != "schemes"
)


def _as_offered(option: Option) -> Option:
    is_shown = option.name in ("min_pressure", "feed_hours", "tariff")
    return replace(option, help=_OWN_HELP.get(option.name, option.help), advanced=not is_shown)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_storage

    return run_storage(STORAGE, request, progress)


STORAGE = Job(
    algorithm="sitetanks",
    command="storage",
    title=mark("Site tanks and pumps"),
    help=mark(
        "Chooses where a branched network gets tanks, whom each serves, their volumes and towers, "
        "any booster pumps, and all the diameters, for the least present cost. The nodes' demands "
        "are daily means. The design is then run for a week in EPANET. A column 'tank' on the "
        "nodes or 'booster' on the pipes may say must or never."
    ),
    run=_run,
    inputs=(*NETWORK_INPUTS, *CATALOGUE_INPUTS, TANK_COSTS_INPUT, *DESIGN_INPUTS),
    options=(
        _METHOD,
        *SEARCH_OPTIONS,
        *CATALOGUE_OPTIONS,
        *COVER_OPTIONS,
        *(_as_offered(option) for option in DESIGN_OPTIONS if option.name not in NOT_OFFERED),
        *TANK_OPTIONS,
        *BOOSTER_OPTIONS,
        *NETWORK_OPTIONS,
        *STORED_OPTIONS,
        *RESULT_UNIT_OPTIONS,
    ),
    layers=STORAGE_LAYERS,
    files=(report_file(mark("Report on tanks and pumps")), QUANTITIES_FILE, INP_FILE),
    values=DESIGN_VALUES,
    packages=("scipy", "wntr", "pulp", "highspy", "openpyxl"),
)
