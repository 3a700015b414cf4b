"""Patterns by the hour of the clock, added to a file that may have another pattern step."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ..model.operation import HOUR, HOURS
from .inp.document import InpDocument
from .inp.text import format_time, pattern_lines

Hourly = Sequence[float]  # by the hour of the clock, from midnight


class HourlyPatterns:
    """The file's patterns and the new ones, on a step that falls on every hour of the clock."""

    def __init__(self, existing: Mapping[str, Sequence[float]], step: int, offset: int) -> None:
        """`step` is the file's own, and `offset` the clock's time when its patterns begin, in s."""
        self._existing, self._old_step, self._clock_offset = existing, step, offset
        self._step = math.gcd(self._old_step, HOUR, self._clock_offset)
        self._new: dict[tuple[float, ...], str] = {}

    def name(self, hourly: Hourly) -> str:
        """The name of a pattern with these hourly values, which is added if it is new."""
        times = range(self._clock_offset, self._clock_offset + HOURS * HOUR, self._step)
        values = tuple(float(hourly[time // HOUR % HOURS]) for time in times)
        taken = {*self._existing, *self._new.values()}
        free = next(name for n in range(len(taken) + 1) if (name := f"hourly{n + 1}") not in taken)
        return self._new.setdefault(values, free)

    def written(self, document: InpDocument) -> InpDocument:
        """The file with the new patterns, and with its own resampled if the step has shrunk."""
        repeats = self._old_step // self._step
        if self._new and repeats > 1:
            lines: list[str] = []
            for name, multipliers in self._existing.items():
                values = [value for value in multipliers for _ in range(repeats)]
                lines += pattern_lines(name, values)
            document = document.replacing("PATTERNS", lines)
            document = document.with_value("TIMES", "PATTERN TIMESTEP", format_time(self._step))
        for new, name in self._new.items():
            document = document.adding("PATTERNS", pattern_lines(name, new))
        return document
