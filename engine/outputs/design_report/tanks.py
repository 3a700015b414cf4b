"""The report's section on tanks: how each is fed, what it must hold, and its level through time."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.tanks import PeriodResult, TankDuty, TankFeed
from ...model.text import mark, tr
from ..display_units import DisplayUnits
from ..html import Html, Series, chart, figure, note, number, section, table
from ..study import Study

_FEEDS = {
    TankFeed.NONE: mark("not fed: a fixed head"),
    TankFeed.THROUGH: mark("through its inlet"),
    TankFeed.FLOATING: mark("floats on the network"),
}
_MOST_CHARTED = 10


def tanks(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section on tanks, which is empty for a network with none."""
    duties, period = study.problem.tanks, study.check_result.period
    if not duties:
        return Html()
    length, flow = display_units.length, display_units.flow
    columns = [
        (length.header(tr("Low water")), [length.cell(duty.low_head) for duty in duties]),
        (length.header(tr("Top water")), [length.cell(duty.top_head) for duty in duties]),
        (flow.header(tr("Feed")), [flow.cell(duty.feed_flow) for duty in duties]),
        (f"{tr('Water a day')}\nm³", [number(duty.daily_volume) for duty in duties]),
        (f"{tr('Balancing volume')}\nm³", [number(duty.balancing_volume, 1) for duty in duties]),
        (f"{tr('Usable volume')}\nm³", [number(duty.usable_volume, 1) for duty in duties]),
    ]
    if period:
        levels = [period.tank_levels.get(duty.tank) for duty in duties]
        for name, pick in ((tr("Lowest level"), min), (tr("Highest level"), max)):
            cells = [length.cell(None if level is None else pick(level)) for level in levels]
            columns.append((length.header(name), cells))
    columns = [column for column in columns if set(column[1]) != {number(None)}]
    rows = [
        [duty.tank, tr(_FEEDS[duty.feed]), *(cells[n] for _, cells in columns)]
        for n, duty in enumerate(duties)
    ]
    return section(
        tr("Tanks"),
        table([tr("Tank"), tr("Filling"), *(header for header, _ in columns)], rows, (0, 1)),
        *map(note, _remarks(duties, period)),
        _level_chart(period, display_units) if period and period.tank_levels else None,
    )


def _remarks(duties: tuple[TankDuty, ...], period: PeriodResult | None) -> Iterator[str]:
    feeds = {duty.feed for duty in duties}
    if period and period.tank_levels:
        yield tr("Levels are measured from each tank's elevation, over the whole run.")
        return
    if TankFeed.NONE in feeds:
        yield tr(
            "A tank that nothing in the network fills is taken as a fixed head at low water. "
            "The design holds only if it is kept filled some other way."
        )
    if feeds != {TankFeed.NONE}:
        yield tr(
            "A feed carries the peak day's water against the top water level, and the outlet gives "
            "the peak hour from low water. The balancing volume is enough for any daily curve with "
            "this peak, and is at least a third of a day's water. Reserves for fire come on top."
        )


def _level_chart(period: PeriodResult, display_units: DisplayUnits) -> Html:
    length = display_units.length
    tightest = sorted(period.tank_levels, key=lambda tank: period.tank_levels[tank].min())
    series = [
        Series(tank, period.hours, level / length.factor)
        for tank, level in period.tank_levels.items()
        if tank in tightest[:_MOST_CHARTED]
    ]
    axes = tr("Hours into the run"), length.axis(tr("Level"))
    step = 24.0 if 48 < period.hours[-1] <= 360 else None
    caption = tr("Only the {count} tanks that fall lowest are drawn.", count=_MOST_CHARTED)
    return figure(
        chart(series, *axes, x_step=step, from_zero=True, fit_x=True),
        caption if len(tightest) > _MOST_CHARTED else "",
    )
