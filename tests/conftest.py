"""Fixtures for every test, and QGIS for those that need it."""

import atexit
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
QGIS_PLUGIN = "pytest_qgis.pytest_qgis"
NEEDS_QGIS = re.compile(r"^\s*(from|import) qgis\b|\bqgis_(app|iface|processing|new_project)", re.M)

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["WATERWRIGHT_LANGUAGE"] = "en"
os.environ["WATERWRIGHT_COMPILE"] = "wait"  # so that no result depends on what is compiled yet


@cache
def needs_qgis(path):
    """Whether a test file, or the conftest.py of its folder, uses QGIS."""
    files = [path / "conftest.py"] if path.is_dir() else [path, path.with_name("conftest.py")]
    return any(
        file.suffix == ".py" and file.exists() and NEEDS_QGIS.search(file.read_text("utf-8"))
        for file in files
    )


def pytest_addoption(parser):
    parser.addoption("--without-qgis", action="store_true", help="leave out tests that need QGIS")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("without_qgis") and needs_qgis(collection_path)) or None


def pytest_pycollect_makemodule(module_path, parent):
    """Start QGIS only for tests that need it, since that takes seconds."""
    if needs_qgis(module_path):
        parent.config.pluginmanager.import_plugin(QGIS_PLUGIN)


@pytest.hookimpl(tryfirst=True)  # before pytest-xdist reads the marks
def pytest_collection_modifyitems(config, items):
    """Keep each file's tests in one worker, and all that use QGIS in the same one."""
    if config.pluginmanager.has_plugin("xdist"):
        for item in items:
            group = "qgis" if needs_qgis(item.path) else item.path.stem
            item.add_marker(pytest.mark.xdist_group(group))


def pytest_sessionfinish(session):
    """QGIS 3.40 crashes when Python, on its way out, frees layers that outlived the application."""

    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(session.exitstatus)

    if session.config.pluginmanager.has_plugin(QGIS_PLUGIN):
        atexit.register(leave)


@pytest.fixture
def link_to():
    """Make a symbolic link to a folder, or skip the test where none can be made."""

    def make(folder, link):
        with suppress(OSError):
            link.symlink_to(folder, target_is_directory=True)
        if not link.exists():
            pytest.skip("Wine has no symbolic links, and Windows keeps them for administrators")

    return make


@pytest.fixture(autouse=True)
def numba_has_not_failed():
    """A mistake in a kernel must fail its test, and not merely make it slow."""
    fallback = sys.modules.get("waterwright.engine.optimize.fallback")
    had_failed = fallback is not None and fallback.has_failed()
    yield
    if not had_failed and (fallback := sys.modules.get("waterwright.engine.optimize.fallback")):
        assert not fallback.has_failed(), fallback.warning()


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party networks, which may not be committed."""
    folder = Path(os.environ.get("WATERWRIGHT_DATA") or ROOT.parent / "shared")
    if not (folder / "benchmarks").is_dir():
        pytest.skip(f"no data folder at {folder}: set WATERWRIGHT_DATA")
    return folder.resolve()
