from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, Polygon
from topology.sketches import (
    Grid,
    allocate,
    box,
    build,
    column,
    lines,
    on_the_globe,
    points,
    polygons,
    problems,
)

from waterwright.engine.model.errors import InputError
from waterwright.engine.network.demand.polygons import inside

PIPES = lines([(0, 0), (100, 0)], [(100, 300), (100, 0)])
NODES = points((0, 0), (100, 0), (100, 300), id=list("abc"))
A_LITRE_A_SECOND = 86_400


def demands(pipes=PIPES, nodes=NODES, **given):
    return column(allocate(pipes, nodes, **given), "nodes", "demand_lps")


def test_a_meter_goes_to_its_nearest_pipe_and_more_to_the_nearer_end():
    assert demands(meters=points((25, 10), demand_lps=[4])) == pytest.approx([3, 1, 0])
    assert demands(meters=points((120, 200), demand_lps=[3])) == pytest.approx([0, 1, 2])


def test_named_ends_hold_whichever_way_the_line_is_drawn():
    pipes = lines([(100, 0), (0, 0)], from_node=["a"], to_node=["b"])
    assert demands(pipes, meters=points((25, 10), demand_lps=[4])) == pytest.approx([3, 1, 0])


def test_sources_and_trunk_mains_take_nothing():
    fed = points((0, 0), (100, 0), (100, 300), type=["reservoir", None, None])
    assert demands(nodes=fed, meters=points((25, 10), demand_lps=[4])) == [0, 4, 0]
    trunk = lines([(0, 0), (100, 0)], [(100, 0), (100, 300)], demand_lps_per_m=[0, None])
    assert demands(trunk, total_demand=6) == pytest.approx([0, 3, 3])


def test_a_total_is_spread_by_length_with_growth_peaks_and_losses():
    factors = {"peak_day_factor": 1.2, "peak_hour_factor": 1.5, "losses": 25}
    result = allocate(
        PIPES, NODES, population=5760, consumption=150, growth_rate=2, years=20, **factors
    )
    total = 10 * 1.02**20 * 1.2 * 1.5 * 1.25
    assert column(result, "nodes", "demand_lps") == pytest.approx(total * np.array([1, 4, 3]) / 8)
    assert result.summary["population"] == pytest.approx(5760 * 1.02**20)
    assert "population" not in result.tables["nodes"].columns  # sizing would count it again


@pytest.mark.parametrize(
    ("header", "cell", "given"),
    [
        ("Consumo (m³/mês)", "26,298", {"decimal_mark": "comma"}),
        ("consumo", 26.298, {"meter_unit": "m3month"}),
        ("moradores", 4, {"consumption": 216}),
        ("x", 864, {"meter_unit": "lpd", "meter_demand_column": "x"}),
        ("street", "High", {"consumption": 216, "occupants": 4}),
        ("street", "High", {"total_demand": 0.01}),
    ],
)
def test_amounts_as_people_record_them(header, cell, given):
    houses = polygons(box(20, 5, 30, 15), **{header: [cell]})
    assert demands(meters=houses, **given) == pytest.approx([0.0075, 0.0025, 0])


def test_what_is_too_far_or_nowhere_is_reported():
    meters = points((50, 5), (50, -900), (), demand_lps=[1, 2, 4])
    result = allocate(PIPES, NODES, meters=meters)
    assert (result.summary["allocated_lps"], result.summary["left_out_lps"]) == pytest.approx(
        (1, 6)
    )
    (far,) = problems(result, "too_far")
    assert (far.values["amount"], *far.shape[0][0]) == (2, 50, -900)
    assert sum(demands(meters=meters, serve_far=True)) == pytest.approx(3)
    assert sum(demands(meters=meters, total_demand=8)) == pytest.approx(8)


def test_existing_demands_are_replaced_or_added_to():
    nodes = points((0, 0), (100, 0), (100, 300), demand_m3h=[3.6, None, None])
    assert demands(nodes=nodes, total_demand=8) == pytest.approx([1, 4, 3])
    assert demands(nodes=nodes, total_demand=8, add_to_existing=True) == pytest.approx([2, 4, 3])


def test_an_area_goes_to_the_pipes_inside_it_but_not_those_in_its_hole():
    areas = polygons([box(-10, -10, 60, 10), box(20, -5, 40, 5)], population=[10])
    assert demands(areas=areas, consumption=A_LITRE_A_SECOND) == pytest.approx([7, 3, 0])


def test_an_area_with_no_pipe_is_served_as_far_as_the_pipes_reach():
    result = allocate(PIPES, NODES, areas=polygons(box(0, -300, 100, -100), demand_lps=[8]))
    assert column(result, "nodes", "demand_lps") == pytest.approx([2, 2, 0])
    assert result.summary["left_out_lps"] == pytest.approx(4)


@pytest.mark.parametrize(("unit", "people"), [("cell", 5), ("ha", 20), ("km2", 2000)])
def test_a_raster_of_counts_or_densities(unit, people):
    cells = np.full((10, 200), np.nan)
    cells[0, 0], cells[9, 0], cells[0, 199], cells[1, 1] = people, people, people, -9999
    result = allocate(
        PIPES, NODES, raster=Grid(cells, 50, (0, 0)), raster_unit=unit, consumption=A_LITRE_A_SECOND
    )
    assert column(result, "nodes", "demand_lps") == pytest.approx([3.75, 1.25, 0])
    assert result.summary["left_out_lps"] == pytest.approx(10)


def test_layers_and_a_raster_in_other_crss():
    pipes, nodes = on_the_globe(PIPES, "EPSG:4326"), on_the_globe(NODES, "EPSG:3857")
    meters = on_the_globe(points((25, 10), demand_lps=[4]), "EPSG:32633")
    raster = Grid(np.array([[4.0]]), 50, (5e5, 6.65e6), meters.crs.wkt)
    found = demands(pipes, nodes, meters=meters, raster=raster, consumption=A_LITRE_A_SECOND)
    assert found == pytest.approx([6, 2, 0], abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_meters_agree_with_shapely_and_every_litre_is_accounted_for(seed):
    generator = np.random.default_rng(seed)
    built = build(lines(*generator.uniform(0, 600, (5, 3, 2))), join_crossings=True)
    pipes, nodes = built.tables["pipes"], built.tables["nodes"]
    spots, flows = generator.uniform(-200, 800, (40, 2)), generator.uniform(0, 1, 40).tolist()
    drawn = [(LineString(row.shape[0]), row.values) for row in pipes.rows]
    expected = dict.fromkeys(column(built, "nodes", "id"), 0.0)
    for spot, flow in zip(map(Point, spots), flows, strict=True):
        line, values = min(drawn, key=lambda pipe: pipe[0].distance(spot))
        if line.distance(spot) <= 200:
            share = line.project(spot, normalized=True)
            expected[values["from_node"]] += flow * (1 - share)
            expected[values["to_node"]] += flow * share
    meters = points(*spots, demand_lps=flows)
    assert demands(pipes, nodes, meters=meters) == pytest.approx(list(expected.values()), abs=1e-7)

    areas = polygons(*generator.uniform(-400, 1000, (4, 3, 2)), population=[1, 2, 3, 4])
    raster = Grid(generator.uniform(0, 1, (12, 12)), 100, (-300, 900))
    method = ("length", "area")[seed % 2]
    given = {"consumption": A_LITRE_A_SECOND, "peak_hour_factor": 2, "area_method": method}
    result = allocate(pipes, nodes, meters=meters, areas=areas, raster=raster, **given)
    left_out = sum(row.values["amount"] for row in problems(result, "too_far"))
    total = 2 * (sum(flows) + 10 + raster.values.sum())
    assert sum(column(result, "nodes", "demand_lps")) + left_out == pytest.approx(total)
    assert result.summary["left_out_lps"] == pytest.approx(left_out)


def test_points_in_a_polygon_agree_with_shapely():
    generator = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    ring = generator.uniform(2, 9, (30, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    hole, spots = np.array(box(-1, -1, 1, 1), dtype=float), generator.uniform(-9, 9, (300, 2))
    polygon = Polygon(ring, [hole])
    assert inside([ring, hole], spots).tolist() == [polygon.contains(Point(s)) for s in spots]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({}, "Give something to allocate"),
        ({"population": 100}, "no consumption"),
        ({"population": 100, "total_demand": 1}, "conflicts"),
        ({"total_demand": 1, "growth_rate": 2}, "both a rate"),
        ({"meters": points((1, 1), street=["High"])}, "no column of demand or population"),
        ({"meters": points((1, 1), demand_lps=["lots"])}, "not a number in feature 1"),
        ({"meters": replace(points((1, 1), q=[1]), crs=None)}, "no coordinate reference"),
        ({"meters": points((9e4, 1), q=[1]), "total_demand": 1}, "cannot be shared out"),
        ({"areas": polygons(box(0, 0, 9, 9), name=["x"])}, "no column of population"),
        ({"raster": Grid(np.ones((2, 2)), 10, (9e5, 0))}, "no people near"),
    ],
)
def test_bad_input_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        allocate(PIPES, NODES, **given)
