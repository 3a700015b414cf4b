"""The ww_laid column: exactly what a design does to a pipe, as text that survives any format.

`old=110; dn=200 bore=192.2 C=140 m=350.5 price=41` keeps a 110 mm pipe and lays one beside it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from ..hydraulics.as_built import new_roughness
from ..model.catalogue import Size
from ..model.design import PipeDesign, Segment
from ..model.network import Formula, Friction, Pipe

NOT_BUILT = "none"
_ROUGHNESS_KEY = {
    Formula.HAZEN_WILLIAMS: "C",
    Formula.DARCY_WEISBACH: "e",
    Formula.CHEZY_MANNING: "n",
}
_SHAPEFILE_TEXT = 254
_MATERIAL = " material="


@dataclass(frozen=True)
class RecordedDesign:
    """A pipe's design as a result recorded it.

    `old_diameter` is the existing pipe's, in m, and `formula` is the one its roughness is for.
    """

    design: PipeDesign
    old_diameter: float | None = None
    formula: Formula | None = None


def format_design_column(friction: Friction, pipe: Pipe, design: PipeDesign) -> str:
    """Write a pipe's design as text, with diameters in mm, lengths in m and flows in L/s."""
    parts = [f"old={(pipe.diameter or 0.0) * 1000:.9g}"] if design.keeps_existing else []
    for segment in design.segments:
        roughness = new_roughness(friction, pipe, segment.size)
        before, after = _around_length(segment.size, _ROUGHNESS_KEY[friction.formula], roughness)
        parts.append(f"{before} m={segment.length:.9g} {after}")
    return "; ".join(parts) or NOT_BUILT


@lru_cache(maxsize=1024)  # a design has many pipes of few sizes
def _around_length(size: Size, roughness_key: str, roughness: float) -> tuple[str, str]:
    """The text of a segment before its length, and after it."""

    def written(values: Mapping[str, float | None]) -> str:
        return " ".join(f"{key}={value:.9g}" for key, value in values.items() if value is not None)

    before = {"dn": size.nominal * 1000, "bore": size.inner * 1000, roughness_key: roughness}
    limits = {"vmax": size.max_velocity, "qmax": size.max_flow and size.max_flow * 1000}
    after = written({"price": size.cost_per_m, "class": size.pressure_class, **limits})
    material = _MATERIAL + size.material.replace(";", ",") if size.material else ""
    return written(before), after + material


@lru_cache(maxsize=2**15)  # a live check reads the same cells after every edit
def parse_design_column(text: str) -> RecordedDesign | None:
    """Parse what `format_design_column` writes. Return None for any other text."""
    if text == NOT_BUILT:
        return RecordedDesign(PipeDesign())
    if len(text) == _SHAPEFILE_TEXT:  # cut short
        return None
    old, formula, segments = None, None, []
    try:
        for part in text.split(";"):
            assignments, _, material = part.partition(_MATERIAL)
            values = {
                key: float(value) for key, value in (p.split("=") for p in assignments.split())
            }
            if not all(0 <= value < math.inf for value in values.values()):
                return None
            if "old" in values:
                old = values["old"] / 1000
                continue
            (formula,) = (f for f, key in _ROUGHNESS_KEY.items() if key in values)
            size = Size(
                nominal=values["dn"] / 1000,
                inner=values["bore"] / 1000,
                cost_per_m=values["price"],
                roughness=values[_ROUGHNESS_KEY[formula]],
                material=material.strip() or None,
                pressure_class=values.get("class"),
                max_velocity=values.get("vmax"),
                max_flow=values.get("qmax", 0.0) / 1000 or None,
            )
            if size.inner > 0 and values["m"] > 0:
                segments.append(Segment(size, values["m"]))
    except (KeyError, ValueError):
        return None
    return RecordedDesign(PipeDesign(tuple(segments), old is not None), old, formula)
