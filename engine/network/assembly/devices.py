"""Rows of pumps and valves as the model's links."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from ...model.network import Action, NodeKind, Pump, Valve, ValveKind, ValveStatus
from ...model.text import mark, tr
from ...tables import fields, plausibility, units
from ...tables.curves import read_curves
from ...tables.other_tools import tool_of
from ...tables.reader import TableReader
from .nodes import is_source
from .parsed_features import ParsedFeature, fault, make_features, require
from .pipes import read_statuses
from .vocabulary import STATUSES, VALVE_TYPES, Fitting

# A fitting of no stated size must lose no head and break no velocity limit.
_DEFAULT_DIAMETER_M = 1.0
STUB_LENGTH_M = 0.1
_NO_MINIMUM = -1.0  # a junction inside a source has only the pressure of its water depth
_REGULATORS = (ValveKind.PRV, ValveKind.PSV, ValveKind.FCV)
_HEAD_AXES = (units.FLOW, units.LEVEL)
_PRESSURE_VALVES = (ValveKind.PRV, ValveKind.PSV, ValveKind.PBV)


def read_pumps(reader: TableReader) -> list[ParsedFeature]:
    """Read pumps, each defined by a head curve, a duty point or a constant power."""
    types = [(text or "").casefold() for text in reader.texts(fields.PUMP_TYPE)]
    by_head = [n for n, kind in enumerate(types) if kind != "power"]
    curves = read_curves(reader, fields.CURVE, _HEAD_AXES, by_head)
    without_curve = [n for n in by_head if curves[n] is None]
    duties = zip(
        reader.numbers(fields.PUMP_FLOW, without_curve),
        reader.numbers(fields.PUMP_HEAD, without_curve),
        strict=True,
    )
    curves = [
        ((flow, head),) if flow and head else curve
        for curve, (flow, head) in zip(curves, duties, strict=True)
    ]
    by_power = [n for n, curve in enumerate(curves) if not curve]
    _refuse_named_curves(reader, [n for n in without_curve if not curves[n]])
    columns: dict[str, Sequence[object]] = {
        "start": reader.texts(fields.FROM_NODE),
        "end": reader.texts(fields.TO_NODE),
        "outlet_pipe": reader.names(fields.OUTLET_PIPE),
        "curve": curves,
        "power": reader.numbers(fields.POWER, by_power),
        "speed": reader.numbers(fields.SPEED),
        "closed": [status is ValveStatus.CLOSED for status in read_statuses(reader)],
    }
    pumps = make_features(reader, columns)
    message = mark(
        "'{table}' does not say what {rows} can pump. Give a curve, or flow_lps with head_m, "
        "or power_kw."
    )
    undefined = (pump for pump in pumps if not pump.values.keys() & {"curve", "power"})
    fault(undefined, "missing_value", message, fields.CURVE)
    message = mark("'{table}': a pump's head must fall as its flow rises, but does not in {rows}.")
    rising = (p for p in pumps if any(b[1] >= a[1] for a, b in pairwise(p.values.get("curve", ()))))
    fault(rising, "bad_curve", message)
    return pumps


def _refuse_named_curves(reader: TableReader, rows: Sequence[int]) -> None:
    """Report the pumps whose curves stayed in another tool's project. A power is no stand-in."""
    if tool_of(reader.table.columns) is None:
        return
    column, names = reader.column(fields.POWER), reader.names(fields.CURVE_NAME)
    is_own = column is not None and column.header.casefold() == fields.POWER.name
    powers = reader.numbers(fields.POWER, rows if is_own else ())
    message = mark(
        "'{table}' has only the name of the curve of {rows}. Write its points in a column curve, "
        "as in 0 60; 20 50; 40 20, or export the model as an EPANET file and give that."
    )
    reader.fault(
        "bad_curve", message, [n for n in rows if names[n] and not powers[n]], fields.CURVE
    )


def read_valves(reader: TableReader) -> list[ParsedFeature]:
    """Read valves, with each setting as the pressure, flow or coefficient that its type needs."""
    kinds = reader.words(fields.VALVE_TYPE, VALVE_TYPES, "PRV, PSV, PBV, FCV, TCV, GPV, CV, gate")
    statuses = read_statuses(reader)
    if Fitting.VALVE in kinds:  # QWater's shut-off valves have their status as their setting
        as_set = reader.words(fields.THROTTLE_SETTING, STATUSES)
        statuses = [status or other for status, other in zip(statuses, as_set, strict=True)]
    kinds = [
        status if status is Fitting.CHECK_VALVE and kind in (None, Fitting.VALVE) else kind
        for kind, status in zip(kinds, statuses, strict=True)
    ]

    def rows(*wanted: ValveKind | Fitting | None) -> list[int]:
        return [n for n, kind in enumerate(kinds) if kind in wanted]

    settings = zip(
        reader.numbers(fields.PRESSURE_SETTING, rows(*_PRESSURE_VALVES)),
        reader.numbers(fields.FLOW_SETTING, rows(ValveKind.FCV)),
        reader.numbers(fields.THROTTLE_SETTING, rows(ValveKind.TCV, None)),
        strict=True,
    )
    columns: dict[str, Sequence[object]] = {
        "start": reader.texts(fields.FROM_NODE),
        "end": reader.texts(fields.TO_NODE),
        "outlet_pipe": reader.names(fields.OUTLET_PIPE),
        "kind": kinds,
        "diameter": plausibility.diameters(reader, fields.DIAMETER),
        "setting": [next((value for value in row if value is not None), None) for row in settings],
        "minor_loss": reader.numbers(fields.MINOR_LOSS),
        "status": [s if isinstance(s, ValveStatus) else None for s in statuses],
        "curve": read_curves(reader, fields.CURVE, _HEAD_AXES, rows(ValveKind.GPV)),
    }
    valves = make_features(reader, columns)
    active = [v for v in valves if v.values.get("status") in (None, ValveStatus.ACTIVE)]
    require((v for v in valves if v.values.get("setting")), "kind", fields.VALVE_TYPE)
    require((valves[n] for n in rows(ValveKind.GPV)), "curve", fields.CURVE)
    require(
        (v for v in active if v.values.get("kind") in _PRESSURE_VALVES),
        "setting",
        fields.PRESSURE_SETTING,
    )
    require(
        (v for v in active if v.values.get("kind") is ValveKind.FCV), "setting", fields.FLOW_SETTING
    )
    require(filter(_has_local_loss, valves), "diameter", fields.DIAMETER)
    return valves


def _has_local_loss(valve: ParsedFeature) -> bool:
    throttles = valve.values.get("kind") is ValveKind.TCV and valve.values.get("setting")
    return bool(throttles or valve.values.get("minor_loss"))


def without_lossless_point_valves(valves: Sequence[ParsedFeature]) -> list[ParsedFeature]:
    """Drop open valves drawn as points that lose no head. A town's map has thousands."""
    negligible = [
        valve
        for valve in valves
        if valve.values.get("kind") in (None, Fitting.VALVE, ValveKind.TCV)
        and valve.values.get("status") is not ValveStatus.CLOSED
        and not _has_local_loss(valve)
        and "start" not in valve.values
        and is_point(valve)
    ]
    if negligible:
        message = mark("{count} valves drawn as points are open and lose no head, so play no part.")
        negligible[0].reader.context.progress.info(tr(message, count=len(negligible)))
    left_out = set(negligible)
    return [valve for valve in valves if valve not in left_out]


def is_point(device: ParsedFeature) -> bool:
    """Whether a pump or valve sits on one node, rather than being drawn between two."""
    return "at_node" in device.values or (len(device.shape) == 1 and len(device.shape[0]) == 1)


def as_check_pipe(valve: ParsedFeature) -> ParsedFeature:
    """Turn a check valve into a short pipe, as EPANET has check valves only on pipes."""
    closed = valve.values.get("status") is ValveStatus.CLOSED
    return _stub(valve, valve.id, {**valve.values, "check_valve": True, "closed": closed})


def _stub(valve: ParsedFeature, name: str, values: Mapping[str, object]) -> ParsedFeature:
    lossless = {"length": STUB_LENGTH_M, "action": Action.KEEP, "demand_per_m": 0.0}
    return ParsedFeature(
        valve.reader, valve.row, name, {"diameter": _DEFAULT_DIAMETER_M, **values, **lossless}, True
    )


def separate_from_sources(
    valves: Sequence[ParsedFeature], pipes: list[ParsedFeature], nodes: list[ParsedFeature]
) -> None:
    """Put a junction and a short pipe between a source and any PRV, PSV or FCV on it.

    EPANET does not allow these valves to touch a reservoir or a tank.
    """
    by_id = {node.id: node for node in nodes}
    for valve in (valve for valve in valves if valve.values.get("kind") in _REGULATORS):
        for end in ("start", "end"):
            source, name = by_id.get(valve.values.get(end, "")), f"{valve.id}~{end}"
            if source is None or not is_source(source):
                continue
            valve.values[end] = name
            if name in by_id:  # an earlier result already has both
                continue
            levels = [source.values[key] for key in ("elevation", "head") if key in source.values]
            position = {key: source.values[key] for key in ("point",) if key in source.values}
            junction = {"kind": NodeKind.JUNCTION, "elevation": min(levels, default=0.0)}
            junction |= {"min_pressure": _NO_MINIMUM, **position}
            nodes.append(ParsedFeature(source.reader, source.row, name, junction, added=True))
            pipes.append(_stub(valve, name, {"start": source.id, "end": name, **position}))
            message = mark("Valve {valve} joins source {source} through a short pipe, {pipe}.")
            valve.reader.context.progress.info(
                tr(message, valve=valve.id, source=source.id, pipe=name)
            )


def make_pump(feature: ParsedFeature) -> Pump:
    """Make the model's pump from a completed feature."""
    return Pump(**feature.attributes(Pump))


def make_valve(feature: ParsedFeature) -> Valve:
    """Make the model's valve. One that only opens and closes becomes a throttle valve."""
    attributes = {"diameter": _DEFAULT_DIAMETER_M, **feature.attributes(Valve)}
    if not isinstance(attributes.get("kind"), ValveKind):
        attributes["kind"] = ValveKind.TCV
    return Valve(**attributes)
