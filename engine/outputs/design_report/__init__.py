"""The report on a network that was sized or checked."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from ...model.progress import Progress
from ...model.text import tr
from ..html import Html, join, note, number, page, section, tag
from ..measures import Measures
from ..quantities import bill, printed_bill
from ..schemes import Scheme
from ..study import Study
from . import assumptions, costs, headline, limits, maps, overview, profile, schedules
from .headline import bill_remarks

__all__ = ["bill_remarks", "design_report", "schemes_report"]

_MAX_CHAPTERS = 250


def design_report(study: Study, title: str, measures: Measures, closing: Html) -> bytes:
    """Return the HTML report on one sized or checked network, ending with `closing`."""
    return page(
        title,
        _subtitle(study),
        _chapter(study, measures),
        schedules.schedules(study, measures),
        closing,
    )


def schemes_report(
    schemes: Sequence[Scheme],
    title: str,
    measures: Measures,
    closing: Html,
    progress: Progress,
) -> bytes:
    """Return the HTML report on several schemes: an overview, `closing`, then a chapter each."""
    studies = [scheme.study for scheme in schemes if scheme.study]
    passed = [study for study in studies if study.check_result.feasible]
    chapters = []
    for n, scheme in enumerate(schemes[:_MAX_CHAPTERS]):
        progress.check()
        if study := scheme.study:
            blocks = _chapter(study, measures), schedules.calculation_sheet(study, measures)
            header = tag("header", tag("h1", scheme.name))
            chapters.append(tag("article", header, *blocks, id=overview.anchor(n)))
    cut_short = tr(
        "Only the first {count} schemes have a chapter. The layers hold them all.",
        count=number(_MAX_CHAPTERS),
    )
    return page(
        title,
        _subtitle(studies[0]),
        overview.overview(schemes, measures, _MAX_CHAPTERS),
        section(
            tr("Bill of quantities of the schemes that meet the rules"),
            printed_bill(bill(passed), measures),
        ),
        note(cut_short) if len(schemes) > _MAX_CHAPTERS else None,
        closing,
        *chapters,
    )


def _subtitle(study: Study) -> str:
    today = date.today().isoformat()
    if study.sized:
        return tr("Pipe sizes for a water distribution network, {date}", date=today)
    return tr("Hydraulic check of a water distribution network, {date}", date=today)


def _chapter(study: Study, measures: Measures) -> Html:
    return join(
        [
            headline.headline(study, measures),
            section(tr("Map"), maps.size_map(study, measures)),
            limits.broken_rules(study, measures),
            costs.quantities(study, measures),
            costs.comparison(study, measures),
            costs.sources(study, measures),
            section(tr("Hydraulic profile"), profile.profile(study, measures)),
            section(tr("Pressures"), maps.pressure_map(study, measures)),
            limits.limiting(study, measures),
            limits.loadings(study, measures),
            limits.warnings(study),
            assumptions.assumptions(study, measures),
        ]
    )
