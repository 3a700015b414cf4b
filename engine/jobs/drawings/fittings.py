"""The fittings of the drawings: those of a layer, or else those that the usual rules place."""

from __future__ import annotations

from dataclasses import replace

from ...fittings.fitting import Fitting, FittingKind
from ...fittings.locating import locate, own_or_result
from ...fittings.mains import MainPoint
from ...model.errors import Finding
from ...model.progress import Progress
from ...model.table import Table
from ...model.text import mark, tr
from ...outputs.fittings.tables import fitting_tables
from ...outputs.works.parts import JOINTS, NamedFitting
from ...outputs.works.pipework import Pipework
from ...tables import units
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.non_data_rows import drop_non_data_rows
from ...tables.reader import TableReader
from ..fittings.run import fit_out
from ..job import Request

_KINDS = {units.normalize(kind.value): kind for kind in FittingKind}
_KIND, _SIZE = Field("kind", "item"), Field("size_mm", "dn diameter", units.DIAMETER)
_SECOND_SIZE = Field("ww_dn2_mm", quantity=units.DIAMETER, zero_is_empty=True)
_MAIN_SIZE = Field("ww_main_mm", quantity=units.DIAMETER)
_ANGLE, _PRICE, _ACTION = Field("ww_angle"), Field("ww_price"), Field("ww_action")
_ON_ANY_MAIN = (FittingKind.ISOLATION_VALVE, FittingKind.HYDRANT)
_AT_NODE_M, _FARTHEST_M = 0.05, 10.0
# The bill has its own word on prices, and nothing here is about shut-offs.
_NOT_FOR_DRAWINGS = ("example_prices", "unpriced_fitting", "demands_differ", "no_demand")


def load_fittings(
    request: Request, pipework: Pipework, context: ReadContext, progress: Progress
) -> tuple[list[NamedFitting], list[Finding]]:
    """Return the fittings, and the warnings of placing any."""
    if (table := request.tables.get("fittings")) is not None:
        if "shutoff_valves" in request.tables:
            message = tr("The layer of fittings is used, so the existing isolation valves are not.")
            context.warn("unused_value", message)
        return _read(drop_non_data_rows(table, "fittings", context), pipework, context), []
    progress.info(tr("No layer of fittings is given, so they are placed now."))
    plan = fit_out(pipework.study, request, progress.bar_only())
    findings = [finding for finding in plan.findings if finding.kind not in _NOT_FOR_DRAWINGS]
    for message in dict.fromkeys(finding.message for finding in findings):
        progress.warn(message)
    placed = _read(fitting_tables(plan)["fittings"], pipework, ReadContext({}, Progress()))
    mains = pipework.mains.mains
    if any(main.is_new for main in mains):
        kept = [each for each in placed if not _is_added_to_existing_main(each, pipework)]
        if count := len(placed) - len(kept):
            text = tr(
                "{count} valves and hydrants that the rules would put on existing mains are left "
                "out. To have them too, run Place fittings and give its layer.",
                count=count,
            )
            progress.warn(text)
        placed = kept
    return [replace(each, fitting=replace(each.fitting, price=None)) for each in placed], findings


def _is_added_to_existing_main(named: NamedFitting, pipework: Pipework) -> bool:
    """Whether a new valve or hydrant is on an existing main, and not where a new one joins it."""
    fitting, mains = named.fitting, pipework.mains.mains
    ends = [fitting.point] if named.place is None else pipework.ends_at[named.place]
    is_new_work = any(mains[end.main].is_new for end in ends)
    return named.is_new and fitting.kind in _ON_ANY_MAIN and not is_new_work


def _read(table: Table, pipework: Pipework, context: ReadContext) -> list[NamedFitting]:
    reader, mains = TableReader(table, "fittings", context), pipework.mains
    if not table.rows:
        return []
    kind_column = own_or_result(reader, _KIND, "ww_kind")
    kinds = reader.words(kind_column, _KINDS, ", ".join(kind.value for kind in FittingKind))
    reader.require(kind_column, [row for row, kind in enumerate(kinds) if kind is None])
    sizes = reader.numbers(own_or_result(reader, _SIZE, "ww_dn_mm"))
    seconds, angles, prices, main_sizes = map(
        reader.numbers, (_SECOND_SIZE, _ANGLE, _PRICE, _MAIN_SIZE)
    )
    nodes, actions = reader.names(Field("ww_node")), reader.names(_ACTION)
    found = locate(reader, mains)
    message = mark("'{table}': {rows} are not on a pipe. Move them, or place the fittings again.")
    off = [n for n, p in enumerate(found.points) if p is None or found.distances[n] > _FARTHEST_M]
    reader.fault("off_pipe", message, off)
    context.finish()
    fittings, changed, taken = [], [], set[tuple[FittingKind, MainPoint]]()
    for row, (kind, point) in enumerate(zip(kinds, found.points, strict=True)):
        if kind is None or point is None:
            continue
        point = _at_its_node(pipework, point, nodes[row])
        on_main = mains.mains[point.main].sizes
        if (was := main_sizes[row]) and all(abs(was - size) > 1e-4 for _, size in on_main):
            changed.append(row)
        size = sizes[row] or mains.mains[point.main].size_at(point.share)
        if point.main not in pipework.stretches:  # a tank's own pipework comes with the tank
            place = pipework.places(point.main)[0]
            if kind in JOINTS or not (ends := pipework.ends_at.get(place)):
                continue
            point = min(
                ends, key=lambda e: ((kind, e) in taken, abs(pipework.stretch_at(e).nominal - size))
            )
        taken.add((kind, point))
        fitting = Fitting(kind, point, size, seconds[row], angles[row], None, prices[row])
        at = pipework.places(point.main)[int(point.share)] if point.share in (0, 1) else None
        fittings.append(NamedFitting(reader.ids[row], fitting, at, actions[row] != "keep"))
    message = mark(
        "'{table}': {rows} were placed on pipes that now have another size. Place the fittings "
        "again for this design."
    )
    reader.fault("stale_fittings", message, changed)
    context.finish()
    return fittings


def _at_its_node(pipework: Pipework, point: MainPoint, node: str | None) -> MainPoint:
    """A valve is drawn beside its node, and any other fitting's position has been rounded."""
    end = MainPoint(point.main, float(point.share > 0.5))
    if node == pipework.mains.end_names(point.main)[int(end.share)]:
        return pipework.mains.snapped(point)
    return end if abs(point.share - end.share) * pipework.length(point.main) < _AT_NODE_M else point
