"""Design a whole scheme on small invented places, each judged by a week in WNTR."""

import numpy as np
import pytest
from layout.places import checked_again, grid, homes_along, points
from scheme.hills import design, messages, working_week

from waterwright import api
from waterwright.engine.layout import route_search
from waterwright.engine.scheme import search, shortlist

STREETS = [[(0, 0), (1200, 0)], [(600, 0), (600, 400)]]
HOMES = homes_along((300, 0), (1200, 0), 30) + homes_along((600, 0), (600, 400), 10)


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    """Only the best few proposals are laid out, as these tests are not about the last per cent."""
    monkeypatch.setattr(search, "_PROPOSALS", (3, 3))
    monkeypatch.setattr(search, "_TRIALS", (4, 4))
    monkeypatch.setattr(route_search, "_MOST_RUNS", 2)
    monkeypatch.setattr(route_search, "_POLISHING_WORK", 0)
    monkeypatch.setattr(shortlist, "_MAIN_SITES", 12)


def flat(x, y):
    return 100.0


def hill(x, y):
    """The street's last houses stand 70 m above the rest."""
    return 100 + 70 * np.exp(-((x - 1200) ** 2 + y**2) / 150**2)


def escarpment(x, y):
    return 100 + 0.45 * np.clip(300 - x, 0, None)


def boreholes(*places, **columns):
    places = places or [(0, 0)]
    return points(*places, type=["borehole"] * len(places), **columns)


def kinds(outcome):
    return [point["kind"] for point in outcome.summary["supply_points"].values()]


def test_a_high_district_gets_a_booster_and_not_all_the_water_is_lifted(tmp_path):
    outcome = design(tmp_path, STREETS, HOMES, hill, boreholes(), building_demand=0.3)
    working_week(outcome, tmp_path)
    assert kinds(outcome) == ["tank", "booster"] and outcome.summary["buildings_served"] == 40
    assert outcome.summary["supply_points"]["B1"]["buildings"] <= 12
    lifted = design(tmp_path, STREETS, HOMES, hill, boreholes(), building_demand=0.3, max_tanks=1)
    assert lifted.summary["buildings_served"] == 40
    assert outcome.summary["cost"] < lifted.summary["cost"]
    assert checked_again(outcome, tmp_path).summary["feasible"]


def test_without_boosters_it_gets_a_second_tank_that_the_first_one_fills(tmp_path):
    settings = {"building_demand": 0.3, "boosters": False, "tariff": 0.6}
    outcome = design(tmp_path, STREETS, HOMES, hill, boreholes(), **settings)
    week = working_week(outcome, tmp_path)
    assert kinds(outcome) == ["tank", "tank"]
    pumped = week.results.link["flowrate"]["N0_pump"].iloc[:24].sum() * 3600
    assert pumped == pytest.approx(outcome.summary["buildings_served"] * 0.3 / 3 * 86.4, rel=0.002)


def test_a_district_that_costs_too_much_is_left_out_with_that_reason(tmp_path):
    outcome = design(tmp_path, STREETS, HOMES, hill, boreholes(), max_connection_cost=1000)
    working_week(outcome, tmp_path)
    buildings = outcome.frame("buildings")
    left_out = buildings[buildings.ww_status != "served"]
    assert set(left_out.ww_status) == {"too_costly"}
    assert (left_out.geometry.x > 1100).sum() == 4 and len(left_out) <= 10


def test_a_steep_gravity_feed_is_broken_to_spare_its_class(tmp_path):
    spring, site = points((-350, 300), type=["spring"]), points((260, 60))
    outcome = design(tmp_path, STREETS, HOMES, escarpment, spring, tank_sites=site)
    week = working_week(outcome, tmp_path)
    nodes = outcome.frame("nodes")
    assert not week.model.pump_name_list
    assert week.model.get_node("T1_tank").coordinates == pytest.approx((260, 60))
    # The spring is 270 m above the tank, and the strongest pipe bears 160 m.
    assert (nodes.id.str.startswith("F1") & (nodes["type"] == "break_tank")).any()


def test_a_spring_and_a_borehole_share_a_tank_within_their_yields(tmp_path):
    kinds = {"type": ["spring", "borehole"], "yield_lps": [0.4, 0.8], "id": ["S", "J1"]}
    outcome = design(tmp_path, STREETS, HOMES, escarpment, points((100, 200), (900, 50), **kinds))
    given = -1000 * working_week(outcome, tmp_path).results.node["demand"][["S", "J1_source"]]
    assert (given.max() <= [0.4, 0.8]).all() and (given.max() > 0.3).all()
    assert given.min().min() > -1e-3


def test_hamlets_that_no_street_joins_each_use_their_own_borehole(tmp_path):
    streets = [[(0, 0), (300, 0)], [(1000, 1000), (1300, 1000)]]
    homes = [home for street in streets for home in homes_along(*street, 10)]
    outcome = design(tmp_path, streets, homes, flat, boreholes((0, 0), (1300, 1000)))
    working_week(outcome, tmp_path)
    assert sorted(feed["from"] for feed in outcome.summary["feeds"].values()) == ["N0", "N1"]


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"source_yield": 0.85, "feed_hours": 8}, "Feed the tanks for 19 h a day"),
        ({"source_yield": 0.3}, "meets only 45% of the demand. Add a source"),
    ],
)
def test_too_small_a_yield_fails_with_its_remedy(tmp_path, settings, remedy):
    """The peak day's 57.6 m³ are 0.667 L/s all day."""
    outcome = design(tmp_path, STREETS, HOMES, flat, boreholes(), **settings)
    assert not outcome.summary["feasible"] and remedy in outcome.failure


def test_solar_pumps_run_around_noon_and_buy_no_energy(tmp_path):
    source = boreholes(water_depth_m=[55.0])
    outcome = design(tmp_path, STREETS, HOMES, flat, source, power="daylight", solar_price=1000)
    week, summary = working_week(outcome, tmp_path), outcome.summary
    flow = week.results.link["flowrate"]["N0_pump"].iloc[:24]
    clock = (flow.index[flow > 1e-6] + week.model.options.time.start_clocktime) / 3600 % 24
    assert sorted(clock) == [9, 10, 11, 12, 13, 14]
    assert week.model.get_node("N0").base_head == 45
    power = summary["pumping"]["N0_pump"]["power_kw"]
    assert summary["energy_cost"] == 0
    assert summary["item_costs"]["solar_power"] == pytest.approx(1000 * power)
    # From 15:00 to 10:00 all of a day's water is drawn, and a sixth of it is pumped.
    assert summary["tank_volume_m3"]["T1"] == pytest.approx(1.05 * 57.6 * 7 / 8, rel=0.01)


def test_standpipes_get_their_users_water(tmp_path):
    settings = {"standpipes": True, "building_demand": None, "consumption": 40}
    outcome = design(tmp_path, STREETS, HOMES, flat, boreholes(), **settings)
    assert outcome.summary["standpipes"] >= 2 and outcome.summary["buildings_served"] == 40
    assert working_week(outcome, tmp_path).daily_volume == pytest.approx(40 * 5 * 0.04, rel=1e-3)


def test_loops_and_the_rules_for_sizes_hold_in_the_feed_too(tmp_path):
    streets = grid(3, 3, 200)
    homes = [home for street in streets for home in homes_along(*street, 8)]
    settings = {"building_demand": 0.2, "loop_budget": 5000, "max_sizes": 2, "max_unit_loss": 10}
    outcome = design(tmp_path, streets, homes, flat, boreholes((-300, 0)), **settings)
    working_week(outcome, tmp_path)
    pipes = outcome.frame("pipes").query("ww_action == 'new'")
    assert outcome.summary["loops"] and pipes.ww_dn_mm.nunique() <= 2
    assert (pipes.ww_loss_m / pipes.length_m).max() <= 0.01001


def test_a_rising_main_over_a_ridge_clears_it_and_is_warned_of(tmp_path):
    def ridge(x, y):
        return 100 + 50 * np.exp(-(((x - 150) / 50) ** 2))

    outcome = design(tmp_path, STREETS, HOMES, ridge, boreholes(), tank_sites=points((700, 100)))
    working_week(outcome, tmp_path)
    assert "higher than tank T1" in messages(outcome)
    assert outcome.summary["feeds"]["F1"]["pump_head_m"] > 150 - 70


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sources": points((0, 0), head_m=[-900.0])}, "Give a depth below the ground"),
        ({"sources": points((9000, 0))}, "does not cover"),
        ({"tank_sites": points((9000, 0))}, "does not cover the tank sites"),
        ({"power": "daylight", "feed_hours": 16}, "between 6:00 and 18:00"),
        ({"building_demand": 0}, "No building has a demand"),
        ({"longest_service": 2}, "No building is within 2 m"),
        ({"max_tower_height": 5}, "No tank can serve any building"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(tmp_path, settings, message):
    with pytest.raises(api.InputError, match=message):
        design(tmp_path, STREETS, HOMES, flat, **{"sources": boreholes(), **settings})
