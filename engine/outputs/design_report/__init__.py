"""The report on a network that was sized or checked."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from ...model.progress import Progress
from ...model.text import tr
from ..display_units import DisplayUnits
from ..html import Content, Html, banner, join, note, number, page, section, tag
from ..quantities import bill_of_quantities, other_items, printed_bill, printed_items
from ..schemes import Scheme
from ..storage.report import new_works
from ..study import Study
from . import (
    assumptions,
    building_rules,
    costs,
    headline,
    limits,
    maps,
    overview,
    profile,
    schedules,
    tanks,
    water_age,
    zone_devices,
)
from .headline import bill_remarks

__all__ = ["bill_remarks", "design_report", "schemes_report"]

_MAX_CHAPTERS = 250


def design_report(
    study: Study,
    title: str,
    display_units: DisplayUnits,
    closing: Html,
    own_sections: Content = None,
) -> bytes:
    """Return the HTML report on one network, with any sections of its job, and then `closing`."""
    return page(
        title,
        _subtitle(study),
        _chapter(study, display_units, own_sections),
        schedules.schedules(study, display_units),
        closing,
    )


def schemes_report(
    schemes: Sequence[Scheme],
    title: str,
    display_units: DisplayUnits,
    closing: Html,
    progress: Progress,
    joint_failures: Sequence[str] = (),
) -> bytes:
    """Return the HTML report on several schemes: an overview, `closing`, then a chapter each.

    `joint_failures` say why schemes that each meet the rules cannot all be built.
    """
    studies = [scheme.study for scheme in schemes if scheme.study]
    passed = [study for study in studies if study.check_result.feasible]
    chapters = []
    for n, scheme in enumerate(schemes[:_MAX_CHAPTERS]):
        progress.check()
        if study := scheme.study:
            blocks = (
                _chapter(study, display_units),
                schedules.calculation_sheet(study, display_units),
            )
            header = tag("header", tag("h1", scheme.name))
            chapters.append(tag("article", header, *blocks, id=overview.anchor(n)))
    cut_short = tr(
        "Only the first {count} schemes have a chapter. The layers hold them all.",
        count=number(_MAX_CHAPTERS),
    )
    return page(
        title,
        _subtitle(studies[0]),
        banner("bad", *joint_failures) if joint_failures else None,
        overview.overview(schemes, display_units, _MAX_CHAPTERS),
        section(
            tr("Bill of quantities of the schemes that meet the rules"),
            printed_bill(bill_of_quantities(passed), display_units),
            printed_items(other_items(passed), display_units),
        ),
        note(cut_short) if len(schemes) > _MAX_CHAPTERS else None,
        closing,
        *chapters,
    )


def _subtitle(study: Study) -> str:
    today = date.today().isoformat()
    if study.storage:
        return tr("Tanks, pumps and pipe sizes for a water supply scheme, {date}", date=today)
    if study.sized:
        return tr("Pipe sizes for a water distribution network, {date}", date=today)
    return tr("Hydraulic check of a water distribution network, {date}", date=today)


def _chapter(study: Study, display_units: DisplayUnits, own_sections: Content = None) -> Html:
    return join(
        [
            headline.headline(study, display_units),
            section(tr("Map"), maps.size_map(study, display_units)),
            limits.broken_rules(study, display_units),
            new_works(study, display_units),
            own_sections,
            costs.quantities(study, display_units),
            costs.comparison(study, display_units),
            building_rules.rule_costs(study, display_units),
            costs.sources(study, display_units),
            tanks.tanks(study, display_units),
            zone_devices.zone_devices(study, display_units),
            water_age.water_age(study),
            section(tr("Hydraulic profile"), profile.profile(study, display_units)),
            section(tr("Pressures"), maps.pressure_map(study, display_units)),
            limits.limiting(study, display_units),
            limits.loadings(study, display_units),
            limits.warnings(study),
            assumptions.assumptions(study, display_units),
        ]
    )
