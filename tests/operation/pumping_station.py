"""A small pumped system, and a run of any file by EPANET alone."""

import ctypes

from inp.epanet_2_3 import spelt

from waterwright.engine.epanet.codes import FIRST_ERROR_CODE
from waterwright.engine.epanet.reader.opened import read_document
from waterwright.engine.epanet.toolkit import library
from waterwright.engine.model.progress import Progress

CHEAP_NIGHT = [0.1] * 7 + [0.4] * 17
DAY_CURVE = [0.5] * 6 + [1.2] * 12 + [1.1] * 4 + [0.7] * 2


def station(pumps=1, demand=20, level=2.5, diameter=16, prices=CHEAP_NIGHT, more=""):
    """A source, pumps of 60 L/s at 45 m, a tank 40 m up, and a town below it."""
    lines = "\n".join(f"P{n + 1} S J1 HEAD duty" for n in range(pumps))
    return f"""
[JUNCTIONS]
J1 0 0
Town 10 {demand} use
[RESERVOIRS]
S 0
[TANKS]
T 40 {level} 0 5 {diameter} 0
[PIPES]
rising J1 T 1000 300 120
outlet T Town 500 250 120
[PUMPS]
{lines}
[CURVES]
duty 60 45
[PATTERNS]
use {" ".join(map(str, DAY_CURVE))}
price {" ".join(map(str, prices))}
[ENERGY]
Global Price 1
Global Pattern price
[TIMES]
Duration 24:00
[OPTIONS]
Units LPS
{more}
[END]
"""


LEVEL_CONTROLS = """
[CONTROLS]
LINK P1 OPEN IF NODE T BELOW 2.6
LINK P1 CLOSED IF NODE T ABOVE 3.5
"""


def model(text):
    return read_document(text.encode())


class Log(Progress):
    def __init__(self):
        self.lines, self.fractions = [], []

    def update(self, fraction, message=""):
        self.fractions.append(fraction)

    def info(self, message):
        self.lines.append(message)

    warn = info

    def __contains__(self, words):
        return any(words in line for line in self.lines)


def epanet_report(inp, folder):
    """EPANET's own report of a file, with its energy table, run with none of our code."""

    path, report = folder / "replay.inp", folder / "replay.rpt"
    path.write_bytes(inp.replace(b"[END]", b"[REPORT]\nENERGY YES\n[END]"))
    handle = ctypes.c_void_p()
    library().EN_createproject(ctypes.byref(handle))
    code = library().EN_runproject(handle, *map(spelt, (path, report, folder / "out")), None)
    library().EN_deleteproject(handle)
    assert code < FIRST_ERROR_CODE
    return report.read_text(errors="replace")


def epanet_cost(inp, folder):
    return float(epanet_report(inp, folder).partition("Total Cost:")[2].split()[0])
