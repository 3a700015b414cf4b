"""Hydrants that cover the buildings."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ..model.arrays import Floats
from ..model.errors import Finding, Severity, name_some
from ..model.progress import Progress
from ..model.text import tr
from ..network.terrain.geodesy import to_cartesian
from .customers import Customers
from .fitting import Fitting, FittingKind, FittingRules
from .mains import MainPoint, MainsNetwork
from .set_cover import small_cover

HYDRANT_SIZE = 0.08
_SITES_PER_REACH = 8


def place_hydrants(
    mains: MainsNetwork, customers: Customers, rules: FittingRules, progress: Progress
) -> tuple[list[Fitting], list[Finding]]:
    """Place few hydrants, so that every building has one within reach in a straight line.

    A building that a large enough main can reach must be covered from one. With no buildings, the
    nodes and the mains that draw water are covered. The findings list what could not be.
    """
    reach = rules.hydrant_distance
    if not reach or not mains.is_mapped:
        return [], []
    step = max(reach / _SITES_PER_REACH, 1.0)
    usable = (n for n, main in enumerate(mains.mains) if not (main.is_stub or mains.pipe(n).closed))
    sites = _along(mains, usable, step)
    drawn = [building for building in customers.buildings if math.isfinite(building.xy[0])]
    if drawn:
        targets = to_cartesian(np.array([building.xy for building in drawn]), mains.linework.crs)
    else:
        targets = _xyz(mains, _drawing_points(mains, customers, step))
    if not len(targets) or not sites:
        return [], []
    sizes = np.array([mains.mains[main].size_at(share) for main, share in sites])
    is_large = sizes >= rules.hydrant_main - 1e-6
    near = cKDTree(_xyz(mains, sites)).query_ball_point(targets, reach, return_sorted=True)
    rows = [np.array(each, dtype=np.int64) for each in near]
    rows = [row[is_large[row]] if is_large[row].any() else row for row in rows]
    chosen = []
    if distinct := list(dict.fromkeys(tuple(row.tolist()) for row in rows if len(row))):
        starts = np.cumsum([0, *map(len, distinct)])
        entries = np.ones(starts[-1], dtype=bool), np.fromiter(chain(*distinct), np.int64), starts
        chosen = small_cover(csr_matrix(entries, shape=(len(distinct), len(sites))), progress)
    hydrants = [
        Fitting(
            FittingKind.HYDRANT,
            sites[site],
            HYDRANT_SIZE,
            reason=None if is_large[site] else "small_main",
        )
        for site in chosen
    ]
    findings = []
    if missed := [building for building, row in zip(drawn, rows, strict=False) if not len(row)]:
        message = tr(
            "{count} buildings have no hydrant within {reach:g} m, as no main runs that near "
            "them: {names}.",
            count=len(missed),
            reach=reach,
            names=name_some(building.id for building in missed),
        )
        findings += [Finding(Severity.WARNING, "no_hydrant", message, point=b.xy) for b in missed]
    if small := [hydrant for hydrant in hydrants if hydrant.reason]:
        message = tr(
            "{count} of the {total} hydrants are on mains under {size:g} mm, as no larger one is "
            "near. They may give too little water for a fire: size the network for a fire flow.",
            count=len(small),
            total=len(hydrants),
            size=1000 * rules.hydrant_main,
        )
        pipes = dict.fromkeys(mains.pipe(hydrant.point.main).id for hydrant in small)
        findings += [
            Finding(Severity.WARNING, "small_hydrant_main", message, link=p) for p in pipes
        ]
    return hydrants, findings


def _along(mains: MainsNetwork, chosen: Iterable[int], step: float) -> list[MainPoint]:
    """Points in the middle of equal parts of each main, which are at most `step` m long."""
    counts = ((n, max(math.ceil(mains.linework.lengths[n] / step), 1)) for n in chosen)
    return [MainPoint(n, (k + 0.5) / count) for n, count in counts for k in range(count)]


def _drawing_points(mains: MainsNetwork, customers: Customers, step: float) -> list[MainPoint]:
    nodes = (mains.ends_at[node] for node in np.flatnonzero(customers.at_nodes).tolist())
    along = _along(mains, np.flatnonzero(customers.along_mains).tolist(), step)
    return [*(ends[0] for ends in nodes if ends), *along, *(b.tap for b in customers.buildings)]


def _xyz(mains: MainsNetwork, points: list[MainPoint]) -> Floats:
    linework = mains.linework
    return np.array([linework.at(n, share * linework.lengths[n], True) for n, share in points])
