"""Lay out network, as a planner steers it, and whether what it passes would deliver water."""

import json
import math

import geopandas
import numpy as np
import pandas
import pytest
from layout.places import (
    checked_again,
    grid,
    homes_along,
    lay_out,
    layer,
    lines,
    mains,
    points,
    true_pressures,
)
from shapely.geometry import LineString, Point, box

from waterwright import api

# Two ways from the source to a hamlet: straight along the south, or round by the north.
SOUTH, NORTH = [(0, 0), (600, 0)], [(0, 0), (0, 200), (600, 200), (600, 0)]
HAMLET_STREET = [(600, 0), (800, 0)]
HAMLET = homes_along(*HAMLET_STREET, 10)
TWO_WAYS = [SOUTH, NORTH, HAMLET_STREET]


def goes_north(outcome):
    return mains(outcome).distance(Point(300, 200)) < 0.1 < mains(outcome).distance(Point(300, 0))


def statuses(outcome):
    return outcome.frame("buildings").ww_status.tolist()


def kinds(outcome):
    return set(outcome.frame("problems").kind)


def hilly_town(seed):
    rng = np.random.default_rng(seed)
    slope, phase = rng.uniform(0.08, 0.2), rng.uniform(0, 6, 2)

    def ground(x, y):
        return (
            300 - slope * (x + y / 2) + 9 * np.sin(x / 90 + phase[0]) * np.cos(y / 110 + phase[1])
        )

    homes = [tuple(each) for each in rng.uniform(0, 600, (260, 2))]
    return {
        "streets": grid(6, 6, 120),
        "buildings": homes,
        "ground": ground,
        "head": ground(0, 0) + 12,
    }


@pytest.mark.parametrize(
    ("seed", "zoning"), [(0, "valves"), (1, "valves"), (2, "cheapest"), (3, "none")]
)
def test_every_building_of_a_hilly_town_has_its_pressure(tmp_path, seed, zoning):
    town = hilly_town(seed)
    outcome = lay_out(
        tmp_path, **town, place_breaks=zoning, reducing_valve_price=1500, break_tank_price=1500
    )
    summary, services = outcome.summary, outcome.frame("services")
    assert summary["feasible"]
    assert summary["buildings_served"] >= 250
    assert (summary["reducing_valves"] > 0) == (zoning != "none")
    peak, static = true_pressures(outcome, town["ground"])
    assert peak.min() > 10 - 0.06  # the DEM's cells round the hills off
    assert (services.ww_reducer[static > 60.06] == 1).all()
    assert (services.ww_reducer[static < 59.94] == 0).all()
    pipes = outcome.frame("pipes")
    devices = 1500 * (summary["reducing_valves"] + summary["break_tanks"])
    by_hand = (
        pipes.ww_cost.sum() + 8 * services.length.sum() + devices + 200 * services.ww_reducer.sum()
    )
    assert summary["cost"] == pytest.approx(by_hand, rel=1e-4)
    assert pipes.unary_union.difference(lines(*town["streets"]).buffer(0.01).unary_union).is_empty
    again = checked_again(outcome, tmp_path)
    assert again.summary["feasible"]
    assert again.summary["cost"] == pytest.approx(summary["pipe_cost"])


def test_break_tanks_bring_a_main_down_a_mountain(tmp_path):
    def ground(x, y):
        return 100 + 0.5 * np.clip(540 - x, 0, None)

    outcome = lay_out(
        tmp_path,
        [SOUTH, HAMLET_STREET],
        HAMLET,
        ground,
        head=372,
        place_breaks="tanks",
        break_tank_price=300,
    )
    peak, static = true_pressures(outcome, ground)
    assert outcome.summary["feasible"], outcome.failure
    assert outcome.summary["break_tanks"] >= 2  # as no class bears 272 m, or half of it cheaply
    assert outcome.summary["reducing_valves"] == outcome.summary["warnings"] == 0
    assert peak.min() >= 10
    assert outcome.summary["house_reducers"] == (static > 60).sum()
    assert checked_again(outcome, tmp_path).summary["feasible"]


def test_pipes_run_from_junction_to_junction_and_zones_hold_their_buildings(tmp_path):
    outcome = lay_out(tmp_path, **hilly_town(0), reducing_valve_price=1500)
    pipes, valves = outcome.frame("pipes"), outcome.frame("valves")
    for node in set(pipes.from_node) & set(pipes.to_node) - {*valves.from_node, *valves.to_node}:
        joined = pipes[(pipes.from_node == node) | (pipes.to_node == node)]
        is_first = "S" in set(joined.from_node)
        assert len(joined) > 2 or joined.ww_bore_mm.nunique() > 1 or is_first
    outcome.write(tmp_path / "out")
    zones = geopandas.read_file(tmp_path / "out" / "design.gpkg", layer="zones").set_index("zone")
    homes = outcome.frame("buildings").dropna(subset=["ww_zone"])
    assert zones.is_valid.all()
    assert zones.area.sum() == pytest.approx(zones.unary_union.area)
    assert (
        np.mean([zones.geometry[h.ww_zone].contains(h.geometry) for h in homes.itertuples()]) > 0.95
    )
    assert zones.buildings.sum() == len(homes)


def test_spare_head_is_not_burnt_at_a_velocity_that_wears_the_pipe(tmp_path):
    steep = {"ground": lambda x, y: 200 - 0.45 * x, "head": 245, "building_demand": 0.22}
    street, homes = [[(0, 0), (150, 0)]], [(150, 5)] * 10
    assert lay_out(tmp_path, street, homes, **steep).summary["highest_velocity_ms"] <= 3
    assert (
        lay_out(tmp_path, street, homes, **steep, max_velocity=5).summary["highest_velocity_ms"] > 3
    )


def test_the_seed_decides_the_layout(tmp_path):
    first, second = (lay_out(tmp_path, **hilly_town(1)).frame("pipes") for _ in range(2))
    assert first.equals(second)


def test_a_building_on_a_hump_between_nodes_is_held_by_later_jobs(tmp_path):
    def ground(x, y):
        return 100 + 25 * np.exp(-(((x - 400) / 80) ** 2))

    homes = [(400, 5), *homes_along((700, 0), (800, 0), 30)]
    outcome = lay_out(tmp_path, [[(0, 0), (800, 0)]], homes, ground)
    assert true_pressures(outcome, ground)[0][0] > 9.9
    resized = checked_again(outcome, tmp_path, api.size)
    assert resized.summary["cost"] == pytest.approx(outcome.summary["pipe_cost"], rel=0.02)
    stricter = api.check(tmp_path / "layout" / "design.gpkg", min_pressure=14.5)
    assert stricter.frame("problems").message.str.contains("A building on pipe P2 has 1").any()


def test_a_street_is_left_open_in_its_middle_and_an_empty_one_is_not_piped(tmp_path):
    ring = [[(0, 0), (500, 0), (500, 100), (0, 100), (0, 0)], [(500, 0), (900, 0)]]
    homes = homes_along((0, 0), (180, 0), 9) + homes_along((0, 100), (180, 100), 9)
    outcome = lay_out(tmp_path, ring, homes, longest_service=20)
    assert 380 < outcome.summary["length_m"] <= 461


def test_mains_go_round_a_ridge_that_is_above_the_source(tmp_path):
    outcome = lay_out(
        tmp_path, TWO_WAYS, HAMLET, lambda x, y: 100 + 60 * np.exp(-((x - 300) ** 2 + y**2) / 60**2)
    )
    assert goes_north(outcome)
    assert not goes_north(lay_out(tmp_path, TWO_WAYS, HAMLET))


@pytest.mark.parametrize(
    "steering",
    [
        {"street_prices": pandas.DataFrame({"street_type": ["Trunk"], "cost_factor": [2]})},
        {"street_prices": pandas.DataFrame({"surface": ["asphalt"], "Price per m": ["12"]})},
        {"street_prices": pandas.DataFrame({"highway": ["trunk"], "barred": ["yes"]})},
        {"barred_areas": layer([box(290, -5, 294, 5)])},
    ],
)
def test_prices_and_bars_steer_the_route(tmp_path, steering):
    streets = lines(
        *TWO_WAYS, highway=["trunk", "track", "residential"], surface=["asphalt", "soil", None]
    )
    assert goes_north(lay_out(tmp_path, streets, HAMLET, **steering))


def test_a_streets_own_prices_are_billed(tmp_path):
    streets = lines(SOUTH, HAMLET_STREET, cost_factor=[1.5, None], extra_cost_per_m=[3, None])
    outcome = lay_out(tmp_path, streets, HAMLET, building_demand=0.01)
    assert outcome.summary["item_costs"]["street_surcharge"] == pytest.approx(
        600 * (0.5 * 10 + 3), rel=1e-4
    )


def test_a_price_for_no_street_is_warned_of(tmp_path):
    prices = pandas.DataFrame({"street_type": ["motorway"], "cost_factor": [2]})
    outcome = lay_out(
        tmp_path, lines(*TWO_WAYS, highway=["a", "b", "c"]), HAMLET, street_prices=prices
    )
    assert outcome.frame("problems").message.str.contains("motorway").any()


def test_no_service_line_crosses_a_barred_area(tmp_path):
    river = box(-50, 20, 900, 30)
    outcome = lay_out(tmp_path, [SOUTH], [(300, 10), (300, 50)], barred_areas=layer([river]))
    assert statuses(outcome) == ["served", "too_remote"]


def test_an_existing_main_is_used_and_a_required_one_is_built(tmp_path):
    beside = [(0, 4), (4, 196), (596, 196), (596, 4)]
    outcome = lay_out(tmp_path, TWO_WAYS, HAMLET, mains=lines(beside, diameter_mm=[100]))
    pipes = outcome.frame("pipes")
    assert pipes[pipes.ww_action == "keep"].length.sum() == pytest.approx(
        LineString(beside).length, abs=0.1
    )
    assert pipes[pipes.ww_action == "new"].length.sum() < 215
    assert checked_again(outcome, tmp_path).summary["feasible"]
    required = lay_out(tmp_path, TWO_WAYS, HAMLET, mains=lines([(0, 0), (0, 200), (300, 200)]))
    assert mains(required).distance(Point(299, 200)) < 0.01


def test_an_existing_main_that_is_too_small_gets_a_parallel(tmp_path):
    outcome = lay_out(
        tmp_path, [HAMLET_STREET], HAMLET, mains=lines(SOUTH, diameter_mm=[25]), building_demand=0.3
    )
    assert outcome.summary["feasible"]
    assert "parallel" in set(outcome.frame("pipes").ww_action)


def test_an_existing_ring_stays_a_ring(tmp_path):
    ring = lines(SOUTH, NORTH, diameter_mm=[50, 50], action=["keep", "keep"])
    outcome = lay_out(tmp_path, [HAMLET_STREET], HAMLET, mains=ring)
    assert outcome.summary["feasible"]
    assert outcome.summary["pipes"] == outcome.summary["nodes"]


def test_an_existing_ring_is_shut_where_it_joins_two_zones(tmp_path):
    ring = lines(SOUTH, NORTH, diameter_mm=[80, 80], action=["keep", "keep"])
    homes = HAMLET + homes_along((400, 0), (600, 0), 40)
    outcome = lay_out(
        tmp_path,
        [HAMLET_STREET],
        homes,
        lambda x, y: 200 - 0.15 * x,
        head=205,
        mains=ring,
        reducing_valve_price=500,
    )
    assert outcome.summary["feasible"]
    assert "boundary_valve" in kinds(outcome)
    assert checked_again(outcome, tmp_path).summary["feasible"]


def test_a_source_off_the_streets_is_joined_round_a_hill_and_a_barred_field(tmp_path):
    def ground(x, y):
        return 100 + 0.05 * y + 70 * np.exp(-((x - 700) ** 2 + (y - 350) ** 2) / 110**2)

    field = box(760, 100, 1300, 600)
    outcome = lay_out(
        tmp_path, [HAMLET_STREET], HAMLET, ground, (700, 700), 135, barred_areas=layer([field])
    )
    route = mains(outcome)
    along = np.array([route.interpolate(s, True).coords[0] for s in np.linspace(0, 1, 400)])
    assert outcome.summary["feasible"]
    assert ground(*along.T).max() < 135.1
    assert not route.intersects(field)
    assert route.length < 1000
    assert "off_street" in kinds(outcome)


def test_a_spring_at_ground_level_needs_no_head(tmp_path):
    outcome = lay_out(
        tmp_path, TWO_WAYS, HAMLET, lambda x, y: 200 - 0.05 * x, sources=points((0, 0))
    )
    assert outcome.summary["feasible"]
    assert outcome.frame("nodes").head_m.max() == pytest.approx(200)
    assert outcome.frame("problems").message.str.contains("has no head_m").any()


def test_a_tank_is_taken_at_low_water_at_peak_and_full_at_rest(tmp_path):
    tank = points(
        (0, 0), id=["S"], type=["tank"], elevation_m=[158], min_level_m=[1], max_level_m=[4]
    )
    outcome = lay_out(tmp_path, TWO_WAYS, HAMLET, sources=tank, place_breaks="none")
    assert outcome.summary["feasible"]
    assert outcome.summary["source_head_m"]["S"] == pytest.approx(159)
    assert outcome.summary["house_reducers"] == 10


def test_each_source_serves_what_it_can(tmp_path):
    homes = homes_along((0, 0), (200, 0), 10) + homes_along((1000, 0), (1200, 0), 10)
    street, ends = [[(0, 0), (1200, 0)]], ((0, 0), (1200, 0))
    both = lay_out(tmp_path, street, homes, sources=points(*ends, id=["S", "T"], head_m=[140, 125]))
    assert both.summary["feasible"]
    assert both.summary["length_m"] < 400
    weak = points(*ends, id=["S", "T"], head_m=[140, 125], yield_lps=[None, 0.2])
    limited = lay_out(tmp_path, street, homes, sources=weak)
    assert limited.summary["feasible"]
    assert limited.summary["length_m"] > 1000
    too_low = lay_out(
        tmp_path, street, homes, sources=points(*ends, id=["S", "T"], head_m=[140, 105])
    )
    assert too_low.summary["buildings_served"] == 20
    assert "unused_source" in kinds(too_low)


def test_too_small_a_yield_fails(tmp_path):
    outcome = lay_out(
        tmp_path, TWO_WAYS, HAMLET, sources=points((0, 0), head_m=[140], yield_lps=[0.2])
    )
    assert "source_yield" in kinds(outcome)
    assert outcome.failure


def test_each_building_that_is_left_out_has_its_reason(tmp_path):
    def ground(x, y):
        crag = 60 * ((np.abs(x - 300) < 25) & (np.abs(y + 70) < 25))
        return np.where(y > 1000, np.nan, 100 + np.clip(x - 900, 0, 100) * 0.5 + crag)

    streets = [
        [(0, 0), (1200, 0)],
        [(0, 400), (200, 400)],
        [(600, 0), (600, 1400)],
        [(100, -20), (100, -300)],
    ]
    homes = {
        (50, 10): "served",
        (110, -280): "served",  # its street stops 20 m short
        (1150, 10): "too_high",
        (300, -70): "too_high",  # its street is low enough
        (300, 200): "too_remote",
        (100, 410): "cut_off",
        (610, 1300): "off_dem",
    }
    buildings = layer([*map(Point, homes), None], owner=[f"=x{n}" for n in range(8)])
    outcome = lay_out(tmp_path, streets, buildings, ground)
    assert statuses(outcome) == [*homes.values(), "no_geometry"]
    assert outcome.frame("buildings").owner.tolist() == buildings.owner.tolist()
    assert outcome.summary["buildings_left_out"]["too_high"] == 2
    assert {"too_high", "too_remote", "cut_off", "off_dem", "no_geometry"} <= kinds(outcome)


def test_a_building_that_would_double_the_mains_for_its_last_metre_is_too_high(tmp_path):
    homes = [*homes_along((1100, 0), (1400, 0), 150), (1500, 3)]
    outcome = lay_out(
        tmp_path,
        [[(0, 0), (1520, 0)]],
        homes,
        lambda x, y: 100 + np.clip(x - 1420, 0, 50) * 0.57,
        longest_service=20,
        building_demand=0.03,
    )
    assert statuses(outcome)[-1] == "too_high"
    assert outcome.summary["buildings_served"] == 150


def test_a_hamlet_is_served_only_if_its_main_is_worth_it(tmp_path):
    homes = homes_along((0, 0), (100, 0), 10) + homes_along((1080, 0), (1100, 0), 5) + [(10, 1000)]
    streets, cheap = (
        [[(0, 0), (1100, 0)], [(0, 0), (0, 1000)]],
        {"building_demand": 0.01, "longest_service": 15},
    )
    # The hamlet's 1,000 m cost about 2,000 a building, and the farm's 10,000.
    served = [
        lay_out(tmp_path, streets, homes, max_connection_cost=limit, **cheap)
        for limit in (1900, 2200)
    ]
    assert [outcome.summary["buildings_served"] for outcome in served] == [10, 15]
    assert statuses(served[0])[10:] == ["too_costly"] * 6
    whole, curve = (
        lay_out(tmp_path, streets, homes, **cheap),
        served[0].frame("coverage").set_index("buildings"),
    )
    assert curve.cost[10] == pytest.approx(served[0].summary["cost"], abs=1)
    assert curve.cost[15] == pytest.approx(served[1].summary["cost"], rel=0.02)
    assert curve.cost[16] == pytest.approx(whole.summary["cost"], rel=0.02)


def test_nobody_served_is_an_error_with_the_reason(tmp_path):
    with pytest.raises(api.InputError, match=r"(?s)No building can be served.*too high"):
        lay_out(tmp_path, TWO_WAYS, HAMLET, head=105)


def test_a_bridge_does_not_join_the_street_under_it(tmp_path):
    streets = lines([(0, 0), (600, 0)], [(300, -300), (300, 300)], bridge=["no", "yes"])
    outcome = lay_out(tmp_path, streets, [(50, 5), (305, 280)])
    assert statuses(outcome) == ["served", "cut_off"]


def test_layers_in_degrees_give_the_same_layout(tmp_path):
    town = hilly_town(3)
    in_metres = lay_out(tmp_path, **town)
    town["streets"] = lines(*town["streets"]).to_crs(4326)
    town["buildings"] = layer(Point(each).buffer(3) for each in town["buildings"]).to_crs(3857)
    in_degrees = lay_out(tmp_path, **town)
    assert in_degrees.summary["feasible"]
    assert in_degrees.summary["cost"] == pytest.approx(in_metres.summary["cost"], rel=0.01)
    assert in_degrees.frame("services").crs.is_geographic


def test_demand_comes_from_a_column_then_people_then_the_setting(tmp_path):
    homes = points(*HAMLET[:3], demand_lps=[0.3, None, None], population=[9, 10, None])
    outcome = lay_out(tmp_path, TWO_WAYS, homes, consumption=86.4, peak_hour_factor=2, losses=50)
    assert outcome.frame("services").ww_dem_lps.tolist() == pytest.approx([0.3, 0.03, 0.05])
    again = checked_again(outcome, tmp_path)
    assert again.frame("nodes").ww_dem_lps.clip(0).sum() == pytest.approx(0.38)
    assert again.summary["warnings"] == 0


@pytest.mark.parametrize(
    "rules",
    [
        {"max_velocity": 0.5, "max_unit_loss": 4},
        {"fire_flow": 6, "fire_min_pressure": 12},
        {
            "joukowsky_surge": True,
            "surge_allowance": 10,
            "formula": "darcy-weisbach",
            "catalogue": None,
        },
        {"never_grow_downstream": True, "minor_loss": 3, "loss_factor": 1.2, "price_markup": 10},
        {"max_pressure": 50, "night_factor": 0.2, "min_diameter": 50},
    ],
)
def test_the_rules_of_sizing_hold(tmp_path, rules):
    outcome = lay_out(tmp_path, **hilly_town(3), **rules)
    assert outcome.summary["feasible"], outcome.failure
    assert checked_again(outcome, tmp_path).summary["feasible"]


@pytest.mark.parametrize(("seed", "budget"), [(0, 3000), (3, 12_000)])
def test_loops_keep_to_their_budget_and_spare_customers_an_outage(tmp_path, seed, budget):
    tree, looped = (
        lay_out(tmp_path, **hilly_town(seed), loop_budget=each) for each in (None, budget)
    )
    assert looped.summary["feasible"], looped.failure
    assert 0.6 * budget < looped.summary["cost"] - tree.summary["cost"] <= budget + 1
    assert (
        looped.summary["pipes"] + looped.summary["reducing_valves"] - looped.summary["nodes"] + 1
        == looped.summary["loops"]
        > 0
    )
    before, after = (
        checked_again(each, tmp_path, api.reliability).summary["demand_satisfaction"]
        for each in (tree, looped)
    )
    assert after > before


def test_the_loop_that_spares_most_is_closed_first(tmp_path):
    """The budget can close either of two rings, and one has many more buildings."""
    rings = [
        [(0, 0), (300, 0), (300, 300), (0, 300), (0, 0)],
        [(0, 0), (-300, 0), (-300, -300), (0, -300), (0, 0)],
    ]
    homes = [
        home
        for sign, count in ((1, 4), (-1, 12))
        for start, end in (((300, 0), (300, 260)), ((0, 300), (260, 300)))
        for home in homes_along(np.multiply(sign, start), np.multiply(sign, end), count, 2)
    ]
    outcome = lay_out(
        tmp_path, rings, homes, building_demand=0.005, longest_service=5, loop_budget=4000
    )
    assert outcome.summary["loops"] == 1
    assert mains(outcome).intersection(box(-301, -301, 0, 0)).length == pytest.approx(1200)
    outcome = lay_out(tmp_path, rings, homes, longest_service=5, loop_budget=10)
    assert "no_loop" in set(outcome.frame("problems").kind)


def test_standpipes_are_within_a_walk_and_none_is_overcrowded(tmp_path):
    town = hilly_town(3)
    settings = {
        "walking_distance": 200,
        "standpipe_users": 150,
        "occupants": 6,
        "building_demand": None,
    }
    outcome = lay_out(tmp_path, **town, standpipes=True, open_probability=0.4, **settings)
    homes, nodes = outcome.frame("buildings"), outcome.frame("nodes").set_index("id")
    assert outcome.summary["feasible"], outcome.failure
    assert set(homes.ww_status) == {"served"}
    assert 6 * homes.ww_node.value_counts().max() <= 150
    assert set(nodes["type"][homes.ww_node]) == {"standpipe"}
    for home in homes.itertuples():  # on a square grid, no walk is shorter than this
        tap = nodes.geometry[home.ww_node]
        assert (
            abs(home.geometry.x - tap.x) + abs(home.geometry.y - tap.y) - 0.1
            <= home.ww_walk_m
            <= 200
        )
    count = outcome.summary["standpipes"]
    assert math.ceil(260 * 6 / 150) <= count <= 17
    pipes = outcome.frame("pipes")
    assert 0.4 * 0.4 * count < pipes.ww_q_lps[pipes.from_node == "S"].sum() < 0.8 * 0.4 * count
    assert checked_again(outcome, tmp_path).summary["feasible"]


def test_a_time_limit_still_gives_a_design_that_passes(tmp_path):
    assert lay_out(tmp_path, **hilly_town(2), time_limit=0.1).summary["feasible"]


def test_names_stay_text_in_the_report_and_the_model(tmp_path):
    sources = points((0, 0), id=["<b>Top tank</b>; [END]"], head_m=[140])
    outcome = lay_out(tmp_path, lines(*TWO_WAYS, name=["=1+1"] * 3), HAMLET, sources=sources)
    assert b"<b>Top" not in outcome.files["report.html"]
    outcome.write(tmp_path / "out")
    assert api.check(tmp_path / "out" / "design.inp").summary["feasible"]
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["buildings_served"] == 10


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sources": points((0, 0), type=["borehole"], head_m=[60])}, "must be pumped"),
        ({"sources": points((9000, 0), head_m=[140])}, "does not cover"),
        ({"sources": points((0, 0), (0, 0.1), head_m=[140, 150])}, "same spot"),
        (
            {"street_prices": pandas.DataFrame({"street_type": ["a"], "colour": ["red"]})},
            "needs a column cost_factor",
        ),
        ({"mains": lines(SOUTH, action=["keep"])}, "diameter_mm"),
        ({"min_diameter": 900}, "no size as large"),
    ],
)
def test_bad_input_is_named(tmp_path, given, message):
    with pytest.raises(api.InputError, match=message):
        lay_out(tmp_path, TWO_WAYS, HAMLET, **given)


@pytest.mark.parametrize(("demand", "is_short"), [(0.05, False), (30, True)])
def test_pipes_that_are_too_small_are_told_from_ground_that_is_too_high(tmp_path, demand, is_short):
    def ground(x, y):
        return np.where(x > 690, 135, 100) + 0 * y

    outcome = lay_out(
        tmp_path, TWO_WAYS, HAMLET, ground, building_demand=demand, longest_service=20
    )
    assert "too_high" in statuses(outcome) and ("no_capacity" in kinds(outcome)) == is_short


@pytest.mark.parametrize(("head", "is_used"), [(104, False), (125, True)])
def test_a_source_that_is_too_low_for_the_given_mains_gives_way(tmp_path, head, is_used):
    route = [(0, 0), (1000, 0)]
    outcome = lay_out(
        tmp_path,
        [route],
        homes_along(*route, 20),
        lambda x, y: 100 + np.abs(x - 700) / 100 + 0 * y,
        sources=points((0, 0), (700, 0), id=["S", "L"], head_m=[140, head]),
        mains=lines(route, diameter_mm=[100]),
    )
    assert outcome.summary["feasible"] and set(statuses(outcome)) == {"served"}
    assert ("unused_source" in kinds(outcome)) != is_used


def test_a_high_building_is_not_served_by_a_long_line_to_lower_ground(tmp_path):
    homes = [(100, 8), (280, 8), (350, 8)]  # with 30, 12 and 5 m under the source
    outcome = lay_out(tmp_path, [SOUTH], homes, lambda x, y: 100 + x / 10 + 0 * y)
    assert statuses(outcome) == ["served", "served", "too_high"]
