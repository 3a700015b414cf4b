"""Reading the buildings and the isolation valves of a request."""

from __future__ import annotations

from dataclasses import dataclass

from ...fittings.customers import ServedBuilding, read_buildings
from ...fittings.existing_valves import IsolationValve, read_valves
from ...fittings.mains import MainsNetwork
from ...model.errors import Finding
from ...model.progress import Progress
from ...model.table import Table
from ...model.text import tr
from ...tables.context import ReadContext
from ...tables.non_data_rows import drop_non_data_rows
from ..job import Request
from ..options.fittings import BUILDINGS_INPUT, VALVES_INPUT


@dataclass(frozen=True)
class OnMains:
    """What a request's own layers put on the mains, and the warnings of reading them."""

    valves: tuple[IsolationValve, ...]
    buildings: tuple[ServedBuilding, ...]
    buildings_table: Table | None  # without its titles and totals
    findings: tuple[Finding, ...]


def read_on_mains(
    request: Request, mains: MainsNetwork, progress: Progress, counts_customers: bool = False
) -> OnMains:
    """Place whichever of the isolation valves and the buildings are given."""
    # The choice of columns and of the flow unit is for the network's own tables.
    context = ReadContext({**request.settings, "columns": None, "flow_unit": None}, progress)
    valves, buildings = (
        drop_non_data_rows(request.tables[name], name, context) if name in request.tables else None
        for name in (VALVES_INPUT.name, BUILDINGS_INPUT.name)
    )
    if counts_customers and not buildings and any(pipe.tappings for pipe in mains.network.pipes):
        message = tr(
            "These pipes have service connections along them, but no buildings are given, so each "
            "customer counts at a node and a shut-off may seem too small. Give the layout's layer "
            "of buildings."
        )
        context.warn("no_buildings", message)
    return OnMains(
        read_valves(valves, mains, context) if valves else (),
        read_buildings(buildings, mains, context) if buildings else (),
        buildings,
        tuple(context.findings),
    )
