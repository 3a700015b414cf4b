"""A line that is drawn twice does not cross its copy."""

from pathlib import Path

import geopandas
import pandas
import pytest
from topology.sketches import build, lines, on_the_globe, problems, size

from waterwright import api

BENT = [(0, 0), (40, 10), (70, -20), (70.4, -19.7), (130, 30), (200, 0)]
LOOPED = [(0, 0), (100, 0), (100, 40), (50, 40), (50, -60)]


@pytest.mark.parametrize("join", [False, True])
@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
@pytest.mark.parametrize(
    ("line", "copy"), [(BENT, BENT), (BENT, BENT[::-1]), (LOOPED, LOOPED), (LOOPED, LOOPED[::-1])]
)
def test_a_copy_is_left_out_and_nothing_else_changes(line, copy, crs, join):
    drawn = lines(line, copy)
    result = build(on_the_globe(drawn, crs) if crs else drawn, join_crossings=join)
    assert size(result) == (1, 2, 1)
    assert len(problems(result, "duplicate")) == 1
    assert not problems(result, "crossing") and not problems(result, "crossing_joined")


def test_a_copy_of_part_of_a_line_does_not_cross_it():
    result = build(lines(BENT, BENT[1:-1]))
    assert size(result) == (3, 4, 1) and not problems(result, "crossing")


@pytest.mark.parametrize(
    "other",
    [
        [(40, 60), (40, 10), (30, -50)],  # through a bend of both
        [(-80, -21), (20, 5), (39, 9.9)],  # at half a degree
        [(20, 60), (40, 10), (70, -20), (70, -80)],  # along one stretch, and away again
    ],
)
def test_lines_that_part_still_cross(other):
    assert problems(build(lines(BENT, other), tolerance=0.01), "crossing")


def test_a_copy_in_the_sample_town_adds_one_repair():
    town = Path(__file__).parents[2] / "resources" / "sample" / "town.gpkg"
    pipes = geopandas.read_file(town, layer="pipes")
    twice = pandas.concat([pipes, pipes[pipes["id"] == "P41"].assign(id="copy")], ignore_index=True)
    before, after = (list(api.build(pipes=p).frame("problems")["kind"]) for p in (pipes, twice))
    assert sorted(after) == sorted([*before, "duplicate"])
