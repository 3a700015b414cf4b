"""Seeded drawings, against the networks that they were made from and against shapely."""

import json
from collections import Counter

import numpy as np
import pytest
from shapely.geometry import LineString
from shapely.ops import unary_union
from topology.sketches import Grid, build, column, lines, on_the_globe, points, request, size

from waterwright import api
from waterwright.engine.jobs.network_inputs import load_network
from waterwright.engine.jobs.size.declaration import SIZE
from waterwright.engine.model.progress import Progress


def noisy_grid(generator, side=5):
    """Streets 50 m apart, with loose ends, unsplit tees, repeats and reversed copies."""
    spans = [((0, y), (side - 1, y)) for y in range(side)]
    spans += [((x, y), (x, y + 1)) for x in range(side) for y in range(side - 1)]
    drawn = []
    for start, end in spans:
        line = 50.0 * np.linspace(start, end, generator.integers(2, 5))
        line[[0, -1]] += generator.uniform(-0.2, 0.2, (2, 2))
        line = np.repeat(line, generator.integers(1, 3, len(line)), axis=0)
        drawn += [line[:: generator.choice([1, -1])] for _ in range(generator.choice([1, 1, 2]))]
    return [drawn[n] for n in generator.permutation(len(drawn))]


def assert_consistent(result):
    nodes = {row.values["id"]: row.shape[0][0] for row in result.tables["nodes"].rows}
    pipes = result.tables["pipes"].rows
    assert len(nodes) == result.summary["nodes"]
    assert len({row.values["id"] for row in pipes}) == len(pipes)
    for row in pipes:
        start, end = row.values["from_node"], row.values["to_node"]
        assert start != end
        assert row.values["length_m"] > 0
        assert (row.shape[0][[0, -1], :2] == [nodes[start], nodes[end]]).all()
    kinds = Counter(column(result, "problems", "kind"))
    apart = kinds["gap"] + kinds["stray_point"] + kinds["separate_system"]
    assert apart == result.summary["parts"] - 1
    assert all(column(result, "problems", "message"))


@pytest.mark.parametrize("seed", range(12))
def test_a_noisy_grid_is_restored_and_then_left_alone(seed):
    result = build(lines(*noisy_grid(np.random.default_rng(seed))))
    assert size(result) == (40, 25, 1)
    assert result.summary["length_m"] == pytest.approx(2000, abs=8)
    assert_consistent(result)
    again = build(result.tables["pipes"], nodes=result.tables["nodes"])
    assert again.summary["repairs"] == 0
    assert column(again, "pipes", "id") == column(result, "pipes", "id")


@pytest.mark.parametrize("code", ["EPSG:4326", "EPSG:3857", "EPSG:32633"])
def test_the_crs_changes_nothing(code):
    drawn = lines(*noisy_grid(np.random.default_rng(0)), [(201.4, 25), (260, 25)])
    result = build(on_the_globe(drawn, code))
    assert size(result) == (41, 27, 2)
    assert result.summary["length_m"] == pytest.approx(build(drawn).summary["length_m"], rel=5e-4)


@pytest.mark.parametrize("seed", range(8))
def test_joined_crossings_agree_with_shapely(seed):
    drawn = np.random.default_rng(seed).uniform(0, 5000, (12, 2, 2))
    noded = unary_union([LineString(line) for line in drawn])
    result = build(lines(*drawn), join_crossings=True, tolerance=0)
    assert result.summary["pipes"] == len(noded.geoms)
    assert result.summary["length_m"] == pytest.approx(noded.length)


def random_drawing(seed):
    generator = np.random.default_rng(seed)
    extent, noise = generator.choice([4, 12, 60]), generator.choice([0, 0.004, 0.3])
    step = extent / 6

    def spots(count):
        return step * generator.integers(0, 7, (count, 2)) + generator.normal(0, noise, (count, 2))

    drawn = [[(0, 0), (extent, 0)], *(spots(generator.integers(1, 5)) for _ in range(10))]
    given = spots(generator.integers(0, 8))
    nodes = points((0, 0), *given, head_m=[90, *[None] * len(given)])
    settings = {
        "tolerance": generator.choice([0, 0.5, 1, 5]),
        "join_crossings": bool(generator.integers(2)),
        "bridge_gaps": generator.choice([0, 3]),
    }
    return lines(*drawn), settings | {"nodes": nodes}


@pytest.mark.parametrize("seed", range(60))
def test_any_drawing_gives_a_consistent_network_that_sizing_can_read(seed):
    drawn, given = random_drawing(seed)
    assert_consistent(build(drawn, **given))
    level = Grid(np.full((4, 4), 5.0), 50, (-50, 150))
    kept = build(drawn, dem=level, drop_cut_off=True, **given)
    tables = {name: kept.tables[name] for name in ("pipes", "nodes")}
    assert len(load_network(request(SIZE, tables), Progress()).network.pipes) == size(kept)[0]


def lines_at_nodes(rows):
    met = {}
    for line, *ends in rows:
        for end in ends:
            met.setdefault(end, set()).add(line)
    return Counter(map(frozenset, met.values()))


def test_ky4_is_rebuilt(shared):
    folder = shared / "gis" / "ky4"
    features = json.loads((folder / "ky4_pipes.geojson").read_text())["features"]
    keys = ("name", "start_node_name", "end_node_name")
    true = lines_at_nodes([feature["properties"][key] for key in keys] for feature in features)
    given = {"pipes": folder / "ky4_disconnected_pipes.geojson"}
    for more, least in (
        ({"pumps": folder / "ky4_pumps.geojson"}, 1.0),
        ({"ignore_node_names": True, "tolerance": 15}, 0.95),
    ):
        result = api.run("build", **given, **more)
        names = ("ww_line", "from_node", "to_node")
        found = lines_at_nodes(zip(*(column(result, "pipes", name) for name in names), strict=True))
        assert result.summary["connected"]
        assert (found & true).total() >= least * true.total()


def test_rwanda_is_built_and_says_what_its_data_lack(shared):
    folder = shared / "gis" / "rwanda"
    given = {
        n: folder / f"{n}.geojson" for n in ("pipes", "tanks", "reservoirs", "pumps", "valves")
    }
    result = api.run("build", nodes=folder / "junctions.geojson", **given)
    assert result.summary["connected"]
    assert {"no_head", "above_source"} <= result.summary["problems"].keys()
    tables = {name: table for name, table in result.tables.items() if name != "problems"}
    network = load_network(request(SIZE, tables), Progress()).network
    assert (len(network.sources), len(network.pumps)) == (11, 2)
    assert sum(node.demand for node in network.nodes) == pytest.approx(0.0106944, rel=1e-5)
