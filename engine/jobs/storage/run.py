"""Running Site tanks and pumps."""

from __future__ import annotations

import math
from dataclasses import replace

from ...hydraulics.remedies import explain
from ...model.errors import InputError, name_some
from ...model.progress import Progress
from ...model.storage import OneTankDesign
from ...model.text import tr
from ...network.placed_devices import placed_items
from ...optimize.deadline import Deadline
from ...outputs.study import Study
from ...storage.prices import load_tank_prices
from ...storage.siting import verdict
from ...storage.siting.pipe_sizing import size_pipes
from ...storage.siting.posing import pose_siting
from ...storage.siting.search import cheaper, one_tank_at_source, site_tanks
from ...storage.siting.terms import SitingProblem
from ..design.loading import ground_surface
from ..design.options import resolved_settings
from ..design.run import run_design
from ..job import Job, Request, Result
from ..network_inputs import load_catalogue, load_network
from ..options.storage import NOT_OFFERED
from .study import scheme_study

_SEARCH_SHARE, _BASELINE_SHARE = 0.6, 0.4  # of the time that is left
_SMALL_BOOSTER_KW = 1.0


def run_storage(job: Job, request: Request, progress: Progress) -> Result:
    """Site the tanks and pumps of a network, and make every output."""
    unused = [
        name
        for name in (*NOT_OFFERED, "scheme_column")
        if request.settings.get(name) not in (None, "", "auto", "none")
    ]
    if unused:
        message = tr(
            "These settings of a preset or of earlier results do not apply to siting tanks, and "
            "are not used: {names}.",
            names=", ".join(unused),
        )
        progress.warn(message)
    request = replace(request, settings={**request.settings, **dict.fromkeys(unused)})
    return run_design(job, site_network, tr("Tanks and pumps"), request, progress)


def site_network(request: Request, progress: Progress) -> Study:
    """Find the least-cost tanks, pumps and pipes of the one network that a request holds."""
    settings, deadline = request.settings, Deadline(request.settings.get("time_limit"))
    loaded = load_network(request, progress.part(0.0, 0.04))
    catalogue = load_catalogue(request, loaded.network.friction, progress, loaded.network)
    prices = load_tank_prices(request.tables.get("tank_costs"), settings, progress)
    rules, dem = resolved_settings(request), ground_surface(request)
    siting = pose_siting(loaded, catalogue, prices, rules, settings, dem, progress)
    searching = progress.part(0.05, 0.7).with_offers_in(loaded.crs)
    found = site_tanks(siting, Deadline.of_search(deadline.share(_SEARCH_SHARE).limit, searching))
    best, one_tank = found.best, OneTankDesign(None)
    if found.bound != math.inf:
        progress.update(0.7, tr("Designing one tank at the source, for comparison"))
        limit = Deadline.of_search(deadline.share(_BASELINE_SHARE).limit, progress.muted())
        one_tank, alone = one_tank_at_source(siting, limit)
        best = cheaper(best, alone if _may_have_one_tank(siting) else None)
    closest = best or size_pipes(siting, verdict.tanks_at_sources(siting), Deadline(None, progress))
    study = scheme_study(closest.plan, loaded, catalogue, request, progress.part(0.8, 1.0))
    if not study.check_result.feasible:
        return _failed(study, siting, found.bound == math.inf)
    if best is None:
        headline = tr("No tanks and pumps can be placed as the settings and columns ask.")
        raise InputError(headline, *verdict.obstacles(siting))
    if one_tank.is_idealized and (one_tank.cost or math.inf) < 0.99 * study.cost:
        message = tr(
            "One tank just below the source could save up to {saving:,.0f}, but the network has no "
            "node there. Add one on the main, where the ground is about {fall:.0f} m below the "
            "source, and set the pressure at a tank's inlet to 0.",
            saving=study.cost - (one_tank.cost or 0.0),
            fall=math.ceil(siting.terms.depth + 1),
        )
        progress.warn(message)
    if not settings.get("min_pump_power") and len(small := _small_boosters(study)) > 1:
        message = tr(
            "Boosters {pumps} each draw under {power:g} kW. Pumps are priced by their power alone, "
            "so many small ones seem cheap. Set the least power of a booster to get fewer.",
            pumps=name_some(small),
            power=_SMALL_BOOSTER_KW,
        )
        progress.warn(message)
    remarks = tuple(verdict.proof_remarks(siting, found.bound is not None))
    for remark in remarks:
        progress.info(remark)
    bound = None if found.bound is None else min(found.bound, study.cost) - study.items_cost
    design, devices = replace(study.design, lower_bound=bound), placed_items(loaded)
    if one_tank.cost is not None:
        one_tank = replace(one_tank, cost=one_tank.cost + math.fsum(d.cost for d in devices))
    return replace(
        study,
        design=design,
        priced_items=(*study.priced_items, *devices),
        sized=study.sized and replace(study.sized, design=design),
        storage=study.storage and replace(study.storage, one_tank=one_tank, remarks=remarks),
    ).with_water_ages(progress)


def _small_boosters(study: Study) -> list[str]:
    duties = (p.duty for p in (study.storage.pumps if study.storage else ()) if p.plan.link)
    return [duty.source for duty in duties if (duty.kilowatts or 0.0) < _SMALL_BOOSTER_KW]


def _may_have_one_tank(siting: SitingProblem) -> bool:
    sources = {source.id for source in siting.drawn.sources}
    return all(wish == (node in sources) for node, wish in siting.terms.tanks.items())


def _failed(study: Study, siting: SitingProblem, has_none: bool) -> Study:
    """Say why the design fails. `has_none` says that the bound rules out every arrangement."""
    overdrawn = list(verdict.overdrawn_sources(siting))
    if has_none:
        headline = tr(
            "No arrangement of tanks can meet the rules: this is proved. The design with one tank "
            "at the source is shown."
        )
    elif overdrawn:
        headline = tr("No design can meet the rules: this is proved. The closest one is shown.")
    else:
        headline = tr(
            "No design that meets the rules was found, though none is proved impossible. The "
            "closest one is shown."
        )
    lines = [headline, *overdrawn, *(verdict.obstacles(siting) if has_none else ())]
    failure = "\n".join([*lines, *explain(study.problem, study.check_result)])
    is_proved = has_none or bool(overdrawn)
    sized = study.sized and replace(study.sized, failure=failure, proved_impossible=is_proved)
    return replace(study, sized=sized)
