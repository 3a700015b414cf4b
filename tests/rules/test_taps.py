"""Design flows for taps that are not all open, against hand sums and random openings in EPANET."""

from dataclasses import replace
from math import comb

import numpy as np
import pytest
from rules.schemes import Log, edit, hazen_williams, line, problem, random_tree, sized

from waterwright import api
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.hydraulics.simultaneity import clement_flow, open_taps
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import NodeKind, Pipe

BINOMIAL = {"simultaneity": "binomial", "open_probability": 0.4, "service_quality": 0.7}
CLEMENT = {"simultaneity": "clement", "open_probability": 0.25}
Z_95 = 1.644854


def by_hand(count, chance, quality):
    reached, any_open = 0.0, 1 - (1 - chance) ** count
    for k in range(1, count + 1):
        step = comb(count, k) * chance**k * (1 - chance) ** (count - k) / any_open
        if reached + step >= quality:
            return max(k - 1 + (quality - reached) / step, 1)
        reached += step
    return 0


def flows(network, **settings):
    return 1000 * sized(network, **settings).check_result.peak.flow


def test_the_binomial_quantile_is_that_of_a_hand_sum():
    assert open_taps(6, 0.4, 0.7) == pytest.approx(2.61, abs=0.005)
    for chance, quality in ((0.02, 0.5), (0.4, 0.7), (0.9, 0.99), (1.0, 0.999)):
        expected = [by_hand(n, chance, quality) for n in range(60)]
        expected = list(range(60)) if chance == 1 else expected
        assert open_taps(np.arange(60), chance, quality) == pytest.approx(expected)
    assert open_taps([0, 7], 0.1, 1.0).tolist() == [0, 7]


def test_clements_flow_stays_between_one_outlet_and_all():
    assert clement_flow(25, 18.75, 1, 100, 0.95) == pytest.approx(25 + Z_95 * 18.75**0.5)
    assert clement_flow([0.1, 0.9], [0.09, 0.09], 1, 1, 0.95).tolist() == [1, 1]


def test_each_pipe_is_checked_at_its_own_design_flow():
    network = edit(line(60, (0, 0), (0, 0.8), (0, 0.4)), B={"taps": 4}, C={"taps": 2})
    result = sized(network, **BINOMIAL)
    expected = [0.2 * by_hand(n, 0.4, 0.7) for n in (6, 6, 2)]
    assert 1000 * result.check_result.peak.flow == pytest.approx(expected, abs=1e-4)
    lost = sum(hazen_williams(1000, 40, flow) for flow in expected)
    assert result.check_result.peak.pressure[3] == pytest.approx(60 - lost, abs=0.01)
    assert "service quality 0.7" in result.check_result.not_checked


def test_clement_takes_each_outlets_own_flow_and_chance():
    network = edit(
        line(60, (0, 10), (0, 40), (0, 3)),
        A={"open_probability": 0.5},
        B={"taps": 8},
        C={"taps": 0},
    )
    variance = 8 * 0.25 * 0.75 * 5**2
    expected = [3 + 15 + Z_95 * (variance + 25) ** 0.5, 3 + 10 + Z_95 * variance**0.5, 3]
    assert flows(network, **CLEMENT) == pytest.approx(expected, abs=1e-3)
    doubled = flows(network, demand_factor=2, **CLEMENT)
    assert doubled == pytest.approx(2 * np.array(expected), abs=1e-3)


def test_unequal_taps_are_taken_to_open_largest_first():
    network = edit(line(60, (0, 1.0), (0, 0.5)), A={"taps": 5})
    assert flows(network, **BINOMIAL)[0] == pytest.approx(0.5 + 0.2 * 1.6137, abs=1e-3)


def test_population_and_fixed_flows_are_drawn_in_full():
    network = edit(
        line(60, (0, 1.2), (0, 5.0)),
        A={"taps": 6, "population": 864},
        B={"taps": 9},
        p2={"design_flow": 0.003},
    )
    found = flows(network, consumption=100, **BINOMIAL)
    assert found == pytest.approx([0.2 * 2.6137 + 1 + 3, 3], abs=1e-3)


def test_a_tank_is_fed_the_mean_draw_of_its_taps():
    network = edit(
        line(90, (50, 0), (0, 1.2)), A={"kind": NodeKind.TANK, "head": 52}, B={"taps": 6}
    )
    assert flows(network, **BINOMIAL) == pytest.approx([0.4 * 1.2, 0.2 * 2.6137], abs=1e-3)


def test_a_loop_supplies_all_its_branches_at_once():
    network = edit(line(60, (0, 0.2), (0, 0), (0, 1.2)), C={"taps": 6})
    network = replace(network, pipes=(*network.pipes, Pipe("4", "R", "B", 900)))
    found = flows(network, method="conventional", **BINOMIAL)
    assert found[2] == pytest.approx(0.2 * 2.6137, abs=1e-3)
    assert found[0] + found[3] == pytest.approx(0.2 * 3.6137, abs=1e-3)
    assert problem(network, **BINOMIAL).simultaneity.has_loops


@pytest.mark.parametrize("model", ["binomial", "clement"])
def test_random_openings_in_epanet_bear_out_the_design(model):
    rng, tree = np.random.default_rng(4), random_tree(30, seed=2)
    taps = rng.integers(2, 7, 31)
    each = np.full(31, 4e-4) if model == "binomial" else rng.uniform(2e-4, 8e-4, 31)
    nodes = (
        replace(n, taps=t, demand=t * q) for n, t, q in zip(tree.nodes, taps, each, strict=True)
    )
    network = replace(tree, nodes=(tree.nodes[0], *list(nodes)[1:]))
    result = sized(network, simultaneity=model, open_probability=0.3, service_quality=0.9)
    assert result.check_result.cost < 0.8 * sized(network).check_result.cost
    design_flow, ground = result.check_result.peak.flow, [n.elevation for n in tree.nodes]
    opened, enough, served = rng.binomial(taps, 0.3, (2000, 31)), [], []
    with EpanetNetwork(result.check_result.built.network) as epanet:
        for draw in opened:
            for node in range(1, 31):
                epanet.set_demand(node, draw[node] * each[node])
            state = epanet.solve()
            # The quantile is interpolated, so it stands for the next whole tap.
            enough.append(state.flow <= design_flow + each.min())
            served.append(state.head - ground >= 10)
    assert np.mean(enough, axis=0).min() > 0.88
    assert np.mean(enough, axis=0)[0] < 0.95
    by_node = ((served & (opened > 0)).sum(axis=0) / (opened > 0).sum(axis=0))[1:]
    # The quality holds for a pipe's flow. An open tap knows that one is open, and may fare worse.
    assert by_node.mean() > 0.95
    assert by_node.min() > 0.75


def test_settings_that_cannot_work_are_named():
    network, log = line(60, (0, 1), (0, 0)), Log()
    with pytest.raises(InputError, match="not known at nodes A"):
        problem(network, simultaneity="binomial")
    with pytest.raises(InputError, match="run through time"):
        problem(network, hours=24, **BINOMIAL)
    problem(network, log=log, open_probability=0.3)
    problem(edit(network, A={"taps": 0}, B={"taps": 2}), log=log, **BINOMIAL)
    for warning, part in zip(log.warnings, ("until", "no demand", "no effect"), strict=True):
        assert part in warning


def write_fork(folder, taps="3"):
    (folder / "nodes.csv").write_text(
        f"id,elevation_m,head_m,demand_lps,taps\nR,40,40,,\nA,0,,0,\nB,0,,0.6,{taps}\nC,0,,0.6,3\n"
    )
    (folder / "pipes.csv").write_text(
        "id,from_node,to_node,length_m\n1,R,A,900\n2,A,B,300\n3,A,C,300\n"
    )
    return {name: folder / f"{name}.csv" for name in ("pipes", "nodes")}


def test_results_show_the_users_demands_and_keep_the_settings(tmp_path):
    first = api.run("size", **write_fork(tmp_path), **BINOMIAL)
    first.write(tmp_path / "out")
    again = api.run(
        "check", **{name: tmp_path / "out" / f"{name}.csv" for name in ("pipes", "nodes")}
    )
    for outcome in (first, again):
        demands = [row.values["ww_dem_lps"] for row in outcome.tables["nodes"].rows]
        assert demands == pytest.approx([-0.5227, 0, 0.6, 0.6], abs=1e-3)
        assert outcome.tables["pipes"].rows[0].values["ww_q_lps"] == pytest.approx(0.5227, abs=1e-3)
        assert outcome.summary["feasible"]
        assert outcome.summary["warnings"] <= 1  # that the prices are examples
        assert "its own design flow" in outcome.files["report.html"].decode()
        assert b"negative demands balance" in outcome.files["design.inp"]


def test_a_column_of_taps_is_read_only_when_it_is_used(tmp_path):
    files = write_fork(tmp_path, taps="2.5")
    assert api.run("size", **files).summary["feasible"]
    with pytest.raises(InputError, match="whole number"):
        api.run("size", **files, **BINOMIAL)
