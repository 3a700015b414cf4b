"""The report on a design's fittings."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from ...fittings.fitting import FittingKind
from ...fittings.place import FittingPlan
from ...fittings.segments import FLOW_STEP, LENGTH_STEP, ShutoffFigures, is_as_large
from ...model.errors import name_some
from ...model.text import tr
from .. import html
from ..design_report import limits
from ..display_units import DisplayUnits
from ..html import Html, LinkGroup, NodeGroup, Series, number, percent
from ..quantities import printed_items
from ..reliability.report import loss_bands
from ..study import Study
from .positions import on_map, parts_on_map

_MAX_ROWS = 10
_MOST_VALVES_DRAWN, _FEW_FITTINGS = 400, 150
_INK = "#12263a"


def fittings_report(
    study: Study, plan: FittingPlan, title: str, display_units: DisplayUnits, closing: Html
) -> bytes:
    """Return the HTML report. The study's priced items must include the fittings."""
    count = len(plan.isolation.chosen.points)
    figures, flow = plan.isolation.chosen.figures, display_units.flow
    cards = [
        (
            tr("Fittings"),
            display_units.money(plan.cost),
            tr("Pieces: {count}", count=number(len(plan.fittings))),
        ),
        (tr("Total cost"), display_units.money(study.cost), tr("With the pipes")),
        (tr("New isolation valves"), number(count), _method(plan)),
        (tr("Worst shut-off"), flow.text(figures.worst), _share(plan, figures.worst)),
        (tr("Mean shut-off"), flow.text(figures.mean), _share(plan, figures.mean)),
    ]
    lines = list(verdict(plan, display_units))
    if not study.check_result.feasible:
        lines.append(tr("The network breaks design rules. Check network lists them."))
    headline = tr(
        "The worst repair shuts off {flow} of the {total} that is drawn at peak.",
        flow=flow.text(figures.worst),
        total=flow.text(plan.customers.total),
    )
    return html.page(
        title,
        tr("Fittings of a water distribution network, {date}", date=date.today().isoformat()),
        html.banner("good" if study.check_result.feasible else "warning", headline, *lines),
        html.cards(cards),
        fitting_sections(plan, display_units),
        html.section(tr("Fittings to buy"), printed_items(plan.priced_items(), display_units)),
        limits.warnings(study, plan.findings),
        closing,
    )


def verdict(plan: FittingPlan, display_units: DisplayUnits) -> Iterator[str]:
    """Say how good the valves are, and what is proved about that."""
    isolation, flow = plan.isolation, display_units.flow
    chosen, least = isolation.chosen, isolation.everywhere.worst
    if is_as_large(least, chosen.figures.worst):
        yield tr(
            "More valves at the ends of pipes cannot lower the worst shut-off, as a repair of pipe "
            "{pipe} shuts off as much even with a valve at each of its ends.",
            pipe=plan.mains.pipe(isolation.bottleneck).id,
        )
    elif chosen.is_proved:
        yield tr("It is proved that no other sites for as many valves lower the worst shut-off.")
    elif isolation.is_optimised:
        yield tr(
            "These are the best sites that a search found, and are not proved the best. Even a "
            "valve at every site would leave a worst shut-off of {flow}.",
            flow=flow.text(least),
        )
    else:
        yield tr("The valves follow the usual rule. Optimising them may lower the shut-offs.")
    if isolation.is_optimised:
        yield tr(
            "The mean shut-off is {mean} with {count} new valves. The usual rule takes {usual}, "
            "for a worst of {usual_worst} and a mean of {usual_mean}.",
            mean=flow.text(chosen.figures.mean),
            count=len(chosen.points),
            usual=len(isolation.usual.points),
            usual_worst=flow.text(isolation.usual.figures.worst),
            usual_mean=flow.text(isolation.usual.figures.mean),
        )
    fewest = isolation.fewest_as_good_as_usual
    if fewest is not None and fewest < len(isolation.usual.points):
        yield tr("{count} optimised valves do as well as the usual rule on both.", count=fewest)


def fitting_sections(plan: FittingPlan, display_units: DisplayUnits) -> Html:
    """Return the sections on shut-offs and on the other fittings, for any report."""
    method = tr(
        "A repair shuts off its own segment, and all that is fed only through it. Tanks count as "
        "sources, and pressures during a repair are not checked here: Assess reliability does "
        "that. The mean takes every metre of main as equally likely to break."
    )
    return html.join(
        [
            html.section(
                tr("Shut-offs"),
                _shutoff_map(plan, display_units),
                _comparison(plan, display_units),
                html.note(method),
            ),
            html.section(tr("What more valves buy"), *_curve(plan, display_units)),
            html.section(tr("The worst repairs"), _worst_repairs(plan, display_units)),
            html.section(
                tr("Hydrants, air valves and washouts"), _fittings_map(plan, display_units)
            ),
            html.section(tr("Rules for fittings"), *_rules(plan, display_units)),
        ]
    )


def _method(plan: FittingPlan) -> str:
    return tr("Optimised") if plan.isolation.is_optimised else tr("Usual rule")


def _share(plan: FittingPlan, flow: float) -> str:
    total = plan.customers.total
    return tr("{share} of the demand", share=percent(flow / total)) if total else ""


def _devices(plan: FittingPlan) -> LinkGroup:
    network = plan.mains.network
    return LinkGroup("", range(len(network.pipes), len(network.links)), html.GREY)


def _shutoff_map(plan: FittingPlan, display_units: DisplayUnits) -> Html:
    mains, isolation, graph = plan.mains, plan.isolation, plan.isolation.graph
    losses = {v: s.loss for s in isolation.segments for v in s.vertices if v >= graph.node_count}
    shares = [loss * FLOW_STEP / (plan.customers.total or 1.0) for loss in losses.values()]
    lines = loss_bands(parts_on_map(mains, map(graph.part, losses)), shares)
    new, kept = isolation.chosen.points, [valve.point for valve in isolation.existing]
    dots = []
    if len(new) + len(kept) <= _MOST_VALVES_DRAWN:
        size = 7 if len(new) + len(kept) <= _FEW_FITTINGS else 4
        for name, points, colour in (
            (tr("Existing valve"), kept, html.GREY),
            (tr("New valve"), new, _INK),
        ):
            dots.append(NodeGroup(name, on_map(mains, points), colour, size))
    lines.insert(0, _devices(plan))
    return html.figure(
        html.network_map(mains.network, mains.crs, lines, dots, display_units.length.unit),
        tr("The share of the demand that a repair of each main shuts off."),
    )


def _comparison(plan: FittingPlan, display_units: DisplayUnits) -> Html:
    isolation, flow = plan.isolation, display_units.flow

    def row(name: str, count: int | None, figures: ShutoffFigures) -> list[str]:
        flows = map(flow.cell, (figures.worst, figures.worst_tenth, figures.mean))
        return [name, number(count), *flows, display_units.length.cell(figures.length_at_worst)]

    chosen, usual = isolation.chosen, isolation.usual
    rows = [row(tr("Optimised"), len(chosen.points), chosen.figures)] * isolation.is_optimised
    rows += [
        row(tr("Usual rule"), len(usual.points), usual.figures),
        row(tr("A valve at every site"), None, isolation.everywhere),
    ]
    headers = (
        tr("Valves"),
        tr("New valves"),
        flow.header(tr("Worst shut-off")),
        flow.header(tr("Mean of the worst tenth")),
        flow.header(tr("Mean shut-off")),
        display_units.length.header(tr("Main with the worst")),
    )
    return html.table(headers, rows)


def _curve(plan: FittingPlan, display_units: DisplayUnits) -> list[Html]:
    isolation, flow = plan.isolation, display_units.flow
    if len(isolation.curve) < 2:
        return []
    counts = [count for count, _ in isolation.curve]
    worst = [choice.figures.worst / flow.factor for _, choice in isolation.curve]
    mean = [choice.figures.mean / flow.factor for _, choice in isolation.curve]
    series = [
        Series(tr("Worst shut-off"), counts, worst, colour=html.RED),
        Series(tr("Mean shut-off"), counts, mean, colour=html.BLUE),
    ]
    for name, choice, colour in (
        (tr("Usual rule"), isolation.usual, html.AMBER),
        (tr("Chosen"), isolation.chosen, _INK),
    ):
        flows = [choice.figures.worst / flow.factor, choice.figures.mean / flow.factor]
        series.append(Series(name, [len(choice.points)] * 2, flows, "points", colour))
    drawing = html.chart(
        series, tr("New valves"), flow.axis(tr("Demand shut off")), from_zero=True, fit_x=True
    )
    caption = tr(
        "The other numbers of valves had a shorter search than the chosen one, so asking for one "
        "of them may do a little better."
    )
    return [html.figure(drawing, caption)]


def _worst_repairs(plan: FittingPlan, display_units: DisplayUnits) -> Html:
    graph, segments, rows = plan.isolation.graph, plan.isolation.segments, []
    has_buildings = bool(plan.customers.buildings)
    for rank, segment in enumerate(segments[:_MAX_ROWS], start=1):
        parts = (graph.part(v) for v in sorted(segment.vertices) if v >= graph.node_count)
        rows.append(
            [
                number(rank),
                name_some(dict.fromkeys(plan.mains.pipe(part.main).id for part in parts)),
                display_units.length.cell(segment.length * LENGTH_STEP),
                display_units.flow.cell(segment.loss * FLOW_STEP),
                *([number(graph.buildings_lost(segment.shut))] if has_buildings else []),
            ]
        )
    headers = [
        tr("Segment"),
        tr("Pipes"),
        display_units.length.header(tr("Length")),
        display_units.flow.header(tr("Demand shut off")),
        *([tr("Buildings")] if has_buildings else []),
    ]
    return html.table(headers, rows, text=(0, 1), count=len(segments))


def _fittings_map(plan: FittingPlan, display_units: DisplayUnits) -> Html:
    mains = plan.mains
    colours = {
        FittingKind.WASHOUT: html.AMBER,
        FittingKind.AIR_VALVE: html.GREEN,
        FittingKind.HYDRANT: html.RED,
    }
    shown = [fitting for fitting in plan.fittings if fitting.kind in colours]
    size = 8 if len(shown) <= _FEW_FITTINGS else 5
    dots = [
        NodeGroup(kind.label, on_map(mains, (f.point for f in shown if f.kind is kind)), c, size)
        for kind, c in colours.items()
    ]
    lines = [_devices(plan), LinkGroup("", [main.pipe for main in mains.mains], html.GREY, 1.2)]
    drawing = html.network_map(mains.network, mains.crs, lines, dots, display_units.length.unit)
    return html.figure(drawing) if shown else Html()


def _rules(plan: FittingPlan, display_units: DisplayUnits) -> list[Html]:
    rules, length = plan.rules, display_units.length
    distances = (
        (tr("Greatest spacing of isolation valves"), rules.valve_spacing),
        (tr("Greatest spacing of valves on trunk mains"), rules.trunk_valve_spacing),
        (tr("Greatest distance to a hydrant"), rules.hydrant_distance),
        (tr("Greatest spacing of air valves"), rules.air_valve_spacing),
        (tr("Least rise of a summit"), rules.least_rise),
    )
    facts = [(name, length.text(value) if value else html.NOTHING) for name, value in distances]
    facts += [
        (tr("Least main preferred for a hydrant"), display_units.diameter.text(rules.hydrant_main)),
        (tr("Turn that needs no bend"), html.trimmed(rules.joint_deflection) + "°"),
    ]
    remark = tr(
        "These are customary figures, and claim no compliance with any standard. Distances to "
        "hydrants are in a straight line, and the flow at them is not checked here. Bends are in "
        "plan only, and thrust blocks are not counted."
    )
    return [html.facts(facts), html.note(remark)]
