"""A small design whose quantities can be worked out by hand.

A main runs east from the source S through A to B, and a branch north from A to C.
"""

import io
import re
import zlib

import geopandas
import openpyxl
from shapely.geometry import LineString, Point

from waterwright import api

CRS, WEST, SOUTH = "EPSG:32723", 500_000, 7_400_000
PLACES = {"S": (0, 0), "A": (400, 0), "B": (1000, 0), "C": (400, 200)}
LEVELS = {"S": 100.0, "A": 70.0, "B": 60.0, "C": 65.0}
PIPES = {"SA": 400.0, "AB": 600.0, "AC": 200.0}


def ground(x, y):
    return (WEST + x, SOUTH + y)


def lines(shapes, **columns):
    drawn = [LineString([ground(*xy) for xy in shape]) for shape in shapes]
    return geopandas.GeoDataFrame(columns, geometry=drawn, crs=CRS)


def layers(crs=CRS, nodes=None, **pipe_columns):
    columns = {"id": list(PIPES), "length_m": list(PIPES.values())} | pipe_columns
    columns |= {"action": "lock", "diameter_mm": [110, 63, 63]} | pipe_columns
    pipes = lines([[PLACES[end] for end in name] for name in PIPES], **columns)
    node_columns = {
        "id": list(PLACES),
        "type": ["reservoir", "junction", "junction", "junction"],
        "head_m": [100.0, None, None, None],
        "elevation_m": list(LEVELS.values()),
        "demand_lps": [0, 1.0, 2.0, 1.0],
    }
    points = [Point(ground(*xy)) for xy in PLACES.values()]
    drawn = geopandas.GeoDataFrame(node_columns | (nodes or {}), geometry=points, crs=CRS)
    return {"pipes": pipes.to_crs(crs), "nodes": drawn.to_crs(crs)}


def designed(crs=CRS, nodes=None, settings=None, **pipe_columns):
    """The layers with results, in PVC of the built-in catalogue."""
    result = api.size(**layers(crs, nodes, **pipe_columns), **(settings or {}))
    return {name: result.frame(name) for name in ("pipes", "nodes")}


def rows(outcome, table):
    return [row.values for row in outcome.tables[table].rows]


def billed(outcome, item):
    return [row for row in rows(outcome, "bill") if row["item"] == item]


def workbook(outcome, values=False):
    return openpyxl.load_workbook(io.BytesIO(outcome.files["quantities.xlsx"]), data_only=values)


def pages(pdf):
    """The drawing operators of each page of a PDF file of long sections."""
    streams = re.finditer(rb"/Length (\d+)/Filter/FlateDecode>>\nstream\n", pdf)
    return [zlib.decompress(pdf[m.end() : m.end() + int(m[1])]).decode() for m in streams]


def texts(page):
    return [bytes.fromhex(found).decode("cp1252") for found in re.findall(r"<(\w*)> Tj", page)]
