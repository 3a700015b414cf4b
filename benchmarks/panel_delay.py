"""The delay from an edit to the new banner and the new map data, in the panel in desktop QGIS."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

if "PANEL_FOLDER" not in os.environ:  # QGIS is given the path, and sets no __file__
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

from panel_driver import FOLDER, Desktop, launch, play

REPEATS = 5
TARGET_PIPES, TARGET_SECONDS = 1000, 0.3
STAGES = "To the banner", "To the map's data", "To the updated page"
Delays = dict[str, list[float]]  # by edit, the median seconds of each stage


def delays(pipes: int, folder: Path, is_cpu: bool = False) -> Delays:
    """Make the town of live_check.py as a study in a new folder, and edit it in QGIS."""
    from city import write_dem
    from live_check import sized_study

    from waterwright.engine.network.terrain.raster_file import RasterFile

    folder.mkdir()
    write_dem(path := folder / "dem.tif")
    with RasterFile(path) as dem:
        sized_study(pipes, dem, folder)
    launch(Path(__file__), folder, seconds=900, PANEL_CPU="yes" if is_cpu else "")
    found: Delays = json.loads((folder / "delays.json").read_text())
    return found


def edits(desktop: Desktop) -> dict[str, Callable[[int], Callable[[], object]]]:
    """Inside QGIS: each kind of edit picks its feature, and returns the user's last action."""
    from waterwright.engine.jobs.interactive.state import Feature
    from waterwright.engine.jobs.study.network_edits import Anchor

    design, study = desktop.view.design, desktop.view.study

    def node(key: int) -> Anchor:
        x, y = study.editor().row("nodes", key).shape[0][0, :2]
        return Anchor((x, y), "nodes", key)

    def size(n: int) -> Callable[[], object]:
        design.select([Feature("pipes", 50 + n)])
        return lambda: desktop.choose(design.pipe.sizes, design.pipe.sizes.currentIndex() + 1)

    def typed(key: int, name: str, value: float) -> Callable[[], object]:
        design.select([Feature("nodes", key)])
        field = design.node.fields[name]
        return lambda: desktop.type_into(field, f"{float(field.text()) + value:.2f}")

    def move(n: int) -> Callable[[], object]:
        start = node(60 + n)
        return lambda: design.move_node(start, Anchor((start.point[0] + 5, start.point[1] + 5)))

    def draw(n: int) -> Callable[[], object]:
        ends = [node(5 + 3 * n), node(7 + 3 * n)]
        return lambda: design.draw_pipe(ends)

    return {
        "Size": size,
        "Demand": lambda n: typed(50 + n, "demand_lps", 0.4),
        "Level": lambda _: typed(1, "head_m", 1.0),
        "Moved node": move,
        "New pipe": draw,
    }


def python_time() -> float:
    """The CPU time of the main thread and the check's, but not of those that draw the map."""
    checking = (each for each in threading.enumerate() if each.name.startswith("waterwright-check"))
    clocks = (time.pthread_getcpuclockid(each.ident or 0) for each in checking)
    return time.thread_time() + sum(map(time.clock_gettime, clocks))


def timed(desktop: Desktop, edit: Callable[[], object]) -> list[float]:
    """Inside QGIS: make an edit once the map is drawn, and time each of `STAGES`."""
    study = desktop.view.study
    clock = python_time if os.environ["PANEL_CPU"] else time.monotonic
    times: dict[str, float] = {}

    def note(stage: str, *_: object) -> None:
        if study.is_checked:
            times.setdefault(stage, clock())

    idle = time.monotonic() + 0.3
    desktop.wait(lambda: time.monotonic() > idle and not desktop.canvas.isDrawing())
    # Each of these edits changes the pressures, and the nodes are reloaded after the pipes.
    sent = study.judged, study.layers.layer("nodes").repaintRequested, study.changed
    signals = [(each, partial(note, stage)) for each, stage in zip(sent, STAGES, strict=True)]
    for signal, slot in signals:  # after the panel's own slots
        signal.connect(slot)
    began = clock()
    edit()
    desktop.wait(lambda: STAGES[-1] in times, poll_ms=250)
    for signal, slot in signals:
        signal.disconnect(slot)
    desktop.settle()
    if study.session.unsaved or not study.state.studies:
        raise RuntimeError(study.session.unsaved or study.state.findings[0].message)
    return [times[stage] - began for stage in STAGES]


def measure(desktop: Desktop) -> None:
    """Inside QGIS: open the folder's study with its DEM, and write the delays beside it."""
    desktop.menu.show_panel()
    desktop.menu.panel.open_study(next(desktop.folder.glob("town*.gpkg")))
    desktop.view.data.add("dem", desktop.folder / "dem.tif")
    desktop.settle()
    found = {}
    for name, edit in edits(desktop).items():
        times = [timed(desktop, edit(n)) for n in range(REPEATS)]
        found[name] = list(map(statistics.median, zip(*times, strict=True)))
        if len(desktop.view.study.scenario.network["pipes"].rows) > 2 * TARGET_PIPES:
            break  # a large town has one kind of edit, to keep the benchmark short
    (desktop.folder / "delays.json").write_text(json.dumps(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipes", nargs="*", type=int, default=[TARGET_PIPES, 10_000])
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")
    arguments, is_missed = parser.parse_args(), False
    print("| Pipes | Timed | Size | Demand | Level | Moved node | New pipe |")
    print(f"|--:|---|{'--:|' * 5}")
    for pipes in arguments.pipes:
        with tempfile.TemporaryDirectory() as folder:
            found = delays(pipes, Path(folder) / "town", arguments.cpu)
        for stage, name in enumerate(STAGES):
            cells = " | ".join(f"{times[stage]:.2f} s" for times in found.values())
            print(f"| {pipes:,} | {name} | {cells} |{' |' * (5 - len(found))}", flush=True)
        slowest = max(times[1] for times in found.values())
        is_missed |= pipes == TARGET_PIPES and slowest > TARGET_SECONDS
    sys.exit(is_missed)


if FOLDER in os.environ:
    play(measure)
elif __name__ == "__main__":
    main()
