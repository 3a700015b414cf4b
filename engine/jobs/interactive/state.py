"""What a live check found, by the keys of the user's features."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from ...model.errors import Finding, InputError, Severity
from ...model.option import Origin
from ...model.progress import Progress
from ...model.table import Crs, Row, Table
from ...model.text import tr
from ...network.terrain.geodesy import reproject
from ...outputs.design_tables import feature_tables
from ...outputs.display_units import chosen_units
from ...outputs.lines import midpoint
from ...outputs.problems import finding_point
from ...outputs.study import Study
from ...outputs.summary import combined_summary, design_summary
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..job import Request
from ..options.subjects import Fact
from .settings import study_facts

NODE_LAYERS, LINK_LAYERS = ("nodes", "reservoirs", "tanks"), ("pipes", "pumps", "valves")


class Verdict(Enum):
    """The outcome of a live check. Only `PASSES` says that a design meets the rules."""

    PASSES = "passes"
    FAILS = "fails"
    PARTIAL = "partial"  # fires, outages and any run through time are still to come
    INCOMPLETE = "incomplete"  # the network, or one of its schemes, cannot be solved as it is


@dataclass(frozen=True)
class Feature:
    """A row of one of the request's tables: the table's name there, and the row's key."""

    layer: str
    key: int


@dataclass(frozen=True)
class LiveProblem:
    """A finding, with its feature and its position in `LiveState.crs` where it has them."""

    finding: Finding
    feature: Feature | None
    point: tuple[float, float] | None


@dataclass(frozen=True)
class LiveState:
    """The results of one live check. It never changes, so it can be handed to another thread.

    `request` is the `given` one with stored settings and presets filled in. There is one study for
    each scheme that could be solved, which is usually one, or none. Each view is worked out when
    first used, so touch `results` and `problems` in the worker thread.
    """

    given: Request
    request: Request
    studies: tuple[Study, ...]
    further: tuple[Finding, ...] = ()  # besides the studies' own
    is_partial: bool = False
    has_gaps: bool = False  # some schemes could not be solved

    @property
    def verdict(self) -> Verdict:
        if not self.studies or self.has_gaps:
            return Verdict.INCOMPLETE
        if self.is_partial:
            return Verdict.PARTIAL
        fails = any(finding.severity is Severity.ERROR for finding in self.further)
        passes = not fails and all(study.check_result.feasible for study in self.studies)
        return Verdict.PASSES if passes else Verdict.FAILS

    @property
    def cost(self) -> float | None:
        """The total of everything priced, or None if nothing could be solved."""
        return sum(study.cost for study in self.studies) if self.studies else None

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*(finding for study in self.studies for finding in study.findings), *self.further)

    @cached_property
    def summary(self) -> Mapping[str, Any]:
        """The keys of summary.json. Show `not_checked` beside a verdict that passes."""
        parts = {str(n + 1): design_summary(study) for n, study in enumerate(self.studies)}
        whole = combined_summary(parts, True) if len(parts) > 1 else parts.get("1", {})
        return {**whole, "feasible": self.verdict is Verdict.PASSES}

    @cached_property
    def results(self) -> Mapping[str, Mapping[int, Mapping[str, object]]]:
        """By layer and then by key, each feature's cells with the ww_ columns of Check network.

        So a pressure is `results["nodes"][key]["ww_press_m"]`. Nodes that the check added, and
        those from a separate layer of tanks or reservoirs, are only in `tables`.
        """
        return {
            name: {row.key: row.values for row in table.rows if row.key is not None}
            for name, table in self.tables.items()
        }

    @cached_property
    def tables(self) -> Mapping[str, Table]:
        """The pipes and nodes with results, and any pumps and valves. Empty if none was solved."""
        units = chosen_units(self.request.settings)
        parts = [feature_tables(study, units) for study in self.studies]
        return {
            name: _stacked([part[name] for part in parts if name in part])
            for name in dict.fromkeys(name for part in parts for name in part)
        }

    @cached_property
    def problems(self) -> tuple[LiveProblem, ...]:
        """Every error and then every warning. One about several features comes once for each."""
        points: dict[Finding, tuple[float, float] | None] = {}
        for study in self.studies:
            points |= {f: finding_point(f, study.problem.network) for f in study.findings}
        problems = []
        for finding in sorted(dict.fromkeys(self.findings), key=_is_not_error):
            feature = self.node(finding.node) or self.link(finding.link)
            point = points.get(finding) or finding.point or self._point_on(feature)
            problems.append(LiveProblem(finding, feature, point))
        return tuple(problems)

    @cached_property
    def crs(self) -> Crs | None:
        """The CRS of the problems' points, and of the points that functions of this state take."""
        if self.studies:
            return self.studies[0].loaded.crs
        drawn = (self.request.tables.get(name) for name in (*LINK_LAYERS, *NODE_LAYERS))
        return next((table.crs for table in drawn if table and table.crs), None)

    @cached_property
    def facts(self) -> frozenset[Fact]:
        """What decides which settings apply, for `grouped_options`."""
        request = self.request
        inputs = {*request.tables, *request.rasters, *request.files}
        if request.origins.get("catalogue") is Origin.STORED:
            inputs.discard("catalogue")
        networks = [study.loaded.network for study in self.studies]
        return study_facts(inputs).union(*(study_facts(inputs, n) for n in networks))

    def node(self, name: str | None) -> Feature | None:
        """The feature of the node with this id."""
        return self._features["node"].get(name or "")

    def link(self, name: str | None) -> Feature | None:
        """The feature of the pipe, pump or valve with this id."""
        return self._features["link"].get(name or "")

    def id_of(self, feature: Feature) -> str | None:
        """The id that the network gives a feature, even one whose own id cell is empty."""
        return self._ids.get(feature)

    def row(self, feature: Feature) -> Row:
        """A feature as the request has it."""
        return self._rows[feature]

    def reader(self, layer: str, only: Feature | None = None) -> TableReader:
        """A silent reader of one of the request's tables, or of one feature in it."""
        table = self.request.tables[layer]
        table = replace(table, rows=(self.row(only),)) if only else table
        return TableReader(table, layer, ReadContext(self.request.settings, Progress()))

    def locate(self, feature: Feature) -> tuple[Study, int]:
        """The study that has a node or a link, and its position among that study's own.

        Raises `InputError` where the feature was not solved.
        """
        name = self.id_of(feature) or ""
        for study in self.studies:
            network = study.problem.network
            index = network.node_index if feature.layer in NODE_LAYERS else network.link_index
            if name in index:
                return study, index[name]
        raise InputError(tr("This feature has no results yet. Mend the problems listed first."))

    @cached_property
    def _rows(self) -> dict[Feature, Row]:
        return {
            Feature(layer, row.key): row
            for layer in (*NODE_LAYERS, *LINK_LAYERS)
            if (table := self.request.tables.get(layer))
            for row in table.rows
            if row.key is not None
        }

    @cached_property
    def _ids(self) -> dict[Feature, str]:
        ids: dict[Feature, str] = {}
        for layer in (*NODE_LAYERS, *LINK_LAYERS):
            if (table := self.request.tables.get(layer)) and table.rows:
                reader = self.reader(layer)
                named = zip(reader.table.rows, reader.ids, strict=True)
                ids |= {Feature(layer, row.key): n for row, n in named if row.key is not None}
        return ids

    @cached_property
    def _features(self) -> dict[str, dict[str, Feature]]:
        features: dict[str, dict[str, Feature]] = {"node": {}, "link": {}}
        for feature, name in self._ids.items():
            features["node" if feature.layer in NODE_LAYERS else "link"].setdefault(name, feature)
        return features

    def _point_on(self, feature: Feature | None) -> tuple[float, float] | None:
        shape = self.row(feature).shape if feature else ()
        if not (feature and shape and len(shape[0]) and np.isfinite(shape[0][:, :2]).all()):
            return None
        point, own = midpoint(shape[0])[None], self.request.tables[feature.layer].crs
        if own and self.crs:
            point = reproject(point, own, self.crs.wkt)
        return float(point[0, 0]), float(point[0, 1])


def _is_not_error(finding: Finding) -> bool:
    return finding.severity is not Severity.ERROR


def _stacked(tables: list[Table]) -> Table:
    columns = tuple(dict.fromkeys(column for table in tables for column in table.columns))
    rows = tuple(row for table in tables for row in table.rows)
    types = {name: kind for table in tables for name, kind in table.types.items()}
    return replace(tables[0], columns=columns, rows=rows, types=types)
