"""High ground near a network, where a tank could stand at the end of a spur."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats
from ...model.network import Action, Network, Node, NodeRole, Pipe
from ...model.table import Crs
from ...network.terrain.dem import Dem
from ...network.terrain.geodesy import ground_lengths, to_cartesian
from ...network.terrain.ground_sections import ground_sections

LEAST_RISE = 5.0  # m above its node
MOST_HILLS = 40
_DIRECTIONS, _RINGS = 24, 12
_NEAR_RINGS = 4  # the highest ground within these is offered too, as its spur is shorter
_APART = 0.25  # of the longest spur, between two sites


def with_hills(
    network: Network, dem: Dem, crs: Crs, longest_spur: float, skipped: Collection[str]
) -> tuple[Network, dict[str, str]]:
    """Add a straight spur to each promising hill. Also return each hill's node, by its own id.

    A hill is the highest ground around a junction that is not `skipped`, within `longest_spur` m
    or a third of that. Those with the steepest spurs are kept, and no two are close together.
    """
    nodes = [
        node
        for node in network.nodes
        if node.point and not node.is_source and node.outlet_pressure is None
        if node.id not in skipped
    ]
    if not nodes:
        return network, {}
    centres = np.array([node.point for node in nodes])
    radii = np.repeat(np.arange(1, _RINGS + 1) * longest_spur / _RINGS, _DIRECTIONS)
    angles = np.tile(np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS, _RINGS)
    offsets = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    points = centres[:, None] + offsets / _metres_per_unit(centres, crs)[:, None]
    rise = dem.sample(points.reshape(-1, 2), crs).reshape(len(nodes), -1)
    rise = np.nan_to_num(rise - dem.sample(centres, crs)[:, None], nan=-np.inf)
    highest = {
        (n, int(best))
        for rings in (_NEAR_RINGS, _RINGS)
        for n, best in enumerate(rise[:, : rings * _DIRECTIONS].argmax(axis=1))
        if rise[n, best] >= LEAST_RISE
    }
    ranked = sorted(highest, key=lambda at: (-(rise[at] ** 2) / radii[at[1]], at))
    if not ranked:
        return network, {}
    places = to_cartesian(np.array([points[at] for at in ranked]), crs)
    neighbours, taken, chosen = cKDTree(places), set[int](), list[tuple[int, int]]()
    for number, at in enumerate(ranked):
        if number not in taken and len(chosen) < MOST_HILLS:
            chosen.append(at)
            taken.update(neighbours.query_ball_point(places[number], _APART * longest_spur))
    lines = [np.array([centres[at[0]], points[at]]) for at in chosen]
    return _with_spurs(network, [nodes[n] for n, _ in chosen], lines, dem, crs)


def _metres_per_unit(points: Floats, crs: Crs) -> Floats:
    """The ground distance of one unit of x, and of y, at each point."""
    nudge, here = 1e-4, to_cartesian(points, crs)
    moved = (to_cartesian(points + nudge * axis, crs) for axis in np.eye(2))
    return np.column_stack([np.linalg.norm(there - here, axis=1) / nudge for there in moved])


def _with_spurs(
    network: Network, feet: list[Node], lines: list[Floats], dem: Dem, crs: Crs
) -> tuple[Network, dict[str, str]]:
    """Add the spurs whose ground is all known. It is shifted to meet the elevation of its node."""
    profiles = ground_sections(lines, crs, dem)[0].with_gaps_filled(0.0).profiles(is_ground=True)
    lengths, used = ground_lengths(lines, crs), (*network.node_index, *network.link_index)
    new_pipes = [pipe for pipe in network.pipes if pipe.action is Action.NEW]
    nodes, pipes, hills = [], [], dict[str, str]()
    for n, profile in profiles.items():
        foot, name = feet[n], f"{feet[n].id}_hill"
        while name in hills or any(each.startswith(name) for each in used):
            name += "2"
        levels = tuple(level + foot.elevation - profile.level[0] for level in profile.level)
        x, y = lines[n][1].tolist()
        top = Node(
            name, elevation=levels[-1], min_pressure=0.0, point=(x, y), role=NodeRole.TRANSIT
        )
        # The top has less pressure than its foot, so no maximum should bind there alone.
        nodes.append(
            replace(top, house_reducers=foot.house_reducers, max_pressure=foot.max_pressure)
        )
        like = next((pipe for pipe in new_pipes if foot.id in (pipe.start, pipe.end)), None)
        pipes.append(
            Pipe(
                name,
                foot.id,
                name,
                float(lengths[n]),
                roughness=like.roughness if like else None,
                material=like.material if like else None,
                profile=replace(profile, level=levels),
            )
        )
        hills[name] = foot.id
    return replace(network, nodes=(*network.nodes, *nodes), pipes=(*network.pipes, *pipes)), hills
