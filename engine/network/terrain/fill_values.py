"""Finding the cells of a DEM that stand for no data, although its file does not declare them."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Flags, Floats

# The shore of the Dead Sea is above the lowest. The highest leaves room for feet read as metres.
LOWEST_GROUND_M, HIGHEST_GROUND_M = -500.0, 30_000.0
# The usual fill values. In feet or centimetres, some of them are possible levels too.
_FILLS = (-99999, -32768, -32767, -9999, -8888, -999, 9999, 32767, 65535, 99999)
_STEEPEST_STEP_M = 10.0  # from a real cell that holds such a value to its neighbours
# These are often real levels, so they are fills only behind a cliff of this many metres.
_CLIFFS_M = {-99: 50.0, 0: 200.0}
_BLEND_M = 50.0


def impossible(levels: Floats) -> Flags:
    """Flag the levels in m that no ground has. NaN is not flagged."""
    return np.asarray((levels <= LOWEST_GROUND_M) | (levels >= HIGHEST_GROUND_M))


def may_hold_fills(values: Floats, scale: float) -> bool:
    """Whether `as_levels` could find anything. `scale` turns the values into metres."""
    return bool(impossible(_scaled(values, scale)).any() or _present(values, *_FILLS, *_CLIFFS_M))


def as_levels(values: Floats, scale: float) -> Floats:
    """Turn a window into m, with NaN for its fills and for cells that were resampled with them."""
    levels = _scaled(values, scale)
    is_fill = impossible(levels)
    levels[is_fill] = np.nan
    is_fill |= usual_fills(values, levels)
    levels[is_fill] = np.nan
    for value in _present(values, *_CLIFFS_M):
        steps = _steps_from(values == value, levels)
        if len(steps) and steps.min() > _CLIFFS_M[value]:
            is_fill |= values == value
            levels[is_fill] = np.nan
    if is_fill.any():
        levels[_blended(levels, is_fill)] = np.nan
    return levels


def usual_fills(values: Floats, levels: Floats) -> Flags:
    """Flag the cells that hold a usual fill value, unless the ground around them leads up to it."""
    is_fill = np.zeros(values.shape, dtype=bool)
    for value in _present(values, *_FILLS):
        steps = _steps_from(values == value, levels)
        if not len(steps) or np.median(steps) > _STEEPEST_STEP_M:
            is_fill |= values == value
    return is_fill


def unpacked(stored: Floats, scale: float, offset: float) -> Floats:
    """Apply a band's own scale and offset, which would otherwise disguise its fill values."""
    if (scale, offset) == (1, 0):
        return stored
    values = _scaled(stored, scale) + offset
    return np.where(usual_fills(stored, values), np.nan, values)


def _scaled(values: Floats, scale: float) -> Floats:
    with np.errstate(over="ignore"):  # the largest float is a fill value too
        return np.asarray(values * scale)


def _present(values: Floats, *candidates: int) -> list[int]:
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    return [each for each in candidates if low <= each <= high and (values == each).any()]


def _steps_from(cells: Flags, levels: Floats) -> Floats:
    """The differences in level between the flagged cells and their other neighbours."""
    down = (levels[1:] - levels[:-1])[cells[1:] != cells[:-1]]
    across = (levels[:, 1:] - levels[:, :-1])[cells[:, 1:] != cells[:, :-1]]
    steps = np.abs(np.concatenate([down, across]))
    return np.asarray(steps[~np.isnan(steps)])


def _blended(levels: Floats, is_fill: Flags) -> Flags:
    """Flag the cells beside a fill that are far outside the range of the ground behind them."""
    from scipy import ndimage  # slow to import

    is_near = ndimage.binary_dilation(is_fill, np.ones((3, 3), dtype=bool))
    is_unknown = is_near | np.isnan(levels)
    low = ndimage.minimum_filter(np.where(is_unknown, np.inf, levels), 5)
    high = ndimage.maximum_filter(np.where(is_unknown, -np.inf, levels), 5)
    low, high = np.where(low <= high, (low, high), np.nan)
    allowed = high - low + _BLEND_M
    return np.asarray(is_near & ((levels < low - allowed) | (levels > high + allowed)))
