"""The report of a day's plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TypeVar

import numpy as np

from ...model.errors import Finding
from ...model.operation import (
    HOUR,
    HOURS,
    Day,
    Operation,
    OperationObjective,
    TradeOff,
    rate_elasticity,
    setting_unit,
)
from ...model.text import tr
from .. import html
from ..html import GREY, NOTHING, PALETTE, Html, Label, Series, number
from ..problems import warnings_section
from .summary import (
    RATINGS,
    achievements,
    cautions,
    failure,
    objective_label,
    objective_value,
    saving,
    trade_off_line,
)

_EDGES = np.arange(HOURS + 1)
_SERIES_PER_CHART = 7  # series
_LINKS_PER_TABLE = 8  # links
_Item = TypeVar("_Item")


def operation_report(
    operation: Operation, name: str, warnings: Iterable[Finding], repeat: Html
) -> bytes:
    """The HTML report of a plan. `repeat` is its closing section, on how to repeat the run."""
    return html.page(
        tr("Operating plan"),
        tr(
            "A day of pumps and valves for {name}, {date}", name=name, date=date.today().isoformat()
        ),
        _outcome_banner(operation),
        _cards(operation),
        _cautions(operation),
        _trade_off(operation, operation.trade_off) if operation.trade_off else None,
        _comparison(operation),
        _tanks(operation),
        _pumping(operation),
        _plants(operation),
        _schedule(operation),
        _openings(operation),
        _controls(operation),
        warnings_section(warnings),
        repeat,
    )


def _outcome_banner(operation: Operation) -> Html:
    if text := failure(operation):
        return html.banner("bad", *text.split("\n"))
    headline = tr("Replayed in EPANET, the plan keeps every limit and refills every tank.")
    return html.banner("good", headline, *achievements(operation))


def _cautions(operation: Operation) -> Html:
    lines = list(cautions(operation)) if operation.day.feasible else []
    return html.banner("warning", tr("Bear in mind"), *lines) if lines else Html()


def _cards(operation: Operation) -> Html:
    day, present, cards = operation.day, operation.present, []
    if operation.has_tariff:
        now = tr("{value} at present", value=number(present.cost, 2))
        now = now if present.is_balanced else ""
        cards.append((tr("Energy cost a day"), number(day.cost, 2), now))
    if (share := saving(operation)) is not None:
        cards.append((tr("Saving a day"), number(present.cost - day.cost, 2), html.percent(share)))
    peak = tr("peak of {power} kW", power=number(day.peak_power))
    cards.append((tr("Energy"), f"{number(day.energy)} kWh", peak))
    if day.lowest_pressure:
        node, pressure = day.lowest_pressure.node, day.lowest_pressure.pressure
        shown = f"{number(pressure, 1)} m" if pressure > -1000 else NOTHING
        cards.append((tr("Lowest pressure"), shown, tr("at node {node}", node=node)))
    return html.cards(cards)


def _value(day: Day, objective: OperationObjective) -> str:
    return number(
        objective_value(day, objective), 0 if objective is OperationObjective.STORAGE else 2
    )


def _comparison(operation: Operation) -> Html:
    if not operation.present.is_balanced:
        return Html()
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
    rows.append([tr("Limits broken"), "", *(number(len(day.violations)) for day in days)])
    return html.section(
        tr("Against the present operation"),
        html.table([tr("Objective"), tr("Weight"), tr("Present"), tr("Plan")], rows),
        html.note(tr("The present operation is the network as given, run for the same 24 hours.")),
        html.note(tr("The mean pressure is over all junctions, with or without a demand.")),
    )


def _batches(items: Sequence[_Item], size: int) -> Iterator[Sequence[_Item]]:
    return (items[first : first + size] for first in range(0, len(items), size))


def _chart(
    operation: Operation,
    series: Sequence[Series],
    label: str,
    right: str = "",
    ends: Sequence[float] = (),
) -> Html:
    drawing = html.chart(
        # The dashed lines are the present operation's.
        [each for each in series if operation.present.is_balanced or not each.dashed],
        tr("Time of day"),
        label,
        right,
        x_step=3,
        from_zero=True,
        height=280,
        fit_y=ends,
        x_text=lambda hour: operation.clock(round(hour)),
    )
    return html.figure(drawing)


def _tanks(operation: Operation) -> Html:
    tanks = operation.day.tanks
    series = [Series(t.id, t.hours, 100 * t.share.clip(0, 1).round(4)) for t in tanks]
    label = tr("Level (% of the usable depth)")
    charts = [
        _chart(operation, some, label, ends=(0, 100))
        for some in _batches(series, _SERIES_PER_CHART)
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
            html.trimmed(pump.hours, 1),
            *map(number, (pump.starts, pump.flow.sum() * HOUR, pump.power.sum())),
            number(pump.cost.sum(), 2) if operation.has_tariff else NOTHING,
        ]
        for pump in pumps
    ]
    if (charge := operation.day.cost - sum(pump.cost.sum() for pump in pumps)) >= 0.005:
        rows.append([tr("Charge on peak power"), *[""] * 4, number(charge, 2)])
    chart = _chart(operation, series, tr("Power (kW)"), tr("Price of a kWh"))
    heading = tr("Pumping against the tariff") if operation.has_tariff else tr("Pumping")
    return html.section(heading, chart, html.table(headers, rows))


def _plants(operation: Operation) -> Html:
    charts = []
    for names in _batches(list(operation.day.plants), _SERIES_PER_CHART):
        series = []
        for name, colour in zip(names, PALETTE, strict=False):
            # Rounded, or a trickle through a shut pump would take the axis below zero.
            planned, present = (
                (1000 * day.plants[name]).round(2) for day in (operation.day, operation.present)
            )
            before = tr("{name}, at present", name=name)
            series.append(Series(name, _EDGES, planned, "step", colour))
            series.append(Series(before, _EDGES, present, "step", colour, dashed=True))
        charts.append(_chart(operation, series, tr("Outflow (L/s)")))
    return html.section(tr("Plant outflow"), *charts)


def _schedule(operation: Operation) -> Html:
    schedule, rpms = operation.schedule, {p.id: p.nominal_rpm for p in operation.day.pumps}
    columns = []
    for name, kind, settings in zip(
        schedule.links, schedule.kinds, schedule.settings.T, strict=True
    ):
        if kind not in ("pump", "pipe"):
            header, size = setting_unit(kind)
            cells = [number(setting / size, 1) for setting in settings]
        elif rpm := rpms.get(name):
            header, cells = "rpm", [number(s * rpm) if s else NOTHING for s in settings]
        elif np.isin(settings, (0, 1)).all():
            word = tr("on") if kind == "pump" else tr("open")
            header, cells = "", [word if setting else NOTHING for setting in settings]
        else:
            header, cells = tr("speed"), [number(s, 3) if s else NOTHING for s in settings]
        columns.append([f"{name}\n{header}", *cells])
    return html.section(tr("Schedule"), *_by_hour(operation, columns))


def _openings(operation: Operation) -> Html:
    columns = [
        [f"{valve.id}\n{tr('% open')}", *map(_opening, valve.opening, valve.loss_coefficient)]
        for valve in operation.day.valves
        if valve.planned
    ]
    if not columns:
        return Html()
    remark = tr("These come from typical valve curves. Set each valve by the schedule.")
    return html.section(tr("Valve openings"), *_by_hour(operation, columns), html.note(remark))


def _opening(percent: float, coefficient: float) -> str:
    """Write an opening. A valve that passes water is not shut, even beyond the end of its curve."""
    return "< 1" if percent < 1 and np.isfinite(coefficient) else number(percent)


def _by_hour(operation: Operation, columns: Sequence[list[str]]) -> Iterator[Html]:
    """Tables with a row for each hour. Each column is a header and its 24 cells."""
    clock = [tr("Time"), *map(operation.clock, range(HOURS))]
    for some in _batches(columns, _LINKS_PER_TABLE):
        headers, *rows = zip(clock, *some, strict=True)
        yield html.table(headers, rows)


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
            NOTHING if point.elasticity is None else number(point.elasticity, 2),
            NOTHING if point.elasticity is None else tr(RATINGS[rate_elasticity(point.elasticity)]),
        ]
        for point in points
    ]
    meaning = tr(
        "The elasticity is the change in the first objective, in %, for each 1% of change in the "
        "second, from the row above."
    )
    caption = tr("Each point shows the weight of '{name}'.", name=labels[0])
    drawing = html.chart(series, labels[1], labels[0], labels=marks) if len(points) > 1 else Html()
    return html.section(
        tr("Trade-off"),
        html.paragraph(trade_off_line(curve)),
        html.figure(drawing, caption),
        html.table([tr("Weight"), *labels, tr("Elasticity"), tr("Rating")], rows),
        html.note(meaning) if len(points) > 1 else None,
        html.note(tr("The rest of this report shows the plan that weights the two equally.")),
    )
