"""Making profiles agree with the nodes and the water levels at their ends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.text import mark, tr
from ...tables.context import ReadContext
from ..terrain.sections import LongSections
from .nodes import is_source, low_water
from .parsed_features import ParsedFeature, warn

Ends = tuple[ParsedFeature, ParsedFeature]

_DEEPEST_OUTLET_M = 10.0  # water that lies deeper is pumped up to the pipe
_USUAL_OUTLET_M = 3.0
_NOTABLE_SHIFT_M = 2.0
_NOTABLE_DIFFERENCE_M = 10.0


def fitted_to_nodes(
    ground: LongSections, ends: Sequence[Ends], reach: float, cover: float, context: ReadContext
) -> LongSections:
    """Correct the DEM's ground to the nodes' elevations. `ends` is by line.

    The difference that most nodes share is one of datum, and shifts the whole ground. What is left
    at a junction fades out within `reach` m, so that one odd node cannot lower a distant ridge. An
    elevation up to `cover` m under the ground may be the pipe's own, and needs no correction.
    """
    nodes = [node for side in (0, 1) for node in _at(ground, ends, side)]
    elevation = np.array([_ground_level(node) for node in nodes])
    level = ground.level[np.append(ground.first, ground.last)]

    def differences(level: Floats) -> Floats:
        return np.asarray(np.clip(level, elevation, elevation + cover) - level)

    by_node = np.array(list(dict(zip(nodes, differences(level).tolist(), strict=True)).values()))
    shift = _shared_difference(by_node[~np.isnan(by_node)])
    if abs(shift) > _NOTABLE_SHIFT_M:
        message = tr(
            "Most nodes' elevations differ from the DEM by {shift:+.1f} m or more, so the ground "
            "along the pipes was shifted by that much. Check that both have the same datum.",
            shift=shift,
        )
        context.warn("dem_shifted", message)
    local = np.nan_to_num(differences(level + shift)) * [not is_source(node) for node in nodes]
    message = mark(
        "'{table}': the elevation of {rows} is over {limit:g} m from the DEM's ground. Away from "
        "the nodes, their pipes follow the DEM."
    )
    odd = dict.fromkeys(nodes[n] for n in np.flatnonzero(np.abs(local) > _NOTABLE_DIFFERENCE_M))
    warn(odd, "off_the_ground", message, limit=_NOTABLE_DIFFERENCE_M)
    length, counts = ground.length, ground.last - ground.first + 1
    level = ground.level + shift
    for own, distance in zip(
        np.split(local, 2), (ground.along, length - ground.along), strict=True
    ):
        level += np.repeat(own, counts) * np.maximum(1 - distance / np.minimum(reach, length), 0)
    return replace(ground, level=level)


def under_outlets(
    sections: LongSections, ends: Sequence[Ends], reach: float, submergence: float
) -> LongSections:
    """Let a pipe leave a spring or a sunken tank under water, where its profile starts above it.

    For `reach` m the profile is cut down to `submergence` m under the water, but by no more than at
    the source itself. So rising ground still counts.
    """
    level, first, last = sections.level.copy(), sections.first, sections.last
    deep = []
    for side, at in enumerate((first, last)):
        nodes = _at(sections, ends, side)
        outlets = np.array([_outlet(node) for node in nodes])
        depths = sections.level[at] - outlets
        for n in np.flatnonzero((depths > 0) & (depths <= _DEEPEST_OUTLET_M)).tolist():
            own = np.arange(first[n], last[n] + 1)
            own = own[np.abs(sections.along[own] - sections.along[at[n]]) <= reach]
            cut = np.clip(level[own] - outlets[n] + submergence, 0.0, depths[n] + submergence)
            level[own] -= cut
            deep += [nodes[n]] if depths[n] > _USUAL_OUTLET_M else []
    message = mark(
        "'{table}': the outlet of {rows} is over {limit:g} m under the ground. The first "
        "{reach:.0f} m of pipe are taken to lie in a trench that deep. Check the level."
    )
    warn(dict.fromkeys(deep), "deep_outlet", message, limit=_USUAL_OUTLET_M, reach=reach)
    return replace(sections, level=level)


def pipe_level(node: ParsedFeature) -> float:
    """The level in m at which a pipe that does not follow the ground meets a node."""
    return float(np.fmin(node.values["elevation"], _outlet(node)))


def _at(sections: LongSections, ends: Sequence[Ends], side: int) -> list[ParsedFeature]:
    return [ends[line][side] for line in sections.line[sections.first].tolist()]


def _ground_level(node: ParsedFeature) -> float:
    """A node's elevation, or NaN where that may be a water level instead."""
    values = node.values
    if is_source(node) and (values.get("is_borehole") or values["elevation"] == values.get("head")):
        return np.nan
    return float(values["elevation"])


def _outlet(node: ParsedFeature) -> float:
    """The level at which water leaves an open surface by gravity, or NaN at any other node."""
    values = node.values
    if values.get("outlet_pressure") == 0:
        return float(values["elevation"])
    if not is_source(node) or values.get("is_borehole"):
        return np.nan
    water = low_water(node)
    return float(values["elevation"] if water is None else min(values["elevation"], water))


def _shared_difference(differences: Floats) -> float:
    """The difference that three quarters of the nodes reach, if they agree in its sign."""
    if len(differences) < 2:
        return 0.0
    ordered, outliers = np.sort(differences), len(differences) // 4
    return float(np.clip(0.0, ordered[outliers], ordered[-1 - outliers]))
