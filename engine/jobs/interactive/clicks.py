"""What a click on the map shows from the live state: a node's profile, or a pipe's shut-off."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ...fittings.customers import customers_of
from ...fittings.mains import MainsNetwork
from ...fittings.trace import trace_shutoff
from ...model.errors import Finding, InputError
from ...model.progress import Progress
from ...model.table import Table
from ...model.text import tr
from ...outputs.design_report.profile import LongitudinalProfile
from ...outputs.design_report.route import route_to
from ...outputs.display_units import chosen_units
from ...outputs.fittings.shutoff import instructions, shutoff_summary, shutoff_tables
from ...outputs.html import Series
from ...outputs.html.standalone import standalone_svg
from ..fittings.inputs import read_on_mains
from ..shutoff.breaks import read_breaks
from ..shutoff.declaration import SHUTOFF
from .live import with_defaults
from .state import Feature, LiveState


@dataclass(frozen=True)
class ProfileStation:
    """A node on a profile, in m. `required_head` is NaN where it has no minimum pressure."""

    node: str
    chainage: float
    elevation: float
    head: float
    required_head: float


@dataclass(frozen=True)
class NodeProfile:
    """The levels from a source to a node, along the main flow."""

    stations: tuple[ProfileStation, ...]
    links: tuple[Feature, ...]  # of the route, to highlight on the map
    series: tuple[Series, ...]  # the lines of the chart, in the units of the results
    svg: str  # a whole document with its legend, which Qt's SVG widgets can show
    caption: str


@dataclass(frozen=True)
class PipeShutoff:
    """What to close to repair a pipe, and what goes dry, as Trace a shut-off gives them."""

    instructions: tuple[str, ...]
    summary: Mapping[str, Any]
    tables: Mapping[str, Table]  # with geometry, under the names of that job's layers
    warnings: tuple[Finding, ...]  # from reading the valves and the buildings


def node_profile(state: LiveState, node: Feature) -> NodeProfile:
    """Draw the profile to a node at peak, and under its own worst loading if it is critical.

    Raises `InputError` for a source, and for a node that has no results or no water. It reads the
    DEM, so do not call it while a check runs in another thread.
    """
    study, n = state.locate(node)
    network, result = study.problem.network, study.check_result
    shown = result.critical if network.nodes[n].id == result.critical_node else result.peak
    if not (route := route_to(study, n, shown)):
        raise InputError(tr("No pipe brings water to this node. Choose another."))
    section, units = LongitudinalProfile(study, route, shown), chosen_units(state.request.settings)
    stations = (
        ProfileStation(network.nodes[m].id, x, network.nodes[m].elevation, shown.head[m], needed)
        for m, x, needed in zip(
            section.nodes, section.chainage.tolist(), section.required_head.tolist(), strict=True
        )
    )
    links = (state.link(network.links[link].id) for link, _, _ in route)
    series = section.series(units)
    caption = tr(
        "From source {source} along the main flow to node {node}.",
        source=network.nodes[section.nodes[0]].id,
        node=network.nodes[n].id,
    )
    svg = standalone_svg(section.chart(units), series)
    return NodeProfile(tuple(stations), tuple(filter(None, links)), tuple(series), svg, caption)


def pipe_shutoff(
    state: LiveState, pipe: Feature, point: tuple[float, float] | None = None
) -> PipeShutoff:
    """Isolate a whole pipe, or a break at a `point` in the state's CRS.

    The isolation valves and any buildings are the request's tables `shutoff_valves` and
    `buildings`. Raises `InputError` if the pipe has no results, or those tables have faults.
    """
    (study, n), silent = state.locate(pipe), Progress()
    place = {
        "broken_pipe": None if point else study.problem.network.links[n].id,
        "break_point": point and f"{point[0]:.10f},{point[1]:.10f}",
    }
    request = with_defaults(SHUTOFF, state.request)
    tables = {name: table for name, table in request.tables.items() if name != "breaks"}
    request = replace(request, settings={**request.settings, **place}, tables=tables)
    mains = MainsNetwork(study.problem, study.design, study.loaded.crs)
    given = read_on_mains(request, mains, silent, counts_customers=True)
    breaks = read_breaks(request, mains, silent)
    found = trace_shutoff(mains, customers_of(mains, given.buildings), given.valves, breaks)
    layers = shutoff_tables(found, given.buildings_table)
    return PipeShutoff(tuple(instructions(found)), shutoff_summary(found), layers, given.findings)
