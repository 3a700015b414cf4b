"""Lay out network in Processing, on the sample town's streets."""

import pytest
from qgis.core import QgsVectorLayer

from waterwright.plugin.sample import add_sample, copy_sample
from waterwright.processing_provider.roles import likely_inputs
from waterwright.processing_provider.styles.registry import apply_style


def test_the_sample_town_is_laid_out_and_then_checked_as_it_is(run, provider, project, tmp_path):
    add_sample(project, copy_sample(tmp_path))
    chosen = likely_inputs(project, provider.algorithm("layoutnetwork"))
    inputs = {name: project.mapLayer(layer_id) for name, layer_id in chosen.items()}
    assert {name: layer.name() for name, layer in inputs.items()} == {
        "STREETS": "Streets",
        "BUILDINGS": "Buildings",
        "SOURCES": "Reservoir",
        "DEM": "Ground",
    }
    names = ("pipes", "nodes", "valves", "services", "buildings", "zones")
    paths = {f"OUTPUT_{name.upper()}": str(tmp_path / f"{name}.gpkg") for name in names}
    results = run(
        "layoutnetwork", **inputs, **paths, CONSUMPTION=150, MAX_STATIC_PRESSURE=50, TIME_LIMIT=3
    )
    layers = {name: QgsVectorLayer(results[f"OUTPUT_{name.upper()}"]) for name in names}
    assert results["FEASIBLE"]
    assert results["BUILDINGS_SERVED"] == layers["services"].featureCount() == 2400
    assert sum(home["population"] for home in layers["buildings"].getFeatures()) == 24_000
    drawn = sum(node["demand_lps"] for node in layers["nodes"].getFeatures())
    assert drawn == pytest.approx(24_000 * 150 / 86_400, rel=1e-4)
    assert all(zone.geometry().isGeosValid() for zone in layers["zones"].getFeatures())
    for name, style in (
        ("zones", "zones"),
        ("valves", "reducing_valves"),
        ("buildings", "buildings"),
    ):
        apply_style(layers[name], style)
    assert (
        len(layers["zones"].renderer().rootRule().children())
        == layers["valves"].featureCount() + 1
        > 1
    )
    checked = run(
        "checknetwork", PIPES=layers["pipes"], NODES=layers["nodes"], VALVES=layers["valves"]
    )
    assert checked["FEASIBLE"]
