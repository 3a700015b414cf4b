"""An EPANET file as layers."""

from __future__ import annotations

from ...model.errors import name_some
from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import mark, tr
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
    from ...epanet.reader import read_inp
    from ...network.inp_tables import network_tables

    progress.update(0.0, tr("Reading the network"))
    settings = request.settings
    model = read_inp(request.files["network"], progress, settings.get("encoding") or None)
    network = model.network
    progress.update(0.7)
    unplaced = [node.id for node in network.nodes if node.point is None]
    if len(unplaced) == len(network.nodes):
        progress.warn(tr("The file has no coordinates, so the results are tables, not maps."))
    elif unplaced:
        text = mark("Nodes {nodes} have no coordinates, so they and their links are not drawn.")
        progress.warn(tr(text, nodes=name_some(unplaced)))
    if len(unplaced) < len(network.nodes) and settings.get("crs") is None:
        progress.info(tr("No CRS was chosen, so the layers have none. Lengths are the file's own."))
    summary = {name: len(getattr(network, name)) for name in ("nodes", "pipes", "pumps", "valves")}
    return Result(summary, network_tables(network, model.extras, settings.get("crs")))


IMPORT_INP = Job(
    algorithm="importinp",
    command="convert",
    title=mark("Import EPANET file"),
    help=mark(
        "Turns an EPANET file in any flow unit into layers in L/s, m and mm, as the network stands "
        "at time 0. Patterns, controls, rules and the rest go into a table of EPANET settings: "
        "give it to Export EPANET file to get the whole model back."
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
            mark("An EPANET file names none. Leave it empty if the map is only a diagram."),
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
    ),
    values=(
        ValueOutput("node_count", mark("Nodes"), "nodes", int),
        ValueOutput("pipe_count", mark("Pipes"), "pipes", int),
    ),
    packages=("wntr",),
)
