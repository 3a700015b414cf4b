"""Finding where a table's rows lie on the mains: by the pipe that they name, or by position."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.arrays import Floats
from ..model.progress import Progress
from ..model.table import Geometry
from ..model.text import mark
from ..network.demand.polygons import centroid
from ..network.terrain.geodesy import reproject_shapes, to_cartesian
from ..network.topology.linework import Linework, Projections
from ..tables import units
from ..tables.headers import Field
from ..tables.reader import TableReader
from .mains import MainPoint, MainsNetwork

_PIPE = Field("pipe", "pipe_id link_id trecho id_trecho tramo id_tramo tubo tuberia")
_NODE = Field("node", "node_id at_node nodo nudo")
_CHAINAGE = Field("chainage_m", "chainage abscisa progresiva", units.LENGTH)
_IS_NEW = Field("ww_on_new")
_LENGTH_TOLERANCE_M = 0.5


@dataclass(frozen=True)
class Locations:
    """By row, the point on the mains, or None where it has none, and how far off it is in m.

    `xy` is each row's own position in the network's CRS, and `xyz` the same in Cartesian metres.
    Both are NaN where it is not known.
    """

    points: list[MainPoint | None]
    distances: Floats
    xy: Floats
    xyz: Floats
    is_named: list[bool]  # its pipe came from a column
    is_exact: list[bool]  # it has a position along its pipe


def own_or_result(reader: TableReader, field: Field, result: str) -> Field:
    """The user's own column for a field, or else the `result` column that a job wrote for it."""
    written = Field(result, quantity=field.quantity)
    return written if not reader.column(field) and reader.column(written) else field


def locate(
    reader: TableReader, mains: MainsNetwork, needs_position: bool = True, among: Sequence[int] = ()
) -> Locations:
    """Put each row on the pipe that it names, or else on the nearest, which is `among` any given.

    On a named pipe it lies nearest its own geometry, or else at its node, or else at its chainage.
    With none of those it has no point, or lies half-way if it does not need a position.
    """
    column = own_or_result(reader, _PIPE, "ww_pipe")
    count, names = len(reader), [_as_in(mains.mains_of, name) for name in reader.names(column)]
    is_drawn = any(row.shape for row in reader.table.rows)
    is_named = [name in mains.mains_of for name in names]
    xy, xyz = np.full((count, 2), np.nan), np.full((count, 3), np.nan)
    if is_drawn and (mains.is_mapped or not all(is_named)):
        xy, xyz = _positions(reader, mains)
    known = np.isfinite(xyz).all(axis=1)
    unknown = [n for n, name in enumerate(names) if name and not is_named[n]]
    message = mark(
        "'{table}', column '{column}' names a pipe that is not built or not in the network, in "
        "{rows}. Correct or empty those cells."
    )
    reader.fault("unknown_pipe", message, [n for n in unknown if not known[n]], column)
    message = mark(
        "'{table}', column '{column}' names a pipe that is not built or not in the network, in "
        "{rows}, so the nearest pipe is taken."
    )
    reader.warn("unknown_pipe", message, [n for n in unknown if known[n]], column)
    points: list[MainPoint | None] = [None] * count
    distances = np.zeros(count)
    if len(rows := np.flatnonzero(known & ~np.array(is_named, dtype=bool))):
        nearest = _nearest(mains, xyz[rows], among)
        distances[rows] = nearest.distance
        for row, point in zip(rows.tolist(), as_main_points(nearest, mains), strict=True):
            # A pipe and its parallel share one line, and what is already there is on the old one.
            points[row] = MainPoint(mains.mains_of[mains.pipe(point.main).id][0], point.share)
    if any(is_named):
        _on_named_pipes(reader, mains, names, xyz, points, distances, needs_position)
    is_exact = [point is not None for point in points]
    for row, name in enumerate(names):
        if name and is_named[row] and not (is_exact[row] or needs_position):
            points[row] = MainPoint(mains.mains_of[name][0], 0.5)
    return Locations(points, distances, xy, xyz, is_named, is_exact)


def as_main_points(found: Projections, mains: MainsNetwork) -> list[MainPoint]:
    """Convert projections on the mains' lines into shares of their lengths."""
    shares = np.clip(found.along / np.maximum(mains.linework.lengths[found.line], 1e-9), 0.0, 1.0)
    return list(map(MainPoint, found.line.tolist(), shares.tolist()))


def _as_in(ids: Container[str], name: str | None) -> str | None:
    """Undo what a spreadsheet does to an id that is a whole number: 12 becomes 12.0."""
    return name if name is None or name in ids else name.removesuffix(".0")


def _nearest(mains: MainsNetwork, xyz: Floats, among: Sequence[int]) -> Projections:
    if len(among) in (0, len(mains.mains)):
        return mains.linework.nearest(xyz)
    found = Linework(list(map(mains.line, among)), mains.linework.crs, Progress()).nearest(xyz)
    return replace(found, line=np.array(among)[found.line])


def _positions(reader: TableReader, mains: MainsNetwork) -> tuple[Floats, Floats]:
    xy, xyz = np.full((len(reader), 2), np.nan), np.full((len(reader), 3), np.nan)
    crs = mains.linework.crs
    for row, shape in enumerate(reproject_shapes(reader.table, crs)):
        parts = [part[:, :2] for part in shape]
        if not parts or not all(np.isfinite(part).all() for part in parts):
            continue
        if reader.table.geometry is Geometry.POLYGON:
            xy[row] = centroid(parts)
        else:  # a point, or the middle of a line's middle step
            middle = (len(parts[0]) - 1) // 2
            xy[row] = parts[0][middle : middle + 2].mean(axis=0)
    if (known := np.isfinite(xy).all(axis=1)).any():
        xyz[known] = to_cartesian(xy[known], crs)
    return xy, xyz


def _on_named_pipes(
    reader: TableReader,
    mains: MainsNetwork,
    names: Sequence[str | None],
    xyz: Floats,
    points: list[MainPoint | None],
    distances: Floats,
    needs_position: bool,
) -> None:
    off_pipe, beyond = [], []
    at_node = own_or_result(reader, _NODE, "ww_node")
    along = own_or_result(reader, _CHAINAGE, "ww_at_m")
    columns = names, reader.names(at_node), reader.numbers(along)
    for row, (name, node, chainage, is_new) in enumerate(
        zip(*columns, reader.flags(_IS_NEW), strict=True)
    ):
        if name not in mains.mains_of:
            continue
        main = mains.mains_of[name][-1 if is_new else 0]
        pipe, ends = mains.pipe(main), mains.end_names(main)
        share = None
        if np.isfinite(xyz[row]).all():
            found = mains.linework.on_line(main, xyz[row])
            share, distances[row] = as_main_points(found, mains)[0].share, found.distance[0]
        elif (end := _as_in(ends, node)) in ends:
            share = float(ends.index(end))
        elif chainage is not None:
            share = min(chainage / (pipe.length or 1.0), 1.0)
            beyond += [row] * (chainage > pipe.length + _LENGTH_TOLERANCE_M)
        elif node and needs_position:
            off_pipe.append(row)
        points[row] = None if share is None else MainPoint(main, share)
    message = mark("'{table}', column '{column}' is not an end of its pipe in {rows}. Correct it.")
    reader.fault("unknown_node", message, off_pipe, at_node)
    message = mark("'{table}', column '{column}' is beyond the end of its pipe in {rows}.")
    reader.fault("implausible_value", message, beyond, along)
