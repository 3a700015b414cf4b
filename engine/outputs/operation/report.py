"""The report of a day's plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...model.errors import Finding
from ...model.operation import HOURS, Day, Objective, Operation, TradeOff, rate_elasticity
from ...model.text import tr
from .. import html
from ..html import GREY, PALETTE, Html, Label, Series, number
from .summary import (
    RATINGS,
    failure,
    objective_label,
    objective_value,
    saving,
    trade_off_line,
    verdict_lines,
)

_EDGES = np.arange(HOURS + 1)
_A_CHART = 7  # series
_A_TABLE = 12  # links
_NONE = "–"


def operation_report(
    operation: Operation, name: str, warnings: Iterable[Finding], repeat: Html
) -> bytes:
    return html.page(
        tr("Operating plan"),
        name,
        _verdict(operation),
        _cards(operation),
        _trade_off(operation, operation.trade_off) if operation.trade_off else None,
        _comparison(operation),
        _tanks(operation),
        _pumping(operation),
        _plants(operation),
        _schedule(operation),
        _controls(operation),
        html.section(tr("Warnings"), html.bullets(dict.fromkeys(w.message for w in warnings))),
        repeat,
    )


def _verdict(operation: Operation) -> Html:
    if text := failure(operation):
        return html.banner("bad", *text.split("\n"))
    headline = tr("Replayed in EPANET, the plan keeps every limit and refills every tank.")
    return html.banner("good", headline, *verdict_lines(operation))


def _cards(operation: Operation) -> Html:
    day, present, cards = operation.day, operation.present, []
    if operation.has_tariff:
        now = tr("{value} at present", value=number(present.cost, 2))
        cards.append((tr("Energy cost a day"), number(day.cost, 2), now))
    if (share := saving(operation)) is not None:
        cards.append((tr("Saving a day"), number(present.cost - day.cost, 2), html.percent(share)))
    peak = tr("peak of {power} kW", power=number(day.peak_power))
    cards.append((tr("Energy"), f"{number(day.energy)} kWh", peak))
    if day.lowest_pressure:
        node, pressure = day.lowest_pressure.node, day.lowest_pressure.pressure
        shown = f"{number(pressure, 1)} m" if pressure > -1000 else _NONE
        cards.append((tr("Lowest pressure"), shown, tr("at node {node}", node=node)))
    return html.cards(cards)


def _value(day: Day, objective: Objective) -> str:
    return number(objective_value(day, objective), 0 if objective is Objective.STORAGE else 2)


def _comparison(operation: Operation) -> Html:
    days = operation.present, operation.day
    rows = [
        [
            objective_label(operation, each),
            html.trimmed(weight, 3),
            *(_value(d, each) for d in days),
        ]
        for each, weight in operation.weights.items()
    ]
    rows.append([tr("Energy (kWh)"), "", *(number(day.energy) for day in days)])
    rows.append([tr("Limits broken"), "", *(number(len(day.breaches)) for day in days)])
    return html.section(
        tr("Against the present operation"),
        html.table([tr("Objective"), tr("Weight"), tr("Present"), tr("Plan")], rows),
        html.note(tr("The present operation is the network as given, run for the same 24 hours.")),
    )


def _chart(operation: Operation, series: Sequence[Series], label: str, right: str = "") -> Html:
    hours = tr("Hours from {clock}", clock=operation.clock(0))
    return html.figure(html.chart(series, hours, label, right, x_step=3, from_zero=True))


def _tanks(operation: Operation) -> Html:
    tanks = operation.day.tanks
    series = [Series(t.id, t.hours, 100 * t.share.clip(0, 1).round(4)) for t in tanks]
    charts = [
        _chart(operation, series[first : first + _A_CHART], tr("Level (% of the usable depth)"))
        for first in range(0, len(series), _A_CHART)
    ]
    headers = [tr("Tank"), tr("Minimum\nm"), tr("Maximum\nm"), tr("Start\nm")]
    headers += [tr("Lowest\nm"), tr("Highest\nm"), tr("End\nm")]
    rows = []
    for tank in tanks:
        levels = tank.level[0], tank.level.min(), tank.level.max(), tank.level[-1]
        rows.append([tank.id, *(number(v, 2) for v in (tank.min_level, tank.max_level, *levels))])
    return html.section(tr("Tank levels"), *charts, html.table(headers, rows))


def _pumping(operation: Operation) -> Html:
    pumps = operation.day.pumps
    if not pumps:
        return Html()
    planned, present = (
        np.sum([pump.power for pump in day.pumps], axis=0)
        for day in (operation.day, operation.present)
    )
    series = [
        Series(tr("Plan"), _EDGES, planned, "bars", html.BLUE),
        Series(tr("Present"), _EDGES, present, "step", GREY, dashed=True),
    ]
    if operation.has_tariff:
        alike = all(np.allclose(pump.price, pumps[0].price) for pump in pumps)
        name = tr("Tariff") if alike else tr("Tariff, the mean of all pumps")
        price = np.mean([pump.price for pump in pumps], axis=0)
        series.append(Series(name, _EDGES, price, "step", html.AMBER, right=True))
    headers = [tr("Pump"), tr("Running\nh"), tr("Starts"), tr("Pumped\nm³")]
    headers += [tr("Energy\nkWh"), tr("Cost")]
    rows = [
        [
            pump.id,
            *(number(v) for v in ((pump.speed > 0).sum(), pump.starts, pump.flow.sum() * 3600)),
            number(pump.power.sum()),
            number(pump.cost.sum(), 2) if operation.has_tariff else _NONE,
        ]
        for pump in pumps
    ]
    chart = _chart(operation, series, tr("Power (kW)"), tr("Price of a kWh"))
    return html.section(tr("Pumping against the tariff"), chart, html.table(headers, rows))


def _plants(operation: Operation) -> Html:
    series = []
    for (name, outflow), colour in zip(operation.day.plants.items(), PALETTE, strict=False):
        present, before = tr("{name}, at present", name=name), operation.present.plants[name]
        series.append(Series(name, _EDGES, outflow * 1000, "step", colour))
        series.append(Series(present, _EDGES, before * 1000, "step", colour, dashed=True))
    return html.section(tr("Plant outflow"), _chart(operation, series, tr("Outflow (L/s)")))


def _schedule(operation: Operation) -> Html:
    pumps = {pump.id: pump for pump in operation.day.pumps}
    valves = {valve.id: valve for valve in operation.day.valves}
    columns = []
    for name, settings in zip(operation.schedule.links, operation.schedule.settings.T, strict=True):
        if name in valves:
            header, cells = tr("% open"), [number(value) for value in valves[name].opening]
        elif name in pumps and (rpm := pumps[name].nominal_rpm):
            header, cells = "rpm", [number(s * rpm) if s else _NONE for s in settings]
        elif np.isin(settings, (0, 1)).all():
            header, cells = "", [tr("on") if setting else _NONE for setting in settings]
        else:
            header, cells = tr("speed"), [number(s, 3) if s else _NONE for s in settings]
        columns.append([f"{name}\n{header}", *cells])
    clock = [tr("From"), *map(operation.clock, range(HOURS))]
    blocks = []
    for first in range(0, len(columns), _A_TABLE):
        headers, *rows = zip(clock, *columns[first : first + _A_TABLE], strict=True)
        blocks.append(html.table(headers, rows))
    if valves.keys() & set(operation.schedule.links):
        text = tr("Openings come from typical valve curves. The schedule table has exact settings.")
        blocks.append(html.note(text))
    return html.section(tr("Schedule"), *blocks)


def _controls(operation: Operation) -> Html:
    rows = [[control, tr("replaced")] for control in operation.replaced]
    rows += [[control, tr("kept")] for control in operation.kept]
    table = html.table([tr("Control"), tr("In the plan")], rows, text=(0, 1))
    return html.section(tr("The network's own controls"), table)


def _trade_off(operation: Operation, curve: TradeOff) -> Html:
    points, labels = curve.points, [objective_label(operation, each) for each in curve.objectives]
    y, x = ([objective_value(point.day, each) for point in points] for each in curve.objectives)
    series = [Series("", x, y, "line", html.BLUE), Series("", x, y, "points", html.BLUE)]
    marks = [Label(x[n], y[n], number(point.weight, 1)) for n, point in enumerate(points)]
    rows = [
        [
            number(point.weight, 1),
            *(_value(point.day, each) for each in curve.objectives),
            _NONE if point.elasticity is None else number(point.elasticity, 2),
            _NONE if point.elasticity is None else tr(RATINGS[rate_elasticity(point.elasticity)]),
        ]
        for point in points
    ]
    caption = tr("Each point shows the weight of '{name}'.", name=labels[0])
    return html.section(
        tr("Trade-off"),
        html.paragraph(trade_off_line(curve)),
        html.figure(html.chart(series * bool(points), labels[1], labels[0], labels=marks), caption),
        html.table([tr("Weight"), *labels, tr("Elasticity"), tr("Rating")], rows),
        html.note(tr("The rest of this report shows the plan that weights the two equally.")),
    )
