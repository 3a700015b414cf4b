"""Small networks drawn on a UTM grid, and ways to read what comes out."""

import csv
import io
from html.parser import HTMLParser

import numpy as np

from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.crs import crs_of

UTM = crs_of("EPSG:32633")
ORIGIN = np.array([500_000.0, 5_000_000.0])
SCALE = 0.9996  # of the grid on its central meridian
PRICES = {50: 10.0, 75: 16.0, 100: 25.0, 150: 45.0}


def table(name, rows, shapes=None, geometry=Geometry.NONE):
    columns = tuple(dict.fromkeys(column for row in rows for column in row))
    drawn = [(np.array(shape, dtype=float) + ORIGIN,) for shape in shapes] if shapes else None
    made = tuple(
        Row(dict.fromkeys(columns) | row, drawn[n] if drawn else (), n + 1)
        for n, row in enumerate(rows)
    )
    return Table(name, columns, made, geometry, UTM if shapes else None)


def catalogue():
    rows = [{"diameter_mm": d, "cost_per_m": p, "roughness": 140} for d, p in PRICES.items()]
    return table("catalogue", rows)


def parts(head=130.0, east=0.0, backwards=False, ids=("R", "A", "B", "C")):
    """A main with a bend, and two branches. Rows and shapes of the pipes, then of the nodes."""
    points = [(east, 0), (east + 600, 800), (east + 1100, 800), (east + 600, 1100)]
    nodes = [
        {"id": ids[0], "type": "reservoir", "elevation_m": 125.0, "head_m": head},
        {"id": ids[1], "elevation_m": 100.0, "demand_lps": 3.0},
        {"id": ids[2], "elevation_m": 102.0, "demand_lps": 4.0},
        {"id": ids[3], "elevation_m": 98.0, "demand_lps": 1.0},
    ]
    lines = [[points[0], (east + 600, 0), points[1]], points[1:3], points[1::2]]
    lines = [line[::-1] for line in lines] if backwards else lines
    pipes = [{"id": name, "street": f"{name} road"} for name in ("main", "east", "north")]
    return pipes, lines, nodes, [[point] for point in points]


def layers(pipes, lines, nodes, points):
    return {
        "pipes": table("pipes", pipes, lines, Geometry.LINE),
        "nodes": table("nodes", nodes, points, Geometry.POINT),
        "catalogue": catalogue(),
    }


def valley(**changes):
    return layers(*parts(**changes))


def hazen_williams(flow_lps, diameter_mm, length):
    return 10.6668 * length * (flow_lps / 1000 / 140) ** 1.852 / (diameter_mm / 1000) ** 4.871


def by_id(outcome, name):
    return {row.values["id"]: row.values for row in outcome.tables[name].rows}


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode(), newline="")))


class Page(HTMLParser):
    """A report's text, tags and table rows. Every tag that opens must close."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.rows, self._open, self._texts = [], [], [], []
        self.feed(content.decode())
        assert not self._open
        self.text = " ".join(self._texts).replace("\u00a0", " ")

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
        if tag != "meta":
            self._open.append(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        if "style" not in self._open:
            self._texts.append(data)
        if {"td", "th"} & set(self._open):
            self.rows[-1][-1] += data.replace("\u00a0", " ")


def report(outcome):
    return Page(outcome.files["report.html"])
