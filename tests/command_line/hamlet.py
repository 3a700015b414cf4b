"""A network small enough to size by hand, as files."""

import geopandas
from shapely.geometry import LineString, Point

# With C = 130, 6 L/s lose 7.6 m in 1,000 m of 100 mm and 30.8 m in 75 mm; 2 L/s lose 1.6 m in
# 400 m of 75 mm and 11.6 m in 50 mm. The clinic has 10 m to spare over a minimum of 15 m.
LEAST_COST = 1000 * 25 + 400 * 16
NODES = """id,type,head_m,elevation_m,demand_lps
spring,reservoir,130,130,0
school,junction,,100,4
clinic,junction,,105,2
"""
PIPES = "id,from_node,to_node,length_m\nmain,spring,school,1000\nbranch,school,clinic,400\n"
PRICES = "diameter_mm,cost_per_m\n50,10\n75,16\n100,25\n"
POINTS = [(500_000, 8_000_000), (501_000, 8_000_000), (501_000, 8_000_400)]


def write_tables(folder):
    """Returns the arguments that name them."""
    folder.mkdir(exist_ok=True)
    words = []
    for name, text in (("nodes", NODES), ("pipes", PIPES), ("catalogue", PRICES)):
        (folder / f"{name}.csv").write_text(text)
        words += [f"--{name}", str(folder / f"{name}.csv")]
    return words


def layers():
    nodes = {
        "id": ["spring", "school", "clinic"],
        "type": ["reservoir", "junction", "junction"],
        "head_m": [130, None, None],
        "elevation_m": [130, 100, 105],
        "demand_lps": [0, 4, 2],
        "geometry": [Point(point) for point in POINTS],
    }
    pipes = {"id": ["main", "branch"], "geometry": [LineString(POINTS[:2]), LineString(POINTS[1:])]}
    return {
        "nodes": geopandas.GeoDataFrame(nodes, crs=32723),
        "pipes": geopandas.GeoDataFrame(pipes, crs=32723),
    }


def write_layers(path, frames=None):
    for name, frame in (frames or layers()).items():
        frame.to_file(path, layer=name, driver="GPKG")
    return str(path)
