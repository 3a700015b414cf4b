"""The town exnet, reinforced by parallel pipes, with each design checked apart from Waterwright."""

from __future__ import annotations

import argparse
import csv
import json
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

from problems import DATA, ROOT, load_problem

from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.looped.warmup import compile_search
from waterwright.engine.sizing.run import size

FOLDER = DATA / "reinforcement" / "exnet"
OUT = ROOT / "build" / "bench"
PRESSURE_TOLERANCE = 0.001  # m


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def check_parallels(folder: Path, design: Path) -> tuple[float, float]:
    """Return the cost of the parallels in a CSV file of id and mm, and the least spare pressure.

    They are added to the published file as text, which WNTR's binding to EPANET then solves. The
    file must be in SI units, with Darcy-Weisbach friction.
    """
    from wntr.epanet.toolkit import ENepanet
    from wntr.epanet.util import EN

    before, rest = (folder / "network.inp").read_text().split("[PIPES]")
    listed = (line.split(";")[0].split() for line in rest.split("[")[0].splitlines())
    pipes = {cells[0]: cells for cells in listed if cells}
    road = {
        r["id"]: r["material"] for r in _rows(folder / "pipes.csv") if r["action"] == "parallel"
    }
    sizes = {(r["diameter_mm"], r["material"]): r for r in _rows(folder / "catalogue.csv")}
    cost, added = 0.0, ""
    for row in _rows(design):
        name, start, end, length = pipes[row["id"]][:4]
        offer = sizes[row["ww_dn_mm"], road[name]]
        cost += float(offer["cost_per_m"]) * float(length)
        added += f"\nnew-{name} {start} {end} {length} {row['ww_dn_mm']} {offer['roughness_mm']} 0"
    usual = json.loads((folder / "problem.json").read_text())["min_pressure_m"]
    own = {row["id"]: float(row["min_pressure_m"]) for row in _rows(folder / "nodes.csv")}
    text = f"{before}[PIPES]{added}{rest}".replace("[END]", "[OPTIONS]\nACCURACY 1e-5\n[END]")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "design.inp").write_text(text)
        epanet = ENepanet(version=2.2)
        epanet.ENopen(f"{scratch}/design.inp", f"{scratch}/report", "")
        epanet.ENopenH()
        epanet.ENinitH(0)
        epanet.ENrunH()
        spare = min(
            epanet.ENgetnodevalue(node, EN.PRESSURE) - own.get(epanet.ENgetnodeid(node), usual)
            for node in range(1, epanet.ENgetcount(EN.NODECOUNT) + 1)
            if epanet.ENgetnodetype(node) == EN.JUNCTION
        )
        epanet.ENcloseH()
        epanet.ENclose()
    return cost, spare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=120.0)
    arguments = parser.parse_args()
    if not FOLDER.is_dir():
        print(f"Skipped: no exnet in {DATA}. Set WATERWRIGHT_DATA.")
        return
    OUT.mkdir(parents=True, exist_ok=True)
    problem, facts = load_problem(FOLDER)
    compile_search(problem.network, Progress())
    print("| Seed | Took, s | Parallels | Cost | Least spare pressure, m |\n|---|--:|--:|--:|--:|")
    costs = []
    for seed in range(arguments.seeds):
        began = time.monotonic()
        design = size(problem, "auto", SearchSettings(seed, arguments.seconds), Progress()).design
        took, path = time.monotonic() - began, OUT / f"exnet-{seed}.csv"
        rows = [
            f"{pipe.id},{1000 * segment.size.nominal:g}\n"
            for pipe, plan in zip(problem.network.pipes, design.pipes, strict=True)
            for segment in plan.segments
        ]
        path.write_text("".join(["id,ww_dn_mm\n", *rows]))
        cost, spare = check_parallels(FOLDER, path)
        costs.append(cost if spare >= -PRESSURE_TOLERANCE else math.inf)
        print(f"| {seed} | {took:.1f} | {len(rows)} | {cost:,.0f} | {spare:.4f} |", flush=True)
    median, listed = statistics.median(costs), facts["best_known_cost"]
    print(f"\nThe median is {median:,.0f}, and the listed cost {listed:,.0f}.")
    if median > listed or math.inf in costs:
        sys.exit("A design failed its check, or the median is over the listed cost.")


if __name__ == "__main__":
    main()
