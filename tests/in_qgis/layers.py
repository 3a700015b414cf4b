"""Small real layers for the tests."""

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from waterwright.processing_provider.layers.values import to_python


def memory_layer(kind, fields, rows, crs="EPSG:31983", name="layer"):
    """Each row is a WKT or None, and then the values."""
    definition = "&".join([f"crs={crs}", *(f"field={each}" for each in fields.split())])
    layer = QgsVectorLayer(f"{kind}?{definition}", name, "memory")
    features = []
    for wkt, *values in rows:
        features.append(feature := QgsFeature(layer.fields()))
        feature.setAttributes(values)
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def village():
    """A reservoir and two houses in a row, as the parameters of an algorithm."""
    nodes = [
        ("Point (500000 7800000)", "R", "reservoir", 100.0, None, 130.0),
        ("Point (500400 7800000)", "A", "junction", 100.0, 6.0, None),
        ("Point (500400 7800300)", "B", "junction", 104.0, 4.0, None),
    ]
    pipes = [
        ("LineString (500000 7800000, 500400 7800000)", "P1", "Rua São João"),
        ("LineString (500400 7800300, 500400 7800000)", "P2", None),
    ]
    columns = "id:string type:string elevation_m:double demand_lps:double head_m:double"
    return {
        "PIPES": memory_layer("LineString", "id:string street:string(40)", pipes, name="pipes"),
        "NODES": memory_layer("Point", columns, nodes, name="nodes"),
    }


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    error, message, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsCoordinateTransformContext(), options
    )
    assert not error, message
    return QgsVectorLayer(str(path), path.stem)


def opened(layer):
    return QgsVectorLayer(layer, "opened") if isinstance(layer, str) else layer


def column(layer, name):
    layer = opened(layer)
    return [to_python(feature[name]) for feature in layer.getFeatures()]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.errors = [], []

    def pushInfo(self, text):
        self.lines.append(text)

    def pushWarning(self, text):
        self.lines.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)
