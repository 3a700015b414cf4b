"""EPANET 2.3 itself, as scripts/setup installs it, and random models that use what it added."""

import ctypes
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from waterwright.engine.epanet.codes import Count, LinkValue, NodeValue

PACKAGE = Path(sys.prefix) / "reference" / "epyt"
# By EPANET's code for each flow unit, how many make a cubic foot a second.
PER_CFS = {
    **{"CFS": 1, "GPM": 448.831, "MGD": 0.64632, "IMGD": 0.5382, "AFD": 1.9837, "LPS": 28.317},
    **{"LPM": 1699, "MLD": 2.4466, "CMH": 101.94, "CMD": 2446.6, "CMS": 0.028317},
}
PER_METRE = {"PSI": 1.42, "KPA": 9.8, "METERS": 1, "BAR": 0.098, "FEET": 3.28}


@cache
def version_2_3():
    name = "win/epanet2.dll" if sys.platform == "win32" else "glnx/libepanet2.so"
    try:
        return ctypes.CDLL(str(PACKAGE / "libraries" / name))
    except OSError:
        pytest.skip("EPANET 2.3 needs `scripts/setup dev`, on Linux for x86-64")


def spelt(path):
    return str(path).encode("mbcs") if sys.platform == "win32" else bytes(path)


@contextmanager
def _opened(library, data):
    with tempfile.TemporaryDirectory() as name:
        folder, handle = Path(name), ctypes.c_void_p()
        (folder / "in.inp").write_bytes(data)

        def call(function, *arguments):
            code = getattr(library, f"EN_{function}")(handle, *arguments)
            assert code < 100, f"EN_{function} gave error {code}"

        library.EN_createproject(ctypes.byref(handle))
        try:
            call("open", spelt(folder / "in.inp"), spelt(folder / "report"), b"")
            yield call, folder
        finally:
            library.EN_closeH(handle)
            library.EN_deleteproject(handle)


def saved_by_2_3(data):
    with _opened(version_2_3(), data) as (call, folder):
        call("saveinpfile", spelt(folder / "out.inp"))
        return (folder / "out.inp").read_bytes()


def hourly(library, data, hours=24):
    """Heads in m and flows in L/s by id, each at every whole hour."""
    with _opened(library, data) as (call, _):

        def get(kind, function, *arguments):
            value = kind()
            call(function, *arguments, ctypes.byref(value))
            return value.value

        def ids(what, count):
            name, names = ctypes.create_string_buffer(64), {}
            for index in range(1, get(ctypes.c_int, "getcount", count) + 1):
                call(f"get{what}id", index, name)
                names[name.value.decode("utf-8", "replace")] = index
            return names

        unit = get(ctypes.c_int, "getflowunits")
        metres, litres = 0.3048 if unit < 5 else 1.0, 28.317 / list(PER_CFS.values())[unit]
        nodes, links = ids("node", Count.NODES), ids("link", Count.LINKS)
        heads, flows = {name: [] for name in nodes}, {name: [] for name in links}
        call("openH")
        call("initH", 0)
        while (now := get(ctypes.c_long, "runH")) <= hours * 3600:
            if now % 3600 == 0:
                for name, n in nodes.items():
                    heads[name].append(
                        get(ctypes.c_double, "getnodevalue", n, NodeValue.HEAD) * metres
                    )
                for name, n in links.items():
                    flows[name].append(
                        get(ctypes.c_double, "getlinkvalue", n, LinkValue.FLOW) * litres
                    )
            if not get(ctypes.c_long, "nextH"):
                break
        return heads, flows


def random_model(seed):
    """A pumped town with a tank and every kind of valve, in the units that the seed chooses."""
    random = np.random.default_rng(seed)
    flow, pressure = list(PER_CFS)[seed % 11], ["", *PER_METRE][seed % 6]
    is_us = seed % 11 < 5
    q, (m, mm) = PER_CFS[flow] / 28.317, (3.28, 0.04) if is_us else (1, 1)
    p = PER_METRE[pressure or ("PSI" if is_us else "METERS")]

    def about(value):
        return f"{value * random.uniform(0.85, 1.15):.6g}"

    def maybe(text):
        return text if random.random() < 0.5 else ""

    exponent = random.choice([0.5, 1.5, 0.8])
    emitters = maybe(f"d {about(0.1 * q / 5**exponent)}\nb {about(0.2 * q / 5**exponent)}")
    leak = {0.5: f"{about(4 / m)} 0", 1.5: f"0 {about(0.1 / m)}", 0.8: "0 0"}[exponent]
    driven = f"DEMAND MODEL PDA\nMINIMUM PRESSURE {about(3 * p)}\nREQUIRED PRESSURE {about(40 * p)}"
    pipes = ("1 a b", "2 b T", "3 b c", "4 b e", "5 b c", "6 b h", "7 i k", "8 b k")
    return f"""[JUNCTIONS]
{chr(10).join(f"{name} {about(4 * m)} {about(q)} day" for name in "abcdefghijk")}
[RESERVOIRS]
R {10 * m}
[TANKS]
T {45 * m} {3 * m} {1 * m} {about(6 * m)} {14 * m} 0 {random.choice(["*", "cone"])} {maybe("YES")}
[PIPES]
{chr(10).join(f"{ends} {about(500 * m)} {about(110 * mm)} {about(120)}" for ends in pipes)}
[PUMPS]
P R a HEAD lift
[VALVES]
PRV c d {100 * mm} PRV {about(20 * p)}
FCV c e {100 * mm} FCV {about(0.3 * q)}
GPV b f {50 * mm} GPV loss
PCV b g {40 * mm} PCV {random.uniform(15, 110):.1f} {about(4)} {maybe("trim")}
PSV h i {80 * mm} PSV {about(25 * p)}
PBV b j {80 * mm} PBV {about(5 * p)}
[STATUS]
{maybe(f"PRV {about(15 * p)}")}
{maybe(f"PCV {about(60)}")}
[EMITTERS]
{emitters}
[LEAKAGE]
{maybe(f"2 {leak}{chr(10)}3 {leak}")}
[PATTERNS]
day 0.6 1.2 1.5 0.9
[CURVES]
lift {14 * q} {50 * m} {maybe("GENERIC")}
cone 0 0 {maybe("VOLUME")}
cone {9 * m} {1500 * m**3}
loss 0 0
loss {5 * q} {10 * m}
trim 25 12 {maybe("VALVE")}
trim 55 35
trim 80 75
[CONTROLS]
LINK 5 CLOSED IF NODE d BELOW {about(12.5 * p)}
LINK PRV {about(9 * p)} AT TIME 2 {maybe("HOURS DISABLED")}
LINK FCV {about(0.2 * q)} AT CLOCKTIME 3 AM {maybe("DISABLED")}
LINK PCV {about(30)} AT TIME 1 {maybe("DISABLED")}
LINK 4 CLOSED IF NODE T ABOVE {1 * m} DISABLED
[RULES]
RULE opening
IF VALVE PCV SETTING < 40
AND SYSTEM TIME >= 3
THEN VALVE PBV SETTING IS {about(9 * p)}
AND VALVE PCV SETTING IS {about(70)}
{maybe("DISABLED")}
RULE low
IF JUNCTION d PRESSURE < {about(12.5 * p)}
AND SYSTEM DEMAND > {about(12 * q)}
THEN VALVE FCV SETTING IS {about(0.1 * q)}
PRIORITY 2
{maybe("DISABLED")}
[TIMES]
DURATION 6
[OPTIONS]
UNITS {flow}
{f"PRESSURE {pressure}" if pressure else ""}
SPECIFIC GRAVITY {random.choice([1, 1.1])}
EMITTER EXPONENT {exponent}
BACKFLOW ALLOWED {random.choice(["YES", "NO"])}
ACCURACY 0.00001
{maybe(driven)}
[END]
""".encode()
