"""Random hilly schemes with tanks and pumps are sized, and each pass is confirmed independently.

The confirmation shares no code with the product. It writes its own EPANET file, with the pipes cut
every 10 m, real tanks and a daily demand curve, and runs it for three days through WNTR's toolkit.
"""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from rules.schemes import problem
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe, Profile, Pump, Storage
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size

CATALOGUE = Catalogue(
    tuple(
        Size(
            mm / 1000,
            mm / 1000 * (1 - pn / 130),
            0.004 * mm**1.7 * (1 + pn / 12),
            140,
            "PVC",
            10.2 * pn,
        )
        for mm in (32, 50, 63, 90, 110, 160, 200)
        for pn in (6, 10, 16)
    )
)
# A day's demand as shares of the peak. Its mean is a half.
CURVE = [0.1] * 5 + [0.6, 1, 1, 0.8] + [0.5] * 8 + [0.9, 1, 0.9, 0.6, 0.3, 0.2, 0.2]
PEAK_FACTOR, MIN_PRESSURE, COVER, TOLERANCE = 2.0, 10.0, 1.0, 0.05


@dataclass(frozen=True)
class Scheme:
    network: Network
    settings: dict
    ground: object  # of x and y


def random_scheme(seed):
    """A spring, a borehole or a river pump feeds a tank, and that a village with perhaps a loop."""
    rng, kind = np.random.default_rng([seed, 13]), ("spring", "borehole", "pump")[seed % 3]
    phases, tilt = rng.uniform(0, 6.3, 3), 0.035 if kind == "spring" else -0.025

    def ground(x, y):
        hills = 9 * np.sin(x / 130 + phases[0]) * np.cos(y / 170 + phases[1])
        # A shoulder below the tank, which a main that is too small would run above.
        shoulder = phases[2] * np.exp(-(((x - 330) / 90) ** 2)) + 9 * np.exp(
            -(((x - 330) / 120) ** 2)
        )
        slope = np.where(x < 0, -tilt, -0.05) * x - 25 * np.clip((x - 380) / 120, 0, 1)
        return 200 + slope + shoulder + hills * np.tanh(np.abs(x) / 500) ** 2

    def node(name, x, y, **values):
        return Node(name, elevation=float(ground(x, y)), point=(x, y), **values)

    source = node("S", -1500.0, rng.uniform(-200, 200), kind=NodeKind.RESERVOIR)
    source = replace(
        source, head=source.elevation + {"spring": 6, "borehole": -25, "pump": 1}[kind]
    )
    tank = node("T", 0.0, 0.0, kind=NodeKind.TANK, storage=Storage(0.3, 3.0, 1.0))
    nodes = [source, node("M", -800.0, 0.0, demand=0.0004 * (kind == "spring"))]
    nodes.append(replace(tank, elevation=tank.elevation + 4, head=tank.elevation + 6))
    ends = [("S", "M"), ("M", "T")]
    for n in range(6):
        x, y = 500 + 130 * n + rng.uniform(0, 90), rng.uniform(-300, 300)
        nodes.append(node(f"V{n}", x, y, demand=rng.uniform(0.0005, 0.002)))
        ends.append((f"V{rng.integers(max(n - 2, 0), n)}" if n else "T", f"V{n}"))
    ends += [("V1", "V5")] * (seed % 4 == 0) + [("M", "V0")] * (seed % 9 == 3)
    pumps, settings = (), {"peak_hour_factor": PEAK_FACTOR, "min_pressure": MIN_PRESSURE}
    if kind == "pump":
        nodes.append(node("P", *source.point))
        pumps, ends[0] = (Pump("pump", "S", "P", ((0.005, 62.0),)),), ("P", "M")
    elif kind == "borehole":
        settings |= {"tariff": 0.15}
    at = {each.id: np.array(each.point) for each in nodes}
    pipes = []
    for number, pair in enumerate(ends):
        start, end = pair[:: rng.choice([1, -1])]
        length = float(np.hypot(*(at[end] - at[start])))
        share = np.linspace(0, 1, int(length / 5) + 2)
        level = ground(*(at[start] + share[:, None] * (at[end] - at[start])).T)
        pipes.append(
            Pipe(f"p{number}", start, end, length, profile=Profile(tuple(share), tuple(level)))
        )
    return Scheme(Network(tuple(nodes), tuple(pipes), pumps), settings, ground)


def epanet_file(scheme, result, duty):
    """The design with a junction every 10 m. Returns the text and each junction's limits."""
    network, lines, limits = scheme.network, {name: [] for name in "JRTPUVC"}, {}
    nodes = {node.id: node for node in network.nodes}
    is_throttled = any(finding.kind == "throttle_inlet" for finding in result.findings)
    for node in network.nodes:
        if node.kind is NodeKind.JUNCTION:
            lines["J"].append(f"{node.id} {node.elevation} {1000 * node.demand} day")
            limits[node.id] = (MIN_PRESSURE if node.demand else -COVER, np.inf)
    lines["R"].append(f"S {result.check_result.source_heads['S']}")
    diameter = np.sqrt(4 * duty.balancing_volume / np.pi / 2.7)
    lines["T"].append(f"T {nodes['T'].elevation} 2.9 0.3 3 {diameter} 0")
    for pipe, design in zip(network.pipes, result.design.pipes, strict=True):
        start, end = (np.array(nodes[name].point) for name in (pipe.start, pipe.end))
        names = [
            "inlet" if n == "T" and is_throttled and pipe.id == "p1" else n
            for n in (pipe.start, pipe.end)
        ]
        last, done = names[0], 0.0
        for segment in design.segments:
            steps = int(segment.length // 10) + 1
            for _ in range(steps):
                done += segment.length / steps
                name = f"{pipe.id}_{len(lines['P'])}"
                to = names[1] if done > pipe.length - 1e-6 else name
                if to == name:
                    level = scheme.ground(*(start + done / pipe.length * (end - start))) - COVER
                    lines["J"].append(f"{name} {level} 0")
                    limits[name] = (0.0, segment.size.pressure_class)
                lines["P"].append(
                    f"{name} {last} {to} {segment.length / steps} {1000 * segment.size.inner} 140"
                )
                last = to
    if is_throttled:
        lines["J"] += [f"{name} {nodes['T'].elevation} 0" for name in ("inlet", "stub")]
        lines["V"].append(f"throttle inlet stub 200 FCV {1000 * duty.feed_flow}")
        lines["P"].append("stub stub T 0.1 200 140")
    for pump in network.pumps:
        lines["U"].append("pump S P HEAD curve")
        lines["C"].append(f"curve {1000 * pump.curve[0][0]} {pump.curve[0][1]}")
    headings = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CURVES")
    text = "".join(
        f"[{h}]\n" + "\n".join(rows) + "\n"
        for h, rows in zip(headings, lines.values(), strict=True)
    )
    text += f"[PATTERNS]\nday {' '.join(map(str, CURVE))}\n[TIMES]\nDURATION 72\n"
    return text + "[OPTIONS]\nUNITS LPS\nACCURACY 0.0001\nTRIALS 200\n[END]\n", limits


def faults_in_three_days(text, limits, folder):
    (folder / "cut.inp").write_text(text)
    epanet = ENepanet(version=2.2)
    epanet.ENopen(str(folder / "cut.inp"), str(folder / "cut.rpt"), "")
    index = {name: epanet.ENgetnodeindex(name) for name in (*limits, "T")}
    epanet.ENopenH()
    epanet.ENinitH(0)
    faults, step, hours_seen = [], 1, set()
    while step and not faults:
        now = epanet.ENrunH()
        if epanet.ENgetnodevalue(index["T"], EN.PRESSURE) < 0.31:
            faults.append(f"the tank is empty at {now} s")
        # A full tank opens and shuts its inlet every few seconds, so look at each state once.
        state = (now // 3600, epanet.ENgetnodevalue(index["T"], EN.DEMAND) > 0)
        for name, (low, high) in limits.items() if state not in hours_seen else ():
            pressure = epanet.ENgetnodevalue(index[name], EN.PRESSURE)
            if not low - TOLERANCE <= pressure <= high + TOLERANCE:
                faults.append(f"{name} has {pressure:.2f} m at {now} s")
        hours_seen.add(state)
        step = epanet.ENnextH()
    epanet.ENcloseH()
    epanet.ENclose()
    assert faults or now == 72 * 3600
    return faults


def sized(scheme, method):
    posed = problem(scheme.network, CATALOGUE, **scheme.settings)
    return size(posed, method, SearchSettings(), Progress()), posed.tanks[0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "split", "conventional"])
def test_every_design_that_passes_delivers_for_three_days(method, tmp_path):
    passed = 0
    for seed in range(18):
        scheme = random_scheme(seed)
        result, duty = sized(scheme, method)
        if result.check_result.feasible:
            passed += 1
            assert faults_in_three_days(*epanet_file(scheme, result, duty), tmp_path) == [], seed
    assert passed >= 14


@pytest.mark.slow
def test_the_confirmation_fails_designs_that_ignore_the_ground(tmp_path):
    failed = 0
    for scheme in map(random_scheme, range(18)):
        flat = tuple(replace(pipe, profile=None) for pipe in scheme.network.pipes)
        result, duty = sized(replace(scheme, network=replace(scheme.network, pipes=flat)), "auto")
        failed += bool(faults_in_three_days(*epanet_file(scheme, result, duty), tmp_path))
    assert failed >= 3
