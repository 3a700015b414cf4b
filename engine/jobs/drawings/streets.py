"""The street and the surface over each main, and the streets and buildings that plans show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...layout.place import Way
from ...layout.reading.ways import read_streets, valid_shapes
from ...model.progress import Progress
from ...model.text import tr
from ...network.terrain.geodesy import to_cartesian
from ...network.topology.linework import Linework
from ...outputs.drawings.plan import Backdrop
from ...outputs.lines import points_at
from ...outputs.works.parts import SurfacePart
from ...outputs.works.pipework import Pipework
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.reader import TableReader
from ..job import Request

_SURFACE = Field("surface", "pavement paving superficie pavimento revestimento")
_STREET = Field("street", "street_name road_name rua logradouro calle")
_STEP_M = 10.0  # between the points of a main that look for their street
_REACH_M = 15.0  # a main that is farther from every street runs across country
_ACROSS_COUNTRY = "across_country"


def load_streets(request: Request, pipework: Pipework, context: ReadContext) -> list[Way]:
    """Read any streets, in the network's CRS."""
    table, crs = request.tables.get("streets"), pipework.mains.crs
    if table is None:
        return []
    if crs is None or not pipework.mains.is_mapped:
        context.warn("not_mapped", tr("The pipes are not drawn, so the streets are not used."))
        return []
    return read_streets(table, None, crs, context)[0]


def backdrop(request: Request, pipework: Pipework, streets: Sequence[Way]) -> Backdrop:
    """The streets and any buildings that are drawn."""
    table, crs = request.tables.get("buildings"), pipework.mains.crs
    is_drawn = table is not None and any(row.shape for row in table.rows)
    shapes = valid_shapes(table, crs) if table and crs and is_drawn else []
    return Backdrop([(way.points, way.name) for way in streets], [tuple(s) for s in shapes if s])


def surfaces_and_streets(
    pipework: Pipework, streets: Sequence[Way], context: ReadContext
) -> tuple[dict[int, list[SurfacePart]], dict[int, str | None]]:
    """By main: a pipe's own columns come first, then the nearest street, then the setting."""
    reader = TableReader(pipework.study.loaded.pipes, "pipes", context)
    own_surfaces = reader.names(_SURFACE)
    own_names = reader.names(_STREET)
    usual = str(context.settings.get("surface") or "").strip() or None
    over = _streets_over(pipework, streets)
    surfaces, names = {}, {}
    for main in pipework.real:
        row, ways = pipework.mains.mains[main].pipe, over.get(main, [])
        own = own_surfaces[row] if row < len(reader) else None
        found = [_ACROSS_COUNTRY if way is None else way.surface or usual for way in ways]
        surfaces[main] = _parts([own or usual] if own or not found else found)
        commonest = Counter(way.name for way in ways if way and way.name).most_common(1)
        nearest = commonest[0][0] if commonest and 2 * commonest[0][1] > len(ways) else None
        names[main] = (own_names[row] if row < len(reader) else None) or nearest
    return surfaces, names


def _streets_over(pipework: Pipework, streets: Sequence[Way]) -> dict[int, list[Way | None]]:
    """By main, the street over the middle of each of its equal steps."""
    mains = pipework.mains
    if not streets or mains.crs is None:
        return {}
    counts = [1 + int(pipework.length(main) / _STEP_M) for main in pipework.real]
    points = [
        points_at(mains.line(main), (np.arange(count) + 0.5) / count)
        for main, count in zip(pipework.real, counts, strict=True)
    ]
    lines = Linework([way.points for way in streets], mains.crs, Progress())
    found = lines.nearest(to_cartesian(np.concatenate(points), mains.crs), _REACH_M)
    nearest = np.split(np.where(found.distance <= _REACH_M, found.line, -1), np.cumsum(counts)[:-1])
    return {
        main: [streets[n] if n >= 0 else None for n in own.tolist()]
        for main, own in zip(pipework.real, nearest, strict=True)
    }


def _parts(by_step: Sequence[str | None]) -> list[SurfacePart]:
    parts, done = [], 0
    for surface, steps in groupby(by_step):
        reached = done + len(list(steps))
        parts.append(SurfacePart(done / len(by_step), reached / len(by_step), surface))
        done = reached
    return parts
