"""The provider's promises: its names, its help, and loading with nothing installed."""

import ast
import json
import runpy
import subprocess
import sys
from pathlib import Path

import qgis.core
import qgis.gui
from qgis.PyQt import QtCore, QtGui, QtWidgets

import waterwright
from waterwright.engine.jobs.registry import JOBS

ROOT = Path(waterwright.__file__).resolve().parent
PUBLISHED = Path(__file__).with_name("public_names.json")


def public_names(provider):
    choices = {
        (job.algorithm, option.name.upper()): [value for value, _ in option.choices]
        for job in JOBS
        for option in job.options
    }
    return {
        algorithm.name(): {
            each.name(): " ".join([each.type(), *choices.get((algorithm.name(), each.name()), [])])
            for each in (*algorithm.outputDefinitions(), *algorithm.parameterDefinitions())
        }
        for algorithm in provider.algorithms()
    }


def test_published_names_types_and_choice_orders_never_change(provider):
    """Users' models depend on them. Names and choices may be appended, here and in the file."""
    now = public_names(provider)
    for algorithm, parameters in json.loads(PUBLISHED.read_text()).items():
        for name, promised in parameters.items():
            assert f"{now[algorithm][name]} ".startswith(f"{promised} "), (algorithm, name)


def test_every_job_is_an_algorithm(provider):
    for job in JOBS:
        declared = (*job.inputs, *job.options, *job.layers, *job.files)
        assert len(provider.algorithm(job.algorithm).parameterDefinitions()) == len(declared)


def test_everything_has_help_and_the_basic_dialog_is_short(provider):
    for algorithm in provider.algorithms():
        assert len(algorithm.shortHelpString()) > 40
        parameters = algorithm.parameterDefinitions()
        assert all(each.help() for each in parameters), algorithm.name()
        advanced = qgis.core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
        basic = [
            each for each in parameters if not (each.flags() & advanced or each.isDestination())
        ]
        assert len(basic) <= 10, algorithm.name()


def test_the_manual_lists_the_algorithms_as_they_are(provider):
    script = runpy.run_path(str(ROOT / "scripts" / "document_algorithms.py"))
    current = script["PAGE"].read_text("utf-8") == script["page"](provider)
    assert current, "run .venv/bin/python scripts/document_algorithms.py"


BARE_START = """
import json, os, sys, time
from qgis.core import QgsApplication
import qgis.gui
application = QgsApplication([], False)
heavy = "numpy scipy shapely pandas wntr pulp highspy numba rasterio openpyxl pyproj".split()
sys.modules.update(dict.fromkeys(heavy))  # importing any of them now fails
registry = QgsApplication.processingRegistry()
start = time.process_time()
import waterwright, waterwright.plugin.menu
plugin = waterwright.classFactory(None)
plugin.initProcessing()
seconds = time.process_time() - start
answer = registry.algorithmById("waterwright:sizenetwork").canExecute()
model = registry.algorithmById("waterwright:designfromlines").canExecute()[0]
plugin.unload()
unloaded = registry.providerById("waterwright") is None
QgsApplication.setTranslation("pt_BR")  # as `qgis --lang pt_BR` does
os.environ.pop("WATERWRIGHT_LANGUAGE", None)
waterwright.classFactory(None)
spoken = waterwright.engine.model.text.language()
print(json.dumps([seconds, *answer, model, unloaded, spoken]))
"""


def test_the_plugin_loads_at_once_without_its_packages_and_names_them():
    run = subprocess.run([sys.executable, "-c", BARE_START], capture_output=True, text=True)
    assert run.stdout, run.stderr
    processor_seconds, ready, reason, model_ready, unloaded, spoken = json.loads(run.stdout)
    assert not ready and "wntr" in reason and "Install" in reason
    assert unloaded and not model_ready
    assert spoken == "pt_BR"
    assert processor_seconds < 1  # far above the need, and below the price of one heavy import


def test_the_code_is_ready_for_qt_6():
    """PyQt 6 has no PyQt5, no exec_, and no enum member outside its enum."""
    classes = {
        name: each
        for module in (qgis.core, qgis.gui, QtCore, QtGui, QtWidgets)
        for name, each in vars(module).items()
    }
    faults = []
    for path in (*ROOT.glob("plugin/**/*.py"), *ROOT.glob("processing_provider/**/*.py")):
        source = path.read_text("utf-8")
        faults += [(path.name, word) for word in ("PyQt5", "exec_(") if word in source]
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                member = getattr(classes.get(node.value.id), node.attr, None)
                if isinstance(member, int) and type(member) is not int:
                    faults.append((path.name, ast.unparse(node)))
    assert not faults


def test_every_name_is_on_the_published_list(provider):
    published = json.loads(PUBLISHED.read_text())
    assert public_names(provider) == published
