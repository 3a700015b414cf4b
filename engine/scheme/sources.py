"""Reading springs, intakes and boreholes, with a warning for all that has to be assumed."""

from __future__ import annotations

import re

from ..layout.reading.sources import located_sources
from ..model.table import Crs, Table
from ..model.text import local_marks, mark, tr
from ..network.assembly.nodes import low_water
from ..network.assembly.parsed_features import ParsedFeature, fault
from ..network.assembly.vocabulary import BOREHOLE, BOREHOLE_TYPES
from ..network.terrain.dem import Dem
from ..tables import fields, units
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.unread_columns import report_unread
from .terms import WaterSource

ASSUMED_WATER_DEPTH = 30.0  # m
SPRING, INTAKE = "spring", "intake"
_DEEPEST_SPRING_M, _DEEPEST_BOREHOLE_M, _HIGHEST_WATER_M = 10.0, 600.0, 100.0
_INTAKES = ("intake", "river", "dam", "weir", "captacao", "captacion", "bocatoma")
_DEPTH = Field(
    "water_depth_m",
    "water_depth pumping_water_level dynamic_level nivel_dinamico",
    units.LEVEL,
)
# The layout names its own junctions so.
_JUNCTION_ID = re.compile(r"(J|BT|F\d+_J|F\d+_BT)\d+")


def read_water_sources(
    table: Table, crs: Crs, dem: Dem, context: ReadContext
) -> tuple[WaterSource, ...]:
    """Read each source. Its own columns come first, then the settings, and then assumptions."""
    features = located_sources(table, crs, dem, context)
    reader = features[0].reader
    types, depths = reader.texts(fields.NODE_TYPE), reader.numbers(_DEPTH)
    report_unread(reader)
    sources = {
        each: _source(each, types[each.row], depths[each.row], table.name, context)
        for each in features
    }
    text = mark(
        "'{table}': the water of {rows} is over {depth:g} m under the DEM's ground, or over "
        "{height:g} m above it. head_m is a level above the DEM's datum. Give a depth below the "
        "ground as water_depth_m."
    )
    unlikely = (
        each
        for each, source in sources.items()
        if not -_HIGHEST_WATER_M <= source.ground - source.head <= _DEEPEST_BOREHOLE_M
    )
    fault(unlikely, "bad_level", text, depth=_DEEPEST_BOREHOLE_M, height=_HIGHEST_WATER_M)
    context.finish()
    return tuple(sources.values())


def _source(
    feature: ParsedFeature, kind: str | None, depth: float | None, layer: str, context: ReadContext
) -> WaterSource:
    values, settings, name = feature.values, context.settings, feature.id
    ground, head = float(values["ground"]), low_water(feature) or None
    if head is None and "level" in values:
        head = values["elevation"] + values["level"]
    depth = settings.get("water_depth") if depth is None else depth
    if head is None and depth is not None:
        head = values["elevation"] - abs(depth)
    if kind is None and settings.get("source_type") not in (None, "auto"):
        kind = settings["source_type"]
    is_deep = head is not None and ground - head > _DEEPEST_SPRING_M
    known = _kind_named(kind or f"{layer} {name}") or (BOREHOLE if is_deep else SPRING)
    if is_deep and known == SPRING:
        known = BOREHOLE
    if kind is None:
        text = {
            BOREHOLE: mark("Source {source} has no type, and is taken to be a borehole."),
            INTAKE: mark("Source {source} has no type, and is taken to be an intake."),
            SPRING: mark("Source {source} has no type, and is taken to be a spring."),
        }[known]
        context.warn("assumed_source", tr(text, source=name), [name])
    if head is None:
        head = values["elevation"] - (ASSUMED_WATER_DEPTH if known == BOREHOLE else 0.0)
        _warn_of_level(name, known, head, context)
    if known == INTAKE:
        text = mark("The water of intake {source} will need treatment, which is not in the cost.")
        context.warn("no_treatment", tr(text, source=name), [name])
    most = settings.get("source_yield")
    return WaterSource(
        f"{name}_source" if _JUNCTION_ID.fullmatch(name) else name,
        values["point"],
        ground,
        float(head),
        known,
        values.get("max_supply", None if most is None else most / 1000),
    )


def _kind_named(text: str) -> str | None:
    words = [units.normalize(word) for word in (text, *re.findall(r"[^\W\d_]+", text))]
    if any(word in BOREHOLE_TYPES for word in words):
        return BOREHOLE
    return INTAKE if any(word in _INTAKES for word in words) else None


def _warn_of_level(name: str, kind: str, head: float, context: ReadContext) -> None:
    level = local_marks(f"{head:.1f}")
    if kind == BOREHOLE:
        message = tr(
            "Borehole {source} has no water level, so it is taken to be pumped from {depth:g} m "
            "under the ground, at {level} m. Give the level of its pumping test before you buy "
            "the pump.",
            source=name,
            depth=ASSUMED_WATER_DEPTH,
            level=level,
        )
    else:
        text = mark("Source {source} has no head_m, so its water is taken to stand at {level} m.")
        message = tr(text, source=name, level=level)
    context.warn("no_head", message, [name])
