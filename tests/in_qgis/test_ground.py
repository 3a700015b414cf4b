"""The ground between nodes through Processing, with each of the two raster readers."""

from pathlib import Path

import pytest
from in_qgis.layers import Log, column

from waterwright.processing_provider.layers import raster

FAULTS = Path(__file__).parents[1] / "delivery" / "faults"
LAYERS = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": "TEMPORARY_OUTPUT"}


@pytest.fixture(params=[True, False], ids=["rasterio", "qgis"])
def over(request, monkeypatch, tmp_path):
    monkeypatch.setattr(raster, "_host_has_rasterio", lambda: request.param)

    def inputs(fault):
        for file in (FAULTS / fault).iterdir():  # QGIS writes beside what it opens
            (tmp_path / file.name).write_bytes(file.read_bytes())
        layers = {n.upper(): f"{tmp_path / 'net.gpkg'}|layername={n}" for n in ("pipes", "nodes")}
        return {**layers, "DEM": str(tmp_path / "dem.tif"), **LAYERS}

    return inputs


def test_a_ridge_is_proved_impossible(run, over):
    log = Log()
    assert run("sizenetwork", log, **over("ridge"))["FEASIBLE"] is False
    assert "this is proved" in " ".join(log.lines + log.errors)


def test_a_plateau_is_checked_again_without_the_dem(run, over):
    sized = run("sizenetwork", **over("shoulder"))
    pipes, nodes = sized["OUTPUT_PIPES"], sized["OUTPUT_NODES"]
    assert (sized["FEASIBLE"], column(pipes, "ww_dn_mm")) == (True, [110])
    checked = run("checknetwork", PIPES=pipes, NODES=nodes, **LAYERS)
    assert checked["FEASIBLE"] is True
    assert column(checked["OUTPUT_PIPES"], "ww_prof") == column(pipes, "ww_prof")
    [feature] = pipes.getFeatures()
    pipes.dataProvider().changeAttributeValues(
        {feature.id(): {pipes.fields().indexOf("ww_dn_mm"): 75.0}}
    )
    assert run("checknetwork", PIPES=pipes, NODES=nodes, **LAYERS)["FEASIBLE"] is False
