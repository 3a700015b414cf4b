"""The shipped model, through the real qgis_process and the real batch dialog."""

import json
import os
import subprocess
import sys
from pathlib import Path

import geopandas
import pytest
from in_qgis.layers import column, saved, village
from qgis.core import QgsProcessingModelAlgorithm

from waterwright.processing_provider.algorithm import RESOURCES

QGIS_PROCESS = RESOURCES.parent / "scripts" / "qgis-process"
SAVED_MODELS = sorted(Path(__file__).parents[1].glob("releases/*/*.model3"))
LPS_A_PERSON = 150 * 1.2 * 1.5 / 86_400  # by the model's defaults


@pytest.fixture
def drawn(qgis_app, tmp_path):
    return {
        name: saved(each, tmp_path / f"{name}.gpkg").source() for name, each in village().items()
    }


def test_every_step_has_what_it_needs(provider):
    model = provider.algorithm("designfromlines")
    assert model.validate() == (True, [])
    assert sorted(model.childAlgorithms()) == ["build", "demand", "reliability", "size"]


def test_the_model_runs_through_qgis_process(drawn, tmp_path):
    values = {
        **drawn,
        "POPULATION": 2000,
        "size:pipes": tmp_path / "sized.gpkg",
        "size:nodes": tmp_path / "nodes.gpkg",
        "reliability:criticality": tmp_path / "critical.gpkg",
    }
    command = [QGIS_PROCESS, "--json", "run", "waterwright:designfromlines", "--"]
    command += [f"{name}={value}" for name, value in values.items()]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    results = json.loads(finished.stdout)["results"]
    assert all(size > 0 for size in column(results["size:pipes"], "ww_dn_mm"))
    main, branch = column(results["reliability:criticality"], "ww_served")
    assert main == 0 < branch < 1


def test_the_model_runs_in_the_batch_dialog(drawn, tmp_path):
    rows = [
        {
            **drawn,
            "POPULATION": people,
            "size:pipes": str(tmp_path / f"pipes{people}.gpkg"),
            "size:nodes": str(tmp_path / f"nodes{people}.gpkg"),
        }
        for people in (1000, 3000)
    ]
    command = [sys.executable, Path(__file__).with_name("batch_dialog.py"), json.dumps(rows)]
    profile = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    finished = subprocess.run(command, capture_output=True, text=True, env=profile, timeout=600)
    assert finished.returncode == 0, finished.stderr
    for row in rows:
        demand = sum(filter(None, column(row["size:nodes"], "demand_lps")))
        assert demand == pytest.approx(row["POPULATION"] * LPS_A_PERSON, rel=1e-4)


def test_the_model_loads_one_legible_map(project, drawn, load_results):
    outputs = dict.fromkeys(
        ("size:pipes", "size:nodes", "reliability:criticality"), "TEMPORARY_OUTPUT"
    )
    load_results("waterwright:designfromlines", {**drawn, "POPULATION": 2000, **outputs})
    stack = [(node.name(), node.isVisible()) for node in project.layerTreeRoot().findLayers()]
    assert stack == [
        ("Nodes with results", True),
        ("Pipes with results", True),
        ("Critical pipes", False),
    ]


def test_the_model_joins_streets_and_reaches_a_spring_that_is_off_them(run, tmp_path):
    folder = Path(__file__).parents[1] / "scheme" / "village"
    spring = geopandas.read_file(folder / "village.gpkg", layer="spring")
    spring.assign(type="spring", head_m=1636.0).to_file(tmp_path / "spring.gpkg")
    values = {
        "PIPES": f"{folder / 'village.gpkg'}|layername=streets",
        "NODES": str(tmp_path / "spring.gpkg"),
        "DEM": str(folder / "dem.tif"),
        "POPULATION": 1600,
        "JOIN_CROSSINGS": True,
        "BRIDGE_GAPS": 300,
        "METHOD": 1,
        "size:pipes": str(tmp_path / "pipes.gpkg"),
        "size:nodes": "TEMPORARY_OUTPUT",
    }
    run("designfromlines", **values)
    pipes = geopandas.read_file(tmp_path / "pipes.gpkg")
    assert len(pipes) > 11 and pipes.ww_dn_mm.notna().all()
    assert pipes.length.round().isin([277]).sum() == 1


@pytest.mark.parametrize("path", SAVED_MODELS, ids=lambda path: path.parent.name)
def test_a_model_saved_by_a_release_is_still_valid(provider, path):
    """It gives no value for any parameter that was added later."""
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
