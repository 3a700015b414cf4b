"""What a planner should know of a layout: who is left out, and where it leaves the streets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...layout.plan import LayoutPlan
from ...layout.reading.buildings import Buildings
from ...model.errors import Finding, Severity, name_some
from ...model.text import tr
from ...outputs.layout.report import REMEDIES
from ...outputs.layout.study import REASONS, omitted_rows

_NOTABLE_LINK_M = 15.0


def omissions(plan: LayoutPlan, buildings: Buildings) -> Iterator[Finding]:
    """One warning for each reason, placed on the first building that it leaves out."""
    rows = defaultdict(list)
    for row, reason in omitted_rows(plan, buildings).items():
        rows[reason].append(row)
    points = dict(zip(buildings.rows.tolist(), buildings.customers.points.tolist(), strict=True))
    for reason, own in rows.items():
        message = tr(
            "{count:,} buildings are left out, as they are {reason}: {names}. {remedy}",
            count=len(own),
            reason=tr(REASONS[reason]),
            names=name_some(buildings.ids[row] for row in own),
            remedy=tr(REMEDIES[reason]),
        )
        at = points.get(own[0])
        yield Finding(
            Severity.WARNING, reason.value, message, point=at and (at[0], at[1]), amount=len(own)
        )
    if plan.layout.lacks_capacity:
        message = tr(
            "Some of the buildings that are too high lie under a source's level, but no size gives "
            "them their head on the routes found. Add larger sizes to the catalogue, let existing "
            "mains have parallels, leave out a low source, or check the demands."
        )
        yield Finding(Severity.WARNING, "no_capacity", message)


def route_findings(plan: LayoutPlan, loop_budget: float | None) -> Iterator[Finding]:
    """The mains off the streets, and the given mains, streets, sources and budget left unused."""
    laid, graph = plan.laid, plan.layout.area.graph
    off_street: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for n, chain in enumerate(laid.pieces):
        for piece in (piece for piece in chain if graph.ways[piece.edge].is_across_country):
            off_street[graph.ways[piece.edge].label].append((n, piece.length))
    for label, pieces in off_street.items():
        if (length := sum(length for _, length in pieces)) > _NOTABLE_LINK_M:
            names = list(dict.fromkeys(laid.network.pipes[n].id for n, _ in pieces))
            message = tr(
                "{length:,.0f} m of main leave the streets, as {way}: pipes {pipes}. Walk the "
                "line, and check the right to lay it.",
                length=length,
                way=label,
                pipes=name_some(names),
            )
            yield Finding(Severity.WARNING, "off_street", message, link=names[0], amount=length)
    if loop_budget and plan.looped and not plan.looped.loops:
        message = tr(
            "No loop was closed, as none that would spare an outage costs {budget:,.0f} or less. "
            "The budget is a sum of money, in the currency of the prices.",
            budget=loop_budget,
        )
        yield Finding(Severity.WARNING, "no_loop", message)
    for pipe in (pipe for pipe in laid.network.pipes if pipe.closed):
        message = tr(
            "The given mains join two pressure zones at pipe {pipe}. It needs a valve that is kept "
            "shut.",
            pipe=pipe.id,
        )
        yield Finding(Severity.WARNING, "boundary_valve", message, link=pipe.id)
    built = [piece.edge for chain in laid.pieces for piece in chain]
    if len(lost := np.setdiff1d(np.flatnonzero(graph.is_forced), built)):
        message = tr(
            "No water reaches all of these given mains by gravity along the streets, so those "
            "parts are left out: {mains}. Check that they join the streets, and lie under the "
            "source's level.",
            mains=name_some(dict.fromkeys(graph.ways[edge].label for edge in lost.tolist())),
        )
        yield Finding(
            Severity.WARNING,
            "main_left_out",
            message,
            point=tuple(graph.points[graph.start[lost[0]]].tolist()),
        )
    if len(off_dem := np.flatnonzero(graph.is_off_dem)):
        message = tr(
            "The DEM does not cover {length:,.0f} m of the streets, so no main follows them there.",
            length=graph.length[off_dem].sum(),
        )
        yield Finding(
            Severity.WARNING,
            "street_off_dem",
            message,
            point=tuple(graph.points[graph.start[off_dem[0]]].tolist()),
        )
    for source in plan.layout.area.idle_sources:
        message = tr(
            "Source {source} is not used, as the given mains join it to a higher one, and it is "
            "too low for those near it. Shut it off from them, or leave a gap in the mains at the "
            "edge of its zone.",
            source=source.id,
        )
        yield Finding(Severity.WARNING, "unused_source", message, point=source.point)
    for source in (s for s in graph.place.sources if s.id not in laid.network.node_index):
        message = tr(
            "Source {source} is not used: it is too low, or the others serve everyone for less.",
            source=source.id,
        )
        yield Finding(Severity.WARNING, "unused_source", message, point=source.point)
