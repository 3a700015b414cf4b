"""EPANET 2.3's units, and how they differ from those of 2.2.

In 2.3, any pressure unit goes with any flow unit. Specific gravity does not change a pressure in m
or ft, and an emitter's coefficient is for m or psi whatever the pressure unit. In 2.2, specific
gravity changes every pressure, and emitters follow the pressure unit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ....model.text import mark, tr
from ....tables.units import FOOT
from ...inp.grammar import UnitConversion
from ...inp.sections import Sections
from ...inp.text import is_number, join, starts
from ...inp.units import PER_CUBIC_FOOT, FileUnits
from ..draft import Draft

_BAR_PER_PSI = 0.068948
_PRESSURE_UNITS = ("PSI", "KPA", "METERS", "BAR", "FEET")
_LEAST_SPAN = 0.1  # between the minimum and the required pressure, in any pressure unit
_NOTABLE = 0.005  # water's own specific gravity, such as 0.998, is not worth a warning
_WITH_PRESSURES = ("VALVES", "STATUS", "EMITTERS", "CONTROLS", "RULES")


@dataclass(frozen=True)
class UnitOptions:
    """The options that give a file's numbers their meaning. No `pressure_unit` is the default."""

    flow_unit: str
    pressure_unit: str
    gravity: float
    emitter_exponent: float
    is_pressure_driven: bool

    @classmethod
    def read(cls, draft: Draft) -> UnitOptions:
        """Read the options. One that is not valid is left for the toolkit to refuse."""
        options = draft.rows("OPTIONS")

        def word(keyword: str, known: tuple[str, ...], default: str) -> str:
            given = (c[1] for c in options if len(c) > 1 and starts(c[0], keyword))
            return [default, *(name for text in given for name in known if starts(text, name))][-1]

        models = [c[2] for c in options if len(c) > 2 and starts(c[1], "MODEL")]
        return cls(
            word("UNIT", (*PER_CUBIC_FOOT, "CMS", "SI"), "GPM").replace("SI", "LPS"),
            word("PRESSURE", _PRESSURE_UNITS, ""),
            _number(options, "SPEC") or 1.0,
            _number(options, "EMIT") or 0.5,
            bool(models) and starts(models[-1], "PDA"),
        )

    @property
    def units(self) -> FileUnits:
        """The units as EPANET 2.2 takes them, with L/s in place of m³/s."""
        units = FileUnits(self.flow_unit.replace("CMS", "LPS"), gravity=self.gravity)
        return replace(units, kilopascals=self.pressure_unit == "KPA" and not units.is_us)

    @property
    def is_known_to_2_2(self) -> bool:
        """Whether EPANET 2.2 follows the pressure unit, and does not use its default instead."""
        return self.pressure_unit in (("", "PSI") if self.units.is_us else ("", "METERS", "KPA"))

    @property
    def pressure(self) -> float:
        """The unit of pressure in EPANET 2.3, in m of head."""
        psi = FileUnits("GPM", gravity=self.gravity).pressure
        return {
            "": psi if self.units.is_us else 1.0,
            "PSI": psi,
            "KPA": FileUnits(kilopascals=True, gravity=self.gravity).pressure,
            "BAR": psi / _BAR_PER_PSI,
            "METERS": 1.0,
            "FEET": FOOT,
        }[self.pressure_unit]


def _number(options: list[list[str]], keyword: str) -> float | None:
    """The last valid value of an option whose name has two words."""
    given = (c[2] for c in options if len(c) > 2 and starts(c[0], keyword) and is_number(c[2]))
    return [None, *(value for value in map(float, given) if 0 <= value < 1e6)][-1]


@dataclass(frozen=True)
class _UnitRatios(FileUnits):
    """The size of each of a file's units in EPANET 2.3, in the units that 2.2 will be given."""

    flows: float = 1.0
    pressures: float = 1.0
    emitter_pressures: float = 1.0

    @classmethod
    def between(cls, given: UnitOptions, written: FileUnits) -> _UnitRatios:
        return cls(
            flows=1000.0 if given.flow_unit == "CMS" else 1.0,
            pressures=given.pressure / written.pressure,
            emitter_pressures=replace(given, pressure_unit="").pressure / written.pressure,
        )

    @property
    def flow(self) -> float:
        return self.flows

    @property
    def pressure(self) -> float:
        return self.pressures

    def emitter(self, exponent: float) -> float:
        return self.flows / math.pow(self.emitter_pressures, min(exponent, 50))


def _converted(draft: Draft, options: UnitOptions, ratios: _UnitRatios) -> Sections:
    valves = {c[0]: c[4][:3].upper() for c in draft.rows("VALVES") if len(c) > 4}
    junctions = frozenset(cells[0] for cells in draft.rows("JUNCTIONS"))
    conversion = UnitConversion(ratios, valves, junctions, options.emitter_exponent)
    return conversion.to_metric(draft.sections)


def convert_units(draft: Draft, given: UnitOptions) -> UnitOptions:
    """Rewrite flows and pressures in units of 2.2, which 2.3 reads alike where there are such."""
    has_emitters = any(draft.rows("EMITTERS", "LEAKAGE"))
    in_kpa = (given.pressure_unit == "KPA" or given.gravity != 1) and not has_emitters
    unit = "PSI" if given.units.is_us else "KPA" if in_kpa else "METERS"
    written = replace(given, flow_unit=given.units.flow_unit, pressure_unit=unit)
    ratios = _UnitRatios.between(given, written.units)
    options = draft.rows("OPTIONS")
    low = _number(options, "MINI") or 0.0
    high = _number(options, "REQ") or low + _LEAST_SPAN
    draft.remove("OPTIONS", _is_rewritten)
    if ratios != _UnitRatios():
        _refuse_ranges(draft)
        draft.sections.update(_converted(draft, given, ratios))
    draft.add("OPTIONS", [join(["UNITS", written.flow_unit]), join(["PRESSURE", unit])])
    if given.is_pressure_driven:
        _add_pressure_limits(draft, low * ratios.pressure, high * ratios.pressure)
    return written


def _is_rewritten(cells: list[str]) -> bool:
    value = "".join(cells[1:2])
    if starts(cells[0], "UNIT"):
        return starts(value, *PER_CUBIC_FOOT, "CMS", "SI")
    if starts(cells[0], "MINI", "REQ"):
        return _number([cells], "") is not None
    return starts(cells[0], "PRESSURE") and starts(value, *_PRESSURE_UNITS)


def _refuse_ranges(draft: Draft) -> None:
    ranges = draft.remove("STATUS", lambda cells: len(cells) > 2 and is_number(cells[-1]))
    for cells in ranges:
        draft.set_aside("STATUS", cells)
    text = mark(
        "[STATUS] gives one setting to a range of links, from {names}, so its unit is not known. "
        "Give each link a line of its own."
    )
    draft.refuse("epanet_version", text, links=(cells[0] for cells in ranges))


def _add_pressure_limits(draft: Draft, low: float, high: float) -> None:
    draft.add("OPTIONS", [join(["MINIMUM", "PRESSURE", low])])
    if high - low > _LEAST_SPAN * 1.0001:  # otherwise EPANET takes its least span
        draft.add("OPTIONS", [join(["REQUIRED", "PRESSURE", high])])
    elif high - low < _LEAST_SPAN * 0.999:
        message = tr(
            "The required pressure is too near the minimum pressure for EPANET 2.2, and was "
            "raised by up to 0.1 m. Check REQUIRED PRESSURE in [OPTIONS]."
        )
        draft.warn_of_file("epanet_version", message)


def is_read_otherwise(draft: Draft, options: UnitOptions) -> bool:
    """Whether 2.2 and 2.3 both open the file, but give some pressure in it different meanings."""
    ratios = _UnitRatios.between(options, options.units)
    if max(abs(ratios.pressures - 1), abs(ratios.emitter_pressures - 1)) < _NOTABLE:
        return False
    converted = Draft(_converted(draft, options, ratios))
    return (options.is_pressure_driven and abs(ratios.pressures - 1) >= _NOTABLE) or (
        converted.rows(*_WITH_PRESSURES) != draft.rows(*_WITH_PRESSURES)
    )


def warn_of_other_reading(draft: Draft, options: UnitOptions) -> None:
    """Say which version was followed, in a file that does not show which one it is for."""
    if not is_read_otherwise(draft, options):
        return
    if options.is_known_to_2_2:
        message = tr(
            "EPANET 2.2 and 2.3 read this file's pressures differently, because of its specific "
            "gravity or its emitters in kPa. It was read as 2.2 reads it. If it was made for 2.3, "
            "add the line BACKFLOW ALLOWED YES to [OPTIONS]."
        )
    else:
        message = tr(
            "The file's pressures were read in {unit}, as EPANET 2.3 reads them. EPANET 2.2 "
            "ignores that unit with flows in {flow}. If the file was made for 2.2, remove the "
            "line PRESSURE {unit} from [OPTIONS].",
            unit=options.pressure_unit,
            flow=options.flow_unit,
        )
    draft.warn_of_file("epanet_version", message)
