"""What the rules that make a design easier to build have cost."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.check_result import RuleCost
from ...model.rules import BuildingRule
from ...model.text import mark, tr
from ..display_units import DisplayUnits
from ..html import Html, note, number, percent, section, table
from ..study import Study

_ALONE = {
    BuildingRule.SIZE_CHANGES: mark("Only a price on changes of size"),
    BuildingRule.MAX_SIZES: mark("Only a limit on the number of sizes"),
    BuildingRule.NEVER_GROW: mark("Only no pipe larger than its feed"),
    BuildingRule.OUTAGES: mark("Only loops that work with a pipe shut"),
}


def rule_costs(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section that sets each building rule's design beside the bare optimum."""
    costs = study.sized.rule_costs if study.sized else ()
    if not costs:
        return Html()

    def row(each: RuleCost) -> list[str]:
        name = tr(_ALONE[each.rules[0]]) if each.rules else tr("Bare optimum, with none of them")
        extra = each.cost - costs[0].cost
        return [
            tr("This design") if each is costs[-1] else name,
            display_units.money(each.cost),
            display_units.money(extra) if each.rules else "",
            percent(extra / costs[0].cost) if each.rules and costs[0].cost else "",
            number(each.sizes),
            number(each.size_changes),
        ]

    headers = [tr("Design"), tr("Cost"), tr("Extra cost"), tr("Share")]
    headers += [tr("Sizes"), tr("Changes of size")]
    remarks = note(" ".join(_remarks(study, costs)))
    return section(
        tr("What the building rules cost"), table(headers, list(map(row, costs))), remarks
    )


def _remarks(study: Study, costs: tuple[RuleCost, ...]) -> Iterator[str]:
    count = len(study.problem.building_rules)
    yield tr("Each row is the best design found under its own rules, and was checked in EPANET.")
    if study.billed_items:
        yield tr("These costs are of pipes and pumping alone.")
    if count > 1:
        yield tr("The rules overlap, so their extra costs do not add up.")
    if study.gap is None:
        yield tr("No row is proved to be the cheapest, so small differences mean little.")
