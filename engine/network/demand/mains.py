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
from ..assembly.lengths import resolve_lengths
from ..assembly.nodes import is_source, resolve_kinds
from ..assembly.parsed_features import ParsedFeature, check_unique
from ..assembly.pipes import use_recorded_geometry
from ..terrain.geodesy import require_crs
from ..topology.linework import Linework

_STEP = 5.0  # m; also how finely a pipe is shared between the areas that it runs through


@dataclass
class Mains:
    """The pipes that can take demand, and the table of nodes that receives it.

    `ends` holds each pipe's two end nodes as rows of that table. Where one end is a source, both
    entries are the other end.
    """

    node_reader: TableReader
    nodes: Sequence[ParsedFeature]
    pipes: Sequence[ParsedFeature]
    ends: Ints
    crs: Crs | None
    context: ReadContext

    @cached_property
    def lengths(self) -> Floats:
        """The pipes' lengths, in m."""
        return np.array([pipe.values["length"] for pipe in self.pipes], dtype=float)

    @cached_property
    def map_crs(self) -> Crs:
        """The pipes' CRS. It is an input error if they have none, or are not all drawn."""
        if self.crs is None or any(len(pipe.values.get("line", ())) < 2 for pipe in self.pipes):
            raise InputError(
                tr(
                    "Demand can be placed by position only on pipes that are drawn and have a "
                    "CRS. Import an EPANET file with its CRS first, or spread a total by length."
                )
            )
        return require_crs(self.pipes[0].reader.table)

    @cached_property
    def linework(self) -> Linework:
        crs = self.map_crs
        return Linework([p.values["line"] for p in self.pipes], crs, self.context.progress, _STEP)

    def at_nodes(self, pipes: Ints, shares: Floats, amounts: Floats) -> Floats:
        """Split amounts between their pipes' ends by the lever rule, and sum them by node.

        `shares` are the positions along the pipes, from 0 at the start to 1 at the end.
        """
        drawn = np.column_stack([amounts * (1 - shares), amounts * shares])
        totals = np.bincount(self.ends[pipes].ravel(), drawn.ravel(), len(self.node_reader))
        return np.asarray(totals, dtype=float)

    def along_lines(self, pipes: Ints, along: Floats, amounts: Floats) -> Floats:
        """Do as `at_nodes`, with positions given in m along the drawn lines."""
        shares = np.clip(along / np.maximum(self.linework.lengths[pipes], 1e-9), 0.0, 1.0)
        return self.at_nodes(pipes, shares, amounts)

    def by_length(self) -> Floats:
        """Return each node's share of a demand spread uniformly along all the pipes."""
        pipes = np.arange(len(self.pipes))
        return self.at_nodes(pipes, np.full(len(pipes), 0.5), self.lengths / self.lengths.sum())


def read_mains(
    tables: Mapping[str, Table],
    context: ReadContext,
    model: tuple[Network, Mapping[str, Table]] | None = None,
) -> Mains:
    """Read the pipes that can take demand. No source, elevation or diameter is needed yet."""
    layers = read_layers(tables, context, model)
    nodes, pipes, reader = layers.nodes, layers.pipes, layers.readers["nodes"]
    check_unique(nodes)
    resolve_kinds(nodes)
    use_recorded_geometry(pipes)
    match_named_ends(pipes, nodes)
    crs = geometry.common_crs([*pipes, *nodes])
    geometry.assign_geometry([*nodes, *pipes], crs)
    geometry.find_nodes(pipes, nodes, crs, context)
    resolve_lengths(pipes, crs, context)
    context.finish()
    points = geometry.node_points(nodes)
    rows = {node.id: node.row for node in nodes if node.reader is reader and not is_source(node)}
    serving, ends = [], []
    for pipe in pipes:
        values = pipe.values
        junction_rows = [rows[values[end]] for end in ("start", "end") if values[end] in rows]
        if junction_rows and not values.get("closed") and values.get("demand_per_m") != 0:
            if "line" in values:
                values["line"] = geometry.line_from_start(pipe, points)
            serving.append(pipe)
            ends.append((junction_rows[0], junction_rows[-1]))
    if not serving:
        raise InputError(
            tr(
                "No pipe can take demand: each is closed, joins two sources, or is a trunk main "
                "with a demand_lps_per_m of 0."
            )
        )
    if left_out := len(pipes) - len(serving):
        context.progress.info(
            tr(
                "{count} pipes take no demand: they are closed, join two sources, or are trunk "
                "mains with a demand_lps_per_m of 0.",
                count=left_out,
            )
        )
    own = [node for node in nodes if node.reader is reader]
    return Mains(reader, own, serving, np.array(ends, dtype=np.int64), crs, context)
