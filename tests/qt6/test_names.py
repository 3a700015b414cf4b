"""Every Qt name, enum, method and argument in the source, against PyQt6's own declarations.

mypy does the resolving. It knows nothing of QGIS's classes, so a Qt method that is called on one of
those is checked only by name, against the methods that Qt 6 dropped.
"""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import PyQt6

ROOT = Path(__file__).parents[2]
FRONTS = ("plugin", "processing_provider")
MODULES = ("QtCore", "QtGui", "QtWidgets", "QtSvg", "QtXml", "sip")
# QGIS's own QtWidgets takes these from Qt 6's QtGui.
MOVED = ("QAction", "QActionGroup", "QShortcut")
# PyQt6's declarations of these two are wrong: both calls are run in test_widgets.py.
MISDECLARED = ('"arguments" for "pyqtSignal"', '"__init__" of "QObject"')
FAULTS = (
    "from qgis.PyQt.QtCore import Qt",
    "from qgis.PyQt.QtWidgets import QDesktopWidget",
    "from qgis.PyQt.QtWidgets import QLabel",
    "QLabel().setAlignment(Qt.AlignTop)",
    "QLabel().setTextFormat(0)",
    "QLabel().fontMetrics().width('a')",
)
# Methods of QGIS and GDAL that have the name of something that Qt 6 dropped.
NAMESAKES = {"Create", "Open", "intersect", "logMessage", "setLayers"}
NAMES = """
import importlib, sys
modules = [importlib.import_module(name) for name in sys.argv[1:]]
classes = [each for module in modules for each in vars(module).values() if isinstance(each, type)]
print(*{name for each in classes for name in dir(each)})
"""


def test_every_use_of_qt_suits_pyqt6(tmp_path):
    (tmp_path / "PyQt6").symlink_to(Path(PyQt6.__file__).parent)
    (aliases := tmp_path / "qgis" / "PyQt").mkdir(parents=True)
    for name in MODULES:
        (aliases / f"{name}.pyi").write_text(f"from PyQt6.{name} import *\n")
    with (aliases / "QtWidgets.pyi").open("a") as file:
        file.writelines(f"from PyQt6.QtGui import {name} as {name}\n" for name in MOVED)
    (aliases / "__init__.pyi").touch()
    (tmp_path / "qgis" / "__init__.pyi").write_text(
        "from typing import Any\ndef __getattr__(name: str) -> Any: ..."
    )
    (tmp_path / "faults.py").write_text("\n".join(FAULTS))
    command = [sys.executable, "-m", "mypy", "--config-file=", "--no-site-packages", "-m", "faults"]
    command += ["--ignore-missing-imports", "--no-strict-optional", "--follow-imports=silent"]
    command += ["--disable-error-code=var-annotated", f"--cache-dir={ROOT / '.venv/qt6/cache'}"]
    command += [f"--package=waterwright.{name}" for name in FRONTS]
    path = os.pathsep.join(map(str, (tmp_path, ROOT / ".venv/link", ROOT / ".venv/stubs")))
    said = subprocess.run(
        command, env=os.environ | {"MYPYPATH": path}, cwd=tmp_path, capture_output=True, text=True
    ).stdout
    assert re.findall(r"faults.py:(\d): error", said) == ["2", "4", "5", "6"], said[-2000:]
    ours = re.findall(rf"(?m)^.*\b(?:{'|'.join(FRONTS)})/\S+: error.*", said)
    faults = [line for line in ours if not any(each in line for each in MISDECLARED)]
    assert not faults, "\n".join(faults)


def members(*modules):
    return set(subprocess.check_output([sys.executable, "-c", NAMES, *modules], text=True).split())


def test_no_method_is_used_that_qt_6_dropped():
    dropped = members(*(f"PyQt5.{name}" for name in MODULES))
    dropped -= members(*(f"PyQt6.{name}" for name in MODULES))
    assert "exec_" in dropped
    own = (path for name in (*FRONTS, "engine") for path in (ROOT / name).rglob("*.py"))
    trees = {path: ast.parse(path.read_text("utf-8")) for path in own}
    nodes = [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]
    dropped -= {node.name for _, node in nodes if isinstance(node, ast.FunctionDef)}
    dropped -= {name for kind in (str, list, dict, set, Path) for name in dir(kind)}
    called = {
        node.func.attr
        for path, node in nodes
        if path.relative_to(ROOT).parts[0] in FRONTS
        and isinstance(node, ast.Call)
        and isinstance(node.func, ast.Attribute)
    }
    assert called & dropped <= NAMESAKES
