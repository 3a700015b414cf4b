"""Small tables and requests for the input tests."""

import csv
import io

import numpy as np
import pyproj

from waterwright.engine.jobs import network_inputs
from waterwright.engine.jobs.job import Request
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.crs import ProjCrs

UTM = 32723
ORIGIN = np.array([500_000.0, 7_400_000.0])
NODES = "id,type,elevation_m,demand_lps,head_m\nR,reservoir,50,,60\nA,,10,2,\nB,,12,3,"
PIPES = "id,from_node,to_node,length_m\n1,R,A,100\n2,A,B,200"


class Log(Progress):
    def __init__(self):
        self.lines, self.warnings = "", ""

    def info(self, message):
        self.lines += message + "\n"

    def warn(self, message):
        self.warnings += message + "\n"


def crs(code):
    return ProjCrs(pyproj.CRS.from_user_input(code))


def table(text, name="table"):
    header, *lines = csv.reader(io.StringIO(text))
    rows = (
        Row({h: cell or None for h, cell in zip(header, line, strict=True)}, key=n)
        for n, line in enumerate(lines, start=2)
    )
    return Table(name, tuple(header), tuple(rows))


def layer(features, code=UTM, name="layer"):
    """Features are (values, part, ...), in metres from ORIGIN; a part is a point or a line."""

    def moved(part):
        points = np.atleast_2d(np.array(part, dtype=float))
        points[:, :2] += ORIGIN
        if code not in (UTM, None):
            points[:, :2] = crs(UTM).transform(points[:, :2], f"EPSG:{code}")
        return points

    columns = tuple(dict.fromkeys(key for values, *_ in features for key in values))
    rows = tuple(
        Row({**dict.fromkeys(columns), **values}, tuple(map(moved, parts)), key)
        for key, (values, *parts) in enumerate(features, start=1)
    )
    geometry = Geometry.POINT if len(rows[0].shape[0]) == 1 else Geometry.LINE
    return Table(name, columns, rows, geometry, code and crs(code))


def request(tables, dem=None, network=None, **settings):
    options = (*network_inputs.NETWORK_OPTIONS, *network_inputs.CATALOGUE_OPTIONS)
    return Request(
        {option.name: option.default for option in options} | settings,
        {key: table(t, key) if isinstance(t, str) else t for key, t in tables.items()},
        {"dem": dem} if dem else {},
        {"network": network} if network else {},
    )


def load(pipes=PIPES, nodes=NODES, more=None, log=None, **settings):
    tables = {"pipes": pipes, "nodes": nodes, **(more or {})}
    return network_inputs.load_network(request(tables, **settings), log or Log())


def load_built(pipes, nodes=NODES, more=None, log=None, **settings):
    tables = {"pipes": pipes, "nodes": nodes, **(more or {})}
    return network_inputs.load_design(request(tables, **settings), log or Log())
