"""The top of the report: whether the rules are met, and the headline figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...model.text import mark, tr
from ..display_units import DisplayUnits
from ..html import Html, banner, cards, join, number, percent, trimmed
from ..storage.report import storage_cards
from ..study import Study

Card = tuple[str, str, str]

_PROVED_OPTIMAL = 1e-6
_EXAMPLE_PRICES = mark(
    "The prices are examples, not quotations. Other prices can change the sizes as well as the "
    "cost: run again with your own catalogue before buying anything."
)


def headline(study: Study, display_units: DisplayUnits) -> Html:
    """Return the pass or fail banner, the headline figures and any warning about prices."""
    return join(
        [_result_banner(study), cards(_cards(study, display_units)), price_warning([study])]
    )


def price_warning(studies: Sequence[Study]) -> Html:
    """Return a banner if any study was priced from a built-in catalogue's example prices."""
    if any(study.has_example_prices for study in studies):
        return banner("warning", tr("Example prices"), tr(_EXAMPLE_PRICES))
    return Html()


def bill_remarks(studies: Sequence[Study]) -> list[str]:
    """Return the caveats that anyone who buys from the bill of quantities must know."""
    remarks = []
    if not all(study.check_result.feasible for study in studies):
        remarks.append(tr("These sizes do not meet the design rules. Do not buy from this list."))
    if any(study.has_example_prices for study in studies):
        remarks.append(tr(_EXAMPLE_PRICES))
    if markup := studies[0].problem.price_markup if studies else 0.0:
        remarks.append(tr("Prices include a markup of {markup}.", markup=percent(markup)))
    if any(study.billed_items for study in studies):
        remarks.append(tr("Lengths are as designed. Nothing is added beyond the items listed."))
    else:
        remarks.append(
            tr("Lengths are as designed, with nothing added for waste, fittings or connections.")
        )
    return remarks


def _result_banner(study: Study) -> Html:
    sized = study.sized
    if study.check_result.feasible:
        verdict = tr("The design meets every rule") if sized else tr("The network meets every rule")
        return banner("good", verdict, *_what_was_checked(study), study.check_result.not_checked)
    if sized is None:
        return banner(
            "bad", tr("The network breaks the rules"), *(study.failure or "").splitlines()
        )
    return banner(
        "bad",
        tr("This design does not meet the rules, and must not be built as it is"),
        *(study.failure or "").splitlines(),
    )


def _what_was_checked(study: Study) -> Iterator[str]:
    period, count = study.problem.period, len(study.check_result.outcomes)
    if period:
        yield tr(
            "Checked in EPANET at peak demand, and at every step of a run of {hours} h.",
            hours=trimmed(period.duration / 3600, 2),
        )
    elif count == 1:
        yield tr("Checked in EPANET at peak demand.")
    else:
        yield tr("Checked in EPANET under {count} loadings.", count=number(count))
    if taps := study.problem.simultaneity:
        yield tr(
            "Each pipe of a branch carried its own design flow, for taps that are not all open. "
            "These flows do not add up at the nodes, whose demands are shown with all taps open."
        )
        if taps.has_loops:
            yield tr("The loops supplied the design flows of all their branches and nodes at once.")
    if study.sized and study.sized.resizing:
        yield study.sized.resizing.description
    if study.at_start:
        yield tr("The layers show the network as given, at time 0. This report shows the peak.")


def _cards(study: Study, display_units: DisplayUnits) -> Iterator[Card]:
    costs, network = study.check_result.costs, study.loaded.network
    if study.sized or study.cost:
        remark = tr("pipes, and pumping at present value") if costs.has_pumping else tr("new pipes")
        if study.billed_items:
            remark = tr("everything in the table of costs")
        yield tr("Total cost"), display_units.money(study.cost), remark
    if (sized := study.sized) and sized.conventional and study.design.method != "conventional":
        yield from saving_card(sized.saving, study.conventional_cost or 0.0, display_units)
    yield from storage_cards(study, display_units)
    if (gap := study.gap) is not None:
        remark = tr("no design can save more than this")
        if gap <= _PROVED_OPTIMAL:
            remark = tr("proved to be the cheapest")
        yield tr("Proved gap"), gap_text(gap), remark
    length = display_units.distance(sum(pipe.length for pipe in network.pipes))
    counts = {"pipes": number(len(network.pipes)), "nodes": number(len(network.nodes))}
    if study.storage is None:  # whose counts would include the tanks' own pipework
        yield tr("Network"), length, tr("pipes: {pipes}, nodes: {nodes}", **counts)
    if (name := study.check_result.critical_node) is not None:
        pressure = study.check_result.critical.pressure[study.problem.network.node_index[name]]
        remark = tr("at node {node}", node=name)
        if (shut := study.check_result.critical.loading.shut_pipe) is not None:
            remark = tr("at node {node}, with pipe {pipe} shut", node=name, pipe=shut)
        yield tr("Critical pressure"), display_units.pressure.text(pressure), remark


def saving_card(
    saving: float | None, against: float, display_units: DisplayUnits
) -> Iterator[Card]:
    """Yield a card for the saving, if there is one, against the conventional cost `against`."""
    if saving is not None and against > 0:
        label = tr("Saving") if round(saving, 2) >= 0 else tr("Extra cost")
        share = percent(abs(saving) / against)
        remark = tr("{share} against the hand method", share=share)
        yield label, display_units.money(abs(saving)), remark


def gap_text(gap: float) -> str:
    """Format an optimality gap as a percentage, never rounding a real gap down to zero."""
    if gap <= _PROVED_OPTIMAL:
        return percent(0.0, 0)
    return percent(gap, 2) if gap >= 1e-4 else "< " + percent(1e-4, 2)
