"""Running Import EPANET file."""

from __future__ import annotations

from ...epanet.reader import read_inp
from ...model.errors import name_some
from ...model.progress import Progress
from ...model.text import mark, tr
from ...network.inp_tables import network_tables
from ..job import Request, Result


def run_import_inp(request: Request, progress: Progress) -> Result:
    """Read an EPANET file into tables of nodes, pipes, pumps, valves and other settings."""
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
