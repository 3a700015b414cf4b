"""The rules reach Check network by each route that layers take in QGIS."""

import pytest
from in_qgis.layers import Log, column, saved, village
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    edit,
)

OUTPUTS = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": "TEMPORARY_OUTPUT"}
RULES = {"MIN_PRESSURE": 15, "LOSS_FACTOR": 1.2, "NEVER_GROW_DOWNSTREAM": True}


def as_the_dialog_sends(provider, algorithm):
    parameters = provider.algorithm(algorithm).parameterDefinitions()
    return {each.name(): each.defaultValue() for each in parameters if not each.isDestination()}


@pytest.mark.parametrize("route", ["temporary", "gpkg", "shp", "written back", "written to shp"])
def test_a_shrunk_pipe_fails_at_the_pressure_it_was_sized_for(run, provider, tmp_path, route):
    prices = tmp_path / "prices.csv"
    rows = (
        f"{size},{size * 0.9:.1f},{size**1.3 / 17:.4f},PVC série {size % 7}"
        for size in range(50, 200)
    )
    prices.write_text("\n".join(["diameter_mm,inner_mm,cost_per_m,material", *rows]), "utf-8")
    own = village()
    if route == "written to shp":
        own = {name: saved(each, tmp_path / f"{name}.shp") for name, each in own.items()}
    design = run("sizenetwork", **own, **RULES, CATALOGUE=str(prices), **OUTPUTS)
    layers = {name: design[f"OUTPUT_{name}"] for name in own}
    if route.startswith("written"):
        run("writeresults", **own, **{f"RESULT_{k}": v for k, v in layers.items()}, SAVE=True)
        layers = own
    elif route != "temporary":
        layers = {name: saved(each, tmp_path / f"{name}.{route}") for name, each in layers.items()}
    dialog = as_the_dialog_sends(provider, "checknetwork") | layers | OUTPUTS
    same = run("checknetwork", **dialog)
    assert same["FEASIBLE"] and same["TOTAL_COST"] == pytest.approx(design["TOTAL_COST"])
    heads = [column(each["OUTPUT_NODES"], "ww_head_m") for each in (design, same)]
    assert heads[0] == pytest.approx(heads[1], abs=1e-3)

    with edit(pipes := layers["PIPES"]):
        pipe = next(pipes.getFeatures())
        pipe["ww_dn_mm"] = size = pipe["ww_dn_mm"] - 2
        pipes.updateFeature(pipe)
    log = Log()
    shrunk = run("checknetwork", log, **dialog)
    assert not shrunk["FEASIBLE"] and any("min_pressure = 15 m" in line for line in log.lines)
    cost = column(shrunk["OUTPUT_PIPES"], "ww_cost")[0]
    assert cost == pytest.approx(400 * size**1.3 / 17, rel=2e-3)
    assert run("checknetwork", **dialog | {"DROP_STORED": "loss_factor"})["FEASIBLE"]
    assert run("checknetwork", **dialog | {"IGNORE_STORED": True})["FEASIBLE"]


def test_a_model_passes_the_rules_from_step_to_step(run, project):
    source, model, layers = (
        QgsProcessingModelChildParameterSource,
        QgsProcessingModelAlgorithm(),
        village(),
    )
    project.addMapLayers(list(layers.values()))
    given = RULES | {name: layer.id() for name, layer in layers.items()}
    for name, sources in (
        ("sizenetwork", {key: source.fromStaticValue(value) for key, value in given.items()}),
        ("checknetwork", {k: source.fromChildOutput("sizenetwork", f"OUTPUT_{k}") for k in layers}),
    ):
        step = QgsProcessingModelChildAlgorithm(f"waterwright:{name}")
        step.setChildId(name)
        for key, value in sources.items():
            step.addParameterSources(key, [value])
        model.addChildAlgorithm(step)
    log = Log()
    run(model, log)
    assert any(line.startswith("From the earlier results: min_pressure = 15") for line in log.lines)


def test_building_rules_reach_the_check(run, provider):
    design = run("sizenetwork", **village(), MAX_SIZES=1, SIZE_CHANGE_PRICE=50, **OUTPUTS)
    assert len(set(column(design["OUTPUT_PIPES"], "ww_dn_mm"))) == 1
    with edit(pipes := design["OUTPUT_PIPES"]):
        pipe = next(pipes.getFeatures())
        pipe["ww_dn_mm"] = 400
        pipes.updateFeature(pipe)
    dialog = as_the_dialog_sends(provider, "checknetwork") | OUTPUTS
    layers = {"PIPES": pipes, "NODES": design["OUTPUT_NODES"]}
    assert not run("checknetwork", **dialog | layers)["FEASIBLE"]
