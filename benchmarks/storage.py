"""Time the siting of tanks on generated trees, from the tables to every result of the job.

The trees are made as Hooda and Damani (2019) describe theirs: 1 to 5 children a node, ground at 100
to 300 m, demands of 0.01 to 5 L/s, and pipes of 500 to 5,000 m.
"""

from __future__ import annotations

import argparse
import math
import time

import numpy as np
import pandas as pd

from waterwright import api

MILLIMETRES = (63, 75, 90, 110, 140, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1400, 2000, 3000)
SOURCE_HEAD = 360.0
SETTINGS = {
    "min_pressure": 7,
    "max_unit_loss": 10,
    "feed_hours": 12,
    "supply_hours": 6,
    "storage_share": 0.5,
    "tower_price": 20_000,
}
VARIANTS = {
    "discrete": {},
    "split": {"method": "split"},
    "boosters": {"boosters": True, "tariff": 7, "pump_price": 30_000, "min_pump_power": 1},
    "classes": {},
}
CLASSES = {100: 1.0, 160: 1.3, 250: 1.7, 400: 2.4}  # m, and the factor on the price
TARGETS = {200: (10, 0.001), 2000: (120, 0.01)}  # by nodes: seconds, and the proved gap
WITH_TARGET = ("discrete", "split", "boosters")


def generate(count: int, seed: int, has_classes: bool = False) -> dict[str, pd.DataFrame]:
    """The tables of one tree. Prices are of the order of those in the paper's sample."""
    rng = np.random.default_rng(seed)
    parents = np.repeat(np.arange(count), rng.integers(1, 6, count))[: count - 1]
    nodes = pd.DataFrame(
        {
            "id": [f"n{n}" for n in range(count)],
            "type": ["reservoir"] + ["junction"] * (count - 1),
            "elevation_m": [SOURCE_HEAD - 20, *rng.uniform(100, 300, count - 1)],
            "demand_lps": [0.0, *rng.uniform(0.01, 5, count - 1)],
            "head_m": [SOURCE_HEAD] + [None] * (count - 1),
        }
    )
    pipes = pd.DataFrame(
        {
            "id": [f"p{n}" for n in range(1, count)],
            "from_node": [f"n{n}" for n in parents],
            "to_node": nodes["id"][1:].to_numpy(),
            "length_m": rng.uniform(500, 5000, count - 1),
        }
    )
    sizes = [
        (mm, round(factor * 0.035 * mm**1.96), 140, rating)
        for mm in MILLIMETRES
        for rating, factor in (CLASSES if has_classes else {None: 1.0}).items()
    ]
    columns = ["diameter_mm", "cost_per_m", "roughness", "pressure_class_m"]
    volumes = 10 * 2.0 ** np.arange(17)
    return {
        "nodes": nodes,
        "pipes": pipes,
        "catalogue": pd.DataFrame(sizes, columns=columns).dropna(axis=1),
        "tank_costs": pd.DataFrame(
            {"volume_m3": volumes, "cost": (85_000 * volumes**0.61).round()}
        ),
    }


def measure(count: int, variant: str, seed: int) -> tuple[str, bool]:
    """Run the job on one tree. Return its row of the Markdown table, and whether it missed."""
    tables = generate(count, seed, variant == "classes")
    wall, cpu = time.perf_counter(), time.process_time()
    summary = api.storage(**tables, **SETTINGS, **VARIANTS[variant]).summary
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    gap = math.inf if summary["gap"] is None else summary["gap"]
    target = "-"
    if count in TARGETS and variant in WITH_TARGET:
        seconds, widest = TARGETS[count]
        target = "met" if wall <= seconds and gap <= widest else "MISSED"
    alone = summary["one_tank_cost"]
    saving = f"{100 * (1 - summary['cost'] / alone):.1f}" if alone else "-"
    built = (len(summary["tank_volume_m3"]), len(summary["pumping"]))
    cells = (count, variant, f"{summary['cost']:,.0f}", *built, saving, summary["feasible"])
    figures = (f"{100 * gap:.4f}", f"{wall:.1f}", f"{cpu:.1f}", target)
    missed = target == "MISSED" or not summary["feasible"]
    return "| " + " | ".join(map(str, (*cells, *figures))) + " |", missed


def main() -> None:
    """Print the table for the sizes and variants asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="+", default=list(TARGETS))
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print(
        "| Nodes | Variant | Cost | Tanks | Pumps | Saving % | Feasible | Proved gap % | s | CPU s "
        "| Target |"
    )
    print("|--:|---|--:|--:|--:|--:|---|--:|--:|--:|---|")
    has_missed = False
    for count in arguments.nodes:
        for variant in arguments.variants:
            row, missed = measure(count, variant, arguments.seed)
            print(row, flush=True)
            has_missed |= missed
    raise SystemExit(has_missed)


if __name__ == "__main__":
    main()
