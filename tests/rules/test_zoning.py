"""Pressure breaks that sizing places: against hand sums, brute force, and EPANET through WNTR."""

import csv
import itertools
import math
from functools import partial

import geopandas
import numpy as np
import pytest
from delivery.runs import column, pressures_through_time, problems
from rules.schemes import hazen_williams
from shapely.geometry import LineString, Point

from waterwright import api
from waterwright.engine.model.errors import InputError
from waterwright.engine.sizing.zoning import reaches

# Diameter in mm, price a metre, and class in m.
SIZES = [
    (mm, round(0.012 * mm**1.6 * k, 2), pn)
    for mm in (40, 63, 100)
    for k, pn in ((1, 60), (1.5, 100))
]
TOWN_SIZES = [(mm, round(8 + 0.004 * mm**1.8, 2), 100) for mm in (50, 75, 100, 150, 200, 300)]


def write(folder, nodes, pipes, sizes=SIZES):
    """Write tables from lists of dictionaries, and return them as the inputs of a job."""
    catalogue = [
        dict(zip(("diameter_mm", "cost_per_m", "pressure_class_m"), s, strict=True)) for s in sizes
    ]
    for name, rows in (("nodes", nodes), ("pipes", pipes), ("catalogue", catalogue)):
        with (folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
    return {name: folder / f"{name}.csv" for name in ("nodes", "pipes", "catalogue")}


def source(head, name="R"):
    return {"id": name, "type": "reservoir", "elevation_m": head, "head_m": head}


def node(name, elevation, lps=0.5, **more):
    return {"id": name, "elevation_m": elevation, "demand_lps": lps, **more}


def pipe(start, end, length=500, **more):
    return {"id": start + end, "from_node": start, "to_node": end, "length_m": length, **more}


def devices(outcome, kind):
    return [row.values for row in outcome.tables["nodes"].rows if row.values["type"] == kind]


def checks_again(outcome, folder, drawn=False):
    """Assert that the results pass as they are, at the same cost and with the same pressures."""
    assert outcome.summary["feasible"], outcome.failure
    outcome.write(folder / "out")
    tables = {name: folder / "out" / f"{name}.csv" for name in ("pipes", "nodes")}
    again = api.run("check", **({"network": folder / "out" / "design.gpkg"} if drawn else tables))
    assert again.summary["feasible"], again.failure
    assert again.summary["cost"] == pytest.approx(outcome.summary["cost"], abs=1)
    assert again.summary["not_checked"] == outcome.summary["not_checked"]
    pressures = column(outcome, "nodes", "ww_press_m")
    assert column(again, "nodes", "ww_press_m") == pytest.approx(pressures, abs=0.01)


@pytest.mark.parametrize(
    ("choice", "kind"), [("valves", "reducing_valve"), ("tanks", "break_tank")]
)
@pytest.mark.parametrize("ends", ["RA", "AR"])
def test_a_long_descent_gets_the_fewest_breaks_that_its_class_allows(tmp_path, choice, kind, ends):
    files = write(tmp_path, [source(290), node("A", 0)], [pipe(*ends, 3000)], [(50, 10, 100)])
    marked = api.run("size", **files)
    assert "place_breaks" in marked.failure
    outcome = api.run("size", **files, place_breaks=choice, reducing_valve_price=700)
    assert len(devices(outcome, kind)) == 2
    assert outcome.summary["item_costs"] == {kind: 2 * (700 if choice == "valves" else 8000)}
    assert outcome.summary["pipe_cost"] == pytest.approx(30_000)
    assert outcome.summary["lower_bound"] is None
    assert "Pressure zones" in outcome.files["report.html"].decode()
    assert outcome.files["design.inp"].count(b" PRV ") == 2
    checks_again(outcome, tmp_path)
    again = api.run(
        "size", **{name: tmp_path / "out" / f"{name}.csv" for name in ("pipes", "nodes")}
    )
    assert again.summary["cost"] == pytest.approx(outcome.summary["cost"])


def test_a_valve_is_bought_only_if_the_lighter_pipe_pays_for_it(tmp_path):
    nodes = [source(100), node("A", 45), node("B", 5)]
    files = write(tmp_path, nodes, [pipe("R", "A"), pipe("A", "B", 2000)])
    saving = 2000 * (SIZES[1][1] - SIZES[0][1])
    for price, count in ((0.9 * saving, 1), (1.1 * saving, 0)):
        outcome = api.run("size", **files, place_breaks="valves", reducing_valve_price=price)
        assert len(devices(outcome, "reducing_valve")) == count
    assert len(outcome.tables["pipes"].rows) == 2


def brute_force(elevation, parent, length, demand, price, tanks, limit):
    """The least cost over every size, and every device and useful setting on the nodes."""
    count, best = len(parent), math.inf
    flow = np.array(demand, dtype=float)
    for n in range(count - 1, 0, -1):
        flow[parent[n]] += flow[n]
    mm, per_m, strength = np.array(SIZES).T[:, list(itertools.product(range(6), repeat=count - 1))]
    cost = per_m @ length[1:]
    caps = {z + most for z in elevation for most in (60, 100, limit)}
    options = [
        [None, *([z] if tanks else [cap for cap in caps if z < cap < z + limit])]
        if n and n in parent
        else [None]
        for n, z in enumerate(elevation)
    ]
    for settings in itertools.product(*options):
        level, head, holds = [elevation[0]], [elevation[0]], cost < best
        for n in range(1, count):
            at_rest = level[parent[n]]
            arriving = head[parent[n]] - hazen_williams(length[n], mm[:, n - 1], flow[n])
            holds &= (arriving >= elevation[n] + 10) & (at_rest - elevation[n] <= limit + 1e-9)
            holds &= at_rest - min(elevation[n], elevation[parent[n]]) <= strength[:, n - 1] + 1e-9
            setting = math.inf if settings[n] is None else settings[n]
            level.append(min(at_rest, setting))
            head.append(np.minimum(arriving, setting))
        placed = sum(setting is not None for setting in settings)
        best = min(best, cost[holds].min(initial=math.inf) + price * placed)
    return best


@pytest.mark.parametrize("seed", range(7))
def test_no_choice_of_nodes_settings_and_sizes_is_cheaper(tmp_path, monkeypatch, seed):
    rng, tanks = np.random.default_rng(seed), seed % 3 == 0
    parent = [0, 0, 1, *(int(rng.integers(n - 2, n)) for n in (3, 4, 5))]
    elevation, length = [200.0], rng.integers(300, 1200, 6)
    for n in range(1, 6):
        elevation.append(round(elevation[parent[n]] - rng.uniform(25, 50), 1))
    demand = rng.uniform(0.3, 1.5, 6).round(2)
    nodes = [source(200, "0"), *(node(str(n), elevation[n], demand[n]) for n in range(1, 6))]
    pipes = [pipe(str(parent[n]), str(n), length[n]) for n in range(1, 6)]
    run = partial(
        api.run,
        "size",
        **write(tmp_path, nodes, pipes),
        place_breaks="tanks" if tanks else "valves",
        reducing_valve_price=1500,
        break_tank_price=1500,
        house_reducer_price=1e5,
        max_static_pressure=85,
    )
    least = brute_force(elevation, parent, length, demand, 1500, tanks, 85)
    anywhere = run().summary
    monkeypatch.setattr(reaches, "_stations", lambda *_: np.array([0.0, 1.0]))
    on_nodes = run().summary
    assert anywhere["feasible"]
    assert on_nodes["feasible"]
    assert on_nodes["cost"] == pytest.approx(least, rel=0.01)  # costs are interpolated
    assert on_nodes["cost"] > least - 0.01
    assert anywhere["cost"] <= least + 0.01


def test_houses_in_a_dip_get_reducers_and_a_large_street_gets_a_valve(tmp_path):
    nodes = [
        source(100),
        node("A", 20, connections=4),
        node("B", 80, connections=9),
        node("C", 25, connections=60),
    ]
    files = write(tmp_path, nodes, [pipe("R", "A"), pipe("A", "B"), pipe("B", "C")], TOWN_SIZES)
    outcome = api.run("size", **files, place_breaks="valves", max_static_pressure=60)
    assert outcome.summary["item_costs"] == {"house_reducer": 800, "reducing_valve": 5000}
    assert "nodes A, which rely on house reducers" in outcome.summary["not_checked"][0]
    assert [name for name, has in column(outcome, "nodes", "house_reducers").items() if has] == [
        "A"
    ]
    checks_again(outcome, tmp_path)
    files = write(
        tmp_path,
        [{**n, "connections": ""} for n in nodes],
        [pipe("R", "A"), pipe("A", "B"), pipe("B", "C")],
        TOWN_SIZES,
    )
    uncounted = api.run("size", **files, place_breaks="valves", max_static_pressure=60)
    assert uncounted.summary["item_costs"] == {"house_reducer": 200, "reducing_valve": 5000}
    assert "house_reducers" in problems(uncounted, "warning")


def test_a_dip_that_no_class_can_cross_fails_without_a_claim_of_proof(tmp_path):
    files = write(
        tmp_path, [source(200), node("A", 20), node("B", 170)], [pipe("R", "A"), pipe("A", "B")]
    )
    outcome = api.run("size", **files, place_breaks="valves")
    assert "pressure_class" in problems(outcome, "error")
    assert not outcome.summary["proved_impossible"]
    assert "place_breaks" not in outcome.failure


def test_nothing_is_placed_without_a_limit(tmp_path):
    files = write(tmp_path, [source(300), node("A", 0)], [pipe("R", "A")], [(50, 10, "")])
    outcome = api.run("size", **files, place_breaks="tanks")
    assert outcome.summary["gap"] == pytest.approx(0, abs=1e-6)
    assert "nothing limits" in outcome.files["report.html"].decode()


@pytest.mark.parametrize(
    ("changes", "settings"),
    [
        ({"A": {"type": "prv", "outlet_pressure_m": 15}}, {}),
        ({"A": {"type": "tank", "demand_lps": "", "min_level_m": 1, "max_level_m": 4}}, {}),
        ({"R": {"elevation_m": 230, "head_m": 230}}, {"tariff": 0.1}),
        ({"B": {"type": "hydrant", "fire_lps": 8}}, {}),
        ({"C": {"max_pressure_m": 35}}, {"night_factor": 0.1}),
        ({"C": {"taps": 6}}, {"simultaneity": "binomial", "open_probability": 0.4}),
        ({}, {"demand_per_m": 0.001, "method": "split", "price_markup": 10}),
        ({}, {"method": "conventional", "surge_allowance": 35}),
        ({}, {"demand_curve": ",".join(["0.5", "1"] * 12), "hours": 24}),
    ],
)
@pytest.mark.parametrize("choice", ["valves", "tanks"])
def test_other_features_hold_with_the_new_devices(tmp_path, changes, settings, choice):
    nodes = [source(300), node("A", 250), node("B", 170), node("C", 90), node("D", 150)]
    nodes = [each | changes.get(each["id"], {}) for each in nodes]
    pipes = [pipe("R", "A"), pipe("B", "A"), pipe("B", "C"), pipe("B", "D")]
    files = write(tmp_path, nodes, pipes, TOWN_SIZES)
    outcome = api.run("size", **files, place_breaks=choice, max_static_pressure=70, **settings)
    assert "house_reducer" not in outcome.summary["item_costs"]
    checks_again(outcome, tmp_path)


def test_a_cut_pipe_keeps_its_columns_and_their_units(tmp_path):
    main = {"id": "M", "from": "R", "to": "A", "Length (km)": 2, "minor_loss": 8, "street": "Hill"}
    old = {"action": "keep", "diameter_mm": 80, "pn_bar": 10}
    files = write(tmp_path, [source(150), node("A", 0)], [main | old])
    outcome = api.run("size", **files, place_breaks="valves")
    parts = [row.values for row in outcome.tables["pipes"].rows]
    assert [(part["id"], part["street"]) for part in parts] == [("M", "Hill"), ("M_2", "Hill")]
    assert sum(part["Length (km)"] for part in parts) == pytest.approx(2)
    assert sum(part["minor_loss"] for part in parts) == pytest.approx(8)
    assert outcome.summary["cost"] == 5000
    checks_again(outcome, tmp_path)


def test_an_inlet_pipe_must_meet_its_node(tmp_path):
    valve = node("A", 60, type="prv", outlet_pressure_m=5, inlet_pipe="XY")
    files = write(tmp_path, [source(100), valve, node("B", 20)], [pipe("R", "A"), pipe("A", "B")])
    with pytest.raises(InputError, match="RA, AB"):
        api.run("size", **files)


def hillside(folder, seed, side=5, sources=1):
    """A grid of streets that falls 150 m, drawn with Z, with a hump or a dip along each street."""
    rng = np.random.default_rng(seed)
    ground = {
        (i, j): round(160 - 150 * (0.7 * i + 0.3 * j) / (side - 1) + rng.uniform(-4, 4), 2)
        for i in range(side)
        for j in range(side)
    }
    tops = {(-1, 0): 195.0, (side - 2, -1): 120.0}
    tops = dict(list(tops.items())[:sources])
    ground |= tops
    points = {at: (500_000 + 250 * at[0], 6_200_000 + 250 * at[1], z) for at, z in ground.items()}
    nodes = [
        (source(z, f"N{i}_{j}") if (i, j) in tops else node(f"N{i}_{j}", z, 0.6, connections=30))
        | {"geometry": Point(points[i, j][:2])}
        for (i, j), z in ground.items()
    ]
    lines = []
    for (i, j), start in points.items():
        for end in filter(None, map(points.get, ((i + 1, j), (i, j + 1)))):
            middle = np.add(start, end) / 2 + (10, 10, rng.uniform(-5, 5))
            lines.append(LineString([start, middle, end][:: rng.choice([1, -1])]))
    pipes = [{"id": f"P{n}", "geometry": line} for n, line in enumerate(lines)]
    for name, rows in (("pipes", pipes), ("nodes", nodes)):
        geopandas.GeoDataFrame(rows, crs=32734).to_file(folder / "town.gpkg", layer=name)
    return {
        "network": folder / "town.gpkg",
        "catalogue": write(folder, [], [], TOWN_SIZES)["catalogue"],
    }


@pytest.mark.parametrize(
    ("choice", "seed", "sources", "method"),
    [
        ("valves", 1, 1, "conventional"),
        ("tanks", 2, 1, "conventional"),
        ("tanks", 4, 2, "conventional"),
        pytest.param("valves", 5, 1, "auto", marks=pytest.mark.slow),
    ],
)
def test_a_looped_hillside_holds_in_epanet(tmp_path, choice, seed, sources, method):
    side = 3 if method == "auto" else 5
    files = hillside(tmp_path, seed, side, sources)
    outcome = api.run("size", **files, place_breaks=choice, max_static_pressure=70, method=method)
    checks_again(outcome, tmp_path, drawn=True)
    closed = len(devices(outcome, "boundary_valve"))
    assert 0 < closed < 16, "some of the loops must stay open"
    drawn = geopandas.read_file(files["network"], layer="pipes")
    cut = geopandas.read_file(tmp_path / "out" / "design.gpkg", layer="pipes")
    assert cut.length.sum() == pytest.approx(drawn.length.sum())
    assert cut.has_z.all()

    served = [r.values for r in outcome.tables["nodes"].rows if r.values["demand_lps"] == 0.6]
    names = [each["id"] for each in served]
    at_peak = pressures_through_time(outcome, tmp_path, names)[1][0]
    text = outcome.files["design.inp"].replace(
        b"[END]", b"[OPTIONS]\nDEMAND MULTIPLIER 0.01\n[END]"
    )
    outcome.files["design.inp"] = text
    at_rest = pressures_through_time(outcome, tmp_path, names)[1][0]
    assert len(served) == side**2
    assert at_peak.min() > 9.99
    assert (at_rest > at_peak).all()
    assert at_rest[[not each.get("house_reducers") for each in served]].max() < 70.01


def test_a_zone_that_draws_nothing_is_not_pressurised_by_epanets_leakage(tmp_path):
    nodes = [
        source(300),
        node("A", 220, type="break_tank"),
        node("B", 150, 0),
        node("C", 210, 0.01),
    ]
    sized = {"diameter_mm": 50}
    pipes = [pipe("A", "R", **sized), pipe("B", "A", **sized), pipe("R", "C", **sized)]
    pipes.append(pipe("C", "B", status="closed", **sized))
    outcome = api.run("check", **write(tmp_path, nodes, pipes, [(50, 10, 100)]))
    assert outcome.summary["feasible"]
    assert column(outcome, "nodes", "ww_pmax_m")["B"] == pytest.approx(70, abs=0.001)


def test_a_model_and_separate_schemes_get_their_devices(tmp_path):
    nodes = [source(150), node("A", 0), source(250, "S"), node("B", 0)]
    pipes = [
        pipe("R", "A", village="x", diameter_mm=50),
        pipe("S", "B", village="y", diameter_mm=50),
    ]
    files = write(tmp_path, nodes, pipes, [(50, 10, 100)])
    schemes = api.run("size", **files, place_breaks="valves", scheme_column="village")
    assert schemes.summary["item_costs"] == {"reducing_valve": 15_000}
    checks_again(schemes, tmp_path)
    (tmp_path / "model.inp").write_bytes(api.run("check", **files).files["design.inp"])
    model = api.run(
        "size", tmp_path / "model.inp", catalogue=files["catalogue"], place_breaks="valves"
    )
    assert model.summary["cost"] == pytest.approx(schemes.summary["cost"])
    checks_again(model, tmp_path)
    assert pressures_through_time(model, tmp_path, ["A", "B"])[1].max() < 100


def test_allocating_buildings_counts_the_connections(tmp_path):
    files = hillside(tmp_path, 0, side=3)
    houses = [Point(500_000 + 25 * n, 6_199_990) for n in range(1, 20)]
    geopandas.GeoDataFrame(geometry=houses, crs=32734).to_file(tmp_path / "houses.gpkg")
    outcome = api.run("demand", files["network"], meters=tmp_path / "houses.gpkg", total_demand=1)
    assert sum(column(outcome, "nodes", "ww_conn").values()) == pytest.approx(19, abs=0.05)


def test_the_trade_off_counts_the_placed_devices_in_every_cost(tmp_path):
    files = write(tmp_path, [source(150), node("A", 0)], [pipe("R", "A", 3000)])
    zoned = api.run("size", **files, place_breaks="valves")
    zoned.write(tmp_path / "out")
    tables = {name: tmp_path / "out" / f"{name}.csv" for name in ("pipes", "nodes")}
    budget = 2 * zoned.summary["cost"]
    outcome = api.run("tradeoff", **tables, budget=budget)
    summary, costs = outcome.summary, [row.values["cost"] for row in outcome.tables["curve"].rows]
    assert summary["item_costs"] == zoned.summary["item_costs"] != {}
    assert summary["least_cost"] == pytest.approx(zoned.summary["cost"])
    assert costs[0] < costs[-1] == pytest.approx(summary["cost"]) and summary["cost"] <= budget
    short = api.run("tradeoff", **tables, budget=zoned.summary["pipe_cost"] + 1)
    assert "too small" in short.failure
