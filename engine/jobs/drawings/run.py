"""Running Make drawings and bill, from a request to every output that needs no QGIS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...fittings.existing_valves import listed_ids
from ...fittings.fitting import FittingKind
from ...model.errors import Finding, InputError, name_some
from ...model.installed import describe, shortfalls
from ...model.progress import Progress
from ...model.text import tr
from ...network.price_list import choose_price_list
from ...outputs.bill.assumptions import building_notes
from ...outputs.bill.priced import Bill
from ...outputs.bill.rates import PriceSource, Rates
from ...outputs.bill.report import bill_report
from ...outputs.bill.schedules import Schedules
from ...outputs.bill.terms import BillTerms
from ...outputs.display_units import chosen_units
from ...outputs.drawings import dxf
from ...outputs.drawings.grid import PlanSheet, choose_grid, plan_sheets
from ...outputs.drawings.long_section import long_section
from ...outputs.drawings.notes import plan_notes, section_notes, title_block
from ...outputs.drawings.pdf import pdf_file, unprintable
from ...outputs.drawings.plan import Backdrop, Plan
from ...outputs.drawings.section_sheets import section_sheets
from ...outputs.problems import problems_table
from ...outputs.works.alignments import Chainages, every_alignment, picked_alignments
from ...outputs.works.levels import levels_by_main, over_their_class
from ...outputs.works.parts import Works
from ...outputs.works.pipework import Pipework
from ...outputs.works.wording import Wording
from ...storage.prices import load_tank_prices
from ...tables.context import ReadContext
from ..check.run import check_at_peak
from ..job import Job, Request, Result
from ..run_record import RunRecord
from .fittings import load_fittings
from .streets import backdrop, load_streets, surfaces_and_streets
from .structures import read_services, read_structures


def run_drawings(job: Job, request: Request, progress: Progress) -> Result:
    """Check a design, draw it and price it."""
    record, settings = RunRecord(job, request, tr("Water supply")), request.settings
    wording, rates = Wording(chosen_units(settings)), _rates(request, progress)
    study = check_at_peak(request, progress.part(0.0, 0.1))
    pipework = Pipework(study)
    if not pipework.real:
        raise InputError(tr("The design builds no pipe, so there is nothing to work on."))
    picked = picked_alignments(
        pipework, *(_routes(settings[f"route_{n}"]) for n in ("nodes", "pipes"))
    )
    works, background, findings = _load_works(request, pipework, wording, progress.part(0.1, 0.3))
    levels, alignments = levels_by_main(pipework), every_alignment(pipework)
    caution = ""
    if study.check_result.feasible and (weak := over_their_class(pipework, levels)):
        caution = tr(
            "With the tanks' inlets shut, pipes {pipes} would be over their pressure class. "
            "Raise their class, or stop their supply before the inlets close.",
            pipes=name_some(weak),
        )
        progress.warn(caution)
    block = title_block(record.title, date.today().isoformat(), settings, study, caution)
    plan, sheets = _plan(works, settings, block.size, wording, progress)

    progress.update(0.3, tr("Measuring and pricing the works"))
    terms = BillTerms.from_settings(settings, study.problem)
    bill = Bill(
        works, levels, terms, (rates, load_tank_prices(None, {}, Progress())), block, wording
    )
    Schedules(works, alignments, levels, plan, sheets, wording).add_to(bill.new_sheet)
    for message in _bill_warnings(bill):
        progress.warn(message)
    files, tables = {"quantities": bill.workbook()}, {"bill": bill.table()}

    progress.update(0.45, tr("Drawing the long sections"))
    chainages = Chainages(alignments)
    sections = [
        replace(
            long_section(each, works, levels, chainages, wording),
            plans=plan.sheets_of(each, sheets) if plan else (),
        )
        for each in picked or alignments
    ]
    scales = settings["section_scale"] or settings["plan_scale"], settings["vertical_scale"]
    notes = section_notes(works, wording)
    drawn = section_sheets(sections, block, scales, notes, wording, progress.part(0.5, 0.65))
    files["sections"] = pdf_file(drawn.sheets, block.title)
    if letters := unprintable(drawn.sheets):
        message = tr(
            "The PDF of the long sections shows these letters as question marks: {letters}. Their "
            "DXF file can hold them.",
            letters=name_some(letters),
        )
        progress.warn(message)

    summary: dict[str, Any] = {"plans": None}
    if plan:
        tables |= plan.tables(alignments, sheets, background, drawn.numbers)
        notes = plan_notes(works, plan.grid, wording) + list(building_notes(works, terms, wording))
        summary["plans"] = {"sheets": len(sheets), "crs": plan.grid.name, "notes": notes}
        summary["plans"] |= vars(block)
    if lacking := shortfalls(["ezdxf"]):
        progress.warn(
            tr(
                "No DXF file is made. {reason} Install it from Plugins > Waterwright > Install "
                "packages, or with pip.",
                reason=describe(lacking),
            )
        )
    else:
        progress.update(0.7, tr("Writing the DXF file"))
        if plan:
            files["dxf"] = dxf.plan_dxf(plan, tables, block, notes, progress.part(0.7, 0.9))
        if settings["cad_sections"]:
            files["sections_dxf"] = dxf.sheets_dxf(drawn.sheets, progress.part(0.9, 0.99))

    findings = [*study.findings, *findings]
    tables["problems"] = problems_table(findings, study.problem.network, study.loaded.crs)
    listed = [(each, drawn.numbers[each.name]) for each in sections]
    files["report"] = bill_report(
        bill, block, study.failure, listed, findings, wording, record.provenance_section()
    )
    summary = {
        "feasible": study.check_result.feasible,
        "cost": bill.total,
        "bill": bill.subtotals | {"contingency": bill.contingency},
        "pipe_prices": terms.pipe_prices.value,
        "example_prices": bill.has_examples,
        "unpriced_lines": sum(line.source is PriceSource.NONE for line in bill.lines),
        "long_sections": {each.name: round(each.length, 2) for each in sections},
        "section_sheets": len(drawn.sheets),
        **summary,
        **record.summary(),
    }
    progress.update(1.0)
    return Result(summary, tables, files, study.failure)


def _routes(text: str | None) -> list[list[str]]:
    return [ids for route in (text or "").split(";") if (ids := listed_ids(route))]


def _rates(request: Request, progress: Progress) -> Rates:
    counted, table = [kind.value for kind in FittingKind], request.tables.get("prices")
    own = choose_price_list(table, request.settings, progress, counted) if table else None
    return Rates(own, choose_price_list(None, {}, progress, counted))


def _load_works(
    request: Request, pipework: Pipework, wording: Wording, progress: Progress
) -> tuple[Works, Backdrop, list[Finding]]:
    # The choice of columns and of units is for the network's own tables, which are read quietly.
    unset = dict.fromkeys(("columns", "flow_unit", "length_unit", "diameter_unit"))
    context = ReadContext({**request.settings, **unset}, progress)
    again = ReadContext(request.settings, Progress())
    streets = load_streets(request, pipework, context)
    services = read_services(request.tables.get("services"), pipework, context, again)
    structures = read_structures(pipework, wording, again)
    surfaces, names = surfaces_and_streets(pipework, streets, again)
    again.finish()
    context.finish()
    fittings, findings = load_fittings(request, pipework, context, progress)
    works = Works(pipework, fittings, structures, services, surfaces, names)
    return works, backdrop(request, pipework, streets), [*findings, *context.findings]


def _plan(
    works: Works, settings: Any, paper: tuple[float, float], wording: Wording, progress: Progress
) -> tuple[Plan | None, Sequence[PlanSheet]]:
    mains = works.pipework.mains
    if mains.crs is None or not mains.is_mapped:
        progress.warn(
            tr(
                "The pipes are not drawn in a known CRS, so there are no plans, on paper or for "
                "CAD. Import an EPANET file with its CRS first."
            )
        )
        return None, ()
    middle = np.median([mains.line(main)[0] for main in works.pipework.real], axis=0)
    grid = choose_grid(mains.crs, middle, settings["drawing_crs"])
    plan = Plan(works, grid, settings["plan_scale"], wording)
    return plan, plan_sheets(list(plan.lines.values()), grid, paper, plan.scale)


def _bill_warnings(bill: Bill) -> Iterator[str]:
    if bill.has_examples:
        yield bill.cautions[0]
    if unpriced := [line.item for line in bill.lines if line.source is PriceSource.NONE]:
        yield tr(
            "{count} lines of the bill have no price, so the total leaves them out. Add rows to "
            "the price list, or prices to the catalogue, for: {items}.",
            count=len(unpriced),
            items=name_some(dict.fromkeys(unpriced)),
        )
    if "pipes" not in bill.subtotals:
        yield tr("No pipe is new, so none is billed. To bill a design, give its results.")
