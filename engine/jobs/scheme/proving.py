"""An arrangement run for a week in EPANET, fitted out and priced."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...hydraulics.remedies import explain
from ...layout.plan import LayoutPlan
from ...layout.reading.buildings import Buildings
from ...layout.supply_area import Omission
from ...model.design import Design
from ...model.priced_item import PricedItem
from ...model.problem import SearchSettings
from ...model.progress import Progress
from ...outputs.layout.study import LayoutStudy
from ...outputs.layout.tables import layout_tables
from ...outputs.scheme.network_tables import SchemeTables, scheme_tables
from ...outputs.scheme.study import SchemeStudy, feed_items
from ...outputs.study import Study
from ...scheme.arrangement import Arrangement
from ...storage.week import SchemePlan
from ...storage.works import with_volumes
from ..fittings.run import fit_out
from ..job import Request
from ..layout.run import checked_layout, network_request
from ..network_inputs import load_network
from ..storage.study import scheme_study
from .findings import yield_failures

METHOD = "scheme"
# These are for the buildings, or for the mains alone: a feed is no part of a loop.
SPENT = dict.fromkeys(("demand_column", "columns", "outage_demand", "outage_min_pressure"))
# These are about the tanks and pumps, which the mains on their own do not have.
_OF_THE_WEEK = (
    *("demand_curve", "hours", "feed_hours", "tariff", "pump_price"),
    *("efficiency", "energy_inflation", "interest", "life"),
)


def proved(
    scheme: Arrangement,
    buildings: Buildings,
    request: Request,
    settings: SearchSettings,
    progress: Progress,
) -> SchemeStudy:
    """Check the mains at low water, and then run the whole scheme for a week."""
    standpipes = scheme.problem.standpipes[0] if scheme.problem.standpipes else None
    alone = replace(request, settings={**request.settings, **dict.fromkeys(_OF_THE_WEEK)})
    drawn = network_request(alone, scheme.plan, standpipes)
    mains = checked_layout(drawn, scheme.plan, settings, progress.part(0.0, 0.25))
    scheme = _fitted_to(scheme, mains)
    tables = scheme_tables(scheme, drawn.tables)
    study = _week(scheme, tables, mains, request, progress.part(0.25, 0.7))
    layout = LayoutStudy(_with_reasons(scheme), buildings, standpipes, study, mains)
    served = replace(request, tables={**request.tables, **layout_tables(layout)})
    fittings = fit_out(study, served, progress.part(0.7, 1.0).warnings_only())
    items = (*study.priced_items, *feed_items(scheme), *layout.priced_items())
    study = replace(study, priced_items=(*_merged(items), *fittings.priced_items()))
    return SchemeStudy(scheme, tables.feeds, replace(layout, study=study), fittings)


def _fitted_to(scheme: Arrangement, mains: Study) -> Arrangement:
    """Let the feeds start from the heads that EPANET finds in the mains, and share their sizes."""
    laid, head = scheme.plan.laid, mains.check_result.peak.head.tolist()
    heads = {
        at: (head[n], laid.zones[laid.zone_of_node[n]].level) for at, n in laid.offtakes.items()
    }
    scheme = scheme.with_offtake_heads(heads) or scheme
    if most := scheme.problem.layout.rules.max_sizes:
        in_use = {segment.size.nominal for pipe in mains.design.pipes for segment in pipe.segments}
        scheme = scheme.with_few_sizes(in_use, most) or scheme
    return scheme


def _week(
    scheme: Arrangement, tables: SchemeTables, mains: Study, request: Request, progress: Progress
) -> Study:
    works, given = scheme.problem.works, dict(request.tables)
    own = {name: table for name, table in given.items() if name == "catalogue"}
    drawn = replace(
        request,
        settings={**request.settings, **SPENT},
        tables={**tables.tables, **own},
    )
    loaded = load_network(drawn, progress.part(0.0, 0.2).warnings_only())
    tanks = with_volumes(loaded.network, tables.tanks, works.curve, works.volume)
    plan = SchemePlan(
        loaded.network,
        Design((*mains.design.pipes, *tables.feed_designs), METHOD),
        [replace(tank, volume=max(tank.volume, works.smallest_tank)) for tank in tanks],
        tables.pumps,
        works.curve,
        works.prices,
        works.economics,
    )
    study = scheme_study(
        plan, loaded, scheme.problem.layout.catalogue, drawn, progress.part(0.2, 1)
    )
    if study.check_result.feasible and not mains.check_result.feasible:
        # The week has no loading for an outage, or for taps that are not all open.
        violations = mains.check_result.violations
        study = replace(study, check_result=replace(study.check_result, violations=violations))
        return _failed(study, [mains.failure or ""])
    if study.check_result.feasible:
        return study
    return _failed(
        study,
        list(yield_failures(scheme, tables.feeds)) or explain(study.problem, study.check_result),
    )


def _failed(study: Study, lines: Iterable[str]) -> Study:
    sized = study.sized and replace(
        study.sized, check_result=study.check_result, failure="\n".join(lines)
    )
    return replace(study, sized=sized)


def _with_reasons(scheme: Arrangement) -> LayoutPlan:
    """A building that is too high was either too dear to lift water to, or out of all reach."""
    plan, problem = scheme.plan, scheme.problem
    has_room = len(scheme.supplies) < problem.works.most_supply_points
    is_costly = problem.layout.max_connection_cost is not None and has_room
    reason = Omission.TOO_COSTLY if is_costly else Omission.ABOVE_TANKS

    def reworded(omitted: Iterable[tuple[int, Omission]]) -> dict[int, Omission]:
        return {n: reason if why is Omission.TOO_HIGH else why for n, why in omitted}

    sited = plan.standpipes
    return replace(
        plan,
        layout=replace(plan.layout, omitted=reworded(plan.layout.omitted.items())),
        standpipes=sited and replace(sited, omitted=reworded(sited.omitted.items())),
    )


def _merged(items: Iterable[PricedItem]) -> list[PricedItem]:
    """One line for each thing at one price, and none for what is not bought."""
    lines: dict[PricedItem, float] = {}
    for item in items:
        key = replace(item, quantity=0)
        lines[key] = lines.get(key, 0) + item.quantity
    return [replace(item, quantity=quantity) for item, quantity in lines.items() if quantity]
