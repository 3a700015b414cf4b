"""The sources of a gravity layout."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...model.network import NodeKind
from ...model.table import Crs, Table
from ...model.text import local_marks, mark, tr
from ...network.assembly.nodes import low_water, read_nodes, resolve_heads
from ...network.assembly.parsed_features import ParsedFeature, check_unique, fault
from ...network.terrain.dem import Dem
from ...network.terrain.geodesy import to_cartesian
from ...tables.context import ReadContext
from ...tables.reader import TableReader, require_features
from ...tables.unread_columns import report_unread
from ..place import Source
from .ways import valid_shapes

_DEEPEST_OUTLET_M = 10.0


def located_sources(table: Table, crs: Crs, dem: Dem, context: ReadContext) -> list[ParsedFeature]:
    """Read the rows as nodes, each with its `point`, its `ground` and an `elevation`."""
    require_features(table)
    features = read_nodes(TableReader(table, "sources", context))
    check_unique(features)
    shapes = valid_shapes(table, crs)
    text = mark("'{table}': {rows} have no usable geometry. Draw them again.")
    fault((each for each in features if not shapes[each.row]), "no_geometry", text)
    context.finish()
    points = np.array([shape[0][0] for shape in shapes])
    for each, point, ground in zip(
        features, points.tolist(), dem.sample(points, crs).tolist(), strict=True
    ):
        each.values |= {"point": tuple(point), "ground": ground}
        each.values.setdefault("elevation", ground)
    text = mark("'{table}': the DEM '{dem}' does not cover {rows}. Use one that does.")
    fault(
        (each for each in features if np.isnan(each.values["ground"])),
        "off_dem",
        text,
        dem=dem.name,
    )
    reach = 2 * float(context.settings.get("tolerance") or 0.0)
    twins = {second for _, second in cKDTree(to_cartesian(points, crs)).query_pairs(reach)}
    text = mark("'{table}': {rows} stand at the same spot as another source. Keep one there.")
    fault((features[n] for n in sorted(twins)), "same_spot", text)
    context.finish()
    return features


def read_sources(table: Table, crs: Crs, dem: Dem, context: ReadContext) -> tuple[Source, ...]:
    """A source's water stands at its head, or else at its elevation, or else at the ground."""
    features = located_sources(table, crs, dem, context)
    report_unread(features[0].reader)
    for each in features:
        is_tank = each.values.get("type") is NodeKind.TANK
        each.values["kind"] = NodeKind.TANK if is_tank else NodeKind.RESERVOIR
    resolve_heads(features)
    for each in (each for each in features if not each.values.get("head")):
        each.values["head"] = each.values["elevation"]
        text = mark("Source {source} has no head_m, so its water is taken to stand at {level} m.")
        level = local_marks(f"{each.values['head']:.1f}")
        context.warn("no_head", tr(text, source=each.id, level=level), [each.id])
    text = mark(
        "'{table}': the water of {rows} is in a borehole, or over {depth:g} m under the DEM's "
        "ground, so it must be pumped. Check its head_m, or use Design a whole scheme."
    )
    sunken = (
        each
        for each in features
        if each.values["ground"] - each.values["head"]
        > (0.0 if each.values.get("is_borehole") else _DEEPEST_OUTLET_M)
    )
    fault(sunken, "needs_pump", text, depth=_DEEPEST_OUTLET_M)
    context.finish()
    return tuple(map(_source, features))


def _source(feature: ParsedFeature) -> Source:
    values = feature.values
    top = values["elevation"] + values["max_level"] if "max_level" in values else values["head"]
    low = low_water(feature) or values["head"]
    return Source(feature.id, values["point"], low, max(top, low), values.get("max_supply"))
