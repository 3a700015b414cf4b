import csv
import json
from pathlib import Path

import geopandas
import pytest
from shapely.geometry import LineString, Point

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.fittings import isolation

APULIAN = {name: Path(__file__).with_name("apulian") / f"{name}.csv" for name in ("pipes", "nodes")}
CRS = "EPSG:32723"
# A main from the source to a square, and a spur from the square's far corner.
PLACES = {
    "S": (-200, 0),
    "A": (0, 0),
    "B": (200, 0),
    "C": (200, 200),
    "D": (0, 200),
    "E": (400, 200),
}
PIPES = ("SA", "AB", "BC", "CD", "DA", "CE")
VALVES = {"v0": (-198, 0.4), "v1": (10, 0.5), "v2": (199.6, 190), "v3": (190, 200.3)}
VALVES |= {"v4": (0.8, 10), "v5": (210, 199)}


def ground(x, y):
    return (500_000 + x, 7_400_000 + y)


def points(places, crs=CRS, **columns):
    shapes = [Point(ground(*xy)) for xy in places.values()]
    frame = geopandas.GeoDataFrame({"id": list(places), **columns}, geometry=shapes, crs=CRS)
    return frame.to_crs(crs)


def square(sized=True, **node_columns):
    lines = [LineString([ground(*PLACES[end]) for end in name]) for name in PIPES]
    columns = {"id": PIPES} | ({"diameter_mm": 110} if sized else {})
    nodes = {"type": ["reservoir"] + ["junction"] * 5, "head_m": [60] + [None] * 5}
    nodes |= {"elevation_m": 0.0, "demand_lps": [0, 1, 2, 0, 4, 8]} | node_columns
    pipes = geopandas.GeoDataFrame(columns, geometry=lines, crs=CRS)
    return {"pipes": pipes, "nodes": points(PLACES, **nodes)}


def column(outcome, table, name):
    return [row.values[name] for row in outcome.tables[table].rows]


def table(folder, text):
    (path := folder / "table.csv").write_text(text, "utf-8")
    return path


@pytest.fixture(autouse=True)
def short_curve(monkeypatch):
    monkeypatch.setattr(isolation, "_CURVE_POINTS", 3)


@pytest.mark.parametrize(("count", "least"), [(5, 154.9), (6, 141.2)])
def test_the_apulian_optima_are_found_and_proved_and_can_be_traced(tmp_path, count, least):
    network = [f"--{name}={path}" for name, path in APULIAN.items()]
    assert main(["fittings", *network, f"--isolation-valves={count}", f"--out={tmp_path}"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["worst_shutoff_lps"] == pytest.approx(least)
    assert (summary["isolation_valves"], summary["worst_shutoff_proved"]) == (count, True)
    with (tmp_path / "shutoff_segments.csv").open() as file:
        worst = next(row["ww_pipe"] for row in csv.DictReader(file) if row["ww_segment"] == "1")
    valves = tmp_path / "fittings.csv"
    traced = api.shutoff(**APULIAN, shutoff_valves=valves, broken_pipe=worst)
    assert traced.summary["shutoff_lps"] == pytest.approx(least)


def test_a_shutoff_closes_only_what_is_needed_and_lists_who_goes_dry():
    houses = points({"h1": (100, -20), "h2": (5, -20), "h3": (100, 220)}, owner=["=x", "y", "z"])
    given = square(sized=False) | {"shutoff_valves": points(VALVES, "EPSG:4326")}
    outcome = api.shutoff(**given, broken_pipe="AB", buildings=houses)
    assert outcome.summary["valves_to_close"] == ["v1", "v2"]
    assert column(outcome, "dry_nodes", "id") == ["B"]
    assert column(outcome, "dry_buildings", "owner") == ["=x"]
    assert outcome.summary["dry_length_m"] == pytest.approx(380, abs=1)

    # With no other supply, only the valve upstream matters.
    first = api.shutoff(**given, break_point=ground(-100, 5)).summary
    assert (first["valves_to_close"], first["valves_not_needed"]) == (["v0"], ["v1", "v4"])
    assert first["shutoff_lps"] == pytest.approx(15)


@pytest.mark.parametrize(
    ("status", "stuck", "to_close", "lost"),
    [
        ({"v2": "stuck"}, None, ["v1", "v3"], 10),
        ({}, "v2", ["v1", "v3"], 10),
        ({"v4": "Fechado"}, None, ["v1"], 14),
        ({"v2": "closed"}, None, ["v1"], 2),
    ],
)
def test_stuck_and_closed_valves(status, stuck, to_close, lost):
    valves = points(VALVES, status=[status.get(name) for name in VALVES])
    found = api.shutoff(**square(), shutoff_valves=valves, broken_pipe="AB", stuck_valves=stuck)
    assert found.summary["valves_to_close"] == to_close
    assert found.summary["shutoff_lps"] == pytest.approx(lost)


def test_a_tank_keeps_its_side_supplied_and_a_reducing_valve_holds_water_back():
    kinds = ["reservoir", *["junction"] * 4, "tank"]
    with_tank = square(type=kinds, head_m=[60, *[None] * 4, 55], demand_lps=[0, 1, 2, 0, 4, 0])
    found = api.shutoff(**with_tank, shutoff_valves=points(VALVES), break_point=ground(-100, 0))
    assert found.summary["valves_to_close"] == ["v0", "v1", "v4"]
    assert found.summary["shutoff_lps"] == pytest.approx(1)

    reduced = square(outlet_pressure_m=[None, 30, *[None] * 4])
    found = api.shutoff(**reduced, shutoff_valves=points(VALVES), break_point=ground(-100, 0))
    assert (found.summary["valves_to_close"], found.summary["valves_not_needed"]) == (["v0"], [])
    assert column(found, "dry_nodes", "id") == list("ABCDE")


def test_buildings_from_a_result_keep_their_pipe_and_demand():
    places = {"named": (100, 220), "left_out": (100, -20)}
    houses = points(places, ww_pipe=["AB", None], ww_dem_lps=[0.5, None])
    given = square(demand_lps=0) | {"shutoff_valves": points(VALVES), "buildings": houses}
    found = api.shutoff(**given, broken_pipe="AB")
    assert column(found, "dry_buildings", "id") == ["named"]
    assert found.summary["shutoff_lps"] == pytest.approx(0.5)


def test_the_inlet_of_a_tank_is_shut_but_supplies_no_one(tmp_path):
    files = {
        "pipes": "id,from_node,to_node,length_m\nP1,R,J,500\nP2,J,T,500\nP3,T,A,500\n",
        "nodes": "id,type,elevation_m,demand_lps,head_m\nR,reservoir,100,,100\nJ,junction,40,1,\n"
        "T,tank,70,,72\nA,junction,30,8,\n",
        "shutoff_valves": "id,pipe,node,chainage_m\nout,P1,R,\nin,P2,,490\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    found = api.shutoff(**{name: tmp_path / f"{name}.csv" for name in files}, broken_pipe="P1")
    assert found.summary["valves_to_close"] == ["out", "in"]
    assert (found.summary["shutoff_lps"], found.summary["demand_lps"]) == (1, 9)


def test_valves_that_cannot_be_placed_are_reported_and_not_relied_on():
    valves = points({"far": (100, 30), "junction": (0, 0), "doubt": (199, 198.8)})
    outcome = api.shutoff(**square(), shutoff_valves=valves, broken_pipe="AB")
    kinds = set(column(outcome, "problems", "kind"))
    assert {"valve_off_pipe", "valve_on_junction", "valve_in_doubt", "valves_left_out"} <= kinds
    assert outcome.summary["sources_to_stop"] == ["S"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Say where the break is"),
        ({"broken_pipe": "AX"}, "AX is not built or not in the network"),
        ({"break_point": "1,2,3"}, "takes x,y"),
        ({"break_point": ground(900, 900)}, "within 100 m"),
        ({"broken_pipe": "AB", "stuck_valves": "v9"}, "v9 are not in the layer"),
    ],
)
def test_bad_requests_for_a_shutoff(given, words):
    with pytest.raises(api.InputError, match=words):
        api.shutoff(**square(), shutoff_valves=points(VALVES), **given)


def test_the_fittings_layer_gives_the_same_segments_again(tmp_path):
    sized = api.size(**square(sized=False), method="conventional")
    sized.write(tmp_path / "sized")
    design = tmp_path / "sized" / "design.gpkg"
    kept = points({"V1": VALVES["v1"]})
    fitted = api.fittings(design, shutoff_valves=kept, valve_spacing=150)
    summary, prices = fitted.summary, column(fitted, "fittings", "ww_price")
    assert summary["cost"] == pytest.approx(sized.summary["cost"] + sum(filter(None, prices)))
    assert (summary["existing_valves"], summary["unpriced_fittings"]) == (1, 0)
    assert len(set(ids := column(fitted, "fittings", "id"))) == len(ids)
    fitted.write(tmp_path / "fitted")
    layer = f"{tmp_path / 'fitted' / 'design.gpkg'}:fittings"
    again = api.fittings(
        tmp_path / "fitted" / "design.gpkg", shutoff_valves=layer, valve_spacing=150
    )
    assert again.summary["isolation_valves"] == 0
    assert again.summary["mean_shutoff_lps"] == pytest.approx(summary["mean_shutoff_lps"], 1e-3)
    rated = api.reliability(design, shutoff_valves=layer).summary
    assert rated["shutoff_segments"] == summary["shutoff_segments"]
    assert rated["demand_satisfaction"] < api.reliability(design).summary["demand_satisfaction"]


def test_a_price_list_takes_the_row_that_fits_best(tmp_path):
    text = (
        "Item;Angle;Min size (mm);Max size (mm);Unit;Price\n"
        "Gate valve;;;110;no;100,50\nGate valve;;110;200;no;999\n"
        "Bend;;;;;7\nBend;90°;;;;9\nTrench;asphalt;;;m;30\n"
    )
    outcome = api.fittings(**square(), prices=table(tmp_path, text))
    kinds, prices = (column(outcome, "fittings", name) for name in ("ww_kind", "ww_price"))
    found = set(zip(kinds, prices, strict=True))
    assert {("isolation_valve", 100.5), ("bend", 9), ("tee", None)} <= found
    assert outcome.summary["unpriced_fittings"] == prices.count(None)
    assert not outcome.summary["example_prices"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("tee,,,m,5", "by the piece"),
        ("tee,200,100,,5", "least size is above"),
        ("tee,,,,5\ntee,,,,6", "again at another price"),
        ("tee,,,each,", "is empty in row 2"),
    ],
)
def test_bad_price_lists(tmp_path, rows, words):
    prices = table(tmp_path, f"item,min_size_mm,max_size_mm,unit,price\n{rows}\n")
    with pytest.raises(api.InputError, match=words):
        api.fittings(**square(), prices=prices)
