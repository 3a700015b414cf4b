"""A study of a source and two nodes in a row, 300 m apart."""

import numpy as np

from waterwright.engine.jobs.study.content import StudyContent, StudyLayer, as_stored
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.crs import crs_of

ORIGIN = np.array([500000.0, 7800000.0])


def at(x, y):
    return tuple(ORIGIN + (x, y))


def village(**first_pipe):
    nodes = [
        ({"id": "R", "head_m": 130.0, "cota": 120.0}, [at(0, 0)]),
        ({"id": "N1", "demand_lps": 1.0, "cota": 100.0}, [at(300, 0)]),
        ({"id": "N2", "demand_lps": 1.0, "cota": 100.0}, [at(600, 0)]),
    ]
    pipes = [
        ({"id": "P1", **first_pipe}, [at(0, 0), at(300, 0)]),
        ({"id": "P2"}, [at(300, 0), at(600, 0)]),
    ]
    content = StudyContent.empty()
    for role, features, kind in (("nodes", nodes, Geometry.POINT), ("pipes", pipes, Geometry.LINE)):
        columns = tuple(dict.fromkeys(name for values, _ in features for name in values))
        rows = tuple(Row(values, (np.array(points),)) for values, points in features)
        table = as_stored(Table(role, columns, rows, kind, crs_of("EPSG:31983")), role)
        content = content.with_data(role, StudyLayer(table, role))
    return content
