"""Reading a GeoPackage's geometries: a header, and then ISO well-known binary (WKB)."""

from __future__ import annotations

import struct

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.table import Shape
from ...model.text import tr

_HEADER_BYTES = 8
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_IS_EMPTY = 0b10000
_POINT, _LINE, _POLYGON, _COLLECTION = 1, 2, 3, 7


def read_shape(blob: bytes | None) -> Shape:
    """Return an array for each point, line or ring, with its Z but not its M."""
    if not blob or blob[3] & _IS_EMPTY:
        return ()
    parts: list[Floats] = []
    _read(blob, _HEADER_BYTES + _ENVELOPE_BYTES[blob[3] >> 1 & 0b111], parts)
    return tuple(part for part in parts if len(part))


def _read(blob: bytes, at: int, parts: list[Floats]) -> int:
    """Add the parts of the geometry that starts `at` a byte, and return where it ends."""
    order = "<" if blob[at] else ">"
    code, count = struct.unpack_from(order + "II", blob, at + 1)
    extras, kind = divmod(code, 1000)
    if not _POINT <= kind <= _COLLECTION:
        raise InputError(tr("The study holds a curve. Draw it again with straight segments."))
    width, kept = (2, 3, 3, 4)[extras], 2 + extras % 2

    def points(start: int, number: int) -> int:
        values = np.frombuffer(blob, order + "f8", number * width, start)
        parts.append(values.reshape(number, width)[:, :kept].astype(float))
        return start + 8 * number * width

    if kind == _POINT:
        return points(at + 5, 1)
    at += 9
    if kind == _LINE:
        return points(at, count)
    for _ in range(count):
        if kind == _POLYGON:
            at = points(at + 4, *struct.unpack_from(order + "I", blob, at))
        else:
            at = _read(blob, at, parts)
    return at
