import pytest
from in_qgis.layers import column, memory_layer, opened, saved, village
from qgis.core import QgsDefaultValue, QgsFeature, QgsGeometry, QgsProcessingException

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def sized(run, project):
    """The parameters that write a fresh run's results onto these layers."""

    def sized(layers, **outputs):
        project.addMapLayers(list(layers.values()))
        outputs = {"OUTPUT_PIPES": TEMPORARY, "OUTPUT_NODES": TEMPORARY, **outputs}
        result = run("sizenetwork", **layers, **outputs)
        return {
            **layers,
            "RESULT_PIPES": result["OUTPUT_PIPES"],
            "RESULT_NODES": result["OUTPUT_NODES"],
        }

    return sized


def contents(layer):
    return layer.fields().names(), [each.attributes() for each in layer.getFeatures()]


def test_one_undo_takes_the_results_back(run, sized):
    layers = sized(village())
    pipes = layers["PIPES"]
    pipes.setDefaultValueDefinition(1, QgsDefaultValue("'stamped'", True))
    before = contents(pipes)
    assert run("writeresults", **layers)["UPDATED"] == 5
    assert column(pipes, "ww_dn_mm") == column(layers["RESULT_PIPES"], "ww_dn_mm")
    assert column(layers["NODES"], "ww_press_m") == column(layers["RESULT_NODES"], "ww_press_m")
    assert column(pipes, "street") == ["Rua São João", None]
    assert pipes.undoStack().count() == 1
    pipes.undoStack().undo()
    assert contents(pipes) == before


@pytest.mark.parametrize(("ours", "theirs"), [("shp", "gpkg"), ("gpkg", "shp"), ("geojson", "shp")])
def test_results_are_saved_across_formats_and_a_second_run_replaces_them(
    run, sized, tmp_path, ours, theirs
):
    files = {name: saved(each, tmp_path / f"{name}.{ours}") for name, each in village().items()}
    layers = sized(files, OUTPUT_PIPES=str(tmp_path / f"sized.{theirs}"))
    run("writeresults", **layers, SAVE=True)
    columns = opened(files["PIPES"].source()).fields().names()
    run("writeresults", **layers, SAVE=True)
    reopened = opened(files["PIPES"].source())
    assert reopened.fields().names() == columns
    assert column(reopened, "ww_v_ms") == pytest.approx(column(layers["RESULT_PIPES"], "ww_v_ms"))


def change_demand(nodes):
    nodes.changeAttributeValue(2, 3, 6.5)


def move(nodes):
    nodes.changeGeometry(2, QgsGeometry.fromWkt("Point (500400.01 7800000)"))


def delete(nodes):
    nodes.deleteFeature(2)


def add(nodes):
    feature = QgsFeature(nodes.fields())
    feature["id"] = "A"
    nodes.addFeature(feature)


@pytest.mark.parametrize("change", [change_demand, move, delete, add])
def test_a_changed_layer_is_refused_and_the_other_is_left_alone(run, sized, change):
    layers = sized(village())
    layers["NODES"].startEditing()
    change(layers["NODES"])
    before = contents(layers["PIPES"])
    with pytest.raises(QgsProcessingException, match=r"[Ff]eatures A of"):
        run("writeresults", **layers)
    assert contents(layers["PIPES"]) == before


def test_a_run_on_part_of_a_layer_leaves_the_rest(run, sized):
    layers = sized(village())
    layers["NODES"].dataProvider().addFeatures([QgsFeature(layers["NODES"].fields())])
    run("writeresults", **layers, PARTIAL=True)
    assert [value is None for value in column(layers["NODES"], "ww_head_m")] == [0, 0, 0, 1]


def test_a_read_only_layer_is_refused(run, sized):
    layers = sized(village())
    layers["NODES"].setReadOnly(True)
    with pytest.raises(QgsProcessingException, match="nodes is read-only"):
        run("writeresults", **layers)
    assert not layers["PIPES"].isEditable()


def test_a_failure_half_way_takes_back_the_first_layer(run, sized, project):
    layers = sized(village())
    point = "Point (0 0)"
    layers["RESULT_NODES"] = memory_layer("Point", "ww_note:string", [(point, "too long")])
    layers["NODES"] = memory_layer("Point", "ww_note:string(3)", [(point, "old")])
    before = contents(layers["PIPES"])
    with pytest.raises(QgsProcessingException, match="cannot hold"):
        run("writeresults", **layers)
    assert contents(layers["PIPES"]) == before
    assert not layers["PIPES"].isEditable()


def test_features_without_ids_are_matched_by_what_they_hold(run, sized):
    layers = village()
    layers["PIPES"].dataProvider().changeAttributeValues({2: {0: None}})
    layers["NODES"].dataProvider().deleteAttributes([0])
    layers["NODES"].updateFields()
    layers = sized(layers)
    assert run("writeresults", **layers)["UPDATED"] == 5
    assert column(layers["PIPES"], "id") == ["P1", None]


def test_a_source_from_another_layer_is_left_out_on_request(run, sized):
    layers = village()
    layers["NODES"].dataProvider().deleteFeatures([1])
    source = [("Point (500000 7800000)", "R", 130, 100)]
    fields = "id:string head_m:double elevation_m:double"
    layers = sized(layers, RESERVOIRS=memory_layer("Point", fields, source))
    with pytest.raises(QgsProcessingException, match="another layer"):
        run("writeresults", **layers)
    assert run("writeresults", **layers, PARTIAL=True)["UPDATED"] == 4
