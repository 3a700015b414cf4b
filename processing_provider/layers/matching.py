"""Finds the feature that each result was copied from, by what it holds.

Feature ids do not survive being saved in another format. Contents do, and comparing them also
shows what has changed since the run.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass

from qgis.core import QgsFeature, QgsVectorLayer

from .values import to_python, without_placeholders

RESULT_PREFIX = "ww_"
SHAPEFILE_NAME, SHAPEFILE_TEXT = 10, 60  # characters that are sure to survive in one


@dataclass(frozen=True)
class Matching:
    pairs: dict[int, QgsFeature]  # the result for each feature id
    unmatched_results: list[QgsFeature]
    unmatched_features: list[QgsFeature]


def is_result_column(name: str) -> bool:
    return name.lower().startswith(RESULT_PREFIX) and name.lower() != "ww_fid"


def match(results: QgsVectorLayer, layer: QgsVectorLayer) -> Matching:
    theirs, ours = _shared_columns(results, layer)
    shaped = results.isSpatial() and layer.isSpatial()
    waiting: dict[Hashable, deque[QgsFeature]] = defaultdict(deque)
    for feature in map(without_placeholders, layer.getFeatures()):
        waiting[_contents(feature, ours, shaped)].append(feature)
    # A source that feeds several schemes has a result in each.
    repeats = results.fields().lookupField("ww_head_m") >= 0
    pairs, unmatched = {}, []
    for result in results.getFeatures():
        same = waiting.get(_contents(result, theirs, shaped))
        if same:
            pairs[same.popleft().id()] = result
        elif same is None or not repeats:
            unmatched.append(result)
    return Matching(pairs, unmatched, [each for left in waiting.values() for each in left])


def _shared_columns(results: QgsVectorLayer, layer: QgsVectorLayer) -> tuple[list[int], list[int]]:
    """Leaves out `fid`, which is handed out when a new feature is saved."""
    theirs, ours = [], []
    for index, name in enumerate(layer.fields().names()):
        other = results.fields().lookupField(name)
        if other < 0:
            other = results.fields().lookupField(name[:SHAPEFILE_NAME])
        if other >= 0 and other not in theirs and not is_result_column(name) and name != "fid":
            theirs.append(other)
            ours.append(index)
    return theirs, ours


def _contents(feature: QgsFeature, columns: list[int], shaped: bool) -> Hashable:
    values = tuple(_comparable(feature.attribute(index)) for index in columns)
    if not shaped:
        return values
    return values, tuple(
        f"{each.x():.12g} {each.y():.12g}" for each in feature.geometry().vertices()
    )


def _comparable(raw: object) -> str:
    value = to_python(raw)
    if isinstance(value, (int, float)):
        return f"{round(value + 0.0, 9):.12g}"
    return "" if value is None else str(value).strip()[:SHAPEFILE_TEXT]
