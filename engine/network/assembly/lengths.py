"""Each pipe's length: its own, checked against the drawing, or else measured on the ground."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.errors import InputError
from ...model.table import Crs
from ...model.text import mark, tr
from ...tables import fields, plausibility
from ...tables.context import ReadContext
from ..terrain.geodesy import ground_lengths, require_crs
from .geometry import NAMED_NODE_RADIUS_M
from .parsed_features import ParsedFeature, fault, require, warn


def resolve_lengths(pipes: Sequence[ParsedFeature], crs: Crs | None, context: ReadContext) -> None:
    """Measure the pipes that have no length, in m, and check the others against their lines."""
    drawn = [pipe for pipe in pipes if len(pipe.values.get("line", ())) > 1]
    lacking = [pipe for pipe in drawn if not pipe.values.get("length")]
    if lacking:
        crs = crs or require_crs(lacking[0].reader.table)
        _compare_lengths([pipe for pipe in drawn if pipe.values.get("length")], crs)
        lengths = ground_lengths([pipe.values["line"] for pipe in lacking], crs)
        for pipe, length in zip(lacking, lengths.tolist(), strict=True):
            pipe.values["length"] = length
        message = mark("{count} pipes were measured on the ground: {length:,.0f} m in all.")
        context.progress.info(tr(message, count=len(lacking), length=lengths.sum()))
    elif crs is not None:
        _compare_lengths(drawn, crs)
    require((pipe for pipe in pipes if "broken" not in pipe.values), "length", fields.LENGTH)
    message = mark("'{table}': the length is 0 in {rows}. Remove those pipes, or give a length.")
    fault((pipe for pipe in pipes if pipe.values.get("length") == 0), "zero_length", message)


def _compare_lengths(pipes: Sequence[ParsedFeature], crs: Crs) -> None:
    try:
        lengths = ground_lengths([pipe.values["line"] for pipe in pipes], crs).tolist()
    except InputError:
        return
    measured = [(pipe, length) for pipe, length in zip(pipes, lengths, strict=True) if length > 0]
    if unit := plausibility.unit_by_ratio([pipe.values["length"] / m for pipe, m in measured]):
        message = mark(
            "'{table}', column '{column}' seems to be in {unit}, by the drawn lengths of {rows}. "
            "Name the unit in the header, or set the unit of lengths."
        )
        warn(pipes, "implausible_value", message, fields.LENGTH, unit=unit)
        return
    message = mark(
        "'{table}', column '{column}' is far from the drawn length in {rows}. "
        "The column was followed; empty it to have the pipes measured."
    )
    odd = (p for p, m in measured if abs(p.values["length"] - m) > max(NAMED_NODE_RADIUS_M, m / 2))
    warn(odd, "length_differs", message, fields.LENGTH)
