"""The columns that say how a pump, a valve or a pipe may be operated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..model.errors import name_some
from ..model.network import Link, Network, Pipe, Pump, Valve, ValveKind
from ..model.operation import LinkRule
from ..model.text import mark, tr
from ..tables import fields, units
from ..tables.context import ReadContext
from ..tables.headers import Field
from ..tables.reader import TableReader

PLANNED = Field("planned", "planejado planificado")
MIN_SPEED = Field("min_speed", "minimum_speed speed_min", zero_is_empty=True)
MAX_SPEED = Field("max_speed", "maximum_speed speed_max", zero_is_empty=True)
NOMINAL_RPM = Field("nominal_rpm", "rpm rated_rpm rotacao_nominal rpm_nominal", zero_is_empty=True)
MIN_RPM = Field("min_rpm", "rpm_min rotacao_minima", zero_is_empty=True)
MAX_RPM = Field("max_rpm", "rpm_max rotacao_maxima", zero_is_empty=True)
MIN_HEAD = Field("min_head_m", "min_head altura_minima", units.LEVEL, zero_is_empty=True)
MAX_HEAD = Field("max_head_m", "max_head altura_maxima", units.LEVEL, zero_is_empty=True)
MAX_STARTS = Field("max_starts", "maximum_starts partidas arranques")
EFFICIENCY = Field("efficiency", "efficiency_pct rendimento eficiencia", zero_is_empty=True)
OPENING_CURVE = Field("opening_curve", "curva_abertura curva_apertura")
MAX_K = Field("max_k", "k_max", zero_is_empty=True)
_IS_GATE = {"gate": True, "gaveta": True, "compuerta": True, "generic": False, "generica": False}
_SETTING_UNITS = (
    (units.FLOW, (ValveKind.FCV,)),
    (units.PRESSURE, (ValveKind.PRV, ValveKind.PSV, ValveKind.PBV)),
    (units.NUMBER, (ValveKind.TCV,)),
)
_MAX_RELATIVE_SPEED = 2.0
_RANGES = ("speed", "head", "setting")


class EquipmentReader:
    """Collects each link's operating limits from several tables. Later tables take precedence."""

    def __init__(self, network: Network, reading: ReadContext) -> None:
        self._links = {link.id: link for link in network.links}
        self._reading = reading
        self._values: dict[str, dict[str, Any]] = {}

    def read(
        self, reader: TableReader, ids: Sequence[str], only: type | tuple[type, ...] = object
    ) -> None:
        """Read a table whose rows describe the links `ids`, skipping types not in `only`."""
        message = mark("'{table}': the network has no pump, valve or pipe with the id of {rows}.")
        reader.fault("unknown_id", message, [n for n, i in enumerate(ids) if i not in self._links])
        links = {n: self._links[i] for n, i in enumerate(ids) if i in self._links}
        links = {n: link for n, link in links.items() if isinstance(link, only)}
        if not links:
            return
        columns: list[tuple[str, Sequence[object]]] = [
            ("planned", reader.flags(PLANNED)),
            ("max_velocity", reader.numbers(fields.MAX_VELOCITY, _rows(links, (Pipe, Valve)))),
            *_pump_columns(reader, _rows(links, Pump)),
            *_valve_columns(reader, {n: v for n, v in links.items() if isinstance(v, Valve)}),
        ]
        for key, values in columns:
            for row, link in links.items():
                if values[row] is not None:
                    self._values.setdefault(link.id, {})[key] = values[row]

    def efficiencies(self) -> dict[str, float]:
        """Each pump's own efficiency, in %. A value of 1 or less was given as a fraction."""
        given = {
            name: own["efficiency"] for name, own in self._values.items() if "efficiency" in own
        }
        return {name: value * 100 if value <= 1 else value for name, value in given.items()}

    def rules(self) -> dict[str, LinkRule]:
        """Each link's limits, by id. Limits that contradict each other are reported as faults."""
        rules = {name: self._rule(own) for name, own in self._values.items()}
        self._fault(
            mark(
                "Pumps {links} have min_rpm or max_rpm but no nominal_rpm, the speed of the curve."
            ),
            [
                name
                for name, own in self._values.items()
                if own.keys() & {"min_rpm", "max_rpm"} and "nominal_rpm" not in own
            ],
        )
        self._fault(
            mark("A minimum speed, head or setting is above its maximum in links {links}."),
            [name for name, rule in rules.items() if _is_crossed(rule)],
        )
        return rules

    def _rule(self, own: Mapping[str, Any]) -> LinkRule:
        rule = LinkRule(**{key: value for key, value in own.items() if key in vars(LinkRule())})
        if rpm := rule.nominal_rpm:
            low, high = (own.get(key, 0.0) / rpm for key in ("min_rpm", "max_rpm"))
            rule = replace(rule, min_speed=low or rule.min_speed, max_speed=high or rule.max_speed)
        return rule

    def _fault(self, text: str, links: list[str]) -> None:
        if links:
            self._reading.fault("bad_limit", tr(text, links=name_some(links)), links=links)


def _rows(links: Mapping[int, Link], kind: type | tuple[type, ...]) -> list[int]:
    return [row for row, link in links.items() if isinstance(link, kind)]


def _is_crossed(rule: LinkRule) -> bool:
    ends = ((getattr(rule, f"min_{name}"), getattr(rule, f"max_{name}")) for name in _RANGES)
    return any(low is not None and high is not None and low > high for low, high in ends)


def _pump_columns(reader: TableReader, rows: list[int]) -> list[tuple[str, Sequence[object]]]:
    def within(field: Field, most: float, text: str) -> list[float | None]:
        values = reader.numbers(field, rows)
        reader.fault("bad_limit", text, [n for n, v in enumerate(values) if v and v > most], field)
        return values

    speed = mark(
        "'{table}', column '{column}' is a speed relative to the pump's curve, such as 0.7, but "
        "is above 2 in {rows}. For rpm, use min_rpm, max_rpm and nominal_rpm."
    )
    efficiency = mark("'{table}', column '{column}' is above 100% in {rows}.")
    starts = reader.numbers(MAX_STARTS, rows)
    return [
        ("min_speed", within(MIN_SPEED, _MAX_RELATIVE_SPEED, speed)),
        ("max_speed", within(MAX_SPEED, _MAX_RELATIVE_SPEED, speed)),
        ("efficiency", within(EFFICIENCY, 100.0, efficiency)),
        ("nominal_rpm", reader.numbers(NOMINAL_RPM, rows)),
        ("min_rpm", reader.numbers(MIN_RPM, rows)),
        ("max_rpm", reader.numbers(MAX_RPM, rows)),
        ("min_head", reader.numbers(MIN_HEAD, rows)),
        ("max_head", reader.numbers(MAX_HEAD, rows)),
        ("max_starts", [None if count is None else int(count) for count in starts]),
    ]


def _valve_columns(
    reader: TableReader, valves: Mapping[int, Valve]
) -> list[tuple[str, Sequence[object]]]:
    if not valves:
        return []
    columns: list[tuple[str, Sequence[object]]] = [
        ("is_gate", reader.words(OPENING_CURVE, _IS_GATE, "generic, gate")),
        ("max_loss_coefficient", reader.numbers(MAX_K, valves)),
    ]
    for quantity, kinds in _SETTING_UNITS:
        rows = [row for row, valve in valves.items() if valve.kind in kinds]
        for name in ("min_setting", "max_setting"):
            field = Field(name, quantity=quantity, zero_is_empty=name == "max_setting")
            columns.append((name, reader.numbers(field, rows)))
    return columns
