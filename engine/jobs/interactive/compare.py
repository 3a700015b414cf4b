"""Comparing two scenarios: their figures, their settings, and each pipe and node."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...model.table import Geometry, Row, Table
from ...model.text import mark, tr
from ...network.design_column import parse_design_column
from ...network.terrain.geodesy import reproject
from ...outputs.provenance import shown_value
from ...tables.numbers import clean_text, parse_number
from ..options.subjects import SUBJECTS
from ..registry import JOBS

# A summary's key, and its label and unit. Money is in the catalogue's currency.
_FIGURES = {
    "feasible": (mark("Meets the rules"), ""),
    "cost": (mark("Total cost"), ""),
    "pipe_cost": (mark("Cost of pipes"), ""),
    "energy_cost": (mark("Cost of energy"), ""),
    "pump_cost": (mark("Cost of pumps"), ""),
    "annual_cost": (mark("Annual cost"), ""),
    "length_m": (mark("Length of pipes"), "m"),
    "pipes": (mark("Pipes"), ""),
    "nodes": (mark("Nodes"), ""),
    "sizes": (mark("Sizes in the design"), ""),
    "lowest_pressure_m": (mark("Lowest pressure"), "m"),
    "highest_pressure_m": (mark("Highest pressure"), "m"),
    "least_spare_m": (mark("Least spare pressure"), "m"),
    "highest_velocity_ms": (mark("Highest velocity"), "m/s"),
    "water_age_h": (mark("Oldest water"), "h"),
    "broken_rules": (mark("Broken rules"), ""),
}
# A result's column, and the names of its first value, its second and their difference.
_Compared = Mapping[str, tuple[str, str, str]]
_OF_PIPES: _Compared = {
    "ww_dn_mm": ("dn_a_mm", "dn_b_mm", "dn_diff_mm"),
    "ww_cost": ("cost_a", "cost_b", "cost_diff"),
    "ww_q_lps": ("q_a_lps", "q_b_lps", "q_diff_lps"),
}
_OF_NODES: _Compared = {
    "ww_press_m": ("p_a_m", "p_b_m", "p_diff_m"),
    "ww_spare_m": ("spare_a_m", "spare_b_m", "sp_diff_m"),
    "ww_dem_lps": ("dem_a_lps", "dem_b_lps", "dem_diff"),
}
_LEAST_CHANGE = {"pipes": ("ww_dn_mm", 0.06), "nodes": ("ww_press_m", 0.005)}


@dataclass(frozen=True)
class Scenario:
    """The result tables and the summary of a run or a live check, and the settings that it had."""

    tables: Mapping[str, Table]
    summary: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class FigureDifference:
    """One figure of both scenarios. The label is translated, and the values are metric."""

    key: str
    label: str
    unit: str
    first: float | bool | None
    second: float | bool | None

    @property
    def difference(self) -> float | None:
        """The second less the first, where both are numbers."""
        if self.first is None or self.second is None or isinstance(self.first, bool):
            return None
        return self.second - self.first


@dataclass(frozen=True)
class SettingDifference:
    """A setting that differs, with its label and both values as text. An unset one is empty."""

    name: str
    label: str
    first: str
    second: str


@dataclass(frozen=True)
class Comparison:
    """How a second scenario differs from a first.

    `pipes` and `nodes` have every feature of either, matched by id, with the second's geometry
    where it has one. Column `change` is added, removed, same, and for pipes larger, smaller or
    changed (in class, material, a second size or what is kept), and for nodes higher or lower (in
    pressure). Columns end in _a for the first, _b for the second and _diff for the second less the
    first. A pipe that one lacks costs 0 there, so `cost_diff` adds up to the difference in all.
    """

    figures: tuple[FigureDifference, ...]
    settings: tuple[SettingDifference, ...]
    pipes: Table
    nodes: Table


def compare(first: Scenario, second: Scenario) -> Comparison:
    """Compare two scenarios. One with no results has no features."""
    figures = (
        FigureDifference(key, tr(label), unit, first.summary.get(key), second.summary.get(key))
        for key, (label, unit) in _FIGURES.items()
        if first.summary.get(key) or second.summary.get(key) or key in ("feasible", "cost")
    )
    pipes, nodes = (
        _differences(layer, first.tables.get(layer), second.tables.get(layer), compared)
        for layer, compared in (("pipes", _OF_PIPES), ("nodes", _OF_NODES))
    )
    return Comparison(tuple(figures), tuple(_settings(first, second)), pipes, nodes)


def _settings(first: Scenario, second: Scenario) -> Iterator[SettingDifference]:
    options = {option.name: option for job in reversed(JOBS) for option in job.options}
    for option in (options[name] for subject in SUBJECTS for name in subject.options):
        given = (each.settings.get(option.name) for each in (first, second))
        a, b = (option.default if value in (None, "") else value for value in given)
        if a != b:
            texts = ("" if value is None else shown_value(option, value) for value in (a, b))
            yield SettingDifference(option.name, tr(option.label), *texts)


def _differences(
    layer: str, first: Table | None, second: Table | None, compared: _Compared
) -> Table:
    before, after = _by_id(first), _by_id(second)
    drawn = next((t for t in (second, first) if t and t.geometry is not Geometry.NONE), None)
    crs, rows = drawn.crs if drawn else None, []
    for key in {**after, **before}:
        a, b = before.get(key), after.get(key)
        values: dict[str, object] = {"id": key[1], "change": _change(layer, a, b)}
        for column, (of_a, of_b, of_both) in compared.items():
            absent = 0.0 if column == "ww_cost" else None
            x, y = (_number(row, column) if row else absent for row in (a, b))
            values |= {
                of_a: x,
                of_b: y,
                of_both: None if x is None or y is None else round(y - x, 6),
            }
        shape = b.shape if b and b.shape else a.shape if a else ()
        if not (b and b.shape) and first and first.crs and crs and first.crs.wkt != crs.wkt:
            shape = tuple(reproject(part[:, :2], first.crs, crs.wkt) for part in shape)
        rows.append(Row(values, shape))
    types: dict[str, type] = {"id": str, "change": str}
    types |= {name: float for names in compared.values() for name in names}
    geometry = drawn.geometry if drawn else Geometry.NONE
    return Table(layer, tuple(types), tuple(rows), geometry, crs, types)


def _by_id(table: Table | None) -> dict[tuple[int, str], Row]:
    """Rows by id, with a count that tells apart the same id in separate schemes."""
    headers = {column.lower(): column for column in table.columns} if table else {}
    header, rows = headers.get("ww_id") or headers.get("id", ""), dict[tuple[int, str], Row]()
    seen: dict[str, int] = {}
    for row in table.rows if table else ():
        name = clean_text(row.values.get(header)) or f"#{row.key}"
        seen[name] = seen.get(name, 0) + 1
        rows[seen[name], name] = row
    return rows


def _number(row: Row, column: str) -> float | None:
    number = parse_number(row.values.get(column))
    return number.value if number else None


def _change(layer: str, a: Row | None, b: Row | None) -> str:
    if a is None or b is None:
        return "added" if a is None else "removed"
    column, least = _LEAST_CHANGE[layer]
    difference = (_number(b, column) or 0.0) - (_number(a, column) or 0.0)
    if abs(difference) > least:
        down, up = ("smaller", "larger") if layer == "pipes" else ("lower", "higher")
        return up if difference > 0 else down
    return "changed" if layer == "pipes" and not _is_laid_alike(a, b) else "same"


def _is_laid_alike(a: Row, b: Row) -> bool:
    first, second = (parse_design_column(str(row.values.get("ww_laid") or "")) for row in (a, b))
    if first is None or second is None:
        return True
    one, other = first.design.segments, second.design.segments
    if first.design.keeps_existing != second.design.keeps_existing or len(one) != len(other):
        return False
    return all(
        x.size.is_like(y.size) and (len(one) == 1 or abs(x.length - y.length) < 0.06)
        for x, y in zip(one, other, strict=True)
    )
