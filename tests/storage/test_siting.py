"""The search for tanks against a published case and against enumeration."""

import numpy as np
import pytest
from storage.schemes import PUMPING, SETTINGS, least_cost, random_tree, tables

from waterwright import api

RURAL = {
    "method": "split",
    "hazen_williams": "10.68,1.852,4.87",
    "min_pressure": 7,
    "max_unit_loss": 10,
    "max_velocity": 1.5,
    "feed_hours": 12,
    "supply_hours": 6,
    "storage_share": 0.5,
    "tower_price": 0,
}
RURAL_BOOSTERS = {
    "boosters": True,
    "min_pump_power": 1,
    "pump_price": 30_000,
    "life": 15,
    "interest": 7,
    "energy_inflation": 5,
    "tariff": 6.955,
    # 70%, with water weighing the 9.80665 kN/m³ that reproduces the published cost, and not 9.81.
    "efficiency": 70 * 9.81 / 9.80665,
}


@pytest.mark.parametrize(("more", "cost"), [({}, 23_542_698), (RURAL_BOOSTERS, 21_143_862)])
def test_the_sample_of_hooda_and_damani(shared, more, cost):
    folder = shared / "cases" / "rural-tanks"
    files = {name: folder / f"{name}.csv" for name in ("pipes", "nodes", "catalogue", "tank_costs")}
    summary = api.storage(**files, **RURAL, **more).summary
    assert summary["feasible"] and summary["warnings"] == 0
    assert summary["cost"] == pytest.approx(cost, rel=1e-6)
    assert summary["tank_volume_m3"] == pytest.approx({"2": 278.64, "3": 259.2})
    assert summary["gap"] < 1e-4
    assert summary["one_tank_saving"] > 0.1 * cost


def agrees(summary, expected):
    if np.isinf(expected):
        assert summary["proved_impossible"] and not summary["feasible"]
        return
    assert summary["feasible"]
    assert summary["cost"] == pytest.approx(expected, rel=2e-5)
    assert expected * (1 - 2e-4) <= summary["lower_bound"] <= expected * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_one_size_a_pipe_agrees_with_enumeration(seed):
    tree = random_tree(seed, 7)
    agrees(api.storage(**tables(*tree), **SETTINGS).summary, least_cost(*tree))


@pytest.mark.parametrize("seed", range(10, 14))
def test_pressure_classes_agree_with_enumeration(seed):
    tree, classes = random_tree(seed, 6, fall=90), {40: 1, 70: 1.5, 130: 2.5}
    summary = api.storage(**tables(*tree, classes), **SETTINGS).summary
    agrees(summary, least_cost(*tree, classes=classes))


@pytest.mark.parametrize("seed", range(20, 23))
def test_split_lengths_agree_with_enumeration(seed):
    tree = random_tree(seed, 6)
    summary = api.storage(**tables(*tree), **SETTINGS, method="split").summary
    agrees(summary, least_cost(*tree, split=True))


@pytest.mark.parametrize("seed", range(30, 33))
def test_boosters_agree_with_enumeration(seed):
    *tree, _ = random_tree(seed, 5, fall=-40)
    summary = api.storage(**tables(*tree, 130), **SETTINGS, **PUMPING, method="split").summary
    agrees(summary, least_cost(*tree, 130, split=True, boosters=True))
    assert summary["pumping"]
