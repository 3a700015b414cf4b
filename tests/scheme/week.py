"""Run a scheme's design.inp in WNTR, and judge it on the DEM with none of Waterwright's code."""

import json
import re
import warnings
from dataclasses import dataclass

import geopandas
import numpy as np
import rasterio
import wntr
from pyproj import Transformer
from scipy.ndimage import map_coordinates
from shapely.geometry import LineString, Point

SAMPLE_M = 5.0


@dataclass
class Week:
    """The worst of every hour. Pressures and levels are in m."""

    model: wntr.network.WaterNetworkModel
    results: object
    hours: float
    lowest_tank: float  # above its minimum level
    tank_drift: float  # the greatest fall from the first day's start to the last's end
    at_connections: float  # in the main
    at_buildings: float  # at their own ground
    over_ground: float  # of the grade line, anywhere along the pipes
    over_class: float
    daily_volume: float  # m³ that the junctions draw

    def faults(self, min_pressure=10.0, building_pressure=2.0, cover=1.0, slack=0.15):
        """The names of the rules that are broken by more than `slack` m."""
        margins = {
            "week": self.hours - 168 + 1e-9,
            "tank empty": self.lowest_tank - 1e-3,
            "tank drains": 0.05 - self.tank_drift,
            "connections": self.at_connections - min_pressure + slack,
            "buildings": self.at_buildings - building_pressure + slack,
            "ground": self.over_ground + cover + slack,
            "class": slack - self.over_class,
        }
        return [name for name, margin in margins.items() if not margin > 0]


def run_week(folder, dem):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = wntr.network.WaterNetworkModel(str(folder / "design.inp"))
        results = wntr.sim.EpanetSimulator(model).run_sim(str(folder / "wntr"))
    head = results.node["head"].astype(float)
    pipes, services = (
        geopandas.read_file(folder / "design.gpkg", layer=name) for name in ("pipes", "services")
    )
    ground, lines = _ground(dem, pipes.crs), {}
    for name, pipe in model.pipes():
        points = [pipe.start_node.coordinates, *pipe.vertices, pipe.end_node.coordinates]
        if pipe.length > 0.2:
            lines[name] = LineString(points)

    def heads(name, shares):
        pipe = model.get_link(name)
        start, end = (
            head[n].to_numpy()[:, None] for n in (pipe.start_node_name, pipe.end_node_name)
        )
        return start + np.asarray(shares) * (end - start)

    at_connections, at_buildings, over_ground, over_class = [], [], [], []
    for name, own in services.groupby("ww_pipe"):
        feet, homes = (np.array([line.coords[n] for line in own.geometry]) for n in (0, -1))
        shares = [lines[name].project(Point(foot), normalized=True) for foot in feet]
        least = heads(name, shares).min(axis=0)
        at_connections.append((least - ground(feet)).min())
        at_buildings.append((least - ground(homes)).min())
    # Between a stopped pump and a shut inlet, EPANET's head means nothing.
    is_joined = {
        pipe: results.link["status"][f"{feed['to']}_tank_valve"].to_numpy() > 0
        for feed in json.loads((folder / "summary.json").read_text())["feeds"].values()
        for pipe in feed["pipes"]
        if feed["pump_head_m"] and feed["hours"]
    }
    ratings = dict(zip(pipes["id"], map(_rating, pipes["ww_laid"]), strict=True))
    for name, line in lines.items():
        shares = np.linspace(0, 1, int(line.length / SAMPLE_M) + 2)
        level = ground(np.array([line.interpolate(s, normalized=True).coords[0] for s in shares]))
        over = (heads(name, shares) - level)[is_joined.get(name, slice(None))]
        over_ground.append(over.min())
        over_class.append(over.max() + 1.0 - ratings.get(name, np.inf))
    levels = results.node["pressure"][model.tank_name_list]
    drawn = results.node["demand"][model.junction_name_list].sum(axis=1)
    return Week(
        model,
        results,
        head.index[-1] / 3600,
        min(levels[name].min() - tank.min_level for name, tank in model.tanks()),
        float((levels.iloc[0] - levels.iloc[-1]).max()),
        min(at_connections),
        min(at_buildings),
        min(over_ground),
        max(over_class),
        3600 * float(drawn.iloc[:24].sum()),
    )


def _rating(laid):
    found = re.search(r"class=([\d.]+)", laid or "")
    return float(found[1]) if found else np.inf


def _ground(path, crs):
    with rasterio.open(path) as dem:
        levels, to_cells = dem.read(1).astype(float), ~dem.transform
        to_dem = Transformer.from_crs(crs, dem.crs.to_wkt(), always_xy=True)

    def ground(points):
        column, row = to_cells * tuple(map(np.asarray, to_dem.transform(*points.T)))
        return map_coordinates(levels, [row - 0.5, column - 0.5], order=1, mode="nearest")

    return ground
