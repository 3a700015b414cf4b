"""The long tables at the end: pipe by pipe, and node by node."""

from __future__ import annotations

from ...hydraulics.violation_text import loading_name
from ...model.text import tr
from ..calculation_sheet import printed_sheet
from ..display_units import DisplayUnits
from ..html import Html, join, note, section, table
from ..study import Study

_MAX_PIPES = 150


def schedules(study: Study, display_units: DisplayUnits) -> Html:
    """Return the pipe and node schedules, or for a large network a pointer to its layers."""
    sheet = calculation_sheet(study, display_units)
    if len(study.loaded.network.pipes) > _MAX_PIPES:
        remark = tr(
            "The results for each pipe and node are in the layers that go with this report."
        )
        return join([sheet, note(remark)])
    return join([sheet or _pipes(study, display_units), _nodes(study, display_units)])


def calculation_sheet(study: Study, display_units: DisplayUnits) -> Html:
    """Return the calculation sheet's section, only if the design is the conventional one."""
    baseline = study.sized and study.sized.conventional
    if not baseline or study.design.method != "conventional":
        return Html()
    remark = tr(
        "In and out are a pipe's upstream and downstream ends. A pipe that supplies water along "
        "its length is designed for the mean of the flows at its ends."
    )
    return section(
        tr("Calculation sheet"), printed_sheet(baseline.sheet, display_units), note(remark)
    )


def _pipes(study: Study, display_units: DisplayUnits) -> Html:
    network, peak = study.loaded.network, study.check_result.built_peak
    rows = []
    for pipe, segments, flow in zip(
        network.pipes, study.segments, study.check_result.peak.flow, strict=False
    ):
        names = [pipe.id, *((pipe.end, pipe.start) if flow < 0 else (pipe.start, pipe.end))]
        if not segments:
            rows.append(
                [*names, tr("not built"), "", display_units.length.cell(pipe.length), *[""] * 3]
            )
        for segment in segments:
            rows.append(
                [
                    *names,
                    (segment.material or tr("new")) if segment.is_new else tr("existing"),
                    display_units.diameter.short(segment.nominal),
                    display_units.length.cell(segment.length),
                    display_units.flow.cell(abs(peak.flow[segment.piece])),
                    display_units.velocity.cell(peak.velocity[segment.piece]),
                    display_units.length.cell(peak.loss[segment.piece]),
                ]
            )
            names = [""] * 3
    headers = [
        *(tr("Pipe"), tr("From"), tr("To"), tr("Type")),
        display_units.diameter.header(tr("Size")),
        display_units.length.header(tr("Length")),
        display_units.flow.header(tr("Flow")),
        display_units.velocity.header(tr("Velocity")),
        display_units.length.header(tr("Loss")),
    ]
    remark = tr("At peak demand. Ends, and the parts of a split pipe, are in the order of flow.")
    return section(tr("Pipes"), table(headers, rows, range(4), max_rows=len(rows)), note(remark))


def _nodes(study: Study, display_units: DisplayUnits) -> Html:
    check_result, length, pressure = (
        study.check_result,
        display_units.length,
        display_units.pressure,
    )
    rows = [
        [
            node.id,
            length.cell(node.elevation),
            display_units.flow.cell(study.node_demands[n]),
            length.cell(check_result.peak.head[n]),
            pressure.cell(check_result.peak.pressure[n]),
            pressure.cell(check_result.pressure_margin[n]),
            loading_name(check_result.outcomes[check_result.governing[n]].loading),
        ]
        for n, node in enumerate(study.loaded.network.nodes)
        if not node.is_source
    ]
    headers = [
        tr("Node"),
        length.header(tr("Elevation")),
        display_units.flow.header(tr("Demand")),
        length.header(tr("Head")),
        pressure.header(tr("Pressure")),
        pressure.header(tr("Spare")),
        tr("Governing loading"),
    ]
    shown = len(headers) - (len(check_result.outcomes) == 1)
    return section(
        tr("Nodes"),
        table(headers[:shown], [row[:shown] for row in rows], (0, 6)),
        note(
            tr("At peak demand. Spare is the distance to the nearest limit in the worst loading.")
        ),
    )
