"""What a check could not cover, for the verdict to say."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.design import Design
from ..model.errors import name_some
from ..model.network import NodeRole
from ..model.problem import Problem
from ..model.rules import LoadingKind
from ..model.tanks import TankFeed
from ..model.text import tr


def unchecked(problem: Problem, design: Design) -> Iterator[str]:
    """Yield a phrase for each thing that could stop the water and was not checked."""
    network, rules = problem.network, problem.rules
    yield from network.omissions
    if problem.skips_peak:
        yield tr("the peak of the model's patterns")
    if problem.period and problem.period.skips_factor:
        yield tr("the demand factor at any hour but the first")
    if problem.skips_controls:
        yield tr("what the model's controls do after time 0")
    if problem.simultaneity and problem.simultaneity.quality < 1:
        yield tr(
            "more taps open than the design flows allow for (service quality {quality:g})",
            quality=problem.simultaneity.quality,
        )
    if reduced := [n.id for n in network.nodes if n.house_reducers and n.role is NodeRole.SERVICE]:
        yield tr(
            "the maximum pressure at nodes {nodes}, which rely on house reducers",
            nodes=name_some(reduced),
        )
    unsurveyed = [pipe.id for pipe in network.pipes if pipe.profile is None and not pipe.closed]
    if unsurveyed and not any(pipe.profile for pipe in network.pipes):
        yield tr("the ground between nodes (no DEM or Z)")
    elif unsurveyed:
        yield tr("the ground along pipes {pipes}", pipes=name_some(unsurveyed))
    unclassed = pipes_without_class(problem, design)
    if len(unclassed) == len(network.pipes):
        yield tr("pressure classes (none is given)")
    elif unclassed:
        yield tr("the pressure class of pipes {pipes}", pipes=name_some(unclassed))
    if not rules.joukowsky_surge:
        yield tr("surge beyond the allowance") if rules.surge_allowance else tr("surge")
    if not any(loading.kind is LoadingKind.FIRE for loading in problem.loadings):
        yield tr("fire flow")
    if shut := {each.shut_pipe for each in problem.loadings if each.shut_pipe is not None}:
        single = [pipe.id for pipe in network.pipes if not (pipe.closed or pipe.id in shut)]
        if single:
            yield tr("an outage of pipes {pipes}, which lie on no loop", pipes=name_some(single))
    if unfed := [tank.tank for tank in problem.tanks if tank.feed is TankFeed.NONE]:
        yield tr("the refilling of tanks {tanks}, taken as fixed heads", tanks=name_some(unfed))
    fed = {tank.tank for tank in problem.tanks if tank.feed is not TankFeed.NONE}
    if fed and problem.period is None:
        yield tr("tank levels hour by hour")
    elif fed and problem.period:
        yield tr("tank levels after {hours:g} h", hours=round(problem.period.duration / 3600, 2))
    if any(tank.least_volume for tank in problem.tanks):
        yield tr("pressures in the hours when tanks are not fed")
    tanks = {tank.tank for tank in problem.tanks}
    if unlimited := [s.id for s in network.sources if s.max_supply is None and s.id not in tanks]:
        yield tr("the yield of sources {sources}", sources=name_some(unlimited))


def pipes_without_class(problem: Problem, design: Design) -> list[str]:
    """The ids of the pipes that have a new or an existing part with no pressure class."""
    return [
        pipe.id
        for pipe, pipe_design in zip(problem.network.pipes, design.pipes, strict=True)
        if any(not segment.size.pressure_class for segment in pipe_design.segments)
        or (pipe_design.keeps_existing and not pipe.pressure_class)
    ]
