"""The long tables at the end: pipe by pipe, and node by node."""

from __future__ import annotations

from ...hydraulics.violation_text import loading_name
from ...model.text import tr
from ..calculation_sheet import printed_sheet
from ..html import Html, join, note, section, table
from ..measures import Measures
from ..study import Study

_MAX_PIPES = 150


def schedules(study: Study, measures: Measures) -> Html:
    """Return the pipe and node schedules, or for a large network a pointer to its layers."""
    sheet = calculation_sheet(study, measures)
    if len(study.loaded.network.pipes) > _MAX_PIPES:
        remark = tr(
            "The results for each pipe and node are in the layers that go with this report."
        )
        return join([sheet, note(remark)])
    return join([sheet or _pipes(study, measures), _nodes(study, measures)])


def calculation_sheet(study: Study, measures: Measures) -> Html:
    """Return the calculation sheet's section, only if the design is the conventional one."""
    baseline = study.sized and study.sized.conventional
    if not baseline or study.design.method != "conventional":
        return Html()
    remark = tr(
        "In and out are a pipe's upstream and downstream ends. A pipe that supplies water along "
        "its length is designed for the mean of the flows at its ends."
    )
    return section(tr("Calculation sheet"), printed_sheet(baseline.sheet, measures), note(remark))


def _pipes(study: Study, measures: Measures) -> Html:
    network, peak = study.loaded.network, study.check_result.built_peak
    rows = []
    for pipe, segments, flow in zip(
        network.pipes, study.segments, study.check_result.peak.flow, strict=False
    ):
        names = [pipe.id, *((pipe.end, pipe.start) if flow < 0 else (pipe.start, pipe.end))]
        if not segments:
            rows.append([*names, tr("not built"), "", measures.length.cell(pipe.length), *[""] * 3])
        for segment in segments:
            rows.append(
                [
                    *names,
                    (segment.material or tr("new")) if segment.is_new else tr("existing"),
                    measures.diameter.short(segment.nominal),
                    measures.length.cell(segment.length),
                    measures.flow.cell(abs(peak.flow[segment.piece])),
                    measures.velocity.cell(peak.velocity[segment.piece]),
                    measures.length.cell(peak.loss[segment.piece]),
                ]
            )
            names = [""] * 3
    headers = [
        *(tr("Pipe"), tr("From"), tr("To"), tr("Type")),
        measures.diameter.header(tr("Size")),
        measures.length.header(tr("Length")),
        measures.flow.header(tr("Flow")),
        measures.velocity.header(tr("Velocity")),
        measures.length.header(tr("Loss")),
    ]
    remark = tr("At peak demand. Ends, and the parts of a split pipe, are in the order of flow.")
    return section(tr("Pipes"), table(headers, rows, range(4), most=len(rows)), note(remark))


def _nodes(study: Study, measures: Measures) -> Html:
    check_result, length, pressure = study.check_result, measures.length, measures.pressure
    rows = [
        [
            node.id,
            length.cell(node.elevation),
            measures.flow.cell(check_result.peak.demand[n]),
            length.cell(check_result.peak.head[n]),
            pressure.cell(check_result.peak.pressure[n]),
            pressure.cell(check_result.spare[n]),
            loading_name(study.problem.loadings[check_result.governing[n]]),
        ]
        for n, node in enumerate(study.loaded.network.nodes)
        if not node.is_source
    ]
    headers = [
        tr("Node"),
        length.header(tr("Elevation")),
        measures.flow.header(tr("Demand")),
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
