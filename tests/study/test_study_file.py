"""A study's file: what it keeps, what it refuses, and what survives a lock or a crash."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import geopandas
import numpy as np
import pytest
from study.villages import village

from waterwright import api
from waterwright.engine.jobs.registry import find_job
from waterwright.engine.jobs.study.content import StudyDocument, StudyLayer, as_stored
from waterwright.engine.jobs.study.session import StudySession
from waterwright.engine.jobs.study.settings import given_settings, with_settings
from waterwright.engine.jobs.study.store import StudyStore
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.study import PYPROJ

SIZE = find_job("size")


@pytest.fixture
def path(tmp_path):
    StudyStore(path := tmp_path / "vila #1.gpkg", PYPROJ).create(village())
    return path


def opened(path):
    return StudySession(path, PYPROJ, path.parent / "recovery")


def set_in(session, job=SIZE, **changes):
    scenario = with_settings(job, session.content.scenario, changes).revised()
    session.change("set", session.content.with_scenario(scenario))


def test_a_study_reopens_whole_and_gdal_reads_its_layers(path):
    session = opened(path)
    square = np.array([(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)], float)
    shape = square, square / 3 + 3, square + 20
    rows = (Row({"fid": 40, 'a "b"': "x'; --"}, shape, 7), Row({"fid": 40}, (), 8))
    table = as_stored(Table("b", ("fid", 'a "b"'), rows, Geometry.POLYGON), "b")
    content = session.content.with_data("buildings", StudyLayer(table, "Buildings"))
    content = content.with_document("preset_file", StudyDocument("a.ini", "Preset", b"\0\xff"))
    session.change("add", content.with_copy("Other"))
    set_in(session, min_pressure="150 kPa")

    content = opened(path).content
    assert [dict(each.settings) for each in content.scenarios] == [{}, {"min_pressure": "150 kPa"}]
    assert content.scenario.documents["preset_file"].content == b"\0\xff"
    first, second = content.shared["buildings"].table.rows
    assert (first.key, first.values, second.shape) == (7, {"orig_fid": 40, 'a "b"': "x'; --"}, ())
    assert all(map(np.array_equal, first.shape, shape))
    assert geopandas.read_file(path, layer="buildings").area[0] == 81 - 9 + 81
    assert geopandas.read_file(path, layer="pipes_2").crs.to_epsg() == 31983


def test_a_later_format_and_an_existing_file_are_refused_and_left_alone(path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE ww_study SET value = '2' WHERE name = 'format_version'")
    before = path.read_bytes()
    for attempt in (opened, api.check):
        with pytest.raises(InputError, match="later release"):
            attempt(path)
    with pytest.raises(InputError, match="already exists"):
        StudyStore(path, PYPROJ).create(village())
    assert path.read_bytes() == before


def test_changes_to_a_locked_study_are_there_after_a_crash(path):
    session = opened(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        set_in(session, min_pressure="14")
        set_in(session, max_velocity="2")
        assert "locked" in session.unsaved
    later = opened(path)
    assert later.is_recovered
    assert not later.recovery_path.exists()
    settings = StudyStore(path, PYPROJ).read().scenario.settings
    assert settings == {"min_pressure": "14", "max_velocity": "2"}


def test_two_people_who_change_one_study_both_keep_their_work(path):
    ours, theirs = opened(path), StudySession(path, PYPROJ, path.parent / "theirs")
    set_in(theirs, min_pressure="20")
    set_in(ours, min_pressure="14")
    assert "changed it" in ours.unsaved
    found = {each.name: each.settings["min_pressure"] for each in opened(path).content.scenarios}
    assert found == {"Base": "20", "Base (recovered)": "14"}


def test_a_crash_in_the_middle_of_a_save_leaves_the_last_one(path):
    code = (
        "import os, sys, pathlib\n"
        "from waterwright.engine.jobs.study import store\n"
        "crs = store.CrsFront(lambda _: None, None)\n"
        "study = store.StudyStore(pathlib.Path(sys.argv[1]), crs)\n"
        "content = study.read().with_data('pipes', None)\n"
        "study._write_documents = lambda *_: os._exit(9)\n"
        "study.save(content)"
    )
    assert subprocess.run([sys.executable, "-c", code, path], check=False).returncode == 9
    assert len(opened(path).content.layers["pipes"].table.rows) == 2


def test_any_run_of_edits_leaves_the_file_as_a_whole_save_would(path):
    session, random = opened(path), np.random.default_rng(0)
    values = [None, 1.5, 2.5, None, 4.0, "text"]
    lines = [(random.uniform(0, 9, (2, width)),) for width in (2, 2, 2, 2, 3)]
    shapes = [(), *lines, lines[0] + lines[1]]
    for step in range(60):
        pipes = (
            village().layers["pipes"].table
            if step % 10 == 0
            else session.content.scenario.network["pipes"]
        )
        rows, key = {row.key: row for row in pipes.rows}, int(random.integers(1, 6))
        row = rows.pop(key, Row({"id": "new"}, (), key))
        if (kind := random.integers(4)) == 1:
            row = replace(row, shape=shapes[random.integers(len(shapes))])
        elif kind:
            row = replace(row, values={**row.values, "a": values[random.integers(len(values))]})
        rows |= {key: row} if kind else {}
        pipes = replace(pipes, columns=("id", "a"), rows=tuple(rows[k] for k in sorted(rows)))
        session.change("", session.content.with_data("pipes", StudyLayer(pipes, "Pipes")))
        saved = StudyStore(path, PYPROJ).read().layers["pipes"].table
        assert list(map(as_texts, saved.rows)) == list(map(as_texts, pipes.rows))


def as_texts(row):
    return row.key, row.values["id"], str(row.values.get("a")), [p.tolist() for p in row.shape]


def test_an_edit_writes_one_row_unless_another_program_has_changed_the_layer(path):
    def rename(name):
        pipes = session.content.scenario.network["pipes"]
        rows = replace(pipes.rows[0], values={"id": name}), pipes.rows[1]
        session.update(
            session.content.with_scenario(
                session.content.scenario.with_tables({"pipes": replace(pipes, rows=rows)})
            )
        )
        return geopandas.read_file(path, layer="pipes")["id"].tolist()

    session = opened(path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("UPDATE pipes SET id = 'untouched' WHERE fid = 2")
        assert rename("A") == ["A", "untouched"]
        other.execute("UPDATE gpkg_contents SET last_change = '2000-01-01T00:00:00.000Z'")
        assert rename("B") == ["B", "P2"]


def test_undo_and_redo_are_saved_too(path):
    session = opened(path)
    session.change("remove", session.content.with_data("pipes", None))
    session.undo()
    assert "pipes" in opened(path).content.layers
    session.redo()
    assert "pipes" not in opened(path).content.layers


def test_a_command_takes_a_scenarios_rules_and_catalogue_under_its_own(path):
    session = opened(path)
    rows = [{"diameter_mm": 75.0, "cost_per_m": 2.0}, {"diameter_mm": 300.0, "cost_per_m": 9.0}]
    catalogue = as_stored(Table("c", tuple(rows[0]), tuple(map(Row, rows))), "c")
    content = session.content.with_data("catalogue", StudyLayer(catalogue, "Pipe catalogue"))
    session.change("copy", replace(content.with_copy("Strict"), current=2))
    set_in(session, min_pressure="31")
    assert api.size(path).failure  # the source is 30 m above the nodes
    assert api.size(path, storeys=1).failure is None
    assert api.size(f"{path}:base").summary["cost"] == pytest.approx(2.0 * 600, rel=1e-3)
    with pytest.raises(InputError, match="Base, Strict"):
        api.size(f"{path}:other")


def test_a_layouts_demand_factor_is_not_applied_to_its_network_again(path):
    session, layout = opened(path), find_job("layout")
    set_in(session, layout, demand_factor="2", min_pressure="12")
    assert given_settings(SIZE, session.content.scenario) == {"min_pressure": "12"}
    assert given_settings(layout, session.content.scenario)["demand_factor"] == "2"


def test_a_setting_that_is_emptied_does_not_come_back_from_the_pipes(path):
    session = opened(path)
    set_in(session, max_velocity="0.9", preset="brazil")
    sized = api.size(path).tables
    tables = {role: as_stored(sized[role], role) for role in ("pipes", "nodes")}
    session.change(
        "size", session.content.with_scenario(session.content.scenario.with_tables(tables))
    )
    set_in(session, max_velocity=None, preset="none")
    assert set(api.check(path).summary["settings"]) == {"built_in_catalogue"}
