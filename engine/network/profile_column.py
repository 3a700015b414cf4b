"""The ww_prof column: a pipe's profile as text, so that results can be checked without the DEM.

The text is `KIND LENGTH ROUTE BASE HULL-REST.`, where KIND is `g` for ground or `z` for the pipe's
own levels. Each point is six digits in base 62: three of share, and three of centimetres over
BASE. Where a shapefile would cut the text, the convex hull comes first, so that it survives.

The ww_tapping column has the same form. Its points are a pipe's service connections, with one
more at each end that only pads them.
"""

from __future__ import annotations

import re
import string
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.spatial import ConvexHull

from ..model.arrays import Floats, Ints
from ..model.network import Profile
from ..model.table import Crs
from .terrain.geodesy import to_cartesian
from .terrain.sections import LEVEL_STEPS_PER_M, SHARE_STEPS

_DIGITS = np.frombuffer(
    (string.digits + string.ascii_uppercase + string.ascii_lowercase).encode(), np.uint8
)
_PLACES = np.array([62**2, 62, 1])
_RANGE = 62**3
_POINT_WIDTH = 6
_SHAPEFILE_POINTS = 34  # that fit in 254 characters
_TEXT = re.compile(
    r"([gz]) (\d{1,9}\.\d\d) (\w{21}) (-?\d{1,7}) ((?:\w{6}){2,})-(\w*)(\.?)".replace(
        r"\w", "[0-9A-Za-z]"
    )
)
_ROUTE_STEPS_PER_M = 10
# In those steps: the drawn length, then the start and the centroid.
_ROUTE_TOLERANCE = np.array([2, *[5] * 6])
_LENGTH_TOLERANCE_M = 0.06


@dataclass(frozen=True)
class RecordedProfile:
    """A profile as a result recorded it, with its pipe's length in m and `route_marks`."""

    profile: Profile
    length: float
    route: Ints
    is_whole: bool  # if not, only its convex hull is left

    def fits(self, length: float, route: Ints | None) -> bool:
        """Whether the pipe still has that length, and that route if it is drawn."""
        if abs(length - self.length) > _LENGTH_TOLERANCE_M:
            return False
        if route is None:
            return True
        moved = (route - self.route + _RANGE // 2) % _RANGE - _RANGE // 2
        return bool((np.abs(moved) <= _ROUTE_TOLERANCE).all())


def route_marks(lines: Sequence[Floats], crs: Crs) -> Ints:
    """Seven numbers for each line that change if it is moved or reshaped, but not with its CRS."""
    counts = np.array([len(line) for line in lines])
    first = counts.cumsum() - counts
    space = to_cartesian(np.concatenate(lines), crs)
    steps = np.diff(space, axis=0, append=space[-1:])
    steps[first - 1] = 0.0
    weight = np.linalg.norm(steps, axis=1)[:, None]
    length = np.add.reduceat(weight, first)
    centroid = np.add.reduceat((space + steps / 2) * weight, first) / np.maximum(length, 1e-9)
    marks = np.hstack([length, space[first], centroid]) * _ROUTE_STEPS_PER_M
    return np.asarray(np.round(marks).astype(np.int64) % _RANGE)


def format_profile_column(
    profiles: Sequence[Profile], lengths: Sequence[float], routes: Ints
) -> list[str | None]:
    """Write each profile as text. One that spans over 2,383 m of height gives None."""
    counts = np.array([len(profile.share) for profile in profiles])
    first = counts.cumsum() - counts
    shares = np.fromiter(chain.from_iterable(profile.share for profile in profiles), float)
    levels = np.fromiter(chain.from_iterable(profile.level for profile in profiles), float)
    points = np.column_stack([shares * SHARE_STEPS, levels * LEVEL_STEPS_PER_M])
    points = points.round().astype(np.int64)
    bases = np.minimum.reduceat(points[:, 1], first)
    points[:, 1] -= np.repeat(bases, counts)
    fits = np.maximum.reduceat(points[:, 1], first) < _RANGE
    digits, marks, width = _encode(points), _encode(routes), 3 * routes.shape[1]
    texts: list[str | None] = []
    for n, (start, count) in enumerate(zip(first.tolist(), counts.tolist(), strict=True)):
        body = digits[_POINT_WIDTH * start : _POINT_WIDTH * (start + count)] + "-"
        if count > _SHAPEFILE_POINTS:
            own = points[start : start + count]
            on_hull = np.isin(np.arange(count), [0, count - 1, *ConvexHull(own).vertices])
            body = f"{_encode(own[on_hull])}-{_encode(own[~on_hull])}"
        kind, route = "g" if profiles[n].is_ground else "z", marks[width * n : width * (n + 1)]
        texts.append(f"{kind} {lengths[n]:.2f} {route} {bases[n]} {body}." if fits[n] else None)
    return texts


def parse_profile_column(text: str) -> RecordedProfile | None:
    """Parse what `format_profile_column` writes. Return None for any other text."""
    if not (match := _TEXT.fullmatch(text)):
        return None
    kind, length, route, base, hull, rest, is_whole = match.groups()
    if is_whole and len(rest) % _POINT_WIDTH:
        return None
    numbers = _decode(route + hull + (rest if is_whole else ""))
    points = numbers[len(_ROUTE_TOLERANCE) :].reshape(-1, 2)
    shares, levels = points[points[:, 0].argsort(kind="stable")].T
    if shares[0] != 0 or shares[-1] != SHARE_STEPS:
        return None
    profile = Profile(
        tuple((shares / SHARE_STEPS).tolist()),
        tuple(((levels + int(base)) / LEVEL_STEPS_PER_M).tolist()),
        kind == "g",
    )
    return RecordedProfile(profile, float(length), numbers[: len(_ROUTE_TOLERANCE)], bool(is_whole))


def with_padding(tappings: Profile) -> Profile:
    """Add a point at each end, too low to be on the upper hull, so that the text can hold them."""
    low = min(tappings.level) - 1.0
    return Profile((0.0, *tappings.share, 1.0), (low, *tappings.level, low))


def without_padding(padded: Profile) -> Profile:
    """Undo `with_padding`, whatever the order of the points that share an end."""
    low = min(padded.level)
    points = [point for point in zip(padded.share, padded.level, strict=True) if point[1] > low]
    return Profile(tuple(share for share, _ in points), tuple(level for _, level in points))


def _encode(numbers: Ints) -> str:
    return str(_DIGITS[numbers.reshape(-1, 1) // _PLACES % len(_DIGITS)].tobytes().decode())


def _decode(text: str) -> Ints:
    digits = _DIGITS.searchsorted(np.frombuffer(text.encode(), np.uint8))
    return np.asarray(digits.reshape(-1, 3) @ _PLACES)
