"""Volumes, and the model of tanks and pumps that were planned without the search."""

from dataclasses import replace

import pytest

from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.storage.study import scheme_study
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.check_result import Rule
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.economics import Economics
from waterwright.engine.model.loaded_network import LoadedNetwork
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.storage import DailyHours, NewPump, NewTank, TankPrices, VolumeRule
from waterwright.engine.network.inp_tables import network_tables
from waterwright.engine.storage.volume import hourly_flows, mass_curve, supply_curve
from waterwright.engine.storage.week import SchemePlan
from waterwright.engine.storage.works import with_volumes

SIZE = Size(0.1, 0.1, 20.0, 140, pressure_class=160)
PRICES = TankPrices((10, 100), (5000, 23_000), 100)
DAYLIGHT, NIGHT = DailyHours.around_noon(8), DailyHours(22, 5.5)


@pytest.mark.parametrize(
    ("feed", "hours_of_demand"), [(DailyHours(), 0), (DAYLIGHT, 16), (NIGHT, 18.5)]
)
def test_under_a_steady_demand_a_tank_holds_the_hours_without_feed(feed, hours_of_demand):
    stored = mass_curve(hourly_flows(1.0, [1.0] * 24), feed)
    assert stored.max() == pytest.approx(3600 * hours_of_demand, abs=1e-6)


@pytest.mark.parametrize("hours", [1, 3.5, 6, 24])
def test_a_supply_of_limited_hours_draws_the_whole_day(hours):
    assert (sum(supply_curve(hours)), max(supply_curve(hours))) == pytest.approx((24, 24 / hours))


def test_prices_are_interpolated_and_extended():
    assert [PRICES.cost(volume) for volume in (2, 55, 100, 200)] == [5000, 14_000, 23_000, 46_000]


def study_of(network, tanks, pumps):
    shown = network_tables(network, {})
    design = Design(tuple(PipeDesign((Segment(SIZE, p.length),)) for p in network.pipes), "given")
    economics = Economics(0.5, 0, 0.2, 0, 0, 10, 1000)
    plan = SchemePlan(network, design, tanks, pumps, supply_curve(12), PRICES, economics)
    loaded = LoadedNetwork(network, shown["pipes"], shown["nodes"])
    return scheme_study(plan, loaded, Catalogue((SIZE,)), Request({}), Progress())


def test_a_tank_fills_a_higher_one_through_a_booster_in_other_hours():
    nodes = (
        Node("well", NodeKind.RESERVOIR, 50, head=20),
        *(Node(name, elevation=z, demand=q) for name, z, q in (("a", 90, 0), ("town", 60, 0.002))),
        *(Node(name, elevation=z, demand=q) for name, z, q in (("b", 140, 0), ("top", 110, 0.001))),
    )
    ends = ("well", "a"), ("a", "town"), ("b", "a"), ("b", "top")
    network = Network(nodes, tuple(Pipe(f"{u}-{v}", u, v, 500) for u, v in ends))
    tanks = [NewTank("a", ("a-town", "b-a"), feed=DAYLIGHT), NewTank("b", ("b-top",), feed=NIGHT)]
    tanks = with_volumes(network, tanks, supply_curve(12), VolumeRule())
    pumps = [
        NewPump("well", None, 0.009, 85, DAYLIGHT),
        NewPump("a", "b-a", 0.024 / 5.5, 58, NIGHT),
    ]
    study = study_of(network, tanks, pumps)
    assert study.check_result.feasible
    low, high = study.storage.tanks
    assert (low.customers, high.customers, high.fed_by) == (("town",), ("top",), "a")
    assert (low.feed_flow, high.feed_flow) == pytest.approx((0.009, 0.024 / 5.5))
    kilowatt_hours = 9.81 / 0.5 * 24 * (0.003 * 85 + 0.001 * 58) * 3650
    assert study.check_result.costs.energy == pytest.approx(0.2 * kilowatt_hours)
    for too_little in (
        study_of(network, [replace(tanks[0], volume=0.8 * tanks[0].volume), tanks[1]], pumps),
        study_of(network, tanks, [replace(pumps[0], lift=65), pumps[1]]),
    ):
        assert Rule.TANK_EMPTY in {found.rule for found in too_little.check_result.violations}
