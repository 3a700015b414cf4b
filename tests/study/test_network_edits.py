"""Drawing, moving and deleting, judged by the network that a job then reads."""

from dataclasses import replace

import numpy as np
import pytest
from study.villages import at, village

from waterwright import api
from waterwright.engine.jobs.study.content import StudyLayer
from waterwright.engine.jobs.study.network_edits import Anchor, NetworkEditor
from waterwright.engine.jobs.study.repricing import repriced
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.table import Row, Table
from waterwright.engine.tables import fields

SPLIT = "dn=110 bore=100 C=140 m=100 price=9; dn=63 bore=57 C=140 m=200 price=4"


def editing(**first_pipe):
    editor = NetworkEditor(village(**first_pipe).scenario.network, {}, has_dem=False)
    editor.set_cells("pipes", 2, {"ww_dn_mm": 63.0, "ww_laid": "dn=63 bore=57 C=140 m=300 price=4"})
    if not first_pipe.get("ww_laid"):
        editor.set_cells("pipes", 1, editor.row("pipes", 2).values | {"id": "P1", **first_pipe})
    return editor


def checked(editor):
    found = api.check(**editor.tables)
    pipes, nodes = (
        {r.values["id"]: r.values for r in found.tables[t].rows} for t in ("pipes", "nodes")
    )
    return found.summary, pipes, nodes


@pytest.mark.parametrize("ends", [("R", "N1"), ("N1", "R")])
@pytest.mark.parametrize("x", [60, 240])
def test_a_pipe_drawn_onto_one_of_two_sizes_changes_no_head_and_no_cost(ends, x):
    sizes = (110.0, 63.0, 200.0, 2.0) if ends[0] == "R" else (63.0, 110.0, 100.0, -2.0)
    cells = dict(zip(("ww_dn_mm", "ww_dn2_mm", "ww_len2_m", "ww_q_lps"), sizes, strict=True))
    editor = editing(from_node=ends[0], to_node=ends[1], length_m=300.0, ww_laid=SPLIT, **cells)
    before, _, old_nodes = checked(editor)
    (key,) = editor.add_pipe([Anchor(at(x, 50)), Anchor(at(x, 0.3), "pipes", 1)])
    editor.set_cell("nodes", 4, fields.ELEVATION, 100.0)
    after, pipes, nodes = checked(editor)
    assert nodes["N2"]["ww_head_m"] == pytest.approx(old_nodes["N2"]["ww_head_m"], abs=1e-3)
    spur = pipes[editor.id_of("pipes", key)]
    assert after["cost"] - spur["ww_cost"] == pytest.approx(before["cost"], abs=0.1)
    assert nodes["N4"]["ww_elev_m"] == pytest.approx(120 - 20 * x / 300, abs=0.01)


def test_a_line_that_leaves_a_pipe_and_returns_to_it_makes_a_loop():
    editor = editing()
    editor.add_pipe(
        [Anchor(at(100, 0), "pipes", 1), Anchor(at(150, 40)), Anchor(at(200, 0), "pipes", 1)]
    )
    summary, pipes, _ = checked(editor)
    assert (summary["pipes"], summary["nodes"]) == (5, 5)
    assert all(abs(pipe["ww_q_lps"]) > 0.5 for pipe in pipes.values())


def test_a_pipe_of_no_length_is_refused():
    with pytest.raises(InputError, match="another place"):
        editing().add_pipe([Anchor(at(300, 0), "nodes", 2), Anchor(at(300, 0), "pipes", 1)])


def test_a_moved_node_takes_its_pipes_and_their_given_lengths_with_it():
    editor = editing(length_m=330.0)
    editor.move_node("nodes", 2, at(300, 400))
    _, pipes, _ = checked(editor)
    assert pipes["P1"]["ww_len_m"] == pytest.approx(550, rel=1e-3)
    assert pipes["P2"]["ww_len_m"] == pytest.approx(500, rel=1e-3)


def test_deleting_leaves_no_loose_pipe_and_loses_no_demand_unasked():
    editor = editing()
    (spur,) = editor.add_pipe([Anchor(at(300, 0), "nodes", 2), Anchor(at(300, 80))])
    for key in (spur, 2):
        editor.delete("pipes", key)
    assert list(editor.ids("nodes").values()) == ["R", "N1", "N2"]
    editor.delete("nodes", 2)
    assert not editor.tables["pipes"].rows


def test_new_prices_reach_each_size_of_a_pipe_that_is_already_sized():
    rows = (
        Row({"diameter_mm": 110, "cost_per_m": 20.0}),
        Row({"diameter_mm": 75, "cost_per_m": 1}),
    )
    catalogue = StudyLayer(Table("c", ("diameter_mm", "cost_per_m"), rows), "Pipe catalogue")
    scenario = village(ww_laid=SPLIT).with_data("catalogue", catalogue).scenario
    laid = repriced(scenario, {}).network["pipes"].rows[0].values["ww_laid"]
    assert laid == SPLIT.replace("price=9", "price=20")  # 63 mm is not listed


def test_nodes_that_were_moved_elsewhere_take_their_pipes_even_into_each_others_places():
    editor = NetworkEditor(village(length_m=330.0).scenario.network, {}, False)
    nodes = editor.tables["nodes"]
    source, *others = nodes.rows
    moved = (replace(row, shape=(row.shape[0] + (300, 0),)) for row in others)
    editor.take_nodes("nodes", replace(nodes, rows=(source, *moved)))
    first, second = editor.tables["pipes"].rows
    assert np.array_equal(first.shape[0], [at(0, 0), at(600, 0)])
    assert np.array_equal(second.shape[0], [at(600, 0), at(900, 0)])
    assert first.values["length_m"] == pytest.approx(660, abs=0.01)
