"""What each column is called in a table or a form, with its unit and the decimals it shows."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ..engine.model.text import mark, tr


@dataclass(frozen=True)
class ColumnLabel:
    """A column's untranslated name and unit. Its values show in full unless it has `decimals`."""

    text: str
    unit: str = ""
    decimals: int | None = None
    is_typed: bool = False  # users change it for a later job to read, although it is rounded

    @property
    def alias(self) -> str:
        """The translated name, with the unit in brackets."""
        return f"{tr(self.text)} ({self.unit})" if self.unit else tr(self.text)


CONTINUED = re.compile(r"(ww_[a-z]+)(\d+)")  # a stored text that goes on in further columns
_L = ColumnLabel
_FLOW, _VELOCITY = _L(mark("Flow"), "L/s", 2), _L(mark("Velocity"), "m/s", 2)
_LOSS, _POWER = _L(mark("Head loss"), "m", 2), _L(mark("Power"), "kW", 2)
_COST, _OPENING = _L(mark("Cost"), "", 2), _L(mark("Opening"), "%", 1)
_FROM, _TO = _L(mark("From node")), _L(mark("To node"))
_SPARE, _ZONE = _L(mark("Pressure to spare"), "m", 2), _L(mark("Pressure zone"))
_DESIGN, _BUILDINGS = _L(mark("Design number")), _L(mark("Buildings"))
_IS_NEW, _LABEL = _L(mark("Is new")), _L(mark("Label"))

RESULT_LABELS = {
    "ww_id": _L(mark("Name in the run")),
    "ww_fid": _L(mark("Feature id")),
    "ww_scheme": _L(mark("Scheme")),
    "ww_design": _DESIGN,
    # Pipes
    "ww_dn_mm": _L(mark("Nominal size"), "mm"),
    "ww_dn2_mm": _L(mark("Second size"), "mm"),
    "ww_len_m": _L(mark("Length"), "m", 2, is_typed=True),
    "ww_len2_m": _L(mark("Length of the second size"), "m", 2, is_typed=True),
    "ww_bore_mm": _L(mark("Inner diameter"), "mm", 1),
    "ww_mat": _L(mark("Material laid")),
    "ww_q_lps": _FLOW,
    "ww_v_ms": _VELOCITY,
    "ww_loss_m": _LOSS,
    "ww_j_mkm": _L(mark("Unit head loss"), "m/km", 2),
    "ww_cost": _COST,
    "ww_action": _L(mark("Action taken")),
    "ww_from": _L(mark("Start node")),
    "ww_to": _L(mark("End node")),
    "ww_along": _L(mark("Flows as drawn (1) or against (-1)")),
    "ww_part": _L(mark("Part")),
    "ww_line": _L(mark("Drawn line")),
    "ww_loop": _L(mark("Closes a loop")),
    # Nodes
    "ww_elev_m": _L(mark("Elevation used"), "m", 2),
    "ww_head_m": _L(mark("Head"), "m", 2),
    "ww_press_m": _L(mark("Pressure"), "m", 2),
    "ww_spare_m": _SPARE,
    "ww_loading": _L(mark("Governing loading")),
    "ww_pmin_m": _L(mark("Lowest pressure"), "m", 2),
    "ww_pmax_m": _L(mark("Highest pressure"), "m", 2),
    "ww_dem_lps": _L(mark("Demand at peak"), "L/s", 3),
    "ww_src_m": _L(mark("Source head found"), "m", 3, is_typed=True),
    "ww_age_h": _L(mark("Water age"), "h", 1),
    "ww_pop": _L(mark("People allocated"), "", 1),
    "ww_conn": _L(mark("Connections allocated"), "", 1),
    "ww_dprice": _L(mark("Price of the device")),
    "ww_hcount": _L(mark("House reducers placed")),
    "ww_hprice": _L(mark("Price of a house reducer")),
    # What one job leaves for the next
    "ww_laid": _L(mark("Stored sizes")),
    "ww_prof": _L(mark("Stored profile")),
    "ww_tapping": _L(mark("Stored connections")),
    "ww_rules": _L(mark("Stored settings")),
    "ww_cat": _L(mark("Stored catalogue")),
    "ww_units": _L(mark("Units of curves and settings")),
    # Reliability
    "ww_served": _L(mark("Share of demand served"), "", 3),
    "ww_cut_lps": _L(mark("Demand lost"), "L/s", 2),
    "ww_n_short": _L(mark("Nodes left short")),
    "ww_n_dry": _L(mark("Nodes left dry")),
    "ww_nodes": _L(mark("Nodes affected")),
    "ww_worst": _L(mark("Pipe of the worst failure")),
    "ww_fail_m": _L(mark("Pressure in the worst failure"), "m", 2),
    "ww_n_fail": _L(mark("Failures that leave it short")),
    "ww_ff_lps": _L(mark("Available fire flow"), "L/s", 1),
    "ww_ff_lim": _L(mark("Fire flow limited by")),
    # Layout
    "ww_pipe": _L(mark("Pipe")),
    "ww_node": _L(mark("Node")),
    "ww_zone": _ZONE,
    "ww_status": _L(mark("Status")),
    "ww_reason": _L(mark("Reason")),
    "ww_walk_m": _L(mark("Walk to the standpipe"), "m", 0),
    "ww_reducer": _L(mark("Needs a house reducer")),
    "ww_margin": _L(mark("Marginal cost"), "", 0),
    # Tanks and pumps
    "ww_tank": _L(mark("Served by tank")),
    "ww_vol_m3": _L(mark("Tank volume"), "m³", 1),
    "ww_tower_m": _L(mark("Tower height"), "m", 1),
    "ww_duty_ls": _L(mark("Duty flow"), "L/s", 2),
    "ww_lift_m": _L(mark("Duty head"), "m", 2),
    "ww_kw": _POWER,
    "ww_hours": _L(mark("Pumping a day"), "h", 1),
    "ww_station": _L(mark("Price of the pumping station"), "", 2),
    "ww_solar": _L(mark("Price of solar power for each kW"), "", 2),
    "ww_energy": _L(mark("Present cost of energy"), "", 2),
    "ww_open": _OPENING,
    "ww_start": _L(mark("Start of the hour")),
    "ww_end": _L(mark("End of the hour")),
    # Fittings and shut-offs
    "ww_kind": _L(mark("Kind")),
    "ww_angle": _L(mark("Angle"), "°"),
    "ww_at_m": _L(mark("Chainage"), "m"),
    "ww_level_m": _L(mark("Level of the main"), "m", 2),
    "ww_main_mm": _L(mark("Size of the main"), "mm"),
    "ww_on_new": _L(mark("On a new pipe")),
    "ww_price": _L(mark("Price"), "", 2),
    "ww_segment": _L(mark("Shut-off segment")),
    "ww_seg_m": _L(mark("Length of the segment"), "m", 1),
    "ww_from_m": _L(mark("From chainage"), "m", 1),
    "ww_to_m": _L(mark("To chainage"), "m", 1),
    "ww_n_bldg": _L(mark("Buildings left dry")),
    "ww_cause": _L(mark("Cause")),
}

# The documented input columns, which results carry along. Later jobs read them, so none is rounded.
INPUT_LABELS = {
    "id": _L(mark("Name")),
    "type": _L(mark("Type")),
    "from_node": _FROM,
    "to_node": _TO,
    "length_m": _L(mark("Length given"), "m"),
    "action": _L(mark("Action")),
    "diameter_mm": _L(mark("Diameter given"), "mm"),
    "roughness": _L(mark("Roughness")),
    "minor_loss": _L(mark("Minor loss coefficient")),
    "material": _L(mark("Material")),
    "pressure_class_m": _L(mark("Pressure class"), "m"),
    "status": _L(mark("Status")),
    "check_valve": _L(mark("Check valve")),
    "street": _L(mark("Street")),
    "surface": _L(mark("Surface")),
    "zone": _ZONE,
    "buildings": _BUILDINGS,
    "elevation_m": _L(mark("Elevation"), "m"),
    "demand_lps": _L(mark("Demand"), "L/s"),
    "head_m": _L(mark("Head given"), "m"),
    "yield_lps": _L(mark("Yield"), "L/s"),
    "min_pressure_m": _L(mark("Minimum pressure"), "m"),
    "max_pressure_m": _L(mark("Maximum pressure"), "m"),
    "outlet_pressure_m": _L(mark("Outlet pressure"), "m"),
    "inlet_pipe": _L(mark("Inlet pipe")),
    "level_m": _L(mark("Water level"), "m"),
    "min_level_m": _L(mark("Low water"), "m"),
    "max_level_m": _L(mark("Top water"), "m"),
    "tank_diameter_m": _L(mark("Tank diameter"), "m"),
    "volume_m3": _L(mark("Volume given"), "m³"),
    "overflow": _L(mark("May overflow")),
    "description": _L(mark("Description")),
    "role": _L(mark("Role")),
    "formula": _L(mark("Head loss formula")),
    "viscosity": _L(mark("Relative viscosity")),
    "emitter_lps": _L(mark("Emitter flow at 1 m"), "L/s"),
    "volume_curve": _L(mark("Volume curve")),
    "tag": _L(mark("Tag")),
    "population": _L(mark("Population")),
    "taps": _L(mark("Taps")),
    "connections": _L(mark("Connections")),
    "house_reducers": _L(mark("House reducers")),
    "valve_type": _L(mark("Type of valve")),
    "setting": _L(mark("Setting")),
    "setting_m": _L(mark("Setting"), "m"),
    "curve": _L(mark("Curve")),
    "speed": _L(mark("Relative speed")),
    "flow_lps": _L(mark("Flow given"), "L/s"),
    "power_kw": _L(mark("Power given"), "kW"),
}

_HOURLY = {"link": _L(mark("Link")), "hour": _L(mark("Hour")), "clock": _L(mark("Time of day"))}
_SCHEDULE = _HOURLY | {"unit": _L(mark("Unit")), "weight": _L(mark("Weight"))}
# By the name of a job's output: the columns that it alone has, or that mean something else in it.
OUTPUT_LABELS = {
    "problems": {
        "severity": _L(mark("Severity")),
        "kind": _L(mark("Kind")),
        "message": _L(mark("Message")),
        "node": _L(mark("Node")),
        "link": _L(mark("Link")),
        "amount": _L(mark("Amount"), "", 2),
    },
    "schemes": {
        "scheme": _L(mark("Scheme")),
        "feasible": _L(mark("Meets the rules")),
        "method": _L(mark("Method")),
        "pipes": _L(mark("Pipes")),
        "length_m": _L(mark("Length"), "m", 0),
        "cost": _COST,
        "pipe_cost": _L(mark("Cost of pipes"), "", 2),
        "energy": RESULT_LABELS["ww_energy"],
        "conv_cost": _L(mark("Conventional cost"), "", 2),
        "saving": _L(mark("Saving"), "", 2),
        "bound": _L(mark("Lower bound"), "", 2),
        "spare_m": _SPARE,
        "message": _L(mark("Message")),
    },
    "epanet": {
        "section": _L(mark("Section")),
        "position": _L(mark("Position")),
        "line": _L(mark("Line")),
    },
    "curve": {
        "design": _DESIGN,
        "cost": _COST,
        "extra_percent": _L(mark("Extra cost"), "%", 1),
        "resilience": _L(mark("Resilience"), "", 4),
        "network_resilience": _L(mark("Network resilience"), "", 4),
        "entropy": _L(mark("Flow entropy"), "", 4),
        "diameter_entropy": _L(mark("Diameter-sensitive entropy"), "", 4),
        "demand_satisfaction": _L(mark("Demand satisfaction"), "", 4),
        "chosen": _L(mark("Chosen")),
    },
    "services": {"building": _L(mark("Building"))},
    "zones": {
        "fed_by": _L(mark("Fed by")),
        "feed_type": _L(mark("Kind of feed")),
        "level_m": _L(mark("Static level"), "m", 2),
        "reducers": _L(mark("House reducers")),
        "length_m": _L(mark("Length"), "m", 0),
    },
    "coverage": {
        "cost": _L(mark("Cost"), "", 0),
        "marginal_cost": RESULT_LABELS["ww_margin"],
        "is_built": _L(mark("Built")),
    },
    "valve_curve": {
        "valves_allowed": _L(mark("Valves allowed")),
        "valves": _L(mark("Valves")),
        "worst_lps": _L(mark("Worst shut-off"), "L/s", 2),
        "mean_lps": _L(mark("Mean shut-off"), "L/s", 2),
        "worst_tenth_lps": _L(mark("Worst tenth of shut-offs"), "L/s", 2),
        "worst_proved": _L(mark("Worst shut-off proved least")),
    },
    "bill": {
        "number": _L(mark("Number")),
        "section": _L(mark("Section")),
        "item": _L(mark("Item")),
        "unit": _L(mark("Unit")),
        "quantity": _L(mark("Quantity"), "", 2),
        "rate": _L(mark("Rate"), "", 2),
        "amount": _L(mark("Amount"), "", 2),
        "source": _L(mark("Source of the price")),
        "warning": _L(mark("Warning")),
    },
    "schedule": _SCHEDULE,
    "tradeoff_schedules": _SCHEDULE,
    "pipes": {name: _HOURLY[name] for name in ("hour", "clock")},
    "nodes": {name: _HOURLY[name] for name in ("hour", "clock")},
    "pump_hours": _HOURLY
    | {
        "rpm": _L(mark("Speed"), "rpm", 0),
        "flow_lps": _FLOW,
        "head_m": _L(mark("Head"), "m", 2),
        "power_kw": _POWER,
        "price": _L(mark("Price of a kWh")),
        "cost": _COST,
    },
    "valve_hours": _HOURLY
    | {
        "flow_lps": _FLOW,
        "loss_m": _LOSS,
        "k": _L(mark("Loss coefficient"), "", 2),
        "open_pct": _OPENING,
    },
    "plan_sheets": {
        "sheet": _L(mark("Sheet")),
        "scale": _L(mark("Scale, 1 to")),
        "north": _L(mark("Sheet to the north")),
        "east": _L(mark("Sheet to the east")),
        "south": _L(mark("Sheet to the south")),
        "west": _L(mark("Sheet to the west")),
        "sections": _L(mark("Long sections")),
    },
    "plan_mains": {
        "pipe": _L(mark("Pipe")),
        "main": _L(mark("Main")),
        "dn_mm": _L(mark("Nominal diameter"), "mm"),
        "length_m": _L(mark("Length"), "m", 1),
        "is_new": _IS_NEW,
        "size": _L(mark("Size")),
        "label": _LABEL,
    },
    "plan_points": {
        "kind": _L(mark("Kind")),
        "label": _LABEL,
        "detail": _L(mark("Detail")),
        "angle": _L(mark("Rotation"), "°", 0),
        "is_new": _IS_NEW,
    },
    "plan_services": {"reducer": _L(mark("House reducer"))},
    "plan_streets": {"name": _L(mark("Name"))},
    "tradeoff": {
        "weight": _L(mark("Weight")),
        "plant_swing_lps": _L(mark("Swing in plant outflow"), "L/s", 2),
        "energy": _L(mark("Energy cost, or volume pumped"), "", 2),
        "stored_m3": _L(mark("Stored water"), "m³", 0),
        "mean_pressure_m": _L(mark("Mean pressure"), "m", 2),
        "valve_loss_m": _L(mark("Head burnt in valves"), "m", 2),
        "elasticity": _L(mark("Elasticity"), "", 2),
        "rating": _L(mark("Rating")),
    },
}


def column_label(name: str, output: str = "") -> ColumnLabel | None:
    """Return the label of a column of the job's output called `output`, or None if it has none."""
    name = name.lower()
    for labels in (OUTPUT_LABELS.get(output, {}), RESULT_LABELS, INPUT_LABELS):
        if name in labels:
            return labels[name]
    if (more := CONTINUED.fullmatch(name)) and (label := RESULT_LABELS.get(more[1])):
        return replace(label, unit=more[2])
    return _in_another_unit(name) if name.startswith("ww_") else None


def _in_another_unit(name: str) -> ColumnLabel | None:
    from ..engine.outputs.design_tables import COLUMNS_IN_UNITS  # needs numpy

    if name not in COLUMNS_IN_UNITS:
        return None
    metric, unit = COLUMNS_IN_UNITS[name]
    return replace(RESULT_LABELS[metric], unit=unit.symbol, decimals=unit.digits, is_typed=False)
