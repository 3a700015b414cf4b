import pytest
from inp.models import everything, run

from waterwright.engine.epanet.extended_period import simulate_extended_period
from waterwright.engine.epanet.reader.opened import open_document, read_document
from waterwright.engine.epanet.reader.time_data import read_extended_model


def extended_model(text):
    with open_document(read_document(text.encode())) as file:
        return read_extended_model(file)


def test_time_data_is_in_si_units_and_links_are_as_declared():
    model = extended_model(everything("GPM"))
    homes, factory = model.demands["b"]
    assert homes.base == pytest.approx(32 * 6.309e-5, rel=1e-4)
    assert (homes.multipliers, factory.multipliers) == ((0.5, 1.2, 1.6, 0.9), (1.5, 0.7))
    assert model.reservoir_heads["R"].base == pytest.approx(30 * 0.3048)
    assert model.initial_tank_levels == pytest.approx([9 * 0.3048, 12 * 0.3048])
    assert (model.times.duration, model.times.clock_start) == (12 * 3600, 6 * 3600)
    assert model.speed_patterns == {"P": (1, 0.95, 1.05)}
    assert [(price.base, price.multipliers) for price in model.energy_prices.values()] == [
        (0.1, (1.5, 0.7)),
        (0.1, (1,)),
    ]
    assert [(pump.speed, pump.closed) for pump in model.network.pumps] == [(1, False)] * 2


@pytest.mark.parametrize("unit", ["LPS", "GPM"])
def test_a_simulation_gives_epanets_heads_for_the_files_own_duration(unit):
    data = everything(unit).encode()
    ids, expected = run(data)
    steps = simulate_extended_period(read_document(data))
    assert [node.id for node in steps.model.network.nodes] == ids
    assert steps.hours.sum() == pytest.approx(12)
    assert steps.head[steps.time % 3600 == 0] == pytest.approx(expected[:, : len(ids)], abs=1e-3)
    assert steps.tank_levels[0] == pytest.approx(steps.model.initial_tank_levels)


def test_flows_belong_to_their_links_whatever_the_order_of_sections():
    text = """[JUNCTIONS]
a 0 3
b 0 5
[RESERVOIRS]
R 30
[VALVES]
V a b 100 TCV 1
[PIPES]
1 R a 100 150 100
[OPTIONS]
UNITS LPS
"""
    steps = simulate_extended_period(read_document(text.encode()))
    ids = [steps.model.network.links[link].id for link in steps.recorded_links]
    assert dict(zip(ids, steps.flow[0], strict=True)) == pytest.approx(
        {"V": 0.005, "1": 0.008}, rel=1e-4
    )
