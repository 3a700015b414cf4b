"""A model that uses every section, and EPANET's own results for any file."""

import ctypes

import numpy as np

from waterwright.engine.epanet.codes import (
    Count,
    FlowUnitCode,
    InitialFlows,
    LinkType,
    LinkValue,
    NodeValue,
)
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.epanet.toolkit import Project

# In each flow unit, about 1 L/s.
FLOWS = {"LPS": 1, "LPM": 60, "MLD": 0.1, "CMH": 4, "CMD": 90}
US_FLOWS = {"GPM": 16, "CFS": 0.035, "MGD": 0.02, "IMGD": 0.02, "AFD": 0.07}


def everything(unit="LPS", formula="H-W", options=""):
    q = (FLOWS | US_FLOWS)[unit]
    m, mm, p = (3, 0.04, 1.3) if unit in US_FLOWS else (1, 1, 10 if "KPA" in options else 1)
    c = {"H-W": 120, "D-W": 0.5, "C-M": 0.011}[formula]
    return f"""
[TITLE]
Água: a model with everything
[JUNCTIONS]
 Nó1 {5 * m} ;by the works
 b {8 * m} {3 * q}
 c {4 * m} {2 * q} night
 d {2 * m} {1 * q}
 e {1 * m} {2 * q} late
 f {3 * m} {1 * q}
 g {2 * m} {0.5 * q}
[RESERVOIRS]
 R {10 * m} tide
[TANKS]
 T {40 * m} {3 * m} {1 * m} {8 * m} {12 * m} {50 * m**3}
 U {39 * m} {4 * m} 0 {9 * m} 1 0 cone YES
[PIPES]
 1 Nó1 b {300 * m} {150 * mm} {c} 2 ;old main
 2 b T {200 * m} {150 * mm} {c}
 3 b c {400 * m} {100 * mm} {c} 0 CV
 4 c U {900 * m} {50 * mm} {c}
 5 b c {500 * m} {80 * mm} {c} 0 CLOSED
 6 b e {900 * m} {60 * mm} {c}
[PUMPS]
 P R Nó1 HEAD lift PATTERN speeds
 Q R Nó1 POWER 1.5
[VALVES]
 V c d {100 * mm} PRV {20 * p}
 W c e {100 * mm} FCV {0.5 * q}
 X b f {50 * mm} GPV loss
 Y b g {50 * mm} PRV {12 * p} 3
[DEMANDS]
 b {2 * q} day ;homes
 b {1 * q} night ;factory
[STATUS]
 Y OPEN
[EMITTERS]
 d {0.1 * q}
[PATTERNS]
 day 0.5 1.2 1.6 0.9
 night 1.5 0.7
 late 1 0 2
 tide 1 1.1
 speeds 1 0.95 1.05
[CURVES]
 lift 0 {50 * m}
 lift {10 * q} {40 * m}
 lift {20 * q} {15 * m}
 cone 0 0
 cone {9 * m} {600 * m**3}
 loss 0 0
 loss {5 * q} {10 * m}
 eff {5 * q} 55
 eff {15 * q} 75
 spare 1 2
[CONTROLS]
 Pump Q closed IF Tank T above {2.5 * m}
 LINK 5 OPEN IF NODE c BELOW {45 * p}
 LINK V {25 * p} AT TIME 0
 LINK W {1 * q} AT TIME 2:05
 LINK Y {15 * p} AT CLOCKTIME 11 AM
[RULES]
RULE evening ;saves power
IF SYSTEM CLOCKTIME >= 1 PM
AND TANK T LEVEL ABOVE {2 * m}
AND JUNCTION b PRESSURE > {10 * p}
AND SYSTEM DEMAND > {1 * q}
THEN VALVE V SETTING IS {18 * p}
AND PIPE 6 STATUS IS CLOSED
[ENERGY]
 GLOBAL PRICE 0.1
 PUMP P EFFIC eff
 PUMP P PATTERN night
[QUALITY]
 R 1
[SOURCES]
 Nó1 SETPOINT 0.8 day
[REACTIONS]
 GLOBAL BULK -0.5
 GLOBAL WALL {-0.2 * m}
 WALL 1 {-0.5 * m}
[MIXING]
 T 2COMP 0.4
[TIMES]
 DURATION 12 HOURS
 PATTERN TIMESTEP 120 MIN
 PATTERN START 2:00
 START CLOCKTIME 6 AM
[OPTIONS]
 UNITS {unit}
 HEADLOSS {formula}
 PATTERN day
 DEMAND MULTIPLIER 1.1
 EMITTER EXPONENT 0.6
 VISCOSITY 1.3
 ACCURACY 0.00001
 QUALITY Chlorine mg/L
 {options}
[TAGS]
 LINK 1 iron
[COORDINATES]
{"".join(f" {name} {n * 10} {n % 3}{chr(10)}" for n, name in enumerate(["Nó1", *"bcdefgRTU"]))}
[VERTICES]
 1 5 5
[LABELS]
 1 1 "The works" Nó1
[END]
"""


def run(data, encoding="utf-8", steady=False):
    """By time, each node's head in m and quality, and the pumps' power, from the toolkit alone."""
    with Project(data) as project:
        metres = 0.3048 if project.get_int("getflowunits") < FlowUnitCode.LPS else 1.0
        nodes = range(1, project.get_int("getcount", Count.NODES) + 1)
        links = range(1, project.get_int("getcount", Count.LINKS) + 1)
        pumps = [link for link in links if project.get_int("getlinktype", link) == LinkType.PUMP]
        name, ids = ctypes.create_string_buffer(64), []
        for node in nodes:
            project.call("getnodeid", node, name)
            ids.append(name.value.decode(encoding))
        for step in ("openH", "initH", "openQ", "initQ"):
            project.call(step, *([InitialFlows.KEEP] if "init" in step else []))
        now, ahead, results = ctypes.c_long(), ctypes.c_long(1), {}
        while ahead.value and not (steady and results):
            project.call("runH", ctypes.byref(now))
            project.call("runQ", ctypes.byref(now))
            values = (
                project.node_values(nodes, NodeValue.HEAD) * metres,
                project.node_values(nodes, NodeValue.QUALITY),
            )
            if now.value % 3600 == 0:
                results[now.value] = np.concatenate(
                    [*values, project.link_values(pumps, LinkValue.ENERGY)]
                )
            project.call("nextH", ctypes.byref(ahead))
            project.call("nextQ", ctypes.byref(ctypes.c_long()))
        project.call("closeQ")
        return ids, np.array(list(results.values()))


def first_heads(data, encoding="utf-8"):
    ids, results = run(data, encoding, steady=True)
    return dict(zip(ids, results[0].tolist(), strict=False))


def simulate(network):
    with EpanetNetwork(network) as epanet:
        return epanet.solve()
