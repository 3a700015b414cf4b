"""A network drawn to scale where it has coordinates, and as a diagram where it has none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Literal

import numpy as np

from ...model.arrays import Floats
from ...model.network import Network
from ...model.table import Crs
from ...model.text import tr
from ...network.terrain.geodesy import LONGITUDE_LATITUDE, reproject, to_cartesian
from ...tables.units import METRE, Unit
from ..lines import midpoint, part_of, points_at
from . import drawing
from .diagram import diagram_points
from .drawing import WIDTH
from .markup import Html, join, tag
from .numerals import trimmed
from .page import note

_MARGIN, _MIN_HEIGHT, _MAX_HEIGHT, _MAX_HEIGHT_FOR_FEW = 38, 200, 640, 420
FEW_NODES, _MAX_NAMED_SOURCES = 40, 20
_SHORTEST_LABELLED = 45
_SOURCE_COLOUR = "#12263a"

# A link's position, alone or with the shares of its length between which it is drawn.
Stretch = int | tuple[int, float, float]


@dataclass(frozen=True)
class LinkGroup:
    """Links, or parts of links, that are drawn in one style and share a legend entry."""

    name: str  # empty: not in the legend
    links: Sequence[Stretch]
    colour: str
    width: float = 2.0
    dashed: bool = False
    is_halo: bool = False  # drawn under all others
    text: str = ""  # printed beside each, where the network is small


@dataclass(frozen=True)
class NodeGroup:
    """Nodes, or points on links, that are drawn in one style and share a legend entry."""

    name: str
    nodes: Sequence[int | tuple[int, float]]  # a position, or a link and a share of its length
    colour: str
    size: float = 7.0
    shape: Literal["dot", "square", "ring"] = "dot"
    named: bool = False  # print their ids


def network_map(
    network: Network,
    crs: Crs | None,
    lines: Sequence[LinkGroup],
    dots: Sequence[NodeGroup] = (),
    unit: Unit = METRE,
) -> Html:
    """Draw a network as an SVG map with a legend, and a scale bar in `unit`.

    Later groups lie on top of earlier ones, and sources are always marked.
    """
    if not network.nodes:
        return Html()
    layout = _MapLayout(network, crs)
    sources = [n for n, node in enumerate(network.nodes) if node.is_source]
    named = len(sources) <= _MAX_NAMED_SOURCES
    dots = [
        *dots,
        NodeGroup(tr("Source"), sources, _SOURCE_COLOUR, 11 if named else 7, "square", named),
    ]
    lines, dots = [g for g in lines if len(g.links)], [g for g in dots if len(g.nodes)]
    parts = [
        drawing.stroke("".join(map(layout.path, g.links)), g.colour, g.width, g.dashed)
        for g in sorted(lines, key=lambda group: not group.is_halo)
    ]
    parts += [drawing.dots(layout.places(g), g.colour, g.size, g.shape) for g in dots]
    parts += [*layout.link_labels(lines), *drawing.labels(layout.node_labels(dots), layout.height)]
    if layout.is_to_scale:
        parts += layout.scale_bar_and_north(unit)
    return join(
        [
            drawing.canvas(layout.height, tr("Map"), "map", *parts),
            drawing.legend(
                (drawing.line_sample(g.colour, g.width, g.dashed), g.name) for g in lines
            ),
            drawing.legend((drawing.dot_sample(g.colour, g.size, g.shape), g.name) for g in dots),
            None if layout.is_to_scale else note(tr("A diagram, not to scale.")),
        ]
    )


class _MapLayout:
    """The network's nodes and links in the drawing's own coordinates."""

    def __init__(self, network: Network, crs: Crs | None) -> None:
        self._network, count = network, len(network.nodes)
        places = [node.point for node in network.nodes]
        is_drawn = 2 * places.count(None) < count and len(set(places) - {None}) > 1
        self.is_to_scale = is_drawn and crs is not None
        self._is_on_globe = self.is_to_scale and crs is not None and crs.metres_per_unit is None
        max_height = _MAX_HEIGHT if count > FEW_NODES else _MAX_HEIGHT_FOR_FEW
        bends = [link.vertices if is_drawn else () for link in network.links]
        if is_drawn:
            listed = [place or (np.nan, np.nan) for place in places]
            points = np.array(listed + [point for bend in bends for point in bend], dtype=float)
            if crs is not None:
                known = np.isfinite(points).all(axis=1)
                points[known] = _to_tangent_plane(points[known], crs)
        else:
            points = diagram_points(network, WIDTH - 2 * _MARGIN, max_height - 2 * _MARGIN)
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        span = np.maximum(high - low, 1e-9)
        self._scale = float(np.min((np.array([WIDTH, max_height]) - 2 * _MARGIN) / span))
        self.height = max(float(span[1]) * self._scale + 2 * _MARGIN, _MIN_HEIGHT)
        points = (points - (low + high) / 2) * (self._scale, -self._scale)
        points += (WIDTH / 2, self.height / 2)
        self.nodes = points[:count]
        self._points = points
        # However large the network, its drawing has only some thousands of distinct coordinates.
        values, which = np.unique(np.round(points, 1).ravel(), return_inverse=True)
        x, y = np.array([f"{v:g}" for v in values.tolist()], dtype=object)[which].reshape(-1, 2).T
        self._point_texts: list[str] = (x + " " + y).tolist()
        self._first_bend = list(accumulate(map(len, bends), initial=count))

    def _vertex_indices(self, link: int) -> list[int]:
        start, end = self._network.link_ends[link]
        return [start, *range(self._first_bend[link], self._first_bend[link + 1]), end]

    def _line(self, stretch: Stretch) -> Floats:
        link, low, high = stretch if isinstance(stretch, tuple) else (stretch, 0.0, 1.0)
        return part_of(self._points[self._vertex_indices(link)], low, high)

    def places(self, group: NodeGroup) -> Floats:
        return np.array(
            [
                points_at(self._line(n[0]), n[1:])[0] if isinstance(n, tuple) else self.nodes[n]
                for n in group.nodes
            ]
        )

    def path(self, stretch: Stretch) -> str:
        if isinstance(stretch, tuple):
            return drawing.path_data(self._line(stretch))
        corners = (self._point_texts[n] for n in self._vertex_indices(stretch))
        data = "M" + "L".join(point for point, _ in groupby(corners))
        return "" if "nan" in data else data

    def link_labels(self, groups: Sequence[LinkGroup]) -> Iterator[Html]:
        for group in groups if len(self.nodes) <= FEW_NODES else ():
            for line in map(self._line, group.links if group.text else ()):
                if np.hypot(*np.ptp(line, axis=0)) > _SHORTEST_LABELLED:
                    x, y = midpoint(line).tolist()
                    yield tag("text", group.text, x=x, y=y + 4, class_="label size")

    def node_labels(self, groups: Sequence[NodeGroup]) -> Iterator[tuple[float, float, str]]:
        nodes = self._network.nodes
        named = (n for group in reversed(groups) if group.named for n in group.nodes)
        wanted = [n for n in named if not isinstance(n, tuple)]
        if len(nodes) <= FEW_NODES:
            wanted += range(len(nodes))
        for n in dict.fromkeys(wanted):
            yield float(self.nodes[n, 0]), float(self.nodes[n, 1]), nodes[n].id

    def scale_bar_and_north(self, unit: Unit) -> Iterator[Html]:
        """Yield the scale bar, and a north arrow unless the CRS is a local grid."""
        length = drawing.round_step(170 / self._scale / unit.factor)
        width, base = length * unit.factor * self._scale, self.height - 12
        yield drawing.stroke(f"M14 {base - 5:.0f}v5h{width:.1f}v-5", _SOURCE_COLOUR, 1.3)
        yield tag("text", f"{trimmed(length)} {unit.symbol}", x=width + 21, y=base, class_="label")
        if self._is_on_globe:
            yield tag("path", d=f"M{WIDTH - 20} 26l6 20l-6 -5l-6 5z", fill=_SOURCE_COLOUR)
            yield tag("text", "N", x=WIDTH - 20, y=21, text_anchor="middle", class_="label")


def _to_tangent_plane(points: Floats, crs: Crs) -> Floats:
    """Project points to metres east and north, on the plane tangent to the globe at the first."""
    space = to_cartesian(points, crs)
    if crs.metres_per_unit is not None:
        return space[:, :2]
    longitude, latitude = np.radians(reproject(points[:1], crs, LONGITUDE_LATITUDE)[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    north = np.array([-np.sin(latitude) * east[1], np.sin(latitude) * east[0], np.cos(latitude)])
    return np.column_stack([space @ east, space @ north])
