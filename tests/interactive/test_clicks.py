"""A node's profile and a pipe's shut-off, from the live state."""

from xml.etree import ElementTree

import pytest
from interactive.studies import EAST, NORTH, edited, grid, live, row_of_nodes, run, sized, table

from waterwright.engine.jobs.interactive.clicks import node_profile, pipe_shutoff
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.table import Geometry


def test_the_profile_runs_from_the_source_to_any_node():
    state = live(edited(sized(grid(3), method="conventional"), "nodes", "N2", id="<N&2>"))
    profile = node_profile(state, state.node("<N&2>"))
    assert [station.node for station in profile.stations] == ["N0", "N1", "<N&2>"]
    assert [state.id_of(link) for link in profile.links] == ["P0", "P1"]
    last, result = profile.stations[-1], state.results["nodes"][103]
    assert last.chainage == pytest.approx(400, abs=0.5)
    assert last.head - last.elevation == pytest.approx(result["ww_press_m"], abs=1e-3)
    assert last.required_head == last.elevation + 10
    texts = set(ElementTree.fromstring(profile.svg).itertext())
    assert {"<N&2>", "Head needed"} <= texts
    with pytest.raises(InputError, match="No pipe brings water"):
        node_profile(state, state.node("N0"))
    unsized = live(grid(3))
    with pytest.raises(InputError, match="no results yet"):
        node_profile(unsized, unsized.node("N2"))


def test_a_shutoff_is_that_of_the_job():
    places = [[(100, 0)], [(750, 0)]]
    valves = table("valves", [{"id": "V1"}, {"id": "V2"}], places, Geometry.POINT)
    tables = sized(row_of_nodes()) | {"shutoff_valves": valves}
    state = live(tables)
    found, job = pipe_shutoff(state, state.link("P2")), run("shutoff", tables, broken_pipe="P2")
    assert found.summary["valves_to_close"] == ["V2"]
    assert found.summary.items() <= job.summary.items()
    upstream = pipe_shutoff(state, state.link("P1"), (EAST + 600, NORTH))
    assert upstream.summary["valves_to_close"] == ["V1"]
