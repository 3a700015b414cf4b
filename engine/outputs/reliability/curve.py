"""The Pareto front of cost and reliability: its table, its designs as a layer, and its report."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np

from ...model.reliability import Assessment, RatedDesign, ReliabilityMeasure, TradeOffCurve
from ...model.table import Geometry, Table
from ...model.text import tr
from .. import html
from ..design_report import costs, headline, limits, maps, profile, tanks, water_age
from ..display_units import DisplayUnits
from ..html import Html, Label, Series, number, percent
from ..lines import link_shape
from ..result_table import Column, number_column, table_from_columns, with_geometry
from ..study import Study
from ..summary import Summary
from .report import MEASURE_NAMES, failure_sections, score_text
from .tables import score_summary

_MAX_ROWS, _MAX_LABELS, _MAX_DOTS = 20, 12, 120


def _extra_cost_share(curve: TradeOffCurve, rated: RatedDesign) -> float | None:
    least = curve.cheapest.cost
    return rated.cost / least - 1 if least > 0 else None


def curve_table(curve: TradeOffCurve, chosen: RatedDesign) -> Table:
    """Return a row for each design of the Pareto front, with its cost and every measure."""
    offers = curve.designs
    columns: dict[str, Column] = {
        "design": (int, range(1, len(offers) + 1)),
        "cost": number_column((rated.cost for rated in offers), digits=2),
        "extra_percent": number_column((_extra_cost_share(curve, rated) for rated in offers), 0.01),
        **{
            o.value: number_column((rated.scores[o] for rated in offers), digits=7)
            for o in ReliabilityMeasure
        },
        "chosen": (int, [int(rated is chosen) for rated in offers]),
    }
    return table_from_columns("curve", columns)


def designs_table(curve: TradeOffCurve, study: Study) -> Table:
    """Return a layer that holds every pipe once for each design of the Pareto front."""
    network = study.loaded.network
    studies = [
        replace(study, design=rated.design, check_result=rated.check_result)
        for rated in curve.designs
    ]
    cells = [(each, n) for each in studies for n in range(len(network.pipes))]
    columns: dict[str, Column] = {
        "ww_design": (int, np.repeat(np.arange(len(studies)) + 1, len(network.pipes)).tolist()),
        "id": (str, [network.pipes[n].id for _, n in cells]),
        "ww_dn_mm": number_column(
            (s.segments[n][0].nominal if s.segments[n] else 0.0 for s, n in cells), 0.001
        ),
        "ww_action": (str, [each.action(n) for each, n in cells]),
        "ww_q_lps": number_column((each.check_result.peak.flow[n] for each, n in cells), 0.001),
        "ww_cost": number_column(each.check_result.costs.by_pipe[n] for each, n in cells),
        "ww_served": number_column(
            (share for rated in curve.designs for share in rated.assessment.failures.served),
            digits=5,
        ),
    }
    shapes = [link_shape(network, pipe) for pipe in network.pipes] * len(studies)
    return with_geometry(
        table_from_columns("designs", columns), shapes, Geometry.LINE, network, study.loaded.crs
    )


def curve_summary(curve: TradeOffCurve, chosen: RatedDesign) -> Summary:
    """Return the keys of summary.json that describe the Pareto front and the chosen design."""
    return {
        "feasible": curve.failure is None,
        "objective": curve.objective.value,
        "budget": curve.budget,
        "least_cost": curve.cheapest.cost,
        "at_least_cost": score_summary(curve.cheapest.scores),
        "chosen_design": _number_of(curve, chosen),
        "designs": len(curve.designs),
        "designs_found": curve.designs_found,
        "exhaustive": curve.is_exhaustive,
    }


def _number_of(curve: TradeOffCurve, chosen: RatedDesign) -> int | None:
    return next((n for n, rated in enumerate(curve.designs, start=1) if rated is chosen), None)


def curve_report(
    curve: TradeOffCurve,
    chosen: RatedDesign,
    assessment: Assessment,
    study: Study,
    title: str,
    display_units: DisplayUnits,
    closing: Html,
) -> bytes:
    """Return the HTML report on the Pareto front, and on the chosen design in `study`."""
    map_title = tr("Map") if curve.failure else tr("The chosen design")
    return html.page(
        title,
        tr("What extra money buys in reliability, {date}", date=date.today().isoformat()),
        _headline(curve, chosen, display_units),
        headline.price_warning([study]),
        html.section(
            tr("Against the least-cost design"), _comparison(curve, chosen, display_units)
        ),
        html.section(tr("What each budget buys"), *_curve(curve, chosen, display_units)),
        html.section(map_title, maps.size_map(study, display_units)),
        limits.broken_rules(study, display_units),
        costs.quantities(study, display_units),
        costs.sources(study, display_units),
        tanks.tanks(study, display_units),
        water_age.water_age(study),
        html.section(tr("Hydraulic profile"), profile.profile(study, display_units)),
        failure_sections(study, assessment, display_units),
        closing,
    )


def _headline(curve: TradeOffCurve, chosen: RatedDesign, display_units: DisplayUnits) -> Html:
    if curve.failure:
        return html.banner("bad", *curve.failure.splitlines())
    objective, cheapest = curve.objective, curve.cheapest
    headline = tr(
        "{measure}: {value} for {cost}, against {before} for the least cost of {least}.",
        measure=tr(MEASURE_NAMES[objective]),
        value=score_text(objective, chosen.scores[objective]),
        cost=display_units.money(chosen.cost),
        before=score_text(objective, cheapest.scores[objective]),
        least=display_units.money(cheapest.cost),
    )
    if curve.is_exhaustive:
        proof = tr("Every combination of sizes within the budget was tried.")
    else:
        proof = tr("The designs were found by search, so better ones may exist.")
    lines = tr("Every design shown meets the rules in EPANET."), proof
    return html.banner("good", headline, *lines, chosen.check_result.not_checked)


def _headers(first: str) -> list[str]:
    return [
        first,
        tr("Cost"),
        tr("Over least cost"),
        *(tr(MEASURE_NAMES[o]) for o in ReliabilityMeasure),
    ]


def _row(
    name: str, curve: TradeOffCurve, rated: RatedDesign, display_units: DisplayUnits
) -> list[str]:
    scores = (score_text(objective, rated.scores[objective]) for objective in ReliabilityMeasure)
    return [
        name,
        display_units.money(rated.cost),
        percent(_extra_cost_share(curve, rated), 2),
        *scores,
    ]


def _comparison(curve: TradeOffCurve, chosen: RatedDesign, display_units: DisplayUnits) -> Html:
    if curve.failure:
        return Html()
    pair = (tr("Least cost"), curve.cheapest), (tr("Chosen"), chosen)
    return html.table(
        _headers(""), [_row(name, curve, rated, display_units) for name, rated in pair]
    )


def _curve(curve: TradeOffCurve, chosen: RatedDesign, display_units: DisplayUnits) -> list[Html]:
    offers, position = curve.designs, (_number_of(curve, chosen) or 1) - 1
    if not offers:
        return []
    listed = sorted({position, *np.linspace(0, len(offers) - 1, _MAX_ROWS).round().astype(int)})
    rows = [_row(number(n + 1), curve, offers[n], display_units) for n in listed]
    rows[listed.index(position)] = [html.tag("b", cell) for cell in rows[listed.index(position)]]
    blocks = [_plot(curve, position, display_units), html.table(_headers(tr("Design")), rows)]
    if len(listed) < curve.designs_found:
        remark = tr(
            "The search found {found} designs that are each the best for their cost. The curve's "
            "table has {rated} of them, and {listed} are listed here.",
            found=number(curve.designs_found),
            rated=number(len(offers)),
            listed=number(len(listed)),
        )
        blocks.append(html.note(remark))
    return blocks


def _plot(curve: TradeOffCurve, chosen: int, display_units: DisplayUnits) -> Html:
    """Draw the Pareto front.

    An index can rise without more demand being served, so demand satisfaction is drawn beside it.
    """
    objective, served = curve.objective, ReliabilityMeasure.DEMAND_SATISFACTION
    cost = [rated.cost for rated in curve.designs]
    values = {
        o: [(100 if o is served else 1) * f.scores[o] for f in curve.designs]
        for o in ReliabilityMeasure
    }
    own, axis = values[objective], {o: tr(MEASURE_NAMES[o]) for o in ReliabilityMeasure}
    axis[served] = tr("Demand satisfaction (%)")
    series = [Series(axis[objective], [*cost, curve.budget], own, "step", html.BLUE)]
    if len(cost) <= _MAX_DOTS:
        series.append(Series("", cost, own, "points", html.BLUE))
    if objective is not served:
        series.append(Series(axis[served], cost, values[served], "line", html.AMBER, True, True))
    series.append(Series(tr("Chosen design"), [cost[chosen]], [own[chosen]], "points", html.RED))
    named = range(len(cost)) if len(cost) <= _MAX_LABELS else [chosen]
    drawing = html.chart(
        series,
        f"{tr('Cost')} ({display_units.currency})" if display_units.currency else tr("Cost"),
        axis[objective],
        "" if objective is served else axis[served],
        labels=[Label(cost[n], own[n], number(n + 1)) for n in named],
    )
    caption = [tr("The best design found for each budget.")]
    if objective is not served:
        caption.append(tr("Demand satisfaction has a scale of its own, on the right."))
    return html.figure(drawing, " ".join(caption))
