"""The calculation sheet of the hand method, filled in with EPANET's results."""

from __future__ import annotations

from ..model.check_result import CalculationRow, CheckResult
from ..model.design import Design
from ..model.problem import Problem


def calculation_sheet(
    problem: Problem, design: Design, check_result: CheckResult
) -> tuple[CalculationRow, ...]:
    """List the flows, size, losses and heads of each pipe at peak, leaving out those not built."""
    network, peak, rows = problem.network, check_result.peak, []
    nodes, head, pressure = network.nodes, peak.head.tolist(), peak.pressure.tolist()
    results = zip(peak.flow.tolist(), peak.velocity.tolist(), peak.loss.tolist(), strict=True)
    for pipe, pipe_design, ends, (flow, velocity, loss) in zip(
        network.pipes, design.pipes, network.link_ends, results, strict=False
    ):
        if not (pipe_design.segments or pipe_design.keeps_existing):
            continue
        up, down = ends if flow >= 0 else ends[::-1]
        along = (pipe.demand_per_m or 0.0) * pipe.length * peak.loading.demand_factor
        rows.append(
            CalculationRow(
                pipe=pipe.id,
                upstream_node=nodes[up].id,
                downstream_node=nodes[down].id,
                length=pipe.length,
                downstream_flow=abs(flow) - along / 2,
                along_flow=along,
                upstream_flow=abs(flow) + along / 2,
                design_flow=abs(flow),
                nominal=pipe_design.segments[0].size.nominal
                if pipe_design.segments
                else pipe.diameter or 0.0,
                velocity=velocity,
                unit_loss=loss / pipe.length,
                loss=loss,
                upstream_elevation=nodes[up].elevation,
                downstream_elevation=nodes[down].elevation,
                upstream_head=head[up],
                downstream_head=head[down],
                upstream_pressure=pressure[up],
                downstream_pressure=pressure[down],
            )
        )
    return tuple(rows)
