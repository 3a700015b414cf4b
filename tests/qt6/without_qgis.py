"""Loads the parts of a module that need only Qt, on PyQt6.

Nothing stands in for QGIS. Its names stay undefined, so code that uses one raises NameError.
"""

import ast
import importlib
from contextlib import suppress
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[2]
_FRONTS = ("waterwright.plugin", "waterwright.processing_provider")
_LOADED = {}


def load(name):
    """Run each statement of a module, such as `plugin.manual`, that does not need QGIS."""
    if name in _LOADED:
        return _LOADED[name]
    path = ROOT.joinpath(*name.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    module = _LOADED[name] = ModuleType("builtins")  # dataclasses looks the name up
    module.__file__ = str(path)
    module.__package__ = ".".join(("waterwright", *path.parent.relative_to(ROOT).parts))
    lazy_annotations = importlib.import_module("__future__").annotations.compiler_flag
    for statement in ast.parse(path.read_text("utf-8")).body:
        if isinstance(statement, ast.ImportFrom):
            _import(statement, module)
        elif not (isinstance(statement, ast.Import) and "qgis" in ast.unparse(statement)):
            with suppress(NameError):
                code = compile(ast.Module([statement], []), path, "exec", lazy_annotations)
                exec(code, vars(module))
    return module


def _import(statement, module):
    origin = "." * statement.level + (statement.module or "")
    origin = importlib.util.resolve_name(origin, module.__package__).replace("qgis.PyQt", "PyQt6")
    for alias in () if origin.startswith("qgis") else statement.names:
        if not origin.startswith(_FRONTS):
            source = "PyQt6.QtGui" if alias.name in ("QAction", "QShortcut") else origin
            found = vars(__import__(source, fromlist=[alias.name]))
        elif ROOT.joinpath(*origin.split(".")[1:], f"{alias.name}.py").exists():
            found = {alias.name: load(f"{origin.partition('.')[2]}.{alias.name}")}
        else:
            found = vars(load(origin.partition(".")[2]))
        if alias.name in found:
            setattr(module, alias.asname or alias.name, found[alias.name])
