"""The grade line from a source to the critical node, over the ground."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from ...hydraulics.limits import pressure_limits
from ...hydraulics.violation_text import loading_name
from ...model.arrays import Floats
from ...model.check_result import Hydraulics
from ...model.text import tr
from ..html import BLUE, RED, Html, Label, Series, chart, figure
from ..lines import link_line, points_at
from ..measures import Measures
from ..study import Study
from .route import Step, critical_route

_GROUND_POINTS, _MOST_NAMED = 700, 14
_EARTH, _PIPE = "#9a7b4f", "#4a4036"
_BURIED = 0.5  # m: less is within a DEM's error


def profile(study: Study, measures: Measures) -> Html:
    network, check_result = study.problem.network, study.check_result
    route = critical_route(study)
    if not route:
        return Html()
    section = _Section(study, route)
    unit = measures.length.factor
    series = [
        Series(name, x / unit, y / unit, "area" if colour == _EARTH else "line", colour, dashed)
        for name, (x, y), colour, dashed in section.lines()
    ]
    nodes = section.nodes
    named = [0, len(nodes) - 1, *(range(1, len(nodes) - 1) if len(nodes) <= _MOST_NAMED else ())]
    heads = check_result.critical.head[nodes] / unit
    labels = [
        Label(section.chainage[n] / unit, heads[n], network.nodes[nodes[n]].id) for n in named
    ]
    if len(nodes) <= _MOST_NAMED:
        series.append(Series("", section.chainage / unit, section.needed / unit, "points", RED))
        series.append(Series("", section.chainage / unit, heads, "points", BLUE))
    axes = measures.length.axis(tr("Distance from the source")), measures.length.axis(tr("Level"))
    drawing = chart(series, *axes, labels=labels, height=340, fit_x=True)
    return figure(drawing, " ".join(section.remarks(measures)))


class _Section:
    """Levels along a route, by distance from its source."""

    def __init__(self, study: Study, route: Sequence[Step]) -> None:
        self._study, self._route, self._network = study, route, study.problem.network
        pipes = self._network.pipes
        self.nodes = [route[0][1], *(reached for _, _, reached in route)]
        lengths = [pipes[link].length if link < len(pipes) else 0.0 for link, _, _ in route]
        self.chainage = np.array([0.0, *accumulate(lengths)])
        self._levels = np.array([self._network.nodes[n].elevation for n in self.nodes])
        low = pressure_limits(study.problem, study.check_result.critical.loading)[0][self.nodes]
        self.needed = np.where(np.isfinite(low), self._levels + low, np.nan)
        self._ground = self._sample_ground()

    def lines(self) -> Iterator[tuple[str, tuple[Floats, Floats], str, bool]]:
        check_result, levels = self._study.check_result, self._levels
        if self._ground is None:
            yield tr("Ground, straight between nodes"), (self.chainage, levels), _EARTH, False
        else:
            yield tr("Ground, from the DEM"), self._ground, _EARTH, False
            yield tr("Levels of the nodes"), (self.chainage, levels), _PIPE, True
        yield tr("Head needed"), (self.chainage, self.needed), RED, True
        for state in (check_result.peak, check_result.critical):
            name = tr("Grade line ({loading})", loading=loading_name(state.loading))
            if state is check_result.critical:
                yield name, self._grade_line(state), BLUE, False
                return
            yield name, self._grade_line(state), "#7fbfe6", False

    def _grade_line(self, state: Hydraulics) -> tuple[Floats, Floats]:
        """It bends where a pipe changes size. The parts share the loss as they do at peak."""
        study = self._study
        points = [(0.0, float(state.head[self.nodes[0]]))]
        for (link, left, reached), start in zip(self._route, self.chainage.tolist(), strict=False):
            runs = [r for r in study.runs[link] if r.is_new] if link < len(study.runs) else []
            forward = left == self._network.link_ends[link][0]
            runs.sort(
                key=lambda r: study.check_result.built.pieces[r.piece].offset, reverse=not forward
            )
            losses = np.cumsum(
                [study.check_result.built_peak.loss[run.piece] + 1e-12 for run in runs]
            )
            drop = state.head[left] - state.head[reached]
            for n, along in enumerate(accumulate(run.length for run in runs[:-1])):
                points.append((start + along, state.head[left] - drop * losses[n] / losses[-1]))
            end = start + (self._network.pipes[link].length if link < len(study.runs) else 0.0)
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

    def remarks(self, measures: Measures) -> Iterator[str]:
        critical, nodes = self._study.check_result.critical, self._network.nodes
        yield tr(
            "From source {source} along the main flow to node {node}, which has the least "
            "pressure over its minimum ({loading}).",
            source=nodes[self.nodes[0]].id,
            node=nodes[self.nodes[-1]].id,
            loading=loading_name(critical.loading),
        )
        if self._ground is None:
            return
        distances, levels = self._ground
        above = np.nan_to_num(levels - np.interp(distances, *self._grade_line(critical)))
        if above.max() > _BURIED and self._study.check_result.feasible:
            yield tr(
                "The ground rises {height} above the grade line, {distance} from the source. "
                "Pressures are checked only at nodes: add one at that high point, and run again.",
                height=measures.length.text(above.max()),
                distance=measures.distance(distances[above.argmax()]),
            )
