"""Each node's elevation: its own, the DEM's, an earlier result's, or its Z."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ...model.network import NodeKind
from ...model.table import Crs, Raster
from ...model.text import mark, tr
from ...tables import fields, plausibility, units
from ...tables.context import ReadContext
from ..terrain.dem import Dem
from ..terrain.geodesy import require_crs
from .nodes import is_source
from .parsed_features import ParsedFeature, fault, require, warn

_HIGHEST_TOWN_M = 5500.0
_DEEPEST_SOURCE_M, _DEEPEST_BOREHOLE_M = 20.0, 400.0  # from the ground to the water


def resolve_elevations(
    nodes: Sequence[ParsedFeature], raster: Raster | None, crs: Crs | None, context: ReadContext
) -> None:
    """Give every node an elevation in m, in place, and report those left without one."""
    prefer_dem = bool(context.settings.get("prefer_dem"))
    if raster is not None:
        _from_dem(nodes, Dem(raster, context.settings, context.progress), crs, prefer_dem, context)
    elif prefer_dem and any("result_elevation" in node.values for node in nodes):
        for values in (node.values for node in nodes if "result_elevation" in node.values):
            values["elevation"] = values["result_elevation"]  # what the DEM gave in that run
    else:
        check_without_dem(context)
    lacking = [node for node in nodes if "elevation" not in node.values]
    heights = [_z(node, z_unit(context)) for node in lacking]
    use_z = any(heights) and None not in heights
    if use_z and (taken := sum("result_elevation" not in node.values for node in lacking)):
        log_use_of_z(taken, context)
    for values, z in zip((node.values for node in lacking), heights, strict=True):
        head = values.get("head") if values["kind"] is not NodeKind.JUNCTION else None
        for level in (values.get("result_elevation"), z if use_z else None, head):
            if level is not None:
                values.setdefault("elevation", level)
    if raster is None and lacking and lacking[0].reader.column(fields.ELEVATION) is None:
        message = mark(
            "'{table}' gives no elevation for {rows}. Give a DEM, or add a column elevation_m."
        )
        fault((n for n in lacking if "elevation" not in n.values), "missing_value", message)
    else:
        require((n for n in lacking if "off_dem" not in n.values), "elevation", fields.ELEVATION)


def check_without_dem(context: ReadContext) -> None:
    """Report a fault if the settings need a DEM. It is called when none was given."""
    if context.settings.get("prefer_dem"):
        message = tr("Every elevation is to come from the DEM, but no DEM was given.")
        context.fault("bad_option", message)


def z_unit(context: ReadContext) -> units.Unit:
    """Return the unit of Z coordinates, which is the one chosen for lengths and levels."""
    return units.LEVEL.unit(context.choice("length_unit") or "") or units.METRE


def log_use_of_z(count: int, context: ReadContext) -> None:
    """Log how many nodes took their elevation from Z, and in what unit."""
    text = mark("{count} nodes take their elevation from Z, in {unit}.")
    context.progress.info(tr(text, count=count, unit=z_unit(context).symbol))


def _z(node: ParsedFeature, unit: units.Unit) -> float | None:
    shape = node.shape
    has_z = shape and shape[0].shape[1] > 2 and math.isfinite(shape[0][0, 2])
    return float(shape[0][0, 2]) * unit.factor if has_z else None


def _needs_ground(node: ParsedFeature, prefer_dem: bool) -> bool:
    if is_source(node) and "head" in node.values:
        return False
    return prefer_dem or "elevation" not in node.values


def _from_dem(
    nodes: Sequence[ParsedFeature],
    dem: Dem,
    crs: Crs | None,
    prefer_dem: bool,
    context: ReadContext,
) -> None:
    located = [node for node in nodes if "point" in node.values]
    needing = [node for node in nodes if _needs_ground(node, prefer_dem)]
    message = mark("'{table}' has no position for {rows}, so the DEM cannot give the elevation.")
    unlocated = [node for node in needing if "point" not in node.values]
    fault(unlocated, "missing_value", message)
    for node in needing:
        node.values["off_dem"] = True  # any that stay without a level are reported here
    if not located or (crs is None and not needing):
        message = tr("The DEM is not used, as the nodes have no coordinates in a known CRS.")
        context.warn("unused_value", message)
        return
    crs = crs or require_crs(located[0].reader.table)
    context.progress.info(dem.describe())
    points = np.array([node.values["point"] for node in located])
    levels = dem.sample(points, crs).tolist()
    _check_unit(located, levels, dem, context)
    taken = 0
    missed: dict[bool, list[ParsedFeature]] = {True: [], False: []}  # by whether on the raster
    for node, level, inside in zip(located, levels, dem.covers(points, crs), strict=True):
        if math.isnan(level):
            missed[inside] += [node] if _needs_ground(node, prefer_dem) else []
        elif _needs_ground(node, prefer_dem) or "elevation" not in node.values:
            node.values["elevation"] = level
            taken += 1
    message = mark(
        "'{table}': {rows} lie off the DEM '{dem}'. Use a DEM that covers them, check the CRS of "
        "both, or give them an elevation."
    )
    fault(missed[False], "off_dem", message, dem=dem.name)
    message = mark(
        "'{table}': {rows} lie on no-data in the DEM '{dem}'. Fill it, or give them an elevation."
    )
    fault(missed[True], "dem_no_data", message, dem=dem.name)
    message = mark("{count} of {total} nodes take their elevation from the DEM.")
    context.progress.info(tr(message, count=taken, total=len(nodes)))
    if context.settings.get("dem_offset") and not needing:
        message = tr(
            "The DEM's offset has no effect on the nodes, as they have their own elevations. To "
            "apply it to them, turn on Take every elevation from the DEM."
        )
        context.warn("unused_option", message)


def _check_unit(
    nodes: Sequence[ParsedFeature], levels: list[float], dem: Dem, context: ReadContext
) -> None:
    """Warn where the DEM and the nodes' levels disagree, as feet and metres would."""
    known = [(node, level) for node, level in zip(nodes, levels, strict=True) if level > 1]
    if not known:
        return
    own = [level / n.values["elevation"] for n, level in known if n.values.get("elevation")]
    sources = [(n, level) for n, level in known if is_source(n) and "head" in n.values]
    buried = [node for node, level in sources if level - node.values["head"] > _deepest(node)]
    # In feet, the ground must lie under each head, and nearer to it than it does in metres.
    fits_feet = all(
        -5 < node.values["head"] - level * units.FOOT < level - node.values["head"]
        for node, level in sources
    )
    if dem.unit is units.METRE and (
        plausibility.unit_by_ratio(own) == units.FEET.symbol
        or (buried and fits_feet)
        or median(level for _, level in known) > _HIGHEST_TOWN_M
    ):
        message = tr(
            "The DEM '{dem}' seems to be in feet: its levels are too high for this network. "
            "If so, set the DEM's vertical unit to feet.",
            dem=dem.name,
        )
        context.warn("implausible_value", message)
    elif plausibility.unit_by_ratio([1 / ratio for ratio in own]) == units.FEET.symbol:
        message = tr(
            "The nodes' elevations are about 3.28 times the DEM's, so they seem to be in feet. "
            "If so, set the unit of lengths and levels to feet."
        )
        context.warn("implausible_value", message)
    else:
        message = mark(
            "'{table}': the head is far below the DEM's ground in {rows}. "
            "A head is a level above the datum, not a depth of water or a pressure."
        )
        warn(buried, "implausible_value", message)


def _deepest(source: ParsedFeature) -> float:
    return _DEEPEST_BOREHOLE_M if source.values.get("is_borehole") else _DEEPEST_SOURCE_M
