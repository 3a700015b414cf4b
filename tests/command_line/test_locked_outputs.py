"""Outputs that are open or denied are found before the run, and a failed save changes nothing."""

import os
import stat
from pathlib import Path

import pytest
from command_line.hamlet import write_tables
from command_line.locks import denied, held_open, refusing

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.disk.staging import staging
from waterwright.engine.jobs import runner
from waterwright.files.outcome import remove_results


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(folder="out"):
    paths = Path(folder).rglob("*")
    return {path.as_posix(): path.is_file() and path.read_bytes() for path in paths}


def size(out="out"):
    return main(["size", *write_tables(Path("in")), "--min-pressure", "15", "--out", out])


@pytest.fixture
def earlier(monkeypatch):
    """The files of an earlier run. Any later run fails the test."""
    assert size() == 0
    monkeypatch.setattr(runner, "run", lambda *_: pytest.fail("the job was started"))
    return files()


def test_an_open_result_is_named_before_the_run(earlier, capsys):
    with held_open("out/pipes.csv"):
        assert size() == 2
        with pytest.raises(api.InputError, match=r"pipes\.csv cannot be replaced"):
            api.check_folder("size", "out")
        # Another job would have to remove it.
        with pytest.raises(api.InputError, match=r"pipes\.csv cannot be replaced"):
            api.check_folder("export_inp", "out")
        with pytest.raises(api.InputError, match="Nothing was written"):
            remove_results(Path("out"), [])
    assert "pipes.csv cannot be replaced" in capsys.readouterr().err
    api.check_folder("size", "out")
    assert files() == earlier


def test_a_read_only_result_is_named_before_the_run(earlier, capsys):
    Path("out/report.html").chmod(stat.S_IREAD)
    if os.access("out/report.html", os.W_OK):
        pytest.skip("no file is read-only to root")
    assert size() == 2 and "report.html is read-only" in capsys.readouterr().err


@pytest.mark.parametrize("out", ["office", "office/new/deeper"])
def test_a_denied_folder_is_named_before_the_run(out, monkeypatch, capsys):
    monkeypatch.setattr(runner, "run", lambda *_: pytest.fail("the job was started"))
    Path("office").mkdir()
    with denied(Path("office")):
        assert size(out) == 2
    assert "Files cannot be written in" in capsys.readouterr().err and not files("office")


def test_a_name_that_the_system_refuses_is_found_and_a_check_leaves_nothing():
    with pytest.raises(api.InputError, match="Files cannot be written in"):
        api.check_folder("size", Path("new", "what?" if os.name == "nt" else "n" * 300))
    api.check_folder("size", "new/deeper")
    assert not files(".")


def test_a_batch_whose_table_is_open_starts_no_run(capsys):
    write_tables(Path("in"))
    Path("runs.csv").write_text("name,pipes,nodes\none,in/pipes.csv,in/nodes.csv\n", "ascii")
    Path("out").mkdir()
    Path("out/summary.csv").write_bytes(b"name,status,message\r\n")
    with held_open("out/summary.csv"):
        assert main(["batch", "runs.csv", "--out", "out"]) == 2
    assert "summary.csv cannot be replaced" in capsys.readouterr().err
    assert list(files()) == ["out/summary.csv"]


def save(*names, then=lambda: None):
    paths = list(map(Path, names))
    with staging(path.parent for path in paths) as staged:
        for path in paths:
            (staged.place_for(path.parent) / path.name).write_bytes(b"new")
        staged.move_in()
        then()


@pytest.fixture
def old():
    for name in ("a/pipes.shp", "a/pipes.qix", "b/nodes.gpkg", "b/nodes.gpkg-wal", "b/report.html"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(b"old")
    return files(".")


def test_files_in_several_folders_are_replaced_together_or_not_at_all(old):
    names = "a/pipes.shp", "b/nodes.gpkg", "b/report.html"
    for held in ("a/pipes.qix", *names):
        with held_open(held), pytest.raises(api.InputError, match="Nothing was written"):
            save(*names)
        assert files(".") == old
    with pytest.raises(ZeroDivisionError):  # as when a database then refuses its layer
        save(*names, then=lambda: 1 / 0)
    assert files(".") == old
    save(*names)
    assert files(".") == {"a": False, "b": False} | dict.fromkeys(names, b"new")


def test_an_earlier_file_that_cannot_be_put_back_is_kept(old):
    report = Path("b/report.html").absolute()
    with (
        refusing(["replace"], lambda _, target: target == report),
        pytest.raises(api.InputError, match="could not be undone") as raised,
    ):
        save("a/pipes.shp", "b/report.html")
    (kept,) = Path("b").glob("*/old/report.html")
    assert kept.read_bytes() == b"old" and str(kept.parent) in str(raised.value)
    assert files("a") == {name: data for name, data in old.items() if name.startswith("a/")}


def test_files_are_staged_with_the_permissions_of_their_folder():
    """Windows gives a file those of the folder that it was made in, and a move keeps them."""
    Path("usual").mkdir()
    with staging([Path("usual")]) as staged:
        place = staged.place_for(Path("usual"))
        assert {each.stat().st_mode for each in (place, place.parent)} == {os.stat("usual").st_mode}
