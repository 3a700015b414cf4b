"""The published sizing problems of the data folder, as the engine's problems."""

from __future__ import annotations

import csv
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from waterwright.engine.epanet.reader import read_inp
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Action
from waterwright.engine.model.problem import Problem
from waterwright.engine.model.rules import Rules

ROOT = Path(__file__).resolve().parents[1]
os.environ.setdefault("WATERWRIGHT_COMPILE", "wait")  # never measure a provisional design
DATA = Path(os.environ.get("WATERWRIGHT_DATA", ROOT.parent / "shared"))


def load_problem(folder: Path) -> tuple[Problem, dict[str, Any]]:
    """Read a benchmark's folder, and return its problem and the facts in its problem.json."""
    facts = json.loads((folder / "problem.json").read_text())
    network = read_inp(folder / "network.inp").network
    limits = {
        row["id"]: {
            f"{side}_pressure": float(cell)
            for side in ("min", "max")
            if (cell := row.get(f"{side}_pressure_m"))
        }
        for row in _rows(folder / "nodes.csv")
    }
    plans = {
        row["id"]: {"action": Action(row["action"]), "material": row.get("material") or None}
        for row in _rows(folder / "pipes.csv")
    }
    new = {"action": Action.NEW}
    network = replace(
        network,
        nodes=tuple(replace(node, **limits.get(node.id, {})) for node in network.nodes),
        pipes=tuple(replace(p, **plans.get(p.id, new)) for p in network.pipes),
    )
    sizes = tuple(
        Size(bore, bore, float(row["cost_per_m"]), roughness, material=row.get("material"))
        for row in _rows(folder / "catalogue.csv")
        for bore in [float(row["diameter_mm"]) / 1000]
        for roughness in [float(row.get("roughness") or row["roughness_mm"])]
    )
    rules = Rules(float(facts["min_pressure_m"]), max_velocity=facts.get("max_velocity_ms"))
    return Problem(network, Catalogue(sizes), rules), facts


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
