"""What one source of demand puts on the nodes, and what it cannot."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats
from ...model.network import Point
from ..terrain.geodesy import step_lengths, to_space
from .mains import Mains


@dataclass(frozen=True)
class Stray:
    """An amount that lies too far from any pipe, or that has no position."""

    label: str
    amount: float
    point: Point | None = None
    distance: float | None = None


@dataclass
class Tally:
    """Amounts are m³/s where `is_flow`, and otherwise people."""

    source: str
    is_flow: bool
    at_nodes: Floats
    strays: list[Stray] = field(default_factory=list)
    is_count: bool = False  # the amounts only count features, so they can only share out a total
    beyond: float = 0.0  # in a raster, but too far away to be mapped or ever served


def to_nearest_pipes(mains: Mains, points: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """The amounts that reach each node, and each point's distance if it is too far, or else 0."""
    limit = reach(mains)
    if not len(points):
        return np.zeros(len(mains.sheet)), np.zeros(0)
    feet = mains.linework.nearest(to_space(points, mains.placed_crs), exact_within=limit)
    far = feet.distance > limit
    served = np.ones(len(far), dtype=bool) if mains.reading.settings["serve_far"] else ~far
    at_nodes = mains.along_lines(feet.line[served], feet.along[served], amounts[served])
    return at_nodes, np.where(far, feet.distance, 0.0)


def reach(mains: Mains) -> float:
    return float(mains.reading.settings["max_distance"])


def map_units(mains: Mains, metres: float) -> float:
    """A ground distance in the pipes' coordinates, along whichever axis it is the longer."""
    corners = mains.linework.vertices
    middle, nudge = corners.mean(axis=0), 1e-3 * np.ptp(corners, axis=0).max()
    corner = np.array([middle + (nudge, 0), middle, middle + (0, nudge)])
    return float(metres * nudge / step_lengths(corner, mains.placed_crs).min())
