"""The first page of a report on separate schemes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.text import mark, tr
from ..display_units import DisplayUnits
from ..html import (
    GREEN,
    RED,
    Html,
    LinkGroup,
    banner,
    bullets,
    cards,
    figure,
    join,
    network_map,
    number,
    section,
    table,
    tag,
)
from ..schemes import BAD_INPUT, DONE, INFEASIBLE, Scheme, merged_network
from ..summary import Summary, combined_summary
from .headline import Card, price_warning, saving_card

_STATUS = {
    DONE: mark("meets the rules"),
    INFEASIBLE: mark("breaks the rules"),
    BAD_INPUT: mark("bad input"),
}


def anchor(position: int) -> str:
    """Return the HTML id of the chapter of the scheme at this position."""
    return f"scheme-{position + 1}"


def overview(schemes: Sequence[Scheme], display_units: DisplayUnits, chapters: int) -> Html:
    """Return the totals, table and map of all schemes. The first `chapters` link to their own."""
    failed = [scheme for scheme in schemes if scheme.failure]
    counts = {"count": number(len(schemes) - len(failed)), "total": number(len(schemes))}
    headline = tr("Schemes that meet every rule: {count} of {total}", **counts)
    reasons = (join([tag("b", scheme.name), ": ", scheme.failure]) for scheme in failed)
    return join(
        [
            banner("bad" if failed else "good", headline, tr("Each was worked out on its own.")),
            cards(_cards(schemes, display_units)),
            price_warning([scheme.study for scheme in schemes if scheme.study]),
            section(tr("Schemes"), _table(schemes, display_units, chapters)),
            section(tr("Schemes that need attention"), bullets(reasons)),
            section(tr("Map"), _map(schemes, display_units)),
        ]
    )


def _cards(schemes: Sequence[Scheme], display_units: DisplayUnits) -> Iterator[Card]:
    passed = [scheme.summary for scheme in schemes if scheme.status == DONE]
    remark = tr("of the schemes that meet the rules")
    if cost := sum(summary["cost"] for summary in passed):
        yield tr("Total cost"), display_units.money(cost), remark
    savings = [summary["saving"] for summary in passed]
    if any(savings) and None not in savings:
        yield from saving_card(sum(savings), cost + sum(savings), display_units)
    yield (
        tr("Network"),
        display_units.distance(sum(summary["length_m"] for summary in passed)),
        remark,
    )


def _table(schemes: Sequence[Scheme], display_units: DisplayUnits, chapters: int) -> Html:
    def figures(summary: Summary) -> list[str]:
        length = summary.get("length_m")
        return [
            number(summary.get("pipes")),
            number(length and length / display_units.length.factor),
            display_units.pressure.cell(summary.get("least_spare_m")),
            number(summary.get("cost")),
            number(summary.get("saving")),
        ]

    rows = [
        [
            tag("a", scheme.name, href=f"#{anchor(n)}")
            if scheme.study and n < chapters
            else scheme.name,
            tag("span", tr(_STATUS[scheme.status]), class_="broken" if scheme.failure else None),
            *figures(scheme.summary),
        ]
        for n, scheme in enumerate(schemes)
    ]
    headers = [
        *(tr("Scheme"), tr("Result"), tr("Pipes")),
        display_units.length.header(tr("Length")),
        display_units.pressure.header(tr("Spare")),
        *(f"{name}\n{display_units.currency}" for name in (tr("Cost"), tr("Saving"))),
    ]
    passed = {scheme.name: scheme.summary for scheme in schemes if scheme.status == DONE}
    total = (
        [tr("Total"), tr(_STATUS[DONE]), *figures(combined_summary(passed, True))] if passed else []
    )
    return table(headers, rows, (0, 1), total, max_rows=len(rows))


def _map(schemes: Sequence[Scheme], display_units: DisplayUnits) -> Html:
    studies = {scheme.name: scheme.study for scheme in schemes if scheme.study}
    crs = next(iter(studies.values())).loaded.crs
    if crs is None:
        return Html()
    network = merged_network({name: study.loaded.network for name, study in studies.items()})
    passes = [s.check_result.feasible for s in studies.values() for _ in s.loaded.network.pipes]
    lines = [
        LinkGroup(
            tr(_STATUS[status]), [n for n, ok in enumerate(passes) if ok == wanted], colour, 1.6
        )
        for status, wanted, colour in ((DONE, True, GREEN), (INFEASIBLE, False, RED))
    ]
    return figure(network_map(network, crs, lines, unit=display_units.length.unit))
