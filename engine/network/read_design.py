"""The design that a network's own columns describe, for the jobs that analyse one."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from ..model.catalogue import Size
from ..model.design import Design, PipeDesign, Segment
from ..model.network import Action
from ..model.text import mark, tr
from ..tables import fields
from ..tables.reader import TableReader
from .assembly.layers import Layers
from .assembly.nodes import is_source
from .assembly.parsed_features import ParsedFeature, fault, make_features, require, warn
from .design_column import RecordedDesign, parse_design_column

METHOD = "given"
_DIAMETER_TOLERANCE_M = 0.06e-3  # results are rounded to 0.1 mm at worst
_LENGTH_TOLERANCE_M = 0.06


def read_design(
    layers: Layers,
    catalogue: Sequence[Size],
    for_locks: Sequence[Size] = (),
    allow_unsized: bool = False,
) -> Design:
    """Read each pipe's design from an earlier result's columns, or else its own diameter.

    Pipes that are analysed as existing have their action changed to `keep`, in place. A locked
    pipe is always priced, so with no `catalogue` its size is looked up in `for_locks`. With
    `allow_unsized`, a new pipe that has no size is left out of the design, and is no fault.
    """
    _add_results(layers, layers.pipes)
    records = (
        pipe.values["recorded_design"].design
        for pipe in layers.pipes
        if "recorded_design" in pipe.values
    )
    earlier = dict.fromkeys(segment.size for record in records for segment in record.segments)
    sizes = _SizeFinder(catalogue, list(earlier))
    locked = _locked_designs(locked_pipes(layers), _SizeFinder(catalogue or for_locks, [*earlier]))
    unsized = [pipe for pipe in layers.pipes if pipe not in locked and _is_unsized(pipe)]
    known = dict(locked)
    if allow_unsized or any("size" in pipe.values for pipe in layers.pipes):
        known |= dict.fromkeys(unsized, PipeDesign())
        message = mark(
            "'{table}': {rows} have no size yet. Fill in their ww_dn_mm or diameter_mm, or run "
            "Size network."
        )
        fault([] if allow_unsized else unsized, "unsized", message)
    designs = tuple(known.get(pipe) or _pipe_design(pipe, sizes) for pipe in layers.pipes)
    existing = [p for p, design in zip(layers.pipes, designs, strict=True) if design.keeps_existing]
    require(existing, "diameter", fields.DIAMETER)
    context = layers.readers["pipes"].context
    lacking = {pipe for pipe in existing if "diameter" not in pipe.values}
    if lacking and (len(lacking) == len(designs) or lacking.intersection(unsized)):
        context.fault("unsized", tr("If the pipes have no sizes yet, run Size network first."))
    message = mark(
        "'{table}': no catalogue lists the size of {rows}, so its nominal diameter is taken as "
        "its bore, and it is not priced. Give the catalogue for exact results."
    )
    warn(dict.fromkeys(sizes.unlisted), "unlisted_size", message)
    if sized := sum(bool(design.segments) for design in designs):
        message = mark("{sized} of {total} pipes are analysed as new, in the sizes given for them.")
        context.progress.info(tr(message, sized=sized, total=len(designs)))
    elif not context.faults:
        context.progress.info(tr("Every pipe is analysed as existing, so none is priced."))
    return Design(designs, METHOD, _source_heads(layers.nodes, context.choice("free_sources")))


def _is_unsized(pipe: ParsedFeature) -> bool:
    values = pipe.values
    if values.get("action", Action.NEW) is not Action.NEW or values.keys() & {"size", "diameter"}:
        return False
    return not ("recorded_design" in values and _is_unedited(values["recorded_design"], pipe))


def locked_pipes(layers: Layers) -> list[ParsedFeature]:
    """List the pipes whose action is `lock`."""
    return [pipe for pipe in layers.pipes if pipe.values.get("is_locked")]


def read_locks(layers: Layers, catalogue: Sequence[Size]) -> None:
    """Give each locked pipe the catalogue's size that sizing must leave it, in place.

    A pipe that an earlier run sized also keeps its material, and at least its class.
    """
    pipes = locked_pipes(layers)
    _add_results(layers, pipes)
    records = {pipe: pipe.values.pop("recorded_design", None) for pipe in pipes}
    for pipe, recorded in records.items():
        if recorded and recorded.design.segments and _is_unedited(recorded, pipe):
            size = recorded.design.segments[0].size
            if any(size.material == other.material for other in catalogue) and size.material:
                pipe.values.setdefault("material", size.material)
            if any(other.pressure_class for other in catalogue) and size.pressure_class:
                pipe.values.setdefault("pressure_class", size.pressure_class)
    split = []
    for pipe, design in _locked_designs(pipes, _SizeFinder(catalogue, ())).items():
        if len(design.segments) == 1:
            pipe.values["locked_size"] = design.segments[0].size.nominal
        elif design.segments:
            split.append(pipe)
    message = mark(
        "'{table}': {rows} are locked in two sizes, and sizing can hold only one in a pipe. Cut "
        "each line where its size changes, or empty its ww_dn2_mm."
    )
    fault(split, "split_lock", message)
    message = mark("{count} pipes are locked: they are priced, but not resized.")
    layers.readers["pipes"].context.progress.info(tr(message, count=len(pipes)))


def _locked_designs(
    pipes: Sequence[ParsedFeature], sizes: _SizeFinder
) -> dict[ParsedFeature, PipeDesign]:
    """Read each locked pipe's size from the ww_ columns, or else from its own diameter."""
    designs = dict.fromkeys(pipes, PipeDesign())
    for pipe in pipes:
        if pipe.values.get("size"):
            recorded = pipe.values.get("recorded_design")
            if recorded and recorded.design.keeps_existing:
                del pipe.values["recorded_design"]  # it is new now, whatever it was
            designs[pipe] = _pipe_design(pipe, sizes)
        elif pipe.values.get("diameter"):
            size = sizes.by_either_diameter(pipe, pipe.values["diameter"])
            designs[pipe] = PipeDesign((Segment(size, pipe.values.get("length", 0.0)),))
    message = mark(
        "'{table}': {rows} are locked, but have no size. Fill in their ww_dn_mm or diameter_mm, "
        "or set their action to new."
    )
    fault((pipe for pipe in pipes if not designs[pipe].segments), "unsized_lock", message)
    message = mark(
        "'{table}': {rows} are locked in a size that the catalogue does not list, so they cannot "
        "be priced. Correct the size, or give a catalogue that lists it."
    )
    fault(dict.fromkeys(sizes.unlisted), "unlisted_lock", message)
    return designs


def _add_results(layers: Layers, pipes: Sequence[ParsedFeature]) -> None:
    """Add the values of an earlier result's columns to these pipes."""
    for reader in (layers.readers["pipes"], layers.overlays.get("pipes")):
        results = (
            {feature.id: feature.values for feature in _read_results(reader)} if reader else {}
        )
        for pipe in pipes:
            pipe.values.update(results.get(pipe.id, {}))
    for pipe in pipes:
        recorded = pipe.values.get("recorded_design")
        if recorded and recorded.formula not in (None, layers.friction.formula):
            pipe.values["recorded_design"] = _without_roughness(recorded)


def _read_results(reader: TableReader) -> list[ParsedFeature]:
    columns: dict[str, Sequence[object]] = {
        "size": reader.numbers(fields.RESULT_SIZE),
        "second_size": reader.numbers(fields.RESULT_SECOND_SIZE),
        "second_length": reader.numbers(fields.RESULT_SECOND_LENGTH),
        "flow": reader.numbers(fields.RESULT_FLOW),
        "recorded_design": [
            parse_design_column(text) if text else None
            for text in reader.texts(fields.RESULT_DESIGN)
        ],
    }
    return make_features(reader, columns)


def _without_roughness(recorded: RecordedDesign) -> RecordedDesign:
    segments = (replace(s, size=replace(s.size, roughness=None)) for s in recorded.design.segments)
    return replace(recorded, design=replace(recorded.design, segments=tuple(segments)))


def _same(first: float | None, second: float | None) -> bool:
    return math.isclose(first or 0.0, second or 0.0, abs_tol=_DIAMETER_TOLERANCE_M)


class _SizeFinder:
    """Finds a size in the catalogue, or among those that an earlier result records."""

    def __init__(self, catalogue: Sequence[Size], earlier: Sequence[Size]) -> None:
        self.catalogue = [size for size in catalogue if size.nominal]
        self._known = [*self.catalogue, *earlier]
        self.unlisted: list[ParsedFeature] = []

    def nominal(self, pipe: ParsedFeature, diameter: float) -> Size:
        if size := _best(pipe, [size for size in self._known if _same(size.nominal, diameter)]):
            return size
        self.unlisted.append(pipe)
        return Size(diameter, diameter, 0.0, pressure_class=_least_class(pipe))

    def by_either_diameter(self, pipe: ParsedFeature, diameter: float) -> Size:
        """The size with this nominal diameter or this bore. A column of bores is tried as such."""
        for measure in ("inner", "nominal")[:: 1 if "inner" in pipe.values else -1]:
            matching = [s for s in self.catalogue if _same(getattr(s, measure), diameter)]
            if size := _best(pipe, matching):
                return size
        return self.nominal(pipe, diameter)

    def own(self, pipe: ParsedFeature) -> Size | None:
        """The catalogue's size for a pipe's own diameter. Its own roughness still holds."""
        measure = "inner" if "inner" in pipe.values else "nominal"
        diameter = pipe.values.get("diameter")
        size = _best(pipe, [s for s in self.catalogue if _same(getattr(s, measure), diameter)])
        if size is None:
            return None
        inner = pipe.values.get("inner", size.inner)
        return replace(size, inner=inner, roughness=pipe.values.get("roughness", size.roughness))


def _best(pipe: ParsedFeature, sizes: Sequence[Size]) -> Size | None:
    """Of sizes of one diameter: the pipe's material, its class given or recorded, the cheapest."""
    recorded = pipe.values.get("recorded_design")
    before = recorded.design.segments[0].size if recorded and recorded.design.segments else None
    material = pipe.values.get("material", before and before.material)
    rating = before and before.pressure_class

    least = _least_class(pipe)

    def mismatch(size: Size) -> tuple[bool, bool, bool, float]:
        is_other = size.pressure_class != rating
        return size.material != material, not size.has_class(least), is_other, size.cost_per_m

    best = min(sizes, key=mismatch, default=None)
    if best and not best.has_class(least):
        message = mark(
            "'{table}', column '{column}': the size of {rows} is not listed in so high a class, so "
            "a lower class is analysed. Give a catalogue that lists it."
        )
        warn([pipe], "unlisted_class", message, fields.PRESSURE_CLASS)
    return best and replace(best, pressure_class=best.pressure_class or least)


def _least_class(pipe: ParsedFeature) -> float | None:
    """The class typed on a new pipe. On any other, it is the class of the existing pipe."""
    is_new = pipe.values.get("action", Action.NEW) is Action.NEW
    return pipe.values.get("pressure_class") if is_new else None


def _pipe_design(pipe: ParsedFeature, sizes: _SizeFinder) -> PipeDesign:
    values = pipe.values
    action, length = values.get("action", Action.NEW), values.get("length", 0.0)
    recorded, size = values.get("recorded_design"), values.get("size")
    if recorded is not None and _is_unedited(recorded, pipe):
        if recorded.design.keeps_existing and action is Action.NEW:
            values["action"] = Action.PARALLEL if recorded.design.segments else Action.KEEP
            values.setdefault("diameter", recorded.old_diameter)
        total = sum(segment.length for segment in recorded.design.segments)
        stretched = (Segment(s.size, s.length * length / total) for s in recorded.design.segments)
        return PipeDesign(tuple(stretched), recorded.design.keeps_existing)
    if size is None:
        if action is Action.NEW and (own := sizes.own(pipe)):
            return PipeDesign((Segment(own, length),))
        values["action"] = Action.KEEP if action is Action.NEW else action
        return PipeDesign((), True)
    if size == 0:
        return PipeDesign((), action is not Action.NEW)
    if action in (Action.KEEP, Action.REPLACE) and _same(size, values.get("diameter")):
        return PipeDesign((), True)
    values["action"] = Action.REPLACE if action is Action.KEEP else action
    return PipeDesign(_segments(pipe, sizes), action is Action.PARALLEL)


def _is_unedited(recorded: RecordedDesign, pipe: ParsedFeature) -> bool:
    """Whether the size columns still agree with the record. If not, the user's edit wins."""
    size, second = pipe.values.get("size"), pipe.values.get("second_size")
    segments = recorded.design.segments
    if not segments:
        return not size or _same(size, recorded.old_diameter)
    if size is None or not all(s.size.has_class(_least_class(pipe)) for s in segments):
        return False
    if len(segments) == 1:
        return _same(size, segments[0].size.nominal) and _same(second, None)
    if len(segments) > 2:
        listed = (diameter for diameter in (size, second) if diameter)
        return all(any(_same(d, s.size.nominal) for s in segments) for d in listed)
    return any(
        _same(size, first.size.nominal)
        and _same(second, last.size.nominal)
        and abs(pipe.values.get("second_length", last.length) - last.length) < _LENGTH_TOLERANCE_M
        for first, last in (segments, segments[::-1])
    )


def _segments(pipe: ParsedFeature, sizes: _SizeFinder) -> tuple[Segment, ...]:
    """Return the segments from start to end. The second size is downstream, by ww_q_lps."""
    values, length = pipe.values, pipe.values.get("length", 0.0)
    first = sizes.nominal(pipe, values["size"])
    if "second_size" not in values:
        return (Segment(first, length),)
    downstream = values.get("second_length", math.inf)
    if downstream > length + _LENGTH_TOLERANCE_M:
        message = mark("'{table}': ww_len2_m is empty, or longer than the pipe, in {rows}.")
        fault([pipe], "bad_length", message)
    second = Segment(sizes.nominal(pipe, values["second_size"]), min(downstream, length))
    segments = tuple(s for s in (Segment(first, length - second.length), second) if s.length > 0)
    return segments[::-1] if values.get("flow", 0.0) < 0 else segments


def _source_heads(nodes: Sequence[ParsedFeature], free_sources: str | None) -> dict[str, float]:
    """The heads that sizing chose: a pumped source's, or a free one's."""
    heads, freed = {}, {name.strip() for name in re.split("[,;]", free_sources or "")}
    for node in filter(is_source, nodes):
        free = None if "head" in node.values else node.values.get("result_head")
        head = node.values.get("result_source_head", free)
        if head is not None and (node.id in freed or head >= node.values.get("head", head)):
            heads[node.id] = head
            message = mark("Source {node} has the head that sizing chose for it: {head:.2f} m.")
            node.reader.context.progress.info(tr(message, node=node.id, head=head))
    return heads
