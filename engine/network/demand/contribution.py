"""What one source of demand contributes to the nodes, and what lies off the network."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...model.arrays import Floats
from ...model.network import Point
from ..terrain.geodesy import step_lengths, to_cartesian
from .mains import Mains


@dataclass(frozen=True)
class OffNetworkDemand:
    """An amount that lies too far from any pipe, or that has no position."""

    label: str
    amount: float
    point: Point | None = None
    distance: float | None = None


@dataclass
class DemandContribution:
    """The amounts that one layer or raster gives each node: m³/s if `is_flow`, else people."""

    source: str
    is_flow: bool
    at_nodes: Floats
    off_network: list[OffNetworkDemand] = field(default_factory=list)
    is_count: bool = False  # the amounts only count features, so they can only share out a total
    beyond: float = 0.0  # in a raster, but too far away to be mapped or ever served
    connections: Floats | None = None  # by node: the meters or buildings that it serves


def to_nearest_pipes(mains: Mains, points: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Allocate each point's amount to the ends of its nearest pipe.

    Return the amounts at the nodes, and each point's distance in m if it is too far, or else 0.
    """
    limit = max_distance(mains)
    if not len(points):
        return np.zeros(len(mains.node_reader)), np.zeros(0)
    projections = mains.linework.nearest(to_cartesian(points, mains.map_crs), exact_within=limit)
    far = projections.distance > limit
    served = np.ones(len(far), dtype=bool) if mains.context.settings["serve_far"] else ~far
    at_nodes = mains.along_lines(
        projections.line[served], projections.along[served], amounts[served]
    )
    return at_nodes, np.where(far, projections.distance, 0.0)


def max_distance(mains: Mains) -> float:
    """Return how far from a pipe a consumer may be and still be served, in m."""
    return float(mains.context.settings["max_distance"])


def map_units(mains: Mains, metres: float) -> float:
    """A ground distance in the pipes' coordinates, along whichever axis it is the longer."""
    corners = mains.linework.vertices
    middle, delta = corners.mean(axis=0), 1e-3 * np.ptp(corners, axis=0).max()
    corner = np.array([middle + (delta, 0), middle, middle + (0, delta)])
    return float(metres * delta / step_lengths(corner, mains.map_crs).min())
