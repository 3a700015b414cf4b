"""Isolation valves against the published optima and the usual rule, and the time for a town."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from building import measure
from problems import DATA, ROOT

APULIAN_OPTIMA = {5: 154.9, 6: 141.2}
MOST_SECONDS = 30.0


def place(out: Path, *words: object) -> tuple[dict[str, Any], float]:
    """The summary and the seconds of one run of Place fittings."""
    seconds, _, _ = measure("fittings", *words, "--out", out)
    return json.loads((out / "summary.json").read_text()), seconds


def apulian(folder: Path) -> dict[str, bool]:
    case, checks = ROOT / "tests" / "fittings" / "apulian", {}
    network = "--pipes", case / "pipes.csv", "--nodes", case / "nodes.csv"
    for count, optimum in APULIAN_OPTIMA.items():
        summary, seconds = place(folder / f"apulian{count}", *network, "--isolation-valves", count)
        worst = summary["worst_shutoff_lps"]
        print(f"Apulian, {count} valves: {worst:.1f} L/s in {seconds:.1f} s")
        is_met = abs(worst - optimum) < 1e-3 and summary["worst_shutoff_proved"]
        checks[f"Apulian: {optimum} L/s proved for {count} valves"] = is_met
    return checks


def against_the_rule(name: str, design: Path, *words: object) -> dict[str, bool]:
    """Print a row of the table for a design, and return its checks."""
    best, seconds = place(design / "fitted", design / "design.gpkg", "--optimise-valves", *words)
    usual, bound = best["usual_rule"], best["valves_everywhere"]
    worst, mean = "worst_shutoff_lps", "mean_shutoff_lps"
    cells = [
        name,
        f"{best['pipes']:,}",
        f"{seconds:.1f}",
        f"{usual['isolation_valves']:,}",
        *(f"{figures[key]:.3f}" for key in (worst, mean) for figures in (usual, best, bound)),
        f"{best['valves_matching_usual_rule']:,}",
    ]
    print(f"| {' | '.join(cells)} |")
    is_at_bound = best[worst] <= bound[worst] + 1e-4
    return {
        f"{name}: in time": seconds < MOST_SECONDS,
        f"{name}: no more valves": best["isolation_valves"] <= usual["isolation_valves"],
        f"{name}: worst beats the rule or is at the bound": best[worst] < usual[worst]
        or is_at_bound,
        f"{name}: mean beats the rule": best[mean] < usual[mean],
    }


def sample_town(folder: Path) -> dict[str, bool]:
    sample, design = ROOT / "resources" / "sample", folder / "town"
    inputs = sample / "town.gpkg", "--dem", sample / "dem.tif", "--min-pressure", 15
    measure("size", *inputs, "--out", design)
    return against_the_rule("Sample town", design)


def swellendam(folder: Path) -> dict[str, bool]:
    source, design = DATA / "places" / "swellendam", folder / "swellendam"
    if not source.is_dir():
        print(f"Swellendam is skipped, as there is no folder {source}")
        return {}
    problem, layers = json.loads((source / "problem.json").read_text()), source / "place.gpkg"
    buildings = "--buildings", layers, "--building-demand", problem["peak_lps_per_building"]
    measure(
        *("layout", "--streets", layers, "--sources", layers, *buildings),
        *("--dem", source / "dem.tif", "--catalogue", source / "catalogue.csv"),
        *("--min-pressure", problem["min_pressure_m"]),
        *("--max-static-pressure", problem["max_static_pressure_m"]),
        *("--longest-service", problem["longest_service_m"], "--out", design),
    )
    return against_the_rule("Swellendam", design, *buildings)


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        checks = apulian(Path(scratch))
        figures = (f"{a}, {b}" for a in ("Worst", "Mean") for b in ("rule", "optimised", "bound"))
        print(f"\n| Network | Pipes | Took, s | Valves | {' | '.join(figures)} | Matching |")
        print("|---|" + "--:|" * 10)
        checks |= sample_town(Path(scratch)) | swellendam(Path(scratch))
    print()
    for name, passed in checks.items():
        print(f"{'ok  ' if passed else 'FAIL'} {name}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
