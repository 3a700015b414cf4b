"""A user's file open in the toolkit, with the look-ups that reading it needs."""

from __future__ import annotations

import ctypes
from enum import IntEnum
from functools import cached_property

from ...model.network import Curve
from ...tables.numbers import without_noise
from ..codes import LinkValue
from ..inp.text import starts
from ..inp.units import PER_CUBIC_FOOT, FileUnits
from ..toolkit import Project
from .source import InpSource

_TEXT_SIZE = 1025


class Count(IntEnum):
    NODES = 0
    LINKS = 2
    PATTERNS = 3
    CURVES = 4
    CONTROLS = 5


class Setting(IntEnum):
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    FORMULA = 7
    GRAVITY = 12
    VISCOSITY = 13
    DIFFUSIVITY = 18


class Time(IntEnum):
    DURATION = 0
    HYDRAULIC_STEP = 1
    QUALITY_STEP = 2
    PATTERN_STEP = 3
    PATTERN_START = 4
    REPORT_STEP = 5
    REPORT_START = 6
    RULE_STEP = 7
    STATISTIC = 8
    CLOCK_START = 10


class OpenedFile(Project):
    """Indices count from 1, as the toolkit's do, and 0 means none."""

    def __init__(self, source: InpSource) -> None:
        super().__init__(source.data)
        self.source = source

    def get_text(self, function: str, *arguments: object) -> str:
        text = ctypes.create_string_buffer(_TEXT_SIZE)
        self.call(function, *arguments, text)
        return self.source.decode(text.value)

    def get_floats(self, function: str, *arguments: object, count: int) -> tuple[float, ...]:
        values = [ctypes.c_double() for _ in range(count)]
        self.call(function, *arguments, *map(ctypes.byref, values))
        return tuple(value.value for value in values)

    def indices(self, what: Count) -> range:
        return range(1, self.get_int("getcount", what) + 1)

    def node(self, index: int, what: int) -> float:
        return self.get_float("getnodevalue", index, what)

    def link(self, index: int, what: int) -> float:
        return self.get_float("getlinkvalue", index, what)

    def setting(self, what: Setting) -> float:
        return without_noise(self.get_float("getoption", what))

    def time(self, what: Time) -> int:
        value = ctypes.c_long()
        self.call("gettimeparam", what, ctypes.byref(value))
        return value.value

    def curve(self, index: int, x_scale: float = 1.0, y_scale: float = 1.0) -> Curve:
        points = range(1, self.get_int("getcurvelen", index) + 1)
        values = (self.get_floats("getcurvevalue", index, point, count=2) for point in points)
        return tuple((without_noise(x * x_scale), without_noise(y * y_scale)) for x, y in values)

    def loss_curve(self, valve: int) -> int:
        return int(self.link(valve, LinkValue.INITIAL_SETTING))

    def pattern(self, index: int) -> list[float]:
        periods = range(1, self.get_int("getpatternlen", index) + 1)
        return [self.get_float("getpatternvalue", index, period) for period in periods]

    def demands(self, node: int) -> list[tuple[float, int]]:
        """Each category's base demand and pattern."""
        return [
            (self.get_float("getbasedemand", node, n), self.get_int("getdemandpattern", node, n))
            for n in range(1, self.get_int("getnumdemands", node) + 1)
        ]

    def _names(self, function: str, what: Count) -> list[str]:
        return ["", *(self.get_text(function, index) for index in self.indices(what))]

    @cached_property
    def node_ids(self) -> list[str]:
        return self._names("getnodeid", Count.NODES)

    @cached_property
    def link_ids(self) -> list[str]:
        return self._names("getlinkid", Count.LINKS)

    @cached_property
    def pattern_ids(self) -> list[str]:
        return self._names("getpatternid", Count.PATTERNS)

    @cached_property
    def curve_ids(self) -> list[str]:
        return self._names("getcurveid", Count.CURVES)

    @cached_property
    def first_factors(self) -> list[float]:
        """Each pattern's multiplier at time 0."""
        period = self.time(Time.PATTERN_START) // self.time(Time.PATTERN_STEP)
        patterns = (self.pattern(index) or [1.0] for index in self.indices(Count.PATTERNS))
        return [1.0, *(factors[period % len(factors)] for factors in patterns)]

    @cached_property
    def status_lines(self) -> dict[str, list[tuple[int, list[str]]]]:
        """The numbered lines of [STATUS] by link, with those for a range of links under ""."""
        lines: dict[str, list[tuple[int, list[str]]]] = {}
        for number, cells in enumerate(self.source.rows("STATUS")):
            lines.setdefault(cells[0] if len(cells) == 2 else "", []).append((number, cells))
        return lines

    @cached_property
    def units(self) -> FileUnits:
        # The toolkit does not tell which pressure unit it read.
        named = [
            cells[1]
            for cells in self.source.rows("OPTIONS")
            if len(cells) > 1 and starts(cells[0], "PRES") and not starts(cells[1], "EXP")
        ]
        return FileUnits(
            list(PER_CUBIC_FOOT)[self.get_int("getflowunits")],
            bool(named) and starts(named[-1], "KPA"),
            self.setting(Setting.GRAVITY),
        )

    def __enter__(self) -> OpenedFile:
        return self
