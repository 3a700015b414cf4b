"""The report's parts on new tanks and pumps."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from ...model.errors import name_some
from ...model.storage import DailyHours, StorageWorks
from ...model.text import tr
from ..display_units import DisplayUnits
from ..html import Html, join, note, number, percent, section, table, trimmed
from ..study import Study
from .results import one_tank_saving


def storage_cards(study: Study, display_units: DisplayUnits) -> Iterator[tuple[str, str, str]]:
    """Yield the headline figures: the saving against one tank, and what is to be built."""
    if (works := study.storage) is None:
        return
    saving = one_tank_saving(study)
    if saving and not (saving < 0 and works.one_tank and works.one_tank.is_idealized):
        share = percent(abs(saving) / (study.cost + saving))
        remark = tr("{share} against one tank at the source", share=share)
        yield (
            tr("Saving") if saving > 0 else tr("Extra cost"),
            display_units.money(abs(saving)),
            remark,
        )
    volume = number(sum(tank.plan.volume for tank in works.tanks))
    remark = tr("{volume} m³ in all; pumps: {pumps}", volume=volume, pumps=len(works.pumps))
    yield tr("New tanks"), number(len(works.tanks)), remark


def one_tank_amounts(study: Study) -> Iterator[tuple[str, float]]:
    """Yield the rows of the table of costs that compare it with one tank at the source."""
    if (saving := one_tank_saving(study)) is not None:
        yield tr("One tank at the source"), study.cost + saving
        yield tr("Saving"), saving


def storage_remarks(works: StorageWorks) -> Iterator[str]:
    """Yield the notes under the table of costs: on the comparison, and on the proof."""
    if works.one_tank and works.one_tank.cost is None:
        yield tr("No design with one tank at the source meets the rules, so no saving is quoted.")
    elif works.one_tank and works.one_tank.is_idealized:
        yield tr(
            "A real tank at the source would stand too low. For the comparison, its low water is "
            "taken to stand at the source's own level, with the same prices and rules."
        )
    elif works.one_tank:
        yield tr(
            "The design with one tank at the source has its own least-cost pipes and tower, under "
            "the same prices and rules."
        )
    yield from works.remarks


def new_works(study: Study, display_units: DisplayUnits) -> Html:
    """Return the sections on the new tanks and pumps, which are empty for a study with none."""
    if (works := study.storage) is None:
        return Html()
    return join(
        [
            section(tr("New tanks"), _tanks(works, display_units), *map(note, _tank_notes(works))),
            section(tr("New pumps"), _pumps(works, display_units), *map(note, _pump_notes(works))),
        ]
    )


def _tanks(works: StorageWorks, display_units: DisplayUnits) -> Html:
    length, flow = display_units.length, display_units.flow
    headers = [
        tr("Tank"),
        tr("Serves"),
        tr("Fed"),
        flow.header(tr("Feed")),
        f"{tr('Volume')}\nm³",
        length.header(tr("Tower")),
        f"{tr('Cost')}\n{display_units.currency}",
    ]
    rows = [
        [
            tank.id,
            name_some(
                [*tank.customers, *(t.id for t in works.tanks if t.fed_by == tank.plan.node)]
            ),
            _spell(tank.plan.feed),
            flow.cell(tank.feed_flow),
            number(tank.plan.volume, 1),
            length.cell(tank.plan.tower),
            number(tank.cost),
        ]
        for tank in works.tanks
    ]
    return table(headers, rows, (0, 1, 2))


def _tank_notes(works: StorageWorks) -> Iterator[str]:
    if not works.tanks:
        return
    yield tr(
        "Each inlet needs a flow control valve or an orifice that holds it to its feed, or the "
        "lowest tanks would take the water of the others. A tower is measured from the ground to "
        "the low water."
    )
    if any(tank.plan.tower < 0 for tank in works.tanks):
        yield tr("A tower below 0 is a tank that is sunk into the ground, or set lower on a slope.")
    hours = (list(run) for is_on, run in groupby(range(24), lambda h: works.curve[h] > 0) if is_on)
    yield tr(
        "Customers draw water in the hours {hours}, at up to {factor} times their mean demand. "
        "Other hours may need larger tanks.",
        hours=", ".join(_spell(DailyHours(run[0], len(run))) for run in hours),
        factor=trimmed(max(works.curve), 2),
    )


def _pumps(works: StorageWorks, display_units: DisplayUnits) -> Html:
    length, flow, money = display_units.length, display_units.flow, display_units.currency
    headers = [
        tr("Pump"),
        tr("Runs"),
        flow.header(tr("Flow")),
        length.header(tr("Pump head")),
        f"{tr('Power')}\nkW",
        f"{tr('Energy a year')}\nkWh",
        f"{tr('Price')}\n{money}",
        f"{tr('Present cost')}\n{money}",
    ]
    rows = [
        [
            pump.duty.source,
            _spell(pump.plan.hours) if pump.plan.hours else tr("on demand"),
            flow.cell(pump.duty.flow),
            length.cell(pump.duty.lift),
            number(pump.duty.kilowatts, 2),
            number(pump.duty.kilowatt_hours_per_year),
            number(pump.duty.pump_cost),
            number(pump.duty.pump_cost + pump.duty.energy_cost),
        ]
        for pump in works.pumps
    ]
    return table(headers, rows, (0, 1))


def _pump_notes(works: StorageWorks) -> Iterator[str]:
    if works.pumps:
        yield tr(
            "The present cost is the pump's price and its energy for {years} years, at "
            "{efficiency} efficiency and {tariff} a kWh. Interest is {interest}, and the tariff "
            "rises {inflation} a year. No standby pump is included.",
            years=trimmed(works.economics.years),
            efficiency=percent(works.economics.efficiency, 0),
            tariff=trimmed(works.economics.tariff, 5),
            interest=percent(works.economics.interest),
            inflation=percent(works.economics.energy_inflation),
        )
    if held := [pump.duty.source for pump in works.pumps if pump.plan.outlet_head is not None]:
        yield tr(
            "Pumps {pumps} must not give more than their duty's outlet pressure as the flow falls, "
            "or the pipes beyond may pass their limits. Buy them with a pressure control.",
            pumps=name_some(held),
        )


def _spell(spell: DailyHours) -> str:
    minutes = (round(60 * spell.start), round(60 * (spell.end or 24)))
    return "–".join(f"{minute // 60}:{minute % 60:02}" for minute in minutes)
