"""Population or meters to node demands."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..job import Input, InputKind, Job, LayerOutput, Request, Result, ValueOutput
from ..network_inputs import NETWORK_INPUTS, NETWORK_OPTIONS
from ..options.kinds import column
from ..options.tables import TABLE_OPTIONS
from ..options.units import AUTOMATIC, units


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_demand

    return run_demand(request, progress)


def _unchanged(name: str, label: str, geometry: Geometry = Geometry.NONE) -> LayerOutput:
    help_text = mark("As it was given, so that the results hold the whole network.")
    return LayerOutput(name, label, help_text, geometry, by_default=False)


_DEVICES = ("pumps", "valves")  # which pipes may end at, in place of a node
_DEMAND_INPUTS = (
    Input(
        "meters",
        mark("Meters or buildings"),
        mark("Each goes to its nearest pipe, with its own demand or its people."),
        geometries=(Geometry.POINT, Geometry.POLYGON),
    ),
    Input(
        "areas",
        mark("Census areas"),
        mark("Polygons with a population or a demand, which is spread over the pipes in each."),
        geometries=(Geometry.POLYGON,),
    ),
    Input(
        "raster",
        mark("Population raster"),
        mark("The people in each cell go to the pipes nearest them. It may be in any CRS."),
        InputKind.RASTER,
    ),
)
_AMOUNT_OPTIONS = (
    Option(
        "population",
        mark("Total population"),
        mark("Today's. It is shared as the layers above say, or else by length of pipe."),
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "consumption",
        mark("Consumption a person"),
        mark("Turns people into demand."),
        unit=mark("L/day"),
        minimum=0.1,
        advanced=False,
    ),
    Option(
        "total_demand",
        mark("Total demand"),
        mark("The mean today. It is shared as the layers above say, or else by length of pipe."),
        unit="L/s",
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "occupants",
        mark("People in each building"),
        mark("For meters or buildings that have no demand or population of their own."),
        minimum=0.0,
    ),
    Option(
        "peak_day_factor",
        mark("Peak-day factor"),
        mark("Multiplies all the demand that is allocated."),
        default=1.0,
        minimum=0.01,
        advanced=False,
    ),
    Option(
        "peak_hour_factor",
        mark("Peak-hour factor"),
        mark("Multiplies all the demand that is allocated."),
        default=1.0,
        minimum=0.01,
        advanced=False,
    ),
    Option(
        "growth_rate",
        mark("Growth a year"),
        mark("Compounded over the years below."),
        unit="%",
        minimum=-50.0,
        maximum=50.0,
    ),
    Option(
        "years",
        mark("Years of growth"),
        mark("From the date of the data to the design horizon."),
        minimum=0.0,
        maximum=200.0,
    ),
    Option(
        "losses",
        mark("Water losses"),
        mark("Added to all the demand that is allocated: 20 makes it 1.2 times as large."),
        default=0.0,
        unit="%",
        minimum=0.0,
    ),
)
_ALLOCATION_OPTIONS = (
    Option(
        "max_distance",
        mark("Greatest distance to a pipe"),
        mark("Demand that lies farther away is left out, and shown on the problems layer."),
        default=200.0,
        unit="m",
        minimum=0.0,
        maximum=100_000.0,
    ),
    Option(
        "serve_far",
        mark("Allocate what is too far as well"),
        mark("It is still shown on the problems layer."),
        OptionKind.FLAG,
        False,
    ),
    Option(
        "add_to_existing",
        mark("Add to the nodes' own demands"),
        mark("Otherwise they are replaced. No factor applies to them."),
        OptionKind.FLAG,
        False,
    ),
    Option(
        "area_method",
        mark("Spread census areas"),
        mark("By length suits people who live along the mains; by area, an evenly settled area."),
        OptionKind.CHOICE,
        "length",
        choices=(
            ("length", mark("By the length of pipe inside each")),
            ("area", mark("Evenly by area, to the nearest pipes")),
        ),
    ),
    Option(
        "raster_unit",
        mark("Unit of the population raster"),
        mark("A count of people in each cell, or a density."),
        OptionKind.CHOICE,
        "cell",
        choices=(
            ("cell", mark("People in the cell")),
            ("km2", mark("People a square kilometre")),
            ("ha", mark("People a hectare")),
        ),
    ),
    Option(
        "meter_unit",
        mark("Unit of metered demand"),
        mark("For meters and areas whose header names none. Automatic takes litres a second."),
        OptionKind.CHOICE,
        "auto",
        choices=(AUTOMATIC, *units("lps", "lpd", "m3d", "m3month", "m3year", "m3h", "gpm", "gpd")),
    ),
    column("meter_demand_column", mark("Demand column of the meters"), "meters"),
    column("meter_population_column", mark("Population column of the meters"), "meters"),
    column("area_population_column", mark("Population column of the areas"), "areas"),
    column("area_demand_column", mark("Demand column of the areas"), "areas"),
)

DEMAND = Job(
    algorithm="allocatedemand",
    command="demand",
    title=mark("Allocate demand"),
    help=mark(
        "Gives each node its demand, from meters, buildings, census areas, a population raster or "
        "a total. Growth, peak factors and losses apply. Nothing is lost: what lies too far from "
        "the network is on the problems layer.\n\n"
        "With no such layer, give a total population and its consumption, or a total demand."
    ),
    run=_run,
    inputs=(
        *(source for source in NETWORK_INPUTS if source.name in ("pipes", "nodes")),
        *_DEMAND_INPUTS,
        *(s for s in NETWORK_INPUTS if s.name in ("network", "reservoirs", "tanks", *_DEVICES)),
    ),
    options=(
        *_AMOUNT_OPTIONS,
        *_ALLOCATION_OPTIONS,
        *(option for option in NETWORK_OPTIONS if option.name in ("tolerance", "demand_column")),
        *TABLE_OPTIONS,
    ),
    layers=(
        LayerOutput(
            "nodes",
            mark("Nodes with demands"),
            mark("Your nodes, with demand_lps."),
            Geometry.POINT,
            "demand",
        ),
        LayerOutput(
            "problems",
            mark("Problems"),
            mark("The demand that lies too far from the network."),
            Geometry.POINT,
            "problems",
        ),
        _unchanged("pipes", mark("Pipes"), Geometry.LINE),
        _unchanged("pumps", mark("Pumps")),
        _unchanged("valves", mark("Valves")),
        _unchanged("reservoirs", mark("Reservoirs")),
        _unchanged("tanks", mark("Tanks")),
        _unchanged("epanet", mark("EPANET settings")),
    ),
    values=(
        ValueOutput("allocated", mark("Allocated (L/s)"), "allocated_lps"),
        ValueOutput("left_out", mark("Left out (L/s)"), "left_out_lps"),
    ),
    packages=("scipy",),
)
