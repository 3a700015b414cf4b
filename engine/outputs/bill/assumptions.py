"""What a bill assumes, and what it leaves out, in sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.errors import name_some
from ...model.text import tr
from ..html import percent
from ..works.parts import StructureKind, Works
from ..works.wording import Wording
from .terms import BillTerms, PipePrices


def assumptions(works: Works, terms: BillTerms, wording: Wording) -> Iterator[str]:
    """The first says what the catalogue's prices are taken to pay for."""
    study, money = works.pipework.study, wording.units.money
    yield {
        PipePrices.SUPPLY: tr(
            "The catalogue's prices are taken to be for the pipe alone, so waste, laying, trenches "
            "and reinstatement are added. If they include laying, say so in the settings, or it "
            "is billed twice."
        ),
        PipePrices.LAID: tr(
            "The pipes' prices are taken to include waste, trench, bedding, laying and testing, so "
            "those are measured on the other sheets but not billed. Reinstatement is added."
        ),
        PipePrices.REINSTATED: tr(
            "The pipes' prices are taken to include waste, trench, bedding, laying, testing and "
            "reinstatement, so those are measured on the other sheets but not billed."
        ),
    }[terms.pipe_prices]
    if terms.markup:
        yield tr(
            "The pipes' rates include the design's markup of {markup}, and no other rate does. "
            "Fittings are billed by the piece, so a markup meant for them is billed twice.",
            markup=percent(terms.markup),
        )
    yield tr(
        "Lengths are as designed, in plan, with nothing taken off for fittings. Waste is added to "
        "each size and class, which is then rounded up to whole stock lengths."
    )
    yield tr(
        "Each new pipe has a trench of its own, with upright sides. It is as wide as the nominal "
        "size and a clearance on each side, and as deep as the cover, the pipe and the bedding. "
        "The surface is reinstated over that width. The figures are on the sheet of inputs."
    )
    yield tr(
        "Reinstatement is priced from the price list. Any extra price for a street that steered a "
        "layout is not added to it."
    )
    unknown = sum(
        (part.high - part.low) * works.pipework.length(main)
        for main, parts in works.surfaces.items()
        for part in parts
        if part.surface is None and works.pipework.mains.mains[main].is_new
    )
    if unknown:
        yield tr(
            "The surface over {length} of new main is not known, so it takes the price list's row "
            "that names no surface.",
            length=wording.units.distance(unknown),
        )
    if price := study.problem.rules.size_change_price:
        yield tr(
            "The design's price of {price} for each change of size is left out, as the reducers "
            "themselves are billed.",
            price=money(price),
        )
    yield tr(
        "The rates of valves, fittings and structures are for supply and installation, with any "
        "chamber. Those of hydrants, air valves and washouts include their tee. Each tee, bend, "
        "reducer and end cap has a thrust block, except on polyethylene. Bends are in plan only."
    )
    if works.services.count and works.services.length is None:
        yield tr("The service lines are not drawn, so their pipe is not billed.")
    elif works.services.count:
        yield tr(
            "Service lines are measured as drawn, which in a layout is straight to each building's "
            "centre. Their size, {size}, is a setting and is not calculated.",
            size=wording.size(terms.service_size),
        )
    else:
        yield tr("No service connections were given, so none is billed.")
    if kept := [
        each.id
        for each in works.structures
        if not each.is_new and each.kind is not StructureKind.SOURCE
    ]:
        yield tr("These are taken to exist, and are not billed: {names}.", names=name_some(kept))
    if energy := study.check_result.costs.energy:
        yield tr(
            "The energy for pumping, at a present cost of {cost}, is a running cost and is not in "
            "the bill.",
            cost=money(energy),
        )
    yield tr(
        "Not billed: intakes and boreholes, treatment, power lines, rock, shoring, dewatering, "
        "crossings of rivers and railways, removal of old pipes, land, preliminaries and tax."
    )


def building_notes(works: Works, terms: BillTerms, wording: Wording) -> Iterator[str]:
    """What the bill has measured that the plans do not draw."""
    length = wording.units.length.text
    yield tr(
        "Trenches are at least {width} wide, with {bedding} of bedding under and over the pipe. "
        "Except on polyethylene, tees, bends, reducers and end caps have thrust blocks.",
        width=length(terms.least_width),
        bedding=length(terms.bedding),
    )
    if works.services.count:
        yield tr("Service lines are {size}.", size=wording.size(terms.service_size))
