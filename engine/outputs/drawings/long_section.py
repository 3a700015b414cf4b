"""What a long section shows along an alignment. Chainages and levels are in m."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats
from ...model.text import tr
from ..study import NEGLIGIBLE_FLOW
from ..works.alignments import Alignment, Chainages
from ..works.levels import MainLevels
from ..works.parts import JOINTS, Works
from ..works.wording import Wording

LINES = ("ground", "top", "invert", "grade", "static")


class Flag(NamedTuple):
    """What stands at a chainage. The lower its `rank`, the sooner it gets a column of figures."""

    chainage: float
    parts: list[str]
    rank: int
    water: tuple[float, float] | None = None  # the levels of a tank there


class Span(NamedTuple):
    """Text for the stretch between two chainages. Each of `texts` is shorter than the last."""

    start: float
    end: float
    texts: tuple[str, ...]


@dataclass(frozen=True)
class LongSection:
    """`levels` holds each of `LINES` at each `chainage`, which comes twice where a line steps."""

    name: str
    heading: str
    chainage: Floats
    levels: Mapping[str, Floats]
    flags: list[Flag]
    spans: Mapping[str, list[Span]]  # pipe, size, flow and surface
    existing: list[tuple[float, float]]  # the stretches that are not new
    plans: Sequence[int] = ()  # the plan sheets that show it

    @property
    def length(self) -> float:
        return float(self.chainage[-1])

    def between(self, line: str, start: float, end: float) -> tuple[Floats, Floats]:
        """The chainages and levels of a line, cut at two chainages."""
        inside = (self.chainage > start) & (self.chainage < end)
        first, last = self.at(line, [start + 1e-6, end - 1e-6])
        levels = self.levels[line][inside]
        return np.r_[start, self.chainage[inside], end], np.r_[first, levels, last]

    def at(self, line: str, chainages: list[float]) -> Floats:
        """The levels of a line. At a step they are those after it."""
        return np.asarray(np.interp(chainages, self.chainage, self.levels[line]))


def long_section(
    alignment: Alignment,
    works: Works,
    levels: Mapping[int, MainLevels],
    chainages: Chainages,
    wording: Wording,
) -> LongSection:
    """Gather the levels, the fittings and the pipes along an alignment."""
    pipework, run = works.pipework, alignment.run
    along, lines = [], {name: list["Floats"]() for name in LINES}
    for position, (main, entry) in alignment.legs():
        own, step = levels[main], -1 if entry else 1
        reach = np.abs(own.share - entry)[::step] * pipework.length(main)
        along.append(run.offsets[position] + reach)
        for name in LINES:
            lines[name].append(getattr(own, name)[::step])
    places = alignment.places(pipework)
    heading = tr(
        "{name}: {start} to {end}",
        name=alignment.name,
        start=pipework.name(places[0]),
        end=pipework.name(places[-1]),
    )
    streets = dict.fromkeys(filter(None, (works.streets[main] for main, _ in run.entries)))
    spans, existing = _spans(alignment, works, wording)
    return LongSection(
        alignment.name,
        ", ".join([heading, *list(streets)[:2], *["…"][: len(streets) > 2]]),
        np.maximum.accumulate(np.concatenate(along)),
        {name: np.concatenate(parts) for name, parts in lines.items()},
        sorted(_flags(alignment, works, chainages, wording), key=lambda flag: flag.chainage),
        spans,
        existing,
    )


def _flags(
    alignment: Alignment, works: Works, chainages: Chainages, wording: Wording
) -> Iterator[Flag]:
    pipework, run = works.pipework, alignment.run
    mains = [main for main, _ in run.entries]
    for n, place in enumerate(alignment.places(pipework)):
        here = mains[max(n - 1, 0) : n + 1]
        structures = works.structures_at.get(place, ())
        on_mains = [
            each
            for main in dict.fromkeys(here)
            for each in works.fittings_on.get(main, ())
            if each.place == place and each.fitting.kind not in JOINTS
        ]
        others = dict.fromkeys(
            f"{chainages.name(end.main)} {wording.chainage(chainages.at(end))}"
            for end in pipework.ends_at[place]
            if end.main not in here
        )
        parts = [
            *(
                []
                if any(s.id == pipework.name(place) for s in structures)
                else [pipework.name(place)]
            ),
            *map(wording.structure, structures),
            *wording.listed([*works.joints_at.get(place, ()), *on_mains]),
            *(tr("joins {main}", main=other) for other in others),
        ]
        water = next((each.water for each in structures if each.water), None)
        yield Flag(run.offsets[n], parts, 0 if structures or n in (0, len(mains)) else 1, water)
    for position, main in enumerate(mains):
        between = [each for each in works.fittings_on.get(main, ()) if each.place is None]
        between.sort(key=lambda each: each.fitting.point.share)
        for share, group in groupby(between, lambda each: round(each.fitting.point.share, 4)):
            own = list(group)
            rank = 3 if all(each.fitting.kind in JOINTS for each in own) else 2
            yield Flag(run.distance_to(position, share), wording.listed(own), rank)


def _spans(
    alignment: Alignment, works: Works, wording: Wording
) -> tuple[dict[str, list[Span]], list[tuple[float, float]]]:
    pipework, run, units = works.pipework, alignment.run, wording.units
    built = pipework.study.check_result.built_peak
    spans: dict[str, list[Span]] = {"pipe": [], "size": [], "flow": [], "surface": []}
    existing = []
    for position, (main, entry) in alignment.legs():

        def ends(low: float, high: float, position: int = position) -> tuple[float, float]:
            one, other = run.distance_to(position, low), run.distance_to(position, high)
            return min(one, other), max(one, other)

        name, stretches = pipework.mains.pipe(main).id, pipework.stretches[main]
        length = wording.length(pipework.length(main))
        spans["pipe"].append(Span(*ends(0, 1), (f"{name}, {length}", name)))
        along = float(built.flow[stretches[0].piece]) * (-1 if entry else 1)
        flow = units.flow.cell(abs(along))
        arrowed = (
            f"{flow} »"
            if along > NEGLIGIBLE_FLOW
            else f"« {flow}"
            if along < -NEGLIGIBLE_FLOW
            else flow
        )
        speed = units.velocity.cell(max(float(built.velocity[each.piece]) for each in stretches))
        spans["flow"].append(Span(*ends(0, 1), (f"{arrowed} ({speed})", arrowed, flow)))
        for each in stretches:
            size = wording.size(each.nominal)
            texts = wording.pipe(each), size, size.removeprefix("DN ")
            spans["size"].append(Span(*ends(each.low, each.high), texts))
            existing += [] if each.is_new else [ends(each.low, each.high)]
        for part in works.surfaces[main]:
            spans["surface"].append(
                Span(*ends(part.low, part.high), (wording.surface(part.surface),))
            )
    spans["size"] = [
        each._replace(
            texts=(f"{each.texts[0]}, {wording.length(each.end - each.start)}", *each.texts)
        )
        for each in _merged(spans["size"])
    ]
    return spans | {"surface": _merged(spans["surface"])}, existing


def _merged(spans: list[Span]) -> list[Span]:
    groups = (list(group) for _, group in groupby(sorted(spans), lambda span: span.texts))
    return [group[0]._replace(end=group[-1].end) for group in groups]
