"""A network drawn to scale where it has a place on the ground, and as a diagram where not."""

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
from ...network.terrain.geodesy import LONGITUDE_LATITUDE, reproject, to_space
from ...tables.units import METRE, Unit
from ..lines import middle, part_of
from . import drawing
from .diagram import diagram_points
from .drawing import WIDTH
from .markup import Html, join, tag
from .numerals import trimmed
from .page import note

_MARGIN, _LOWEST, _TALLEST, _TALLEST_FOR_FEW = 38, 200, 640, 420
FEW_NODES, _MOST_NAMED_SOURCES = 40, 20
_SHORTEST_LABELLED = 45
_SOURCE = "#12263a"

# A link's position, alone or with the shares of its length between which it is drawn.
Stretch = int | tuple[int, float, float]


@dataclass(frozen=True)
class Lines:
    name: str  # empty: not in the legend
    links: Sequence[Stretch]
    colour: str
    width: float = 2.0
    dashed: bool = False
    is_halo: bool = False  # drawn under all others
    text: str = ""  # printed beside each, where the network is small


@dataclass(frozen=True)
class Dots:
    """Nodes by position."""

    name: str
    nodes: Sequence[int]
    colour: str
    size: float = 7.0
    shape: Literal["dot", "square", "ring"] = "dot"
    named: bool = False  # print their ids


def network_map(
    network: Network,
    crs: Crs | None,
    lines: Sequence[Lines],
    dots: Sequence[Dots] = (),
    unit: Unit = METRE,
) -> Html:
    """A drawing with its legend. Later groups lie on top, and sources are always marked."""
    if not network.nodes:
        return Html()
    sheet = _Sheet(network, crs)
    sources = [n for n, node in enumerate(network.nodes) if node.is_source]
    named = len(sources) <= _MOST_NAMED_SOURCES
    dots = [*dots, Dots(tr("Source"), sources, _SOURCE, 11 if named else 7, "square", named)]
    lines, dots = [g for g in lines if len(g.links)], [g for g in dots if len(g.nodes)]
    parts = [
        drawing.stroke("".join(map(sheet.path, g.links)), g.colour, g.width, g.dashed)
        for g in sorted(lines, key=lambda group: not group.is_halo)
    ]
    parts += [drawing.dots(sheet.nodes[list(g.nodes)], g.colour, g.size, g.shape) for g in dots]
    parts += [*sheet.texts(lines), *drawing.labels(sheet.names(dots), sheet.height)]
    if sheet.is_to_scale:
        parts += sheet.bearings(unit)
    return join(
        [
            drawing.canvas(sheet.height, tr("Map"), "map", *parts),
            drawing.legend(
                (drawing.line_sample(g.colour, g.width, g.dashed), g.name) for g in lines
            ),
            drawing.legend((drawing.dot_sample(g.colour, g.size, g.shape), g.name) for g in dots),
            None if sheet.is_to_scale else note(tr("A diagram, not to scale.")),
        ]
    )


class _Sheet:
    """The network's nodes and links in the drawing's own coordinates."""

    def __init__(self, network: Network, crs: Crs | None) -> None:
        self._network, count = network, len(network.nodes)
        places = [node.point for node in network.nodes]
        is_drawn = 2 * places.count(None) < count and len(set(places) - {None}) > 1
        self.is_to_scale = is_drawn and crs is not None
        self._is_on_globe = self.is_to_scale and crs is not None and crs.metres_per_unit is None
        tallest = _TALLEST if count > FEW_NODES else _TALLEST_FOR_FEW
        bends = [link.vertices if is_drawn else () for link in network.links]
        if is_drawn:
            listed = [place or (np.nan, np.nan) for place in places]
            points = np.array(listed + [point for bend in bends for point in bend], dtype=float)
            if crs is not None:
                known = np.isfinite(points).all(axis=1)
                points[known] = _flattened(points[known], crs)
        else:
            points = diagram_points(network, WIDTH - 2 * _MARGIN, tallest - 2 * _MARGIN)
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        span = np.maximum(high - low, 1e-9)
        self._scale = float(np.min((np.array([WIDTH, tallest]) - 2 * _MARGIN) / span))
        self.height = max(float(span[1]) * self._scale + 2 * _MARGIN, _LOWEST)
        points = (points - (low + high) / 2) * (self._scale, -self._scale)
        points += (WIDTH / 2, self.height / 2)
        self.nodes = points[:count]
        self._points = points
        self._written = [f"{x:g} {y:g}" for x, y in np.round(points, 1).tolist()]
        self._first_bend = list(accumulate(map(len, bends), initial=count))

    def _corners(self, link: int) -> list[int]:
        start, end = self._network.link_ends[link]
        return [start, *range(self._first_bend[link], self._first_bend[link + 1]), end]

    def _line(self, stretch: Stretch) -> Floats:
        link, low, high = stretch if isinstance(stretch, tuple) else (stretch, 0.0, 1.0)
        return part_of(self._points[self._corners(link)], low, high)

    def path(self, stretch: Stretch) -> str:
        if isinstance(stretch, tuple):
            return drawing.path_data(self._line(stretch))
        corners = (self._written[n] for n in self._corners(stretch))
        data = "M" + "L".join(point for point, _ in groupby(corners))
        return "" if "nan" in data else data

    def texts(self, groups: Sequence[Lines]) -> Iterator[Html]:
        for group in groups if len(self.nodes) <= FEW_NODES else ():
            for line in map(self._line, group.links if group.text else ()):
                if np.hypot(*np.ptp(line, axis=0)) > _SHORTEST_LABELLED:
                    x, y = middle(line).tolist()
                    yield tag("text", group.text, x=x, y=y + 4, class_="label size")

    def names(self, groups: Sequence[Dots]) -> Iterator[tuple[float, float, str]]:
        nodes = self._network.nodes
        wanted = [n for group in reversed(groups) if group.named for n in group.nodes]
        if len(nodes) <= FEW_NODES:
            wanted += range(len(nodes))
        for n in dict.fromkeys(wanted):
            yield float(self.nodes[n, 0]), float(self.nodes[n, 1]), nodes[n].id

    def bearings(self, unit: Unit) -> Iterator[Html]:
        """The scale bar, and north."""
        length = drawing.round_step(170 / self._scale / unit.factor)
        width, base = length * unit.factor * self._scale, self.height - 12
        yield drawing.stroke(f"M14 {base - 5:.0f}v5h{width:.1f}v-5", _SOURCE, 1.3)
        yield tag("text", f"{trimmed(length)} {unit.symbol}", x=width + 21, y=base, class_="label")
        if self._is_on_globe:
            yield tag("path", d=f"M{WIDTH - 20} 26l6 20l-6 -5l-6 5z", fill=_SOURCE)
            yield tag("text", "N", x=WIDTH - 20, y=21, text_anchor="middle", class_="label")


def _flattened(points: Floats, crs: Crs) -> Floats:
    """Metres east and north, on the plane that touches the globe at the first point."""
    space = to_space(points, crs)
    if crs.metres_per_unit is not None:
        return space[:, :2]
    longitude, latitude = np.radians(reproject(points[:1], crs, LONGITUDE_LATITUDE)[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    north = np.array([-np.sin(latitude) * east[1], np.sin(latitude) * east[0], np.cos(latitude)])
    return np.column_stack([space @ east, space @ north])
