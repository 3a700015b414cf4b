"""Running the jobs on the faulty inputs, and their EPANET files through WNTR's toolkit."""

from pathlib import Path

import numpy as np
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from waterwright import api

FAULTS = Path(__file__).parent / "faults"
# Each carries 10 L/s over 1,000 m. With 20 m to lose, that needs a bore of 99 mm at C = 130.
PRICE_LISTS = [
    ("od-id-columns", {}, 19_000),
    ("catalogue-warnings-lost", {}, 19_000),
    ("inch-fraction", {}, 15_000),
    ("pn40-false-proof", {"pressure_unit": "bar"}, 30_000),
]


def run_tables(job, fault, **settings):
    files = {"pipes": "pipes.csv", "nodes": "nodes.csv", "catalogue": "cat.csv"}
    paths = {key: FAULTS / fault / name for key, name in files.items()}
    return api.run(job, **{key: path for key, path in paths.items() if path.exists()} | settings)


def run_text(job, folder, inp, **settings):
    (folder / "model.inp").write_text(inp)
    return api.run(job, folder / "model.inp", **settings)


def column(outcome, table, name):
    return {row.values["id"]: row.values[name] for row in outcome.tables[table].rows}


def problems(outcome, severity):
    """The amount of each kind of problem of one severity."""
    rows = (row.values for row in outcome.tables["problems"].rows)
    return {row["kind"]: row["amount"] for row in rows if row["severity"] == severity}


def pressures_through_time(outcome, folder, nodes, hours=None):
    """Run design.inp. Returns the hour of each step, and steps × nodes of pressure or level."""
    (folder / "design.inp").write_bytes(outcome.files["design.inp"])
    epanet = ENepanet(version=2.2)
    epanet.ENopen(str(folder / "design.inp"), str(folder / "design.rpt"), "")
    if hours is not None:
        epanet.ENsettimeparam(EN.DURATION, hours * 3600)
    epanet.ENopenH()
    epanet.ENinitH(0)
    times, pressures, step = [], [], 1
    while step:
        times.append(epanet.ENrunH() / 3600)
        indices = map(epanet.ENgetnodeindex, nodes)
        pressures.append([epanet.ENgetnodevalue(n, EN.PRESSURE) for n in indices])
        step = epanet.ENnextH()
    epanet.ENcloseH()
    epanet.ENclose()
    return np.array(times), np.array(pressures)
