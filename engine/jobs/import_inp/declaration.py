"""An EPANET file as layers."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark
from ..job import Input, InputKind, Job, LayerOutput, Request, Result, ValueOutput

ENCODING_OPTION = Option(
    "encoding",
    mark("Text encoding"),
    mark(
        "Of the EPANET file, such as utf-8, cp1252, cp1251 or gbk. If empty, a file is read as "
        "UTF-8 or in the likeliest code page, and is written as it was read."
    ),
    OptionKind.TEXT,
)


def _run(request: Request, progress: Progress) -> Result:
    from .run import run_import_inp

    return run_import_inp(request, progress)


IMPORT_INP = Job(
    algorithm="importinp",
    command="convert",
    function="import_inp",
    title=mark("Import EPANET file"),
    help=mark(
        "Turns an EPANET file in any flow unit into layers in L/s, m and mm, as the network stands "
        "at time 0. Patterns, controls, rules and the rest go into a table of EPANET settings: "
        "give it to Export EPANET file to get the whole model back. Files of EPANET 2.3 and "
        "unfinished models are read too, with a list of what is still missing."
    ),
    run=_run,
    inputs=(
        Input(
            "network",
            mark("EPANET file"),
            mark("The network as an EPANET .inp file, in any flow unit."),
            InputKind.FILE,
            extensions=("inp",),
            optional=False,
        ),
    ),
    options=(
        Option(
            "crs",
            mark("CRS of its coordinates"),
            mark("Most EPANET files name none. Leave it empty if the map is only a diagram."),
            OptionKind.CRS,
            advanced=False,
        ),
        ENCODING_OPTION,
    ),
    layers=(
        LayerOutput(
            "pipes", mark("Pipes"), mark("Pipes and check valves."), Geometry.LINE, "plain_pipes"
        ),
        LayerOutput(
            "nodes",
            mark("Nodes"),
            mark("Junctions, reservoirs and tanks."),
            Geometry.POINT,
            "plain_nodes",
        ),
        LayerOutput(
            "pumps", mark("Pumps"), mark("Each with its curve or power."), Geometry.LINE, "pumps"
        ),
        LayerOutput(
            "valves", mark("Valves"), mark("Each with its setting."), Geometry.LINE, "valves"
        ),
        LayerOutput(
            "epanet",
            mark("EPANET settings"),
            mark("Patterns, controls, rules, times, energy and water quality, a line to a row."),
        ),
        LayerOutput(
            "problems",
            mark("Problems"),
            mark("What an unfinished model still lacks, and what was changed in reading it."),
            Geometry.POINT,
            "problems",
        ),
    ),
    values=(
        ValueOutput("node_count", mark("Nodes"), "nodes", int),
        ValueOutput("pipe_count", mark("Pipes"), "pipes", int),
        ValueOutput("missing_count", mark("Kinds of missing data"), "missing", int),
    ),
    packages=("wntr",),
)
