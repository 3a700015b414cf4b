"""Small invented places. Coordinates are metres from a corner, on a meridian of true scale."""

import geopandas
import numpy as np
import pandas
import rasterio
from rasterio.transform import from_origin
from shapely.geometry import LineString, Point

from waterwright import api

CRS = "+proj=tmerc +lat_0=10 +lon_0=20 +k=1 +x_0=0 +y_0=0 +ellps=WGS84 +units=m"
CATALOGUE = pandas.DataFrame(
    [
        (size, size * bore, price * dearer, rating, 140)
        for bore, dearer, rating in ((0.9, 1.0, 100), (0.85, 1.25, 160))
        for size, price in ((32, 10), (50, 14), (75, 20), (110, 30), (160, 48))
    ],
    columns=["diameter_mm", "inner_mm", "cost_per_m", "pressure_class_m", "roughness"],
)


def layer(shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)


def lines(*routes, **columns):
    return layer(map(LineString, routes), **columns)


def points(*places, **columns):
    return layer(map(Point, places), **columns)


def grid(columns, rows, block):
    """Whole streets that cross without a vertex there."""
    width, height = block * (columns - 1), block * (rows - 1)
    across = [[(0, block * n), (width, block * n)] for n in range(rows)]
    return [*across, *([(block * n, 0), (block * n, height)] for n in range(columns))]


def write_dem(path, ground, low=-400, high=1600, cell=10):
    x, y = np.meshgrid(
        np.arange(low + cell / 2, high, cell), np.arange(high - cell / 2, low, -cell)
    )
    levels = np.broadcast_to(ground(x, y), x.shape).astype("float32")
    shape = {"width": len(x), "height": len(x), "count": 1, "dtype": "float32"}
    with rasterio.open(
        path, "w", "GTiff", crs=CRS, transform=from_origin(low, high, cell, cell), **shape
    ) as dem:
        dem.write(levels, 1)
    return path


def flat(x, y):
    return 100.0


def lay_out(folder, streets, buildings, ground=flat, source=(0, 0), head=140.0, **settings):
    """Run the job on lists of coordinates, or on layers."""
    settings = {"catalogue": CATALOGUE, "building_demand": 0.05, **settings}
    settings.setdefault("sources", points(source, id=["S"], head_m=[head]))
    return api.layout(
        streets=lines(*streets) if isinstance(streets, list) else streets,
        buildings=points(*buildings) if isinstance(buildings, list) else buildings,
        dem=write_dem(folder / "dem.tif", ground),
        **settings,
    )


def homes_along(start, end, count, setback=8):
    """Buildings evenly along a street, on alternate sides."""
    start, end = np.array(start, float), np.array(end, float)
    side = (end - start)[::-1] * (-1, 1) / np.hypot(*(end - start)) * setback
    return [tuple(start + (end - start) * (n + 1) / count + side * (-1) ** n) for n in range(count)]


def mains(outcome):
    return outcome.frame("pipes").unary_union


def checked_again(outcome, folder, job=api.check, **settings):
    """Run another job on the saved results, as they are."""
    outcome.write(folder / "layout")
    return job(folder / "layout" / "design.gpkg", **settings)


def true_pressures(outcome, ground):
    """Work down a tree by hand, with each building at its connection: peak and static, by row."""
    pipes, nodes = outcome.frame("pipes").set_index("id"), outcome.frame("nodes").set_index("id")
    services = outcome.frame("services")
    valves = outcome.frame("valves") if "valves" in outcome.tables else pandas.DataFrame()
    taps = {name: [] for name in pipes.index}
    for row in services.itertuples():
        foot = Point(row.geometry.coords[0])
        assert pipes.geometry[row.ww_pipe].distance(foot) < 0.3
        taps[row.ww_pipe].append(
            (pipes.geometry[row.ww_pipe].project(foot), row.Index, ground(foot.x, foot.y))
        )
    leaving = {name: [] for name in nodes.index}
    for link in (*pipes.reset_index().itertuples(), *valves.itertuples()):
        leaving[link.from_node].append(link)

    def drawn(link):
        own = sum(services.ww_dem_lps[row] for _, row, _ in taps.get(link.id, ())) / 1000
        return own + sum(map(drawn, leaving[link.to_node]))

    peak, static = {}, {}
    waiting = [("S", nodes.head_m["S"], nodes.head_m["S"])]
    for node, arriving, at_rest in waiting:
        if nodes["type"][node] == "break_tank":
            assert arriving > nodes.elevation_m[node]
            arriving = at_rest = nodes.elevation_m[node]
        for link in leaving[node]:
            if link.id not in taps:
                level = nodes.elevation_m[link.to_node] + link.setting_m
                waiting.append((link.to_node, min(arriving, level), min(at_rest, level)))
                continue
            head, flow, passed = arriving, drawn(link), 0.0
            for along, row, level in [*sorted(taps[link.id]), (link.geometry.length, None, 0)]:
                head -= (
                    10.667
                    * (along - passed)
                    * max(flow, 0) ** 1.852
                    / 140**1.852
                    / (link.ww_bore_mm / 1000) ** 4.871
                )
                if row is not None:
                    peak[row], static[row] = head - level, at_rest - level
                    flow, passed = flow - services.ww_dem_lps[row] / 1000, along
            waiting.append((link.to_node, head, at_rest))
    return pandas.Series(peak).sort_index(), pandas.Series(static).sort_index()
