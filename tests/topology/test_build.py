from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from topology.sketches import Grid, box, build, column, lines, points, problems, request, size

from waterwright.engine.jobs.network_inputs import load_network
from waterwright.engine.jobs.size.declaration import SIZE
from waterwright.engine.model.errors import CancelledError, InputError
from waterwright.engine.model.progress import Progress

MAIN = [(0, 0), (100, 0)]


def loaded(result):
    tables = {name: table for name, table in result.tables.items() if name != "problems"}
    return load_network(request(SIZE, tables), Progress())


@pytest.mark.parametrize(
    ("other", "expected", "kind"),
    [
        ([(100.5, 0.3), (200, 0)], (2, 3, 1), "snapped"),
        ([(101.5, 0), (200, 0)], (2, 4, 2), "gap"),
        ([(40, 0), (40, 50)], (3, 4, 1), "t_junction"),
        ([(40, 0.7), (40, 50)], (3, 4, 1), "t_junction"),
        ([(40, -0.7), (40, 50)], (3, 4, 1), "t_junction"),
        ([(40, 0), (40, 0.6)], (3, 4, 1), "t_junction"),
        ([(40, -50), (40, 50)], (2, 4, 2), "crossing"),
        (MAIN[::-1], (1, 2, 1), "duplicate"),
        ([(0, 0.4), (100, 0.4)], (1, 2, 1), "duplicate"),
        ([(60, 0), (160, 0)], (3, 4, 1), "duplicate"),
        ([(20, 0), (50, 0)], (3, 4, 1), "duplicate"),
        ([(50, 50), (50, 50)], (1, 2, 1), "zero_length"),
        ([(50, 50)], (1, 2, 1), "zero_length"),
        ([], (1, 2, 1), "no_geometry"),
        ([(100, 0), (np.nan, 5)], (1, 2, 1), "no_geometry"),
        ([(100, 0), (150, 0), (150, 0), (200, 0)], (2, 3, 1), "repeated_vertex"),
        ([[(100, 0), (150, 0)], [(20, 0), (20, 30)]], (4, 5, 1), "multi_part"),
        (box(100, 0, 150, 50), (3, 3, 1), "ring"),
        ([(100, 0), (200, 0), (200, 50), (150, 50), (150, 0.4)], (4, 4, 1), "ring"),
        ([(0, 0), (0, 50), (60, 50), (60, 3)], (2, 3, 1), "near_miss"),
    ],
)
def test_each_fault_is_repaired_or_reported(other, expected, kind):
    result = build(lines(MAIN, other))
    assert size(result) == expected
    assert problems(result, kind)
    assert all(row.shape or kind == "no_geometry" for row in problems(result, kind))


def test_crossings_join_when_asked_or_at_a_given_node():
    cross = lines(MAIN, [(40, -50), (40, 0), (40, 50)], [(0, -40), (80, 40)])
    assert size(build(cross)) == (3, 6, 3)
    assert size(build(cross, join_crossings=True)) == (6, 7, 1)
    assert size(build(lines(MAIN, [(40, -50), (40, 50)]), nodes=points((40.2, 0.3)))) == (4, 5, 1)


def test_mains_in_one_trench_stay_apart():
    beside = [[(-30, 30), (10, 0.6), (50, 0.6)], [(50, 0.6), (90, 0.6), (130, 30)]]
    assert size(build(lines(MAIN, *beside))) == (3, 5, 2)


def test_twin_mains_of_different_sizes_are_both_kept():
    result = build(lines(MAIN, MAIN, diameter_mm=[100, 150]))
    assert size(result) == (2, 2, 1)
    assert problems(result, "overlap")


def test_near_ends_do_not_chain():
    stubs = [[(0.9 * n, 0), (0.9 * n + 40 * (n - 5), 300)] for n in range(10)]
    moves = [row.values["amount"] for row in problems(build(lines(*stubs)), "snapped")]
    assert moves and max(moves) <= 1.0


def test_given_nodes_are_never_merged_or_moved():
    spots = [(0, 0), (50, 0), (50.68, 0), (70, 0.5), (100, 0)]
    drawn = lines([(0, 0), (50, 0)], [(50, 0), (50.68, 0)], [(50.68, 0), (100, 0)])
    result = build(drawn, nodes=points(*spots, id=list("abcde")))
    assert [tuple(row.shape[0][0]) for row in result.tables["nodes"].rows] == spots
    assert column(result, "pipes", "from_node") == list("abcd")
    assert column(result, "pipes", "to_node") == list("bcde")


def test_points_in_one_spot_become_one_node_that_keeps_their_demand():
    nodes = points((0, 0), (100, 0), (100, 0), id=list("abc"), demand_m3h=[None, 3.6, "7,2"])
    result = build(lines(MAIN), nodes=nodes)
    assert column(result, "nodes", "demand_m3h") == [None, pytest.approx(10.8)]
    assert problems(result, "same_spot")


def test_columns_carry_over_and_lengths_are_shared_in_their_own_unit():
    drawn = lines(
        MAIN, [(25, 0), (25, 10)], id=[7, 8], rua=["São João", None], length_ft=[400.0, 33.0]
    )
    result = build(drawn)
    assert column(result, "pipes", "id") == ["7_1", "7_2", "8"]
    assert column(result, "pipes", "ww_line") == ["7", "7", "8"]
    assert column(result, "pipes", "rua") == ["São João", "São João", None]
    assert column(result, "pipes", "length_ft") == pytest.approx([100, 300, 33])
    assert [row.key for row in result.tables["pipes"].rows] == [1, 1, 2]


def test_ids_stay_distinct():
    drawn = lines(MAIN, [(25, 0), (25, 10)], [(0, 0), (0, 9)], id=["a", "a_1", "a"])
    result = build(drawn, nodes=points((0, 0), (100, 0), id=["J1", "J1"]))
    for table in ("pipes", "nodes"):
        assert set(Counter(column(result, table, "id")).values()) == {1}


def test_named_ends_join_from_beyond_the_tolerance():
    drawn = lines(MAIN, [(106, 3), (200, 0)], from_node=["A", "B"], to_node=["B", "C"])
    assert column(build(drawn), "nodes", "id") == ["A", "B", "C"]
    assert size(build(drawn, ignore_node_names=True)) == (2, 4, 2)


def test_the_halves_of_a_line_cut_in_a_gis_follow_the_drawing():
    halves = lines([(0, 0), (10, 0)], [(10, 0), (99, 0)], from_node="AA", to_node="BB")
    result = build(halves)
    assert size(result) == (2, 3, 1)
    assert column(result, "pipes", "length_m") == [10, 89]


def test_a_check_valve_drawn_against_its_columns_keeps_its_direction():
    drawn = lines(MAIN, from_node=["b"], to_node=["a"], check_valve=[1])
    result = build(drawn, nodes=points((0, 0), (100, 0), id=["a", "b"]))
    assert column(result, "pipes", "from_node") == ["b"]


def test_gaps_are_bridged_or_left_out_when_asked():
    drawn = lines(MAIN, [(50, 8), (50, 60)], [(500, 0), (600, 0)])
    source = points((0, -4), type=["reservoir"], head_m=[50])
    found = build(drawn, nodes=source)
    gaps = [*problems(found, "stray_point"), *problems(found, "gap")]
    assert [row.values["amount"] for row in gaps] == pytest.approx([4, 8, 400])
    assert size(build(drawn, nodes=source, bridge_gaps=10)) == (6, 8, 2)
    repaired = build(drawn, nodes=source, bridge_gaps=10, drop_cut_off=True)
    assert size(repaired) == (5, 6, 1)
    assert len(problems(repaired, "left_out")) == 1


def test_systems_with_their_own_sources_are_no_error():
    sources = points((0, 0), (500, 0), head_m=[50, 60])
    result = build(lines(MAIN, [(500, 0), (600, 0)]), reservoirs=sources)
    assert problems(result, "separate_system")
    assert result.summary["errors"] == 0


def ridge():
    x = np.arange(-19, 140, 2.0)
    return Grid(np.tile(50 - 0.5 * np.abs(x - 61), (20, 1)), 2.0, (-20, 20))


def test_a_field_wins_over_the_dem_unless_the_dem_is_preferred():
    given = {"nodes": points((0, 0), cota=[7.0]), "dem": ridge()}
    assert column(build(lines(MAIN), **given), "nodes", "elevation_m") == [7, 30.5]
    preferred = build(lines(MAIN), prefer_dem=True, **given)
    assert column(preferred, "nodes", "elevation_m") == [19.5, 30.5]


def test_a_node_off_the_dem_is_an_error_and_never_a_zero():
    result = build(lines([(0, 0), (900, 0)]), dem=ridge())
    assert column(result, "nodes", "elevation_m") == [19.5, None]
    assert [row.values["node"] for row in problems(result, "no_elevation")] == ["J2"]


def test_elevations_come_from_z_but_not_from_a_z_of_zeros():
    sloping = lines([(0, 0, 10), (100, 0, 20)], [(30, 0, 13), (30, 40, 5)])
    assert sorted(column(build(sloping), "nodes", "elevation_m")) == [5, 10, 13, 20]
    flat = build(lines([(0, 0, 0), (100, 0, 0)]))
    assert column(flat, "nodes", "elevation_m") == [None, None]


def test_a_new_node_between_surveyed_ones_is_sloped_and_reported():
    nodes = points((0, 0), (100, 0), (25, 10), elevation_m=[10, 30, 12])
    result = build(lines(MAIN, [(25, 0), (25, 10)]), nodes=nodes)
    assert column(result, "nodes", "elevation_m")[-1] == pytest.approx(15)
    assert problems(result, "sloped")


def test_a_ridge_gets_one_node():
    result = build(lines(MAIN), dem=ridge(), high_points=True)
    assert column(result, "nodes", "elevation_m")[-1] == pytest.approx(50, abs=1)
    assert size(result) == (2, 3, 1)
    assert size(build(lines(MAIN), dem=ridge(), high_points=True, high_point_rise=25)) == (1, 2, 1)
    assert size(build(lines([(0, 0, 5), (30, 0, 12), (90, 0, 1)]), high_points=True)) == (2, 3, 1)
    with pytest.raises(InputError, match="need a DEM"):
        build(lines(MAIN), high_points=True)


def test_tanks_springs_pumps_and_valves_chain_into_sizing():
    result = build(
        lines(MAIN, [(100, 0), (100, 80)], [(104, 80), (130, 80)], id=list("abc")),
        dem=Grid(np.full((30, 30), 20.0), 10, (-50, 150)),
        nodes=points((130, 80), id=["house"], demand=[2.0]),
        reservoirs=points((0.3, 0), id=["spring"], elevation=[22], owner=["parish"]),
        tanks=points((100, 0), id=["T"], init_level=[1], max_level=[3], capacity=[50]),
        pumps=points((30, 0.8), id=["P"], head=[15], discharge=[3]),
        valves=lines([(100, 80.2), (104, 80)], id=["V"], valve_type=["PRV"], setting=[20]),
        sources_at_ground=True,
    )
    network = loaded(result).network
    assert {node.id: node.head for node in network.sources} == {"spring": 22, "T": 21}
    assert network.nodes[network.node_index["T"]].storage.max_level == 3
    assert network.nodes[network.node_index[network.pumps[0].start]].point == (30, 0)
    assert (network.valves[0].start, network.valves[0].end) == (
        network.pipes[2].end,
        network.pipes[3].start,
    )
    assert "parish" in column(result, "nodes", "owner")
    assert sum(node.demand for node in network.nodes) == pytest.approx(0.002)


def test_what_the_sources_lack_is_said():
    nodes = points((0, 0), (100, 0), type=["spring", None], elevation_m=[20, 31])
    assert problems(build(lines(MAIN), nodes=nodes), "no_head")
    (high,) = problems(build(lines(MAIN), nodes=nodes, sources_at_ground=True), "above_source")
    assert high.values["amount"] == 11
    pumped = build(lines(MAIN), nodes=nodes, sources_at_ground=True, pumps=points((5, 0)))
    assert not problems(pumped, "above_source")
    assert problems(build(lines(MAIN)), "no_source")


@pytest.mark.parametrize(
    ("pipes", "words"),
    [
        (replace(lines(MAIN), crs=None), "no coordinate reference system"),
        (lines(), "no features"),
        (lines([(1, 1), (1, 1)]), "no line of any length"),
    ],
)
def test_bad_input_is_refused(pipes, words):
    with pytest.raises(InputError, match=words):
        build(pipes)


def test_cancel_is_answered():
    class Cancelled(Progress):
        def cancelled(self):
            return True

    with pytest.raises(CancelledError):
        build(lines(MAIN), Cancelled())
