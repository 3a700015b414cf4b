"""The ground, the pipe and the water's head along each main, in m."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...hydraulics.runnable_model import with_checked_heads
from ...hydraulics.simulation import simulating
from ...hydraulics.tank_inlets import inlet_valves
from ...model.arrays import Floats
from ...model.network import ValveStatus
from ...model.rules import Loading, LoadingKind, OperatingState
from ..lines import points_at
from ..study import Study
from .pipework import Pipework

_DEM_STEP_M = 10.0


@dataclass(frozen=True)
class MainLevels:
    """Levels at rising shares of a main's length, with NaN for what is not known.

    A share comes twice where the size changes. `top` and `invert` are the pipe's.
    """

    share: Floats
    ground: Floats
    top: Floats
    invert: Floats
    grade: Floats  # the head at peak
    static: Floats  # the head at rest

    def at(self, line: Floats, shares: ArrayLike) -> Floats:
        """Interpolate one of the lines."""
        return np.asarray(np.interp(np.asarray(shares, dtype=float), self.share, line))


def levels_by_main(pipework: Pipework) -> dict[int, MainLevels]:
    """The levels of every real main. The heads are EPANET's."""
    result = pipework.study.check_result
    heads = result.built_peak.head, _heads_at_rest(pipework.study)
    found = {}
    for main, stretches in pipework.stretches.items():
        share, ground, top = _ground_and_pipe(pipework, main)
        parts = []
        for each in stretches:
            own = np.array([each.low, *share[(share > each.low) & (share < each.high)], each.high])
            ends = list(result.built.network.link_ends[each.piece])
            crown = np.interp(own, share, top)
            water = (np.interp(own, (each.low, each.high), head[ends]) for head in heads)
            parts.append([own, np.interp(own, share, ground), crown, crown - each.nominal, *water])
        found[main] = MainLevels(*map(np.concatenate, zip(*parts, strict=True)))
    return found


def _heads_at_rest(study: Study) -> Floats:
    """By node as built, the head with no demand, and with every tank full and its inlet shut."""
    problem = study.problem
    full = {tank.tank: tank.top_head for tank in problem.tanks if tank.top_head is not None}
    usual = Loading("static", LoadingKind.STATIC, 0.0, state=OperatingState(full))
    loading = next((each for each in problem.loadings if each.kind is LoadingKind.STATIC), usual)
    shut = {
        valve.id: replace(valve, status=ValveStatus.CLOSED)
        for valve in inlet_valves(problem.network)
    }
    state = replace(loading.state, links={**loading.state.links, **shut})
    design = with_checked_heads(problem, study.design, study.check_result)
    with simulating(problem, design) as simulation:
        return simulation.solve_balanced(replace(loading, state=state)).head


def over_their_class(pipework: Pipework, levels: Mapping[int, MainLevels]) -> list[str]:
    """The ids of the pipes that the static line stands higher above than their class allows."""
    found = []
    for main, stretches in pipework.stretches.items():
        own = levels[main]
        for each in (each for each in stretches if each.pressure_class):
            inside = (own.share >= each.low) & (own.share <= each.high)
            above = (own.static - np.fmax(own.ground, own.top))[inside]
            if (above > (each.pressure_class or 0.0) + 0.01).any():
                found.append(pipework.mains.pipe(main).id)
    return list(dict.fromkeys(found))


def _ground_and_pipe(pipework: Pipework, main: int) -> tuple[Floats, Floats, Floats]:
    """Shares of a main's length, with the ground and the top of the pipe at each."""
    mains, study = pipework.mains, pipework.study
    profile, cover = mains.pipe(main).profile, study.problem.rules.cover
    share, level = map(np.array, mains.levels(main))
    if profile is None:
        return share, level, level - cover
    if profile.is_ground:
        return share, level + cover, level
    if study.dem is None or mains.crs is None or not mains.is_mapped:
        return share, np.full(len(share), np.nan), level
    steps = np.union1d(share, np.linspace(0, 1, 2 + int(pipework.length(main) / _DEM_STEP_M)))
    ground = study.dem.sample(points_at(mains.line(main), steps), mains.crs)
    return steps, ground, np.interp(steps, share, level)
