"""Styles for pipe failures, and for a day's operation in the temporal controller."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import Qgis, QgsVectorLayer

from ...engine.model.text import local_marks, tr
from . import symbols as s

LOSS_BREAKS = (0.1, 1, 5, 25)  # % of demand
LOSS_COLOURS = (s.PALE_BLUE, s.YELLOW, s.AMBER, s.RED, "#6d0010")
DRY_MARKERS = (("#fdeeb0", 1.5), (s.AMBER, 1.9), (s.RED, 2.3), ("#6d0010", 2.7))
VELOCITY_BREAKS = (0.01, 0.5, 1, 2)
PRESSURE_BREAKS = (0, 10, 20, 40, 60)


def criticality(layer: QgsVectorLayer) -> None:
    """Style pipes by the share of demand that is lost while each is closed."""
    rules = [
        (tr("{range} of demand lost", range=legend), condition, s.line(colour, 0.4 + 0.4 * rank))
        for (rank, legend, condition), colour in zip(_loss_bands(layer), LOSS_COLOURS, strict=True)
    ]
    s.draw_by_rules(layer, [*reversed(rules), (tr("Other"), s.OTHERWISE, s.line(s.GREY, 0.3))])


def worst_failure(layer: QgsVectorLayer) -> None:
    """Style nodes by their worst single-pipe failure, and the dry ones by how many hurt them.

    In a town with a single feed every node can be left dry, so that alone tells none apart.
    """
    served, failures = s.column(layer, "ww_served"), s.column(layer, "ww_n_fail")
    dry = [
        (
            tr("Can go dry; failures: {range}", range=legend),
            f"{served} <= 0.001 AND {failures} >= {low} AND {failures} <= {high}",
            s.marker(colour, size),
        )
        for (low, high, legend), (colour, size) in zip(
            _failure_bands(layer), DRY_MARKERS, strict=False
        )
    ]
    partly = f"{served} > 0.001 AND {served} < 0.999"
    s.draw_by_rules(
        layer,
        [
            s.sources(layer),
            *reversed(dry),
            (tr("Short after one failure"), partly, s.marker(s.PALE_BLUE, 1.6)),
            (tr("Always served"), f"{served} >= 0.999", s.marker(s.PALE_GREEN, 1.4)),
            (tr("Other"), s.OTHERWISE, s.marker(s.WHITE, 1.4)),
        ],
    )


def timed_links(layer: QgsVectorLayer) -> None:
    """Style hourly link results by velocity, with flow arrows, for the temporal controller."""
    flow, velocity = s.drawn_flow(layer), s.column(layer, "ww_v_ms")
    colours = (s.GREY, s.PALE_BLUE, s.BLUE, s.NAVY, s.AMBER)
    rules = [
        (legend, condition, s.with_arrow(s.line(colours[rank], 0.3 + 0.35 * rank), flow))
        for rank, legend, condition in _bands(f"abs({velocity})", VELOCITY_BREAKS, "m/s")
    ]
    other = (tr("Other"), s.OTHERWISE, s.with_arrow(s.line(s.GREEN, 0.8), flow))
    s.draw_by_rules(layer, [*reversed(rules), other])
    s.label(layer, f"format_number(abs({flow}), 1) || ' L/s'", s.NAVY)
    _enable_temporal(layer)


def timed_nodes(layer: QgsVectorLayer) -> None:
    """Style hourly node results by pressure, for the temporal controller."""
    pressure = s.column(layer, "ww_press_m")
    colours = (s.RED, s.AMBER, s.YELLOW, s.PALE_GREEN, s.GREEN, s.NAVY)
    sources = s.sources(layer)  # a tank's level is no low pressure
    rules = [
        (legend, f"{condition} AND NOT coalesce({sources[1]}, false)", s.marker(colours[rank], 2.6))
        for rank, legend, condition in _bands(pressure, PRESSURE_BREAKS, "m")
    ]
    s.draw_by_rules(layer, [sources, *rules, (tr("Other"), s.OTHERWISE, s.marker(s.WHITE, 2))])
    s.label(layer, f"format_number({pressure}, 1) || ' m'", s.INK)
    _enable_temporal(layer)


def _failure_bands(layer: QgsVectorLayer) -> Iterator[tuple[int, int, str]]:
    """Yield the least and most failures of each class of dry nodes, and its legend.

    The first class is the fewest, which all share. The others part the rest about equally.
    """
    if "NULL" in (s.column(layer, "ww_served"), s.column(layer, "ww_n_fail")):
        return
    dry = layer.getFeatures('"ww_served" <= 0.001 AND "ww_n_fail" IS NOT NULL')
    counts = sorted(int(feature["ww_n_fail"]) for feature in dry)
    rest, parts = [count for count in counts if count > counts[0]], len(DRY_MARKERS) - 1
    tops = {rest[(len(rest) * n - 1) // parts] for n in range(1, parts + 1) if rest}
    low = min(counts, default=0)
    for high in (*counts[:1], *sorted(tops)):
        yield low, high, f"{low}–{high}" if high > low else str(low)
        low = high + 1


def _loss_bands(layer: QgsVectorLayer) -> Iterator[tuple[int, str, str]]:
    return _bands(f"100 * (1 - {s.column(layer, 'ww_served')})", LOSS_BREAKS, "%")


def _bands(value: str, breaks: Sequence[float], unit: str) -> Iterator[tuple[int, str, str]]:
    """Yield the rank, legend and filter of each class, from the lowest."""
    yield 0, local_marks(f"< {breaks[0]} {unit}"), f"{value} < {breaks[0]}"
    for rank, (low, high) in enumerate(zip(breaks, breaks[1:], strict=False), start=1):
        yield rank, local_marks(f"{low}–{high} {unit}"), f"{value} >= {low} AND {value} < {high}"
    yield len(breaks), local_marks(f"≥ {breaks[-1]} {unit}"), f"{value} >= {breaks[-1]}"


def _enable_temporal(layer: QgsVectorLayer) -> None:
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    timing.setStartField("ww_start")
    timing.setEndField("ww_end")
    timing.setIsActive(True)
