"""Warnings about the sources, tanks and pumps of a checked design."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.check_result import Hydraulics
from ..model.errors import Finding, Severity
from ..model.network import NodeKind
from ..model.problem import Problem
from ..model.tanks import TankFeed
from ..model.text import tr
from .limits import refuses_backflow
from .node_roles import MAX_SUCTION

_NOTABLE_FLOW = 1e-5  # m³/s


def source_warnings(problem: Problem, peak: Hydraulics) -> Iterator[Finding]:
    """Warn of reservoirs that take water in, doubtful tanks, and pumps that could not draw."""
    network = problem.network
    balancing = problem.simultaneity.to_all_open if problem.simultaneity else {}
    given = (node.demand + balancing.get(node.id, 0.0) for node in network.nodes)
    is_supplied = any(demand < -_NOTABLE_FLOW for demand in given) or network.pumps
    for source in network.sources:
        inflow = float(peak.demand[network.node_index[source.id]])
        is_free = source.kind is NodeKind.RESERVOIR and not refuses_backflow(problem, source)
        if is_free and inflow > _NOTABLE_FLOW and not is_supplied:
            message = tr(
                "Reservoir {source} takes in {flow:,.2f} L/s at peak, instead of giving water. "
                "If it is a spring or a borehole, give it its yield_lps, which forbids that.",
                source=source.id,
                flow=1000 * inflow,
            )
            yield Finding(Severity.WARNING, "backflow", message, source.id, amount=1000 * inflow)
    has_reservoirs = any(source.kind is NodeKind.RESERVOIR for source in network.sources)
    for tank in problem.tanks:
        if tank.feed is TankFeed.NONE and has_reservoirs:
            message = tr(
                "Nothing in this network can fill tank {tank}, so it is taken as a fixed head. "
                "The design holds only if the tank is filled some other way.",
                tank=tank.tank,
            )
            yield Finding(Severity.WARNING, "tank_not_fed", message, tank.tank)
        usable, wanted = tank.usable_volume, tank.balancing_volume
        if (
            usable
            and wanted
            and (tank.least_volume or 0.0) <= usable < wanted
            and not problem.period
        ):
            message = tr(
                "Tank {tank} holds {usable:,.0f} m³, and may need {wanted:,.0f} m³ to balance "
                "the peak day.",
                tank=tank.tank,
                usable=usable,
                wanted=wanted,
            )
            yield Finding(
                Severity.WARNING, "small_tank", message, tank.tank, amount=wanted - usable
            )
    for pump in network.pumps:
        inlet = network.node_index[pump.start]
        if not network.nodes[inlet].is_source and peak.pressure[inlet] < -MAX_SUCTION - 0.01:
            message = tr(
                "The inlet of pump {pump} stands {lift:.1f} m above the water. No pump can draw "
                "so high, so it must be submerged or set lower.",
                pump=pump.id,
                lift=-peak.pressure[inlet],
            )
            yield Finding(Severity.WARNING, "suction_lift", message, pump.start)
