"""The report's section on the reducing valves, break tanks and house reducers on the nodes."""

from __future__ import annotations

from ...model.errors import name_some
from ...model.text import tr
from ...model.zoning import ZoneDevice
from ...network.placed_devices import DEVICE_NAMES, device_at
from ..display_units import DisplayUnits
from ..html import Html, note, section, table
from ..study import Study


def zone_devices(study: Study, display_units: DisplayUnits) -> Html:
    """Return the schedule of the devices, which is empty for a network with none."""
    network, result = study.problem.network, study.check_result
    length, pressure = display_units.length, display_units.pressure
    # The valve that stands for a node's device comes after any of the user's own.
    link_from = {valve.start: network.link_index[valve.id] for valve in network.valves}
    rows = []
    for n, node in enumerate(study.loaded.network.nodes):
        if device := device_at(node):
            is_open = device is not ZoneDevice.BOUNDARY_VALVE
            flow = abs(result.peak.flow[link_from[node.id]]) if is_open else None
            row = [
                node.id,
                tr(DEVICE_NAMES[device]),
                length.cell(node.elevation),
                pressure.cell(result.highest_pressure[n]),
                pressure.cell(result.peak.pressure[n]),
                pressure.cell(node.outlet_pressure),
                display_units.flow.cell(flow),
            ]
            rows.append(((not is_open, -node.elevation), row))
    reduced = [node.id for node in study.loaded.network.nodes if node.house_reducers]
    if not (rows or reduced):
        return Html()
    headers = [
        tr("Node"),
        tr("Type"),
        length.header(tr("Elevation")),
        pressure.header(tr("Highest at the inlet")),
        pressure.header(tr("At the inlet at peak")),
        pressure.header(tr("Setting")),
        display_units.flow.header(tr("Flow")),
    ]
    exempt = tr(
        "The maximum pressure does not hold at nodes {nodes}, where every connection needs a house "
        "reducer. Their pipes are still checked against their class.",
        nodes=name_some(reduced),
    )
    return section(
        tr("Pressure zones"),
        table(headers, [row for _, row in sorted(rows)], (0, 1)) if rows else None,
        note(exempt) if reduced else None,
    )
