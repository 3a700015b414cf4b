"""Paths, names and text as Windows has them. `make test-windows` runs these there too."""

import ast
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest
from study.villages import village

from waterwright import api
from waterwright.engine.disk.databases import database_uri
from waterwright.engine.disk.names import file_name_from, is_file_name
from waterwright.engine.epanet import scratch_folder
from waterwright.engine.epanet.toolkit import Project
from waterwright.engine.jobs.study.content import StudyDocument
from waterwright.engine.jobs.study.job_io import written
from waterwright.engine.jobs.study.store import StudyStore
from waterwright.engine.model.errors import HydraulicsError
from waterwright.files.study import PYPROJ

ROOT = Path(__file__).parents[2]
MODEL = b"[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R A 100 100 130\n"


@pytest.fixture
def home(tmp_path, monkeypatch):
    def move_in(user):
        (tmp_path / user).mkdir()
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / user))
        return tmp_path / user

    return move_in


@pytest.mark.parametrize("has_short_names", [True, False])
@pytest.mark.parametrize("user", ["João", "Łukasz", "Мария", "王伟"])
def test_epanet_opens_a_model_whatever_the_users_name(user, has_short_names, home, monkeypatch):
    folder = home(user)
    if not has_short_names:
        monkeypatch.setattr(scratch_folder, "_short_path", str)
    with Project(MODEL) as project:
        assert project.get_int("getcount", 0) == 2
    assert not project.folder.exists() and not any(folder.iterdir())


def test_a_name_outside_the_code_page_sends_epanet_to_a_common_folder(home, tmp_path, monkeypatch):
    home("Мария")
    monkeypatch.setattr(scratch_folder, "_short_path", str)
    monkeypatch.setattr(scratch_folder, "_PATH_ENCODING", "cp1252")
    monkeypatch.setenv("ProgramData", str(tmp_path / "absent"))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.delenv("SystemRoot", raising=False)
    with Project(MODEL) as project:
        assert project.folder.parent == tmp_path
    monkeypatch.delenv("PUBLIC")
    with pytest.raises(HydraulicsError, match="Set the environment variable TEMP"):
        Project(MODEL)


@pytest.mark.parametrize(
    ("path", "place"),
    [
        (PureWindowsPath(r"C:\João\50% #1.gpkg"), "///C:/Jo%C3%A3o/50%25%20%231.gpkg"),
        (PureWindowsPath(r"\\server\share\a.gpkg"), "////server/share/a.gpkg"),
        (PureWindowsPath(r"\\?\UNC\server\share\a.gpkg"), "////server/share/a.gpkg"),
        (PureWindowsPath(r"\\?\C:\a.gpkg"), "///C:/a.gpkg"),
        (PurePosixPath("/srv/why?.gpkg"), "///srv/why%3F.gpkg"),
    ],
)
def test_the_address_of_a_database_has_no_authority(path, place):
    assert database_uri(path, "mode=ro") == f"file:{place}?mode=ro"


def test_sqlite_opens_a_path_that_begins_as_a_share_does(tmp_path):
    path = tmp_path / "João 50% #1.gpkg"
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE pipes (id)")
    shared = Path(rf"\\.\{path}" if os.name == "nt" else f"/{path}")
    with closing(sqlite3.connect(database_uri(shared, "mode=ro"), uri=True)) as database:
        assert database.execute("SELECT count(*) FROM pipes").fetchone() == (0,)


@pytest.mark.skipif("WATERWRIGHT_SHARE" not in os.environ, reason="no network share is named")
def test_layers_and_a_study_on_a_network_share_are_read_and_results_saved_there():
    with tempfile.TemporaryDirectory(dir=os.environ["WATERWRIGHT_SHARE"]) as name:
        folder = Path(name)
        store = StudyStore(folder / "vila ação.gpkg", PYPROJ)
        store.create(village())
        store.allow_reading_while_saving()
        store.copy_to(folder / "copy.gpkg", store.read())
        # Wine resolves a share's path to a drive's, so SQLite is also given it as it is.
        uri = database_uri(folder / "copy.gpkg", "mode=ro")
        with closing(sqlite3.connect(uri, uri=True)) as database:
            assert database.execute("SELECT count(*) FROM ww_study").fetchone()[0]
        for _ in range(2):
            api.size(folder / "copy.gpkg").write(folder / "out")
        assert api.check(folder / "out" / "design.gpkg").failure is None


def test_a_studys_file_gets_a_name_that_windows_allows(tmp_path):
    path = written(StudyDocument("why?.inp", "", b"text"), tmp_path)
    assert path == tmp_path / "why_.inp" and path.read_bytes() == b"text"


@pytest.mark.parametrize("text", ["CON", "nul", "Aux.2", "com1 ", "LPT9", "a:b", "a?", "a.", ""])
def test_names_that_windows_refuses_are_refused_or_changed_everywhere(text):
    assert not is_file_name(text) and is_file_name(file_name_from(text))


@pytest.mark.parametrize("text", ["Conde", "Auxiliar 2", "São João (2030)", "com10", "水"])
def test_other_names_are_kept(text):
    assert is_file_name(text) and file_name_from(text) == text


def test_a_console_that_lacks_a_letter_does_not_stop_the_command():
    ended = subprocess.run(
        [sys.executable, "-m", "waterwright.cli", "水", "--language", "pt_BR"],
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
        capture_output=True,
    )
    assert ended.returncode == 2 and rb"\u6c34" in ended.stderr


def test_no_text_file_is_opened_in_the_systems_code_page():
    unstated = []
    for folder in ("engine", "files", "cli", "plugin", "processing_provider"):
        for path in (ROOT / folder).rglob("*.py"):
            source = path.read_text("utf-8")
            if not any(word in source for word in (".read_text(", ".write_text(", "open(")):
                continue
            calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
            unstated += [f"{path.name}:{call.lineno}" for call in calls if lacks_encoding(call)]
    assert not unstated


def lacks_encoding(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name == "open":
        modes = [each.value for each in call.args if isinstance(each, ast.Constant)]
        is_plain = isinstance(call.func, ast.Name) or modes or not call.args
        return bool(is_plain) and not any("b" in str(mode) for mode in modes)
    return len(call.args) < {"read_text": 1, "write_text": 2}.get(name, 0)
