"""Small layers, drawn in metres on a local grid or on the globe, and jobs run on them."""

from dataclasses import dataclass, replace

import numpy as np

from waterwright.engine.jobs.build.declaration import BUILD
from waterwright.engine.jobs.demand.declaration import DEMAND
from waterwright.engine.jobs.job import Request
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.table import Geometry, Row, Table


class LocalGrid:
    wkt = 'LOCAL_CS["site"]'
    metres_per_unit = 1.0


@dataclass
class Grid:
    """A raster whose top left corner is at `corner`."""

    values: np.ndarray
    cell: float
    corner: tuple
    wkt: str = LocalGrid.wkt
    name: str = "grid"
    unit: str | None = None

    @property
    def shape(self):
        return self.values.shape

    @property
    def affine(self):
        return (self.cell, 0.0, self.corner[0], 0.0, -self.cell, self.corner[1])

    def read(self, row, column, rows, columns):
        return self.values[row : row + rows, column : column + columns].astype(float)


def layer(geometry, shapes, columns):
    rows = []
    for n, shape in enumerate(shapes):
        parts = shape if not len(shape) or np.ndim(shape[0]) == 2 else [shape]
        values = {name: cells[n] for name, cells in columns.items()}
        rows.append(Row(values, tuple(np.array(part, dtype=float) for part in parts), n + 1))
    return Table(geometry.value + "s", tuple(columns), tuple(rows), geometry, LocalGrid())


def lines(*shapes, **columns):
    return layer(Geometry.LINE, shapes, columns)


def points(*spots, **columns):
    return layer(Geometry.POINT, [[spot] if len(spot) else [] for spot in spots], columns)


def polygons(*shapes, **columns):
    return layer(Geometry.POLYGON, shapes, columns)


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def on_the_globe(table, code):
    """The sketch at 60° N, where a degree east is half a degree north, in any CRS."""
    from waterwright.files.crs import crs_of

    home, crs = crs_of("EPSG:32633"), crs_of(code)
    rows = tuple(
        replace(row, shape=tuple(home.transform(p + (5e5, 6.65e6), crs.wkt) for p in row.shape))
        for row in table.rows
    )
    return replace(table, rows=rows, crs=crs)


def request(job, given):
    given = dict(given)
    tables = {name: given.pop(name) for name in list(given) if isinstance(given[name], Table)}
    rasters = {name: given.pop(name) for name in ("dem", "raster") if name in given}
    settings = {option.name: option.default for option in job.options}
    assert given.keys() <= settings.keys()
    return Request(settings | given, tables, rasters)


def build(pipes, progress=None, **given):
    return BUILD.run(request(BUILD, {"pipes": pipes, **given}), progress or Progress())


def allocate(pipes, nodes, **given):
    return DEMAND.run(request(DEMAND, {"pipes": pipes, "nodes": nodes, **given}), Progress())


def column(result, table, name):
    return [row.values[name] for row in result.tables[table].rows]


def problems(result, kind):
    return [row for row in result.tables["problems"].rows if row.values["kind"] == kind]


def size(result):
    return result.summary["pipes"], result.summary["nodes"], result.summary["parts"]
