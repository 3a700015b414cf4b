"""A whole layout: the routes, whom they leave out and why, the zones and the sizes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.deadline import Deadline
from ..optimize.jit.compiler import has_numba
from .coverage import Coverage, coverage
from .joined_sources import without_low_sources
from .laid_network import offered
from .main_tree import NO_STRETCH, MainTree
from .pipe_options import PipeOptions
from .place import Customers, LayoutTerms, Place
from .route_search import RouteSearch
from .streets.graph import street_graph
from .streets.joining import joined_to_streets
from .streets.reach import Reach
from .supply_area import Omission, SupplyArea, servable, supply_area
from .zoning.solve import FINE, ROUGH, ZonedTree, serving_design
from .zoning.tapering import tapered

_BARELY_REACHED_M = 5.0  # of head to spare at rest
_UNREASONABLE = 25.0  # times the mean cost of a connection
_NOISE = 0.003  # of the cost, between two rough sizings
_MOST_TRIALS = 7


@dataclass(frozen=True, eq=False)
class Layout:
    """A sized and zoned tree, or None if nobody can be served, with the reasons for omissions.

    `coverage` includes the customers who were then left out for their cost.
    """

    area: SupplyArea
    design: ZonedTree | None
    omitted: Mapping[int, Omission]
    coverage: Coverage | None = None
    lacks_capacity: bool = False  # gravity reaches some whom no size serves on their route


def reachable_streets(
    place: Place, customers: Floats, terms: LayoutTerms, progress: Progress
) -> SupplyArea:
    """Join the sources to the streets, and find where their water can go by gravity."""
    progress.update(0.0, tr("Joining the streets"))
    joined = joined_to_streets(place, customers, terms, progress.part(0.0, 0.5))
    area = supply_area(street_graph(joined, terms.tolerance, progress.part(0.5, 1.0)), terms)
    return without_low_sources(area, customers, terms, progress.muted())


def lay_out(
    area: SupplyArea,
    customers: Customers,
    terms: LayoutTerms,
    settings: SearchSettings,
    progress: Progress,
    effort: float = 1.0,
) -> Layout:
    """Choose the routes, zones and sizes that serve the customers for least cost.

    An `effort` under 1, such as 0.05, gives a rough layout sooner.
    """
    deadline, options = Deadline(settings.time_limit), PipeOptions.of(terms)
    progress.update(0.0, tr("Finding the streets near each building"))
    reach, omitted = servable(area, customers, terms, progress.part(0.0, 0.08))
    limit, starved = terms.max_connection_cost, list[int]()

    def routes(share: float, bar: Progress) -> MainTree | None:
        is_wanted = ~np.isin(np.arange(len(customers)), list(omitted))
        seconds = deadline.share(0.75 * share).limit
        limited = replace(settings, time_limit=seconds and max(seconds, 1e-3))
        return _routes(area, customers, is_wanted, reach, options, effort * share, limited, bar)

    def sized(tree: MainTree | None, is_final: bool = False) -> ZonedTree | None:
        progress.check()
        resolution = FINE if is_final and effort >= 1 and has_numba() else ROUGH
        design = serving_design(tree, options, area, resolution) if tree else None
        if design and resolution is FINE:
            design = tapered(design, FINE, progress)
        lost = np.setdiff1d(np.arange(len(customers)), design.tree.served if design else [])
        starved.extend(n for n in lost.tolist() if n not in omitted)
        omitted.update(dict.fromkeys(starved, Omission.TOO_HIGH))
        return design

    def without(design: ZonedTree, dropped: Ints, reason: Omission) -> MainTree:
        omitted.update(dict.fromkeys(dropped.tolist(), reason))
        return design.tree.without(dropped)

    searching = progress.part(0.08, 0.9)
    first = sized(routes(1.0, searching) if limit is None else routes(0.4, searching.part(0, 0.4)))
    if first and len(high := _not_worth_their_head(first, area, progress)):
        first = sized(without(first, high, Omission.TOO_HIGH))
    if first is None:
        return Layout(area, None, omitted, lacks_capacity=bool(starved))
    tree, whole = first.tree, None
    if limit is not None:
        whole = coverage(first)
        without(first, whole.customer[whole.marginal_cost > limit], Omission.TOO_COSTLY)
        if (second := sized(routes(1.0, searching.part(0.4, 1.0)))) is None:
            return Layout(area, None, omitted, whole)
        costs = coverage(second)
        tree = without(second, costs.customer[costs.marginal_cost > limit], Omission.TOO_COSTLY)
    progress.update(0.9, tr("Choosing the pressure zones and the sizes"))
    design = sized(tree, is_final=True)
    if design:
        progress.offer(offered(design))
    curve = _with_costly(coverage(design) if design else None, whole, omitted)
    return Layout(area, design, omitted, curve, bool(starved))


def _routes(
    area: SupplyArea,
    customers: Customers,
    is_wanted: Flags,
    reach: Reach,
    options: PipeOptions,
    effort: float,
    settings: SearchSettings,
    progress: Progress,
) -> MainTree | None:
    """The best tree to the wanted customers, with every customer under its own number."""
    if not is_wanted.any():
        return None
    search = RouteSearch(
        area, customers.where(is_wanted), reach.of_customers(is_wanted), options, effort
    )
    tree = search.best_tree(settings, progress)
    stretch, (along, service) = np.full(len(customers), NO_STRETCH), np.zeros((2, len(customers)))
    stretch[is_wanted], along[is_wanted], service[is_wanted] = (
        tree.stretch,
        tree.along,
        tree.service,
    )
    return replace(tree, customers=customers, stretch=stretch, along=along, service=service)


def _not_worth_their_head(design: ZonedTree, area: SupplyArea, progress: Progress) -> Ints:
    """The customers so near the source's level that the mains must be far larger for them alone."""
    tree, points, options = design.tree, design.links.points, design.links.options
    own = np.flatnonzero(points.customer >= 0)
    stretch = points.stretch[own]
    spare = tree.source_head[stretch] - points.needed_head[own]
    gradient = spare / tree.upstream_sum(tree.length)[stretch]
    limit = options.terms.max_connection_cost
    if limit is None:
        limit, gradient = (
            _UNREASONABLE * design.cost / len(own),
            np.where(spare < _BARELY_REACHED_M, gradient, np.inf),
        )
    critical = points.customer[own][gradient.argsort(kind="stable")][: np.isfinite(gradient).sum()]
    best, most_saved = 0, _NOISE * design.cost
    for count in sorted(
        {min(2**n, len(critical), len(own) - 1) for n in range(_MOST_TRIALS)} - {0}
    ):
        progress.check()
        trial = serving_design(tree.without(critical[:count]), options, area, ROUGH)
        saved = design.upsizing_cost - trial.upsizing_cost - limit * count if trial else 0.0
        if saved > most_saved:
            best, most_saved = count, saved
    return np.asarray(critical[:best])


def _with_costly(
    served: Coverage | None, whole: Coverage | None, omitted: Mapping[int, Omission]
) -> Coverage | None:
    """Extend the curve of those served with what those left out for their cost would add."""
    if served is None or whole is None:
        return served or whole
    is_costly = np.array([omitted.get(n) is Omission.TOO_COSTLY for n in whole.customer.tolist()])
    customer = np.append(served.customer, whole.customer[is_costly])
    # They also bear the ends of the mains that they would have shared with those served.
    added = whole.marginal_cost[is_costly]
    shared = whole.marginal_cost.sum() - served.marginal_cost.sum() - added.sum()
    cost = np.append(served.marginal_cost, added + max(shared, 0.0) / max(len(added), 1))
    return Coverage(customer, cost, served.fixed_cost)
