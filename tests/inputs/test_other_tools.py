"""Layers as QWater, QGISRed, Gusnet and Giswater write them, each of one small model."""

from dataclasses import replace
from pathlib import Path

import pytest
from inputs.tables import Log, layer, load, table
from pytest import approx

from waterwright import api
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Action, Formula, ValveKind, ValveStatus
from waterwright.engine.model.table import Row

FAULTS = Path(__file__).parent / "faults"
# A pump lifts from R to A and the tank T. B lies behind a reducing valve, and a closed bypass.
MODEL = """[JUNCTIONS]
PU 10
PUo 10
A 20 2
V 15
Vo 15
B 5 3
[RESERVOIRS]
R 12
[TANKS]
T 60 2 1 4 8
[PIPES]
1 R PU 100 150 {k} 0
2 PUo A 100 150 {k} 0 CV
3 A T 100 100 {k} 4
4 A V 100 80 {k} 0
5 Vo B 100 60 {k} 0
6 A B 200 100 {k} 0 CLOSED
[PUMPS]
P PU PUo POWER 5
[VALVES]
W V Vo 80 PRV 25 0
[OPTIONS]
UNITS LPS
HEADLOSS {formula}
"""
AT = {"R": (0, 0), "PU": (100, 0), "A": (200, 0), "T": (200, 100), "V": (300, 0), "B": (400, 0)}
AT |= {"PUo": (102, 0), "Vo": (302, 0)}
PIPES = (  # id, ends, length, diameter, minor loss, status
    ("1", "R", "PU", 100, 150, 0, "OPEN"),
    ("2", "PUo", "A", 100, 150, 0, "CV"),
    ("3", "A", "T", 100, 100, 4, "OPEN"),
    ("4", "A", "V", 100, 80, 0, "OPEN"),
    ("5", "Vo", "B", 100, 60, 0, "OPEN"),
    ("6", "A", "B", 200, 100, 0, "CLOSED"),
)
ON_POINTS = [(n, start.rstrip("o"), end, *rest) for n, start, end, *rest in PIPES]
JUNCTIONS = (("A", 20, 2), ("B", 5, 3))
ALL_JUNCTIONS = (*JUNCTIONS, ("PU", 10, 0), ("PUo", 10, 0), ("V", 15, 0), ("Vo", 15, 0))


def points(names, *rows):
    return layer([(dict(zip(names.split(), row, strict=True)), AT[row[0]]) for row in rows])


def lines(names, *rows):
    """A row starts with its id and its ends. A column called - is not written."""
    named = (dict(zip(names.split(), row, strict=True)) for row in rows)
    values = ({name: value for name, value in each.items() if name != "-"} for each in named)
    return layer([(v, [AT[row[1]], AT[row[2]]]) for v, row in zip(values, rows, strict=True)])


def qwater(k):
    return {
        "pipes": lines(
            "DC_ID NODE1 NODE2 LENGTH DIAMETER MINORLOSS STATUS ROUGHNESS RESULT_HEA RESULT_STA",
            *((*pipe, k, 3.2, "Closed") for pipe in ON_POINTS),
        ),
        "nodes": points(
            "DC_ID ELEVATION DEMAND DEMAND_PTO PATTERN RESULT_DEM RESULT_HEA RESULT_PRE",
            *((*node, 1, None, 9, 70, 50) for node in JUNCTIONS),
        ),
        "reservoirs": points("DC_ID HEAD PATTERN RESULT_HEA", ("R", 12, None, 99)),
        "tanks": points(
            "DC_ID ELEVATION INITIALLEV MINIMUMLEV MAXIMUMLEV DIAMETER MINIMUMVOL VOLUMECURV",
            ("T", 60, 2, 1, 4, 8, 0, None),
        ),
        "pumps": points("DC_ID ELEVATION PROPERTIES RES_HEA_UP", ("PU", 10, "POWER 5", 11)),
        "valves": points(
            "DC_ID ELEVATION DIAMETER TYPE SETTING MINORLOSS", ("V", 15, 80, "PRV", "25", 0)
        ),
    }


def qgisred(k):
    return {
        "pipes": lines(
            "PipeID - - Length Diameter LossCoeff IniStatus RoughCoeff WallCoeff Status",
            *((*pipe, k, 0.1, "Open") for pipe in PIPES),
        ),
        "nodes": points(
            "JunctionID Elevation BaseDem DemPattID EmittCoef Pressure Head Demand",
            *((*node, None, 0, 50, 70, 9) for node in ALL_JUNCTIONS),
        ),
        "reservoirs": points("ReservID TotalHead HeadPattID", ("R", 12, None)),
        "tanks": points(
            "TankID Elevation IniLevel MinLevel MaxLevel Diameter MinVolume VolCurveID Overflow",
            ("T", 60, 2, 1, 4, 8, 0, None, "NO"),
        ),
        "pumps": lines("Id - - IdHFCurve Power Speed IniStatus", ("P", "PU", "PUo", "", 5, 1, "")),
        "valves": lines(
            "ValveID - - Diameter ValveType Setting LossCoeff IniStatus",
            ("W", "V", "Vo", 80, "PRV", 25, 0, "ACTIVE"),
        ),
    }


def gusnet(k):
    return {
        "pipes": lines(
            "name - - length diameter minor_loss initial_status check_valve roughness",
            *((*p[:6], p[6].replace("CV", "OPEN").title(), p[6] == "CV", k) for p in PIPES),
        ),
        "nodes": points(
            "name elevation base_demand demand_pattern minimum_pressure required_pressure "
            "pressure_exponent",
            *((*node, None, 0, 20, 0.5) for node in ALL_JUNCTIONS),
        ),
        "reservoirs": points("name base_head head_pattern", ("R", 12, None)),
        "tanks": points(
            "name elevation init_level min_level max_level tank_diameter min_vol overflow",
            ("T", 60, 2, 1, 4, 8, 0, False),
        ),
        "pumps": lines(
            "name - - pump_type pump_curve power base_speed",
            ("P", "PU", "PUo", "POWER", "(1, 1)", 5, 1),
        ),
        "valves": lines(
            "name - - valve_type pressure_setting flow_setting diameter valve_status",
            ("W", "V", "Vo", "PRV", 25, 7, 80, "Active"),
        ),
    }


def giswater_3(k, top="elevation"):
    node = f"node_id {top} depth nodecat_id state"
    pipes = [(*p[:4], None if p[0] == "1" else p[4], *p[5:], k, 1) for p in ON_POINTS]
    pipes.append(("7", "R", "B", 400, 300, 0, "OPEN", k, 0))
    return {
        "pipes": lines(
            "arc_id node_1 node_2 custom_length custom_dint minorloss status custom_roughness "
            "state arccat_id cat_dint label",
            *((*pipe, "PVC160", 150, "PVC") for pipe in pipes),
        ),
        "nodes": points(f"{node} demand", *((n, z, 1, "TEE", 1, q) for n, z, q in JUNCTIONS)),
        "reservoirs": points(f"{node} head", ("R", 14, 2, "SOURCE", 1, None)),
        "tanks": points(
            f"{node} initlevel minlevel maxlevel diameter head",
            ("T", 63, 3, "TANK", 1, 2, 1, 4, 8, 70),
        ),
        "pumps": points(
            f"{node} power curve_id to_arc status pump_type",
            ("PU", 11, 1, "PUMP", 1, "5", None, "2", "OPEN", "FLOWPUMP"),
        ),
        "valves": points(
            f"{node} valv_type pressure flow custom_dint to_arc status",
            ("V", 16, 1, "PRV", 1, "PRV", 25, 7, 80, "5", "ACTIVE"),
        ),
    }


def giswater_4(k):
    valves = points(
        "node_id top_elev custom_top_elev depth nodecat_id valve_type setting cat_dint to_arc head",
        ("V", 99, 16, 1, "PRV", "PRV", 25, 80, 5, 44),
    )
    return giswater_3(k, "top_elev") | {"valves": valves}


def as_shapefile(given):
    rows = (Row({k[:10]: v for k, v in r.values.items()}, r.shape, r.key) for r in given.rows)
    return replace(given, columns=tuple(name[:10] for name in given.columns), rows=tuple(rows))


def with_cells(given, **cells):
    rows = tuple(replace(row, values={**row.values, **cells}) for row in given.rows)
    return replace(given, columns=tuple(rows[0].values), rows=rows)


def loaded(layers, log=None, **settings):
    return load(layers["pipes"], layers["nodes"], layers, log, **settings).network


def pressures(outcome, ids="id"):
    found = {row.values[ids]: row.values["ww_press_m"] for row in outcome.tables["nodes"].rows}
    return [found[name] for name in ("A", "B") if name in found]


@pytest.fixture(scope="module")
def by_epanet(tmp_path_factory):
    answers = {}
    for k, formula in ((95, "H-W"), (1.0, "D-W")):
        path = tmp_path_factory.mktemp("model") / "model.inp"
        path.write_text(MODEL.format(k=k, formula=formula))
        answers[k] = pressures(api.check(path))
    return answers


TOOLS = (qwater, qgisred, gusnet, giswater_3, giswater_4)


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize(("k", "saved"), [(95, lambda given: given), (1.0, as_shapefile)])
def test_layers_give_the_pressures_of_their_epanet_model(tool, k, saved, by_epanet):
    layers, log = {role: saved(given) for role, given in tool(k).items()}, Log()
    assert pressures(api.check(**layers, progress=log)) == approx(by_epanet[k], abs=0.002)
    assert "keeps its units" in log.warnings
    assert ("taken to be Darcy-Weisbach" in log.warnings) == (k == 1)
    assert "is a point" not in log.warnings and "look as if" not in log.warnings


@pytest.mark.parametrize("tool", (qwater, giswater_4))
def test_built_layers_and_results_read_back_the_same(tool, by_epanet):
    outcome = api.build(**tool(1.0))
    for _ in range(2):
        held = {role: outcome.tables[role] for role in ("pipes", "nodes", "pumps", "valves")}
        outcome = api.check(**held)
        assert pressures(outcome) == approx(by_epanet[1.0], abs=0.002)


def test_demand_is_allocated_where_pipes_end_at_valves():
    nodes = api.demand(**qwater(1.0), total_demand=6).tables["nodes"]
    assert sum(row.values["demand_lps"] for row in nodes.rows) == approx(6)


def test_settings_that_were_given_are_not_warned_of():
    loaded(qwater(0.011), log := Log(), flow_unit="m3h", formula="chezy-manning")
    assert not log.warnings


def test_a_us_project_is_read_in_epanets_us_units():
    with pytest.raises(InputError, match="in gpm has its diameters in inches"):
        loaded(qgisred(1.0), flow_unit="gpm")
    layers = qgisred(1.0)
    layers["nodes"] = with_cells(layers["nodes"], EmittCoef=1)
    units = {"length_unit": "ft", "diameter_unit": "in", "pressure_unit": "psi"}
    network = loaded(layers, flow_unit="gpm", **units)
    assert network.friction.formula is Formula.DARCY_WEISBACH
    assert network.pipes[0].roughness == approx(0.3048)
    assert network.pumps[0].power == approx(5 * 745.7)
    assert network.nodes[0].emitter == approx(6.309e-5 / 0.7031**0.5, rel=1e-3)


def test_gusnets_minimum_pressure_is_not_a_rule_of_design():
    assert {node.min_pressure for node in loaded(gusnet(95)).nodes} == {None}


@pytest.mark.parametrize(
    ("tool", "role", "cells", "message"),
    [
        (qwater, "pumps", {"PROPERTIES": "HEAD C1"}, "only the name of the curve"),
        (qgisred, "pumps", {"IdHFCurve": "C1"}, "only the name of the curve"),
        (giswater_4, "pumps", {"curve_id": "C1"}, "only the name of the curve"),
        (giswater_4, "valves", {"to_arc": "1"}, "does not end at the pump or valve"),
        (giswater_4, "valves", {"state": 0}, "Merge its short pipes"),
        (giswater_4, "nodes", {"epa_type": "VALVE"}, "lacks their levels and settings"),
    ],
)
def test_what_the_layers_cannot_say_is_asked_for(tool, role, cells, message):
    layers = tool(95)
    with pytest.raises(InputError, match=message):
        loaded(layers | {role: with_cells(layers[role], **cells)})


@pytest.mark.parametrize(
    ("tool", "role", "cells", "message"),
    [
        (qwater, "nodes", {"DEMAND_PTO": 9}, "Run Calc Flow"),
        (qwater, "tanks", {"VOLUMECURV": "C2"}, "taken to be cylinders"),
        (qgisred, "nodes", {"DemPattID": "Day"}, "patterns of A"),
        (gusnet, "reservoirs", {"head_pattern": "1 1.1"}, "patterns of R"),
        (giswater_3, "pipes", {"custom_roughness": None}, "6 pipes of 'layer' have none"),
        (giswater_3, "nodes", {}, "7 (feature 7) are obsolete"),
    ],
)
def test_what_is_left_aside_is_warned_of(tool, role, cells, message):
    layers = tool(95)
    loaded(layers | {role: with_cells(layers[role], **cells)}, log := Log())
    assert message in log.warnings


def test_qwaters_shut_off_valve_has_its_status_as_its_setting():
    layers = qwater(95)
    layers["valves"] = with_cells(layers["valves"], TYPE="SOV", SETTING="CLOSED")
    assert loaded(layers).valves[0].status is ValveStatus.CLOSED
    layers["valves"] = with_cells(layers["valves"], SETTING="CV")
    assert [p.start for p in loaded(layers).pipes if p.check_valve] == ["PU~out", "V"]


def test_giswaters_layers_of_all_nodes_and_arcs():
    nodes = points(
        "node_id top_elev depth nodecat_id node_type epa_type closed_valve state",
        ("R", 50, 2, "X", "WTP", "RESERVOIR", None, 1),
        ("A", 20, 1, "X", "PUMP", "JUNCTION", None, 1),
        ("V", 15, 1, "X", "VALVE", "SHORTPIPE", True, 1),
        ("B", 5, 1, "X", "T", "JUNCTION", None, 2),
        ("T", 5, 1, "X", "AIR_VALVE", "UNDEFINED", None, 1),
    )
    pipes = lines(
        "arc_id node_1 node_2 state code arccat_id cat_dnom cat_pnom epa_type",
        *(
            (*row, "same", "X", "110", "10", "PIPE")
            for row in (("1", "R", "A", 1), ("2", "A", "V", 1), ("3", "V", "B", 2))
        ),
    )
    network = loaded({"pipes": pipes, "nodes": nodes}, log := Log())
    assert [(n.id, n.elevation, n.head) for n in network.nodes[:2]] == [
        ("R", 48, 48),
        ("A", 20, None),
    ]
    assert [pipe.action for pipe in network.pipes] == [Action.KEEP, Action.KEEP, Action.NEW]
    assert network.pipes[0].pressure_class == approx(102, abs=0.1)
    assert [(v.kind, v.status) for v in network.valves] == [(ValveKind.TCV, ValveStatus.CLOSED)]
    assert "the nominal one is used" in log.warnings


def fault(name, **files):
    return {role: FAULTS / name / file for role, file in files.items()}


def test_qwaters_ids_join_the_pipes_to_their_nodes():
    files = {"pipes": "pipes.shp", "nodes": "junctions.shp", "reservoirs": "reservoirs.shp"}
    built = api.build(**fault("qwater-dc-id", **files)).tables
    assert [row.values["id"] for row in built["pipes"].rows] == ["T1", "T2"]
    assert sorted(row.values["id"] for row in built["nodes"].rows) == ["A", "B", "RES"]


def test_qgisreds_demand_roughness_and_status():
    given = fault("qgisred-columns", pipes="rp.shp", nodes="rj.shp", reservoirs="rr.shp")
    assert pressures(api.check(**given), "Id")[-1] == approx(11.71, abs=0.005)


def test_the_verdict_says_what_only_the_tools_project_holds(tmp_path):
    given = fault("qgisred-columns", pipes="rp.shp", nodes="rj.shp", reservoirs="rr.shp")
    first = api.check(**given)
    first.write(tmp_path)
    for outcome in (first, api.check(tmp_path / "design.gpkg")):
        unchecked = " ".join(outcome.summary["not_checked"])
        assert "multiple demands" in unchecked and "controls" in unchecked


@pytest.mark.parametrize(("pipes", "build"), [("whole", True), ("pipes", True), ("pipes", False)])
def test_a_valve_drawn_as_a_point_gives_its_node_an_elevation(pipes, build):
    files = {"pipes": f"{pipes}.shp", "nodes": "nodes.shp", "valves": "valves.shp"}
    given = fault("valve-point-elevation", **files)
    if build:
        given = {role: each for role, each in api.build(**given).tables.items() if role in files}
    assert pressures(api.check(**given)) == approx([39.71], abs=0.005)


def test_no_demand_is_a_rounding_error_below_zero():
    files = {role: f"{role}.gpkg" for role in ("pipes", "nodes", "meters")}
    nodes = api.demand(**fault("negative-zero-demand", **files)).tables["nodes"]
    assert repr(min(row.values["demand_lps"] for row in nodes.rows)) == "0.0"
    earlier = table("id,type,elevation_m,demand_lps,head_m\nR,,50,,60\nA,,10,2,\nB,,12,-1e-17,")
    assert load(nodes=earlier, log=(log := Log())).network.nodes[2].demand == 0
    assert not log.warnings
