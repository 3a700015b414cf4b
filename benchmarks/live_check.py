"""The delay of the live check after one edit, alone and through a study, in towns with a DEM."""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from city import CORNER, CRS, ground, write_dem

from waterwright.engine.jobs import runner
from waterwright.engine.jobs.interactive.live import LiveChecker
from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.size.declaration import SIZE
from waterwright.engine.jobs.study.checked import with_check
from waterwright.engine.jobs.study.content import StudyContent, StudyLayer
from waterwright.engine.jobs.study.session import StudySession
from waterwright.engine.jobs.study.store import StudyStore
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.engine.network.terrain.raster_file import RasterFile
from waterwright.files.crs import crs_of
from waterwright.files.study import PYPROJ

Tables = dict[str, Table]

BLOCK, REPEATS = 100.0, 3
TARGET_PIPES, TARGET_SECONDS = 1000, 0.3
SETTINGS = {"method": "conventional", "built_in_catalogue": "ductile-iron"}


def town(pipes: int) -> Tables:
    """A grid of bent streets, with every third cross street, and a reservoir at one corner."""
    side = int(np.ceil((pipes * 0.75) ** 0.5)) + 1
    links = []
    for n in range(1, side * side):  # each node is joined to earlier ones
        links += [(n - 1, n)] if n % side else []
        links += [(n - side, n)] if n >= side and n % side % 3 == 0 else []
    links = links[:pipes]
    count = links[-1][1] + 1
    points = 500 + BLOCK * np.column_stack(np.divmod(np.arange(count), side))
    head = float(ground(*points.T).max() + 40)
    records = [{"id": f"N{n}", "type": "junction", "demand_lps": 0.1} for n in range(count)]
    records[0] = {"id": "N0", "type": "reservoir", "head_m": head}
    nodes = (Row(record, (CORNER + points[n : n + 1],), n) for n, record in enumerate(records))
    bend = np.array([[0, 0], [4, 4], [6, 6], [4, 4], [0, 0]])
    lines = (CORNER + np.linspace(points[a], points[b], 5) + bend for a, b in links)
    rows = (Row({"id": f"P{n}"}, (line,), n) for n, line in enumerate(lines))
    columns, crs = ("id", "type", "demand_lps", "head_m"), crs_of(CRS)
    return {
        "pipes": Table("pipes", ("id",), tuple(rows), Geometry.LINE, crs),
        "nodes": Table("nodes", columns, tuple(nodes), Geometry.POINT, crs),
    }


def with_cells(tables: Tables, layer: str, key: int, **cells: float) -> Tables:
    rows = list(tables[layer].rows)
    rows[key] = replace(rows[key], values={**rows[key].values, **cells})
    return tables | {layer: replace(tables[layer], rows=tuple(rows))}


def with_moved_node(tables: Tables, key: int) -> Tables:
    """Move a node by 5 m each way, with the ends of its pipes."""
    old = tables["nodes"].rows[key].shape[0][0]

    def moved(row: Row) -> Row:
        is_there = (row.shape[0] == old).all(axis=1, keepdims=True)
        return replace(row, shape=(row.shape[0] + 5 * is_there,)) if is_there.any() else row

    return {name: replace(t, rows=tuple(map(moved, t.rows))) for name, t in tables.items()}


def with_new_pipe(tables: Tables, key: int) -> Tables:
    pipes, nodes = tables["pipes"], tables["nodes"].rows
    line = np.vstack([nodes[key].shape[0], nodes[key + 2].shape[0]])
    row = Row({"id": f"new{key}", "ww_dn_mm": 100.0}, (line,), len(pipes.rows) + 1)
    return tables | {"pipes": replace(pipes, rows=(*pipes.rows, row))}


EDITS: dict[str, Callable[[Tables, int], Tables]] = {
    "Size": lambda tables, n: with_cells(tables, "pipes", 50 + n, ww_dn_mm=300.0),
    "Demand": lambda tables, n: with_cells(tables, "nodes", 50 + n, demand_lps=0.5),
    "Level": lambda tables, n: with_cells(
        tables, "nodes", 0, head_m=tables["nodes"].rows[0].values["head_m"] + 1
    ),
    "Moved node": lambda tables, n: with_moved_node(tables, 60 + n),
    "New pipe": lambda tables, n: with_new_pipe(tables, 5 + n),
}


def sized_study(pipes: int, dem: RasterFile, folder: Path) -> StudySession:
    settings = {option.name: option.default for option in SIZE.options} | SETTINGS
    sized = runner.run(SIZE, Request(settings, town(pipes), {"dem": dem}), Progress())
    content, path = StudyContent.empty(), folder / f"town{pipes}.gpkg"
    for role in ("pipes", "nodes"):
        table = sized.tables[role]
        rows = tuple(replace(row, key=key) for key, row in enumerate(table.rows, start=1))
        content = content.with_data(role, StudyLayer(replace(table, rows=rows), role))
    StudyStore(path, PYPROJ).create(content)
    return StudySession(path, PYPROJ, folder)


def delays(study: StudySession, dem: RasterFile, clock: Callable[[], float]) -> np.ndarray:
    """The seconds of the first check, and then the median after each kind of edit.

    One row is the check alone. The other adds saving the edit and the check's results.
    """
    checker = LiveChecker()

    def timed(tables: Tables) -> tuple[float, float]:
        edited = clock()
        scenario = study.content.scenario.with_tables(tables).revised()
        study.change("", study.content.with_scenario(scenario))
        began = clock()
        state = checker.check(Request({}, scenario.network, {"dem": dem}))
        problems, results = state.problems, state.results
        checked = clock()
        if not results:
            raise SystemExit(problems[0].finding.message)
        study.update(study.content.with_scenario(with_check(scenario, state)))
        if study.unsaved:
            raise SystemExit(study.unsaved)
        return checked - began, clock() - edited

    is_large = len(study.content.scenario.network["pipes"].rows) > TARGET_PIPES
    found = [np.array(timed({}))]
    # A large town has one edit only, to keep the benchmark under a minute.
    for edit in [EDITS["Size"]] if is_large else EDITS.values():
        repeats = range(1 if is_large else REPEATS)
        times = [timed(edit(study.content.scenario.network, n)) for n in repeats]
        found.append(np.median(times, axis=0))
    return np.transpose(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipes", nargs="*", type=int, default=[TARGET_PIPES, 10_000])
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments, is_missed = parser.parse_args(), False
    clock = time.thread_time if arguments.cpu else time.monotonic
    print(f"| Pipes | Timed | First check | {' | '.join(EDITS)} |")
    print(f"|--:|---|--:|{'--:|' * len(EDITS)}")
    with tempfile.TemporaryDirectory() as folder:
        write_dem(path := Path(folder) / "dem.tif")
        with RasterFile(path) as dem:
            for pipes in arguments.pipes:
                found = delays(sized_study(pipes, dem, Path(folder)), dem, clock)
                for name, row in zip(("The check", "With both saves"), found, strict=True):
                    cells = " | ".join(f"{seconds:.2f} s" for seconds in row)
                    blanks = " |" * (1 + len(EDITS) - len(row))
                    print(f"| {pipes:,} | {name} | {cells} |{blanks}", flush=True)
                is_missed |= bool(pipes == TARGET_PIPES and found[:, 1:].max() > TARGET_SECONDS)
    sys.exit(is_missed)


if __name__ == "__main__":
    main()
