"""Daily demand curves as the text of one setting, so that presets and results can hold them.

The text is 24 factors from midnight. After a semicolon may follow `id=` and that node's 24 flows in
L/s, and so on for other nodes.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote, unquote

from ..model.errors import InputError
from ..model.operation import HOURS
from ..model.text import tr


@dataclass(frozen=True)
class DemandCurve:
    """Values by the hour of the clock: flows in m³/s by node, and factors for all other nodes."""

    flows: Mapping[str, Sequence[float]]
    factors: Sequence[float] | None


def format_demand_curve(curve: DemandCurve) -> str:
    """Write a curve as the text of the setting."""
    parts = [" ".join(f"{factor:.10g}" for factor in curve.factors)] if curve.factors else []
    parts += [
        f"{quote(node, safe='')}=" + " ".join(f"{1000 * flow:.10g}" for flow in flows)
        for node, flows in curve.flows.items()
    ]
    return "; ".join(parts)


def parse_demand_curve(text: str) -> DemandCurve:
    """Read the text of the setting, or raise an `InputError` that says how to write it."""
    curves = {}
    for part in filter(str.strip, text.split(";")):
        node, _, listed = part.rpartition("=")
        try:
            values = [float(word) for word in re.split(r"[\s,]+", listed.strip())]
        except ValueError:
            values = []
        is_valid = all(math.isfinite(v) and (v >= 0 or node.strip()) for v in values)
        if len(values) != HOURS or not is_valid or unquote(node.strip()) in curves:
            message = tr(
                "The demand curve must be 24 factors of 0 or more, one for each hour from "
                "midnight, with spaces between them and a point for decimals."
            )
            raise InputError(message)
        curves[unquote(node.strip())] = values
    factors = curves.pop("", None)
    return DemandCurve({node: [v / 1000 for v in flows] for node, flows in curves.items()}, factors)
