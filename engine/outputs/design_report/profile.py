"""The hydraulic grade line from a source to the critical node, drawn over the ground."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...hydraulics.limits import pressure_limits
from ...hydraulics.profiles import pipe_levels
from ...hydraulics.violation_text import loading_name
from ...model.arrays import Floats
from ...model.check_result import Hydraulics
from ...model.text import tr
from ..display_units import DisplayUnits
from ..html import BLUE, RED, Html, Label, Series, chart, figure
from ..lines import link_line, points_at
from ..study import Study
from .route import RouteStep, critical_route

_GROUND_POINTS, _MAX_NAMED = 700, 14
_GROUND_COLOUR, _PIPE_COLOUR = "#9a7b4f", "#4a4036"


def profile(study: Study, display_units: DisplayUnits) -> Html:
    """Draw the longitudinal profile to the critical node: ground, required head and grade line."""
    route = critical_route(study)
    if not route:
        return Html()
    section = LongitudinalProfile(study, route, study.check_result.critical)
    return figure(section.chart(display_units), section.caption())


class LongitudinalProfile:
    """Levels along a route against chainage, the distance from its source. All are in metres."""

    def __init__(self, study: Study, route: Sequence[RouteStep], state: Hydraulics) -> None:
        self._state = state  # the loading that is drawn, beside the peak
        self._study, self._route, self._network = study, route, study.problem.network
        pipes = self._network.pipes
        self.nodes = [route[0][1], *(reached for _, _, reached in route)]
        lengths = [pipes[link].length if link < len(pipes) else 0.0 for link, _, _ in route]
        self.chainage = np.array([0.0, *accumulate(lengths)])
        self._levels = np.array([self._network.nodes[n].elevation for n in self.nodes])
        low = pressure_limits(study.problem, state.loading)[0][self.nodes]
        self.required_head = np.where(np.isfinite(low), self._levels + low, np.nan)
        self._ground = self._sample_ground()

    def series(self, display_units: DisplayUnits) -> list[Series]:
        """Return the lines to draw, and on a short route the nodes' heads."""
        unit = display_units.length.factor
        series = [
            Series(
                name,
                x / unit,
                y / unit,
                "area" if colour == _GROUND_COLOUR else "line",
                colour,
                dashed,
            )
            for name, (x, y), colour, dashed in self.lines()
        ]
        if len(self.nodes) <= _MAX_NAMED:
            at, heads = self.chainage / unit, self._state.head[self.nodes] / unit
            series.append(Series("", at, self.required_head / unit, "points", RED))
            series.append(Series("", at, heads, "points", BLUE))
        return series

    def chart(self, display_units: DisplayUnits) -> Html:
        """Draw the series, with the names of the nodes that there is room for."""
        nodes, unit = self.nodes, display_units.length
        named = [0, len(nodes) - 1, *(range(1, len(nodes) - 1) if len(nodes) <= _MAX_NAMED else ())]
        at, heads = self.chainage / unit.factor, self._state.head[nodes] / unit.factor
        labels = [Label(at[n], heads[n], self._network.nodes[nodes[n]].id) for n in named]
        axes = unit.axis(tr("Distance from the source")), unit.axis(tr("Level"))
        return chart(self.series(display_units), *axes, labels=labels, height=340, fit_x=True)

    def lines(self) -> Iterator[tuple[str, tuple[Floats, Floats], str, bool]]:
        """Yield each line's name, its chainages and levels, its colour and whether it is dashed."""
        check_result, levels = self._study.check_result, self._levels
        has_profiles = any(pipe.profile for pipe in self._network.pipes)
        if self._ground is not None:
            yield tr("Ground, from the DEM"), self._ground, _GROUND_COLOUR, False
        elif not has_profiles:
            straight = self.chainage, levels
            yield tr("Ground, straight between nodes"), straight, _GROUND_COLOUR, False
        if self._ground is not None or has_profiles:
            yield tr("Pipe"), self._pipe_line(), _PIPE_COLOUR, True
        yield tr("Head needed"), (self.chainage, self.required_head), RED, True
        for state in (check_result.peak, self._state):
            name = tr("Grade line ({loading})", loading=loading_name(state.loading))
            if state is self._state:
                yield name, self._grade_line(state), BLUE, False
                return
            yield name, self._grade_line(state), "#7fbfe6", False

    def _grade_line(self, state: Hydraulics) -> tuple[Floats, Floats]:
        """Return the chainages and heads of the grade line, which bends where a size changes.

        A pipe's loss is shared among its segments in the proportions that they have at peak.
        """
        study = self._study
        points = [(0.0, float(state.head[self.nodes[0]]))]
        for (link, left, reached), start in zip(self._route, self.chainage.tolist(), strict=False):
            segments = (
                [r for r in study.segments[link] if r.is_new] if link < len(study.segments) else []
            )
            forward = left == self._network.link_ends[link][0]
            segments.sort(
                key=lambda r: study.check_result.built.pieces[r.piece].offset, reverse=not forward
            )
            losses = np.cumsum(
                [study.check_result.built_peak.loss[segment.piece] + 1e-12 for segment in segments]
            )
            drop = state.head[left] - state.head[reached]
            for n, along in enumerate(accumulate(segment.length for segment in segments[:-1])):
                points.append((start + along, state.head[left] - drop * losses[n] / losses[-1]))
            end = start + (self._network.pipes[link].length if link < len(study.segments) else 0.0)
            points.append((end, float(state.head[reached])))
        x, y = np.array(points).T
        return x, y

    def _sample_ground(self) -> tuple[Floats, Floats] | None:
        dem, crs, network = self._study.dem, self._study.loaded.crs, self._network
        if dem is None or crs is None or not self.chainage[-1]:
            return None
        distances, places = [], []
        for n, (link, left, _) in enumerate(self._route):
            start, length = self.chainage[n], self.chainage[n + 1] - self.chainage[n]
            shares = np.linspace(0, 1, 2 + int(_GROUND_POINTS * length / self.chainage[-1]))
            if (line := link_line(network, network.links[link])) is None:
                return None
            places.append(
                points_at(line if left == network.link_ends[link][0] else line[::-1], shares)
            )
            distances.append(start + shares * length)
        levels = dem.sample(np.concatenate(places), crs)
        return (np.concatenate(distances), levels) if np.isfinite(levels).any() else None

    def _pipe_line(self) -> tuple[Floats, Floats]:
        """Return the chainages and levels of the pipe itself, as they were checked."""
        network, points = self._network, list[tuple[float, float]]()
        for n, (link, left, _) in enumerate(self._route):
            start, end = self.chainage[n : n + 2]
            if link < len(network.pipes):
                shares, levels = pipe_levels(self._study.problem, link)
                step = 1 if left == network.link_ends[link][0] else -1
                chainages = np.interp(shares, (0, 1), (start, end)[::step])
                points += list(zip(chainages, levels, strict=True))[::step]
        x, y = np.array(points).reshape(-1, 2).T
        return x, y

    def caption(self) -> str:
        """Return the sentence that says which route is drawn."""
        nodes = self._network.nodes
        return tr(
            "From source {source} along the main flow to node {node}, which has the least "
            "pressure over its minimum ({loading}).",
            source=nodes[self.nodes[0]].id,
            node=nodes[self.nodes[-1]].id,
            loading=loading_name(self._study.check_result.critical.loading),
        )
