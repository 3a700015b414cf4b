"""What the design costs, and what its sources must give."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from ...layout import laid_network
from ...model.network import Node, NodeKind
from ...model.text import mark, tr
from ...network import read_design
from ...network.assembly.devices import STUB_LENGTH_M
from ..display_units import DisplayUnits
from ..html import Html, facts, join, note, number, paragraph, section, table
from ..quantities import bill_of_quantities, other_items, printed_bill, printed_items
from ..storage.report import one_tank_amounts, storage_remarks
from ..study import Study
from .headline import bill_remarks

_ACTIONS = {
    "new": mark("New pipes"),
    "replace": mark("Existing pipes replaced"),
    "parallel": mark("Existing pipes given a parallel"),
    "keep": mark("Existing pipes kept as they are"),
    "none": mark("Pipes not built"),
}


def quantities(study: Study, display_units: DisplayUnits) -> Html:
    """Return the bill of quantities section, which is empty for a check with no new pipe."""
    items = bill_of_quantities([study])
    if not (items or study.sized or study.billed_items):
        return Html()
    remarks = bill_remarks([study])
    if study.design.method == read_design.METHOD:
        remarks.append(tr("Prices are the catalogue's, or those that the pipes were sized with."))
    return section(
        tr("Bill of quantities"),
        printed_bill(items, display_units) or paragraph(tr("The design lays no new pipe.")),
        printed_items(other_items([study]), display_units),
        note(" ".join(remarks)) if items else None,
        _action_totals(study, display_units),
    )


def _action_totals(study: Study, display_units: DisplayUnits) -> Html:
    counts: Counter[str] = Counter()
    lengths = dict.fromkeys(_ACTIONS, 0.0)
    for n, pipe in enumerate(study.loaded.network.pipes):
        if pipe.length > STUB_LENGTH_M:
            counts[study.action(n)] += 1
            lengths[study.action(n)] += pipe.length
    if set(counts) == {"new"}:
        return Html()
    return facts(
        (tr(label), f"{number(counts[action])} ({display_units.distance(lengths[action])})")
        for action, label in _ACTIONS.items()
        if counts[action]
    )


def comparison(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section that sets the cost beside its lower bound and the conventional cost."""
    if not (study.sized or study.billed_items or study.check_result.costs.has_pumping):
        return Html()
    rows = [(label, display_units.money(amount)) for label, amount in _amounts(study)]
    if len(rows) < 2:
        return Html()
    amounts = table([tr("Item"), tr("Amount")], rows)
    return section(tr("Cost"), amounts, *map(note, _cost_remarks(study, display_units)))


def _amounts(study: Study) -> Iterator[tuple[str, float]]:
    costs, sized = study.check_result.costs, study.sized
    if costs.has_pumping or study.billed_items:
        yield tr("Pipes"), costs.pipes
    totals: dict[str, float] = defaultdict(float)
    for item in other_items([study]):
        totals[item.heading or item.description] += item.cost
    yield from totals.items()
    if costs.has_pumping:
        yield tr("Energy, at present value"), costs.energy
    if costs.pumps:
        yield tr("Pumping stations"), costs.pumps
    yield tr("Total cost"), study.cost
    if study.annual_cost is not None:
        yield tr("The total as equal yearly payments"), study.annual_cost
    if study.gap is not None and study.lower_bound is not None:
        yield tr("Proved lower bound"), min(study.lower_bound, study.cost)
    yield from one_tank_amounts(study)
    if sized and study.conventional_cost is not None and study.design.method != "conventional":
        yield tr("Conventional design"), study.conventional_cost
        if sized.saving is not None:
            yield tr("Saving"), sized.saving


def _cost_remarks(study: Study, display_units: DisplayUnits) -> Iterator[str]:
    sized = study.sized
    if sized is None or study.design.method == "conventional":
        return
    if sized.resizing:
        yield tr("This design was resized from an earlier one. Sizing afresh may cost less.")
        return
    if study.storage:
        yield from storage_remarks(study.storage)
    elif study.design.method == laid_network.METHOD:
        return
    elif sized.conventional is None:
        yield tr("The conventional method cannot size this network, so no saving is quoted.")
    elif not sized.conventional.feasible:
        yield tr("The conventional design breaks the rules, so no saving is quoted against it.")
    elif sized.conventional.unit_loss:
        yield tr(
            "The conventional design is the hand method's: each pipe gets the smallest size that "
            "loses at most {limit}. It has the same prices, and meets the same rules.",
            limit=display_units.slope.text(sized.conventional.unit_loss),
        )
    else:
        yield tr(
            "The conventional design is the hand method's: each pipe gets the smallest size that "
            "may carry its flow. It has the same prices, and meets the same rules."
        )
    if study.check_result.feasible and sized.gap is None:
        yield tr("This is the cheapest design that was found. It is not proved to be the cheapest.")
    elif study.check_result.feasible and study.design.method != "split":
        yield tr("The bound holds for designs with one size a pipe, from this catalogue.")
    elif study.check_result.feasible and study.problem.rules.size_change_price:
        yield tr("The bound holds for designs whose split pipes have the larger size upstream.")


def sources(study: Study, display_units: DisplayUnits) -> Html:
    """Return the section on each source's head and peak supply, and on any pumping."""
    network, check_result = study.problem.network, study.check_result
    length, flow = display_units.length, display_units.flow
    pumped = {duty.source for duty in check_result.costs.duties}

    def kind(source: Node) -> str:
        if source.id in pumped:
            return tr("pumped")
        if source.id in study.found_heads:
            return tr("level found for this design")
        return tr("tank") if source.kind is NodeKind.TANK else tr("reservoir")

    rows = [
        [
            source.id,
            kind(source),
            length.cell(check_result.source_heads[source.id]),
            flow.cell(-study.node_demands[network.node_index[source.id]]),
        ]
        for source in network.sources
    ]
    headers = [tr("Source"), tr("Type"), length.header(tr("Head")), flow.header(tr("Peak supply"))]
    return section(
        tr("Sources and pumping") if pumped or network.pumps else tr("Sources"),
        table(headers, rows, (0, 1), max_rows=40),
        None if study.storage else _duties(study, display_units),
        None
        if check_result.costs.station_duties or study.storage
        else _pumps(study, display_units),
    )


def _duties(study: Study, display_units: DisplayUnits) -> Html:
    length, flow, costs = display_units.length, display_units.flow, study.check_result.costs
    duties = (*costs.duties, *costs.station_duties)
    headers = [
        tr("Pump") if costs.station_duties else tr("Pumped source"),
        length.header(tr("Pump head")),
        flow.header(tr("Flow")),
        f"{tr('Power')}\nkW",
        f"{tr('Energy a year')}\nkWh",
        f"{tr('Present cost')}\n{display_units.currency}",
    ]
    rows = [
        [
            duty.source,
            length.cell(duty.lift),
            flow.cell(duty.flow),
            number(duty.kilowatts, 1),
            number(duty.kilowatt_hours_per_year),
            number(duty.energy_cost + duty.pump_cost),
        ]
        for duty in duties
    ]
    unpriced = any(duty.kilowatts is None for duty in duties)
    remark = note(tr("Give a pump efficiency to have power and energy worked out."))
    return join([table(headers, rows), remark if unpriced else None])


def _pumps(study: Study, display_units: DisplayUnits) -> Html:
    network, peak = study.problem.network, study.check_result.peak
    rows = [
        [pump.id, display_units.flow.cell(peak.flow[n]), display_units.length.cell(-peak.loss[n])]
        for n, pump in enumerate(network.pumps, len(network.pipes))
    ]
    headers = [display_units.flow.header(tr("Flow")), display_units.length.header(tr("Pump head"))]
    return table([tr("Pump"), *headers], rows, max_rows=40)
