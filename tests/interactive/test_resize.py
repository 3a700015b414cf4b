"""Resizing from the present design, against brute force in EPANET."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from interactive.studies import column, edited, grid, row_of_nodes, run, sized
from rules.schemes import SIZES, design_of, edit, problem, random_tree

from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Pipe
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.resizing.run import resize

MILLIMETRES = (75, 150, 200)
CATALOGUE = Catalogue(tuple(SIZES[mm] for mm in MILLIMETRES))


def small_case(seed, loops):
    network = random_tree(4 - loops, seed, reach=2, head=48.0)
    chords = (Pipe("c", "0", "3", 500.0),)[:loops]
    network = replace(network, pipes=network.pipes + chords)
    if seed % 3 == 2:
        network = edit(network, pp2={"group": "g"}, pp3={"group": "g"})
    rules = {"max_velocity": 1.5} if seed % 2 else {}
    present = np.random.default_rng(seed).choice(MILLIMETRES, 4, p=(0.6, 0.2, 0.2)).tolist()
    return problem(network, CATALOGUE, **rules), present


@pytest.mark.parametrize("loops", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_what_brute_force_finds(seed, loops):
    posed, present = small_case(seed, loops)
    network, feasible = posed.network, {}
    for sizes in product(MILLIMETRES, repeat=4):
        if (result := check(posed, design_of(network, *sizes), Progress())).feasible:
            changed = {
                p.id for p, a, b in zip(network.pipes, sizes, present, strict=True) if a != b
            }
            feasible[sizes] = changed, result.cost
    assert feasible
    for selected, fewest in product((None, {"p2", "p3"}, {"p1"}), (True, False)):
        found = resize(
            posed, design_of(network, *present), selected, fewest, SearchSettings(), Progress()
        )
        rivals = [(len(c), cost) for c, cost in feasible.values() if not selected or c <= selected]
        assert found.check_result.feasible == bool(rivals)
        if rivals:
            changes, cost = min(rivals, key=lambda rival: rival[:: 1 if fewest else -1])
            assert (len(found.resizing.pipes), found.check_result.cost) == pytest.approx(
                (changes, cost)
            )
        assert found.resizing.is_proved == (fewest and bool(rivals))


def test_a_design_that_holds_is_left_alone_and_a_selection_can_be_made_cheaper():
    best = sized(row_of_nodes(4))
    large = edited(edited(best, "pipes", "P1", ww_dn_mm=150.0), "pipes", "P3", ww_dn_mm=150.0)
    assert run("size", large, resize="fewest").summary["resized_pipes"] == []
    result = run("size", large, resize="cheapest", resize_pipes="P3")
    assert result.summary["resized_pipes"] == ["P3"]
    assert column(result.tables, "pipes", "ww_dn_mm")[1::2] == [150, 50]
    assert b"Pipes changed: 1 (P3)" in result.files["report"]


def test_split_pipes_and_existing_pipes_stay_unless_they_must_change():
    split = sized(row_of_nodes(3, demand=1.5), method="split")
    assert any(column(split, "pipes", "ww_dn2_mm"))
    unsized = edited(split, "pipes", "P2", ww_dn_mm=None, ww_dn2_mm=None, ww_laid=None)
    result = run("size", unsized, resize="fewest")
    assert (result.summary["feasible"], result.summary["resized_pipes"]) == (True, ["P2"])
    assert column(result.tables, "pipes", "ww_laid")[:2] == column(split, "pipes", "ww_laid")[:2]
    old = row_of_nodes(2, demand=2.0)
    old = edited(edited(old, "pipes", "P0", diameter_mm=40.0), "pipes", "P1", diameter_mm=80.0)
    result = run("size", old, resize="fewest")
    assert column(result.tables, "pipes", "ww_action") == ["replace", "keep"]
    assert run("check", old | {"pipes": result.tables["pipes"]}).summary["feasible"]


def test_a_locked_pipe_and_a_pumped_head_stay():
    tables = sized(row_of_nodes(3, head=5.0), tariff=0.2)
    head = column(tables, "nodes", "ww_src_m")[0]
    tables = edited(edited(tables, "pipes", "P0", action="lock"), "nodes", "N3", demand_lps=1.1)
    result = run("size", tables, resize="fewest")
    assert result.summary["feasible"]
    assert result.summary["resized_pipes"] in (["P1"], ["P2"])
    assert result.summary["source_head_m"]["N0"] == pytest.approx(head)


@pytest.mark.slow
def test_many_changes_on_loops_are_not_called_the_fewest():
    tables = sized(grid(5, demand=0.7), method="conventional")
    result = run("size", tables, resize="fewest", min_pressure=44.0)
    assert result.summary["feasible"]
    assert 1 < len(result.summary["resized_pipes"]) < 30
    assert not result.summary["fewest_proved"]


def test_wrong_lists_of_pipes_are_refused():
    tables = sized(row_of_nodes())
    with pytest.raises(InputError, match="P9, which are not pipes"):
        run("size", tables, resize="fewest", resize_pipes="P1, P9")
    with pytest.raises(InputError, match="Choose how to resize"):
        run("size", tables, resize_pipes="P1")
