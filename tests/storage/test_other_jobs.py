"""Site tanks and pumps on a layout, and the jobs that then read its results."""

from pathlib import Path

import numpy as np
import pytest
from layout.places import checked_again, homes_along, lay_out
from storage.schemes import SETTINGS, tables
from storage.valleys import layers, write_dem

from waterwright import api

STREET = [(0, 0), (1200, 0)]


def slope(x, y):
    return 200 - 0.07 * x + 0 * y


@pytest.fixture(scope="module")
def layout(tmp_path_factory):
    """A bare main down to a street of 20 houses, which all need reducers."""
    homes = homes_along((900, 0), (1200, 0), 20)
    folder = tmp_path_factory.mktemp("layout")
    return lay_out(folder, [STREET], homes, slope, head=205, place_breaks="none")


@pytest.mark.parametrize("day", [{}, {"supply_hours": 6}, {"peak_hour_factor": 2}])
def test_a_layouts_demands_stay_the_peaks(layout, tmp_path, day):
    outcome = checked_again(layout, tmp_path, api.storage, **day)
    assert outcome.summary["feasible"], outcome.failure
    assert outcome.frame("nodes").demand_lps.sum() == pytest.approx(20 * 0.05)


def test_no_house_is_left_on_a_tanks_feed(layout, tmp_path):
    layout.write(tmp_path / "layout")
    pipes, nodes = layout.frame("pipes"), layout.frame("nodes")
    nodes["tank"] = [None] * (len(nodes) - 1) + ["must"]
    nodes["demand_lps"] = [0] * (len(nodes) - 1) + [1]
    with pytest.raises(api.InputError, match="beyond a tank"):
        api.storage(pipes=pipes, nodes=nodes)


def test_a_tank_may_stand_where_the_houses_have_reducers(layout, tmp_path):
    pipes, nodes = layout.frame("pipes"), layout.frame("nodes")
    nodes["tank"] = ["never"] + [None] * (len(nodes) - 1)
    outcome = api.storage(pipes=pipes, nodes=nodes)
    assert outcome.summary["feasible"], outcome.failure
    assert checked_again(outcome, tmp_path).summary["feasible"]


def test_a_tank_on_high_ground_shares_the_exemption_of_the_node_below(tmp_path):
    village = Path(__file__).parents[1] / "scheme" / "village"
    given = {name: f"{village / 'village.gpkg'}:{name}" for name in ("streets", "buildings")}
    spring, dem = f"{village / 'village.gpkg'}:spring", village / "dem.tif"
    api.layout(**given, sources=spring, dem=dem, building_demand=0.02).write(tmp_path)
    outcome = api.storage(tmp_path / "design.gpkg", dem=dem)
    assert outcome.summary["feasible"], outcome.failure
    assert all("hill" in name for name in outcome.summary["tank_volume_m3"])


@pytest.fixture(scope="module")
def pumped(tmp_path_factory):
    """A borehole with a rising main to two villages, as a saved result."""
    folder = tmp_path_factory.mktemp("pumped")
    places = [(200, 2000), (900, 2000), (1500, 2400), (1500, 1500)]
    village = layers(places, [-1, 0, 1, 1], [0, 0, 1, 2], 60, tank=["never", "never", None, None])
    village["nodes"].loc[0, "type"] = "borehole"
    dem = write_dem(folder / "dem.tif", lambda x, y: 100 + 0.01 * x)
    outcome = api.storage(**village, dem=dem, tariff=0.2, feed_hours=12)
    assert outcome.summary["feasible"]
    outcome.write(folder / "sited")
    return folder / "sited" / "design.gpkg"


def test_a_tanks_own_pipework_gets_fittings_of_the_size_of_its_mains(pumped):
    outcome = api.fittings(pumped)
    fittings, largest = outcome.frame("fittings"), outcome.frame("pipes").ww_dn_mm
    assert fittings.ww_main_mm.max() == largest[largest < 1000].max()
    assert fittings.ww_price.notna().all()
    assert not fittings[fittings.ww_kind == "hydrant"].ww_pipe.str.contains("tank").any()


def test_building_the_results_again_joins_nothing_anew(pumped):
    layers = {name: f"{pumped}:{name}" for name in ("pipes", "nodes", "pumps", "valves")}
    built, given = api.build(**layers).frame("pipes"), api.check(pumped).frame("pipes")
    assert sorted(zip(built.id, built.from_node, built.to_node, strict=True)) == sorted(
        zip(given.id, given.from_node, given.to_node, strict=True)
    )


def test_the_designed_day_is_a_plan_that_keeps_every_limit(pumped):
    outcome = api.operate(pumped, time_limit=1)
    assert outcome.summary["feasible"], outcome.failure


def test_small_boosters_are_warned_of_and_left_on_by_a_plan(tmp_path):
    given = tables(
        [-1, 0, 1, 1],
        [100, 90, 125, 130],
        [0, 0, 0.2, 0.2],
        [0, 200, 200, 200],
        115,
        tank=["never", "must", "never", "never"],
    )
    outcome = api.storage(**given, **SETTINGS, boosters=True, tariff=0.2)
    assert outcome.summary["feasible"], outcome.failure
    assert outcome.frame("problems").message.str.contains("many small ones").any()
    outcome.write(tmp_path)
    names = ("pipes", "nodes", "pumps", "valves", "epanet")
    plan = api.operate(**{name: tmp_path / f"{name}.csv" for name in names}, time_limit=1)
    assert plan.summary["feasible"], plan.failure


def test_a_tank_may_stand_at_a_source_that_is_over_the_static_limit(tmp_path):
    layout = lay_out(tmp_path, [STREET], homes_along(*STREET, 20), head=175, place_breaks="none")
    pipes, nodes = layout.frame("pipes"), layout.frame("nodes")
    nodes["tank"] = ["must"] + ["never"] * (len(nodes) - 1)
    assert api.storage(pipes=pipes, nodes=nodes).summary["feasible"]


def test_the_devices_that_sizing_placed_stay_in_the_cost():
    valve = {"outlet_pressure_m": [None, 30, None]}
    steep = [-1, 0, 1], [120, 80, 40], [0, 0, 1], [0, 500, 500], 130
    bare = api.storage(**tables(*steep, **valve), **SETTINGS).summary
    priced = api.storage(**tables(*steep, **valve, ww_dprice=[None, 700, None]), **SETTINGS).summary
    for key in ("cost", "lower_bound", "one_tank_cost"):
        assert priced[key] == pytest.approx(bare[key] + 700)


def test_a_shut_off_on_a_layout_asks_for_its_buildings(layout, tmp_path):
    def warns(**given):
        outcome = checked_again(layout, tmp_path, api.fittings, **given)
        return "no_buildings" in set(outcome.frame("problems").kind)

    assert warns() and not warns(buildings=layout.frame("buildings"))


def test_a_tower_is_high_enough_for_a_house_on_a_hump_between_nodes(tmp_path):
    def hump(x, y):
        return 100 + 8 * np.exp(-(((x - 600) / 100) ** 2)) + 0 * y

    layout = lay_out(tmp_path, [STREET], homes_along(*STREET, 12), hump)
    summary = checked_again(layout, tmp_path, api.storage).summary
    assert summary["feasible"] and summary["gap"] < 1e-3
    assert max(summary["tower_height_m"].values()) > 17
