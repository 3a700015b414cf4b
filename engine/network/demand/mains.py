"""The pipes that consumers draw from, and the nodes that their demand goes to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.errors import InputError
from ...model.network import Network
from ...model.table import Crs, Table
from ...model.text import tr
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..assembly import geometry
from ..assembly.connectivity import match_named_ends
from ..assembly.layers import read_layers
from ..assembly.lengths import settle_lengths
from ..assembly.nodes import is_source, settle_kinds
from ..assembly.parsed_features import ParsedFeature, check_unique
from ..assembly.pipes import use_recorded
from ..terrain.geodesy import require_crs
from ..topology.linework import Linework

_STEP = 5.0  # m; also how finely a pipe is shared between the areas that it runs through


@dataclass
class Mains:
    """`ends` holds rows of `sheet`. A source's place is taken by the pipe's other end."""

    sheet: TableReader
    nodes: Sequence[ParsedFeature]
    pipes: Sequence[ParsedFeature]
    ends: Ints
    crs: Crs | None
    reading: ReadContext

    @cached_property
    def lengths(self) -> Floats:
        return np.array([pipe.values["length"] for pipe in self.pipes], dtype=float)

    @cached_property
    def placed_crs(self) -> Crs:
        if self.crs is None or any(len(pipe.values.get("line", ())) < 2 for pipe in self.pipes):
            raise InputError(
                tr(
                    "Demand can be placed by position only on pipes that are drawn and have a "
                    "CRS. Import an EPANET file with its CRS first, or spread a total by length."
                )
            )
        return require_crs(self.pipes[0].sheet.table)

    @cached_property
    def linework(self) -> Linework:
        crs = self.placed_crs
        return Linework([p.values["line"] for p in self.pipes], crs, self.reading.progress, _STEP)

    def at_nodes(self, pipes: Ints, shares: Floats, amounts: Floats) -> Floats:
        """Each end takes the more, the nearer to it the amount is drawn."""
        drawn = np.column_stack([amounts * (1 - shares), amounts * shares])
        totals = np.bincount(self.ends[pipes].ravel(), drawn.ravel(), len(self.sheet))
        return np.asarray(totals, dtype=float)

    def along_lines(self, pipes: Ints, along: Floats, amounts: Floats) -> Floats:
        shares = along / np.maximum(self.linework.lengths[pipes], 1e-9)
        return self.at_nodes(pipes, shares, amounts)

    def by_length(self) -> Floats:
        pipes = np.arange(len(self.pipes))
        return self.at_nodes(pipes, np.full(len(pipes), 0.5), self.lengths / self.lengths.sum())


def read_mains(
    tables: Mapping[str, Table],
    reading: ReadContext,
    model: tuple[Network, Mapping[str, Table]] | None = None,
) -> Mains:
    """Needs no source, elevation or diameter: those may come later."""
    layers = read_layers(tables, reading, model)
    nodes, pipes, sheet = layers.nodes, layers.pipes, layers.sheets["nodes"]
    check_unique(nodes)
    settle_kinds(nodes)
    use_recorded(pipes)
    match_named_ends(pipes, nodes)
    crs = geometry.common_crs([*pipes, *nodes])
    geometry.place([*nodes, *pipes], crs)
    geometry.find_nodes(pipes, nodes, crs, reading)
    settle_lengths(pipes, crs, reading)
    reading.finish()
    points = geometry.node_points(nodes)
    rows = {node.id: node.row for node in nodes if node.sheet is sheet and not is_source(node)}
    serving, ends = [], []
    for pipe in pipes:
        values = pipe.values
        takers = [rows[values[end]] for end in ("start", "end") if values[end] in rows]
        if takers and not values.get("closed") and values.get("demand_per_m") != 0:
            if "line" in values:
                values["line"] = geometry.line_from_start(pipe, points)
            serving.append(pipe)
            ends.append((takers[0], takers[-1]))
    if not serving:
        raise InputError(
            tr(
                "No pipe can take demand: each is closed, joins two sources, or is a trunk main "
                "with a demand_lps_per_m of 0."
            )
        )
    if left_out := len(pipes) - len(serving):
        reading.progress.info(
            tr(
                "{count} pipes take no demand: they are closed, join two sources, or are trunk "
                "mains with a demand_lps_per_m of 0.",
                count=left_out,
            )
        )
    own = [node for node in nodes if node.sheet is sheet]
    return Mains(sheet, own, serving, np.array(ends, dtype=np.int64), crs, reading)
