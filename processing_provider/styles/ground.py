"""A DEM in pale bands that read as contours and leave the colour to the network."""

from __future__ import annotations

import math

from qgis.core import (
    QgsBilinearRasterResampler,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

BAND_HEIGHT = 5  # m


def tint_by_level(layer: QgsRasterLayer) -> None:
    """Give a DEM hypsometric tints, in bands of `BAND_HEIGHT` metres."""
    levels = layer.dataProvider().bandStatistics(1)
    first, last = (
        math.ceil(each / BAND_HEIGHT) for each in (levels.minimumValue, levels.maximumValue)
    )
    middle = [QgsGradientStop(0.3, QColor("#fbf9ee"))]
    ramp = QgsGradientColorRamp(QColor("#dcebd9"), QColor("#d2b995"), False, middle)
    bands = QgsColorRampShader(levels.minimumValue, levels.maximumValue)
    bands.setColorRampType(QgsColorRampShader.Type.Discrete)
    bands.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(
                step * BAND_HEIGHT,
                ramp.color((step - first) / max(last - first, 1)),
                f"{(step - 1) * BAND_HEIGHT}–{step * BAND_HEIGHT} m",
            )
            for step in range(first, last + 1)
        ]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(bands)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
