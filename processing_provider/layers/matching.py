"""Finds the feature that each result was copied from, by what it holds.

Feature ids do not survive being saved in another format. Contents do, and comparing them also
shows what has changed since the run.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass

from qgis.core import QgsFeature, QgsVectorLayer

from ...engine.outputs.feature_keys import KEY_COLUMNS, SPARE_KEY
from .values import to_python, without_placeholders

RESULT_PREFIX = "ww_"
SHAPEFILE_NAME, SHAPEFILE_TEXT = 10, 60  # characters that are sure to survive in one


@dataclass(frozen=True)
class Matching:
    """The results that were paired with a layer's features, and what is left on each side."""

    pairs: dict[int, QgsFeature]  # the result for each feature id
    unmatched_results: list[QgsFeature]
    unmatched_features: list[QgsFeature]


def is_result_column(name: str) -> bool:
    """Return whether a column holds results. `ww_fid` is only a GeoPackage's key."""
    return name.lower().startswith(RESULT_PREFIX) and name.lower() != SPARE_KEY


def match(results: QgsVectorLayer, layer: QgsVectorLayer) -> Matching:
    """Pair each result with a feature that has the same geometry and shared attributes."""
    result_columns, layer_columns = _shared_columns(results, layer)
    has_geometry = results.isSpatial() and layer.isSpatial()
    by_contents: dict[Hashable, deque[QgsFeature]] = defaultdict(deque)
    for feature in map(without_placeholders, layer.getFeatures()):
        by_contents[_contents(feature, layer_columns, has_geometry)].append(feature)
    # A source that feeds several schemes has a result in each.
    repeats = results.fields().lookupField("ww_head_m") >= 0
    pairs, unmatched = {}, []
    for result in results.getFeatures():
        same = by_contents.get(_contents(result, result_columns, has_geometry))
        if same:
            pairs[same.popleft().id()] = result
        elif same is None or not repeats:
            unmatched.append(result)
    return Matching(pairs, unmatched, [each for left in by_contents.values() for each in left])


def _shared_columns(results: QgsVectorLayer, layer: QgsVectorLayer) -> tuple[list[int], list[int]]:
    """Return each side's indices of the input columns in both, less the keys that saving sets."""
    result_columns, layer_columns = [], []
    for index, name in enumerate(layer.fields().names()):
        other = results.fields().lookupField(name)
        if other < 0:
            other = results.fields().lookupField(name[:SHAPEFILE_NAME])
        if (
            other >= 0
            and other not in result_columns
            and not is_result_column(name)
            and name.lower() not in KEY_COLUMNS
        ):
            result_columns.append(other)
            layer_columns.append(index)
    return result_columns, layer_columns


def _contents(feature: QgsFeature, columns: list[int], has_geometry: bool) -> Hashable:
    values = tuple(_comparable(feature.attribute(index)) for index in columns)
    if not has_geometry:
        return values
    return values, tuple(
        f"{each.x():.12g} {each.y():.12g}" for each in feature.geometry().vertices()
    )


def _comparable(raw: object) -> str:
    value = to_python(raw)
    if isinstance(value, (int, float)):
        return f"{round(value + 0.0, 9):.12g}"
    return "" if value is None else str(value).strip()[:SHAPEFILE_TEXT]
