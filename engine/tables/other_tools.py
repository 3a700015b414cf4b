"""Recognising a layer of QWater, QGISRed, Gusnet or Giswater by its columns."""

from __future__ import annotations

import math
from enum import Enum
from functools import lru_cache

from . import fields, units
from .headers import SHAPEFILE_WIDTH, Field


class Tool(Enum):
    """A program whose layers hold EPANET's values, in units that only its project records."""

    QWATER = "QWater"
    QGISRED = "QGISRed"
    GUSNET = "Gusnet"
    GISWATER = "Giswater"


# A layer is a tool's if it has all the columns of any one entry.
_SIGNATURES = {
    Tool.QWATER: "dc_id",
    Tool.QGISRED: "roughcoeff basedem inistatus inilevel reservid totalhead+iniquality",
    Tool.GUSNET: "name+base_demand+demand_pattern name+base_head+head_pattern "
    "name+init_level+min_vol name+initial_status+check_valve name+pump_type+base_speed "
    "name+valve_type+valve_status",
    Tool.GISWATER: "node_id+nodecat_id arc_id+arccat_id",
}
_OF_WNTR = "start_node_name demand_category node_type"  # which has many of Gusnet's names too
# A tool's columns that are not what their names mean here, each where another column shows it.
_MISLEADING = (
    ("required_pressure+pressure_exponent", "minimum_pressure"),  # of pressure-driven demand
    ("pressure+head+base_demand", "demand head"),  # a simulation's results, joined to the layer
    ("pressure+head+base_head", "demand head"),
    ("pressure+head+init_level", "demand head"),
    ("pressure+head+basedem", "demand head"),
    ("pressure+head+totalhead", "demand head"),
    ("pressure+head+inilevel", "demand head volume"),
    ("inistatus", "status"),
    ("initial_status+flowrate", "status"),
    ("node_id+nodecat_id", "head node_type label link"),
    ("node_id+nodecat_id+elev", "elevation"),
    ("arc_id+arccat_id", "label link"),
)
# What a tool's own reader takes in, or reports on, or knows to be a record or a result.
_ACCOUNTED_FOR = {
    Tool.QWATER: "demand_pto pattern minimumvol properties",
    Tool.QGISRED: "idpattdem dempattid idheadpatt headpattid hedpattid minvolume idspeedpat "
    "speedpatid idpricepat pricepatid idheadloss headlossid",
    Tool.GUSNET: "demand_pattern head_pattern speed_pattern energy_pattern required_pressure "
    "min_vol pressure_setting flow_setting throttle_setting headloss_curve",
    Tool.GISWATER: "top_elev custom_top_elev sys_top_elev custom_length gis_length "
    "custom_roughness custom_dint cat_dint cat_dnom cat_pnom cat_dr pattern_id demand_pattern_id "
    "source_pattern_id energy_pattern_id minvol closed closed_valve pressure flow coef_loss "
    "add_settings presszone_head demand_max demand_min demand_avg press_max press_min head_max "
    "head_min head_avg elevation1 elevation2 mincut_length",
}
_HORSEPOWER = units.POWER.unit("hp")
_MILLIFEET = units.WALL_ROUGHNESS.unit("mft")


def cut(header: str) -> str:
    """Return a header in lower case, as short as a shapefile makes it."""
    return header.casefold()[:SHAPEFILE_WIDTH]


def _has_all(columns: tuple[str, ...], names: str) -> bool:
    return set(map(cut, names.split("+"))) <= set(map(cut, columns))


@lru_cache(maxsize=256)
def tool_of(columns: tuple[str, ...]) -> Tool | None:
    """Return the tool that made a layer with these columns, if it is a known one."""
    for tool, signatures in _SIGNATURES.items():
        if any(_has_all(columns, names) for names in signatures.split()):
            is_wntr = tool is Tool.GUSNET and any(_has_all(columns, n) for n in _OF_WNTR.split())
            return None if is_wntr else tool
    return None


@lru_cache(maxsize=256)
def misleading_headers(columns: tuple[str, ...]) -> frozenset[str]:
    """Return the columns that are read only if the user chooses them."""
    names = " ".join(hidden for shown, hidden in _MISLEADING if _has_all(columns, shown))
    return _called(columns, names)


def accounted_headers(columns: tuple[str, ...]) -> frozenset[str]:
    """Return the columns of a tool's layer whose being unread needs no warning."""
    tool = tool_of(columns)
    return misleading_headers(columns) | _called(columns, _ACCOUNTED_FOR[tool] if tool else "")


def _called(columns: tuple[str, ...], names: str) -> frozenset[str]:
    spellings = {each for name in names.split() for each in (name, cut(name))}
    return frozenset(header for header in columns if header.casefold() in spellings)


def us_unit(field: Field, flow: units.Unit) -> units.Unit | None:
    """Return EPANET's US unit for the fields whose unit no option sets."""
    if field is fields.EMITTER:  # its flow is that at 1 psi
        return units.Unit(f"{flow.symbol}/√psi", flow.factor / math.sqrt(units.PSI), "")
    return {units.POWER: _HORSEPOWER, units.WALL_ROUGHNESS: _MILLIFEET}.get(field.quantity)
