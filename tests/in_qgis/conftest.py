import gc

import pytest
from qgis.core import QgsApplication, QgsProject

from waterwright.plugin.sample import copy_sample
from waterwright.processing_provider.provider import WaterwrightProvider


@pytest.fixture(scope="session")
def provider(qgis_processing):
    provider = WaterwrightProvider()
    provider.register()
    yield provider
    QgsApplication.processingRegistry().removeProvider(provider)


@pytest.fixture(scope="session", autouse=True)
def no_layer_outlives_qgis(qgis_app):
    """One that is collected after QGIS has exited crashes the process."""
    yield
    gc.collect()


@pytest.fixture
def project(qgis_app):
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def run(provider, project):
    import processing  # on the path only once QGIS has started

    def run(algorithm, feedback=None, **parameters):
        name = f"waterwright:{algorithm}" if isinstance(algorithm, str) else algorithm
        return processing.run(name, parameters, feedback=feedback)

    return run


@pytest.fixture
def load_results(provider, project, monkeypatch):
    import processing

    # pytest-qgis's iface lacks the layer panel that later QGIS asks it for.
    monkeypatch.setattr(processing.gui.Postprocessing, "iface", None, raising=False)
    return processing.runAndLoadResults


@pytest.fixture
def town(tmp_path):
    """The sample town's inputs, as parameters."""
    folder = copy_sample(tmp_path / "sample")
    return {
        "PIPES": f"{folder}/town.gpkg|layername=pipes",
        "NODES": f"{folder}/town.gpkg|layername=nodes",
        "DEM": f"{folder}/dem.tif",
    }
