from fittings.test_jobs import VALVES, ground, points, square
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
    QgsReferencedPointXY,
    QgsRenderContext,
)

from waterwright.processing_provider.styles.registry import apply_style


def test_fittings_are_all_drawn_and_a_break_is_picked_in_another_crs(run, tmp_path):
    given = {}
    for name, frame in (square() | {"shutoff_valves": points(VALVES)}).items():
        frame.to_file(path := tmp_path / f"{name}.gpkg")
        given[name.upper()] = str(path)
    layer = run("placefittings", **given, OUTPUT_FITTINGS="memory:")
    apply_style(fittings := layer["OUTPUT_FITTINGS"], "fittings")
    context, renderer = QgsRenderContext(), fittings.renderer()
    renderer.startRender(context, fittings.fields())
    for feature in fittings.getFeatures():
        context.expressionContext().setFeature(feature)
        assert renderer.willRenderFeature(feature, context), feature["ww_kind"]
    renderer.stopRender(context)

    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    transform = QgsCoordinateTransform(fittings.crs(), degrees, QgsProject.instance())
    picked = QgsReferencedPointXY(transform.transform(QgsPointXY(*ground(100, 3))), degrees)
    asked = {"BREAK_POINT": picked, "OUTPUT_VALVES_TO_CLOSE": "memory:"}
    traced = run("traceshutoff", **given, **asked)
    assert [each["id"] for each in traced["OUTPUT_VALVES_TO_CLOSE"].getFeatures()] == ["v1", "v2"]
    assert traced["SHUTOFF"] == 2
