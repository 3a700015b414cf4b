"""A user's file open in the toolkit, with the look-ups that reading it needs."""

from __future__ import annotations

import ctypes
from functools import cached_property

from ...model.network import Curve
from ...tables.numbers import without_noise
from ..codes import (
    AnalysisOption,
    Count,
    FlowUnitCode,
    LinkType,
    LinkValue,
    NodeType,
    TimeParameter,
)
from ..inp.document import InpDocument
from ..inp.text import starts
from ..inp.units import FileUnits
from ..toolkit import Project
from .draft import raise_faults
from .source import InpSource, read_source

_TEXT_SIZE = 1025


class OpenedFile(Project):
    """A toolkit project together with its text. Values are in the file's own units.

    Indices count from 1, as the toolkit's do, and 0 means none. Each list of ids therefore begins
    with an empty name.
    """

    def __init__(self, source: InpSource) -> None:
        super().__init__(source.data)
        self.document = source.document

    def get_text(self, function: str, *arguments: object) -> str:
        """Call a toolkit function whose last argument receives a string."""
        text = ctypes.create_string_buffer(_TEXT_SIZE)
        self.call(function, *arguments, text)
        # The toolkit may have cut a long comment in the middle of a letter.
        return text.value.decode(self.document.encoding, "ignore")

    def get_floats(self, function: str, *arguments: object, count: int) -> tuple[float, ...]:
        """Call a toolkit function whose last `count` arguments receive doubles."""
        values = [ctypes.c_double() for _ in range(count)]
        self.call(function, *arguments, *map(ctypes.byref, values))
        return tuple(value.value for value in values)

    def indices(self, what: Count) -> range:
        """The indices of all the objects of one kind."""
        return range(1, self.get_int("getcount", what) + 1)

    def node_type(self, index: int) -> NodeType:
        return NodeType(self.get_int("getnodetype", index))

    def link_type(self, index: int) -> LinkType:
        return LinkType(self.get_int("getlinktype", index))

    def node(self, index: int, what: int) -> float:
        """One property of a node."""
        return self.get_float("getnodevalue", index, what)

    def link(self, index: int, what: int) -> float:
        """One property of a link."""
        return self.get_float("getlinkvalue", index, what)

    def option(self, what: AnalysisOption) -> float:
        """An analysis option, rounded to 12 significant digits."""
        return without_noise(self.get_float("getoption", what))

    def time(self, what: TimeParameter) -> int:
        """A time parameter, in seconds."""
        value = ctypes.c_long()
        self.call("gettimeparam", what, ctypes.byref(value))
        return value.value

    def curve(self, index: int, x_scale: float = 1.0, y_scale: float = 1.0) -> Curve:
        """A curve's points, scaled and then rounded to 12 significant digits."""
        points = range(1, self.get_int("getcurvelen", index) + 1)
        values = (self.get_floats("getcurvevalue", index, point, count=2) for point in points)
        return tuple((without_noise(x * x_scale), without_noise(y * y_scale)) for x, y in values)

    def loss_curve(self, valve: int) -> int:
        """The index of a general-purpose valve's head-loss curve."""
        return int(self.link(valve, LinkValue.INITIAL_SETTING))

    def pattern(self, index: int) -> list[float]:
        """A pattern's multipliers. An empty pattern acts as a constant 1."""
        periods = range(1, self.get_int("getpatternlen", index) + 1)
        return [self.get_float("getpatternvalue", index, period) for period in periods] or [1.0]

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
    def initial_factors(self) -> list[float]:
        """Each pattern's multiplier at time 0."""
        period = self.time(TimeParameter.PATTERN_START) // self.time(TimeParameter.PATTERN_STEP)
        patterns = (self.pattern(index) for index in self.indices(Count.PATTERNS))
        return [1.0, *(factors[period % len(factors)] for factors in patterns)]

    @cached_property
    def status_lines(self) -> dict[str, list[tuple[int, list[str]]]]:
        """The numbered lines of [STATUS] by link, with those for a range of links under ""."""
        lines: dict[str, list[tuple[int, list[str]]]] = {}
        for number, cells in enumerate(self.document.rows("STATUS")):
            lines.setdefault(cells[0] if len(cells) == 2 else "", []).append((number, cells))
        return lines

    @cached_property
    def units(self) -> FileUnits:
        # The toolkit does not tell which pressure unit it read.
        named = [
            cells[1]
            for cells in self.document.rows("OPTIONS")
            if len(cells) > 1 and starts(cells[0], "PRES") and not starts(cells[1], "EXP")
        ]
        return FileUnits(
            FlowUnitCode(self.get_int("getflowunits")).name,
            bool(named) and starts(named[-1], "KPA"),
            self.option(AnalysisOption.GRAVITY),
        )

    def __enter__(self) -> OpenedFile:
        return self


def read_document(data: bytes) -> InpDocument:
    """The editable text of a file, once EPANET has accepted it."""
    source = read_source(data)
    raise_faults(source.draft.findings)
    OpenedFile(source).close()
    return source.document


def open_document(document: InpDocument) -> OpenedFile:
    """Open a document in the toolkit, which then numbers its links as `Network.links` does."""
    return OpenedFile(read_source(document.render(), document.encoding))
