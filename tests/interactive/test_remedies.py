"""Each remedy is carried out, and its problem must then be gone."""

import pytest
from interactive.studies import edited, live, network, row_of_nodes, run, sized, table, with_line

from waterwright.engine.jobs.interactive.remedies import applied, remedies
from waterwright.engine.jobs.interactive.state import Verdict

CLASSES = table(
    "catalogue",
    [
        {"diameter_mm": mm, "cost_per_m": mm * rating / 600, "pressure_class_m": rating}
        for mm in (50, 75)
        for rating in (60, 100)
    ],
)


def too_small(**cells):
    return edited(
        sized(row_of_nodes(1, demand=3.0, head=25.0)), "pipes", "P0", ww_dn_mm=50.0, **cells
    )


def existing(**cells):
    tables = row_of_nodes(1, demand=3.0, head=25.0)
    return edited(tables, "pipes", "P0", action="keep", diameter_mm=50.0, **cells)


def in_feet():
    tables = edited(too_small(), "nodes", "N0", head_ft=80.0)
    nodes = tables["nodes"]
    columns = tuple(name for name in nodes.columns if name != "head_m")
    return tables | {"nodes": type(nodes)(**{**vars(nodes), "columns": columns})}


def pumped():
    return edited(sized(row_of_nodes(1, head=5.0), tariff=0.2), "nodes", "N1", demand_lps=1.2)


def hill():
    points = [(400.0 * n, 0.0, 90.0 - 30 * n) for n in range(4)]
    return sized(network(points, [(0, 1), (1, 2), (2, 3)], head=95.0, demand=0.3))


def raised_source():
    return edited(sized(row_of_nodes(1, catalogue=CLASSES)), "nodes", "N0", head_m=80.0)


def drawn(*points, **cells):
    return lambda: with_line(sized(row_of_nodes()), *points, **cells)


BREAKS = ["place_valves", "place_tanks"]
CASES = [
    (too_small, {}, "low_pressure", ["resize", "raise_head"]),
    (in_feet, {}, "low_pressure", ["resize", "raise_head"]),
    (pumped, {}, "low_pressure", ["resize", "raise_head"]),
    (too_small, {"max_velocity": 1.0}, "high_velocity", ["resize"]),
    (lambda: sized(row_of_nodes(4)), {"min_diameter": 75.0}, "small_diameter", ["resize"]),
    (lambda: too_small(action="lock"), {}, "low_pressure", ["unlock", "raise_head"]),
    (existing, {}, "low_pressure", ["parallel", "replace", "raise_head"]),
    (existing, {"max_unit_loss": 10.0}, "unit_loss", ["parallel", "replace"]),
    (hill, {"max_static_pressure": 60.0}, "static_pressure", BREAKS),
    (raised_source, {}, "pressure_class", ["raise_class", "resize", *BREAKS]),
    (drawn((0, 0), (500, 300), (1000, 0)), {}, "unsized", ["resize"]),
    (drawn((0, 0), (500, 300), (1000, 0), action="lock"), {}, "unsized_lock", ["unlock"]),
    (drawn((0, 0), (500, 300), (1000, 4), ww_dn_mm=50.0), {}, "loose_end", ["join_end"]),
    (drawn((0, 0), (500, 300), ww_dn_mm=50.0), {}, "loose_end", []),
]


@pytest.mark.parametrize(("make", "settings", "kind", "expected"), CASES)
def test_each_remedy_mends_its_problem(make, settings, kind, expected):
    tables = make()
    state = live(tables, **settings)
    found = remedies(state, next(p for p in state.problems if p.finding.kind == kind))
    assert [remedy.kind for remedy in found] == expected
    for remedy in found:
        request = applied(state.given, remedy)
        mended = dict(request.tables)
        if remedy.sizing:
            result = run("size", mended, **request.settings)
            mended |= {n: t for n, t in result.tables.items() if n in ("pipes", "nodes", "valves")}
        assert live(mended, **settings).verdict is Verdict.PASSES, remedy.label
