"""Small networks as the tables that a panel would hand over."""

from dataclasses import replace

import numpy as np

from waterwright.engine.jobs import runner
from waterwright.engine.jobs.interactive.live import LiveChecker
from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.registry import find_job
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.crs import crs_of

CRS = crs_of("EPSG:32723")
EAST, NORTH = 500_000.0, 7_500_000.0


def table(name, records, shapes=None, geometry=Geometry.NONE):
    columns = tuple(dict.fromkeys(column for record in records for column in record))
    shapes = [(np.array(s, float) + (EAST, NORTH),) for s in shapes] if shapes else None
    rows = tuple(
        Row(dict.fromkeys(columns) | record, shapes[n] if shapes else (), 101 + n)
        for n, record in enumerate(records)
    )
    return Table(name, columns, rows, geometry, CRS if shapes else None)


CATALOGUE = table(
    "catalogue",
    [{"diameter_mm": mm, "cost_per_m": round(0.012 * mm**1.6, 2)} for mm in (50, 75, 100, 150)],
)


def network(points, links, head=50.0, demand=1.0, **tables):
    """A reservoir N0 and junctions N1... at (x, y, ground), joined by pipes P0, P1..."""
    demands = np.broadcast_to(demand, len(points)).tolist()
    nodes = [
        {"id": f"N{n}", "type": "junction", "elevation_m": z, "demand_lps": demands[n]}
        for n, (_, _, z) in enumerate(points)
    ]
    nodes[0] |= {"type": "reservoir", "head_m": head, "demand_lps": None}
    pipes = [{"id": f"P{n}"} for n in range(len(links))]
    lines = [[points[a][:2], points[b][:2]] for a, b in links]
    return {
        "pipes": table("pipes", pipes, lines, Geometry.LINE),
        "nodes": table("nodes", nodes, [[p[:2]] for p in points], Geometry.POINT),
        "catalogue": CATALOGUE,
        **tables,
    }


def row_of_nodes(count=3, **more):
    points = [(500.0 * n, 0.0, 0.0) for n in range(count + 1)]
    return network(points, [(n, n + 1) for n in range(count)], **more)


def grid(side, **more):
    points = [(200.0 * (n % side), 200.0 * (n // side), n % 5) for n in range(side**2)]
    links = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    return network(points, links + [(n, n + side) for n in range(side**2 - side)], **more)


def request(tables, job="size", **settings):
    defaults = {option.name: option.default for option in find_job(job).options}
    return Request(defaults | settings, tables, given=frozenset(settings))


def run(job, tables, progress=None, **settings):
    return runner.run(find_job(job), request(tables, job, **settings), progress or Progress())


def sized(tables, **settings):
    """The tables with the results of Size network in place of the pipes and nodes."""
    result = run("size", tables, **settings)
    return tables | {name: result.tables[name] for name in ("pipes", "nodes")}


def edited(tables, layer, feature, **values):
    old = tables[layer]
    rows = tuple(
        replace(row, values={**row.values, **values}) if row.values["id"] == feature else row
        for row in old.rows
    )
    columns = tuple(dict.fromkeys([*old.columns, *values]))
    return tables | {layer: replace(old, columns=columns, rows=rows)}


def column(tables, layer, name):
    return [row.values.get(name) for row in tables[layer].rows]


def with_line(tables, *points, **values):
    row = Row(values, (np.array(points, float) + (EAST, NORTH),), 999)
    pipes = tables["pipes"]
    columns = tuple(dict.fromkeys([*pipes.columns, *values]))
    return tables | {"pipes": replace(pipes, columns=columns, rows=(*pipes.rows, row))}


def live(tables, **settings):
    return LiveChecker().check(Request(settings, tables))
