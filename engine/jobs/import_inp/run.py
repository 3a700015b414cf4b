"""Running Import EPANET file."""

from __future__ import annotations

from ...epanet.inp.sections import Sections
from ...epanet.inp.text import rows, starts
from ...epanet.reader import read_inp
from ...model.errors import Finding, Severity, name_some
from ...model.network import Network
from ...model.progress import Progress
from ...model.table import Geometry
from ...model.text import tr
from ...network.components import component_labels
from ...network.inp_tables import network_tables
from ...outputs.problems import problems_table
from ..job import Request, Result


def run_import_inp(request: Request, progress: Progress) -> Result:
    """Read an EPANET file into tables, and list what its model still lacks."""
    progress.update(0.0, tr("Reading the network"))
    settings = request.settings
    encoding, crs = settings.get("encoding") or None, settings.get("crs")
    model = read_inp(request.files["network"], progress, encoding, allow_faults=True)
    network = model.network
    progress.update(0.7)
    findings = [*model.findings, *model.missing, *_cut_off(network), *_unplaced(network)]
    for message in dict.fromkeys(finding.message for finding in findings):
        progress.warn(message)
    if crs is None and any(node.point for node in network.nodes):
        progress.info(tr("No CRS was chosen, so the layers have none. Lengths are the file's own."))
        if code := _stated_epsg(model.extras):
            message = tr(
                "The file's map is in EPSG:{code}. Choose that CRS to place the layers.", code=code
            )
            findings.append(Finding(Severity.WARNING, "no_crs", message))
            progress.warn(message)
    summary = {name: len(getattr(network, name)) for name in ("nodes", "pipes", "pumps", "valves")}
    gaps = [*model.missing, *(each for each in findings if each.severity is Severity.ERROR)]
    summary["missing"] = len({finding.message for finding in gaps})
    tables = network_tables(network, model.extras, crs)
    is_drawn = tables["nodes"].geometry is not Geometry.NONE
    tables["problems"] = problems_table(findings, network, crs if is_drawn else None)
    return Result(summary, tables)


def _stated_epsg(extras: Sections) -> int:
    """The code that EPANET 2.3's desktop program writes after the map's unit, or else 0."""
    codes = (c[2] for c in rows(extras, "BACKDROP") if len(c) > 2 and starts(c[0], "UNIT"))
    return next((int(code) for code in codes if code.isdecimal()), 0)


def _cut_off(network: Network) -> list[Finding]:
    """Find the connected parts that have no source, where the model has one elsewhere."""
    if not network.sources:
        return []
    parts = component_labels(len(network.nodes), network.link_ends)
    fed = {parts[network.node_index[source.id]] for source in network.sources}
    linked = {end for ends in network.link_ends for end in ends}
    names = [network.nodes[n].id for n in sorted(linked) if parts[n] not in fed]
    message = tr(
        "Nodes {nodes} are cut off from every source. Connect that part, or give it a source.",
        nodes=name_some(names),
    )
    return [Finding(Severity.ERROR, "cut_off", message, node=name) for name in names]


def _unplaced(network: Network) -> list[Finding]:
    names = [node.id for node in network.nodes if node.point is None]
    if len(names) == len(network.nodes):
        message = tr("The file has no coordinates, so the results are tables, not maps.")
        return [Finding(Severity.WARNING, "no_coordinates", message)]
    message = tr(
        "Nodes {nodes} have no coordinates, so they and their links are not drawn.",
        nodes=name_some(names),
    )
    return [Finding(Severity.WARNING, "no_coordinates", message, node=name) for name in names]
