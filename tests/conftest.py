"""Fixtures for every test, and QGIS for those that need it."""

import atexit
import os
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
QGIS_PLUGIN = "pytest_qgis.pytest_qgis"
NEEDS_QGIS = re.compile(r"^\s*(from|import) qgis\b|\bqgis_(app|iface|processing|new_project)", re.M)

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["WATERWRIGHT_LANGUAGE"] = "en"


def pytest_pycollect_makemodule(module_path, parent):
    """Starting QGIS takes seconds, which a run of engine tests alone need not pay."""
    files = [module_path, module_path.with_name("conftest.py")]
    if any(file.exists() and NEEDS_QGIS.search(file.read_text("utf-8")) for file in files):
        parent.config.pluginmanager.import_plugin(QGIS_PLUGIN)


def pytest_sessionfinish(session):
    """QGIS 3.40 crashes when Python, on its way out, frees layers that outlived the application."""

    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(session.exitstatus)

    if session.config.pluginmanager.has_plugin(QGIS_PLUGIN):
        atexit.register(leave)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party networks, which may not be committed."""
    folder = Path(os.environ.get("WATERWRIGHT_DATA") or ROOT.parent / "shared")
    if not (folder / "benchmarks").is_dir():
        pytest.skip(f"no data folder at {folder}: set WATERWRIGHT_DATA")
    return folder.resolve()
