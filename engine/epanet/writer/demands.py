"""Base demands and heads that, under their patterns, give the network's values at time 0."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...model.network import Node
from ..inp.sections import Sections
from ..inp.text import comment, join, rows, starts, tokens
from ..reader.extras import HEAD_PATTERNS
from .retained_sections import Extras, WrittenNames


@dataclass(frozen=True)
class DemandCategory:
    """One of a junction's demands, with the written name of its pattern."""

    base: float  # L/s
    pattern: str
    name: str = ""


class DemandPatterns:
    """Finds the base demands and heads to write, given the patterns that they follow.

    Patterns go by their written names. An empty name is no pattern at all.
    """

    def __init__(self, sections: Sections, extras: Extras, names: WrittenNames) -> None:
        self._sections = sections
        factors: dict[str, list[float]] = {}
        for name, *values in rows(sections, "PATTERNS"):
            factors.setdefault(name, []).extend(map(float, values))
        step = time_option(sections, "PATT", "TIME", 3600) or 3600
        period = time_option(sections, "PATT", "STAR", 0) // step
        self._factors = factors
        self._initial_factors = {
            name: listed[period % len(listed)] for name, listed in factors.items()
        }
        options = {cells[0].upper(): cells[-1] for cells in rows(sections, "OPTIONS")}
        self.multiplier = float(options.get("DEMAND", 1.0))
        self.default = options.get("PATTERN", "1" if "1" in factors else "")
        self._declared: dict[str, list[DemandCategory]] = {}
        for text in extras.get("DEMANDS", ()):
            if cells := tokens(text):
                pattern = names.patterns.get("".join(cells[2:3]), self.default)
                category = DemandCategory(float(cells[1]), pattern, comment(text))
                self._declared.setdefault(cells[0], []).append(category)
        self._heads = {
            name: (float(base), names.patterns[pattern])
            for name, base, pattern in rows(extras, HEAD_PATTERNS)
            if pattern in names.patterns
        }

    def initial_factor(self, pattern: str) -> float:
        """A pattern's multiplier at time 0."""
        return self._initial_factors.get(pattern, 1.0)

    def categories(self, node: Node) -> list[DemandCategory]:
        """A junction's imported categories, scaled if its demand has been changed since."""
        wanted = node.demand * 1000 / self.multiplier
        declared = self._declared.get(node.id) or [DemandCategory(0.0, self.default)]
        first = sum(each.base * self.initial_factor(each.pattern) for each in declared)
        if math.isclose(first, wanted, rel_tol=1e-9, abs_tol=1e-12):
            return declared
        if first and wanted / first >= 0:
            return [replace(each, base=each.base * wanted / first) for each in declared]
        pattern = (
            declared[0].pattern
            if self.initial_factor(declared[0].pattern)
            else self._constant_pattern()
        )
        added = DemandCategory((wanted - first) / self.initial_factor(pattern), pattern)
        return [*(each for each in declared if each.base), added]

    def factors(self, pattern: str) -> list[float]:
        """A pattern's multipliers, one for each period."""
        return self._factors.get(pattern) or [1.0]

    def head(self, node: Node) -> list[object]:
        """A reservoir's base head, and its pattern if it has one."""
        base, pattern = self._heads.get(node.id, (0.0, ""))
        head = node.head or 0.0
        if math.isclose(base * self.initial_factor(pattern), head, rel_tol=1e-9) and pattern:
            return [base, pattern]
        return (
            [head / self.initial_factor(pattern), pattern]
            if pattern and self.initial_factor(pattern)
            else [head]
        )

    def _constant_pattern(self) -> str:
        name = "constant"
        while name in self._initial_factors:
            name += "_"
        if (line := join([name, 1])) not in self._sections["PATTERNS"]:
            self._sections["PATTERNS"].append(line)
        return name


def clock_start(sections: Extras) -> int:
    """The seconds after midnight at which the run starts."""
    seconds = time_option(sections, "STAR", "CLOC", 0)
    halves = [c[-1].upper() for c in rows(sections, "TIMES") if c[-1].upper() in ("AM", "PM")]
    return seconds % 43_200 + 43_200 * (halves[-1] == "PM") if halves else seconds


def time_option(sections: Extras, first: str, second: str, default: int) -> int:
    """The seconds on the line of [TIMES] whose words begin so. `second` is empty for one word."""
    for cells in rows(sections, "TIMES"):
        if starts(cells[0], first) and (not second or starts(cells[1], second)):
            value, *rest = cells[2 if second else 1 :]
            units = {"SEC": 1 / 3600, "MIN": 1 / 60, "DAY": 24.0}
            unit = units.get("".join(rest[:1]).upper()[:3], 1.0)
            parts = (float(part) / 60**n for n, part in enumerate(value.split(":")))
            default = round(sum(parts) * unit * 3600)
    return default
