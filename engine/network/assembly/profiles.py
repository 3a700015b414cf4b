"""Each pipe's profile: from the DEM, an earlier result or its Z, in the order that nodes use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.errors import InputError
from ...model.network import Profile
from ...model.rules import DEFAULT_COVER
from ...model.table import Crs, Raster
from ...model.text import mark, tr
from ...tables import fields
from ...tables.context import ReadContext
from ..profile_column import (
    RecordedProfile,
    format_profile_column,
    parse_profile_column,
    route_marks,
    without_padding,
)
from ..terrain.dem import Dem
from ..terrain.fill_values import HIGHEST_GROUND_M, LOWEST_GROUND_M
from ..terrain.geodesy import ground_lengths
from ..terrain.ground_sections import ground_sections
from ..terrain.sections import LongSections
from .devices import STUB_LENGTH_M
from .elevations import z_unit
from .nodes import is_source
from .parsed_features import ParsedFeature, warn
from .point_devices import OUTLET_SUFFIX
from .profile_ends import Ends, fitted_to_nodes, pipe_level, under_outlets

_NEAR_NODE_M, _NEAR_NODE_CELLS = 30.0, 2  # whichever is longer
_SHORT_GAP_M, _SHORT_GAP_CELLS = 50.0, 4
_STRAIGHT_SHARE = 0.05  # how near a pipe's length must be to the distance between its nodes
_Z_MISMATCH_M = 10.0


def resolve_profiles(
    pipes: Sequence[ParsedFeature],
    nodes: Sequence[ParsedFeature],
    raster: Raster | None,
    crs: Crs | None,
    context: ReadContext,
) -> None:
    """Give pipes their `profile`, and its `profile_text` for the results, in place.

    The features must be complete, and have no faults.
    """
    has_levels = any(
        p.values.keys() & {"line_z", "recorded_profile", "recorded_tappings", "follows_ground"}
        for p in pipes
    )
    if raster is None and not has_levels:
        return
    profiler = _Profiler(pipes, nodes, crs, context)
    missed = profiler.from_dem(raster) if raster is not None else []
    profiler.from_results(is_ground=True)
    profiler.from_z()
    profiler.from_results(is_ground=False)
    profiler.tappings()
    profiler.record()
    profiler.straight()
    message = mark(
        "'{table}': the DEM '{dem}' does not cover all of {rows}, so the ground along them is not "
        "checked. Fill its gaps, or use a DEM that covers them."
    )
    warn(_without_profile(missed), "pipe_off_dem", message, dem=raster and raster.name)


def _without_profile(pipes: Sequence[ParsedFeature]) -> list[ParsedFeature]:
    return [pipe for pipe in pipes if "profile" not in pipe.values]


def _follows_ground(pipe: ParsedFeature) -> bool:
    return bool(pipe.values.get("follows_ground", True))


def _from_start(pipe: ParsedFeature, name: str) -> Floats:
    drawn: Floats = pipe.values[name]
    return drawn[::-1] if "is_reversed" in pipe.values else drawn


def _still_fits(recorded: RecordedProfile, pipe: ParsedFeature, route: Ints | None) -> bool:
    values = pipe.values
    start = values.get("recorded", {}).get("start") or values["start"]
    is_moved = start != values["start"] or "stray" in values
    return not is_moved and recorded.fits(values["length"], route)


class _Profiler:
    """Each method gives a profile to those pipes that it can, and that have none yet."""

    def __init__(
        self,
        pipes: Sequence[ParsedFeature],
        nodes: Sequence[ParsedFeature],
        crs: Crs | None,
        context: ReadContext,
    ) -> None:
        self._pipes, self._crs, self._context = pipes, crs, context
        cover = context.settings.get("cover")
        self._cover = DEFAULT_COVER if cover in (None, "") else float(cover)
        by_id = {node.id: node for node in nodes}
        # The outlet of a pump on a source stands where the source does, and has its elevation.
        by_id |= {node.id + OUTLET_SUFFIX: node for node in nodes if is_source(node)}
        self._ends: dict[ParsedFeature, Ends] = {
            pipe: (by_id[pipe.values["start"]], by_id[pipe.values["end"]]) for pipe in pipes
        }
        self._lines = _routes(self._ends, crs) if crs else {}

    def from_dem(self, raster: Raster) -> list[ParsedFeature]:
        """Sample the ground. Return the pipes that were looked for on the DEM."""
        context = self._context
        pipes = [
            pipe
            for pipe in self._lines
            if _follows_ground(pipe) and all("point" in node.values for node in self._ends[pipe])
        ]
        if not pipes or self._crs is None:
            return []
        # A negative offset has already buried the pipes, so it counts towards their cover.
        offset = float(context.settings.get("dem_offset") or 0.0)
        offset += min(max(-offset, 0.0), self._cover)
        dem = Dem(raster, {**context.settings, "dem_offset": offset}, context.progress)
        ground, cell = ground_sections([self._lines[pipe] for pipe in pipes], self._crs, dem)
        ground = ground.with_gaps_filled(max(_SHORT_GAP_M, _SHORT_GAP_CELLS * cell))
        if len(ground.line):
            ends, reach = [self._ends[p] for p in pipes], max(_NEAR_NODE_M, _NEAR_NODE_CELLS * cell)
            ground = fitted_to_nodes(ground, ends, reach, self._cover, context)
            profiles = under_outlets(ground, ends, reach, 0.0).profiles(is_ground=True)
            for n, profile in profiles.items():
                pipes[n].values["profile"] = profile
            message = mark("{count} of {total} pipes follow the ground of the DEM.")
            context.progress.info(tr(message, count=len(profiles), total=len(self._pipes)))
        return pipes

    def from_z(self) -> None:
        """Take the Z of a line's vertices as the pipe's own levels."""
        unit, context = z_unit(self._context), self._context
        with_z = [pipe for pipe in self._lines if "line_z" in pipe.values]
        heights = {p: _real_z(_from_start(p, "line_z") * unit.factor) for p in with_z}
        every = np.concatenate([[], *heights.values()])
        if self._crs is None or len(np.unique(every[~np.isnan(every)])) < 2:
            return  # one Z throughout is a placeholder
        pipes, odd = list[ParsedFeature](), list[ParsedFeature]()
        for pipe in _without_profile(with_z):
            z, ends = heights[pipe], self._ends[pipe]
            if np.isnan(z[0] + z[-1]):
                continue
            is_located = all("point" in node.values for node in ends)
            if not is_located and _mismatch(z[::-1], ends) < _mismatch(z, ends):
                heights[pipe], self._lines[pipe] = z[::-1], self._lines[pipe][::-1]
            (odd if _mismatch(heights[pipe], ends) > _Z_MISMATCH_M else pipes).append(pipe)
        message = mark(
            "'{table}': the Z of {rows} is over {limit:g} m from their nodes' elevations, so it is "
            "not used as the pipes' level. Correct one or the other."
        )
        warn(odd, "z_differs", message, limit=_Z_MISMATCH_M)
        if not pipes:
            return
        drawn = LongSections.of_vertices([self._lines[pipe] for pipe in pipes], self._crs)
        drawn = replace(drawn, level=np.concatenate([heights[pipe] for pipe in pipes]))
        all_ends = [self._ends[pipe] for pipe in pipes]
        drawn = under_outlets(drawn.with_gaps_filled(np.inf), all_ends, _NEAR_NODE_M, self._cover)
        for n, profile in drawn.profiles(is_ground=False).items():
            pipes[n].values["profile"] = profile
        message = mark("{count} pipes take their levels from Z, in {unit}.")
        context.progress.info(tr(message, count=len(pipes), unit=unit.symbol))

    def from_results(self, is_ground: bool) -> None:
        """Read back the profiles of one kind that an earlier result recorded."""
        pipes = [
            pipe
            for pipe in _without_profile(self._pipes)
            if "recorded_profile" in pipe.values
            and pipe.values["recorded_profile"].startswith("z") != is_ground
            and (_follows_ground(pipe) or not is_ground)
        ]
        routes = self._route_marks(pipes)
        unreadable, changed, cut = [], [], []
        for pipe in pipes:
            values = pipe.values
            recorded = parse_profile_column(values["recorded_profile"])
            if recorded is None:
                unreadable.append(pipe)
            elif not _still_fits(recorded, pipe, routes.get(pipe)):
                changed.append(pipe)
            else:
                values |= {"profile": recorded.profile, "profile_text": values["recorded_profile"]}
                cut += [] if recorded.is_whole else [pipe]
        column = fields.RESULT_PROFILE.name
        message = mark(
            "'{table}': {name} is damaged or cut short in {rows}, so it is ignored. Give the DEM "
            "to have the ground checked, and keep results in a GeoPackage."
        )
        warn(unreadable, "stale_profile", message, name=column)
        message = mark(
            "'{table}': the line or the length of {rows} has changed since {name} was written, so "
            "it is ignored. Give the DEM to have the ground checked."
        )
        warn(changed, "stale_profile", message, name=column)
        message = mark(
            "'{table}': {name} is cut short in {rows}, and has only the highest and lowest points. "
            "They are enough for a pipe of one size. For a pipe of two sizes, give the DEM."
        )
        warn(cut, "cut_profile", message, name=column)
        if count := len(pipes) - len(unreadable) - len(changed):
            message = mark("{count} pipes take their profile from {name}.")
            self._context.progress.info(tr(message, count=count, name=column))

    def tappings(self) -> None:
        """Read back where a layout connected service lines to each pipe."""
        pipes = [pipe for pipe in self._pipes if "recorded_tappings" in pipe.values]
        routes, stale = self._route_marks(pipes), []
        for pipe in pipes:
            recorded = parse_profile_column(pipe.values["recorded_tappings"])
            if recorded and _still_fits(recorded, pipe, routes.get(pipe)):
                pipe.values["tappings"] = without_padding(recorded.profile)
            else:
                stale.append(pipe)
        message = mark(
            "'{table}': {name} is damaged in {rows}, or their lines have changed, so the pressure "
            "is checked only at their nodes and not at each building. Lay the network out again."
        )
        warn(stale, "stale_tappings", message, name=fields.RESULT_TAPPINGS.name)

    def _route_marks(self, pipes: Sequence[ParsedFeature]) -> dict[ParsedFeature, Ints]:
        drawn = [pipe for pipe in pipes if pipe in self._lines]
        if not (drawn and self._crs):
            return {}
        marks = route_marks([self._lines[pipe] for pipe in drawn], self._crs)
        return dict(zip(drawn, marks, strict=True))

    def record(self) -> None:
        """Write the new profiles as text."""
        pipes = [p for p in self._lines if "profile" in p.values and "profile_text" not in p.values]
        if pipes and self._crs:
            texts = format_profile_column(
                [pipe.values["profile"] for pipe in pipes],
                [pipe.values["length"] for pipe in pipes],
                route_marks([self._lines[pipe] for pipe in pipes], self._crs),
            )
            for pipe, text in zip(pipes, texts, strict=True):
                pipe.values["profile_text"] = text

    def straight(self) -> None:
        """Run tunnels and bridges straight between their nodes, and so too the stubs of valves."""
        lacking = _without_profile(self._pipes)
        has_profiles = len(lacking) < len(self._pipes)
        for pipe in lacking:
            is_stub = has_profiles and pipe.values["length"] <= STUB_LENGTH_M
            if is_stub or not _follows_ground(pipe):
                levels = tuple(map(pipe_level, self._ends[pipe]))
                pipe.values["profile"] = Profile((0.0, 1.0), levels, is_ground=False)


def _routes(ends: Mapping[ParsedFeature, Ends], crs: Crs) -> dict[ParsedFeature, Floats]:
    """The lines of the pipes whose route is known, each from its start node.

    A pipe that is not drawn has one only if its length shows that it runs straight.
    """
    lines, undrawn = {}, set()
    for pipe, (start, end) in ends.items():
        values = pipe.values
        if "stray" in values or values["length"] <= STUB_LENGTH_M:
            continue
        if len(values.get("line", ())) > 1:
            lines[pipe] = _from_start(pipe, "line")
        elif "point" in start.values and "point" in end.values:
            lines[pipe] = np.array([start.values["point"], end.values["point"]])
            undrawn.add(pipe)
    try:
        lengths = ground_lengths(list(lines.values()), crs).tolist()
    except InputError:
        return {}  # a schematic drawing
    return {
        pipe: line
        for (pipe, line), length in zip(lines.items(), lengths, strict=True)
        if length > 0
        and (pipe not in undrawn or abs(pipe.values["length"] / length - 1) <= _STRAIGHT_SHARE)
    }


def _real_z(z: Floats) -> Floats:
    """Z with NaN for fill values, and for the 0 that a vertex gets when it is drawn in plan."""
    is_real = (z > LOWEST_GROUND_M) & (z < HIGHEST_GROUND_M)
    if not z.all() and not (is_real & (z != 0) & (np.abs(z) < _Z_MISMATCH_M)).any():
        is_real &= z != 0
    return np.where(is_real, z, np.nan)


def _mismatch(z: Floats, ends: Ends) -> float:
    """How far a line's ends are from its junctions' elevations, in m."""
    pairs = zip((z[0], z[-1]), ends, strict=True)
    return max(
        (abs(at - n.values["elevation"]) for at, n in pairs if not is_source(n)), default=0.0
    )
